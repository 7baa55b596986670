"""The search for the roster of fewest paid hours that meets a target, and for a proven least."""

import dataclasses
import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from obsrp.analysis.service import Service
from obsrp.files.logs.tables.table import Floats
from obsrp.instance import MAX_PICKERS
from obsrp.planning.comparison import compare
from obsrp.planning.least_work import Needs, least_cost
from obsrp.planning.roster_answer import Rostering, Trial, hour_by_hour
from obsrp.planning.shifts import Counts, Shifts
from obsrp.planning.targets import Target

#: The search for a large enough team ends when this factor in size gains less than this share.
GROWTH, LEAST_GAIN = 1.5, 0.01
#: Real tours take about this many times the least work, so the search starts there.
_USUAL_EXCESS = 1.45
#: The search ends when so many of the most promising cheaper rosters have failed.
_TRIES = 3


class RosterSearch:
    """`options` go to `compare`. `on_trial` is told of each roster before it is played."""

    def __init__(
        self,
        shifts: Shifts,
        target: Target,
        options: dict[str, Any],
        on_trial: Callable[[str], None],
    ) -> None:
        self._shifts, self._target, self._options = shifts, target, options
        self._on_trial = on_trial
        self.tried: dict[Counts, Trial] = {}
        self._services: dict[Counts, list[Service]] = {}
        days, late_share = shifts.days, target.late_share
        needs = Needs(days, shifts.midnights, self._stand_in_slack())
        self._work, self._seconds = needs.work, self._supply(needs, with_overtime=False)
        is_open = self._seconds.any(axis=1)
        self._work, self._seconds = self._work[is_open], self._seconds[is_open]
        self._least = needs.total / shifts.working_days
        if late_share is not None:
            supply = self._supply(needs, with_overtime=True)
            self._least = max(
                self._least, least_cost(supply, needs.work_with(late_share), shifts.paid)
            )

    def run(self, floor: float) -> None:
        """No team can get below the value `floor`."""
        if not self._target.is_met(floor):
            self._least = math.inf
        best = self._first_that_is_enough()
        while best is not None:
            cheaper = (counts for counts in self._cheaper(best) if self._play(counts).met)
            if (better := next(cheaper, None)) is None:
                self._prove_by_solver(sum(best))
            best = better

    def result(self, volume: float, partial: bool) -> Rostering:
        met = [counts for counts, trial in self.tried.items() if trial.met]
        best = min(met, key=lambda counts: self.tried[counts].paid_hours, default=None)
        shown = best or min(self.tried, key=lambda counts: self.tried[counts].value)
        shifts = self._shifts
        return Rostering(
            target=self._target,
            shifts=[shift.span for shift in shifts.shifts],
            breaks=shifts.breaks,
            source_of_breaks=shifts.source,
            trials=sorted(self.tried.values(), key=lambda trial: (trial.shift_hours, trial.counts)),
            best=self.tried[best] if best else None,
            least_hours=None if self._least == math.inf else self._least / 3600,
            hours=hour_by_hour(shifts.staffed(shown), self._services[shown], shifts.midnights),
            charted=self.tried[shown].roster,
            days=shifts.days,
            volume=volume,
            partial=partial,
        )

    def _stand_in_slack(self) -> float | None:
        """Due times guide the search. A target for the turnover makes its own."""
        if self._target.measure == "turnover":
            return max(2 * self._target.limit, 1800)
        has_due_times = any(day.has_due_times for day in self._shifts.days)
        return None if has_due_times and self._target.measure != "makespan" else 4 * 3600.0

    def _supply(self, needs: Needs, with_overtime: bool) -> Floats:
        windows = (self._shifts.windows(i, with_overtime) for i in range(len(self._shifts.paid)))
        return np.column_stack([needs.hours_of(own) for own in windows])

    def _load(self, counts: Counts) -> float:
        """The least work over the hours, in the busiest spans. Lower is more promising."""
        if min(counts) < 0 or not np.dot(counts, self._shifts.closing):
            return math.inf
        loads = self._work / (self._seconds @ counts + 60)
        # Unlike the maximum, this norm also falls when the second busiest span gains.
        return float(np.linalg.norm(loads, 16))

    def _play(self, counts: Counts) -> Trial:
        if counts in self.tried:
            return self.tried[counts]
        self._on_trial(text := self._shifts.text(counts))
        days, seconds = self._shifts.staffed(counts), float(self._shifts.paid @ counts)
        for objective in self._target.plans:
            found = compare(days, objective, **self._options | {"time_limit": 0})
            line = self._target.best_of(found, sum(counts))
            trial = Trial.of(counts, text, seconds, objective, line, self._target)
            if counts not in self.tried or trial.met or trial.value < self.tried[counts].value:
                services = (outcome.plays[line.role].service for outcome in found.outcomes)
                self._services[counts] = [service for service in services if service]
                self.tried[counts] = trial
            if trial.met:
                break
        return self.tried[counts]

    def _moves(self, counts: Counts) -> Iterator[Counts]:
        """Each way to put one person on another shift."""
        for source, goal in permutations(range(len(counts)), 2):
            yield _with(_with(counts, source, -1), goal, 1)

    def _grown(self, counts: Counts) -> Counts:
        """With one more person, and people moved while that evens out the load."""

        def cost(option: Counts) -> float:
            return (self._load(option) + 1e-9) * float(self._shifts.paid @ option)

        counts = min((_with(counts, shift, 1) for shift in range(len(counts))), key=cost)
        while cost(moved := min(self._moves(counts), key=cost, default=counts)) < cost(counts):
            counts = moved
        return counts

    def _first_that_is_enough(self) -> Counts | None:
        """By bisection, among the most promising roster of each size."""
        chain: list[Counts] = [(0,) * len(self._shifts.paid)]

        def of_size(size: int) -> Counts:
            while len(chain) <= size:
                chain.append(self._grown(chain[-1]))
            return chain[size]

        most = min(max(len(day.orders) for day in self._shifts.days), MAX_PICKERS)
        low, high = 0, 1
        while high < most and (_USUAL_EXCESS * self._work > self._seconds @ of_size(high)).any():
            high += 1
        while not (trial := self._play(of_size(high))).met:
            has_stalled = (
                low > 2 and trial.value > (1 - LEAST_GAIN) * self._play(of_size(low)).value
            )
            is_short_of_hours = self._target.is_met(trial.value) or trial.busy_share > 0.9
            if high == most or self._least == math.inf or (has_stalled and not is_short_of_hours):
                return None
            if low and self._end_too_soon(of_size(low), of_size(high)):
                return None
            low, high = high, min(math.ceil(GROWTH * high) if low else high + 1 + high // 8, most)
        while not low and high > 1:
            size = high - 1 - high // 8
            low, high = (0, size) if self._play(of_size(size)).met else (size, high)
        sizes = range(low + 1, high)
        return of_size(low + 1 + bisect_left(sizes, True, key=lambda n: self._play(of_size(n)).met))

    def _end_too_soon(self, fewer: Counts, more: Counts) -> bool:
        """Whether the target needs overtime that more people on the last shift do not lower.

        Yet more would stand idle, until their hours made it a small enough share.
        """
        before, after = self._play(fewer), self._play(more)
        last = np.argmax([shift.end for shift in self._shifts.shifts])
        return bool(
            self._target.is_met(max(before.value, after.value))
            and after.overtime_hours >= before.overtime_hours
            and more[last] > fewer[last]
        )

    def _cheaper(self, counts: Counts) -> list[Counts]:
        """The most promising rosters of fewer hours, with one person fewer or on another shift."""
        fewer = [_with(counts, shift, -1) for shift in range(len(counts))]
        options = {*fewer, *(moved for one in (counts, *fewer) for moved in self._moves(one))}
        paid = self._shifts.paid
        allowed = [
            option
            for option in sorted(options)
            if self._least - 1e-6 <= paid @ option < paid @ counts and self._load(option) < math.inf
        ]
        return sorted(allowed, key=self._load)[:_TRIES]

    def _prove_by_solver(self, enough: int) -> None:
        """A team that is too small even if it never leaves is too small on any shifts."""
        if self._target.late_share is not None:
            return

        def may_be_enough(size: int) -> bool:
            self._on_trial(f"the bound for {size}")
            days = [
                dataclasses.replace(d, picker=d.picker.with_team(size)) for d in self._shifts.days
            ]
            options: dict[str, Any] = {**self._options, "policies": ["fifo"]}
            found = compare(days, self._target.measure, **options)
            return self._target.is_met(found.optimum.bound or 0.0)

        people = 1 + bisect_left(range(1, enough), True, key=may_be_enough)
        self._least = max(self._least, people * float(self._shifts.paid.min()))


def _with(counts: Sequence[int], shift: int, change: int) -> Counts:
    return tuple(count + change if index == shift else count for index, count in enumerate(counts))
