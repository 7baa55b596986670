"""What each picker does at each moment of a schedule: set up, walk, pick, or wait for a reason."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from obsrp.analysis.paths import EPSILON, Corner, between, tour_paths, tours_by_picker, window_of
from obsrp.instance import Instance, Order
from obsrp.roster import Window
from obsrp.schedule import Schedule, Tour
from obsrp.warehouse import Place

#: The reasons to stand still. docs/study.md defines them.
WAITS = ("idle", "extension", "fit", "held", "slack")
#: Between two windows of the roster, and before the first.
ABSENCES = ("break", "absent")


class Activity(NamedTuple):
    """A stretch of time on one straight line, or at one place.

    `kind` is "setup", "walk", "pick", or one of `WAITS` or `ABSENCES`. `order` and `item` are those
    of the pick under way or else of the tour's next pick, and None after its last. `picked` counts
    the tour's finished picks.
    """

    kind: str
    start: float
    end: float
    origin: Place
    target: Place
    tour: int
    picked: int
    order: Order | None
    item: Place

    @property
    def seconds(self) -> float:
        return self.end - self.start


def activities(instance: Instance, schedule: Schedule) -> list[Activity]:
    """The whole of a feasible schedule, picker by picker, each until that picker's last return."""
    orders = {order.id: order for order in instance.orders}
    paths, depot = tour_paths(instance, schedule), instance.warehouse.depot
    result: list[Activity] = []
    for own in tours_by_picker(instance, schedule):
        sequence = [orders[pick.order] for index in own for pick in schedule.tours[index].picks]
        # Work is at hand from the earliest release among the picks that are still to come.
        work_from = list(accumulate((order.release for order in reversed(sequence)), min))[::-1]
        work_from.append(math.inf)
        done = 0
        for index in own:
            tour = schedule.tours[index]
            picked = sequence[done : done + len(tour.picks)]
            steps = _steps(instance, tour, index, paths[index], picked)
            if tour.picker < len(instance.picker.roster):
                steps = _with_absences(steps, instance.picker.windows[tour.picker], depot)
            for step in _with_setup(steps, instance, window_of(instance, tour)):
                if step.kind == "stand":
                    result += _waits(step, work_from[done + step.picked], depot)
                else:
                    result.append(step)
            done += len(tour.picks)
    return result


def _steps(
    instance: Instance, tour: Tour, index: int, path: Sequence[Corner], orders: Sequence[Order]
) -> Iterator[Activity]:
    clock = path[0].time
    for picked, (pick, order) in enumerate(zip(tour.picks, orders, strict=True)):
        item, begin = order.items[pick.item], pick.done - instance.picker.pick_time
        for move in _moves(path, clock, begin):
            yield Activity(*move, index, picked, order, item)
        yield Activity("pick", begin, pick.done, item, item, index, picked, order, item)
        clock = pick.done
    for move in _moves(path, clock, tour.end):
        yield Activity(*move, index, len(tour.picks), None, None)


def _moves(
    path: Sequence[Corner], start: float, end: float
) -> list[tuple[str, float, float, Place, Place]]:
    """The walks and stands between two times. Stands that follow each other are one."""
    moves: list[tuple[str, float, float, Place, Place]] = []
    first = max(bisect_right(path, start, key=lambda corner: corner.time) - 1, 0)
    for before, after in pairwise(path[first:]):
        if before.time >= end:
            break
        low, high = max(before.time, start), min(after.time, end)
        if high - low <= EPSILON:
            continue
        kind = "stand" if before.place == after.place else "walk"
        if kind == "stand" and moves and moves[-1][0] == "stand":
            low = moves.pop()[1]
        moves.append((kind, low, high, before.place, after.place))
    return moves


def _with_absences(
    steps: Iterator[Activity], windows: Sequence[Window], depot: Place
) -> Iterator[Activity]:
    """Split the stands at the depot where a window starts or ends."""
    edges = [time for window in windows for time in window]
    for step in steps:
        if step.kind != "stand" or step.origin != depot:
            yield step
            continue
        first = bisect_right(edges, step.start + EPSILON)
        cuts = edges[first : bisect_right(edges, step.end - EPSILON)]
        for passed, (start, end) in enumerate(pairwise([step.start, *cuts, step.end]), first):
            kind = "stand" if passed % 2 else "break" if passed else "absent"
            yield step._replace(kind=kind, start=start, end=end)


def _with_setup(
    steps: Iterator[Activity], instance: Instance, window: Window
) -> Iterator[Activity]:
    """The set-up is the end of the first stand at the depot, in the tour's window, with room."""
    needed = instance.picker.setup_time
    for step in steps:
        at_depot = step.kind == "stand" and step.origin == instance.warehouse.depot
        has_room = step.seconds >= needed - EPSILON and step.start >= window.start - EPSILON
        if needed and at_depot and has_room:
            begin = max(step.end - needed, step.start)
            if begin - step.start > EPSILON:
                yield step._replace(end=begin)
            yield step._replace(kind="setup", start=begin)
            needed = 0
        else:
            yield step


def _waits(stand: Activity, work_from: float, depot: Place) -> Iterator[Activity]:
    """Split a stand where its reason changes, which only a release can bring about."""
    awaited = stand.order.release if stand.order else -math.inf
    cuts = sorted(t for t in {work_from, awaited} if stand.start < t < stand.end)
    empty_at_depot = not stand.picked and stand.origin == depot
    for start, end in pairwise([stand.start, *cuts, stand.end]):
        if stand.order is None:
            kind = "slack"
        elif start < work_from:
            kind = "extension" if stand.picked else "idle"
        elif start < awaited and (stand.origin == stand.item or not empty_at_depot):
            kind = "fit"
        else:
            kind = "held" if empty_at_depot else "slack"
        if end - start > EPSILON:
            yield stand._replace(kind=kind, start=start, end=end)


def head_start(instance: Instance, step: Activity) -> float:
    """The seconds by which a walk nears the next item before its order is released.

    It is negative for a walk that leads away from the item.
    """
    if step.kind != "walk" or step.order is None or step.order.release <= step.start:
        return 0.0
    share = min((step.order.release - step.start) / step.seconds, 1.0)
    distance = instance.warehouse.distance
    before = distance(step.origin, step.item)
    if instance.warehouse.distances is None:
        gain = before - distance(between(step.origin, step.target, share), step.item)
    else:
        gain = share * (before - distance(step.target, step.item))
    return gain / instance.picker.speed
