"""Tables in Parquet files."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from obsrp.errors import InputError
from obsrp.files.logs.tables import arrow
from obsrp.files.logs.tables.grid import MAX_COLUMNS, MAX_ROWS, Grid, Row, Wanted
from obsrp.files.logs.tables.headers import Header
from obsrp.files.logs.tables.workbook import MAX_CELLS, MAX_UNPACKED_BYTES


def recognises(data: bytes) -> bool:
    return data.startswith(b"PAR1") and b"\0" in data


def read(data: bytes, wanted: Wanted) -> Grid:
    """Rows are numbered from 1."""
    import pyarrow
    from pyarrow.parquet import ParquetFile

    with _blaming_damage():
        # In nanoseconds, the year 9999 would wrap round to 1816.
        file = ParquetFile(pyarrow.BufferReader(data), coerce_int96_timestamp_unit="us")
        _refuse_past_limits(file.metadata)
        names = [name.strip() for name in file.schema_arrow.names]
    return Grid(Header(names, wanted.overrides), [], _rows(file, len(names)))


def _refuse_past_limits(metadata: Any) -> None:
    if metadata.num_rows > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}")
    if metadata.num_columns > MAX_COLUMNS or metadata.num_rows * metadata.num_columns > MAX_CELLS:
        raise InputError(f"the table has more cells than the limit of {MAX_CELLS:,}")
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    if sum(group.total_byte_size for group in groups) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // 10**9
        raise InputError(f"the file unpacks to more than the limit of {limit} GB")


def _rows(file: Any, width: int) -> Iterator[Row]:
    with _blaming_damage():
        batches = file.iter_batches(max(1, arrow.BATCH_CELLS // max(1, width)), use_threads=False)
        yield from enumerate(arrow.rows(batches, _in_utc(file)), 1)


def _in_utc(file: Any) -> list[str]:
    """Spark and Hive store INT96 times in UTC. Impala does not, and Arrow stores its own types."""
    is_impala = (file.metadata.created_by or "").lower().startswith("impala")
    if is_impala or b"ARROW:schema" in (file.metadata.metadata or {}):
        return []
    return [column.path for column in file.schema if column.physical_type == "INT96"]


@contextmanager
def _blaming_damage() -> Iterator[None]:
    from pyarrow import ArrowException

    try:
        yield
    except InputError:
        raise
    except (ArrowException, OSError, ValueError, OverflowError, KeyError) as error:
        raise InputError(f"the Parquet file cannot be read: {str(error)[:200]}") from None
