"""A column of times, parsed: seconds, times of day, dates or timestamps."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from itertools import compress, product
from typing import Any, NamedTuple

import numpy as np

from obsrp import fields
from obsrp.files.logs.tables import cells, units
from obsrp.files.logs.tables.cells import BadCell, Cell
from obsrp.files.logs.tables.table import ENOUGH_FAILURES, Floats, Table, encoded
from obsrp.files.logs.values import dates, timezones
from obsrp.files.logs.values.numerals import Numerals, is_number
from obsrp.files.logs.values.timezones import DAY
from obsrp.files.options import Options

_TIME = re.compile(
    r"(?<!\d)(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,:](\d{1,9}))?)?(?![\d:]|[.,]\d)"
    rf"(?: ?([ap])\.? ?m\b\.?)?(?: ?({timezones.PATTERN}))?",
    re.IGNORECASE | re.ASCII,
)
#: Most timestamps take a short cut.
_USUAL = re.compile(
    r"([-\d./]{6,10})[T ]((?:[01]\d|2[0-3]):[0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(Z|[-+]\d\d:\d\d)?",
    re.ASCII,
)
_MINUTES = {f"{minute // 60:02}:{minute % 60:02}": 60 * minute for minute in range(24 * 60)}
_AFTER_TIME = re.compile(r"(?: ?(?:uhr|hrs|h|UTC|\[[\w/+-]+\]|\([\w ]+\)))?,?(.*)", re.IGNORECASE)

#: Other ways to write a time, each with its usual form.
_RESPELLINGS = [
    (re.compile(pattern, re.IGNORECASE | re.ASCII), usual)
    for pattern, usual in (
        (r"^(\d{4}-\d\d-\d\d)-(\d\d)\.(\d\d)\.(\d\d)", r"\1 \2:\3:\4"),
        (r"^(\d{8}|\d{4}-\d\d-\d\d)[T _]?(\d\d)(\d\d)(\d\d)(?!\d)", r"\1 \2:\3:\4"),
        (r"^(\d{8}|\d{4}-\d\d-\d\d)[T _]?(\d\d)(\d\d)(?!\d)", r"\1 \2:\3"),
        (r"^(\S{8,11},?) (\d\d?)\.(\d\d)\.(\d\d)", r"\1 \2:\3:\4"),
        (r"^(\S{8,11},?) (\d\d?)\.(\d\d)(?![.\d])", r"\1 \2:\3"),
        (r"^(\d\d?[a-z]{3}\d{2,4}):(\d\d:)", r"\1 \2"),
        (r"(?<![\d:])(\d\d?) ?([ap]\.?m\b)", r"\1:00 \2"),
    )
]
_CLOCK_DIGITS = re.compile(r"([01]?\d|2[0-3])\.?([0-5]\d)(?:\.?([0-5]\d))?")
_HOURS_POINT_MINUTES = re.compile(r"(?:1?\d|2[0-3])(?:[.,][0-5]\d?)?")

_UNIX_DAY = date(1970, 1, 1).toordinal()
_EXCEL_DAY = date(1899, 12, 30).toordinal()
FIRST_DAY, LAST_DAY = date(1950, 1, 1).toordinal(), date(2200, 1, 1).toordinal()
OUT_OF_RANGE = "is not between the years 1950 and 2200"
_OTHER_DATE = ": --column date=NAME names another column, and --column date= none"
#: Excel, Access, pandas and Java attach their first day to a bare time of day.
ZERO_DAYS = {*range(_EXCEL_DAY, _EXCEL_DAY + 4), _UNIX_DAY}
#: Durations as pandas, Python and .NET write them, and as in ISO 8601.
_DURATIONS = (
    re.compile(r"(\d{1,6})(?: days?,? |\.(?=\d\d:\d\d:))(\d\d?):(\d\d):(\d\d(?:\.\d+)?)"),
    re.compile(r"(\d{1,6}) days?()()()"),
    re.compile(r"P(?=.*\d)(?:(\d{1,6})D)?T?(?:(\d{1,6})H)?(?:(\d{1,6})M)?(?:(\d{1,9}\.?\d*)S)?"),
)
_WHOLE_SECONDS = re.compile(r"[-\d./]{10}[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\n", re.ASCII)


class Stamps(NamedTuple):
    """For each row its day's ordinal, its seconds and its offset from UTC. NaN where unstated.

    `elapsed` says that the seconds are those of a running clock, and no times of day.
    """

    days: Floats
    seconds: Floats
    offsets: Floats
    elapsed: bool = False


def split(cell: Cell, local: frozenset[float] = frozenset()) -> tuple[str, float, float]:
    """A cell's date as text, its time of day, and its offset from UTC.

    `local` holds the warehouse's offsets, which settle an abbreviation such as CST.
    """
    if isinstance(cell, datetime) and cell.tzinfo is None:
        minutes = cell.hour * 60 + cell.minute
        return (
            cell.date().isoformat(),
            minutes * 60 + cell.second + cell.microsecond / 1e6,
            math.nan,
        )
    if usual := _USUAL.fullmatch(str(cell)):
        day, clock, second, zone = usual.groups()
        if (offset := timezones.offset(zone) if zone else math.nan) is not None:
            return day, _MINUTES[clock] + float(second or 0), offset
    text = " ".join(cells.plain(cell).split())
    if len(text) > 100:
        raise BadCell("is not a date or a time")
    if not (found := _TIME.search(text)):
        for pattern, spelling in _RESPELLINGS:
            text = pattern.sub(spelling, text)
        if not (found := _TIME.search(text)):
            return text, math.nan, math.nan
    hour, minute, second, fraction, half, zone = found.groups()
    before, after = text[: found.start()].rstrip("T ,_@-").removesuffix(" at"), text[found.end() :]
    if after and (rest := _AFTER_TIME.fullmatch(after)):
        after = rest[1]
        # Only a date or a year may follow, so that an unknown zone does not go unseen.
        if after and not re.fullmatch(r" \d{4}" if before else r" .*\d.*", after):
            raise BadCell(f"ends in {fields.shown(after.strip())}, which is not understood")
    if zone and zone[0] == "-" and not (before or after or second):
        raise BadCell("is a span of time, where one time is expected")
    hours, offset = int(hour), timezones.offset(zone, local) if zone else math.nan
    latest_hour = 12 if half else 24 if before or after else 47
    if hours > latest_hour or minute > "59" or (second or "") > "60" or offset is None:
        raise BadCell("is not a valid time")
    if half:
        hours = hours % 12 + 12 * (half in "pP")
    seconds = hours * 3600 + int(minute) * 60 + int(second or 0)
    return (
        (before + after).strip(),
        seconds + float("." + fraction) if fraction else seconds,
        offset,
    )


def read(table: Table, role: str, options: Options) -> Stamps:
    values = table.used_values(role)
    sample = _spread(values)
    is_numeric = bool(sample) and 2 * sum(map(is_number, sample)) >= len(sample)
    has_unit = (role in ("due", "picked") and is_numeric) or role == "release"
    unit = (
        options.get("time_unit")
        if has_unit or (role == "date" and "release" not in table)
        else None
    )
    if role == "date" and "release" in table and all(map(_is_day_number, values)):
        days = table.floats(role, lambda cell: int(str(cell)) - 1)
        return Stamps(days, np.zeros_like(days), np.full_like(days, np.nan))
    if any(map(is_duration, sample)) and all(map(_could_be_duration, sample)):
        stamps = _elapsed(table, role, table.floats(role, _duration))
    elif re.fullmatch("m(m|in)?:s(s|ec)?", table.columns[role].unit.strip("()[]").lower()):
        stamps = _elapsed(table, role, table.floats(role, _minutes_and_seconds))
    elif unit in ("hhmm", "hhmmss"):
        stamps = _timeless(table.floats(role, _clock_digits(len(unit), values)))
    elif is_numeric:
        stamps = _from_numbers(table, role, values, unit, options)
    else:
        _vet_clock_digits(table, role, values)
        stamps = _from_text(table, role, options)
    outside = (stamps.days < FIRST_DAY) | (stamps.days >= LAST_DAY)
    table.reject(outside, role, OUT_OF_RANGE)
    if not stamps.elapsed:
        _apply_stated_zone(table, role, stamps, options)
    return stamps


def _apply_stated_zone(table: Table, role: str, stamps: Stamps, options: Options) -> None:
    """A header such as "Time (CET)" gives the zone of the cells that state none."""
    stated, unzoned = table.columns[role].unit.strip("()[] "), np.isnan(stamps.offsets)
    local = timezones.local_offsets(options)
    if units.symbol(stated) == "utc":
        stamps.offsets[unzoned] = 0
    elif (seconds := timezones.offset(stated, local)) is not None:
        rows, region = unzoned & table.good & ~np.isnan(stamps.days), timezones.region(stated)
        if region is None:
            stamps.offsets[rows] = seconds
        elif seconds not in local and rows.any():
            walls = stamps.days[rows] * DAY + np.nan_to_num(stamps.seconds[rows])
            stamps.offsets[rows] = timezones.offsets_at_wall(timezones.zone(region), walls)
            table.notes.assume("times", f"{table.title(role)} is read as the time in {region}")


def _spread(values: Sequence[Cell]) -> Sequence[Cell]:
    """About a hundred of the cells, from all over the column."""
    return values[:: max(1, len(values) // 100)]


def _is_day_number(cell: Cell) -> bool:
    return re.fullmatch("[0-9]{1,3}", str(cell)) is not None


def _timeless(seconds: Floats, elapsed: bool = False) -> Stamps:
    return Stamps(np.full_like(seconds, np.nan), seconds, np.full_like(seconds, np.nan), elapsed)


def _elapsed(table: Table, role: str, seconds: Floats) -> Stamps:
    table.reject(seconds < 0, role, "is a negative time")
    table.reject(seconds > fields.LARGEST_NUMBER, role, "is too large a time")
    return _timeless(seconds, elapsed=True)


def is_duration(cell: Cell) -> bool:
    return isinstance(cell, timedelta) or any(form.fullmatch(str(cell)) for form in _DURATIONS)


def _could_be_duration(cell: Cell) -> bool:
    """Under a day, Python leaves the days out."""
    return is_duration(cell) or is_duration(f"0 days {cell}") or cells.is_missing(cell)


def _duration(cell: Cell) -> float:
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    for text, form in product((str(cell), f"0 days {cell}"), _DURATIONS):
        if found := form.fullmatch(text):
            days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
            return days * DAY + hours * 3600 + minutes * 60 + seconds
    raise BadCell("is not a duration, as the other cells are")


def _minutes_and_seconds(cell: Cell) -> float:
    if not (found := re.fullmatch(r"([0-9]{1,9}):([0-5][0-9](?:\.[0-9]+)?)", str(cell))):
        raise BadCell("is not minutes and seconds, as the header says")
    return 60 * int(found[1]) + float(found[2])


def _clock_digits(length: int, values: list[Cell]) -> Callable[[Cell], float]:
    # Beside 8.30, a 9 is what a spreadsheet leaves of 9.00.
    pointed = length == 4 and any(re.search("[.,]", str(cell)) for cell in values)

    def parse(cell: Cell) -> float:
        text = cells.plain(cell).replace(",", ".")
        if isinstance(cell, float) or (pointed and _HOURS_POINT_MINUTES.fullmatch(text)):
            text = f"{float(text):.2f}"
        found = _CLOCK_DIGITS.fullmatch(text if "." in text else text.zfill(length))
        if not found or (found[3] is None) != (length == 4):
            raise BadCell(f"is not a time of day in the form {'hhmmss'[:length]}")
        return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)

    return parse


def _vet_clock_digits(table: Table, role: str, values: list[Cell]) -> None:
    """Refuse 083015 and 8.30, which would pass as seconds."""
    if role != "release" or not values:
        return
    if all(_CLOCK_DIGITS.fullmatch(cells.plain(cell)) for cell in values):
        padded = any(
            str(cell)[0] == "0" and is_number(cell) and str(cell)[1] != "." for cell in values
        )
        if padded or ("date" in table and table.columns[role].name.lower() != "release"):
            form = (
                "hhmmss" if any(len(str(cell).replace(".", "")) > 4 for cell in values) else "hhmm"
            )
            raise table.refuse(
                role,
                values[0],
                f"can be seconds or a time of day: give --time-unit s or --time-unit {form}",
            )


def _from_text(table: Table, role: str, options: Options) -> Stamps:
    texts: dict[str, int] = {"": 0}
    local, values = timezones.local_offsets(options), table.columns[role].values
    if doubt := next(filter(None, (timezones.doubt(str(v), local) for v in _spread(values))), ""):
        table.notes.doubt("times", doubt)

    def parse(cell: Cell) -> tuple[float, float, float]:
        text, seconds, offset = split(cell, local)
        return texts.setdefault(text, len(texts)), seconds, offset

    parsed = _all_usual(table, role, texts)
    text_codes, seconds, offsets = (table.floats(role, parse, 3) if parsed is None else parsed).T
    codes = np.nan_to_num(text_codes).astype(np.intp)
    open_texts = [text for text in texts if dates.open_to_order(text)]
    order = options.get("date_order") or "dmy"
    if open_texts and "date_order" not in options:
        order, *others = dates.possible_orders(open_texts)
        if table.date_order in (order, *others):
            order, others = table.date_order, []
        if others:
            doubtful = next(text for text in open_texts if _differs(text, order, others[0]))
            raise table.refuse(
                role,
                table.cell(role, int(np.argmax(codes == texts[doubtful]))),
                f"can be read {dates.NAMES[order]} or {dates.NAMES[others[0]]}, and no other row "
                f"settles it: give --date-order {order} or --date-order {others[0]}",
            )
        if order != table.date_order:
            table.notes.assume(
                "times",
                f"dates such as {open_texts[0]} are read {dates.NAMES[order]} (--date-order)",
            )
        table.date_order = table.date_order or order
    if open_texts and any(isinstance(cell, date) for cell in table.columns[role].values):
        table.notes.doubt(
            "times",
            f"{table.title(role)} mixes date cells with dates as text. A spreadsheet leaves that "
            "when it has swapped days and months: check the dates, or read the original export",
        )
    days, causes = np.full(len(texts), np.nan), {}
    for text, code in texts.items():
        try:
            days[code] = dates.day(text, order) if text else np.nan
        except BadCell as error:
            causes[code] = str(error) + (_OTHER_DATE if role == "date" else "")
            if not table.skip and len(causes) >= ENOUGH_FAILURES:
                break
    hopeless = len(causes) >= ENOUGH_FAILURES and bool(np.isnan(days).all())
    bad = np.isin(codes, list(causes))
    table.reject(bad, role, lambda row: causes[int(codes[row])], hopeless)
    if set(days[1:].tolist()) <= ZERO_DAYS and not np.isnan(seconds[table.good]).any():
        days[:] = np.nan
    stamps = Stamps(days[codes], seconds, offsets)
    undated = np.isnan(stamps.days)
    if not undated[table.good].all():
        table.reject(undated, role, "has no date, and other rows have one")
    return stamps


def _all_usual(table: Table, role: str, texts: dict[str, int]) -> Floats | None:
    """What `_from_text` parses, at once, if each cell has the form 2025-03-14 08:03:10."""
    column, in_use = table.columns[role], table.in_use(role)
    used: list[Any] = list(compress(column.values, in_use))
    if not (joined := cells.lines(used)) or len(joined) + 1 != 20 * len(used):
        return None
    if _WHOLE_SECONDS.sub("", f"{joined}\n"):
        return None
    digits = np.frombuffer(f"{joined}\n".encode(), np.uint8).reshape(-1, 20)[:, 11:19] - ord("0")
    days, day_of_cell = encoded(cell[:10] for cell in used)
    parsed = np.full((len(in_use), 3), np.nan)
    parsed[in_use, 0] = np.array([texts.setdefault(day, len(texts)) for day in days])[day_of_cell]
    parsed[in_use, 1] = digits @ np.array([36000, 3600, 0, 600, 60, 0, 10, 1])
    return parsed[column.codes]


def _differs(text: str, first: str, second: str) -> bool:
    return dates.day_or_none(text, first) != dates.day_or_none(text, second)


def _from_numbers(
    table: Table, role: str, values: list[Cell], given: str | None, options: Options
) -> Stamps:
    stated = units.symbol(table.columns[role].unit)
    numbers = Numerals(table, role, options.get("decimal")).column()
    unit = given or _unit_of(table, role, values, numbers[table.good], stated)
    if unit == "digits":
        return _from_text(table, role, options)
    if unit == "excel":
        days, fractions = np.divmod(numbers, 1)
        seconds = np.round(fractions * DAY, 3)
        if (days[table.good] == 0).all():
            return _timeless(seconds)
        return Stamps(days + _EXCEL_DAY, seconds, np.full_like(days, np.nan))
    seconds = numbers * units.SECONDS[unit]
    if (given is None or unit in ("us", "ns")) and _is_unix_time(seconds[table.good]):
        table.notes.inform("times", f"{table.title(role)} is read as Unix time, in {unit}")
        days, seconds = np.divmod(seconds, DAY)
        return Stamps(days + _UNIX_DAY, np.round(seconds, 6), np.zeros_like(days))
    return _elapsed(table, role, seconds)


def _is_unix_time(seconds: Floats) -> bool:
    return bool(len(seconds) and 0.9e9 <= np.median(seconds) < 2.2e9)


def _unit_of(table: Table, role: str, values: list[Cell], numbers: Floats, stated: str) -> str:
    """What a column of bare numbers counts. Where that is in doubt, the user has to say."""
    if stated in units.SECONDS and not role.endswith("date"):
        return stated
    low, middle, high = numbers.min(), float(np.median(numbers)), numbers.max()
    if any(1950 <= middle / 10**digits < 2100 for digits in (4, 8, 10)):
        return "digits"
    for unit in ("s", "ms", "us", "ns"):
        if _is_unix_time(numbers * units.SECONDS[unit]):
            return unit
    name = table.columns[role].name.lower()
    # Days from 2010 to 2039 are also the seconds since midnight around noon.
    like_serials = low >= 40179 and high < 51136 and high - low <= 800
    if (role.endswith("date") or "date" in name) and 30000 <= middle < 60000:
        table.notes.assume(
            "times", f"{table.title(role)} is read as Excel's serial dates (--time-unit)"
        )
        return "excel"
    like_fractions = high < 1 and middle > 0.1 and (np.round(numbers, 3) != numbers).any()
    # Long decimals that all come to whole seconds of a day are no accident.
    seconds = numbers * DAY
    whole_seconds = (np.abs(seconds - np.round(seconds)) < 0.01).all()
    if (
        (like_serials or like_fractions)
        and whole_seconds
        and (np.round(numbers, 4) != numbers).any()
    ):
        table.notes.assume(
            "times", f"{table.title(role)} is read as days, as Excel counts (--time-unit)"
        )
        return "excel"
    if like_serials or like_fractions:
        cause = "can be seconds, or days as Excel counts: give --time-unit s or --time-unit excel"
        raise table.refuse(role, values[0], cause)
    if role == "date":
        raise table.refuse(role, values[0], f"is not a date{_OTHER_DATE}")
    if middle > 1e9 or (table.columns[role].unit and stated != "utc"):
        raise table.refuse(role, values[0], "is in a unit that is not known: give --time-unit")
    _vet_clock_digits(table, role, values)
    if high < 24 and (example := _like_hours_and_minutes(values)):
        table.notes.doubt(
            "times",
            f"{table.title(role)} is read as seconds: if {example} is a time of day, give "
            "--time-unit hhmm",
        )
    elif name != role:
        table.notes.assume("times", f"{table.title(role)} is read as seconds (--time-unit)")
    return "s"


def _like_hours_and_minutes(values: list[Cell]) -> str | None:
    """A cell such as 8.30, if all cells could be times of day in that form."""
    texts = list(map(cells.plain, values))
    if not all(map(_HOURS_POINT_MINUTES.fullmatch, texts)):
        return None
    return next((text for text in texts if re.search(r"[.,]\d\d", text)), None)
