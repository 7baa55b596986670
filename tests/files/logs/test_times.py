"""Releases from seconds, times of day, dates and timestamps."""

from datetime import datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from obsrp import InputError
from support.logs import HEADER, ORDERS, START, as_text, orders, read, read_all, stamped


def log(*times, header="release"):
    """One order for each time, which may be a pair for two columns."""
    cells = (entry if isinstance(entry, tuple) else (entry,) for entry in times)
    rows = ([f"o{index}", *entry, 0, 1] for index, entry in enumerate(cells))
    return as_text([["order", *header.split(","), "x", "y"], *rows])


def releases(*times, header="release", **options):
    return [order.release for order in orders(log(*times, header=header), **options)]


def days(*times, header="release", **options):
    instances, _ = read_all(log(*times, header=header), split="day", **options)
    return {day.name: [order.release for order in day.orders] for day in instances}


@pytest.mark.parametrize("start", [START, datetime(2024, 12, 31, 22, 30)], ids=["day", "night"])
@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%d %H:%M:%S.000",
        "%Y-%m-%d %H:%M:%S,0000000",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S+05:30",
        "%Y-%m-%d %H:%M:%S -0800",
        "%Y-%m-%d %H:%M:%S+01",
        "%Y-%m-%d %H:%M:%S +0000 UTC",
        "%Y-%m-%dT%H:%M:%S+01:00[Europe/Berlin]",
        "%Y-%m-%d %H:%M:%S CET",
        "%Y/%m/%d %H:%M:%S",
        "%Y-%m-%d-%H.%M.%S.000000",
        "%Y%m%dT%H%M%SZ",
        "%Y%m%d%H%M%S",
        "%Y%m%d %H:%M:%S",
        "%Y年%m月%d日 %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y, %I:%M:%S\u202f%p",
        "%d.%m.%Y, %H:%M:%S Uhr",
        "%d.%m.%y %H.%M.%S",
        "%d-%m-%Y %H:%M:%S",
        "%a %d/%m/%Y %H:%M:%S",
        "%d %b %Y %H:%M:%S",
        "%d-%b-%y %I:%M:%S %p",
        "%d-%b-%y %I.%M.%S.000000 %p",
        "%d%b%Y:%H:%M:%S",
        "%b %d %Y %I:%M:%S:000%p",
        "%A, %B %d, %Y at %I:%M:%S %p",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%a %b %d %H:%M:%S %Y",
        "%a %b %d %H:%M:%S UTC %Y",
        "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Standard Time)",
        "%H:%M:%S %d/%m/%Y",
        "%H:%M:%S",
        "%I:%M:%S %p",
        "1899-12-30 %H:%M:%S",
    ],
)
def test_spellings(spelling, start):
    rows = sorted(stamped(lambda moment: moment, start), key=lambda row: row[1])
    rows = [[order, moment.strftime(spelling), *place] for order, moment, *place in rows]
    assert orders(as_text([HEADER, *rows])) == ORDERS


@pytest.mark.parametrize(
    "text",
    ["3. März 2025", "3 mars 2025", "3 de marzo de 2025", "March 3rd, 2025", "2025-Mar-03",
     "03-Mar-25", "Mar 3, 25", "03.03.2025", "3/3/25", "20250303", "mar, 3 mar 2025"],
)  # fmt: skip
def test_dates_name_their_day(text):
    assert list(days(text)) == ["2025-03-03"]


