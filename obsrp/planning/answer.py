"""An assessment in words and tables. The report shares the sentences."""

import math
from collections.abc import Iterator, Sequence

from obsrp.evaluation.outcomes import RECORDED
from obsrp.evaluation.table import PARTIAL, aligned, counted, printable, span, wrapped
from obsrp.files.logs.facts import log_facts
from obsrp.files.logs.instances.workload import overload
from obsrp.instance import Instance
from obsrp.objective import objective_of
from obsrp.planning.comparison import TODAY, Comparison, Line
from obsrp.planning.findings import (
    CAREFUL,
    CAREFUL_OBJECTIVE,
    HOURS_TOLERANCE,
    TURNOVER_TOLERANCE,
    Findings,
    Saving,
)
from obsrp.planning.units import (
    LEAST_SHOWN,
    hours,
    meaning_of,
    minutes,
    minutes_at_least,
    minutes_between,
    money,
    share,
    signed,
)

#: What each part of a saving asks of the floor.
DEMANDS = {
    "routing": "Pickers follow the shortest route, as a list or a scanner gives it. Where "
    "aisles go both ways, they must be free to turn round in one.",
    "batching": "The system gives one cart the orders that lie near each other, and still keeps "
    "the due times. A list does not change once it is issued.",
    "anticipation": "The system holds orders back while they have time, and plans again as more "
    "arrive. Pickers may stand idle for a while, and a list may change in mid-tour.",
}

#: Differences in speed, pick time and set-up time that make no comparison unfair.
_NEGLIGIBLE = (0.01, 0.1, 1.0)
#: Hours a day, for the whole team.
_NOTABLE_OVERTIME = 0.25
_NOTABLY_SLOWER = 1.05
_FASTEST = "The fastest service, if that is the aim instead"


def answer_text(found: Findings) -> str:
    blocks = [[PARTIAL]] if found.partial else []
    blocks += [_wrapped(warnings(found)), _wrapped([*introduction(found), *check(found)])]
    if found.second is not None:
        heading = f"The least labour found that is as punctual as {_name(found.reference)}"
        blocks.append([heading, *_table(found, found.labour_lines(), None)])
        blocks += [_saving_block(found), _wrapped(labour_findings(found))]
    lines = found.asked.lines()
    table = _table(found, lines, found.asked.objective)
    blocks.append([_FASTEST, *table] if found.second else table)
    if found.second is None:
        blocks.append(_saving_block(found))
    blocks.append(_wrapped([*findings(found), *_hints(found), *fairness(found)]))
    if found.what_ifs:
        blocks += [["What if", *_what_if_table(found)], _wrapped(what_if_findings(found))]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _wrapped(sentences: Iterator[str] | Sequence[str]) -> list[str]:
    return [wrapped(printable(text)) for text in sentences]


def warnings(found: Findings) -> Iterator[str]:
    """What a reader must know before any figure."""
    yield from (f"Failed check: {one.text}" for one in found.failed_checks)
    if found.failed_checks:
        yield "The log seems to be misread, so do not rely on any figure below."
    if (match := found.match) is not None and not match.holds:
        yield (
            f"The simulation does not match the log. {_today_and_recorded(found)} They should "
            f"agree within {HOURS_TOLERANCE:.0%} and {TURNOVER_TOLERANCE:.0%}, so take every "
            "saving as a rough guide, and check the floor plan, the team and its hours."
        )
        if any(map(_has_stated_roster, found.instances)):
            yield (
                "The roster that you gave is taken as the one that was worked. To try another, "
                "leave it out and give it as a what-if, which is then compared with today."
            )
    days = found.instances
    if overloads := [text for day in days if (text := overload(day))]:
        some = f" in {len(overloads)} of the {found.period}s. In the first"
        where = some if days[1:] else ". Here"
        notice = overloads[0].removeprefix("overload: ")
        yield f"The work exceeds what the team can do{where}, {notice}."


def _has_stated_roster(day: Instance) -> bool:
    """One that is read from the picks has the log's names, in its sequence."""
    names, facts = tuple(hours.name for hours in day.picker.roster), log_facts(day)
    return bool(names) and facts is not None and names != facts.pickers


