"""Checks a schedule against the rules. Plain Python, sharing no code with the solver."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from obsrp.errors import ScheduleError, located
from obsrp.instance import CAPACITY_SLACK, Instance, Order, require_instance
from obsrp.roster import Window
from obsrp.schedule import Schedule, Tour
from obsrp.warehouse import Warehouse


def check(instance: Instance, schedule: Schedule | Mapping[str, Any]) -> None:
    """Raise a `ScheduleError` that names the first rule which `schedule` breaks.

    A schedule may be slower than it has to be. It may be given in its JSON form.
    """
    orders = {order.id: order for order in require_instance(instance).orders}
    if not isinstance(schedule, Schedule):
        schedule = Schedule.from_dict(schedule, instance)
    delivered: set[str] = set()
    last_tours: dict[int, int] = {}
    for index, tour in enumerate(schedule.tours):
        with located(f"tours[{index}]"):
            _check_batch(instance, orders, tour, delivered)
            start = _check_picker(instance, schedule, tour, last_tours.get(tour.picker))
            if instance.picker.roster:
                _check_window(instance, orders, tour)
                _check_path_in_windows(instance, tour)
            if instance.warehouse.one_way:
                _check_directions(instance.warehouse, tour)
            _check_times(instance, orders, tour, start)
        delivered.update(tour.orders)
        last_tours[tour.picker] = index
    for order in instance.orders:
        if order.id not in delivered:
            raise ScheduleError(f"order {order.id!r} is never picked")


def _check_batch(
    instance: Instance, orders: Mapping[str, Order], tour: Tour, delivered: set[str]
) -> None:
    if not tour.picks:
        raise ScheduleError("the tour picks nothing")
    picked: set[tuple[str, int]] = set()
    for pick in tour.picks:
        if pick.order not in orders:
            raise ScheduleError(f"order {pick.order!r} is not in the instance")
        if pick.item not in range(len(orders[pick.order].items)):
            raise ScheduleError(f"order {pick.order!r} has no item {pick.item}")
        if pick.order in delivered or (pick.order, pick.item) in picked:
            raise ScheduleError(f"item {pick.item} of order {pick.order!r} is picked twice")
        picked.add((pick.order, pick.item))
    for name in tour.orders:
        for item in range(len(orders[name].items)):
            if (name, item) not in picked:
                raise ScheduleError(
                    f"item {item} of order {name!r} is missing from the tour, "
                    "and an order is never split over tours"
                )
    load, capacity = math.fsum(orders[name].size for name in tour.orders), instance.picker.capacity
    if load > capacity * CAPACITY_SLACK * (1 + 1e-12):
        raise ScheduleError(f"the load of {load:g} is over the cart's capacity of {capacity:g}")


def _check_picker(instance: Instance, schedule: Schedule, tour: Tour, before: int | None) -> float:
    """The time from which the tour's picker is free. `before` is that picker's last tour."""
    count = instance.picker.count
    if tour.picker not in range(count):
        team = "the only picker is 0" if count == 1 else f"the pickers are 0 to {count - 1}"
        raise ScheduleError(f"there is no picker {tour.picker!r}: {team}")
    if before is None:
        return 0.0
    free, first = schedule.tours[before].end, tour.picks[0].done
    if count > 1 and _too_early(first - instance.picker.pick_time, free):
        raise ScheduleError(
            f"{instance.picker._called(tour.picker)} is in two tours at once: "
            f"a pick is done at {first:.10g}, "
            f"but that picker's tour before, tours[{before}], ends at {free:.10g}"
        )
    return free


def _check_window(instance: Instance, orders: Mapping[str, Order], tour: Tour) -> None:
    """The tour has to lie within the window in which it ends."""
    picker, who = instance.picker, instance.picker._called(tour.picker)
    windows = picker.windows[tour.picker]
    index = _first_to_last_until(windows, tour.end)
    if index == len(windows):
        raise ScheduleError(
            f"the tour ends at {tour.end:.10g}, but {who} leaves at {windows[-1].end:.10g}"
        )
    start = windows[index].start
    first = tour.picks[0]
    walk = instance.warehouse.distance(
        instance.warehouse.depot, orders[first.order].items[first.item]
    )
    begins = first.done - picker.pick_time - walk / picker.speed - picker.setup_time
    if _too_early(begins, start):
        absence = f"starts at {start:.10g}"
        if index > 0:
            absence = f"has a break from {windows[index - 1].end:.10g} to {start:.10g}"
        raise ScheduleError(
            f"the tour lasts from {begins:.10g} to {tour.end:.10g}, but {who} {absence}"
        )


def _check_path_in_windows(instance: Instance, tour: Tour) -> None:
    """A picker may also walk between tours, but is at the depot between windows."""
    windows, depot = instance.picker.windows[tour.picker], instance.warehouse.depot
    home = depot if isinstance(depot, tuple) else (depot,)
    for before, after in pairwise(tour.path or ()):
        if all(
            math.isclose(a, b, abs_tol=1e-6)
            for corner in (before, after)
            for a, b in zip(corner[1:], home, strict=False)
        ):
            continue
        index = _first_to_last_until(windows, after[0])
        if index == len(windows) or _too_early(before[0], windows[index].start):
            raise ScheduleError(
                f"the path is away from the depot from {before[0]:.10g} to {after[0]:.10g}, "
                f"when {instance.picker._called(tour.picker)} is not at work throughout"
            )


def _check_directions(warehouse: Warehouse, tour: Tour) -> None:
    corners = [corner[1:] for corner in tour.path or () if len(corner) == 3]
    for (x, y), (next_x, next_y) in pairwise(corners):
        aisle = bisect_left(warehouse.aisles, x - 1e-6, hi=len(warehouse.aisles) - 1)
        is_in_aisle = max(abs(warehouse.aisles[aisle] - x), abs(next_x - x)) <= 1e-6
        if is_in_aisle and warehouse.one_way[aisle] * (next_y - y) < -1e-6:
            raise ScheduleError(
                f"the path goes from y = {y:.10g} to {next_y:.10g} in the aisle at x = {x:.10g}, "
                "which is one-way in the other direction"
            )


def _check_times(instance: Instance, orders: Mapping[str, Order], tour: Tour, start: float) -> None:
    warehouse, picker = instance.warehouse, instance.picker
    place, clock = warehouse.depot, start + picker.setup_time
    for pick in tour.picks:
        order = orders[pick.order]
        item = order.items[pick.item]
        what = f"item {pick.item} of order {pick.order!r} is done at {pick.done:.10g}"
        if _too_early(pick.done, order.release + picker.pick_time):
            raise ScheduleError(
                f"{what}, so its pick begins before the order's release at {order.release:.10g}"
            )
        soonest = clock + warehouse.distance(place, item) / picker.speed + picker.pick_time
        if _too_early(pick.done, soonest):
            raise ScheduleError(f"{what}, but walking there and picking takes until {soonest:.10g}")
        if pick.release not in (None, order.release):
            raise ScheduleError(
                f"order {pick.order!r} has the release {pick.release} in the schedule, "
                f"but {order.release} in the instance"
            )
        if pick.due not in (None, order.due):
            raise ScheduleError(
                f"order {pick.order!r} has the due time {pick.due} in the schedule, "
                f"but {'none' if order.due is None else order.due} in the instance"
            )
        place, clock = item, pick.done
    soonest = clock + warehouse.distance(place, warehouse.depot) / picker.speed
    if _too_early(tour.end, soonest):
        raise ScheduleError(
            f"the tour ends at {tour.end:.10g}, but the walk back takes until {soonest:.10g}"
        )


def _first_to_last_until(windows: Sequence[Window], time: float) -> int:
    return bisect_left(windows, True, key=lambda window: not _too_early(window.end, time))


def _too_early(time: float, soonest: float) -> bool:
    # Written so that a NaN is too early.
    return not time >= soonest - 1e-6 - 1e-14 * soonest
