"""Stable-Baselines3 models as policies."""

import copy
import inspect
import json
import pickle
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces

from obsrp._environment import MAX_SLOTS
from obsrp.envs.layout import ACTIONS, COLUMNS, MOVES
from obsrp.envs.observations import Parts, Rows
from obsrp.errors import InputError, InputWarning, UnsupportedError, import_extra

#: A saved model does not name its algorithm, so a key of its data tells it. A2C's policy is PPO's.
_ALGORITHMS = (
    ("top_quantiles_to_drop_per_net", "sb3_contrib", "TQC"),
    ("target_entropy", "stable_baselines3", "SAC"),
    ("policy_delay", "stable_baselines3", "TD3"),
    ("n_quantiles", "sb3_contrib", "QRDQN"),
    ("exploration_fraction", "stable_baselines3", "DQN"),
    ("cg_max_steps", "sb3_contrib", "TRPO"),
    ("clip_range", "stable_baselines3", "PPO"),
    ("gae_lambda", "stable_baselines3", "A2C"),
)


class ModelPolicy:
    """Anything with SB3's `predict` and spaces, played greedily, and masked if it takes masks.

    `path` is the model's file, beside which the statistics of its `VecNormalize` may lie.
    """

    def __init__(self, model: Any, path: Path | None = None) -> None:
        self._space, count = _spaces(model)
        self.flat = not isinstance(self._space, spaces.Dict)
        sets_prices = isinstance(getattr(model, "action_space", None), spaces.Box)
        self.actions, rows = _environment(self._space, count, sets_prices)
        self.slots, self.raw = rows.orders or None, rows.raw_items
        self.strict_masks = getattr(model.action_space, "strict_masks", False)
        # The network alone goes to other processes, without the model's environment and buffers.
        self._network = (
            model.policy if hasattr(getattr(model, "policy", None), "predict") else model
        )
        self._takes_mask = "action_masks" in inspect.signature(self._network.predict).parameters
        self._normaliser = _normaliser(model, path, Parts(self.actions, rows, False))
        self.reset()

    def reset(self) -> None:
        """A recurrent model forgets the episode before."""
        self._state = None

    def __call__(self, observation: Any, mask: Any) -> Any:
        observation = _fitted(observation, self._space)
        if self._normaliser is not None:
            observation = self._normaliser.normalize_obs(observation)
        extras = {"action_masks": mask} if self._takes_mask else {}
        if self._state is not None:
            extras["state"] = self._state
        action, self._state = self._network.predict(observation, deterministic=True, **extras)
        return action


