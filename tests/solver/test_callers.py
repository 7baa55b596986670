"""What a program that calls the solver relies on: batches, seeds, progress, and its own HiGHS."""

import random
import subprocess
import sys
import threading

import pytest

import obsrp
from obsrp import Hours, InputError, Instance
from obsrp.linear_program import LinearProgram
from support import tiny


def backlog(orders=60):
    base = obsrp.generate("small_c5_r200", orders=orders, seed=0)
    return Instance(base.warehouse, base.picker, [o._replace(release=0) for o in base.orders])


@pytest.mark.parametrize("team", [1, 3, [Hours(breaks=[(900, 1500)]), Hours(start=400)]])
def test_batches_are_routed_and_never_made_worse(team):
    base = backlog()
    instance = Instance(base.warehouse, base.picker.with_team(team), base.orders)
    good = obsrp.solve(instance, "labour=1", work_limit=10**6)
    batches = [set(tour.orders) for tour in good.schedule.tours]
    random.Random(0).shuffle(batches)
    result = obsrp.solve(instance, "labour=1", start=[[], *batches], time_limit=0)
    obsrp.check(instance, result.schedule)
    assert result.value <= good.value + 1e-6
    assert good.value < 0.9 * obsrp.solve(instance, "labour=1", time_limit=0).value


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([["a"]], "order 'b' is in no batch"),
        ([], "order 'a' is in no batch, nor are 1 more"),
        ([["a"], ["b", "a"]], "order 'a' is in batch 0, and again in batch 1"),
        ([["a"], ["c"]], "batch 1 has no known order 'c'"),
        ([[0], [1]], "ids are text"),
        (["a", "b"], "batch 0 must be a list of order ids"),
        ([["a", "b"]], "batch 0 has a load of 3 for a cart of 2"),
    ],
)
def test_bad_batches_are_named(start, message):
    a, b = tiny().orders
    instance = Instance(tiny().warehouse, tiny().picker, [a, b._replace(size=2)])
    with pytest.raises(InputError, match=f"start: .*{message}"):
        obsrp.solve(instance, "turnover", start=start)


@pytest.mark.parametrize("option", [{"seed": 1}, {"start": [["a", "b"]]}])
def test_the_papers_methods_refuse_a_seed_and_batches(option):
    with pytest.raises(InputError, match="option of the method auto"):
        obsrp.solve(tiny(), "turnover", method="paper", **option)


def test_a_seed_varies_the_search_and_repeats():
    first, again, other = (
        obsrp.solve(backlog(), "turnover", work_limit=2 * 10**6, seed=seed) for seed in (1, 1, 2)
    )
    assert first.schedule == again.schedule != other.schedule


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_progress_gets_the_schedule_if_it_asks(method):
    instance, seen = backlog(), []

    def progress(value, bound, schedule):
        seen.append((value, schedule))
        return len(seen) >= 4

    obsrp.solve(instance, "makespan", method=method, progress=progress)
    assert len(seen) == 4
    for value, schedule in seen:
        obsrp.check(instance, schedule)
        assert schedule.makespan == pytest.approx(value)


def test_a_solve_leaves_highs_to_its_caller():
    code = """
import highspy, obsrp
shift = obsrp.generate("small_c5_r200", 26, 0)
def own_model():
    own = highspy.Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", 3)
    own.minimize(own.addVariable(1, 5))
    assert own.getModelStatus().name == "kOptimal"
for _ in range(2):
    assert obsrp.solve(shift, "labour", work_limit=10**8).optimal
    own_model()
"""
    subprocess.run([sys.executable, "-W", "error", "-c", code], check=True)


def test_a_failure_of_highs_is_told_and_costs_only_the_bound(monkeypatch):
    instance, threads = backlog(40), threading.active_count()
    sound = obsrp.solve(instance, "labour", work_limit=10**7)
    monkeypatch.setattr(LinearProgram, "_run", lambda _: "failed")
    with pytest.warns(RuntimeWarning, match="HiGHS failed"):
        result = obsrp.solve(instance, "labour", work_limit=10**6)
    obsrp.check(instance, result.schedule)
    assert 0 < result.bound < sound.bound
    assert threading.active_count() == threads
