"""The rows below a header: which are data, and which belong to the report around them."""

import re
from collections.abc import Collection, Iterator, Sequence

from obsrp import fields
from obsrp.files.logs import cells, units
from obsrp.files.logs.cells import Cell
from obsrp.files.logs.grid import Grid, Row, is_empty

_TOTAL = re.compile(
    r"(?:grand ?|sub ?)?(?:totals?|sum|summe|gesamt|gesamtergebnis"
    r"|totaal|totale|合计|合計|итого) ?:?",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_+:`| ]+")


def row_numbers(numbers: Sequence[int]) -> str:
    """Rows as a message lists them."""
    listed = ", ".join(map(str, numbers[:10]))
    if len(numbers) > 10:
        return f"rows {listed} and {len(numbers) - 10:,} more"
    return f"row{'s' * (len(numbers) > 1)} {listed}"


class Body:
    """The rows of data, each as wide as the header. Other rows that hold anything get a note.

    `units` and `shifted` are complete once all rows have been taken.
    """

    def __init__(self, grid: Grid, key: int, used: Collection[int], notes: list[str]) -> None:
        self._grid, self._key, self._used, self._notes = grid, key, used, notes
        self._width = len(grid.header.names)
        self._short: list[int] = []
        self._long: dict[int, list[int]] = {}
        self._lengths: set[int] = set()
        self.units: dict[int, str] = {}
        #: Rows in which a stray separator has moved cells into the wrong columns.
        self.shifted: list[int] = []

    def __iter__(self) -> Iterator[Row]:
        for number, row in self._without_footer(self._without_headers()):
            self._lengths.add(len(row))
            yield number, row if len(row) == self._width else self._fitted(number, row)
        if len(self._lengths) > 1:
            self.shifted += [number for numbers in self._long.values() for number in numbers]
        if self._short:
            self._notes.append(
                f"{row_numbers(self._short)}: fewer cells than the header has, so the last "
                "columns are taken as empty"
            )

    def _without_headers(self) -> Iterator[Row]:
        if above := [number for number, row in self._grid.above if _resembles_data(row)]:
            self._notes.append(f"{row_numbers(above)}: left out, for being above the header")
        names = [name.text for name in self._grid.header.names]
        key, repeats, started = self._key, [], False
        for number, row in self._grid.rows:
            label = str(row[key]) if key < len(row) else ""
            if not (started and label[-1:].isdigit() and names[key] not in label):
                texts = [cells.text(cell) for cell in row] if not is_empty(row) else []
                if not texts or all(_RULE.fullmatch(text) for text in texts if text):
                    continue
                if texts == names:
                    repeats.append(number)
                    continue
                if not started and self._takes_units(number, texts):
                    continue
            started = True
            yield number, row
        if repeats:
            self._notes.append(f"{row_numbers(repeats)}: left out, for repeating the header")

    def _takes_units(self, number: int, texts: Sequence[str]) -> bool:
        stated = {index: texts[index] for index in self._used if index < len(texts)}
        if self.units or re.search(r"\d", "".join(stated.values())):
            return False
        if not any(units.is_unit(text) or text[:1] in ("(", "[") for text in stated.values()):
            return False
        self.units = stated
        self._notes.append(f"row {number} is taken to give the columns' units")
        return True

    def _without_footer(self, rows: Iterator[Row]) -> Iterator[Row]:
        held: list[Row] = []
        for entry in rows:
            if self._resembles_footer(entry[1]):
                held.append(entry)
                continue
            if held:
                yield from held
                held.clear()
            yield entry
        # A file with nothing but such rows is a broken table, not an empty one.
        if not self._lengths or len(held) > 10:
            yield from held
            return
        for number, row in held:
            label = fields.shown(next(filter(None, map(cells.text, row))))
            self._notes.append(f"row {number} ({label}): left out, as a total or a footer")

    def _resembles_footer(self, row: Sequence[Cell]) -> bool:
        if _TOTAL.fullmatch(label := str(row[0]).strip()):
            return True
        if label and len(row) >= self._width and row[self._key] != "" and row[1] != "":
            return False
        filled = list(filter(None, map(cells.text, row)))
        is_sentence = len(filled) == 1 and re.search(r"\w \w", filled[0]) is not None
        return is_sentence or _TOTAL.fullmatch(filled[0]) is not None

    def _fitted(self, number: int, row: Sequence[Cell]) -> Sequence[Cell]:
        last = self._width - 1
        if len(row) <= last:
            self._short.append(number)
            return [*row, *[""] * (self._width - len(row))]
        if not is_empty(row[self._width :]):
            self.shifted.append(number)
        elif last not in self._used and cells.text(row[last]):
            # Either each row ends in a separator, or this one has pushed out an empty last cell.
            self._long.setdefault(len(row), []).append(number)
        return row


def _resembles_data(row: Sequence[Cell]) -> bool:
    return sum(bool(re.search(r"\d", str(cell))) for cell in row) >= 2
