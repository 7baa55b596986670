"""Places in each of their forms, and the warehouse around them."""

import json

import pytest

from obsrp import InputError, Instance, Picker, Warehouse
from support.logs import HOUSE, ORDERS, ROWS, as_text, as_workbook, orders, read

TABLE = {**HOUSE, "warehouse": {"distances": [[0, 2, 3], [2, 0, 4], [3, 4, 0]], "depot": 0}}


def log(header, spell, **dialect):
    rows = ([order, release, *spell(x, y)] for order, release, x, y in ROWS)
    return as_text([["order", "release", *header.split(",")], *rows], **dialect)


def at(header, *places):
    rows = ([index, 0, *place] for index, place in enumerate(places))
    return as_text([["order", "release", *header.split(",")], *rows])


def xs(content, **options):
    return [order.items[0][0] for order in orders(content, **options)]


@pytest.mark.parametrize("header", ["Coord", "place", "Location", "position"])
@pytest.mark.parametrize("form", ["[{}, {}]", "({},{})", "{} {}", "{};{}", "POINT({} {})"])
def test_a_pair_in_one_cell(header, form):
    assert orders(log(header, lambda x, y: [form.format(x, y)])) == ORDERS


@pytest.mark.parametrize("form", ["[{}; {}]", "[{}, {}]"])
def test_a_pair_with_decimal_commas(form):
    content = log("coord", lambda x, y: [form.format(float(x), y)], delimiter=";")
    assert orders(content.replace(".", ",")) == ORDERS


