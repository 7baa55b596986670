"""Work on a Dask cluster. tests/study has processes that die."""

import json
import time
from unittest.mock import MagicMock

import pytest

import obsrp
from obsrp import InputError
from obsrp.agents import benchmark
from obsrp.cli import main
from obsrp.evaluation import parallel
from support import tiny


@pytest.fixture
def cluster():
    """One worker with one thread, inside this process."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, **options
    ) as made:
        yield made


def test_a_scheduler_without_workers_is_named(monkeypatch):
    distributed = MagicMock(TimeoutError=type("TimeoutError", (Exception,), {}))
    distributed.Client.return_value.wait_for_workers.side_effect = distributed.TimeoutError
    monkeypatch.setattr(parallel, "import_extra", lambda *_: distributed)
    with pytest.raises(InputError, match="has no workers"):
        benchmark("reopt", tiny(), scheduler="scheduler")


@pytest.mark.unsanitized
def test_workers_that_join_later_get_work(cluster, tmp_path):
    def meet(number):
        """After the first, a task ends only once six are under way at the same time."""
        (tmp_path / str(number)).touch()
        deadline = time.monotonic() + 60
        while number and len(list(tmp_path.iterdir())) < 7 and time.monotonic() < deadline:
            time.sleep(0.01)
        return time.monotonic() < deadline

    with parallel.as_finished(meet, range(40), 1, cluster.scheduler_address) as finished:
        assert next(finished) == (0, True)
        cluster.scale(6)
        assert sorted(finished) == [(number, True) for number in range(1, 40)]


@pytest.mark.unsanitized
def test_a_benchmark_on_a_cluster_has_the_same_values_and_errors(cluster):
    address = cluster.scheduler_address
    here, there = (
        benchmark("reopt", 2, **where) for where in ({"jobs": 1}, {"scheduler": address})
    )
    assert [row.gap for row in here.rows()] == [row.gap for row in there.rows()]
    with pytest.raises(InputError, match=r"^<lambda> on tiny: an action must be a whole number"):
        benchmark(lambda _: "go", tiny(), scheduler=address)
    with pytest.raises(InputError, match="does not go with a scheduler"):
        benchmark("reopt", tiny(), scheduler=address, jobs=2)


@pytest.mark.unsanitized
@pytest.mark.parametrize("command", ["benchmark", "assess", "staff --target 1h"])
def test_each_command_does_its_work_on_the_cluster(command, cluster, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(parallel, "_locally", lambda *_: pytest.fail("it ran locally"))
    obsrp.write(tmp_path / "day.json", tiny())
    flags = ["--policy", "fifo", "--objective", "turnover", "--json"]
    flags += ["--scheduler", cluster.scheduler_address]
    assert main([*command.split(), str(tmp_path / "day.json"), *flags]) == 0
    found = json.loads(capsys.readouterr().out)
    played = found["teams"][0] if "teams" in found else found["rows"][0]
    value = played["value" if "value" in played else "turnover"]
    assert value == pytest.approx(obsrp.simulate(tiny(), "fifo", "turnover").turnover)


COUNTING = """
from helper import STEP
class Counting:
    def reset(self):
        self.steps = 0
    def __call__(self, observation, mask):
        self.steps += STEP
        return mask.nonzero()[0][self.steps % mask.sum()]
policy = Counting()
"""


def test_a_workers_threads_take_turns_with_a_policy_and_read_it_again(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "counting.py").write_text(COUNTING)

    def values(**where):
        result = benchmark("counting:policy", 4, task="Cart", **where)
        return [outcome.plays["counting:policy"].value for outcome in result.outcomes]

    options = {"threads_per_worker": 4, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        (tmp_path / "helper.py").write_text("STEP = 1")
        before = values(scheduler=cluster.scheduler_address)
        assert before == values(jobs=1)
        (tmp_path / "helper.py").write_text("STEP = 17")
        assert values(scheduler=cluster.scheduler_address) != before
