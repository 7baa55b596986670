"""What databases write for a time that is not set."""

import re
from collections.abc import Sequence

import numpy as np

from obsrp.files.logs.tables import cells
from obsrp.files.logs.tables.cells import Cell
from obsrp.files.logs.tables.table import Mask, Table
from obsrp.files.logs.values.numerals import is_number


def _around_new_year(years: str) -> str:
    """A time zone may have moved the date by a day."""
    day = r"(?:0?[12]|12|3[01]|jan\w*|de[cz]\w*)"
    return rf"(?:{years})[-/.]{day}[-/.]{day}(?!\d)|{day}[-/. ]{day},?[-/. ](?:{years})(?!\d)"


_NEVER = re.compile(
    _around_new_year(r"000[01]|160[01]|175[23]|2099|2100|215[45]|2[2-9]\d\d|[3-9]\d{3}")
    + r"|0{1,4}([-/.])00?\1(?:0000|00)(?!\d)|0{8}$|-?infinity$|[. ]+$|#$"
    + r"|9999[-/.]\d\d[-/.]|\d\d?[-/.]\d\d?[-/.]9999|\+10000-|(?:0?1/0?0/|00[./]01[./])1900"
    # The ends of the ranges of pandas, of SQL Server's short dates, and of 32 bits.
    + "|1677-09-2|2262-04-1|2079-06-06|2038-01-19",
    re.IGNORECASE,
)
#: The first day of a clock is either not set, or the day of a bare time of day.
_FIRST_DAY = re.compile(_around_new_year("1899|190[01]|1969|1970"), re.IGNORECASE)
#: As digits, as Excel's serial dates, and as Unix time in any unit.
_NUMBERS = re.compile(r"(?:0+|9999123\d*|19000101\d*|2958465|253402\d{6,})(?:[.,]\d+)?")
_PRESENT = re.compile(r"20[0-8]\d-\d\d-\d\d|\d\d[./]\d\d[./]20[0-8]\d")


def is_never(cell: Cell) -> bool:
    return _NEVER.match(str(cell)) is not None


def is_stated(table: Table, role: str) -> Mask:
    """For each row, whether its cell in a column of times or dates is set."""
    column = table.columns[role]
    texts = list(map(str, column.values))
    stated = np.fromiter(map(bool, map(_PRESENT.match, texts)), bool, len(texts))
    others = np.flatnonzero(~stated).tolist()
    kept = [i for i in others if not (cells.is_missing(texts[i]) or is_never(texts[i]))]
    first_days = {index for index in kept if _FIRST_DAY.match(texts[index])}
    rest = [texts[index] for index in kept if index not in first_days]
    has_dates = stated.any() or any(re.search(r"\d[-/.]\w+[-/.]\d", text) for text in rest[:100])
    if has_dates or not (rest or any(_has_time(texts[index]) for index in first_days)):
        kept = [index for index in kept if index not in first_days]
    if stated.any() or _count_from_epoch(rest):
        kept = [index for index in kept if not _NUMBERS.fullmatch(texts[index])]
    stated[kept] = True
    return stated[column.codes]


def _has_time(text: str) -> bool:
    clock = re.search(r"\d\d?:\d\d(:\d\d)?( ?[AP]M)?", text)
    return clock is not None and not re.fullmatch(r"[0:]+|12[0:]+ ?AM", clock[0])


def _count_from_epoch(texts: Sequence[str]) -> bool:
    """Whether numbers are dates, among which 0 is none. Among seconds or times of day it is one."""
    numbers = [text for text in texts[:100] if is_number(text) and text.strip("0.,")]
    return bool(numbers) and all(
        re.match(r"\d{8}|[45]\d{4}[.,]\d{3}|2958465", text) for text in numbers
    )
