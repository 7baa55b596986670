"""Where items lie: storage places, ABC classes, and the median of demand."""

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from obsrp.instance import leg_metres
from obsrp.warehouse import Place, Warehouse

#: For the classes A, B and C: the share of the places, and the share of the demand.
ABC_CLASSES = ((0.2, 0.80), (0.3, 0.15), (0.5, 0.05))

_MARGIN = 2.0  # metres from a cross-aisle to the first place
_PLACES_PER_BLOCK = 25
_MOST_DEFAULT_PLACES = 20_000
_MOST_MEDIAN_POINTS = 1_000


def default_places(warehouse: Warehouse) -> list[Place]:
    """Up to 25 places in each block of each aisle, or every row of a table but the depot."""
    if warehouse.distances is not None:
        rows = [row for row in range(len(warehouse.distances)) if row != warehouse.depot]
        return rows or [warehouse.depot]
    ends = list(warehouse.cross_aisles)
    if len(ends) == 1:
        # Dead-end aisles have no stated length, so they get that of the paper's blocks.
        ends.append(ends[0] + 2 * _MARGIN + _PLACES_PER_BLOCK - 1)
    positions = [y for front, back in pairwise(ends) for y in _block_positions(front, back)]
    aisles = warehouse.aisles
    if warehouse.one_way and len(warehouse.cross_aisles) == 1:
        aisles = [x for x, way in zip(aisles, warehouse.one_way, strict=True) if not way] or aisles
    total = len(aisles) * len(positions)
    kept = np.linspace(0, total - 1, min(total, _MOST_DEFAULT_PLACES)).round().astype(np.int64)
    return [(aisles[i // len(positions)], positions[i % len(positions)]) for i in kept.tolist()]


def _block_positions(front: float, back: float) -> list[float]:
    span = back - front - 2 * _MARGIN
    if span < 1:
        return [(front + back) / 2]
    count = min(int(span) + 1, _PLACES_PER_BLOCK)
    return list(np.linspace(front + _MARGIN, back - _MARGIN, count).round(3).tolist())


def walks(
    warehouse: Warehouse, starts: Sequence[Place], ends: Sequence[Place]
) -> NDArray[np.float64]:
    """`warehouse.distance` from each start to each end."""
    if warehouse.distances is not None:
        return np.asarray(warehouse.distances[np.ix_(starts, ends)])
    if warehouse.one_way:
        return leg_metres(warehouse, np.array(starts)[:, None], ends)
    (x1, y1), (x2, y2) = np.transpose(starts)[:, :, None], np.transpose(ends)[:, None, :]
    along = np.where(x1 == x2, abs(y1 - y2), np.inf)
    for y in warehouse.cross_aisles:
        np.minimum(along, abs(y1 - y) + abs(y2 - y), out=along)
    return np.asarray(along + abs(x1 - x2))


def abc_popularity(
    warehouse: Warehouse, places: Sequence[Place], hot_spots: Sequence[Place]
) -> list[float]:
    """Each place's weight, when the classes are ranked by the walk from the nearest hot spot."""
    nearest = np.min([walks(warehouse, [spot], places)[0] for spot in hot_spots], axis=0)
    ranked = np.argsort(nearest, kind="stable")
    cuts = np.cumsum([share for share, _ in ABC_CLASSES[:-1]]) * len(places)
    popularity = np.zeros(len(places))
    classes = np.split(ranked, np.ceil(cuts - 1e-9).astype(int))
    for members, (_, demand) in zip(classes, ABC_CLASSES, strict=True):
        popularity[members] = demand / max(len(members), 1)
    return list(popularity.tolist())


def median_place(
    warehouse: Warehouse, places: Sequence[Place], popularity: Sequence[float]
) -> Place:
    """The place or junction with the shortest mean walk to an item.

    Beyond 1,000 places, evenly spaced quantiles of the demand stand in for the whole.
    """
    weights = np.divide(popularity, sum(popularity))
    if len(places) > _MOST_MEDIAN_POINTS:
        quantiles = (np.arange(_MOST_MEDIAN_POINTS) + 0.5) / _MOST_MEDIAN_POINTS
        chosen, counts = np.unique(np.searchsorted(weights.cumsum(), quantiles), return_counts=True)
        places, weights = [places[index] for index in chosen], counts / _MOST_MEDIAN_POINTS
    candidates: list[Place]
    if warehouse.distances is not None:
        candidates = list(range(len(warehouse.distances)))
    else:
        junctions = list(product(sorted({x for x, _ in places}), warehouse.cross_aisles))
        candidates = [*junctions[:: 1 + len(junctions) // _MOST_MEDIAN_POINTS], *places]
    # Rounding settles ties in the same way on every machine.
    means = (walks(warehouse, candidates, places) * weights).sum(axis=1).round(6)
    return candidates[int(means.argmin())]
