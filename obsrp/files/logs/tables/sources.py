"""Where a table comes from: a text file, a workbook, a Parquet file or Python."""

from obsrp.errors import InputError
from obsrp.files.logs.tables import delimited, frames, parquet, workbook
from obsrp.files.logs.tables.grid import Grid, Wanted
from obsrp.files.logs.tables.headers import Header
from obsrp.files.source import Source

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password: save it as xlsx or CSV",
    b"\x1f\x8b": "packed with gzip: unpack it",
    b"%PDF-": "a PDF: export the table as xlsx or CSV",
}
_MARKUP = ("<!doctype", "<?xml", "<html", "<table", "<head", "<meta", "mime-version:")


def grid(source: object, wanted: Wanted, sheet: str | None = None) -> Grid:
    if isinstance(source, Grid):
        header = Header([name.text for name in source.header.names], wanted.overrides)
        return source._replace(header=header)
    if not isinstance(source, Source):
        return frames.read(source, wanted)
    if workbook.recognises(source.data):
        return workbook.read(source.data, wanted, sheet)
    if parquet.recognises(source.data):
        return parquet.read(source.data, wanted)
    for mark, what in _OTHER_FORMATS.items():
        if source.data.startswith(mark):
            raise InputError(f"this is {what}")
    if source.head[:20].lower().startswith(_MARKUP):
        raise InputError(
            "this is HTML or XML: open it in a spreadsheet, and save it as xlsx or CSV"
        )
    return delimited.read(source, wanted)
