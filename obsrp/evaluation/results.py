"""What a benchmark found: one outcome for each instance and objective, and their summary."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from obsrp._version import __version__
from obsrp.analysis.service import pooled_service
from obsrp.evaluation.outcomes import Outcome, Row, finite
from obsrp.evaluation.statistics import mean_interval, paired
from obsrp.evaluation.table import gap_table
from obsrp.result import has_gap_in_seconds

FORMAT = 2


@dataclass(frozen=True, repr=False)
class Benchmark:
    """The result of `benchmark`. Print it for the gap table."""

    outcomes: Sequence[Outcome]
    policies: Sequence[str]
    baseline: str | None = None
    notice: float = 0.0
    #: How the instances were drawn and played, beyond `notice`.
    conditions: Mapping[str, Any] = dataclasses.field(default_factory=dict)

    @property
    def partial(self) -> bool:
        """Whether Ctrl-C ended the run, so that this holds only what was finished."""
        return bool(self.conditions.get("partial"))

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
        in_seconds = any(has_gap_in_seconds(outcome.objective) for outcome in self.outcomes)
        return {
            "format": FORMAT if in_seconds else 1,
            "version": __version__,
            "notice": self.notice,
            **self.conditions,
            "baseline": self.baseline,
            "rows": [finite(vars(row)) for row in self.rows()],
            "outcomes": [outcome.to_dict() for outcome in self.outcomes],
        }

    def __str__(self) -> str:
        conditions = {"notice": self.notice, **self.conditions}
        return gap_table(self.outcomes, self.rows(), self.baseline, conditions)

    def __repr__(self) -> str:
        return f"<Benchmark: {len(self.policies)} policies, {len(self.outcomes)} outcomes>"

    def _row(self, group: str | None, outcomes: Sequence[Outcome], policy: str) -> Row:
        gaps = [found for outcome in outcomes if (found := outcome.gaps(policy))]
        plays = [outcome.plays[policy] for outcome in outcomes if policy in outcome.plays]
        decisions = sum(play.decisions for play in plays)
        services = [play.service for play in plays if play.service is not None]
        measures: dict[str, Any] = pooled_service(services) if services else {}
        return Row(
            group=group,
            objective=outcomes[0].objective,
            policy=policy,
            instances=len(gaps),
            decision_seconds=sum(play.seconds for play in plays) / decisions if decisions else None,
            decisions=decisions,
            budget_hits=sum(play.budget_hits for play in plays),
            replaced_actions=sum(play.replaced_actions for play in plays),
            skipped=next((one.skipped[policy] for one in outcomes if policy in one.skipped), None),
            **measures,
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
    if not (both := [(own[0], other[0]) for own, other in pairs if own and other]):
        return {}
    difference, interval = paired(*zip(*both, strict=True))
    return {"difference": difference, "difference_interval": interval}
