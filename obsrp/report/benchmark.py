"""The report of a benchmark: its gap tables, how the schedules differ, and a replay."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, groupby, zip_longest
from pathlib import Path
from typing import Any

from obsrp.analysis.batching import Savings
from obsrp.analysis.summary import statistics_of
from obsrp.evaluation.outcomes import RECORDED, Outcome
from obsrp.evaluation.outcomes import Row as Summary
from obsrp.evaluation.results import Benchmark
from obsrp.evaluation.table import PARTIAL
from obsrp.plots import plot_comparison
from obsrp.plots.timeline import timeline_inches
from obsrp.report import charts
from obsrp.report.content import Cell, Column, Picture, Record, Report, Row, Section, Table, shown
from obsrp.report.measures import PROFILE
from obsrp.report.page import make_folder, write_report
from obsrp.report.replay import MOST_REPLAYED, is_short, replay
from obsrp.report.spreadsheets import instances_csv
from obsrp.result import has_gap_in_seconds
from obsrp.schedule import Schedule

#: The instances of each group whose schedules a benchmark must keep for its report.
KEPT_SCHEDULES = 20
#: Schedules are analysed until they add up to this many orders for each policy.
_ANALYSED_ORDERS = 1000
_PAGE = "report.html"
#: The names that the report's CSV files can have.
SHEETS = (
    *("gaps", "gaps_tardiness", "groups", "groups_tardiness"),
    *("measures", "statistics", "instances"),
)


def prepare_page(path: str) -> Path:
    """The page for a folder or a name that ends in .html, once its folder is known to work."""
    page = Path(path) if path.lower().endswith((".html", ".htm")) else Path(path, _PAGE)
    make_folder(page.parent)
    return page


def write_benchmark_report(benchmark: Benchmark, page: Path) -> None:
    write_page(_report(benchmark), page)


def write_page(report: Report, page: Path) -> None:
    write_report(report, page, _prefix(page))


def sheet_paths(page: Path, sheets: Sequence[str]) -> list[Path]:
    return [page.with_name(f"{_prefix(page)}{name}.csv") for name in sheets]


def _prefix(page: Path) -> str:
    return "" if page.name == _PAGE else f"{page.stem}-"


def _report(benchmark: Benchmark) -> Report:
    outcomes, rows = benchmark.outcomes, benchmark.rows()
    objectives = list(dict.fromkeys(outcome.objective for outcome in outcomes))
    shown_ones = {objective: _with_schedules(outcomes, objective) for objective in objectives}
    # Gaps in percent and gaps in seconds do not share a table.
    kinds = [
        list(own) for _, own in groupby(sorted(rows, key=lambda r: -r.scale), lambda r: r.scale)
    ]
    gaps = [_gaps(benchmark, [row for row in own if row.group is None]) for own in kinds]
    parts: list[Table | Picture] = [_gap_picture(gaps), *gaps]
    if len({outcome.group for outcome in outcomes}) > 1:
        parts += [_by_group(benchmark, own) for own in kinds]
    parts.append(_measures([row for row in rows if row.group is None], outcomes))
    sections = [Section("gaps", "Gaps", "", parts)]
    short = {key: [o for o in kept if is_short(o.instance)] for key, kept in shown_ones.items()}
    if firsts := [kept[0] for kept in short.values() if kept]:
        details: list[Table | Picture] = [_profiles(benchmark, short), *map(_timeline, firsts)]
        sections.append(Section("schedules", "Schedules", "", details))
    return Report(
        title="Picking policies against the hindsight optimum",
        introduction=_introduction(benchmark),
        headlines=_headlines(outcomes, [row for row in rows if row.group is None]),
        sections=sections,
        replays=[r for kept in reversed(shown_ones.values()) for r in replays_of(kept)],
        instances=outcomes_csv(outcomes),
        problems=_problems(benchmark),
    )


def _problems(benchmark: Benchmark) -> list[str]:
    return [PARTIAL] * benchmark.partial + [
        f"{row.policy} was skipped for {row.objective}: {row.skipped}"
        for row in benchmark.rows()
        if row.group is None and row.skipped
    ]


def outcomes_csv(outcomes: Sequence[Outcome]) -> bytes:
    return instances_csv(
        (o.group, o.instance.name, o.objective, o.value, o.bound, o.optimal, _values(o))
        for o in outcomes
    )


def _values(outcome: Outcome) -> dict[str, float]:
    return {name: play.value for name, play in outcome.plays.items()}


def _introduction(benchmark: Benchmark) -> str:
    groups = list(dict.fromkeys(outcome.group for outcome in benchmark.outcomes))
    count = max(Counter(outcome.objective for outcome in benchmark.outcomes).values())
    source = ", ".join(groups) if len(groups) <= 4 else f"{len(groups)} groups"
    text = (
        f"{count:,} instance{'s' * (count > 1)} of {source}. A gap says how much longer a policy "
        "takes than the best schedule for pickers who know every order in advance."
    )
    if any(has_gap_in_seconds(outcome.objective) for outcome in benchmark.outcomes):
        text += " For tardiness it is a difference in seconds."
    if benchmark.notice:
        text += f" The policies had {benchmark.notice:g} s of notice."
    if count > 1:
        text += " ± gives a 95% interval."
    if not all(outcome.optimal for outcome in benchmark.outcomes):
        text += " Where an optimum is unproven, a gap is a range that ends at the bound."
    return text


def _headlines(outcomes: Sequence[Outcome], pooled: Sequence[Summary]) -> list[tuple[str, str]]:
    headlines = []
    for objective in dict.fromkeys(row.objective for row in pooled):
        rows = [row for row in pooled if row.objective == objective and row.gap is not None]
        if rows := [row for row in rows if row.policy != RECORDED]:
            best = min(rows, key=lambda row: (row.gap, row.labour))
            figure = _mean_gap(best).range("%") + (" s" if has_gap_in_seconds(objective) else "%")
            headlines.append(
                (
                    figure.replace(" or more%", "% or more"),
                    f"lowest {objective} gap: {best.policy}",
                )
            )
        if len(own := [o for o in outcomes if o.objective == objective]) == 1:
            kind = "optimal" if own[0].optimal else "best known"
            headlines.append((f"{shown(own[0].value, '')} s", f"{kind} {objective}"))
    proven = sum(outcome.optimal for outcome in outcomes)
    return [*headlines, (f"{proven:,} of {len(outcomes):,}", "optima proven")]


def _gap(row: Summary, value: float | None, half: float | None, most: float | None) -> Cell:
    if value is None:
        return Cell(None, instances=row.instances)
    scale = row.scale
    low, high = (None, None) if half is None else (scale * (value - half), scale * (value + half))
    at_most = None if most is None or most == value else scale * most
    return Cell(scale * value, low, high, row.instances, at_most)


def _mean_gap(row: Summary) -> Cell:
    return _gap(row, row.gap, row.interval, row.gap_high)


def _units(objective: str) -> tuple[str, str, str]:
    """The ending of a table's name, the unit of its gaps, and that of their differences."""
    return (
        ("_tardiness", "seconds", "seconds")
        if has_gap_in_seconds(objective)
        else ("", "%", "points")
    )


