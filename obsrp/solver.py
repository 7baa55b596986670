"""The hindsight optimum: the best schedule for orders that are all known in advance."""

import inspect
import math
import os
import time
from collections.abc import Callable, Collection, Iterable, Sequence

from obsrp import fields
from obsrp._model import PackedSchedule
from obsrp._solver import search
from obsrp.checker import check
from obsrp.errors import InputError, located
from obsrp.instance import CAPACITY_SLACK, Instance, Order, require_instance
from obsrp.methods.mip import solve_mip
from obsrp.methods.paper import solve_paper
from obsrp.methods.run import Limits, Run
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.result import Result
from obsrp.schedule import Pick, Schedule, Tour
from obsrp.simulator import simulate_within

METHODS = ("auto", "paper", "mip")
TIME_LIMIT = 60.0
MEMORY_LIMIT = 2048
#: With this many picks in a tour, the search improves a poor start too slowly. It then starts from
#: the policies, which may take this share of the time limit, and at most so many seconds.
LONG_TOUR = 100
POLICY_SHARE = 0.75
POLICY_SECONDS = 10.0

Progress = Callable[..., object]


def solve(
    instance: Instance,
    objective: ObjectiveLike,
    *,
    time_limit: float | None = TIME_LIMIT,
    method: str = "auto",
    memory_limit: float | None = MEMORY_LIMIT,
    gap: float = 0.0,
    start: Schedule | Sequence[Iterable[str]] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    work_limit: int | None = None,
    dominance: bool | Collection[str] = True,
    seed: int = 0,
) -> Result:
    """Find the best schedule, or at a limit the best so far with a true bound.

    Parameters
    ----------
    objective
        `"makespan"`, `"turnover"`, `"tardiness"`, `"labour"`, or the weights of a sum, such as
        `{"labour": 1, "tardiness": 50}`.
    time_limit
        In seconds, set-up included. None is no limit.
    method
        `"auto"` is obsrp's own search, and needs no tuning. `"paper"` and `"mip"` are the paper's
        dynamic program and its mixed-integer programs, for comparison: see docs/methods.md.
    memory_limit
        In megabytes, for the search. None is no limit.
    gap
        Stop once `value / bound - 1` is at most this. 0.01 is 1%. For tardiness alone it is
        `value - bound`, in seconds.
    start
        A schedule to improve on, and the result is never worse. Or batches, as lists of order ids:
        the solver routes them, and gives each in turn to the picker who is back with it soonest.
    threads
        The most threads to use. None is one for each core.
    progress
        Called with the value and the bound, about 20 times a second. Returning True stops the
        search. If it has a parameter named `schedule`, that gets the best schedule so far.
    work_limit
        A limit in steps, about 30 million to the second. It uses one thread, and unlike a time
        limit it gives the same result every time.
    dominance
        For `method="paper"`, its dominance rules: True, False, or some of `["D1", "D2", "D3"]`.
    seed
        For the search's random choices. Another seed may give another schedule, and unless that is
        optimal, another value.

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
    seed = fields.integer(seed, "seed", 0, 2**64 - 1)
    threads = _cores() if threads is None else fields.integer(threads, "threads", 1, 4096)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {fields.shown(progress)}")
    if dominance is not True and method != "paper":
        raise InputError(f"dominance is an option of the method paper, not of {method}")
    packed = instance._packed
    are_batches = isinstance(start, list | tuple)
    if method != "auto" and (seed or are_batches):
        option = "seed" if seed else "a start of batches"
        raise InputError(f"{option} is an option of the method auto, not of {method}")
    packed_start = None if start is None else _packed_start(instance, start)
    shows_schedule = progress is not None and _takes_schedule(progress)
    if progress is not None and shows_schedule:
        progress = _unpacking(progress, instance)
    if method != "auto":
        limits = Limits(time_limit, memory_limit, work_limit, gap)
        with Run(instance, objective, method, limits, began, packed_start, progress) as run:
            run.shows_schedule = shows_schedule
            return solve_paper(run, dominance) if method == "paper" else solve_mip(run)
    interrupt = None
    if start is None and work_limit is None and time_limit:
        deadline = began + min(POLICY_SHARE * time_limit, POLICY_SECONDS)
        try:
            packed_start = _policy_start(instance, objective, deadline)
        except KeyboardInterrupt as caught:
            # The search still gives its first solution, for the attribute `result`.
            interrupt, time_limit = caught, 0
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
        seed=seed,
        routes_start=are_batches,
        polls_schedule=shows_schedule,
    )
    if interrupt is not None:
        error, reason = interrupt, "interrupt" if reason == "time" else reason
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


def _policy_start(instance: Instance, objective: str, deadline: float) -> PackedSchedule | None:
    """Where tours are long, the best schedule that the policies finish by the deadline."""
    items, orders = instance._packed.num_items, instance.orders
    if items < LONG_TOUR or len(orders) == 1:
        return None
    if items * instance.picker.capacity < LONG_TOUR * sum([order.size for order in orders]):
        return None
    played: list[Schedule] = []
    for preset in ("fifo", "reopt-tuned"):
        seconds = max(deadline - time.perf_counter(), 1e-9)
        try:
            played.append(simulate_within(instance, preset, objective, seconds))
        except TimeoutError:
            break
        if all(len(tour.picks) < LONG_TOUR for tour in played[0].tours):
            break
    if not played:
        return None
    packed = PackedSchedule(instance._packed)
    packed.fill(min(played, key=lambda schedule: schedule.value(objective)).tours)
    return packed


def _takes_schedule(progress: Progress) -> bool:
    try:
        parameter = inspect.signature(progress).parameters.get("schedule")
    except ValueError:  # Some built-in functions have no signature.
        return False
    return parameter is not None and parameter.kind in (
        parameter.POSITIONAL_OR_KEYWORD,
        parameter.KEYWORD_ONLY,
    )


def _unpacking(progress: Progress, instance: Instance) -> Progress:
    """The search writes over its packed schedule, so each new one is copied out."""
    shown: tuple[float, Schedule] | None = None

    def report(value: float, bound: float, packed: PackedSchedule) -> object:
        nonlocal shown
        if shown is None or value != shown[0]:
            shown = value, Schedule(Schedule._from_packed(packed).tours, instance)
        return progress(value, bound, schedule=shown[1])

    return report


def _packed_start(instance: Instance, start: object) -> PackedSchedule:
    with located("start"):
        if isinstance(start, list | tuple):
            tours: Sequence[Tour] = [_unrouted(batch) for batch in _batches(instance, start)]
        else:
            schedule = start if isinstance(start, Schedule) else Schedule.from_dict(start, instance)
            check(instance, schedule)
            tours = schedule.tours
    packed = PackedSchedule(instance._packed)
    packed.fill(tours)
    return packed


def _batches(instance: Instance, given: Sequence[object]) -> list[list[Order]]:
    """The orders of each batch that has any. Each order has to be in one, and to fit its cart."""
    orders, batches = {order.id: order for order in instance.orders}, []
    batch_of: dict[str, int] = {}
    for number, ids in enumerate(given):
        if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
            raise InputError(f"batch {number} must be a list of order ids, not {fields.shown(ids)}")
        batch = []
        for name in ids:
            if not isinstance(name, str) or name not in orders:
                note = "" if isinstance(name, str) else ": ids are text"
                raise InputError(f"batch {number} has no known order {fields.shown(name)}{note}")
            if name in batch_of:
                raise InputError(
                    f"order {fields.shown(name)} is in batch {batch_of[name]}, "
                    f"and again in batch {number}"
                )
            batch_of[name] = number
            batch.append(orders[name])
        load, capacity = math.fsum(order.size for order in batch), instance.picker.capacity
        if load > capacity * CAPACITY_SLACK:
            raise InputError(f"batch {number} has a load of {load:.10g} for a cart of {capacity:g}")
        batches.append(batch)
    if missing := [name for name in orders if name not in batch_of]:
        others = f", nor are {len(missing) - 1:,} more" if len(missing) > 1 else ""
        raise InputError(f"order {fields.shown(missing[0])} is in no batch{others}")
    return [batch for batch in batches if batch]


def _unrouted(batch: list[Order]) -> Tour:
    picks = (Pick(order.id, item, 0.0) for order in batch for item in range(len(order.items)))
    return Tour(tuple(picks), 0.0)
