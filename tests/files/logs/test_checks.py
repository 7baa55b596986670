"""A log is held against what a warehouse could have done, and the advice on it must work."""

import json
import random
from dataclasses import replace
from datetime import timedelta
from functools import cache

import pytest

import obsrp
from obsrp.cli import main
from support import ROOT
from support.logs import START, advised, read, read_all, recorded_rows, refusal, without

EXPORTS = ROOT / "tests" / "data" / "exports"
FLOOR = EXPORTS / "floor.json"


def export(name, **options):
    return read_all(EXPORTS / name, **{"warehouse": FLOOR, **options})


def figures(days):
    orders = [order for day in days for order in day.orders]
    found = {"orders": len(orders), "picks": sum(len(order.items) for order in orders)}
    tours = [obsrp.log_facts(day).recorded for day in days]
    if all(tours):
        total = sum(own.turnover * len(day.orders) for own, day in zip(tours, days, strict=True))
        found["recorded"] = round(total / len(orders), 1)
    return found | vars(days[0].picker) | {"last": max(order.release for order in orders)}


def said(instance, *severities):
    return {one.kind for one in obsrp.log_facts(instance).notices if one.severity in severities}


@pytest.mark.parametrize(
    ("name", "options", "flag", "right"),
    [
        ("wave_as_tour.csv", {}, "", {"capacity": 2, "recorded": 209.1}),
        ("wave_as_tour.csv", {"columns": {"tour": "Batch"}}, "--column tour=", {"capacity": 2}),
        ("put_rows.csv", {}, "--where", {"orders": 8, "picks": 19}),
        ("cancelled_rows.csv", {}, "--where", {"orders": 6, "picks": 14}),
        ("repeated_rows.csv", {}, "--skip-repeated", {"picks": 49, "speed": 1, "pick_time": 10}),
        ("days_overlaid.parquet", {"split": "day"}, "", {"speed": 1, "recorded": 170.1}),
        ("zero_date.csv", {}, "", {"orders": 8, "picks": 19}),
        ("false_picker.csv", {}, "", {"count": 2}),
        ("bare_totals.xlsx", {}, "", {"orders": 8, "picks": 19}),
        ("frame_times.csv", {}, "", {"orders": 8, "last": 7 * 3600 + 457}),
    ],
)
def test_an_export_reads_rightly_with_the_flag_that_is_advised(name, options, flag, right):
    days, notes = export(name, **options)
    if flag:
        days, _ = export(name, **options | advised(notes, flag))
    assert {key: figures(days)[key] for key in right} == right
    assert not said(days[0], "failed")


def test_an_order_that_is_named_once_is_filled_down():
    message = refusal(EXPORTS / "parent_once.csv", warehouse=FLOOR)
    found = figures(export("parent_once.csv", **advised(message, "--fill-down"))[0])
    assert (found["orders"], found["picks"]) == (6, 16)
    (day,), notes = export("parent_once.csv", skip_bad_rows=True)
    assert said(day, "failed") == {"lost_rows"} and "may belong to any: 10" in notes


def test_waiting_is_no_set_up_and_minutes_show_no_pace():
    (day,), _ = export("idle_as_setup.csv", columns={"release": ""})
    assert day.picker.setup_time == 0 and said(day, "failed") == {"setup"}
    assert not said(
        export("idle_as_setup.csv", columns={"release": ""}, setup_time=9)[0][0], "failed"
    )
    assert said(export("no_seconds.csv")[0][0], "failed") == {"coarse_times"}
    assert not said(export("no_seconds.csv", speed=1, pick_time=10)[0][0], "failed")


def test_the_pattern_that_is_advised_fits_the_floor():
    options = advised(refusal(EXPORTS / "suggested_pattern.csv", warehouse=FLOOR), "--location-p")
    assert export("suggested_pattern.csv", **options)[0][0].orders[0].items == ((15, 28), (11, 5))


