from typing import Any

from obsrp._demand import PackedDemand
from obsrp._model import PackedInstance
from obsrp.forecast import Forecast
from obsrp.instance import Instance
from obsrp.policies import Policy

_Pick = tuple[str, int, float, float, float | None]

BATCHINGS: dict[str, int]
IDLE_PLACES: dict[str, int]
MOVES: dict[str, int]
WORK_LIMIT: int
PRICE: float

class Site:
    time_unit: float
    def __init__(self, instance: PackedInstance, demand: PackedDemand | None) -> None: ...

class Source:
    site: Site
    instance: Instance | None
    num_orders: int
    def __init__(self, site: Site, instance: Instance | None, num_orders: int = 0) -> None: ...

class Trace:
    site: PackedInstance
    decisions: int
    budget_hits: int
    value: float
    def rows(self) -> list[tuple[list[_Pick], float, tuple[tuple[float, ...], ...], int]]: ...

def play(
    source: Source,
    policy: Policy,
    objective: str,
    forecast: Forecast,
    seed: int,
    seconds: float = 0,
) -> Trace: ...

class Snapshot:
    def __init__(self, site: Site, state: Any) -> None: ...

def advise(snapshot: Snapshot, policy: Policy, objective: str) -> list[tuple[Any, ...]]: ...