def introduction(found: Findings) -> Iterator[str]:
    days = found.instances
    teams = sorted({day.picker.count for day in days})
    carts = " or ".join(f"{size:g}" for size in sorted({day.picker.capacity for day in days}))
    parts = f" in {len(days)} {found.period}s" if len(days) > 1 else ""
    team = "pickers with carts" if teams[-1] > 1 else "picker with a cart"
    text = f"{counted(found.orders, 'order')}{parts}, for {span(teams)} {team} of {carts}."
    if found.rostered_hours is not None:
        text += f" The roster has {hours(found.rostered_hours)} hours a day, not counting breaks."
    elif not any(day.picker.roster for day in days):
        text += " With no roster, nobody leaves or takes a break."
    yield text


def check(found: Findings) -> Iterator[str]:
    """Today's practice, and how well it explains the log. `warnings` has a poor match."""
    if found.practice is None:
        return
    if (match := found.match) is not None and match.holds and not found.failed_checks:
        yield f"Today's practice, as fitted to the log: {found.practice}."
        yield f"{_today_and_recorded(found)} That is a good match."
        return
    yield f"In the rule that comes closest to the log, {found.practice}."
    if match is None:
        yield f"Not every {found.period} has recorded picks, so the log cannot confirm this."


def _today_and_recorded(found: Findings) -> str:
    today, recorded = (found.asked.played[name] for name in (TODAY, RECORDED))
    return (
        f"Simulated, today's practice takes {hours(found.hours(today))} hours of labour a day and "
        f"{minutes(today.measures['turnover'])} minutes an order. The log shows "
        f"{hours(found.hours(recorded))} and {minutes(recorded.measures['turnover'])}."
    )


def _name(line: Line | None) -> str:
    return "today" if line is None or line.role == TODAY else "the usual rule"


def saving_sentence(found: Findings, saving: Saving) -> str:
    against = _name(saving.before)
    if not saving.is_worthwhile:
        return f"No policy that was tried does as well as {against} with less labour."
    amount = f"{hours(saving.hours)} hours of labour a day, or {saving.share:.0%}"
    if found.wage is not None:
        amount += f", worth {money(saving.hours * found.wage)} a day"
    if found.failed_checks:
        return f"On this doubtful reading of the log, the tables differ by {amount}."
    if found.match is not None and not found.match.holds:
        return f"As a rough guide, the best policy may save {amount}."
    return f"Against {against}, the best policy would save {amount}."


def caveats(found: Findings, saving: Saving) -> Iterator[str]:
    """What a saving costs, and what it does not yet give."""
    if not saving.is_worthwhile or found.failed_checks:
        return
    before, after = saving.before.measures, saving.after.measures
    if not found.is_as_punctual(saving.after):
        late = share(after["late_share"]), share(before["late_share"])
        yield f"It is less punctual, with {late[0]} of the orders late against {late[1]}."
    if after["turnover"] > _NOTABLY_SLOWER * before["turnover"]:
        slow, fast = minutes(after["turnover"]), minutes(before["turnover"])
        yield f"Orders take longer for it: {slow} minutes on average, against {fast}."
    overtimes = found.overtime(saving.after), found.overtime(saving.before)
    if overtimes[0] >= overtimes[1] + _NOTABLE_OVERTIME:
        more, less = map(hours, overtimes)
        yield f"Its team works {more} hours of overtime a day, against {less}."
    yield "The hours saved become money only if the roster shrinks, or they go to other work."


def _saving_block(found: Findings) -> list[str]:
    if (saving := found.saving) is None:
        return []
    parts = [
        f"- {hours(amount)} hours from {name}. {DEMANDS[name]}"
        for name, amount in saving.parts.items()
        if amount >= 0.005 * saving.hours
    ]
    return _wrapped([saving_sentence(found, saving), *parts, *caveats(found, saving)])


def labour_findings(found: Findings) -> Iterator[str]:
    """What else is known of the least labour, where that is not the asked objective."""
    if (second := found.second) is None or (chosen := found.chosen) is None:
        return
    least = min(second.proposals, key=lambda line: line.measures["labour"], default=chosen)
    if chosen.role.endswith(CAREFUL):
        yield f"Careful means that the policy gives lateness more weight: {CAREFUL_OBJECTIVE}."
    if least.measures["labour"] < 0.98 * chosen.measures["labour"]:
        yield (
            f"{least.policy} would take {hours(found.hours(least))} hours, but is less punctual "
            f"than {_name(found.reference)}: {share(least.measures['late_share'])} are late."
        )
    yield from _labour_bound(found, second)
    if second.optimum.bound != second.optimum.value:
        yield "The hours in hindsight are not proven least. A longer --time-limit may lower them."
    yield from _left_out(found, second)


