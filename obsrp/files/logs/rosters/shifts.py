"""Shifts and breaks as clock times, and their short form: `7x06:00-14:00,5x10:00-18:00`."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from obsrp import fields
from obsrp.errors import InputError, located
from obsrp.files.logs.tables import cells
from obsrp.files.logs.tables.cells import BadCell, Cell
from obsrp.files.logs.values import timestamps
from obsrp.files.logs.values.timezones import DAY
from obsrp.roster import MAX_PICKERS

Span = tuple[float, float]

_UNITS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600}
_DURATION = r"(\d{1,5}(?:\.\d+)?) ?(sec|s|min|m|h)"
_AFTER = re.compile(rf"{_DURATION} ?(?:@|after) ?{_DURATION}")
_COUNTED = re.compile(r"(?:(\d{1,9}) ?[x*\u00d7] ?)?(.*)", re.DOTALL)
_DASH = re.compile(r" ?(?:[-\u2013\u2014]| to | bis ) ?")
_BARE = re.compile(r"(\d\d?)(?:[.h]?(00)|h(\d\d)?|(\d\d))?")


class Shift(NamedTuple):
    """One picker's day, in seconds from its midnight. A night shift ends after 24 hours.

    It is worked on the date `day`, or else on each of the `weekdays`, with Monday as 0.
    """

    start: float
    end: float
    breaks: tuple[Span, ...] = ()
    name: str = ""
    day: date | None = None
    weekdays: frozenset[int] = frozenset(range(7))

    @property
    def span(self) -> str:
        return span_text(self.start, self.end)

    def holding(self, pause: Span) -> Span | None:
        """A break that is given by the clock, on this shift's scale, if it lies within it."""
        start, end = (time + DAY * (pause[0] < self.start) for time in pause)
        return (start, end) if self.start <= start and end <= self.end else None

    def with_breaks(self, breaks: Sequence[Span]) -> "Shift":
        pauses = tuple(sorted(breaks))
        for one, other in pairwise(pauses):
            if other[0] < one[1]:
                raise InputError(f"the breaks {span_text(*one)} and {span_text(*other)} overlap")
        if sum(end - start for start, end in pauses) >= self.end - self.start:
            raise InputError(f"the breaks leave no time to work in {self.span}")
        return self._replace(breaks=pauses)


class Breaks(NamedTuple):
    """Breaks for any shift: by the clock, or counted from the shift's start."""

    by_clock: tuple[Span, ...] = ()
    from_start: tuple[Span, ...] = ()

    @classmethod
    def parse(cls, text: str) -> "Breaks":
        by_clock, from_start = [], []
        for part in [] if text.strip().lower() == "none" else parts_of(text):
            if after := _AFTER.fullmatch(part.lower()):
                length, start = (float(after[i]) * _UNITS[after[i + 1]] for i in (1, 3))
                if length > 0:
                    from_start.append((start, start + length))
            elif _DASH.search(part):
                by_clock.append(span_of(part))
            else:
                raise InputError(
                    f"the break {fields.shown(part)} must say when and how long, "
                    'as in 12:00-12:30 or "30min after 4h"'
                )
        return cls(tuple(by_clock), tuple(from_start))

    def given_to(self, shifts: Sequence[Shift]) -> list[Shift]:
        """Each shift takes the breaks that lie within it. Every break has to find one."""
        used, result = set(), []
        for shift in shifts:
            own = {(True, pause): shift.holding(pause) for pause in self.by_clock}
            for start, end in self.from_start:
                if shift.start + end <= shift.end:
                    own[False, (start, end)] = shift.start + start, shift.start + end
            used |= {key for key, pause in own.items() if pause}
            result.append(shift.with_breaks([pause for pause in own.values() if pause]))
        unused = [span_text(*pause) for pause in self.by_clock if (True, pause) not in used]
        unused += [f"after {p[0] / 3600:g} h" for p in self.from_start if (False, p) not in used]
        if unused and shifts:
            spans = ", ".join(list(dict.fromkeys(shift.span for shift in shifts))[:5])
            raise InputError(f"the break {unused[0]} lies outside the hours {spans}")
        return result


