"""The parts of an observation, which the core writes side by side into one flat array."""

from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from obsrp._environment import FEATURE_LIMIT, RAW_LIMIT
from obsrp.envs.layout import COLUMNS, MOVES, NUM_PLANS, PAGE_ITEMS, RAW_COLUMNS

DEFAULT_SLOTS = {"orders": 16, "prices": 64}


class Rows(NamedTuple):
    """The sizes of the sets that a user can choose."""

    orders: int = 0
    pickers: int = 0
    future: int = 0
    raw_items: int = 0
    raw_pickers: int = 0


class Parts:
    """Turns flat observations into a dict of the state, the sets and their masks, unless `flat`."""

    def __init__(self, level: str, rows: Rows, flat: bool) -> None:
        counts = {"moves": len(MOVES), "plans": NUM_PLANS, "items": PAGE_ITEMS, **rows._asdict()}
        self.flat, self.size = flat, 0
        self._spans: dict[str, tuple[slice, tuple[int, ...]]] = {}
        for name, columns in {**COLUMNS[level], **(RAW_COLUMNS if rows.raw_items else {})}.items():
            shape = (counts[name], len(columns)) if name in counts else (len(columns),)
            first, self.size = self.size, self.size + int(np.prod(shape))
            if self.size > first:
                self._spans[name] = slice(first, self.size), shape
        self._masked = [name for name in self._spans if name in counts and name != "moves"]

    def flat_space(self) -> spaces.Box:
        limits = np.zeros(self.size, np.float32)
        for name, (span, _) in self._spans.items():
            limits[span] = _limit(name)
        return spaces.Box(-limits, limits)

    def space(self, num_actions: int) -> "spaces.Space[Any]":
        if self.flat:
            return self.flat_space()
        parts: dict[str, Any] = {
            name: spaces.Box(-_limit(name), _limit(name), shape, np.float32)
            for name, (_, shape) in self._spans.items()
        }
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


def _limit(part: str) -> float:
    return RAW_LIMIT if part in RAW_COLUMNS else FEATURE_LIMIT
