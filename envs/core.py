"""What the single and the vector environment share: their arguments, and their episodes."""

import contextlib
import copy
import difflib
import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from obsrp import fields
from obsrp._environment import MAX_SLOTS, Episodes
from obsrp._online import Source, Trace
from obsrp.demand import (
    MAX_SEED,
    Setting,
    SettingLike,
    as_setting,
    assumed_setting,
    episode_length,
    generate,
)
from obsrp.envs.layout import LEVELS
from obsrp.envs.observations import DEFAULT_SLOTS, Parts, Rows
from obsrp.envs.rival import Rival
from obsrp.envs.tasks import as_task
from obsrp.errors import InputError, UnsupportedError, located
from obsrp.files import read_all
from obsrp.forecast import Forecast
from obsrp.instance import Instance, require_instance, require_papers_problem
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.policies import Policy, as_policy
from obsrp.simulator import SimulatedSchedule, source_for

DEFAULT_SETTING = "small_c2_r200"
MAX_ENVS = 1_000_000
MAX_ROLLOUTS = 65_536
MAX_FUTURE = 1024
MAX_RAW = 100_000

Flags: TypeAlias = NDArray[np.bool_]

#: An instance, its JSON form, or the path of a file of one or more.
InstanceLike: TypeAlias = Instance | Mapping[str, Any] | str | os.PathLike[str]


class Ending(NamedTuple):
    """An episode's last step. One that was only truncated has no `trace`."""

    slot: int
    trace: Trace | None
    observation: Any
    time: float
    picker: int
    mask: Flags


class Steps(NamedTuple):
    """One step of each episode."""

    rewards: NDArray[np.float64]
    terminated: Flags
    truncated: Flags
    replaced: Flags
    endings: list[Ending]


