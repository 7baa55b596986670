"""The shifts that a roster may be made of, with their breaks, on the clock of each day."""

import dataclasses
import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from obsrp import fields
from obsrp.errors import InputError, located
from obsrp.files.logs.rosters.shifts import Breaks, Shift, parts_of, span_of
from obsrp.files.logs.rosters.stated import StatedRoster
from obsrp.files.logs.values.timezones import DAY
from obsrp.files.notices import Notices
from obsrp.instance import Instance
from obsrp.roster import Hours, Window

#: How many people are on each shift.
Counts = tuple[int, ...]

MAX_SHIFTS = 24
#: Where neither the user nor the log says anything of breaks.
_ASSUMED_BREAKS = "30min after 4h"
#: Someone has to be on a shift that ends no sooner than this before the last order.
_LAST_ORDERS = 15 * 60


def usual_breaks(days: Sequence[Instance]) -> str | None:
    """The breaks of the days' own rosters, as `--breaks` takes them. None if they have none."""
    team = [h for day in days for h in day.picker.roster if h.end and h.end - h.start <= DAY]
    if not team:
        return None
    count = Counter(len(hours.breaks) for hours in team).most_common(1)[0][0]
    usual = [
        [(start - hours.start, end - start) for start, end in hours.breaks]
        for hours in team
        if len(hours.breaks) == count
    ]
    texts, free = [], 0.0
    for start, length in np.median(usual, axis=0).tolist():
        after, minutes = max(round(start / 900) / 4, free), max(round(length / 300), 1) * 5
        texts.append(f"{minutes}min after {after:g}h")
        free = after + (minutes // 15 + 1) / 4
    return ", ".join(texts)


class Shifts:
    """`breaks` is their text, and `source` says whose they are: "given", "log" or "assumed"."""

    def __init__(self, days: Sequence[Instance], text: str, breaks: str | None) -> None:
        with located("--shifts"):
            spans = sorted({span_of(part) for part in parts_of(fields.text(text, "shifts"))})
            if not 1 <= len(spans) <= MAX_SHIFTS:
                raise InputError(f"give from 1 to {MAX_SHIFTS} shifts, as in 06:00-14:00")
        bare = [Shift(*span, name=str(index)) for index, span in enumerate(spans)]
        self.paid = np.array([end - start for start, end in spans])
        self.source, self.breaks = _breaks(days, breaks, float(self.paid.max()))
        with located("--breaks"):
            self.shifts = Breaks.parse(self.breaks).given_to(bare)
        roster, self.days = StatedRoster(self.shifts), days
        self._hours = [{int(h.name): h for h in roster.hours_for(day, Notices())} for day in days]
        #: What the clock of each day shows at the midnight from which the shifts count.
        self.midnights = [(own[max(own)].end or 0) - spans[max(own)][1] for own in self._hours]
        self.closing = self._closing()
        #: An instance that is not split by day may have several.
        self.working_days = sum(map(self._days_in, self._hours))

    def staffed(self, counts: Counts) -> list[Instance]:
        found = []
        for day, own in zip(self.days, self._hours, strict=True):
            roster = [dataclasses.replace(own[i], name="") for i in own for _ in range(counts[i])]
            found.append(dataclasses.replace(day, picker=day.picker.with_team(roster)))
        return found

    def windows(self, shift: int, with_overtime: bool) -> list[Sequence[Window]]:
        """On each day. Overtime is open to any shift that may be the last to be staffed."""
        until = np.inf if with_overtime and self.closing[shift] else None
        return [own[shift].windows(until) if shift in own else () for own in self._hours]

    def text(self, counts: Counts) -> str:
        """As `--roster` takes it."""
        pairs = zip(counts, self.shifts, strict=True)
        return ",".join(f"{count}x{shift.span}" for count, shift in pairs if count)

    def _days_in(self, hours: Mapping[int, Hours]) -> int:
        shift, own = self.shifts[max(hours)], hours[max(hours)]
        a_day = shift.end - shift.start - sum(end - start for start, end in shift.breaks)
        return math.ceil(own.seconds() / a_day - 1e-9)

    def _closing(self) -> list[bool]:
        """The shifts that last until the last orders come, or else those that end last."""
        latest = max(shift.end for shift in self.shifts)
        lasts = [max(order.release for order in day.orders) - _LAST_ORDERS for day in self.days]
        return [
            shift.end == latest
            or all(
                index in own and (own[index].end or 0) >= last
                for own, last in zip(self._hours, lasts, strict=True)
            )
            for index, shift in enumerate(self.shifts)
        ]


def _breaks(days: Sequence[Instance], given: str | None, longest: float) -> tuple[str, str]:
    if given is not None:
        return "given", "" if fields.text(given, "breaks").strip().lower() == "none" else given
    usual = usual_breaks(days)
    parts = parts_of(_ASSUMED_BREAKS if usual is None else usual)
    fitting = [part for part in parts if Breaks.parse(part).from_start[0][1] < longest]
    return "assumed" if usual is None else "log", ", ".join(fitting)
