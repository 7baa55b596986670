from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from obsrp._demand import PackedDemand
from obsrp._model import PackedInstance
from obsrp.forecast import Forecast
from obsrp.instance import Instance
from obsrp.policies import Policy

POSTS: tuple[str, ...]
WORK_LIMIT: int
PRICE: float
FEATURE_LIMIT: float

class Site:
    time_unit: float
    def __init__(self, instance: PackedInstance, demand: PackedDemand | None) -> None: ...

class Source:
    site: Site
    instance: Instance | None
    num_orders: int
    def __init__(self, site: Site, instance: Instance | None, num_orders: int = 0) -> None: ...

class Trace:
    decisions: int
    budget_hits: int
    value: float
    def rows(
        self,
    ) -> list[tuple[list[tuple[str, int, float, float]], float, tuple[tuple[float, ...], ...]]]: ...

class Episodes:
    count: int
    num_actions: int
    observation_size: int
    def __init__(
        self,
        count: int,
        sources: Iterable[Source],
        objective: str,
        level: str | None,
        forecast: Forecast,
    ) -> None: ...
    def start(self, slot: int, seed: int, source: Source | None = None) -> None: ...
    def start_next(self, slot: int, source: Source | None = None) -> None: ...
    def source(self, slot: int) -> Source | None: ...
    def seed(self, slot: int) -> int: ...
    def time(self, slot: int) -> float: ...
    def is_over(self, slot: int) -> bool: ...
    def actions(self, slot: int) -> bytes: ...
    def trace(self, slot: int) -> Trace: ...
    def observation(self, slot: int) -> NDArray[np.float32]: ...
    def mask(self, slot: int) -> NDArray[np.bool_]: ...
    def play(self, policy: Policy) -> None: ...
    def act(self, slot: int, action: int) -> tuple[float, bool, bool]: ...
    def observe_all(
        self,
    ) -> tuple[NDArray[np.float32], NDArray[np.bool_], NDArray[np.float64]]: ...
    def act_all(
        self, actions: NDArray[np.int64], restart: NDArray[np.bool_], at_once: bool
    ) -> tuple[
        NDArray[np.float64],
        NDArray[np.bool_],
        NDArray[np.bool_],
        list[tuple[int, Trace, NDArray[np.float32] | None, float]],
    ]: ...
    def advise(self, slot: int, policy: Policy) -> int | None: ...
    def look_ahead(self, slot: int, rollouts: int, seed: int) -> int: ...
    def rollout_costs(self, rollouts: int, seed: int) -> NDArray[np.float64]: ...
