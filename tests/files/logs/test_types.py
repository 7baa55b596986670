"""One log is the same instance, whichever library has stored it."""

import io
import random
from datetime import date, datetime, time, timedelta, timezone
from importlib.util import find_spec
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import obsrp
from support.logs import HEADER, ORDERS, ROWS, as_text, as_workbook, orders, read, read_all, refusal

MIDNIGHT = datetime(2025, 3, 15)
NEVER = [None, datetime(9999, 12, 31, 23, 59, 59), datetime(1900, 1, 1), datetime(2099, 12, 31)]


def as_parquet(table, **options):
    data = io.BytesIO()
    pq.write_table(table, data, **options)
    return data.getvalue()


def drawn(seed):
    """A night's log as an Arrow table, and its orders. Many of its times are midnight itself."""
    rng, rows, right = random.Random(seed), [], []
    start, one_cut_off, never = MIDNIGHT - timedelta(hours=2), rng.random() < 0.4, rng.choice(NEVER)
    for number in range(rng.randint(3, 12)):
        name = rng.choice(["{:04}", "Müller {}", "{}, a;b"]).format(number)
        release = rng.choice([7200, rng.randrange(7200)]) if number else 0
        due = rng.choice([7200, None, 7200 if one_cut_off else rng.randrange(7200, 20_000)])
        due = due if number else 7200
        size = rng.choice([0.2, 0.1, 1, 0.7])
        items = [
            (rng.choice([0, 4, 8]), rng.randrange(1, 300) / 10) for _ in range(rng.randint(1, 3))
        ]
        right.append(obsrp.Order(name, release, tuple(items), size, due))
        for x, y in items:
            times = release, due, rng.choice([7200, 7200 + len(rows)])
            moments = [never if t is None else start + timedelta(seconds=t) for t in times]
            rows.append([name, *moments, x, y, size, rng.choice(NEVER)])
    stamp, real = pa.timestamp("us"), rng.choice([pa.float32(), pa.float64()])
    kinds = [pa.string(), stamp, stamp, stamp, rng.choice([pa.int8(), real]), real, real, stamp]
    names = ["Order", "Released", "Due", "Picked at", "x", "y", "Order size", "valid_to"]
    columns = [
        pa.array(own, kind) for own, kind in zip(zip(*rows, strict=True), kinds, strict=True)
    ]
    return pa.table(columns, names), [names, *rows], right


def forms(table, rows):
    frame = table.to_pandas()
    yield "csv", as_text(rows)
    yield "xlsx", as_workbook(rows)
    yield "parquet", as_parquet(table)
    yield "int96", as_parquet(table, use_deprecated_int96_timestamps=True)
    yield "rows", rows
    yield "arrow", table
    yield "arrow's batch", table.to_batches()[0]
    yield "arrow's columns", dict(zip(table.column_names, table.columns, strict=True))
    yield "pandas", frame
    # By default pandas drops the time from a column in which every one is midnight.
    yield "pandas as csv", frame.to_csv(index=False, date_format="%Y-%m-%d %H:%M:%S")
    yield "nullable", frame.convert_dtypes()
    yield "categories", frame.astype({"y": "category", "Order": "category"})
    yield "pandas on arrow", table.to_pandas(types_mapper=pd.ArrowDtype)
    yield "numpy", {name: column.to_numpy() for name, column in frame.items()}
    if find_spec("polars"):
        import polars

        yield "polars", polars.from_arrow(table)
        yield "polars as csv", polars.from_arrow(table).write_csv()


@pytest.mark.parametrize("seed", range(8))
def test_every_form_of_a_log_is_the_same_instance(seed):
    table, rows, right = drawn(seed)
    picks = set()
    for name, form in forms(table, rows):
        instance, _ = read(form, pickers=1, columns={"order": "Order", "tour": "Order"})
        assert list(instance.orders) == right, name
        tours = obsrp.log_facts(instance).recorded.tours
        picks.add(frozenset((pick.order, pick.done) for tour in tours for pick in tour.picks))
    assert len(picks) == 1


def dues(*cells, releases=None, name="Due", saved=list, **options):
    releases = releases or [MIDNIGHT - timedelta(hours=1)] * len(cells)
    rows = [[n, *times, 0, 1] for n, times in enumerate(zip(releases, cells, strict=True))]
    return [o.due for o in orders(saved([["Order", "Release", name, "x", "y"], *rows]), **options)]


