"""A log's rows, understood: each one's order, times, place, size, picker and zone."""

from typing import NamedTuple

import numpy as np

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs.instances import (
    codes,
    events,
    loading,
    locations,
    orders,
    places,
    releases,
    repeats,
    sizes,
    tours,
)
from obsrp.files.logs.instances.orders import Orders
from obsrp.files.logs.instances.places import Places
from obsrp.files.logs.instances.releases import Times
from obsrp.files.logs.instances.warehouse import House
from obsrp.files.logs.tables import cells, headers
from obsrp.files.logs.tables.names import BARE_TIME, HINTS, PICK_EVENTS, key
from obsrp.files.logs.tables.table import Floats, Indices, Mask, Table
from obsrp.files.logs.values import ignored, roles, unset
from obsrp.files.logs.values.numerals import is_number
from obsrp.files.logs.values.samples import Sample
from obsrp.files.options import splits

_WALK_ROWS = 2000
#: With a larger share of its rows left out, a log is no longer the work that was done.
_MOST_LOST = 0.25


class Labels(NamedTuple):
    """A column of names. Row `i` has `names[of_row[i]]`, and name 0 is the empty one."""

    title: str
    names: list[str]
    of_row: Indices


class Rows(NamedTuple):
    """Each array has one entry for each row, good or not.

    `parts` says which of the `part_labels` a row goes to, if the log is split by zone or picker.
    """

    table: Table
    good: Mask
    orders: Orders
    times: Times
    places: Places
    sizes: Floats | None
    due: Floats | None
    picked: Floats | None
    labels: dict[str, Labels]
    parts: Indices
    part_labels: list[str]


def read(inputs: list[loading.Input], house: House) -> Rows:
    options = house.options
    pattern = codes.Pattern(options["location_pattern"]) if "location_pattern" in options else None
    table = loading.table_of(inputs, house, pattern)
    with inputs[0].located():
        rows = _understood(table, inputs, house, pattern)
    _note_times_of_picking(table, inputs[0].sample, rows)
    if "day" in splits(options) and rows.times.kind == "times of day":
        table.notes.doubt("times", "--split day has no dates to go by, so all rows are one day's")
    if choice := roles.describe(table, [entry.header for entry in inputs]):
        table.notes.inform("columns", choice)
    for entry in inputs:
        ignored.report(entry.sample, table, rows.times.kind, entry.name)
    settled = [condition.column for condition in options.get("where", ())]
    ignored.note_other_rows(table, rows.places.of_row, rows.picked, settled)
    return rows


def _understood(
    table: Table, inputs: list[loading.Input], house: House, pattern: codes.Pattern | None
) -> Rows:
    options, notes, header = house.options, house.notes, inputs[0].header
    by_id = orders.read(table)
    times = _releases(table, house)
    due = events.read(table, "due", times, options)
    picked = times.instants if times.at_start else events.read(table, "picked", times, options)
    if picked is not None and table.skip:
        table.reject(np.isnan(picked), "picked", "gives no time of picking")
        if "picker" in table and (named := table.labels("picker")[1] > 0)[table.good].any():
            table.reject(~named, "picker", "names no picker")
    if pattern is not None:
        places.expand_codes(table, pattern, house)
    if "locations" in options:
        found = locations.read(table, house, header.overrides)
    else:
        found = _places(table, inputs[0].sample, house)
    if picked is None:
        table.columns.pop("tour", None)
    readable = table.good.copy()
    same_pick = [by_id.of_row, found.of_row, times.instants, *([] if picked is None else [picked])]
    is_timed = picked is not None and bool((picked[table.good] % 60 > 0).any())
    repeats.check(table, same_pick, is_timed, options.get("skip_repeated_rows", False))
    repeated = readable & ~table.good
    labels = {
        role: Labels(table.title(role), *table.labels(role))
        for role in ("zone", "picker", "tour")
        if role in table and (role in splits(options) or table.labels(role)[1].any())
    }
    for role in splits(options):
        if role != "day" and role not in labels:
            raise header.lacks(role, f"--split {role} needs one, so {header.advice(role)}")
    whole = orders.apart_by_day(by_id, table.good, times, options, notes)
    parts, part_labels = _parts(table, labels, splits(options))
    divided = whole.divided(parts) if len(part_labels) > 1 else whole
    if divided is not whole and (extra := _count(divided, table.good) - _count(whole, table.good)):
        notes.assume(
            "orders",
            f"an order with picks in several instances is an order in each: that adds {extra:,}",
        )
    capacity = house.picker.get("capacity")
    order_sizes = sizes.read(table, whole.of_row, divided.of_row, capacity, options)
    _note_lost_rows(table, by_id, ~table.good & ~repeated)
    if "zone" in labels and "zone" not in splits(options):
        _note_zones(table, labels["zone"], found)
    return Rows(
        table,
        table.good,
        divided,
        times,
        found,
        order_sizes,
        due,
        picked,
        labels,
        parts,
        part_labels,
    )


