"""A benchmark as text."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from obsrp.evaluation.outcomes import RECORDED, Outcome, Row
from obsrp.result import has_gap_in_seconds

_WIDTH = 80
_SPACE = "  "

PARTIAL = "PARTIAL: the run was interrupted, and this is only what was finished."

Column = list[str]


def gap_table(
    found: Sequence[Outcome],
    all_rows: Sequence[Row],
    baseline: str | None,
    conditions: Mapping[str, Any],
) -> str:
    """For each objective: the mean gaps of each group, the summary of all, and any caveats."""
    blocks = [wrapped(_introduction(found, conditions))]
    if conditions.get("partial"):
        blocks.insert(0, PARTIAL)
    for objective in dict.fromkeys(row.objective for row in all_rows):
        outcomes = [outcome for outcome in found if outcome.objective == objective]
        rows = [row for row in all_rows if row.objective == objective]
        pooled = [row for row in rows if row.group is None]
        if len(rows) > 2 * len(pooled):
            blocks += _by_group(objective, [row for row in rows if row.group is not None])
        lines = [_heading(objective, outcomes), *_summary(pooled, baseline)]
        blocks.append("\n".join([*lines, *map(wrapped, _caveats(outcomes, pooled, conditions))]))
    return "\n\n".join(blocks)


def _introduction(found: Sequence[Outcome], conditions: Mapping[str, Any]) -> str:
    units = {has_gap_in_seconds(outcome.objective) for outcome in found}
    text = f"Gaps to the hindsight optimum, in {'seconds' if units == {True} else 'percent'}"
    if len(units) > 1:
        text += ", and for tardiness in seconds"
    if notice := conditions["notice"]:
        text += f", with {notice:g} s of notice"
    if noise := conditions.get("noise"):
        text += f", with {noise:g} s of noise on announced times"
    if false_share := conditions.get("false_share"):
        text += f", with {100 * false_share:g}% false announcements"
    if conditions.get("split") == "validation":
        text += ", on validation seeds"
    if len({id(outcome.instance) for outcome in found}) > 1:
        text += ". ± gives a 95% interval"
    return text + "."


def _heading(objective: str, outcomes: Sequence[Outcome]) -> str:
    sizes = sorted({len(outcome.instance.orders) for outcome in outcomes})
    orders = f"{sizes[0]} to {sizes[-1]} orders" if sizes[1:] else counted(sizes[0], "order")
    if (teams := sorted({outcome.instance.picker.count for outcome in outcomes}))[-1] > 1:
        orders += f" and {span(teams)} pickers"
    if len(outcomes) > 1:
        groups = {outcome.group for outcome in outcomes}
        where = f" of {printable(outcomes[0].group)}" if len(groups) == 1 else ""
        proven = sum(outcome.optimal for outcome in outcomes)
        return (
            f"{objective.capitalize()}{where}: {len(outcomes)} instances of {orders}, "
            f"{'all' if proven == len(outcomes) else f'{proven} of their'} optima proven"
        )
    (only,) = outcomes
    optimum = f"proven optimum {only.value:.3f} s"
    if not only.optimal:
        optimum = f"optimum between {only.bound:.3f} and {only.value:.3f} s"
    return f"{objective.capitalize()} of {printable(only.group)}: {orders}, {optimum}"


def _summary(rows: Sequence[Row], baseline: str | None) -> list[str]:
    columns = [_names(rows), _means("mean gap", rows)]
    columns.append(["worst", *(_range(row, row.worst, row.worst_high) for row in rows)])
    if any(row.difference is not None for row in rows):
        differences = [
            "" if r.difference is None else f"{r.scale * r.difference:+.2f}" for r in rows
        ]
        intervals = [_scaled(row, row.difference_interval, 2) for row in rows]
        columns.append([f"vs {printable(str(baseline))}", *_joined(differences, intervals)])
    columns.append(["longest wait", *(_wait(row.longest_wait) for row in rows)])
    columns.append(["a decision", *(_duration(row.decision_seconds) for row in rows)])
    return aligned(columns)


def _by_group(objective: str, rows: Sequence[Row]) -> Iterator[str]:
    """One column for each group, in as many blocks as the width needs."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(str(row.group), []).append(row)
    names = _names(next(iter(groups.values())))
    blocks = [[names]]
    for group, members in groups.items():
        column = _means(printable(group), members)
        if len(blocks[-1]) > 1 and len(aligned([*blocks[-1], column])[0]) > _WIDTH:
            blocks.append([names])
        blocks[-1].append(column)
    for columns in blocks:
        yield "\n".join([f"{objective.capitalize()}: mean gap of each", *aligned(columns)])