class Core:
    """The checked arguments of `OnlinePickingEnv`, and `episodes` under them."""

    #: For the pickles of 0.2.0, which have none.
    strict_masks = False

    def __init__(
        self,
        count: int = 1,
        *,
        task: str | None = None,
        setting: SettingLike | Sequence[SettingLike] | None = None,
        orders: int | None = None,
        instances: InstanceLike | Sequence[InstanceLike] | None = None,
        objective: ObjectiveLike | None = None,
        actions: str | None = None,
        notice: float = 0,
        noise: float = 0,
        false_share: float = 0,
        version: int | None = None,
        flat: bool | None = None,
        slots: int | None = None,
        future: int = 0,
        raw: int = 0,
        strict_masks: bool = False,
        rival: str | Policy | None = None,
        max_episode_steps: int | None = None,
    ) -> None:
        self.count = fields.integer(count, "num_envs", 1, MAX_ENVS)
        self._most_steps = None
        if max_episode_steps not in (None, -1):  # to Gymnasium, both mean no limit
            self._most_steps = fields.integer(max_episode_steps, "max_episode_steps", 1)
        self._lengths = np.zeros(self.count, np.int64)
        self._is_seeded = np.zeros(self.count, np.bool_)
        self._schedules: dict[int, SimulatedSchedule] = {}
        self.forecast = Forecast(notice, noise, false_share)
        if task is not None:
            given = {"setting": setting, "orders": orders, "instances": instances}
            setting, objective, self.forecast = as_task(task).fix(
                objective=objective, **given, **vars(self.forecast)
            )
        objective = "turnover" if objective is None else objective
        self.objective = objective_of(objective).name
        self.version = fields.integer(
            int(bool(task)) if version is None else version, "version", 0, 1
        )
        self.level = self._checked_level(actions)
        self.demands = _demands(setting, orders, instances)
        self.rows = self._checked_rows(slots, future, raw)
        self.strict_masks = _checked_flag(strict_masks, "strict_masks")
        if self.strict_masks and self.level != "orders":
            raise InputError('strict_masks are for actions="orders", and for no other level')
        self.parts = Parts(self.level, self.rows, self._checked_flat(flat))
        self._rival = None if rival is None else self._checked_rival(rival)
        self._build()

    def observation_space(self) -> "spaces.Space[Any]":
        return self.parts.space(self.episodes.num_actions)

    def action_space(self) -> "spaces.Space[Any]":
        if self.level == "prices":
            return spaces.Box(-1, 1, (self.rows.orders,), np.float32)
        space: spaces.Space[Any] = spaces.Discrete(self.episodes.num_actions)
        if self.strict_masks:
            # A saved model keeps its spaces, and has to be played with the masks that it knows.
            vars(space)["strict_masks"] = True
        return space

    def set_prices(self, prices: Any) -> NDArray[np.int64]:
        """Take the actions of the prices level. Return what `act` or `act_all` is then given."""
        shape = self.count, self.rows.orders
        given = np.asarray(prices.detach().cpu() if hasattr(prices, "cpu") else prices)
        has_shape = given.shape == shape or (1, *given.shape) == shape
        if not has_shape or given.dtype.kind not in "iuf" or np.isnan(given).any():
            raise InputError(
                f"an action must be {shape[1]} prices from -1 to 1, not {fields.shown(prices)}"
            )
        for slot, row in enumerate(given.reshape(shape).clip(-1, 1)):
            self.episodes.set_prices(slot, row.astype(np.float32))
        return np.zeros(self.count, np.int64)

    def source_from(self, options: Mapping[str, Any] | None) -> Source | None:
        """The instance that the options of `reset` ask for, if any."""
        for name in options or ():
            # Wrappers pass their own options on, so only a misspelling is refused.
            if difflib.get_close_matches(str(name), ["instance"], cutoff=0.8):
                fields.choice(name, "option of reset", ("instance",))
        if not options or options.get("instance") is None:
            return None
        if len(found := _read_instances(options["instance"])) != 1:
            raise InputError(f"reset takes one instance, but the file has {len(found)}")
        return self._visiting(found[0])

    def forget_seeds(self) -> None:
        """The next reset without a seed draws one, as the first does."""
        self._is_seeded[:] = False

    def reset(
        self, slot: int, seed: int | None, source: Source | None, random: np.random.Generator
    ) -> None:
        """Without a seed, the one before decides, or for a slot's first episode `random` does."""
        if seed is not None:
            self.episodes.start(slot, fields.integer(seed, "seed", 0, MAX_SEED), source)
        elif self._is_seeded[slot] and self.episodes.source(slot) is not None:
            self.episodes.start_next(slot, source)
        else:
            self.episodes.start(slot, 2**63 + int(random.integers(2**63)), source)
        self._is_seeded[slot], self._lengths[slot] = True, 0
        self._start_rival(slot)

    def act(self, action: int) -> tuple[float, bool, bool]:
        """Step the only slot. Return the reward, whether it is over, and whether it was masked."""
        reward, is_over, replaced = self.episodes.act(0, action)
        if self._rival is not None:
            time = np.inf if is_over else self.episodes.time(0)
            reward += self._rival.costs(np.array([time])).item()
        if is_over and not self.episodes.is_redrawn(0):
            self._schedules[0] = SimulatedSchedule._from_trace(self.episodes.trace(0))
        return reward, is_over, replaced

    def act_all(self, actions: NDArray[np.int64], restart: Flags, at_once: bool) -> Steps:
        """Step all slots but those to `restart`. With `at_once`, a next episode starts at once."""
        episodes = self.episodes
        rewards, terminated, replaced, ended = episodes.act_all(actions, restart, at_once)
        endings = [Ending(*ending, self._last_mask) for ending in ended]
        truncated = np.zeros(self.count, np.bool_)
        if self._most_steps is not None:
            self._lengths = np.where(restart, 0, self._lengths + 1)
            truncated = self._lengths >= self._most_steps
            self._lengths[truncated | terminated] = 0
            for slot in np.flatnonzero(truncated & ~terminated).tolist():
                last = episodes.observation(slot), episodes.time(slot), episodes.picker(slot)
                endings.append(Ending(slot, None, *last, episodes.mask(slot)))
                if at_once:
                    episodes.start_next(slot)
        for slot, trace, *_ in ended:
            self._schedules[slot] = SimulatedSchedule._from_trace(trace)
        if self._rival is not None:
            times = np.array([episodes.time(slot) for slot in range(self.count)])
            for ending in endings:
                times[ending.slot] = ending.time if ending.trace is None else np.inf
            rewards += np.where(restart, 0, self._rival.costs(times))
            for slot in np.flatnonzero(restart | at_once & (terminated | truncated)).tolist():
                self._start_rival(slot)
        return Steps(rewards, terminated, truncated, replaced, endings)

    def schedule(self, slot: int) -> SimulatedSchedule:
        """That of the slot's last episode to have ended."""
        if slot not in self._schedules:
            self._require_history(slot)
            raise RuntimeError("no episode has ended yet, so there is no schedule")
        return self._schedules[slot]

    def source(self, slot: int) -> Source:
        source = self.episodes.source(slot)
        if source is None:
            raise RuntimeError("the episode has not started: call reset first")
        return source

    def instance(self, slot: int) -> Instance:
        source = self.source(slot)
        self._require_history(slot)
        if source.instance is not None:
            return source.instance
        _, setting = self.demands[self._sources.index(source)]
        assert setting is not None
        return generate(setting, source.num_orders, self.episodes.seed(slot))

    def site(self, slot: int) -> Instance | Setting:
        """What has the slot's warehouse and pickers."""
        source = self.source(slot)
        site = source.instance or self.demands[self._sources.index(source)][1]
        assert site is not None
        return site

    def most_pickers(self) -> int:
        return max(site.picker.count for site in self._sites())

    def expert_action(self, slot: int, policy: str | Policy) -> int:
        rule = as_policy(policy, self.site(slot).warehouse)
        action = None if self.level == "prices" else self.episodes.advise(slot, rule)
        if action is None:
            raise UnsupportedError(
                f'no action of actions="{self.level}" makes the next move of {policy}'
            )
        return action

    def rollout_values(self, rollouts: int, seed: int) -> NDArray[np.float64]:
        return -self.episodes.rollout_costs(*self.checked_rollouts(rollouts, seed))

    def checked_rollouts(self, rollouts: int, seed: int) -> tuple[int, int]:
        if self.level != "plans":
            raise UnsupportedError('rollouts compare plans, so they need actions="plans"')
        return (
            fields.integer(rollouts, "rollouts", 1, MAX_ROLLOUTS),
            fields.integer(seed, "seed", 0, MAX_SEED),
        )

    def __deepcopy__(self, memo: dict[int, Any]) -> "Core":
        twin = object.__new__(Core)
        shared = {key: vars(self)[key] for key in ("demands", "parts", "_sources")}
        own = {
            key: value for key, value in vars(self).items() if key not in (*shared, "_schedules")
        }
        vars(twin).update(copy.deepcopy(own, memo), **shared, _schedules=dict(self._schedules))
        return twin

    def redrawn(self, seed: int) -> "Core":
        """A copy with new futures. It has no rival, whose rewards would tell of the true ones."""
        self.source(0)
        episodes = self.episodes.copy(fields.integer(seed, "seed", 0, MAX_SEED))
        twin = copy.deepcopy(self, {id(self.episodes): episodes})
        twin._rival, twin._schedules = None, {}
        return twin

    def __getstate__(self) -> dict[str, Any]:
        # An episode is stored as its seed and its actions, and is played again when it is loaded.
        # So no stored bytes ever become the core's memory.
        episodes = self.episodes
        sources = [episodes.source(slot) for slot in range(self.count)]
        replays = {
            slot: (episodes.seed(slot), self._visitor(source), episodes.actions(slot))
            for slot, source in enumerate(sources)
            if source is not None
        }
        kept = {key: value for key, value in vars(self).items() if key not in _REBUILT}
        return {**kept, "replays": replays}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({key: value for key, value in state.items() if key != "replays"})
        self._build()
        for slot, (seed, instance, actions) in state["replays"].items():
            self.episodes.start(slot, seed, None if instance is None else self._visiting(instance))
            if self.level != "prices":
                for action in actions:
                    self.episodes.act(slot, action)
                continue
            for prices in np.frombuffer(actions, np.float32).reshape(-1, self.rows.orders):
                self.episodes.set_prices(slot, prices)
                self.episodes.act(slot, 0)

    def _require_history(self, slot: int) -> None:
        if self.episodes.source(slot) is not None:
            self.episodes.actions(slot)  # which raises for a future that is redrawn

    def _checked_level(self, actions: str | None) -> str:
        if actions is None:
            return "orders" if self.version else "plans"
        if LEVELS[fields.choice(actions, "action level", LEVELS)] > self.version:
            raise InputError(f'actions="{actions}" {_NEEDS_VERSION_1}')
        return actions

    def _checked_flat(self, flat: bool | None) -> bool:
        if flat is None:
            return self.version == 0
        if not _checked_flag(flat, "flat") and self.version == 0:
            raise InputError(f"flat=False {_NEEDS_VERSION_1}")
        return bool(flat)

    def _checked_rows(self, slots: int | None, future: int, raw: int) -> Rows:
        future = fields.integer(future, "future", 0, MAX_FUTURE)
        raw, team = fields.integer(raw, "raw", 0, MAX_RAW), self.most_pickers()
        if (future or raw) and self.version == 0:
            raise InputError(f"{'future' if future else 'raw'} {_NEEDS_VERSION_1}")
        rows = Rows(future=future, raw_items=raw, raw_pickers=team if raw else 0)
        if self.level not in DEFAULT_SLOTS:
            if slots is not None:
                raise InputError(
                    'slots are the rows of "orders" and "prices", and of no other level'
                )
            return rows
        slots = DEFAULT_SLOTS[self.level] if slots is None else slots
        slots = fields.integer(slots, "slots", 4, MAX_SLOTS)
        return rows._replace(orders=slots, pickers=team if self.level == "orders" else 0)

    def _checked_rival(self, rival: object) -> Rival:
        with located("rival"):
            if isinstance(rival, Mapping):  # as it comes back from a spec's JSON
                rival = Policy().replace(**rival)
            policies = [as_policy(rival, site.warehouse) for site in self._sites()]
        return Rival(policies[0], self.objective, self.forecast, self.count)

    def _sites(self) -> list[Instance | Setting]:
        return [
            site
            for demand in self.demands
            for site in demand
            if isinstance(site, Instance | Setting)
        ]

    def _start_rival(self, slot: int) -> None:
        if self._rival is not None:
            self._rival.start(slot, self.source(slot), self.episodes.seed(slot))

    def _build(self) -> None:
        self._sources = [self._source(*demand) for demand in self.demands]
        rules = self.objective, self.level, self.forecast, self.version > 0, self.rows
        self.episodes = Episodes(self.count, self._sources, *rules, self.strict_masks)
        self._last_mask = np.arange(self.episodes.num_actions) == 0

    def _source(self, orders: Instance | int, setting: Setting | None) -> Source:
        if isinstance(orders, Instance):
            setting = assumed_setting(orders, setting)
        assert setting is not None
        if self.version == 0:
            require_papers_problem(setting.picker, self.objective, "obsrp/OnlinePicking-v0")
        return source_for(orders, setting, self.forecast)

    def _visiting(self, instance: Instance) -> Source:
        """`reset` takes any instance. A setting is assumed only where it fits."""
        if self._rival is not None:
            as_policy(self._rival.policy, instance.warehouse)
        for setting in {id(one): one for _, one in self.demands}.values():
            with contextlib.suppress(InputError):
                return self._source(instance, setting)
        return self._source(instance, None)

    def _visitor(self, source: Source) -> Instance | None:
        return None if source in self._sources else source.instance


