"""Rosters as people state them, and as the recorded picks of a simulated warehouse show them."""

import json
import random
from datetime import datetime, time, timedelta

import openpyxl
import pytest

import obsrp
from obsrp import InputError
from obsrp.cli import main
from obsrp.files.logs.rosters.stated import with_roster
from support import ROOT, tiny

pytestmark = pytest.mark.filterwarnings("ignore::obsrp.InputWarning")

HOUR = 3600
MONDAY = datetime(2026, 3, 2)
FLOOR = obsrp.Warehouse(aisles=range(0, 30, 3), cross_aisles=[0, 30], depot=(0, 0))
CASE = ROOT.parent / "shared" / "cases" / "warehouse"


def orders_at(*hours):
    times = [MONDAY + timedelta(hours=hour) for hour in hours]
    return [{"order": f"o{i}", "released": time, "x": 3, "y": 5} for i, time in enumerate(times)]


def by_clock(day):
    """Each picker's name, start, breaks and end, as the day of the month and the time."""
    clock = obsrp.log_facts(day).clock
    return [
        " ".join([h.name, *(clock(t)[9:16] for t in (h.start, *sum(h.breaks, ()), h.end))]).strip()
        for h in day.picker.roster
    ]


def days_of(rows, roster, **options):
    return obsrp.read_all(rows, warehouse=FLOOR, roster=roster, split="day", **options)


def test_the_short_form_with_breaks_by_the_clock_and_from_the_start():
    breaks = "12:00-12:30, 15min after 1h, 02:00-02:20"
    (day,) = days_of(orders_at(7, 25, 29), "2x06:00-14:00,22:00-06:00", breaks=breaks)
    early = "2 06:00 2 07:00 2 07:15 2 12:00 2 12:30 2 14:00"
    assert by_clock(day) == [early, early, "2 22:00 2 23:00 2 23:15 3 02:00 3 02:20 3 06:00"]
    assert [order.release for order in day.orders] == [HOUR, 19 * HOUR, 23 * HOUR]


def test_orders_of_the_night_and_the_weekend_wait_for_the_next_shift(tmp_path):
    (path := tmp_path / "roster.csv").write_text("Name;Days;From;To\nAda;Mon-Fri;6:00;14:00\n")
    days = days_of(orders_at(9, 15, 33, 4 * 24 + 20, 6 * 24), path)
    assert [obsrp.log_facts(day).label[5:] for day in days] == ["03-02", "03-03", "03-09"]
    assert [len(day.orders) for day in days] == [1, 2, 2]
    assert days[1].picker.roster[0].start - days[1].orders[0].release == 15 * HOUR
    whole = obsrp.read(orders_at(9, 15, 33), warehouse=FLOOR, roster=path)
    assert by_clock(whole) == ["Ada 2 06:00 2 14:00 3 06:00 3 14:00"]


def test_a_sheet_with_a_title_dates_and_columns_for_breaks(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Week 10"],
        ["Employee", "Date", "Start time", "End time", "Break start", "Break end"],
        ["Ada", None, time(6), time(14), time(9), time(9, 15)],
        ["Ada", datetime(2026, 3, 3), time(8), "4 pm", None, None],
        ["Bo", datetime(2026, 3, 2), 0.5, 1800, None, None],
        ["Cy", None, "off", None, None, None],
    ):
        book.active.append(row)
    book.save(path := tmp_path / "roster.xlsx")
    assert list(map(by_clock, days_of(orders_at(9, 33), path))) == [
        ["Ada 2 06:00 2 09:00 2 09:15 2 14:00", "Bo 2 12:00 2 18:00"],
        ["Ada 3 08:00 3 16:00"],
    ]


def test_a_night_in_which_the_clocks_change_is_an_hour_shorter():
    rows = orders_at(26 * 24 + 23)
    (day,) = days_of(rows, "22:00-06:00", timezone="Europe/Berlin")
    assert day.picker.roster[0].seconds() == 7 * HOUR


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("Ada,14:00,12:00,", r"row 2 \('Ada'\): the end at 12:00 is before the start at 14:00"),
        ("Ada,6:00,14:00,9:00-9:30 9:15-9:45", r"\('Ada'\): the breaks .* overlap"),
        ("Ada,6:00,14:00,15:00-15:30", "the break 15:00-15:30 lies outside the hours 06:00-14:00"),
        ("Ada,6:00,14:00,30", "the break '30' must say when and how long"),
        ("Ada,6:00,14:00,9:00-9:15,12:00-12:30", "'12:00-12:30' stands under no header"),
        ("Ada,6:00,,", r"\('Ada'\): '' is no time of day"),
        ("Ada,6:00,14:00,\nAda,13:00,18:00,", "gives 'Ada' two shifts at once, at 13:00"),
        ("", "the roster has no shifts"),
    ],
)
def test_a_fault_in_a_table_is_named(tmp_path, rows, cause):
    (path := tmp_path / "roster.csv").write_text(f"name,start,end,breaks\n{rows}\n")
    with pytest.raises(InputError, match=cause):
        days_of(orders_at(9), path)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"roster": "7x06:00"}, "must be a start and an end"),
        ({"roster": "9999x06:00-14:00"}, "more pickers than the limit"),
        ({"roster": "06:00-14:00", "breaks": "15min after 9h"}, "after 9 h lies outside"),
        ({"roster": "06:00-14:00", "pickers": 2}, "not both"),
        ({"breaks": "09:00-09:15"}, "--breaks needs shifts"),
        ({"roster": "recorded"}, "needs the times of picking"),
        ({"roster": [{"date": "2026-03-01", "shift": "6-14"}]}, "ends on 2026-03-01, and 1 orders"),
    ],
)
def test_a_fault_in_the_options_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        obsrp.read(orders_at(9), warehouse=FLOOR, **options)


