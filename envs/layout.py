"""The names of the actions and of the features, in the core's sequence.

An observation of version 0 is a level's `FEATURES`, and then its `SLOT_FEATURES` for each plan or
item. One of version 1 has the parts that `COLUMNS` lists for its level.
docs/environment.md and docs/environment-levels.md say what each one means.
"""

from types import MappingProxyType

from obsrp import _environment
from obsrp.prices import TRAITS, URGENCIES

#: The first version of the environment that has each action level.
LEVELS = MappingProxyType({"plans": 0, "picks": 0, "orders": 1, "prices": 1})

NUM_PLANS, PAGE_ITEMS = _environment.NUM_PLANS, _environment.PAGE_ITEMS

_NAMES = _environment.names()
_COMMON = _NAMES["common"]
_PRICED = ("valid", *URGENCIES[1:], *TRAITS, "x", "y")

#: The first actions of the orders level. Each later one adds or drops the order in a slot.
MOVES = _NAMES["orders_actions"]

#: For each level, the parts of an observation and their columns. "future" is there on request.
COLUMNS = MappingProxyType(
    {
        level: MappingProxyType({**parts, "future": _NAMES["future"]})
        for level, parts in (
            ("plans", {"state": _COMMON, "plans": _NAMES["plan"]}),
            ("picks", {"state": _COMMON + _NAMES["picks_state"], "items": _NAMES["item"]}),
            (
                "orders",
                {
                    "state": _COMMON + _NAMES["orders_state"],
                    "moves": _NAMES["move"],
                    "orders": _NAMES["order"],
                    "pickers": _NAMES["picker"],
                },
            ),
            ("prices", {"state": _COMMON, "orders": _PRICED}),
        )
    }
)

#: The parts that `raw` adds at any level, and their columns.
RAW_COLUMNS = MappingProxyType(
    {
        "raw_state": ("time", "picker", "items"),
        "raw_items": (
            *("valid", "order", "x", "y", "size", "release", "has_due", "due"),
            *("picker", "in_cart", "picked", "stop"),
        ),
        "raw_pickers": ("valid", "x", "y", "ready", "load", "window"),
    }
)

FEATURES = MappingProxyType({"plans": _COMMON, "picks": _COMMON + _NAMES["picks_state"]})
SLOT_FEATURES = MappingProxyType({"plans": _NAMES["plan"], "picks": _NAMES["item"]})
ACTIONS = MappingProxyType(
    {
        "plans": tuple(f"plan_{slot}" for slot in range(NUM_PLANS)),
        "picks": _NAMES["picks_actions"] + tuple(f"item_{slot}" for slot in range(PAGE_ITEMS)),
    }
)
