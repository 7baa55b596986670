"""Stable-Baselines3 models as policies."""

import inspect
import json
import zipfile
from pathlib import Path
from typing import Any

from obsrp.envs.core import Core
from obsrp.envs.layout import ACTIONS
from obsrp.errors import InputError, import_extra

#: A saved model does not name its algorithm, so a key of its data tells it. A2C's policy is PPO's.
_ALGORITHMS = (
    ("n_quantiles", "sb3_contrib", "QRDQN"),
    ("exploration_fraction", "stable_baselines3", "DQN"),
    ("cg_max_steps", "sb3_contrib", "TRPO"),
    ("clip_range", "stable_baselines3", "PPO"),
    ("gae_lambda", "stable_baselines3", "A2C"),
)


class ModelPolicy:
    """Anything with SB3's `predict` and spaces, played greedily, and masked if it takes masks."""

    def __init__(self, model: Any) -> None:
        self.actions = _action_level(model)
        # The network alone goes to other processes, without the model's environment and buffers.
        self._network = (
            model.policy if hasattr(getattr(model, "policy", None), "predict") else model
        )
        self._takes_mask = "action_masks" in inspect.signature(self._network.predict).parameters
        if hasattr(self._network, "lstm_actor"):
            raise InputError("a recurrent model has a state: wrap it in a function of your own")

    def __call__(self, observation: Any, mask: Any) -> Any:
        masks = {"action_masks": mask} if self._takes_mask else {}
        return self._network.predict(observation, deterministic=True, **masks)[0]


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
    return ModelPolicy(model)


def _algorithm(data: dict[str, Any]) -> tuple[str, str]:
    if "maskable" in json.dumps([data.get("policy_class"), data.get("rollout_buffer_class")]):
        return "sb3_contrib", "MaskablePPO"
    for key, package, name in _ALGORITHMS:
        if key in data:
            return package, name
    raise InputError("unknown algorithm: load the model in a module, and give module:function")


def _action_level(model: Any) -> str:
    shape = getattr(getattr(model, "observation_space", None), "shape", None)
    count = getattr(getattr(model, "action_space", None), "n", None)
    expected = {level: Core(actions=level).episodes for level in ACTIONS}
    for level, episodes in expected.items():
        if (shape, count) == ((episodes.observation_size,), episodes.num_actions):
            return level
    levels = [f"{k} has {v.observation_size} and {v.num_actions}" for k, v in expected.items()]
    raise InputError(
        f"the model does not fit the environment: its observations have the shape {shape} and it "
        f"has {count} actions, but {', and '.join(levels)}. If it was trained inside wrappers, "
        "give a function that applies them"
    )
