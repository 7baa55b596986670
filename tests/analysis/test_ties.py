from dataclasses import replace

import pytest

import obsrp
from obsrp import Instance, Order, Picker, Warehouse
from obsrp.analysis import settle_ties
from obsrp.analysis.lemmas import retime, routes_of
from obsrp.analysis.ties import other_optima, with_fewer_tours
from support import OBJECTIVES, odd_instance


def test_equal_schedules_settle_on_one():
    # c comes so late that any way to pick a and b gives the same makespan.
    floor = Warehouse(aisles=[0], cross_aisles=[0, 20], depot=(0, 0))
    orders = [Order("a", 0, [(0, 5)]), Order("b", 1, [(0, 6)]), Order("c", 500, [(0, 7)])]
    instance = Instance(floor, Picker(speed=1, pick_time=2, capacity=2), orders)
    for tours in ("a b c", "b a c", "ba c", "a bc", "b ac"):
        given = retime(instance, [[(name, 0) for name in tour] for tour in tours.split()])
        settled = settle_ties(instance, given, "makespan")
        assert [tour.orders for tour in settled.tours] == [("a", "b"), ("c",)]


def test_tours_are_joined_where_that_is_free():
    floor = Warehouse(aisles=[0], cross_aisles=[0, 20], depot=(0, 0))
    orders = [Order("a", 0, [(0, 5)]), Order("b", 500, [(0, 6)])]
    instance = Instance(floor, Picker(speed=1, pick_time=2, capacity=2), orders)
    apart = retime(instance, [[("a", 0)], [("b", 0)]])
    assert [len(with_fewer_tours(instance, apart, o).tours) for o in OBJECTIVES] == [1, 2]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_rule_and_the_other_optima_keep_the_value(objective):
    others = 0
    for seed in range(80):
        instance = odd_instance(seed, most_orders=7)
        result = obsrp.solve(instance, objective)
        settled = settle_ties(instance, result.schedule, objective)
        joined = with_fewer_tours(instance, settled, objective)
        for schedule in (settled, joined, *other_optima(instance, settled, objective, 2)):
            obsrp.check(instance, schedule)
            assert schedule.value(objective) == pytest.approx(result.value, abs=1e-5)
            others += routes_of(schedule) != routes_of(settled)
    assert others > 20


def test_for_makespan_the_orders_before_a_wait_are_delivered_as_early_as_they_can_be():
    for seed in range(20):
        instance = obsrp.generate("small_c2_r200", orders=10, seed=seed)
        tours = settle_ties(instance, obsrp.solve(instance, "makespan").schedule, "makespan").tours
        for count in range(1, len(tours)):
            if any(pick.done == pick.release + 10 for pick in tours[count].picks):
                names = {name for tour in tours[:count] for name in tour.orders}
                part = replace(instance, orders=[o for o in instance.orders if o.id in names])
                assert tours[count - 1].end == pytest.approx(obsrp.solve(part, "makespan").value)
