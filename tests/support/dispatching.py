"""A warehouse in plain Python, whose pickers do nothing but what `advise` tells them."""

import json
from dataclasses import dataclass, field
from math import inf

from obsrp import Pick, Schedule, Tour
from obsrp.agents import advise


@dataclass
class Mover:
    """It is at `place` from the time `ready` on, and then heads for its first stop."""

    place: object
    ready: float
    stops: list = field(default_factory=list)
    picks: list = field(default_factory=list)


def corners(warehouse, start, end):
    """Of equally short paths, the one by the cross-aisle nearest the middle."""
    if start[0] == end[0]:
        return [end]
    ys, xs = warehouse.cross_aisles, (*warehouse.aisles, warehouse.depot[0])
    between = [y for x, y in (start, end) if x not in xs]
    if len(set(between)) == 2:
        aisle = min(warehouse.aisles, key=lambda x: abs(x - start[0]) + abs(x - end[0]))
        return [(aisle, start[1]), (aisle, end[1]), end]
    middle = (ys[0] + ys[-1]) / 2
    y = min(
        between or ys,
        key=lambda y: (round(abs(start[1] - y) + abs(end[1] - y), 7), abs(y - middle)),
    )
    return [(start[0], y), (end[0], y), end]


class Floor:
    def __init__(self, instance):
        self.instance, self.warehouse, self.picker = instance, instance.warehouse, instance.picker
        self.orders = {order["id"]: order for order in instance.to_dict()["orders"]}
        self.waiting = dict(self.orders)
        depot, setup_time = self.warehouse.depot, self.picker.setup_time
        self.team = [Mover(depot, setup_time) for _ in range(self.picker.count)]
        self.time, self.tours, self.delivery = 0.0, [], {"action": "deliver", "place": depot}

    def target(self, mover):
        place = mover.stops[0]["place"]
        return tuple(place) if isinstance(place, list) else place

    def path(self, mover):
        if self.warehouse.distances is not None:
            return [self.target(mover)]
        return corners(self.warehouse, mover.place, self.target(mover))

    def end_of_stop(self, mover):
        """A pick ends here when the item is reached, and keeps the picker busy afterwards."""
        if not mover.stops:
            return inf
        stop = mover.stops[0]
        if stop["action"] == "wait":
            return inf if stop["until"] is None else stop["until"]
        path = [mover.place, *self.path(mover)]
        metres = sum(map(self.warehouse.distance, path, path[1:]))
        release = self.orders[stop["order"]]["release"] if stop["action"] == "pick" else 0
        return max(mover.ready + metres / self.picker.speed, release)

    def walk_until_now(self, mover):
        if mover.stops and mover.ready < self.time:
            metres = (self.time - mover.ready) * self.picker.speed
            for corner in self.path(mover):
                length = self.warehouse.distance(mover.place, corner)
                if length > metres and self.warehouse.distances is None:
                    along = zip(mover.place, corner, strict=True)
                    corner = tuple(a + (b - a) * metres / length for a, b in along)
                    length = metres
                mover.place, metres = corner, metres - length
                if metres <= 0:
                    mover.ready = self.time - metres / self.picker.speed
                    break
        mover.ready = max(mover.ready, self.time)

    def finish_stop(self, number):
        mover = self.team[number]
        if mover.stops[0]["action"] == "wait":
            self.walk_until_now(mover)
            if mover.stops.pop(0).get("reason"):
                mover.ready = self.time + self.picker.setup_time
            return
        mover.place, mover.ready = self.target(mover), self.time
        stop = mover.stops.pop(0)
        if stop["action"] == "pick":
            mover.ready += self.picker.pick_time
            order = self.orders[stop["order"]]
            self.waiting.pop(order["id"], None)
            times = mover.ready, order["release"], order.get("due")
            mover.picks.append(Pick(order["id"], stop["item"], *times))
        elif stop["action"] == "deliver":
            self.tours.append(Tour(tuple(mover.picks), self.time, picker=number))
            mover.picks, mover.ready = [], self.time + self.picker.setup_time

    def describe(self, mover, remembers):
        """Its state, and whether it is on a table's way home, where it cannot turn round."""
        is_homing = mover.ready < self.time and mover.stops[:1] == [self.delivery]
        if is_homing and self.warehouse.distances is not None:
            ready = self.end_of_stop(mover) + self.picker.setup_time
            return {"place": self.warehouse.depot, "ready": ready}, True
        was_free = mover.ready < self.time
        self.walk_until_now(mover)
        cart = {pick.order: {**self.orders[pick.order], "picked": []} for pick in mover.picks}
        for pick in mover.picks:
            cart[pick.order]["picked"].append(pick.item)
        ready = None if was_free and mover.ready == self.time else mover.ready
        state = {"place": mover.place, "ready": ready, "cart": list(cart.values())}
        return state | {"stops": mover.stops if remembers else []}, False


def assert_can_follow(answer, state, site):
    """No order has two pickers, no cart overflows, and a delivery leaves no order incomplete."""
    free = {str(order["id"]): order for order in state["orders"]}
    for picker, stops in zip(state["pickers"], answer, strict=True):
        cart = {str(order["id"]): order for order in picker.get("cart") or ()}
        picks = [(name, item) for name, order in cart.items() for item in order["picked"]]
        *way, last = stops
        assert all(stop["action"] in ("pick", "walk") or stop["until"] for stop in way)
        for stop in (stop for stop in way if stop["action"] == "pick"):
            if stop["order"] not in cart:
                cart[stop["order"]] = free.pop(stop["order"])
            picks.append((stop["order"], stop["item"]))
        assert len(set(picks)) == len(picks)
        assert sum(order.get("size", 1) for order in cart.values()) <= site.picker.capacity + 1e-6
        if last["action"] != "wait":
            assert last["action"] == "deliver"
            assert 0 < len(picks) == sum(len(order["items"]) for order in cart.values())


def drive(
    policy, instance, objective, *, remembers=True, lateness=None, notice=0, states=None, **options
):
    """Asks at each announcement and release, and whenever a picker has run out of stops.

    Each state is appended to `states`, if that is a list.
    """
    floor = Floor(instance)
    known = {name: max(order["release"] - notice, 0) for name, order in floor.orders.items()}
    events = sorted({0, *known.values(), *(order.release for order in instance.orders)})
    for _ in range(100 * len(events) * len(floor.team) + 100):
        ends = [floor.end_of_stop(mover) for mover in floor.team]
        floor.time = max(min(*ends, *events[:1], inf), floor.time)
        if floor.time == inf:
            return Schedule(tuple(floor.tours))
        asks = bool(events) and events[0] <= floor.time
        events = events[asks:]
        for number, mover in enumerate(floor.team):
            while floor.end_of_stop(mover) <= floor.time:
                floor.finish_stop(number)
                mover.ready += lateness() if lateness else 0
                asks |= not mover.stops
        if asks:
            pickers, homing = zip(
                *(floor.describe(one, remembers) for one in floor.team), strict=True
            )
            orders = [order for name, order in floor.waiting.items() if known[name] <= floor.time]
            closed = max(known.values(), default=0) <= floor.time
            state = {"time": floor.time, "closed": closed, "pickers": pickers, "orders": orders}
            state = json.loads(json.dumps(state))
            answer = advise(policy, state, instance, objective, notice=notice, **options)
            assert_can_follow(answer, state, instance)
            if states is not None:
                states.append(state)
            for mover, stops, is_homing in zip(floor.team, answer, homing, strict=True):
                mover.stops = mover.stops if is_homing else stops
    raise AssertionError("the shift does not end")
