"""A benchmark of a warehouse's own days, told in minutes, metres and late orders."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from obsrp._version import __version__
from obsrp.errors import InputError
from obsrp.evaluation.outcomes import RECORDED
from obsrp.evaluation.table import PARTIAL, aligned, counted, printable, span, wrapped
from obsrp.files.logs.facts import log_facts
from obsrp.files.logs.instances.workload import overload
from obsrp.instance import Instance
from obsrp.objective import objective_of
from obsrp.planning.comparison import Comparison, Line, compare
from obsrp.planning.units import (
    LEAST_SHOWN,
    meaning_of,
    minutes,
    minutes_at_least,
    minutes_between,
    share,
)

FORMAT = 1

#: Differences in speed, pick time and set-up time that make no comparison unfair.
_NEGLIGIBLE = (0.01, 0.1, 1.0)


class Assessment(Comparison):
    """A benchmark for one objective, whose instances are days. Print it for the answer."""

    def assumptions(self) -> list[str]:
        """What reading the log took for granted."""
        logs = [facts for outcome in self.outcomes if (facts := log_facts(outcome.instance))]
        return list(dict.fromkeys(text for facts in logs for text in facts.assumptions))

    def introduction(self) -> Iterator[str]:
        """What was assessed, and whether the team can do the work at all."""
        days = [outcome.instance for outcome in self.outcomes]
        teams = sorted({day.picker.count for day in days})
        carts = " or ".join(f"{size:g}" for size in sorted({day.picker.capacity for day in days}))
        shifts = f" in {len(days)} shifts" if len(days) > 1 else ""
        yield (
            f"{counted(sum(len(day.orders) for day in days), 'order')}{shifts}, for {span(teams)} "
            f"{'pickers with carts' if teams[-1] > 1 else 'picker with a cart'} of {carts}."
        )
        if overloads := [text for day in days if (text := overload(day))]:
            where = f" in {len(overloads)} of the shifts. In the first" if shifts else ". Here"
            notice = overloads[0].removeprefix("overload: ")
            yield f"The work exceeds what the team can do{where}, {notice}."

    def findings(self) -> Iterator[str]:
        meaning, optimum = meaning_of(self.objective), self.optimum
        if best := self.best:
            others = [line for line in self.lines()[:-2] if line.policy != best.policy]
            against = " and ".join(self._against(best, line) for line in others)
            text = f"The best policy here is {best.policy}, with {minutes(best.value)} {meaning}."
            yield text + f" That is {against}." * bool(others)
        even = "even one that knows every order in advance"
        if optimum.value == 0 and self.objective == "tardiness":
            yield "With every order known in advance, none would have to be late."
        elif (bound := optimum.bound or 0) == optimum.value:
            yield f"The optimum is proven: no policy can do better, {even}."
        elif bound >= LEAST_SHOWN:
            yield f"No policy can get below {minutes_at_least(bound)} {meaning}, {even}."
        if optimum.bound != optimum.value:
            yield (
                "The optimum is not proven, so it is a range, and its other figures are those of "
                "the best schedule found. A longer --time-limit narrows the range."
            )
        if best and best.measures["late_share"] and self.objective != "tardiness":
            yield "To plan for the due times, add --objective tardiness."
        yield from self._fairness()

    def _against(self, best: Line, other: Line) -> str:
        if (difference := abs(other.value - best.value)) < LEAST_SHOWN:
            return f"about the same as {other.policy}"
        side = "less" if best.value < other.value else "more"
        text = f"{minutes(difference)} {side} than {other.policy}"
        if len(self.outcomes) == 1:
            return text
        wins = sum(
            o.plays[str(best.policy)].value < o.plays[str(other.policy)].value
            for o in self.outcomes
        )
        return f"{text} (ahead in {wins} of {len(self.outcomes)} shifts)"

    def _fairness(self) -> Iterator[str]:
        """Whether the policies' pickers are as fast as the real ones."""
        if RECORDED not in self.played:
            return
        instance = self.outcomes[0].instance
        picker, facts = instance.picker, log_facts(instance)
        own = picker.speed, picker.pick_time, picker.setup_time
        pace = f"The policies' pickers {_pace(*own)}"
        if facts is None or (fit := facts.fit) is None:
            yield f"{pace}. The log cannot confirm that, so compare with recorded with care."
            return
        real = fit.speed, fit.pick_time, own[2] if fit.setup_time is None else fit.setup_time
        if all(map(_is_near, own, real, _NEGLIGIBLE)):
            yield (
                f"{pace}, like the real ones: that predicts half of the recorded times from pick "
                f"to pick within {fit.error:.0%}."
            )
        else:
            yield (
                f"{pace}, but the real ones {_pace(fit.speed, fit.pick_time, fit.setup_time)}. So "
                "the comparison with recorded is not a fair one."
            )

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which docs/assess.md describes. Times are in seconds."""
        return {
            "format": FORMAT,
            "version": __version__,
            "partial": self.partial,
            "objective": self.objective,
            "orders": sum(len(outcome.instance.orders) for outcome in self.outcomes),
            "rows": [
                {"role": role, "policy": policy, "value": value, "bound": bound, **measures}
                for role, policy, value, measures, bound in self.lines()
            ],
            "assumptions": self.assumptions(),
            "benchmark": self.benchmark.to_dict(),
        }

    def __str__(self) -> str:
        lines = self.lines()
        columns = [["", *(printable(line.title) for line in lines)]]
        columns.append(
            [
                meaning_of(self.objective),
                *(minutes_between(line.bound, line.value) for line in lines),
            ]
        )
        if self.objective != "turnover":
            turnovers = (minutes(line.measures["turnover"]) for line in lines)
            columns.append([meaning_of("turnover"), *turnovers])
        if self.has_due_times:
            columns.append(["late", *(share(line.measures["late_share"]) for line in lines)])
        metres = (f"{line.measures['metres_per_order']:,.0f}" for line in lines)
        columns.append(["metres an order", *metres])
        before = [PARTIAL] * self.partial + [
            wrapped(printable(text)) for text in self.introduction()
        ]
        after = [wrapped(printable(text)) for text in self.findings()]
        return "\n".join([*before, "", *aligned(columns), "", *after])


def _pace(speed: float, pick_time: float, setup_time: float | None) -> str:
    setup = f" and {setup_time:.3g} s to set up a tour" if setup_time else ""
    return f"walk {speed:.3g} m/s and take {pick_time:.3g} s a pick{setup}"


def _is_near(stated: float, fitted: float, negligible: float) -> bool:
    return math.isclose(stated, fitted, rel_tol=0.05, abs_tol=negligible)


def assess(days: Sequence[Instance], objective: str = "turnover", **options: Any) -> Assessment:
    """On Ctrl-C, the attribute `result` of the `KeyboardInterrupt` holds what was finished."""
    if not (days := [day for day in days if day.orders]):
        raise InputError("there are no orders")
    try:
        return Assessment(compare(days, objective_of(objective).name, **options).benchmark)
    except KeyboardInterrupt as interrupt:
        if hasattr(interrupt, "result"):
            vars(interrupt)["result"] = Assessment(interrupt.result.benchmark)
        raise
