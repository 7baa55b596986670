"""Each row's place, in a warehouse that is stated or inferred."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs.instances import aisles, codes
from obsrp.files.logs.instances.warehouse import House
from obsrp.files.logs.tables import units
from obsrp.files.logs.tables.cells import BadCell, Cell
from obsrp.files.logs.tables.headers import untried
from obsrp.files.logs.tables.table import Floats, Indices, Mask, Table
from obsrp.files.logs.values.numerals import Numerals, is_pair
from obsrp.files.notices import Notices
from obsrp.warehouse import Place, Warehouse

_TRIED_ROWS = 5000


class Places(NamedTuple):
    """Row `i` is at `distinct[of_row[i]]`."""

    warehouse: Warehouse
    distinct: list[Place]
    of_row: Indices


def read(table: Table, house: House) -> Places:
    if house.stored is not None and house.stored.distances is not None:
        return _on_distances(table, house.stored, len(house.stored.distances))
    _find_pairs(table, house)
    y_role = next(role for role in ("place", "y", "position") if role in table)
    if y_role == "place":
        pairs = table.floats(
            "place", Numerals(table, "place", house.options.get("decimal")).pair, 2
        )
        xs, ys = _in_metres(table, "place", pairs, house).T
    else:
        xs, ys = (
            _lengths(table, "x", house) if "x" in table else None,
            _lengths(table, y_role, house),
        )
    if xs is None:
        positions, xs = aisles.from_names(table, house)
    else:
        positions, xs = aisles.from_x(table, "x" if "x" in table else "place", xs, ys, house)
    cross_aisles = house.cross_aisles(ys[table.good])
    front, back = cross_aisles[0], cross_aisles[-1]
    if y_role == "position" and front != 0 and house.stored is not None:
        house.notes.assume(
            "floor", f"{table.title(y_role)} is read as y, and the front is at y = {front:g}"
        )
    if front < back:
        cause = f"is off every aisle: they run from y = {front:.10g} to {back:.10g}"
        outside = table.good & ((ys < front - 1e-6) | (ys > back + 1e-6))
        if not table.skip and outside.sum() > max(4, table.good.sum() / 4):
            unit = other_unit(table, "", float(ys[table.good].max()) / max(back, 1))
            other = "if it counts slots, give --slot-length. Or else check the warehouse"
            cause += f", and {outside.sum():,} rows lie outside: {unit}{other}"
            raise InputError(table.complaint(y_role, int(outside.argmax()), cause))
        table.reject(outside, y_role, cause)
    points = _distinct(np.where(table.good, xs, 0), np.nan_to_num(ys))
    return Places(house.warehouse(positions, cross_aisles), *points)


def other_unit(table: Table, kind: str, too_large: float) -> str:
    """Advice on the unit that makes lengths about `too_large` times shorter, if it passes."""
    factors = {"ft": 3.28, "in": 39.4, "cm": 100, "mm": 1000}
    unit = min(factors, key=lambda unit: abs(np.log(factors[unit] / too_large)))
    # Inches are as likely as centimetres only where the speed tells them apart.
    unit = "cm" if unit == "in" and kind != "pace" else unit
    flag = table.tried({"length_unit": unit}, kind) if too_large >= 2 else ""
    return f"if the log counts {unit}, give {flag}, and " if flag else ""


def _distinct(xs: Floats, ys: Floats) -> tuple[list[Place], Indices]:
    _, first_rows, of_row = np.unique(xs + 1j * ys, return_index=True, return_inverse=True)
    # In the sequence of the log, the places lie in memory as every later pass will read them.
    rows = np.sort(first_rows)
    places = list(zip(xs[rows].tolist(), ys[rows].tolist(), strict=True))
    return places, np.argsort(np.argsort(first_rows))[of_row]


def _find_pairs(table: Table, house: House) -> None:
    """A column called location or position may hold whole coordinates."""
    for role in ("location", "position"):
        is_expanded = role == "location" and ("y" in table or "position" in table)
        if role not in table or "x" in table or "place" in table or is_expanded:
            continue
        values = table.used_values(role)
        alone = role == "location" or "aisle" not in table
        if any(is_pair(cell) and (alone or str(cell)[0] in "[(") for cell in values[:20]) or (
            alone and not values
        ):
            table.columns["place"] = table.columns.pop(role)
        elif alone:
            others = (
                "give a --locations table, or use --column to name x and y, or aisle and position"
            )
            advice = _suggestion(table, role, house)
            advice = f"{advice}. Otherwise {others}" if advice else others
            raise table.refuse(role, values[0], f"does not say where an item is: {advice}")


def expand_codes(table: Table, pattern: codes.Pattern, house: House) -> None:
    values = table.used_values("location")
    if values and not any(map(pattern.fits, values[:1000])):
        advice = _suggestion(table, "location", house) or "give a --locations table"
        cause = f"does not fit --location-pattern {pattern.text!r}, nor does any other: {advice}"
        raise table.refuse("location", values[0], cause)
    codes.expand(table, pattern)


def _suggestion(table: Table, role: str, house: House) -> str:
    """The likeliest pattern for a column of codes, of those that read and pass the checks."""
    values = table.used_values(role)
    if listed := next(filter(codes.is_list, values[:1000]), None):
        raise table.refuse(role, listed, codes.SEVERAL)
    some = table.only(np.flatnonzero(table.good)[:: max(1, len(table.good) // _TRIED_ROWS)])
    found = []
    for text in codes.likely_patterns(values):
        trial = replace(some, good=some.good.copy(), notes=Notices(), skip=True, tried=untried)
        trial.columns = {"location": some.columns[role]}
        try:
            codes.expand(trial, pattern := codes.Pattern(text))
            places = read(trial, replace(house, notes=Notices()))
        except InputError:
            continue
        if trial.good.mean() >= 0.8:
            found.append((_likelihood(places, trial.good), pattern, trial))
    for _, pattern, trial in sorted(found, key=lambda entry: -entry[0]):
        changes: dict[str, Any] = {"location_pattern": pattern.text}
        if not (table.skip or trial.good.all()):
            changes["skip_bad_rows"] = True
        if flags := table.tried(changes, ""):
            code = trial.cell("location", int(trial.good.argmax()))
            parts = ", ".join(map(" ".join, zip(pattern.roles, pattern.parts(code), strict=True)))
            return f"{flags} reads {fields.shown(code)} as {parts}"
    return ""


def _likelihood(places: Places, good: Mask) -> float:
    """The aisle and the position tell more places apart than a site, a side or a level does."""
    used = np.array(places.distinct)[np.unique(places.of_row[good])]
    aisle_count, position_count = (len(np.unique(used[:, axis])) for axis in (0, 1))
    variety = min(aisle_count / 2, 1) * min(position_count / 10, 1) ** 2
    in_use = aisle_count / len(places.warehouse.aisles)
    return float(len(used) * variety * in_use * good.mean() ** 4)


def _lengths(table: Table, role: str, house: House) -> Floats:
    numbers = Numerals(table, role, house.options.get("decimal")).column()
    if role != "position":
        return _in_metres(table, role, numbers, house)
    if "slot_length" in house.options:
        return _bounded(table, role, np.round(numbers * house.options["slot_length"], 9))
    column = table.columns[role]
    if not (column.unit or "length_unit" in house.options or (numbers[table.good] % 1).any()):
        house.notes.assume(
            "floor",
            f"{table.title(role)} is read as metres along the aisle: if it counts slots, give "
            "--slot-length",
        )
    return _in_metres(table, role, numbers, house)


def _in_metres(table: Table, role: str, numbers: Floats, house: House) -> Floats:
    stated = table.columns[role].unit
    unit = house.options.get("length_unit") or units.symbol(stated)
    if unit not in units.METRES:
        if stated:
            house.notes.assume("floor", f"{table.title(role)} is read as metres (--length-unit)")
        unit = "m"
    return _bounded(
        table, role, numbers if unit == "m" else np.round(numbers * units.METRES[unit], 9)
    )


def _bounded(table: Table, role: str, metres: Floats) -> Floats:
    too_far = np.abs(metres) > fields.LARGEST_NUMBER / 10
    table.reject(
        too_far if metres.ndim == 1 else too_far[:, 0] | too_far[:, 1], role, "is too far away"
    )
    return metres


def _on_distances(table: Table, warehouse: Warehouse, size: int) -> Places:
    role = next(role for role in ("node", "place", "location") if role in table)
    numerals = Numerals(table, role, ".")

    def node(cell: Cell) -> float:
        if not (number := numerals(cell)).is_integer() or not 0 <= number < size:
            raise BadCell(f"is not a row of the distance table, from 0 to {size - 1}")
        return number

    return Places(
        warehouse, list(range(size)), np.nan_to_num(table.floats(role, node)).astype(np.intp)
    )
