"""Two instances that differ only in orders not yet known look the same, and are played alike."""

import random
from dataclasses import replace

import pytest

from obsrp import Policy, simulate
from obsrp.agents import Agent, Lookahead, run
from obsrp.agents.price_network import untrained_weights
from obsrp.envs import ACTIONS, COLUMNS, OnlinePickingEnv
from obsrp.objective import NAMED
from obsrp.policies import PRESETS
from support import OBJECTIVES, odd_instance
from support.online import FORECASTS, assert_same, at_random, odd_roster, odd_team

#: No error of the forecast in these tests is larger.
_DEVIATIONS = 6


def twins(seed, forecast, draw=odd_instance):
    """Two instances, and the time before which none of their differences is announced."""
    rng, instance = random.Random(seed), draw(seed, 8, 2)
    horizon = rng.choice(instance.orders).release + rng.choice([1, 60, 200, 400])
    hidden = horizon + 1e-6 + forecast.get("notice", 0) + _DEVIATIONS * forecast.get("noise", 0)
    common = [order for order in instance.orders if order.release < hidden]

    def with_future(count):
        future = [
            rng.choice(instance.orders)._replace(id=f"x{i}", release=hidden + rng.random() * 50 * i)
            for i in range(count)
        ]
        return replace(instance, orders=future + common)

    return with_future(1), with_future(rng.randint(2, 4)), horizon


def walk_before(schedule, horizon):
    corners = [corner for tour in schedule.tours for corner in tour.path if corner[0] < horizon]
    picks = [pick for tour in schedule.tours for pick in tour.picks if pick.done < horizon]
    return corners, picks


def seen_before(instance, horizon, seed, **arguments):
    env, choose = (
        OnlinePickingEnv(instances=instance, **arguments),
        at_random(seed, arguments["actions"]),
    )
    observation, info = env.reset(seed=seed)
    seen, reward = [], 0.0
    while info["time"] < horizon and not info.get("value"):
        values = env.rollout_values(2) if arguments["actions"] == "plans" else None
        seen.append((observation, reward, info, values))
        observation, reward, _, _, info = env.step(choose(observation, info["action_mask"]))
    return seen


@pytest.mark.parametrize("level", ACTIONS)
@pytest.mark.parametrize("forecast", FORECASTS)
def test_observations_masks_rewards_and_rollouts(level, forecast):
    steps = 0
    for seed in range(100):
        *pair, horizon = twins(seed, forecast)
        arguments = {"actions": level, "objective": OBJECTIVES[seed % 2], **forecast}
        one, other = (seen_before(instance, horizon, seed, **arguments) for instance in pair)
        assert_same(one, other)
        steps += len(one)
    assert steps > 300


@pytest.mark.parametrize("level", COLUMNS)
@pytest.mark.parametrize("forecast", FORECASTS)
def test_version_1_with_teams_due_times_and_a_rival(level, forecast):
    steps, objectives = 0, (*NAMED, "labour=2,turnover=0.5,tardiness=3")
    for seed in range(60):
        *pair, horizon = twins(seed, forecast, odd_team if seed % 3 else odd_roster)
        arguments = {"version": 1, "actions": level, "objective": objectives[seed % 5]}
        arguments |= {"rival": "fifo" if seed % 2 else None, "raw": 12, **forecast}
        one, other = (seen_before(instance, horizon, seed, **arguments) for instance in pair)
        assert [step[1] for step in one] == pytest.approx([step[1] for step in other])
        assert_same([(step[0], *step[2:]) for step in one], [(s[0], *s[2:]) for s in other])
        steps += len(one)
    assert steps > 100


@pytest.mark.parametrize("forecast", FORECASTS)
def test_decisions(forecast):
    for seed in range(30):
        *pair, horizon = twins(seed, forecast)
        policies = [*PRESETS, Policy(idle="median"), Lookahead(16)]
        for policy in policies[not pair[0].warehouse.aisles :]:
            one, other = (
                run(policy, instance, OBJECTIVES[seed % 2], seed=seed, **forecast)
                for instance in pair
            )
            assert walk_before(one, horizon) == walk_before(other, horizon)


@pytest.mark.parametrize("forecast", FORECASTS)
def test_decisions_of_the_tasks_agents(forecast):
    for seed in range(30):
        *pair, horizon = twins(seed, forecast, odd_team)
        prices = Agent(weights=untrained_weights(), objective="labour", actions="prices")
        agents = ("agent-team", "turnover"), ("agent-deadlines", "tardiness"), (prices, "labour")
        for agent, objective in agents:
            one, other = (run(agent, each, objective, seed=seed, **forecast) for each in pair)
            # Only the picks: a schedule leaves out the walk of a picker who gets no further order.
            assert set(walk_before(one, horizon)[1]) == set(walk_before(other, horizon)[1])


def test_the_comparison_would_show_a_leak():
    differing = 0
    for seed in range(50):
        *pair, horizon = twins(seed, {})
        one, other = (
            simulate(instance, "reopt-star", "turnover", notice=5000) for instance in pair
        )
        differing += walk_before(one, horizon) != walk_before(other, horizon)
    assert differing > 5
