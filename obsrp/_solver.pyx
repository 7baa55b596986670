"""The core's search for the hindsight optimum."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memset

from obsrp._model cimport (
    PackedInstance,
    PackedSchedule,
    as_reported,
    core_objective,
    obsrp_instance,
    obsrp_objective,
    obsrp_point,
    obsrp_schedule,
    raise_for,
)

import math
import time
import warnings

import numpy as np

from obsrp.linear_program import LinearProgram, Lines


cdef extern from "solver/solve.h" nogil:
    ctypedef bint c_bool "bool"
    ctypedef c_bool (*obsrp_poll)(void *context, double value, double bound) noexcept

    ctypedef struct obsrp_lines:
        int32_t count
        int32_t num_entries
        const double *cost
        const double *lower
        const double *upper
        const int32_t *starts
        const int32_t *indices
        const double *values

    ctypedef enum obsrp_change:
        OBSRP_ADD_ROWS
        OBSRP_ADD_COLUMNS
        OBSRP_DELETE_ROWS
        OBSRP_DELETE_COLUMNS
        OBSRP_BOUND_ROWS
        OBSRP_BOUND_COLUMNS
        OBSRP_DELETE_ALL

    enum:
        OBSRP_NEEDS_MORE_STEPS
        OBSRP_PROGRAM_SOLVED
        OBSRP_PROGRAM_FAILED
        OBSRP_NUM_PARTS

    const char *const *obsrp_part_names
    const char *const *obsrp_reason_names

    ctypedef struct obsrp_linear_solver:
        void *context
        int (*change)(void *context, obsrp_change change, const obsrp_lines *lines) noexcept
        int (*solve)(void *context, int32_t *steps, double *levels, double *duals) noexcept

    ctypedef struct obsrp_opening:
        double time
        bint in_tour
        obsrp_point place
        int32_t cart_orders

    ctypedef struct obsrp_solve_options:
        obsrp_objective objective
        obsrp_opening opening
        double time_limit
        int64_t work_limit
        size_t memory_limit
        double target_gap
        int32_t threads
        uint64_t seed
        const obsrp_schedule *start
        bint routes_start
        obsrp_poll poll
        bint polls_schedule
        void *poll_context
        const obsrp_linear_solver *linear_solver
        uint32_t without

    ctypedef struct obsrp_outcome:
        double value
        double bound
        int reason

    int obsrp_solve(
        const obsrp_instance *instance,
        const obsrp_solve_options *options,
        obsrp_schedule *schedule,
        obsrp_outcome *outcome,
    )


PARTS = tuple([obsrp_part_names[part].decode() for part in range(OBSRP_NUM_PARTS)])
CHANGES = {
    OBSRP_ADD_ROWS: LinearProgram.add_rows,
    OBSRP_ADD_COLUMNS: LinearProgram.add_columns,
    OBSRP_DELETE_ROWS: LinearProgram.delete_rows,
    OBSRP_DELETE_COLUMNS: LinearProgram.delete_columns,
    OBSRP_BOUND_ROWS: LinearProgram.bound_rows,
    OBSRP_BOUND_COLUMNS: LinearProgram.bound_columns,
    OBSRP_DELETE_ALL: LinearProgram.delete_all,
}
STATES = {
    "unfinished": OBSRP_NEEDS_MORE_STEPS,
    "solved": OBSRP_PROGRAM_SOLVED,
    "failed": OBSRP_PROGRAM_FAILED,
}
HIGHS_FAILED = "HiGHS failed on a linear program, so the bound is true but may be weak"


cdef class Watcher:
    """Lets signals and the user's callback run during a solve, and keeps what they raise."""

    cdef object progress
    cdef object error
    cdef object program
    cdef double deadline
    cdef PackedSchedule schedule  # None unless `progress` wants it
    cdef obsrp_objective objective
    cdef int32_t num_orders

    cdef double reported(self, double value) noexcept:
        return as_reported(value, self.objective, self.num_orders)


cdef c_bool watch(void *context, double value, double bound) noexcept with gil:
    cdef Watcher watcher = <Watcher>context
    try:
        PyErr_CheckSignals()
        if watcher.progress is None:
            return False
        more = () if watcher.schedule is None else (watcher.schedule,)
        return watcher.progress(watcher.reported(value), watcher.reported(bound), *more) is True
    except BaseException as error:
        watcher.error = error
        return True


