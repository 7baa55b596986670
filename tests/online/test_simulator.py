"""Properties of simulated schedules on many instances."""

import random
from dataclasses import replace
from functools import cache
from itertools import accumulate
from statistics import mean

import pytest

import obsrp
from obsrp import Policy, simulate
from obsrp.demand import PAPER_SETTINGS
from obsrp.envs import OnlinePickingEnv
from obsrp.policies import PRESETS
from support import OBJECTIVES, odd_instance, reference
from support.enumeration import enumerated_optimum
from support.one_way import one_way_instance
from support.online import (
    FORECASTS,
    assert_walkable,
    at_random,
    best_completion,
    odd_roster,
    odd_team,
)

CLAIRVOYANT = 1e6
WEIGHTS = ("labour", "turnover=3", "labour=2,turnover=0.5,tardiness=4")


def odd_policy(rng, instance):
    return Policy(
        batching=rng.choice(["fifo", "edd", "seed", "savings", *["optimal"] * 6]),
        routing=rng.choice(["optimal", "s-shape" if instance.warehouse.aisles else "optimal"]),
        wait_for=rng.choice([1, 1, 2, 4]),
        intervention=rng.random() < 0.7,
        select=rng.random() < 0.5,
        idle=rng.choice(["depot", "centre", "median"]),
        price=rng.choice([0, 0.7]),
        start_time=rng.choice([0, 0, 33.3]),
        work_limit=rng.choice([1, 300, 20_000]),
        wave=rng.choice([0, 0, 0, 45]),
        tuned=rng.random() < 0.3,
        max_wait=rng.choice([0, 0, 0, 20, 150]),
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_preset_beats_a_reference_optimum(objective):
    for case in reference("small") + reference("paper")[::4]:
        instance = case["instance"]
        for name in list(PRESETS)[not instance.warehouse.aisles :]:
            schedule = simulate(instance, name, objective)
            obsrp.check(instance, schedule)
            assert schedule.value(objective) > case[objective] - 1e-4
            # The tuned rule leaves the exact search sooner, for one that proves nothing.
            assert schedule.budget_hits == 0 or PRESETS[name].tuned


@pytest.mark.parametrize("draw", [odd_instance, odd_team, odd_roster])
def test_any_switches_and_any_forecast_give_a_feasible_walk(draw):
    for seed in range(400):
        rng = random.Random(seed)
        instance = draw(seed, rng.choice([4, 8, 25]), rng.choice([2, 2, 5]))
        objective = rng.choice([*OBJECTIVES, "tardiness", *WEIGHTS])
        arguments = (instance, odd_policy(rng, instance), objective)
        forecast = {**rng.choice(FORECASTS), "seed": seed}
        schedule = simulate(*arguments, **forecast)
        assert schedule._trace.value == pytest.approx(schedule.value(objective))
        obsrp.check(instance, schedule)
        assert_walkable(instance, schedule)
        assert simulate(*arguments, **forecast) == schedule


def test_every_preset_keeps_to_short_windows_on_a_one_way_floor():
    for seed in range(50):
        rng, instance, roster = random.Random(seed), one_way_instance(seed, 10), []
        for _ in range(rng.randint(1, 4)):
            step, count = rng.choice([1, 20, 60]), 2 * rng.randint(1, 12)
            start, *edges, end = accumulate(step * rng.randint(1, 5) for _ in range(count))
            breaks = list(zip(edges[::2], edges[1::2], strict=True))
            roster.append({"start": start, "end": end, "breaks": breaks})
        orders = [o._replace(due=rng.choice([None, o.release + 300])) for o in instance.orders]
        instance = replace(instance, picker=instance.picker.with_team(roster), orders=orders)
        for preset in PRESETS.values():
            policy = preset.replace(work_limit=3000, max_wait=rng.choice([0, 20, 150]))
            objective = rng.choice([*OBJECTIVES, *WEIGHTS])
            obsrp.check(instance, simulate(instance, policy, objective, **rng.choice(FORECASTS)))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_with_all_orders_known_reoptimising_is_optimal(objective):
    for seed in range(300):
        instance = odd_instance(seed)
        schedule = simulate(instance, "reopt-price", objective, notice=CLAIRVOYANT)
        assert schedule.value(objective) == pytest.approx(enumerated_optimum(instance, objective))
    for case in reference("paper")[::10]:
        policy = Policy(work_limit=10**8)
        schedule = simulate(case["instance"], policy, objective, notice=CLAIRVOYANT)
        assert schedule.value(objective) == pytest.approx(case[objective], abs=1e-4)


def finish_from_a_random_state(instance, objective, seed):
    """Act at random until all is released. Return what reopt then reaches, and the best."""
    env = OnlinePickingEnv(instances=instance, objective=objective, actions="picks")
    choose, policy = at_random(seed), Policy(work_limit=10**8)
    observation, info = env.reset(seed=0)
    while info["time"] < max(order.release for order in instance.orders):
        observation, _, _, _, info = env.step(choose(observation, info["action_mask"]))
    if "value" in info:
        return 0, 0
    best = best_completion(instance, env.history(), objective)
    while "value" not in info:
        info = env.step(env.action_of(policy))[-1]
    return info["value"] * (len(instance.orders) if objective == "turnover" else 1), best


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_reoptimising_in_mid_tour_is_optimal(objective):
    for seed in range(150):
        reached, best = finish_from_a_random_state(odd_instance(seed, 7), objective, seed)
        assert reached == pytest.approx(best)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("setting", "count"), [("small_c1_r200", 14), ("small_c7_r200", 7)])
