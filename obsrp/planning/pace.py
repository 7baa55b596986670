"""How fast the real pickers work, pauses included, and which ways they take between picks.

The reader's fit describes an undisturbed picker on shortest paths. Hours of labour need the mean
instead, and the metres that were really walked. docs/recorded-picks.md gives the method.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from obsrp.analysis.paths import shortest_path
from obsrp.analysis.service import Service, service_of
from obsrp.files.logs.facts import Fit, log_facts, recorded_schedule, with_facts_of
from obsrp.files.logs.tables.table import Floats
from obsrp.instance import Instance
from obsrp.schedule import Schedule, Tour
from obsrp.warehouse import Place, Warehouse

#: How pickers change aisles: by the shortest path, without turning until the next cross-aisle,
#: without turning until the aisle's end, or back by the depot's cross-aisle.
WAYS = ("shortest", "s-shape", "whole aisles", "return")

#: A pause of more seconds than this is a break, and no part of the pace.
_BREAK = 480.0
#: The fit takes days from all over the log, until they have about this many picks.
_SAMPLE_PICKS = 15_000
_FEWEST = 8
#: Fewer seconds than this may be noise.
_LEAST_SETUP = 10.0
#: Another way must leave less than this share of the errors that shortest paths leave.
_CLEARLY_BETTER = 0.97


class Pace(NamedTuple):
    """The mean picker, who needs `order_time` at the depot for each order of a tour.

    `error` is the median share by which the time from one pick to the next differs from this.
    """

    speed: float
    pick_time: float
    setup_time: float
    way: str
    error: float
    order_time: float = 0.0
    orders_a_pick: float = 1.0

    def for_model(self) -> dict[str, float]:
        """The fields of a `Picker`. That has no time for an order, so the picks share it."""
        pick_time = self.pick_time + self.order_time * self.orders_a_pick
        times = {"speed": self.speed, "pick_time": pick_time, "setup_time": self.setup_time}
        return {name: float(f"{max(round(value, 4), 0.0):.4g}") for name, value in times.items()}


class RecordedTour(NamedTuple):
    """`places`, `done` and `releases` have an entry for each pick."""

    picker: int
    orders: int
    places: Sequence[Place]
    done: Floats
    releases: Floats

    def legs(self, warehouse: Warehouse, way: str) -> Floats:
        """The metres to each pick, and then those to the depot."""
        metres = [
            warehouse.distance(a, b)
            if y is None
            else abs(a[0] - b[0]) + abs(a[1] - y) + abs(b[1] - y)
            for a, b, y in self._ends(warehouse, way)
        ]
        return np.array(metres)

    def corners(self, warehouse: Warehouse, way: str) -> Iterator[list[Place]]:
        """Those of each leg."""
        for a, b, y in self._ends(warehouse, way):
            yield shortest_path(warehouse, a, b) if y is None else [a, (a[0], y), (b[0], y), b]

    def leaves(self, warehouse: Warehouse, pace: Pace) -> float:
        """When the picker left the depot."""
        out = warehouse.distance(warehouse.depot, self.places[0]) / pace.speed
        return float(self.done[0]) - pace.pick_time - out

    def back(self, warehouse: Warehouse, pace: Pace) -> float:
        home = warehouse.distance(self.places[-1], warehouse.depot) / pace.speed
        return float(self.done[-1]) + home

    def _ends(self, warehouse: Warehouse, way: str) -> Iterator[tuple[Place, Place, float | None]]:
        starts, ends = [warehouse.depot, *self.places], [*self.places, warehouse.depot]
        return zip(starts, ends, _crossings(warehouse, self.places, way), strict=True)

    @property
    def unhindered(self) -> "np.typing.NDArray[np.bool_]":
        """For each leg between two picks, whether it can hold no wait for a release."""
        return self.releases[1:] <= self.done[:-1]


def recorded_tours(day: Instance, schedule: Schedule) -> list[RecordedTour]:
    """Picker by picker, and in turn."""
    orders = {order.id: order for order in day.orders}
    return [
        RecordedTour(
            tour.picker,
            len(tour.orders),
            [orders[pick.order].items[pick.item] for pick in tour.picks],
            np.array([pick.done for pick in tour.picks]),
            np.array([orders[pick.order].release for pick in tour.picks]),
        )
        for tour in _in_turn(schedule)
    ]


def sample_of(days: Sequence[Instance]) -> list[tuple[Instance, Schedule]]:
    """Some of the days that have recorded picks, with those."""
    logged = [day for day in days if (facts := log_facts(day)) and facts.pickers]
    picks = sum(len(order.items) for day in logged for order in day.orders)
    some = logged[:: max(round(picks / _SAMPLE_PICKS), 1)]
    return [(day, schedule) for day in some if (schedule := recorded_schedule(day))]


def fit_pace(days: Sequence[Instance]) -> Pace | None:
    """None unless the log's times fit a speed."""
    sample = [(day, found) for day, found in sample_of(days) if _fit_of(day)]
    if not sample:
        return None
    tours = [(day.warehouse, recorded_tours(day, schedule)) for day, schedule in sample]
    first = sample[0][0]
    fit = _fit_of(first)
    assert fit is not None
    setup_time = first.picker.setup_time if fit.setup_time is None else fit.setup_time
    has_choice = all(map(has_two_way_aisles, (house for house, _ in tours)))
    fits = [_walking(tours, way) for way in (WAYS if has_choice else WAYS[:1])]
    if fits[0] is None:
        return Pace(fit.speed, fit.pick_time, setup_time, WAYS[0], fit.error)
    misfit, pace = min(filter(None, fits), key=lambda one: round(one[0], 6))
    if misfit >= _CLEARLY_BETTER * fits[0][0]:
        pace = fits[0][1]
    setup_time, order_time = _standing_at_depot(tours, pace) or (setup_time, 0.0)
    counts = [(tour.orders, len(tour.places)) for _, own in tours for tour in own]
    orders, picks = np.sum(counts, axis=0)
    return pace._replace(
        setup_time=setup_time, order_time=order_time, orders_a_pick=float(orders / picks)
    )


