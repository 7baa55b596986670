"""Plays a rule-based policy, which learns of each order only when it is announced."""

from functools import cached_property, lru_cache
from itertools import starmap
from typing import Any

from obsrp import fields
from obsrp._demand import PackedDemand
from obsrp._online import Site, Source, Trace, play
from obsrp.demand import MAX_SEED, Setting, SettingLike, assumed_setting
from obsrp.forecast import Forecast
from obsrp.instance import Instance, require_instance
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.policies import Policy, as_policy
from obsrp.schedule import Pick, Schedule, Tour


class SimulatedSchedule(Schedule):
    """The schedule that a policy made. Its tours have the `path` that was walked.

    Attributes
    ----------
    decisions
        How often the policy was asked for a move.
    budget_hits
        How many of its plans were not proven optimal within the work limit.
    replaced_actions
        How many of its actions were masked, and so replaced, when `obsrp.agents.run` played it.
    """

    decisions = 0
    budget_hits = 0
    replaced_actions = 0
    _trace: Trace

    @classmethod
    def _from_trace(cls, trace: Trace) -> "SimulatedSchedule":
        # A vector environment ends episodes far faster than their tours could be built.
        schedule = cls.__new__(cls)
        schedule._trace, schedule._instance = trace, trace.site
        schedule.decisions, schedule.budget_hits = trace.decisions, trace.budget_hits
        return schedule

    @cached_property
    def tours(self) -> tuple[Tour, ...]:
        return tuple(
            Tour(tuple(starmap(Pick, picks)), end, path, picker)
            for picks, end, path, picker in self._trace.rows()
        )

    def __reduce__(self) -> tuple[Any, ...]:
        counts = {
            key: getattr(self, key) for key in ("decisions", "budget_hits", "replaced_actions")
        }
        return type(self), (self.tours,), counts | self._known_labour()


def simulate(
    instance: Instance,
    policy: str | Policy,
    objective: ObjectiveLike,
    *,
    notice: float = 0,
    noise: float = 0,
    false_share: float = 0,
    setting: SettingLike | None = None,
    seed: int = 0,
) -> SimulatedSchedule:
    """Play a rule-based policy on an instance. The same arguments give the same schedule.

    Parameters
    ----------
    policy
        A preset such as "reopt-star", or a `Policy`.
    objective
        What the policy plans for: "makespan", "turnover", "tardiness", "labour", or weights such
        as `{"labour": 1, "tardiness": 50}`.
    notice
        An order is known this many seconds before its announced time. It cannot be picked
        before its release.
    noise
        The standard deviation of the announced time about the release, in seconds.
    false_share
        The share of announced orders that never come, from 0 to 0.9.
    setting
        The demand that gives the median and the false orders. By default it is uniform.
    seed
        For the noise and the false orders.

    Raises
    ------
    UnsupportedError
        If the policy needs aisles, and the warehouse is a distance table.
    """
    switches = as_policy(policy, require_instance(instance).warehouse)
    objective = objective_of(objective).name
    forecast = Forecast(notice, noise, false_share)
    if setting is not None or switches.idle == "median" or forecast.false_share > 0:
        source = source_for(instance, assumed_setting(instance, setting), forecast)
    else:
        source = Source(Site(instance._packed, None), instance)
    seed = fields.integer(seed, "seed", 0, MAX_SEED)
    return SimulatedSchedule._from_trace(play(source, switches, objective, forecast, seed))


def simulate_within(instance: Instance, preset: str, objective: str, seconds: float) -> Schedule:
    """A preset's schedule with no forecast, or TimeoutError. With 0 seconds there is no limit."""
    source = Source(Site(instance._packed, None), instance)
    policy = as_policy(preset, instance.warehouse)
    return SimulatedSchedule._from_trace(play(source, policy, objective, Forecast(), 0, seconds))


def source_for(orders: Instance | int, setting: Setting, forecast: Forecast) -> Source:
    """Episodes of an instance at the setting's site, or of so many orders drawn from it."""
    site = _site(setting._packed)
    if isinstance(orders, Instance):
        packed = orders._packed.orders
        forecast.require_room(setting, packed[-1].release if packed else 0)
        return Source(site, orders)
    forecast.require_room(setting, orders * 3600 / setting.orders_per_hour)
    return Source(site, None, orders)


@lru_cache(maxsize=16)
def _site(demand: PackedDemand) -> Site:
    return Site(demand.site, demand)
