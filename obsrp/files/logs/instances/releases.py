"""From the times in a log to releases: zones, midnight, days and the start of the clock."""

import math
from collections.abc import Callable
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple

import numpy as np

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs.tables.body import row_numbers
from obsrp.files.logs.tables.cells import BadCell
from obsrp.files.logs.tables.headers import name
from obsrp.files.logs.tables.names import SHIFT_DATE
from obsrp.files.logs.tables.table import Floats, Indices, Table
from obsrp.files.logs.values import dates, timestamps, timezones
from obsrp.files.logs.values.numerals import is_number
from obsrp.files.logs.values.timestamps import Stamps
from obsrp.files.logs.values.timezones import DAY
from obsrp.files.notices import Notices
from obsrp.files.options import Options, splits

MAX_INSTANCES = 100_000

_NOON = DAY / 2
_PLAIN = (None, "UTC")


class Start(NamedTuple):
    """The `start` option. A part that it does not state is NaN."""

    day: float
    seconds: float
    offset: float
    elapsed: bool


class Times(NamedTuple):
    """For each row, its time on one even scale, and what the warehouse's clock then showed."""

    instants: Floats
    walls: Floats
    #: "seconds", "times of day", "dates" or "timestamps".
    kind: str
    has_zones: bool = False
    #: What was added to seconds that count from each date's midnight.
    added: Floats | float = 0.0
    #: The time of day at which a night shift's date ends, if the log shows it.
    cut: float = 0.0
    #: These are the times of picking of a log with no releases, whose orders are all there at 0.
    at_start: bool = False


class WorkingDays(NamedTuple):
    """With a roster: each order's day, and for a stated one the time at which a day starts."""

    of_order: Floats
    opening: Callable[[int], float] | None


class Shift(NamedTuple):
    """The orders of one instance, as indices, with their releases.

    Its time 0 is at the instant `origin`, when the warehouse's clock shows `clock`.
    With a roster, `days` has its working days, as ordinals on the calendar of `clock`.
    """

    label: str
    orders: Indices
    releases: Floats
    origin: float
    clock: datetime | None
    is_dated: bool
    days: tuple[int, ...] = ()

    def elapsed(self, instants: Floats) -> Floats:
        """Instants as times of the instance. Those of a calendar are exact to 10 microseconds."""
        seconds = instants - self.origin
        return seconds if self.clock is None else np.round(seconds, 6)


def read(table: Table, options: Options, role: str = "release", date_role: str = "date") -> Times:
    if "timezone" in options and (region := timezones.region(options["timezone"])) not in _PLAIN:
        table.notes.inform("times", f"--timezone {options['timezone']} is read as {region}")
    if not table.good.any() or (role not in table and date_role not in table):
        return Times(np.zeros(len(table.good)), np.zeros(len(table.good)), "seconds")
    role = role if role in table else date_role
    found = timestamps.read(table, role, options)
    if role != date_role and date_role in table:
        # One weekday's name says nothing.
        named = list(map(str, table.used_values(date_role)))
        has_dates = len(named) > 1 or not all(map(str.isalpha, named))
        if has_dates and np.isnan(found.days[table.good]).all():
            days = timestamps.read(table, date_role, options)
            table.reject(np.isnan(days.days), date_role, "is not a date")
            if found.elapsed:
                return _seconds_with_dates(table, found, days, options)
            changes = {"columns": {role: table.columns[date_role].name}}
            if (days.seconds[table.good] > 0).any() and (flag := table.tried(changes, "")):
                table.notes.doubt(
                    "times",
                    f"the time of day in {table.title(date_role)} is ignored for that in "
                    f"{table.title(role)}: to use it, give {flag}",
                )
            return _times_with_dates(table, role, found._replace(days=days.days), options)
        del table.columns[date_role]
    if found.elapsed:
        return Times(found.seconds, found.seconds, "seconds")
    if np.isnan(found.days[table.good]).all():
        return _times_of_day(table, role, found, options)
    return from_timestamps(table, role, found, options)