@pytest.mark.parametrize(
    ("times", "options", "expected"),
    [
        ((30, 90.5), {}, [30, 90.5]),
        ((30, 90.5), {"start": "20"}, [10, 70.5]),
        ((28800, 46000), {}, [28800, 46000]),
        (("08:00:30.25", "9:00"), {}, [0, 3569.75]),
        (("08:00:30", "9:00"), {"start": "08:00"}, [30, 3600]),
        (("08:00:30", "9:00"), {"start": time(8)}, [30, 3600]),
        (("07:50", "9:00"), {"start": "8am"}, [0, 3600]),
        (("12:10 AM", "12:10 PM"), {}, [0, 43200]),
        (("00:10", "23:50"), {"start": "22:00"}, [7800, 6600]),
        (("23:50", "00:10", "23:55"), {}, [0, 1200, 300]),
        (("23:50", "24:10"), {}, [0, 1200]),
        (("14:00", "22:00", "04:00", "10:00"), {}, [0, 28800, 50400, 72000]),
        (("08:00", "23:50", "00:10"), {}, [0, 57000, 58200]),
        (("06:00", "20:00"), {}, [0, 50400]),
        (("15:00", "06:00", "21:00", "11:00"), {}, [32400, 0, 54000, 18000]),
        (("08:00Z", "09:30+01:00"), {}, [0, 1800]),
        (("2025-03-14 08:00:30", "2025-03-14 24:00"), {"start": "08:00"}, [30, 57600]),
        (("2025-03-14 08:00:30",), {"start": "2025-03-13 08:00"}, [86430]),
        (("2025-03-14 08:00:30",), {"start": START}, [30]),
        (("2025-03-14 08:00:30",), {"start": START.date()}, [28830]),
        (("2025-03-15 00:30", "2025-03-15 01:00"), {"start": "22:00"}, [9000, 10800]),
        (("2025-03-14T08:00Z", "2025-03-14T09:30+01:00"), {}, [0, 1800]),
        (("2025-03-14T08:30+01:00",), {"start": "08:00"}, [1800]),
        (("2025-03-14T08:30+01:00",), {"start": "2025-03-14T07:00Z"}, [1800]),
        (("2025-03-14T07:30Z",), {"start": "08:00", "timezone": "Europe/Berlin"}, [1800]),
        (("2025-03-14T07:30Z", "2025-03-14 09:00"), {"timezone": "+01:00"}, [0, 1800]),
        (("2025-03-30 01:30", "2025-03-30 03:30"), {"timezone": "Europe/Berlin"}, [0, 3600]),
        (("2025-10-26 01:30", "2025-10-26 03:30"), {"timezone": ZoneInfo("CET")}, [0, 10800]),
        ((1741939200, 1741939290.5), {}, [0, 90.5]),
        ((1741939200000, 1741939290500), {}, [0, 90.5]),
        ((1741939230,), {"start": "08:00"}, [30]),
        ((45730.333333333, 45730.5), {"time_unit": "excel"}, [0, 14400]),
        ((45730.333333333, 45730.5), {"header": "Order date"}, [0, 14400]),
        ((0.333333333, 0.5), {"time_unit": "excel"}, [0, 14400]),
        ((45730.333333333, 45730.5), {}, [0, 14400]),
        (("05:30", "75:00.5"), {"header": "release (mm:ss)"}, [330, 4500.5]),
        ((45730, 45731), {"time_unit": "s"}, [45730, 45731]),
        (("0830", "915"), {"time_unit": "hhmm"}, [0, 2700]),
        (("03/04/2025", "04/04/2025"), {"date_order": "dmy"}, [0, 86400]),
        (("03/04/2025", "04/04/2025"), {"date_order": "mdy"}, [0, 31 * 86400]),
        (("03/04/2025", "03/13/2025"), {}, [0, 9 * 86400]),
    ],
)
def test_releases(times, options, expected):
    assert releases(*times, **options) == expected


@pytest.mark.parametrize(
    ("header", "times", "options", "expected"),
    [
        ("Date,Time", [("14.03.2025", "23:50"), ("15.03.2025", "00:10")], {}, [0, 1200]),
        ("Date,Time", [("2025-03-14 00:00", "8:00"), ("2025-03-15 00:00", "8:00")], {}, [0, 86400]),
        ("Date,Time", [(45730, 0.25), (45731, 0.25)], {"time_unit": "excel"}, [0, 86400]),
        ("Date,Time", [(20250314, 83000), (20250314, 100000)], {"time_unit": "hhmmss"}, [0, 5400]),
        ("date,release", [("2025-03-14", 30), ("2025-03-14", 5)], {}, [30, 5]),
        ("date,release", [("2025-03-14", 30), ("2025-03-15", 5)], {}, [30, 86405]),
        ("date,release", [("2025-03-14", 30), ("2025-03-15", 9000)], {}, [30, 9000]),
        ("day,release", [("Monday", 30), ("Monday", 50)], {}, [30, 50]),
        ("day,release", [(1, 30), (2, 5)], {}, [30, 86405]),
        (
            "Order date,Released at",
            [("?", "2025-03-14 8:00"), ("", "2025-03-14 8:01")],
            {},
            [0, 60],
        ),
    ],
)
def test_a_date_and_a_time_in_two_columns(header, times, options, expected):
    assert releases(*times, header=header, **options) == expected


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (("03/04/2025", "05/04/2025"), {}, "row 2.*'03/04/2025'.*--date-order dmy or .* mdy"),
        (("04/04/25 8:00", "03/04/25 9:00"), {}, "row 3.*day first or month first"),
        (("25-03-14", "25-03-15"), {}, "day first or year first"),
        (("13/04/2025", "14/04/2025", "04/15/2025"), {}, "row 4.*not a date, read day first"),
        (("2025-02-30",), {}, "is not a date"),
        (("14 March",), {}, "is not a date with a year"),
        (("March 2025",), {}, "is not a date with a year"),
        (("14 March 2025 8 o'clock",), {}, "is not a date"),
        (("14 March 2025 下午 2:00",), {}, "is not a date"),
        (("0001-01-01 00:00",), {}, "is not between the years"),
        (("2025-03-14 25:00",), {}, "is not a valid time"),
        (("13:00 PM",), {}, "is not a valid time"),
        (("30:15.2",), {}, "is not a date"),
        (("2025-03-14 08:00 XYZ",), {}, "ends in 'XYZ'"),
        (("2025-03-14 08:00 - 09:00",), {}, "row 2"),
        (("08:00-09:00", "09:00-10:00"), {}, "row 2"),
        (("2025-03-14 08:00", "09:00"), {}, "row 3.*has no date"),
        (("08:00", "09:00", 30), {}, "row 4"),
        ((10, 20, "09:00"), {}, "row 4.*is not a number"),
        (("2025-03-14 08:00Z", "2025-03-14 09:00"), {}, "row 3.*--timezone"),
        (("2025-03-30 02:30",), {"timezone": "Europe/Berlin"}, "the clocks skip"),
        (("2025-03-30 02:30",), {"timezone": "Mars/Base"}, "unknown --timezone"),
        ((45730.33, 45730.5), {}, "--time-unit s or --time-unit excel"),
        ((0.3333, 0.5), {}, "--time-unit s or --time-unit excel"),
        (("083000", "101500"), {}, "--time-unit hhmmss"),
        ((("2025-03-14", 830),), {"header": "date,time"}, "--time-unit hhmm"),
        ((("2025-03-14 08:00", 35),), {"header": "date,time"}, "both give times"),
        ((5, 10), {"start": "08:00"}, "must be a number of seconds"),
        (("08:00",), {"start": 5}, "must be a time such as"),
        (("08:00",), {"start": "soon"}, "--start 'soon' is not a date"),
        (("2025-03-14 08:00",), {"start": "2025-03-15"}, "is after every order"),
        (("2025-03-14 08:00",), {"start": "2025-03-14 07:00Z"}, "give --timezone"),
        (("2025-03-14 08:00",), {"start": START, "split": "day"}, "must be a time of day"),
    ],
)
def test_doubtful_times_are_refused(times, options, message):
    with pytest.raises(InputError, match=message):
        releases(*times, **options)


