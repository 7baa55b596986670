"""What `assess` finds, as figures: the check against the log, the saving, and the what-ifs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any, NamedTuple

from obsrp._version import __version__
from obsrp.evaluation.outcomes import RECORDED
from obsrp.files.logs.facts import failed_checks, log_facts
from obsrp.files.notices import Notice
from obsrp.instance import Instance
from obsrp.objective import objective_of
from obsrp.planning.comparison import TODAY, Comparison, Line
from obsrp.planning.pace import Pace
from obsrp.planning.practice import Practice

FORMAT = 1

#: The steps from today's practice to the best policy: short routes, and then better batches.
ROUTED = "today+routing"
BATCHED = {"today+savings": "savings", "today+batching": "optimal"}
#: The ending of a policy's name where it has played for this objective, to be late less often.
CAREFUL, CAREFUL_OBJECTIVE = ", careful", "labour=1,tardiness=1000"
#: These too choose a batch at the depot from the orders that are there.
_FIXED_RULES = ("fifo", "edd", "seed", "savings")

#: The shares by which the simulation of today may differ from the log, in hours and in turnover.
HOURS_TOLERANCE, TURNOVER_TOLERANCE = 0.05, 0.15
#: The seconds of mean tardiness that a policy may add, if it makes no more orders late.
_NEGLIGIBLE_TARDINESS = 1.0
_DAY = 86_400


class Match(NamedTuple):
    """By which shares today's practice, simulated, differs from the log."""

    hours: float
    turnover: float

    @property
    def holds(self) -> bool:
        return abs(self.hours) <= HOURS_TOLERANCE and abs(self.turnover) <= TURNOVER_TOLERANCE


class Saving(NamedTuple):
    """Hours a day from one line to another. `parts` add up to them, and may be empty."""

    before: Line
    after: Line
    hours: float
    parts: Mapping[str, float]

    @property
    def share(self) -> float:
        before = self.before.measures["labour"]
        return 1 - self.after.measures["labour"] / before if before else 0.0

    @property
    def is_worthwhile(self) -> bool:
        """Whether it rounds to a percent or more."""
        return self.share >= 0.005


class WhatIf(NamedTuple):
    """A change, with a line for each way of working that could play it, by its role."""

    change: str
    title: str
    orders: int
    lines: Mapping[str, Line]
    #: By role, the hours of labour of each instance.
    shifts: Mapping[str, Sequence[float]]
    skipped: Mapping[str, str]


