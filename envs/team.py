"""A team as a PettingZoo environment, in which the pickers take turns."""

import copy
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from obsrp.envs.picking import Observation, OnlinePickingEnv
from obsrp.errors import InputError, import_extra

try:
    from pettingzoo import AECEnv
except ImportError:
    import_extra("pettingzoo", "marl")
    raise


class TeamEnv(AECEnv):  # type: ignore[misc]
    """Version 1 of `OnlinePickingEnv`, whose arguments it takes, with an agent for each picker.

    With no task, setting or instances it plays the task Team. The agents are "picker_0" and so on,
    and the turn goes to whoever has a choice to make. They cooperate: each gets the team's reward.

    An observation is a dict of a flat "observation" and an "action_mask". A picker observes at its
    turn. Between turns it keeps what it last saw, with no action allowed. With `flat=False` the
    "observation" is itself a dict of parts. `single` is the Gymnasium environment underneath, which
    has the `instance` and the `schedule()`.
    """

    metadata = {  # noqa: RUF012
        **OnlinePickingEnv.metadata,
        "name": "obsrp_team_v1",
        "is_parallelizable": False,
    }

    def __init__(self, **arguments: Any) -> None:
        super().__init__()
        if not {"task", "setting", "instances"} & arguments.keys():
            arguments["task"] = "Team"
        self.single = OnlinePickingEnv(**{"version": 1, "flat": True, **arguments})
        if self.single._core.version != 1:
            raise InputError("a team needs version=1")
        self.render_mode = self.single.render_mode
        self.possible_agents = [f"picker_{n}" for n in range(self.single._core.most_pickers())]
        features, count = self.single.observation_space, self.single._core.episodes.num_actions
        parts = self.single._core.parts
        self._nothing = parts(np.zeros(parts.size, np.float32), np.zeros(count, np.bool_))
        self.state_space = parts.flat_space()
        self.action_spaces = {
            agent: self.single._core.action_space() for agent in self.possible_agents
        }
        self.observation_spaces = {
            agent: spaces.Dict(
                observation=copy.deepcopy(features), action_mask=spaces.Box(0, 1, (count,), np.int8)
            )
            for agent in self.possible_agents
        }

    def observation_space(self, agent: str) -> spaces.Dict:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> "spaces.Space[Any]":
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        observation, info = self.single.reset(seed=seed, options=options)
        count = self.single._core.site(0).picker.count
        if count > (most := len(self.possible_agents)):
            raise InputError(f"the instance has {count} pickers, but there are {most} agents")
        self.agents = self.possible_agents[:count]
        self._seen = dict.fromkeys(self.possible_agents, self._nothing)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.truncations = dict.fromkeys(self.agents, False)
        self._note(observation, 0.0, False, info)

    def step(self, action: Any) -> None:
        if self.terminations[self.agent_selection] or self.truncations[self.agent_selection]:
            self._was_dead_step(action)
            return
        observation, reward, is_over, _, info = self.single.step(action)
        self._cumulative_rewards[self.agent_selection] = 0.0
        self._note(observation, reward, is_over, info)
        self._accumulate_rewards()

    def observe(self, agent: str) -> Observation:
        mask = self.single.action_masks() & (agent == self.agent_selection)
        seen = copy.deepcopy(self._seen[agent])
        return {"observation": seen, "action_mask": mask.astype(np.int8)}

    def state(self) -> NDArray[np.float32]:
        """For a shared critic: the flat observation at this turn, which covers the whole team."""
        return self.single._core.episodes.observation(0)

    def render(self) -> Any:
        return self.single.render()

    def close(self) -> None:
        self.single.close()

    def _note(
        self, observation: Observation, reward: float, is_over: bool, info: dict[str, Any]
    ) -> None:
        self.agent_selection = self.agents[info["picker"]]
        self._seen[self.agent_selection] = observation
        self.rewards = dict.fromkeys(self.agents, reward)
        self.terminations = dict.fromkeys(self.agents, is_over)
        self.infos = {
            agent: {"time": info["time"], "value": info["value"]} for agent in self.agents
        }