def _caveats(
    outcomes: Sequence[Outcome], rows: Sequence[Row], conditions: Mapping[str, Any]
) -> Iterator[str]:
    if not all(outcome.optimal for outcome in outcomes):
        advice = (
            " A --time-limit solves on from the shipped values."
            if "shipped" in conditions
            else " A longer --time-limit narrows it."
        )
        yield (
            "Where an optimum is unproven, the gap is a range: from the best schedule seen to the "
            f"bound.{advice}"
        )
    if zeros := sum(any(not one.gaps(name) for name in one.plays) for one in outcomes):
        yield f"The optimum is 0 on {counted(zeros, 'instance')}, where a higher value has no gap."
    if any(row.policy == RECORDED for row in rows):
        yield (
            f"{RECORDED} is what the log says was done. Real pickers can be faster than the "
            "model's, so its gap can be negative."
        )
    skips = Counter(policy for outcome in outcomes for policy in outcome.skipped)
    skipped: dict[tuple[str, int], list[str]] = {}
    for row in rows:
        if row.skipped is not None:
            skipped.setdefault((row.skipped, skips[row.policy]), []).append(row.policy)
    for (reason, count), policies in skipped.items():
        share = "" if count == len(outcomes) else f" on {count} of {len(outcomes)} instances"
        yield printable(f"Skipped {', '.join(policies)}{share}: {reason}")
    if hits := [f"{r.policy} {r.budget_hits} of {r.decisions}" for r in rows if r.budget_hits]:
        yield printable(f"Decisions that hit the work budget: {', '.join(hits)}.")
    if masked := [f"{r.policy} {n} of {r.decisions}" for r in rows if (n := r.replaced_actions)]:
        yield printable(f"Actions that were masked, and so replaced: {', '.join(masked)}.")


def _names(rows: Sequence[Row]) -> Column:
    return ["policy", *(printable(row.policy) for row in rows)]


def _means(title: str, rows: Sequence[Row]) -> Column:
    means = [
        _range(row, row.gap, row.gap_high) or ("skipped" if row.skipped else "-") for row in rows
    ]
    return [title, *_joined(means, [_scaled(row, row.interval) for row in rows])]


def _joined(means: Sequence[str], intervals: Sequence[str]) -> Column:
    """Means with their intervals, so that the signs line up."""
    if not (width := max(map(len, intervals))):
        return list(means)
    return [
        f"{mean} ± {interval:>{width}}" if interval else mean + " " * (width + 3)
        for mean, interval in zip(means, intervals, strict=True)
    ]


def aligned(columns: Sequence[Column]) -> list[str]:
    widths = [max(map(len, column)) for column in columns]
    return [
        _SPACE.join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in zip(*columns, strict=True)
    ]


def _scaled(row: Row, gap: float | None, digits: int = 1) -> str:
    return "" if gap is None else f"{row.scale * gap:.{digits}f}"


def _range(row: Row, low: float | None, high: float | None) -> str:
    if high == math.inf:
        return f"{_scaled(row, low)} or more"
    return _scaled(row, low) if low == high else f"{_scaled(row, low)} to {_scaled(row, high)}"


def span(ascending: Sequence[int]) -> str:
    return (
        str(ascending[0]) if ascending[0] == ascending[-1] else f"{ascending[0]} to {ascending[-1]}"
    )


def _wait(seconds: float | None) -> str:
    return "" if seconds is None else f"{seconds / 60:,.1f} min"


def _duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    unit, scale = ("us", 1e6) if seconds < 1e-3 else ("ms", 1e3) if seconds < 1 else ("s", 1)
    return f"{seconds * scale:.{1 if seconds * scale < 100 else 0}f} {unit:>2}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """Names come from users' files, and must not steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent=_SPACE, break_on_hyphens=False)
