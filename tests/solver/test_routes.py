"""One tour's route: each exact method against a plain search over subsets, and each other."""

import random
from functools import cache

import numpy as np
import pytest

import obsrp
from obsrp import Instance, Order, Picker, Schedule, Warehouse
from obsrp._solver import search
from support import OBJECTIVES
from support.enumeration import enumerated_optimum
from support.one_way import draw_place, one_way_floor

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


@pytest.mark.parametrize("most_blocks", [1, 3])
def test_the_sweep_finds_shortest_tours_among_one_way_aisles(most_blocks):
    rng = random.Random(most_blocks)
    for _ in range(60):
        warehouse = one_way_floor(rng, most_aisles=10, most_blocks=most_blocks)
        items = [draw_place(rng, warehouse) for _ in range(rng.randint(7, 8))]
        instance = Instance(warehouse, WALKER, [Order("o", 0, items)])
        shortest = shortest_tour(warehouse, items)
        result = obsrp.solve(instance, "makespan")
        obsrp.check(instance, result.schedule)
        assert result.optimal
        assert result.value == pytest.approx(shortest)
        assert obsrp.simulate(instance, "fifo", "makespan").makespan == pytest.approx(shortest)


def test_a_cross_aisle_may_have_to_be_walked_many_times():
    """Only the last of 21 aisles leads back, so each of the others costs a round of its own."""
    floor = Warehouse(aisles=range(21), cross_aisles=[0, 9], depot=(0, 0), one_way=[1] * 20 + [-1])
    instance = Instance(floor, WALKER, [Order("o", 0, [(x, 4) for x in range(20)])])
    result = obsrp.solve(instance, "makespan")
    assert result.optimal
    assert result.value == sum(18 + 2 * (20 - x) for x in range(20))


@pytest.mark.parametrize("blocks", [1, 2, 3])
def test_a_long_order_is_proven_among_one_way_aisles(blocks):
    rng, crossings = random.Random(blocks), range(0, 30 * blocks + 1, 30)
    floor = Warehouse(aisles=range(0, 90, 3), cross_aisles=crossings, depot=(0, 0)).with_one_way()
    instance = Instance(floor, WALKER, [Order("o", 0, [draw_place(rng, floor) for _ in range(60)])])
    result = obsrp.solve(instance, "makespan")
    obsrp.check(instance, result.schedule)
    assert result.optimal


@pytest.mark.parametrize("blocks", [1, 2, 4, 6])
def test_a_long_order_is_proven_in_any_number_of_blocks(blocks):
    warehouse, items = scattered(random.Random(blocks), blocks, 60)
    instance = Instance(warehouse, WALKER, [Order("o", 0, items)])
    result = obsrp.solve(instance, "makespan")
    obsrp.check(instance, result.schedule)
    assert result.optimal


def as_table(warehouse, items):
    places = [warehouse.depot, *items]
    table = [[warehouse.distance(start, end) for end in places] for start in places]
    return Warehouse(distances=table, depot=0), range(1, len(places))


def random_table(rng, count, one_way):
    """Few different lengths, so that many routes tie and many legs pass another place."""
    rows, unit = range(count + 1), rng.choice([1, 0.37])
    table = [
        [0 if i == j else unit * rng.randint(rng.random() < 0.9, 30) for j in rows] for i in rows
    ]
    if not one_way:
        table = [[min(table[i][j], table[j][i]) for j in rows] for i in rows]
    for k in rows:
        table = [[min(table[i][j], table[i][k] + table[k][j]) for j in rows] for i in rows]
    return Warehouse(distances=table, depot=0), rows[1:]


def any_floor(rng, count):
    if rng.random() < 0.5:
        return scattered(rng, rng.randint(1, 6), count)
    return random_table(rng, count, one_way=rng.random() < 0.6)


def cut_off(instance, objective, work_limit, without=()):
    value, bound, reason, packed, _ = search(
        instance._packed, objective, work_limit=work_limit, without=without
    )
    obsrp.check(instance, Schedule._from_packed(packed))
    return value, bound, reason


