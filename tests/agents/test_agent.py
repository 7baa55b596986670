import dataclasses
import json
import math
import random
import shlex
import subprocess
import sys

import numpy as np
import pytest

import obsrp
from obsrp.agents import Agent, benchmark, network, run
from obsrp.envs import FEATURES, SLOT_FEATURES, OnlinePickingEnv, OnlinePickingVectorEnv
from support import OBJECTIVES, ROOT, tiny

SAMPLE = ROOT / "tests" / "data" / "agent-format-1.npz"


def observations(count=40):
    envs = OnlinePickingVectorEnv(count, setting="large_c3_r250", notice=30)
    envs.reset(seed=0)
    return [envs.step(np.zeros(count, int))[0] for _ in range(12)][-1]


def plain_scores(weights, observation):
    """The network, one number at a time."""
    names, common = SLOT_FEATURES["plans"], len(FEATURES["plans"])
    plans = observation[common:].reshape(-1, len(names)).astype(float)
    (best,) = [plan for plan in plans if plan[names.index("is_priced_best")]]
    for plan in plans:
        inputs = zip(
            [*observation[:common], *plan, *(plan - best)],
            weights["mean"],
            weights["scale"],
            strict=True,
        )
        layer = [min(max((value - mean) * scale, -4), 4) for value, mean, scale in inputs]
        for name in ("first", "second"):
            units = zip(weights[f"{name}_weight"].T, weights[f"{name}_bias"], strict=True)
            layer = [math.tanh(np.dot(layer, column) + bias) for column, bias in units]
        score = np.dot(layer, weights["last_weight"]) - plan[names.index("priced_regret")]
        yield score if plan[names.index("valid")] else -math.inf


def rewritten(path, header=(), **arrays):
    with np.load(SAMPLE) as stored:
        changed = json.dumps(json.loads(str(stored["header"])) | dict(header))
        np.savez(path, **{**stored, "header": changed, **arrays})
    return path


def test_the_network_matches_plain_python():
    agent, batch = Agent.shipped("turnover"), observations()
    expected = np.array([list(plain_scores(agent.weights, one)) for one in batch])
    assert network.plan_scores(agent.weights, batch) == pytest.approx(expected, abs=1e-5)
    assert agent(batch).tolist() == [agent(one) for one in batch] == expected.argmax(1).tolist()


def test_a_network_with_no_correction_takes_the_best_priced_plan():
    weights = Agent.shipped("turnover").weights
    plain = Agent(
        weights={**weights, "last_weight": 0 * weights["last_weight"]}, objective="turnover"
    )
    batch = observations(1000)
    chosen = network.plan_features(batch)[np.arange(len(batch)), plain(batch)]
    assert plain(batch).any()
    assert chosen[:, network.PRICED_REGRET] == pytest.approx(0, abs=1e-6)


def test_ppo_beats_reopt_star_on_test_seeds():
    row = benchmark(["reopt-star", "ppo"], 40, "turnover", jobs=1).rows()[-1]
    assert row.difference + row.difference_interval < -0.01


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_shipped_agents_record_their_training(objective):
    agent = Agent.shipped(objective)
    words = shlex.split(agent.command)
    assert words[:4] == ["obsrp", "train", "--objective", objective]
    assert words[words.index("--seed") + 1] == str(agent.seed)
    assert agent.command in " ".join(
        (ROOT / "docs/agents.md").read_text().replace("\\", "").split()
    )


@pytest.mark.unsanitized
def test_ppo_needs_no_torch():
    code = (
        "import sys; sys.modules['torch'] = None; import obsrp.agents; "
        "obsrp.agents.run('ppo', obsrp.generate('small_c2_r200'), 'turnover')"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_agent_is_saved_and_read_back(tmp_path):
    agent = dataclasses.replace(Agent.load(SAMPLE), seed=7, command="obsrp train --seed 7")
    agent.save(tmp_path / "agent.npz")
    again, instance = Agent.load(tmp_path / "agent.npz"), obsrp.generate("small_c2_r200")
    assert (again.seed, again.command, again.setting) == (7, agent.command, agent.setting)
    assert run(str(tmp_path), instance, "turnover") == run(agent, instance, "turnover")


def test_an_agent_assumes_its_own_setting_where_that_fits():
    setting = obsrp.Setting.named("hotspot_c2_r200")
    agent = dataclasses.replace(Agent.shipped("turnover"), setting=setting)
    instance = obsrp.generate(setting)
    assert run(agent, instance, "turnover") == run("ppo", instance, "turnover", setting=setting)
    assert run(agent, instance, "turnover") != run("ppo", instance, "turnover")
    assert run(agent, tiny(), "turnover") == run("ppo", tiny(), "turnover")


def test_with_no_setting_ppo_learns_not_to_wait_at_the_back():
    house = obsrp.Warehouse(aisles=range(16, 52, 4), cross_aisles=[0, 45], depot=(0, 0))
    uniform = obsrp.Setting(warehouse=house, orders=60)
    front = uniform.replace(places=[place for place in uniform.places if place[1] < 15])
    days = [obsrp.generate(front, seed=seed) for seed in range(3)]
    wary, told = (
        sum(run("ppo", day, "turnover", setting=setting).turnover for day in days)
        for setting in (None, uniform)
    )
    assert wary < 0.97 * told


def test_an_agent_refuses_another_objective_or_action_level():
    with pytest.raises(obsrp.UnsupportedError, match="trained for turnover, not for makespan"):
        run(SAMPLE, tiny(), "makespan")
    with pytest.raises(obsrp.InputError, match='needs observations of actions="plans"'):
        Agent.load(SAMPLE)(OnlinePickingEnv(actions="picks").reset(seed=0)[0])


@pytest.mark.parametrize(
    ("header", "arrays", "message"),
    [
        ({"format": 4}, {}, "format 4, which is newer"),
        ({"environment": 1}, {}, "for version 1 of the environment"),
        ({"features": ["x"]}, {}, "other features"),
        ({"kind": "checkpoint"}, {}, "kind is 'checkpoint'"),
        ({"objective": "cost"}, {}, "unknown objective"),
        ({}, {"mean": np.zeros(3)}, "mean has the shape"),
        ({}, {"scale": np.full(network.NUM_INPUTS, np.nan)}, "finite numbers"),
        ({}, {"mean": np.array([print], object)}, "allow_pickle"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(header, arrays, message, tmp_path):
    with pytest.raises(obsrp.InputError, match=f"bad.npz: .*{message}"):
        Agent.load(rewritten(tmp_path / "bad.npz", header, **arrays))


def test_a_damaged_file_is_refused_or_harmless(tmp_path):
    data, path, draw = SAMPLE.read_bytes(), tmp_path / "bad.npz", random.Random(0)
    refused = 0
    for _ in range(300):
        at = draw.choice([draw.randrange(len(data)), len(data) - 1 - draw.randrange(500)])
        path.write_bytes(data[:at] + draw.choice([b"", draw.randbytes(1) + data[at + 1 :]]))
        try:
            weights = Agent.load(path).weights
        except obsrp.InputError:
            refused += 1
        else:
            assert all((weights[k] == v).all() for k, v in Agent.load(SAMPLE).weights.items())
    assert refused > 150
