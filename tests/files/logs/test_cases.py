"""Ordinary exports that are easy to misread. Each twin holds the right reading."""

import json
import re
import shlex
import shutil

import pytest

import obsrp
from obsrp.cli import main
from obsrp.evaluation import matches
from support import ROOT

pytestmark = pytest.mark.filterwarnings("always::obsrp.InputWarning")

FLAGS = "--aisles 8 --aisle-spacing 3 --aisle-length 24 --speed 1 --pick-time 8"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests" / "data" / "logs", tmp_path / "logs"))

    def run(line, warehouse="--warehouse house.json"):
        code = main(shlex.split(f"{line} {warehouse}"))
        return code, *capsys.readouterr()

    return run


def as_in(printed, twin):
    found = [obsrp.Instance.from_dict(json.loads(line)) for line in printed.splitlines()]

    def content(instance):
        orders = sorted((*order[:2], sorted(order.items), order.size) for order in instance.orders)
        return instance.warehouse, instance.picker, orders

    return list(map(content, found)) == list(map(content, obsrp.read_all(twin)))


@pytest.mark.parametrize(
    ("arguments", "twin", "named"),
    [
        ("shift_date.csv --split day", "shift_date", "'Shift date'"),
        ('shift_date.csv --split day --column "date=Shift date"', "shift_date", ""),
        ("two_days.csv --split day", "two_days", ""),
        ("restarting_ids.csv --split day", "restarting_ids", "is another order"),
        ("pos.csv", "misnamed", "'Pos' counts the lines"),
        ("place_town.csv", "misnamed", "'Place' holds words"),
        ("place_number.csv", "misnamed", "position is 'Place'"),
        ("shoe_size.csv", "misnamed", "'Size' is mostly above the cart's capacity"),
        ("orders.parquet", "no_header", ""),
        ('codes.csv --location-pattern "{zone}-{aisle}-{position}"', "codes", ""),
        ("lines.csv --join orders.csv --locations locations.csv", "joined", ""),
        ("orders.csv --join lines.csv --locations locations.csv", "joined", ""),
    ],
)
def test_a_log_reads_as_its_twin(run, arguments, twin, named):
    code, out, err = run(f"convert {arguments}")
    assert code == 0 and as_in(out, f"{twin}.twin.json")
    assert named in err


def test_shoe_sizes_do_not_fill_an_assumed_cart(run):
    _, out, err = run("solve shoe_size.csv --objective makespan", FLAGS)
    assert "makespan 266.000" in out and "'Size' looks like the size of an article" in err


def test_ten_pickers_make_a_team_and_overload_one(run):
    _, out, err = run("convert ten_pickers.csv")
    assert json.loads(out)["picker"]["count"] == 10
    assert "'Picker' names 10 pickers" in err and "overload" not in err
    _, out, err = run("convert ten_pickers.csv --pickers 1")
    assert "'Picker' names 10 pickers, and one gets all the orders" in err
    assert "overload: the 59 picks alone take 472 s, and the orders arrive within 300 s" in err


def test_zones_that_share_aisles_are_named(run):
    assert "'Zone' names 2 zones, which are read as one floor" in run("check zones.csv")[2]


@pytest.mark.parametrize(
    ("arguments", "name"),
    [("timestamp.csv", "Timestamp"), ('picked_at.csv --column "release=Picked at"', "Picked at")],
)
def test_times_of_picking_do_not_pass_as_releases(run, arguments, name):
    code, _, err = run(f"check {arguments}")
    assert code == 0 and f"'{name}' seems to hold the times at which items were picked" in err
    advice = re.search("do without them: (.*)", err)[1]
    code, out, err = run(f"convert {arguments} {advice}")
    assert {order["release"] for order in json.loads(out)["orders"]} == {0}
    assert "seems to hold" not in err and "recorded" in err


def test_a_log_of_picks_is_not_told_to_name_them_as_releases(run):
    code, _, err = run("check picked_at.csv")
    assert code == 2 and "'Picked at' holds the times at which items were picked" in err
    assert "release=NAME" not in err


def test_the_suggested_header_works(run):
    code, _, err = run("check no_header.csv")
    assert code == 2 and "the header is missing" in err
    with open("no_header.csv") as rows, open("headed.csv", "w") as headed:
        headed.write(err.split("as in ")[1] + rows.read())
    assert as_in(run("convert headed.csv")[1], "no_header.twin.json")


def test_the_suggested_pattern_works(run):
    code, _, err = run("solve codes.csv")
    advice = re.search(r'--location-pattern ".*?"', err)[0]
    assert code == 2 and "turnover 126.500" in run(f"solve codes.csv {advice}")[1]


def test_two_tables_get_the_advice_to_join_them(run):
    for files in ("orders.csv lines.csv", "lines.csv"):
        code, _, err = run(f"convert {files} --locations locations.csv")
        assert code == 2 and "--join FILE" in err
    assert (
        "turnover 97.600" in run("solve lines.csv --join orders.csv --locations locations.csv")[1]
    )


def test_check_solve_and_plot_take_each_day(run, tmp_path):
    code, out, _ = run("check two_days.csv --split day")
    assert code == 0 and out.count("valid: orders 3") == 2
    results = json.loads(run("solve two_days.csv --split day --json -o best.json")[1])["instances"]
    assert [entry["name"] for entry in results] == ["two_days 2025-05-13", "two_days 2025-05-14"]
    assert [entry["value"] for entry in results] == pytest.approx([68.667, 98.333], abs=1e-3)
    assert re.findall(r"turnover (\d+)", run("check two_days.csv best.json --split day")[1]) == [
        "68",
        "98",
    ]
    assert run("plot two_days.csv --split day --kind floor -o floor.svg")[0] == 0
    written = sorted(path.name for path in (tmp_path / "logs").glob("*_2025-05-14.*"))
    assert written == ["best_2025-05-14.json", "floor_2025-05-14.svg"]


def test_an_output_is_refused_before_the_solve(run):
    code, out, err = run("solve ten_pickers.csv -o missing/picks.csv")
    assert (code, out) == (2, "") and "cannot write" in err


def test_ctrl_c_in_a_benchmark_keeps_what_is_finished(run, monkeypatch, tmp_path):
    left = iter(range(3))

    def solve(*arguments, **options):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return obsrp.solve(*arguments, **options)

    monkeypatch.setattr(matches, "solve", solve)
    monkeypatch.setattr(matches, "_ORDERS_PER_TASK", 1)
    flags = "--instances 50 --policy vtwb,reopt-star --objective turnover --jobs 1 --json"
    code, out, _ = run(f"benchmark --setting small_c2_r200 {flags} --report partial", "")
    assert code == 130 and json.loads(out)["partial"] is True
    assert any((tmp_path / "logs" / "partial").iterdir())


def test_a_joined_table_is_not_overwritten(run):
    code, _, err = run("solve lines.csv --join orders.csv --locations locations.csv -o orders.csv")
    assert code == 2 and "one of the inputs" in err
