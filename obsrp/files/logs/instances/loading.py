"""A log's table: its own columns, and those that `--join` adds from a table of orders."""

import os
from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from obsrp import fields
from obsrp.errors import InputError, located
from obsrp.files.logs.instances.codes import Pattern
from obsrp.files.logs.instances.warehouse import House
from obsrp.files.logs.tables import cells, headers, sources, steps
from obsrp.files.logs.tables.grid import Grid, Wanted
from obsrp.files.logs.tables.headers import Header
from obsrp.files.logs.tables.names import PLACE_ROLES, ROLES
from obsrp.files.logs.tables.table import Indices, Table, load
from obsrp.files.logs.values import likely, roles, timestamps
from obsrp.files.logs.values.samples import Sample
from obsrp.files.logs.values.vetting import Vetting, require_header
from obsrp.files.notices import Notices
from obsrp.files.options import Options, splits
from obsrp.files.source import Source

#: What a table of orders can say of each order's lines.
_ORDER_ROLES = tuple(role for role in ROLES if role not in (*PLACE_ROLES, "item_size", "quantity"))
_MOST_OTHERS = 20


class Input(NamedTuple):
    """A table that is still unread. `name` is empty for the log itself."""

    sample: Sample
    name: str = ""
    #: The orders of the rows that `where` has left out, once all have been read.
    gone: Collection[str] = ()

    @property
    def header(self) -> Header:
        return self.sample.header

    def located(self) -> AbstractContextManager[None]:
        sheet = self.sample.grid.sheet
        where = ": ".join(filter(None, [self.name, sheet and f"sheet {fields.shown(sheet)}"]))
        return located(where) if where else nullcontext()


def inputs(source: object, house: House) -> list[Input]:
    """The table of lines, and then that of orders if there is one."""
    options = house.options
    overrides = headers.checked_overrides(options.get("columns", {}))
    found = [(_grid(source, Wanted("order", overrides), options.get("sheet")), "")]
    if "sheet" in options and not found[0][0].sheet:
        house.notes.doubt("options", "this is no workbook, so it has no use for --sheet")
    articles = None
    if "articles" in options:
        articles = _other_grid("articles", Wanted("article", overrides), options)
    if "join" in options:
        found.append(_other_grid("join", Wanted("order", overrides, _ORDER_ROLES), options))
        first, second = (grid.header for grid, _ in found)
        if articles is None and "order" not in second and "article" in second:
            articles = found.pop()
        elif _has_lines(second, articles) and not _has_lines(first, articles):
            found.reverse()  # The two files may come either way round.
    prepared = _prepared(found, articles, house)
    if len(prepared) > 1:
        _share_overrides(prepared[0].header, prepared[1].header)
    return prepared


def _grid(source: object, wanted: Wanted, sheet: str | None = None) -> Grid:
    grid = sources.grid(source, wanted, sheet)
    if not grid.header.names:
        raise InputError("the file is empty" if isinstance(source, Source) else "there are no rows")
    return grid


def _other_grid(option: str, wanted: Wanted, options: Options) -> tuple[Grid, str]:
    given: Any = options.get(option)
    is_path = isinstance(given, str | os.PathLike)
    name = str(given) if is_path else "the joined table" if option == "join" else "the articles"
    with located(name):
        if is_path or hasattr(type(given), "read"):
            given = Source(given, options.get("encoding"))
        elif isinstance(given, Mapping) and {*map(type, given.values())} == {str}:
            given = [(wanted.key, "location"), *given.items()]
        return _grid(given, wanted), name


def _prepared(
    tables: list[tuple[Grid, str]], articles: tuple[Grid, str] | None, house: House
) -> list[Input]:
    """The tables after the user's steps. A condition applies to the first that has its column."""
    options, conditions = house.options, list(house.options.get("where", ()))
    grids = [grid for grid, _ in (*tables, *filter(None, [articles]))]
    gone: list[set[str]] = [set() for _ in grids]
    if options.get("fill_down"):
        grids[0] = steps.filled_down(grids[0], options["fill_down"])
    for index, grid in enumerate(grids):
        if own := [condition for condition in conditions if grid.header.named(condition.column)]:
            grids[index] = steps.filtered(grid, own, gone[index], house.notes)
            conditions = [condition for condition in conditions if condition not in own]
    for condition in conditions:
        grids[0].header.column(condition.column, headers.word_flag("--where", str(condition)))
    if articles is not None:
        skip = options.get("skip_bad_rows", False)
        grids[0] = steps.with_places(grids[0], grids.pop(), articles[1], skip)
    found = []
    for grid, (_, name), left_out in zip(grids, tables, gone, strict=False):
        with located(name) if name else nullcontext():
            require_header(sample := Sample(grid), "order")
        sample.header.advice = partial(likely.advice, sample)
        found.append(Input(sample, name, left_out))
    return found


