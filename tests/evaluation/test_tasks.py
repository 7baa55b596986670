"""The tasks' test sets, and scoring on them."""

import hashlib
import json

import numpy as np
import pytest

import obsrp
from obsrp.agents import benchmark, references, run, score
from obsrp.cli import main
from obsrp.envs import TASKS, OnlinePickingEnv
from obsrp.evaluation import hindsight, matches
from support import tiny
from support.online import play

each_task = pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)

#: Of each task's definition. One that changes needs a new version.
FROZEN = {
    "Paper": "56262a27c05f",
    "Cart": "f32257e133e9",
    "Rush": "9d05ffb43c67",
    "Forecast": "25ac0c2b2caf",
    "Deadlines": "e2e67f311fbc",
    "Team": "a681c5fa3da6",
    "Labour": "6c81e06f2398",
    "Warehouse": "70db504c726d",
}


@each_task
def test_a_task_is_frozen(task):
    parts = [task.setting.to_dict(), task.objective, vars(task.forecast), hindsight.seeds_of(task)]
    assert hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12] == FROZEN[task.name]


@each_task
def test_shipped_values_are_those_of_checked_schedules(task):
    shipped = hindsight.shipped(task)
    assert list(shipped) == hindsight.seeds_of(task)
    for seed in list(shipped)[:: 4 if task.setting.orders < 400 else 20]:
        instance, known = obsrp.generate(task.setting, seed=seed), shipped[seed]
        obsrp.check(instance, schedule := known.schedule(instance))
        assert schedule.value(task.objective) == pytest.approx(known.value, abs=1e-6)
        assert known.bound <= known.value + 1e-6
        assert not known.optimal or known.bound == pytest.approx(known.value, abs=1e-4)


@pytest.mark.unsanitized
@each_task
def test_a_sample_is_solved_again(task):
    for seed, known in list(hindsight.shipped(task).items())[::50]:
        instance = obsrp.generate(task.setting, seed=seed)
        again = obsrp.solve(instance, task.objective, time_limit=None, work_limit=2 * 10**7)
        assert again.bound <= known.value + 1e-4
        assert again.value >= known.bound - 1e-4


def test_scoring_solves_nothing(monkeypatch, capsys, tmp_path):
    monkeypatch.delattr(matches, "solve")
    monkeypatch.delattr(hindsight, "solve")
    flags = "--task Forecast --instances 2 --policy fifo,reopt-tuned --jobs 1 --json --report"
    assert main(["benchmark", *flags.split(), str(tmp_path / "report")]) == 0
    result, task = json.loads(capsys.readouterr().out), TASKS["Forecast"]
    assert (result["task"], result["notice"], result["baseline"]) == (task.id, 120, "reopt-tuned")
    for outcome, (seed, known) in zip(
        result["outcomes"], hindsight.shipped(task).items(), strict=False
    ):
        assert (outcome["value"], outcome["bound"]) == (known.value, known.bound)
        assert outcome["policies"]["fifo"]["value"] == run("fifo", task=task.id, seed=seed).turnover


def test_a_time_limit_solves_on_from_the_shipped_schedule(monkeypatch):
    first = references("Cart")[0]
    poor = obsrp.simulate(first.instance, "fifo", "turnover")
    stale = hindsight.Hindsight.of(first.instance, poor, poor.turnover, first.bound, False)
    monkeypatch.setattr(hindsight, "shipped", lambda task: {first.seed: stale})
    (outcome,) = benchmark("vtwb", 1, task="Cart", time_limit=0.5, jobs=1).outcomes
    assert first.bound <= outcome.bound <= outcome.value < poor.turnover


def test_own_schedules_are_checked_and_scored():
    tests = references("Deadlines")[:2]
    own = [tests[0].schedule, obsrp.simulate(tests[1].instance, "edd", "tardiness").to_dict()]
    result, rule = score("Deadlines", own, jobs=1), benchmark("edd", 2, task="Deadlines", jobs=1)
    values = [outcome.plays["own"].value for outcome in result.outcomes]
    assert values == pytest.approx([tests[0].value, rule.outcomes[1].plays["edd"].value])
    assert "own" in str(result)
    with pytest.raises(obsrp.ScheduleError, match=r"schedules\[1\]"):
        score("Deadlines", [own[0], own[0]])
    with pytest.raises(obsrp.InputError, match="1 to 40 schedules"):
        score("Deadlines", [])


def test_validation_instances_are_solved():
    result = benchmark("fifo", 2, task="Paper", split="validation", jobs=1)
    for outcome in result.outcomes:
        assert outcome.value == pytest.approx(obsrp.solve(outcome.instance, "turnover").value)


@pytest.mark.parametrize("task", list(TASKS.values())[:-1], ids=list(TASKS)[:-1])
def test_a_function_is_scored_as_in_the_environment_and_sees_no_future(task):
    def last(observation, mask):
        assert "future" not in observation
        return np.flatnonzero(mask)[-1] if observation["orders_mask"].sum() < 3 else 0

    env = OnlinePickingEnv(task=task.name)
    play(env, last, seed=5)
    assert run(last, task=task.name, seed=5) == env.schedule()


def test_random_play_repeats_and_takes_no_masked_action():
    one, again, other = (run("random", tiny(), "turnover", seed=seed) for seed in (0, 0, 1))
    assert one == again != other
    assert one.replaced_actions == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--task Card", "unknown task"),
        ("--task Cart day.json", "FILE cannot be given"),
        ("--task Cart --pickers 2", "--pickers cannot be given"),
        ("--task Cart --notice 5", "--notice cannot be given"),
        ("--task Cart --objective makespan", "objective cannot be given"),
        ("--policy agent --instances 1 --jobs 1", "agent is that of the task"),
    ],
)
def test_bad_input_exits_2(flags, message, capsys):
    assert main(["benchmark", *flags.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_function_that_reads_parts_outside_a_task_is_told_how_to_get_them():
    def choose(observation, mask):
        return observation["action_mask"].argmax()

    shift = obsrp.generate("small_c2_r200", 5, 0)
    with pytest.raises(obsrp.InputError, match='attribute actions to "orders"'):
        run(choose, shift, "turnover")
    choose.actions = "orders"
    obsrp.check(shift, run(choose, shift, "turnover"))
