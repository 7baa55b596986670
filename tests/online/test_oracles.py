"""The batching rules and the team's planner, against plain Python."""

import random
from functools import cache
from itertools import combinations, pairwise, permutations, product
from math import inf
from statistics import mean

import pytest

from obsrp import Instance, Order, Picker, Warehouse, simulate
from obsrp.objective import objective_of
from support import reference

HOUSE = Warehouse(aisles=[0, 3, 7, 12, 20], cross_aisles=[0, 16, 30], depot=(3, 0))


def draw_orders(rng, releases, most_items):
    return [
        Order(
            f"o{index}",
            release,
            tuple((rng.choice(HOUSE.aisles), rng.randint(1, 29)) for _ in range(count)),
            size=rng.choice([1, 1, 2]),
            due=release + rng.choice([40, 90, 200]),
        )
        for index, release in enumerate(releases)
        for count in [rng.randint(1, most_items)]
    ]


def by_due(queue, capacity):
    batch = []
    for order in sorted(queue, key=lambda order: order.due):
        if load([*batch, order]) > capacity:
            break
        batch.append(order)
    return batch


def by_seed(queue, capacity):
    batch = queue[:1]

    def distance(order):
        places = [place for taken in batch for place in taken.items]
        return sum(min(HOUSE.distance(place, item) for place in places) for item in order.items)

    while others := [o for o in queue if o not in batch and load([*batch, o]) <= capacity]:
        batch.append(min(others, key=distance))
    return batch


def by_savings(queue, capacity):
    def saving(pair):
        one, other = pair
        return inserted(one.items) + inserted(other.items) - inserted(one.items + other.items)

    batches = {order: {order} for order in queue}
    for one, other in sorted(combinations(queue, 2), key=saving, reverse=True):
        if load(joined := batches[one] | batches[other]) <= capacity:
            batches |= dict.fromkeys(joined, joined)
    return batches[queue[0]]


def load(orders):
    return sum(order.size for order in orders)


def length(route):
    return sum(HOUSE.distance(*leg) for leg in pairwise(route))


def inserted(items):
    route = [HOUSE.depot, HOUSE.depot]
    for item in items:
        route = min(([*route[:at], item, *route[at:]] for at in range(1, len(route))), key=length)
    return length(route)


@pytest.mark.parametrize(
    ("name", "rule"), [("edd", by_due), ("seed", by_seed), ("savings", by_savings)]
)
def test_each_tour_is_the_rules_batch_of_the_orders_that_wait(name, rule):
    for seed in range(12):
        rng = random.Random(seed)
        picker = Picker(speed=1, pick_time=3, setup_time=5, capacity=rng.randint(2, 6))
        orders = draw_orders(rng, sorted(rng.randint(0, 300) for _ in range(20)), 3)
        free = 0
        for tour in simulate(Instance(HOUSE, picker, orders), name, "turnover").tours:
            start = max(free + picker.setup_time, orders[0].release)
            batch = rule([order for order in orders if order.release <= start], picker.capacity)
            assert set(tour.orders) == {order.id for order in batch}
            orders, free = [order for order in orders if order not in batch], tour.end


def picker_at(instance, tours, time):
    """When and where a picker can go on, the orders in its cart, and the items that they lack."""
    picker, orders = instance.picker, {order.id: order for order in instance.orders}
    ready = max([time, *(t.end + picker.setup_time for t in tours if t.end <= time)])
    if (tour := next((tour for tour in tours if tour.end > time), None)) is None:
        return ready, HOUSE.depot, (), ()
    begun = [pick for pick in tour.picks if pick.done - picker.pick_time < time]
    ready = max([ready, *(pick.done for pick in begun)])
    (start, *here), (end, *there) = next(leg for leg in pairwise(tour.path) if leg[1][0] >= ready)
    place = tuple(
        a + (b - a) * (ready - start) / (end - start) for a, b in zip(here, there, strict=True)
    )
    cart = tuple({pick.order: orders[pick.order] for pick in begun}.values())
    picked = {(pick.order, pick.item) for pick in begun}
    lacking = [item for o in cart for at, item in enumerate(o.items) if (o.id, at) not in picked]
    return ready, place, cart, tuple(lacking)


@cache
def shortest(place, items):
    return min(length([place, *route, HOUSE.depot]) for route in permutations(items))


@cache
def least_cost(picker, aim, time, place, cart, lacking, orders):
    """Of one picker's tours for its cart and some orders, from a place."""
    costs = [] if cart or orders else [0]
    for count in range(not cart, len(orders) + 1):
        for added in combinations(orders, count):
            if load(cart + added) <= picker.capacity:
                items = lacking + tuple(item for order in added for item in order.items)
                walk = shortest(place, items)
                end = time + walk + len(items) * picker.pick_time
                rest = tuple(order for order in orders if order not in added)
                later = least_cost(picker, aim, end + picker.setup_time, HOUSE.depot, (), (), rest)
                costs.append(
                    later + sum(aim.order_cost(o.release, o.due, end) for o in cart + added)
                )
    return min(costs, default=inf)


@pytest.mark.parametrize("objective", ["turnover", "tardiness"])
def test_after_the_last_order_a_team_in_mid_tour_goes_on_about_as_well_as_it_can(objective):
    aim, losses = objective_of(objective), []
    picker = Picker(speed=1, pick_time=3, setup_time=5, capacity=3, count=2)
    for seed in range(60):
        rng = random.Random(seed)
        now = rng.randint(10, 80) + 0.5
        instance = Instance(HOUSE, picker, draw_orders(rng, [0, 0, 0, 7, now, now], 1))
        tours = simulate(instance, "reopt", objective).tours
        team = [picker_at(instance, [t for t in tours if t.picker == p], now) for p in (0, 1)]
        ends = {name: tour.end for tour in tours for name in tour.orders}
        left = [order for order in instance.orders if ends[order.id] > now]
        waiting = [order for order in left if all(order not in state[2] for state in team)]
        best = min(
            sum(
                least_cost(
                    picker,
                    aim,
                    *state,
                    tuple(o for o, p in zip(waiting, shares, strict=True) if p == number),
                )
                for number, state in enumerate(team)
            )
            for shares in product((0, 1), repeat=len(waiting))
        )
        losses.append(sum(aim.order_cost(o.release, o.due, ends[o.id]) for o in left) - best)
    assert min(losses) > -1e-6
    assert sum(loss < 1e-6 for loss in losses) >= 50


@pytest.mark.parametrize("name", ["labour-small", "rosters-small"])
def test_with_all_orders_known_the_planner_comes_close_to_the_optimum(name):
    ratios = []
    for case in reference(name):
        objective = case["weights"]
        value = simulate(case["instance"], "reopt", objective, notice=1e6).value(objective)
        assert value > case["optimum"] - 1e-4
        ratios.append((value + 1) / (case["optimum"] + 1))
    assert mean(ratios) < 1.02
