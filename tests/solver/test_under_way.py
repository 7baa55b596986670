"""Solving from the middle of a tour, as the online policies do, against brute force."""

import random
from itertools import combinations, permutations

import pytest

from obsrp import Instance, Order, Picker, Warehouse
from obsrp._solver import search
from support import OBJECTIVES, odd_instance
from support.solver_paths import PATHS


def soonest_return(instance, batch, place, time):
    warehouse, picker = instance.warehouse, instance.picker
    ends = []
    for sequence in permutations((item, order.release) for order in batch for item in order.items):
        here, clock = place, time
        for item, release in sequence:
            arrival = clock + warehouse.distance(here, item) / picker.speed
            here, clock = item, max(arrival, release) + picker.pick_time
        ends.append(clock + warehouse.distance(here, warehouse.depot) / picker.speed)
    return min(ends)


def best(instance, objective, pending, time, place=None, cart=None, cart_orders=0):
    if not pending and cart is None:
        return time if objective == "makespan" else 0
    values = []
    for count in range(cart is None, len(pending) + 1):
        for chosen in combinations(pending, count):
            batch = chosen if cart is None else (cart, *chosen)
            if sum(order.size for order in batch) > instance.picker.capacity + 1e-9:
                continue
            origin = instance.warehouse.depot if cart is None else place
            end = soonest_return(
                instance, batch, origin, time + (cart is None) * instance.picker.setup_time
            )
            rest = best(instance, objective, [o for o in pending if o not in chosen], end)
            waits = cart_orders * end + sum(end - order.release for order in chosen)
            values.append(rest if objective == "makespan" else rest + waits)
    return min(values)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_tour_under_way_is_finished_first_and_optimally(objective):
    for seed in range(200):
        rng, odd = random.Random(seed), odd_instance(seed, most_orders=5, most_items=1)
        cart, *others = odd.orders
        cart = cart._replace(release=0)
        instance = Instance(odd.warehouse, odd.picker, [cart, *others])
        place = rng.choice(odd.orders).items[0]
        time, cart_orders = rng.choice([0, 20, 200]), rng.randint(0, 2)
        optimum = best(instance, objective, others, time, place, cart, cart_orders)
        optimum /= len(odd.orders) if objective == "turnover" else 1
        under_way = (time, *(place if isinstance(place, tuple) else (place, 0)), cart_orders)
        for name, without in PATHS.items():
            work = 10**7 if name == "everything" else int(10 ** rng.uniform(1, 5))
            value, bound, reason, _, _ = search(
                instance._packed, objective, work_limit=work, without=without, under_way=under_way
            )
            assert bound - 1e-6 <= optimum <= value + 1e-6, (seed, name)
            assert reason == "optimal" or name != "everything"


def test_the_bound_on_labour_lets_orders_join_the_tour_under_way():
    floor = Warehouse(aisles=[0, 8, 40], cross_aisles=[0, 40], depot=(0, 0))
    places = [(40, 20), (40, 21), (8, 30), (40, 39)]
    orders = [Order(str(number), 0, [place]) for number, place in enumerate(places)]
    instance = Instance(floor, Picker(speed=1, pick_time=1, capacity=5, setup_time=30), orders)
    value, bound, *_ = search(
        instance._packed, "labour=1", work_limit=10**5, under_way=(100, 40, 20, 1)
    )
    # Up the aisle, across, down the next and home, with four picks.
    assert bound <= value == (20 + 32 + 40 + 8 + 4) / 4