@pytest.mark.parametrize("between", [";", ", ", " ", "|", " / ", "\n"])
@pytest.mark.parametrize("pattern", [None, "{aisle}.{position}.{}"])
def test_several_bins_in_a_cell_are_never_cut_to_the_first(between, pattern):
    rows = [["order", "release", "bin"], ["a", 0, "01.05.1"], ["b", 0, f"02.07.1{between}03.09.2"]]
    for skip in (False, True):
        assert "several locations" in refusal(rows, location_pattern=pattern, skip_bad_rows=skip)


@pytest.mark.parametrize("between", [":", ">", "-", "、"])
def test_any_sign_may_stand_between_bins(between):
    rows = [["order", "release", "bin"], ["b", 0, f"02.07.1{between}03.09.2"]]
    assert "several locations" in refusal(rows, location_pattern="{aisle}.{position}.{}")


def test_a_second_column_of_bins_is_named():
    rows = [["order", "release", "Bin", "Bin 2"], ["a", 0, "1-5", "2-7"]]
    assert "further locations" in read(rows, location_pattern="{aisle}-{position}")[1]


def test_a_level_may_lead_a_code_of_digits():
    rows = [
        {"order": n, "release": n, "bin": f"{n % 4 + 1}0{n % 3 + 1}{n + 1:03}"} for n in range(24)
    ]
    day, _ = read(rows, **advised(refusal(rows), "--location-pattern"))
    assert [order.items for order in day.orders] == [((n % 3 * 4, n + 1),) for n in range(24)]


@cache
def walked(setting, noise):
    """A floor and its log, in which the pickers now and then pause for minutes."""
    instance = obsrp.generate(setting, orders=240, seed=3)
    instance = replace(instance, picker=replace(instance.picker, setup_time=30))
    rows = recorded_rows(instance, obsrp.simulate(instance, "fifo", "turnover"), noise)
    rng, delays = random.Random(0), {}
    for row in rows:
        pause = rng.uniform(60, 400) if rng.random() < noise / 5 else 0
        row["picked"] += delays.setdefault(row["picker"], 0) + pause
        delays[row["picker"]] += pause
        for role in ("release", "picked"):
            row[role] = START + timedelta(seconds=round(row[role]))
    return instance, rows


