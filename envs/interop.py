"""What Gymnasium's tools, and the libraries around it, expect of an environment."""

import dataclasses
import os
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from obsrp import fields
from obsrp.demand import Setting
from obsrp.envs.core import Core
from obsrp.envs.tasks import Task
from obsrp.errors import InputError
from obsrp.instance import Instance
from obsrp.policies import Policy
from obsrp.simulator import SimulatedSchedule

#: The functions by which Gymnasium's wrappers turn `info` into tensors, in its several releases.
_CONVERSIONS = (
    ("gymnasium.wrappers.array_conversion", "array_conversion"),
    ("gymnasium.wrappers.numpy_to_torch", "numpy_to_torch"),
)


class Objects(np.ndarray[Any, Any]):
    """An array of Python objects in `info`, which is not to be turned into a tensor."""


def exempt_from_conversion() -> None:
    """Tell the conversions that are in use to pass schedules on. Importing them would be slow."""
    for module, name in _CONVERSIONS:
        known = getattr(getattr(sys.modules.get(module), name, None), "registry", None)
        if known is not None and Objects not in known:
            for kind in (SimulatedSchedule, Objects):
                getattr(sys.modules[module], name).register(kind, _unchanged)


def _unchanged(value: object, *_args: object, **_kwargs: object) -> object:
    return value


class Conventions:
    """Two attributes that others assign to a single or a vector environment."""

    _core: Core
    _np_random: np.random.Generator | None
    _np_random_seed: int | None
    _spec: EnvSpec | None = None

    @property
    def spec(self) -> EnvSpec | None:
        """What `gymnasium.make` was given, in a form that comes back from JSON."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._spec = spec and dataclasses.replace(spec, kwargs=_plain(spec.kwargs))

    @property
    def np_random(self) -> np.random.Generator:
        """After it is assigned, it decides the next episode that is given no seed."""
        random: np.random.Generator = super().np_random  # type: ignore[misc]
        return random

    @np_random.setter
    def np_random(self, random: np.random.Generator) -> None:
        self._np_random, self._np_random_seed = random, -1
        self._core.forget_seeds()


def _plain(value: Any) -> Any:
    if isinstance(value, Instance | Setting):
        return value.to_dict()
    if isinstance(value, Policy):
        return dict(vars(value))
    if isinstance(value, Task):
        return value.name
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, AutoresetMode):
        return value.value
    if isinstance(value, np.generic):
        return value.item()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def checked_action(action: Any) -> int:
    """A whole number, which may come as an array or a tensor of one."""
    if all(length == 1 for length in getattr(action, "shape", (0,))):
        action = action.item()
    return fields.integer(action, "an action", -(2**62), 2**62)


def checked_actions(actions: Any, core: Core) -> NDArray[np.int64]:
    """A whole number for each episode, in a row or a column. A tensor may be on any device."""
    if core.level == "prices":
        return core.set_prices(actions)
    count = core.count
    given = np.asarray(actions.cpu() if hasattr(actions, "cpu") else actions)
    if given.shape not in ((count,), (count, 1)) or given.dtype.kind not in "iu":
        raise InputError(f"actions must be {count} whole numbers, not {fields.shown(actions)}")
    return np.ascontiguousarray(given.ravel(), np.int64)
