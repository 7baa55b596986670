"""Shortest walks among one-way aisles. `check` relies on them, so they share no code with the C."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

Point = tuple[float, float]


class OneWayFloor:
    """A floor of two or more cross-aisles, on which some aisle leads each way."""

    def __init__(
        self, aisles: Sequence[float], cross_aisles: Sequence[float], directions: Sequence[int]
    ) -> None:
        self.directions = dict(zip(aisles, directions, strict=True))
        self._rows = cross_aisles
        self._leading = {
            way: [x for x, own in self.directions.items() if own != -way] for way in (-1, 1)
        }

    def shortest(self, start: Point, end: Point) -> tuple[float, list[Point]]:
        """The metres of a shortest allowed walk, and its corners. Some may repeat."""
        (x1, y1), (x2, y2) = start, end
        is_ahead = x1 == x2 and x1 in self.directions and self.directions[x1] * (y2 - y1) >= 0
        if is_ahead or (x1, y1) == (x2, y2):
            return abs(y2 - y1), [start, end]
        walks = []
        for leave in self._crossings(y1, self.directions.get(x1, 0)):
            for enter in self._crossings(y2, -self.directions.get(x2, 0)):
                via = max(x1, x2) if leave == enter else self._nearest(x1, x2, enter > leave)
                along = abs(y1 - leave) + abs(leave - enter) + abs(enter - y2)
                corners = [start, (x1, leave), (via, leave), (via, enter), (x2, enter), end]
                walks.append((abs(x1 - via) + abs(via - x2) + along, corners))
        return min(walks)

    def _crossings(self, y: float, direction: int) -> list[float]:
        """The cross-aisles that are met first from `y`, in that direction, or for 0 in both."""
        rows = self._rows
        below = rows[max(bisect_right(rows, y) - 1, 0)]
        above = rows[min(bisect_left(rows, y), len(rows) - 1)]
        if direction == 0 and below != above:
            return [below, above]
        return [above if direction > 0 else below]

    def _nearest(self, x1: float, x2: float, upwards: bool) -> float:
        """Of the aisles that lead that way, one that makes the least detour."""
        aisles = self._leading[1 if upwards else -1]
        beyond = bisect_right(aisles, max(x1, x2))
        return min(aisles[max(beyond - 1, 0) : beyond + 1], key=lambda x: abs(x1 - x) + abs(x - x2))
