"""One order's route: the aisle sweep and Held-Karp against a plain search over subsets."""

import random
from functools import cache

import pytest

import obsrp
from obsrp import Instance, Order, Picker, Warehouse

WALKER = Picker(speed=1, pick_time=0, capacity=1)


def shortest_tour(warehouse, items):
    @cache
    def onward(here, left):
        if not left:
            return warehouse.distance(here, warehouse.depot)
        return min(warehouse.distance(here, item) + onward(item, left - {item}) for item in left)

    return onward(warehouse.depot, frozenset(items))


def scattered(rng, blocks, count):
    aisles = sorted(rng.sample(range(0, 60, 3), rng.randint(2, 7)))
    cross_aisles = [0, *sorted(rng.sample(range(4, 80, 4), blocks))]
    depot = rng.choice([(aisles[0], 0), (rng.randint(-2, 60), rng.randint(-2, cross_aisles[-1]))])
    items = [(rng.choice(aisles), rng.randint(0, cross_aisles[-1])) for _ in range(count)]
    return Warehouse(aisles=aisles, cross_aisles=cross_aisles, depot=depot), items


@pytest.mark.parametrize("blocks", [1, 2, 3, 4, 5])
def test_the_sweep_finds_shortest_tours(blocks):
    rng = random.Random(blocks)
    for _ in range(25):
        warehouse, items = scattered(rng, blocks, rng.randint(5, 9))
        instance = Instance(warehouse, WALKER, [Order("o", 0, items)])
        result = obsrp.solve(instance, "makespan")
        obsrp.check(instance, result.schedule)
        assert result.optimal
        assert result.value == pytest.approx(shortest_tour(warehouse, items))


@pytest.mark.parametrize("blocks", [1, 2, 4, 6])
def test_a_long_order_is_proven_in_any_number_of_blocks(blocks):
    warehouse, items = scattered(random.Random(blocks), blocks, 60)
    instance = Instance(warehouse, WALKER, [Order("o", 0, items)])
    result = obsrp.solve(instance, "makespan")
    obsrp.check(instance, result.schedule)
    assert result.optimal


def test_a_long_order_with_a_release_is_not_called_optimal_without_a_proof():
    rng = random.Random(0)
    items = [(4 * rng.randrange(10), rng.randint(1, 55)) for _ in range(40)]
    warehouse = Warehouse(aisles=range(0, 40, 4), cross_aisles=[0, 28, 56], depot=(0, 28))
    instance = Instance(warehouse, WALKER, [Order("o", 500, items)])
    result = obsrp.solve(instance, "turnover", time_limit=None)
    obsrp.check(instance, result.schedule)
    assert (result.optimal, result.reason) == (False, "exhausted")
    assert 0 < result.gap < 0.25


def test_a_long_order_on_a_table_gets_a_route_and_a_true_bound():
    warehouse, items = scattered(random.Random(3), 2, 30)
    optimum = obsrp.solve(Instance(warehouse, WALKER, [Order("o", 0, items)]), "makespan").value
    places = [warehouse.depot, *items]
    table = [[warehouse.distance(start, end) for end in places] for start in places]
    order = Order("o", 0, range(1, len(places)))
    instance = Instance(Warehouse(distances=table, depot=0), WALKER, [order])
    result = obsrp.solve(instance, "makespan", time_limit=None)
    obsrp.check(instance, result.schedule)
    assert 0.85 * optimum <= result.bound <= optimum + 1e-6
    assert optimum - 1e-6 <= result.value <= 1.1 * optimum
