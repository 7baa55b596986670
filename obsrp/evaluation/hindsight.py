"""Each task's test set: its instances, and the best schedules and the bounds that ship with it.

A schedule is stored as its sequence of picks, from which its times follow.
`benchmarks/hindsight.py` makes the files.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from obsrp.agents.archives import read_archive, write_archive
from obsrp.agents.seeds import evaluation_seed
from obsrp.analysis.lemmas import retime
from obsrp.demand import generate
from obsrp.envs.tasks import Task, as_task
from obsrp.errors import located
from obsrp.instance import Instance
from obsrp.schedule import Schedule
from obsrp.solver import solve

FORMAT = 1

_KIND = "test set"


@dataclass(frozen=True)
class Hindsight:
    """The optimum lies between `bound` and `value`, which is that of the schedule.

    A row of `picks` has the tour, its picker, the order's position in the instance, and the item.
    """

    value: float
    bound: float
    optimal: bool
    picks: NDArray[np.unsignedinteger[Any]]

    @classmethod
    def of(
        cls, instance: Instance, schedule: Schedule, value: float, bound: float, optimal: bool
    ) -> "Hindsight":
        positions = {order.id: position for position, order in enumerate(instance.orders)}
        picks = [
            (number, tour.picker, positions[pick.order], pick.item)
            for number, tour in enumerate(schedule.tours)
            for pick in tour.picks
        ]
        return cls(value, bound, optimal, np.array(picks, np.min_scalar_type(np.max(picks))))

    def schedule(self, instance: Instance) -> Schedule:
        routes: dict[int, list[list[tuple[str, int]]]] = {}
        for (_, picker), picks in groupby(self.picks.tolist(), lambda pick: pick[:2]):
            route = [(instance.orders[order].id, item) for *_, order, item in picks]
            routes.setdefault(picker, []).append(route)
        timed = (retime(instance, own, picker=picker) for picker, own in routes.items())
        return Schedule([tour for one in timed for tour in one.tours], instance)

    def solved_further(
        self, instance: Instance, objective: str, time_limit: float, threads: int = 1
    ) -> "Hindsight":
        """The solve starts from the schedule, and the better of the two bounds is kept."""
        if self.optimal or time_limit == 0:
            return self
        start = self.schedule(instance)
        result = solve(instance, objective, time_limit=time_limit, threads=threads, start=start)
        bound = min(max(result.bound, self.bound), result.value)
        return self.of(instance, result.schedule, result.value, bound, result.optimal)


class Reference(NamedTuple):
    """An instance of a test set, with the best hindsight schedule that is known.

    The optimum lies between `bound` and that schedule's `value`. `seed` is for `run` and for the
    environment's `reset`, and also decides a forecast's errors.
    """

    seed: int
    instance: Instance
    schedule: Schedule
    value: float
    bound: float
    optimal: bool


def references(task: str) -> list[Reference]:
    """The test set of one of `obsrp.envs.TASKS`. Train and tune on other seeds."""
    fixed, found = as_task(task), []
    for seed, known in shipped(fixed).items():
        instance = generate(fixed.setting, seed=seed)
        numbers = known.value, known.bound, known.optimal
        found.append(Reference(seed, instance, known.schedule(instance), *numbers))
    return found


def seeds_of(task: Task) -> list[int]:
    """Those of the task's test set."""
    return [evaluation_seed(task.setting.name, index) for index in range(task.test_size)]


def path_of(task: Task) -> Path:
    return Path(__file__).with_name("test_sets") / f"{task.name.lower()}.npz"


@cache
def shipped(task: Task) -> dict[int, Hindsight]:
    """By the seed of the instance."""
    with located(path_of(task)):
        _, arrays = read_archive(path_of(task), _KIND, FORMAT)
    picks = np.split(arrays["picks"], np.cumsum(arrays["counts"])[:-1])
    columns = (arrays[name].tolist() for name in ("seeds", "value", "bound", "optimal"))
    return {seed: Hindsight(*rest) for seed, *rest in zip(*columns, picks, strict=True)}


def save(task: Task, found: Sequence[Hindsight]) -> None:
    arrays: dict[str, NDArray[Any]] = {
        "seeds": np.array(seeds_of(task)),
        "counts": np.array([len(one.picks) for one in found]),
        "picks": np.concatenate([one.picks for one in found]),
    }
    for name in ("value", "bound", "optimal"):
        arrays[name] = np.array([getattr(one, name) for one in found])
    write_archive(path_of(task), {"kind": _KIND, "format": FORMAT, "task": task.id}, arrays)
