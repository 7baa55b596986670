"""Tables in text: CSV, TSV and their relatives."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from obsrp.errors import InputError
from obsrp.files.logs.tables.grid import MAX_ROWS, Grid, Row, Wanted, headed
from obsrp.files.source import Source

MAX_LINE_BYTES = 1_000_000

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep ?=(.)"?[,;\t ]*[\r\n]', re.IGNORECASE)


def read(source: Source, wanted: Wanted) -> Grid:
    _refuse_past_limits(source.data)
    separator = _separator(source.head, wanted)
    lines: Iterable[str] = source.stream()
    # Fixed-width exports pad with NUL, and DOS tools end a file with Ctrl-Z.
    if b"\0" in source.data or b"\x1a" in source.data:
        lines = (line.replace("\0", "").replace("\x1a", "") for line in lines)
    return headed(_rows(lines, separator, b'"' in source.data), wanted)._replace(
        separator=separator
    )


def _refuse_past_limits(data: bytes) -> None:
    for start in range(0, len(data) - MAX_LINE_BYTES, MAX_LINE_BYTES):
        end = start + MAX_LINE_BYTES
        if data.find(b"\n", start, end) < 0 and data.find(b"\r", start, end) < 0:
            raise InputError(f"a line is longer than the limit of {MAX_LINE_BYTES // 10**6} MB")
    if data.count(b"\n" if b"\n" in data[: 2 * MAX_LINE_BYTES] else b"\r") > MAX_ROWS:
        raise InputError(f"the file has more lines than the limit of {MAX_ROWS:,}")


def _separator(head: str, wanted: Wanted) -> str:
    """The stated separator, or else the one that gives the best header."""
    if (stated := _SEPARATOR_LINE.match(head)) and stated[1] != '"':
        return stated[1]

    def fit(separator: str) -> tuple[object, ...]:
        lines = io.StringIO(head.replace("\0", ""), newline=None)
        header = headed(enumerate(_reader(lines, separator)), wanted).header
        return *wanted.fit(header), len(header.names)

    return max([separator for separator in _SEPARATORS if separator in head] or ",", key=fit)


def _reader(lines: Iterable[str], separator: str) -> "csv.Reader":  # type: ignore[name-defined]
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _rows(lines: Iterable[str], separator: str, has_quotes: bool) -> Iterator[Row]:
    reader, first_line = _reader(lines, separator), 1
    try:
        if not has_quotes:  # Then each line is a row.
            yield from enumerate(reader, 1)
        for row in reader:
            if reader.line_num > first_line and any(_holds_rows(cell, separator) for cell in row):
                raise _open_quote(first_line)
            yield first_line, row
            first_line = reader.line_num + 1
    except csv.Error:
        first_line = first_line if has_quotes else reader.line_num
        raise _open_quote(first_line, ", or a cell is far too long") from None


def _holds_rows(cell: str, separator: str) -> bool:
    """Whether a quoted cell has swallowed rows, and is no mere address or comment."""
    later_lines = (line.split(separator) for line in cell.split("\n")[1:])
    has_digit = re.compile(r"\d").search
    return any(
        len(parts) > 2 and sum(bool(has_digit(part)) for part in parts) >= 2
        for parts in later_lines
    )


def _open_quote(line: int, other_cause: str = "") -> InputError:
    return InputError(f'row {line}: a quote (") is not closed before the next row{other_cause}')
