"""Numbers as any locale writes them. The decimal mark is worked out from the whole table."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from obsrp import fields
from obsrp.files.logs.tables import cells
from obsrp.files.logs.tables.cells import BadCell, Cell
from obsrp.files.logs.tables.table import Floats, Table


def _form(mark: str, groupers: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{groupers} '\u2019])\d{{3}}(?:\1\d{{3}})*"
    digits = rf"(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)?", re.ASCII)


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}
_NO_PART_OF_A_NUMBER = re.compile(r"[^-+0-9.,eE\n]")
_LARGEST = 1e20
_NAMES = {".": "point", ",": "comma"}
_NUMERIC_ROLES = ("x", "y", "place", "position", "release", "date", "size", "item_size")
_BRACKETED = re.compile(r"(?:POINT ?)?[\[({](.*)[\])}]", re.IGNORECASE)


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float)
    text = cells.plain(cell)
    return any(form.fullmatch(text) for form in _FORMS.values())


def halves(cell: Cell) -> list[str]:
    """The parts of a cell such as [19.5, 21.0] or (19,5; 21)."""
    text = cells.plain(cell)
    if bracketed := _BRACKETED.fullmatch(text):
        text = bracketed[1].strip()
    separator = next((mark for mark in (";", "|", ", ", " ,", " ") if mark in text), ",")
    return [part.strip() for part in text.split(None if separator == " " else separator)]


def is_pair(cell: Cell) -> bool:
    return isinstance(cell, str) and len(parts := halves(cell)) == 2 and all(map(is_number, parts))


class Numerals:
    """The reader of one column's numbers."""

    def __init__(self, table: Table, role: str, decimal: str | None) -> None:
        self._table, self._role, self._given = table, role, decimal

    def __call__(self, cell: Cell) -> float:
        if isinstance(cell, str):
            cell = self._from_text(cells.plain(cell))
        elif not isinstance(cell, int | float):
            raise BadCell("is a date or a time, where a number is expected")
        if not abs(cell) < _LARGEST:
            raise BadCell("is not a finite number of a usable size")
        return float(cell) + 0.0

    def column(self) -> Floats:
        """Each row's number."""
        column = self._table.columns[self._role]
        if (numbers := self._at_once(column.values)) is None:
            return self._table.floats(self._role, self)
        return numbers[column.codes] + 0.0  # Adding zero turns -0.0 into 0.0.

    def _at_once(self, values: Sequence[Any]) -> Floats | None:
        """The numbers, if they are all good and none groups its digits."""
        if (joined := cells.lines(values)) is not None:
            marks = [mark for mark in _FORMS if mark in joined]
            if len(marks) > 1 or _NO_PART_OF_A_NUMBER.search(joined):
                return None
            for mark in marks:
                proven = any(_possible_marks(text) == mark for text in values if mark in text)
                if self._given not in (None, mark) or not (proven or self._given):
                    return None
                values = [text.replace(",", ".") for text in values] if mark == "," else values
        elif not set(map(type, values)) <= {int, float}:
            return None
        try:
            numbers = np.fromiter(map(float, values), float)
        except ValueError:
            return None
        return numbers if (np.abs(numbers) < _LARGEST).all() else None

    def pair(self, cell: Cell) -> tuple[float, float]:
        if not is_pair(cell):
            raise BadCell("is not a pair such as [19.5, 21.0]")
        x, y = halves(cell)
        return self(x), self(y)

    def _from_text(self, text: str) -> float:
        if text.isascii() and text.isdigit():
            return float(text)
        marks = _possible_marks(text)
        if not marks:
            raise BadCell("is not a number")
        if "." in text or "," in text:
            if self._given is not None and self._given not in marks:
                raise BadCell(f"is not a number with a decimal {_NAMES[self._given]}")
            marks = self._given or (marks if len(marks) == 1 else self._mark)
        return _CONVERTERS[marks[0]](text)

    @cached_property
    def _mark(self) -> str:
        """The mark for a number such as 1,250, which has a value under either."""
        table = self._table
        found = self._evidence(self._role)
        if not found:
            found = set().union(*(self._evidence(role) for role in _NUMERIC_ROLES if role in table))
        if len(found) == 1:
            return found.pop()
        cell, text = next(
            (cell, text)
            for cell, text in self._texts(self._role)
            if len(_possible_marks(text)) == 2 and ("." in text or "," in text)
        )
        mark = "." if "." in text else ","
        if found or (mark == ",") != (table.separator == ";"):
            raise table.refuse(
                self._role,
                cell,
                f"can be {_CONVERTERS[mark](text):g} or {re.sub('[.,]', '', text)}: "
                "give the decimal mark with --decimal . or --decimal ,",
            )
        if table.separator != ",":
            table.notes.assume(
                "numbers",
                f"{table.title(self._role)}: {fields.shown(text)} is read with a decimal "
                f"{_NAMES[mark]} (--decimal changes that)",
            )
        return mark

    def _evidence(self, role: str) -> set[str]:
        marked = (text for _, text in self._texts(role) if "." in text or "," in text)
        return {marks for marks in map(_possible_marks, marked) if len(marks) == 1}

    def _texts(self, role: str) -> Iterator[tuple[Cell, str]]:
        for cell in self._table.columns[role].values:
            if isinstance(cell, str):
                for text in halves(cell) if role == "place" else [cells.plain(cell)]:
                    yield cell, text


def _possible_marks(text: str) -> str:
    return "." * bool(_FORMS["."].fullmatch(text)) + "," * bool(_FORMS[","].fullmatch(text))


def _converter(mark: str) -> Callable[[str], float]:
    changes = {ord(grouper): None for grouper in ".,' \u2019"} | {ord(mark): "."}
    return lambda text: float(text.translate(changes))


_CONVERTERS = {mark: _converter(mark) for mark in _FORMS}
