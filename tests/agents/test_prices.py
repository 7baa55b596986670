"""Agents that price orders, and their training."""

import json
import random
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import combinations, pairwise, permutations
from statistics import fmean

import numpy as np
import pytest

import obsrp
from obsrp.agents import Agent, advise, run
from obsrp.agents.price_network import SHAPES, policy_of, untrained_weights
from obsrp.agents.training import recipe, with_prices
from obsrp.cli import main
from obsrp.envs import OnlinePickingEnv
from support import ROOT
from support.one_way import one_way_instance
from support.online import FORECASTS, odd_roster, odd_team, play, small_house

OBJECTIVES = ("labour", "labour=1,turnover=0.1", "labour=1", "turnover", "tardiness", "makespan")
BRIEF = "--setting small_c4_r500_p2_d1800 --objective labour --orders 40 --validation 16 --jobs 1"


def untrained(objective="labour"):
    return Agent(weights=untrained_weights(), objective=objective, actions="prices")


def at_one_price(price):
    weights = {name: np.zeros(shape, np.float32) for name, shape in SHAPES.items()}
    weights["prices"][0, 0] = price
    return weights


def train(capsys, flags):
    assert main(["train", "--json", *shlex.split(flags)]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("forecast", FORECASTS)
@pytest.mark.parametrize("draw", [odd_team, odd_roster, one_way_instance])
def test_any_weights_play_any_floor_team_and_roster(draw, forecast):
    for seed in range(36):
        instance, objective, rng = draw(seed, 14), OBJECTIVES[seed % 6], np.random.default_rng(seed)
        weights = {name: rng.normal(0.2, 1, shape) for name, shape in SHAPES.items()}
        policy = policy_of(weights, objective, quick=seed % 5 > 0)
        policy = policy.replace(max_wait=90 * (seed % 7 == 0))
        obsrp.check(instance, obsrp.simulate(instance, policy, objective, seed=seed, **forecast))


def test_the_first_tour_has_the_largest_profit():
    for seed in range(25):
        rng = random.Random(seed)
        places = [(rng.choice([0, 4, 8]), rng.randrange(21)) for _ in range(7)]
        shift = small_house(*[(0, place) for place in places], (999, (0, 1)), capacity=4)
        depot, distance = shift.warehouse.depot, shift.warehouse.distance
        share = rng.choice([0.25, 0.5, 2])
        price = share * fmean(2 * distance(depot, place) for place in places)

        def profit(chosen, price=price, depot=depot, distance=distance):
            routes = (pairwise([depot, *route, depot]) for route in permutations(chosen))
            walk = min(sum(distance(*leg) for leg in route) for route in routes)
            return price * len(chosen) - walk

        best = max(profit(some) for size in range(1, 5) for some in combinations(places, size))
        played = obsrp.simulate(shift, policy_of(at_one_price(share), "turnover"), "turnover")
        taken = [places["abcdefg".index(name)] for name in played.tours[0].orders]
        assert profit(taken) == pytest.approx(best)


def test_for_labour_it_waits_and_is_on_time():
    shift = obsrp.generate("small_c6_r400_p2_d2400", 150, 0)
    played, rule = run(untrained(), shift, "labour"), obsrp.simulate(shift, "edd", "labour")
    assert min(pick.done for tour in played.tours for pick in tour.picks) > 1000
    assert played.tardiness == 0
    assert played.labour < 0.6 * rule.labour


def test_an_order_on_the_way_takes_the_place_of_one_that_is_not_started():
    shift = small_house((0, (0, 15)), (0, (8, 19)), (3, (0, 16)), (999, (0, 1)))
    policy = policy_of(at_one_price(2), "turnover").replace(idle="depot")
    assert set(obsrp.simulate(shift, policy, "turnover").tours[0].orders) == {"a", "c"}
    fixed = obsrp.simulate(shift, policy.replace(intervention=False), "turnover")
    assert set(fixed.tours[0].orders) == {"a", "b"}


def test_it_dispatches_and_plays_the_prices_level():
    orders = [{"id": name, "release": 0, "due": 5000, "items": [[4, 5]]} for name in "abc"]
    state = {"time": 0, "pickers": [{"place": [0, 0]}], "orders": orders}
    ((wait,),) = advise(untrained(), state, small_house(), "labour")
    assert wait["action"] == "wait"
    assert 1000 < wait["until"] < 5000
    (stops,) = advise(untrained(), state | {"time": 4975}, small_house(), "labour")
    assert [stop["action"] for stop in stops] == ["pick", "pick", "deliver"]
    shift = obsrp.generate("small_c4_r400_d1800", 40, 0)
    env = OnlinePickingEnv(version=1, instances=shift, objective="labour", actions="prices")
    play(env, untrained(), seed=0)
    policy = policy_of(untrained_weights(), "labour", quick=True).replace(intervention=False)
    assert env.schedule().tours[0] == obsrp.simulate(shift, policy, "labour").tours[0]


def test_it_plays_other_weights_of_labour_but_no_other_objective():
    shift = obsrp.generate("small_c4_r400_d1800", 10, 0)
    obsrp.check(shift, run(untrained(), shift, {"labour": 1, "tardiness": 1}))
    with pytest.raises(obsrp.UnsupportedError, match="trained for labour"):
        run(untrained(), shift, "turnover")


@pytest.mark.unsanitized
def test_training_learns_resumes_and_does_not_depend_on_the_processes(
    capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(recipe.STAGE_STEPS["prices"], "evolution", 10_000)
    monkeypatch.setattr(with_prices, "_COMPARED_SHARE", 0.02)
    whole = train(capsys, f"{BRIEF} --validation 300 --steps 20000 --out whole")
    assert whole["best"]["difference"] + whole["best"]["interval"] < 0
    assert whole["comparison"]["instances"] == 5
    train(capsys, f"{BRIEF} --validation 300 --steps 10000")
    parts = train(capsys, f"{BRIEF} --validation 300 --steps 20000 --jobs 2")
    assert (parts["history"], parts["comparison"]) == (whole["history"], whole["comparison"])
    assert Agent.load(parts["agent"]).training["comparison"] == whole["comparison"]


def test_the_stored_samples_play_and_resume(capsys, tmp_path):
    shift = obsrp.generate("small_c4_r400_d1800", 10, 0)
    obsrp.check(shift, run(ROOT / "tests/data/agent-format-3.npz", shift, "labour"))
    shutil.copy(ROOT / "tests/data/checkpoint-format-3.npz", tmp_path / "checkpoint.npz")
    assert len(train(capsys, f"{BRIEF} --steps 2000 --out {tmp_path}")["history"]) == 2


@pytest.mark.unsanitized
def test_days_of_files_are_held_out_and_torch_is_not_needed(tmp_path):
    days = [obsrp.generate("small_c4_r400_d1800", 20, seed) for seed in range(6)]
    for number, day in enumerate(days):
        obsrp.write(tmp_path / f"{number}.json", replace(day, name=str(number)))
    flags = [f"{n}.json" for n in range(6)] + [
        "--objective",
        "labour",
        "--steps",
        "1000",
        "--jobs",
        "1",
    ]
    script = "import sys; sys.modules['torch'] = None; from obsrp.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "train", *flags, "--validation", "4"]
    output = subprocess.check_output(command, cwd=tmp_path, text=True)
    agent = tmp_path / "training"
    value = fmean(run(agent, days[number], "labour").value("labour") for number in (1, 5))
    assert f"on 2 held-out days the agent costs {value:.2f} s and reopt-tuned" in output


@pytest.mark.parametrize("flags", ["--actions prices --batching reopt-tuned", "--jobs 2"])
def test_flags_of_another_method_are_refused(flags, capsys):
    assert main(["train", *flags.split()]) == 2
    assert "does not go with --actions" in capsys.readouterr().err