@pytest.mark.parametrize(
    "names",
    [(0, 1, 2), (1, 2, 3), ("01", "02", "03"), ("A1", "a2", "A03"), "ABC", "XYZ", (101, 102, 103),
     ("A9", "A10", "B1"), (0, 4, 8), (1.0, 2.0, 3.0)],
)  # fmt: skip
def test_an_aisle_and_a_position(names):
    assert orders(log("aisle,position", lambda x, y: [names[x // 4], y])) == ORDERS


def test_aisle_numbers_count_from_one_unless_told():
    content = at("aisle,position", (1, 5), (2, 5))
    assert xs(content) == [0, 4]
    assert "aisle '1' is taken to be at x = 0 (--first-aisle)" in read(content)[1]
    assert xs(content, first_aisle=0) == [4, 8]


def test_positions_may_count_slots():
    content = at("aisle,slot", (1, 5))
    assert "--slot-length" in read(content)[1]
    assert orders(content, slot_length=1.3)[0].items == ((0, 6.5),)


def test_rack_faces_snap_to_their_aisle():
    instance, notes = read(log("x,y", lambda x, y: [x + (1.25 if y > 10 else -0.5), y]))
    assert list(instance.orders) == ORDERS
    assert "by up to 1.25 m (--snap allows 2.5)" in notes
    assert xs(at("x,y", (11, 1)), snap=3) == [8]
    notes = read(at("aisle,x,y", ("A", 0, 1), ("A", 2.1, 1)))[1]
    assert "'A' has places in the aisles at x = 0, 4" in notes


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (at("x,y", (11, 1)), {}, "row 2, column 'x': '11' is off every aisle.* x = 8.*--snap"),
        (at("x,y", (4.1, 1)), {"snap": 0}, "off every aisle"),
        (at("x,y", (2, 1)), {}, "midway between those at x = 0, 4"),
        (at("x,y", (0, 31)), {}, "column 'y': '31' is off every aisle: they run from y = 0 to 30"),
        (at("coord", ["[0, 1, 2]"]), {}, "is not a pair"),
        (at("coord", ["[0,5,1,5]"]), {}, "is not a pair"),
        (at("location", ["A-01-02"]), {}, "'A-01-02' does not say where.*--locations"),
        (at("aisle,position", (1, 1), (5, 1)), {}, "row 3.*not among the aisles 1 to 3"),
        (at("aisle,position", ("north", 1), ("south", 1)), {}, "2 names for 3 aisles"),
        (at("aisle,position", (1, 1), (2, 1), ("dock", 1)), {}, "row 4.*not an aisle's number"),
        (at("aisle,position", (2, 1)), {"aisles": [0, 1, 2]}, "numbers or their x positions"),
        (at("node", [3]), {"warehouse": TABLE}, "not a row of the distance table"),
        (at("x,y", (0, 1)), {"warehouse": TABLE}, "no column gives the node"),
        (at("node", [1]), {"warehouse": TABLE, "blocks": 2}, "does not go with"),
        (at("x,y", (0, 1)), {"warehouse": None, "aisles": 5}, "the rows show 1"),
        (at("x,y", (0, 1)), {"warehouse": {"picker": {}}}, "lacks the key 'warehouse'"),
        (at("x,y", (0, 1)), {"warehouse": {**HOUSE, "format": 4}}, "newer"),
        (at("x,y", (0, 1)), {"warehouse": "absent.json"}, "absent.json: cannot read"),
        (at("aisle,x,y", (1, 0, 2), (1, 20, 2), (2, 9, 6)), {"warehouse": None}, "run along x"),
    ],
)
def test_doubtful_places_are_refused(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_rows_of_a_distance_table():
    for header in ("node", "location"):
        assert orders(at(header, [2]), warehouse=TABLE)[0].items == (2,)
    for table in ({"A": 2}, [("location", "node"), ("A", 2)]):
        assert orders(at("location", ["A"]), warehouse=TABLE, locations=table)[0].items == (2,)


CODED = log("Bin", lambda x, y: [f"B-{x}-{y}"])
CODES = [[f"B-{x}-{y}", x, y] for _, _, x, y in ROWS]


@pytest.mark.parametrize(
    "table",
    [
        as_text([["location", "x", "y"], *CODES, ["DOCK", -50, ""], CODES[0]]),
        as_text([["Code", "X", "Y"], *CODES], delimiter=";").lower().encode("utf-16"),
        as_text([["bin", "aisle", "position"], *([c, x // 4 + 1, y] for c, x, y in CODES)]),
        as_workbook([["About"]], [["Bin", "x", "y"], *CODES]),
        {code: (x, y) for code, x, y in CODES},
        [{"location": code, "x": x, "y": y} for code, x, y in CODES],
    ],
    ids=["csv", "utf-16", "aisles", "workbook", "mapping", "records"],
)
def test_location_codes(table, tmp_path):
    if isinstance(table, str | bytes):
        (tmp_path / "bins").write_bytes(table.encode() if isinstance(table, str) else table)
        table = tmp_path / "bins"
    assert orders(CODED, locations=table) == ORDERS


@pytest.mark.parametrize(
    ("codes", "message"),
    [
        (CODES[1:], "row 2, column 'Bin': 'B-0-5.5' is not in the table"),
        ([*CODES, ["B-0-5.5", 4, 1]], "row 1, column 'location'.* another place in row 5"),
        ([["B-0-5.5", "?", 1], *CODES[1:]], "locations: row 1, column 'x': '.' is not a number"),
    ],
)
def test_bad_location_codes(codes, message):
    with pytest.raises(InputError, match=message):
        read(CODED, locations=[["location", "x", "y"], *codes])


def test_the_warehouse_comes_in_many_forms(tmp_path):
    (tmp_path / "house.json").write_text(json.dumps(HOUSE), "utf-16")
    expected = Instance.from_dict({**HOUSE, "orders": []})
    for options in (
        {"warehouse": tmp_path / "house.json"},
        {"warehouse": expected},
        {"warehouse": expected.warehouse, **HOUSE["picker"]},
        {"warehouse": HOUSE["warehouse"], **HOUSE["picker"]},
        {"warehouse": None, **HOUSE["warehouse"], **HOUSE["picker"]},
    ):
        instance, notes = read(as_text(), **options)
        assert (instance.warehouse, instance.picker) == (expected.warehouse, expected.picker)
        assert notes == ""


def test_flags_describe_a_regular_warehouse_and_override_a_file():
    flags = {"aisles": 4, "aisle_spacing": 4, "aisle_length": 40, "blocks": 2, "depot": (0, 20)}
    for warehouse in (None, HOUSE):
        instance, _ = read(as_text(), warehouse=warehouse, capacity=7, **flags)
        assert instance.picker.capacity == 7
        assert instance.warehouse == Warehouse(
            aisles=[0, 4, 8, 12], cross_aisles=[0, 20, 40], depot=(0, 20)
        )


def test_every_assumption_is_reported():
    instance, notes = read(as_text(), warehouse=None)
    assert instance.warehouse == Warehouse(aisles=[0, 4, 8], cross_aisles=[0, 22], depot=(0, 0))
    assert instance.picker == Picker(speed=0.8, pick_time=10, capacity=3)
    for part in ("x = 0, 4, 8", "y = 0, 22", "depot at (0, 0)", "0.8 m/s", "10 s", "3 orders"):
        assert part in notes


@pytest.mark.parametrize(
    ("content", "options", "aisles"),
    [
        (at("aisle,x,y", ("A", 1, 1), ("A", 5, 2), ("B", 6, 1), ("B", 8, 9)), {}, (3, 7)),
        (at("x,y", (1, 1), (2, 1), (5, 1), (6, 1), (9, 1)), {}, (1.5, 5.5, 9)),
        (at("x,y", (1, 1), (2, 1), (5, 1), (6, 1)), {"snap": 0}, (1, 2, 5, 6)),
        (at("x,y", (0, 1), (2, 1), (5, 1), (7, 1)), {"snap": 1}, (1, 6)),
        (at("x,y", (0, 1), (1, 1), (2, 1)), {}, (0, 1, 2)),
        (at("x,y", (0.5, 1), (11, 1)), {"aisle_spacing": 4}, (0, 4, 8, 12)),
        (at("aisle,position", (1, 1), (4, 1)), {}, (0, 3, 6, 9)),
        (at("aisle,position", (101, 1), (103, 1)), {"aisle_spacing": 5}, (0, 5, 10)),
        (at("aisle,position", (17.375, 1), (21.75, 1)), {}, (17.375, 21.75)),
    ],
)
def test_inferred_aisles(content, options, aisles):
    assert read(content, warehouse=None, **options)[0].warehouse.aisles == aisles
