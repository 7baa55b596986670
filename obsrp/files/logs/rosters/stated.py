"""A roster that the user states by the clock, and its hours on the clock of an instance."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from obsrp import fields
from obsrp.errors import InputError, located
from obsrp.files.logs import facts
from obsrp.files.logs.rosters import shifts, table
from obsrp.files.logs.rosters.shifts import Breaks, Shift, Span
from obsrp.files.logs.tables.table import Floats
from obsrp.files.logs.values.timezones import DAY
from obsrp.files.notices import Notices
from obsrp.files.options import Options
from obsrp.instance import Instance
from obsrp.roster import MAX_BREAKS, Hours

#: If the last orders of all come within this time of the end of work, they are done in overtime.
_LAST_ORDERS = 3600
#: Stands in for the date of what has none.
_ANY_DATE = date(2001, 1, 1)


class StatedRoster:
    """Shifts for all days, for days of the week, or for dates. Days are ordinals of dates."""

    def __init__(self, given: Sequence[Shift]) -> None:
        if not given:
            raise InputError("the roster has no shifts")
        self.shifts = list(given)
        self.first_start = min(shift.start for shift in given)
        self.last_end = max(shift.end for shift in given)
        self._by_day: dict[int | None, list[Shift]] = {}
        for shift in given:
            self._by_day.setdefault(shift.day.toordinal() if shift.day else None, []).append(shift)
        self.needs_dates = any(shift.day or len(shift.weekdays) < 7 for shift in given)

    @classmethod
    def read(cls, given: Any, options: Options, notes: Notices) -> "StatedRoster":
        """From the short form, a file or a table. `--breaks` go to those who have none."""
        is_text = isinstance(given, str) and not os.path.exists(given)
        is_short = is_text and shifts.is_short_form(given)
        is_path = isinstance(given, str | os.PathLike) and not is_short
        with located(f"--roster {given}" if is_path else "--roster"):
            roster = cls(
                shifts.short_form(given) if is_short else table.read(given, options, notes)
            )
        if "breaks" not in options:
            return roster
        with located("--breaks"):
            bare = [shift for shift in roster.shifts if not shift.breaks]
            if not bare:
                raise InputError("every shift of the roster has breaks of its own")
            filled = iter(Breaks.parse(options["breaks"]).given_to(bare))
        return cls([shift if shift.breaks else next(filled) for shift in roster.shifts])

    def on(self, day: int) -> list[Shift]:
        """A picker's row for this date replaces that picker's rows for all days."""
        dated = self._by_day.get(day, [])
        named = {shift.name for shift in dated if shift.name}
        usual = (shift for shift in self._by_day.get(None, []) if shift.name not in named)
        return [*(shift for shift in usual if (day - 1) % 7 in shift.weekdays), *dated]

    def opening(self, day: int) -> float:
        return min((shift.start for shift in self.on(day)), default=math.inf)

    def days_of(self, walls: Floats) -> Floats:
        """For each release, the first day whose work ends after it."""
        dates = np.unique(walls // DAY).astype(int).tolist()
        near = sorted({day + step for day in dates for step in range(-1, 8)} | self._dates)
        days = [day for day in near if self.on(day)]
        closings = np.array([day * DAY + max(s.end for s in self.on(day)) for day in days])
        index = np.searchsorted(np.maximum.accumulate(closings), walls, side="right")
        last = int(index.max())
        if last > index.min() and walls.max() <= closings[last - 1] + _LAST_ORDERS:
            index = np.minimum(index, last - 1)
        if index.max() == len(days):
            raise InputError(
                f"--roster ends on {date.fromordinal(days[-1])}, and "
                f"{(index == len(days)).sum():,} orders come after that: add the next working day"
            )
        return np.array(days, float)[index]

    def hours(self, origin: datetime, days: Iterable[int]) -> list[Hours]:
        """Each picker's hours on these days, in seconds from `origin`. A night is a break."""
        present: dict[tuple[str, int], list[Span]] = {}
        for day in days:
            if not (own := self.on(day)):
                raise InputError(f"--roster has nobody on {date.fromordinal(day)}, a day of work")
            unnamed: Counter[str] = Counter()
            for shift in own:
                unnamed[shift.name] += not shift.name
                edges = [shift.start, *(t for pause in shift.breaks for t in pause), shift.end]
                times = [_elapsed(origin, day, edge) for edge in edges]
                spans = present.setdefault((shift.name, unnamed[shift.name]), [])
                spans += [(a, b) for a, b in zip(times[::2], times[1::2], strict=True) if b > a]
        found = (_joined(name, spans, origin) for (name, _), spans in present.items())
        if not (roster := [hours for hours in found if hours]):
            raise InputError("--roster has no hours after the start of the clock (--start)")
        return roster

    def hours_for(self, instance: Instance, notes: Notices) -> list[Hours]:
        """On the days of an instance, by its log's clock if it has one."""
        log, releases = facts.log_facts(instance), np.array([o.release for o in instance.orders])
        origin = log.origin if log else None
        if self.needs_dates and not (log and origin and log.dated):
            if len(self._by_day) > 1 or None in self._by_day:
                raise InputError("--roster differs from day to day, but the orders have no dates")
            undated = [s._replace(day=None, weekdays=frozenset(range(7))) for s in self.shifts]
            return StatedRoster(undated).hours_for(instance, notes)
        origin = origin or self._assumed_origin(releases, notes)
        if log and log._working_days:
            return self.hours(origin, log._working_days)
        wall = origin.toordinal() * DAY + origin.hour * 3600 + origin.minute * 60 + origin.second
        days = self.days_of(wall + (releases if len(releases) else np.zeros(1)))
        return self.hours(origin, np.unique(days).astype(int).tolist())

    @property
    def _dates(self) -> set[int]:
        return {day for day in self._by_day if day is not None}

    def _assumed_origin(self, releases: Floats, notes: Notices) -> datetime:
        """Seconds count from the first shift's start, unless more fit the roster from midnight."""
        from_start = (releases % DAY <= self.last_end - self.first_start).sum()
        from_midnight = (
            (releases - self.first_start) % DAY <= self.last_end - self.first_start
        ).sum()
        zero = self.first_start if from_start >= from_midnight else 0
        if self.first_start > 0:
            text = (
                f"the orders have no clock times, so time 0 is taken as {shifts.clock_text(zero)}"
            )
            notes.assume("roster", text)
        return datetime.combine(_ANY_DATE, time()) + timedelta(seconds=zero)


