"""Order logs for the tests: one small instance, and ways to write and read it."""

import argparse
import csv
import io
import random
import re
import shlex
import warnings
from datetime import datetime, timedelta

import obsrp
from obsrp.cli import inputs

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


def refusal(content, **options):
    try:
        read_all(content, **options)
    except obsrp.InputError as error:
        return str(error)
    raise AssertionError("the log was read")


def advised(message, about):
    """The options that a user gets who pastes the flags, from the word `about` on, to a shell."""
    value = r"""(?:"[^"]*"|'[^']*'|[^\s,)]*[^\s,.)])"""
    flags = re.match(
        rf"(?:--skip-[a-z]+-rows ?|--[a-z-]+ {value} ?)+", message[message.index(about) :]
    )
    parser = argparse.ArgumentParser()
    inputs.add_input_flags(parser)
    return inputs.input_options(parser.parse_args(shlex.split(flags[0])))


def recorded_rows(instance, schedule, noise=0.0, seed=0, spell=lambda seconds: seconds):
    """The log of a team that walks the tours, with `noise` as the deviation of each leg's time."""
    rng, picker, warehouse = random.Random(seed), instance.picker, instance.warehouse
    orders = {order.id: order for order in instance.orders}
    clocks, rows = {}, []
    for number, tour in enumerate(schedule.tours, 1):
        ready = clocks.get(tour.picker, 0) + picker.setup_time
        place, clock = warehouse.depot, max(ready, *(orders[name].release for name in tour.orders))
        for pick in tour.picks:
            order = orders[pick.order]
            item = order.items[pick.item]
            seconds = warehouse.distance(place, item) / picker.speed + picker.pick_time
            place, clock = item, clock + seconds * rng.gauss(1, noise)
            where = dict(zip("xy", item, strict=True)) if type(item) is tuple else {"node": item}
            done = clock if noise else pick.done
            times = {"release": order.release, "due": order.due, "picked": done}
            rows.append(
                {"order": order.id, **where, "picker": f"P{tour.picker}", "tour": number}
                | {role: spell(time) for role, time in times.items() if time is not None}
            )
        seconds = warehouse.distance(place, warehouse.depot) / picker.speed
        clocks[tour.picker] = clock + seconds * rng.gauss(1, noise)
    return rows


def without(rows, *roles):
    return [{role: cell for role, cell in row.items() if role not in roles} for row in rows]
