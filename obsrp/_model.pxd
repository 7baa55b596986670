from libc.stdint cimport int32_t


cdef extern from "model/status.h" nogil:
    enum:
        OBSRP_OK
        OBSRP_ERROR_NO_MEMORY
        OBSRP_ERROR_BAD_ARGUMENT
        OBSRP_ERROR_NEEDS_GEOMETRY
        OBSRP_ERROR_INTERRUPTED


cdef extern from "model/instance.h" nogil:
    ctypedef struct obsrp_objective:
        bint is_makespan
        double labour
        double turnover
        double tardiness

    bint obsrp_is_sum(obsrp_objective objective)

    ctypedef struct obsrp_point:
        double x
        double y

    ctypedef struct obsrp_ways:
        pass

    ctypedef struct obsrp_warehouse:
        int32_t num_aisles
        int32_t num_cross_aisles
        int32_t num_rows
        const double *aisles
        const double *cross_aisles
        const double *distances
        obsrp_point depot
        const obsrp_ways *one_way

    ctypedef struct obsrp_window:
        double start, end

    ctypedef struct obsrp_roster:
        const int32_t *first_window
        const obsrp_window *windows

    ctypedef struct obsrp_picker:
        double speed
        double pick_time
        double setup_time
        double capacity
        int32_t count
        obsrp_roster roster

    ctypedef struct obsrp_instance:
        obsrp_warehouse warehouse
        obsrp_picker picker
        int32_t num_orders
        const double *release
        const double *size
        const int32_t *first_item
        const obsrp_point *items
        const double *due

    ctypedef struct obsrp_schedule:
        int32_t num_tours
        int32_t *first_pick
        double *end
        int32_t *item
        double *done
        int32_t *picker


cdef class PackedInstance:
    cdef obsrp_instance c
    cdef readonly tuple orders
    cdef readonly Py_ssize_t num_items
    cdef readonly object warehouse, picker
    cdef int32_t *first_window
    cdef obsrp_window *windows
    cdef obsrp_ways *ways
    cdef double *numbers
    cdef int32_t *first_item


cdef class PackedSchedule:
    cdef obsrp_schedule c
    cdef readonly PackedInstance instance


cdef int raise_for(int code) except -1
cdef obsrp_objective core_objective(str name) except *
cdef double as_reported(double value, obsrp_objective objective, int32_t num_orders) noexcept
