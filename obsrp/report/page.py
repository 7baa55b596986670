"""Writes a report: the page, and the CSV files beside it."""

import base64
import tempfile
from importlib.resources import files
from pathlib import Path

import jinja2

from obsrp._version import __version__
from obsrp.errors import InputError
from obsrp.files.atomic import replacing
from obsrp.plots.style import SERIES
from obsrp.report.content import Report, Table, shown
from obsrp.report.replay import LANE_COLOURS
from obsrp.report.spreadsheets import findings_csv, table_csv


def make_folder(folder: Path) -> None:
    """Called before the work begins, so that a bad path does not waste it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot write into this folder: {error.strerror}") from None


def write_report(report: Report, page: Path, prefix: str = "") -> list[Path]:
    """Returns the files written, the page first. The CSV files' names start with `prefix`."""
    sheets = {table.name: table_csv(table) for table in report.tables}
    if report.findings:
        sheets["verdicts"] = findings_csv(report.findings)
    contents = {page: _html(report, sheets).encode("utf-8", "replace")}
    sheets["instances"] = report.instances
    contents |= {page.with_name(f"{prefix}{name}.csv"): data for name, data in sheets.items()}
    for path, data in contents.items():
        with replacing(path) as file:
            file.write(data)
    return list(contents)


def _html(report: Report, sheets: dict[str, bytes]) -> str:
    templates = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters |= {"shown": shown, "base64": lambda data: base64.b64encode(data).decode()}
    templates.tests["table"] = lambda part: isinstance(part, Table)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates.from_string(_asset("page.html")).render(
        report=report,
        sheets=sheets,
        version=__version__,
        colours=LANE_COLOURS,
        team=SERIES,
        style=_asset("page.css"),
        script=_asset("replay.js"),
    )


def _asset(name: str) -> str:
    return files("obsrp.report").joinpath(name).read_text(encoding="utf-8")