@pytest.mark.parametrize("saved", [list, as_text, as_workbook])
def test_midnight_is_a_time_and_a_date_is_a_whole_day(saved):
    assert dues(MIDNIGHT, MIDNIGHT, saved=saved) == [3600, 3600]
    assert dues(MIDNIGHT.date(), MIDNIGHT, saved=saved) == [25 * 3600, 3600]
    assert dues(MIDNIGHT, saved=saved, columns={"due_date": "Due"}) == [25 * 3600]
    assert dues(MIDNIGHT, name="Due date", saved=saved) == [25 * 3600]
    assert dues(MIDNIGHT - timedelta(days=1), saved=saved) == [3600]


@pytest.mark.parametrize(
    "never",
    [
        *("2154-12-31", "1/0/1900", "99.99.9999", "+10000-01-01T00:59:59", "  .  .    "),
        *("00.00.0000", "0000-00-00 00:00:00", "00000000", "31.12.9999", "12/31/9999 11:59 PM"),
        *("1/1/1900 12:00:00 AM", "1753-01-01", "0001-01-01T00:00:00", "1970-01-01 01:00:00"),
        *(
            "4712-12-31",
            pd.Timestamp.max,
            "infinity",
            "False",
            "NaT",
            "99991231",
            "0",
            date(1899, 12, 30),
        ),
    ],
)
def test_never_is_not_set(never):
    assert dues("2025-03-15 01:00:00", never) == [7200, None]


@pytest.mark.parametrize("day", ["1900-01-01", "1899-12-30", "1970-01-01"])
def test_a_time_on_a_clocks_first_day_is_a_time_of_day(day):
    releases = [f"{day} 22:00:00", f"{day} 23:00:00"]
    assert dues(f"{day} 23:30:00", f"{day} 00:00:00", releases=releases) == [5400, 7200]
    assert dues(time(23, 30), f"{day} 00:30:00", releases=releases) == [5400, 9000]


def test_times_that_python_cannot_hold_refuse_nothing():
    far = pa.array([2**63 - 1, -(2**63) + 1], pa.timestamp("us", "Europe/Berlin"))
    table = pa.table({"order": ["a", "b"], "release": [0, 1], "x": [0, 0], "y": [1, 2], "to": far})
    table = table.append_column("until", pa.array([2**31 - 1] * 2, pa.date32()))
    assert len(orders(table)) == len(orders(as_parquet(table))) == 2


def test_sparks_times_and_a_cut_off_at_midnight_in_utc():
    zone = ZoneInfo("America/Los_Angeles")
    moments = [datetime(2025, 6, 2, hour, tzinfo=zone).astimezone(timezone.utc) for hour in (9, 17)]
    table = pa.table(
        {"order": ["a"], "release": moments[:1], "due": moments[1:], "x": [0], "y": [1]}
    )
    for int96 in (False, True):
        content = as_parquet(table, use_deprecated_int96_timestamps=int96, store_schema=False)
        (day,), _ = read_all(content, timezone=zone, start="08:00")
        assert (day.orders[0].release, day.orders[0].due) == (3600, 9 * 3600)


@pytest.mark.parametrize(
    "spell",
    [
        lambda seconds: str(pd.Timedelta(seconds=seconds)),
        lambda seconds: pd.Timedelta(seconds=seconds).isoformat(),
        lambda seconds: f"PT{seconds}S",
        lambda seconds: (1_741_939_200 + seconds) * 10**6,
        lambda seconds: (1_741_939_200 + seconds) * 10**9,
    ],
)
def test_durations_and_fine_epochs(spell):
    assert orders(as_text([HEADER, *([o, spell(t), x, y] for o, t, x, y in ROWS)])) == ORDERS


def test_binary_ids_stay_distinct_and_widened_sizes_fill_a_cart():
    ids = [bytes([0, byte]) for byte in range(256)] + [b"SO 1"]
    size = float(np.float32(0.2))
    found = orders([{"order": own, "release": 0, "x": 0, "y": 1, "size": size} for own in ids])
    assert (len(found), found[-1].id, found[0].size) == (257, "SO 1", 0.2)


def test_an_aisle_may_have_any_format_of_a_number():
    content = "order,release,aisle,position\na,0,2E+00,1\na,0,3.00,2\na,0,1,3\n"
    assert orders(content, first_aisle=1)[0].items == ((4, 1), (8, 2), (0, 3))


def test_ids_that_single_precision_has_merged_are_refused():
    ids = np.array([45_000_001, 45_000_002], np.float32)
    assert "has lost digits" in refusal({"order": ids, "release": [0, 0], "x": [0, 0], "y": [1, 2]})


@pytest.mark.parametrize("nobody", ["False", "Not assigned", "(Leer)", "#"])
def test_a_word_for_nobody_is_no_picker(nobody):
    rows = [[*HEADER, "picker"], ["a", 0, 0, 1, "U1"], ["b", 0, 0, 2, nobody]]
    assert read(rows)[0].picker.count == 1
