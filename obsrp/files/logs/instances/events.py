"""When orders were due and when items were picked, on the clock of the releases."""

from dataclasses import replace

import numpy as np

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs.instances import releases
from obsrp.files.logs.instances.releases import Times
from obsrp.files.logs.tables.table import Floats, Mask, Table
from obsrp.files.logs.values import timestamps, unset
from obsrp.files.logs.values.numerals import is_number
from obsrp.files.logs.values.timestamps import FIRST_DAY, Stamps
from obsrp.files.logs.values.timezones import DAY
from obsrp.files.options import Options

#: A time of day that lies longer than this before its order's release is the next day's.
_LONGEST_BEFORE = {"due": 3 * 3600, "picked": 3600}
_MEANINGS = {"due": "due times", "picked": "times of picking"}


class _Mismatch(Exception):
    """A column's times cannot be set beside the releases. The message goes on from its name."""


def read(table: Table, role: str, release: Times, options: Options) -> Floats | None:
    """Each row's instant of `role`, which is "due" or "picked", or NaN where it has none.

    A column that is known only by its name, and that does not bear it out, is ignored.
    """
    date_role = f"{role}_date"
    if role not in table and date_role in table:
        table.columns[role] = replace(table.columns.pop(date_role), is_date=True)
    if role not in table or not table.good.any():
        return None
    is_named = not options.get("columns", {}).keys().isdisjoint((role, date_role))
    try:
        instants = _instants(table, role, release, options)
        _compare(table, role, instants, release, is_named)
    except _Mismatch as mismatch:
        complaint = f"{table.title(role)} {mismatch}"
        if is_named:
            raise InputError(complaint) from None
        table.notes.doubt("times", f"no {_MEANINGS[role]} are read: {complaint}")
        for unread in (role, date_role):
            table.columns.pop(unread, None)
        return None
    return instants


def _instants(table: Table, role: str, release: Times, options: Options) -> Floats:
    date_role = f"{role}_date"
    stated = table.good & unset.is_stated(table, role)
    if date_role in table and (stated & (dated := unset.is_stated(table, date_role))).any():
        # An empty date beside a time may be a mistake, which reading it reports.
        stated &= dated | table.holds(date_role, "")
    if not stated.any():
        raise _Mismatch("is empty")
    rows = np.flatnonzero(stated)
    part = replace(table, good=stated)
    try:
        found = timestamps.read(part, role, options)
    except InputError as error:
        # Bare numbers may be anything, such as an amount that is due.
        if release.kind == "seconds" or not is_number(table.cell(role, rows[0])):
            raise
        raise _Mismatch(f"holds numbers that are not understood ({error})") from None
    if (
        date_role in table
        and release.kind != "seconds"
        and timestamps.is_duration(table.cell(role, rows[0]))
    ):
        found = found._replace(elapsed=False)  # Databases give a time of day as a duration.
    if date_role in table and not found.elapsed and np.isnan(found.days[part.good]).all():
        found = found._replace(days=timestamps.read(part, date_role, options).days)
        part.reject(np.isnan(found.days), date_role, "is not a date")
    elif date_role in table and found.elapsed and "date" in table and np.any(release.added):
        later = timestamps.read(part, date_role, options).days - release.walls // DAY
        found = found._replace(seconds=found.seconds + np.nan_to_num(later) * DAY)
    else:
        table.columns.pop(date_role, None)
    instants = _beside(part, role, found, release, options)
    table.good[rows] = part.good[rows]
    return np.where(part.good, instants, np.nan)