def _labour_bound(found: Findings, comparison: Comparison) -> Iterator[str]:
    """The bound is on labour plus tardiness, and so on the labour of a schedule that has none."""
    weights, optimum = objective_of(comparison.objective), comparison.optimum
    if found.failed_checks or not weights.labour or weights.turnover or not optimum.bound:
        return
    least = optimum.bound / weights.labour * found.orders / 3600 / found.days
    if least < 0.01:
        return
    on_time = " with every order on time" if weights.tardiness and comparison.has_due_times else ""
    yield (
        f"No policy can get below {hours(least, math.floor)} hours a day{on_time}, even one that "
        "knows every order in advance."
    )


def findings(found: Findings) -> Iterator[str]:
    """For the asked objective."""
    asked = found.asked
    meaning, optimum = meaning_of(asked.objective), asked.optimum
    if (best := asked.best) and not objective_of(asked.objective).labour:
        other = asked.played.get(TODAY) or asked.usual or asked.played.get(RECORDED)
        text = f"The best policy here is {best.policy}, with {minutes(best.value)} {meaning}."
        if other and other.policy != best.policy and not found.failed_checks:
            text += f" That is {_against(found, best, other)}.{lateness(best, other)}"
        yield text
    yield from _labour_bound(found, asked)
    if not found.failed_checks:
        yield from _bound(asked)
    if optimum.bound != optimum.value:
        yield (
            "The optimum is not proven, so its row has the figures of the best schedule found. A "
            "longer --time-limit narrows its range."
        )
    yield from _left_out(found, asked)


def lateness(line: Line, other: Line) -> str:
    """A sentence to append where a faster way of working makes more orders late."""
    own, others = line.measures["late_share"], other.measures["late_share"]
    if own <= others:
        return ""
    return f" But {share(own)} of the orders are then late, against {share(others)}."


def _bound(asked: Comparison) -> Iterator[str]:
    weights, optimum = objective_of(asked.objective), asked.optimum
    even = "even one that knows every order in advance"
    if optimum.value == 0 and weights.has_gap_in_seconds:
        yield "With every order known in advance, none would have to be late."
    elif (bound := optimum.bound or 0) == optimum.value:
        yield f"The optimum is proven: no policy can do better, {even}."
    elif bound >= LEAST_SHOWN and (weights.turnover or not weights.labour):
        meaning = meaning_of(asked.objective)
        yield f"No policy can get below {minutes_at_least(bound)} {meaning}, {even}."


def _left_out(found: Findings, comparison: Comparison) -> Iterator[str]:
    for name, why in comparison.skipped.items():
        if name in found.named or name == comparison.benchmark.baseline:
            yield f"{name} is left out: {why}."


def _hints(found: Findings) -> Iterator[str]:
    best, weights = found.asked.best, objective_of(found.asked.objective)
    if found.second is None and best and best.measures["late_share"] and not weights.tardiness:
        yield "To plan for the due times, add --objective tardiness."
    if not found.counts_labour and not found.asked.has_due_times:
        yield "To plan for the fewest hours, add --objective labour."


def _against(found: Findings, best: Line, other: Line) -> str:
    asked = found.asked
    if (difference := abs(other.value - best.value)) < LEAST_SHOWN:
        return f"about the same as {other.policy}"
    side = "less" if best.value < other.value else "more"
    text = f"{minutes(difference)} {side} than {other.policy}"
    if len(asked.outcomes) == 1:
        return text
    wins = sum(
        o.plays[str(best.policy)].value < o.plays[str(other.policy)].value for o in asked.outcomes
    )
    return f"{text} (ahead in {wins} of {len(asked.outcomes)} {found.period}s)"


