"""Rosters, `max_wait`, and policies that hold orders back."""

from dataclasses import replace

import pytest

import obsrp
from obsrp import Hours, Order, Policy, simulate
from obsrp.agents import run
from obsrp.policies import PRESETS
from support import reference
from support.online import odd_roster, small_house

LAST = Order("last", 10**5, [(0, 1)])


def ends(schedule):
    return [(set(tour.orders), pytest.approx(tour.end)) for tour in schedule.tours]


def with_hours(instance, *roster):
    return replace(instance, picker=instance.picker.with_team(roster))


def still_open(instance, due=None):
    """With one more order long after, so that the stream is open."""
    return replace(instance, orders=[*(o._replace(due=due) for o in instance.orders), LAST])


def test_every_preset_keeps_to_the_reference_rosters():
    for case in reference("rosters-small"):
        instance, objective = case["instance"], case["weights"]
        for name in list(PRESETS)[not instance.warehouse.aisles :]:
            schedule = simulate(instance, name, objective)
            obsrp.check(instance, schedule)
            assert schedule.value(objective) > case["optimum"] - 1e-4


def test_lookahead_keeps_to_a_roster():
    for seed in range(40):
        instance = odd_roster(seed, 8)
        obsrp.check(instance, run(obsrp.agents.Lookahead(rollouts=2), instance, "turnover"))


def test_a_rule_leaves_out_what_would_overrun_and_sets_up_again_after_the_break():
    instance = small_house((0, (0, 5)), (0, (0, 18)), setup_time=10)
    schedule = simulate(with_hours(instance, Hours(breaks=[(40, 100)])), "fifo", "turnover")
    assert ends(schedule) == [({"a"}, 22), ({"b"}, 148)]
    just_in_time = with_hours(instance, Hours(breaks=[(50, 100)]))
    assert ends(simulate(just_in_time, "fifo", "turnover")) == [({"a", "b"}, 50)]


def test_an_order_that_is_too_long_for_the_window_holds_up_no_other():
    instance = with_hours(small_house((0, (0, 9), (4, 9)), (0, (0, 2))), Hours(breaks=[(35, 100)]))
    assert ends(simulate(instance, "fifo", "turnover")) == [({"b"}, 6), ({"a"}, 148)]


def test_an_idle_picker_is_at_the_depot_for_its_break():
    instance = with_hours(small_house((500, (4, 1))), Hours(breaks=[(60, 100)]))
    path = simulate(instance, "reopt-star", "turnover").tours[0].path
    assert {(56, 4, 0), (60, 0, 0), (100, 0, 0), (104, 4, 0)} <= set(path)


def test_the_planner_gives_nothing_to_a_picker_who_is_about_to_leave():
    instance = with_hours(small_house((0, (0, 18))), Hours(end=30), Hours(start=5))
    assert [(t.picker, t.end) for t in simulate(instance, "reopt", "turnover").tours] == [(1, 43)]


def test_under_labour_the_tuned_policy_waits_for_partners_but_is_in_time():
    instance = still_open(small_house((0, (0, 18)), (300, (0, 17))), due=1000)
    assert len(simulate(instance, "reopt", "labour").tours) == 3
    tour = simulate(instance, "reopt-tuned", "labour").tours[0]
    assert set(tour.orders) == {"a", "b"}
    assert 700 < tour.end <= 1000
    assert {corner[1] for corner in tour.path} == {0}


@pytest.mark.parametrize(
    "policy", [Policy.named("reopt-tuned"), Policy.named("edd").replace(wait_for=2)]
)
@pytest.mark.parametrize(
    "roster", [[Hours(breaks=[(600, 1200)])], [Hours(end=600), Hours(start=1200)]]
)
def test_a_picker_who_waits_sets_off_before_a_gap_in_the_roster(policy, roster):
    instance = with_hours(still_open(small_house((0, (0, 18))), due=1000), *roster)
    assert 400 < simulate(instance, policy, "labour").tours[0].end <= 600


def test_a_weight_on_turnover_ends_the_wait_once_it_has_cost_a_walk():
    instance = still_open(small_house((0, (0, 18))))
    schedule = simulate(instance, "reopt-tuned", {"labour": 1, "turnover": 0.1})
    assert schedule.tours[0].end == pytest.approx(36 / 0.1 + 38)


def test_waiting_saves_labour_on_a_shift_with_cut_offs():
    shift = obsrp.generate("large_c8_r300_p3", 100, seed=0)
    orders = [order._replace(due=(order.release // 7200 + 1.3) * 7200) for order in shift.orders]
    hours = [Hours(breaks=[(6000 + 600 * p, 7800 + 600 * p)]) for p in range(3)]
    shift = with_hours(replace(shift, orders=orders), *hours)
    quick = {"work_limit": 20_000}
    eager, tuned = (
        simulate(shift, Policy.named(name).replace(**quick), "labour")
        for name in ("reopt", "reopt-tuned")
    )
    assert tuned.tardiness == 0
    assert tuned.labour < 0.8 * eager.labour


def test_edd_waits_for_a_full_cart_only_as_long_as_the_due_time_allows():
    instance = still_open(small_house((0, (0, 18))), due=500)
    patient = Policy.named("edd").replace(wait_for=2)
    assert 450 < simulate(instance, patient, "turnover").tours[0].end <= 500
    assert simulate(instance, patient.replace(batching="fifo"), "turnover").tours[0].end > 10**5


@pytest.mark.parametrize(
    "policy",
    [
        Policy.named("vtwb"),
        Policy.named("waves").replace(wave=1000),
        Policy.named("reopt-tuned"),
        Policy(batching=lambda state, site: [o["id"] for o in state["orders"] if state["closed"]]),
    ],
)
def test_max_wait_ends_any_waiting(policy):
    instance = still_open(small_house((0.1, (0, 18))))
    assert simulate(instance, policy, "labour").tours[0].end > 1000
    schedule = simulate(instance, policy.replace(max_wait=70.3), "labour")
    assert schedule.tours[0].end == pytest.approx(0.1 + 70.3 + 38)


@pytest.mark.parametrize("name", ["edd", "seed", "savings", "reopt", "reopt-tuned"])
@pytest.mark.parametrize("setting", ["large_c3_r330", "large_c3_r900_p3"])
def test_no_tour_sets_off_with_a_younger_order_and_leaves_an_overdue_one(name, setting):
    instance = obsrp.generate(obsrp.Setting.named(setting).replace(due_slack=(60, 9000)), 60, 1)
    release = {order.id: order.release for order in instance.orders}

    def overtaken(max_wait):
        policy = Policy.named(name).replace(max_wait=max_wait, intervention=False, idle="depot")
        start = {
            order: max(
                time
                for time, *place in tour.path
                if time < tour.picks[0].done and tuple(place) == instance.warehouse.depot
            )
            for tour in simulate(instance, policy.replace(work_limit=5000), "turnover").tours
            for order in tour.orders
        }
        return sum(
            release[old] < release[young] and release[old] + 200 <= start[young] < start[old]
            for old in start
            for young in start
        )

    assert overtaken(0) > 0
    assert overtaken(200) == 0


@pytest.mark.parametrize("policy", ["fifo", Policy(batching="fifo")])
def test_the_paths_of_a_large_team_have_no_corner_for_each_new_order(policy):
    corners = []
    for count in (4, 80):
        instance = obsrp.generate(f"large_c8_r{250 * count}_p{count}", 800, seed=0)
        schedule = simulate(instance, policy, "turnover")
        obsrp.check(instance, schedule)
        corners.append(sum(len(tour.path) for tour in schedule.tours))
    assert corners[1] < 1.5 * corners[0]
