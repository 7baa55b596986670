"""The single Gymnasium environment."""

import copy
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import gymnasium
import numpy as np
from numpy.typing import NDArray

from obsrp import fields
from obsrp.demand import MAX_SEED, SettingLike
from obsrp.envs.core import Core, InstanceLike
from obsrp.envs.interop import Conventions, checked_action, exempt_from_conversion
from obsrp.instance import Instance
from obsrp.objective import ObjectiveLike
from obsrp.policies import Policy
from obsrp.simulator import SimulatedSchedule

if TYPE_CHECKING:
    from obsrp.envs.rendering import Renderer

#: A flat float32 array, or a dict of arrays.
Observation: TypeAlias = Any

ROLLOUTS = 128


class OnlinePickingEnv(Conventions, gymnasium.Env[Observation, Any]):
    """Pickers serve orders that arrive over time. docs/environment.md has all details.

    **Actions.** With `actions="orders"`, an action adds a waiting order to the picker's tour or
    drops one, sets off, or waits, and the core routes. With "plans", it is one of up to 8 proposed
    moves, of which 0 is what `reopt-star` would do. With "picks", it picks an item, delivers, waits
    or walks. `action_masks()` says which are allowed, and a plain default replaces any other. With
    "prices", a step starts a tour, and its action is a price from -1 to 1 for each waiting order.
    In a team, each step is the turn of the picker that `info["picker"]` names.

    **Observations** are a dict of the state and of sets with masks, whose columns
    `obsrp.envs.COLUMNS` names. They hold nothing of an order before it is announced.

    **Rewards** are in seconds, and sum to `-makespan`, or else to `-(orders * value)`.
    Steps differ in duration, so a discount per step distorts the
    objective: use a gamma of 1, or close to it.

    **An episode ends** when the last order is delivered, whatever the actions.

    **`info`** always has "time", "picker", "action_mask", "action_replaced" and "value". The value
    is the objective's, and 0 until the end.

    **Version 0** has one picker, no tardiness, the levels "plans" and "picks", and flat
    observations. It asks even where only one action is allowed. Its `info` has "time" and
    "action_mask", after a step "action_replaced", and at the end "value" and "schedule".

    Parameters
    ----------
    task
        One of `obsrp.envs.TASKS`, which fixes the setting, the objective and the forecast.
    setting
        The demand to draw from, by default "small_c2_r200". Of a list, a seed picks one by its
        remainder. With `instances` it is only assumed, and by default uniform.
    orders
        The number of orders in a drawn episode, by default the setting's own.
    instances
        Play these, their JSON forms or their files instead. A seed picks one by its remainder.
    objective
        "turnover" (the default), "makespan", "tardiness", "labour", or weights for a sum.
    actions
        The level: by default "orders", and in version 0 "plans".
    notice, noise, false_share
        The forecast, as in `obsrp.simulate`.
    version
        That of the environment's id. By default it is 0, or with a task 1.
    flat
        Give observations as one float32 array, with the parts side by side.
    slots
        The most orders that an observation shows: by default 16, and of "prices" 64.
    future
        Add a part with so many of the orders to come. It is for a critic, never for an actor.
    raw
        Add the parts of `obsrp.envs.RAW_COLUMNS`, with rows for so many of the known items.
    strict_masks
        On "orders": mask every drop, and all waits while an order can be added.
    rival
        A preset or a `Policy` that plays each episode too. Its rewards are subtracted.
    render_mode
        "rgb_array" or "human", as docs/plots.md describes.
    """

    metadata = {"render_modes": ["human", "rgb_array"], "render_fps": 4}  # noqa: RUF012

    def __init__(
        self,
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
        render_mode: str | None = None,
    ) -> None:
        self._core = Core(
            task=task,
            setting=setting,
            orders=orders,
            instances=instances,
            objective=objective,
            actions=actions,
            notice=notice,
            noise=noise,
            false_share=false_share,
            version=version,
            flat=flat,
            slots=slots,
            future=future,
            raw=raw,
            strict_masks=strict_masks,
            rival=rival,
        )
        self.observation_space = self._core.observation_space()
        self.action_space = self._core.action_space()
        if render_mode is not None:
            fields.choice(render_mode, "render_mode", self.metadata["render_modes"])
        self.render_mode = render_mode
        self._renderer: Renderer | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start on `obsrp.generate(setting, orders, seed)`, or on `options["instance"]`."""
        source = self._core.source_from(options)
        super().reset(seed=None if seed is None else fields.integer(seed, "seed", 0, MAX_SEED))
        self._core.reset(0, seed, source, self.np_random)
        return self._observe({"action_replaced": False} if self._core.version else {})

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        core = self._core
        if core.level == "prices":
            action = core.set_prices(action)[0]
        is_plain = type(action) is np.int64 or (type(action) is int and abs(action) < 1000)
        reward, is_over, replaced = core.act(action if is_plain else checked_action(action))
        observation, info = self._observe({"action_replaced": replaced})
        if is_over:
            info["value"] = core.episodes.value(0)
        if is_over and core.version == 0 and not core.episodes.is_redrawn(0):
            exempt_from_conversion()
            info["schedule"] = core.schedule(0)
        return observation, reward, is_over, False, info

    def _observe(self, more: dict[str, Any]) -> tuple[Observation, dict[str, Any]]:
        episodes = self._core.episodes
        mask = episodes.mask(0)
        info = {"time": episodes.time(0), "action_mask": mask, **more}
        if self._core.version:
            info.update(picker=episodes.picker(0), value=0.0)
        if self.render_mode == "human":
            self.render()
        return self._core.parts(episodes.observation(0), mask), info

    def render(self) -> Any:
        """The floor plan now: as RGB pixels for "rgb_array", or in a window for "human"."""
        if self.render_mode is None:
            return None
        from obsrp.envs.rendering import Renderer, moment_of

        self._renderer = self._renderer or Renderer(self.render_mode, self.metadata["render_fps"])
        instance, episodes = self.instance, self._core.episodes
        moment = moment_of(instance, self.history(), episodes.time(0), episodes.is_over(0))
        return self._renderer.render(instance, moment, self._core.forecast.notice)

    def close(self) -> None:
        if self._renderer is not None:
            self._renderer.close()

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed now."""
        return self._core.episodes.mask(0)

    @property
    def instance(self) -> Instance:
        """The episode's instance, future orders included: it is for evaluation, not for agents."""
        return self._core.instance(0)

    @property
    def time_unit(self) -> float:
        """The seconds that count as 1 in this episode's observations."""
        return self._core.source(0).site.time_unit

    def schedule(self) -> SimulatedSchedule:
        """The schedule of the last episode that has ended."""
        return self._core.schedule(0)

    def history(self) -> SimulatedSchedule:
        """The tours so far. Until the end, each picker's last is open: it ends here and now."""
        return SimulatedSchedule._from_trace(self._core.episodes.trace(0))

    def redrawn(self, seed: int) -> "OnlinePickingEnv":
        """A copy as it stands, in which all that is not yet known is drawn from the assumed demand.

        It is for tree search, which with `copy.deepcopy` would see the true future. The copy has
        as many orders to come, and no rival, instance, schedule or history.
        """
        memo = {id(self._core): self._core.redrawn(seed), id(self._renderer): None}
        twin = copy.deepcopy(self, memo)
        twin.render_mode = None
        return twin

    def action_of(self, policy: str | Policy) -> int:
        """The action that a rule-based policy would take now.

        Asked at every step of `actions="picks"`, it gives the schedule of `obsrp.simulate`. With
        "orders" it gives the policy's batches and waits, on the core's routes.
        """
        return self._core.expert_action(0, policy)

    def rollout_values(self, rollouts: int = ROLLOUTS, seed: int = 0) -> NDArray[np.float64]:
        """Each plan's mean return over the same drawn futures, or `-inf` where it is masked.

        A future has a few more orders from the assumed demand, never from the episode itself.
        Only the differences between plans mean anything.
        """
        values: NDArray[np.float64] = self._core.rollout_values(rollouts, seed)[0]
        return values
