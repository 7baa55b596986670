"""Rollouts, and the policy that chooses by them."""

from dataclasses import replace

import numpy as np
import pytest

import obsrp
from obsrp import InputError
from obsrp.agents import Lookahead, run
from obsrp.envs import OnlinePickingEnv
from obsrp.evaluation.statistics import mean_interval
from support import OBJECTIVES, odd_instance
from support.online import FORECASTS, assert_walkable, small_house


@pytest.mark.parametrize(
    ("objective", "setting", "count"),
    [
        ("turnover", "small_c4_r250", 80),
        ("turnover", "hotspot_c2_r200", 20),
        ("makespan", "small_c2_r250", 200),
    ],
)
def test_it_beats_reopt_star(objective, setting, count):
    gains = []
    for seed in range(count):
        instance = obsrp.generate(setting, seed=seed)
        played = run(Lookahead(32), instance, objective, setting=setting).value(objective)
        gains.append(
            1 - played / obsrp.simulate(instance, "reopt-star", objective).value(objective)
        )
    gain, margin = mean_interval(gains)
    assert gain > margin


def test_it_is_feasible_and_repeats_on_any_instance():
    for seed in range(90):
        instance = odd_instance(seed, 10, 2 + seed % 5)
        arguments = (Lookahead(1 + seed % 20), instance, OBJECTIVES[seed % 2])
        schedule = run(*arguments, **FORECASTS[seed % 3])
        obsrp.check(instance, schedule)
        assert_walkable(instance, schedule)
        assert run(*arguments, **FORECASTS[seed % 3]) == schedule


def test_it_waits_where_the_orders_will_be():
    instance = small_house((1000, (8, 15)))
    setting = obsrp.Setting(warehouse=instance.warehouse, places=[(8, 15)], items=[1])
    assert run("lookahead", instance, "turnover", setting=setting).turnover == 25


def test_with_nothing_to_come_rollout_values_are_exact():
    """Apart, a and b are back at 8 s and 26 s. Starting with b, both are back at 20 s."""
    env = OnlinePickingEnv(instances=small_house((0, (0, 3)), (0, (0, 8))))
    env.reset(seed=0)
    assert env.rollout_values(3).tolist() == pytest.approx([-34, -40, *[-np.inf] * 6])


def test_rollout_values_estimate_what_playing_on_gives():
    """Orders come so rarely that each finds the picker waiting, so only the first walk differs."""
    house = small_house()
    setting = obsrp.Setting(
        warehouse=house.warehouse, places=[(8, 15)], items=[1], orders_per_hour=1e-3
    )
    env = OnlinePickingEnv(
        setting=setting, instances=replace(house, orders=small_house((9, (0, 1))).orders)
    )
    env.reset(seed=0)
    centre, outpost, depot = env.rollout_values(16)[:3]
    assert (outpost - centre, outpost - depot) == pytest.approx((19, 23))


def test_bad_rollouts():
    for rollouts in (0, 1.5, 10**9):
        with pytest.raises(InputError, match="rollouts"):
            Lookahead(rollouts)


@pytest.mark.parametrize("objective", ["makespan", "turnover", "tardiness"])
def test_it_plays_for_a_team(objective):
    instance = obsrp.generate("small_c4_r1200_p4_d200", 60)
    schedule = run(Lookahead(rollouts=16), instance, objective)
    obsrp.check(instance, schedule)
    assert schedule.value(objective) < obsrp.simulate(instance, "fifo", objective).value(objective)
