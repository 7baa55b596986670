"""Lemmas 1 and 2 of the paper, as ways to time a schedule's picks anew."""

from collections.abc import Callable, Mapping, Sequence

from obsrp.analysis.paths import EPSILON, Corner, tours_by_picker, walk
from obsrp.checker import check
from obsrp.errors import ScheduleError, UnsupportedError
from obsrp.instance import Instance, Order
from obsrp.schedule import Pick, Schedule, Tour

#: The picks of each tour in sequence, as `(order id, item)`, without their times.
Routes = Sequence[Sequence[tuple[str, int]]]


def wait_at_start(instance: Instance, schedule: Schedule) -> Schedule:
    """Lemma 1: the same picks and the same makespan, with all waiting moved to the start.

    Each picker stays at the depot until the first tour's `path` leaves it, and then never waits.
    """
    return _for_each_picker(
        instance,
        schedule,
        lambda own: retime(instance, routes_of(own), start=total_wait(instance, own)),
    )


def without_relocation(instance: Instance, schedule: Schedule) -> Schedule:
    """Lemma 2: the same picks, by a picker who never walks to an item before its release.

    No tour ends later by more than the longest walk between two of the instance's places.
    """
    return _for_each_picker(
        instance, schedule, lambda own: retime(instance, routes_of(own), relocate=False)
    )


def _for_each_picker(
    instance: Instance, schedule: Schedule, change: Callable[[Schedule], Schedule]
) -> Schedule:
    """Pickers do not interact, so each one's tours can be timed on their own."""
    schedule = checked(instance, schedule)
    if not instance.picker._never_leaves:
        raise UnsupportedError("the paper's lemmas move tours in time, which a roster may forbid")
    tours = list(schedule.tours)
    for picker, own in enumerate(tours_by_picker(instance, schedule)):
        changed = change(Schedule(tours[index] for index in own))
        for index, tour in zip(own, changed.tours, strict=True):
            tours[index] = tour._replace(picker=picker)
    return Schedule(tours, instance)


def total_wait(instance: Instance, schedule: Schedule) -> float:
    """The part of the makespan that the routes themselves do not need: the paper's w*."""
    work = retime(instance, routes_of(schedule), start=schedule.makespan).makespan
    return max(2 * schedule.makespan - work, 0.0)


def checked(instance: Instance, schedule: Schedule) -> Schedule:
    """A feasible schedule that knows its releases and due times. It may come in JSON form."""
    check(instance, schedule)
    if isinstance(schedule, Schedule):
        dues = {order.id: order.due for order in instance.orders}
        picks = (pick for tour in schedule.tours for pick in tour.picks)
        if all(pick.release is not None and pick.due == dues[pick.order] for pick in picks):
            return schedule if schedule._instance else Schedule(schedule.tours, instance)
        return Schedule.from_dict(schedule.to_dict(), instance)
    return Schedule.from_dict(schedule, instance)


def routes_of(schedule: Schedule) -> Routes:
    return [[(pick.order, pick.item) for pick in tour.picks] for tour in schedule.tours]


def retime(
    instance: Instance,
    routes: Routes,
    *,
    start: float = 0.0,
    relocate: bool = True,
    picker: int = 0,
) -> Schedule:
    """The soonest schedule with these routes, for one of the team who begins at `start`."""
    orders = {order.id: order for order in instance.orders}
    tours: list[Tour] = []
    for route in routes:
        free = tours[-1].end if tours else 0.0
        for window in instance.picker.windows[picker]:
            if window.end + EPSILON >= free:
                tour = _timed(instance, orders, route, free, max(start, window.start), relocate)
                if tour.end <= window.end + EPSILON:
                    tours.append(tour._replace(picker=picker) if picker else tour)
                    break
        else:
            raise ScheduleError(f"{instance.picker._called(picker)} leaves before the last tour")
    return Schedule(tours, instance)


def _timed(
    instance: Instance,
    orders: Mapping[str, Order],
    route: Sequence[tuple[str, int]],
    free: float,
    start: float,
    relocate: bool,
) -> Tour:
    picker, depot = instance.picker, instance.warehouse.depot
    path, picks = [Corner(free, depot)], []
    _stand_until(path, max(free, start) + picker.setup_time)
    for name, item in route:
        order = orders[name]
        if not relocate:
            _stand_until(path, order.release)
        path += walk(instance, path[-1], order.items[item])
        _stand_until(path, max(path[-1].time, order.release) + picker.pick_time)
        picks.append(Pick(name, item, path[-1].time, order.release, order.due))
    path += walk(instance, path[-1], depot)
    flat = [(t, *place) if isinstance(place, tuple) else (t, place) for t, place in path]
    return Tour(tuple(picks), path[-1].time, tuple(flat))


def _stand_until(path: list[Corner], time: float) -> None:
    if time > path[-1].time:
        path.append(Corner(time, path[-1].place))
