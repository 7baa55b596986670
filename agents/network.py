"""The agents' network, in NumPy. One small network scores every plan, and the best score wins.

A score is minus the plan's priced regret, plus a bounded correction. So an untrained network is
`reopt-price`, and no network takes a plan that is far worse by the known orders.
"""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from obsrp.envs.layout import FEATURES, NUM_PLANS, SLOT_FEATURES

Array: TypeAlias = NDArray[np.float32]
Weights: TypeAlias = Mapping[str, Array]

COMMON, PLAN = FEATURES["plans"], SLOT_FEATURES["plans"]
OBSERVATION_SIZE = len(COMMON) + NUM_PLANS * len(PLAN)
VALID, PRICED_BEST, PRICED_REGRET = map(PLAN.index, ("valid", "is_priced_best", "priced_regret"))

#: The common features, a plan's own, and those less the ones of `reopt-price`'s plan.
NUM_INPUTS = len(COMMON) + 2 * len(PLAN)

#: Inputs are cut off at this many standard deviations from their mean in training.
INPUT_LIMIT = 4.0

#: Plans that differ by rounding alone are settled as `reopt-price` settles them.
_TIE = np.float32(1e-6)


def shapes(hidden: int) -> dict[str, tuple[int, ...]]:
    """The arrays of a network with two hidden layers of this width."""
    return {
        "mean": (NUM_INPUTS,),
        "scale": (NUM_INPUTS,),
        "first_weight": (NUM_INPUTS, hidden),
        "first_bias": (hidden,),
        "second_weight": (hidden, hidden),
        "second_bias": (hidden,),
        "last_weight": (hidden,),
    }


def plan_features(observations: Array) -> Array:
    """The plans' part of a batch of observations, by observation, plan and feature."""
    return observations[:, len(COMMON) :].reshape(-1, NUM_PLANS, len(PLAN))


def plan_inputs(observations: Array) -> tuple[Array, NDArray[np.bool_]]:
    """The network's inputs, one row for each valid plan of a batch, and which plans those are."""
    plans = plan_features(observations)
    valid = plans[:, :, VALID] > 0
    owners = valid.nonzero()[0]
    own, reference = plans[valid], plans[owners, plans[:, :, PRICED_BEST].argmax(axis=1)[owners]]
    return np.concatenate([observations[owners, : len(COMMON)], own, own - reference], 1), valid


def scaled(weights: Weights, inputs: Array) -> Array:
    return ((inputs - weights["mean"]) * weights["scale"]).clip(-INPUT_LIMIT, INPUT_LIMIT)


def priced_regrets(inputs: Array) -> Array:
    own = inputs[:, len(COMMON) :]
    return own[:, PRICED_REGRET] - _TIE * own[:, PRICED_BEST]


def plan_scores(weights: Weights | None, observations: Array) -> Array:
    """Each plan's score, in time units, or `-inf` where there is none. None is untrained."""
    inputs, valid = plan_inputs(observations)
    scores = np.full(valid.shape, -np.inf, np.float32)
    scores[valid] = -priced_regrets(inputs)
    if weights is not None:
        layer = np.tanh(scaled(weights, inputs) @ weights["first_weight"] + weights["first_bias"])
        layer = np.tanh(layer @ weights["second_weight"] + weights["second_bias"])
        scores[valid] += layer @ weights["last_weight"]
    return scores
