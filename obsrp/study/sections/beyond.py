"""Experiments that the paper does not have."""

from obsrp.evaluation.statistics import gap
from obsrp.fields import DEFAULT_OBJECTIVES
from obsrp.report import measures as m
from obsrp.report.content import Cell, Column, Picture, Record, Row, Section, Table
from obsrp.report.estimates import Mean
from obsrp.study.data import Data, columns
from obsrp.study.experiments import (
    AGENTS,
    HEURISTIC_ITEMS,
    HEURISTIC_ORDERS,
    MILESTONES,
    NOTICES,
    with_notice,
)
from obsrp.study.sections.figures import line_panels


def section(data: Data) -> Section:
    notice = data.table(
        "notice",
        "Gap by seconds of notice",
        "",
        "reopt-star learns of each order this long before its release.",
        [m.mean_gap(with_notice(seconds), f"{seconds} s") for seconds in NOTICES],
    )
    panels = line_panels(notice, "seconds of notice", NOTICES)
    parts: list[Table | Picture] = [
        Picture("notice_figure", "What notice is worth", "", notice.note, panels),
        notice,
    ]
    if data.design.settings:
        basis = data.design.basis.name
        lengths = f"Shifts of {basis}, cut off after each number of orders."
        loads = f"The same {data.design.orders} orders of {basis}, arriving faster or slower."
        parts += _curve(data, "length", "shift length", "orders in the shift", lengths)
        parts += _curve(data, "load", "load", "orders in 8 hours", loads)
    parts += [_heuristic(data), _agents(data)]
    return Section("beyond", "Beyond the paper", "", [part for part in parts if _has_content(part)])


def _has_content(part: Table | Picture) -> bool:
    return bool(part.rows if isinstance(part, Table) else part.panels)


def _curve(data: Data, experiment: str, what: str, axis: str, note: str) -> list[Table | Picture]:
    measures = [*(m.mean_gap(name) for name in MILESTONES), m.PROVEN_SHARE]
    rows = [
        Row((objective, group), [measure.estimate(records) for measure in measures])
        for objective in DEFAULT_OBJECTIVES
        for group, records in data.groups(objective, experiment).items()
    ]
    keys = "objective", axis
    table = Table(experiment, f"Gap by {what}", "", note, keys, columns(measures), rows)
    gaps = table._replace(
        columns=table.columns[:-1], rows=[r._replace(cells=r.cells[:-1]) for r in rows]
    )
    return [
        Picture(
            f"{experiment}_figure", f"The gap against {what}", "", note, line_panels(gaps, axis)
        ),
        table,
    ]


def _heuristic(data: Data) -> Table:
    def against_heuristic(record: Record) -> float | None:
        found = gap(record["policies"]["reopt-star"], record["policies"]["heuristic"])
        return None if found is None else 100 * found

    return data.table(
        "heuristic",
        "The error of the paper's turnover heuristic",
        "",
        "Its dynamic program keeps one label a state, and so can miss the optimum. It takes "
        f"exponential time, so it gets only an instance's first {HEURISTIC_ORDERS} orders, or "
        f"fewer if those have more than {HEURISTIC_ITEMS} items.",
        [
            Mean("optimum missed", "%", lambda r: 100.0 * bool(m.percent_gap(r, "heuristic"))),
            m.mean_gap("heuristic", "mean error"),
            m.worst_gap("heuristic", "worst error"),
            m.mean_gap("reopt-star", "reopt-star's true gap"),
            Mean("its gap to the heuristic", "%", against_heuristic),
            *(_single_share(name) for name in ("optimum", "heuristic")),
        ],
        objectives=["turnover"],
        experiment="heuristic",
        only=lambda record: {"heuristic", "reopt-star"} <= set(record["policies"]),
    )


def _single_share(name: str) -> Mean:
    def share(record: Record) -> float | None:
        return m.percent(record["batch_sizes"][name].count(1), len(record["batch_sizes"][name]))

    return Mean(f"the {name}'s batches of one", "%", share)


def _agents(data: Data) -> Table:
    rows = []
    for objective in DEFAULT_OBJECTIVES:
        for name in AGENTS:
            measures = [
                m.mean_gap(name, "mean gap"),
                m.mean_gap("reopt-star", "reopt-star on the same instances"),
                m.effect("difference", "reopt-star", name),
                m.worst_gap(name, "worst gap"),
            ]
            if played := [
                record for record in data.pooled(objective) if name in record["policies"]
            ]:
                cells = [Cell(len(played)), *(measure.estimate(played) for measure in measures)]
                rows.append(Row((objective, name), cells))
    note = "Policies that anticipate, over all settings or files. Differences are paired."
    shown = [Column("instances", "whole"), *columns(measures)]
    return Table("agents", "Agents", "", note, ("objective", "policy"), shown, rows)