def at_real_pace(days: Sequence[Instance], pace: Pace | None = None) -> list[Instance]:
    """The days with the mean picker in place of the reader's. What a user has stated stays."""
    if (pace := pace or fit_pace(days)) is None:
        return list(days)
    paced = []
    for day in days:
        if (facts := log_facts(day)) is not None and facts.fit is not None:
            fitted: dict[str, Any] = {
                name: value for name, value in pace.for_model().items() if name not in facts._stated
            }
            picker = dataclasses.replace(day.picker, **fitted)
            day = with_facts_of(day, dataclasses.replace(day, picker=picker))
        paced.append(day)
    return paced


def recorded_service(day: Instance, schedule: Schedule, pace: Pace) -> Service:
    """With the metres of the pickers' own ways, and the labour by the log's clock where it can."""
    metres, busy = 0.0, dict.fromkeys((tour.picker for tour in schedule.tours), 0.0)
    for tour in recorded_tours(day, schedule):
        legs = tour.legs(day.warehouse, pace.way)
        expected, seconds = pace.pick_time + legs[1:-1] / pace.speed, np.diff(tour.done)
        is_work = tour.unhindered & (seconds < expected + _BREAK)
        at_depot = pace.setup_time + tour.orders * pace.order_time
        ends = at_depot + pace.pick_time + (legs[0] + legs[-1]) / pace.speed
        busy[tour.picker] += float(ends + np.where(is_work, seconds, expected).sum())
        metres += float(legs.sum())
    service = service_of(day, schedule)
    present = service.rostered_seconds or [schedule.makespan] * len(service.busy_shares)
    shares = [min(busy.get(picker, 0.0) / (own or 1), 1.0) for picker, own in enumerate(present)]
    return service._replace(metres=metres, labour_seconds=sum(busy.values()), busy_shares=shares)


def with_paths(day: Instance, schedule: Schedule, pace: Pace) -> Schedule:
    """The recorded tours with the paths that they are likely to have taken, for a replay."""
    tours, free = [], dict[int, float]()
    for tour, own in zip(_in_turn(schedule), recorded_tours(day, schedule), strict=True):
        legs = own.legs(day.warehouse, pace.way)
        leaves = own.leaves(day.warehouse, pace)
        times = [max(leaves, free.get(tour.picker, 0.0)), *own.done, tour.end]
        path = []
        for corners, metres, (start, end) in zip(
            own.corners(day.warehouse, pace.way), legs, pairwise(times), strict=True
        ):
            walking = min(metres / pace.speed, max(end - start, 0))
            steps = [0, *(day.warehouse.distance(*step) for step in pairwise(corners))]
            moments = start + walking * np.cumsum(steps) / (sum(steps) or 1)
            for time, place in zip(moments.tolist(), corners, strict=True):
                path.append((time, *place) if day.warehouse.aisles else (time, place))
        tours.append(tour._replace(path=tuple(path)))
        free[tour.picker] = tour.end
    return Schedule(tours, day)


def _in_turn(schedule: Schedule) -> list[Tour]:
    return sorted(schedule.tours, key=lambda tour: (tour.picker, tour.end))


