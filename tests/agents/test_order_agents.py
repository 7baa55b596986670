"""Agents at the orders level, and those that ship for the tasks."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest

import obsrp
from obsrp.agents import Agent, order_network, run
from obsrp.envs import COLUMNS, MOVES, TASKS, OnlinePickingEnv
from obsrp.evaluation.statistics import mean_interval
from support import ROOT, tiny
from support.online import at_random, odd_team, play

SAMPLE = ROOT / "tests" / "data" / "agent-format-2.npz"


def observations():
    env = OnlinePickingEnv(version=1, setting="small_c3_r900_p2_d200", notice=30)
    return [observation for observation, *_ in play(env, at_random(0), seed=0)[:-1]]


def scores(weights, observation):
    inputs = order_network.inputs(observation, None)
    return order_network.compiled(weights, None).scores(inputs[None])[0]


def plain_scores(weights, observation):
    nothing = {name: np.zeros(len(columns)) for name, columns in COLUMNS["orders"].items()}
    rows = [(move, nothing["orders"], nothing["orders"]) for move in observation["moves"]]
    for order in observation["orders"]:
        drops = order[COLUMNS["orders"]["orders"].index("in_tour")]
        rows.append((nothing["moves"], order * (1 - drops), order * drops))
    for row, is_allowed in zip(rows, observation["action_mask"], strict=True):
        layer = np.concatenate([observation["state"], *row])
        for name in ("first", "second"):
            layer = np.maximum(layer @ weights[f"{name}_weight"] + weights[f"{name}_bias"], 0)
        yield layer @ weights["last_weight"] + weights["last_bias"][0] if is_allowed else -np.inf


def test_the_network_matches_plain_python_and_ignores_the_sequence_of_the_orders():
    weights, random = Agent.load(SAMPLE).weights, np.random.default_rng(0)
    for observation in observations():
        found = scores(weights, observation)
        assert found == pytest.approx(list(plain_scores(weights, observation)), abs=1e-4)
        rows = random.permutation(len(observation["orders"]))
        shuffled = scores(weights, observation | {"orders": observation["orders"][rows]})
        assert shuffled[len(MOVES) :].tolist() == found[len(MOVES) :][rows].tolist()


@pytest.mark.parametrize("batching", [None, "reopt-tuned"])
@pytest.mark.parametrize("flat", [False, True])
def test_an_agent_plays_an_environment_as_run_does(batching, flat, tmp_path):
    dataclasses.replace(Agent.load(SAMPLE), batching=batching).save(tmp_path / "agent.npz")
    agent = Agent.load(tmp_path / "agent.npz")
    assert agent.batching == batching
    for seed in range(20):
        instance = odd_team(seed, 10, 3)
        env = OnlinePickingEnv(version=1, instances=instance, flat=flat)

        def choose(observation, mask, env=env):
            return agent(observation, mask, env.action_of(batching) if batching else None)

        play(env, choose, seed=0)
        obsrp.check(instance, env.schedule())
        assert run(agent, instance, "turnover") == env.schedule()


def test_an_agent_says_what_it_lacks():
    agent = dataclasses.replace(Agent.load(SAMPLE), batching="reopt-tuned")
    with pytest.raises(obsrp.InputError, match="needs advice"):
        agent(observations()[0])
    with pytest.raises(obsrp.InputError, match='observations of actions="orders"'):
        agent(OnlinePickingEnv().reset(seed=0)[0])
    with pytest.raises(obsrp.UnsupportedError, match="trained for tardiness"):
        run("agent-deadlines", tiny(), "turnover")


def test_the_agent_for_carts_beats_the_best_rule_on_fresh_seeds():
    leads = [
        run("reopt-tuned", task="Cart", seed=seed).turnover
        - run("agent", task="Cart", seed=seed).turnover
        for seed in range(100)
    ]
    lead, interval = mean_interval(leads)
    assert lead > interval


@pytest.mark.parametrize("name", TASKS)
def test_the_docs_give_the_command_of_a_tasks_agent(name):
    agent = Agent.shipped(name)
    assert agent.command.startswith(f"obsrp train --task {name} ")
    assert agent.command in " ".join(
        (ROOT / "docs/agents.md").read_text().replace("\\", "").split()
    )


@pytest.mark.unsanitized
def test_no_agent_needs_torch():
    code = (
        "import sys; sys.modules['torch'] = None; import obsrp.agents, obsrp.envs; "
        "[obsrp.agents.run('agent', task=task) for task in list(obsrp.envs.TASKS)[:-1]]"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_tutorial_shows_the_stock_script_of_20_lines():
    script = (ROOT / "examples" / "stock_ppo.py").read_text()
    assert script in (ROOT / "docs" / "tutorial.md").read_text()
    assert len(script.splitlines()) <= 20
