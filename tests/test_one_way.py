"""One-way aisles, against a search of the floor's graph and the same floor as a table."""

import random
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

import obsrp
from obsrp import InputError, Instance, Order, Picker, ScheduleError, Warehouse
from obsrp.analysis.paths import shortest_path
from obsrp.demand.places import walks
from obsrp.policies import PRESETS
from support.one_way import as_table, graph_distances, one_way_instance

FLOOR = Warehouse(aisles=[0, 4, 8], cross_aisles=[0, 20], depot=(0, 0), one_way=[1, -1, 1])
PICKER = Picker(speed=1, pick_time=0, capacity=4)


@pytest.mark.parametrize("seed", range(40))
def test_a_distance_is_the_shortest_allowed_path(seed):
    instance = one_way_instance(seed, orders=6)
    floor, rng = instance.warehouse, random.Random(seed)
    between = [(rng.randint(-3, 42) + 0.5, rng.choice(floor.cross_aisles)) for _ in range(3)]
    places = [floor.depot, *between, *(item for order in instance.orders for item in order.items)]
    expected = graph_distances(floor, places)
    assert np.array_equal(walks(floor, places, places), expected)
    for (i, start), (j, end) in product(enumerate(places), repeat=2):
        assert floor.distance(start, end) == expected[i, j]
        legs = list(pairwise(shortest_path(floor, start, end)))
        assert sum(abs(np.subtract(*leg)).sum() for leg in legs) == expected[i, j]
        assert sum(floor.distance(*leg) for leg in legs) == expected[i, j]


@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_is_that_of_the_same_floor_as_a_table(seed):
    instance = one_way_instance(seed, orders=6)
    objective = ("makespan", "turnover")[seed % 2]
    result = obsrp.solve(instance, objective, threads=1)
    obsrp.check(instance, result.schedule)
    assert result.optimal
    assert result.value == pytest.approx(obsrp.solve(as_table(instance), objective).value)


@pytest.mark.parametrize("objective", ["makespan", "turnover"])
@pytest.mark.parametrize(("method", "orders", "seeds"), [("paper", 4, 25), ("mip", 2, 4)])
def test_the_papers_methods_obey_the_directions(method, orders, seeds, objective):
    for seed in range(seeds):
        instance = one_way_instance(seed, orders)
        instance = replace(instance, picker=replace(instance.picker, setup_time=0))
        result = obsrp.solve(instance, objective, method=method)
        obsrp.check(instance, result.schedule)
        is_exact = (method, objective) != ("paper", "turnover")
        on_table = obsrp.solve(as_table(instance), objective, method="auto" if is_exact else method)
        assert result.value == pytest.approx(on_table.value)
        assert result.optimal or not is_exact


@pytest.mark.parametrize("seed", range(6))
def test_no_policy_walks_the_wrong_way(seed):
    instance = one_way_instance(seed, orders=12)
    instance = replace(instance, picker=instance.picker.with_team(1 + seed % 3))
    policies = [*PRESETS, obsrp.Policy(routing="s-shape"), obsrp.Policy(idle="centre")]
    for policy in policies:
        played = obsrp.simulate(instance, policy, "turnover")
        obsrp.check(instance, played)
        found = obsrp.analyse(instance, played)
        walked = found["metres_per_order"] * len(instance.orders)
        assert found["walk_seconds"] * instance.picker.speed == pytest.approx(walked)


def test_a_picker_who_is_interrupted_walks_on():
    orders = [Order("a", 0, [(0, 15)]), Order("b", 10, [(0, 5)])]
    tours = obsrp.simulate(Instance(FLOOR, PICKER, orders), "reopt", "makespan").tours
    assert [pick.done for tour in tours for pick in tour.picks] == [15, 53]


def test_an_s_shape_walks_each_aisle_in_its_direction():
    orders = [Order("a", 0, [(8, 15), (0, 15), (8, 5), (0, 5)])]
    played = obsrp.simulate(
        Instance(FLOOR, PICKER, orders), obsrp.Policy(routing="s-shape"), "makespan"
    )
    assert [pick.done for pick in played.tours[0].picks] == [5, 15, 53, 63]
    assert played.makespan == 96


def test_check_refuses_a_path_against_an_aisle():
    instance = Instance(FLOOR, PICKER, [Order("a", 0, [(0, 5)])])
    tour = {"picks": [{"order": "a", "item": 0, "done": 5}], "end": 48}
    obsrp.check(instance, {"tours": [tour]})
    with pytest.raises(ScheduleError, match="the walk back takes until 48"):
        obsrp.check(instance, {"tours": [tour | {"end": 10}]})
    with pytest.raises(ScheduleError, match="from y = 5 to 0 in the aisle at x = 0"):
        obsrp.check(instance, {"tours": [tour | {"path": [[0, 0, 0], [5, 0, 5], [10, 0, 0]]}]})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"one_way": [1, 1, 1]}, "aisle at x = 0 cannot be left"),
        ({"one_way": [-1, -1, -1]}, "aisle at x = 0 cannot be reached"),
        ({"cross_aisles": [0]}, "cannot be reached: the aisle at x = 4 is one-way"),
        ({"depot": (0, -1)}, "the depot must lie on a cross-aisle"),
        ({"one_way": [1, -1]}, "2 numbers, but there are 3 aisles"),
        ({"one_way": [1, -1, 2]}, r"one_way\[2\] must be from -1 to 1"),
    ],
)
def test_a_floor_that_cannot_be_walked_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        Instance(replace(FLOOR, **changes), PICKER, [Order("a", 0, [(4, 5)])])


def test_directions_stay_with_their_aisles_and_in_files():
    assert replace(FLOOR, aisles=[4, 8, 0], one_way=[-1, 1, 1]) == FLOOR
    two_way = replace(FLOOR, one_way=[0, 0, 0])
    assert two_way != FLOOR == two_way.with_one_way()
    assert replace(two_way, aisles=[0, 4], depot=(4, 20)).with_one_way().one_way == (1, -1)
    instance = Instance(FLOOR, PICKER, [Order("a", 0, [(4, 20 - 1e-9)])])
    assert instance.orders[0].items == ((4, 20),)
    assert Instance.from_dict(instance.to_dict()) == instance
    assert [Instance(floor, PICKER, ()).to_dict()["format"] for floor in (FLOOR, two_way)] == [3, 1]
