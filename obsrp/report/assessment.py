"""The report of an assessment, for a reader who knows the warehouse and not obsrp."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from obsrp.analysis.service import Service
from obsrp.evaluation.outcomes import RECORDED, Outcome
from obsrp.evaluation.table import PARTIAL
from obsrp.files.logs.facts import log_facts
from obsrp.planning import answer
from obsrp.planning.comparison import TODAY, Comparison, Line
from obsrp.planning.findings import CAREFUL, ROUTED, Findings, Saving
from obsrp.planning.units import hours, meaning_of, minutes, minutes_between, money, share
from obsrp.report import charts, days
from obsrp.report.benchmark import outcomes_csv
from obsrp.report.content import Cell, Column, Picture, Report, Row, Section, Table
from obsrp.report.replay import MOST_REPLAYED, is_short, replay

#: The names that the report's CSV files can have.
SHEETS = (
    *("labour", "saving", "answer", "lateness", "what_if"),
    *("days", "policies", "labour_policies", "instances"),
)

_PLAIN_ROLES = {TODAY: "today, simulated", "optimum": "all orders known ahead"}

_DESCRIPTIONS = {
    RECORDED: "What the log says was done. Its paths are inferred from the times of the picks.",
    TODAY: "The rule that, simulated, comes closest to the log.",
    ROUTED: "Today's practice with the shortest routes.",
    "today+savings": "Today's waiting, the shortest routes, and the batches of savings.",
    "today+batching": "Today's waiting, the shortest routes, and the best batches of what waits.",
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
    "reopt-tuned": "Plans again as orders come. For labour, it holds back those that have time.",
    "lookahead": "Tries each choice on simulated futures, and takes the one that does best.",
    "ppo": "A neural network that was trained on made-up shifts.",
}

_MODEL = (
    "All pickers work at the same pace, start at the depot, and never block each other.",
    "Labour is the time spent setting up, walking and picking. Waiting and breaks do not count.",
    "An order goes whole into one tour, and is complete when that tour is back at the depot.",
    "A policy learns of an order at its release. The optimum knows every order in advance, so no "
    "real warehouse can expect to reach it.",
)


def assessment_report(found: Findings, source: str) -> Report:
    sections = list(_findings(found))
    replay_after = len(sections)
    if len(found.instances) > 1:
        sections.append(Section("days", "The days", "", [_days(found)]))
    notes = [*answer.fairness(found)] or [_picker(found)]
    if found.pace:
        notes.append("The fit to the recorded picks below differs, since it leaves out the pauses.")
    sections.append(_policies(found))
    sections.append(
        Section("assumptions", "Assumptions", "", [], [*notes, *found.assumptions(), *_MODEL])
    )
    comparisons = [one for one in (found.asked, found.second) if one]
    return Report(
        title=f"What was possible in {source}",
        introduction=" ".join(answer.introduction(found)),
        headlines=list(_headlines(found)),
        sections=sections,
        replays=list(_replays(found)),
        instances=outcomes_csv([outcome for one in comparisons for outcome in one.outcomes]),
        replay_after=replay_after,
        warnings=[*([PARTIAL] if found.partial else []), *answer.warnings(found)],
        summary=list(_summary(found)),
    )


def _plain(line: Line) -> str:
    return _PLAIN_ROLES.get(line.role, line.role)


def _headlines(found: Findings) -> Iterator[tuple[str, str]]:
    """The saving, the service and the check. On top of a failed check there is no headline."""
    if found.failed_checks:
        return
    before, after, match = found.reference, found.chosen, found.match
    against = "today" if found.practice else "by the usual rule"
    about = "about " if match and not match.holds else ""
    if (saving := found.saving) and saving.is_worthwhile:
        yield f"{about}{hours(saving.hours)} hours", f"less labour a day, or {saving.share:.0%}"
        if found.wage is not None:
            cost = money(saving.hours * found.wage)
            yield f"{about}{cost} a day", f"is what they cost, at {found.wage:g} an hour"
    elif saving:
        yield f"{hours(found.hours(saving.before))} hours", "of labour a day, with no saving found"
    elif after:
        meaning = f"{meaning_of(found.asked.objective)} with the best policy"
        yield (
            minutes(after.value),
            f"{meaning}, and {minutes(before.value)} {against}" if before else meaning,
        )
    if before and after and found.asked.has_due_times:
        real = found.leading.played.get(RECORDED)
        late = share(after.measures["late_share"]), share((real or before).measures["late_share"])
        yield (
            f"{late[0]} late",
            f"with the best policy, and {late[1]} {'in the log' if real else against}",
        )
    if match:
        verdict = "Matches the log" if match.holds else "Differs from the log"
        yield (
            verdict,
            f"{abs(match.hours):.1%} off in hours, and {abs(match.turnover):.0%} in time an order",
        )
    elif not found.counts_labour:
        optimum = found.asked.optimum
        meaning = f"{meaning_of(found.asked.objective)}, with all orders known ahead"
        yield minutes_between(optimum.bound, optimum.value), meaning


def _summary(found: Findings) -> Iterator[str]:
    if saving := found.saving:
        text = [answer.saving_sentence(found, saving)]
        if saving.parts:
            routing, batching, anticipation = map(hours, saving.parts.values())
            text.append(
                f"Shorter routes give {routing} of these hours, putting nearby orders together "
                f"{batching}, and holding orders back until they fit {anticipation}."
            )
        yield " ".join([*text, *answer.caveats(found, saving)])
    before, fastest = found.reference, found.asked.best
    if before and fastest and found.second and not found.failed_checks:
        late = answer.lateness(fastest, before)
        yield (
            f"If speed matters most, {minutes(fastest.value)} minutes an order are possible, with "
            f"{hours(found.hours(fastest))} hours of labour a day.{late}"
        )
    if found.practice:
        yield " ".join(answer.check(found))
    else:
        yield "No record of the real picks is at hand to check these figures against."


def _findings(found: Findings) -> Iterator[Section]:
    parts: list[Table | Picture]
    if found.counts_labour:
        lines = found.labour_lines()
        table = _table("labour", "Side by side", found, found.leading, lines)
        parts = [_bars(table, "hours of labour a day"), table]
        notes = [*(answer.labour_findings(found) if found.second else answer.findings(found))]
        if (saving := found.saving) and saving.parts:
            parts.append(_saving(found, saving))
            notes[:0] = [f"{name.capitalize()}: {answer.DEMANDS[name]}" for name in saving.parts]
        if found.chosen:
            notes.append(f"The best policy for labour is {found.chosen.policy}.")
        yield Section("labour", "The least labour", "", parts, notes)
    if found.second or not found.counts_labour:
        table = _table("answer", "Side by side", found, found.asked, found.asked.lines())
        parts = [_bars(table, meaning_of(found.asked.objective)), table]
        title = "The fastest service" if found.second else "The answer"
        yield Section("answer", title, "", parts, list(answer.findings(found)))
    if ways := _ways(found):
        if found.asked.has_due_times:
            yield Section("lateness", "Cut-offs", "", [days.lateness(found.instances, ways)])
        yield Section("hours", "Hour by hour", "", [days.hour_by_hour(found.instances, ways)])
    yield Section("floor", "The floor", "", [days.heat_map(found.instances)])
    if found.what_ifs:
        notes = list(answer.what_if_findings(found))
        yield Section("what-if", "What if", "", [_what_ifs(found)], notes)


def _compared(found: Findings) -> dict[str, str]:
    """The plain names of the ways of working that pictures show, with their policies."""
    best = found.chosen._replace(role="best policy") if found.chosen else None
    lines = found.leading.played.get(RECORDED), found.reference, best
    return {_plain(line): str(line.policy) for line in lines if line}


def _ways(found: Findings) -> days.Ways:
    outcomes = found.leading.outcomes
    return {
        name: [service for outcome in outcomes if (service := outcome.plays[policy].service)]
        for name, policy in _compared(found).items()
    }


def _replays(found: Findings) -> Iterator[dict[str, Any]]:
    """Each schedule of a long shift adds up to a megabyte, so that shift is the last."""
    compared = _compared(found)
    for day in found.leading.outcomes[:MOST_REPLAYED]:
        kept = {name: day.plays[policy].schedule for name, policy in compared.items()}
        schedules = {name: schedule for name, schedule in kept.items() if schedule is not None}
        if day.schedule is None or not schedules:
            return
        values = {name: day.plays[compared[name]] for name in schedules}
        captions = {name: _caption(play.service) for name, play in values.items()}
        shown = replay(
            _label(day),
            day.instance,
            day.objective,
            day.schedule,
            schedules,
            proven=day.optimal,
            captions=[*captions.values(), _caption(day.service)],
        )
        names = list(schedules)
        yield {**shown, "preferred": names[0], "beside": names[-1] if names[1:] else None}
        if not is_short(day.instance):
            return


def _caption(service: Service | None) -> str:
    if service is None:
        return ""
    turnover = minutes(service.to_dict()["turnover"])
    return f"{hours(service.labour_seconds / 3600)} hours, {turnover} minutes an order"


def _label(day: Outcome) -> str:
    facts = log_facts(day.instance)
    return (facts and facts.label) or day.instance.name or day.group


def _minutes(value: float, bound: float | None = None) -> Cell:
    if bound is None or bound >= value:
        return Cell(value / 60)
    # Rounded outwards, as in the printed answer.
    return Cell(math.floor(bound / 0.6) / 100, at_most=math.ceil(value / 0.6) / 100)


def _measures(found: Findings, line: Line, orders: int | None = None) -> dict[Column, Cell]:
    amount = found.hours(line, orders)
    cells = {Column("labour a day", "hours"): Cell(amount)}
    if found.wage is not None:
        cells[Column("cost a day", "whole")] = Cell(amount * found.wage)
    others = {
        "lines_per_hour": (Column("lines an hour", "whole"), 1),
        "cart_fill": (Column("cart's fill", "%"), 100),
        "late_share": (Column("orders late", "%"), 100),
        "turnover": (Column("mean turnover", "minutes"), 1 / 60),
        "turnover_p95": (Column("95% are done within", "minutes"), 1 / 60),
        "longest_wait": (Column("longest wait", "minutes"), 1 / 60),
        "metres_per_order": (Column("walk for an order", "m"), 1),
        "busy_share": (Column("pickers busy", "%"), 100),
    }
    if not found.asked.has_due_times:
        del others["late_share"]
    return cells | {
        column: Cell(scale * line.measures[key]) for key, (column, scale) in others.items()
    }


def _from_rows(
    name: str,
    title: str,
    note: str,
    keys: Sequence[str],
    rows: Mapping[tuple[str, ...], Mapping[Column, Cell]],
) -> Table:
    columns = list(next(iter(rows.values()), ()))
    return Table(
        name,
        title,
        "",
        note,
        keys,
        columns,
        [Row(own, list(cells.values())) for own, cells in rows.items()],
    )


def _table(
    name: str, title: str, found: Findings, compared: Comparison, lines: Sequence[Line]
) -> Table:
    """Where the objective is not labour, its value comes first."""
    rows: dict[tuple[str, ...], dict[Column, Cell]] = {}
    for line in lines:
        cells = _measures(found, line)
        if not (found.counts_labour and compared is found.leading):
            cells.pop(Column(f"mean {compared.objective}", "minutes"), None)
            cells = {Column(compared.objective, "min"): _minutes(line.value, line.bound), **cells}
        key = line.role if name.endswith("policies") else _plain(line)
        is_fastest = line.role == "best policy" and compared is not found.leading
        rows[("fastest policy" if is_fastest else key,)] = cells
    note = "An order's turnover is the time from its release until it is back at the depot."
    return _from_rows(
        name, title, "" if name.endswith("policies") else note, ("way of working",), rows
    )


def _bars(table: Table, meaning: str) -> Picture:
    names, cells = [row.keys[0] for row in table.rows], [row.cells[0] for row in table.rows]
    draw = partial(charts.bars, names=names, series={meaning: cells}, xlabel=meaning)
    image = charts.panel(draw, "", 0.9 + 0.33 * len(names), 6)
    return Picture(f"{table.name}_figure", meaning.capitalize(), "", "", {meaning: image})


def _saving(found: Findings, saving: Saving) -> Table:
    columns = [Column("labour a day", "hours"), Column("of today's labour", "%")]
    scales = [1, 100 / found.hours(saving.before)]
    if found.wage is not None:
        columns.append(Column("cost a day", "whole"))
        scales.append(found.wage)
    rows = [
        Row((name,), [Cell(amount * scale) for scale in scales], total=name == "in all")
        for name, amount in {**saving.parts, "in all": saving.hours}.items()
    ]
    note = "Each step adds to those above it."
    return Table("saving", "Where the saving comes from", "", note, ("step",), columns, rows)


def _what_ifs(found: Findings) -> Table:
    rows: dict[tuple[str, ...], dict[Column, Cell]] = {}
    for one in found.what_ifs:
        for role, line in one.lines.items():
            first, *others = _measures(found, line, one.orders).items()
            better = found.shifts_with_less(one, role)
            change = {
                Column("change", "hours"): Cell(found.change_in_hours(one, role)),
                Column(f"{found.period}s with less labour", "whole"): Cell(better),
            }
            rows[one.title, _plain(line)] = dict([first, *change.items(), *others])
    return _from_rows(
        "what_if", "Each change against today", "", ("change", "way of working"), rows
    )


def _policies(found: Findings) -> Section:
    compared = {"labour_policies": found.second, "policies": found.asked}
    tables, names, skipped = [], dict[str, None](), dict[str, str]()
    for name, one in compared.items():
        if one is not None:
            title = f"Every policy that was tried for {one.objective}"
            tables.append(_table(name, title, found, one, list(one.played.values())))
            names |= dict.fromkeys(one.played)
            skipped |= one.skipped
    notes = [f"{name}: {_description(name)}" for name in names]
    notes += [f"{name} is left out: {why}." for name, why in skipped.items()]
    return Section("policies", "The policies", "", tables, notes)


def _description(name: str) -> str:
    if name.endswith(CAREFUL):
        return "The same policy, for which a late order weighs a hundred times as much."
    return _DESCRIPTIONS.get(name.partition("+work_limit=")[0], "A policy that you named.")


def _days(found: Findings) -> Table:
    def cell(value: float, service: Service | None, bound: float | None = None) -> Cell:
        if not found.counts_labour:
            return _minutes(value, bound)
        return Cell(None if service is None else service.labour_seconds / 3600)

    def row(day: Outcome) -> Row:
        cells = [Cell(len(day.instance.orders)), Cell(day.instance.picker.count)]
        cells += [
            cell(day.plays[name].value, day.plays[name].service) for name in compared.values()
        ]
        cells.append(cell(day.value, day.service, None if day.optimal else day.bound))
        return Row((_label(day),), cells)

    compared, unit = _compared(found), "hours" if found.counts_labour else "min"
    columns = [Column("orders", "whole"), Column("pickers", "whole")]
    columns += [Column(name, unit) for name in (*compared, _PLAIN_ROLES["optimum"])]
    meaning = "hours of labour" if found.counts_labour else meaning_of(found.asked.objective)
    rows = list(map(row, found.leading.outcomes))
    title = f"{meaning.capitalize()}, {found.period} by {found.period}"
    note = f"Each {found.period} is played on its own."
    return Table("days", title, "", note, ("shift",), columns, rows)


def _picker(found: Findings) -> str:
    picker = found.instances[0].picker
    return (
        f"A picker walks {picker.speed:.3g} m/s, and takes {picker.pick_time:.3g} s for a pick and "
        f"{picker.setup_time:.3g} s to set up a tour. A cart holds {picker.capacity:g}."
    )