def is_saved_model(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "_stable_baselines3_version" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def load_model(path: Path) -> ModelPolicy:
    """SB3 unpickles parts of its files, so this runs code from the file."""
    try:
        with zipfile.ZipFile(path) as archive:
            package, name = _algorithm(json.loads(archive.read("data")))
        model = getattr(import_extra(package, "rl"), name).load(path, device="cpu")
    except (InputError, ImportError):
        raise
    except Exception as error:
        raise InputError(f"cannot load this Stable-Baselines3 model: {error!r}") from None
    return ModelPolicy(model, path)


def _algorithm(data: dict[str, Any]) -> tuple[str, str]:
    if (
        "maskable"
        in json.dumps([data.get("policy_class"), data.get("rollout_buffer_class")]).lower()
    ):
        return "sb3_contrib", "MaskablePPO"
    if "recurrent" in json.dumps(data.get("policy_class")):
        return "sb3_contrib", "RecurrentPPO"
    for key, package, name in _ALGORITHMS:
        if key in data:
            return package, name
    raise InputError("unknown algorithm: load the model in a module, and give module:function")


def _normaliser(model: Any, path: Path | None, parts: Parts) -> Any:
    """The `VecNormalize` that the model's observations went through, if any did."""
    live = getattr(model, "get_vec_normalize_env", lambda: None)()
    if live is not None:
        # Its copy leaves the environments behind.
        return copy.deepcopy(live)
    # Loading a model with an environment erases its last observations, but not their originals.
    last = getattr(model, "_last_obs", None)
    had_normaliser = getattr(model, "_last_original_obs", None) is not None
    is_raw = not had_normaliser if last is None else _is_raw(last, parts)
    if is_raw:
        return None
    candidates = [] if path is None else _statistics_files(path)
    for candidate in candidates:
        if candidate.is_file():
            return _load_normaliser(candidate, model)
    where = f"save its VecNormalize as {candidates[0]}" if candidates else "load it with its env"
    if last is None:
        warnings.warn(
            "the model was trained under VecNormalize, and is played on raw observations. That is "
            f"right only if norm_obs was False. Otherwise {where}",
            InputWarning,
            stacklevel=2,
        )
        return None
    raise InputError(
        f"the model was trained on normalised observations, and would be lost on raw ones: {where}"
        ". If another wrapper changed them, give a function that applies it"
    )


def _is_raw(observations: Any, parts: Parts) -> bool:
    """A model keeps its last observations. In raw ones, each part's first column is 0 or 1."""
    if not isinstance(observations, dict):
        observations = parts(np.asarray(observations), np.zeros(0, np.bool_))
    flags = [part[..., :1] for name, part in observations.items() if name != "raw_state"]
    return all(np.isin(column, (0, 1)).all() for column in flags)


def _statistics_files(path: Path) -> list[Path]:
    """Our name, then those of SB3's `CheckpointCallback`, its documentation and its zoo."""
    checkpoint = re.sub(r"_(\d+_steps)$|$", r"_vecnormalize_\1", path.stem, count=1).rstrip("_")
    names = (f"{path.stem}_vecnormalize", checkpoint, "vec_normalize", "vecnormalize")
    zoo = sorted(path.parent.glob("obsrp*/vecnormalize.pkl"))
    return [*(path.with_name(f"{name}.pkl") for name in names), *zoo]


def _load_normaliser(path: Path, model: Any) -> Any:
    try:
        normaliser = pickle.loads(path.read_bytes())
        normaliser.normalize_obs(model.observation_space.sample())
    except Exception as error:
        raise InputError(f"{path} is not this model's VecNormalize: {error!r}") from None
    return normaliser


def _spaces(model: Any) -> tuple[Any, int]:
    """The observation space, and the number of actions."""
    actions = getattr(model, "action_space", None)
    count = np.prod(actions.shape) if isinstance(actions, spaces.Box) else getattr(actions, "n", 0)
    return getattr(model, "observation_space", None), int(count)


def _environment(space: Any, count: int, sets_prices: bool) -> tuple[str, Rows]:
    """The action level and the rows of the environment that has these spaces."""
    is_flat, slots = not isinstance(space, spaces.Dict), count - len(MOVES)
    shape: Any = (
        getattr(space, "shape", None) if is_flat else {k: v.shape for k, v in space.items()}
    )
    if is_flat:
        rest = int(np.prod(shape or 0)) - Parts("orders", Rows(slots), True).size
        pickers, extras = rest // len(COLUMNS["orders"]["pickers"]), Rows()
    else:
        found = Rows(*(len(getattr(space.get(part), "low", ())) for part in Rows._fields))
        pickers, extras = found.pickers, found._replace(orders=0, pickers=0)
    candidates = [(level, extras) for level in ACTIONS if len(ACTIONS[level]) == count]
    if 4 <= slots <= MAX_SLOTS and pickers > 0:
        candidates.append(("orders", extras._replace(orders=slots, pickers=pickers)))
    if sets_prices:
        candidates = [("prices", extras._replace(orders=count))]
    for level, rows in candidates:
        own: Any = Parts(level, rows, is_flat).space(count)
        if shape == (own.shape if is_flat else {k: v.shape for k, v in own.items()}):
            return level, rows
    raise InputError(
        f"the model does not fit the environment: its observations have the shape {shape} and it "
        f"has {count} actions, as no action level has. If it was trained inside wrappers, give a "
        "function that applies them. If it had future or raw, its observations must be dicts"
    )


def _fitted(observation: Any, space: Any) -> Any:
    """The orders to come are hidden from a model that has room for them: their rows stay empty."""
    if isinstance(space, spaces.Dict):
        fitted = {name: np.zeros(part.shape or (), part.dtype) for name, part in space.items()}
        for name, part in observation.items():
            fitted[name][: len(part)] = part[: len(fitted[name])]
        return fitted
    if observation.shape != space.shape:
        raise UnsupportedError(
            f"the model takes flat observations of {space.shape[0]} numbers, but this team's have "
            f"{len(observation)}: it was trained with another team, with future or inside wrappers"
        )
    return observation
