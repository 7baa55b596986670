"""How a schedule waits and anticipates (sections 6.2.3 and 6.2.4 of the paper)."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from obsrp.analysis.activities import Activity, head_start
from obsrp.analysis.batching import Batches, Savings
from obsrp.analysis.paths import EPSILON
from obsrp.instance import CAPACITY_SLACK, Instance, Order


def waiting_statistics(
    instance: Instance, batches: Batches, steps: Sequence[Activity], savings: Savings
) -> dict[str, Any]:
    by_kind = defaultdict(list)
    for step in steps:
        by_kind[step.kind].append(step)

    def seconds(kind: str) -> float:
        return math.fsum(step.seconds for step in by_kind[kind])

    def queue(step: Activity) -> list[Order]:
        return _undelivered(batches, step.tour, step.end)

    full = instance.picker.capacity / CAPACITY_SLACK
    fit_waits, holds = _occurrences(by_kind["fit"]), _occurrences(by_kind["held"])
    return {
        "walk_seconds": seconds("walk"),
        "pick_seconds": seconds("pick"),
        "setup_seconds": seconds("setup"),
        "idle_seconds": seconds("idle"),
        "slack_seconds": seconds("slack"),
        "extension_waits": [time for _, time in _occurrences(by_kind["extension"])],
        "fit_waits": [time for _, time in fit_waits],
        "fit_waits_with_full_batch": sum(
            sum(order.size for order in queue(last)) >= full for last, _ in fit_waits
        ),
        "depot_waits": [time for _, time in holds],
        "misplaced_depot_waits": sum(
            time > savings.tour_seconds(min(queue(last), key=lambda order: order.release))
            for last, time in holds
        ),
        "relocations": _relocations(instance, steps),
    }


def _occurrences(waits: Sequence[Activity]) -> list[tuple[Activity, float]]:
    """All waiting before one pick is one occurrence. Gives each one's last part and seconds."""
    parts = defaultdict(list)
    for wait in waits:
        parts[wait.tour, wait.picked].append(wait)
    return [(group[-1], math.fsum(wait.seconds for wait in group)) for group in parts.values()]


def _undelivered(batches: Batches, tour: int, time: float) -> list[Order]:
    return [order for batch in batches[tour:] for order in batch if order.release < time]


def _relocations(instance: Instance, steps: Sequence[Activity]) -> list[float]:
    gains: defaultdict[tuple[int, int], float] = defaultdict(float)
    for step in steps:
        gains[step.tour, step.picked] += head_start(instance, step)
    return [gain for gain in gains.values() if gain > EPSILON]