def _times_with_dates(table: Table, role: str, found: Stamps, options: Options) -> Times:
    """Times of day in one column and dates in another. A night shift may keep its first date."""
    good = table.good
    is_of_shift = (
        "date" in table and name(table.columns["date"].name).ranks.get("date") == SHIFT_DATE
    )
    days, seconds = found.days[good], np.nan_to_num(found.seconds[good])
    steps, same_day = np.diff(seconds), np.diff(days) == 0
    steps = steps[same_day]
    in_turn = (np.diff(days) >= 0).all() and np.sign(steps[np.abs(steps) < _NOON]).sum() > 0
    runs_on = in_turn and (steps < -_NOON).any() and not (steps > _NOON).any()
    gap, cut = _longest_gap(seconds)
    if not ((runs_on and gap > 3600) or (is_of_shift and gap > _NOON)):
        return from_timestamps(table, role, found, options)
    cut -= gap / 2
    table.notes.assume(
        "times",
        f"the date is read as that of a night shift: times before {_clock(cut)} are the next day's",
    )
    found = found._replace(days=found.days + (found.seconds < cut))
    return from_timestamps(table, role, found, options)._replace(cut=cut)


def _seconds_with_dates(table: Table, times: Stamps, days: Stamps, options: Options) -> Times:
    good, both = table.good, f"{table.title('date')} and {table.title('release')}"
    if (days.seconds[good] > 0).any() and table.columns["release"].name.lower() != "release":
        raise InputError(
            f"{both} both give times: choose with {table.flag('date', 'release')} or --column date="
        )
    midnights, seconds = days.days * DAY, times.seconds
    first = midnights[good].min()
    if first < midnights[good].max():
        by_date = seconds[good][np.lexsort((seconds[good], midnights[good]))]
        if (np.diff(by_date) >= 0).all():
            table.notes.assume(
                "times", f"{table.title('release')} counts on from one date to the next"
            )
        else:
            table.notes.assume(
                "times", f"{table.title('release')} counts from the midnight of each date"
            )
            seconds = seconds + midnights - first
    # Noon keeps a row on its date, wherever the days are cut.
    return Times(seconds, midnights + _NOON, "seconds", added=seconds - times.seconds)


def _times_of_day(table: Table, role: str, found: Stamps, options: Options) -> Times:
    good, start = table.good, _start(options)
    seconds = found.seconds
    if not np.isnan(found.offsets[good]).all():
        table.reject(np.isnan(found.offsets), role, "has no time zone, and other rows have one")
        shift = found.offsets - found.offsets[good][0]
        seconds = np.where(shift == 0, seconds, (seconds - shift) % DAY)
    cut = _cut(start) if start else _cut_at_night(seconds[good])
    if (next_day := good & (seconds < cut)).any():
        table.notes.assume(
            "times",
            f"the times cross midnight: those before {_clock(cut)} are taken as the next day's "
            "(--start says when the shift begins)",
        )
    elif start is None and _longest_gap(seconds[good])[0] > DAY - np.ptp(seconds[good]) > 0:
        table.notes.doubt(
            "times", "the times are taken as one day's: for a night shift, give --start"
        )
    walls = seconds + DAY * next_day
    return Times(walls, walls, "times of day")


def _cut_at_night(seconds: Floats) -> float:
    """The time at which the shift begins, if the rows cross midnight. Otherwise 0."""
    steps = np.diff(seconds)
    if seconds.max() >= DAY or (steps >= 0).all():
        return 0
    falls = np.flatnonzero(steps < 0)
    if len(falls) == 1 and steps[falls[0]] < -_NOON and seconds[-1] < seconds[0]:
        return float(seconds[0])
    gap, after_gap = _longest_gap(seconds)
    return after_gap if gap > _NOON else 0


def _longest_gap(seconds: Floats) -> tuple[float, float]:
    """The longest time between two rows, and when it ends."""
    in_turn = np.sort(seconds)
    gaps = np.diff(in_turn, prepend=in_turn[0])
    return float(gaps.max()), float(in_turn[gaps.argmax()])


