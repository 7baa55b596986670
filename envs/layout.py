"""The names of the actions and of the features, in the core's sequence.

An observation is a level's `FEATURES`, and then its `SLOT_FEATURES` for each plan or item.
docs/environment.md says what each one means.
"""

from types import MappingProxyType

#: Rises, with the environment's id, whenever the meaning of an action or a feature changes.
VERSION = 0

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

FEATURES = MappingProxyType({"plans": _COMMON, "picks": _COMMON + _PICKER})
SLOT_FEATURES = MappingProxyType({"plans": _PLAN, "picks": _ITEM})
ACTIONS = MappingProxyType(
    {
        "plans": tuple(f"plan_{slot}" for slot in range(NUM_PLANS)),
        "picks": _MOVES + tuple(f"item_{slot}" for slot in range(PAGE_ITEMS)),
    }
)
