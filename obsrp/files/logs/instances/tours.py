"""The tours that a log's picks were made in, and the picker that they show."""

import heapq
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from obsrp.files.logs.facts import Fit
from obsrp.files.logs.instances import fitting
from obsrp.files.logs.instances.fitting import FEWEST_LEGS, Legs, Line
from obsrp.files.logs.tables.table import Floats, Indices, Mask
from obsrp.instance import CAPACITY_SLACK, leg_metres
from obsrp.warehouse import Warehouse

#: Two picks of an order that are further apart than this may be in different tours.
_LONGEST_GAP = 1800


@dataclass(frozen=True)
class Picks:
    """Recorded picks, picker by picker and then by time. Leg `i` ends with pick `i`.

    `places` holds rows of a distance table, or x and y in two columns.
    """

    warehouse: Warehouse
    pickers: Indices
    done: Floats
    places: Floats
    orders: Indices
    releases: Floats
    sizes: Floats
    rows: Indices
    #: Whether the time between two tours can be taken for a set-up.
    shows_setup: bool = True

    @cached_property
    def follows(self) -> Mask:
        """Whether a pick has one before it by the same picker."""
        return np.asarray(np.diff(self.pickers, prepend=-1) == 0)

    @cached_property
    def seconds(self) -> Floats:
        return np.diff(self.done, prepend=self.done[0])

    @cached_property
    def direct(self) -> Floats:
        return _distances(self.warehouse, np.roll(self.places, 1, axis=0), self.places)

    @cached_property
    def out(self) -> Floats:
        """The metres from the depot to each pick."""
        return _distances(self.warehouse, np.array([self.warehouse.depot]), self.places)

    @cached_property
    def back(self) -> Floats:
        return _distances(self.warehouse, self.places, np.array([self.warehouse.depot]))

    @cached_property
    def by_depot(self) -> Floats:
        """The length of each leg, if a tour ends within it."""
        return np.roll(self.back, 1) + self.out

    @cached_property
    def unhindered(self) -> Mask:
        """The legs that cannot include a wait for their order's release."""
        return self.follows & (self.releases <= np.roll(self.done, 1))

    @cached_property
    def resolution(self) -> float:
        return fitting.resolution_of(self.done)

    @cached_property
    def _earlier(self) -> Indices:
        """For each pick, the one before it of the same order and picker, or itself."""
        by_order = np.argsort(self.orders, kind="stable")
        before = np.roll(by_order, 1)
        goes_on = (before < by_order) & (self.done[by_order] - self.done[before] < _LONGEST_GAP)
        for key in (self.orders, self.pickers):
            goes_on &= key[by_order] == key[before]
        earlier = np.empty_like(by_order)
        earlier[by_order] = np.where(goes_on, before, by_order)
        return earlier

    @cached_property
    def mid_order(self) -> Mask:
        """The legs during which the cart holds part of an order. No tour ends in one."""
        reach = np.minimum.accumulate(self._earlier[::-1])[::-1]
        return np.asarray(reach < np.arange(len(reach)))

    def loads(self, starts: Mask) -> Floats:
        """What the cart takes on from each start to the next."""
        first = np.flatnonzero(starts)
        is_new = (self._earlier == np.arange(len(starts))) | (
            self._earlier < first[np.cumsum(starts) - 1]
        )
        return np.asarray(np.add.reduceat(self.sizes * is_new, first))


class Tours(NamedTuple):
    """`starts` marks the first pick of each tour. `line` is None if the legs fit none."""

    starts: Mask
    line: Line | None
    fit: Fit | None


def _distances(warehouse: Warehouse, starts: Floats, ends: Floats) -> Floats:
    if warehouse.distances is not None:
        return np.asarray(warehouse.distances[starts.astype(np.intp), ends.astype(np.intp)])
    return leg_metres(warehouse, starts, ends)


