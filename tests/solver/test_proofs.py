"""No path through the solver, cut off at any point, may give a false bound or a false proof."""

import random
from dataclasses import replace
from itertools import product

import pytest

from obsrp import Instance, Order, Picker, generate
from obsrp._solver import PARTS, search
from support import COMPLETION_OBJECTIVES, odd_instance, reference, tiny
from support.enumeration import enumerated_optimum
from support.solver_paths import PATHS, assert_brackets


def crowded_instance(seed):
    """The paper's floor plan with its orders so close together that they queue."""
    rng = random.Random(seed)
    base = generate("small_c2_r200", orders=rng.randint(3, 6), seed=seed)
    squeeze = rng.choice([0, 0.1, 0.3, 0.6])
    orders = [Order(order.id, order.release * squeeze, order.items) for order in base.orders]
    picker = Picker(speed=0.8, pick_time=10, capacity=rng.choice([2, 2, 3]))
    return Instance(base.warehouse, picker, orders, f"crowded_{seed}")


def small_instance(seed):
    """One in three has a team. Most orders are due, some too soon to be met."""
    base, rng = odd_instance(seed) if seed % 4 else crowded_instance(seed), random.Random(-seed)
    slacks = [None, 0, 30, 80, 150, 400]
    orders = [
        order._replace(due=None if (slack := rng.choice(slacks)) is None else order.release + slack)
        for order in base.orders
    ]
    picker = replace(base.picker, count=1 if seed % 3 else rng.randint(2, 4))
    return Instance(base.warehouse, picker, orders, base.name)


@pytest.mark.parametrize(
    "block", [0, 1, *(pytest.param(block, marks=pytest.mark.unsanitized) for block in range(2, 6))]
)
def test_every_path_brackets_the_optimum_wherever_it_is_cut_off(block):
    for seed, objective in product(range(150 * block, 150 * (block + 1)), COMPLETION_OBJECTIVES):
        instance, rng = small_instance(seed), random.Random(seed)
        optimum = enumerated_optimum(instance, objective)
        mixture = tuple(part for part in PARTS if rng.random() < 0.4)
        for without in (*PATHS.values(), mixture):
            assert_brackets(instance, objective, optimum, without, int(10 ** rng.uniform(0, 5)))


@pytest.mark.parametrize("objective", COMPLETION_OBJECTIVES)
def test_every_path_brackets_the_optimum_of_a_team(objective):
    rng = random.Random(0)
    for case in reference("teams-small"):
        for without in (*PATHS.values(), *((part,) for part in PARTS)):
            work = int(10 ** rng.uniform(0, 5))
            assert_brackets(case["instance"], objective, case[objective], without, work, 1e-4)


@pytest.mark.parametrize(
    ("objective", "path", "least_share"),
    [
        *((objective, "everything", 1) for objective in COMPLETION_OBJECTIVES),
        *((objective, "suffixes", 1) for objective in COMPLETION_OBJECTIVES),
        *((objective, "suffixes on rough routes", 1) for objective in COMPLETION_OBJECTIVES),
        *((objective, "beams", 0.95) for objective in COMPLETION_OBJECTIVES),
        *((objective, "narrow beams", 0.7) for objective in COMPLETION_OBJECTIVES),
        ("turnover", "beams without prices", 0.95),
        *((objective, "positions", 0.65) for objective in ("makespan", "turnover")),
    ],
)
def test_each_exact_method_proves_optima_on_its_own(objective, path, least_share):
    instances = [small_instance(seed) for seed in range(5000, 5120)]
    proven = [
        assert_brackets(case, objective, enumerated_optimum(case, objective), PATHS[path], 10**7)
        for case in instances
    ]
    assert sum(proven) >= least_share * len(proven)


@pytest.mark.parametrize("objective", ["makespan", "turnover"])
@pytest.mark.parametrize("setting", ["large_c2_r200", "small_c2_r250", "small_c4_r250"])
def test_methods_agree_beyond_the_reach_of_enumeration(objective, setting):
    for seed in range(8):
        base = generate(setting, orders=13, seed=seed)
        orders = [Order(order.id, order.release * 0.6, order.items) for order in base.orders]
        instance = Instance(base.warehouse, base.picker, orders, base.name)
        optimum, _, reason, _, _ = search(instance._packed, objective, without=PATHS["suffixes"])
        assert reason == "optimal"
        for path in ("beams", "narrow beams", "positions", "beams on rough routes"):
            assert_brackets(instance, objective, optimum, PATHS[path], 10**6)


@pytest.mark.parametrize("objective", ["makespan", "turnover"])
def test_prices_by_position_bracket_the_optimum_of_a_queue(objective):
    rng = random.Random(0)
    for seed in range(24):
        base, squeeze = generate("small_c3_r200", orders=10, seed=seed), rng.choice([0, 0.1, 0.3])
        orders = [
            order._replace(release=order.release * squeeze, size=rng.choice([1, 1, 1 + seed % 2]))
            for order in base.orders
        ]
        instance = Instance(base.warehouse, base.picker, orders, base.name)
        optimum, _, reason, _, _ = search(instance._packed, objective, without=PATHS["suffixes"])
        assert reason == "optimal"
        for work in (10**6, int(10 ** rng.uniform(4, 5.5))):
            assert_brackets(instance, objective, optimum, PATHS["positions"], work)


@pytest.mark.parametrize("seed", [7022, 7104])
def test_a_busy_stretch_of_more_than_64_orders_is_proven(seed):
    instance = generate("large_c2_r200", orders=200, seed=seed)
    optimum, _, reason, _, _ = search(instance._packed, "makespan", work_limit=6 * 10**7)
    assert reason == "optimal"
    assert_brackets(instance, "makespan", optimum, ("suffixes", "annealing"), 3 * 10**7)


def test_an_order_that_is_due_sooner_overtakes_one_with_the_same_items():
    orders = [Order("a", 0, [(0, 5)], due=500), Order("b", 1, [(0, 5)], due=12)]
    instance = Instance(tiny().warehouse, Picker(speed=1, pick_time=2, capacity=1), orders)
    assert assert_brackets(instance, "tardiness", 0, PATHS["suffixes"], 10**5)
