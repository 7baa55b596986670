"""Location codes, and the table that gives their places."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from obsrp import fields
from obsrp.errors import InputError, located
from obsrp.files.logs.instances import places
from obsrp.files.logs.instances.places import Places
from obsrp.files.logs.instances.warehouse import House
from obsrp.files.logs.tables import cells, headers, sources
from obsrp.files.logs.tables.grid import Wanted
from obsrp.files.logs.tables.headers import Header
from obsrp.files.logs.tables.names import PLACE_ROLES
from obsrp.files.logs.tables.table import Table, load
from obsrp.files.logs.values import ignored, likely, roles
from obsrp.files.logs.values.samples import Sample
from obsrp.files.logs.values.vetting import Vetting, require_header
from obsrp.files.notices import Notices
from obsrp.files.source import Source


def read(log: Table, house: House, overrides: Mapping[str, str]) -> Places:
    """Only rows of the table that the log uses are checked: a full list has docks and offices."""
    given = house.options["locations"]
    where = given if isinstance(given, str | os.PathLike) else "locations"
    notes = Notices()
    with located(where):
        table = _table(given, log, house, overrides, notes)
    codes, code_of_row = log.identifiers("location")
    rows_of_code = _rows_of_codes(table, codes)
    unknown = np.array([not rows for rows in rows_of_code], bool)
    log.reject(unknown[code_of_row], "location", f"is not in the table {where}")
    entries = [(code, row) for code, rows in enumerate(rows_of_code) for row in rows]
    entry_codes, entry_rows = np.array(entries, np.intp).reshape(-1, 2).T
    used = table.only(entry_rows)
    del used.columns["location"]
    with located(where):
        found = places.read(used, house)
        place_of_code = np.full(len(codes), -1)
        place_of_code[entry_codes[used.good]] = found.of_row[used.good]
        if len(twice := np.flatnonzero(used.good & (place_of_code[entry_codes] != found.of_row))):
            first, *_, last = rows_of_code[entry_codes[twice[0]]]
            cause = f"has another place in row {table.numbers[last]}"
            raise InputError(table.complaint("location", first, cause))
    log.notes.include(notes, where)
    log.reject(place_of_code[code_of_row] < 0, "location", f"has no usable place in {where}")
    if "zone" in table and "zone" not in log and len(table.good):
        rows = np.array([rows[0] if rows else 0 for rows in rows_of_code], np.intp)[code_of_row]
        log.columns["zone"] = table.columns["zone"].at(rows)
    return found._replace(of_row=place_of_code[code_of_row])


def _table(
    given: Any, log: Table, house: House, overrides: Mapping[str, str], notes: Notices
) -> Table:
    if isinstance(given, str | os.PathLike):
        given = Source(given, house.options.get("encoding"))
    elif isinstance(given, Mapping) and not any(
        "location" in headers.name(str(key)).ranks for key in given
    ):
        given = [("location", "place"), *given.items()]
    own_roles = {*PLACE_ROLES, *["zone"] * ("zone" not in log)} - {"location"}
    own = {role: name for role, name in overrides.items() if role in own_roles}
    sample = Sample(sources.grid(given, Wanted("location", own)))
    header = sample.header
    require_header(sample, "location")
    header.advice = partial(likely.advice, sample)
    Vetting(sample, notes).places(house.on_distances)
    chosen = roles.of_places(header, house.on_distances)
    chosen += ["zone"] * ("zone" in own_roles and "zone" in header)
    indices = {role: roles.index(header, role) for role in chosen}
    indices = {"location": _code_column(header, log, set(indices.values()), notes), **indices}
    table = load(sample.grid, indices, log.skip, notes)
    ignored.report(sample, table, clock="", offered=own_roles)
    return table


def _code_column(header: Header, log: Table, taken: set[int], notes: Notices) -> int:
    names = [name.key for name in header.names]
    if (as_in_log := headers.name(log.columns["location"].name).key) in names:
        return names.index(as_in_log)
    if "location" in header or 0 in taken:
        return header.index("location")
    notes.assume(
        "columns",
        f"the codes are taken from the first column, {fields.shown(header.names[0].text)}",
    )
    return 0


def _rows_of_codes(table: Table, codes: list[str]) -> list[list[int]]:
    """The rows that hold each code: exactly, or else in another letter case or width."""
    column = table.columns["location"]
    exact: dict[str, list[int]] = {}
    folded: dict[str, list[int]] = {}
    for row in np.flatnonzero(table.good).tolist():
        if code := cells.text(column.values[column.codes[row]]):
            exact.setdefault(code, []).append(row)
            folded.setdefault(cells.plain(code).casefold(), []).append(row)
    return [exact.get(code) or folded.get(cells.plain(code).casefold(), []) for code in codes]