def from_timestamps(table: Table, role: str, found: Stamps, options: Options) -> Times:
    seconds, good = np.nan_to_num(found.seconds), table.good
    kind = "timestamps" if seconds[good].any() else "dates"
    if kind == "timestamps" and (bare := good & np.isnan(found.seconds)).any():
        rows = row_numbers(table.numbers[bare].tolist())
        table.notes.doubt("times", f"{rows}: a date with no time is taken as midnight")
    walls, offsets = found.days * DAY + seconds, found.offsets.copy()
    local = good & np.isnan(offsets)
    if "timezone" not in options:
        has_zones = not local[good].all()
        if has_zones:
            table.reject(local, role, "has no time zone, and other rows have one: give --timezone")
        return Times(walls - np.nan_to_num(offsets), walls, kind, has_zones)
    zone = timezones.zone(options["timezone"])
    if (found.days[good] < timestamps.FIRST_DAY).any():
        raise InputError("--timezone needs dates, and the log only numbers its days")
    offsets[local] = timezones.offsets_at_wall(zone, walls[local])
    later = offsets.copy()
    later[local] = timezones.offsets_at_wall(zone, walls[local], fold=1)
    if kind == "timestamps":
        table.reject(later > offsets, role, f"is a time that the clocks skip in {zone}")
        if (twice := good & (later < offsets)).any():
            table.notes.doubt(
                "times",
                f"{row_numbers(table.numbers[twice].tolist())}: the clocks pass this time twice in "
                f"{zone}, and the first is taken",
            )
    instants, zoned = walls - offsets, good & ~local
    if kind == "timestamps":
        walls[zoned] = instants[zoned] + timezones.offsets_at_utc(zone, instants[zoned])
    return Times(instants, walls, kind, has_zones=True)


def _start(options: Options) -> Start | None:
    if "start" not in options:
        return None
    given = options["start"]
    if isinstance(given, timedelta):
        given = given.total_seconds()
    if not isinstance(given, str | date | time):
        return Start(math.nan, fields.non_negative(given, "--start"), math.nan, elapsed=True)
    text = given.isoformat() if isinstance(given, datetime | time) else str(given).strip()
    try:
        if text.replace(".", "", 1).isdecimal() and is_number(text):
            return Start(math.nan, fields.non_negative(float(text), "--start"), math.nan, True)
        day_text, seconds, offset = timestamps.split(text, timezones.local_offsets(options))
        orders = (
            [options["date_order"]]
            if "date_order" in options
            else dates.possible_orders([day_text])
        )
        if len(orders) > 1:
            raise BadCell("can be read in two ways: write it as 2025-03-14 08:00")
        day = dates.day(day_text, orders[0]) if day_text or math.isnan(seconds) else math.nan
        if not (math.isnan(day) or timestamps.FIRST_DAY <= day < timestamps.LAST_DAY):
            raise BadCell(timestamps.OUT_OF_RANGE)
    except BadCell as error:
        raise InputError(f"--start {fields.shown(text)} {error}") from None
    return Start(day, 0 if math.isnan(seconds) else seconds, offset, elapsed=False)


def _cut(start: Start | None) -> float:
    """The time of day at which one day ends. A late shift keeps the hours after midnight."""
    return 0 if start is None or start.elapsed else max(0, start.seconds - _NOON)


def _clock(seconds: float) -> str:
    return f"{timezones.moment(DAY + seconds):%H:%M:%S}"


def days(times: Times, options: Options) -> Floats:
    """The working day of each time."""
    cut = 0 if times.kind == "dates" else times.cut or _cut(_start(options))
    return (times.walls - cut) // DAY


def shifts(
    times: Times,
    parts: Indices,
    part_labels: list[str],
    opening: float | None,
    options: Options,
    notes: Notices,
    working: WorkingDays | None = None,
) -> list[Shift]:
    """Group orders into instances. `times` and `parts` have one entry for each order.

    If the times are dates alone, `opening` is the time of day at which work starts. It is None
    where no other column has times, so that it does not matter.
    """
    start = _checked_start(times.kind, opening, options, notes)
    if times.kind == "dates" and opening is not None:
        opening, start = (
            (start.seconds, None) if start and math.isnan(start.day) else (opening, start)
        )
        times = times._replace(instants=times.instants + opening, walls=times.walls + opening)
    by_day, day_of = "day" in splits(options), working.of_order if working else days(times, options)
    _note_days(times, len(np.unique(day_of)), options, notes)
    groups = [np.arange(len(day_of))]
    if splits(options):
        keys = (day_of - day_of.min()) * by_day * len(part_labels) + parts
        in_turn = np.argsort(keys, kind="stable")
        groups = np.split(in_turn, np.flatnonzero(np.diff(keys[in_turn])) + 1)
    if len(groups) > MAX_INSTANCES:
        raise InputError(
            f"--split makes {len(groups):,} instances, over the limit of {MAX_INSTANCES:,}"
        )
    result, early = [], 0
    for orders in groups:
        first, day = orders[times.instants[orders].argmin()], day_of[orders].min()
        origin = _origin(times, first, day, start, options)
        offset = round(float(times.walls[first] - times.instants[first]))
        if working and working.opening and start is None:
            origin = min(origin, day * DAY + working.opening(int(day)) - offset)
        label = f"{day_label(day) if by_day else ''} {part_labels[parts[first]]}".strip()
        shift = Shift(
            label, orders, np.zeros(len(orders)), origin, *_clock_at(times, first, origin, options)
        )
        if working and shift.clock:
            ordinals = (
                np.unique(day_of[orders]) - (origin + offset) // DAY + shift.clock.toordinal()
            )
            shift = shift._replace(days=tuple(ordinals.astype(int).tolist()))
        releases = shift.elapsed(times.instants[orders])
        if len(groups) == 1 and releases.max() < 0:
            raise InputError(f"--start {options['start']} is after every order")
        early += int((releases < 0).sum())
        result.append(shift if times.at_start else shift._replace(releases=np.maximum(releases, 0)))
    if notes and start is None and times.kind in ("timestamps", "times of day"):
        event = "pick" if times.at_start else "order"
        if working and working.opening:
            event += " or shift"
        notes.inform("times", f"the clock starts at the first {event} (--start)")
    if early:
        notes.assume(
            "times", f"orders that arrive before --start are released at 0: there are {early:,}"
        )
    return result


