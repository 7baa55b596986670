"""What a solve returns."""

from dataclasses import dataclass
from typing import Any

from obsrp import fields
from obsrp.instance import Instance
from obsrp.objective import objective_of
from obsrp.schedule import Schedule

FORMAT = 3
_FORMAT_OF = {"makespan": 1, "turnover": 1, "tardiness": 2}

REASONS = {
    "optimal": "proven optimal",
    "gap": "stopped at the target gap",
    "time": "stopped at the time limit",
    "work": "stopped at the work limit",
    "memory": "stopped at the memory limit",
    "interrupt": "interrupted",
    "exhausted": "the method cannot close the gap",
}


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best schedule found, and a bound: `bound <= true optimum <= value`, always.

    Attributes
    ----------
    objective
        Its name, or its weights as text, such as `labour=1,tardiness=50`.
    value, bound
        In seconds. For all but makespan they are means over the orders.
    reason
        Why the search stopped: `optimal`, `gap`, `time`, `work`, `memory`, `interrupt`, or
        `exhausted` if the method has nothing left that could close the gap.
    seconds
        How long the solve took.
    """

    objective: str
    value: float
    bound: float
    schedule: Schedule
    reason: str
    seconds: float
    method: str = "auto"

    @property
    def optimal(self) -> bool:
        """Whether `value` is proven to be the optimum."""
        return self.reason == "optimal"

    @property
    def gap(self) -> float:
        """The most by which `value` can exceed the optimum.

        It is `value / bound - 1`. For tardiness alone, which is often 0, it is `value - bound`.
        """
        return gap_of(self.objective, self.value, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        schedule = self.schedule.to_dict()
        return {
            "format": max(schedule["format"], _FORMAT_OF.get(self.objective, FORMAT)),
            "objective": self.objective,
            "method": self.method,
            "value": self.value,
            "bound": self.bound,
            "optimal": self.optimal,
            "reason": self.reason,
            "seconds": self.seconds,
            "schedule": schedule,
        }

    @classmethod
    def from_dict(cls, document: object, instance: Instance | None = None) -> "Result":
        """Build a result from its JSON form. With `instance`, the releases come from there."""
        fields.format_version(fields.record(document, "the result", ()), "result", FORMAT)
        keys = ("objective", "method", "value", "bound", "reason", "seconds", "schedule")
        given = fields.record(document, "the result", keys)
        return cls(
            objective=objective_of(given["objective"]).name,
            value=fields.non_negative(given["value"], "value"),
            bound=fields.non_negative(given["bound"], "bound"),
            schedule=Schedule.from_dict(given["schedule"], instance),
            reason=fields.choice(given["reason"], "reason", REASONS),
            seconds=fields.non_negative(given["seconds"], "seconds"),
            method=fields.text(given["method"], "method"),
        )

    def __str__(self) -> str:
        gap = gap_text(self.objective, self.gap)
        proof = "" if self.optimal else f"bound {self.bound:.3f}, gap {gap}, "
        took = f"{self.seconds * 1e3:.3g} ms" if self.seconds < 0.9 else f"{self.seconds:.1f} s"
        return f"{self.objective} {self.value:.3f} ({proof}{REASONS[self.reason]}, {took})"


def has_gap_in_seconds(objective: str) -> bool:
    return objective_of(objective).has_gap_in_seconds


def gap_of(objective: str, value: float, bound: float) -> float:
    return objective_of(objective).gap(value, bound)


def gap_text(objective: str, gap: float) -> str:
    return f"{gap:.3f} s" if has_gap_in_seconds(objective) else f"{gap:.2%}"