def has_two_way_aisles(warehouse: Warehouse) -> bool:
    return len(warehouse.cross_aisles) > 1 and not any(warehouse.one_way)


def _fit_of(day: Instance) -> Fit | None:
    return facts.fit if (facts := log_facts(day)) else None


def _crossings(warehouse: Warehouse, places: Sequence[Place], way: str) -> Iterator[float | None]:
    """For each leg of a tour, the cross-aisle that it takes, or None for a shortest path."""
    if way == "shortest" or not has_two_way_aisles(warehouse):
        yield from [None] * (len(places) + 1)
        return
    every = warehouse.cross_aisles
    entry = min(every, key=lambda y: abs(y - warehouse.depot[1]))
    exits = {"s-shape": every, "whole aisles": (every[0], every[-1]), "return": (entry,)}[way]
    yield None
    for (x, y), (next_x, next_y) in pairwise(places):
        if x == next_x:
            yield None
        else:
            ahead = [at for at in exits if (at - y) * (y - entry) >= 0] or exits
            yield (entry := min(ahead, key=lambda at: abs(y - at) + abs(next_y - at)))
    yield None


_Tours = Sequence[tuple[Warehouse, Sequence[RecordedTour]]]


def _walking(tours: _Tours, way: str) -> tuple[float, Pace] | None:
    """How far the legs within tours are off, and the pace without a set-up that they show."""
    legs = [
        np.array([tour.legs(house, way)[1:-1], np.diff(tour.done)])[:, tour.unhindered]
        for house, own in tours
        for tour in own
    ]
    metres, seconds = np.concatenate(legs, axis=1)
    if len(metres) < 5 * _FEWEST or (slope := _slope(metres, seconds)) is None:
        return None
    standing = seconds - slope * metres
    usual = float(np.median(standing))
    is_work = standing < usual + _BREAK
    misfit = float(np.abs(standing - usual)[is_work].mean())
    error = float(np.median(np.abs(standing - usual) / np.maximum(usual + slope * metres, 1)))
    return misfit, Pace(1 / slope, float(standing[is_work].mean()), 0.0, way, error)


def _standing_at_depot(tours: _Tours, pace: Pace) -> tuple[float, float] | None:
    """The seconds for a tour and for each of its orders, if enough tours show them."""
    ready, kept_waiting = [], []
    for house, own in tours:
        for before, tour in pairwise(own):
            if before.picker != tour.picker:
                continue
            back, leaves = before.back(house, pace), tour.leaves(house, pace)
            if (released := tour.releases.max()) <= back:
                ready.append((tour.orders, leaves - back))
            else:
                kept_waiting.append((tour.orders, leaves - released))
    # Of the tours that waited for an order, those that left soonest after it only set up.
    waited = np.array(kept_waiting).reshape(-1, 2)
    if len(ready) < _FEWEST:
        least = _soonest(waited)
        return (least, 0.0) if least > _LEAST_SETUP else None
    orders, seconds = np.array(ready).T
    is_work = seconds < np.quantile(seconds, 0.25) + _BREAK
    orders, seconds = orders[is_work], seconds[is_work]
    if (slope := _slope(orders, seconds)) is not None:
        slope = min(slope, max(float(seconds.mean() / orders.mean()), 0))
        return float(np.mean(seconds - slope * orders)), slope
    # A picker who left with half a cart may have waited in vain for more.
    most = np.quantile(orders, 0.9, method="higher")
    full = float(seconds[orders >= most].mean())
    emptier = waited[waited[:, 0] <= most / 2]
    if 0 < full / 4 < (least := _soonest(emptier)) < full:
        slope = min(float((full - least) / (most - emptier[:, 0].mean())), full / float(most))
        return full - slope * float(most), slope
    return full, 0.0


def _soonest(waited: Floats) -> float:
    return float(np.quantile(waited[:, 1], 0.1)) if len(waited) >= _FEWEST else 0.0


def _slope(xs: Floats, ys: Floats) -> float | None:
    """By least squares, with large errors cut back as Huber does. None unless clearly above 0."""
    centred = xs - xs.mean()
    if len(xs) < _FEWEST or (variation := float(centred @ centred)) < 1e-9:
        return None
    slope = 0.0
    for _ in range(30):
        errors = ys - slope * xs
        errors -= np.median(errors)
        limit = 3 * np.median(np.abs(errors)) or np.abs(errors).mean()
        errors = np.clip(errors, -limit, limit)
        slope += float(centred @ errors) / variation
    standard_error = float(errors.std()) / variation**0.5
    return slope if slope > max(3 * standard_error, 1e-4) else None
