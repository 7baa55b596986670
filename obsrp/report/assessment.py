"""The report of an assessment: the answer, the days, a replay, the policies and the assumptions."""

import dataclasses
import math
from collections.abc import Sequence
from functools import partial

from obsrp.evaluation.outcomes import RECORDED, Outcome
from obsrp.evaluation.table import PARTIAL
from obsrp.files.logs.facts import log_facts
from obsrp.planning.assessment import Assessment
from obsrp.planning.comparison import Line
from obsrp.planning.units import meaning_of, minutes_between
from obsrp.report import charts
from obsrp.report.benchmark import outcomes_csv, replays_of
from obsrp.report.content import Cell, Column, Picture, Report, Row, Section, Table
from obsrp.report.replay import is_short

#: The names of the report's CSV files.
SHEETS = ("answer", "days", "policies", "instances")

_DESCRIPTIONS = {
    RECORDED: "What the log says was done. Its metres assume the shortest way from pick to pick.",
    "fifo": "First come, first served: a free picker leaves at once with the oldest orders.",
    "edd": "A free picker leaves at once with the orders that are due first.",
    "seed": "Starts each tour from one order, and adds those that lie closest to it.",
    "savings": "Puts together the orders that save the most walking by sharing a tour.",
    "waves": "Collects orders for a fixed time, and then hands them out together.",
    "vtwb": "Waits for two orders, takes the oldest, and walks an S-shaped route.",
    "vtwb-route": "vtwb with the shortest route.",
    "vtwb-batch": "vtwb with the best batches and the shortest route.",
    "vtwb-intervene": "vtwb-batch, but a new order can join a tour that is under way.",
    "reopt": "Plans all known orders again whenever a new one comes, even in mid-tour.",
    "reopt-select": "reopt, which for makespan starts with its fullest batch.",
    "reopt-star": "Plans again with each new order, and lets idle pickers wait out on the floor.",
    "reopt-price": "reopt-star, which also counts the time that a plan takes from orders to come.",
    "reopt-tuned": "reopt-price, which counts that time for more the busier the team is.",
    "lookahead": "Tries each choice on simulated futures, and takes the one that does best.",
    "ppo": "A neural network that was trained on made-up shifts.",
}

_MODEL = (
    "All pickers are alike, start at the depot, work without a break and never block each other.",
    "An order goes whole into one tour, and is complete when that tour is back at the depot.",
    "A policy learns of an order at its release. The optimum knows every order in advance, so no "
    "real warehouse can expect to reach it.",
)


def assessment_report(found: Assessment, source: str) -> Report:
    lines, meaning = found.lines(), meaning_of(found.objective)
    answer = _table("answer", "Side by side", found, lines)
    every = _table("policies", "Every policy that was tried", found, list(found.played.values()))
    notes = [
        f"{name}: {_DESCRIPTIONS.get(name, 'A policy that you named.')}" for name in found.played
    ]
    skipped = {name: why for outcome in found.outcomes for name, why in outcome.skipped.items()}
    notes += [f"{name} is left out: {why}." for name, why in skipped.items()]
    sections = [
        Section(
            "answer", "The answer", " ".join(found.findings()), [_bars(answer, meaning), answer]
        )
    ]
    if len(found.outcomes) > 1:
        sections.append(Section("days", "The days", "", [_days(found, lines)]))
    sections += [
        Section("policies", "The policies", "", [every], notes),
        Section(
            "assumptions", "Assumptions", "", [], [_picker(found), *found.assumptions(), *_MODEL]
        ),
    ]
    days = [_for_replay(day, lines) for day in found.outcomes]
    kept = [o for o in days if o.schedule and any(p.schedule for p in o.plays.values())]
    best = found.best.role if found.best else None
    return Report(
        title=f"What was possible in {source}",
        introduction=" ".join(found.introduction()),
        headlines=[
            (minutes_between(line.bound, line.value), f"{meaning}: {line.title}") for line in lines
        ],
        sections=sections,
        replays=[{**replay, "preferred": best} for replay in replays_of(kept)],
        instances=outcomes_csv(found.outcomes),
        problems=[PARTIAL] * found.partial,
        replay_after=1,
    )


def _for_replay(day: Outcome, lines: Sequence[Line]) -> Outcome:
    """Each policy of a long shift adds a megabyte to the page, so only the table's are shown."""
    if is_short(day.instance):
        return day
    plays = {line.policy: day.plays[line.policy] for line in lines if line.policy}
    return dataclasses.replace(day, plays=plays)


def _minutes(value: float, bound: float | None = None) -> Cell:
    if bound is None or bound >= value:
        return Cell(value / 60)
    # Rounded outwards, as in the printed answer.
    return Cell(math.floor(bound / 0.6) / 100, at_most=math.ceil(value / 0.6) / 100)


def _table(name: str, title: str, found: Assessment, lines: Sequence[Line]) -> Table:
    others = {
        "turnover": (Column("mean turnover", "min"), 1 / 60),
        "turnover_median": (Column("half are done within", "min"), 1 / 60),
        "turnover_p95": (Column("95% are done within", "min"), 1 / 60),
        "late_share": (Column("orders late", "%"), 100),
        "metres_per_order": (Column("walk for an order", "m"), 1),
        "busy_share": (Column("pickers busy", "%"), 100),
    }
    others.pop(found.objective, None)
    if not found.has_due_times:
        del others["late_share"]
    columns = [Column(found.objective, "min"), *(column for column, _ in others.values())]
    rows = [
        Row(
            (line.title,),
            [
                _minutes(line.value, line.bound),
                *(Cell(scale * line.measures[key]) for key, (_, scale) in others.items()),
            ],
        )
        for line in lines
    ]
    note = "An order's turnover is the time from its release until it is back at the depot."
    return Table(
        name, title, "", note if name == "answer" else "", ("way of working",), columns, rows
    )


def _bars(answer: Table, meaning: str) -> Picture:
    names, cells = [row.keys[0] for row in answer.rows], [row.cells[0] for row in answer.rows]
    draw = partial(charts.bars, names=names, series={meaning: cells}, xlabel=meaning)
    image = charts.panel(draw, "", 1.1 + 0.35 * len(names), 7)
    return Picture("answer_figure", meaning.capitalize(), "", "", {meaning: image})


def _days(found: Assessment, lines: Sequence[Line]) -> Table:
    def row(day: Outcome) -> Row:
        facts, instance = log_facts(day.instance), day.instance
        cells = [Cell(len(instance.orders)), Cell(instance.picker.count)]
        cells += [_minutes(day.plays[line.policy].value) for line in lines if line.policy]
        cells.append(_minutes(day.value, None if day.optimal else day.bound))
        return Row(((facts and facts.label) or instance.name,), cells)

    columns = [Column("orders", "whole"), Column("pickers", "whole")]
    columns += [Column(line.title, "min") for line in lines]
    title = f"{meaning_of(found.objective).capitalize()}, shift by shift"
    note = "Each shift is played on its own, so no work is carried over from one to the next."
    return Table("days", title, "", note, ("shift",), columns, list(map(row, found.outcomes)))


def _picker(found: Assessment) -> str:
    picker = found.outcomes[0].instance.picker
    return (
        f"A picker walks {picker.speed:.3g} m/s, and takes {picker.pick_time:.3g} s for a pick and "
        f"{picker.setup_time:.3g} s to set up a tour. A cart holds {picker.capacity:g}."
    )
