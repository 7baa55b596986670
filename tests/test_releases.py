"""What programs and pickles from 0.2.0 rely on, beyond the files in tests/data."""

import dataclasses
import pickle

import pytest

import obsrp
from obsrp.agents import benchmark, staff
from obsrp.analysis.service import Service
from obsrp.envs import OnlinePickingEnv
from support import tiny


def as_pickled_then(value):
    """Protocol 0 names each module in a line of its own."""
    data = pickle.dumps(value, 0)
    for now in ("evaluation.results", "evaluation.outcomes", "planning.staffing"):
        data = data.replace(
            f"obsrp.{now}\n".encode(), f"obsrp.agents.{now.split('.')[1]}\n".encode()
        )
    assert b"obsrp.agents." in data
    return pickle.loads(data)


def test_results_open_under_the_modules_that_they_had():
    for result in (
        benchmark(instances=[tiny()], policies=["fifo"], jobs=1),
        staff(tiny(), 3600, policies=["fifo"], jobs=1),
    ):
        assert str(as_pickled_then(result)) == str(result)


def test_labour_that_was_not_stored_is_not_given_as_0():
    service = benchmark(instances=[tiny()], policies=["fifo"], jobs=1).outcomes[0].service
    then = Service(*service[:4]).to_dict()
    assert "labour" not in then
    assert then["turnover"] == pytest.approx(service.to_dict()["turnover"])


def test_an_environment_opens_without_the_options_that_came_later():
    env = OnlinePickingEnv()
    env.reset(seed=0)
    del env._core.strict_masks
    assert pickle.loads(pickle.dumps(env)).step(0)[1] == env.step(0)[1]


def test_the_facts_of_a_log_keep_their_positions():
    names = [field.name for field in dataclasses.fields(obsrp.LogFacts)]
    assert names[:6] == ["label", "origin", "dated", "assumptions", "pickers", "fit"]