def one_cart(seed, stops, most_orders=4):
    """Orders that fit one cart, share places, and are released while it may be under way."""
    rng = random.Random(seed)
    warehouse, places = any_floor(rng, rng.choice([stops // 2, stops]))
    items = [[] for _ in range(rng.randint(1, most_orders))]
    for index in range(stops):
        items[index % len(items)].append(places[index % len(places)])
    spread = rng.choice([0, 20, 60, 200])
    orders = [Order(f"o{n}", rng.uniform(0, spread), own) for n, own in enumerate(items)]
    picker = Picker(
        speed=1.3, pick_time=rng.choice([0, 1, 6]), capacity=4, setup_time=rng.choice([0, 4, 90])
    )
    return Instance(warehouse, picker, orders)


def test_branch_and_bound_matches_enumeration_wherever_it_is_cut_off():
    for seed in range(80):
        instance, rng = one_cart(seed, 7), random.Random(seed)
        for objective in OBJECTIVES:
            optimum = enumerated_optimum(instance, objective)
            exact = cut_off(instance, objective, 10**7, ["eager_routes"])
            assert exact == (pytest.approx(optimum), pytest.approx(optimum), "optimal"), seed
            work = int(10 ** rng.uniform(2, 4))
            value, bound, _ = cut_off(instance, objective, work, ["eager_routes"])
            assert bound - 1e-6 <= optimum <= value + 1e-6, seed


def test_branch_and_bound_matches_held_karp():
    for seed in range(600):
        instance, objective = one_cart(seed, 11), OBJECTIVES[seed % 2]
        optimum, _, reason = cut_off(instance, objective, 10**8)
        assert reason == "optimal"
        exact = cut_off(instance, objective, 10**8, ["eager_routes"])
        assert exact == (pytest.approx(optimum), pytest.approx(optimum), "optimal"), seed


def soonest_return(instance):
    """Held-Karp for one order, by sets of one size at a time."""
    (order,), picker, depot = instance.orders, instance.picker, instance.warehouse.depot
    places, count = [*order.items, depot], len(order.items)
    legs = np.array([[instance.warehouse.distance(a, b) for b in places] for a in places])
    legs /= picker.speed
    sets, done = np.arange(2**count), np.full((2**count, count + 1), np.inf)
    done[0, count] = picker.setup_time
    sizes = sum(sets >> item & 1 for item in range(count))
    for size in range(count):
        layer = sets[sizes == size]
        for item in range(count):
            before = layer[layer >> item & 1 == 0]
            arrival = (done[before] + legs[:, item]).min(axis=1)
            done[before | 1 << item, item] = np.maximum(arrival, order.release) + picker.pick_time
    return (done[-1] + legs[:, count]).min()


@pytest.mark.parametrize("seed", range(10))
def test_a_long_order_that_is_released_late_is_proven_on_a_one_way_table(seed):
    rng = random.Random(seed)
    warehouse, items = random_table(rng, 17, one_way=True)
    picker = Picker(speed=1, pick_time=2, capacity=1, setup_time=3)
    instance = Instance(warehouse, picker, [Order("o", [0, 6, 500][seed % 3], items)])
    optimum = soonest_return(instance)
    assert cut_off(instance, "makespan", 10**7)[1:] == (pytest.approx(optimum), "optimal")
    for work in (300, 3000, 30000):
        value, bound, _ = cut_off(instance, "makespan", work)
        assert bound - 1e-6 <= optimum <= value + 1e-6


@pytest.mark.parametrize(("places", "proven"), [(20, True), (40, True), (70, False), (150, False)])
def test_a_long_order_on_a_table_meets_the_sweep(places, proven):
    for seed in range(6):
        rng = random.Random(seed)
        warehouse, items = scattered(rng, 1 + seed % 3, places)
        optimum = obsrp.solve(Instance(warehouse, WALKER, [Order("o", 0, items)]), "makespan").value
        table, rows = as_table(warehouse, items)
        instance = Instance(table, WALKER, [Order("o", 0, rows)])
        for work in (int(10 ** rng.uniform(3, 6)), 10**7 if proven else 2 * 10**6):
            value, bound, reason = cut_off(instance, "makespan", work)
            assert bound - 1e-6 <= optimum <= value + 1e-6
        assert value <= 1.003 * optimum
        assert reason == "optimal" or not proven


def test_a_long_route_repeats_under_a_work_limit():
    warehouse, items = random_table(random.Random(0), 60, one_way=True)
    instance = Instance(warehouse, WALKER, [Order("o", 0, items)])
    one, other = (obsrp.solve(instance, "makespan", work_limit=300_000) for _ in range(2))
    assert (one.schedule, one.bound) == (other.schedule, other.bound)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("releases", [(0, 0, 0), (0, 30, 90), (100, 101, 122)])
def test_three_orders_over_nine_places_are_proven(objective, releases):
    for seed in range(4):
        warehouse, items = any_floor(random.Random(seed), 9)
        orders = [Order(f"o{release}_{n}", release, items) for n, release in enumerate(releases)]
        instance = Instance(warehouse, Picker(speed=1, pick_time=5, capacity=3), orders)
        assert cut_off(instance, objective, 3 * 10**7)[2] == "optimal"


def test_a_place_is_visited_twice_where_that_pays():
    """The near place's first items fill the wait for the far one, and its last comes later."""
    table = Warehouse(distances=[[0, 1, 5], [1, 0, 4], [5, 4, 0]], depot=0)
    orders = [Order("early", 0, [1] * 3), Order("far", 35, [2]), Order("late", 49, [1])]
    instance = Instance(table, Picker(speed=1, pick_time=10, capacity=3), orders)
    assert cut_off(instance, "makespan", 10**6, ["eager_routes"]) == (60, 60, "optimal")
