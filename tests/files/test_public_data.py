"""Other people's files, against the figures that their authors publish."""

from datetime import datetime, timedelta

import pytest

import obsrp
from support import PUBLIC, logs, needs_public_data, read_cases

pytestmark = needs_public_data

LINES, DAY = PUBLIC / "picking-route" / "df_lines.csv", PUBLIC / "picking-route" / "day.json"


def test_each_line_of_a_real_log_becomes_a_pick():
    days, notes = logs.read_all(LINES, split="day", warehouse=None)
    assert len(days) == 16
    assert sum(len(order.items) for day in days for order in day.orders) == 5000
    assert "rows: 5,000, picks: 5,000" in notes
    assert days[0].warehouse.aisles == obsrp.read(DAY).warehouse.aisles


@pytest.mark.parametrize("warehouse", [None, DAY])
def test_a_day_of_the_real_log_has_the_places_of_its_conversion(warehouse):
    day = logs.read_all(LINES, split="day", warehouse=warehouse)[0][13]
    assert day.name == "df_lines 2018-12-14"
    found, expected = ({o.id: sorted(o.items) for o in i.orders} for i in (day, obsrp.read(DAY)))
    assert found == expected


RELEASES = {
    "seconds": (lambda moment: (moment - logs.START).total_seconds(), {}),
    "times of day": (datetime.time, {"start": "08:00"}),
    "timestamps": (lambda moment: moment, {"start": logs.START}),
    "zoned": (lambda moment: f"{moment:%d.%m.%Y %H:%M:%S}+01:00", {"start": "2025-03-14T07:00Z"}),
}
SAVES = {
    "csv": logs.as_text,
    "german": lambda rows: logs.as_text(rows, delimiter=";").replace(".", ",").encode("cp1252"),
    "utf-16": lambda rows: logs.as_text(rows, delimiter="\t").encode("utf-16"),
    "xlsx": logs.as_workbook,
    "rows": list,
}


@pytest.mark.parametrize("place", ["x,y", "x,y of faces", "coord", "aisle,position", "location"])
@pytest.mark.parametrize(
    ("release", "save"),
    [(a, b) for a in RELEASES for b in SAVES if (a, b) != ("zoned", "german")],
)
def test_the_real_day_reads_back_from_each_form(release, place, save):
    day = obsrp.read(DAY)
    spell, options = RELEASES[release]
    codes = {item: f"B{i}" for i, item in enumerate(i for o in day.orders for i in o.items)}
    cells = {
        "x,y": lambda x, y: [x, y],
        "x,y of faces": lambda x, y: [x + (0.625 if y > 15 else -1), y],
        "coord": lambda x, y: [f"[{x}, {y}]"],
        "aisle,position": lambda x, y: [day.warehouse.aisles.index(x) + 1, y],
        "location": lambda x, y: [codes[x, y]],
    }[place]
    rows = [["order", "release", *place.split()[0].split(",")]]
    for order in day.orders:
        moment = spell(logs.START + timedelta(seconds=order.release))
        rows += [[order.id, moment, *cells(*item)] for item in order.items]
    locations = {code: item for item, code in codes.items()} if place == "location" else None
    found, _ = logs.read(SAVES[save](rows), warehouse=DAY, locations=locations, **options)
    assert (found.warehouse, found.picker, found.orders) == (day.warehouse, day.picker, day.orders)


def test_hessler_and_irnichs_files_give_their_published_optima():
    folder = PUBLIC / "hessler-irnich"
    cases = {case["instance"].name: case for case in read_cases(folder / "routes.jsonl")}
    paths = list(folder.glob("unit*.txt"))
    assert len(paths) == 12
    for path in paths:
        result = obsrp.solve(obsrp.read(path), "makespan")
        assert result.value == pytest.approx(cases[f"{path.stem}_1block"]["makespan"])


@pytest.mark.parametrize(("folder", "pattern"), [("henn", "*-0.txt"), ("albareda", "*pedido*")])
def test_each_batching_file_solves_to_a_checked_schedule(folder, pattern):
    paths = sorted((PUBLIC / folder).glob(pattern))
    assert paths
    for path in paths:
        count = len(obsrp.read(path).orders)
        for arrivals in (None, PUBLIC / folder / f"TiemposOrders_E_{count}_H4.txt"):
            instance = obsrp.read(path, arrivals=arrivals)
            obsrp.check(instance, obsrp.solve(instance, "makespan", time_limit=0.1).schedule)
