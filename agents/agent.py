"""A trained agent, and its file."""

import dataclasses
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obsrp import fields
from obsrp.agents import network, order_network, price_network
from obsrp.agents.archives import read_archive, write_archive
from obsrp.demand import Setting, assumed_setting
from obsrp.envs.layout import LEVELS, MOVES
from obsrp.envs.tasks import TASKS
from obsrp.errors import InputError, UnsupportedError, located
from obsrp.files.source import PathName, checked_path
from obsrp.instance import Instance
from obsrp.objective import NAMED, objective_of

FORMAT = 3

#: The presets that can choose the orders for an agent.
BATCHINGS = ("reopt-tuned",)

_KIND = "agent"
#: In the sequence of the formats that brought them.
_FEATURES = {
    "plans": [*network.COMMON, *network.PLAN],
    "orders": order_network.FEATURES,
    "prices": price_network.FEATURES,
}
_SHAPES = {"orders": order_network.SHAPES, "prices": price_network.SHAPES}


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Agent:
    """A trained network that chooses the environment's actions. It needs no PyTorch.

    Call it with an observation and its mask for the action, or with a batch of them.

    Attributes
    ----------
    objective
        What it was trained for.
    actions
        The action level that it plays: "plans", "orders" or "prices".
    batching
        On "orders": the preset that chooses each tour's orders, or None if the network does.
    setting
        Its setting, if it was trained on only one. In that warehouse `run` assumes it by default.
    seed, command
        Those of its training. The command trains it again.
    training
        More on that: the version of obsrp, the stage that was kept with its validation score, and
        the "history" of all stages.
    """

    weights: network.Weights
    objective: str
    actions: str = "plans"
    batching: str | None = None
    setting: Setting | None = None
    seed: int = 0
    command: str = ""
    training: Mapping[str, Any] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "objective", objective_of(self.objective).name)
        fields.choice(self.actions, "action level", _FEATURES)
        if self.batching is not None:
            fields.choice(self.batching, "batching", BATCHINGS if self.actions == "orders" else ())
        fields.integer(self.seed, "seed")
        fields.text(self.command, "command")
        fields.record(self.training, "training", ())
        object.__setattr__(self, "weights", _checked_weights(self.weights, self.actions))

    @staticmethod
    def shipped(objective: str) -> "Agent":
        """The agent of a task such as "Cart", or for an objective the one that `ppo` names."""
        return shipped_agent(fields.choice(objective, "objective or task", (*NAMED, *TASKS)))

    @classmethod
    def load(cls, path: PathName) -> "Agent":
        """Read a file that `obsrp train` or `save` wrote. It runs no code from the file."""
        checked_path(path)
        with located(path):
            header, arrays = read_archive(path, _KIND, FORMAT)
            described = ("objective", "seed", "command", "training")
            fields.record(header, "the header", ("environment", "features", *described))
            level = stored_level(header, "agent")
            stored = header.get("setting")
            setting = None if stored is None else Setting.from_dict(stored)
            rest = {key: header[key] for key in described}
            rest["batching"] = header.get("batching")
            return cls(weights=arrays, actions=level, setting=setting, **rest)

    def save(self, path: PathName) -> None:
        """Write the agent as an .npz file, atomically."""
        header = {"kind": _KIND, **environment(self.actions), **vars(self)}
        del header["weights"]
        header["setting"] = None if self.setting is None else self.setting.to_dict()
        write_archive(checked_path(path), header, self.weights)

    def setting_for(self, instance: Instance) -> Setting | None:
        """Its own setting, if that fits the instance."""
        try:
            return None if self.setting is None else assumed_setting(instance, self.setting)
        except InputError:
            return None

    def __call__(
        self, observation: Any, mask: ArrayLike | None = None, advice: ArrayLike | None = None
    ) -> Any:
        """The mask is needed only with a flat observation of "orders".

        An agent with `batching` needs the `advice` of `env.action_of(agent.batching)`.
        """
        if self.actions == "prices":
            return price_network.actions(self.weights, observation)
        if self.actions == "orders":
            inputs = order_network.inputs(observation, mask)
            scores = order_network.compiled(self.weights, None).scores(np.atleast_2d(inputs))
            actions = self._best(scores, advice)
            return actions if inputs.ndim == 2 else int(actions[0])
        if isinstance(observation, Mapping):
            state, plans = np.asarray(observation["state"]), observation.get("plans", [])
            observation = np.concatenate([state, np.reshape(plans, (*state.shape[:-1], -1))], -1)
        given = np.asarray(observation, np.float32)
        if given.ndim not in (1, 2) or given.shape[-1] != network.OBSERVATION_SIZE:
            raise InputError(
                f'the agent needs observations of actions="plans", which have '
                f"{network.OBSERVATION_SIZE} entries, but this one's shape is {given.shape}"
            )
        if given.ndim == 2:
            return network.plan_scores(self.weights, given).argmax(axis=1)
        if not network.plan_features(given[None])[0, 1, network.VALID]:
            return 0
        return int(network.plan_scores(self.weights, given[None]).argmax())

    def _best(self, scores: NDArray[np.float32], advice: Any) -> Any:
        if self.batching is None:
            return scores.argmax(1)
        if advice is None:
            raise InputError(f'this agent needs advice=env.action_of("{self.batching}")')
        return np.where(np.less(advice, len(MOVES)), scores[:, : len(MOVES)].argmax(1), advice)

    def __repr__(self) -> str:
        return f"<Agent for {self.objective}>"


def environment(level: str) -> dict[str, Any]:
    """What a stored file says of the environment that it belongs to. Format 1 has only plans."""
    oldest = 1 + list(_FEATURES).index(level)
    return {"format": oldest, "environment": LEVELS[level], "features": _FEATURES[level]}


def stored_level(header: Mapping[str, Any], what: str) -> str:
    """The action level of a stored file, if its environment is still the same."""
    level = fields.choice(header.get("actions", "plans"), "action level", _FEATURES)
    if (version := header.get("environment")) != LEVELS[level]:
        raise InputError(
            f"this {what} is for version {fields.shown(version)} of the environment, "
            f"but this obsrp's agents on {level} are for version {LEVELS[level]}: train it again"
        )
    if header.get("features") != _FEATURES[level]:
        raise InputError(f"this {what} has other features than the environment: train it again")
    return level


@cache
def shipped_agent(name: str) -> Agent:
    if name not in (*fields.DEFAULT_OBJECTIVES, *TASKS):
        other = "agent-warehouse" if objective_of(name).labour else "agent-deadlines"
        raise UnsupportedError(f"ppo has no agent for {name}: try {other}")
    return Agent.load(Path(__file__).with_name("weights") / f"{name.lower()}.npz")


def _checked_weights(weights: object, level: str) -> dict[str, NDArray[np.float32]]:
    shapes = _SHAPES.get(level) or network.shapes(0)
    given = fields.record(weights, "the network", tuple(shapes))
    if level == "plans":
        shapes = network.shapes(np.size(given["first_bias"]))
    checked = {}
    for name, shape in shapes.items():
        array = np.asarray(given[name])
        if array.shape != shape:
            raise InputError(f"the network's {name} has the shape {array.shape}, not {shape}")
        if array.dtype.kind != "f" or not (abs(array) < fields.LARGEST_NUMBER).all():
            raise InputError(f"the network's {name} must hold finite numbers")
        checked[name] = array.astype(np.float32)
        checked[name].flags.writeable = False
    return checked
