"""The shape of a schedule's routes (section 6.2.2 of the paper)."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from obsrp.analysis.paths import EPSILON, Corner, tour_paths
from obsrp.instance import Instance
from obsrp.schedule import Schedule
from obsrp.warehouse import Warehouse


def routing_statistics(instance: Instance, schedule: Schedule) -> dict[str, Any]:
    """A count for each tour. A distance table has no directions and no aisles."""
    warehouse = instance.warehouse
    if warehouse.distances is not None:
        return {"direction_changes": None, "reentered_sub_aisles": None}
    paths = tour_paths(instance, schedule)
    return {
        "direction_changes": [_direction_changes(path) for path in paths],
        "reentered_sub_aisles": [_reentered_sub_aisles(warehouse, path) for path in paths],
    }


def _direction_changes(path: Sequence[Corner]) -> int:
    moves = (after.place[0] - before.place[0] for before, after in pairwise(path))
    rightwards = [move > 0 for move in moves if abs(move) > EPSILON]
    return sum(first != second for first, second in pairwise(rightwards))


def _reentered_sub_aisles(warehouse: Warehouse, path: Sequence[Corner]) -> int:
    """A sub-aisle is the part of an aisle between two cross-aisles, or beyond the only one."""
    entries: Counter[tuple[float, int, bool]] = Counter()
    for (_, (x, start)), (_, (next_x, end)) in pairwise(path):
        if x != next_x or x not in warehouse.aisles:
            continue
        for index, y in enumerate(warehouse.cross_aisles):
            if start <= y + EPSILON < end:
                entries[x, index + 1, True] += 1
            elif end < y - EPSILON <= start:
                entries[x, index, False] += 1
    return len({(x, block) for (x, block, _), count in entries.items() if count > 1})
