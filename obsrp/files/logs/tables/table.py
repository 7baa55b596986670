"""A table's columns by role, and the rows that cannot be read."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress, count
from operator import itemgetter
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs.tables import cells
from obsrp.files.logs.tables.body import Body, row_numbers
from obsrp.files.logs.tables.cells import BadCell, Cell
from obsrp.files.logs.tables.grid import MAX_ROWS, Grid
from obsrp.files.logs.tables.headers import Trial, column_flag
from obsrp.files.notices import Notices

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Value = TypeVar("Value")

#: The columns of all other roles have one code for each distinct cell.
MEASURES = ("release", "picked", "x", "y", "position")
_OF_ORDER = ("order", "release", "date")
_OPTIONAL = ("date", "size", "item_size", "due", "due_date", "picked", "picked_date")
#: A column with this many bad cells and no good one is not what its name says.
ENOUGH_FAILURES = 200
_FEW_VALUES = 20_000


@dataclass(frozen=True)
class Column:
    """Row `i` holds `values[codes[i]]`, so a repeated cell is stored and parsed once."""

    name: str
    unit: str
    values: Sequence[Cell]
    codes: Indices
    #: If the column comes from another table: that table's name, and each row's number in it.
    source: tuple[str, Indices] | None = None
    #: It was named as a date, and stands in for a time that the log lacks.
    is_date: bool = False

    def at(self, rows: Indices) -> "Column":
        source = self.source and (self.source[0], self.source[1][rows])
        return replace(self, codes=self.codes[rows], source=source)


@dataclass
class Table:
    """`good` marks the rows that are still in. A bad row is an error unless `skip` is set."""

    columns: dict[str, Column]
    numbers: Indices
    good: Mask
    separator: str
    skip: bool
    notes: Notices
    tried: Trial
    #: Ignored columns that have few values, and for each row a hash of all the other ignored ones.
    others: list[Column]
    rest: Indices
    article: Column | None
    #: The sequence of day, month and year, once a column has settled it.
    date_order: str | None = None

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def title(self, role: str) -> str:
        return f"column {fields.shown(self.columns[role].name)}"

    def flag(self, role: str, as_role: str) -> str:
        """The flag that gives the column of `role` another role."""
        return column_flag(as_role, self.columns[role].name)

    def cell(self, role: str, row: int) -> Cell:
        column = self.columns[role]
        return column.values[int(column.codes[row])]

    def holds(self, role: str, cell: Cell) -> Mask:
        column = self.columns[role]
        return np.array([value == cell for value in column.values], bool)[column.codes]

    def used_values(self, role: str) -> list[Cell]:
        """The distinct cells of the good rows, apart from the empty one."""
        used = compress(self.columns[role].values, self.in_use(role))
        return [value for value in used if value != ""]

    def in_use(self, role: str) -> list[bool]:
        """For each distinct cell, whether a good row holds it."""
        column = self.columns[role]
        used = np.zeros(len(column.values), bool)
        used[column.codes[self.good]] = True
        return cast(list[bool], used.tolist())

    def complaint(self, role: str, row: int, cause: str) -> str:
        cell = self.cell(role, row)
        what = (
            "the cell"
            if cell == ""
            else fields.shown(cell if type(cell) in (int, float) else str(cell))
        )
        source = self.columns[role].source
        where = f"{source[1][row]} of {source[0]}" if source else self.numbers[row]
        return f"row {where}, {self.title(role)}: {what} {cause}"

    def refuse(self, role: str, cell: Cell, cause: str) -> InputError:
        """The error for a doubt about a whole column, shown at the first row that holds `cell`."""
        column = self.columns[role]
        row = int(np.argmax(column.codes == column.values.index(cell)))
        return InputError(self.complaint(role, row, cause))

    def reject(
        self, bad: Mask, role: str, cause: str | Callable[[int], str], hopeless: bool = False
    ) -> None:
        """Give up rows for their cell in one column. A callable `cause` is told the first row.

        `hopeless` says that the other rows, which were not all tried, will be no better.
        """
        if not len(rows := np.flatnonzero(bad & self.good)):
            return
        first = int(rows[0])
        complaint = self.complaint(role, first, cause(first) if callable(cause) else cause)
        # An export may state something only on the first line that it holds for.
        may_continue = role in _OF_ORDER and first > 0 and cells.is_missing(self.cell(role, first))
        changes = {"fill_down": self.columns[role].name}
        if may_continue and len(rows) > 1 and (advice := self.tried(changes, "")):
            complaint += f": if such rows continue the one above, give {advice}"
            if not self.skip:
                raise InputError(complaint)
        if self.skip or not (hopeless or len(rows) == self.good.sum()):
            optional = role in _OPTIONAL and "--column" not in complaint
            self.drop(rows, complaint, f", and {column_flag(role)} ignores the column" * optional)
        elif "--column" in complaint:
            raise InputError(complaint)
        else:
            none = f", or none with {column_flag(role)}" * (role in _OPTIONAL)
            raise InputError(
                f"{complaint}, and no row is better: if this is not the {role}, name another "
                f"column with --column {role}=NAME{none}"
            )

    def drop(self, rows: Indices, complaint: str, advice: str = "") -> None:
        if not self.skip:
            some_stay = len(rows) < int(self.good.sum())
            if some_stay and self.tried({"skip_bad_rows": True}, "lost_rows"):
                complaint += f" (--skip-bad-rows leaves such rows out{advice})"
            elif some_stay:
                complaint += (
                    f" (many rows are like it: --where leaves out those that are no picks{advice})"
                )
            raise InputError(complaint)
        self.good[rows] = False
        self.notes.doubt(
            "rows", f"{row_numbers(self.numbers[rows].tolist())}: left out ({complaint})"
        )
        if not self.good.any():
            raise InputError(f"no row is left that can be read: {complaint}")

    def parsed(
        self, role: str, parse: Callable[[Cell], Value], missing: Value, optional: bool = False
    ) -> Iterator[Value]:
        """Each distinct cell, parsed. Rows for which `parse` raises get `missing`, and go."""
        column = self.columns[role]
        causes: dict[int, str] = {}
        any_good = False
        for code, (cell, is_needed) in enumerate(
            zip(column.values, self.in_use(role), strict=True)
        ):
            value = missing
            try:
                if is_needed and cell != "":
                    value = parse(cell)
                elif is_needed and not optional:
                    raise BadCell("is empty")
                any_good = any_good or is_needed
            except BadCell as error:
                causes[code] = str(error)
            if causes and not self.skip and (any_good or len(causes) >= ENOUGH_FAILURES):
                break
            yield value
        failed = np.zeros(len(column.values), bool)
        failed[list(causes)] = True
        self.reject(
            failed[column.codes], role, lambda row: causes[int(column.codes[row])], not any_good
        )

    def floats(
        self, role: str, parse: Callable[[Cell], Any], width: int = 1, optional: bool = False
    ) -> Floats:
        """For each row, the number or the `width` numbers that `parse` gives. NaN where none."""
        kind, missing = (float, np.nan) if width == 1 else ((float, width), (np.nan,) * width)
        values: Any = np.fromiter(self.parsed(role, parse, missing, optional), np.dtype(kind))
        return np.asarray(values[self.columns[role].codes], float)

    def identifiers(self, role: str) -> tuple[list[str], Indices]:
        """The distinct ids in a column, and each row's index into them."""
        column = self.columns[role]
        if (ids := cells.plain_identifiers(column.values)) is not None:
            return ids, column.codes
        ids, indices = encoded(self.parsed(role, cells.identifier, ""))
        return ids, indices[column.codes]

    def labels(self, role: str) -> tuple[list[str], Indices]:
        """The distinct texts in a column, and each row's index into them. Text 0 is empty.

        Texts that differ only in letter case are one.
        """
        column = self.columns[role]
        texts = ["", *("" if cells.is_nobody(cell) else str(cell) for cell in column.values)]
        _, indices = encoded(map(str.casefold, texts))
        firsts = np.unique(indices, return_index=True)[1]
        return [texts[first] for first in firsts.tolist()], indices[1:][column.codes]

    def only(self, rows: Indices) -> "Table":
        columns = {role: column.at(rows) for role, column in self.columns.items()}
        others = [column.at(rows) for column in self.others]
        some = replace(self, columns=columns, others=others, numbers=self.numbers[rows])
        article = self.article and self.article.at(rows)
        return replace(some, good=self.good[rows], rest=self.rest[rows], article=article)


