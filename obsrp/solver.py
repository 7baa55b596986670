"""The hindsight optimum: the best schedule for orders that are all known in advance."""

import math
import os
import time
from collections.abc import Callable, Collection

from obsrp import fields
from obsrp._model import PackedSchedule
from obsrp._solver import search
from obsrp.checker import check
from obsrp.errors import InputError, located
from obsrp.instance import Instance, require_instance
from obsrp.methods.mip import solve_mip
from obsrp.methods.paper import solve_paper
from obsrp.methods.run import Limits, Run
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.result import Result
from obsrp.schedule import Schedule

METHODS = ("auto", "paper", "mip")
TIME_LIMIT = 60.0
MEMORY_LIMIT = 2048

Progress = Callable[[float, float], object]


def solve(
    instance: Instance,
    objective: ObjectiveLike,
    *,
    time_limit: float | None = TIME_LIMIT,
    method: str = "auto",
    memory_limit: float | None = MEMORY_LIMIT,
    gap: float = 0.0,
    start: Schedule | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    work_limit: int | None = None,
    dominance: bool | Collection[str] = True,
) -> Result:
    """Find the best schedule, or at a limit the best so far with a true bound.

    Parameters
    ----------
    objective
        `"makespan"`, `"turnover"` or `"tardiness"`.
    time_limit
        In seconds, set-up included. None is no limit.
    method
        `"auto"` is obsrp's own search, and needs no tuning. `"paper"` and `"mip"` are the paper's
        dynamic program and its mixed-integer programs, for comparison: see docs/methods.md.
    memory_limit
        In megabytes, for the search. None is no limit.
    gap
        Stop once `value / bound - 1` is at most this. 0.01 is 1%. For tardiness it is
        `value - bound`, in seconds.
    start
        A schedule to improve on. The result is never worse.
    threads
        The most threads to use. None is one for each core.
    progress
        Called with the value and the bound, about 20 times a second. Returning True stops the
        search.
    work_limit
        A limit in steps, about 30 million to the second. It uses one thread, and unlike a time
        limit it gives the same result every time.
    dominance
        For `method="paper"`, its dominance rules: True, False, or some of `["D1", "D2", "D3"]`.

    Raises
    ------
    KeyboardInterrupt
        On Ctrl-C. Its attribute `result` holds the best so far.
    """
    began = time.perf_counter()
    require_instance(instance)
    objective = objective_of(objective).name
    fields.choice(method, "method", METHODS)
    if time_limit is not None:
        endless = isinstance(time_limit, float) and time_limit == math.inf
        time_limit = None if endless else fields.non_negative(time_limit, "time_limit")
    if memory_limit is not None:
        memory_limit = fields.positive(memory_limit, "memory_limit")
    if work_limit is not None:
        work_limit = fields.integer(work_limit, "work_limit", 1, 10**18)
    gap = fields.non_negative(gap, "gap")
    threads = _cores() if threads is None else fields.integer(threads, "threads", 1, 4096)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {fields.shown(progress)}")
    if dominance is not True and method != "paper":
        raise InputError(f"dominance is an option of the method paper, not of {method}")
    packed = instance._packed
    packed_start = None if start is None else _packed_start(instance, start)
    if method != "auto":
        limits = Limits(time_limit, memory_limit, work_limit, gap)
        with Run(instance, objective, method, limits, began, packed_start, progress) as run:
            return solve_paper(run, dominance) if method == "paper" else solve_mip(run)
    value, bound, reason, schedule, error = search(
        packed,
        objective,
        0 if time_limit is None else max(time_limit - (time.perf_counter() - began), 1e-9),
        work_limit or 0,
        0 if memory_limit is None else max(int(memory_limit * 2**20), 1),
        gap,
        threads,
        packed_start,
        progress,
    )
    result = Result(
        objective=objective,
        value=value,
        bound=bound,
        schedule=Schedule._from_packed(schedule),
        reason=reason,
        seconds=time.perf_counter() - began,
    )
    if error is not None:
        vars(error)["result"] = result
        raise error
    return result


def _cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _packed_start(instance: Instance, start: object) -> PackedSchedule:
    with located("start"):
        schedule = start if isinstance(start, Schedule) else Schedule.from_dict(start, instance)
        check(instance, schedule)
    packed = PackedSchedule(instance._packed)
    packed.fill(schedule.tours)
    return packed
