"""Rule-based policies: the switches, and the presets that combine them."""

import dataclasses
from types import MappingProxyType
from typing import Any

from obsrp import _online, fields
from obsrp.errors import InputError, UnsupportedError
from obsrp.instance import MAX_ORDERS
from obsrp.own_batching import BatchingFunction
from obsrp.prices import Prices
from obsrp.warehouse import Warehouse

WAVE = 300.0


@dataclasses.dataclass(frozen=True, kw_only=True)
class Policy:
    """A rule-based policy, as checked switches. The defaults are the preset `reopt`.

    Attributes
    ----------
    batching
        "optimal" plans all known orders for the objective. "fifo" fills the cart with the
        oldest, until one does not fit, and "edd" does so with those that are due first. "seed"
        adds the nearest orders to the oldest, and "savings" is Clarke and Wright's rule. Or give
        your own `function(state, site)`, which docs/extending.md describes.
    routing
        "optimal", or "s-shape", which needs aisles.
    wait_for
        No tour begins with fewer known orders than this, unless no more will come. "edd",
        and "optimal" where tardiness counts, also set off in time for the due times.
    patience
        `wait_for` ends once a picker has stood for this many seconds while an order waits. With
        0, it has no such limit.
    max_wait
        An order that has waited this many seconds goes before all younger ones, and ends any
        waiting. With 0, there is no such limit.
    intervention
        Whether a new order makes the picker plan again in mid-tour. By default it does, unless
        `batching` is a function.
    select
        For makespan: of the plan's batches, start with the one that has most orders, and then
        most savings.
    idle
        Where a picker with nothing to do waits: "depot", "centre", or the "median" of demand.
    price
        For turnover and tardiness: the cost of each second by which a plan ends later, while
        orders may still come. A second of one order's delay costs 1.
    start_time
        The picker stays at the depot until then.
    work_limit
        The budget of one reoptimisation, in steps of some tens of ns. It repeats exactly.
    wave
        Orders are handed to the pickers only at the multiples of this many seconds. With 0, they
        are handed out at once.
    tuned
        With optimal batching: a price that follows the load is added to `price`, and their sum
        holds behind a queue of any depth. Under labour, the pickers wait at the depot for as long
        as the due times, the load and the roster allow.
    """

    batching: str | BatchingFunction | Prices = "optimal"
    routing: str = "optimal"
    wait_for: int = 1
    intervention: bool | None = None
    select: bool = False
    idle: str = "depot"
    price: float = 0.0
    start_time: float = 0.0
    work_limit: int = _online.WORK_LIMIT
    wave: float = 0.0
    tuned: bool = False
    patience: float = 0.0
    max_wait: float = 0.0

    def __post_init__(self) -> None:
        if not (callable(self.batching) or isinstance(self.batching, Prices)):
            fields.choice(self.batching, "batching", _online.BATCHINGS)
        if self.intervention is None:
            object.__setattr__(self, "intervention", not callable(self.batching))
        fields.choice(self.routing, "routing", ("optimal", "s-shape"))
        fields.choice(self.idle, "idle place", _online.IDLE_PLACES)
        for name in ("intervention", "select", "tuned"):
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"{name} must be True or False, not {fields.shown(value)}")
        for name, most in (("wait_for", MAX_ORDERS), ("work_limit", 10**15)):
            object.__setattr__(self, name, fields.integer(getattr(self, name), name, 1, most))
        for name in ("price", "start_time", "wave", "patience", "max_wait"):
            object.__setattr__(self, name, fields.non_negative(getattr(self, name), name))
        if 0 < self.wave < 1:
            raise InputError(f"wave must be 0, or at least 1 second, but is {self.wave:g}")

    @staticmethod
    def named(name: str) -> "Policy":
        """One of the presets that docs/policies.md lists."""
        return PRESETS[fields.choice(name, "policy", PRESETS)]

    def replace(self, **changes: Any) -> "Policy":
        """A copy with other switches."""
        for name in changes:
            fields.choice(name, "switch", [field.name for field in dataclasses.fields(self)])
        return dataclasses.replace(self, **changes)


def _presets() -> dict[str, Policy]:
    changes: dict[str, dict[str, Any]] = {
        "vtwb": {"batching": "fifo", "routing": "s-shape", "wait_for": 2, "intervention": False},
        "vtwb-route": {"routing": "optimal"},
        "vtwb-batch": {"batching": "optimal"},
        "vtwb-intervene": {"intervention": True},
        "reopt": {"wait_for": 1},
        "reopt-select": {"select": True},
        "reopt-star": {"idle": "centre"},
        "reopt-price": {"price": _online.PRICE},
    }
    policy, presets = Policy(), {}
    for name, change in changes.items():
        policy = presets[name] = policy.replace(**change)
    presets["reopt-tuned"] = presets["reopt-star"].replace(tuned=True)
    fifo = Policy(batching="fifo", intervention=False)
    for name in ("fifo", "edd", "seed", "savings"):
        presets[name] = fifo.replace(batching=name)
    presets["waves"] = fifo.replace(batching="savings", wave=WAVE)
    return presets


PRESETS = MappingProxyType(_presets())


def as_policy(policy: object, warehouse: Warehouse) -> Policy:
    """The switches that a user means, if they can run in this warehouse."""
    switches = policy if isinstance(policy, Policy) else PRESETS.get(str(policy))
    if switches is None:
        raise InputError(
            f"unknown policy {fields.shown(policy)}: choose from {', '.join(PRESETS)}, or give an "
            "obsrp.Policy. Agents such as lookahead and ppo play through obsrp.agents.run"
        )
    if switches.routing == "s-shape" and warehouse.distances is not None:
        raise UnsupportedError(
            "S-shape routes need the geometry of aisles, but the warehouse is a distance table"
        )
    return switches
