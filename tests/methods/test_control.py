"""Both of the paper's methods keep the limits of `solve`, from Python and from the command line."""

import json
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from obsrp import Result, check, generate, solve, write
from obsrp.cli import main
from obsrp.methods.highs import running_searches
from support import OBJECTIVES, reference, tiny, worked_example

methods = pytest.mark.parametrize("method", ["paper", "mip"])


@pytest.fixture
def hard():
    """An instance that neither method solves in a minute, with its optima."""
    yield reference("paper")[0]
    for search in running_searches():
        search.join()


def assert_sound(case, result, reason):
    check(case["instance"], result.schedule)
    assert result.reason == reason
    assert result.value == pytest.approx(result.schedule.value(result.objective))
    assert result.bound - 1e-4 <= case[result.objective] <= result.value + 1e-4


@methods
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_orders_give_an_empty_schedule(method, objective):
    result = solve(replace(tiny(), orders=[]), objective, method=method)
    assert (result.value, result.bound, result.schedule.tours) == (0, 0, ())
    assert result.method == method


@pytest.mark.unsanitized
@methods
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("limit", [0, 0.3])
def test_stops_at_the_time_limit(hard, method, objective, limit):
    result = solve(hard["instance"], objective, method=method, time_limit=limit)
    assert_sound(hard, result, "time")
    # Far looser than the promise, which benchmarks/performance.py measures on a quiet machine.
    assert result.seconds < limit + 2


@methods
def test_stops_at_the_memory_limit(hard, method):
    assert_sound(hard, solve(hard["instance"], "turnover", method=method, memory_limit=2), "memory")


@pytest.mark.unsanitized
def test_watches_the_memory_of_highs(hard, monkeypatch):
    monkeypatch.setattr("obsrp.methods.mip.BYTES_PER_ARC", 1)
    ballast = []
    result = solve(
        hard["instance"],
        "turnover",
        method="mip",
        memory_limit=20,
        time_limit=5,
        progress=lambda value, bound: ballast.append(b"x" * 2**26),
    )
    assert_sound(hard, result, "memory")


@methods
def test_a_long_shift_gets_a_schedule_and_a_bound(method):
    instance = generate("small_c2_r200", orders=2000, seed=0)
    result = solve(instance, "makespan", method=method, time_limit=0.2)
    check(instance, result.schedule)
    assert result.reason == ("time" if method == "paper" else "memory")
    assert instance.orders[-1].release < result.bound <= result.value


@methods
def test_stops_at_the_gap(hard, method):
    result = solve(hard["instance"], "makespan", method=method, gap=0.9, time_limit=5)
    assert_sound(hard, result, "gap")
    assert result.gap <= 0.9


@methods
def test_is_no_worse_than_the_start(hard, method):
    best = solve(hard["instance"], "turnover")
    result = solve(hard["instance"], "turnover", method=method, start=best.schedule, time_limit=0)
    assert result.schedule == best.schedule


@methods
def test_progress_can_stop_it(hard, method):
    seen = []

    def progress(value, bound):
        seen.append((value, bound))
        return len(seen) == 2

    result = solve(hard["instance"], "turnover", method=method, progress=progress, time_limit=5)
    assert_sound(hard, result, "interrupt")
    assert all(bound <= hard["turnover"] <= value for value, bound in seen)


@methods
def test_ctrl_c_carries_the_best_so_far(hard, method):
    def press(value, bound):
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as caught:
        solve(hard["instance"], "makespan", method=method, progress=press, time_limit=5)
    assert_sound(hard, caught.value.result, "interrupt")


@pytest.mark.unsanitized
@methods
def test_ctrl_c_on_the_command_line_prints_the_best_so_far(hard, method, tmp_path):
    write(tmp_path / "hard.json", hard["instance"])
    command = ["solve", tmp_path / "hard.json", "--method", method, "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "obsrp", *command], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert b"bound" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        pressed = time.monotonic()
        printed, _ = process.communicate()
    assert time.monotonic() - pressed < 3
    assert process.returncode == 130
    assert_sound(hard, Result.from_dict(json.loads(printed)), "interrupt")


@pytest.mark.parametrize(
    "flags",
    [
        ["--method", "mip"],
        ["--method", "paper"],
        ["--method", "paper", "--dominance", "none"],
        ["--method", "paper", "--dominance", "d1, D3"],
    ],
)
def test_the_command_line_runs_them(flags, tmp_path, capsys):
    write(path := tmp_path / "example.json", worked_example())
    assert main(["solve", str(path), "--objective", "makespan", "--json", *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["value"], printed["optimal"], printed["method"]) == (76, True, flags[1])


def test_the_command_line_exports_and_refuses(tmp_path, capsys):
    write(path := tmp_path / "example.json", worked_example())
    assert main(["solve", str(path), "--write-mps", str(tmp_path / "model")]) == 0
    assert (tmp_path / "model").read_text().endswith("ENDATA\n")
    assert main(["solve", str(path), "--method", "paper", "--dominance", "D9"]) == 2
    assert "unknown dominance rule 'D9'" in capsys.readouterr().err
