"""`obsrp assess`, and the benchmark's row of recorded picks."""

import csv
import json
import os
import re
import signal
import subprocess
import sys

import pytest

import obsrp
from obsrp.agents import benchmark
from obsrp.cli import main
from obsrp.evaluation import matches
from obsrp.planning.assessment import Assessment
from obsrp.planning.units import minutes, minutes_at_least, minutes_between
from obsrp.report import assessment as report
from support import ROOT, team, tiny
from support.browser import assert_fits_and_shows_its_images, opened
from support.cluster import wait_until
from support.logs import recorded_rows

QUICK = ["--policy", "reopt-star", "--jobs", "1", "--time-limit", "0.2"]
EXPORT = [str(ROOT / "examples" / "team.csv"), "--warehouse", str(ROOT / "examples" / "floor.json")]


def write_log(folder, setting, orders):
    """The log of a team that plays fifo, as flags, and that team's instance and schedule."""
    instance = obsrp.generate(setting, orders, seed=1)
    schedule = obsrp.simulate(instance, "fifo", "turnover")
    rows = recorded_rows(instance, schedule)
    with open(folder / "log.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    floor = {"warehouse": instance.to_dict()["warehouse"]}
    (folder / "floor.json").write_text(json.dumps(floor))
    flags = [str(folder / "log.csv"), "--warehouse", str(folder / "floor.json"), "--start", "0"]
    return [*flags, "--capacity", str(instance.picker.capacity)], instance, schedule


def printed(capsys, *command, code=0):
    assert main(list(command)) == code
    return " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("setting", ["small_c3_r300_d200", "small_c3_r900_p3_d200"])
def test_recorded_equals_the_simulation_that_wrote_the_log(setting, tmp_path, capsys):
    flags, _, schedule = write_log(tmp_path, setting, 40)
    quick = ["--policy", "fifo", "--jobs", "1", "--time-limit", "0.1", "--json"]
    found = json.loads(printed(capsys, "benchmark", *flags, *quick))
    assert [o["objective"] for o in found["outcomes"]] == ["makespan", "turnover", "tardiness"]
    for outcome in found["outcomes"]:
        recorded, fifo = (outcome["policies"][name] for name in ("recorded", "fifo"))
        assert recorded["value"] == pytest.approx(schedule.value(outcome["objective"]))
        for key in ("value", "gap", "late_share", "metres_per_order", "busy_share"):
            assert recorded[key] == pytest.approx(fifo[key], abs=1e-6), key


def test_it_says_whether_the_policies_pickers_are_like_the_real_ones(tmp_path, capsys):
    flags, _, _ = write_log(tmp_path, "small_c3_r300", 30)
    assert "0.8 m/s and take 10 s a pick, like" in printed(capsys, "assess", *flags, *QUICK)
    text = printed(capsys, "assess", *flags, *QUICK, "--speed", "2")
    assert "walk 2 m/s and take 10 s a pick, but the real ones walk 0.8 m/s" in text
    text = printed(capsys, "assess", *EXPORT, *QUICK, "--setup-time", "0")
    assert "22 s to set up a tour. So the comparison with recorded is not a fair one" in text


def test_every_order_of_every_day_counts_the_same():
    short, long = tiny(), obsrp.generate("small_c2_r200", 8)
    found = Assessment(benchmark(["fifo", "vtwb"], [short, long], "turnover", jobs=1))
    optima = [obsrp.solve(day, "turnover").value for day in (short, long)]
    played = [obsrp.simulate(day, "fifo", "turnover").turnover for day in (short, long)]
    usual, best, optimum = found.lines()
    assert (usual.title, best.title) == ("usual rule (fifo)", "best policy (fifo)")
    assert best.value == pytest.approx((2 * played[0] + 8 * played[1]) / 10)
    assert optimum.bound == optimum.value == pytest.approx((2 * optima[0] + 8 * optima[1]) / 10)
    assert "optimum is proven" in str(found) and "not proven" not in str(found)


def test_rounding_hides_no_delay_and_raises_no_bound():
    assert list(map(minutes, (0, 0.01, 90, 750))) == ["0.00", "<0.01", "1.50", "12.5"]
    assert minutes_between(119.9, 120.1) == "1.99 to 2.01"
    assert minutes_between(0, 0.01) == "0.00 to 0.01"
    assert [minutes_at_least(seconds) for seconds in (119.9, 120)] == ["1.99", "2.00"]


def test_due_times_make_edd_the_usual_rule_and_skip_what_cannot_play(tmp_path, capsys):
    obsrp.write(tmp_path / "team.json", team())
    command = ["assess", str(tmp_path / "team.json"), "--objective", "tardiness", "--jobs", "1"]
    found = json.loads(printed(capsys, *command, "--json"))
    usual, _, optimum = found["rows"]
    assert (usual["role"], usual["policy"]) == ("usual rule", "edd")
    # Fetching a takes 12 s, and it is due at 10 s.
    assert (optimum["bound"], optimum["late_share"]) == pytest.approx((2 / 3, 1 / 3))


def test_overload_comes_before_the_table(tmp_path, capsys):
    obsrp.write(tmp_path / "day.json", obsrp.generate("small_c2_r4000", 12))
    text = printed(capsys, "assess", str(tmp_path / "day.json"), *QUICK)
    assert text.index("The work exceeds what the team can do") < text.index("usual rule")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assessment")
    assert main(["assess", *EXPORT, *QUICK, "--report", str(folder)]) == 0
    return folder


def test_the_report_has_the_days_the_policies_and_the_assumptions(folder):
    assert {path.stem for path in folder.glob("*.csv")} == set(report.SHEETS)
    days = (folder / "days.csv").read_text(encoding="utf-8-sig")
    assert set(re.findall(r"2025-03-\d\d", days)) == {"2025-03-13", "2025-03-14"}
    page = (folder / "report.html").read_text(encoding="utf-8")
    for text in ("fifo: First come", "ignored columns", "the recorded picks fit", "not proven"):
        assert text in page


@pytest.mark.unsanitized
def test_the_report_replays_the_best_policy_with_every_picker(folder):
    with opened(folder / "report.html") as page:
        assert page.inner_text(".policy h3").startswith("reopt-star: ")
        page.fill("#replay-time", "1500")
        assert page.locator(".policy .picker").count() == 4
        assert page.locator("#replay-instance option").count() == 2
        assert_fits_and_shows_its_images(page)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("assess days.csv --report .", "days.csv: this is one of the inputs"),
        ("benchmark gaps.csv --report .", "gaps.csv: this is one of the inputs"),
        ("assess days.csv --report days.csv/report", "cannot write"),
        ("assess days.csv --report taken", "answer.csv: cannot write"),
        ("assess days.csv --objective tardiness", "no order has a due time"),
        ("assess days.csv --baseline recorded", "needs a log that says when"),
        ("assess days.csv --time-limit -1", "time_limit must"),
    ],
)
def test_refusals_come_before_the_work(command, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(matches, "_fill", lambda *_: pytest.fail("it began"))
    (tmp_path / "taken" / "answer.csv").mkdir(parents=True)
    for name in ("days.csv", "gaps.csv"):
        (tmp_path / name).write_bytes((ROOT / "examples" / "orders.csv").read_bytes())
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err


def test_recorded_can_be_the_baseline(tmp_path, capsys):
    flags, _, _ = write_log(tmp_path, "small_c3_r300", 12)
    text = printed(capsys, "assess", *flags, *QUICK, "--baseline", "recorded")
    assert text.count("less than recorded") == 1 and "usual rule" not in text


@pytest.mark.unsanitized
@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_ctrl_c_prints_and_reports_what_is_finished(tmp_path):
    obsrp.write(tmp_path / "day.json", tiny())
    (tmp_path / "slow.py").write_text(
        "import pathlib, time\n"
        "def choose(observation):\n"
        "    pathlib.Path('begun').touch()\n"
        "    time.sleep(600)\n"
    )
    flags = ["--policy", "slow:choose", "--jobs", "1", "--report"]
    command = [sys.executable, "-m", "obsrp", "assess", "day.json", *flags]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        wait_until(lambda: (tmp_path / "begun").exists() or child.poll() is not None)
        child.send_signal(signal.SIGINT)
        text, _ = child.communicate(timeout=120)
    assert (child.returncode, text[:7]) == (130, "PARTIAL")
    assert "best policy (fifo)" in text
    assert "PARTIAL" in (tmp_path / "report" / "report.html").read_text(encoding="utf-8")
