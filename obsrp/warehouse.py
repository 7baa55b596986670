"""The floor plan: parallel aisles with cross-aisles, or a table of distances."""

import warnings
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from obsrp import _model, fields
from obsrp.errors import InputError, InputWarning
from obsrp.one_way import OneWayFloor

#: `(x, y)` among aisles, or a row number on a distance table.
Place: TypeAlias = Any

MAX_AISLES = 100_000
MAX_CROSS_AISLES = 1_000
MAX_TABLE_ROWS = 3_000

#: An x this close to an aisle is on it: the difference is rounding, not a misplaced item.
_ON_AISLE = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Warehouse:
    """A floor plan, in metres. Give `aisles` and `cross_aisles`, or `distances`.

    Attributes
    ----------
    depot
        Any point `(x, y)`, or a row of `distances`.
    aisles, cross_aisles
        The x and the y positions, ascending. Both are empty on a distance table.
    distances
        A read-only square table of shortest walks, or None.
    one_way
        For each aisle: 1 if it leads only towards larger y, -1 for the other way, and 0 for both.
        It is empty where all go both ways. Otherwise the depot has to lie on a cross-aisle.
    """

    depot: Place
    aisles: Sequence[float] = ()
    cross_aisles: Sequence[float] = ()
    distances: NDArray[np.float64] | None = None
    one_way: Sequence[int] = ()

    def __post_init__(self) -> None:
        def store(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        aisles_as_given = self.aisles
        for name, most in (("aisles", MAX_AISLES), ("cross_aisles", MAX_CROSS_AISLES)):
            store(name, _positions(getattr(self, name), f"warehouse.{name}", most))
            if self.distances is None and not getattr(self, name):
                raise InputError(f"warehouse.{name} must hold at least one position")
        store("one_way", _directions(self.one_way, fields.sequence(aisles_as_given, "aisles")))
        if self.distances is None:
            x, y = _point(self.depot, "warehouse.depot")
            aisle = self._nearest_aisle(x)
            store("depot", (aisle if abs(aisle - x) <= _ON_AISLE else x, self._snapped(y)))
            if self.one_way:
                self._check_one_way()
        elif self.aisles or self.cross_aisles:
            raise InputError("warehouse has both aisles and distances: give one of them")
        else:
            store("distances", _shortest_walks(self.distances))
            store("depot", self.locate(self.depot, "warehouse.depot"))

    def with_one_way(self) -> "Warehouse":
        """A copy whose aisles alternate. The outermost on the depot's side leads away from it."""
        if self.distances is not None:
            raise InputError("a table of distances has no aisles that could be one-way")
        (x, y), count = self.depot, len(self.aisles)
        away = -1 if y >= self.cross_aisles[-1] else 1
        ways = [away if index % 2 == 0 else -away for index in range(count)]
        is_on_right = x - self.aisles[0] > self.aisles[-1] - x
        return replace(self, one_way=ways[::-1] if is_on_right else ways)

    def locate(self, place: object, where: str) -> Place:
        """An item's place in its exact form, or an `InputError` that starts with `where`."""
        if self.distances is not None:
            return fields.integer(
                place, f"{where}, a row of the table,", 0, len(self.distances) - 1
            )
        x, y = _point(place, where)
        aisle = self._nearest_aisle(x)
        if abs(aisle - x) > _ON_AISLE:
            raise InputError(
                f"{where} is off every aisle: x is {x:.10g}, and the nearest is at {aisle:.10g}"
            )
        # With one cross-aisle the aisles are dead ends, and have no stated length.
        front, back = self.cross_aisles[0], self.cross_aisles[-1]
        if front < back and not front - _ON_AISLE <= y <= back + _ON_AISLE:
            raise InputError(
                f"{where} is off every aisle: y is {y:.10g}, "
                f"and the aisles run from {front:.10g} to {back:.10g}"
            )
        y = self._snapped(y)
        if self.one_way and front == back != y and (way := self._direction(aisle)):
            raise InputError(
                f"{where} cannot be {'left' if way * (y - front) > 0 else 'reached'}: "
                f"the aisle at x = {aisle:.10g} is one-way, and a dead end"
            )
        return aisle, y

    def _locate_picker(self, place: object, where: str) -> Place:
        """As `locate`, but a picker may also be on a cross-aisle, or on the way to the depot."""
        if self.distances is not None:
            return self.locate(place, where)
        x, y = _point(place, where)
        y = self._snapped(y)
        xs = self.aisles[0], self.aisles[-1], self.depot[0]
        ys = self.cross_aisles[0], self.cross_aisles[-1], self.depot[1]
        aisle = min(self._nearest_aisle(x), self.depot[0], key=lambda at: abs(at - x))
        cross_aisle = min(self.cross_aisles, key=lambda at: abs(at - y))
        is_along = ys[0] == ys[1] or min(ys) - _ON_AISLE <= y <= max(ys) + _ON_AISLE
        if abs(aisle - x) <= _ON_AISLE and is_along:
            return aisle, y
        if abs(cross_aisle - y) <= _ON_AISLE and min(xs) <= x <= max(xs):
            return x, cross_aisle
        raise InputError(
            f"{where} is off every aisle and cross-aisle: it is [{x:.10g}, {y:.10g}], and the "
            f"nearest crossing is [{aisle:.10g}, {cross_aisle:.10g}]"
        )

    def distance(self, start: Place, end: Place) -> float:
        """The shortest walk between two places, in metres."""
        if self.distances is not None:
            return float(self.distances[start, end])
        if self.one_way and (floor := self._one_way_floor):
            return float(floor.shortest(start, end)[0])
        (x1, y1), (x2, y2) = start, end
        if x1 == x2:
            return float(abs(y1 - y2))
        return float(abs(x1 - x2) + min(abs(y1 - y) + abs(y2 - y) for y in self.cross_aisles))

    @classmethod
    def from_dict(cls, document: object) -> "Warehouse":
        keys = ("aisles", "cross_aisles", "distances", "one_way")
        given = fields.record(document, "warehouse", ("depot",), keys)
        if "distances" not in given:
            fields.record(given, "warehouse", keys[:2])
        return cls(depot=given["depot"], **{key: given[key] for key in keys if key in given})

    def to_dict(self) -> dict[str, Any]:
        if self.distances is not None:
            return {"distances": self.distances.tolist(), "depot": self.depot}
        document = {
            "aisles": list(self.aisles),
            "cross_aisles": list(self.cross_aisles),
            "depot": list(self.depot),
        }
        return document | {"one_way": list(self.one_way)} if self.one_way else document

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Warehouse) and self._key() == other._key()

    def __hash__(self) -> int:
        # One row is enough to tell tables apart, and a whole one may have 72 MB.
        row = None if self.distances is None else self.distances[self.depot].tobytes()
        return hash((self.depot, self.aisles, self.cross_aisles, row))

    def _are_exact(self, places: Sequence[Place]) -> bool:
        """Whether `locate` would pass each place unchanged."""
        kinds = set(map(type, places))
        if self.distances is not None:
            return kinds == {int} and min(places) >= 0 and max(places) < len(self.distances)
        if kinds != {tuple} or set(map(len, places)) != {2}:
            return False
        if self.one_way:
            return set(map(type, chain.from_iterable(places))) == {float} and all(
                map(self._is_exact, set(places))
            )
        flat = list(chain.from_iterable(places))
        front, back = self.cross_aisles[0], self.cross_aisles[-1]
        if front == back:
            front, back = -fields.LARGEST_NUMBER, fields.LARGEST_NUMBER
        return (
            set(map(type, flat)) == {float}
            and set(flat[::2]) <= set(self.aisles)
            and fields.all_within(flat[1::2], front, back)
        )

    def _key(self) -> tuple[object, ...]:
        table = None if self.distances is None else self.distances.tobytes()
        return self.depot, self.aisles, self.cross_aisles, table, self.one_way

    def _is_exact(self, place: Place) -> bool:
        try:
            return bool(self.locate(place, "") == place)
        except InputError:
            return False

    @cached_property
    def _one_way_floor(self) -> OneWayFloor | None:
        """With one cross-aisle no item lies in a one-way aisle, so no walk is any longer."""
        if not self.one_way or len(self.cross_aisles) == 1:
            return None
        return OneWayFloor(self.aisles, self.cross_aisles, self.one_way)

    def _direction(self, aisle: float) -> int:
        return self.one_way[bisect_left(self.aisles, aisle)]

    def _snapped(self, y: float) -> float:
        """Among one-way aisles, a rounding error past a crossing would cost a whole detour."""
        if not self.one_way:
            return y
        rows = self.cross_aisles
        row = rows[bisect_left(rows, y - _ON_AISLE, hi=len(rows) - 1)]
        return row if abs(row - y) <= 2 * _ON_AISLE else y

    def _check_one_way(self) -> None:
        if self.depot[1] not in self.cross_aisles:
            raise InputError(
                "with one-way aisles the depot must lie on a cross-aisle, but its y is "
                f"{self.depot[1]:.10g}, and they are at {fields.shown(list(self.cross_aisles))}"
            )
        if len(self.cross_aisles) > 1 and len(set(self.one_way)) == 1:
            is_up = self.one_way[0] > 0
            is_upstream = self.depot[1] == self.cross_aisles[-1 if is_up else 0]
            raise InputError(
                f"an item in the aisle at x = {self.aisles[0]:.10g} cannot be "
                f"{'reached' if is_upstream else 'left'}: every aisle is one-way towards "
                f"{'larger' if is_up else 'smaller'} y, and none leads back"
            )

    def _nearest_aisle(self, x: float) -> float:
        aisles = self.aisles
        above = bisect_left(aisles, x, hi=len(aisles) - 1)
        closer_below = above > 0 and x - aisles[above - 1] < aisles[above] - x
        return aisles[above - closer_below]


