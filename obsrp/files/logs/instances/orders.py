"""Which rows make an order."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obsrp import fields
from obsrp.files.logs.instances import releases
from obsrp.files.logs.instances.releases import Times
from obsrp.files.logs.tables.cells import Cell
from obsrp.files.logs.tables.table import Indices, Mask, Table
from obsrp.files.notices import Notices
from obsrp.files.options import Options, splits

_SUBTOTAL = re.compile(r"\b(?:sub)?total\b", re.IGNORECASE)

#: The rows of one order may straddle midnight. With a longer gap, its id is used again.
_LONGEST_GAP = 2 * 3600


class Orders(NamedTuple):
    """Row `i` belongs to the order with the number `of_row[i]` and the id `ids[of_row[i]]`."""

    ids: list[str]
    of_row: Indices

    def listed(self, numbers: Indices) -> str:
        names = ", ".join(fields.shown(self.ids[number]) for number in numbers[:3])
        return names + (f" and {len(numbers) - 3:,} more" if len(numbers) > 3 else "")

    def divided(self, groups: Indices) -> "Orders":
        """An order for each group that an order's rows are in, with the same id."""
        count = int(groups.max(initial=0)) + 1
        parts, of_row = np.unique(self.of_row * count + groups, return_inverse=True)
        return Orders([self.ids[number] for number in (parts // count).tolist()], of_row)


def read(table: Table) -> Orders:
    ids, of_row = table.identifiers("order")
    _note_odd_ids(ids, table.notes)
    _note_lost_zeros(table.columns["order"].values, table.notes)
    return Orders(ids, of_row)


def apart_by_day(
    orders: Orders, good: Mask, times: Times, options: Options, notes: Notices
) -> Orders:
    """The orders, where an id that comes back on another day is another order."""
    rows = np.flatnonzero(good)
    some_time = np.zeros(len(orders.ids))
    some_time[orders.of_row[rows]] = times.walls[rows]
    if not (np.abs(times.walls[rows] - some_time[orders.of_row[rows]]) > _LONGEST_GAP / 2).any():
        return orders
    rows = rows[np.lexsort((times.walls[rows], orders.of_row[rows]))]
    days = releases.days(times, options)[rows]
    is_first = np.diff(orders.of_row[rows], prepend=-1) != 0
    gaps = np.diff(times.walls[rows], prepend=0)
    is_again = ~is_first & (np.diff(days, prepend=0) != 0) & (gaps > _LONGEST_GAP)
    reused = np.unique(orders.of_row[rows[is_again]])
    if not len(reused) or times.kind == "times of day":
        return orders
    is_split = "day" in splits(options)
    if not is_split and len(reused) < max(2, is_first.sum() / 5):
        notes.doubt(
            "orders",
            f"the rows of {orders.listed(reused)} are on several days, and make one order: if ids "
            "are used again each day, give --split day",
        )
        return orders
    notes.assume(
        "orders", f"an id that comes back on another day is another order: {orders.listed(reused)}"
    )
    starts = is_first | is_again
    # Numbers go by first appearance, so that the orders keep the sequence of the log.
    first_rows = np.minimum.reduceat(rows, np.flatnonzero(starts))
    in_turn = np.argsort(first_rows)
    of_row = np.zeros_like(orders.of_row)
    of_row[rows] = np.argsort(in_turn)[np.cumsum(starts) - 1]
    ids = [orders.ids[number] for number in orders.of_row[first_rows[in_turn]].tolist()]
    if not is_split:
        labels = map(releases.day_label, days[starts][in_turn].tolist())
        ids = [f"{name} ({label})" for name, label in zip(ids, labels, strict=True)]
    return Orders(ids, of_row)


def _note_odd_ids(ids: list[str], notes: Notices) -> None:
    joined = "\n".join(ids)
    lower = joined.lower()
    if "total" in lower and (totals := [name for name in ids if _SUBTOTAL.search(name)]):
        notes.doubt(
            "orders", f"{fields.shown(totals[0])} is read as an order: remove any rows of subtotals"
        )
    if joined in (lower, joined.upper()) and ".0" not in joined:
        return
    first: dict[str, str] = {}
    for name in ids:
        if (twin := first.setdefault(name.casefold().removesuffix(".0"), name)) is not name:
            pair = f"{fields.shown(twin)} and {fields.shown(name)}"
            notes.doubt("orders", f"ids that differ only in spelling are different orders: {pair}")
            return


def _note_lost_zeros(cells: Sequence[Cell], notes: Notices) -> None:
    """A workbook may show the number 7 as 007, so that it looks like the text in another row."""
    if not {int, str} <= set(map(type, cells)):
        return
    numbers = {str(cell) for cell in cells if isinstance(cell, int)}
    for cell in cells:
        if isinstance(cell, str) and cell[:1] == "0" and (bare := cell.lstrip("0")) in numbers:
            notes.doubt(
                "orders",
                f"the text {fields.shown(cell)} and the number {bare} are different orders, "
                "even if a spreadsheet shows them alike",
            )
            return
