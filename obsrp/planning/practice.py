"""Today's practice: the rule that, simulated, comes closest to what a log says was done."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from obsrp.analysis.service import Service, pooled_service, service_of
from obsrp.evaluation.scoring import require_feasible
from obsrp.instance import Instance, Order, Picker
from obsrp.planning.pace import Pace, recorded_service, recorded_tours, sample_of
from obsrp.policies import Policy
from obsrp.schedule import Schedule, tour_metres
from obsrp.simulator import simulate

#: The rule is chosen on the sampled days up to about this many orders.
_FITTED_ORDERS = 2500
#: The routes are compared on about this many tours.
_ROUTED_TOURS = 150
#: Routes whose lengths differ by less than this share are taken to be the same.
_SAME_LENGTH = 0.02
#: A habit changes only if the misfit falls by this much. Less may be chance.
_CLEAR_GAIN = 0.04
#: Seconds, where 0 is no limit.
_PATIENCES = (120, 300, 600, 900, 1200, 1800, 0)
_USUAL_PATIENCE = 600
_WAVES = (600, 900, 1800, 3600)
#: The share of the tours that may break a habit.
_EXCEPTIONS = 0.05

_BATCHES = {
    "fifo": "the oldest orders",
    "edd": "the orders that are due first",
    "seed": "the oldest order and those that lie near it",
    "savings": "orders that save walking together",
}
_ROUTES = {
    "shortest": "takes the shortest way from one pick to the next",
    "s-shape": "walks an S-shape",
    "whole aisles": "walks an S-shape through whole aisles",
    "return": "leaves each aisle where it was entered",
}


class Practice(NamedTuple):
    """A fixed rule, whose pickers load at most `fill` of a cart of `capacity`.

    Their routes are `detour` times as long as those of the policy. `way` is that of the `Pace`.
    With `sets_up_late` they set up a tour only once they have its orders.
    """

    policy: Policy
    capacity: float
    fill: float = 1.0
    detour: float = 1.0
    way: str = "shortest"
    sets_up_late: bool = False
    #: Most recorded tours have at least this many orders.
    usual_orders: int = 1

    def policy_for(self, day: Instance) -> Policy:
        """With a larger cart, pickers who wait for it to fill wait for more orders."""
        if self.policy.wait_for == 1:
            return self.policy
        orders = round(self.policy.wait_for * day.picker.capacity / self.capacity)
        return self.policy.replace(wait_for=max(orders, 1))

    def play(self, day: Instance, checked: bool = True) -> tuple[Schedule, Service]:
        """A detour is played as a slower walk, and a late set-up as later releases."""
        picker, delay = day.picker, day.picker.setup_time if self.sets_up_late else 0.0
        load = max(self.fill * picker.capacity, *(order.size for order in day.orders))
        model = dataclasses.replace(picker, speed=picker.speed / self.detour, capacity=load)
        orders = [order._replace(release=order.release + delay) for order in day.orders]
        played = dataclasses.replace(day, picker=model, orders=orders)
        schedule = simulate(played, self.policy_for(day), "turnover")
        if checked:
            require_feasible("today's practice", played, schedule)
        service = service_of(played, schedule)
        return schedule, service._replace(
            turnovers=service.turnovers + delay,
            metres=service.metres * self.detour,
            cartloads=service.cartloads * load / picker.capacity,
        )

    def with_short_routes(self) -> "Practice":
        """Pickers who are back sooner would leave with emptier carts, so they wait a while."""
        policy = self.policy.replace(routing="optimal")
        if policy.wait_for == 1 and not policy.wave:
            policy = policy.replace(wait_for=self.usual_orders, patience=_USUAL_PATIENCE)
        return self._replace(policy=policy, detour=1.0, way="shortest")

    def to_dict(self) -> dict[str, Any]:
        switches = ("batching", "routing", "wait_for", "patience", "wave")
        found = {name: getattr(self.policy, name) for name in switches}
        habits = ("fill", "detour", "way", "sets_up_late")
        return found | {name: getattr(self, name) for name in habits}

    def __str__(self) -> str:
        policy = self.policy
        steps = [f"takes {_BATCHES[str(policy.batching)]}"]
        if self.fill < 1:
            steps.append(f"fills at most {self.fill:.0%} of the cart")
        if policy.wave:
            steps.append(f"gets orders in waves every {policy.wave / 60:g} minutes")
        if policy.wait_for > 1:
            limit = f" up to {policy.patience / 60:g} minutes" if policy.patience else ""
            steps.append(f"waits{limit} for {policy.wait_for} orders")
        route = _ROUTES[self.way]
        if policy.routing == "optimal" and self.detour > 1:
            route += f", on routes that are {self.detour - 1:.0%} longer than they need be"
        return f"a picker {', '.join(steps)}{',' if steps[1:] else ''} and {route}"


class _Day(NamedTuple):
    """A recorded day, as simulations are held against it."""

    instance: Instance
    schedule: Schedule
    service: Service


def fit_practice(days: Sequence[Instance], pace: Pace) -> Practice | None:
    """Changes one habit at a time, for as long as that brings the simulation closer to the log."""
    fitted: list[_Day] = []
    for day, schedule in sample_of(days):
        if sum(len(one.instance.orders) for one in fitted) < _FITTED_ORDERS:
            fitted.append(_Day(day, schedule, recorded_service(day, schedule, pace)))
    if not fitted:
        return None
    routing, detour = _routing(fitted[0], pace)
    policy = Policy(batching="fifo", routing=routing, intervention=False, **_waiting(fitted, pace))
    usual = int(np.quantile(_orders_of_tours(fitted), 0.3, method="higher"))
    capacity = fitted[0].instance.picker.capacity
    best = Practice(policy, capacity, detour=detour, way=pace.way, usual_orders=usual)
    misfits = {best: _misfit(best, fitted)}
    for habit in (_batchings, _patiences, _set_ups, _waits, _patiences, _fills, _batchings):
        tried = list(habit(best, fitted))
        misfits |= {one: _misfit(one, fitted) for one in tried if one not in misfits}
        closest = min(tried, key=misfits.__getitem__, default=best)
        if misfits[closest] < misfits[best] - _CLEAR_GAIN:
            best = closest
    return best


def _routing(day: _Day, pace: Pace) -> tuple[str, float]:
    """The simulator's routing that is most like the log's, and the factor between their metres."""
    house = day.instance.warehouse
    tours = recorded_tours(day.instance, day.schedule)
    tours = tours[:: max(len(tours) // _ROUTED_TOURS, 1)]
    walked = sum(float(tour.legs(house, pace.way).sum()) for tour in tours)
    orders = {str(n): Order(str(n), 0, tour.places) for n, tour in enumerate(tours)}
    batches = Instance(house, Picker(speed=1, pick_time=0, capacity=1), list(orders.values()))

    def detour(routing: str) -> float:
        policy = Policy(batching="fifo", routing=routing, intervention=False)
        played = simulate(batches, policy, "turnover").tours
        metres = sum(tour_metres(house, orders, tour) for tour in played)
        return walked / metres if metres else 1.0

    routing = "s-shape" if pace.way in ("s-shape", "whole aisles") else "optimal"
    if (factor := detour(routing)) < 1 - _SAME_LENGTH and routing == "s-shape":
        routing, factor = "optimal", detour("optimal")
    return routing, round(factor, 3) if factor > 1 + _SAME_LENGTH else 1.0


def _orders_of_tours(days: Sequence[_Day]) -> list[int]:
    return [len(tour.orders) for day in days for tour in day.schedule.tours]


def _waiting(days: Sequence[_Day], pace: Pace) -> dict[str, Any]:
    """A first guess at the switches, from what pickers did who came back to too few orders."""
    full = max(_orders_of_tours(days))
    until_full, in_vain = [], []
    for day in days:
        house = day.instance.warehouse
        for before, tour in pairwise(recorded_tours(day.instance, day.schedule)):
            if before.picker != tour.picker:
                continue
            back, leaves = before.back(house, pace), tour.leaves(house, pace)
            setting_up = pace.setup_time + tour.orders * pace.order_time
            minutes = float(leaves - setting_up - max(back, tour.releases.min())) / 60
            if tour.orders < full:
                in_vain.append(minutes)
            elif tour.releases.max() > back:
                until_full.append(minutes)
    waited = [minutes for minutes in in_vain if minutes >= 1]
    if 2 * (len(waited) + len(until_full)) <= len(in_vain) + len(until_full):
        return {}
    limit = float(np.median(waited)) if len(waited) > 2 else 0
    return {"wait_for": full, "patience": 60 * round(limit)}


def _with(practice: Practice, **switches: Any) -> Practice:
    return practice._replace(policy=practice.policy.replace(**switches))


def _batchings(practice: Practice, days: Sequence[_Day]) -> Iterator[Practice]:
    for batching in _BATCHES:
        if batching != "edd" or any(day.instance.has_due_times for day in days):
            yield _with(practice, batching=batching)


def _set_ups(practice: Practice, days: Sequence[_Day]) -> Iterator[Practice]:
    yield practice._replace(sets_up_late=not practice.sets_up_late)


def _fills(practice: Practice, days: Sequence[_Day]) -> Iterator[Practice]:
    loads = []
    for day in days:
        sizes = {order.id: order.size for order in day.instance.orders}
        loads += [sum(map(sizes.__getitem__, tour.orders)) for tour in day.schedule.tours]
    for load in sorted(set(np.quantile(loads, (0.5, 0.7, 0.9), method="higher").tolist())):
        if load < practice.capacity:
            yield practice._replace(fill=load / practice.capacity)


def _waits(practice: Practice, days: Sequence[_Day]) -> Iterator[Practice]:
    counts = _orders_of_tours(days)
    usual = set(np.quantile(counts, (0.1, 0.3, 0.5, 0.9), method="higher").tolist())
    patience = practice.policy.patience if practice.policy.wait_for > 1 else _USUAL_PATIENCE
    for orders in sorted(usual - {1}):
        yield _with(practice, wait_for=orders, patience=patience, wave=0)
    for wave in (0, *filter(partial(_allows_waves, days), _WAVES)):
        yield _with(practice, wait_for=1, patience=0, wave=wave)


def _allows_waves(days: Sequence[_Day], wave: int) -> bool:
    """Whether, from some minute on, hardly a tour begins before the waves of all its orders."""
    tours = [tour for day in days for tour in recorded_tours(day.instance, day.schedule)]
    released, begun = np.array([(tour.releases.max(), tour.done[0]) for tour in tours]).T
    phases = np.arange(0, wave, 60)[:, None]
    too_soon = np.ceil((released - phases) / wave) * wave + phases > begun
    return bool(too_soon.mean(axis=1).min() <= _EXCEPTIONS)


def _patiences(practice: Practice, days: Sequence[_Day]) -> Iterator[Practice]:
    if practice.policy.wait_for > 1:
        yield from (_with(practice, patience=seconds) for seconds in _PATIENCES)


def _misfit(practice: Practice, days: Sequence[_Day]) -> float:
    """How far the labour, the tours and the turnover are off, and each order's completion."""
    played = [practice.play(day.instance, checked=False) for day in days]
    own = pooled_service(service for _, service in played)
    real = pooled_service(day.service for day in days)
    factors = {"labour": 2, "cart_fill": 1, "turnover": 1}
    misfit = sum(
        weight * abs(math.log((own[key] + 1e-9) / (abs(real[key]) + 1e-9)))
        for key, weight in factors.items()
    )
    differences = []
    for day, (schedule, _) in zip(days, played, strict=True):
        ends = {order: tour.end for tour in schedule.tours for order in tour.orders}
        differences += [abs(ends[o] - tour.end) for tour in day.schedule.tours for o in tour.orders]
    return misfit + float(np.mean(differences)) / max(real["turnover"], 1)