def _coder() -> defaultdict[Any, int]:
    """A mapping that numbers its keys as they are first looked up."""
    return defaultdict(count().__next__)


def encoded(values: Iterable[Value]) -> tuple[list[Value], Indices]:
    """The distinct values, and each value's index into them."""
    coder = _coder()
    codes = np.fromiter(map(coder.__getitem__, values), np.intp)
    return list(coder), codes


class _Collector:
    """Gathers a column. Measures that hardly repeat are cheaper to keep than to look up."""

    def __init__(self, is_measure: bool) -> None:
        self._is_measure = is_measure
        self._coder, self._count = _coder(), 0
        self._codes: list[Indices] = []
        self._unshared: list[Cell] = []

    def extend(self, found: list[Cell]) -> None:
        if self._is_measure and len(self._coder) > max(_FEW_VALUES, self._count // 3):
            self._unshared += found
        else:
            self._codes.append(
                np.fromiter(map(self._coder.__getitem__, found), np.intp, len(found))
            )
            self._count += len(found)

    def finish(self) -> tuple[list[Cell], Indices]:
        values = [*self._coder, *self._unshared]
        codes = _joined([*self._codes, np.arange(len(self._coder), len(values))])
        tidy = cells.all_tidied(values)
        if self._unshared or tidy == values:
            return tidy, codes
        tidy, merged = encoded(tidy)
        return tidy, merged[codes]


def _joined(chunks: list[Indices]) -> Indices:
    return np.concatenate([np.zeros(0, np.intp), *chunks])


def load(
    grid: Grid, indices: Mapping[str, int], skip: bool, notes: Notices, others: Sequence[int] = ()
) -> Table:
    """Read the columns at `indices`, and the `others`. Each row must fill the first."""
    body = Body(grid, next(iter(indices.values())), set(indices.values()), notes)
    article = grid.header.candidates("article")[:1]
    labels = {i for role, i in indices.items() if role not in MEASURES} | {*others, *article}
    collectors = {index: _Collector(index not in labels) for index in (*indices.values(), *labels)}
    unread = [index for index in range(len(grid.header.names)) if index not in collectors]
    numbers: list[Indices] = []
    rest: list[Indices] = []
    total = 0
    for chunk in body:
        numbers.append(np.fromiter(map(itemgetter(0), chunk), np.intp, len(chunk)))
        if (total := total + len(chunk)) > MAX_ROWS:
            raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}")
        rows = list(map(itemgetter(1), chunk))
        if unread:
            rest.append(np.fromiter(map(hash, map(itemgetter(*unread), rows)), np.intp, len(rows)))
        for index, collector in collectors.items():
            found = list(map(itemgetter(index), rows))
            if grid.sheet and bool in map(type, found):  # True would count as the number 1.
                found = [str(cell) if isinstance(cell, bool) else cell for cell in found]
            collector.extend(found)
    columns = {}
    for index in list(collectors):
        name = grid.header.names[index]
        unit = body.units.get(index) or name.unit
        columns[index] = Column(name.text, unit, *collectors.pop(index).finish())
    table = Table(
        {role: columns[index] for role, index in indices.items()},
        _joined(numbers),
        np.ones(total, bool),
        grid.separator,
        skip,
        notes,
        grid.header.tried,
        [columns[index] for index in others if index not in article],
        _joined(rest) if unread else np.broadcast_to(np.intp(0), total),
        columns[article[0]] if article else None,
    )
    if _ends_in_sums(table, is_workbook=bool(grid.sheet)):
        notes.assume("rows", f"row {table.numbers[-1]}: left out, as a row of totals")
        table = table.only(np.arange(total - 1))
    if body.shifted:
        table.drop(
            np.flatnonzero(np.isin(table.numbers, body.shifted)),
            f"row {min(body.shifted)} has more cells than the header's {len(grid.header.names)}: "
            f"a cell that holds a {grid.separator or ','!r} needs quotes around it",
        )
    return table


def _ends_in_sums(table: Table, is_workbook: bool) -> bool:
    """Whether the last row holds only sums. A formula that was never worked out is stored as 0."""
    if len(table.good) < 3:
        return False
    columns = sorted(table.columns.values(), key=lambda column: len(column.values))
    filled = [column for column in columns if column.values[column.codes[-1]] != ""]
    if len(filled) == len(columns) and len(table.good) < 10:
        return False
    has_key = any(column is next(iter(table.columns.values())) for column in filled)
    for column in filled:
        try:
            numbers = np.array([float(str(cell).replace(",", ".") or 0) for cell in column.values])
        except ValueError:
            return False
        last, total = numbers[column.codes[-1]], numbers[column.codes[:-1]].sum()
        if not (np.isclose(last, total) or (last == 0 and is_workbook)):
            return False
    return not has_key or len(filled) > 1
