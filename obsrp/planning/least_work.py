"""The work that has to be done between two times, and the team that this takes at the least.

docs/staff.md has the proof.
"""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from obsrp.files.logs.tables.table import Floats
from obsrp.instance import Instance, Order
from obsrp.roster import Window

#: The spans of time begin at this many releases, and end at this many due times.
_STARTS, _ENDS = 12, 24
#: The search for the cheapest team stops here, with a bound that is lower than it could be.
_MOST_NODES = 20_000


def least_labour(day: Instance, order: Order, capacity: float) -> tuple[float, float]:
    """An order's picks, and its part by size of the set-up and the walk that any tour of it has.

    The second number leaves out what can be done before its release.
    """
    depot, distance, picker = day.warehouse.depot, day.warehouse.distance, day.picker
    legs = [(distance(depot, item), distance(item, depot)) for item in order.items]
    picks, part = len(order.items) * picker.pick_time, min(order.size / capacity, 1)
    whole = picker.setup_time + max(map(sum, legs)) / picker.speed
    return picks + part * whole, picks + part * max(home for _, home in legs) / picker.speed


class Needs:
    """Spans of time, each with the seconds of work that its orders need if they are on time.

    A span holds the orders that are released and due within it. The last spans stand for the
    same times on all days together. `zeros` has one time of day on each day's own clock.
    `slack` gives every order a due time so long after its release, in place of its own.
    """

    def __init__(
        self, days: Sequence[Instance], zeros: Sequence[float], slack: float | None = None
    ) -> None:
        self._zeros = zeros
        columns = [_columns(day, zero, slack) for day, zero in zip(days, zeros, strict=True)]
        releases, dues, whole, _ = np.concatenate(columns, axis=1)
        self.orders, self.total = len(whole), float(whole.sum())
        self._starts = np.append(-np.inf, _spread(releases, _STARTS))
        self._ends = _spread(dues[dues < np.inf], _ENDS)
        self.work = self._with_sum([self._work_in_spans(*own) for own in columns])
        self._most_saved = np.append(0, np.cumsum(np.sort(whole)[::-1]))

    def hours_of(self, windows: Sequence[Sequence[Window]]) -> Floats:
        """The seconds that one picker, who has these windows on each day, has in each span."""
        found = []
        for own, zero in zip(windows, self._zeros, strict=True):
            edges = np.array(own).reshape(-1, 2) - zero
            starts = np.maximum(self._starts[:, None, None], edges[:, 0])
            ends = np.minimum(self._ends[None, :, None], edges[:, 1])
            found.append(np.maximum(ends - starts, 0).sum(axis=2))
        return self._with_sum(found)

    def work_with(self, late_share: float) -> Floats:
        """What is left in each span if that share of all orders, the longest, may be late."""
        late = math.floor(late_share * self.orders + 1e-9)
        return np.asarray(self.work * (1 - 1e-9) - self._most_saved[late])

    def least_late_share(self, seconds: Floats) -> float:
        """For a team that has so many seconds in each span."""
        lacking = float(np.max(self.work * (1 - 1e-9) - seconds, initial=0))
        return int(np.searchsorted(self._most_saved, lacking)) / self.orders

    def _work_in_spans(
        self, releases: Floats, dues: Floats, whole: Floats, after: Floats
    ) -> Floats:
        work = np.zeros((len(self._starts), len(self._ends)))
        first_end = np.searchsorted(self._ends, dues)
        for row, start in enumerate(self._starts):
            seconds = (after if row else whole) * (releases >= start)
            work[row] = np.cumsum(np.bincount(first_end, seconds, len(self._ends) + 1))[:-1]
        return work

    @staticmethod
    def _with_sum(by_day: Sequence[Floats]) -> Floats:
        return np.concatenate([*by_day, np.sum(by_day, axis=0)], axis=None)


def _columns(day: Instance, zero: float, slack: float | None) -> Floats:
    rows = []
    for order in day.orders:
        due = order.due if slack is None else order.release + slack
        times = order.release - zero, math.inf if due is None else due - zero
        rows.append((*times, *least_labour(day, order, day.picker.capacity)))
    return np.array(rows).T


def _spread(values: Floats, most: int) -> Floats:
    """Some of the values, the least and the largest among them."""
    if len(distinct := np.unique(values)) <= most:
        return distinct
    return np.unique(np.quantile(values, np.linspace(0, 1, most), method="higher"))


def least_cost(seconds: Floats, work: Floats, costs: Floats) -> float:
    """A lower bound on `costs @ counts` for whole counts with `seconds @ counts >= work`.

    Best-first branch and bound: a node either takes one more on its shift, or no more there.
    """
    seconds, work = seconds[work > 0], work[work > 0]
    with np.errstate(divide="ignore"):
        prices = np.minimum.accumulate((costs / seconds)[:, ::-1], axis=1)[:, ::-1]

    def bound(counts: tuple[int, ...]) -> tuple[float, bool]:
        left = work - seconds[:, : len(counts)] @ counts
        rest = np.max(left[left > 0] * prices[left > 0, len(counts) - 1], initial=0)
        return float(costs[: len(counts)] @ counts + rest), bool(rest)

    heap: list[tuple[float, bool, tuple[int, ...]]] = [(*bound((0,)), (0,))]
    for _ in range(_MOST_NODES):
        least, is_open, counts = heap[0]
        if not is_open or least == math.inf:
            break
        more = (*counts[:-1], counts[-1] + 1)
        heapq.heapreplace(heap, (*bound(more), more))
        if len(counts) < len(costs):
            heapq.heappush(heap, (*bound((*counts, 0)), (*counts, 0)))
    return heap[0][0]
