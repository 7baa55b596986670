"""How a schedule forms its batches (section 6.2.1 of the paper)."""

import math
import random
import statistics
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

from obsrp.analysis.activities import Activity
from obsrp.analysis.paths import EPSILON
from obsrp.analysis.repeatable import solve_repeatably
from obsrp.instance import CAPACITY_SLACK, Instance, Order

#: All pairs of up to 32 orders. Larger instances get a seeded sample of this size.
MOST_PAIRS = 500

Batches = Sequence[Sequence[Order]]


class Savings:
    """The time that orders of one instance save by sharing a tour, whatever their releases."""

    def __init__(self, instance: Instance, most_pairs: int = MOST_PAIRS) -> None:
        self._instance, self._most_pairs = instance, most_pairs
        self._seconds: dict[frozenset[str], float] = {}

    def tour_seconds(self, *orders: Order) -> float:
        """The shortest tour that picks all of `orders`: the paper's chi."""
        key = frozenset(order.id for order in orders)
        if key not in self._seconds:
            picker = self._instance.picker.with_team(1)
            items = sorted(item for order in orders for item in order.items)
            whole = Instance(
                self._instance.warehouse, picker, [Order("all", 0, items, picker.capacity)]
            )
            self._seconds[key] = solve_repeatably(whole, "makespan", effort=0.01).value
        return self._seconds[key]

    def of(self, first: Order, second: Order) -> float:
        """From 0 for no saving to 1 for two orders in the time of one: the paper's psi."""
        together = self.tour_seconds(first, second)
        apart = self.tour_seconds(first) + self.tour_seconds(second)
        return (apart - together) / together if together else 0.0

    @cached_property
    def of_random_pairs(self) -> list[float]:
        """The savings of all pairs that fit the cart, or of a sample of them."""
        orders, room = self._instance.orders, self._instance.picker.capacity * CAPACITY_SLACK
        rng = random.Random(0)
        pairs = (
            combinations(orders, 2)
            if math.comb(len(orders), 2) <= self._most_pairs
            else (rng.sample(orders, 2) for _ in range(self._most_pairs))
        )
        return [self.of(a, b) for a, b in pairs if a.size + b.size <= room]


def savings_statistics(batches: Batches, savings: Savings) -> dict[str, Any]:
    formed = [savings.of(*batch) for batch in batches if len(batch) == 2]
    pairs = savings.of_random_pairs
    median = statistics.median(pairs) if pairs else None
    return {
        "savings": formed,
        "random_savings_mean": statistics.fmean(pairs) if pairs else None,
        "random_savings_median": median,
        "savings_above_median": 0 if median is None else sum(s > median + 1e-9 for s in formed),
    }


def fifo_statistics(batches: Batches) -> dict[str, Any]:
    """`batches` stand in the sequence of their returns.

    Orders with one release may come in any sequence under FIFO, so releases are compared.
    """
    served = [sorted(order.release for order in batch) for batch in batches]
    sequence = [release for batch in served for release in batch]
    fifo = sorted(sequence)

    def strictly_inside(releases: Sequence[float], batch: Sequence[float]) -> int:
        return max(bisect_left(releases, batch[-1]) - bisect_right(releases, batch[0]), 0)

    return {
        "non_consecutive_batches": sum(
            strictly_inside(fifo, batch) > strictly_inside(batch, batch) for batch in served
        ),
        "orders_out_of_position": sum(a != b for a, b in zip(sequence, fifo, strict=True)),
    }


def intervention_statistics(batches: Batches, steps: Sequence[Activity]) -> dict[str, Any]:
    departures: dict[int, float] = {}
    first_picks: dict[int, float] = {}
    for step in steps:
        if step.kind in ("walk", "pick"):
            departures.setdefault(step.tour, step.start)
        if step.kind == "pick":
            first_picks.setdefault(step.tour, step.start)

    def released_after(times: dict[int, float]) -> int:
        return sum(o.release > times[i] + EPSILON for i, batch in enumerate(batches) for o in batch)

    return {
        "orders_after_departure": released_after(departures),
        "orders_after_first_pick": released_after(first_picks),
    }