def test_so_it_is_with_too_many_orders_or_stops_for_the_short_search(objective, setting, count):
    for seed in range(2):
        drawn = obsrp.generate(setting, count, seed)
        orders = [order._replace(release=4 * i) for i, order in enumerate(drawn.orders)]
        reached, best = finish_from_a_random_state(replace(drawn, orders=orders), objective, seed)
        assert reached == pytest.approx(best)


@cache
def solved_instances(objective):
    instances = [
        obsrp.generate(setting, seed=1000 * number + index)
        for number, setting in enumerate(PAPER_SETTINGS)
        for index in range(100)
    ]
    return [(each, obsrp.solve(each, objective, threads=1).value) for each in instances]


@pytest.mark.unsanitized
@pytest.mark.parametrize(
    ("objective", "policy", "expected", "tolerance"),
    [
        ("makespan", "reopt", 3.1, 0.7),
        ("makespan", "reopt-star", 2.7, 0.7),
        ("makespan", "vtwb", 16.3, 16.3 / 4),
        ("turnover", "reopt", 31.2, 3),
        ("turnover", "reopt-star", 25.1, 3),
        ("turnover", "vtwb", 123.0, 123.0 / 4),
    ],
)
def test_mean_gaps_in_the_papers_settings(objective, policy, expected, tolerance):
    gaps = [
        simulate(instance, policy, objective).value(objective) / optimum - 1
        for instance, optimum in solved_instances(objective)
    ]
    assert 100 * mean(gaps) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_an_overloaded_shift_repeats_and_beats_first_come_first_served(objective):
    instance = obsrp.generate("small_c4_r4000", 300, 0)
    policy = "reopt-star"
    schedule = simulate(instance, policy, objective)
    obsrp.check(instance, schedule)
    assert 0 < schedule.budget_hits < schedule.decisions
    assert simulate(instance, policy, objective) == schedule
    fifo = simulate(instance, Policy(batching="fifo"), objective)
    assert schedule.value(objective) < 0.75 * fifo.value(objective)


def test_orders_beyond_the_planned_thousand_are_served():
    drawn = obsrp.generate("small_c4_r250", 1200, 0)
    instance = replace(drawn, orders=[order._replace(release=0) for order in drawn.orders])
    obsrp.check(instance, simulate(instance, Policy(select=True, work_limit=5000), "makespan"))


def test_a_long_shift_that_is_known_from_the_start():
    instance = obsrp.generate("small_c2_r150", 120, 0)
    schedule = simulate(instance, Policy(work_limit=50_000), "turnover", notice=CLAIRVOYANT)
    obsrp.check(instance, schedule)
    assert schedule.turnover < 0.9 * simulate(instance, "reopt-star", "turnover").turnover


def test_a_forecast_helps_less_the_worse_it_is():
    instances = [obsrp.generate("small_c2_r200", seed=seed) for seed in range(150)]

    def turnover(**forecast):
        return mean(
            simulate(each, "reopt-star", "turnover", seed=seed, **forecast).turnover
            for seed, each in enumerate(instances)
        )

    exact = turnover(notice=60)
    assert exact < 0.9 * turnover()
    assert turnover(notice=60, noise=40) > 1.03 * exact
    assert turnover(notice=60, false_share=0.5) > 1.03 * exact
    assert turnover(false_share=0.5) == turnover()
