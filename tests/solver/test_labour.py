"""Column generation for objectives with labour, and the other sums of several terms."""

import random
from dataclasses import replace

import pytest
from solver.test_proofs import small_instance

from obsrp import Instance, Order, Picker, Warehouse, solve
from obsrp._solver import PARTS, search
from obsrp.objective import objective_of
from support import PUBLIC, needs_public_data, read_cases, reference
from support.enumeration import enumerated_optimum
from support.solver_paths import PATHS, assert_brackets

ALONE = PATHS["generation alone"]
FLOOR = Warehouse(aisles=range(0, 60, 3), cross_aisles=(0, 41), depot=(0, 0))


def shift(seed, count, picker, gap, slack, most_items=3):
    """Orders come `gap` seconds apart on average, and are due up to `slack` later."""
    rng, release, orders = random.Random(seed), 0, []
    for number in range(count):
        release += round(2 * gap * rng.random())
        places = range(rng.randint(1, most_items))
        items = [(rng.choice(FLOOR.aisles), rng.randint(1, 40)) for _ in places]
        due = release + round(slack * rng.uniform(0.3, 1))
        orders.append(Order(str(number), release, items, due=due))
    return Instance(FLOOR, picker, orders, f"shift_{seed}")


@pytest.mark.parametrize("without", [(), ALONE])
def test_small_instances_are_proven(without):
    for case in reference("labour-small"):
        objective = objective_of(case["weights"]).name
        assert assert_brackets(case["instance"], objective, case["optimum"], without, 10**8, 1e-4)


def test_every_path_brackets_the_optimum_wherever_it_is_cut_off():
    rng = random.Random(0)
    for case in reference("labour-small"):
        objective = objective_of(case["weights"]).name
        mixture = tuple(part for part in PARTS if rng.random() < 0.4)
        for without in (ALONE, mixture, *rng.sample(sorted(PATHS.values()), 3)):
            work = int(10 ** rng.uniform(2, 6))
            assert_brackets(case["instance"], objective, case["optimum"], without, work, 1e-4)


def test_periods_and_branching_agree_with_the_search_over_sets():
    """The team is too small for these orders, so that partitions have to be put in sequence."""
    proven = 0
    for seed in range(24):
        rng = random.Random(seed)
        hours = [{"breaks": [(300, 550)]}, {"start": 100, "end": 700}][: rng.choice([1, 2])]
        picker = Picker(speed=1, pick_time=5, capacity=rng.choice([2, 3, 4]), count=len(hours))
        picker = picker.with_team(hours) if seed % 3 == 0 else picker
        instance = shift(seed, rng.randint(8, 10), picker, rng.choice([0, 30]), 500, most_items=2)
        objective = rng.choice(["labour", "labour=1,tardiness=0.5", "labour=1,turnover=0.3"])
        optimum, _, reason, *_ = search(instance._packed, objective, without=PATHS["sets"])
        assert reason == "optimal"
        for without in (ALONE, (*PATHS["generation"], "sets")):
            proven += assert_brackets(instance, objective, optimum, without, 3 * 10**6)
    assert proven >= 24


@pytest.mark.parametrize("objective", ["turnover=1,tardiness=3", "turnover=0.1,tardiness=2"])
def test_a_mix_without_labour_is_bracketed_and_proven(objective):
    for seed in range(80):
        instance, rng = small_instance(seed), random.Random(seed)
        optimum = enumerated_optimum(instance, objective)
        assert assert_brackets(instance, objective, optimum, (), 10**7)
        for without in PATHS.values():
            assert_brackets(instance, objective, optimum, without, int(10 ** rng.uniform(2, 5.5)))


@pytest.mark.parametrize(("pickers", "total"), [(1, 230), (2, 100)])
def test_the_example_of_the_algorithms_page(pickers, total):
    places = {"a": (10, None), "b": (20, 45), "c": (30, 80)}
    orders = [Order(name, 0, [(0, y)], due=due) for name, (y, due) in places.items()]
    instance = Instance(FLOOR, Picker(speed=1, pick_time=0, capacity=2, count=pickers), orders)
    assert assert_brackets(instance, "labour", total / 3, ALONE, 10**7)


def test_the_bound_knows_a_queue_that_is_too_long_for_the_team():
    """With a picker for each tour, turnover would be less than half as long."""
    picker = Picker(speed=1, pick_time=10, capacity=3, count=2)
    instance = shift(0, 45, picker, gap=0, slack=2000)
    result = solve(instance, {"labour": 1, "turnover": 0.2}, work_limit=3 * 10**7)
    assert result.gap < 0.05


def test_the_bound_knows_the_hours_of_a_roster():
    picker = Picker(speed=1, pick_time=10, capacity=3, roster=[{"breaks": [(700, 2500)]}])
    instance = shift(1, 24, picker, gap=0, slack=2000)
    assert solve(instance, {"labour": 1, "turnover": 0.2}, work_limit=2 * 10**7).gap < 0.1


@pytest.mark.unsanitized
def test_the_bound_for_short_orders_in_large_carts_rises_with_the_work():
    instance = shift(2, 110, Picker(speed=1, pick_time=0, capacity=10), 0, 0, most_items=2)
    runs = [
        search(instance._packed, "labour=1", work_limit=work, without=ALONE)[:2]
        for work in (10**5, 25 * 10**6, 6 * 10**7)
    ]
    values, bounds = zip(*runs, strict=True)
    assert bounds[0] * 1.1 < bounds[1] < bounds[2] <= min(values)


@pytest.mark.parametrize("term", ["labour", "turnover"])
@pytest.mark.parametrize("slack", [300, 6000])
def test_a_huge_weight_on_tardiness_hides_nothing_of_the_other_term(term, slack):
    for seed in range(4):
        instance = shift(seed, 7, Picker(speed=1.3, pick_time=10, capacity=3), 40, slack)
        firm = solve(instance, {term: 1, "tardiness": 1e5}).schedule
        weights = {term: 1, "tardiness": 1e9}
        result = solve(instance, weights)
        assert result.optimal
        assert result.value <= firm.value(weights) * (1 + 1e-11) + 1e-4


def test_a_few_orders_are_proven_with_little_work_where_the_roster_binds():
    hours = [{"end": 200}, {"start": 100, "breaks": [(250, 900)]}]
    for seed in range(10):
        instance = shift(seed, 7, Picker(speed=1, pick_time=5, capacity=3, roster=hours), 10, 300)
        assert solve(instance, "labour", work_limit=500_000).optimal


def test_weights_scale_the_value_and_the_bound():
    instance = shift(3, 14, Picker(speed=1, pick_time=10, capacity=4, count=2), 40, 500)
    instance = Instance(FLOOR, replace(instance.picker, setup_time=30), instance.orders)
    one = solve(instance, {"labour": 1, "tardiness": 2})
    eight = solve(instance, {"labour": 8, "tardiness": 16})
    assert one.optimal
    assert eight.bound == pytest.approx(8 * one.value)


@needs_public_data
@pytest.mark.unsanitized
def test_van_gils_instances_meet_their_published_optima():
    weights = {"labour": 1, "tardiness": 10000}
    small = read_cases(PUBLIC / "van-gils" / "small.jsonl")
    large = read_cases(PUBLIC / "van-gils" / "large.jsonl")[1:3]
    for case in (*small[::4], *large):
        result = solve(case["instance"], weights, work_limit=10**8)
        published = case["labour"] if "labour" in case else case["labour_range"][1]
        assert result.optimal
        assert result.value * len(case["instance"].orders) == pytest.approx(published)
