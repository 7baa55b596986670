"""Weighted objectives and rosters, at every action level."""

import numpy as np
import pytest

import obsrp
from obsrp.envs import ACTIONS, COLUMNS, MOVES, OnlinePickingEnv
from support.online import FORECASTS, at_random, odd_roster, odd_team, play, play_on, small_house

OBJECTIVES = ("labour", {"labour": 2, "turnover": 0.5, "tardiness": 3}, "turnover", "makespan")


@pytest.mark.parametrize("level", COLUMNS)
@pytest.mark.parametrize("forecast", FORECASTS)
def test_any_allowed_actions_keep_to_the_roster_and_rewards_sum_to_the_value(level, forecast):
    for seed in range(24):
        instance, objective = odd_roster(seed, 12, 4), OBJECTIVES[seed % 4]
        arguments = {"actions": level, "objective": objective, "raw": 8, **forecast}
        env = OnlinePickingEnv(version=1, instances=instance, **arguments)
        steps = play(env, at_random(seed, level), seed=seed)
        obsrp.check(instance, env.schedule())
        value, count = env.schedule().value(objective), len(instance.orders)
        assert steps[-1][2]["value"] == pytest.approx(value)
        total = value if objective == "makespan" else count * value
        assert sum(step[1] for step in steps) == pytest.approx(-total)
        assert all(step[0] in env.observation_space for step in steps[::7])


@pytest.mark.parametrize("objective", OBJECTIVES[:2])
def test_a_rivals_total_is_subtracted(objective):
    for seed in range(20):
        instance = odd_team(seed, 8, 3)
        env = OnlinePickingEnv(version=1, instances=instance, objective=objective, rival="edd")
        steps = play(env, at_random(seed), seed=seed)
        lead = obsrp.simulate(instance, "edd", objective).value(objective) - steps[-1][2]["value"]
        assert sum(step[1] for step in steps) == pytest.approx(
            len(instance.orders) * lead, abs=1e-6
        )


@pytest.mark.parametrize(
    ("level", "first"), [("orders", len(MOVES)), ("picks", ACTIONS["picks"].index("item_0"))]
)
def test_only_what_would_overrun_is_masked(level, first):
    """The tours take 12, 20 and 21 s alone. Together the first two take 22 s."""
    roster = [{"breaks": [[20, 50]]}]
    shift = small_house((0, (0, 5)), (0, (0, 9)), (0, (0, 9.5)), (99, (0, 1)), roster=roster)
    env = OnlinePickingEnv(version=1, instances=shift, actions=level)
    env.reset(seed=0)
    assert np.flatnonzero(env.action_masks()[first:]).tolist() == [0, 1]
    play_on(env, lambda _, mask: first + mask[first:].argmax() if mask[first:].any() else 0, None)
    assert (env.schedule().tours[0].orders, env.schedule().tours[0].end) == (("a",), 12)


def test_a_plan_whose_tour_is_pushed_past_the_last_window_keeps_its_orders():
    """The search goes back to such a plan, and then moves its tours."""
    floor = obsrp.Warehouse(aisles=[4, 18, 28], cross_aisles=[0, 18, 22, 28], depot=(28, 18))
    roster = [
        {"end": 300, "breaks": [[80, 120], [160, 220]]},
        {"start": 10, "breaks": [[70, 150], [230, 270], [310, 370], [470, 510]]},
    ]
    orders = [
        obsrp.Order("a", 80, [(18, 9), (28, 22)]),
        obsrp.Order("b", 70, [(18, 6), (4, 8)]),
        obsrp.Order("c", 70, [(28, 22), (18, 23)], 0.7),
        obsrp.Order("d", 10, [(18, 22)]),
    ]
    picker = obsrp.Picker(speed=1, pick_time=0, capacity=2, roster=roster)
    shift = obsrp.Instance(floor, picker, orders)
    arguments = {"actions": "plans", "objective": OBJECTIVES[1], "notice": 40}
    env = OnlinePickingEnv(version=1, instances=shift, **arguments)
    for seed in range(20):
        play(env, at_random(seed), seed=seed)
        obsrp.check(shift, env.schedule())