def are_walked(warehouse: Warehouse, pickers: Indices, times: Floats, places: Floats) -> bool:
    """Whether times, picker by picker and in turn, lie further apart where their places do.

    Releases know nothing of the walk. The threshold lets about one log in 1,000 pass by chance.
    """
    picks = Picks(warehouse, pickers, times, places, pickers, times, times, pickers)
    legs = picks.follows & (picks.seconds > 0) & (picks.seconds < _LONGEST_GAP)
    if (count := int(legs.sum())) < 6 or 2 * count < len(legs):
        return False
    ranks = np.argsort(np.argsort(picks.seconds[legs]))
    for metres in (picks.direct[legs], picks.by_depot[legs]):
        if np.ptp(metres) > 1e-6 and np.ptp(picks.seconds[legs]) > 1e-3:
            r = float(np.corrcoef(metres, picks.seconds[legs] if count < 20 else ranks)[0, 1])
            if r > 0.4 and _is_significant(r, count - 2):
                return True
    return False


def _is_significant(correlation: float, freedom: int) -> bool:
    """Student's t test of a correlation, against a threshold that is higher for few pairs."""
    threshold = 4 + 25 / freedom
    return correlation**2 * freedom > threshold**2 * (1 - correlation**2)


def stated(picks: Picks, starts: Mask, setup_time: float, sure: Mask | None = None) -> Tours:
    """The fit of tours that are known, on the legs of which that is `sure`.

    Where tours have one pick each, only the sum of the pick time and the set-up time shows. The
    given `setup_time` then stands.
    """
    sure = picks.follows if sure is None else sure & picks.follows
    metres, seconds = np.where(starts, picks.by_depot, picks.direct), picks.seconds
    within = sure & picks.unhindered & ~starts
    inner = fitting.fitted_line(metres[within], seconds[within], picks.resolution)
    returns = sure & _never_waits(picks, starts, np.inf if inner is None else inner.speed)
    outer = fitting.fitted_line(metres[returns], seconds[returns], picks.resolution)
    if inner is None and (outer is None or within.sum() >= 3 * FEWEST_LEGS):
        return Tours(starts, None, None)
    line = fitting.common_speed([line for line in (inner, outer) if line is not None])
    legs = Legs(metres[within], seconds[within])
    returning, setup = Legs(metres[returns], seconds[returns]), None
    if len(legs.metres) < FEWEST_LEGS / 2:
        legs = returning._replace(seconds=returning.seconds - setup_time)
    elif len(returning.metres) >= FEWEST_LEGS / 2:
        extra, error = fitting.extra_time(line, returning, legs)
        setup = fitting.rounded(extra, 5 * error) if extra > 2.5 * error else 0.0
        if abs(extra) <= 2.5 * error:
            legs, line = fitting.joined(line, legs, returning)
    waits = _after_waits(picks, starts, line, setup_time if setup is None else setup)
    are_enough = len(waits.metres) >= FEWEST_LEGS and (sure & starts).any()
    if are_enough and fitting.are_alike(line, waits, legs):
        legs, line = fitting.joined(line, legs, waits)
    pick_time, error = fitting.standing_time(line, *legs)
    speed_error = line.pace_error * line.speed**2
    line = line._replace(
        speed=fitting.rounded(line.speed, 5 * speed_error),
        pick_time=fitting.rounded(pick_time, 5 * error),
    )
    return Tours(starts, line, _fit(line, setup, legs, speed_error, error))


def _after_waits(picks: Picks, starts: Mask, line: Line, setup_time: float) -> Legs:
    """From an order's release to the first pick, of tours whose picker was ready and waiting."""
    first = np.flatnonzero(starts & picks.follows)
    released = np.maximum.reduceat(picks.releases, np.flatnonzero(starts))[picks.follows[starts]]
    metres = picks.back[first - 1] + setup_time * line.speed
    ready = picks.done[first - 1] + metres / line.speed + 2 * line.deviation(metres)
    waited = (ready < released) & (released < picks.done[first])
    return Legs(picks.out[first[waited]], (picks.done[first] - released)[waited])


def _never_waits(picks: Picks, starts: Mask, speed: float) -> Mask:
    """The legs from one tour to the next, where all of its orders had come before the return."""
    first = np.flatnonzero(starts)
    legs = np.zeros_like(starts)
    back = picks.done[first - 1] + picks.back[first - 1] / speed
    legs[first] = np.maximum.reduceat(picks.releases, first) <= back
    return legs & picks.shows_setup


