"""The environment as a Stable-Baselines3 `VecEnv`, which steps all its episodes in one call."""

import time
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obsrp.envs.core import Core
from obsrp.envs.interop import checked_actions
from obsrp.envs.picking import Observation
from obsrp.errors import import_extra

try:
    from stable_baselines3.common.monitor import Monitor
    from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices
except ImportError:
    import_extra("stable_baselines3", "rl")
    raise


class OnlinePickingVecEnv(VecEnv):
    """`num_envs` copies of `OnlinePickingEnv`, whose other arguments it takes.

    It gives the same episodes as `make_vec_env(..., seed=seed)`, and MaskablePPO finds its masks.
    An `info` is empty but at the end of an episode. It then has "terminal_observation", Monitor's
    "episode", "value" and "schedule". Give `task="Cart"` or `version=1` for version 1.
    """

    render_mode = None

    def __init__(self, num_envs: int = 1, *, seed: int | None = None, **arguments: Any) -> None:
        self._core = Core(num_envs, **arguments)
        self.num_envs = self._core.count
        super().__init__(self.num_envs, self._core.observation_space(), self._core.action_space())
        self._actions = np.zeros(self.num_envs, np.int64)
        self._returns = np.zeros(self.num_envs)
        self._lengths = np.zeros(self.num_envs, np.int64)
        self._masks: NDArray[np.bool_] | None = None
        self._began = time.time()
        if seed is not None:
            self.seed(seed)

    def reset(self) -> Observation:
        random = np.random.default_rng()
        for slot, (seed, options) in enumerate(zip(self._seeds, self._options, strict=True)):
            self._core.reset(slot, seed, self._core.source_from(options), random)
        self._reset_seeds()
        self._reset_options()
        self._returns[:], self._lengths[:] = 0, 0
        return self._observe(range(self.num_envs))

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = checked_actions(actions, self._core).copy()

    def step_wait(
        self,
    ) -> tuple[Observation, NDArray[np.float32], NDArray[np.bool_], list[dict[str, Any]]]:
        steps = self._core.act_all(self._actions, np.zeros(self.num_envs, np.bool_), True)
        self._returns += steps.rewards
        self._lengths += 1
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for slot in np.flatnonzero(steps.replaced).tolist():
            infos[slot]["action_replaced"] = True
        for slot, trace, observation, clock, _, mask in steps.endings:
            infos[slot] |= {
                "terminal_observation": self._core.parts(observation, mask),
                "TimeLimit.truncated": trace is None,
                "episode": self._finish(slot),
                "time": clock,
            }
            if trace is not None:
                infos[slot].update(value=trace.value, schedule=self._core.schedule(slot))
        observations = self._observe([ending.slot for ending in steps.endings])
        ends = steps.terminated | steps.truncated
        return observations, steps.rewards.astype(np.float32), ends, infos

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed now, by environment."""
        if self._masks is None:
            raise RuntimeError("the episodes have not started: call reset first")
        return self._masks.copy()

    def close(self) -> None:
        """There is nothing to release."""

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """All environments share their attributes, but for the current "instance"."""
        slots = self._get_indices(indices)
        if attr_name == "instance":
            return [self._core.instance(slot) for slot in slots]
        return [getattr(self, attr_name) for _ in slots]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError(f"cannot set {attr_name!r}: the environments' arguments are fixed")

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        """The only method is "action_masks"."""
        if method_name != "action_masks":
            raise AttributeError(f"no method {method_name!r}: use make_vec_env for single ones")
        masks = self.action_masks()
        return [masks[slot] for slot in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: Any, indices: VecEnvIndices = None) -> list[bool]:
        """They count as wrapped in a Monitor, since they report what one would."""
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]

    def _observe(self, started: Iterable[int]) -> Observation:
        observations, self._masks, times, pickers = self._core.episodes.observe_all()
        for slot in started:
            info = {"time": float(times[slot]), "action_mask": self._masks[slot].copy()}
            if self._core.version:
                info.update(picker=int(pickers[slot]), action_replaced=False, value=0.0)
            self.reset_infos[slot] = info
        return self._core.parts(observations, self._masks)

    def _finish(self, slot: int) -> dict[str, Any]:
        episode = {"r": float(self._returns[slot]), "l": int(self._lengths[slot])}
        self._returns[slot], self._lengths[slot] = 0, 0
        return {**episode, "t": round(time.time() - self._began, 6)}
