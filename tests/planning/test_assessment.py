"""`obsrp assess`, and the benchmark's row of recorded picks."""

import csv
import dataclasses
import json
import os
import re
import signal
import subprocess
import sys

import pytest

import obsrp
from obsrp.agents import assess
from obsrp.cli import main
from obsrp.evaluation import matches, scoring
from obsrp.files.logs.facts import attach
from obsrp.planning.comparison import Comparison
from obsrp.planning.units import minutes, minutes_at_least, minutes_between
from obsrp.report import assessment as report
from support import ROOT, team, tiny
from support.browser import assert_fits_and_shows_its_images, opened
from support.cluster import wait_until
from support.logs import recorded_rows
from support.online import small_house
from support.warehouses import Site, logged

QUICK = ["--policy", "reopt-star", "--jobs", "1", "--time-limit", "0.2"]
FAST = {"jobs": 1, "time_limit": 0.1}
EXPORT = [
    str(ROOT / "examples" / "picks.csv"),
    "--warehouse",
    str(ROOT / "examples" / "aisles.json"),
]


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
    assert text.startswith("The simulation does not match the log") and "not a fair one" in text


def test_every_order_of_every_day_counts_the_same():
    short, long = tiny(), obsrp.generate("small_c2_r200", 8)
    found = assess([short, long], policies=["vtwb"], jobs=1)
    optima = [obsrp.solve(day, "turnover").value for day in (short, long)]
    played = [obsrp.simulate(day, "fifo", "turnover").turnover for day in (short, long)]
    usual, best, optimum = found.asked.lines()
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


def test_of_policies_that_tie_the_one_with_less_labour_is_best():
    day = obsrp.generate("small_c4_r100_d100000", 12)
    found = assess(day, "tardiness", policies=["fifo", "fifo+wait_for=4"], **FAST).to_dict()
    usual, best, _ = found["rows"]
    assert (usual["value"], best["value"], best["policy"]) == (0, 0, "fifo+wait_for=4")
    assert best["labour"] < usual["labour"] and best["longest_wait"] > usual["longest_wait"]


def test_orders_that_wait_over_a_weekend_add_no_day():
    monday = 2.5 * 86_400
    roster = [{"start": monday, "end": monday + 8 * 3600}]
    found = assess(small_house((0, (4, 5)), (monday + 60, (0, 3)), roster=roster), **FAST)
    assert (found.days, found.rostered_hours) == (1, 8)


def test_a_named_policy_that_cannot_play_is_reported():
    text = " ".join(str(assess(team(), "tardiness", policies="ppo", **FAST)).split())
    assert "ppo is left out: " in text


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    days, truth = logged(Site(orders=300, seed=5), tmp_path_factory.mktemp("log"))
    policies = ["reopt-tuned+work_limit=20000", "savings+wave=14400"]
    return assess(days, wage=20, what_if="cart=12", policies=policies, **FAST), truth


def test_the_answer_leads_with_labour_and_the_json_keeps_turnover(assessed):
    text, found = " ".join(str(assessed[0]).split()), assessed[0].to_dict()
    assert text.index("good match") < text.index("The least labour") < text.index("fastest service")
    assert text.startswith("600 orders in 2 days") and "Orders take longer for it" in text
    assert found["objective"] == "turnover" and found["today"]["matches"]
    roles = ["recorded", "today", "usual rule", "best policy", "optimum"]
    assert [row["role"] for row in found["rows"]] == roles
    assert all(row["value"] == pytest.approx(row["turnover"]) for row in found["rows"])
    recorded = found["rows"][0]
    assert recorded["hours"] == pytest.approx(assessed[1].hours / 2, rel=0.02)
    assert recorded["cost"] == pytest.approx(20 * recorded["hours"])
    assert recorded["lines_per_hour"] == pytest.approx(
        len(assessed[1].rows) / assessed[1].hours, rel=0.02
    )
    json.dumps(found, allow_nan=False)


def test_the_saving_adds_up_and_makes_no_more_orders_late(assessed):
    found = assessed[0].to_dict()["least_labour"]
    recorded, today, _, best, _ = found["rows"]
    assert best["late_share"] <= max(today["late_share"], recorded["late_share"])
    saving = found["saving"]
    assert (
        saving["hours"] == pytest.approx(today["hours"] - best["hours"]) and saving["share"] > 0.1
    )
    parts = [saving[name] for name in ("routing", "batching", "anticipation")]
    assert sum(parts) == pytest.approx(saving["hours"]) and min(parts) >= 0 < parts[0]