@pytest.mark.parametrize(
    ("times", "options", "note"),
    [
        (("23:50", "00:10"), {}, "cross midnight"),
        (("16:00", "23:50", "05:10", "23:55"), {}, "for a night shift"),
        (("00:10", "23:50"), {}, "for a night shift, give --start"),
        (("07:00", "09:00"), {"start": "08:00"}, "before --start are released at 0: there are 1"),
        (("2025-03-14",), {}, "released at its start"),
        (("2025-03-14 00:00:00",), {}, "released at its start"),
        (("2025-03-14", "2025-03-14 08:00"), {}, "row 2: a date with no time"),
        (("2025-03-14 08:00", "2025-03-15 08:00"), {}, "--split day"),
        (("2025-10-26 02:30",), {"timezone": "Europe/Berlin"}, "pass this time twice"),
    ],
)
def test_assumptions_about_times_are_reported(times, options, note):
    assert note in read(log(*times), **options)[1]


def test_the_latest_time_of_an_order_is_its_release():
    instance, notes = read("order,release,x,y\na,08:00,0,1\nb,08:01,0,2\na,08:03,0,3\na,08:02,0,4")
    assert [(order.id, order.release) for order in instance.orders] == [("a", 120), ("b", 0)]
    assert "the latest is its release: 'a'" in notes


def test_split_gives_each_day_its_own_clock():
    times = "2025-03-15 09:00", "2025-03-14 08:30", "2025-03-15 08:10", "2025-03-14 23:59"
    assert days(*times) == {"2025-03-14": [0, 55740], "2025-03-15": [3000, 0]}
    assert days(*times, start="08:00") == {"2025-03-14": [1800, 57540], "2025-03-15": [3600, 600]}
    assert days("2025-03-15", "2025-03-14", start="8:00") == {"2025-03-14": [0], "2025-03-15": [0]}
    assert days(30, 86405) == {"day 1": [30], "day 2": [5]}
    by_date = days(("2025-03-14", 30), ("2025-03-15", 50), header="date,release")
    assert by_date == {"2025-03-14": [30], "2025-03-15": [50]}


def test_split_keeps_a_night_shift_together():
    times = "2025-03-14 23:00", "2025-03-15 01:00", "2025-03-15 22:30"
    assert days(*times, start="22:00") == {"2025-03-14": [3600, 10800], "2025-03-15": [1800]}


def test_split_cuts_days_in_the_warehouses_zone():
    assert list(days("2025-03-14T23:30Z")) == ["2025-03-14"]
    assert list(days("2025-03-14T23:30Z", timezone="Europe/Berlin")) == ["2025-03-15"]
    west = timezone(timedelta(hours=-5))
    assert list(days("2025-03-14 02:00", header="time (UTC)", timezone=west)) == ["2025-03-13"]


@pytest.mark.parametrize("times", [("8.30", "9.00", "9.15"), ("8,30", "9", "9,15"), (8.3, 9, 9.15)])
def test_hours_and_minutes_with_a_decimal_mark(times):
    rows = [HEADER, *([f"o{index}", time, 0, 1] for index, time in enumerate(times))]
    instance, notes = read(rows)
    assert [order.release for order in instance.orders] == [8.3, 9, 9.15]
    assert "is a time of day, give --time-unit hhmm" in notes
    assert [order.release for order in orders(rows, time_unit="hhmm")] == [0, 1800, 2700]
    assert not read(rows, time_unit="s")[1]


@pytest.mark.parametrize("times", [("8.30", "9.75"), ("8.30", "24.10"), ("0", "12.5")])
def test_plain_seconds_get_no_warning(times):
    assert not read(log(*times))[1]