def _beside(table: Table, role: str, found: Stamps, release: Times, options: Options) -> Floats:
    good, date_role = table.good, f"{role}_date"
    if found.elapsed != (release.kind == "seconds"):
        own = "numbers" if found.elapsed else "times by the clock"
        raise _Mismatch(f"holds {own}, and the releases are {release.kind}")
    if found.elapsed:
        return found.seconds + release.added
    has_days = not np.isnan(found.days[good]).all()
    if has_days and (release.walls[good] < FIRST_DAY * DAY).any():
        columns = {"date": table.columns[date_role if date_role in table else role].name}
        if date_role not in table and np.nan_to_num(found.seconds[good]).any():
            columns[role] = table.columns[role].name
        flags = table.tried({"columns": columns}, "")
        advice = f" or, if these are their days too, give {flags}" if flags else ""
        raise _Mismatch(
            f"has dates, and the releases have none: add a column Date for them{advice}"
        )
    if not has_days:
        found = _on_day_of_release(table, role, found, release)
    elif (bare := _bare_dates(table, role, found, release)).any():
        if role == "picked" and bare[good].all():
            raise _Mismatch("holds dates with no times")
        if role == "due":
            table.notes.assume(
                "times", f"{table.title(role)}: a date with no time is due at that day's end"
            )
            found = found._replace(days=found.days + bare, seconds=np.where(bare, 0, found.seconds))
        else:
            # Some programs write no time at midnight. Before the release it can only be a date.
            unknown = bare & (found.days * DAY < release.walls)
            seconds = np.where(bare, 0, found.seconds)
            found = found._replace(days=np.where(unknown, np.nan, found.days), seconds=seconds)
        has_days = not bare[good].all()
    if "timezone" in options and release.has_zones:
        dated = replace(table, good=good & ~np.isnan(found.days))
        instants = releases.from_timestamps(dated, role, found, options).instants
        return np.where(dated.good, instants, np.nan)
    walls, zoned = found.days * DAY + np.nan_to_num(found.seconds), ~np.isnan(found.offsets)
    if zoned[good].any() and release.has_zones:
        table.reject(~zoned, role, "has no time zone, and other rows have one: give --timezone")
        return walls - found.offsets
    if has_days and zoned[good].any() != release.has_zones:
        raise _Mismatch("and the releases do not both state a time zone: give --timezone")
    return walls + (release.instants - release.walls)


def _bare_dates(table: Table, role: str, found: Stamps, release: Times) -> Mask:
    """Midnight is a time, but databases and data frames also give a date as its midnight.

    That is so if all rows have it, and the column's role or the releases rule out a time.
    """
    good, walls = table.good, found.days * DAY
    if not np.nan_to_num(found.seconds[good]).any():
        is_date = table.columns[role].is_date
        is_local = np.isnan(found.offsets[good]).all()
        early = walls < release.walls if is_local else walls - found.offsets < release.instants
        if (
            role == "picked"
            or (is_local and is_date)
            or release.kind == "dates"
            or early[good].any()
        ):
            return good
        if is_local and not np.isnan(found.seconds[good]).any():
            table.notes.assume(
                "times",
                f"{table.title(role)} has only midnights, which are read as times: for whole days, "
                f"give {table.flag(role, 'due_date')}",
            )
    return good & np.isnan(found.seconds)


def _on_day_of_release(table: Table, role: str, found: Stamps, release: Times) -> Stamps:
    days, release_seconds = np.divmod(release.walls, DAY)
    next_day = table.good & (found.seconds < release_seconds - _LONGEST_BEFORE[role])
    if count := int(next_day.sum()):
        table.notes.assume(
            "times",
            f"{table.title(role)}: in {count:,} rows the time lies hours before the release, and "
            "is taken as the next day's",
        )
    return found._replace(days=days + next_day)


def _compare(table: Table, role: str, instants: Floats, release: Times, is_named: bool) -> None:
    """Amounts and durations give themselves away by lying before the releases."""
    stated = table.good & ~np.isnan(instants)
    table.reject(
        np.abs(instants - release.instants) > fields.LARGEST_NUMBER / 2, role, "is far off"
    )
    early = np.flatnonzero(stated & (instants < release.instants))
    if not len(early):
        return
    mostly = 2 * len(early) > stated.sum()
    if mostly and (role == "picked" or (release.kind == "seconds" and not is_named)):
        raise _Mismatch("lies before the release in most rows")
    if mostly or role == "picked":
        cause = f"lies before the release (there are {len(early):,} such rows)"
        table.notes.doubt("times", table.complaint(role, early[0], cause))
