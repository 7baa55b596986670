"""The answer of `staff` with shifts: the rosters that were played, the best, and its day."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from obsrp._version import __version__
from obsrp.analysis.service import Service
from obsrp.evaluation.table import PARTIAL, aligned, counted, printable, wrapped
from obsrp.files.logs.facts import failed_checks
from obsrp.files.logs.tables.table import Floats
from obsrp.files.logs.values.timezones import DAY
from obsrp.instance import Instance
from obsrp.planning.comparison import Line
from obsrp.planning.shifts import Counts
from obsrp.planning.targets import Target
from obsrp.planning.units import hours, share

FORMAT = 1

#: A roster that needs more overtime than this share of its hours does not count as enough.
MOST_OVERTIME = 0.05
_HOUR = 3600
_MOST_HOURS = 7 * 24

_SOURCES = {"given": "", "log": ", as in the log", "assumed": ", which is assumed (--breaks)"}


class Trial(NamedTuple):
    """One roster, with its best policy. Hours are those of a day, and breaks are paid."""

    counts: Counts
    roster: str
    shift_hours: float
    overtime_hours: float
    policy: str
    planned_for: str
    value: float
    late_share: float
    busy_share: float
    met: bool

    @classmethod
    def of(
        cls, counts: Counts, roster: str, seconds: float, objective: str, line: Line, target: Target
    ) -> "Trial":
        overtime, value = line.measures["overtime_seconds"], target.value_of(line)
        met = target.is_met(value) and overtime <= MOST_OVERTIME * seconds
        shares = line.measures["late_share"], line.measures["busy_share"]
        return cls(
            counts,
            roster,
            seconds / _HOUR,
            overtime / _HOUR,
            line.role,
            objective,
            value,
            *shares,
            met,
        )

    @property
    def paid_hours(self) -> float:
        return self.shift_hours + self.overtime_hours

    def to_dict(self) -> dict[str, Any]:
        more = {"counts": list(self.counts), "people": sum(self.counts)}
        return self._asdict() | more | {"paid_hours": self.paid_hours}


class Hour(NamedTuple):
    """One hour of the mean day, counted from its midnight. Work is in hours of labour."""

    hour: int
    work_released: float
    work_due: float
    people: float
    queue: float


def hour_by_hour(
    days: Sequence[Instance], services: Sequence[Service], midnights: Sequence[float]
) -> list[Hour]:
    """Each order counts for the mean labour. What is due on the hour counts in the hour before."""

    def joined(columns: Sequence[Floats]) -> Floats:
        return np.concatenate([own - zero for own, zero in zip(columns, midnights, strict=True)])

    ends, dues = joined([s.completions for s in services]), joined([s.dues for s in services])
    releases = joined([s.completions - s.turnovers for s in services]).round(3)
    windows = joined(
        [np.reshape([w for h in day.picker.roster for w in h.windows()], (-1, 2)) for day in days]
    )
    last = math.ceil(max(ends.max(), windows.max()) / _HOUR)
    first = max(math.floor(min(releases.min(), windows.min()) / _HOUR), last - _MOST_HOURS)
    work = math.fsum(service.labour_seconds for service in services) / len(ends) / _HOUR
    found = []
    for hour in range(first, last):
        start, end = hour * _HOUR, (hour + 1) * _HOUR
        totals = (
            work * ((start <= releases) & (releases < end)).sum(),
            work * ((start < dues) & (dues <= end)).sum(),
            np.diff(windows.clip(start, end)).sum() / _HOUR,
            (ends.clip(start, end) - releases.clip(start, end)).sum() / _HOUR,
        )
        found.append(Hour(hour, *(float(total) / len(days) for total in totals)))
    return found


def opening_lines(
    days: Sequence[Instance], target: Target, volume: float, partial: bool
) -> list[str]:
    """What every answer of `staff` starts with."""
    lines = [PARTIAL] if partial else []
    lines += [wrapped(printable(str(check))) for check in failed_checks(days)]
    more = "" if volume == 1 else f" The orders are {volume:g} times those of the input."
    return [*lines, wrapped(f"{target}{more}")]


def by_proof(days: Sequence[Instance]) -> str:
    return "if the log is right" if failed_checks(days) else "by proof"


@dataclass(frozen=True, repr=False, kw_only=True)
class Rostering:
    """The result of `staff` with shifts. Print it for the table.

    Attributes
    ----------
    best
        The trial of fewest paid hours that met the target, or None. Its `roster` and this
        result's `breaks` are what the options of those names take.
    least_hours
        No roster of these shifts can meet the target with fewer paid hours a day, whatever the
        policy. None if no roster can.
    trials
        Each roster that was played.
    hours, charted
        The mean day under the best roster, or else under the one that came nearest; and which.
    """

    target: Target
    shifts: Sequence[str]
    breaks: str
    source_of_breaks: str
    trials: Sequence[Trial]
    best: Trial | None
    least_hours: float | None
    hours: Sequence[Hour]
    charted: str
    days: Sequence[Instance]
    volume: float
    partial: bool

    @property
    def enough(self) -> int | None:
        """The people in the best roster."""
        return sum(self.best.counts) if self.best else None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which docs/staff.md describes."""
        return {
            "format": FORMAT,
            "version": __version__,
            "partial": self.partial,
            "objective": self.target.measure,
            "target": self.target.limit,
            "volume": self.volume,
            "shifts": list(self.shifts),
            "breaks": self.breaks,
            "enough": self.enough,
            "roster": self.best.roster if self.best else None,
            "policy": self.best.policy if self.best else None,
            "planned_for": self.best.planned_for if self.best else None,
            "paid_hours": self.best.paid_hours if self.best else None,
            "least_hours": self.least_hours,
            "rosters": [trial.to_dict() for trial in self.trials],
            "hours": [hour._asdict() for hour in self.hours],
        }

    def __repr__(self) -> str:
        return f"<Rostering: {self.best.roster if self.best else 'none is enough'}>"

    def __str__(self) -> str:
        blocks = opening_lines(self.days, self.target, self.volume, self.partial)
        answer = [self._enough(), self._least(), *self._today(), self._breaks()]
        blocks += ["\n".join(self._table()), "\n".join(map(wrapped, answer))]
        if self.best:
            blocks.append(self._replay(self.best))
        return "\n\n".join(blocks)

    def _replay(self, best: Trial) -> str:
        """As a what-if, since today's practice has to be fitted on the log's own roster."""
        change = f"roster={best.roster}+breaks={printable(self.breaks) or 'none'}"
        if self.volume != 1:
            change += f"+volume={self.volume:g}"
        plan = f"--objective {best.planned_for} --policy {printable(best.policy)}"
        return f'To play it again, give obsrp assess:\n  --what-if "{change}"\n  {plan}'

    def _table(self) -> list[str]:
        trials = self.trials
        columns = [
            *([span, *(str(t.counts[i]) for t in trials)] for i, span in enumerate(self.shifts)),
            ["paid hours", *(hours(t.paid_hours) for t in trials)],
            ["best policy", *(printable(t.policy) for t in trials)],
            [
                "late" if self.target.is_share else "its value",
                *(self.target.shown(t.value) for t in trials),
            ],
        ]
        if not self.target.is_share and any(trial.late_share for trial in trials):
            columns.append(["late", *(share(t.late_share) for t in trials)])
        columns.append(["busy", *(f"{t.busy_share:.0%}" for t in trials)])
        return aligned([*columns, ["target", *map(self._verdict, trials)]])

    def _verdict(self, trial: Trial) -> str:
        if trial.met:
            return "met"
        return "only in overtime" if self.target.is_met(trial.value) else "missed"

    def _enough(self) -> str:
        if (best := self.best) is None:
            if self.least_hours is None or self.partial:
                return "Enough: none of these rosters."
            if stayed := [trial for trial in self.trials if self.target.is_met(trial.value)]:
                least = min(stayed, key=lambda trial: trial.paid_hours)
                return (
                    f"Enough: none of these rosters. {least.roster} meets the target, but with "
                    f"{hours(least.overtime_hours)} hours of overtime a day, and more people "
                    "hardly help. Add a shift that ends later."
                )
            return "Enough: none of these rosters, and more people hardly help."
        people = counted(sum(best.counts), "picker")
        shifts = ", ".join(
            f"{n} on {span}" for n, span in zip(best.counts, self.shifts, strict=True) if n
        )
        overtime = (
            f", {hours(best.overtime_hours)} of them overtime"
            if best.overtime_hours >= 0.005
            else ""
        )
        return (
            f"Enough: {people} ({shifts}), with {printable(best.policy)}. "
            f"That is {hours(best.paid_hours)} paid hours a day{overtime}."
        )

    def _least(self) -> str:
        if self.least_hours is None:
            return f"No roster of these shifts can meet the target, {by_proof(self.days)}."
        return (
            f"At least: {hours(self.least_hours, math.floor)} paid hours. With fewer on these "
            f"shifts, no policy can meet the target, {by_proof(self.days)}."
        )

    def _today(self) -> list[str]:
        spans = [(h.end or math.inf) - h.start for day in self.days for h in day.picker.roster]
        if not all(day.picker.roster for day in self.days) or max(spans) > DAY:
            return []
        people, paid = len(spans) / len(self.days), sum(spans) / len(self.days) / _HOUR
        team = counted(round(people), "picker") if people.is_integer() else f"{people:.1f} pickers"
        own = f"The input's own roster has {team}, and {hours(paid)} paid hours a day."
        if self.best and self.best.paid_hours < paid:
            own += " The cheaper roster may not do with today's way of picking."
        return [own]

    def _breaks(self) -> str:
        if not self.breaks:
            return "The shifts have no breaks (--breaks)."
        return (
            f"Breaks are paid, and are {printable(self.breaks)}{_SOURCES[self.source_of_breaks]}."
        )
