"""Tables that are already in Python: data frames, columns and rows."""

from collections.abc import Iterable, Iterator, Mapping, Sized
from itertools import chain, islice
from typing import Any

import numpy as np

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs.tables import arrow
from obsrp.files.logs.tables.cells import Cell, as_cell
from obsrp.files.logs.tables.grid import MAX_ROWS, Grid, Wanted, headed


def read(table: Any, wanted: Wanted) -> Grid:
    """Rows are numbered as Python indexes them."""
    if isinstance(table, Sized) and getattr(table, "ndim", 1) != 0 and len(table) > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}")
    if hasattr(table, "to_pydict"):  # Arrow
        names, size = table.schema.names, max(1, arrow.BATCH_CELLS // max(1, table.num_columns))
        batches = table.to_batches(size) if hasattr(table, "to_batches") else [table]
        return headed(enumerate(chain([names], arrow.rows(batches)), -1), wanted)
    if (columns := _columns(table)) is not None:
        names = [as_cell(name) for name, _ in columns]
        return headed(enumerate(chain([names], _transposed(columns)), -1), wanted)
    first_number, rows = _rows(table)
    return headed(enumerate(([*map(as_cell, row)] for row in rows), first_number), wanted)


def _columns(table: Any) -> list[tuple[Any, Any]] | None:
    """Each column with its name, unless the table is one of rows."""
    if hasattr(table, "itertuples"):  # pandas
        levels = [name for name in table.index.names if name and name not in table.columns]
        return list((table.reset_index(levels) if levels else table).items())
    if hasattr(table, "get_columns"):  # Polars
        return [(column.name, column) for column in table.get_columns()]
    if isinstance(table, np.ndarray) and table.dtype.names and table.ndim == 1:
        return [(name, table[name]) for name in table.dtype.names]
    return list(table.items()) if isinstance(table, Mapping) else None


def _rows(table: Any) -> tuple[int, Iterable[Iterable[Any]]]:
    """The header and the rows, after the number of the header: -1 if it is no row itself."""
    rows = iter(_listed(table, "what is read, unless it is a path or a data frame,"))
    first = list(islice(rows, 1))
    if first and (isinstance(first[0], Mapping) or hasattr(first[0], "_asdict")):
        return -1, _records(chain(first, rows))
    return 0, (_listed(row, "each row") for row in chain(first, rows))


def _listed(value: object, what: str) -> Iterable[Any]:
    scalar = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    if scalar or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, not {fields.shown(value)}")
    return value


def _transposed(columns: list[tuple[Any, Any]]) -> Iterator[tuple[Cell, ...]]:
    given = [_listed(column, f"column {fields.shown(name)}") for name, column in columns]
    lists: list[Any] = [column if isinstance(column, Sized) else list(column) for column in given]
    if len(set(map(len, lists))) > 1:
        raise InputError("the columns differ in length")
    return zip(*map(_cells, lists), strict=True)


def _cells(column: Any) -> Iterable[Cell]:
    """Each library widens single precision as it hands a value to Python, unless it is asked so."""
    kind = getattr(column, "dtype", None)
    if hasattr(column, "to_arrow") and str(kind) != "Object":  # Polars
        return arrow.cells(column.to_arrow())
    if hasattr(column, "to_pylist"):
        return arrow.cells(column)
    if hasattr(kind, "pyarrow_dtype"):  # pandas, on Arrow's arrays
        return arrow.cells(column.array.__arrow_array__())
    kind = getattr(getattr(kind, "categories", None), "dtype", kind)
    if hasattr(column, "to_numpy") and str(kind).lower() in ("float16", "float32"):
        column = column.to_numpy(str(kind).lower(), na_value=np.nan)
    return map(as_cell, column)


def _records(given: Iterable[Any]) -> Iterator[Iterable[Any]]:
    records = [
        fields.record(entry._asdict() if hasattr(entry, "_asdict") else entry, f"row {index}", ())
        for index, entry in enumerate(islice(given, MAX_ROWS + 1))
    ]
    # A key that the first record lacks is a column all the same.
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    yield keys
    for index, record in enumerate(records):
        if record.get(None):  # type: ignore[call-overload]
            raise InputError(f"row {index} has more cells than the header")
        yield map(record.get, keys)