cdef object array(const void *data, Py_ssize_t count, str kind):
    if data == NULL:
        return None
    return np.frombuffer((<const char *>data)[: count * np.dtype(kind).itemsize], kind)


cdef int change_program(
    void *context, obsrp_change change, const obsrp_lines *lines
) noexcept with gil:
    cdef Watcher watcher = <Watcher>context
    try:
        if watcher.program is None:
            watcher.program = LinearProgram(watcher.deadline)
        CHANGES[change](
            watcher.program,
            Lines(
                lines.count,
                array(lines.cost, lines.count, "f8"),
                array(lines.lower, lines.count, "f8"),
                array(lines.upper, lines.count, "f8"),
                array(lines.starts, lines.count, "i4"),
                array(lines.indices, lines.num_entries, "i4"),
                array(lines.values, lines.num_entries, "f8"),
            ),
        )
        return 0
    except BaseException as error:
        watcher.error = error
        return -1


cdef int solve_program(
    void *context, int32_t *steps, double *levels, double *duals
) noexcept with gil:
    cdef Watcher watcher = <Watcher>context
    cdef Py_ssize_t index
    try:
        state, steps[0], column_levels, row_duals = watcher.program.solve(steps[0])
        for index, level in enumerate(column_levels):
            levels[index] = level
        for index, dual in enumerate(row_duals):
            duals[index] = dual
        return STATES[state]
    except BaseException as error:
        watcher.error = error
        return -1


def search(
    PackedInstance instance not None,
    str objective,
    double time_limit=0,
    int64_t work_limit=0,
    size_t memory_limit=0,
    double gap=0,
    int32_t threads=1,
    PackedSchedule start=None,
    progress=None,
    without=(),
    under_way=None,
    uint64_t seed=0,
    bint routes_start=False,
    bint polls_schedule=False,
):
    """Return (value, bound, reason, schedule, what a signal or `progress` raised).

    A limit of 0 is none. `without` names the PARTS to switch off. `under_way` is
    (time, x, y, orders in the cart) for a solve from mid-tour, which csrc/solver/solve.h describes,
    as it does the later options. With `polls_schedule`, `progress` also gets the packed schedule.
    """
    cdef obsrp_solve_options options
    cdef obsrp_outcome outcome
    cdef int code
    cdef PackedSchedule schedule = PackedSchedule(instance)
    cdef Watcher watcher = Watcher()
    cdef obsrp_linear_solver linear_solver = obsrp_linear_solver(
        <void *>watcher, change_program, solve_program
    )
    watcher.progress = progress
    watcher.schedule = schedule if polls_schedule else None
    watcher.deadline = time.monotonic() + time_limit if time_limit > 0 else math.inf
    memset(&options, 0, sizeof(options))
    options.objective = watcher.objective = core_objective(objective)
    watcher.num_orders = instance.c.num_orders
    options.time_limit = time_limit
    options.work_limit = work_limit
    options.memory_limit = memory_limit
    options.target_gap = gap
    options.threads = threads
    options.start = NULL if start is None else &start.c
    options.seed = seed
    options.routes_start = routes_start
    options.poll = watch
    options.polls_schedule = polls_schedule
    options.linear_solver = &linear_solver
    options.poll_context = <void *>watcher
    for part in without:
        options.without |= 1 << PARTS.index(part)
    if under_way is not None:
        now, x, y, cart_orders = under_way
        options.opening = obsrp_opening(now, True, obsrp_point(x, y), cart_orders)
    with nogil:
        code = obsrp_solve(&instance.c, &options, &schedule.c, &outcome)
    if watcher.program is not None:
        watcher.program.close()
        if watcher.program.has_failed:
            warnings.warn(HIGHS_FAILED, RuntimeWarning, stacklevel=2)
    if watcher.error is None:
        raise_for(code)
    elif code < 0:
        raise watcher.error
    return (
        watcher.reported(outcome.value),
        watcher.reported(outcome.bound),
        obsrp_reason_names[outcome.reason].decode(),
        schedule,
        watcher.error,
    )
