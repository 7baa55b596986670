"""A roster as people keep it: a table with a row for each picker, or for each picker and day."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import islice
from typing import Any

from obsrp import fields
from obsrp.errors import InputError, located
from obsrp.files.logs.rosters.shifts import (
    Breaks,
    Shift,
    span_between,
    span_of,
    span_text,
    time_of_day,
)
from obsrp.files.logs.tables import cells, sources
from obsrp.files.logs.tables.cells import BadCell, Cell
from obsrp.files.logs.tables.grid import Row, Wanted, is_empty
from obsrp.files.logs.tables.headers import Header
from obsrp.files.logs.values import dates, timestamps
from obsrp.files.notices import Notices
from obsrp.files.options import Options
from obsrp.files.source import Source
from obsrp.roster import MAX_PICKERS

MAX_SHIFTS = 400_000

_START, _END = "start|starts|begin|beginn|from|in|von", "end|ends|ende|finish|to|until|out|bis"
_BREAK = r"(?:first|second|third)?(?:(?:lunch|meal|coffee|tea|rest)?breaks?|pausen?|lunch|meal)\d?"
#: What a header may be for each role, in lower case and without spaces or signs.
_ROLES = {
    "name": "(?:picker|employee|worker|operator|staff|user|person|full)(?:name)?|name|mitarbeiter",
    "id": "(?:picker|employee|worker|operator|staff|user|badge)?(?:id|no)",
    "start": f"(?:shift|work|clock|time)?(?:{_START})(?:time|at)?",
    "end": f"(?:shift|work|clock|time)?(?:{_END})(?:time|at)?",
    "span": "shift|hours|workinghours|times?|schicht|arbeitszeit",
    "day": "(?:shift|work)?(?:date|days?)|weekdays?|datum|tag",
    "count": "count|pickers|people|headcount|anzahl",
    "breaks": f"{_BREAK}(?:times?)?",
    "break start": rf"{_BREAK}(?:{_START})(?:time)?\d?",
    "break end": rf"{_BREAK}(?:{_END})(?:time)?\d?",
}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_OFF = {"off", "free", "frei", "holiday", "vacation", "leave", "sick", "absent"}

Columns = Mapping[str, Sequence[int]]


class _WantedRoster(Wanted):
    def fit(self, header: Header) -> tuple[bool, int]:
        columns = _columns(header)
        return _has_hours(columns), sum(map(len, columns.values()))


def read(given: Any, options: Options, notes: Notices) -> list[Shift]:
    """The shifts in a file, a data frame or rows."""
    is_file = isinstance(given, str | os.PathLike) or hasattr(type(given), "read")
    source = Source(given, options.get("encoding")) if is_file else given
    grid = sources.grid(source, _WantedRoster("shift", {}))
    titles, columns = [name.text for name in grid.header.names], _columns(grid.header)
    _vet(columns, titles, notes)
    rows = list(islice(_filled(grid.rows, titles), MAX_SHIFTS + 1))
    order = _date_order(rows, columns, options)
    shifts: list[Shift] = []
    for number, row in rows:
        name = next((cells.text(row[i]) for role in ("name", "id") for i in columns[role]), "")
        with located(f"row {number} ({fields.shown(name)})" if name else f"row {number}"):
            shifts += _shifts(row, columns, name, order)
        if max(len(rows), len(shifts)) > MAX_SHIFTS:
            raise InputError(f"there are more shifts than the limit of {MAX_SHIFTS:,}")
    return shifts


def _columns(header: Header) -> Columns:
    keys = [re.sub(r"\(.*\)|[\W_]", "", cells.plain(name.text).lower()) for name in header.names]
    found = {
        role: [index for index, key in enumerate(keys) if re.fullmatch(pattern, key)]
        for role, pattern in _ROLES.items()
    }
    if found["start"] or found["end"]:
        found["span"] = []  # beside those, it names the shift or counts its hours
    if found["name"]:
        found["id"] = []
    return found


def _has_hours(columns: Columns) -> bool:
    return bool(columns["span"] or (columns["start"] and columns["end"]))


def _vet(columns: Columns, titles: Sequence[str], notes: Notices) -> None:
    if not any(titles):
        raise InputError("the roster is empty")
    if not _has_hours(columns):
        found = ", ".join(fields.shown(title) for title in titles[:20] if title)
        raise InputError(f"a roster needs the columns start and end (the columns are {found})")
    for role in ("start", "end", "span", "count"):
        if len(columns[role]) > 1:
            first, second = (fields.shown(titles[index]) for index in columns[role][:2])
            raise InputError(f"both {first} and {second} could be the {role}: rename one")
    if len(columns["break start"]) != len(columns["break end"]):
        raise InputError("each column for a break's start needs one for its end")
    used = {index for indices in columns.values() for index in indices}
    if ignored := [fields.shown(t) for i, t in enumerate(titles) if t and i not in used]:
        notes.doubt("roster", f"the roster's columns {', '.join(ignored[:10])} are ignored")


def _filled(rows: Iterator[Row], titles: Sequence[str]) -> Iterator[Row]:
    """Rows as wide as the header, without the empty ones and the header's repeats."""
    for number, row in rows:
        own = [cells.tidied(cell) for cell in row]
        if is_empty(row) or [str(cell) for cell in own[: len(titles)]] == list(titles):
            continue
        unnamed = (cell for i, cell in enumerate(own) if i >= len(titles) or not titles[i])
        if stray := next((cell for cell in unnamed if ":" in str(cell)), None):
            raise InputError(
                f"row {number}: {fields.shown(str(stray))} stands under no header: "
                "put several breaks in quotes, or part them by a space"
            )
        yield number, own + [""] * (len(titles) - len(own))