def _fit(
    line: Line, setup_time: float | None, legs: Legs, speed_error: float, pick_time_error: float
) -> Fit:
    metres, seconds = legs
    # Rounding has moved an exact line by more than its own noise.
    kept = line.inliers(metres, seconds) | (line.errors(metres, seconds) < 0.01)
    misfit = float(np.sum((seconds - line.seconds(metres))[kept] ** 2))
    total = float(np.var(seconds[kept]) * kept.sum()) if kept.any() else 0
    return Fit(
        speed=line.speed,
        pick_time=line.pick_time,
        setup_time=setup_time,
        speed_margin=2 * speed_error,
        pick_time_margin=2 * pick_time_error,
        legs=int(kept.sum()),
        outliers=int((~kept).sum()),
        error=float(np.median(line.errors(metres, seconds))),
        r_squared=max(0, 1 - misfit / total) if total else 0,
    )


def inferred(picks: Picks, guess: Line, setup_time: float, capacity: float | None) -> Tours:
    """The tours and their fit, where the log names no tours. Each is used to find the other.

    `guess` and `setup_time` describe the picker as far as the legs do not.
    """
    sure = picks.unhindered & picks.mid_order
    lines = [fitting.fitted_line(picks.direct[sure], picks.seconds[sure], picks.resolution)]
    if lines[0] is None or sure.sum() < 5 * FEWEST_LEGS:
        # With orders of one item no leg is sure, but most are of one kind or the other.
        legs = picks.unhindered
        lines += [
            fitting.fitted_line(metres[legs], picks.seconds[legs], picks.resolution)
            for metres in (picks.direct, picks.by_depot)
        ]
    found = [_refined(picks, line, setup_time, capacity) for line in lines if line is not None]
    if fitted := [tours for tours in found if tours.fit is not None]:
        return min(fitted, key=lambda tours: _misfit(picks, tours))
    return Tours(_starts(picks, guess, setup_time, capacity), None, None)


def _refined(picks: Picks, line: Line, stated_setup: float, capacity: float | None) -> Tours:
    setup_time = 0.0
    for _ in range(3):
        # A leg that is classed by its own time would bias the fit, unless the ways differ widely.
        detour = (picks.by_depot - picks.direct) / line.speed + setup_time
        sure = picks.mid_order | (detour > 5 * line.deviation(picks.by_depot)) | (detour < 1e-6)
        starts = _starts(picks, line, setup_time, capacity)
        tours = stated(picks, starts, stated_setup, sure)
        if tours.line is None:  # The sure legs are too few, or too much alike.
            tours = stated(picks, starts, stated_setup)
        if tours.line is None or tours.fit is None:
            break
        line = tours.line
        setup_time = stated_setup if tours.fit.setup_time is None else tours.fit.setup_time
    return tours


def _misfit(picks: Picks, tours: Tours) -> float:
    assert tours.line is not None and tours.fit is not None
    legs, starts = picks.unhindered, tours.starts
    metres = np.where(starts, picks.by_depot, picks.direct)
    seconds = picks.seconds - starts * (tours.fit.setup_time or 0)
    return float(np.minimum(tours.line.errors(metres[legs], seconds[legs]), 0.5).mean())


def _starts(picks: Picks, line: Line, setup_time: float, capacity: float | None) -> Mask:
    """A tour ends where no order is half picked, and the leg is long enough to pass the depot.

    Where the depot is on the way, time cannot tell. The tour then goes on, unless the next order
    would not fit the cart, or came after the tour had left. With no stated `capacity`, the cart
    holds the most that it is seen to.
    """
    direct, by_depot = line.seconds(picks.direct), line.seconds(picks.by_depot) + setup_time
    margin = _margin(line, picks.by_depot + setup_time * line.speed)
    could_return = ~picks.mid_order & (picks.seconds >= by_depot - margin)
    could_go_on = picks.seconds <= direct + 3 * line.deviation(picks.direct)
    starts = ~picks.follows | (could_return & ~could_go_on)
    blocks = starts | could_return
    first = np.flatnonzero(blocks)
    loads = picks.loads(blocks)
    capacity = capacity or float(loads.max())
    columns = (
        first,
        starts[first],
        loads,
        np.maximum.reduceat(picks.releases, first),
        (picks.done - line.seconds(picks.out) + margin)[first],
    )
    load = left = 0.0
    for index, is_start, size, release, leaves in zip(*(c.tolist() for c in columns), strict=True):
        load += size
        if is_start or load > capacity * CAPACITY_SLACK or release > left:
            starts[index], load, left = True, size, leaves
    return starts


