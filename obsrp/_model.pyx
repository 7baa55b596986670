"""Instances and schedules in the core's form, and the core's errors as exceptions."""

from array import array
from operator import attrgetter

from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY
from libc.stdint cimport int8_t, int32_t
from libc.string cimport memset

from obsrp.errors import InputError
from obsrp.objective import objective_of


cdef extern from "model/status.h" nogil:
    const char *obsrp_error_message(int code)


cdef extern from "model/warehouse.h" nogil:
    void obsrp_shorten_via(double *distances, size_t num_rows, size_t via)
    void obsrp_make_one_way(obsrp_warehouse *warehouse, const int8_t *given, obsrp_ways *ways)
    double obsrp_distance(const obsrp_warehouse *warehouse, obsrp_point start, obsrp_point end)


cdef object by_release = attrgetter("release")


cdef int raise_for(int code) except -1:
    if code >= 0:
        return code
    message = obsrp_error_message(code).decode()
    if code == OBSRP_ERROR_NO_MEMORY:
        raise MemoryError(message)
    if code == OBSRP_ERROR_INTERRUPTED:
        raise KeyboardInterrupt
    raise InputError(message)


cdef obsrp_objective core_objective(str name) except *:
    weights = objective_of(name)
    return obsrp_objective(weights.is_makespan, weights.labour, weights.turnover, weights.tardiness)


cdef double as_reported(double value, obsrp_objective objective, int32_t num_orders) noexcept:
    """The core sums over the orders where users see the mean."""
    return value / max(num_orders, 1) if obsrp_is_sum(objective) else value


cdef void *allocate(size_t count, size_t size) except NULL:
    cdef void *memory = PyMem_Malloc(count * size)
    if memory == NULL:
        raise MemoryError
    return memory


def shorten(double[:, ::1] distances):
    """Replace each entry of a square table by the shortest path through the table."""
    cdef size_t via, rows = distances.shape[0]
    for via in range(rows):
        with nogil:
            obsrp_shorten_via(&distances[0, 0], rows, via)
        PyErr_CheckSignals()


cdef class PackedInstance:
    """A checked instance as C arrays. `orders` is in the core's sequence: by release, stably."""

    def __cinit__(self, warehouse, picker, orders):
        self.warehouse, self.picker = warehouse, picker
        self.orders = tuple(sorted(orders, key=by_release))
        self.num_items = sum([len(order.items) for order in self.orders])
        self.c.picker = obsrp_picker(
            picker.speed, picker.pick_time, picker.setup_time, picker.capacity, picker.count,
            obsrp_roster(NULL, NULL),
        )
        cdef Py_ssize_t count = 3 * len(self.orders) + 2 * self.num_items
        self.numbers = <double *>allocate(
            count + len(warehouse.aisles) + len(warehouse.cross_aisles), sizeof(double)
        )
        self.first_item = <int32_t *>allocate(len(self.orders) + 1, sizeof(int32_t))
        pack_warehouse(&self.c.warehouse, warehouse, self.numbers + count)
        if warehouse._one_way_floor is not None:
            pack_ways(self, array("b", warehouse.one_way))
        pack_orders(self)
        if not picker._never_leaves:
            pack_roster(self, picker.windows)

    def __dealloc__(self):
        PyMem_Free(self.numbers)
        PyMem_Free(self.first_item)
        PyMem_Free(self.first_window)
        PyMem_Free(self.windows)
        PyMem_Free(self.ways)

    def measure(self, const double[:, :] starts, const double[:, :] ends, double[:] metres):
        """Fill in the distance from each start to its end. Both are rows of x and y."""
        cdef Py_ssize_t leg
        for leg in range(metres.shape[0]):
            metres[leg] = obsrp_distance(
                &self.c.warehouse,
                obsrp_point(starts[leg, 0], starts[leg, 1]),
                obsrp_point(ends[leg, 0], ends[leg, 1]),
            )


cdef int pack_ways(PackedInstance packed, const int8_t[::1] directions) except -1:
    packed.ways = <obsrp_ways *>allocate(directions.shape[0] + 1, sizeof(obsrp_ways))
    obsrp_make_one_way(&packed.c.warehouse, &directions[0], packed.ways)
    return 0


