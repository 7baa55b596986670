"""Order logs for the tests: one small instance, and ways to write and read it."""

import csv
import io
import warnings
from datetime import datetime, timedelta

import obsrp

HOUSE = {
    "warehouse": {"aisles": [0, 4, 8], "cross_aisles": [0, 30], "depot": [0, 0]},
    "picker": {"speed": 1, "pick_time": 5, "capacity": 3},
}
HEADER = ["order", "release", "x", "y"]
ROWS = [
    ["007", 0, 0, 5.5],
    ["7", 190, 4, 12.25],
    ["007", 0, 8, 21],
    ["Müller-3", 18005, 8, 2],
]
ORDERS = [
    ("007", 0, ((0, 5.5), (8, 21)), 1),
    ("7", 190, ((4, 12.25),), 1),
    ("Müller-3", 18005, ((8, 2),), 1),
]
START = datetime(2025, 3, 14, 8)


def stamped(spell, start=START):
    """ROWS, with each release as `spell` writes its moment."""
    return [[order, spell(start + timedelta(seconds=time)), x, y] for order, time, x, y in ROWS]


def as_text(rows=(HEADER, *ROWS), **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def as_workbook(*sheets, change=None):
    """The bytes of a workbook. `change` may edit it before it is saved."""
    import openpyxl

    book = openpyxl.Workbook()
    for index, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Tab {index}") if index else book.active
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def read_all(content, **options):
    """The instances in a file's text or bytes, or in a table, and all warnings as one text."""
    if isinstance(content, str | bytes):
        content = io.BytesIO(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", obsrp.InputWarning)
        instances = obsrp.read_all(content, **{"warehouse": HOUSE, **options})
    return instances, "\n".join(str(warning.message) for warning in caught)


def read(content, **options):
    (instance,), notes = read_all(content, **options)
    return instance, notes


def orders(content, **options):
    return list(read(content, **options)[0].orders)
