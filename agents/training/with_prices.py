"""The stages of training prices, and the comparison with the best rule that ends it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obsrp.agents.network import Weights
from obsrp.agents.price_network import policy_of, untrained_weights
from obsrp.agents.seeds import training_seed
from obsrp.agents.training import evolution
from obsrp.agents.training.checkpoint import Checkpoint
from obsrp.agents.training.evolution import Shift, Workers
from obsrp.agents.training.recipe import Recipe, Stage
from obsrp.agents.training.validation import BEST_RULE, STANDARD_ORDERS, drawn_seeds, paired_score
from obsrp.demand import assumed_setting
from obsrp.policies import Policy

#: The comparison plays in full, which is slow, so it has only this share of validation's shifts,
#: but enough for an interval.
_COMPARED_SHARE, _LEAST_COMPARED = 0.4, 5
#: Its shifts come after any that validation uses.
_FIRST_COMPARED = 10**7


class PriceStages:
    """They change the checkpoint's actor. Its score is against the untrained prices."""

    def __init__(self, recipe: Recipe, checkpoint: Checkpoint, workers: Workers) -> None:
        self.recipe, self.checkpoint, self.workers = recipe, checkpoint, workers
        self._shifts = _drawn(recipe, recipe.validation, 0)
        self._baseline = self._values(untrained_weights())

    def work(self, number: int, stage: Stage, advance: Callable[[int], object]) -> None:
        recipe, state = self.recipe, self.checkpoint
        if stage.name == "start":
            state.actor = untrained_weights()
            return
        seed = training_seed(recipe.seed, number)
        state.actor = evolution.improve(
            recipe.parts, recipe.objective, stage.steps, state.actor, seed, self.workers, advance
        )

    def score(self, stage: Stage) -> dict[str, Any]:
        return paired_score("value", self._values(self.checkpoint.actor), self._baseline)

    def close(self) -> None:
        """There is nothing to release."""

    def _values(self, weights: Weights) -> NDArray[np.float64]:
        objective = self.recipe.objective
        policy = policy_of(weights, objective, quick=True)
        return self.workers.values([(policy, shift) for shift in self._shifts], objective)


def compare_with_rule(recipe: Recipe, weights: Weights, workers: Workers) -> dict[str, Any]:
    """On the days that are held out, or if there are none on drawn ones."""
    forecast = recipe.parts[0].forecast
    length = max(part.orders / STANDARD_ORDERS for part in recipe.parts)
    count = round(max(_COMPARED_SHARE * recipe.validation, _LEAST_COMPARED * max(length, 1)))
    shifts: Sequence[Shift] = [
        Shift(day, assumed_setting(day, None), forecast, 0) for day in recipe.held_out
    ] or _drawn(recipe, count, _FIRST_COMPARED)
    policies = policy_of(weights, recipe.objective), Policy.named(BEST_RULE)
    plays = [(policy, shift) for shift in shifts for policy in policies]
    own, rule = workers.values(plays, recipe.objective).reshape(-1, 2).T
    return {
        "rule": BEST_RULE,
        "rule_value": float(rule.mean()),
        **paired_score("value", own, rule),
        "instances": len(shifts),
        "held_out": bool(recipe.held_out),
    }


def _drawn(recipe: Recipe, count: int, first: int) -> list[Shift]:
    return [
        Shift(part.orders, part.setting, part.forecast, seed)
        for part, seeds in drawn_seeds(recipe.parts, count, first)
        for seed in seeds
    ]
