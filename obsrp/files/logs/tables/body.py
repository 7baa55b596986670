"""The rows below a header: which are data, and which belong to the report around them."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from operator import itemgetter

from obsrp import fields
from obsrp.files.logs.tables import cells, units
from obsrp.files.logs.tables.cells import Cell
from obsrp.files.logs.tables.grid import Grid, Row, is_empty
from obsrp.files.notices import Notices

_TOTAL = re.compile(
    r"(?:grand ?|sub ?)?(?:totals?|sum|summe|gesamt|(?:gesamt)?ergebnis"
    r"|totaal|totale|合计|合計|итого|average|mean|count)(?: ?:.*| \D.*)?",
    re.IGNORECASE,
)
_LINE_WITHOUT_TEXT = re.compile(r"\n(?:[^\w\n]|_)*\n")
_CHUNK_CELLS = 10_000
_RULE = re.compile(r"[-=_+:`| ]+")


def row_numbers(numbers: Sequence[int]) -> str:
    """Rows as a message lists them."""
    listed = ", ".join(map(str, numbers[:10]))
    if len(numbers) > 10:
        return f"rows {listed} and {len(numbers) - 10:,} more"
    return f"row{'s' * (len(numbers) > 1)} {listed}"


class Body:
    """The rows of data, none narrower than the header. Other rows that hold anything get a note.

    `units` and `shifted` are complete once all rows have been taken.
    """

    def __init__(self, grid: Grid, key: int, used: Collection[int], notes: Notices) -> None:
        self._grid, self._key, self._used, self._notes = grid, key, used, notes
        self._names = [name.text for name in grid.header.names]
        self._width = len(self._names)
        self._chunk_rows = max(1, _CHUNK_CELLS // self._width)
        self._started = False
        self._held: list[Row] = []
        self._repeats: list[int] = []
        self._short: list[int] = []
        self._long: dict[int, list[int]] = {}
        self._lengths: set[int] = set()
        self.units: dict[int, str] = {}
        #: Rows in which a stray separator has moved cells into the wrong columns.
        self.shifted: list[int] = []

    def __iter__(self) -> Iterator[list[Row]]:
        """The rows in chunks. Most chunks are plainly data, and need no look at each row."""
        if above := [number for number, row in self._grid.above if _resembles_data(row)]:
            self._notes.doubt("rows", f"{row_numbers(above)}: left out, for being above the header")
        while chunk := list(islice(self._grid.rows, self._chunk_rows)):
            if self._is_plain(chunk):
                self._lengths.add(len(chunk[0][1]))
                yield chunk
            else:
                yield [self._fitted(*entry) for entry in self._without_footer(chunk)]
        # A file with nothing but footers is a broken table, not an empty one.
        if not self._lengths or len(self._held) > 10:
            yield [self._fitted(*entry) for entry in self._held]
            self._held.clear()
        self._finish()

    def _finish(self) -> None:
        if len(self._lengths) > 1:
            self.shifted += [number for numbers in self._long.values() for number in numbers]
        if self._short:
            self._notes.doubt(
                "rows",
                f"{row_numbers(self._short)}: fewer cells than the header has, so the last "
                "columns are taken as empty",
            )
        if self._repeats:
            self._notes.inform(
                "rows", f"{row_numbers(self._repeats)}: left out, for repeating the header"
            )
        for number, row in self._held:
            label = fields.shown(next(filter(None, map(cells.text, row))))
            self._notes.assume("rows", f"row {number} ({label}): left out, as a total or a footer")

    def _is_plain(self, chunk: list[Row]) -> bool:
        rows = list(map(itemgetter(1), chunk))
        if not self._started or self._held or set(map(len, rows)) != {self._width}:
            return False
        keys = "\n".join(map(str, map(itemgetter(self._key), rows)))
        if self._names[self._key] in keys or _LINE_WITHOUT_TEXT.search(f"\n{keys}\n"):
            return False
        return not self._resembles_footer(rows[-1])

    def _is_data(self, number: int, row: Sequence[Cell]) -> bool:
        label = str(row[self._key]) if self._key < len(row) else ""
        if self._started and label[-1:].isalnum() and self._names[self._key] not in label:
            return True
        if is_empty(row):
            return False
        texts = [cells.text(cell) for cell in row]
        if texts == self._names:
            self._repeats.append(number)
            return False
        if all(_RULE.fullmatch(text) for text in texts if text):
            return False
        self._started = self._started or not self._takes_units(number, texts)
        return self._started

    def _takes_units(self, number: int, texts: Sequence[str]) -> bool:
        stated = {index: texts[index] for index in self._used if index < len(texts)}
        if self.units or re.search(r"\d", "".join(stated.values())):
            return False
        if not any(units.symbol(text) or text[:1] in ("(", "[") for text in stated.values()):
            return False
        self.units = stated
        self._notes.inform("rows", f"row {number} is taken to give the columns' units")
        return True

    def _without_footer(self, chunk: list[Row]) -> Iterator[Row]:
        """Rows that resemble a footer are held back, until a row of data follows them."""
        for number, row in chunk:
            if self._is_data(number, row):
                self._held.append((number, row))
                if not self._resembles_footer(row):
                    yield from self._held
                    self._held.clear()

    def _resembles_footer(self, row: Sequence[Cell]) -> bool:
        if _TOTAL.fullmatch(label := str(row[0]).strip()):
            return True
        if label and len(row) >= self._width and row[self._key] != "" and row[1] != "":
            return False
        filled = list(filter(None, map(cells.text, row)))
        is_sentence = len(filled) == 1 and re.search(r"\w \w", filled[0]) is not None
        return is_sentence or _TOTAL.fullmatch(filled[0]) is not None

    def _fitted(self, number: int, row: Sequence[Cell]) -> Row:
        self._lengths.add(len(row))
        if len(row) == self._width:
            return number, row
        last = self._width - 1
        if len(row) <= last:
            self._short.append(number)
            return number, [*row, *[""] * (self._width - len(row))]
        if not is_empty(row[self._width :]):
            self.shifted.append(number)
        elif last not in self._used and cells.text(row[last]):
            # Either each row ends in a separator, or this one has pushed out an empty last cell.
            self._long.setdefault(len(row), []).append(number)
        return number, row


def _resembles_data(row: Sequence[Cell]) -> bool:
    return sum(bool(re.search(r"\d", str(cell))) for cell in row) >= 2