@dataclass(frozen=True, repr=False)
class Findings:
    """`asked` is for the objective of the JSON's rows, and `second` for labour beside that."""

    asked: Comparison
    second: Comparison | None = None
    pace: Pace | None = None
    practice: Practice | None = None
    wage: float | None = None
    what_ifs: Sequence[WhatIf] = ()
    #: The policies that the user named.
    named: Sequence[str] = ()
    interrupted: bool = False

    @property
    def partial(self) -> bool:
        """Whether Ctrl-C ended the run, so that this holds only what was finished."""
        return self.interrupted or self.asked.partial

    @property
    def leading(self) -> Comparison:
        return self.second or self.asked

    @property
    def counts_labour(self) -> bool:
        return bool(objective_of(self.leading.objective).labour)

    @cached_property
    def instances(self) -> list[Instance]:
        return [outcome.instance for outcome in self.asked.outcomes]

    @cached_property
    def orders(self) -> int:
        return sum(len(day.orders) for day in self.instances)

    @cached_property
    def days(self) -> int:
        """The zones of one date are one day. An instance that spans several counts for as many."""
        found: set[object] = set()
        for number, day in enumerate(self.instances):
            # Orders that wait for the first shift, as over a weekend, add no day of work.
            opening = min((hours.start for hours in day.picker.roster), default=0.0)
            releases, facts = [max(order.release, opening) for order in day.orders], log_facts(day)
            for later in range(max(math.ceil((max(releases) - min(releases)) / _DAY), 1)):
                if facts and facts.origin and facts.dated:
                    middle = timedelta(seconds=max(releases) - later * _DAY)
                    found.add((facts.origin + middle).date())
                else:
                    found.add((number, later))
        return len(found)

    @property
    def period(self) -> str:
        """What an instance is called. To a manager, a shift is some people's hours."""
        return "day" if len(self.instances) == self.days else "part"

    @cached_property
    def failed_checks(self) -> list[Notice]:
        return failed_checks(self.instances)

    def assumptions(self) -> list[str]:
        """What reading the log took for granted."""
        logs = [facts for day in self.instances if (facts := log_facts(day))]
        return list(dict.fromkeys(text for facts in logs for text in facts.assumptions))

    def hours(self, line: Line, orders: int | None = None) -> float:
        """The hours of labour a day."""
        return line.measures["labour"] * (orders or self.orders) / 3600 / self.days

    def overtime(self, line: Line) -> float:
        """The team's hours of overtime a day."""
        return line.measures["overtime_seconds"] * len(self.instances) / 3600 / self.days

    @cached_property
    def rostered_hours(self) -> float | None:
        """The hours a day for which the pickers are there, less their breaks."""
        rosters = [day.picker.roster for day in self.instances]
        if not all(roster and all(one.end is not None for one in roster) for roster in rosters):
            return None
        return sum(one.seconds() for roster in rosters for one in roster) / 3600 / self.days

    @property
    def match(self) -> Match | None:
        today, recorded = (self.asked.played.get(name) for name in (TODAY, RECORDED))
        if today is None or recorded is None:
            return None
        pairs = ((today.measures[key], recorded.measures[key]) for key in ("labour", "turnover"))
        return Match(*(own / real - 1 if real > 0 else 0.0 for own, real in pairs))

    @property
    def reference(self) -> Line | None:
        """What savings are measured from. It is simulated like the policies."""
        return self.leading.played.get(TODAY) or self.leading.usual

    def is_as_punctual(self, line: Line) -> bool:
        """Whether it is as punctual as today. The last resort need only match the log."""
        recorded = self.leading.played.get(RECORDED) if line.role.endswith(CAREFUL) else None
        others = [one for one in (self.reference, recorded) if one]
        margins = {"late_share": 0.0, "tardiness": _NEGLIGIBLE_TARDINESS}
        return not others or all(
            line.measures[key] <= max(one.measures[key] for one in others) + margin
            for key, margin in margins.items()
        )

    @cached_property
    def chosen(self) -> Line | None:
        """The best policy. Unless an objective is given, it must be as punctual as today."""
        if self.second is None:
            return self.asked.best
        lines = [line for line in self.second.played.values() if line.role != RECORDED]
        punctual = filter(self.is_as_punctual, lines)
        return min(punctual, key=lambda line: line.measures["labour"], default=self.second.best)

    @cached_property
    def saving(self) -> Saving | None:
        before, after = self.reference, self.chosen
        if not self.counts_labour or before is None or after is None:
            return None
        first, last = self.hours(before), self.hours(after)
        played, parts = self.leading.played, {}
        if ROUTED in played and last <= 0.995 * first and not self.failed_checks:
            # A step that would cost hours, or make orders late, is not taken.
            routed = min(max(self.hours(played[ROUTED]), last), first)
            rules = [played[name] for name in (*BATCHED, *_FIXED_RULES) if name in played]
            hours = [
                self.hours(line) for line in rules if line is after or self.is_as_punctual(line)
            ]
            batched = max(min([routed, *hours]), last)
            steps = first - routed, routed - batched, batched - last
            parts = dict(zip(("routing", "batching", "anticipation"), steps, strict=True))
        return Saving(before, after, first - last, parts)

    def labour_lines(self) -> list[Line]:
        """Those of the table for labour. Today's practice makes a usual rule needless."""
        lines = self.leading.lines(self.chosen)
        return [
            line for line in lines if line.role != "usual rule" or TODAY not in self.leading.played
        ]

    def _unchanged(self, role: str) -> Line:
        line = self.chosen if role == "best policy" else self.reference
        assert line is not None
        return line

    def change_in_hours(self, what_if: WhatIf, role: str) -> float:
        """Against the same way of working, with things as they are."""
        return self.hours(what_if.lines[role], what_if.orders) - self.hours(self._unchanged(role))

    def shifts_with_less(self, what_if: WhatIf, role: str) -> int:
        name = str(self._unchanged(role).policy)
        before = (outcome.plays[name].service for outcome in self.leading.outcomes)
        pairs = zip(what_if.shifts[role], before, strict=True)
        return sum(bool(old and new < old.labour_seconds / 3600 - 1e-9) for new, old in pairs)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which docs/assess.md describes. Times are in seconds."""
        failed = [check._asdict() for check in self.failed_checks]
        return {
            **({"failed_checks": failed} if failed else {}),
            "format": FORMAT,
            "version": __version__,
            "partial": self.partial,
            "objective": self.asked.objective,
            "orders": self.orders,
            "days": self.days,
            "wage": self.wage,
            "rostered_hours": self.rostered_hours,
            "rows": list(map(self._row, self.asked.lines())),
            "today": self._today(),
            "least_labour": self._least_labour(),
            "what_ifs": list(map(self._what_if, self.what_ifs)),
            "assumptions": self.assumptions(),
            "benchmark": self.asked.benchmark.to_dict(),
        }

    def _row(self, line: Line, orders: int | None = None) -> dict[str, Any]:
        role, policy, value, measures, bound = line
        amounts = self._amounts(self.hours(line, orders))
        return {
            "role": role,
            "policy": policy,
            "value": value,
            "bound": bound,
            **measures,
            **amounts,
        }

    def _amounts(self, hours: float) -> dict[str, float | None]:
        return {"hours": hours, "cost": None if self.wage is None else hours * self.wage}

    def _today(self) -> dict[str, Any] | None:
        if self.practice is None or self.pace is None or (match := self.match) is None:
            return None
        return {
            "matches": match.holds,
            "hours_difference": match.hours,
            "turnover_difference": match.turnover,
            **self.practice.to_dict(),
            **self.pace.for_model(),
        }

    def _least_labour(self) -> dict[str, Any] | None:
        if (saving := self.saving) is None:
            return None
        return {
            "objective": self.leading.objective,
            "rows": list(map(self._row, self.leading.lines(self.chosen))),
            "saving": {**self._amounts(saving.hours), "share": saving.share, **saving.parts},
        }

    def _what_if(self, found: WhatIf) -> dict[str, Any]:
        rows = [
            {
                **self._row(line, found.orders),
                "change_in_hours": self.change_in_hours(found, role),
                "shift_hours": list(found.shifts[role]),
            }
            for role, line in found.lines.items()
        ]
        head = {"change": found.change, "orders": found.orders}
        return {**head, "rows": rows, "skipped": dict(found.skipped)}
