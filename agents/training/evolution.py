"""Learns prices by evolution strategies, after Salimans and others (2017).

A trial plays one shift twice: with some noise added to the weights, and with it subtracted. The
two share the luck of the arrivals, so their difference tells which way is better.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from obsrp._online import play
from obsrp.agents.network import Weights
from obsrp.agents.price_network import SHAPES, policy_of
from obsrp.agents.training.mix import Part
from obsrp.demand import Setting, assumed_setting
from obsrp.evaluation.parallel import ProcessDiedError, as_finished
from obsrp.forecast import Forecast
from obsrp.instance import Instance
from obsrp.policies import Policy
from obsrp.simulator import source_for

_Vector: TypeAlias = NDArray[np.float64]

#: The trials for one step of the weights.
_TRIALS = 16
#: The standard deviation of the noise on each weight.
_NOISE = 0.1
#: A trial moves the weights by this share of its noise at first, and by half as much after so many
#: orders have been played.
_RATE, _HALVING = 0.08, 1_500_000
#: A shift that ends very late counts no more than so many typical differences.
_LARGEST_DIFFERENCE = 2.5
#: Short shifts go to a process together, since sending one costs more than playing it.
_ORDERS_PER_TASK = 3000


class Shift(NamedTuple):
    """An instance, or the number of orders that the seed draws from the setting."""

    orders: Instance | int
    setting: Setting
    forecast: Forecast
    seed: int

    @property
    def length(self) -> int:
        return self.orders if isinstance(self.orders, int) else len(self.orders.orders)


class Workers(NamedTuple):
    """So many local processes, or a Dask cluster. No result depends on them."""

    jobs: int
    scheduler: str | None

    def values(self, plays: Sequence[tuple[Policy, Shift]], objective: str) -> _Vector:
        """The value of each policy on its shift."""
        size = math.ceil(_ORDERS_PER_TASK / max(shift.length for _, shift in plays))
        tasks = [(plays[first : first + size], objective) for first in range(0, len(plays), size)]
        values = np.zeros(len(plays))
        with as_finished(_play_all, tasks, self.jobs, self.scheduler) as finished:
            for number, found in finished:
                if isinstance(found, ProcessDiedError):
                    raise found
                values[number * size : number * size + len(found)] = found
        return values


def improve(
    parts: Sequence[Part],
    objective: str,
    steps: range,
    weights: Weights,
    seed: int,
    workers: Workers,
    advance: Callable[[int], object],
) -> Weights:
    """Play about as many orders as there are steps. Return the mean of the later weights."""
    random, path = np.random.default_rng(seed), []
    centre = np.concatenate([weights[name].ravel() for name in SHAPES]).astype(np.float64)
    done = steps.start
    while done < steps.stop:
        shifts = [_draw_shift(parts, random) for _ in range(_TRIALS)]
        noise = _NOISE * random.standard_normal((_TRIALS, len(centre)))
        plays = [
            (policy_of(_as_weights(centre + sign * own), objective, quick=True), shift)
            for own, shift in zip(noise, shifts, strict=True)
            for sign in (1, -1)
        ]
        added, subtracted = workers.values(plays, objective).reshape(-1, 2).T
        centre = centre - _RATE / (1 + done / _HALVING) * _scaled(added, subtracted) @ noise
        path.append(centre)
        done += (played := 2 * sum(shift.length for shift in shifts))
        advance(played)
    return _as_weights(np.mean(path[len(path) // 2 :], axis=0))


def _scaled(added: _Vector, subtracted: _Vector) -> _Vector:
    """The differences, as multiples of a typical one. Their ratios suit a mix of settings."""
    differences = (added - subtracted) / np.maximum(added + subtracted, 1e-9)
    if not (sizes := abs(differences[differences != 0])).size:
        return np.zeros(len(added))
    typical = 1.5 * float(np.median(sizes))
    return np.clip(differences / typical, -_LARGEST_DIFFERENCE, _LARGEST_DIFFERENCE)


def _as_weights(vector: _Vector) -> Weights:
    ends = np.cumsum([math.prod(shape) for shape in SHAPES.values()])
    pieces = zip(SHAPES.items(), np.split(vector.astype(np.float32), ends[:-1]), strict=True)
    return {name: piece.reshape(shape) for (name, shape), piece in pieces}


def _draw_shift(parts: Sequence[Part], random: np.random.Generator) -> Shift:
    shares = np.array([part.share for part in parts])
    part = parts[random.choice(len(parts), p=shares / shares.sum())]
    seed = 2**63 + int(random.integers(2**63))
    orders = part.instances[seed % len(part.instances)] if part.instances else part.orders
    return Shift(orders, part.setting, part.forecast, seed)


def _play_all(task: tuple[Sequence[tuple[Policy, Shift]], str]) -> list[float]:
    plays, objective = task
    values = []
    for policy, (orders, setting, forecast, seed) in plays:
        assumed = setting if isinstance(orders, int) else assumed_setting(orders, setting)
        source = source_for(orders, _first_copy(assumed), forecast)
        values.append(play(source, policy, objective, forecast, seed).value)
    return values


@lru_cache(maxsize=16)
def _first_copy(setting: Setting) -> Setting:
    """Each task brings its own copy of a setting, but only the first has its tables."""
    return setting
