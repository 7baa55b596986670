"""What each order takes up in the cart."""

import numpy as np

from obsrp import fields
from obsrp.files.logs.tables import headers
from obsrp.files.logs.tables.cells import BadCell, Cell
from obsrp.files.logs.tables.table import Floats, Indices, Table
from obsrp.files.logs.values.numerals import Numerals
from obsrp.files.options import Options
from obsrp.instance import CAPACITY_SLACK


def read(
    table: Table,
    order_of_row: Indices,
    part_of_row: Indices,
    capacity: float | None,
    options: Options,
) -> Floats | None:
    """For each row the size of its whole order, or None if the log has no sizes.

    Where a split divides an order into parts, sizes that are summed are those of the part.
    """
    role = "size" if "size" in table else "item_size"
    if role not in table:
        _explain_quantities(table)
        return None
    numerals = Numerals(table, role, options.get("decimal"))

    def size(cell: Cell) -> float:
        try:
            number = numerals(cell)
        except BadCell as error:
            raise BadCell(
                f"{error}: if this is no size in the cart, give --column {role}="
            ) from None
        if not 0 <= number <= fields.LARGEST_NUMBER / 1e3:
            raise BadCell("is not a size that a cart can hold")
        # Single precision that was widened on the way, as 0.20000000298 is, would overfill a cart.
        narrow = float(f"{number:.6g}")
        return narrow if float(np.float32(narrow)) == number else number

    summed = role == "item_size" or "quantity" in headers.name(table.columns[role].name).ranks
    given = table.floats(role, size, optional=not summed)
    stated = table.good & ~np.isnan(given)
    orders, count = order_of_row[stated], int(order_of_row.max(initial=0)) + 1
    rows = np.bincount(orders, minlength=count)
    sizes = np.ones(count)
    sizes[orders] = given[stated]
    is_named = role in options.get("columns", {})
    other = "" if is_named else f". If it is no size in the cart, give --column {role}="
    if not summed and (sizes[orders] != given[stated]).any():
        table.notes.doubt(
            "sizes",
            f"{table.title(role)} differs within orders, so each order's rows are summed{other}",
        )
        summed = True
    elif not summed and rows.max(initial=0) > 1:
        table.notes.assume(
            "sizes",
            f"{table.title(role)} is read as the size of the whole order: to sum its rows, give "
            f"{table.flag(role, 'item_size')}{other}",
        )
    elif capacity is None and other:
        table.notes.assume("sizes", f"{table.title(role)} is read as the room in the cart{other}")
    if summed:
        order_of_row, orders = part_of_row, part_of_row[stated]
        count = int(part_of_row.max(initial=0)) + 1
        rows = np.bincount(orders, minlength=count)
        sizes = np.where(rows > 0, np.round(np.bincount(orders, given[stated], count), 9), 1)
    if unsized := len(np.unique(order_of_row[table.good & (rows[order_of_row] == 0)])):
        table.notes.assume("sizes", f"orders with no size count as 1: there are {unsized:,}")
    of_row = sizes[order_of_row]
    table.reject(of_row < fields.SMALLEST_POSITIVE, role, "leaves its order with no size")
    table.reject(
        of_row > (capacity or fields.LARGEST_NUMBER / 10) * CAPACITY_SLACK,
        role,
        lambda row: (
            f"is in an order of size {of_row[row]:g}, larger than the cart's capacity"
            + (f" of {capacity:g}" if capacity else "")
        ),
    )
    return of_row


def _explain_quantities(table: Table) -> None:
    if "quantity" not in table:
        return
    values = list(map(str, table.used_values("quantity")))
    if set(values) <= {"1", "1.0", "1,0"}:
        return
    if none := [value for value in values if value[0] == "-" or not value.strip("0.,")]:
        conditions = [f"{table.columns['quantity'].name}!={value}" for value in none[:5]]
        flags = table.tried({"where": conditions}, "")
        advice = f": if they are none, give {flags}" if flags else ""
        table.notes.doubt("other_rows", f"rows with a quantity of 0 or less count as picks{advice}")
    table.notes.assume(
        "sizes",
        "one row is one pick, whatever its quantity, and the cart counts orders: to count pieces, "
        f"give {table.flag('quantity', 'item_size')} and a --capacity to match",
    )