def _note_days(times: Times, count: int, options: Options, notes: Notices) -> None:
    if times.kind == "dates":
        notes.doubt(
            "times",
            "the dates have no times, so each day's orders are released at its start "
            "(--column release=NAME names a column of times)",
        )
    if "day" not in splits(options):
        if count > 1 and times.kind != "times of day" and np.ptp(times.instants) >= _NOON:
            notes.assume(
                "times", f"{count:,} days make one instance: --split day makes one of each"
            )
    elif times.has_zones and "timezone" not in options:
        notes.assume("times", "days are cut in the time zone that each row states (--timezone)")


def _clock_at(
    times: Times, first: int, origin: float, options: Options
) -> tuple[datetime | None, bool]:
    """What the warehouse's clock shows at an instant, and whether that has a real date."""
    wall = origin + round(float(times.walls[first] - times.instants[first]))
    if times.kind == "seconds":
        return None, False
    if wall < (timestamps.FIRST_DAY - 2) * DAY:
        return timezones.moment(2 * DAY + wall % DAY), False
    if "timezone" not in options:
        return timezones.moment(wall), True
    utc = timezones.moment(origin).replace(tzinfo=timezone.utc)
    return utc.astimezone(timezones.zone(options["timezone"])), True


def _checked_start(
    kind: str, opening: float | None, options: Options, notes: Notices
) -> Start | None:
    if (start := _start(options)) is None:
        return None
    if kind == "seconds" and not start.elapsed:
        raise InputError("the releases are in seconds, so --start must be a number of seconds")
    if kind != "seconds" and start.elapsed:
        raise InputError(f"the releases are {kind}, so --start must be a time such as 08:00")
    if not math.isnan(start.day) and "day" in splits(options):
        raise InputError("with --split day, --start must be a time of day such as 08:00")
    if kind == "dates" and math.isnan(start.day) and opening is None:
        notes.doubt("options", "--start has no effect on dates with no times")
        return None
    return start


def _origin(times: Times, first: int, day: float, start: Start | None, options: Options) -> float:
    """The instant at which an instance's clock shows 0. `first` is its first order."""
    instant = float(times.instants[first])
    if times.kind == "seconds":
        # Seconds that run on through the log start again with each day.
        midnight = instant // DAY * DAY if "day" in splits(options) else 0
        return midnight + (start.seconds if start else 0)
    if start is None:
        return instant
    if times.kind == "times of day":
        return start.seconds
    wall = (day if math.isnan(start.day) else start.day) * DAY + start.seconds
    if not math.isnan(start.offset):
        if not times.has_zones:
            raise InputError("--start has a time zone, and the log has none: give --timezone")
        return wall - start.offset
    if "timezone" in options:
        zone: tzinfo = timezones.zone(options["timezone"])
        return wall - float(timezones.offsets_at_wall(zone, np.array([wall]))[0])
    return wall - round(float(times.walls[first]) - instant)


def day_label(day: float) -> str:
    if timestamps.FIRST_DAY - 1 <= day <= timestamps.LAST_DAY:
        return date.fromordinal(int(day)).isoformat()
    return f"day {int(day) + 1}"
