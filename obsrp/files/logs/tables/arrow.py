"""The cells of Arrow's columns, which are also those of Parquet and Polars."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from obsrp.files.logs.tables.cells import Cell, as_cell

BATCH_CELLS = 100_000


def rows(batches: Iterable[Any], in_utc: Sequence[str] = ()) -> Iterator[tuple[Cell, ...]]:
    """The columns that are named `in_utc` hold instants, though their type states no zone."""
    import pyarrow

    for batch in batches:
        batch.validate(full=True)
        columns = (
            column.cast(pyarrow.timestamp("us", "UTC")) if name in in_utc else column
            for name, column in zip(batch.schema.names, batch.columns, strict=True)
        )
        yield from zip(*map(cells, columns), strict=True)


def cells(column: Any) -> Sequence[Cell]:
    import pyarrow
    from pyarrow import types

    kind = column.type
    if isinstance(column, pyarrow.ChunkedArray):
        return [cell for chunk in column.chunks for cell in cells(chunk)]
    if types.is_dictionary(kind):
        return cells(column.dictionary.take(column.indices))
    if types.is_string(kind) or types.is_large_string(kind):
        return list(column.fill_null("").to_pylist())
    if _is_narrow(kind):
        return list(map(as_cell, column.to_numpy(zero_copy_only=False)))
    if _is_narrow(getattr(kind, "value_type", pyarrow.null())):
        return [as_cell(row.values.to_numpy(False)) if row.is_valid else "" for row in column]
    # Python's times end at microseconds.
    if getattr(kind, "unit", "") == "ns" and types.is_timestamp(kind):
        column = column.cast(pyarrow.timestamp("us", kind.tz), safe=False)
    elif getattr(kind, "unit", "") == "ns":
        unit = pyarrow.time64("us") if types.is_time64(kind) else pyarrow.duration("us")
        column = column.cast(unit, safe=False)
    try:
        return list(map(as_cell, column.to_pylist()))
    except (OverflowError, ValueError):
        return list(map(_one_cell, column))


def _is_narrow(kind: Any) -> bool:
    """By way of NumPy, 0.1 in single precision stays 0.1."""
    from pyarrow import types

    return bool(types.is_floating(kind) and kind.bit_width < np.finfo(float).bits)


def _one_cell(scalar: Any) -> Cell:
    """A value that Python cannot hold must not matter unless its column is read."""
    try:
        return as_cell(scalar.as_py())
    except OverflowError:
        return "infinity"
    except ValueError:
        return f"some {scalar.type}"
