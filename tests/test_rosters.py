"""Labour and rosters in the model, its files, its checker and its statistics."""

import json
import math
import pickle
from dataclasses import replace

import pytest

import obsrp
from obsrp import Hours, InputError, Picker, Result, Schedule, ScheduleError
from obsrp.analysis.activities import activities
from obsrp.analysis.lemmas import retime
from obsrp.cli import main
from obsrp.plots.timeline import spans
from support import ROOT, odd_instance, team, team_schedule, tiny

ROSTER = [{"name": "Ada", "end": 60, "breaks": [[15, 35]]}, {"start": 5, "end": 40}]


def rostered(roster=ROSTER):
    """`team`, where a takes 12 s alone, b 22 s and c 24 s."""
    return replace(team(), picker=team().picker.with_team(roster))


def schedule_of(*tours):
    """Each tour is an order, the time of its pick, the return, and the picker."""
    return {
        "tours": [
            {"picks": [{"order": order, "item": 0, "done": done}], "end": end, "picker": picker}
            for order, done, end, picker in tours
        ]
    }


FEASIBLE = [("a", 7, 12, 0), ("c", 18, 29, 1), ("b", 55, 65, 0)]


def test_a_schedule_has_its_labour_and_a_value_under_any_weights():
    schedule = team_schedule()
    assert schedule.labour == pytest.approx((12 + 22 + 24) / 3)
    assert schedule.value("labor") == pytest.approx((58 + 10 * 2) / 3)
    weights = {"labour": 2, "turnover": 0.5, "tardiness": 3}
    assert schedule.value(weights) == pytest.approx((116 + 25 + 6) / 3)
    assert obsrp.analyse(team(), schedule)["labour"] == schedule.labour
    twice = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(schedule))))
    assert twice.labour == schedule.labour
    with pytest.raises(InputError, match="from_dict"):
        Schedule(schedule.tours).value("labour")


@pytest.mark.parametrize("seed", range(12))
def test_labour_is_all_the_time_that_is_not_waiting(seed):
    instance = odd_instance(seed)
    played = obsrp.simulate(instance, obsrp.Policy(idle="median"), "turnover")
    for schedule in (played, obsrp.solve(instance, "turnover").schedule):
        steps = activities(instance, schedule)
        work = sum(step.seconds for step in steps if step.kind in ("setup", "walk", "pick"))
        assert schedule.labour * len(instance.orders) == pytest.approx(work)
        assert pickle.loads(pickle.dumps(schedule)).labour == schedule.labour


def test_only_those_with_the_latest_end_stay_on():
    assert rostered().picker.windows == (((0, 15), (35, math.inf)), ((5, 40),))
    assert rostered([{"end": 60}, {}]).picker.windows == (((0, 60),), ((0, math.inf),))
    picker = Picker(speed=1, pick_time=0, capacity=1, roster=[Hours(end=9), Hours(end=9)])
    assert (picker.count, picker._never_leaves) == (2, True)
    assert picker.with_team(3) == Picker(speed=1, pick_time=0, capacity=1, count=3)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"start": 9, "end": 5}, "the end at 5 must be after the start at 9"),
        ({"breaks": [[5, 9], [1, 6]]}, "the breaks from 1 to 6 and from 5 to 9 overlap"),
        ({"breaks": [[9, 5]]}, "the break from 9 to 5 must end after it starts"),
        ({"end": 8, "breaks": [[5, 9]]}, "the break from 5 to 9 lies outside the hours"),
        ({"end": 8, "breaks": [[0, 8]]}, "the breaks leave no time to work"),
        ({"breaks": [5, 9]}, r"breaks\[0\] must be a list"),
        ({"start": "06:00"}, "start must be a number"),
    ],
)
def test_a_fault_in_the_roster_names_the_picker(entry, cause):
    with pytest.raises(InputError, match=rf"picker.roster\[1\] \('Bo'\): {cause}"):
        rostered([{}, {"name": "Bo", **entry}])


