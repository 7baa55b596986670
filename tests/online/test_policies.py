"""Each switch, on instances that can be followed by eye."""

import pickle
from dataclasses import replace
from itertools import pairwise

import pytest

import obsrp
from obsrp import InputError, Policy, UnsupportedError, simulate
from obsrp.policies import PRESETS
from support import tiny, worked_example
from support.online import small_house


def ends(schedule):
    return [(tour.orders, pytest.approx(tour.end)) for tour in schedule.tours]


def corners(tour):
    places = [corner[1:] for corner in tour.path]
    return [
        place for place, before in zip(places, [None, *places], strict=False) if place != before
    ]


def test_each_of_the_papers_presets_changes_one_switch():
    names = list(PRESETS)
    switches = [vars(PRESETS[name]) for name in names[: names.index("reopt-price") + 1]]
    for before, after in pairwise(switches):
        assert sum(before[name] != after[name] for name in before) == 1
    assert Policy.named("reopt") == Policy()


def test_waiting_for_orders_ends_with_the_stream():
    assert ends(simulate(tiny(), "reopt", "makespan")) == [(("a",), 12), (("b",), 52)]
    for count in (2, 5):
        assert simulate(tiny(), Policy(wait_for=count), "makespan").makespan == 64


def test_patience_ends_the_wait_for_a_full_cart():
    instance = small_house((10, (0, 5)), (500, (0, 5)))
    for patience, end in ((30, 52), (100, 122)):
        policy = Policy(batching="fifo", wait_for=2, patience=patience)
        assert ends(simulate(instance, policy, "makespan")) == [(("a",), end), (("b",), 512)]


def test_patience_counts_from_the_picker_s_return():
    instance = small_house((0, (0, 20)), (0, (0, 20)), (1, (0, 5)), (500, (0, 5)))
    policy = Policy(batching="fifo", wait_for=2, patience=30, intervention=False)
    assert [end for _, end in ends(simulate(instance, policy, "makespan"))] == [44, 86, 512]


def test_a_given_wait_at_the_start():
    schedule = simulate(tiny(), Policy(start_time=7), "turnover")
    assert ends(schedule) == [(("a",), 19), (("b",), 52)]


@pytest.mark.parametrize("batching", ["fifo", "optimal"])
def test_a_new_order_turns_the_picker_round_on_the_way_home(batching):
    instance = small_house((0, (0, 10)), (15, (0, 12)))
    turned = simulate(instance, Policy(batching=batching), "makespan")
    assert ends(turned) == [(("a", "b"), 34)]
    assert (15, 0, 7) in turned.tours[0].path
    fixed = simulate(instance, Policy(batching=batching, intervention=False), "makespan")
    assert ends(fixed) == [(("a",), 22), (("b",), 48)]


def test_a_pick_is_not_interrupted_and_an_order_can_be_swapped_until_then():
    swapped = simulate(small_house((0, (0, 18)), (1, (0, 2)), capacity=1), "reopt", "turnover")
    assert ends(swapped) == [(("b",), 6), (("a",), 44)]
    kept = simulate(small_house((0, (0, 18)), (19, (0, 2)), capacity=1), "reopt", "turnover")
    assert ends(kept) == [(("a",), 38), (("b",), 44)]


def test_fifo_does_not_overtake():
    instance = small_house((0, (0, 18)), (0, (8, 2)), (0, (0, 17)))
    assert [set(t.orders) for t in simulate(instance, "vtwb-route", "makespan").tours] == [
        {"a", "b"},
        {"c"},
    ]
    assert simulate(instance, "vtwb-batch", "makespan").makespan == 62


def test_selection_starts_with_the_fullest_batch_and_then_the_most_savings():
    instance = small_house((0, (8, 1)), (0, (0, 18)), (0, (0, 19)))
    assert simulate(instance, "reopt", "makespan").tours[0].orders == ("a",)
    assert set(simulate(instance, "reopt-select", "makespan").tours[0].orders) == {"b", "c"}
    instance = small_house((0, (8, 1)), (0, (4, 3)), (0, (0, 18)), (0, (0, 19)))
    assert set(simulate(instance, "reopt", "makespan").tours[0].orders) == {"a", "b"}
    assert set(simulate(instance, "reopt-select", "makespan").tours[0].orders) == {"c", "d"}


def test_where_an_idle_picker_waits():
    instance = small_house((100, (8, 12)), cross_aisles=(0, 10, 20))
    setting = obsrp.Setting(warehouse=instance.warehouse, places=[(8, 15)])
    for idle, place in (("depot", (0, 0)), ("centre", (4, 10)), ("median", (8, 15))):
        schedule = simulate(instance, Policy(idle=idle), "turnover", setting=setting)
        assert (100, *place) in schedule.tours[0].path


def test_the_price_joins_orders_that_a_myopic_picker_takes_apart():
    instance = small_house((0, (0, 3)), (0, (0, 8)), (1000, (0, 1)))
    assert len(simulate(instance, "reopt", "turnover").tours) == 3
    assert len(simulate(instance, Policy(price=1.5), "turnover").tours) == 2
    closed = replace(instance, orders=instance.orders[:2])
    assert len(simulate(closed, Policy(price=1.5), "turnover").tours) == 2


