"""What a benchmark found: one outcome for each instance and objective, and their summary."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from obsrp._version import __version__
from obsrp.agents.statistics import gap, mean_interval
from obsrp.instance import Instance
from obsrp.schedule import Schedule

FORMAT = 1


@dataclass(frozen=True)
class Play:
    """One policy on one instance. `budget_hits` counts decisions cut short by the work budget."""

    value: float
    decisions: int
    seconds: float
    budget_hits: int = 0
    schedule: Schedule | None = None


@dataclass(frozen=True)
class Outcome:
    """All policies on one instance, for one objective.

    Attributes
    ----------
    group
        The instance's setting, file or day.
    value, bound
        The hindsight optimum lies between them. `value` is that of the best schedule seen.
    skipped
        For each policy that could not play, the reason.
    """

    group: str
    instance: Instance
    objective: str
    value: float
    bound: float
    optimal: bool
    schedule: Schedule | None
    plays: Mapping[str, Play]
    skipped: Mapping[str, str]

    def gaps(self, policy: str) -> tuple[float, float] | None:
        """The least and the most that a policy's gap can be. The most may be infinite.

        It is None where the policy was skipped, or where only the optimum is 0.
        """
        if policy not in self.plays or (least := gap(self.plays[policy].value, self.value)) is None:
            return None
        most = least if self.optimal else gap(self.plays[policy].value, self.bound)
        return least, math.inf if most is None else most

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the instance's contents and the schedules."""
        policies = {name: self._play_to_dict(name) for name in self.plays}
        return {
            "group": self.group,
            "instance": self.instance.name,
            "orders": len(self.instance.orders),
            "objective": self.objective,
            "value": self.value,
            "bound": self.bound,
            "optimal": self.optimal,
            "policies": policies,
            "skipped": dict(self.skipped),
        }

    def _play_to_dict(self, policy: str) -> dict[str, Any]:
        least, most = self.gaps(policy) or (None, None)
        play = {key: value for key, value in vars(self.plays[policy]).items() if key != "schedule"}
        return _finite({**play, "gap": least, "gap_high": most})


@dataclass(frozen=True)
class Row:
    """One policy over a group of instances, or over all of them where `group` is None.

    Gaps are fractions, and each interval is half the width of a 95% interval. What cannot be
    computed, such as the interval of one instance, is None.

    Attributes
    ----------
    instances
        The number that the policy played and that have a gap.
    gap, gap_high, worst, worst_high
        The mean and the largest gap lie in these ranges, whose ends meet if all optima are proven.
    interval
        The wider one of those about `gap` and `gap_high`.
    difference, difference_interval
        The mean of the policy's gap less the baseline's, paired by instance. Both gaps are
        measured against the best schedule seen.
    skipped
        Why the policy did not play one or more of the instances.
    """

    group: str | None
    objective: str
    policy: str
    instances: int
    gap: float | None = None
    gap_high: float | None = None
    interval: float | None = None
    worst: float | None = None
    worst_high: float | None = None
    difference: float | None = None
    difference_interval: float | None = None
    decision_seconds: float | None = None
    decisions: int = 0
    budget_hits: int = 0
    skipped: str | None = None


@dataclass(frozen=True, repr=False)
class Benchmark:
    """The result of `benchmark`. Print it for the gap table."""

    outcomes: Sequence[Outcome]
    policies: Sequence[str]
    baseline: str | None = None
    notice: float = 0.0
    #: How the instances were drawn and played, beyond `notice`.
    conditions: Mapping[str, Any] = dataclasses.field(default_factory=dict)

    def rows(self) -> list[Row]:
        """For each objective, the rows of each group and then those of all groups together."""
        rows: list[Row] = []
        for objective in dict.fromkeys(outcome.objective for outcome in self.outcomes):
            pooled = [outcome for outcome in self.outcomes if outcome.objective == objective]
            groups: dict[str | None, list[Outcome]] = {}
            for outcome in pooled:
                groups.setdefault(outcome.group, []).append(outcome)
            for group, outcomes in (groups | {None: pooled}).items():
                rows += (self._row(group, outcomes, policy) for policy in self.policies)
        return rows

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which docs/benchmark.md describes."""
        return {
            "format": FORMAT,
            "version": __version__,
            "notice": self.notice,
            **self.conditions,
            "baseline": self.baseline,
            "rows": [_finite(vars(row)) for row in self.rows()],
            "outcomes": [outcome.to_dict() for outcome in self.outcomes],
        }

    def __str__(self) -> str:
        from obsrp.agents.table import gap_table

        return gap_table(self)

    def __repr__(self) -> str:
        return f"<Benchmark: {len(self.policies)} policies, {len(self.outcomes)} outcomes>"

    def _row(self, group: str | None, outcomes: Sequence[Outcome], policy: str) -> Row:
        gaps = [found for outcome in outcomes if (found := outcome.gaps(policy))]
        plays = [outcome.plays[policy] for outcome in outcomes if policy in outcome.plays]
        decisions = sum(play.decisions for play in plays)
        return Row(
            group=group,
            objective=outcomes[0].objective,
            policy=policy,
            instances=len(gaps),
            decision_seconds=sum(play.seconds for play in plays) / decisions if decisions else None,
            decisions=decisions,
            budget_hits=sum(play.budget_hits for play in plays),
            skipped=next((one.skipped[policy] for one in outcomes if policy in one.skipped), None),
            **_gap_columns(gaps),
            **_difference_columns(outcomes, policy, self.baseline),
        )


def _gap_columns(gaps: Sequence[tuple[float, float]]) -> dict[str, Any]:
    if not gaps:
        return {}
    least, most = zip(*gaps, strict=True)
    low, interval = mean_interval(least)
    high, high_interval = (math.inf, None) if math.inf in most else mean_interval(most)
    return {
        "gap": low,
        "gap_high": high,
        "interval": None if interval is None else max(interval, high_interval or 0.0),
        "worst": max(least),
        "worst_high": max(most),
    }


def _difference_columns(
    outcomes: Sequence[Outcome], policy: str, baseline: str | None
) -> dict[str, Any]:
    if baseline is None or baseline == policy:
        return {}
    pairs = ((outcome.gaps(policy), outcome.gaps(baseline)) for outcome in outcomes)
    if not (differences := [own[0] - other[0] for own, other in pairs if own and other]):
        return {}
    difference, interval = mean_interval(differences)
    return {"difference": difference, "difference_interval": interval}


def _finite(record: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no infinity."""
    return {key: None if value == math.inf else value for key, value in record.items()}