def _has_lines(header: Header, articles: tuple[Grid, str] | None) -> bool:
    if articles is not None:
        return "article" in header
    return any(role in header for role in PLACE_ROLES if role not in ("place", "node"))


def _share_overrides(lines: Header, orders: Header) -> None:
    """A named column counts in the table that has it. Both need one for the order."""
    for role, name in list(lines.overrides.items()):
        for own, other in ((lines, orders), (orders, lines)):
            if name and role not in own and role in other:
                own.reset(role, by_name=role == "order")


def table_of(found: list[Input], house: House, pattern: Pattern | None) -> Table:
    options, notes = house.options, house.notes
    lines, *joined = found
    if not (lines.header.score or lines.header.overrides):
        raise InputError(
            f"this is no JSON or benchmark file, and as an order log {lines.header.lacks('order')}"
        )
    for entry in found:
        with entry.located():
            vetting = Vetting(entry.sample, notes)
            vetting.orders()
            vetting.times()
            vetting.labels(needs_picker="picker" in splits(options))
            vetting.sizes(house.picker.get("capacity"))
            roles.require_named(entry.header, "locations" in options)
    with lines.located():
        if pattern is None and "locations" not in options:
            Vetting(lines.sample, notes).places(house.on_distances)
        place = _place_roles(lines, house, pattern)
        own, added = roles.shared_out(lines.header, joined[0].header if joined else None)
        table = _loaded(lines, ["order", *place, *own], house)
    for orders in joined:
        table = _join(table, lines, orders, added, house)
    return table


def _place_roles(lines: Input, house: House, pattern: Pattern | None) -> list[str]:
    header, has_table = lines.header, "locations" in house.options
    if pattern is None and not has_table:
        found = roles.of_places(header, house.on_distances, "location")
        if found == ["location"] and "aisle" in header and not house.on_distances:
            _refuse_numbers_beside_aisles(lines.sample)
        if found == ["position"] and _has_short_numbers(lines.sample, header.index("position")):
            raise header.lacks("aisle")
        return found
    if "location" not in header and "location" not in header.overrides:
        # Codes may stand under any word for a place.
        for index in (*header.candidates("place"), *header.candidates("position")):
            if lines.sample.kind(index) not in ("pair", "word") and "location" not in header:
                header.offer("location", index)
    if "location" not in header:
        raise header.lacks("location", header.advice("location") + roles.JOIN_ADVICE)
    parts = set(pattern.roles if pattern else ()) - {"zone"}
    if parts and (has_table or house.on_distances):
        other = "--locations" if has_table else "a table of distances"
        raise InputError(f"with {other}, --location-pattern can name only the {{zone}}")
    if has_table:
        return ["location"]
    if not parts:
        return ["location", *roles.of_places(header, house.on_distances, "location")]
    needed = [] if parts & {"aisle", "x"} else ["x" if "x" in header else "aisle"]
    needed += [] if parts & {"position", "y"} else ["y" if "y" in header else "position"]
    if lacking := [role for role in needed if role not in header]:
        raise header.lacks(lacking[0], f"add {{{lacking[0]}}} to --location-pattern")
    return ["location", *needed]


def _has_short_numbers(sample: Sample, index: int) -> bool:
    """Longer numbers may be codes that spell out a place."""
    return sample.mostly(index, lambda cell: str(cell).isdecimal() and len(str(cell)) < 4)


def _refuse_numbers_beside_aisles(sample: Sample) -> None:
    """A location that is a number may count along its aisle, or through the whole warehouse."""
    index = sample.header.index("location")
    if _has_short_numbers(sample, index):
        name = sample.header.names[index].text
        raise sample.header.lacks(
            "position",
            f"if {fields.shown(name)} counts along the aisle, give "
            f"{headers.column_flag('position', name)}, and otherwise a --locations table",
        )


def _loaded(entry: Input, chosen: list[str], house: House) -> Table:
    indices = {role: roles.index(entry.header, role) for role in chosen}
    sample, skip = entry.sample, house.options.get("skip_bad_rows", False)
    unread = [i for i in range(len(entry.header.names[:200])) if i not in indices.values()]
    few = [i for i in unread if entry.header.names[i].text and sample.has_few_values(i)]
    return load(sample.grid, indices, skip, house.notes, few[:_MOST_OTHERS])


