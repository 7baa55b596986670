"""One solve by one of the paper's methods: its limits, and the best that it has so far."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from obsrp import _paper
from obsrp._model import PackedSchedule
from obsrp.instance import Instance, require_papers_problem
from obsrp.result import Result, gap_of
from obsrp.schedule import Schedule


class Limits(NamedTuple):
    """The checked arguments of `solve`. None is no limit."""

    seconds: float | None
    megabytes: float | None
    work: int | None
    gap: float


class Run:
    """Neither method soon has a schedule of its own, so a run begins with a plain one.

    As a context manager, it gives a `KeyboardInterrupt` the attribute `result`.
    """

    def __init__(
        self,
        instance: Instance,
        objective: str,
        method: str,
        limits: Limits,
        began: float,
        start: PackedSchedule | None,
        progress: Callable[..., object] | None,
    ) -> None:
        require_papers_problem(instance.picker, objective, f"the method {method}")
        self.instance, self.objective, self.limits = instance, objective, limits
        self._method, self._began, self._start, self._progress = method, began, start, progress
        #: Whether `progress` also gets the packed schedule.
        self.shows_schedule = False
        #: Why `must_stop` said so.
        self.stop: str | None = None
        self._bound = _paper.release_bound(instance._packed, objective)
        self.replace(_paper.first_come_first_served(instance._packed))

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, KeyboardInterrupt):
            vars(error)["result"] = self.result("interrupt")

    @property
    def value(self) -> float:
        return self._best[0]

    @property
    def seconds_left(self) -> float:
        if self.limits.seconds is None:
            return math.inf
        return max(self._began + self.limits.seconds - time.perf_counter(), 0.0)

    def offer(self, schedule: PackedSchedule | None) -> None:
        """Keep the schedule if it is the best so far."""
        if schedule is not None and (value := _paper.value(schedule, self.objective)) < self.value:
            self._best = value, schedule

    def replace(self, schedule: PackedSchedule) -> None:
        """Keep the schedule, unless the user's start is better."""
        self._best = _paper.value(schedule, self.objective), schedule
        self.offer(self._start)

    def raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, bound)

    def must_stop(self, bound: float) -> bool:
        """Take in a new bound, report progress, and say whether the user wants no more."""
        self.raise_bound(bound)
        value, bound = self.value, min(self._bound, self.value)
        more = (self._best[1],) if self.shows_schedule else ()
        if self._progress is not None and self._progress(value, bound, *more) is True:
            self.stop = "interrupt"
        elif self.limits.gap > 0 and gap_of(self.objective, value, bound) <= self.limits.gap:
            self.stop = "gap"
        elif self.seconds_left == 0:
            self.stop = "time"
        return self.stop is not None

    def result(self, reason: str) -> Result:
        value, schedule = self._best
        return Result(
            objective=self.objective,
            value=value,
            bound=value if reason == "optimal" else min(self._bound, value),
            schedule=Schedule._from_packed(schedule),
            reason=reason,
            seconds=time.perf_counter() - self._began,
            method=self._method,
        )