def _note_lost_rows(table: Table, by_id: Orders, lost: Mask) -> None:
    if not lost.any():
        return
    touched = np.unique(by_id.of_row[lost])
    touched = touched[[by_id.ids[number] != "" for number in touched.tolist()]]
    is_left = np.isin(touched, by_id.of_row[table.good])
    parts = [f"--skip-bad-rows leaves out {int(lost.sum()):,} of {len(lost):,} rows"]
    for how, numbers in (("some", touched[is_left]), ("all", touched[~is_left])):
        listed = f"{by_id.listed(numbers)} ({len(numbers):,} in all)" if len(numbers) else "none"
        parts.append(f"Orders that have lost {how} of their rows: {listed}")
    if unnamed := int((lost & ~np.isin(by_id.of_row, touched)).sum()):
        parts.append(f"Rows that name no order, and may belong to any: {unnamed:,}")
    if lost.sum() > max(4, _MOST_LOST * len(lost)):
        advice = "Mend the cause, or leave out rows that are no picks with --where"
        table.notes.fail("lost_rows", ". ".join([*parts, advice]))
    else:
        table.notes.doubt("lost_rows", ". ".join(parts))


def _places(table: Table, sample: Sample, house: House) -> Places:
    """Beside an aisle and a position, coordinates may be those of the customer."""
    header, advice = sample.header, ""
    is_open = header.overrides.keys().isdisjoint(("x", "y", "place", "position"))
    has_points = "place" in table or ("x" in table and "y" in table and "location" not in table)
    if is_open and has_points and "aisle" in header and "position" in header:
        index = header.candidates("position")[0]
        is_possible = sample.kind(index) == "number" and not sample.orders_with_counted_lines(index)
        if is_possible and (flag := header.naming(position=header.names[index].text)):
            advice = f"to read the aisle and the position instead, give {flag}"
            table.notes.doubt("floor", f"the places are read from the coordinates: {advice}")
    try:
        return places.read(table, house)
    except InputError as error:
        if not advice:
            raise
        raise InputError(f"{error} or, {advice}") from None


def _count(found: Orders, good: Mask) -> int:
    return len(np.unique(found.of_row[good]))


def _releases(table: Table, house: House) -> Times:
    """A log with no releases takes its days and its clock from its picks, if each has a time."""
    if "release" in table or "date" in table or "picked" not in table:
        return releases.read(table, house.options)
    is_whole = table.good.any() and unset.is_stated(table, "picked")[table.good].all()
    if not is_whole or any(map(is_number, table.used_values("picked")[:1])):
        return releases.read(table, house.options)
    times = releases.read(table, house.options, "picked", "picked_date")
    return times._replace(at_start=times.kind != "dates")


