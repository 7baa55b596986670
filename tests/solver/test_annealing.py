"""The ruin-and-recreate search on its own, and the solutions from which it starts."""

import random

import pytest

from obsrp import Instance, Order, Picker, Schedule, Warehouse, check, simulate, solve
from obsrp._solver import search
from obsrp.objective import objective_of
from support import reference
from support.solver_paths import PATHS

ALONE = (*PATHS["annealing"], "generation")


def annealed(instance, objective, work, without=ALONE):
    value, _, _, packed, _ = search(instance._packed, objective, work_limit=work, without=without)
    check(instance, Schedule._from_packed(packed))
    return value


def random_orders(count, items, aisles, cart, hours=0, pickers=1):
    rng = random.Random(count)
    xs = [4 * aisle for aisle in range(aisles)]
    orders = [
        Order(
            str(order),
            round(rng.uniform(0, 3600 * hours)),
            [(rng.choice(xs), rng.randrange(56) + 0.5) for _ in range(items)],
        )
        for order in range(count)
    ]
    floor = Warehouse(aisles=xs, cross_aisles=[0, 28, 56], depot=(0, 0))
    return Instance(floor, Picker(speed=1, pick_time=0, capacity=cart, count=pickers), orders)


@pytest.mark.parametrize("name", ["labour-small", "rosters-small"])
def test_annealing_alone_finds_nearly_all_small_optima(name):
    found = []
    for case in reference(name)[::2]:
        objective = objective_of(case.get("weights") or case["objective"]).name
        value = annealed(case["instance"], objective, 300_000)
        assert value >= case["optimum"] - 1e-3
        found.append(value <= case["optimum"] + 1e-3)
    assert sum(found) >= 0.95 * len(found)


def test_a_backlog_whose_best_tours_are_whole_aisles_gets_them():
    xs = [3 * aisle for aisle in range(1, 13)]
    places = [(x, y) for x in xs for y in range(30, 40)]
    random.Random(0).shuffle(places)
    instance = Instance(
        Warehouse(aisles=xs, cross_aisles=[0], depot=(0, 0)),
        Picker(speed=1, pick_time=0, capacity=10),
        [Order(str(order), 0, [place]) for order, place in enumerate(places)],
    )
    assert annealed(instance, "makespan", 20_000_000) == sum(2 * (x + 39) for x in xs)


def test_the_first_solution_is_routed():
    instance = random_orders(40, 60, 30, 2)
    first = annealed(instance, "makespan", 1_000_000, (*ALONE, "annealing"))
    assert first <= 1.25 * simulate(instance, "fifo", "makespan").value("makespan")


def test_ctrl_c_while_the_policies_play_carries_a_result(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("obsrp.solver.simulate_within", interrupt)
    instance = random_orders(150, 3, 10, 60, hours=0.2, pickers=2)
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(instance, "turnover")
    assert caught.value.result.reason == "interrupt"
    check(instance, caught.value.result.schedule)


@pytest.mark.unsanitized
def test_with_long_tours_the_solver_starts_from_the_policies():
    instance = random_orders(150, 3, 10, 60, hours=0.2, pickers=2)
    result = solve(instance, "turnover", gap=1e9)
    check(instance, result.schedule)
    for preset in ("fifo", "reopt-tuned"):
        assert result.value <= simulate(instance, preset, "turnover").value("turnover") + 1e-6
