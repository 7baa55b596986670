"""`staff` with shifts and with a share on time."""

import itertools
import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import obsrp
from obsrp import InputError, Instance, Order
from obsrp.agents import staff
from obsrp.cli import main
from obsrp.files.logs.rosters.stated import with_roster
from obsrp.planning.least_work import Needs, least_cost
from obsrp.planning.shifts import usual_breaks
from support import odd_instance, tiny

HOUR = 3600
QUICK = {"policies": ["edd"], "jobs": 1}
SHIFTS = "06:00-10:00,08:00-12:00"


def day(early=9, late=5):
    """Each order takes an hour. The early ones are due at 10:00. The others come then."""
    picker = obsrp.Picker(speed=1, pick_time=HOUR, capacity=1)
    orders = [Order(f"e{i}", 0, [(0, 0)], due=4 * HOUR) for i in range(early)]
    orders += [Order(f"l{i}", 4 * HOUR, [(0, 0)], due=6 * HOUR) for i in range(late)]
    return Instance(tiny().warehouse, picker, orders)


@pytest.mark.parametrize(
    ("target", "breaks", "roster", "paid", "least"),
    [
        ("on-time", "none", "1x06:00-10:00,3x08:00-12:00", 16, 14),
        ("100%", "09:00-10:00", None, 20, 20),
    ],
)
def test_the_roster_by_hand(target, breaks, roster, paid, least):
    found = staff(day(), target, shifts=SHIFTS, breaks=breaks, **QUICK)
    assert (found.best.paid_hours, found.least_hours) == (paid, least)
    assert roster in (None, found.best.roster)
    again = with_roster(day(), found.best.roster, found.breaks or None)
    assert obsrp.simulate(again, "edd", "tardiness").tardiness == 0
    assert sum(hour.work_due for hour in found.hours) == pytest.approx(14)
    assert (
        sum(hour.people for hour in found.hours)
        == sum(h.seconds() for h in again.picker.roster) / HOUR
    )


def test_a_share_on_time_and_a_volume_without_shifts():
    found = staff(day(late=0), "85%", **QUICK)
    assert (found.enough, found.at_least, found.objective) == (2, 2, "late_share")
    assert "work all day" in str(found)
    assert staff(day(late=0), "100%", **QUICK).at_least == 3
    assert staff(day(late=0), "100%", volume=2, **QUICK).enough == 5


def test_a_turnover_target_gets_its_least_from_the_solver():
    found = staff(day(early=6, late=0), "2h", shifts="06:00-10:00", breaks="none", **QUICK)
    assert (found.enough, found.best.paid_hours, found.least_hours) == (2, 8, 8)


def test_the_hours_of_one_instance_of_several_days_are_those_of_a_day():
    orders = [
        Order(f"o{i}", i // 3 * 24 * HOUR, [(0, 0)], due=(i // 3 * 24 + 4) * HOUR) for i in range(9)
    ]
    found = staff(replace(day(), orders=orders), "on-time", shifts="06:00-10:00", **QUICK)
    assert (found.best.paid_hours, found.least_hours) == (4, 4)


def test_overtime_does_not_stand_in_for_people():
    found = staff(day(early=7, late=0), "9h", shifts="06:00-10:00", breaks="none", **QUICK)
    assert found.enough == 2
    assert "only in overtime" in str(found)


def test_idle_people_do_not_stand_in_for_a_later_shift():
    found = staff(day(early=4, late=1), "on-time", shifts="06:00-10:00", breaks="none", **QUICK)
    assert (found.best, len(found.trials)) == (None, 2)
    assert "Add a shift that ends later." in " ".join(str(found).split())


def test_shifts_whose_break_no_team_can_make_up_for():
    early = replace(day(), orders=[Order("a", HOUR, [(0, 0)], due=3 * HOUR)])
    found = staff(early, "on-time", shifts="06:00-14:00", breaks="07:00-09:00", **QUICK)
    assert (found.best, found.least_hours) == (None, None)
    assert "No roster of these shifts can meet the target" in str(found)


@pytest.mark.parametrize("seed", range(30))
def test_no_schedule_has_fewer_late_orders_than_the_bound(seed):
    rng, instance = random.Random(seed), odd_instance(seed, most_orders=7)
    orders = [o._replace(due=o.release + rng.uniform(0, 150)) for o in instance.orders]
    instance = replace(instance, orders=orders)
    needs = Needs([instance], [rng.uniform(-50, 50)])
    bound = needs.least_late_share(needs.hours_of([instance.picker.windows[0]]))
    # Orders that may be late are put last, so some choice of them leaves none of the rest late.
    fewer = round(bound * len(orders)) - 1
    for late in itertools.combinations(orders, fewer) if fewer >= 0 else ():
        rest = replace(instance, orders=[order for order in orders if order not in late])
        assert obsrp.solve(rest, "tardiness").value > 0


@pytest.mark.parametrize("seed", range(20))
def test_the_cheapest_cover_is_that_of_enumeration(seed):
    rng = np.random.default_rng(seed)
    seconds, work = rng.integers(0, 4, (5, 3)).astype(float), rng.uniform(-2, 8, 5)
    costs = rng.integers(1, 9, 3).astype(float)
    counts = np.array(list(itertools.product(range(9), repeat=3)))
    covers = counts[(counts @ seconds.T >= work).all(axis=1)]
    assert least_cost(seconds, work, costs) == min(covers @ costs, default=math.inf)


def test_breaks_are_those_of_the_days_own_roster():
    rostered = with_roster(day(), "2x06:00-14:00,07:00-15:00", "08:05-08:20,30min after 5h")
    assert usual_breaks([rostered]) == "15min after 2h, 30min after 5h"
    assert usual_breaks([day()]) is None
    assert staff(rostered, "90%", shifts=SHIFTS, **QUICK).breaks == "15min after 2h"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"target": "0.5%"}, "is the share on time"),
        ({"shifts": "early"}, "--shifts: 'early' must be a start and an end"),
        ({"shifts": "2x06:00-14:00"}, "give the hours alone, without '2x'"),
        ({"shifts": "Sat 06:00-14:00"}, "give the hours alone, without 'Sat'"),
        ({"breaks": "12:00-12:30"}, "--breaks needs --shifts"),
        ({"shifts": SHIFTS, "capacities": [1, 2]}, "give one --capacity"),
        ({"volume": 0}, "the volume must be positive"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(InputError, match=cause):
        staff(day(), **{"target": "99%", **options})


def test_the_command_cuts_a_log_by_its_shifts_and_draws_the_day(tmp_path, capsys):
    rows = [
        f"o{date}{hour},2026-03-0{date} {hour}:00,2026-03-0{date + (hour > 12)} 12:00,0,5"
        for date in (2, 3)
        for hour in (10, 11, 20)
    ]
    (log := tmp_path / "log.csv").write_text("\n".join(["order,released,due,x,y", *rows]))
    flags = ["--shifts", SHIFTS, "--target", "99.5%", "--policy", "edd", "--jobs", "1", "--json"]
    assert main(["staff", str(log), *flags, "-o", str(tmp_path / "day.svg")]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["roster"], answer["paid_hours"]) == ("1x08:00-12:00", 4)
    assert "people present" in (tmp_path / "day.svg").read_text()