def _join(table: Table, lines: Input, orders: Input, added: list[str], house: House) -> Table:
    notes = Notices()
    by_date = "date" in table and "date" in orders.header and "date" not in added
    with orders.located():
        other = _loaded(orders, ["order", *["date"] * by_date, *added], replace(house, notes=notes))
        keys, key_of_row = _keys(other, False, house)
        # The date tells orders apart only where their ids do not.
        if by_date := by_date and len(np.unique(key_of_row[other.good])) < other.good.sum():
            keys, key_of_row = _keys(other, True, house)
        row_of_key = _one_row_each(other, len(keys), key_of_row, added)
    with lines.located():
        wanted, wanted_of_row = _keys(table, by_date, house)
        rows = _matched(wanted, dict(zip(keys, row_of_key.tolist(), strict=True)), notes)
        rows = rows[wanted_of_row]
        if orders.gone:
            gone = set(map(cells.as_number, orders.gone))
            ids = (key[0] if isinstance(key, tuple) else key for key in wanted)
            is_gone = np.array([cells.as_number(name) in gone for name in ids], bool)
            kept = np.flatnonzero((rows >= 0) | ~is_gone[wanted_of_row])
            table, rows = table.only(kept), rows[kept]
        if (rows[table.good] < 0).all() and table.good.any():
            raise InputError(_no_match(table, other, orders.name))
        table.reject(rows < 0, "order", f"is not in {orders.name}")
    if unused := int((row_of_key >= 0).sum()) - len(np.unique(rows[table.good])):
        notes.doubt("orders", f"orders that have no lines are left out: there are {unused:,}")
    table.notes.include(notes, orders.name)
    for role in added if len(other.good) else ():
        column = replace(other.columns[role], source=(orders.name, other.numbers))
        table.columns[role] = column.at(np.maximum(rows, 0))
    if len(other.good):
        table.others += [column.at(np.maximum(rows, 0)) for column in other.others]
    return table


def _matched(wanted: list[Any], known: dict[Any, int], notes: Notices) -> Indices:
    """The row of each wanted key, or -1. A spreadsheet may have made one table's ids numbers."""
    rows = np.array([known.get(key, -1) for key in wanted], np.intp)
    if (rows >= 0).all():
        return rows
    bare_known = {_as_number(key): row for key, row in known.items()}
    bare_wanted = list(map(_as_number, wanted))
    if len(bare_known) < len(known) or len(set(bare_wanted)) < len(wanted):
        return rows
    bare_rows = np.array([bare_known.get(key, -1) for key in bare_wanted], np.intp)
    if (bare_rows != rows).any():
        notes.assume("orders", "the ids are matched as numbers, so 007 and 7.0 are both 7")
    return bare_rows


def _as_number(key: Any) -> Any:
    return (cells.as_number(key[0]), key[1]) if isinstance(key, tuple) else cells.as_number(key)


def _keys(table: Table, by_date: bool, house: House) -> tuple[list[Any], Indices]:
    ids, of_row = table.identifiers("order")
    if not by_date:
        return ids, of_row
    days = np.nan_to_num(timestamps.read(table, "date", house.options).days)
    pairs, of_row = np.unique(of_row + 1j * days, return_inverse=True)
    return [(ids[int(pair.real)], pair.imag) for pair in pairs.tolist()], of_row


def _one_row_each(table: Table, count: int, key_of_row: Indices, added: list[str]) -> Indices:
    """The row of each key, or -1. A repeated row does no harm, but one that differs does."""
    good = np.flatnonzero(table.good)
    row_of_key = np.full(count, -1)
    row_of_key[key_of_row[good]] = good
    for row in good[row_of_key[key_of_row[good]] != good].tolist():
        twin = row_of_key[key_of_row[row]]
        if any(table.cell(role, row) != table.cell(role, twin) for role in added):
            cause = (
                f"is in row {table.numbers[twin]} too, with other values: keep one row for each "
                "order, or give both tables a column Date"
            )
            raise InputError(table.complaint("order", row, cause))
    return row_of_key


def _no_match(lines: Table, orders: Table, name: str) -> str:
    theirs = [f", which has ids such as {fields.shown(v)}" for v in orders.used_values("order")[:1]]
    return (
        f"none of the orders in {lines.title('order')}, such as "
        f"{fields.shown(lines.used_values('order')[0])}, is in {name}{''.join(theirs)}"
    )