def _margin(line: Line, metres: Floats) -> Floats:
    """By how much a leg may beat its time. However noisy short legs are, none is twice as fast."""
    return np.minimum(3 * line.deviation(metres), line.seconds(metres) / 2 + line.resolution)


def returns_within(picks: Picks, starts: Mask, line: Line) -> float:
    """How often the pickers seem to have been at the depot in the middle of the stated tours.

    A pause looks much the same, so there are two ways to allow for pauses. Those in the middle of
    an order show how many to expect. And their lengths vary, while each set-up takes about as long.
    """
    margin = _margin(line, picks.by_depot)
    spare = picks.seconds - line.seconds(picks.by_depot)
    is_long = picks.seconds > line.seconds(picks.direct) + 3 * line.deviation(picks.direct)
    is_long &= spare >= -margin
    between, within = ~starts & ~picks.mid_order, ~starts & picks.mid_order
    share_of_pauses = (is_long[within].sum() + 1) / (within.sum() + 20)
    beyond_pauses = is_long[between].sum() - 1.5 * share_of_pauses * between.sum()
    if not (legs := is_long & between).any():
        return float(beyond_pauses)
    off = (spare[legs] - np.quantile(spare[legs], 0.25)) / margin[legs]
    return float(max(beyond_pauses, np.sum(np.abs(off) <= 1) - 1.5 * np.sum(np.abs(off - 2) < 1)))


def likely_returns(picks: Picks, starts: Mask, line: Line) -> float:
    """As `returns_within`, where no single leg shows a return, and only their mean does.

    Each leg counts as 0 if it took the direct walk's time, and as 1 for that by way of the depot.
    Legs in the middle of an order give the mean that pauses and detours alone would cause.
    """
    detour = (picks.by_depot - picks.direct) / line.speed
    legs = ~starts & (detour > line.deviation(picks.by_depot))
    shares = np.clip((picks.seconds - line.seconds(picks.direct))[legs] / detour[legs], -0.5, 1.5)
    between, within = shares[~picks.mid_order[legs]], shares[picks.mid_order[legs]]
    if min(len(between), len(within)) < FEWEST_LEGS / 2:
        return 0
    excess = float(between.mean() - within.mean())
    error = shares.std() * np.sqrt(1 / len(between) + 1 / len(within))
    return excess * int((~starts & ~picks.mid_order).sum()) if excess > 3 * error else 0


def ends(picks: Picks, starts: Mask, speed: float, are_pickers_known: bool) -> Floats:
    """When each tour is back: after the walk from its last pick, and before its picker's next."""
    first = np.flatnonzero(starts)
    last = np.append(first[1:], len(starts)) - 1
    goes_on = picks.follows[first[1:]] & are_pickers_known
    following = np.append(np.where(goes_on, picks.done[first[1:]], np.inf), np.inf)
    return np.asarray(np.minimum(picks.done[last] + picks.back[last] / speed, following))


def fewest_pickers(begins: Floats, finishes: Floats) -> Indices:
    """A picker for each span of time, so that none has two at once, with as few as possible."""
    pickers = np.zeros(len(begins), np.intp)
    last: list[tuple[float, int]] = []
    for index in np.argsort(begins, kind="stable").tolist():
        # Whoever has been done the longest is the most likely to be back at the depot.
        is_free = bool(last) and last[0][0] <= begins[index]
        pickers[index] = picker = heapq.heappop(last)[1] if is_free else len(last)
        heapq.heappush(last, (finishes[index], picker))
    return pickers
