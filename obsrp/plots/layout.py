"""Where things are drawn. A distance table has no geometry, so it gets an approximate one."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from obsrp.analysis.paths import Corner
from obsrp.instance import Instance
from obsrp.warehouse import Place

Point = tuple[float, float]
#: Left, bottom, right and top.
Box = tuple[float, float, float, float]

#: More racks than this are thinner than a pixel, and are drawn as one block.
MOST_RACKS = 3000
#: A table is laid out by its distances to this many of its rows.
LANDMARKS = 200


class Layout:
    """The floor of one instance in the plane."""

    def __init__(self, instance: Instance) -> None:
        self.warehouse = warehouse = instance.warehouse
        self.to_scale = warehouse.distances is None
        self._rows = [] if warehouse.distances is None else _embedded(warehouse.distances)
        self.depot = self.point(warehouse.depot)
        items = [self.point(item) for order in instance.orders for item in order.items]
        xs = [x for x, _ in (self.depot, *items, *self._rows)] + list(warehouse.aisles)
        ys = [y for _, y in (self.depot, *items, *self._rows)] + list(warehouse.cross_aisles)
        self._ends = min(ys), max(ys)
        self.size = max(max(xs) - min(xs), max(ys) - min(ys)) or 1.0
        self._pitch = min((b - a for a, b in pairwise(warehouse.aisles)), default=self.size / 10)
        #: Half the width of an aisle.
        self.lane = min(0.3 * self._pitch, self.size / 40)
        x_margin = max(self.size / 20, (self.size / 3 - max(xs) + min(xs)) / 2)
        y_margin = max(self.size / 25, (self.size / 4 - max(ys) + min(ys)) / 2)
        self.box = min(xs) - x_margin, min(ys) - y_margin, max(xs) + x_margin, max(ys) + y_margin

    @property
    def aspect(self) -> float:
        """Height over width."""
        left, bottom, right, top = self.box
        return (top - bottom) / (right - left)

    def point(self, place: Place) -> Point:
        return (place[0], place[1]) if self.to_scale else self._rows[int(place)]

    def track(self, path: Sequence[Corner]) -> list[Corner]:
        """A path with each place as a point."""
        return [Corner(time, self.point(place)) for time, place in path]

    def arrows(self) -> list[tuple[float, float, int]]:
        """The middle of each one-way sub-aisle, and its direction. Too many would be a blur."""
        floor = self.warehouse
        middles = [(front + back) / 2 for front, back in pairwise(floor.cross_aisles)]
        if not floor.one_way or len(floor.aisles) * len(middles) > MOST_RACKS:
            return []
        ways = zip(floor.aisles, floor.one_way, strict=True)
        return [(x, y, way) for x, way in ways if way for y in middles]

    def racks(self) -> list[Box]:
        """The shelves between the aisles. The model gives them no depth, so this is for the eye."""
        if not self.to_scale:
            return []
        aisles, crossings, lane = self.warehouse.aisles, self.warehouse.cross_aisles, self.lane
        if len(crossings) == 1:
            crossings = sorted({*crossings, self._ends[0] - 2 * lane, self._ends[1] + 2 * lane})
        if len(aisles) * len(crossings) > MOST_RACKS:
            return [(aisles[0], crossings[0], aisles[-1], crossings[-1])]
        edges = [aisles[0] - 2.7 * lane, *aisles, aisles[-1] + 2.7 * lane]
        return [
            (left + lane, bottom + lane, right - lane, top - lane)
            for left, right in pairwise(edges)
            for bottom, top in pairwise(crossings)
            if top - bottom > 2 * lane
        ]


def _embedded(distances: "np.typing.NDArray[np.float64]") -> list[Point]:
    """Points whose straight distances are near the table's, by landmark scaling."""
    marks = np.unique(np.linspace(0, len(distances) - 1, LANDMARKS).astype(int))
    squares = ((distances[:, marks] + distances[marks].T) / 2) ** 2
    centring = np.eye(len(marks)) - 1 / len(marks)
    values, vectors = np.linalg.eigh(-centring @ squares[marks] @ centring / 2)
    points = np.zeros((len(distances), 2))
    for axis, index in enumerate(np.argsort(-values)[:2]):
        if values[index] > 1e-9 * values.max():
            along = (squares[marks].mean(axis=0) - squares) @ vectors[:, index]
            # An eigenvector's sign is arbitrary, and the picture should not be.
            points[:, axis] = along / (2 * np.sqrt(values[index])) * (-1 if along[0] > 0 else 1)
    return [(x, y) for x, y in points.tolist()]