def with_roster(day: Instance, roster: Any, breaks: str | None = None) -> Instance:
    """A copy with a roster as `--roster` takes it, or a `StatedRoster`. It keeps `log_facts`."""
    if not isinstance(roster, StatedRoster):
        roster = StatedRoster.read(roster, {} if breaks is None else {"breaks": breaks}, Notices())
    changed = replace(day, picker=day.picker.with_team(roster.hours_for(day, Notices())))
    return facts.with_facts_of(day, changed)


def _elapsed(origin: datetime, day: int, seconds: float) -> float:
    """The clocks may change between the origin and a time of that day."""
    midnight = datetime.combine(date.fromordinal(day), time(), origin.tzinfo)
    moment, zero = midnight + timedelta(seconds=seconds), timedelta(0)
    change = (moment.utcoffset() or zero) - (origin.utcoffset() or zero)
    return (moment - origin - change).total_seconds()


def _joined(name: str, spans: Sequence[Span], origin: datetime) -> Hours | None:
    """One picker's spans of work as hours with breaks, from time 0 on."""
    kept = sorted((max(start, 0.0), end) for start, end in spans if end > 0)
    who = fields.shown(name) if name else "a picker"
    for one, other in pairwise(kept):
        if other[0] < one[1]:
            moment = origin + timedelta(seconds=other[0])
            raise InputError(f"--roster gives {who} two shifts at once, at {moment:%H:%M}")
    if len(kept) > MAX_BREAKS:
        raise InputError(f"--roster gives {who} over {MAX_BREAKS:,} breaks: add --split day")
    breaks = [(one[1], other[0]) for one, other in pairwise(kept) if one[1] < other[0]]
    return Hours(name=name, start=kept[0][0], end=kept[-1][1], breaks=breaks) if kept else None
