"""What a team has to achieve: a value of an objective, or a share of the orders on time."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from obsrp import fields
from obsrp.errors import InputError
from obsrp.evaluation.outcomes import RECORDED
from obsrp.instance import Instance
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.planning.comparison import Comparison, Line
from obsrp.planning.units import meaning_of, minutes, share

ON_TIME = "on-time"
#: Stands in the place of an objective where the target is a share on time.
LATE_SHARE = "late_share"
#: Seconds by which a value may pass the target through rounding alone.
ROUNDING = 1e-6

_THRIFTY = "labour=1,tardiness=50"
_UNITS = {"": 1, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600}


class Target(NamedTuple):
    """`measure` may be at most `limit`. `planned_for` is the objective that the policies get."""

    measure: str
    limit: float
    planned_for: str

    @property
    def is_share(self) -> bool:
        return self.measure == LATE_SHARE

    @property
    def late_share(self) -> float | None:
        """The share of the orders that may be late, if that is what the target says."""
        is_on_time = self.measure == "tardiness" and not self.limit
        return self.limit if self.is_share or is_on_time else None

    @property
    def plans(self) -> tuple[str, ...]:
        """The objectives to try in turn. A team that is short of hours gains by saving steps."""
        if self.is_share and self.planned_for == "tardiness":
            return self.planned_for, _THRIFTY
        return (self.planned_for,)

    def is_met(self, value: float) -> bool:
        # One late order in a month adds little to a mean, so a target of 0 allows next to nothing.
        return value <= self.limit + (ROUNDING if self.limit and not self.is_share else 1e-12)

    def value_of(self, line: Line) -> float:
        return line.measures["late_share"] if self.is_share else line.value

    def best_of(self, found: Comparison, pickers: int) -> Line:
        lines = [line for name, line in found.played.items() if name != RECORDED]
        if not lines:
            reasons = [why for outcome in found.outcomes for why in outcome.skipped.values()]
            raise InputError(f"no policy can play a team of {pickers}: {reasons[0]}")
        return min(lines, key=lambda line: round(self.value_of(line), 9))

    def shown(self, value: float) -> str:
        """With a share near the limit, more digits say on which side of it it lies."""
        if not self.is_share:
            return minutes(value)
        is_near = value != self.limit and share(value) == share(self.limit)
        return f"{value:.3%}" if is_near else share(value)

    def __str__(self) -> str:
        if self.is_share:
            return f"Target: at least {100 * (1 - self.limit):.10g}% of the orders on time."
        if self.late_share is not None:
            return f"Target: no order late. The figures are {meaning_of(self.measure)}."
        return f"Target: at most {minutes(self.limit)} {meaning_of(self.measure)}."


def target_of(given: float | str, objective: ObjectiveLike | None) -> Target:
    """Seconds, a time such as 5min, a share on time such as 99.5%, or `on-time`."""
    name = None if objective is None else objective_of(objective).name
    if not isinstance(given, str):
        return Target(name or "turnover", fields.non_negative(given, "target"), name or "turnover")
    if given.lower() == ON_TIME:
        if name not in (None, "tardiness"):
            raise InputError(f"--target {ON_TIME} is a tardiness of 0, and no {name}")
        return Target("tardiness", 0.0, "tardiness")
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) *([a-z]*|%)", given.strip().lower())
    if match and match[2] in _UNITS:
        return target_of(float(match[1]) * _UNITS[match[2]], name)
    if not match or match[2] != "%":
        raise InputError(
            "--target must be a time such as 5min, 90s or 1h, a share on time such as 99.5%, "
            f"or {ON_TIME}, not {fields.shown(given)}"
        )
    if not 50 <= float(match[1]) <= 100:
        raise InputError(f"--target {given} is the share on time: give one from 50% to 100%")
    return Target(LATE_SHARE, round(1 - float(match[1]) / 100, 12), name or "tardiness")


def require_due_times(days: Sequence[Instance], target: Target) -> None:
    if target.late_share is not None and not any(day.has_due_times for day in days):
        raise InputError("no order has a due time, so none can be late")
