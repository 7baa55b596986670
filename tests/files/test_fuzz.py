"""Damaged input gives an instance or an InputError, and nothing else.

OBSRP_FUZZ_RUNS sets the number of seeded runs for each kind of input.
"""

import io
import os
import random
import re
import shutil
import zipfile
from datetime import date, datetime, time, timedelta

import pytest

import obsrp
from obsrp import InputError
from support import ROOT
from support.logs import HEADER, HOUSE, ROWS, as_text, as_workbook, read_all, stamped

RUNS = int(os.environ.get("OBSRP_FUZZ_RUNS", 200))

WORDS = [
    *("", " ", "\n", "\r", "\t", "\0", '"', ",", ";", ".", ":", "-", "[", "]", "{", "}", "\\"),
    *("0", "1", "-1", "7", "0.5", "1,250", "1.250", "1e-12", "1e9", "1e12", "1e19", "1e999", "NaN"),
    *("1741939200", "20250314", "45730.5", "0830", "99999999999", "9" * 5000, "\u0663", "\u00b2"),
    *("08:00", "23:59:60", "08:00Z", "2025-03-30 02:30", "03/04/05", "9999-12-31", "14 Mar 25"),
    *("2025-03-14T08:00+14:00", "[1, 2]", "[1e19, 0]", "A1", "B", "Total", "null", "mm", "\ufeff"),
    *("order", "release", "date", "x", "y", "aisle", "position", "location", "size", "qty", "node"),
]
CELLS = [*WORDS, None, True, 1.5, -3, 1e300, date.max, datetime.min, time(8), timedelta(-1), (1, 2)]
TABLES = [
    [HEADER, *ROWS],
    [HEADER, *stamped(datetime.isoformat)],
    [["order", "date", "time", "coord", "size"], [1, "14.03.2025", "8:00", "[4, 2]", 1]],
    [["order", "day", "release", "aisle", "position"], [1, 1, 5, "A1", 2], [2, 2, 0, "A3", 9]],
    [["order", "time", "aisle", "x", "y"], [1, "23:00", 1, 1, 2], [2, "01:00", 1, 2, 9]],
    [["order", "release", "location", "item size"], [1, 0, "A1", 1], [1, 0, "B", 0.5]],
]
OPTIONS = {
    "warehouse": [None, None, {"distances": [[0, 1], [1, 0]], "depot": 0}, HOUSE["warehouse"], 5],
    "split": ["day"],
    "skip_bad_rows": [True],
    "start": ["08:00", "22:00", "2025-03-14 07:00Z", 5, "", date.max, "47:00"],
    "timezone": ["Europe/Berlin", "-05:00", "..", ""],
    "time_unit": ["s", "h", "excel", "hhmm", "hhmmss"],
    "date_order": ["ymd", "mdy"],
    "decimal": [".", ","],
    "aisles": [1, 3, [0, 4, 8], [], "3"],
    "aisle_spacing": [4, 1e-9, 1e12],
    "aisle_length": [30, 1e-9],
    "blocks": [2, 0],
    "cross_aisles": [[0], [], [0, 99]],
    "depot": [(0, 0), 1],
    "first_aisle": [0, 5],
    "slot_length": [2, 1e12],
    "snap": [0, 1e12],
    "sheet": ["Sheet", 0],
    "locations": [
        {"A1": (0, 1), "B": (4, "x")},
        {"A1": (0, 1), "B": (4, 2)},
        {},
        [["bin", "x", "y"]],
    ],
    "columns": [
        {"release": ""},
        {"x": "y", "y": "x"},
        {"size": "x"},
        {"date": "release"},
        {"order": ""},
    ],
}


def damaged(rng, data):
    parts = re.split(rb"(\W)", data)
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(parts)), rng.randrange(len(parts))
        parts[at] = rng.choice(
            [
                rng.choice(WORDS).encode(),
                parts[other],
                rng.randbytes(1),
                b"".join(parts[other:][:9]),
            ]
        )
    return b"".join(parts[: rng.randint(0, 10 * len(parts))])


def damaged_table(rng, cells):
    rows = [list(row) for row in rng.choice(TABLES)]
    for _ in range(rng.randint(0, 3)):
        column, cell = rng.randrange(len(rows[0])), rng.choice(cells)
        for row in rng.choice([rows[1:], [rng.choice(rows)]]):
            row[column] = cell
    return rows[: rng.randint(1, 20)]


def damaged_workbook(rng, clean):
    if rng.random() < 0.2:
        return damaged(rng, clean)
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(clean)) as source, zipfile.ZipFile(data, "w") as target:
        victim = rng.choice(["sheet1.xml", "sheet1.xml", "Strings.xml", "book.xml", "styles.xml"])
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, damaged(rng, content) if name.endswith(victim) else content)
    return data.getvalue()


def survives(read, seed):
    """Whether the input was read. Any exception but an InputError fails the test."""
    try:
        for instance in read():
            assert obsrp.Instance.from_dict(instance.to_dict()) == instance
    except InputError as error:
        assert len(str(error)) < 2000, f"seed {seed}"
        return False
    except Exception as error:
        raise AssertionError(f"seed {seed}") from error
    return True


@pytest.mark.parametrize("kind", ["bytes", "cells", "objects", "workbook"])
def test_logs(kind):
    workbook = as_workbook([HEADER, *stamped(lambda moment: moment)])

    def attempt(seed):
        rng = random.Random(seed)
        content = {
            "bytes": lambda: damaged(rng, as_text(rng.choice(TABLES)).encode()),
            "cells": lambda: as_text(damaged_table(rng, [w for w in WORDS if w != "\0"])),
            "objects": lambda: damaged_table(rng, CELLS),
            "workbook": lambda: damaged_workbook(rng, workbook),
        }[kind]()
        names = rng.sample(list(OPTIONS), rng.randint(0, 3)) + ["skip_bad_rows"] * (seed % 3 == 0)
        options = {name: rng.choice(OPTIONS[name]) for name in names}
        return survives(lambda: read_all(content, **options)[0], seed)

    assert set(map(attempt, range(RUNS))) == {True, False}


@pytest.mark.filterwarnings("ignore::obsrp.InputWarning")
@pytest.mark.parametrize(
    ("name", "victim"),
    [
        ("shift.json", "shift.json"),
        ("1s-2-3-0.txt", "1s-2-3-0.txt"),
        ("1s-2-3-0.txt", "sett1.txt"),
        ("1s-2-3-0.txt", "arrivals.txt"),
        ("small_pedido.txt", "small_pedido.txt"),
        ("small_pedido.txt", "small_layout.txt"),
        ("routing.txt", "routing.txt"),
        ("batching.txt", "batching.txt"),
    ],
)
def test_files(tmp_path, name, victim):
    folder = shutil.copytree(ROOT / "tests" / "data" / "published", tmp_path / "files")
    obsrp.write(folder / "shift.json", obsrp.read(folder / "batching.txt"))
    clean = (folder / victim).read_bytes()
    options = {"arrivals": folder / victim} if victim == "arrivals.txt" else {}

    def attempt(seed):
        (folder / victim).write_bytes(damaged(random.Random(seed), clean))
        return survives(lambda: obsrp.read_all(folder / name, **options), seed)

    assert set(map(attempt, range(RUNS))) == {True, False}
