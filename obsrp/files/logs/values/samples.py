"""A look at a table's first rows, to see what each column holds before any is read."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain, islice

from obsrp.files.logs.tables import cells
from obsrp.files.logs.tables.cells import BadCell, Cell
from obsrp.files.logs.tables.grid import Grid, is_empty
from obsrp.files.logs.values import dates, timestamps, unset
from obsrp.files.logs.values.numerals import is_number, is_pair

_ROWS, _CELLS, _JUDGED = 2000, 100_000, 40
_TRIED_ROWS, _FEW_VALUES = 1000, 12
_FIRST_LINES = (0, 1, 10, 100, 1000, 10000)

TIME_KINDS = ("date", "time", "timestamp")


def kind_of(cell: Cell) -> str:
    """One of "number", "pair", "date", "time", "timestamp", "code" and "word"."""
    if timestamps.is_duration(cell):
        return "time"
    if is_number(cell):
        return "number"
    if not re.search(r"\d", str(cell)):
        return "word"
    try:
        day, seconds, _ = timestamps.split(cell)
    except BadCell:
        return "code"
    if day and not any(dates.day_or_none(day, order) for order in dates.NAMES):
        return "pair" if is_pair(cell) else "code"
    return "date" if math.isnan(seconds) else "timestamp" if day else "time"


class Sample:
    """The first rows of a grid. `grid` stands in for the given one, and still has all its rows."""

    def __init__(self, grid: Grid) -> None:
        self.header = grid.header
        width = max(1, len(grid.header.names))
        most = max(5, min(_ROWS, _CELLS // width))
        top = list(islice(grid.rows, most))
        self.grid = grid._replace(rows=chain(top, grid.rows))
        self.is_whole = len(top) < most
        self._top = top
        self._rows = [row for _, row in top]
        self.has_rows = not all(map(is_empty, self._rows))
        self._columns: dict[int, list[Cell]] = {}
        self._kinds: dict[int, str] = {}

    def excerpt(self) -> Grid:
        """The first rows, as a table of their own."""
        return self.grid._replace(rows=iter(self._top[:_TRIED_ROWS]))

    def _column(self, index: int) -> list[Cell]:
        """A cell for each row, which is empty where it holds no value or repeats the header."""
        if index not in self._columns:
            name = self.header.names[index].text
            found = cells.all_tidied([row[index] if index < len(row) else "" for row in self._rows])
            empty = {name, *filter(_is_unset, {*found})}
            self._columns[index] = ["" if cell in empty else cell for cell in found]
        return self._columns[index]

    def has_few_values(self, index: int) -> bool:
        return len({row[index] for row in self._rows if index < len(row)}) <= _FEW_VALUES

    def values(self, index: int) -> list[Cell]:
        return [cell for cell in self._column(index) if cell != ""]

    def judged(self, index: int) -> Sequence[Cell]:
        """A few of a column's values, which stand for all."""
        values = self.values(index)
        return values[:: max(1, len(values) // _JUDGED)]

    def mostly(self, index: int, test: Callable[[Cell], object]) -> bool:
        values = self.judged(index)
        return 2 * sum(bool(test(cell)) for cell in values) > len(values)

    def kind(self, index: int) -> str:
        """The commonest `kind_of` in a column, or "empty"."""
        if index not in self._kinds:
            kinds = Counter(map(kind_of, self.judged(index)))
            self._kinds[index] = kinds.most_common(1)[0][0] if kinds else "empty"
        return self._kinds[index]

    def by_order(self, index: int) -> list[list[Cell]]:
        """A column's values, in a list for each order."""
        keys = self.header.candidates("order")
        return self.grouped(index, keys[0]) if keys else []

    def grouped(self, index: int, key: int) -> list[list[Cell]]:
        """A column's values, in a list for each value of the column `key`."""
        groups: dict[Cell, list[Cell]] = {}
        for group, cell in zip(self._column(key), self._column(index), strict=True):
            if group != "" and cell != "":
                groups.setdefault(group, []).append(cell)
        return list(groups.values())

    def varies_within_orders(self, index: int) -> bool:
        """Whether most orders of several rows have several values."""
        varied = [len(set(values)) > 1 for values in self.by_order(index) if len(values) > 1]
        return 2 * sum(varied) > len(varied)

    def counts_rows(self, index: int) -> bool:
        """Whether a column goes 1, 2, 3 through the table."""
        numbers = _whole_numbers(self.values(index))
        return len(numbers) > 4 and _counts(numbers) and numbers == sorted(numbers)

    def orders_with_counted_lines(self, index: int) -> int:
        """If a column goes 1, 2, 3 or 10, 20, 30 in each order: in how many of several rows."""
        orders = list(map(_whole_numbers, self.by_order(index)))
        tally = Counter(chain.from_iterable(orders))
        if not tally or (first := min(tally)) not in _FIRST_LINES:
            return 0
        step = first or 1
        exact = sum(min(lines, default=-1) == first and _counts(lines, step) for lines in orders)
        # The first rows of a log that is sorted by something else hold only parts of its orders.
        scattered = (
            not self.is_whole
            and tally[first] > max(tally[first + step] * 1.2, tally.total() / 6)
            and tally[first + step] >= tally[first + 2 * step]
            and all(line % step == 0 for line in tally)
            and sum(len(set(lines)) < len(lines) for lines in orders) <= len(orders) / 500
        )
        if exact < 0.8 * len(orders) and not scattered:
            return 0
        return max(1, sum(len(lines) > 1 for lines in orders))

    def has_lines_with_gaps(self, index: int) -> bool:
        """Whether a column is like line numbers that lack the cancelled lines."""
        orders = list(map(_whole_numbers, self.by_order(index)))
        if len(orders) < 4 or not all(orders):
            return False
        if (first := min(map(min, orders))) not in _FIRST_LINES:
            return False
        return 2 * sum(min(lines) == first for lines in orders) > len(orders) and all(
            len(set(lines)) == len(lines) and not any(line % (first or 1) for line in lines)
            for lines in orders
        )


def _is_unset(cell: Cell) -> bool:
    if isinstance(cell, int | float):
        return False
    return cells.is_missing(cell) or (len(str(cell)) > 7 and unset.is_never(cell))


def _whole_numbers(values: Sequence[Cell]) -> list[int]:
    """The values as whole numbers, or nothing unless they all are."""
    texts = [re.sub(r"[.,]0{1,2}$", "", str(cell)) for cell in values]
    return list(map(int, texts)) if all(re.fullmatch("[0-9]{1,9}", t) for t in texts) else []


def _counts(numbers: list[int], step: int = 1) -> bool:
    first = min(numbers)
    return first <= step and sorted(numbers) == [first + step * i for i in range(len(numbers))]