def is_short_form(text: str) -> bool:
    """Whether text is meant as shifts rather than as the name of a file."""
    return bool(re.match(r"\s*\d+ ?([x*\u00d7:]|-\d+\s*(,|$)|[ap]m)", text)) and not re.search(
        r"\.[a-z]{3,7}$", text.lower()
    )


def short_form(text: str) -> list[Shift]:
    """One shift for each picker."""
    shifts: list[Shift] = []
    for part in parts_of(text):
        counted = _COUNTED.fullmatch(part)
        assert counted is not None
        count = int(counted[1] or 1)
        if len(shifts) + count > MAX_PICKERS:
            raise InputError(f"there are more pickers than the limit of {MAX_PICKERS:,}")
        shifts += [Shift(*span_of(counted[2]))] * count
    return shifts


def parts_of(text: str) -> list[str]:
    parts = re.split(r"[,;&+|/\n]| and |(?<=\d) +(?=\d+[:x])", cells.plain(text))
    return [" ".join(part.split()) for part in parts if part.strip()]


def span_of(text: str) -> Span:
    ends = _DASH.split(text)
    if len(ends) != 2:
        raise InputError(f"{fields.shown(text)} must be a start and an end, as in 06:00-14:00")
    with located(fields.shown(text)):
        span = span_between(*map(time_of_day, ends))
        for end in ends:
            # A count or a day would be taken for the time's date, and be dropped unseen.
            if ":" in end and (rest := timestamps.split(end)[0]):
                raise InputError(f"give the hours alone, without {fields.shown(rest)}")
        return span


def span_between(start: float, end: float) -> Span:
    """An end before the start is on the next day. So long a night is more likely a slip."""
    if start >= DAY:
        start, end = start - DAY, end % DAY
    if start == end:
        raise InputError("the end is the start: a whole day is 00:00-24:00")
    if end < start and end + DAY - start > 15 * 3600:
        hour, minute = divmod(round(end / 60), 60)
        raise InputError(
            f"the end at {clock_text(end)} is before the start at {clock_text(start)}: use the "
            f"24-hour clock, or write {hour + 24}:{minute:02} if it is on the next day"
        )
    return start, end + DAY * (end < start)


def time_of_day(cell: Cell) -> float:
    """Seconds from midnight. A workbook may hold a time as a share of a day."""
    if isinstance(cell, timedelta):
        return round(cell.total_seconds())
    if isinstance(cell, datetime | time):
        return round(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
    if isinstance(cell, float) and 0 <= cell < 1:
        return round(cell * DAY)
    text = cells.plain(cell).strip().removesuffix("Uhr").strip()
    if bare := _BARE.fullmatch(text):
        text = f"{bare[1]}:{bare[3] or bare[4] or '00'}"
    text = re.sub(r"^(\d\d?) ?([ap]\.?m)", r"\1:00 \2", text, flags=re.IGNORECASE)
    try:
        _, seconds, offset = timestamps.split(text)
    except BadCell as error:
        raise InputError(f"{fields.shown(str(cell))} {error}") from None
    if seconds != seconds:
        raise InputError(f"{fields.shown(str(cell))} is no time of day, such as 06:30")
    if offset == offset:
        raise InputError(
            f"{fields.shown(str(cell))} has a time zone: give the warehouse's own time"
        )
    return seconds


def clock_text(seconds: float) -> str:
    hour, minute = divmod(round(seconds / 60), 60)
    return f"{hour % 24:02}:{minute:02}"


def span_text(start: float, end: float) -> str:
    return f"{clock_text(start)}-{'24:00' if end == DAY else clock_text(end)}"
