"""OnlinePicking-v1 and the named tasks."""

import copy
import pickle
import random
from dataclasses import replace

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import obsrp
from obsrp.envs import ACTIONS, COLUMNS, MOVES, TASKS, OnlinePickingEnv
from support import COMPLETION_OBJECTIVES
from support.online import (
    FORECASTS,
    assert_same,
    assert_walkable,
    at_random,
    odd_team,
    play,
    small_house,
)

V1 = "obsrp/OnlinePicking-v1"
INFO = {"time", "picker", "action_mask", "action_replaced", "value"}


def column(observation, part, name):
    return observation[part][..., COLUMNS["orders"][part].index(name)]


@pytest.mark.filterwarnings("ignore:.*(unconventional|different from the unwrapped)")
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        *((task.id, {}) for task in TASKS.values()),
        *((V1, {"actions": level, "future": 3, "rival": "fifo"}) for level in COLUMNS),
        (V1, {"flat": True}),
    ],
)
def test_gymnasiums_checks(name, arguments):
    check_env(gymnasium.make(name, **arguments).unwrapped, skip_render_check=True)


@pytest.mark.parametrize("level", [*ACTIONS, "orders"])
@pytest.mark.parametrize("forecast", FORECASTS)
def test_any_actions_give_a_checked_schedule_and_rewards_that_sum_to_its_value(level, forecast):
    for seed in range(90):
        instance, objective = odd_team(seed, 12, 3), COMPLETION_OBJECTIVES[seed % 3]
        slots = 4 if level == "orders" else None
        env = OnlinePickingEnv(
            version=1,
            instances=instance,
            objective=objective,
            actions=level,
            slots=slots,
            **forecast,
        )
        rng = random.Random(seed)
        unmasked = lambda _, mask, rng=rng: rng.randrange(len(mask))  # noqa: E731
        steps = play(env, at_random(seed) if seed % 4 else unmasked, seed=seed)
        obsrp.check(instance, env.schedule())
        assert_walkable(instance, env.schedule())
        value = env.schedule().value(objective)
        count = 1 if objective == "makespan" else len(instance.orders)
        assert -sum(reward for _, reward, _ in steps) == pytest.approx(count * value, abs=1e-6)
        assert steps[-1][2]["value"] == pytest.approx(value)
        assert all(info["action_mask"].sum() > 1 for *_, info in steps[1:-1])
        for observation, _, info in steps[::5]:
            assert observation in env.observation_space
            assert info.keys() == INFO


def test_a_tour_that_can_be_checked_by_eye():
    instance = small_house((0, (0, 10)), (0, (0, 15)), (0, (8, 5)))
    instance = replace(instance, orders=[order._replace(due=40) for order in instance.orders])
    env = OnlinePickingEnv(version=1, instances=instance)
    first = len(MOVES)

    def seconds(name):
        return column(observation, "orders", name)[:3] * env.time_unit

    observation, _ = env.reset(seed=0)
    assert observation["orders_mask"].tolist() == [1] * 3 + [0] * 13
    assert seconds("added") == pytest.approx([22, 32, 28])
    assert seconds("slack") == pytest.approx([18, 8, 12], abs=1e-4)
    observation, reward, *_ = env.step(first + 1)
    assert reward == 0
    assert column(observation, "orders", "in_tour")[:3].tolist() == [0, 1, 0]
    assert seconds("added")[[0, 2]] == pytest.approx([2, 28])
    *_, info = env.step(first)
    while not info["value"]:
        *_, info = env.step(MOVES.index("set_off"))
    tours = [(set(tour.orders), tour.end) for tour in env.schedule().tours]
    assert tours == [({"a", "b"}, 34), ({"c"}, 62)]


def test_behind_a_deep_queue_the_oldest_and_the_cheapest_orders_are_shown():
    far = [obsrp.Order(f"far {index}", 0, [(8, 10)]) for index in range(100)]
    instance = replace(small_house(), orders=[*far, obsrp.Order("near", 0, [(0, 1)])])
    env = OnlinePickingEnv(version=1, instances=instance, slots=4)
    observation, info = env.reset(seed=0)
    assert column(observation, "orders", "added") * env.time_unit == pytest.approx([38, 38, 38, 4])
    assert info["action_mask"][len(MOVES) :].all()


def test_flat_observations_are_the_parts_side_by_side():
    for level, columns in COLUMNS.items():
        arguments = {"task": "Team", "actions": level, "future": 2}
        parts, _ = OnlinePickingEnv(**arguments).reset(seed=1)
        flat, _ = OnlinePickingEnv(flat=True, **arguments).reset(seed=1)
        assert_same(flat, np.concatenate([parts[name].ravel() for name in columns]))


def test_the_future_holds_the_next_orders_and_changes_nothing_else():
    env = OnlinePickingEnv(task="Paper", future=4)
    plain = play(OnlinePickingEnv(task="Paper"), at_random(0), seed=3)
    for (seen, _, info), (expected, *_) in zip(play(env, at_random(0), seed=3), plain, strict=True):
        waits = [o.release - info["time"] for o in env.instance.orders if o.release > info["time"]]
        found = column(seen, "future", "known_in")[seen.pop("future_mask") > 0]
        assert found == pytest.approx(np.minimum(np.array(waits[:4]) / env.time_unit, 20), 1e-5)
        del seen["future"]
        assert_same(seen, expected)


