"""Pictures of the study's tables."""

from collections.abc import Sequence
from functools import partial

from obsrp.report import charts
from obsrp.report.content import Table

GAP_AXIS = "mean gap (%)"


def bar_panels(table: Table, axis: str, *, transposed: bool = False) -> dict[str, bytes]:
    """A panel for each objective, with a bar for each cell outside the rows of totals."""
    panels = {}
    for objective, (names, series) in charts.by_objective(_parts(table), transposed).items():
        height = 1.3 + len(names) * (0.12 + 0.11 * len(series))
        draw = partial(charts.bars, names=names, series=series, xlabel=axis)
        panels[f"{table.title}, for {objective}"] = charts.panel(draw, objective, max(height, 2.4))
    return panels


def line_panels(table: Table, axis: str, xs: Sequence[float] | None = None) -> dict[str, bytes]:
    """A line for each row over `xs`, or without them a line for each column over the rows' keys."""
    panels = {}
    for objective, (names, series) in charts.by_objective(_parts(table), xs is None).items():
        at = xs or [float(name) for name in names]
        draw = partial(charts.lines, xs=at, series=series, xlabel=axis, ylabel=GAP_AXIS)
        panels[f"{table.title}, for {objective}"] = charts.panel(draw, objective)
    return panels


def _parts(table: Table) -> Table:
    return table._replace(rows=[row for row in table.rows if not row.total])
