"""Tables as CSV, with one figure a line."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from obsrp.files.picks import inert
from obsrp.report.content import Finding, Table

_FIGURE = ("measure", "unit", "value", "low", "high", "at_most", "instances", "paper", "differs")
_UNITS = {"": "count", "whole": "count", "minutes": "min"}


def table_csv(table: Table) -> bytes:
    lines = [
        (
            *row.keys,
            column.name,
            _unit(row.unit if column.unit is None else column.unit),
            cell.value,
            cell.low,
            cell.high,
            cell.at_most,
            cell.instances,
            _number_if_possible(cell.paper),
            cell.differs,
        )
        for row in table.rows
        for column, cell in zip(table.columns, row.cells, strict=True)
    ]
    return csv_bytes((*table.keys, *_FIGURE), lines)


def findings_csv(findings: Sequence[Finding]) -> bytes:
    header = "source claim verdict check unit value low high requirement outcome"
    lines = [
        (f.source, f.claim, f.verdict, c.text, _unit(c.unit), *c.cell[:3], c.requirement, c.outcome)
        for f in findings
        for c in f.checks
    ]
    return csv_bytes(header.split(), lines)


def instances_csv(
    outcomes: Iterable[tuple[str, str, str, float, float, bool, Mapping[str, float]]],
) -> bytes:
    """An outcome has the first six columns, and then each policy's value by its name."""
    header = "group instance objective optimum bound proven policy value"
    lines = ((*keys, *played) for *keys, values in outcomes for played in values.items())
    return csv_bytes(header.split(), lines)


def csv_bytes(header: Sequence[str], lines: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_field(value) for value in line] for line in (header, *lines))
    # Without the byte-order mark, Excel reads names in its local code page.
    return text.getvalue().encode("utf-8-sig", "replace")


def _unit(unit: str) -> str:
    return _UNITS.get(unit, unit)


def _number_if_possible(text: str | None) -> object:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _field(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value + 0.0:.10g}"
    return inert(value.replace("\0", " ")) if isinstance(value, str) else value
