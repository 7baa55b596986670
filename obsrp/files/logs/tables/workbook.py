"""Tables in Excel workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from functools import cache, partial, reduce
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.logs.tables.cells import Cell
from obsrp.files.logs.tables.grid import MAX_ROWS, Grid, Row, Wanted, headed

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_PARTS = 10_000
MAX_CELLS = 100_000_000

#: A cell beyond column Z that holds something, and the row of any cell.
_FAR_CELL = re.compile(rb' r="([A-Z]{2,7})\d+"[^<>/]*>')
_CELL_ROW = re.compile(rb' r="[A-Z]+(\d{1,12})"')
#: A cell with one of some styles whose value is a whole number.
_WHOLE_CELL = rb' s="(?:%b)"[^<>]*>(?:<[\w:]*f\b[^<]*(?:</[\w:]*f>)?)?<[\w:]*v>\d+(?:\.0*)?<'
_CELL_NAME = re.compile(rb' r="([A-Z]{1,3})(\d{1,7})"')
#: The built-in number formats that show a time of day.
_TIME_FORMATS = ("18", "19", "20", "21", "22")


def recognises(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read(data: bytes, wanted: Wanted, sheet: str | None) -> Grid:
    """The named sheet, or else the only visible one that holds the wanted table."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    _vet_archive(data)
    with _blaming_damage(), CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        if sheet is None:
            visible = SheetVisibleEnum.Visible
            names = [entry.name for entry in book.sheets_metadata if entry.visible == visible]
        else:
            names = [_sheet_name(book.sheet_names, sheet)]
        best = None
        for name in names:
            rows = _rows(book.get_sheet_by_name(name), cache(partial(_midnights, data, name)))
            grid = headed(rows, wanted)._replace(sheet=name)
            if best and wanted.fit(best.header)[0] and wanted.fit(grid.header)[0]:
                raise InputError(_two_sheets(best.sheet, name, wanted))
            if best is None or wanted.fit(grid.header) > wanted.fit(best.header):
                best = grid
    if best is None:
        raise InputError("the workbook has no visible sheet: name one with --sheet")
    return best


def _two_sheets(first: str, second: str, wanted: Wanted) -> str:
    advice = "choose with --sheet" if wanted.key == "order" else "save one to a file of its own"
    sheets = f"{fields.shown(first)} and {fields.shown(second)}"
    return f"the sheets {sheets} both hold {wanted.key}s: {advice}"


def _sheet_name(names: list[str], given: str) -> str:
    for name in names:
        if name.strip().casefold() == given.strip().casefold():
            return name
    raise InputError(f"unknown --sheet {fields.shown(given)}: choose from {', '.join(names)}")


@contextmanager
def _blaming_damage() -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # The library's panics have no class that can be imported.
        damage = CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError
        if not isinstance(error, (*damage, ValueError, OverflowError)) and (
            type(error).__name__ != "PanicException"
        ):
            raise
        raise InputError(f"the workbook cannot be read: {str(error)[:200]}") from None


def _vet_archive(data: bytes) -> None:
    # Listing the parts takes time for each, so their marks are counted first.
    if data.count(b"PK\x01\x02") > MAX_PARTS:
        raise InputError(f"the workbook has more parts than the limit of {MAX_PARTS:,}")
    with _blaming_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES // 10**9
            raise InputError(f"the workbook unpacks to more than the limit of {limit} GB")
        if not any(part.filename.lower().endswith("workbook.xml") for part in parts):
            raise InputError(
                "this archive is no xlsx workbook: unpack it, or save it as xlsx or CSV"
            )
        # The checksums expose damage, and any part that is larger than it claims.
        if any(
            part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts
        ):
            raise zipfile.BadZipFile("it is packed in a way that Excel never uses")
        for part in parts:
            with archive.open(part) as file:
                _vet_extent(iter(partial(file.read, 1 << 20), b""))


def _vet_extent(chunks: Iterable[bytes]) -> None:
    """The library holds a sheet as a full rectangle, and some versions abort on a huge one."""
    columns, rows, rest = 26, 0, b""
    for chunk in chunks:
        text, rest = rest + chunk, chunk[-200:]
        for letters in set(_FAR_CELL.findall(text)):
            columns = max(columns, _column_number(letters))
        last_end = max(text.rfind(b"</c>"), text.rfind(b":c>"), 0)
        if last := _CELL_ROW.match(text, max(text.rfind(b' r="', 0, last_end), 0)):
            rows = max(rows, int(last[1]))
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"a sheet spans more cells than the limit of {MAX_CELLS:,}: clear any stray cell that "
            "lies far from the table"
        )


def _column_number(letters: bytes) -> int:
    return reduce(lambda total, code: 26 * total + code - 64, letters, 0)


def _midnights(data: bytes, sheet: str) -> set[tuple[int, int]]:
    """The row and column, from 1, of each cell that shows the time 00:00.

    The library gives such a cell as a date, like one that shows no time.
    """
    found: set[tuple[int, int]] = set()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        try:
            styles, part = _time_styles(archive), _sheet_part(archive, sheet)
            file = archive.open(part)
        except (KeyError, StopIteration, ElementTree.ParseError):
            return found
        whole_cell, rest = re.compile(_WHOLE_CELL % "|".join(styles).encode()), b""
        while styles and (chunk := file.read(1 << 20)):
            text, rest = rest + chunk, chunk[-10_000:]
            for cell in whole_cell.finditer(text):
                tag = max(text.rfind(b"<", 0, cell.start()), 0)
                if name := _CELL_NAME.search(text, tag, cell.end()):
                    found.add((int(name[2]), _column_number(name[1])))
    return found


def _time_styles(archive: zipfile.ZipFile) -> list[str]:
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {*_TIME_FORMATS} | {
        own.get("numFmtId")
        for own in styles.iterfind("{*}numFmts/{*}numFmt")
        if "h" in re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", own.get("formatCode", "")).lower()
    }
    of_cells = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return [str(index) for index, style in of_cells if style.get("numFmtId") in formats]


def _sheet_part(archive: zipfile.ZipFile, name: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    sheet = next(entry for entry in sheets if entry.get("name") == name)
    key = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.get("Target", "") for link in links if link.get("Id") == key)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _rows(sheet: "CalamineSheet", midnights: Callable[[], set[tuple[int, int]]]) -> Iterator[Row]:
    """The rows. A cell that is merged down over several rows counts in each of them."""
    if sheet.start is None or sheet.end is None:
        return
    if sheet.end[0] >= MAX_ROWS:
        raise InputError(f"the sheet has more rows than the limit of {MAX_ROWS:,}")
    merged_down: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top and sheet.start[1] <= left <= sheet.end[1]:
            merged_down.setdefault(top, []).append((left - sheet.start[1], bottom))
    carried: dict[int, tuple[Cell, int]] = {}
    with _blaming_damage():
        for index, row in enumerate(sheet.iter_rows()):
            if date in map(type, row) and midnights():
                for column, cell in enumerate(row):
                    if (
                        type(cell) is date
                        and (index + 1, sheet.start[1] + column + 1) in midnights()
                    ):
                        row[column] = datetime.combine(cell, time())
            if carried:
                carried = {column: entry for column, entry in carried.items() if entry[1] >= index}
                for column, (value, _) in carried.items():
                    row[column] = value
            for column, bottom in merged_down.get(index, ()):
                carried[column] = row[column], bottom
            yield index + 1, row
