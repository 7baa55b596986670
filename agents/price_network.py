"""The network of an agent that prices orders. The core plays it, as a batching rule."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obsrp._environment import MIDDLE_PRICE, PRICE_RANGE
from obsrp.agents.network import Weights
from obsrp.envs.layout import COLUMNS
from obsrp.errors import InputError
from obsrp.objective import objective_of
from obsrp.policies import PRESETS, Policy
from obsrp.prices import CAUTIONS, TRAITS, URGENCIES, Prices

FEATURES = [*TRAITS, *URGENCIES, *CAUTIONS]
SHAPES: dict[str, tuple[int, ...]] = {
    "prices": (len(TRAITS), len(URGENCIES)),
    "cautions": (len(CAUTIONS),),
}

#: The rounds of ruin and recreate for each tour.
ROUNDS, QUICK_ROUNDS = 200, 4


def untrained_weights() -> Weights:
    """A price grows with an order's items, their depth and its urgency. All factors are 1."""
    prices = np.zeros(SHAPES["prices"], np.float32)
    prices[TRAITS.index("size")] = 1, 0, 0.3, 0.3, 0.5
    prices[[TRAITS.index("items"), TRAITS.index("depth")], 0] = 0.4, 0.3
    return {"prices": prices, "cautions": np.zeros(SHAPES["cautions"], np.float32)}


def policy_of(weights: Weights, objective: str, *, quick: bool = False) -> Policy:
    """A `quick` one is for training: it searches little, and never reoptimises."""
    numbers = (*weights["prices"].ravel().tolist(), *weights["cautions"].tolist())
    prices = Prices(numbers, QUICK_ROUNDS if quick else ROUNDS, not quick)
    idle = "depot" if objective_of(objective).labour else "centre"
    return PRESETS["reopt-tuned"].replace(batching=prices, idle=idle)


def actions(weights: Weights, observation: Any) -> NDArray[np.float32]:
    """The prices for an observation of that level, or for a batch of them."""
    rows = np.asarray(observation.get("orders") if isinstance(observation, Mapping) else ())
    if rows.shape[-1:] != (len(COLUMNS["prices"]["orders"]),):
        raise InputError('the agent needs observations of actions="prices", as dicts')
    urgencies, traits = rows[..., : len(URGENCIES)], rows[..., len(URGENCIES) :][..., : len(TRAITS)]
    prices = ((traits @ weights["prices"]) * urgencies).sum(axis=-1)
    scaled: NDArray[np.float32] = np.clip((prices - MIDDLE_PRICE) / PRICE_RANGE, -1, 1)
    return scaled
