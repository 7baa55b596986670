"""The names of the actions and of the features, in the core's sequence.

An observation of version 0 is a level's `FEATURES`, and then its `SLOT_FEATURES` for each plan or
item. One of version 1 has the parts that `COLUMNS` lists for its level.
docs/environment.md and docs/environment-levels.md say what each one means.
"""

from types import MappingProxyType

from obsrp.prices import TRAITS, URGENCIES

#: The first version of the environment that has each action level.
LEVELS = MappingProxyType({"plans": 0, "picks": 0, "orders": 1, "prices": 1})

NUM_PLANS = 8
PAGE_ITEMS = 16

_COMMON = (
    "closed",
    "queue",
    "unreleased",
    "cart_share",
    "cart_orders",
    "cart_items",
    "mean_size",
    "rate",
    "notice",
    "pick_time",
    "setup_time",
    "walk_home",
    "walk_to_median",
    "median_to_depot",
)
_PICKER = ("x", "y", "items_before", "items_beyond", "detours")
_PLAN = (
    "valid",
    "is_first",
    "is_priced_best",
    "picks",
    "opens_order",
    "delivers",
    "waits",
    "pauses",
    "regret",
    "priced_regret",
    "walk",
    "wait",
    "tour_end",
    "end",
    "end_above_first",
    "tour_orders",
    "tour_room",
    "last_room",
    "tours",
    "orders_left",
    "room_after_move",
    "target_to_depot",
    "target_to_median",
    "target_to_outpost",
)
_ITEM = (
    "valid",
    "allowed",
    "in_cart",
    "starts_order",
    "size",
    "release",
    "x",
    "y",
    "walk",
    "to_depot",
)
_MOVES = (
    "default",
    "deliver",
    "wait_here",
    "wait_at_depot",
    "wait_at_centre",
    "wait_at_median",
    "pause",
    "walk_to_front",
    "walk_to_back",
    "next_page",
)
_STATE = (
    "rate_ahead",
    "pauses",
    "tour_time",
    "tour_orders",
    "tour_room",
    "tour_stops",
    "tour_late",
    "tour_slack",
    "waiting",
    "waiting_late",
    "waiting_slack",
    "least_added",
    "more_time",
    "next_time",
    "teammates",
    "teammates_idle",
    "teammates_orders",
    "teammate_back",
)
_MOVE = (
    "allowed",
    "sets_off",
    "waits",
    "pause",
    "added",
    "opens_order",
    "walk",
    "to_depot",
    "to_outpost",
    "to_median",
    "to_teammate",
    "last_to_depot",
)
_ORDER = (
    "valid",
    "allowed",
    "in_tour",
    "with_teammate",
    "items",
    "size",
    "age",
    "release",
    "slack",
    "x",
    "y",
    "walk",
    "alone",
    "added",
    "added_to_more",
    "added_to_next",
    "added_to_teammate",
    "delay",
    "cost",
    "gain_on_next",
    "gain_with_others",
    "gain_on_teammate",
)
_TEAM = (
    "valid",
    "x",
    "y",
    "walk",
    "to_depot",
    "tour_time",
    "tour_orders",
    "tour_room",
)
_PRICED = ("valid", *URGENCIES[1:], *TRAITS, "x", "y")
_FUTURE = ("valid", "known_in", "items", "alone", "x", "y")

#: The first actions of the orders level. Each later one adds or drops the order in a slot.
MOVES = (
    "set_off",
    "set_off_reversed",
    "wait_here",
    "wait_at_depot",
    "wait_at_centre",
    "wait_at_median",
    "wait_at_outpost",
    "wait_at_post",
    "pause_here",
    "pause_to_outpost",
    "long_pause_to_outpost",
)

#: For each level, the parts of an observation and their columns. "future" is there on request.
COLUMNS = MappingProxyType(
    {
        level: MappingProxyType({**parts, "future": _FUTURE})
        for level, parts in (
            ("plans", {"state": _COMMON, "plans": _PLAN}),
            ("picks", {"state": _COMMON + _PICKER, "items": _ITEM}),
            (
                "orders",
                {"state": _COMMON + _STATE, "moves": _MOVE, "orders": _ORDER, "pickers": _TEAM},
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

FEATURES = MappingProxyType({"plans": _COMMON, "picks": _COMMON + _PICKER})
SLOT_FEATURES = MappingProxyType({"plans": _PLAN, "picks": _ITEM})
ACTIONS = MappingProxyType(
    {
        "plans": tuple(f"plan_{slot}" for slot in range(NUM_PLANS)),
        "picks": _MOVES + tuple(f"item_{slot}" for slot in range(PAGE_ITEMS)),
    }
)
