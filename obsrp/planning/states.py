"""The state of a warehouse at one moment, as `advise` is given it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from obsrp import fields
from obsrp._online import MOVES
from obsrp.errors import InputError, located
from obsrp.instance import CAPACITY_SLACK, MAX_PICKERS, Instance, Order, Picker, orders_from_list
from obsrp.warehouse import Place, Warehouse

FORMAT = 1


class Stop(NamedTuple):
    """Only a pick has an `order` and an `item`, and only a wait may have an `until`."""

    action: str
    place: Place
    order: str | None = None
    item: int | None = None
    until: float | None = None

    def to_dict(self) -> dict[str, Any]:
        place = list(self.place) if isinstance(self.place, tuple) else self.place
        own = {"pick": ("order", "item"), "wait": ("until",)}.get(self.action, ())
        return {"action": self.action, "place": place} | {key: getattr(self, key) for key in own}


@dataclass(frozen=True)
class PickerState:
    """`picked` has the numbers of the items that are picked, for each order of the cart."""

    place: Place
    ready: float
    cart: Sequence[Order]
    picked: Mapping[str, frozenset[int]]
    stops: Sequence[Stop]


@dataclass(frozen=True)
class State:
    """`instance` holds all open orders. A picker's `stops` are a whole rest of a tour, or none."""

    time: float
    closed: bool
    orders_per_hour: float
    pickers: Sequence[PickerState]
    instance: Instance

    @classmethod
    def from_dict(cls, document: object, warehouse: Warehouse, picker: Picker) -> "State":
        fields.format_version(fields.record(document, "the state", ()), "state", FORMAT)
        optional = ("format", "closed", "orders_per_hour")
        given = _stated(document, "the state", ("time", "pickers", "orders"), optional)
        time = fields.non_negative(given["time"], "time")
        if not isinstance(closed := given.get("closed", False), bool):
            raise InputError(f"closed must be true or false, not {fields.shown(closed)}")
        rate = fields.non_negative(given.get("orders_per_hour", 0), "orders_per_hour")
        entries = fields.sequence(given["pickers"], "pickers")
        count = fields.integer(len(entries), "the number of pickers", 1, MAX_PICKERS)
        waiting = Instance(
            warehouse, replace(picker, count=count), orders_from_list(given["orders"])
        )
        pickers = []
        for number, entry in enumerate(entries):
            with located(f"pickers[{number}]"):
                pickers.append(_read_picker(entry, waiting, time))
        instance = _with_carts(waiting, pickers)
        return cls(time, closed, rate, _with_whole_tours(pickers, waiting, time), instance)


def _stated(
    value: object, where: str, required: Sequence[str], optional: Sequence[str]
) -> dict[str, Any]:
    """Many programs write null for an optional key that they have no value for."""
    given = fields.record(value, where, required, optional)
    return {key: entry for key, entry in given.items() if entry is not None or key in required}


def _read_picker(entry: object, site: Instance, time: float) -> PickerState:
    given = _stated(entry, "the picker", ("place",), ("ready", "cart", "stops"))
    place = site.warehouse._locate_picker(given["place"], "place")
    ready = fields.non_negative(given.get("ready", 0), "ready")
    carried = fields.sequence(given.get("cart", ()), "cart")
    with located("cart"):
        cart = replace(site, orders=orders_from_list(carried, "picked")).orders
        _check_cart(cart, site.picker.capacity, time)
        picked = {
            order.id: _read_picked(document["picked"], order)
            for order, document in zip(cart, carried, strict=True)
        }
    stops = [
        _read_stop(stop, f"stops[{index}]", site.warehouse)
        for index, stop in enumerate(fields.sequence(given.get("stops", ()), "stops"))
    ]
    return PickerState(place, ready, cart, picked, stops)


def _check_cart(cart: Sequence[Order], capacity: float, time: float) -> None:
    if (load := sum(order.size for order in cart)) > capacity * CAPACITY_SLACK:
        raise InputError(f"its load of {load:g} is more than the capacity of {capacity:g}")
    for order in cart:
        if order.release > time:
            raise InputError(
                f"order {fields.shown(order.id)} is released at {order.release:.12g}, "
                f"which is after the state's time of {time:.12g}"
            )


