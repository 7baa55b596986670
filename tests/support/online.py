"""Playing environments in tests, and reoptimisation in plain Python."""

import random
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise
from math import inf, isclose

import numpy as np

from obsrp import Hours, Instance, Order, Picker, Warehouse
from support import odd_instance

FORECASTS = ({}, {"notice": 40}, {"notice": 60, "noise": 25, "false_share": 0.3})


def small_house(*orders, depot=(0, 0), cross_aisles=(0, 20), **picker):
    """Aisles at 0, 4 and 8, at 1 m/s and 2 s a pick. An order is (release, item, item, ...)."""
    return Instance(
        Warehouse(aisles=[0, 4, 8], cross_aisles=cross_aisles, depot=depot),
        Picker(**{"speed": 1, "pick_time": 2, "capacity": 2, **picker}),
        [Order("abcdefgh"[index], order[0], order[1:]) for index, order in enumerate(orders)],
    )


def odd_team(seed, *sizes):
    """An odd instance with one to five pickers, and due times for most orders."""
    instance, rng = odd_instance(seed, *sizes), random.Random(seed)
    orders = [
        order._replace(due=max(order.release + rng.uniform(-20, 200), 0))
        if rng.random() < 0.8
        else order
        for order in instance.orders
    ]
    return Instance(instance.warehouse, replace(instance.picker, count=rng.randint(1, 5)), orders)


def odd_roster(seed, *sizes):
    """An odd team with late starts, early ends and breaks, and windows too short for some tours."""
    instance, rng = odd_team(seed, *sizes), random.Random(-seed)
    roster = []
    for _ in range(instance.picker.count):
        times = sorted(rng.sample(range(rng.choice([300, 1500])), 2 * rng.randint(1, 5)))
        breaks = list(zip(times[1:-1:2], times[2:-1:2], strict=True))
        roster.append(Hours(start=rng.choice([0, times[0]]), end=times[-1], breaks=breaks))
    return replace(instance, picker=instance.picker.with_team(roster))


def at_random(seed, level=None):
    """A policy of random allowed actions."""
    rng = random.Random(seed)
    if level == "prices":
        return lambda observation, mask: [rng.uniform(-1, 1) for _ in mask]
    return lambda observation, mask: rng.choice(np.flatnonzero(mask).tolist())


def play(env, policy, **reset):
    """Each step of an episode as (observation, reward, info), from the reset on."""
    observation, info = env.reset(**reset)
    return [(observation, 0.0, info), *play_on(env, policy, observation)]


def play_on(env, policy, observation):
    steps, is_over = [], False
    while not is_over:
        action = policy(observation, env.unwrapped.action_masks())
        observation, reward, is_over, truncated, info = env.step(action)
        steps.append((observation, reward, info))
        assert not truncated
        assert len(steps) < 20_000
    return steps


def assert_same(one, other):
    """For any nesting of dicts, lists, tuples and arrays."""
    if isinstance(one, dict):
        assert one.keys() == other.keys()
        assert_same(list(one.values()), [other[key] for key in one])
    elif isinstance(one, np.ndarray) and one.dtype != object:
        assert one.dtype == other.dtype
        assert np.array_equal(one, other)
    elif isinstance(one, list | tuple | np.ndarray):
        for first, second in zip(one, other, strict=True):
            assert_same(first, second)
    else:
        assert one == other


def assert_walkable(instance, schedule):
    """Each path keeps to the aisles and the speed, and stays at each item for its pick."""
    warehouse, picker = instance.warehouse, instance.picker
    orders = {order.id: order for order in instance.orders}
    is_table, clocks = warehouse.distances is not None, {}
    for tour in schedule.tours:
        clock = clocks.get(tour.picker, 0.0)
        path = [(time, place[0] if is_table else tuple(place)) for time, *place in tour.path]
        assert (path[0], path[-1]) == ((clock, warehouse.depot), (tour.end, warehouse.depot))
        stays = []
        for (start, here), (end, there) in pairwise(path):
            if here == there:
                stays.append((here, start, end))
                continue
            assert isclose(
                warehouse.distance(here, there), (end - start) * picker.speed, abs_tol=1e-6
            )
            if not is_table:
                in_aisle = here[0] == there[0] in (*warehouse.aisles, warehouse.depot[0])
                assert in_aisle or here[1] == there[1] in warehouse.cross_aisles
        for pick in tour.picks:
            item = orders[pick.order].items[pick.item]
            assert (pick.done, item) in path
            assert picker.pick_time == 0 or any(
                (place, end) == (item, pick.done) and end - start > picker.pick_time - 1e-6
                for place, start, end in stays
            )
        clocks[tour.picker] = tour.end


def best_completion(instance, history, objective, price=0.0, first=None):
    """The least cost of finishing an episode in which all orders are released.

    That is the makespan, or the total turnover plus `price` times the plan's duration. With
    `first`, only plans that go to that place next count.
    """
    warehouse, picker = instance.warehouse, instance.picker
    orders = {order.id: order for order in instance.orders}
    *finished, tour = history.tours
    now, *place = tour.path[-1]
    here = place[0] if warehouse.distances is not None else tuple(place)
    picked = {(pick.order, pick.item) for pick in tour.picks}
    lacking = [
        (name, item)
        for name in tour.orders
        for item in range(len(orders[name].items))
        if (name, item) not in picked
    ]
    ends = {name: each.end for each in finished for name in each.orders}
    waiting = frozenset(orders) - set(ends) - set(tour.orders)
    per_order, per_second = (0, 1) if objective == "makespan" else (1, price)

    @cache
    def route(origin, items, first=None):
        if not items:
            is_allowed = first in (None, warehouse.depot)
            return warehouse.distance(origin, warehouse.depot) / picker.speed if is_allowed else inf
        legs = [inf]
        for name, item in items:
            if first in (None, target := orders[name].items[item]):
                onward = route(target, items - {(name, item)})
                legs.append(warehouse.distance(origin, target) / picker.speed + onward)
        return min(legs) + picker.pick_time

    def batches(names, load):
        smallest = min((orders[name].size for name in names), default=1)
        for count in range(int((picker.capacity - load) / smallest + 1e-6) + 1):
            for batch in combinations(sorted(names), count):
                if load + sum(orders[name].size for name in batch) <= picker.capacity + 1e-9:
                    items = [(name, i) for name in batch for i in range(len(orders[name].items))]
                    yield names.difference(batch), items

    @cache
    def later(names):
        rate = per_order * len(names) + per_second
        costs = [
            rate * (picker.setup_time + route(warehouse.depot, frozenset(items))) + later(rest)
            for rest, items in batches(names, 0)
            if items
        ]
        return min(costs, default=0)

    rate = per_order * (len(waiting) + len(tour.orders)) + per_second
    cost = min(
        rate * route(here, frozenset(lacking + items), first) + later(rest)
        for rest, items in batches(waiting, sum(orders[name].size for name in tour.orders))
        if items or tour.orders
    )
    if objective == "makespan":
        return now + cost
    return cost + sum(ends.get(name, now) - order.release for name, order in orders.items())