@pytest.mark.parametrize("count", [1, 3])
def test_a_count_must_agree_with_the_roster(count):
    with pytest.raises(InputError, match=f"picker.count is {count}, but picker.roster has 2"):
        Picker(speed=1, pick_time=0, capacity=1, count=count, roster=ROSTER)


@pytest.mark.parametrize(
    ("index", "tour", "cause"),
    [
        (0, ("a", 11, 16, 0), r"from 4 to 16, but picker 0 \('Ada'\) has a break from 15 to 35"),
        (2, ("b", 46, 56, 0), "from 34 to 56, but .* has a break from 15 to 35"),
        (1, ("c", 17, 28, 1), "from 4 to 28, but picker 1 starts at 5"),
        (1, ("c", 30, 41, 1), "ends at 41, but picker 1 leaves at 40"),
    ],
)
def test_a_tour_lies_within_one_window(index, tour, cause):
    obsrp.check(rostered(), schedule_of(*FEASIBLE))
    with pytest.raises(ScheduleError, match=cause):
        obsrp.check(rostered(), schedule_of(*FEASIBLE[:index], tour, *FEASIBLE[index + 1 :]))


def test_a_break_is_taken_at_the_depot():
    document = schedule_of(*FEASIBLE)
    document["tours"][2]["path"] = [[12, 0, 0], [14, 2, 0], [45, 2, 0], [47, 4, 0], [53, 4, 6]]
    with pytest.raises(ScheduleError, match="away from the depot from 14 to 45"):
        obsrp.check(rostered(), document)


def test_busy_is_a_share_of_the_rostered_time_and_breaks_are_no_waiting():
    schedule = Schedule.from_dict(schedule_of(*FEASIBLE), rostered())
    found = obsrp.analyse(rostered(), schedule)
    assert found["overtime_seconds"] == 5
    assert found["busy_shares"] == pytest.approx([34 / 45, 24 / 35])
    assert found["busy_share"] == pytest.approx(58 / 80)
    assert found["idle_seconds"] == 3
    first, second = spans(rostered(), schedule)
    assert (15, 35, "on a break") in first
    assert second[0] == (5, 16, "walking")


def test_routes_are_timed_into_the_first_window_that_they_fit():
    tours = retime(rostered(), [[("a", 0)], [("c", 0)]]).tours
    assert [tour.end for tour in tours] == [12, 59]
    with pytest.raises(ScheduleError, match="picker 1 leaves"):
        retime(rostered(), [[("c", 0)], [("a", 0)]], picker=1)


def test_format_3_is_written_only_where_it_is_needed(tmp_path):
    obsrp.write(tmp_path / "day.json", rostered())
    assert obsrp.read(tmp_path / "day.json") == rostered()
    setting = obsrp.Setting(picker=rostered().picker)
    assert obsrp.Setting.from_dict(setting.to_dict()) == setting
    result = obsrp.solve(tiny(), {"labour": 1, "tardiness": 50})
    assert Result.from_dict(result.to_dict()).objective == "labour=1,tardiness=50"
    assert [one.to_dict()["format"] for one in (rostered(), setting, result)] == [3, 3, 3]
    assert obsrp.solve(tiny(), {"tardiness": 1}).to_dict()["format"] == 2


def test_the_command_takes_weights(tmp_path, capsys):
    obsrp.write(path := str(tmp_path / "tiny.json"), tiny())
    assert main(["solve", path, "--objective", "labor=1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == 17


def test_the_samples_of_format_3_open():
    def sample(kind):
        return json.loads((ROOT / "tests" / "data" / f"{kind}-format-3.json").read_text())

    instance = obsrp.Instance.from_dict(sample("instance"))
    assert instance.picker.roster[0] == Hours(name="Ada", end=60, breaks=((15, 35),))
    assert obsrp.Setting.from_dict(sample("setting")).picker == instance.picker
    result = Result.from_dict(sample("result"), tiny())
    assert result.value == result.schedule.value(result.objective) == 17
