import dataclasses
import json
import math

import pytest

import obsrp
from obsrp import InputError, Instance, Order
from obsrp.agents import staff
from obsrp.cli import main
from obsrp.planning import staffing
from obsrp.planning.targets import target_of
from support import odd_instance, tiny

QUICK = {"policies": ["fifo", "reopt-star"], "jobs": 1}


def rush(due=None):
    """Four orders at once for carts of one. Each takes 12 s, so 1 to 4 pickers give a mean
    turnover of 30, 18, 15 and 12 s."""
    orders = [Order(name, 0, [(0, 5)], due=due) for name in "abcd"]
    return Instance(tiny().warehouse, obsrp.Picker(speed=1, pick_time=2, capacity=1), orders)


@pytest.mark.parametrize(("target", "size"), [(30, 1), (29, 2), (18, 2), (15, 3), (12, 4)])
def test_the_sizes_by_hand(target, size):
    found = staff(rush(), target, **QUICK)
    assert (found.enough, found.at_least) == (size, size)
    assert all(team.value == [30, 18, 15, 12][team.pickers - 1] for team in found.teams)


def test_no_order_late_and_several_carts():
    found = staff(rush(due=14), 0, "tardiness", capacities=[2, 1], **QUICK).to_dict()
    assert [(cart["capacity"], cart["enough"]) for cart in found["carts"]] == [(1, 4), (2, 2)]
    assert (found["enough"], found["at_least"]) == (2, 2)


def test_a_target_that_no_team_can_meet():
    found = staff(rush(), 11, **QUICK)
    assert (found.enough, found.at_least, found.floor) == (None, None, 12)
    assert "No team can meet the target" in str(found)
    assert "would be late" in " ".join(str(staff(rush(due=11), 0, "tardiness", **QUICK)).split())


@pytest.mark.parametrize("seed", range(12))
def test_both_answers_against_every_size(seed):
    day = odd_instance(seed, most_orders=6)
    teams = [
        dataclasses.replace(day, picker=dataclasses.replace(day.picker, count=size))
        for size in range(1, len(day.orders) + 1)
    ]
    optima = [obsrp.solve(team, "turnover").value for team in teams]
    played = [obsrp.simulate(team, "fifo", "turnover").turnover for team in teams]
    assert staffing._floor([day], target_of(0, "turnover"), day.picker.capacity) == pytest.approx(
        optima[-1]
    )
    weights = "labour=2,turnover=1,tardiness=5"
    least = obsrp.solve(teams[-1], weights, time_limit=0.1).value
    assert (
        optima[-1]
        < staffing._floor([day], target_of(0, weights), day.picker.capacity)
        <= least + 1e-6
    )
    for target in (optima[-1], optima[len(optima) // 2], played[len(played) // 2]):
        found = staff(day, target, policies="fifo", jobs=1)
        assert found.at_least == 1 + sum(value > target + 1e-6 for value in optima)
        meeting = [size for size, value in enumerate(played, 1) if value <= target + 1e-6]
        assert found.enough == min(meeting, default=None)


def test_a_policy_that_does_worse_with_one_picker_more():
    values, tried = {5: 9, 6: 11, 7: 11}, {}

    def team(size):
        value = values.get(size, 9 if size > 7 else 100 / size)
        return tried.setdefault(size, staffing.Team(1, size, "", value, 0, 0, 35 / size, value))

    staffing._search(team, target_of(10, None), 7, 100)
    found = staffing.Staffing("turnover", 10, [1], sorted(tried.values()), 0)
    assert (found.enough, found.at_least) == (5, 4)


@pytest.mark.parametrize(("hindsight", "text"), [(9, "known in advance"), (11, "may prove")])
def test_it_says_why_the_two_numbers_differ(hindsight, text):
    teams = [staffing.Team(1, 1, "fifo", 12, 0, 1, 8, hindsight)]
    teams.append(staffing.Team(1, 2, "fifo", 9, 0, 1, 8, 8))
    assert text in " ".join(str(staffing.Staffing("turnover", 10, [1], teams, 0)).split())


def test_the_command_and_its_plot(tmp_path, capsys):
    obsrp.write(tmp_path / "day.json", rush(due=14))
    command = ["staff", str(tmp_path / "day.json"), "--policy", "fifo", "--jobs", "1"]
    assert main([*command, "--target", "0.3min", "-o", str(tmp_path / "staff.svg")]) == 0
    *_, enough, at_least = capsys.readouterr().out.splitlines()
    assert enough == "Enough: 2 pickers, with fifo."
    assert at_least.startswith("At least: 2 pickers.")
    assert "hindsight bound" in (tmp_path / "staff.svg").read_text()
    assert main([*command, "--target", "on-time", "--capacity", "1,4", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [cart["at_least"] for cart in found["carts"]] == [4, 2]


def test_ctrl_c_prints_the_teams_that_are_finished(tmp_path, monkeypatch, capsys):
    def team(days, objective, capacity, pickers, options):
        if pickers > 2:
            raise KeyboardInterrupt
        return finished(days, objective, capacity, pickers, options)

    finished = staffing._team
    monkeypatch.setattr(staffing, "_team", team)
    obsrp.write(tmp_path / "day.json", rush())
    flags = ["--target", "12s", "--policy", "fifo", "--jobs", "1", "--json"]
    assert main(["staff", str(tmp_path / "day.json"), *flags]) == 130
    found = json.loads(capsys.readouterr().out)
    assert (found["partial"], found["enough"], found["at_least"]) == (True, None, 3)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--target soon", "must be a time such as 5min"),
        ("--target on-time", "no order has a due time"),
        ("--target on-time --objective makespan", "is a tardiness of 0"),
        ("--target 1h -o staff.txt", "must end in .png"),
        ("--target 1h -o absent/staff.png", "cannot write"),
        ("--target 1h --capacity 0.5,2", "larger than the cart"),
    ],
)
def test_bad_flags(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    obsrp.write("day.json", tiny())
    assert main(["staff", "day.json", *flags.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    "arguments", [([], 60), (["day.json"], 60), (tiny(), -1), (tiny(), math.nan)]
)
def test_bad_arguments(arguments):
    with pytest.raises(InputError):
        staff(*arguments)