def _gaps(benchmark: Benchmark, rows: Sequence[Summary]) -> Table:
    paired = benchmark.baseline is not None
    ending, unit, difference = _units(rows[0].objective)
    columns = [Column("mean gap", unit), Column("worst gap", unit)]
    columns += [Column(f"less {benchmark.baseline}", difference)] * paired + [
        Column("a decision", "µs")
    ]
    lines = [
        Row(
            (row.objective, row.policy),
            [
                _mean_gap(row),
                _gap(row, row.worst, None, row.worst_high),
                *[_gap(row, row.difference, row.difference_interval, None)] * paired,
                Cell(row.decision_seconds and 1e6 * row.decision_seconds),
            ],
        )
        for row in rows
    ]
    note = "Differences are paired by instance." if paired else ""
    return Table(
        f"gaps{ending}",
        f"Gap of each policy, in {unit}",
        "",
        note,
        ("objective", "policy"),
        columns,
        lines,
    )


def _gap_picture(tables: Sequence[Table]) -> Picture:
    panels = {}
    for gaps in tables:
        xlabel = f"mean gap ({gaps.columns[0].unit})"
        for objective, (names, series) in charts.by_objective(gaps, transposed=True).items():
            means = {"mean gap": series["mean gap"]}
            draw = partial(charts.bars, names=names, series=means, xlabel=xlabel)
            height = 1.1 + 0.26 * len(names)
            panels[f"Mean gaps for {objective}"] = charts.panel(draw, objective, height)
    return Picture("gaps_figure", "Mean gap", "", "", panels)


