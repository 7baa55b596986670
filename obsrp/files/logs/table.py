"""A table's columns by role, and the rows that cannot be read."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs import cells
from obsrp.files.logs.body import Body, row_numbers
from obsrp.files.logs.cells import BadCell, Cell
from obsrp.files.logs.grid import MAX_ROWS, Grid

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Value = TypeVar("Value")

_CHUNK_ROWS = 4096


@dataclass(frozen=True)
class Column:
    """Row `i` holds `values[codes[i]]`, so each distinct cell is stored and parsed once."""

    name: str
    unit: str
    values: Sequence[Cell]
    codes: Indices


@dataclass
class Table:
    """`good` marks the rows that are still in. A bad row is an error unless `skip` is set."""

    columns: dict[str, Column]
    numbers: Indices
    good: Mask
    separator: str
    skip: bool
    notes: list[str]

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def title(self, role: str) -> str:
        return f"column {fields.shown(self.columns[role].name)}"

    def cell(self, role: str, row: int) -> Cell:
        column = self.columns[role]
        return column.values[int(column.codes[row])]

    def used_values(self, role: str) -> list[Cell]:
        """The distinct cells of the good rows, apart from the empty one."""
        column = self.columns[role]
        values = (column.values[code] for code in np.unique(column.codes[self.good]).tolist())
        return [value for value in values if value != ""]

    def complaint(self, role: str, row: int, cause: str) -> str:
        cell = self.cell(role, row)
        what = (
            "the cell"
            if cell == ""
            else fields.shown(cell if type(cell) in (int, float) else str(cell))
        )
        return f"row {self.numbers[row]}, {self.title(role)}: {what} {cause}"

    def refuse(self, role: str, cell: Cell, cause: str) -> InputError:
        """The error for a doubt about a whole column, shown at the first row that holds `cell`."""
        column = self.columns[role]
        row = int(np.argmax(column.codes == column.values.index(cell)))
        return InputError(self.complaint(role, row, cause))

    def reject(self, bad: Mask, role: str, cause: str | Callable[[int], str]) -> None:
        """Give up rows for their cell in one column. A callable `cause` is told the first row."""
        if len(rows := np.flatnonzero(bad & self.good)):
            first = int(rows[0])
            self.drop(rows, self.complaint(role, first, cause(first) if callable(cause) else cause))

    def drop(self, rows: Indices, complaint: str) -> None:
        if not self.skip:
            raise InputError(f"{complaint} (--skip-bad-rows leaves such rows out)")
        self.good[rows] = False
        self.notes.append(f"{row_numbers(self.numbers[rows].tolist())}: left out ({complaint})")
        if not self.good.any():
            raise InputError(f"no row is left that can be read: {complaint}")

    def parsed(
        self, role: str, parse: Callable[[Cell], Value], missing: Value, optional: bool = False
    ) -> Iterator[Value]:
        """Each distinct cell, parsed. Rows for which `parse` raises get `missing`, and go."""
        column = self.columns[role]
        needed = np.zeros(len(column.values), bool)
        needed[column.codes[self.good]] = True
        causes: dict[int, str] = {}
        for code, (cell, is_needed) in enumerate(zip(column.values, needed.tolist(), strict=True)):
            value = missing
            try:
                if is_needed and cell != "":
                    value = parse(cell)
                elif is_needed and not optional:
                    raise BadCell("is empty")
            except BadCell as error:
                causes[code] = str(error)
                if not self.skip:
                    break
            yield value
        failed = np.zeros(len(column.values), bool)
        failed[list(causes)] = True
        self.reject(failed[column.codes], role, lambda row: causes[int(column.codes[row])])

    def floats(
        self, role: str, parse: Callable[[Cell], Any], width: int = 1, optional: bool = False
    ) -> Floats:
        """For each row, the number or the `width` numbers that `parse` gives. NaN where none."""
        kind, missing = (float, np.nan) if width == 1 else ((float, width), (np.nan,) * width)
        values: Any = np.fromiter(self.parsed(role, parse, missing, optional), np.dtype(kind))
        return np.asarray(values[self.columns[role].codes], float)

    def identifiers(self, role: str) -> tuple[list[str], Indices]:
        """The distinct ids in a column, and each row's index into them."""
        ids, indices = _encoded(self.parsed(role, cells.identifier, ""), {})
        return list(ids), np.asarray(indices, np.intp)[self.columns[role].codes]

    def only(self, rows: Indices) -> "Table":
        columns = {role: replace(c, codes=c.codes[rows]) for role, c in self.columns.items()}
        return replace(self, columns=columns, numbers=self.numbers[rows], good=self.good[rows])


def _encoded(
    values: Iterable[Value], known: dict[Value, int]
) -> tuple[dict[Value, int], list[int]]:
    return known, [known.setdefault(value, len(known)) for value in values]


def load(grid: Grid, indices: Mapping[str, int], skip: bool, notes: list[str]) -> Table:
    """Read the columns at `indices`. The first is the one that each row must fill."""
    body = Body(grid, next(iter(indices.values())), set(indices.values()), notes)
    known: dict[int, dict[Cell, int]] = {index: {} for index in indices.values()}
    codes, numbers = {index: array("q") for index in known}, array("q")
    rows = iter(body)
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        numbers.extend([number for number, _ in chunk])
        if len(numbers) > MAX_ROWS:
            raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}")
        for index, distinct in known.items():
            # True would count as the number 1.
            found = [str(cell) if type(cell := row[index]) is bool else cell for _, row in chunk]
            codes[index].extend(_encoded(found, distinct)[1])
    columns = {}
    for index in codes:
        name = grid.header.names[index]
        values, merged = _encoded(map(cells.tidied, known.pop(index)), {})
        row_codes = np.asarray(merged, np.intp)[np.asarray(codes[index], np.intp)]
        columns[index] = Column(
            name.text, body.units.get(index) or name.unit, list(values), row_codes
        )
    table = Table(
        {role: columns[index] for role, index in indices.items()},
        np.asarray(numbers, np.intp),
        np.ones(len(numbers), bool),
        grid.separator,
        skip,
        notes,
    )
    if body.shifted:
        table.drop(
            np.flatnonzero(np.isin(table.numbers, body.shifted)),
            f"row {min(body.shifted)} has more cells than the header's {len(grid.header.names)}: "
            f"a cell that holds a {grid.separator or ','!r} needs quotes around it",
        )
    return table
