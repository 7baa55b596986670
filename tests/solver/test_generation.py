"""Bounds from generated batches, at sizes where pricing, cuts and branching have work to do.

The optima come from the searches that list their batches, which test_proofs holds to enumeration.
"""

import random
from dataclasses import replace

import pytest

from obsrp import Instance, Order, Picker, Warehouse, generate, simulate, solve
from obsrp._solver import search
from support import odd_instance, reference
from support.solver_paths import PATHS, assert_brackets

GENERATING = [without for path, without in PATHS.items() if path.startswith("generation")]


def listed_optimum(instance, objective):
    value, _, reason, _, _ = search(instance._packed, objective, without=("generation",))
    assert reason == "optimal"
    return value


def rush(seed):
    """Up to 9 orders that queue for a large cart. Some tours have more than 16 stops."""
    rng = random.Random(seed)
    base = odd_instance(seed, 9, 3) if seed % 2 else generate("large_c2_r200", 7, seed)
    squeeze, slack = rng.choice([0, 0.05, 0.2, 0.4]), rng.choice([50, 200, 600])
    orders = [
        order._replace(release=squeeze * order.release, due=squeeze * order.release + slack)
        for order in base.orders
    ]
    capacity, count = base.picker.capacity + rng.choice([1, 2, 5]), rng.choice([1, 1, 2, 3])
    picker = replace(base.picker, capacity=capacity, count=count)
    return Instance(base.warehouse, picker, orders, f"rush_{seed}")


def backlog(seed):
    """Orders with sizes need subset-row cuts, and those with one item need capacity cuts."""
    rng = random.Random(seed)
    aisles, cross_aisles = range(0, 24, 4), rng.choice([(0, 20), (0, 10, 20)])
    depot = (0, rng.choice([0, 0, 0, 7]))
    most_items, capacity = rng.choice([(1, 3), (1, 4), (3, 9), (3, 12)])
    places = [(x, y * rng.choice([1, 1, 0.9371])) for x in aisles for y in range(1, 20)]
    items = [rng.choices(places, k=rng.randint(1, most_items)) for _ in range(rng.randint(11, 14))]
    sizes = [1 if most_items == 1 else len(own) + 1 for own in items]
    orders = [
        Order(str(n), 0, own, size) for n, (own, size) in enumerate(zip(items, sizes, strict=True))
    ]
    picker = Picker(speed=1, pick_time=2, capacity=capacity, setup_time=rng.choice([0, 0, 15]))
    warehouse = Warehouse(aisles=aisles, cross_aisles=cross_aisles, depot=depot)
    return Instance(warehouse, picker, orders, f"backlog_{seed}")


@pytest.mark.parametrize("objective", ["turnover", "tardiness"])
def test_a_shifts_bound_holds_wherever_pricing_is_cut_off(objective):
    rng = random.Random(0)
    for instance in map(rush, range(40)):
        optimum = listed_optimum(instance, objective)
        for without in GENERATING:
            assert_brackets(instance, objective, optimum, without, int(10 ** rng.uniform(4, 6.3)))


def test_generation_alone_bounds_a_shift_closely():
    shares = []
    for instance in map(rush, range(0, 16, 2)):
        optimum = listed_optimum(instance, "turnover")
        without = PATHS["generation alone"]
        _, bound, *_ = search(instance._packed, "turnover", work_limit=4 * 10**6, without=without)
        shares.append(bound / optimum)
    assert max(shares) <= 1 + 1e-9
    assert sum(shares) >= 0.93 * len(shares)


@pytest.mark.parametrize("path", ["generation", "generation alone", "generation without cuts"])
def test_generation_proves_backlogs_and_brackets_them_when_cut_off(path):
    rng = random.Random(0)
    for instance in map(backlog, range(24)):
        optimum = listed_optimum(instance, "makespan")
        assert assert_brackets(instance, "makespan", optimum, PATHS[path], 10**8), instance.name
        assert_brackets(instance, "makespan", optimum, PATHS[path], int(10 ** rng.uniform(4.5, 6)))


def test_a_backlog_with_early_releases_is_bounded_by_its_work():
    base = generate("small_c6_r400", 24, seed=0)
    orders = [order._replace(release=order.release / 50) for order in base.orders]
    instance = Instance(base.warehouse, base.picker, orders)
    at_once = Instance(base.warehouse, base.picker, [order._replace(release=0) for order in orders])
    least = solve(at_once, "makespan", work_limit=10**8)
    result = solve(instance, "makespan", work_limit=3 * 10**7)
    assert least.optimal
    assert least.value - 1e-6 <= result.bound <= result.value


def test_a_backlog_under_a_work_limit_repeats_exactly():
    base = generate("large_c8_r200", 60, seed=0)
    instance = Instance(base.warehouse, base.picker, [o._replace(release=0) for o in base.orders])
    first, second = (solve(instance, "makespan", work_limit=10**7) for _ in range(2))
    assert (first.value, first.bound) == (second.value, second.bound)
    assert first.schedule.tours == second.schedule.tours


@pytest.mark.unsanitized
def test_a_whole_shift_with_carts_of_six_gets_a_close_bound():
    case = reference("carts")[1]
    result = solve(case["instance"], "turnover", work_limit=2 * 10**8)
    assert result.bound <= case["turnover_range"][1]
    assert result.gap < 0.15


@pytest.mark.unsanitized
def test_a_large_team_that_could_fall_behind_does_not():

    instance = generate("large_c8_r5000_p20", 1500, seed=0)
    result = solve(instance, "turnover", work_limit=10**8)
    assert result.value < simulate(instance, "reopt-tuned", "turnover").turnover


@pytest.mark.parametrize(("seed", "optimum"), [(117, 1176), (188, 904)])
def test_a_bound_on_a_route_is_not_taken_for_its_walk(seed, optimum):
    """Among four cross-aisles, the cache of batches only bounds a tour of a dozen stops."""
    rng = random.Random(seed)
    aisles, depth = range(0, 4 * rng.choice([12, 16, 20]), 4), 4 * rng.choice([3, 4, 6])
    kinds = [(15, 3, 4), (18, 3, 4), (21, 3, 4), (24, 3, 4), (16, 4, 3), (20, 4, 3), (20, 2, 6)]
    count, cart, items = rng.choice([*kinds, (30, 2, 6), (15, 5, 2)])
    orders = []
    for number in range(count):
        own = range(items + rng.choice([0, 0, 1]))
        places = [(rng.choice(aisles), rng.randrange(0, 3 * depth, 4)) for _ in own]
        orders.append(Order(str(number), 0, places))
    warehouse = Warehouse(aisles=aisles, cross_aisles=range(0, 4 * depth, depth), depot=(0, 0))
    instance = Instance(warehouse, Picker(speed=1, pick_time=0, capacity=cart), orders)
    assert_brackets(instance, "makespan", optimum, (), 6 * 10**6)
