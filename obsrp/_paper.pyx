"""The paper's dynamic program, and the schedules and bounds that its methods start from."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from obsrp._model cimport (
    OBSRP_ERROR_INTERRUPTED,
    OBSRP_MAKESPAN,
    OBSRP_OK,
    OBSRP_TURNOVER,
    PackedInstance,
    PackedSchedule,
    obsrp_instance,
    obsrp_objective,
    obsrp_point,
    obsrp_schedule,
    raise_for,
)


cdef extern from "paper/sequence.h" nogil:
    double obsrp_walk_time(const obsrp_instance *instance, obsrp_point start, obsrp_point end)
    void obsrp_time_sequence(const obsrp_instance *instance, obsrp_schedule *schedule)
    void obsrp_first_come_first_served(const obsrp_instance *instance, obsrp_schedule *schedule)
    double obsrp_release_bound(const obsrp_instance *instance, obsrp_objective objective)


cdef obsrp_objective core_objective(str objective):
    return OBSRP_MAKESPAN if objective == "makespan" else OBSRP_TURNOVER


def first_come_first_served(PackedInstance instance not None):
    schedule = PackedSchedule(instance)
    with nogil:
        obsrp_first_come_first_served(&instance.c, &schedule.c)
    return schedule


def release_bound(PackedInstance instance not None, str objective):
    bound = obsrp_release_bound(&instance.c, core_objective(objective))
    return bound if objective == "makespan" else bound / max(instance.c.num_orders, 1)


def timed(PackedInstance instance not None, tours):
    """The earliest schedule for tours of item numbers, which must name each item once."""
    cdef int32_t index, count = 0
    schedule = PackedSchedule(instance)
    for index, tour in enumerate(tours):
        for item in tour:
            schedule.c.item[count] = item
            count += 1
        schedule.c.first_pick[index + 1] = count
    schedule.c.num_tours = len(tours)
    obsrp_time_sequence(&instance.c, &schedule.c)
    return schedule


def walk_times(PackedInstance instance not None):
    """Seconds from each place to each other. The depot is 0, and the items follow."""
    cdef Py_ssize_t start, end, count = instance.num_items + 1
    cdef const obsrp_instance *packed = &instance.c
    times = np.empty((count, count))
    cdef double[:, ::1] view = times
    with nogil:
        for start in range(count):
            for end in range(count):
                view[start, end] = obsrp_walk_time(packed, place(packed, start), place(packed, end))
    return times


cdef obsrp_point place(const obsrp_instance *instance, Py_ssize_t number) noexcept nogil:
    return instance.items[number - 1] if number > 0 else instance.warehouse.depot