@pytest.mark.parametrize("setting", ["small_c3_r900_p3", "large_c12_r1500_p4"])
@pytest.mark.parametrize("noise", [0.01, 0.2])
def test_only_what_is_impossible_fails(setting, noise):
    instance, rows = walked(setting, noise)

    def day(change=lambda row: {}, rows=rows, **options):
        changed = [row | change(row) for row in rows]
        return read(changed, **{"warehouse": instance.warehouse, **options})[0]

    for absent in ((), ("tour",), ("picker",)):
        assert said(day(rows=without(rows, *absent)), "failed", "doubt") <= {"overload"}
    waves = day(lambda row: {"tour": row["tour"] // 12})
    assert "waves" in said(waves, "doubt") and waves.picker.capacity == instance.picker.capacity
    pairs = day(lambda row: {"tour": row["tour"] // (2 * instance.picker.count)})
    assert "waves" in said(pairs, "doubt")
    assert said(day(lambda row: {"picker": "shared"}), "failed") == {"two_places"}
    files = [row | {"file": "old"} for row in rows] + [row | {"file": "new"} for row in rows[-9:]]
    assert said(day(rows=files), "failed") == {"repeated_rows"}
    assert said(day(rows=rows + rows[50:60]), "failed") == {"repeated_rows"}
    parcels = [row | {"parcel": f"{index}-{n}"} for index, row in enumerate(rows) for n in "ab"]
    assert "repeated_rows" in said(day(rows=parcels), "failed")
    assert day(rows=parcels, skip_repeated_rows=True) == day()
    coarse = day(
        lambda row: {"picked": row["picked"].replace(second=row["picked"].second // 30 * 30)}
    )
    assert "coarse_times" in said(coarse, "failed")


@pytest.mark.parametrize(("unit", "factor"), [("cm", 100), ("mm", 1000), ("ft", 1 / 0.3048)])
def test_another_unit_fails_and_is_advised(unit, factor):
    instance, rows = walked("small_c3_r900_p3", 0.01)
    rows = [row | {"x": row["x"] * factor, "y": row["y"] * factor} for row in rows]
    day, notes = read(rows, warehouse=None)
    assert said(day, "failed") and advised(notes, "--length-unit") == {"length_unit": unit}
    along = without([row | {"aisle": 1} for row in rows[:6]], "x", "picked")
    message = refusal([row | {"y": 29 * factor} for row in along])
    assert advised(message, "--length-unit") == {"length_unit": unit}
    day, _ = read(rows, warehouse=instance.warehouse, length_unit=unit)
    assert not said(day, "failed")


def test_picks_in_another_time_zone_are_doubted():
    instance, rows = walked("small_c3_r900_p3", 0.01)
    rows = [row | {"picked": row["picked"] + timedelta(hours=2)} for row in rows]
    assert "within 2 h of its release" in read(rows, warehouse=instance.warehouse)[1]


def test_an_item_may_be_ordered_twice_but_a_copied_run_fails():
    rows = [{"order": n // 3, "release": n // 3, "x": 4, "y": n % 20} for n in range(60)]
    assert not said(read([*rows, rows[-1]])[0], "failed", "doubt") - {"overload"}
    assert said(read(rows + rows[-6:])[0], "failed") == {"repeated_rows"}
    assert said(read([row for row in rows for _ in "ab"])[0], "failed") == {"repeated_rows"}


def test_rows_at_one_bench_are_suspect_in_any_language():
    rows = [{"order": n, "release": 99 * n, "x": 4, "y": n + 1, "Art": 101} for n in range(9)]
    rows += [row | {"x": 0, "y": 0, "Art": 916} for row in rows]
    assert read(rows, **advised(read(rows)[1], "--where"))[0] == read(rows[:9])[0]


def test_advice_that_would_not_help_is_not_given():
    rows = [{"order": n, "release": n, "x": 4, "y": 25 + n} for n in range(30)]
    assert "--skip-bad-rows" not in refusal(rows)
    assert "--skip-bad-rows" in refusal(rows[:7])
    rivals = [{"order": n, "release": n, "aisle": 1, "Pos": 7 + n, "Bay": 900} for n in range(5)]
    assert "position=Bay" not in read(rivals)[1]
    gaps = [{"order": "", "release": 0, "x": 4, "y": 5} for _ in range(3)]
    assert "--fill-down" in refusal([rows[0], *gaps])


@pytest.mark.parametrize(
    "command",
    [
        "check",
        "check --split picker",
        "solve --time-limit 0.01 --threads 1",
        "convert -o out.json",
        "generate -o out.json --fit",
        "assess --policy fifo --time-limit 0.01 --jobs 1",
        "benchmark --policy fifo --time-limit 0.01 --jobs 1",
    ],
)
def test_a_failed_check_opens_every_answer(command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = [*command.split(), str(EXPORTS / "repeated_rows.csv"), "--warehouse", str(FLOOR)]
    assert main(words) == 0
    out, err = capsys.readouterr()
    assert out.startswith("Failed check: rows 38") and "failed check" in err.splitlines()[0]
    assert out.count("Failed check") == 1
    main([*words, "--json"])
    key, (check,) = next(iter(json.loads(capsys.readouterr().out).items()))
    assert (key, check["kind"], check["severity"]) == ("failed_checks", "repeated_rows", "failed")


def test_a_warning_has_its_kind_and_severity():
    with pytest.warns(obsrp.InputWarning) as caught:
        obsrp.read(EXPORTS / "repeated_rows.csv", warehouse=FLOOR)
    first, *_, last = (one.message for one in caught)
    assert (first.kind, first.severity, last.severity) == ("repeated_rows", "failed", "info")


def test_a_long_table_of_orders_does_not_hide_the_advice_on_codes():
    heads = [["order", "release"], *([n, n] for n in range(1200, -1, -1))]
    lines = [["order", "bin"], ["0", "H-01-13"], ["1", "H-03-07"]]
    assert '"{zone}-{aisle}-{position}"' in refusal(lines, join=heads)
