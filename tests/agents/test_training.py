import json
import shlex
import shutil

import numpy as np
import pytest

pytest.importorskip("sb3_contrib")
pytest.importorskip("tensorboard")

from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import obsrp
from obsrp.agents import Agent, benchmark, network
from obsrp.agents.training import recipe as stages
from obsrp.agents.training import reinforcement
from obsrp.agents.training.checkpoint import Checkpoint
from obsrp.agents.training.mix import make_mix
from obsrp.agents.training.scorer import Scorer
from obsrp.agents.training.with_torch import TorchStages
from obsrp.cli import main
from obsrp.forecast import Forecast
from support import ROOT, worked_example

pytestmark = pytest.mark.unsanitized

#: One hot spot, far from the depot and from the centre, and time to walk there between orders.
TOY = {
    "name": "toy",
    "warehouse": {"aisles": [0, 20, 40], "cross_aisles": [0, 40], "depot": [0, 0]},
    "places": [[40, 38]],
    "items": [1],
    "orders": 4,
    "orders_per_hour": 4,
}
BRIEF = "--orders 3 --imitation-steps 600 --steps 2000 --validation 20"


@pytest.fixture(autouse=True)
def small_batches(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(reinforcement, "NUM_ENVS", 16)


def train(capsys, flags):
    assert main(["train", "--json", *shlex.split(flags)]) == 0
    return json.loads(capsys.readouterr().out)


def same(one, other):
    return all((one[name] == other[name]).all() for name in one)


@pytest.mark.parametrize(
    "flags",
    [
        "--imitation-steps 2000 --steps 0",
        "--imitation-steps 0 --steps 20000",
        "--actions orders --steps 400000",
        "--batching reopt-tuned --steps 400000",
    ],
)
def test_one_hot_spot_is_learned(flags, tmp_path, capsys):
    """On plans by imitation alone and by PPO alone, and on orders with and without a rule."""
    (tmp_path / "toy.json").write_text(json.dumps(TOY))
    agent = train(capsys, f"--setting toy.json --validation 50 {flags}")["agent"]
    policies = ["reopt-price", "reopt-price+idle=median", agent]
    rows = benchmark(policies, 100, "turnover", setting=TOY, jobs=1).rows()
    untrained, expert, learned = rows[-3:]
    assert expert.difference < -0.2
    assert learned.difference + learned.difference_interval < 0
    assert learned.gap - expert.gap < 0.1 * (untrained.gap - expert.gap)


def test_a_stopped_run_resumes_to_the_same_agent_as_its_recorded_command(capsys, monkeypatch):
    monkeypatch.setitem(stages.STAGE_STEPS, "plans", {"imitation": 300, "ppo": 1000})
    work = TorchStages.work
    for stop in (2, 4):

        def dying(self, number, *rest, stop=stop):
            work(self, number, *rest)
            if number == stop:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.setattr(TorchStages, "work", dying)
            assert main(["train", *BRIEF.split(), "--seed", "3", "--varied", "1"]) == 130
        assert len(Checkpoint.load("training/checkpoint.npz").history) == stop
        hint = capsys.readouterr().err.split("`")[1]
        assert hint.startswith("obsrp train")
        assert hint.endswith("--seed 3 --out training")
    capsys.readouterr()
    resumed = train(capsys, f"{BRIEF} --seed 3 --varied 1")
    command = Agent.load(resumed["agent"]).command
    whole = train(capsys, command.removeprefix("obsrp train") + " --out whole")
    assert resumed["history"] == whole["history"]
    states = [Checkpoint.load(f"{folder}/checkpoint.npz") for folder in ("training", "whole")]
    assert same(states[0].actor, states[1].actor)
    assert same(states[0].best, Agent.load(whole["agent"]).weights)
    logged = EventAccumulator("whole/logs").Reload().Scalars("validation/gap_percent")
    assert [event.value for event in logged] == pytest.approx(
        [100 * s["gap"] for s in whole["history"]]
    )


def test_a_stored_checkpoint_resumes_and_refuses_other_options(tmp_path, capsys):
    (tmp_path / "training").mkdir()
    shutil.copy(ROOT / "tests/data/checkpoint-format-1.npz", "training/checkpoint.npz")
    flags = "--orders 3 --imitation-steps 0 --validation 20 --steps 1000"
    assert main(["train", *flags.split(), "--notice", "5"]) == 2
    error = capsys.readouterr().err
    assert "holds a run with other options" in error
    assert error.endswith("--out training`\n")
    assert [stage["stage"] for stage in train(capsys, flags)["history"]] == ["start", "ppo"]


def test_a_run_on_orders_that_is_extended_ends_as_a_whole_one(capsys, monkeypatch, tmp_path):
    monkeypatch.setitem(stages.STAGE_STEPS, "orders", {"imitation": 2000, "rollouts": 10_000})
    flags = "--task Deadlines --imitation-steps 2000 --validation 30 --steps"
    (tmp_path / "training").mkdir()
    shutil.copy(ROOT / "tests/data/checkpoint-format-2.npz", "training/checkpoint.npz")
    assert len(train(capsys, f"{flags} 20000")["history"]) == 4
    train(capsys, f"{flags} 10000 --out parts")
    parts, whole = (train(capsys, f"{flags} 20000 --out {name}") for name in ("parts", "whole"))
    assert parts["history"] == whole["history"]
    assert Agent.load(whole["agent"]).training["history"] == whole["history"]


def test_files_on_a_distance_table_for_makespan_with_a_forecast(capsys):
    obsrp.write("table.json", worked_example())
    flags = f"table.json --objective makespan --notice 9 --noise 2 --false-share 0.1 {BRIEF}"
    agent = Agent.load(train(capsys, flags)["agent"])
    assert agent.setting.warehouse == worked_example().warehouse
    assert obsrp.agents.run(agent, worked_example(), "makespan").makespan >= 76


def test_torch_and_numpy_score_alike():
    weights = Agent.shipped("turnover").weights
    envs = reinforcement.OnlinePickingVecEnv(50, seed=0, notice=60)
    envs.reset()
    observations = [envs.step(np.zeros(50, int))[0] for _ in range(9)][-1]
    expected, scorer = network.plan_scores(weights, observations), Scorer(weights)
    scores = scorer(observations).detach().numpy()
    assert scores[envs.action_masks()] == pytest.approx(expected[envs.action_masks()], abs=1e-5)
    assert same(weights, scorer.weights())


def test_shares_sum_to_one():
    parts = make_mix([obsrp.Setting()], [worked_example()], [Forecast(), Forecast(5)], None, 4)
    assert len(parts) == 3 * 2 + 4
    assert sum(part.share for part in parts) == pytest.approx(1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--steps -1", "--steps must be from 0"),
        ("--orders 0", "no orders"),
        ("--setting basis", "unknown setting"),
        ("--also-notice -3", "notice must not be negative"),
        ("absent.json", "absent.json"),
        ("day.json --setting small_c2_r200", "not both"),
        ("--task Cart --notice 5", "the task Cart is fixed"),
        ("--task Team --actions plans", "trained with --actions orders"),
        ("--objective tardiness", "no due times"),
        ("--out taken", "cannot make the folder"),
    ],
)
def test_bad_input_exits_2(flags, message, tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert main(["train", *flags.split()]) == 2
    assert message in capsys.readouterr().err
