"""What a benchmark finds for each instance and objective, and a row that sums those up."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from obsrp.analysis.service import Service
from obsrp.evaluation.statistics import gap_range
from obsrp.instance import Instance
from obsrp.result import has_gap_in_seconds
from obsrp.schedule import Schedule

#: The row of what a log says was really done. It is no policy, and no rule of the model binds it.
RECORDED = "recorded"


@dataclass(frozen=True)
class Play:
    """One policy on one instance. `budget_hits` counts decisions cut short by the work budget."""

    value: float
    decisions: int
    seconds: float
    budget_hits: int = 0
    schedule: Schedule | None = None
    replaced_actions: int = 0
    service: Service | None = field(default=None, repr=False, compare=False)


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
    service
        The measures of the best schedule seen.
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
    service: Service | None = field(default=None, repr=False, compare=False)

    def gaps(self, policy: str) -> tuple[float, float] | None:
        """The least and the most that a policy's gap can be. The most may be infinite.

        It is None where the policy was skipped, or where a ratio has an optimum of 0.
        """
        if policy not in self.plays:
            return None
        in_seconds = has_gap_in_seconds(self.objective)
        return gap_range(self.plays[policy].value, self.value, self.bound, self.optimal, in_seconds)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the instance's contents and the schedules."""
        policies = {name: self._play_to_dict(name) for name in self.plays}
        return {
            "group": self.group,
            "instance": self.instance.name,
            "orders": len(self.instance.orders),
            "pickers": self.instance.picker.count,
            "objective": self.objective,
            "value": self.value,
            "bound": self.bound,
            "optimal": self.optimal,
            **_measures(self.service),
            "policies": policies,
            "skipped": dict(self.skipped),
        }

    def _play_to_dict(self, policy: str) -> dict[str, Any]:
        least, most = self.gaps(policy) or (None, None)
        play = self.plays[policy]
        counts = {k: v for k, v in vars(play).items() if k not in ("schedule", "service")}
        return finite({**counts, "gap": least, "gap_high": most, **_measures(play.service)})


@dataclass(frozen=True)
class Row:
    """One policy over a group of instances, or over all of them where `group` is None.

    Gaps are fractions, or seconds for tardiness. Each interval is half the width of a 95% interval.
    What cannot be computed, such as the interval of one instance, is None.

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
    turnover, turnover_median, turnover_p95, tardiness, late_share, metres_per_order
        Over all orders of the instances that the policy played.
    labour, lines_per_hour, cart_fill, longest_wait
        Likewise. The longest wait is the longest turnover of any order.
    overtime_seconds
        The mean over those instances.
    busy_share
        The mean over those instances' pickers.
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
    replaced_actions: int = 0
    turnover: float | None = None
    turnover_median: float | None = None
    turnover_p95: float | None = None
    tardiness: float | None = None
    late_share: float | None = None
    metres_per_order: float | None = None
    busy_share: float | None = None
    labour: float | None = None
    lines_per_hour: float | None = None
    cart_fill: float | None = None
    longest_wait: float | None = None
    overtime_seconds: float | None = None

    @property
    def scale(self) -> int:
        """The factor from this row's gaps to what people read: percent, or seconds."""
        return 1 if has_gap_in_seconds(self.objective) else 100


def _measures(service: Service | None) -> dict[str, Any]:
    return {} if service is None else service.to_dict()


def finite(record: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no infinity."""
    return {key: None if value == math.inf else value for key, value in record.items()}
