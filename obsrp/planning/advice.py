"""What each picker should do next, from the state of a warehouse."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from obsrp import _online
from obsrp._online import Site, Snapshot
from obsrp.agents.agent import Agent
from obsrp.agents.loading import playable
from obsrp.agents.lookahead import Lookahead
from obsrp.agents.order_network import compiled
from obsrp.agents.running import chooser_for, environment_for, wary
from obsrp.demand import Setting, SettingLike, as_setting, assumed_setting
from obsrp.envs.core import Core
from obsrp.errors import UnsupportedError
from obsrp.forecast import Forecast
from obsrp.instance import Instance, Picker
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.planning.locations import Locations
from obsrp.planning.states import PickerState, State, Stop
from obsrp.policies import Policy, as_policy
from obsrp.roster import Window
from obsrp.simulator import source_for
from obsrp.warehouse import Warehouse

_SHORTEST_WAIT = 1e-3


def advise(
    policy: object,
    state: Mapping[str, Any],
    site: Instance | SettingLike,
    objective: ObjectiveLike = "turnover",
    *,
    setting: SettingLike | None = None,
    notice: float = 0,
    locations: Mapping[str, Any] | Locations | None = None,
    freeze: bool = False,
    errors: list[dict[str, Any]] | None = None,
) -> list[list[dict[str, Any]]]:
    """Each picker's next stops, up to a delivery or a wait. Nothing is kept between calls.

    Parameters
    ----------
    policy
        Anything that `run` plays.
    state
        The `time`, the `pickers` with their places and carts, and the waiting `orders`.
        docs/dispatch.md describes it, and the stops.
    site
        An instance or a setting, which gives the warehouse and what a picker can do. The team is
        that of the state, and an instance's orders are not read.
    objective
        What the policy plans for: a name such as "turnover" or "labour", or weights.
    setting
        The demand that the policy may assume. By default it is that of `site` if this is a
        setting, and otherwise uniform.
    notice
        For agents: how many seconds before its release an order appears in the state.
    locations
        The place of each location code, if the state gives places as codes.
    freeze
        Whether a picker keeps the `stops` that the state gives back, until they are done.
    errors
        If this list is given, a bad order or picker is left out and gets an entry in it.

    Raises
    ------
    InputError
        If the state is not one that the warehouse can be in.
    """
    objective = objective_of(objective).name
    player, forecast = playable(policy, objective), Forecast(notice)
    if not isinstance(site, Instance):
        site = as_setting(site)
        setting = site if setting is None else setting
    known = locations if isinstance(locations, Locations) else Locations(locations)
    given = State.from_dict(state, site.warehouse, site.picker, known, errors)
    asked = _without_issued_lists(given) if freeze else given
    empty = _without_orders(site.warehouse, given.instance.picker)
    assumed = None if setting is None else as_setting(setting)
    if isinstance(player, Policy | str):
        rule = as_policy(player, site.warehouse)
        rule = rule.replace(intervention=False) if freeze else rule
        stops = _ask_rule(rule, asked, empty, objective, assumed)
    else:
        stops = _ask_agent(player, asked, empty, objective, assumed, forecast)
    answer: list[list[dict[str, Any]]] = [[] for _ in state["pickers"]]
    hours = empty.picker.windows
    if empty.picker.roster and given.closed and not given.instance.orders:
        hours = tuple(own.windows() for own in empty.picker.roster)  # Nobody needs to stay on.
    for own, picker, windows in zip(stops, given.pickers, hours, strict=True):
        is_frozen = freeze and picker.issued
        listed = picker.issued if is_frozen else _within_hours(own, picker, windows, given)
        answer[picker.number] = [stop.to_dict(given.codes) for stop in listed]
    return answer


def _without_issued_lists(state: State) -> State:
    """The state in which each picker who has a list is away until it is done, with its orders."""
    instance, pickers, taken = state.instance, [], set()
    warehouse, team = instance.warehouse, instance.picker
    for picker in state.pickers:
        if picker.issued:
            places = [picker.place, *(stop.place for stop in picker.issued)]
            picks = [stop.order for stop in picker.issued if stop.order]
            seconds = sum(map(warehouse.distance, places, places[1:])) / team.speed
            seconds += len(picks) * team.pick_time + team.setup_time
            ready = max(picker.ready, state.time) + seconds
            taken |= {*picks, *picker.picked}
            picker = PickerState(picker.number, warehouse.depot, ready, (), {}, picker.hours)
        pickers.append(picker)
    left = [order for order in instance.orders if order.id not in taken]
    return replace(state, pickers=pickers, instance=replace(instance, orders=left))


def _within_hours(
    stops: list[Stop], picker: PickerState, windows: Sequence[Window], state: State
) -> list[Stop]:
    """A picker who is off duty gets no list, and one who waits is back at the depot in time."""
    warehouse, time = state.instance.warehouse, state.time
    ahead = [window for window in windows if window.end > max(time, picker.ready)]
    if ahead and not picker.cart and any((stop.until or 0) >= ahead[0].end for stop in stops):
        stops = stops[:1] if stops[0].action == "wait" else stops  # An agent has played on.
    is_waiting = all(stop.action == "wait" for stop in stops)
    if picker.cart or not (is_waiting or picker.place == warehouse.depot):
        return stops
    if ahead and ahead[0].start <= time:
        if not is_waiting or ahead[0].end == math.inf:
            return stops or [Stop("wait", warehouse.depot)]
        wait = stops[0] if stops else Stop("wait", warehouse.depot)
        metres = max(warehouse.distance(at, warehouse.depot) for at in (picker.place, wait.place))
        leaves = ahead[0].end - metres / state.instance.picker.speed
        if leaves > time + _SHORTEST_WAIT:
            return [wait._replace(until=min(leaves, wait.until or math.inf))]
        del ahead[0]
    if not ahead:
        return [Stop("wait", warehouse.depot, reason="end of shift")]
    reason = "break" if ahead[0] != windows[0] else "before shift"
    return [Stop("wait", warehouse.depot, until=ahead[0].start, reason=reason)]


def _ask_rule(
    rule: Policy, state: State, empty: Instance, objective: str, setting: Setting | None
) -> list[list[Stop]]:
    if setting is not None and not state.orders_per_hour:
        state = replace(state, orders_per_hour=setting.orders_per_hour)
    if setting is None and rule.idle != "median":
        site = _site_without_demand(empty.warehouse, empty.picker)
    else:
        site = source_for(empty, _assumed(empty, setting), Forecast()).site
    stops: list[list[Stop]] = [[] for _ in state.pickers]
    for picker, *stop in _online.advise(Snapshot(site, state), rule, objective):
        stops[picker].append(Stop(*stop))
    return stops


def _ask_agent(
    agent: object,
    state: State,
    empty: Instance,
    objective: str,
    setting: Setting | None,
    forecast: Forecast,
) -> list[list[Stop]]:
    if setting is None and isinstance(agent, Agent):
        setting = _own_setting(agent, empty)
    arguments = environment_for(agent, None, False, empty.picker, objective) | vars(forecast)
    core = Core(setting=_assumed(empty, setting), instances=empty, objective=objective, **arguments)
    if core.level == "prices":
        raise UnsupportedError(
            "a policy of the prices level cannot dispatch: an Agent with prices can"
        )
    choose = chooser_for(agent, 0, core)
    if setting is None and isinstance(agent, Lookahead | Agent) and core.level == "plans":
        # An idle picker sees no orders that could bear out the guess of uniform demand.
        choose = wary(choose, lambda _: True)
    if callable(reset := getattr(getattr(agent, "__self__", agent), "reset", None)):
        reset()
    player = (
        compiled(agent.weights, agent.batching)
        if isinstance(agent, Agent) and core.level == "orders"
        else choose
    )
    return _first_tours(state, core.episodes.moves_from(state, player))


def _first_tours(
    state: State, moves: Iterable[tuple[float, int, tuple[Any, ...]]]
) -> list[list[Stop]]:
    """An agent gives one move at a time. It plays until each picker delivers, or waits for news.

    It also plays through its pauses: if it were asked afresh after each, it might never go on.
    """
    stops: list[list[Stop]] = [[] for _ in state.pickers]
    last_asked: dict[int, tuple[float, int]] = {}
    # The others would work through the whole queue before a picker is back from a break.
    soon = state.time + state.instance.picker.setup_time + state.instance.picker.pick_time
    pending = {number for number, picker in enumerate(state.pickers) if picker.ready <= soon}
    for time, moves_done, (picker, *row) in moves if pending else ():
        stop, own = Stop(*row), stops[picker]
        if own and own[-1].action == "deliver":
            continue
        if own and moves_done == last_asked[picker][1]:
            ended = own.pop()  # it is a wait, or was interrupted
            goes_on = stop.action == "wait" and stop.place == ended.place
            if ended.action == "wait" and time > last_asked[picker][0] and not goes_on:
                own.append(ended._replace(until=time))
        own.append(stop)
        last_asked[picker] = time, moves_done
        is_last = stop.action == "deliver" or (stop.action == "wait" and stop.until is None)
        (pending.discard if is_last else pending.add)(picker)
        if not pending:
            break
    for own, picker in zip(stops, state.pickers, strict=True):
        if not own or own[-1].action not in ("deliver", "wait"):
            until = picker.ready if picker.ready > state.time else None
            own[:] = [Stop("wait", picker.place, until=until)]
    return stops


# A site is surveyed once for each setting object, so the same arguments must give the same one.
_assumed = lru_cache(maxsize=16)(assumed_setting)
_own_setting = lru_cache(maxsize=16)(Agent.setting_for)


@lru_cache(maxsize=16)
def _without_orders(warehouse: Warehouse, picker: Picker) -> Instance:
    return Instance(warehouse, picker, ())


@lru_cache(maxsize=16)
def _site_without_demand(warehouse: Warehouse, picker: Picker) -> Site:
    return Site(_without_orders(warehouse, picker)._packed, None)
