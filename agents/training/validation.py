"""The gap of a network on instances that training never meets."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from obsrp.agents import network
from obsrp.agents.network import Array, Weights
from obsrp.agents.seeds import evaluation_seed
from obsrp.agents.statistics import gap, mean_interval
from obsrp.agents.training.tasks import Task
from obsrp.demand import generate
from obsrp.envs.vector import OnlinePickingVectorEnv
from obsrp.solver import solve

#: A longer instance counts as several of this many orders.
_STANDARD_ORDERS = 15

#: A limit on work, unlike one on time, gives the same gaps on every machine.
_WORK_PER_ORDER = 100_000

_MOST_ENVS = 512

_Chooser = Callable[[Array], NDArray[Any]]


class Score(NamedTuple):
    """The mean gap, and its paired difference from that of `reopt-star` with the 95% interval."""

    gap: float
    difference: float
    interval: float | None


class Validation:
    """About `count` instances of the drawn tasks, with the best values known in hindsight."""

    def __init__(self, tasks: Sequence[Task], objective: str, count: int) -> None:
        self._objective = objective
        self._batches: list[tuple[Task, list[int]]] = []
        drawn, first = [task for task in tasks if not task.instances], 0
        for task in drawn:
            share = task.share / sum(one.share for one in drawn)
            size = math.ceil(count * share * min(_STANDARD_ORDERS / task.orders, 1))
            numbers, first = range(first, first + size), first + size
            seeds = [evaluation_seed(task.setting.name, n, "validation") for n in numbers]
            self._batches += [(task, seeds[n : n + _MOST_ENVS]) for n in range(0, size, _MOST_ENVS)]
        self._optima = [
            self._optimum(task, seed) for task, seeds in self._batches for seed in seeds
        ]
        self._baseline = self._gaps(lambda observations: np.zeros(len(observations), np.int64))

    def score(self, weights: Weights) -> Score:
        gaps = self._gaps(lambda observations: network.plan_scores(weights, observations).argmax(1))
        return Score(float(gaps.mean()), *mean_interval((gaps - self._baseline).tolist()))

    def _optimum(self, task: Task, seed: int) -> float:
        instance, work = generate(task.setting, seed=seed), _WORK_PER_ORDER * task.orders
        return solve(instance, self._objective, time_limit=None, work_limit=work).value

    def _gaps(self, choose: _Chooser) -> NDArray[np.float64]:
        values = np.concatenate([self._values(*batch, choose) for batch in self._batches])
        return np.array([gap(*pair) or 0.0 for pair in zip(values, self._optima, strict=True)])

    def _values(self, task: Task, seeds: list[int], choose: _Chooser) -> NDArray[np.float64]:
        envs = OnlinePickingVectorEnv(len(seeds), **task.arguments(self._objective))
        observations, _ = envs.reset(seed=seeds)
        values, running = np.zeros(len(seeds)), np.ones(len(seeds), np.bool_)
        while running.any():
            observations, _, ends, _, info = envs.step(choose(observations))
            if (first_ends := ends & running).any():
                values[first_ends] = info["value"][first_ends]
                running &= ~ends
        return values
