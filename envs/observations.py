"""The parts of an observation, which the core writes side by side into one flat array."""

from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from obsrp._environment import FEATURE_LIMIT
from obsrp.envs.layout import COLUMNS, MOVES, NUM_PLANS, PAGE_ITEMS

DEFAULT_SLOTS = 16


class Rows(NamedTuple):
    """The sizes of the sets that a user can choose."""

    orders: int = 0
    pickers: int = 0
    future: int = 0


class Parts:
    """Turns flat observations into a dict of the state, the sets and their masks, unless `flat`."""

    def __init__(self, level: str, rows: Rows, flat: bool) -> None:
        counts = {"moves": len(MOVES), "plans": NUM_PLANS, "items": PAGE_ITEMS, **rows._asdict()}
        self.flat, self.size = flat, 0
        self._spans: dict[str, tuple[slice, tuple[int, ...]]] = {}
        for name, columns in COLUMNS[level].items():
            shape = (len(columns),) if name == "state" else (counts[name], len(columns))
            first, self.size = self.size, self.size + int(np.prod(shape))
            if self.size > first:
                self._spans[name] = slice(first, self.size), shape
        self._masked = [name for name in self._spans if name not in ("state", "moves")]

    def flat_space(self) -> spaces.Box:
        return _features((self.size,))

    def space(self, num_actions: int) -> "spaces.Space[Any]":
        if self.flat:
            return self.flat_space()
        parts = {name: _features(shape) for name, (_, shape) in self._spans.items()}
        masks = {f"{name}_mask": parts[name].shape[0] for name in self._masked}
        for name, size in (masks | {"action_mask": num_actions}).items():
            parts[name] = spaces.Box(0, 1, (size,), np.int8)
        return spaces.Dict(dict(parts))

    def __call__(self, features: NDArray[np.float32], mask: NDArray[np.bool_]) -> Any:
        """For one observation or for a batch. The parts are views of `features`."""
        if self.flat:
            return features
        batch = features.shape[:-1]
        parts: dict[str, Any] = {
            name: features[..., span].reshape(batch + shape)
            for name, (span, shape) in self._spans.items()
        }
        for name in self._masked:
            parts[f"{name}_mask"] = parts[name][..., 0].astype(np.int8)
        parts["action_mask"] = mask.astype(np.int8)
        return parts


def _features(shape: tuple[int, ...]) -> spaces.Box:
    return spaces.Box(-FEATURE_LIMIT, FEATURE_LIMIT, shape, np.float32)
