from libc.stdint cimport int32_t, uint64_t

from obsrp._model cimport PackedInstance, obsrp_point


cdef extern from "demand/demand.h" nogil:
    ctypedef struct obsrp_demand:
        int32_t num_places
        const obsrp_point *places
        const double *place_cumulative
        obsrp_point median
        int32_t num_kinds
        int32_t most_items
        const int32_t *kind_items
        const double *kind_size
        const double *kind_cumulative
        int32_t num_periods
        const double *period_rate
        double period
        double cycle_orders
        double burst_share
        double burst_time
        int32_t backlog
        int32_t num_slacks
        const double *due_slack
        int32_t num_cut_offs
        const double *cut_offs
        double cut_off_period
        int32_t num_choices
        const double *choice_cumulative
        double express_share
        double express_slack

    ctypedef struct obsrp_orders:
        double *release
        double *size
        int32_t *first_item
        obsrp_point *items
        double *due

    void obsrp_draw_episode(
        const obsrp_demand *demand, uint64_t seed, int32_t count, const obsrp_orders *orders
    )


cdef class PackedDemand:
    cdef obsrp_demand c
    # The setting's warehouse and picker, as an instance with no orders.
    cdef readonly PackedInstance site
    cdef list arrays