def test_a_policy_that_saves_by_being_late_is_not_the_answer():
    day = obsrp.generate("small_c8_r100_d600", 24)
    found = assess(day, policies="savings+wait_for=24", **FAST)
    assert found.to_dict()["least_labour"]["rows"][1]["policy"] == "edd"
    text = " ".join(str(found).split())
    assert "savings+wait_for=24 would take" in text and "No policy that was tried" in text


def test_a_policy_that_is_a_little_late_plays_again_with_more_care(monkeypatch):
    day = obsrp.generate("small_c8_r100_d600", 24)
    run = scoring.run

    def late_unless_careful(policy, instance, objective, **options):
        if policy == "seed":
            policy = "reopt-tuned" if "1000" in objective else "savings+wait_for=24"
        return run(policy, instance, objective, **options)

    monkeypatch.setattr(scoring, "run", late_unless_careful)
    monkeypatch.setattr(Comparison, "best", property(lambda self: self.played["seed"]))
    found = assess(day, policies="seed", what_if="volume=1", **FAST).to_dict()
    usual, best, optimum = found["least_labour"]["rows"]
    assert best["policy"] == "seed, careful" and best["late_share"] <= usual["late_share"]
    assert optimum["value"] <= best["value"]
    assert found["what_ifs"][0]["rows"][1]["change_in_hours"] == pytest.approx(0)


def test_a_what_if_is_played_by_today_s_practice_and_the_best_policy(assessed):
    found = assessed[0].to_dict()
    (cart,) = found["what_ifs"]
    before = {row["role"]: row for row in found["least_labour"]["rows"]}
    assert [row["role"] for row in cart["rows"]] == ["today", "best policy"]
    for row in cart["rows"]:
        assert row["change_in_hours"] == pytest.approx(row["hours"] - before[row["role"]]["hours"])
        assert row["change_in_hours"] < 0 and sum(row["shift_hours"]) == pytest.approx(
            2 * row["hours"]
        )


def test_a_failed_check_comes_first_and_nothing_is_stated_on_top_of_it(tmp_path):
    (day,), _ = logged(Site(orders=120, days=1), tmp_path)
    failed = obsrp.Notice("speed", "failed", "pickers would run")
    attach(day, dataclasses.replace(obsrp.log_facts(day), notices=(failed,)))
    found = assess(day, policies="savings", **FAST)
    text = " ".join(str(found).split())
    assert text.startswith("Failed check: pickers would run")
    assert not re.search("No policy can|is proven|would save |good match", text)
    assert found.to_dict()["failed_checks"] == [failed._asdict()]
    page = report.assessment_report(found, "log")
    assert "pickers would run" in page.warnings[0] and not page.headlines


def test_overload_comes_before_the_table(tmp_path, capsys):
    obsrp.write(tmp_path / "day.json", obsrp.generate("small_c2_r4000", 12))
    text = printed(capsys, "assess", str(tmp_path / "day.json"), *QUICK)
    assert text.index("The work exceeds what the team can do") < text.index("usual rule")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assessment")
    flags = ["--policy", "savings", *QUICK[2:], "--wage", "25", "--what-if", "depot=middle"]
    assert main(["assess", *EXPORT, *flags, "--report", str(folder)]) == 0
    return folder


def test_the_report_has_the_days_the_policies_and_the_assumptions(folder):
    assert {path.stem for path in folder.glob("*.csv")} == set(report.SHEETS)
    days = (folder / "days.csv").read_text(encoding="utf-8-sig")
    assert set(re.findall(r"2026-03-\d\d", days)) == {"2026-03-02", "2026-03-03"}
    late = (folder / "lateness.csv").read_text(encoding="utf-8-sig")
    assert set(re.findall(r"\d\d:\d\d", late)) == {"12:00", "14:30", "17:00"}
    page = (folder / "report.html").read_text(encoding="utf-8")
    for text in ("fifo: First come", "the roster is read", "the recorded picks fit", "not proven"):
        assert text in page


@pytest.mark.unsanitized
def test_the_report_opens_in_plain_words_and_replays_the_recorded_day(folder):
    with opened(folder / "report.html") as page:
        top = page.inner_text("header")
        assert "less labour a day" in top and "Matches the log" in top
        assert not re.search(r"--|\bedd\b|fifo|savings|reopt", top)
        assert page.inner_text(".policy h3").startswith("recorded: ")
        assert page.inner_text(".optimum h3").startswith("best policy: ")
        page.fill("#replay-time", str(4 * 3600 + 1200))
        assert page.inner_text("#replay-clock") == "11:20:00"
        assert "1 on a break" in page.inner_text(".policy .status")
        assert page.locator(".policy .picker").count() == 2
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
        ("assess days.csv --wage -1", "wage must"),
        ("assess days.csv --what-if cart=0", "--what-if 'cart=0'"),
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
    assert "less than today" in text and "usual rule" not in text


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