_REBUILT = ("episodes", "_sources")
_NEEDS_VERSION_1 = "needs obsrp/OnlinePicking-v1, which is version=1"


def _checked_flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {fields.shown(value)}")
    return bool(value)


def _demands(
    setting: SettingLike | Sequence[SettingLike] | None, orders: int | None, instances: object
) -> list[tuple[Instance | int, Setting | None]]:
    """Each instance with the setting to assume, or each setting with the orders to draw from it."""
    if instances is None and setting is None:
        setting = DEFAULT_SETTING
    given: Sequence[Any] = setting if isinstance(setting, list | tuple) else [setting]
    if instances is None:
        if not (settings := [as_setting(one) for one in given]):
            raise InputError("give at least one setting")
        return [(episode_length(one, orders), one) for one in settings]
    if orders is not None:
        raise InputError("give orders or instances, not both: an instance has its own orders")
    if len(given) != 1:
        raise InputError("with instances, give one setting: the demand to assume")
    assumed = None if setting is None else as_setting(given[0])
    return [(instance, assumed) for instance in _checked_instances(instances)]


def _read_instances(source: object) -> list[Instance]:
    if isinstance(source, str | os.PathLike):
        return read_all(source)
    if isinstance(source, Mapping):
        return [Instance.from_dict(source)]
    return [require_instance(source)]


def _checked_instances(instances: object) -> list[Instance]:
    is_one = isinstance(instances, Instance | Mapping | str | os.PathLike)
    checked = []
    for index, source in enumerate(
        fields.sequence([instances] if is_one else instances, "instances")
    ):
        with located(f"instances[{index}]"):
            checked += _read_instances(source)
    if not checked:
        raise InputError("instances must hold at least one instance")
    return checked
