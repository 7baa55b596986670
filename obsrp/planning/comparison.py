"""A benchmark of a warehouse's own days, with one line for each way to run all of them."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from obsrp import fields
from obsrp.analysis.service import Service, pooled_service, value_of
from obsrp.errors import InputError
from obsrp.evaluation.benchmarking import benchmark
from obsrp.evaluation.outcomes import RECORDED, Outcome, Play
from obsrp.evaluation.results import Benchmark
from obsrp.instance import Instance
from obsrp.objective import objective_of
from obsrp.schedule import Schedule

#: The row of the warehouse's own practice, simulated. Like `RECORDED`, it is no proposal.
TODAY = "today"

#: By default the solves share this much time for each order, but at least so much in all.
_SECONDS_AN_ORDER, _LEAST_SECONDS = 0.0015, 10.0
#: More orders than this are played only by the policies that are quick and tend to win.
_MANY_ORDERS = 3000
_QUICK = ("fifo", "edd", "savings", "reopt-tuned")
_OTHERS = ("seed", "waves", "vtwb", "reopt", "reopt-star", "reopt-price", "lookahead", "ppo")


def policies_for(days: Sequence[Instance], objective: str = "turnover") -> list[str]:
    """The policies to try where none are named. For labour, the quick ones are the best."""
    is_large = sum(len(day.orders) for day in days) > _MANY_ORDERS
    names = _QUICK if is_large or objective_of(objective).labour else _QUICK + _OTHERS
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
class Comparison:
    """A benchmark for one objective, whose instances are days."""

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
        # Several policies may have no order late. Digits beyond these are rounding.
        lines.sort(key=lambda line: (round(line.value, 9), line.measures["labour"]))
        return {line.role: line for line in lines}

    @property
    def proposals(self) -> list[Line]:
        return [line for name, line in self.played.items() if name not in (RECORDED, TODAY)]

    @property
    def best(self) -> Line | None:
        return next(iter(self.proposals), None)

    @property
    def usual(self) -> Line | None:
        name = self.benchmark.baseline
        line = None if name in (None, RECORDED) else self.played.get(str(name))
        return line._replace(role="usual rule") if line else None

    @property
    def skipped(self) -> dict[str, str]:
        """The reason for each policy that could not play every day."""
        return {name: why for outcome in self.outcomes for name, why in outcome.skipped.items()}

    @cached_property
    def optimum(self) -> Line:
        outcomes = self.outcomes
        value = pooled(outcomes, [outcome.value for outcome in outcomes])
        bound = pooled(outcomes, [o.value if o.optimal else o.bound for o in outcomes])
        measures = pooled_service(o.service for o in outcomes if o.service is not None)
        return Line("optimum", None, value, measures, bound)

    def lines(self, best: Line | None = None) -> list[Line]:
        """Those of the short table, with another `best` policy if one is given."""
        best = best or self.best
        found = [self.played.get(RECORDED), self.played.get(TODAY), self.usual]
        found += [best._replace(role="best policy") if best else None, self.optimum]
        return [line for line in found if line]

    def with_row(
        self, name: str, days: Mapping[int, tuple[Schedule | None, Service]]
    ) -> "Comparison":
        """With a way of working that the benchmark has not played, by the `id` of each instance."""
        outcomes = []
        for outcome in self.outcomes:
            if id(outcome.instance) in days:
                schedule, service = days[id(outcome.instance)]
                play = Play(value_of(self.objective, service), 0, 0.0, 0, schedule, 0, service)
                outcome = dataclasses.replace(outcome, plays={**outcome.plays, name: play})
                if name not in (RECORDED, TODAY) and outcome.bound <= play.value < outcome.value:
                    best: dict[str, Any] = {"schedule": schedule, "service": service}
                    outcome = dataclasses.replace(outcome, value=play.value, **best)
            outcomes.append(outcome)
        names = tuple(dict.fromkeys([*self.benchmark.policies, name]))
        return Comparison(dataclasses.replace(self.benchmark, outcomes=outcomes, policies=names))


def compare(
    days: Sequence[Instance],
    objective: str,
    *,
    policies: object = None,
    time_limit: float | None = None,
    **options: Any,
) -> Comparison:
    """`time_limit` is for the optima of all days together. `options` go to `benchmark`.

    On Ctrl-C, the attribute `result` of the `KeyboardInterrupt` holds what was finished.
    """
    if objective_of(objective).has_gap_in_seconds and not any(day.has_due_times for day in days):
        raise InputError("no order has a due time, so none can be late")
    policies = policies_for(days, objective) if policies is None else policies
    seconds = solver_seconds(days, time_limit) / len(days)
    try:
        return Comparison(benchmark(policies, days, objective, time_limit=seconds, **options))
    except KeyboardInterrupt as interrupt:
        if hasattr(interrupt, "result"):
            vars(interrupt)["result"] = Comparison(interrupt.result)
        raise


def solver_seconds(days: Sequence[Instance], time_limit: float | None) -> float:
    if time_limit is None:
        return max(_SECONDS_AN_ORDER * sum(len(day.orders) for day in days), _LEAST_SECONDS)
    return time_limit if time_limit == math.inf else fields.non_negative(time_limit, "time_limit")
