"""Who was at work when, as the recorded tours show it.

A log shows work, not presence. A picker who made no tour may have been away, or may have had
nothing to do. So a pause counts as an absence only if work was passed over during it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from obsrp.files.logs.rosters.shifts import Span
from obsrp.files.logs.tables.table import Floats, Indices
from obsrp.files.logs.values.timezones import DAY
from obsrp.roster import MAX_BREAKS, Hours

#: A shorter pause is part of the pace, and one that is longer than the second is never waiting.
_SHORTEST_BREAK, _LONGEST_WAIT = 8 * 60, 3 * 3600
#: More breaks than one in this time are no breaks, but the wait for a wave.
_BETWEEN_BREAKS = 100 * 60
#: A shift of this length is expected to have a break or two.
_USUAL_SHIFT = 8 * 3600
#: The day's work may be done this long before its last shift ends.
_DONE_EARLY = 2 * 3600
#: Pickers are on the same shift if their starts and their ends are no further apart.
_SAME_SHIFT = 75 * 60
#: Starts and ends are put on this grid.
_ROUNDING = 5 * 60


class Day(NamedTuple):
    """The recorded tours of one instance. `time_of_day` is what the clock shows at time 0.

    Each tour has a picker, who is an index into `names`, a begin of its set-up, and an end.
    Each order has a release, a size and a tour. `last_due` is infinite if an order has no due time.
    """

    names: Sequence[str]
    time_of_day: float
    pickers: Indices
    begins: Floats
    ends: Floats
    releases: Floats
    sizes: Floats
    tours: Indices
    last_due: float


class _Queue:
    """When enough orders for a well-filled cart were released and in no tour yet."""

    def __init__(self, day: Day) -> None:
        taken = np.maximum(day.begins[day.tours], day.releases)
        times = np.concatenate([day.releases, taken])
        in_turn = np.argsort(times, kind="stable")
        load = np.cumsum(np.concatenate([day.sizes, -day.sizes])[in_turn])
        usual = np.quantile(np.bincount(day.tours, day.sizes), 0.75)
        self._times = times[in_turn]
        is_full = load[:-1] >= usual * (1 - 1e-9)
        self._total = np.append(0, np.cumsum(np.diff(self._times) * is_full))

    def seconds(self, start: float, end: float) -> float:
        before, after = np.interp([start, end], self._times, self._total)
        return float(after - before)

    def last_moment(self, end: float) -> float:
        """The last time up to `end` at which such a cart waited."""
        total = np.interp(end, self._times, self._total)
        return min(end, float(self._times[np.searchsorted(self._total, total - 1e-6)]))


def rosters(days: Sequence[Day]) -> list[list[Hours]]:
    """Each day's hours, for each of its pickers."""
    seen = [_first_and_last(day) for day in days]
    by_name = defaultdict(list)
    for day, spans in zip(days, seen, strict=True):
        for name, span in zip(day.names, spans + day.time_of_day, strict=True):
            by_name[name].append(span - span[0] // DAY * DAY)
    found = []
    for day, spans in zip(days, seen, strict=True):
        queue, roster = _Queue(day), []
        whole = _with_last_shift_whole(day, spans)
        for name, span, last, breaks in zip(
            day.names, spans, whole, _breaks(day, queue), strict=True
        ):
            midnight = (span[0] + day.time_of_day) // DAY * DAY - day.time_of_day
            start, end = _hours(span, np.vstack([spans, np.add(by_name[name], midnight)]), queue)
            start = max(_on_grid(start, day.time_of_day, round), 0.0)
            end = max(_on_grid(max(end, last), day.time_of_day, math.ceil), start + _ROUNDING)
            inside = [pause for pause in breaks if start < pause[0] < pause[1] < end]
            roster.append(Hours(name=name, start=start, end=end, breaks=inside[:MAX_BREAKS]))
        found.append(roster)
    return found


def _first_and_last(day: Day) -> Floats:
    first, last = np.full(len(day.names), np.inf), np.zeros(len(day.names))
    np.minimum.at(first, day.pickers, day.begins)
    np.maximum.at(last, day.pickers, day.ends)
    return np.column_stack([first, last])


def _with_last_shift_whole(day: Day, spans: Floats) -> Floats:
    """Each picker's end, if those who finish the day's work stay as long as the others did.

    They are not taken to stay beyond the last due time.
    """
    starts, ends = spans.T
    has_left = (starts < starts.max() - _SAME_SHIFT) & (ends < day.releases.max())
    if not has_left.any():
        return np.asarray(ends)
    usual = np.minimum(starts + np.median((ends - starts)[has_left]), day.last_due)
    stays = ~has_left & (ends < usual) & (usual < ends + _DONE_EARLY)
    stays &= ends > ends.max() - _SAME_SHIFT
    return np.asarray(np.where(stays, usual, ends))


def _on_grid(seconds: float, time_of_day: float, rounded: Callable[[float], int]) -> float:
    return rounded((seconds + time_of_day) / _ROUNDING) * _ROUNDING - time_of_day


def _hours(own: Floats, others: Floats, queue: _Queue) -> Span:
    """Whoever had nothing to do at first or at last was there as long as the rest of the shift."""
    start, end = own.tolist()
    shift = others[(np.abs(others - own) <= _SAME_SHIFT).all(axis=1)]
    usual_start, usual_end = (
        float(np.quantile(shift[:, 0], 0.1)),
        float(np.quantile(shift[:, 1], 0.75)),
    )
    if usual_start < start and queue.seconds(usual_start, start) < _SHORTEST_BREAK:
        start = usual_start
    if usual_end > end and queue.seconds(end, usual_end) < _SHORTEST_BREAK:
        end = usual_end
    return start, end


def _breaks(day: Day, queue: _Queue) -> list[list[Span]]:
    """A pause is a break while a cart waited.

    In a quiet hour none does. So whoever then has fewer breaks than the others also gets the
    longest pauses during which those who came back later went ahead.
    """
    pickers, back, off = _pauses(day)
    passed = _passed_until(back, off)
    sure: list[list[Span]] = [[] for _ in day.names]
    likely: list[list[Span]] = [[] for _ in day.names]
    for pause in np.flatnonzero(off - back >= _SHORTEST_BREAK).tolist():
        start, end, own = float(back[pause]), float(off[pause]), pickers[pause]
        until = start
        if end - start > _LONGEST_WAIT:
            until = end
        elif queue.seconds(start, end) >= _SHORTEST_BREAK / 2:
            until = queue.last_moment(end)
        found = sure[own]
        if until - start < _SHORTEST_BREAK:
            found, until = likely[own], float(passed[pause])
        if until - start >= _SHORTEST_BREAK:
            last = end if end - until < _SHORTEST_BREAK else until
            found.append((math.ceil(start), math.floor(last)))
    present = np.diff(_first_and_last(day))[:, 0]
    sure = [_plausible(own, seconds) for own, seconds in zip(sure, present, strict=True)]
    rate = np.quantile([len(own) for own in sure] / np.maximum(present, 1), 0.75)
    # Where people are also passed for a few minutes, carts do not go to whoever waited longest.
    briefly = ((passed - back > 60) & (off - back < _SHORTEST_BREAK)).sum()
    expected = 2 if 4 * briefly < sum(map(len, likely)) else 1
    for own, more, seconds in zip(sure, likely, present, strict=True):
        lacking = round(seconds * max(rate, expected / _USUAL_SHIFT)) - len(own)
        own += sorted(more, key=lambda span: span[0] - span[1])[: max(lacking, 0)]
    return [sorted(own) for own in sure]


def _pauses(day: Day) -> tuple[Indices, Floats, Floats]:
    """The picker, the start and the end of each time between two tours, by their starts."""
    in_turn = np.lexsort((day.begins, day.pickers))
    goes_on = np.diff(day.pickers[in_turn]) == 0
    before, after = in_turn[:-1][goes_on], in_turn[1:][goes_on]
    by_return = np.argsort(day.ends[before], kind="stable")
    before, after = before[by_return], after[by_return]
    return day.pickers[before], day.ends[before], day.begins[after]


def _passed_until(back: Floats, off: Floats) -> Floats:
    """For each pause, the last return of someone who was off again sooner. `back` ascends."""
    soonest_from_here = np.minimum.accumulate(off[::-1])[::-1]
    last = np.searchsorted(soonest_from_here, off, side="left") - 1
    return np.asarray(np.maximum(back[np.maximum(last, 0)], back))


def _plausible(breaks: list[Span], present: float) -> list[Span]:
    if len(breaks) <= 1 + present / _BETWEEN_BREAKS:
        return breaks
    usual = median(end - start for start, end in breaks)
    return [(start, end) for start, end in breaks if end - start > min(1.5 * usual, _LONGEST_WAIT)]