def test_the_tuned_price_follows_the_load():
    def tours(gap):
        before = [(gap * number, 1) for number in range(60)]
        rows = [*before, (gap * 60 + 20, 3), (gap * 60 + 20, 8), (10**5, 1)]
        orders = [obsrp.Order(f"o{n}", time, [(0, y)]) for n, (time, y) in enumerate(rows)]
        instance = replace(small_house(capacity=4), orders=orders)
        return [len(tour.orders) for tour in simulate(instance, "reopt-tuned", "turnover").tours]

    assert tours(gap=100)[-3:] == [1, 1, 1]
    assert tours(gap=4)[-2:] == [2, 1]


@pytest.mark.parametrize("setting", ["small_c6_r400", "peaks_c12_r550", "small_c4_r1200_p4"])
def test_the_tuned_price_pays_with_real_carts(setting):
    shifts = [obsrp.generate(setting, 120, seed) for seed in range(4)]
    star, tuned = (
        sum(simulate(shift, name, "turnover").turnover for shift in shifts)
        for name in ("reopt-star", "reopt-tuned")
    )
    assert tuned < star


def test_notice_lets_the_picker_wait_at_the_item():
    instance = small_house((50, (0, 10)))
    makespans = [simulate(instance, "reopt", "makespan", notice=n).makespan for n in (0, 4, 30)]
    assert makespans == [72, 68, 62]


def test_the_next_tour_is_set_up_before_its_orders_come():
    instance = small_house((0, (0, 5)), (100, (0, 5)), setup_time=30)
    assert ends(simulate(instance, "reopt", "makespan")) == [(("a",), 42), (("b",), 112)]


def test_equal_paths_take_the_middle_cross_aisle():
    instance = small_house((0, (8, 25)), cross_aisles=(0, 10, 20, 22, 30, 38))
    tour = simulate(instance, "reopt", "makespan").tours[0]
    assert corners(tour) == [(0, 0), (0, 20), (8, 20), (8, 25), (8, 20), (0, 20), (0, 0)]


def test_a_walk_on_a_table_is_not_interrupted():
    tour = simulate(worked_example(), "reopt", "makespan").tours[0]
    assert all(len(corner) == 2 for corner in tour.path)
    house = obsrp.Warehouse(distances=[[0, 10, 1], [10, 0, 10], [1, 10, 0]], depot=0)
    picker = obsrp.Picker(speed=1, pick_time=0, capacity=1)
    instance = obsrp.Instance(house, picker, [obsrp.Order("a", 0, [1]), obsrp.Order("b", 1, [2])])
    assert ends(simulate(instance, "reopt", "turnover")) == [(("a",), 20), (("b",), 22)]


@pytest.mark.parametrize(
    ("items", "layout", "length"),
    [
        ([(0, 1), (4, 1)], {}, 48),
        ([(0, 1), (4, 1), (8, 3)], {}, 62),
        ([(4, 3), (4, 7)], {}, 22),
        # Out along aisle 0, through aisles 4 and 8 of the far block, and back through 8.
        ([(0, 1), (4, 11), (8, 11), (8, 1)], {"cross_aisles": (0, 10, 20)}, 56),
        # The near block is entered from behind, so its last aisle is entered from the front.
        ([(0, 11), (4, 9), (8, 9)], {"cross_aisles": (0, 10, 20)}, 56),
        ([(0, 11), (4, 11), (8, 9)], {"cross_aisles": (0, 10, 20), "depot": (0, 10)}, 38),
        ([(0, -3), (0, 2), (8, 5)], {"cross_aisles": (0,)}, 36),
    ],
)
def test_s_shape_routes(items, layout, length):
    instance = small_house((0, *items), pick_time=0, **layout)
    assert simulate(instance, "vtwb", "makespan").makespan == length


def test_s_shape_says_that_it_needs_geometry():
    with pytest.raises(UnsupportedError, match="distance table"):
        simulate(worked_example(), "vtwb", "makespan")


def test_no_orders():
    schedule = simulate(small_house(setup_time=5), "reopt-star", "turnover")
    assert (schedule.tours, schedule.makespan, schedule.decisions) == ((), 0, 0)


def test_a_schedule_keeps_its_counts_and_paths():
    schedule = simulate(tiny(), "reopt", "makespan")
    copy = pickle.loads(pickle.dumps(schedule))
    assert (copy, copy.decisions, copy.budget_hits) == (schedule, 5, 0)
    assert obsrp.Schedule.from_dict(schedule.to_dict()) == schedule


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"policy": "best"}, "unknown policy 'best'"),
        ({"policy": None}, "unknown policy"),
        ({"objective": "speed"}, "unknown objective"),
        ({"instance": "day.json"}, "expected an Instance"),
        ({"notice": -1}, "notice must not be negative"),
        ({"noise": float("nan")}, "noise must be a finite"),
        ({"false_share": 1}, "false_share must be at most"),
        ({"false_share": 0.5, "notice": 1e11}, "false orders"),
        ({"seed": -1}, "seed must be"),
        ({"setting": "small_c2_r200"}, "another warehouse"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(**{"instance": tiny(), "policy": "reopt", "objective": "makespan", **arguments})


@pytest.mark.parametrize(
    "switch",
    [
        {"batching": "lifo"},
        {"routing": 1},
        {"wait_for": 0},
        {"intervention": "no"},
        {"idle": "home"},
        {"price": -1},
        {"start_time": float("inf")},
        {"work_limit": 0},
        {"colour": "red"},
    ],
)
def test_bad_switches(switch):
    with pytest.raises(InputError, match=next(iter(switch))):
        Policy().replace(**switch)
