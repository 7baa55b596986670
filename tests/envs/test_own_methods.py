"""The raw state, the prices level, strict masks, and copies with a future that is drawn again."""

import copy
import pickle
from dataclasses import replace
from statistics import fmean

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import obsrp
from obsrp.envs import COLUMNS, MOVES, RAW_COLUMNS, OnlinePickingEnv
from support.online import FORECASTS, assert_same, at_random, odd_team, play, play_on, small_house


def raw_items(observation):
    rows = observation["raw_items"][observation["raw_items_mask"] == 1].tolist()
    return [dict(zip(RAW_COLUMNS["raw_items"], row, strict=True)) for row in rows]


@pytest.mark.parametrize("level", COLUMNS)
def test_the_raw_state_has_each_open_orders_items(level):
    for seed in range(12):
        instance = odd_team(seed, 8, 3)
        env = OnlinePickingEnv(version=1, instances=instance, actions=level, raw=30)
        steps = play(env, at_random(seed, level), seed=seed)
        ends = {pick.order: tour.end for tour in env.schedule().tours for pick in tour.picks}
        for observation, _, info in steps[:-1]:
            assert observation in env.observation_space
            now, seen = info["time"], raw_items(observation)
            if now in ends.values():  # a tour that takes no time may or may not be over
                continue
            expected = [
                (*(item if isinstance(item, tuple) else (item, 0)), order.size, order.release - now)
                + ((0, 0) if order.due is None else (1, order.due - now))
                for order in instance.orders
                if order.release <= now < ends[order.id]
                for item in order.items
            ]
            names = ("x", "y", "size", "release", "has_due", "due")
            found = sorted([row[name] for name in names] for row in seen)
            assert found == sorted(np.float32(expected).tolist())
            assert observation["raw_state"][1:].tolist() == [info["picker"], len(expected)]


def test_the_raw_state_has_the_cart_and_the_route():
    shift = small_house((0, (0, 5), (0, 9)), (6, (8, 5)), (99, (4, 4)))
    env = OnlinePickingEnv(version=1, instances=shift, raw=2)
    env.reset(seed=0)
    observation, *_ = env.step(len(MOVES))
    first, second = sorted(raw_items(observation), key=lambda row: row["stop"])
    assert (first["stop"], second["stop"], first["picker"], first["in_cart"]) == (1, 2, 0, 0)
    observation, *_ = env.step(0 if first["y"] == 5 else 1)
    rows = [
        (row["y"], row["in_cart"], row["picked"], row["stop"]) for row in raw_items(observation)
    ]
    assert rows == [(5, 1, 1, 0), (9, 1, 0, 1)]
    assert observation["raw_state"].tolist() == [7, 0, 3]
    assert observation["raw_pickers"].tolist() == [[1, 0, 5, 0, 1, 1e9]]


def test_prices_choose_the_tours():
    shift = small_house((0, (0, 19)), (0, (8, 19)), (0, (0, 2)), (0, (8, 2)))
    env = OnlinePickingEnv(version=1, instances=shift, actions="prices", slots=4)
    check_env(env, skip_render_check=True)
    for prices, first in (([1, 1, -1, -1], "ab"), ([-1, 0.5, -1, 1], "bd"), ([-1, -1, 9, -1], "c")):
        env.reset(seed=0)
        play_on(env, lambda *_, prices=prices: prices, None)
        assert {pick.order for pick in env.schedule().tours[0].picks} == set(first)
    env.reset(seed=0)
    for wrong in (0, [0, 0, 0], [0, 0, 0, np.nan], "abcd"):
        with pytest.raises(obsrp.InputError, match="4 prices from -1 to 1"):
            env.step(wrong)


def test_the_prices_level_in_a_vector_a_copy_and_a_pickle():
    arguments = {"setting": "small_c4_r900_p3_d900", "orders": 30, "actions": "prices", "slots": 8}
    single = OnlinePickingEnv(version=1, objective="labour", **arguments)
    envs = gymnasium.make_vec("obsrp/OnlinePicking-v1", 2, objective="labour", **arguments)
    single.reset(seed=4)
    envs.reset(seed=3)
    for prices in np.random.default_rng(0).uniform(-1, 1, (3, 2, 8)):
        observation, reward, *_ = single.step(prices[1])
        observations, rewards, *_ = envs.step(prices)
        assert_same(observation, {name: part[1] for name, part in observations.items()})
        assert reward == rewards[1]
    twins = copy.deepcopy(single), pickle.loads(pickle.dumps(single)), single
    first, *others = (play_on(env, lambda *_: np.zeros(8), None) for env in twins)
    assert_same(others, [first] * 2)


def test_strict_masks_allow_no_drop_and_no_needless_wait():
    column = COLUMNS["orders"]["orders"].index
    for seed in range(20):
        instance = odd_team(seed, 10, 2)
        env = OnlinePickingEnv(version=1, instances=instance, strict_masks=True)
        for observation, _, info in play(env, at_random(seed), seed=seed)[:-1]:
            moves, rows = np.split(info["action_mask"], [len(MOVES)])
            own, taken = observation["orders"].T[[column("in_tour"), column("with_teammate")]] > 0
            assert not (rows & own).any()
            assert not ((rows & ~taken).any() and moves[MOVES.index("wait_here") :].any())
        obsrp.check(instance, env.schedule())


@pytest.mark.parametrize("level", COLUMNS)
@pytest.mark.parametrize("forecast", FORECASTS)
def test_a_redrawn_copy_keeps_the_present_and_owes_nothing_to_the_true_future(level, forecast):
    setting = obsrp.Setting.named("small_c4_r600_p2_d600")
    shift = obsrp.generate(setting, 30, 1)
    moved = [order._replace(release=order.release + 9, items=[(8, 8)]) for order in shift.orders]
    other, results = replace(shift, orders=[*shift.orders[:20], *moved[20:]]), []
    for instance in (shift, other):
        arguments = {"setting": setting, "actions": level, "raw": 40, "rival": "fifo", **forecast}
        env, choose = (
            OnlinePickingEnv(version=1, instances=instance, **arguments),
            at_random(0, level),
        )
        observation, info = env.reset(seed=0)
        while info["time"] < shift.orders[6].release:
            observation, *_, info = env.step(choose(observation, info["action_mask"]))
        copies = [env.redrawn(1), env.redrawn(2), env.redrawn(1).redrawn(2)]
        env.reset(seed=5)  # which must leave the copies their orders
        assert_same(copies[0]._observe({})[0], observation)
        results.append([play_on(twin, at_random(1, level), observation) for twin in copies])
    assert_same(*results)
    assert results[0][0][-1][2]["value"] != results[0][1][-1][2]["value"]


def test_redrawn_futures_cost_what_true_ones_do():
    env = OnlinePickingEnv(version=1, setting="small_c4_r250", orders=12, notice=200, noise=60)

    def value(start):
        steps = play_on(start, lambda *_: start.action_of("fifo"), None)
        assert sum(step[1] for step in steps) < 0
        return steps[-1][2]["value"], steps[-1][2]["time"]

    differences = []
    for seed in range(500):
        env.reset(seed=seed)
        twin = env.redrawn(seed)
        differences.append(np.subtract(value(twin), value(env)))
    for column in np.transpose(differences):
        assert abs(fmean(column)) < 3 * column.std() / len(column) ** 0.5
    for refused in (twin.schedule, twin.history, lambda: twin.instance, lambda: pickle.dumps(twin)):
        with pytest.raises(obsrp.UnsupportedError, match="redrawn future"):
            refused()
