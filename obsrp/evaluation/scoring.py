"""How a policy is played and held against the solver, in the benchmark and in the study alike."""

import time
from collections.abc import Mapping
from typing import Any

from obsrp.agents.running import run
from obsrp.checker import check
from obsrp.errors import ScheduleError
from obsrp.evaluation.statistics import gap
from obsrp.instance import Instance
from obsrp.schedule import Schedule
from obsrp.simulator import SimulatedSchedule


def checked_run(
    name: str, policy: object, instance: Instance, objective: str, **options: Any
) -> tuple[SimulatedSchedule, float]:
    """The schedule of `run`, once it is known to be feasible, and the seconds that `run` took."""
    start = time.perf_counter()
    schedule = run(policy, instance, objective, **options)
    seconds = time.perf_counter() - start
    require_feasible(name, instance, schedule)
    return schedule, seconds


def require_feasible(name: str, instance: Instance, schedule: Schedule) -> None:
    try:
        check(instance, schedule)
    except ScheduleError as error:
        raise _bug(instance, f"the schedule of {name} is not feasible: {error}") from None


def better_policy(
    instance: Instance, values: Mapping[str, float], value: float, bound: float, optimal: bool
) -> str | None:
    """The best of the policies, if it beats the solver's unproven value. None may beat a bound."""
    if not values:
        return None
    name = min(values, key=values.__getitem__)
    if (gap(values[name], bound, in_seconds=True) or 0) < 0:
        raise _bug(instance, f"{name} has the value {values[name]!r}, below the bound {bound!r}")
    return name if not optimal and values[name] < value else None


def _bug(instance: Instance, what: str) -> RuntimeError:
    return RuntimeError(f"a bug in obsrp, on {instance.name or 'an instance'}: {what}")
