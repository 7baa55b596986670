"""Rows that are there twice, as when two exports overlap or a join has multiplied them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obsrp.files.logs.tables.body import row_numbers
from obsrp.files.logs.tables.table import MEASURES, Indices, Table

#: So many repeats in one run are no coincidence.
_RUN = 4
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def check(table: Table, picks: Sequence[NDArray[Any]], is_timed: bool, skip: bool) -> None:
    """`picks` has each row's order first, then its place and times.

    An order may hold one item twice. It cannot have been picked twice in the same second.
    """
    good = np.flatnonzero(table.good)
    same_pick = _hashed(picks)[good]
    if np.diff(np.sort(same_pick)).all():
        return
    labels = [column for role, column in table.columns.items() if role not in MEASURES]
    labels += [table.article] if table.article else []
    # Copies may differ in a column that names their file, or numbers the rows or the parcels.
    alike = _hashed([same_pick, *(column.codes[good] for column in labels)])
    later, earlier = _repeats(alike)
    if not (has_copies := len(later) > 0 and _is_a_copy(picks[0][good], later, earlier)):
        alike = _hashed([alike, *(column.codes[good] for column in table.others)])
        later, earlier = _repeats(alike)
        if not (has_copies := is_timed and len(later) > max(2, len(good) / 100)):
            later, earlier = _repeats(_hashed([alike, table.rest[good]]))
    listed = row_numbers(table.numbers[good[later]].tolist())
    if skip and len(later):
        table.good[good[later]] = False
        table.notes.inform("repeated_rows", f"{listed}: left out, for repeating an earlier row")
    elif has_copies:
        table.notes.fail(
            "repeated_rows",
            f"{listed}: the same pick is there twice, as where two exports overlap (the first is "
            f"row {table.numbers[good[earlier[0]]]} again): give --skip-repeated-rows",
        )
    elif len(later) > (0 if is_timed or "quantity" in table else max(2, len(good) / 20)):
        table.notes.doubt(
            "repeated_rows",
            f"{listed}: the same row is there twice, and counts as two picks "
            "(--skip-repeated-rows)",
        )


def _hashed(columns: Sequence[NDArray[Any]]) -> NDArray[np.uint64]:
    hashes = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        bits = column.view(np.uint64) if column.dtype.kind == "f" else column.astype(np.uint64)
        hashes = (hashes ^ bits) * _MIXER
        hashes ^= hashes >> np.uint64(32)
    return hashes


def _repeats(hashes: NDArray[np.uint64]) -> tuple[Indices, Indices]:
    """The rows that equal an earlier one, and for each the first such."""
    _, firsts, of_row = np.unique(hashes, return_index=True, return_inverse=True)
    later = np.flatnonzero(firsts[of_row] != np.arange(len(hashes)))
    return later, firsts[of_row[later]]


def _is_a_copy(orders: Indices, later: Indices, earlier: Indices) -> bool:
    """Whether a run of rows from several orders is there twice, or every row is."""
    starts = np.flatnonzero((np.diff(later, prepend=-2) != 1) | (np.diff(earlier, prepend=-2) < 1))
    lengths = np.diff(starts, append=len(later))
    low, high = (f.reduceat(orders[later], starts) for f in (np.minimum, np.maximum))
    is_all = len(later) >= _RUN and 2 * len(np.unique(earlier)) >= 1.9 * (len(orders) - len(later))
    return bool(((lengths >= _RUN) & (low < high)).any() or (is_all and np.ptp(orders) > 0))