def _point(value: object, where: str) -> tuple[float, float]:
    pair = fields.sequence(value, where)
    if len(pair) != 2:
        raise InputError(f"{where} must be a pair [x, y], not {fields.shown(value)}")
    return fields.number(pair[0], where), fields.number(pair[1], where)


def _positions(values: object, where: str, most: int) -> tuple[float, ...]:
    given = fields.sequence(values, where)
    if len(given) > most:
        raise InputError(f"{where} has {len(given):,} positions, and the limit is {most:,}")
    positions = sorted(fields.number(value, f"{where}[{i}]") for i, value in enumerate(given))
    for lower, upper in pairwise(positions):
        if upper - lower <= 2 * _ON_AISLE:
            raise InputError(f"{where} holds {lower:.10g} twice")
    return tuple(positions)


def _directions(values: object, aisles: Sequence[float]) -> tuple[int, ...]:
    """In the sequence of the sorted aisles, or empty if all go both ways."""
    if not (given := fields.sequence(values, "warehouse.one_way")):
        return ()
    if len(given) != len(aisles):
        raise InputError(
            f"warehouse.one_way has {len(given):,} numbers, but there are {len(aisles):,} aisles"
        )
    ways = [fields.integer(way, f"warehouse.one_way[{i}]", -1, 1) for i, way in enumerate(given)]
    return tuple(way for _, way in sorted(zip(aisles, ways, strict=True))) if any(ways) else ()


