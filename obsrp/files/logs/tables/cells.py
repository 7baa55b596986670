"""Single cells: their text, and the ids that they hold."""

import numbers
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np

#: A text file gives only text. A workbook or a data frame gives the others too.
Cell: TypeAlias = str | float | date | time | timedelta

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))
_WIDE_DIGITS = {0xFF10 + digit: str(digit) for digit in range(10)}
_ROUNDED_BY_SPREADSHEET = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
#: Odoo writes False for any field that is not set, and Excel translates that.
_NO_VALUE = {"NULL", "null", "\\N", "NaN", "nan", "NaT", "<NA>", "N/A", "n/a", "None", "(null)"}
_NO_VALUE |= {"(blank)", "False", "false", "FALSE", "FALSCH", "FAUX", "FALSO", "ONWAAR"}
#: Reports write these for "as above".
_NO_VALUE |= {'"', "-"}
_NOBODY = re.compile(
    r"\(?(none|null|nil|empty|leer|vide|unknown|undefined|(un|not )assigned|nicht zugeordnet)\)?"
    r"|\[]|[#?]|0{8}",
    re.IGNORECASE,
)
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?]|#+)(?!\w)")


class BadCell(Exception):
    """A cell cannot be read. The message goes on from its value: "is not a number"."""


def as_cell(value: Any) -> Cell:
    """Any value of Python, NumPy or a data frame, as a cell."""
    if type(value) is int or (type(value) is str and value.isascii()):
        return value if isinstance(value, str) or abs(value) < 10**30 else float("inf")
    if type(value) is float:
        return value if value == value else ""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.kind}8[us]").item()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, datetime | time):
        # As text, an hour that the clocks repeat stays apart from its twin.
        return value.isoformat()
    if isinstance(value, date | timedelta):
        return value
    if isinstance(value, np.floating):
        if value.itemsize == 4 and 2**24 < abs(value) < np.inf:
            # It has lost digits, which matters if it is an id.
            return np.format_float_scientific(value, trim="-").upper()
        return as_cell(float(str(value)))
    if isinstance(value, numbers.Integral | Decimal) and not isinstance(value, bool):
        whole = isinstance(value, numbers.Integral) or (
            value.is_finite() and value == value.to_integral()
        )
        return as_cell(int(value) if whole else float(value))
    if isinstance(value, list | tuple | np.ndarray) and getattr(value, "ndim", 1) == 1:
        # An exponent leaves no doubt about the decimal mark.
        parts = (as_cell(part) if np.isscalar(part) else "..." for part in value[:3])
        return "; ".join(f"{part:.16e}" if isinstance(part, float) else str(part) for part in parts)
    if isinstance(value, bytes | bytearray | memoryview):
        return _from_binary(bytes(value))
    return str(value).encode(errors="backslashreplace").decode()


def _from_binary(value: bytes) -> str:
    """Old Parquet files hold their text as bytes. Other bytes are keys, and must stay distinct."""
    text = value.decode(errors="surrogateescape")
    is_text = text.isprintable() and text[:1] != " " and (len(value) > 1 or text.isalnum())
    return text if is_text or not value else f"0x{value.hex()}"


def tidied(cell: Cell) -> Cell:
    """A cell without what surrounds its value. A whole float becomes an int."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
        cell = cell.strip()
        # Exports write ="007" so that Excel keeps the zeros.
        return cell[2:-1].strip() if cell[:2] == '="' and cell[-1] == '"' else cell
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return int(cell)
    return cell


def all_tidied(values: Sequence[Any]) -> list[Cell]:
    """`tidied` for a whole column, which is quick if the cells are plain text."""
    joined = lines(values)
    plain_text = joined is not None and joined.isascii() and '="' not in joined
    return list(map(str.strip if plain_text else tidied, values))


def lines(values: Sequence[Any]) -> str | None:
    """A column as one text with a line for each cell, or None unless all cells are text."""
    try:
        return "\n".join(values)
    except TypeError:
        return None


def text(cell: Cell) -> str:
    return str(tidied(cell))


def plain(cell: Cell) -> str:
    """A tidied cell as text, with full-width digits, odd spaces and minus signs in ASCII."""
    value = str(cell)
    if value.isascii():
        return value
    return unicodedata.normalize("NFKC", value).replace("\u2212", "-")


def identifier(cell: Cell) -> str:
    """The id or code in a tidied cell. Those that would merge distinct orders are refused."""
    value = str(cell).translate(_WIDE_DIGITS)
    rounded = (
        abs(cell) >= 1e15 if isinstance(cell, float) else _ROUNDED_BY_SPREADSHEET.fullmatch(value)
    )
    if rounded:
        raise BadCell("has lost digits, as a number does: export this column as text")
    if value in _NO_VALUE or (value[:1] == "#" and _SPREADSHEET_ERROR.fullmatch(value)):
        raise BadCell("stands for a missing value")
    return value


def as_number(text: str) -> str:
    """An id as a spreadsheet may have left it: 007 and 7.0 are both 7."""
    digits = text.removesuffix(".0")
    return digits.lstrip("0") or "0" if digits.isdecimal() else text


def sort_key(name: str) -> str:
    """Sorts A2 before A10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def is_missing(cell: Cell) -> bool:
    """Whether a tidied cell is empty, or holds what an export writes for no value."""
    return isinstance(cell, str) and (
        cell in _NO_VALUE or not cell.strip("-\u2013") or bool(_SPREADSHEET_ERROR.fullmatch(cell))
    )


def is_nobody(cell: Cell) -> bool:
    """Whether a tidied cell names no picker, tour or zone."""
    return is_missing(cell) or _NOBODY.fullmatch(str(cell)) is not None


def plain_identifiers(values: Sequence[Cell]) -> list[str] | None:
    """`identifier` for a column of distinct cells, or None if any of them needs a closer look."""
    if set(map(type, values)) not in ({str}, {int}):
        return None
    ids = list(map(str, values))
    joined = "\n".join(ids)
    doubtful = "E+" in joined or bool(_SPREADSHEET_ERROR.search(joined))
    doubtful = doubtful or not (joined.isascii() or joined == joined.translate(_WIDE_DIGITS))
    return None if doubtful or "" in ids or not _NO_VALUE.isdisjoint(ids) else ids
