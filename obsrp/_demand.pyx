"""A setting's demand in the core's form."""

import numpy as np

from libc.stdint cimport int32_t, uint64_t

from obsrp._model cimport PackedInstance, obsrp_point


cdef const double *keep(PackedDemand owner, values) except NULL:
    cdef const double[::1] array = np.array(values, dtype=np.float64).ravel()
    owner.arrays.append(array)
    return &array[0]


cdef object cumulative(weights):
    sums = np.cumsum(weights)
    return sums / sums[len(sums) - 1]


cdef class PackedDemand:
    """A checked setting as C arrays."""

    def __cinit__(self, setting):
        self.site = PackedInstance(setting.warehouse, setting.picker, ())
        self.arrays = []
        points = [setting.median, *setting.places]
        if setting.warehouse.distances is not None:
            points = [(row, 0) for row in points]
        cdef const obsrp_point *packed = <const obsrp_point *>keep(self, points)
        self.c.median = packed[0]
        self.c.places = packed + 1
        self.c.num_places = len(setting.places)
        self.c.place_cumulative = keep(self, cumulative(setting.popularity))

        cdef const int32_t[::1] items = np.array(setting.items, dtype=np.int32)
        self.arrays.append(items)
        self.c.kind_items = &items[0]
        self.c.num_kinds = items.shape[0]
        self.c.most_items = max(setting.items)
        self.c.kind_size = keep(self, setting.sizes)
        self.c.kind_cumulative = keep(self, cumulative(setting.mix))

        rates = np.divide(setting.profile, np.mean(setting.profile))
        rates *= setting.orders_per_hour / 3600 * (1 - setting.burst_share)
        self.c.period_rate = keep(self, rates)
        self.c.num_periods = len(rates)
        self.c.period = setting.period
        self.c.cycle_orders = rates.sum() * setting.period
        self.c.burst_share = setting.burst_share
        self.c.burst_time = setting.burst_time
        self.c.backlog = setting.backlog
        self.c.express_share = setting.express_share
        self.c.express_slack = setting.express_slack

        slacks = [np.inf if slack is None else slack for slack in setting.due_slack]
        if setting.cut_offs:
            slacks = slacks or [0]
            self.c.cut_offs = keep(self, setting.cut_offs)
            self.c.num_cut_offs = len(setting.cut_offs)
            self.c.cut_off_period = setting.cut_off_period
        if setting.cut_off_mix:
            self.c.choice_cumulative = keep(self, cumulative(setting.cut_off_mix))
            self.c.num_choices = len(setting.cut_off_mix)
        if slacks:
            self.c.due_slack = keep(self, slacks)
            self.c.num_slacks = len(slacks)

    def draw(self, uint64_t seed, int32_t count):
        """An episode as lists: releases, sizes, due times, first items, and the items' (x, y)."""
        cdef double[::1] release = np.empty(count + 1)
        cdef double[::1] size = np.empty(count + 1)
        cdef double[::1] due = np.empty(count + 1)
        cdef int32_t[::1] first_item = np.empty(count + 1, dtype=np.int32)
        cdef double[:, ::1] items = np.empty((<Py_ssize_t>count * self.c.most_items + 1, 2))
        cdef obsrp_orders orders = obsrp_orders(
            &release[0], &size[0], &first_item[0], <obsrp_point *>&items[0, 0], &due[0]
        )
        with nogil:
            obsrp_draw_episode(&self.c, seed, count, &orders)
        return (
            release.base[:count].tolist(),
            size.base[:count].tolist(),
            due.base[:count].tolist(),
            first_item.base.tolist(),
            items.base[:first_item[count]].tolist(),
        )
