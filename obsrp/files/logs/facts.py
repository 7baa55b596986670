"""What a log says beyond its instance: the clock, the assumptions, and what really happened."""

import copy
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from obsrp.files.notices import Notice
from obsrp.instance import Instance, require_instance
from obsrp.schedule import Schedule


@dataclass(frozen=True, kw_only=True)
class Fit:
    """The picker who best explains the recorded legs. A leg is the time from one pick to the next.

    Attributes
    ----------
    speed, pick_time, setup_time
        In metres a second and in seconds. The set-up time is None if too few legs show it.
    speed_margin, pick_time_margin
        Two standard errors of each. They count the noise in the legs, not a wrong floor plan.
    legs, outliers
        How many legs the fit rests on, and how many it leaves out as pauses or detours.
    error
        The median share by which a leg differs from the fit, outliers included.
    r_squared
        The share of the variance of the legs' times that the fit explains, without the outliers.
    """

    speed: float
    pick_time: float
    setup_time: float | None
    speed_margin: float
    pick_time_margin: float
    legs: int
    outliers: int
    error: float
    r_squared: float

    def __str__(self) -> str:
        setup = "" if self.setup_time is None else f", {self.setup_time:.3g} s to set up a tour"
        outliers = f", without {self.outliers:,} pauses or detours" if self.outliers else ""
        return (
            f"{self.speed:.3g} ± {max(self.speed_margin, 0.001):.2g} m/s, {self.pick_time:.3g} ± "
            f"{max(self.pick_time_margin, 0.01):.2g} s a pick{setup}. Half of the legs from "
            f"pick to pick are within {self.error:.1%} of that, and it explains "
            f"{self.r_squared:.0%} of the variance of {self.legs:,} legs{outliers}"
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class LogFacts:
    """What the log of one instance says beyond it. `obsrp.log_facts` returns it.

    Attributes
    ----------
    label
        Which part of a split log the instance is, such as "2025-03-14 zone A".
    origin
        What the warehouse's clock showed at time 0, or None if the log counts seconds.
    dated
        False if the log has only times of day. The date of `origin` then means nothing.
    notices
        What reading the log had to say, the gravest first.
    assumptions
        The text of each notice.
    pickers
        The log's name for each picker of `recorded`, by number.
    fit
        The picker that the recorded picks of the whole log show, if they show one.
    """

    label: str = ""
    origin: datetime | None = None
    dated: bool = True
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    pickers: tuple[str, ...] = ()
    fit: Fit | None = None
    _build_recorded: Callable[[], Schedule] | None = field(default=None, repr=False)
    notices: tuple[Notice, ...] = field(default=(), repr=False)
    #: For each item, order by order, a number that all parts of the log give to its article.
    _article_of_item: NDArray[np.intp] | None = field(default=None, repr=False)
    _working_days: tuple[int, ...] = field(default=(), repr=False)
    #: The fields of the picker that a flag or the warehouse file states.
    _stated: tuple[str, ...] = field(default=(), repr=False)

    @cached_property
    def recorded(self) -> Schedule | None:
        """The tours that were walked, if the log says when each item was picked.

        Real pickers are at times faster than the model, and may split an order, so
        `obsrp.check` need not accept it. The tours stand in the sequence of their ends.
        """
        return None if self._build_recorded is None else self._build_recorded()

    def clock(self, seconds: float) -> str | None:
        """What the warehouse's clock shows at a time of the instance, to the second."""
        if self.origin is None:
            return None
        zone, elapsed = self.origin.tzinfo, timedelta(seconds=round(seconds, 6) + 0.5)
        try:
            if zone is None:
                moment = self.origin + elapsed
            else:
                moment = (self.origin.astimezone(timezone.utc) + elapsed).astimezone(zone)
        except OverflowError:
            return None
        return f"{moment:%Y-%m-%d %H:%M:%S}" if self.dated else f"{moment:%H:%M:%S}"


def log_facts(instance: Instance) -> LogFacts | None:
    """What the order log says that `instance` was read from, or None if it has another source.

    A changed copy of the instance has none, and neither has its JSON form.
    """
    facts: LogFacts | None = vars(require_instance(instance)).get("_log_facts")
    return facts


def recorded_schedule(instance: Instance) -> Schedule | None:
    """`LogFacts.recorded`, but not kept with the instance, since a month of those is large."""
    return copy.copy(facts).recorded if (facts := log_facts(instance)) else None


def failed_checks(instances: Iterable[Instance]) -> list[Notice]:
    """The checks that the instances' logs have failed. No figure is a fact on top of one."""
    notices = (one for entry in instances if (facts := log_facts(entry)) for one in facts.notices)
    return list(dict.fromkeys(one for one in notices if one.severity == "failed"))


def with_facts_of(original: Instance, changed: Instance) -> Instance:
    """A changed copy, which still needs the log's clock."""
    if facts := log_facts(original):
        attach(changed, facts)
    return changed


def attach(instance: Instance, facts: LogFacts) -> None:
    vars(instance)["_log_facts"] = facts
