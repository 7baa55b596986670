"""A benchmark of a warehouse's own days, told in minutes, metres and late orders."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from obsrp import fields
from obsrp._version import __version__
from obsrp.analysis.service import pooled_service
from obsrp.errors import InputError
from obsrp.evaluation.benchmarking import benchmark
from obsrp.evaluation.outcomes import RECORDED, Outcome
from obsrp.evaluation.results import Benchmark
from obsrp.evaluation.table import PARTIAL, aligned, counted, printable, span, wrapped
from obsrp.files.logs.facts import log_facts
from obsrp.files.logs.instances.workload import overload
from obsrp.instance import Instance

FORMAT = 1

#: What a value of each objective is, in minutes.
MEANINGS = {
    "turnover": "minutes an order",
    "tardiness": "minutes late an order",
    "makespan": "minutes to the last return",
}

#: A hundredth of a minute.
_LEAST_SHOWN = 0.6
#: Differences in speed, pick time and set-up time that make no comparison unfair.
_NEGLIGIBLE = (0.01, 0.1, 1.0)
#: By default the solves share this much time for each order, but at least so much in all.
_SECONDS_AN_ORDER, _LEAST_SECONDS = 0.0015, 10.0
#: More orders than this are played only by the policies that are quick and tend to win.
_MANY_ORDERS = 3000
_QUICK = ("fifo", "edd", "savings", "reopt-tuned")
_OTHERS = ("seed", "waves", "vtwb", "reopt", "reopt-star", "reopt-price", "lookahead", "ppo")


def policies_for(days: Sequence[Instance]) -> list[str]:
    """The policies to try where none are named."""
    is_large = sum(len(day.orders) for day in days) > _MANY_ORDERS
    names = _QUICK if is_large else _QUICK + _OTHERS
    return [name for name in names if name != "edd" or any(day.has_due_times for day in days)]


def pooled(outcomes: Sequence[Outcome], values: Sequence[float]) -> float:
    """One value for all days: the mean over all orders, or the longest makespan."""
    if outcomes[0].objective == "makespan":
        return max(values)
    orders = [len(outcome.instance.orders) for outcome in outcomes]
    return math.fsum(v * count for v, count in zip(values, orders, strict=True)) / max(
        sum(orders), 1
    )


class Line(NamedTuple):
    """One way to run the days. Only an optimum has a `bound`, which may lie below its `value`."""

    role: str
    policy: str | None
    value: float
    measures: Mapping[str, float]
    bound: float | None = None

    @property
    def title(self) -> str:
        return (
            f"{self.role} ({self.policy})"
            if self.role != self.policy and self.policy
            else self.role
        )


@dataclass(frozen=True, repr=False)
class Assessment:
    """A benchmark for one objective, whose instances are days. Print it for the answer."""

    benchmark: Benchmark

    @property
    def partial(self) -> bool:
        return self.benchmark.partial

    @property
    def outcomes(self) -> Sequence[Outcome]:
        return self.benchmark.outcomes

    @property
    def objective(self) -> str:
        return self.outcomes[0].objective

    @property
    def has_due_times(self) -> bool:
        return any(outcome.instance.has_due_times for outcome in self.outcomes)

    @cached_property
    def played(self) -> dict[str, Line]:
        """The policies, and the recorded picks, that have a value on every day. The best first."""
        lines = []
        for name in self.benchmark.policies:
            if all(name in outcome.plays for outcome in self.outcomes):
                plays = [outcome.plays[name] for outcome in self.outcomes]
                value = pooled(self.outcomes, [play.value for play in plays])
                services = [play.service for play in plays if play.service is not None]
                lines.append(Line(name, name, value, pooled_service(services)))
        # Where no order is late under several policies, the turnover decides.
        lines.sort(key=lambda line: (line.value, line.measures["turnover"]))
        return {line.role: line for line in lines}

    @property
    def best(self) -> Line | None:
        return next((line for name, line in self.played.items() if name != RECORDED), None)

    @cached_property
    def optimum(self) -> Line:
        outcomes = self.outcomes
        value = pooled(outcomes, [outcome.value for outcome in outcomes])
        bound = pooled(outcomes, [o.value if o.optimal else o.bound for o in outcomes])
        measures = pooled_service(o.service for o in outcomes if o.service is not None)
        return Line("optimum", None, value, measures, bound)

    def lines(self) -> list[Line]:
        """Those of the short table."""
        usual = self.benchmark.baseline
        found = {
            RECORDED: self.played.get(RECORDED),
            "usual rule": None if usual in (None, RECORDED) else self.played.get(str(usual)),
            "best policy": self.best,
        }
        return [*(line._replace(role=role) for role, line in found.items() if line), self.optimum]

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
        meaning, optimum = MEANINGS[self.objective], self.optimum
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
        elif bound >= _LEAST_SHOWN:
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
        if (difference := abs(other.value - best.value)) < _LEAST_SHOWN:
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
            [MEANINGS[self.objective], *(minutes_between(line.bound, line.value) for line in lines)]
        )
        if self.objective != "turnover":
            turnovers = (minutes(line.measures["turnover"]) for line in lines)
            columns.append([MEANINGS["turnover"], *turnovers])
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


def minutes(seconds: float, rounded: Callable[[float], int] = round) -> str:
    """To a hundredth, or to a tenth from ten minutes on. Only 0 is shown as 0."""
    if 0 < seconds < _LEAST_SHOWN and rounded is round:
        return "<0.01"
    decimals = 2 if seconds < 600 else 1
    return f"{rounded(round(seconds / 60 * 10**decimals, 6)) / 10**decimals:,.{decimals}f}"


def minutes_at_least(seconds: float) -> str:
    """Rounded down, so that a bound stays true."""
    return minutes(seconds, math.floor)


def minutes_between(bound: float | None, value: float) -> str:
    """A range is rounded outwards, so that it still holds the optimum."""
    if bound is None or bound >= value:
        return minutes(value)
    return f"{minutes_at_least(bound)} to {minutes(value, math.ceil)}"


def share(fraction: float) -> str:
    return "<0.1%" if 0 < fraction < 0.0005 else f"{fraction:.1%}"


def assess(
    days: Sequence[Instance],
    objective: str = "turnover",
    *,
    policies: object = None,
    baseline: str | None = None,
    time_limit: float | None = None,
    **options: Any,
) -> Assessment:
    """`time_limit` is for the optima of all days together. `options` go to `benchmark`.

    On Ctrl-C, the attribute `result` of the `KeyboardInterrupt` holds what was finished.
    """
    if not (days := [day for day in days if day.orders]):
        raise InputError("there are no orders")
    if fields.choice(objective, "objective", fields.OBJECTIVES) == "tardiness" and not any(
        day.has_due_times for day in days
    ):
        raise InputError("no order has a due time, so none can be late")
    if time_limit is None:
        time_limit = max(_SECONDS_AN_ORDER * sum(len(day.orders) for day in days), _LEAST_SECONDS)
    elif time_limit != math.inf:
        time_limit = fields.non_negative(time_limit, "time_limit")
    try:
        found = benchmark(
            policies_for(days) if policies is None else policies,
            days,
            objective,
            baseline=baseline,
            time_limit=time_limit / len(days),
            **options,
        )
    except KeyboardInterrupt as interrupt:
        if hasattr(interrupt, "result"):
            vars(interrupt)["result"] = Assessment(interrupt.result)
        raise
    return Assessment(found)