def _measures(rows: Sequence[Summary], outcomes: Sequence[Outcome]) -> Table:
    measures = {
        "labour": Column("labour for an order", "s"),
        "turnover": Column("mean turnover", "s"),
        "turnover_median": Column("median", "s"),
        "turnover_p95": Column("95th percentile", "s"),
        "longest_wait": Column("longest wait", "s"),
        "late_share": Column("orders late", "%"),
        "metres_per_order": Column("walk for an order", "m"),
        "busy_share": Column("pickers busy", "%"),
    }
    if not any(outcome.instance.has_due_times for outcome in outcomes):
        del measures["late_share"]
    lines = [
        Row(
            (row.objective, row.policy),
            [
                Cell(getattr(row, key) * (100 if column.unit == "%" else 1))
                for key, column in measures.items()
            ],
        )
        for row in rows
        if row.turnover is not None
    ]
    columns = list(measures.values())
    note = "Over all orders of the instances that the policy played."
    return Table(
        "measures", "What each policy achieves", "", note, ("objective", "policy"), columns, lines
    )


def _by_group(benchmark: Benchmark, rows: Sequence[Summary]) -> Table:
    cells: dict[tuple[str, str], list[Cell]] = {}
    for row in rows:
        if row.group is not None:
            cells.setdefault((row.objective, row.group), []).append(_mean_gap(row))
    ending, unit, _ = _units(rows[0].objective)
    columns = [Column(policy, unit) for policy in benchmark.policies]
    lines = [Row(keys, each) for keys, each in cells.items()]
    return Table(
        f"groups{ending}",
        f"Mean gap in each group, in {unit}",
        "",
        "",
        ("objective", "group"),
        columns,
        lines,
    )


def _with_schedules(outcomes: Sequence[Outcome], objective: str) -> list[Outcome]:
    """The outcomes that can be shown, taking the groups in turn."""
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.objective == objective and _played(outcome) and outcome.instance.orders:
            groups.setdefault(outcome.group, []).append(outcome)
    return [outcome for outcome in chain(*zip_longest(*groups.values())) if outcome]


def _played(outcome: Outcome) -> dict[str, Schedule]:
    return {name: p.schedule for name, p in outcome.plays.items() if p.schedule is not None}


def _optimum(outcome: Outcome) -> Schedule:
    assert outcome.schedule is not None
    return outcome.schedule


def replays_of(outcomes: Sequence[Outcome]) -> Iterator[dict[str, Any]]:
    """Of the first outcomes, which have kept their schedules. A long shift is the last."""
    for outcome in outcomes[:MOST_REPLAYED]:
        instance, played = outcome.instance, _played(outcome)
        name, optimum = instance.name or outcome.group, _optimum(outcome)
        yield replay(name, instance, outcome.objective, optimum, played, proven=outcome.optimal)
        if not is_short(instance):
            return


def _profiles(benchmark: Benchmark, kept: dict[str, list[Outcome]]) -> Table:
    rows = []
    for objective, outcomes in kept.items():
        found: dict[str, list[Record]] = {name: [] for name in ("the optimum", *benchmark.policies)}
        for outcome in _within_budget(outcomes):
            savings = Savings(outcome.instance, most_pairs=0)
            for name, schedule in {"the optimum": _optimum(outcome), **_played(outcome)}.items():
                found[name].append(statistics_of(outcome.instance, schedule, savings))
        rows += [
            Row((objective, name), [measure.estimate(records) for measure in PROFILE])
            for name, records in found.items()
            if records
        ]
    note = (
        "What obsrp.analyse finds, in the first instances. Optima can tie, above all for makespan, "
        "and this is the one that the solver found."
    )
    columns = [Column(measure.name, measure.unit) for measure in PROFILE]
    return Table(
        "statistics", "How the schedules differ", "", note, ("objective", "policy"), columns, rows
    )


def _within_budget(outcomes: Sequence[Outcome]) -> Iterator[Outcome]:
    orders = 0
    for outcome in outcomes:
        yield outcome
        if (orders := orders + len(outcome.instance.orders)) >= _ANALYSED_ORDERS:
            return


def _timeline(outcome: Outcome) -> Picture:
    played, instance = _played(outcome), outcome.instance
    best = min(played, key=lambda name: (outcome.plays[name].value, played[name].labour))
    labels = best, "optimum" if outcome.optimal else "best known"
    draw = partial(plot_comparison, instance, played[best], _optimum(outcome), labels=labels)
    width, height = timeline_inches(instance, 2)
    image = charts.panel(
        lambda ax: draw(ax=ax),
        instance.name or outcome.group,
        min(height, 5 if instance.picker.count == 1 else 9),
        width,
    )
    title = f"The best policy for {outcome.objective}, along the clock"
    return Picture(f"timeline_{outcome.objective}", title, "", "", {title: image})
