"""Where each picker is at each moment of a schedule."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from obsrp.errors import InputError, located
from obsrp.instance import Instance, Order
from obsrp.roster import OPEN, Window
from obsrp.schedule import Schedule, Tour
from obsrp.warehouse import Place, Warehouse

#: Seconds and metres below this are rounding.
EPSILON = 1e-6


class Corner(NamedTuple):
    """The picker moves evenly from one corner to the next, or stands if their places are equal."""

    time: float
    place: Place


def shortest_path(warehouse: Warehouse, start: Place, end: Place) -> list[Place]:
    """The corners of a shortest walk. Of equal ones, it has the cross-aisle nearest the middle."""
    if floor := warehouse._one_way_floor:
        return [corner for corner, _ in groupby(floor.shortest(start, end)[1])]
    if warehouse.distances is not None or start[0] == end[0]:
        return list(dict.fromkeys([start, end]))
    crossings = warehouse.cross_aisles
    middle = (crossings[0] + crossings[-1]) / 2
    lengths = {y: abs(start[1] - y) + abs(end[1] - y) for y in crossings}
    shortest = min(lengths.values())
    y = min((y for y in crossings if lengths[y] <= shortest + 1e-9), key=lambda y: abs(y - middle))
    return list(dict.fromkeys([start, (start[0], y), (end[0], y), end]))


def walk(instance: Instance, start: Corner, end: Place) -> list[Corner]:
    """The corners after `start` on a shortest walk to `end`."""
    warehouse, time = instance.warehouse, start.time
    corners = []
    for here, there in pairwise(shortest_path(warehouse, start.place, end)):
        time += warehouse.distance(here, there) / instance.picker.speed
        corners.append(Corner(time, there))
    return corners


def tours_by_picker(instance: Instance, schedule: Schedule) -> list[list[int]]:
    """For each picker, the indices of that picker's tours. Some may have none."""
    indices: list[list[int]] = [[] for _ in range(instance.picker.count)]
    for index, tour in enumerate(schedule.tours):
        indices[tour.picker].append(index)
    return indices


def window_of(instance: Instance, tour: Tour) -> Window:
    """The window in which a tour ends. A recorded tour may fit none, and has no limits then."""
    if tour.picker < len(instance.picker.roster):
        for window in instance.picker.windows[tour.picker]:
            if window.start <= tour.end + EPSILON <= window.end + 2 * EPSILON:
                begins = tour.picks[0].done if tour.picks else tour.end
                return window if window.start <= begins + EPSILON else OPEN
    return OPEN


def tour_paths(instance: Instance, schedule: Schedule) -> list[list[Corner]]:
    """The path of each tour, from the end of its picker's tour before. Times never decrease."""
    orders = {order.id: order for order in instance.orders}
    paths = []
    free: dict[int, float] = {}
    for index, tour in enumerate(schedule.tours):
        start = Corner(free.get(tour.picker, 0.0), instance.warehouse.depot)
        with located(f"tours[{index}].path"):
            corners = (
                _given_path(instance, orders, tour, start)
                if tour.path
                else _implied_path(instance, orders, tour, start)
            )
        paths.append(corners)
        free[tour.picker] = tour.end
    return paths


def place_at(path: Sequence[Corner], time: float) -> Place:
    """The picker's place. On a distance table it is the last row reached."""
    after = bisect_right(path, time, key=lambda corner: corner.time)
    if after in (0, len(path)):
        return path[max(after - 1, 0)].place
    (start, origin), (end, target) = path[after - 1], path[after]
    if not isinstance(origin, tuple):
        return origin
    return between(origin, target, (time - start) / (end - start))


def between(origin: Place, target: Place, share: float) -> tuple[float, float]:
    """The point `share` of the way along a straight line."""
    return (
        origin[0] + share * (target[0] - origin[0]),
        origin[1] + share * (target[1] - origin[1]),
    )


def _implied_path(
    instance: Instance, orders: Mapping[str, Order], tour: Tour, start: Corner
) -> list[Corner]:
    begins = max(start.time, window_of(instance, tour).start)
    path = [start, Corner(begins + instance.picker.setup_time, start.place)]
    stops = [Corner(pick.done, orders[pick.order].items[pick.item]) for pick in tour.picks]
    for stop in (*stops, Corner(tour.end, start.place)):
        path += walk(instance, path[-1], stop.place)
        path.append(stop)
    return _in_time_order(path)


def _given_path(
    instance: Instance, orders: Mapping[str, Order], tour: Tour, start: Corner
) -> list[Corner]:
    path = [start, *(corner_of(instance.warehouse, corner) for corner in tour.path or ())]
    for before, after in pairwise(path):
        if after.time < before.time - EPSILON:
            raise InputError(f"the time goes back from {before.time:.10g} to {after.time:.10g}")
    if path[-1].time > tour.end + EPSILON:
        raise InputError(f"it lasts until {path[-1].time:.10g}, after the end of the tour")
    if math.isfinite(tour.end):
        path.append(Corner(tour.end, start.place))
    path = _in_time_order(path)
    for pick in tour.picks:
        if not _is_at(instance, path, pick.done, orders[pick.order].items[pick.item]):
            raise InputError(f"it is not at item {pick.item} of order {pick.order!r} for its pick")
    return path


def _is_at(instance: Instance, path: Sequence[Corner], time: float, place: Place) -> bool:
    if instance.warehouse.distances is None:
        return math.dist(place_at(path, time), place) <= 1e-3
    # Rows may be no distance apart, so that the picker is at several of them at one time.
    return place == place_at(path, time) or any(
        corner.place == place and abs(corner.time - time) <= EPSILON for corner in path
    )


def corner_of(warehouse: Warehouse, values: Sequence[float]) -> Corner:
    on_table = warehouse.distances is not None
    if len(values) != (2 if on_table else 3):
        raise InputError(f"a corner must be {'[time, row]' if on_table else '[time, x, y]'}")
    place = warehouse.locate(values[1], "a corner") if on_table else (values[1], values[2])
    return Corner(values[0], place)


def _in_time_order(path: Sequence[Corner]) -> list[Corner]:
    """Drop repeated corners, and the steps back in time that rounding makes."""
    tidy = [path[0]]
    for time, place in path[1:]:
        if (corner := Corner(max(time, tidy[-1].time), place)) != tidy[-1]:
            tidy.append(corner)
    return tidy
