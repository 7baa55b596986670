"""Logs in Excel workbooks."""

import io
import zipfile
from datetime import datetime, timedelta

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from obsrp import InputError
from support.logs import HEADER, ORDERS, ROWS, as_workbook, orders, read, stamped

TABLE = [HEADER, *ROWS]


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [[str(cell) for cell in row] for row in ROWS],
        stamped(lambda moment: moment),
        stamped(lambda moment: moment, datetime(2025, 3, 14)),
        stamped(datetime.time),
        stamped(datetime.isoformat),
        [[order, timedelta(seconds=time), x, y] for order, time, x, y in ROWS],
        [[7 if order == "7" else order, *rest] for order, *rest in ROWS],
    ],
    ids=["numbers", "text", "dates", "midnight", "times", "iso", "durations", "numeric id"],
)
def test_kinds_of_cell(rows):
    assert orders(as_workbook([HEADER, *rows])) == ORDERS


def test_the_1904_date_system():
    rows = [HEADER, *stamped(lambda moment: moment)]
    content = as_workbook(rows, change=lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))
    assert read(content, split="day")[0].name == "2025-03-14"


def test_the_table_is_found_and_errors_give_excels_row():
    rows = [[], [None, "Picks"], [], *([None, None, *row] for row in TABLE)]
    assert orders(as_workbook([["Read me"]], [], rows)) == ORDERS
    with pytest.raises(InputError, match=r"sheet 'Tab 1': row 9, column 'y': 'True' is not a num"):
        read(as_workbook([], [*rows, [None, None, "b", 1, 0, True]]))


def test_two_logs_need_a_choice_unless_one_is_hidden():
    with pytest.raises(InputError, match="'Sheet' and 'Tab 1' both hold orders: choose with --sh"):
        read(as_workbook(TABLE[:2], TABLE))
    assert orders(as_workbook(TABLE[:2], TABLE), sheet="tab 1") == ORDERS
    with pytest.raises(InputError, match="choose from Sheet, Tab 1"):
        read(as_workbook(TABLE, TABLE), sheet="March")
    hidden = as_workbook(
        TABLE, TABLE, change=lambda b: setattr(b["Tab 1"], "sheet_state", "hidden")
    )
    assert orders(hidden) == ORDERS


def test_merged_cells_count_in_each_of_their_rows():
    def merge(book):
        book.active.merge_cells("B2:B3")
        book.active.merge_cells("C2:C3")

    rows = [[None, *row] for row in (HEADER, ROWS[0], ROWS[2], ROWS[1], ROWS[3])]
    assert orders(as_workbook(rows, change=merge)) == ORDERS


def test_a_header_may_be_merged_over_two_rows():
    rows = [["order", "release", "Where", None], [None, None, "x", "y"], *ROWS]
    merged = as_workbook(
        rows, change=lambda b: [b.active.merge_cells(r) for r in ("A1:A2", "B1:B2")]
    )
    assert orders(merged) == ORDERS


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([4500000000000000123, 0, 0, 1], "has lost digits"),
        (["b", 0, 0, datetime(2025, 5, 12)], "is a date or a time, where a number is expected"),
        (["b", 0, 0, "#N/A"], "row 6, column 'y': the cell is empty"),
        (["b", 0, 0, "=1+1"], "row 6, column 'y': the cell is empty"),
    ],
)
def test_cells_that_excel_has_spoilt(row, message):
    with pytest.raises(InputError, match=message):
        read(as_workbook([*TABLE, row]))


def test_dates_that_were_only_half_converted_are_reported():
    rows = [HEADER, ["a", datetime(2025, 12, 3), 0, 1], ["b", "03/13/2025", 0, 1]]
    assert "swapped days and months" in read(as_workbook(rows))[1]


def test_damaged_and_foreign_archives():
    with pytest.raises(InputError, match="the workbook cannot be read"):
        read(as_workbook(TABLE)[:-100])
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("orders.csv", "order")
    with pytest.raises(InputError, match="no xlsx workbook"):
        read(data.getvalue())


def test_a_number_that_may_be_shown_like_another_id_gets_a_warning():
    instance, notes = read(as_workbook([HEADER, ["007", 0, 0, 1], [7, 0, 4, 1]]))
    assert [order.id for order in instance.orders] == ["007", "7"]
    assert "the text '007' and the number 7 are different orders" in notes