def fairness(found: Findings) -> Iterator[str]:
    """Whether the policies' pickers are as fast as the real ones."""
    if RECORDED not in found.asked.played:
        return
    picker = found.instances[0].picker
    own = picker.speed, picker.pick_time, picker.setup_time
    text = f"The policies' pickers {_pace(*own)}"
    if found.pace is None:
        yield f"{text}. The log cannot confirm that, so compare with recorded with care."
        return
    real = tuple(found.pace.for_model().values())
    if all(map(_is_near, own, real, _NEGLIGIBLE)):
        yield f"{text}, like the real ones on average, short pauses included."
        if not picker.setup_time:
            yield "The log shows no time to set up a tour. If that takes any, give --setup-time."
    else:
        yield (
            f"{text}, but the real ones {_pace(*real)}. So the comparison with recorded is not a "
            "fair one."
        )


def _pace(speed: float, pick_time: float, setup_time: float) -> str:
    setup = f" and {setup_time:.3g} s to set up a tour" if setup_time else ""
    return f"walk {speed:.3g} m/s and take {pick_time:.3g} s a pick{setup}"


def _is_near(stated: float, fitted: float, negligible: float) -> bool:
    return math.isclose(stated, fitted, rel_tol=0.05, abs_tol=negligible)


def what_if_findings(found: Findings) -> Iterator[str]:
    for one in found.what_ifs:
        yield from (
            f"With {one.title}, {role} is left out: {why}." for role, why in one.skipped.items()
        )
        for role, line in one.lines.items():
            if (overtime := found.overtime(line)) >= _NOTABLE_OVERTIME:
                yield f"With {one.title}, {role} needs {hours(overtime)} hours of overtime a day."
    yield (
        "Each row is compared with the same way of working without the change, so the best "
        "policy's change comes on top of its own saving. The pickers keep their pace."
    )


def _what_if_table(found: Findings) -> list[str]:
    rows = [(one, line) for one in found.what_ifs for line in one.lines.values()]
    if not rows:
        return []
    lines = [line for _, line in rows]
    columns = _columns(found, lines, [found.hours(line, one.orders) for one, line in rows])
    columns[0][2:] = [f"  {line.role}" for line in lines]
    differences = [found.change_in_hours(one, line.role) for one, line in rows]
    extra = [["change", "in hours", *map(signed, differences)]]
    if (count := len(found.instances)) > 1:
        less = (f"{found.shifts_with_less(one, line.role)} of {count}" for one, line in rows)
        extra.append([f"{found.period}s", "with less", *less])
    kept = [column for column in columns[2:] if column[0] not in ("longest", "metres")]
    first, second, *body = aligned([*columns[:2], *extra, *kept])
    text = [first, second]
    for index, ((one, _), row) in enumerate(zip(rows, body, strict=True)):
        if index == 0 or rows[index - 1][0] is not one:
            text.append(printable(one.title))
        text.append(row)
    return text


def _table(found: Findings, lines: Sequence[Line], objective: str | None) -> list[str]:
    """With a column for the objective, if one is given."""
    columns = _columns(found, lines, [found.hours(line) for line in lines])
    if objective is None and lines[-1].bound != lines[-1].value:
        columns[0][-1] = "best found in hindsight"
    if objective is not None:
        values = [minutes_between(line.bound, line.value) for line in lines]
        if objective == "turnover":
            columns = [column for column in columns if column[0] != "minutes"]
        words = meaning_of(objective).split()
        heading = " ".join(words[: len(words) // 2]), " ".join(words[len(words) // 2 :])
        columns.insert(
            len(columns) if found.counts_labour and not found.second else 1, [*heading, *values]
        )
    return aligned(columns)


def _columns(found: Findings, lines: Sequence[Line], amounts: Sequence[float]) -> list[list[str]]:
    """Each has two lines of heading."""

    def each(key: str) -> list[float]:
        return [line.measures[key] for line in lines]

    columns = [["", "", *(printable(line.title) for line in lines)]]
    columns.append(["hours", "a day", *map(hours, amounts)])
    if found.wage is not None:
        columns.append(["cost", "a day", *(money(amount * found.wage) for amount in amounts)])
    columns.append(["lines", "an hour", *(f"{value:,.0f}" for value in each("lines_per_hour"))])
    columns.append(["cart", "fill", *(f"{value:.0%}" for value in each("cart_fill"))])
    if found.asked.has_due_times:
        columns.append(["", "late", *map(share, each("late_share"))])
    columns.append(["minutes", "an order", *map(minutes, each("turnover"))])
    columns.append(["longest", "wait", *map(minutes, each("longest_wait"))])
    columns.append(["metres", "an order", *(f"{value:,.0f}" for value in each("metres_per_order"))])
    return columns