@pytest.mark.parametrize("objective", COMPLETION_OBJECTIVES)
def test_with_a_rival_rewards_sum_to_the_lead_over_it(objective):
    env = OnlinePickingEnv(
        version=1, setting="small_c2_r400_p2_d150", objective=objective, rival="edd", notice=10
    )
    for seed in range(3):
        steps = play(env, at_random(seed), seed=seed)
        rival = obsrp.simulate(env.instance, "edd", objective, notice=10).value(objective)
        lead = (rival - steps[-1][2]["value"]) * (1 if objective == "makespan" else 15)
        assert sum(reward for _, reward, _ in steps) == pytest.approx(lead)


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize("limit", [{}, {"max_episode_steps": 9}])
def test_the_vector_environment_is_like_single_ones_on_several_settings(mode, limit):
    settings = ["small_c2_r200", "large_c3_r900_p3_d200"]
    arguments = {"setting": settings, "orders": 3, "rival": "fifo", "future": 2, **limit}
    native = gymnasium.make_vec(V1, 3, autoreset_mode=mode, **arguments)
    single = gymnasium.make_vec(V1, 3, "sync", {"autoreset_mode": mode}, **arguments)
    assert_same(native.reset(seed=0), single.reset(seed=0))
    assert [native.instance(index).picker.count for index in range(3)] == [1, 3, 1]
    choose, ended = at_random(0), 0
    for _ in range(80):
        actions = np.array([choose(None, mask) for mask in native.action_masks()])
        one, other = native.step(actions), single.step(actions)
        assert one[1] == pytest.approx(other[1])
        assert_same([one[0], *one[2:]], [other[0], *other[2:]])
        for index in np.flatnonzero(one[2]):
            ended += 1
            assert native.schedule(index) == single.envs[index].unwrapped.schedule()
    assert ended


@pytest.mark.parametrize("level", [*ACTIONS, "orders"])
def test_copies_go_on_alike_and_a_deep_one_plays_nothing_again(level, monkeypatch):
    env = OnlinePickingEnv(
        version=1, setting="small_c3_r600_p2", actions=level, rival="fifo", **FORECASTS[2]
    )
    env.reset(seed=0)
    for _ in range(12):
        env.step(env.action_of("reopt-star"))
    stored = pickle.loads(pickle.dumps(env))
    monkeypatch.delattr(type(env._core), "_build")
    futures = []
    for twin in (env, copy.deepcopy(env), stored):
        choose = at_random(1)
        steps = [twin.step(choose(None, twin.action_masks())) for _ in range(150)]
        futures.append([steps, twin.history(), twin.reset()])
    assert_same(futures[0], futures[1])
    assert_same(futures[0], futures[2])


@pytest.mark.parametrize("name", obsrp.policies.PRESETS)
def test_every_preset_is_an_expert(name):
    """The core routes, so its value is near the preset's own or better, but not the same."""
    envs = gymnasium.make_vec(V1, 6, setting=["small_c3_r250", "small_c3_r500_p2"], orders=20)
    envs.reset(seed=0)
    instances, values = [envs.instance(index) for index in range(6)], np.zeros(6)
    while not values.all():
        *_, info = envs.step(envs.action_of(name))
        assert not info["action_replaced"].any()
        values = np.where(values, values, info["value"])
    own = sum(obsrp.simulate(instance, name, "turnover").turnover for instance in instances)
    # No action waits for a given time, so a wave leaves with the first news after it is due.
    mean_gap = 3600 / obsrp.Setting.named("small_c3_r250").orders_per_hour
    late = mean_gap if name == "waves" else 0
    assert values.sum() < 1.05 * own + 6 * late


def test_a_team_is_drawn():
    env = gymnasium.make("obsrp/Team-v1", render_mode="rgb_array")
    env.reset(seed=0)
    first = env.render()
    for _ in range(20):
        env.step(0)
    assert (env.render() != first).any()


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("obsrp/Cart-v1", {"orders": 5}, "the task Cart is fixed, so orders"),
        ("obsrp/Cart-v1", {"notice": 5}, "the task Cart is fixed, so notice"),
        (V1, {"task": "Card"}, "unknown task"),
        (V1, {"slots": 1000}, "slots must be from 4 to 240"),
        (V1, {"slots": 8, "actions": "plans"}, "no other level"),
        (V1, {"flat": "yes"}, "True or False"),
        (V1, {"future": -1}, "future must be"),
        (V1, {"rival": "ppo"}, "rival: unknown policy"),
        (V1, {"setting": []}, "at least one setting"),
        ("obsrp/OnlinePicking-v0", {"actions": "orders"}, "needs obsrp/OnlinePicking-v1"),
    ],
)
def test_bad_arguments(name, arguments, message):
    with pytest.raises(obsrp.InputError, match=message):
        gymnasium.make(name, **arguments)