def _shifts(row: Sequence[Cell], columns: Columns, name: str, order: str) -> list[Shift]:
    hours = [row[index] for role in ("span", "start", "end") for index in columns[role]]
    if all(map(_is_blank, hours)):
        return []
    if columns["span"]:
        start, end = span_of(str(hours[0]))
    else:
        start, end = span_between(*map(time_of_day, hours))
    texts = [str(row[index]) for index in columns["breaks"] if not _is_blank(row[index])]
    for first, last in zip(columns["break start"], columns["break end"], strict=True):
        if not (_is_blank(row[first]) and _is_blank(row[last])):
            texts.append(span_text(time_of_day(row[first]), time_of_day(row[last])))
    (shift,) = Breaks.parse(",".join(texts)).given_to([Shift(start, end, name=name)])
    for text in _day_texts(row, columns):
        shift = _on(shift, text, order)
    if not columns["count"]:
        return [shift]
    given = str(row[columns["count"][0]])
    count = fields.integer(
        int(given) if given.isdecimal() and len(given) < 10 else given, "count", 0, MAX_PICKERS
    )
    if count == 1 or not name:
        return [shift] * count
    return [shift._replace(name=f"{name} {number}") for number in range(1, count + 1)]


def _is_blank(cell: Cell) -> bool:
    return cells.is_missing(cell) or str(cell).lower() in _OFF


def _day_texts(row: Sequence[Cell], columns: Columns) -> list[str]:
    """What says on which days a row counts: columns of their own, or a start with a date."""
    texts = []
    for index in (*columns["day"], *columns["start"]):
        cell = row[index]
        if isinstance(cell, datetime) and cell.year < 1905:  # a workbook's time with no date
            continue
        try:
            is_time = index in columns["start"] or isinstance(cell, datetime) or ":" in str(cell)
            text = timestamps.split(cell)[0] if is_time else cells.plain(cell)
        except BadCell:
            text = "" if index in columns["start"] else str(cell)
        if not cells.is_missing(text) and (index in columns["day"] or ":" in str(cell)):
            texts.append(text)
    return texts


def _date_order(rows: Sequence[Row], columns: Columns, options: Options) -> str:
    if "date_order" in options:
        return options["date_order"]
    texts = {text for _, row in rows for text in _day_texts(row, columns)}
    doubtful = sorted(filter(dates.open_to_order, texts))
    first, *others = dates.possible_orders(doubtful)
    if others:
        raise InputError(
            f"a date such as {fields.shown(doubtful[0])} can be read in two ways: "
            f"give --date-order {first} or {others[0]}"
        )
    return first


def _on(shift: Shift, text: str, order: str) -> Shift:
    if text.lower() in ("all", "daily", "every day"):
        return shift
    if weekdays := _weekdays(text):
        return shift._replace(weekdays=weekdays)
    if re.fullmatch(r"[3-7]\d{4}", text):  # as a spreadsheet counts days
        return shift._replace(day=date(1899, 12, 30) + timedelta(days=int(text)))
    try:
        return shift._replace(day=date.fromordinal(dates.day(text, order)))
    except BadCell:
        raise InputError(f"{fields.shown(text)} is no date, and no day such as Mon") from None


def _weekdays(text: str) -> frozenset[int]:
    """Those of `Mon-Fri` or `Sat, Sun`. None if the text is anything else."""
    days: set[int] = set()
    for part in re.split(r"[,;/ ]+", re.sub(r" ?[-\u2013] ?", "-", text.lower())):
        ends = [
            number
            for word in part.split("-")
            for number, name in enumerate(_WEEKDAYS)
            if len(word) > 1 and name.startswith(word.rstrip("."))
        ]
        if len(ends) != part.count("-") + 1:
            return frozenset()
        days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return frozenset(days)