def test_the_flags_apply_to_instances_and_settings(tmp_path, capsys):
    obsrp.write(path := str(tmp_path / "tiny.json"), tiny())
    for command in (["convert", path], ["generate", "--describe"]):
        assert main([*command, "--roster", "06:00-14:00,07:00-08:00", "--one-way"]) == 0
        document = json.loads(capsys.readouterr().out)
        hours = [(entry["start"], entry["end"]) for entry in document["picker"]["roster"]]
        assert hours == [(0, 8 * HOUR), (HOUR, 2 * HOUR)]
        assert document["warehouse"]["one_way"][:2] == [1, -1]
    obsrp.write(path, with_roster(tiny(), "2x06:00-14:00"))
    assert obsrp.read(path, pickers=3).picker == tiny().picker.with_team(3)
    assert obsrp.read(path, roster="none").picker == tiny().picker.with_team(2)


def simulated_log(seed, shifts, orders_per_hour, cart):
    """Whoever has waited longest takes the oldest orders, once they fill a cart or waited 6 min.

    Returns the rows of two days, and each break that was taken.
    """
    rng, rows, taken = random.Random(seed), [], []
    for day in (0, 24 * HOUR):
        opens, closes = day + shifts[0][0] * HOUR, day + shifts[-1][1] * HOUR
        count = round(orders_per_hour * (closes - opens) / HOUR)
        queue = sorted(rng.uniform(opens - 3 * HOUR, closes - 900) for _ in range(count))
        free = {f"P{n}": day + start * HOUR for n, (start, _) in enumerate(shifts)}
        leaves = {f"P{n}": day + end * HOUR for n, (_, end) in enumerate(shifts)}
        due = {
            p: [(t + rng.uniform(2, 3) * HOUR, 900), (t + 5 * HOUR, 1800)] for p, t in free.items()
        }
        while queue:
            picker = min(free, key=free.get)
            now = max(free[picker], min(queue[0] + 360, queue[min(cart, len(queue)) - 1]))
            if due[picker] and now >= due[picker][0][0]:
                start, length = due[picker].pop(0)
                start = max(start, free[picker])
                taken.append((picker, start, start + length))
                free[picker] = start + length
            elif now >= leaves[picker] and leaves[picker] < closes:
                del free[picker]
            else:
                batch = [release for release in queue[:cart] if release <= now]
                del queue[: len(batch)]
                free[picker] = _walk_tour(rng, rows, picker, now + 30, batch)
    return rows, taken


def _walk_tour(rng, rows, picker, now, batch):
    place, tour = FLOOR.depot, f"T{len(rows)}"
    for item, release in sorted(((rng.choice(FLOOR.aisles), rng.randint(1, 29)), r) for r in batch):
        now += (FLOOR.distance(place, item) + 10) * rng.uniform(0.9, 1.1)
        place, times = item, [MONDAY + timedelta(seconds=round(t)) for t in (release, now)]
        row = f"o{len(rows)}", *item, picker, tour, *times
        rows.append(
            dict(
                zip(
                    ("order", "x", "y", "picker", "tour", "released", "picked at"), row, strict=True
                )
            )
        )
    return now + FLOOR.distance(place, FLOOR.depot)


@pytest.mark.parametrize(
    ("shifts", "orders_per_hour", "cart"),
    [
        ([(6, 14)] * 3 + [(12, 20)] * 2, 200, 8),
        ([(7, 15.5)] * 4, 130, 4),
        ([(22, 30)] * 3, 190, 6),
        ([(8, 16)], 75, 6),
    ],
)
def test_the_recorded_picks_show_the_roster(shifts, orders_per_hour, cart):
    rows, taken = simulated_log(0, shifts, orders_per_hour, cart)
    stated = {"warehouse": FLOOR.to_dict(), "picker": {"count": 9}}
    assert obsrp.read(rows[:200], warehouse=stated, roster="auto").picker.count == 9
    assert not obsrp.read(rows, warehouse=FLOOR).picker.roster
    days, found = days_of(rows, "recorded"), []
    assert [obsrp.log_facts(day).label for day in days] == ["2026-03-02", "2026-03-03"]
    for number, day in enumerate(days):
        facts = obsrp.log_facts(day)
        assert tuple(hours.name for hours in day.picker.roster) == facts.pickers
        zero = (facts.origin - MONDAY).total_seconds()
        for hours in day.picker.roster:
            start, end = ((24 * number + hour) * HOUR for hour in shifts[int(hours.name[1:])])
            assert abs(zero + hours.start - start) <= 1800
            assert abs(zero + hours.end - end) <= 1800
            found += [(hours.name, zero + start, zero + end) for start, end in hours.breaks]
    hits = sum(
        any(name == who and min(end, b) - max(start, a) > (end - start) / 2 for who, a, b in found)
        for name, start, end in taken
    )
    assert hits >= 0.8 * max(len(taken), len(found))


@pytest.mark.skipif(not CASE.is_dir(), reason="the simulated warehouse is absent")
def test_orders_placed_at_night_keep_their_releases_and_belong_to_the_morning():
    codes = {"location_pattern": "{zone}-{aisle}-{position}-{}", "slot_length": 1.2}
    days = obsrp.read_all(
        CASE / "overnight.csv",
        warehouse=CASE / "floor.json",
        roster="recorded",
        split="day",
        **codes,
    )
    assert [len(day.orders) for day in days] == [450, 450]
    assert [len(hours.breaks) for day in days for hours in day.picker.roster] == [2] * 4
    assert all(day.picker.roster[0].start > 12 * HOUR for day in days)
