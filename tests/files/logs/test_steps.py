"""What the user says once: a filter, filling down, the articles' bins, and a recipe."""

import json
import shutil

import pytest

import obsrp
from obsrp.cli import main
from support import ROOT
from support.logs import HEADER, ORDERS, ROWS, advised, as_text, as_workbook, orders, read, refusal

MIXED = [
    [*HEADER, "Move type"],
    ["9", "never", "dock", "", "Put"],
    *([*row, kind] for row, kind in zip(ROWS, ["Pick", "pick", 601, "PICK"], strict=True)),
    ["8", 5, 0, 1, ""],
]


@pytest.mark.parametrize("saved", [list, as_text, as_workbook])
@pytest.mark.parametrize(
    "where",
    [
        ["Move type=pick", "move_type = 0601"],
        ["Move type!=Put", "Move type!="],
        {"Move type": ["Pick", 601]},
    ],
)
def test_where(saved, where):
    instance, notes = read(saved(MIXED), where=where)
    assert list(instance.orders) == ORDERS and "leaves out 2 of 6 rows" in notes


def test_a_condition_that_meets_nothing_is_reported():
    assert "leaves no row: no row has 'Pik' in" in refusal(MIXED, where="Move type=Pik")
    assert "fits none of the columns" in refusal(MIXED, where="Status=Done")
    assert "COLUMN=VALUE" in refusal(MIXED, where="Status")
    assert "no row has 'Pat'" in read([MIXED[0], *MIXED[2:]], where="Move type!=Pat")[1]


def test_a_condition_on_the_orders_takes_their_lines_along():
    lines = [["order", "x", "y"], ["a", 0, 1], ["b", 4, 2], ["b", 8, 3]]
    heads = [["order", "release", "State"], ["a", 0, "done"], ["b", 5, "cancel"]]
    assert "--where State!=cancel" in read(lines, join=heads)[1].replace('"', "")
    assert orders(lines, join=heads, where="State!=cancel") == [("a", 0, ((0, 1),), 1)]


def test_filling_down_gives_no_order_the_due_time_of_another():
    content = (
        "Day,Order,Release,Due,x,y\n2025-03-14,a,08:00,09:00,0,1\n,,,,4,2\n\n"
        ",b,08:10,,4,3\n,,,,8,4\nTotal,,,,,\n"
    )
    first, second = orders(content, fill_down=["Order", "Day"])
    assert (first.items, first.due) == (((0, 1), (4, 2)), 3600)
    assert (second.items, second.release, second.due) == (((4, 3), (8, 4)), 600, None)


@pytest.mark.parametrize(
    "rows",
    [
        [["a", 0, 0, 1], ['"', '"', 4, 2], ['"', '"', 4, 3]],
        [["a", 0, 0, 1], ["-", 0, 4, 2], ["-", 0, 4, 3]],
        [["a", 0, "", ""], ["", "", 0, 1], ["", "", 4, 2], ["", "", 4, 3]],
    ],
)
def test_filling_down_takes_ditto_marks_and_headings(rows):
    options = advised(refusal([HEADER, *rows]), "--fill-down")
    assert orders([HEADER, *rows], **options) == [("a", 0, ((0, 1), (4, 2), (4, 3)), 1)]


def test_a_picker_who_is_named_once_is_filled_down():
    rows = [[*HEADER, "picked", "picker"], ["a", 0, 0, 1, 9, "U1"], ["a", 0, 0, 2, 19, ""]]
    day, _ = read(rows, **advised(read(rows)[1], "--fill-down"))
    assert obsrp.log_facts(day).pickers == ("U1",)


LINES = "Order,Release,Material,Qty\na,0,0017,1\na,0,K2,1\nb,9,K2,1\n"
STOCK = [
    ["Material", "Storage bin", "Qty", "Use"],
    [17, "01-05", 3, "pick"],
    ["K2", "03-07", 1, "pick"],
]


@pytest.mark.parametrize(
    "options",
    [
        {"articles": STOCK, "location_pattern": "{aisle}-{position}"},
        {"join": STOCK, "locations": {"01-05": (0, 5), "03-07": (8, 7)}},
        {"articles": {"0017": "1/5", "K2": "3/7"}, "location_pattern": "{aisle}/{position}"},
        {"articles": [["SKU", "x", "y"], ["0017", 0, 5], ["K2", 8, 7], ["unused", "?", "?"]]},
    ],
)
def test_lines_get_their_places_from_their_articles(options):
    assert [order.items for order in orders(LINES, **options)] == [((0, 5), (8, 7)), ((8, 7),)]


def test_an_article_needs_exactly_one_place():
    assert "--articles FILE" in refusal(LINES)
    options = {"location_pattern": "{aisle}-{position}"}
    assert "row 3, column 'Material': 'K2' has no place" in refusal(
        LINES, articles=STOCK[:2], **options
    )
    options["articles"] = [*STOCK, ["K2", "02-20", 90, "reserve"]]
    assert "several places in the articles, in rows 2 and 3" in refusal(LINES, **options)
    assert orders(LINES, where="Use=pick", **options)[1].items == ((8, 7),)


@pytest.mark.filterwarnings("ignore::obsrp.InputWarning")
def test_a_recipe_holds_the_flags_wherever_it_is_used(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "tests" / "data" / "exports", tmp_path / "exports")
    monkeypatch.chdir(tmp_path)
    log, stored = "exports/put_rows.csv", "exports/recipe-format-1.json"
    flags = ["--warehouse", "exports/floor.json", "--where", "Action Type!=Place", "--split", "day"]
    assert main(["check", log, *flags, "--write-recipe", "exports/own.json"]) == 0
    own, sample = (
        json.loads((tmp_path / name).read_text()) for name in ("exports/own.json", stored)
    )
    assert own == sample
    capsys.readouterr()
    assert (
        main(["convert", log, "--recipe", stored, "--where", "Order!=SO3100", "--speed", "2"]) == 0
    )
    day = json.loads(capsys.readouterr().out)
    assert (day["name"], day["picker"]["speed"]) == ("put_rows 2026-04-14", 2)
    assert sum(len(order["items"]) for order in day["orders"]) == 17
    assert len(obsrp.read(log, recipe=stored).orders) == 8
    assert main(["convert", log, "--recipe", stored, "-o", "exports/floor.json"]) == 2
    assert main(["check", log, "--recipe", stored, "--write-recipe", log]) == 2


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"format": 2}, "newer"),
        ({"options": {"sped": 1}}, "did you mean 'speed'"),
        ({"options": {"recipe": "r.json"}}, "cannot name another"),
        ([], "must be an object"),
    ],
)
def test_bad_recipes(document, message, tmp_path):
    (path := tmp_path / "r.json").write_text(json.dumps(document))
    assert message in refusal(as_text(), recipe=path)