cdef int pack_roster(PackedInstance packed, windows) except -1:
    cdef int32_t picker, count = 0
    packed.first_window = <int32_t *>allocate(len(windows) + 1, sizeof(int32_t))
    packed.windows = <obsrp_window *>allocate(sum(map(len, windows)), sizeof(obsrp_window))
    packed.first_window[0] = 0
    for picker, own in enumerate(windows):
        for start, end in own:
            packed.windows[count] = obsrp_window(start, end)
            count += 1
        packed.first_window[picker + 1] = count
    packed.c.picker.roster = obsrp_roster(packed.first_window, packed.windows)
    return 0


cdef int pack_warehouse(obsrp_warehouse *packed, warehouse, double *positions) except -1:
    cdef const double[:, ::1] table
    cdef Py_ssize_t index
    if warehouse.distances is not None:
        table = warehouse.distances
        packed.num_rows = table.shape[0]
        packed.distances = &table[0, 0]
        packed.depot = obsrp_point(warehouse.depot, 0)
        return 0
    for index, position in enumerate(warehouse.aisles + warehouse.cross_aisles):
        positions[index] = position
    packed.num_aisles = len(warehouse.aisles)
    packed.num_cross_aisles = len(warehouse.cross_aisles)
    packed.aisles = positions
    packed.cross_aisles = positions + packed.num_aisles
    packed.depot = obsrp_point(warehouse.depot[0], warehouse.depot[1])
    return 0


cdef int pack_orders(PackedInstance packed) except -1:
    cdef int32_t index, item = 0, count = len(packed.orders)
    cdef double *release = packed.numbers
    cdef double *size = release + count
    cdef double *due = size + count
    cdef obsrp_point *items = <obsrp_point *>(due + count)
    cdef bint is_table = packed.c.warehouse.num_rows > 0
    for index, order in enumerate(packed.orders):
        release[index] = order.release
        size[index] = order.size
        due[index] = INFINITY if order.due is None else order.due
        packed.first_item[index] = item
        for place in order.items:
            items[item] = obsrp_point(place, 0) if is_table else obsrp_point(place[0], place[1])
            item += 1
    packed.first_item[count] = item
    packed.c.num_orders = count
    packed.c.release = release
    packed.c.size = size
    packed.c.due = due
    packed.c.first_item = packed.first_item
    packed.c.items = items
    return 0


cdef class PackedSchedule:
    """Room for any schedule of an instance, for the core to fill."""

    def __cinit__(self, PackedInstance instance not None):
        self.instance = instance
        self.c.first_pick = <int32_t *>allocate(instance.c.num_orders + 1, sizeof(int32_t))
        self.c.end = <double *>allocate(instance.c.num_orders, sizeof(double))
        self.c.item = <int32_t *>allocate(instance.num_items, sizeof(int32_t))
        self.c.done = <double *>allocate(instance.num_items, sizeof(double))
        self.c.picker = <int32_t *>allocate(instance.c.num_orders, sizeof(int32_t))
        memset(self.c.picker, 0, instance.c.num_orders * sizeof(int32_t))
        self.c.first_pick[0] = 0

    def __dealloc__(self):
        PyMem_Free(self.c.first_pick)
        PyMem_Free(self.c.end)
        PyMem_Free(self.c.item)
        PyMem_Free(self.c.done)
        PyMem_Free(self.c.picker)

    def fill(self, tours):
        """Copy in the tours of a schedule that `check` has accepted."""
        cdef int32_t index, count = 0
        first_item = {
            order.id: self.instance.first_item[index]
            for index, order in enumerate(self.instance.orders)
        }
        for index, tour in enumerate(tours):
            for pick in tour.picks:
                self.c.item[count] = first_item[pick.order] + pick.item
                self.c.done[count] = pick.done
                count += 1
            self.c.first_pick[index + 1] = count
            self.c.end[index] = tour.end
            self.c.picker[index] = tour.picker
        self.c.num_tours = len(tours)

    def rows(self):
        """For each tour, its picks as (order id, item, done, release, due), its end and picker."""
        cdef int32_t tour, pick
        owners = [
            (order, item) for order in self.instance.orders for item in range(len(order.items))
        ]
        rows = []
        for tour in range(self.c.num_tours):
            picks = []
            for pick in range(self.c.first_pick[tour], self.c.first_pick[tour + 1]):
                order, item = owners[self.c.item[pick]]
                picks.append((order.id, item, self.c.done[pick], order.release, order.due))
            rows.append((picks, self.c.end[tour], self.c.picker[tour]))
        return rows
