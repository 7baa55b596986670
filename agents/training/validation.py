"""How well a network does on instances that training never meets."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obsrp._online import play
from obsrp.agents import network
from obsrp.agents.network import Array, Weights
from obsrp.agents.order_network import compiled
from obsrp.agents.seeds import evaluation_seed
from obsrp.agents.training.mix import Part
from obsrp.demand import generate
from obsrp.envs.vector import OnlinePickingVectorEnv
from obsrp.evaluation.statistics import gap, paired
from obsrp.policies import Policy
from obsrp.simulator import source_for
from obsrp.solver import solve

BEST_RULE = "reopt-tuned"

#: A longer instance counts as several of this many orders.
STANDARD_ORDERS = 15

#: A limit on work, unlike one on time, gives the same gaps on every machine.
_WORK_PER_ORDER = 100_000

_MOST_ENVS = 512

_Chooser = Callable[[Array], NDArray[Any]]


def drawn_seeds(
    parts: Sequence[Part], count: int, first: int = 0
) -> Iterator[tuple[Part, list[int]]]:
    """About `count` instances of the parts that are drawn, in batches, from number `first` on."""
    drawn = [part for part in parts if not part.instances]
    for part in drawn:
        share = part.share / sum(one.share for one in drawn)
        size = math.ceil(count * share * min(STANDARD_ORDERS / part.orders, 1))
        numbers, first = range(first, first + size), first + size
        seeds = [evaluation_seed(part.setting.name, n, "validation") for n in numbers]
        yield from ((part, seeds[n : n + _MOST_ENVS]) for n in range(0, size, _MOST_ENVS))


def paired_score(name: str, own: NDArray[Any], baseline: NDArray[Any]) -> dict[str, Any]:
    difference, interval = paired(own, baseline)
    return {name: float(own.mean()), "difference": difference, "interval": interval}


class OrderValidation:
    """The mean "value" in seconds, against `reopt-tuned`. Long shifts would take long to solve."""

    def __init__(
        self, parts: Sequence[Part], objective: str, count: int, batching: str | None
    ) -> None:
        rule, values = Policy.named(BEST_RULE), []
        self._batching, self._batches = batching, []
        for part, seeds in drawn_seeds(parts, count):
            episodes = part.episodes(objective)
            self._batches.append((episodes, seeds))
            source = source_for(part.orders, part.setting, part.forecast)
            values += [play(source, rule, objective, part.forecast, seed).value for seed in seeds]
        self._baseline = np.array(values)

    def score(self, weights: Weights) -> dict[str, Any]:
        actor, values = compiled(weights, self._batching), []
        for episodes, seeds in self._batches:
            for seed in seeds:
                episodes.start(0, seed)
                episodes.play(0, actor)
                values.append(episodes.trace(0).value)
        return paired_score("value", np.array(values), self._baseline)


class PlanValidation:
    """The mean "gap" to the best values known in hindsight, against `reopt-star`."""

    def __init__(self, parts: Sequence[Part], objective: str, count: int) -> None:
        self._objective = objective
        self._batches = list(drawn_seeds(parts, count))
        self._optima = [
            self._optimum(part, seed) for part, seeds in self._batches for seed in seeds
        ]
        self._baseline = self._gaps(lambda observations: np.zeros(len(observations), np.int64))

    def score(self, weights: Weights) -> dict[str, Any]:
        gaps = self._gaps(lambda observations: network.plan_scores(weights, observations).argmax(1))
        return paired_score("gap", gaps, self._baseline)

    def _optimum(self, part: Part, seed: int) -> float:
        instance, work = generate(part.setting, seed=seed), _WORK_PER_ORDER * part.orders
        return solve(instance, self._objective, time_limit=None, work_limit=work).value

    def _gaps(self, choose: _Chooser) -> NDArray[np.float64]:
        values = np.concatenate([self._values(*batch, choose) for batch in self._batches])
        return np.array([gap(*pair) or 0.0 for pair in zip(values, self._optima, strict=True)])

    def _values(self, part: Part, seeds: list[int], choose: _Chooser) -> NDArray[np.float64]:
        envs = OnlinePickingVectorEnv(len(seeds), **part.arguments(self._objective))
        observations, _ = envs.reset(seed=seeds)
        values, running = np.zeros(len(seeds)), np.ones(len(seeds), np.bool_)
        while running.any():
            observations, _, ends, _, info = envs.step(choose(observations))
            if (first_ends := ends & running).any():
                values[first_ends] = info["value"][first_ends]
                running &= ~ends
        return values
