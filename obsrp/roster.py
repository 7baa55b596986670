"""When the pickers work: each one's hours, and the windows into which the breaks cut them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from obsrp import fields
from obsrp.errors import InputError, located

MAX_PICKERS = 1000
MAX_BREAKS = 10_000


class Window(NamedTuple):
    """A tour, from the start of its set-up to its return, lies within one window."""

    start: float
    end: float


#: The only window of a picker who never leaves.
OPEN = Window(0.0, math.inf)


@dataclass(frozen=True, kw_only=True)
class Hours:
    """One picker's entry in a roster. It is checked when it becomes part of a `Picker`.

    Times are seconds on the clock of the releases. With no `end`, the picker stays.
    `breaks` holds pairs of a start and an end.
    """

    name: str = ""
    start: float = 0.0
    end: float | None = None
    breaks: Sequence[tuple[float, float]] = ()

    def windows(self, until: float | None = None) -> tuple[Window, ...]:
        """The hours less the breaks. `until` stands in for the end, and lies after every break."""
        end = self.end if until is None else until
        starts = [self.start, *(back for _, back in self.breaks)]
        ends = [*(leaves for leaves, _ in self.breaks), math.inf if end is None else end]
        return tuple(Window(*pair) for pair in zip(starts, ends, strict=True) if pair[0] < pair[1])

    def seconds(self, last_return: float = math.inf) -> float:
        """The rostered time, less the breaks. With no `end`, it counts until `last_return`."""
        until = last_return if self.end is None else self.end
        return math.fsum(max(min(end, until) - start, 0.0) for start, end in self.windows())

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {"name": self.name} if self.name else {}
        document["start"] = self.start
        if self.end is not None:
            document["end"] = self.end
        if self.breaks:
            document["breaks"] = [list(pair) for pair in self.breaks]
        return document


def checked_roster(entries: object) -> tuple[Hours, ...]:
    """A roster from `Hours` or their JSON form. An error names the picker."""
    given = fields.sequence(entries, "picker.roster")
    if len(given) > MAX_PICKERS:
        raise InputError(
            f"picker.roster has {len(given):,} pickers, and the limit is {MAX_PICKERS:,}"
        )
    roster = []
    for index, entry in enumerate(given):
        where = f"picker.roster[{index}]"
        values = vars(entry) if isinstance(entry, Hours) else entry
        values = fields.record(values, where, (), ("name", "start", "end", "breaks"))
        name = fields.text(values.get("name", ""), f"{where}.name")
        with located(f"{where} ({fields.shown(name)})" if name else where):
            start, end = values.get("start", 0), values.get("end")
            roster.append(_checked_hours(name, start, end, values.get("breaks", ())))
    return tuple(roster)


def windows_of(roster: Sequence[Hours]) -> tuple[tuple[Window, ...], ...]:
    """Each picker's windows. Those with the latest end stay on, so their last has no end."""
    ends = [math.inf if hours.end is None else hours.end for hours in roster]
    latest = max(ends)
    return tuple(
        hours.windows(math.inf if end == latest else end)
        for hours, end in zip(roster, ends, strict=True)
    )


def _checked_hours(name: str, start: object, end: object, breaks: object) -> Hours:
    first = fields.non_negative(start, "start")
    last = math.inf if end is None else fields.non_negative(end, "end")
    if last <= first:
        raise InputError(f"the end at {last:.10g} must be after the start at {first:.10g}")
    given = fields.sequence(breaks, "breaks")
    if len(given) > MAX_BREAKS:
        raise InputError(f"there are {len(given):,} breaks, and the limit is {MAX_BREAKS:,}")
    pauses = sorted(_checked_break(pair, f"breaks[{index}]") for index, pair in enumerate(given))
    for pause in pauses:
        if pause[0] < first or pause[1] > last:
            raise InputError(
                f"the break {_span(*pause)} lies outside the hours {_span(first, last)}"
            )
    for one, other in pairwise(pauses):
        if other[0] < one[1]:
            raise InputError(f"the breaks {_span(*one)} and {_span(*other)} overlap")
    hours = Hours(name=name, start=first, end=None if end is None else last, breaks=tuple(pauses))
    if not hours.windows():
        raise InputError("the breaks leave no time to work")
    return hours


def _checked_break(value: object, where: str) -> tuple[float, float]:
    pair = fields.sequence(value, where)
    if len(pair) != 2:
        raise InputError(f"{where} must be a pair [start, end], not {fields.shown(value)}")
    start, end = (fields.non_negative(time, where) for time in pair)
    if end <= start:
        raise InputError(f"the break {_span(start, end)} must end after it starts")
    return start, end


def _span(start: float, end: float) -> str:
    return f"from {start:.10g} on" if end == math.inf else f"from {start:.10g} to {end:.10g}"