def _table(values: object) -> NDArray[np.float64]:
    rows = fields.sequence(values, "warehouse.distances")
    if not 1 <= len(rows) <= MAX_TABLE_ROWS:
        raise InputError(
            f"warehouse.distances has {len(rows):,} rows, and must have 1 to {MAX_TABLE_ROWS:,}"
        )
    table = np.empty((len(rows), len(rows)))
    for index, row in enumerate(rows):
        where = f"warehouse.distances[{index}]"
        if len(fields.sequence(row, where)) != len(rows):
            raise InputError(f"{where} has {len(row)} entries, but the table has {len(rows)} rows")
        table[index] = [fields.non_negative(entry, f"{where}[{i}]") for i, entry in enumerate(row)]
        if table[index, index] != 0:
            raise InputError(f"{where}[{index}] is from a place to itself, and must be 0")
    return table


def _shortest_walks(values: object) -> NDArray[np.float64]:
    given = _table(values)
    shortest = given.copy()
    _model.shorten(shortest)
    # Differences at the level of rounding are left alone, so that a stored table reads back as is.
    broken = np.argwhere(shortest < given * (1 - 1e-13))
    table = shortest if len(broken) else given
    if len(broken):
        start, end = broken[0]
        warnings.warn(
            f"warehouse.distances breaks the triangle inequality in {len(broken)} entries, so "
            f"shortest paths through the table are used: [{start}][{end}] is "
            f"{shortest[start, end]:.10g}, not {given[start, end]:.10g}",
            InputWarning,
            stacklevel=2,
        )
    table.flags.writeable = False
    return table
