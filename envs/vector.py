"""The native vector environment, which steps all its episodes in one call to the core."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from obsrp import fields
from obsrp.demand import MAX_SEED
from obsrp.envs.core import Core, Flags, Steps
from obsrp.envs.interop import Conventions, Objects, checked_actions, exempt_from_conversion
from obsrp.envs.picking import ROLLOUTS, Observation
from obsrp.errors import InputError
from obsrp.instance import Instance
from obsrp.policies import Policy
from obsrp.simulator import SimulatedSchedule


class OnlinePickingVectorEnv(Conventions, VectorEnv[Observation, Any, NDArray[Any]]):
    """`num_envs` copies of `OnlinePickingEnv`, whose other arguments it takes.

    It gives the same episodes and `info` as Gymnasium's `SyncVectorEnv` of single environments,
    in each `autoreset_mode`. Those are "NextStep" (the default), "SameStep" and "Disabled".
    `max_episode_steps` truncates as a `TimeLimit` on each would.
    """

    def __init__(
        self,
        num_envs: int = 1,
        *,
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
        render_mode: None = None,
        disable_env_checker: bool | None = None,  # of `gymnasium.make`, and of no effect here
        **arguments: Any,
    ) -> None:
        if render_mode is not None:
            raise InputError('to render, pass vectorization_mode="sync" to gymnasium.make_vec')
        if not isinstance(autoreset_mode, AutoresetMode):
            names = [mode.value for mode in AutoresetMode]
            autoreset_mode = AutoresetMode(fields.choice(autoreset_mode, "autoreset_mode", names))
        self._core = Core(num_envs, **arguments)
        self.num_envs = self._core.count
        self.autoreset_mode = autoreset_mode
        self.metadata = {"render_modes": [], "autoreset_mode": autoreset_mode}
        self.single_observation_space = self._core.observation_space()
        self.single_action_space = self._core.action_space()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._ended = np.zeros(self.num_envs, np.bool_)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, dict[str, Any]]:
        """A seed `s` stands for `s, s + 1, ...`. `options["reset_mask"]` resets only some."""
        options = dict(options or {})
        chosen = np.array(options.pop("reset_mask", np.ones(self.num_envs, np.bool_)))
        if chosen.shape != (self.num_envs,) or chosen.dtype != np.bool_:
            raise InputError(f"reset_mask must be an array of {self.num_envs} booleans")
        seeds, source = self._seeds(seed), self._core.source_from(options)
        super().reset(seed=seeds[0])
        for slot in np.flatnonzero(chosen).tolist():
            self._core.reset(slot, seeds[slot], source, self.np_random)
        self._ended &= ~chosen
        observations, info = self._observe(chosen)
        if self._core.version:
            info.update(_present(self._no_results(), chosen))
        return observations, info

    def step(
        self, actions: ArrayLike
    ) -> tuple[Observation, NDArray[np.float64], Flags, Flags, dict[str, Any]]:
        given = checked_actions(actions, self._core)
        if self.autoreset_mode is AutoresetMode.DISABLED and self._ended.any():
            raise RuntimeError('an episode has ended: call reset with options={"reset_mask": ...}')
        at_once, stepped = self.autoreset_mode is AutoresetMode.SAME_STEP, ~self._ended
        steps = self._core.act_all(given, self._ended, at_once)
        ends = steps.terminated | steps.truncated
        observations, info = self._observe(np.ones(self.num_envs, np.bool_))
        if not at_once:
            self._ended = ends
        if self._core.version:
            info.update(_present(self._no_results(), np.ones(self.num_envs, np.bool_)))
            stepped = np.ones(self.num_envs, np.bool_)
        if not at_once:
            info.update(action_replaced=steps.replaced, _action_replaced=stepped)
            info.update(self._results(steps, stepped))
        else:
            stepped = stepped if self._core.version else ~ends
            info.update(action_replaced=steps.replaced & ~ends, _action_replaced=stepped)
            if steps.endings:
                info.update(self._finals(steps, ends))
        return observations, steps.rewards, steps.terminated, steps.truncated, info

    def action_masks(self) -> Flags:
        """Which actions are allowed now, by environment."""
        return self._core.episodes.observe_all()[1]

    def instance(self, index: int) -> Instance:
        """One environment's current instance: it is for evaluation, not for agents."""
        return self._core.instance(fields.integer(index, "index", 0, self.num_envs - 1))

    def schedule(self, index: int) -> SimulatedSchedule:
        """The schedule of one environment's last episode that has ended."""
        return self._core.schedule(fields.integer(index, "index", 0, self.num_envs - 1))

    def action_of(self, policy: str | Policy) -> NDArray[np.int64]:
        """The action that a rule-based policy would take now, by environment."""
        return np.array([self._core.expert_action(slot, policy) for slot in range(self.num_envs)])

    def rollout_values(self, rollouts: int = ROLLOUTS, seed: int = 0) -> NDArray[np.float64]:
        """`OnlinePickingEnv.rollout_values` by environment, with the seeds `seed, seed + 1, ...`"""
        return self._core.rollout_values(rollouts, seed)

    def _seeds(self, seed: object) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if not isinstance(seed, Sequence | np.ndarray):
            first = fields.integer(seed, "seed", 0, MAX_SEED + 1 - self.num_envs)
            return list(range(first, first + self.num_envs))
        seeds = fields.sequence(seed, "seed")
        if len(seeds) != self.num_envs:
            raise InputError(f"there must be {self.num_envs} seeds, not {len(seeds)}")
        return [None if one is None else fields.integer(one, "seed", 0, MAX_SEED) for one in seeds]

    def _observe(self, present: Flags) -> tuple[Observation, dict[str, Any]]:
        observations, masks, times, pickers = self._core.episodes.observe_all()
        info = {"time": times, "action_mask": masks}
        if self._core.version:
            info["picker"] = pickers
        return self._core.parts(observations, masks), _present(info, present)

    def _no_results(self) -> dict[str, Any]:
        count = self.num_envs
        return {"action_replaced": np.zeros(count, np.bool_), "value": np.zeros(count)}

    def _results(self, steps: Steps, stepped: Flags) -> dict[str, Any]:
        if not steps.endings:
            return {}
        values = np.zeros(self.num_envs)
        for slot, trace, *_ in steps.endings:
            values[slot] = 0 if trace is None else trace.value
        if self._core.version:
            return _present({"value": values}, stepped)
        if not steps.terminated.any():
            return {}
        schedules = self._objects()
        for slot in np.flatnonzero(steps.terminated).tolist():
            schedules[slot] = self._core.schedule(slot)
        return _present({"value": values, "schedule": schedules}, steps.terminated)

    def _finals(self, steps: Steps, ends: Flags) -> dict[str, Any]:
        observations, times = self._objects(), np.zeros(self.num_envs)
        masks = np.zeros((self.num_envs, self._core.episodes.num_actions), np.bool_)
        pickers = np.zeros(self.num_envs, np.int64)
        for slot, _, observation, time, picker, mask in steps.endings:
            observations[slot] = self._core.parts(observation, mask)
            times[slot], pickers[slot], masks[slot] = time, picker, mask
        last = {"time": times, "action_mask": masks, "action_replaced": steps.replaced & ends}
        if self._core.version:
            last["picker"] = pickers
        info = _present(last, ends) | self._results(steps, ends)
        return _present({"final_obs": observations, "final_info": info}, ends)

    def _objects(self) -> Objects:
        exempt_from_conversion()
        return np.empty(self.num_envs, object).view(Objects)


def _present(info: dict[str, Any], present: Flags) -> dict[str, Any]:
    """Gymnasium marks under "_key" which environments have a "key"."""
    return info | {f"_{key}": present.copy() for key in info}