def _parts(
    table: Table, labels: dict[str, Labels], split: tuple[str, ...]
) -> tuple[Indices, list[str]]:
    parts, names = np.broadcast_to(np.intp(0), len(table.good)), [""]
    for role in (role for role in split if role != "day"):
        own = labels[role].names
        in_turn = sorted(range(len(own)), key=lambda index: cells.sort_key(own[index]))
        ranks = np.argsort(in_turn)[labels[role].of_row]
        pairs, parts = np.unique(parts * len(own) + ranks, return_inverse=True)
        texts = [f"{role} {own[index]}" if index else f"no {role}" for index in in_turn]
        names = [f"{names[p // len(own)]} {texts[p % len(own)]}".strip() for p in pairs.tolist()]
    return parts, names


def _note_zones(table: Table, zones: Labels, found: Places) -> None:
    good = table.good & (zones.of_row > 0)
    if (count := len(np.unique(zones.of_row[good]))) < 2:
        return
    how = "which make one instance"
    if found.warehouse.distances is None:
        xs = np.array([place[0] for place in found.distinct])[found.of_row[good]]
        pairs = np.unique(xs + 1j * zones.of_row[good])
        if len(shared := np.flatnonzero(np.diff(pairs.real) == 0)):
            first, second = (zones.names[int(p.imag)] for p in pairs[shared[0] :][:2])
            how = (
                f"which are read as one floor, where {fields.shown(first)} and "
                f"{fields.shown(second)} share the aisle at x = {pairs[shared[0]].real:g}. If "
                "they lie side by side, number the aisles through"
            )
    table.notes.doubt(
        "floor",
        f"{zones.title} names {count:,} zones, {how} (--split zone makes an instance of each)",
    )


def _note_times_of_picking(table: Table, sample: Sample, rows: Rows) -> None:
    """Many exports have one time for each row, and it is that of the pick."""
    if "release" not in table or rows.picked is not None or not rows.good.any():
        return
    column = table.columns["release"]
    name, good = headers.name(column.name), np.flatnonzero(rows.good)
    by_name = "release" not in name.ranks and (
        "picked" in name.ranks or HINTS["picked"].search(name.key)
    )
    by_event = name.ranks.get("release", BARE_TIME) == BARE_TIME and _lists_picks(sample)
    of_row, instants = rows.orders.of_row[good], rows.times.instants[good]
    some_time = np.zeros(len(rows.orders.ids))
    some_time[of_row] = instants
    varied = len(np.unique(of_row[np.abs(instants - some_time[of_row]) >= 2]))
    several = int((np.bincount(of_row) > 1).sum())
    if by_name or by_event or (varied >= 2 and 2 * varied > several) or _follow_walk(rows):
        flags = sample.header.naming(release="", picked=column.name)
        advice = f", or do without them: {flags}" if flags else ""
        table.notes.doubt(
            "times",
            f"{table.title('release')} seems to hold the times at which items were picked. Read as "
            "releases, they make each order wait less than it did. Add the releases with --join"
            + advice,
        )


def _lists_picks(sample: Sample) -> bool:
    """Whether a column calls the rows picks, or their only date is called that of picking."""
    names = sample.header.names[:200]
    dates = {role for name in names for role in name.ranks} & {"date", "picked_date", "picked"}
    return dates == {"picked_date"} or any(
        sample.mostly(index, lambda cell: key(str(cell)) in PICK_EVENTS)
        for index in range(len(names))
    )


def _follow_walk(rows: Rows) -> bool:
    """Whether the time from one row to the next grows with the walk between their places."""
    good, instants = np.flatnonzero(rows.good)[:_WALK_ROWS], rows.times.instants
    pickers = rows.labels["picker"].of_row if "picker" in rows.labels else np.zeros_like(rows.parts)
    good = good[np.lexsort((instants[good], pickers[good]))]
    places = np.array([rows.places.distinct[i] for i in rows.places.of_row[good].tolist()], float)
    return tours.are_walked(rows.places.warehouse, pickers[good], instants[good], places)