def _read_picked(value: object, order: Order) -> frozenset[int]:
    where = f"order {fields.shown(order.id)}: picked"
    numbers = [
        fields.integer(item, f"{where}[{index}], the number of an item,", 0, len(order.items) - 1)
        for index, item in enumerate(fields.sequence(value, where))
    ]
    if len(set(numbers)) < len(numbers):
        raise InputError(f"{where} lists an item twice")
    return frozenset(numbers)


def _read_stop(entry: object, where: str, warehouse: Warehouse) -> Stop:
    given = fields.record(entry, where, ("action",), ("place", "order", "item", "until"))
    action = fields.choice(given["action"], f"action in {where}", MOVES)
    if action == "pick":
        fields.record(given, where, ("order", "item"))
        name = fields.identifier(given["order"], f"{where}.order")
        return Stop(action, warehouse.depot, name, fields.integer(given["item"], f"{where}.item"))
    if action == "walk":
        place = fields.record(given, where, ("place",))["place"]
        return Stop(action, warehouse._locate_picker(place, f"{where}.place"))
    if action == "wait" and given.get("until") is not None:
        until = fields.non_negative(given["until"], f"{where}.until")
        return Stop(action, warehouse.depot, until=until)
    return Stop(action, warehouse.depot)


def _with_carts(waiting: Instance, pickers: Sequence[PickerState]) -> Instance:
    holders = {order.id: "the waiting orders" for order in waiting.orders}
    for number, picker in enumerate(pickers):
        for name in picker.picked:
            if name in holders:
                raise InputError(
                    f"order {fields.shown(name)} is both in {holders[name]} and in the cart of "
                    f"pickers[{number}]: list it once"
                )
            holders[name] = f"the cart of pickers[{number}]"
    carried = [order for picker in pickers for order in picker.cart]
    return replace(waiting, orders=[*carried, *waiting.orders]) if carried else waiting


def _with_whole_tours(
    pickers: Sequence[PickerState], waiting: Instance, time: float
) -> list[PickerState]:
    """Earlier advice may be out of date in any way. What no longer holds is left out."""
    free = {order.id: order for order in waiting.orders}
    kept = []
    for picker in pickers:
        at_depot = not picker.cart and picker.place == waiting.warehouse.depot
        is_setting_up = at_depot and picker.ready >= time
        ahead = [stop for stop in picker.stops if stop.until is None or stop.until > time]
        stops = _rest_of_tour(picker, [] if is_setting_up else ahead, free, waiting.picker.capacity)
        for stop in stops:
            free.pop(stop.order or "", None)
        kept.append(replace(picker, stops=stops))
    return kept


def _rest_of_tour(
    picker: PickerState, advised: Sequence[Stop], free: Mapping[str, Order], capacity: float
) -> list[Stop]:
    """The stops that are left, if they complete the cart's orders and any that they add."""
    orders = {order.id: order for order in picker.cart}
    stops: list[Stop] = []
    for stop in advised:
        if stop.action == "pick" and stop.item in picker.picked.get(stop.order or "", ()):
            stops = [earlier for earlier in stops if earlier.action == "pick"]
        elif stop.action != "pick" or stop.order in orders:
            stops.append(stop)
        elif stop.order is not None and stop.order in free:
            orders[stop.order] = free[stop.order]
            stops.append(stop)
    lacking = [
        (name, item)
        for name, order in orders.items()
        for item in range(len(order.items))
        if item not in picker.picked.get(name, ())
    ]
    is_whole = (
        [stop.action for stop in stops if stop.action not in ("pick", "walk")] == ["deliver"]
        and stops[-1].action == "deliver"
        and sorted((s.order, s.item) for s in stops if s.action == "pick") == sorted(lacking)
        and 0 < sum(order.size for order in orders.values()) <= capacity * CAPACITY_SLACK
    )
    return stops if is_whole else []
