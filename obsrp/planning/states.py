"""The state of a warehouse at one moment, as `advise` is given it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from obsrp import fields
from obsrp._online import MOVES
from obsrp.errors import InputError, located
from obsrp.instance import CAPACITY_SLACK, MAX_PICKERS, Instance, Order, Picker
from obsrp.planning.locations import Locations
from obsrp.roster import Hours, checked_roster
from obsrp.warehouse import Place, Warehouse

FORMAT = 1
_HOURS = ("start", "breaks", "end")


class Stop(NamedTuple):
    """Only a pick has an `order` and an `item`, and only a wait an `until` and a `reason`."""

    action: str
    place: Place
    order: str | None = None
    item: int | None = None
    until: float | None = None
    reason: str | None = None

    def to_dict(self, codes: Mapping[tuple[str, int], str]) -> dict[str, Any]:
        place = list(self.place) if isinstance(self.place, tuple) else self.place
        own = {"pick": ("order", "item"), "wait": ("until",)}.get(self.action, ())
        document = {"action": self.action, "place": place} | {
            key: getattr(self, key) for key in own
        }
        if code := codes.get((self.order or "", self.item or 0)):
            document["location"] = code
        return document | ({"reason": self.reason} if self.reason else {})


@dataclass(frozen=True)
class PickerState:
    """`picked` has the numbers of the items that are picked, for each order of the cart.

    `number` is the place in the given list. `issued` is what is left of the stops that were given
    back, if that is a whole rest of a tour, and `stops` is so much of it as binds a policy.
    """

    number: int
    place: Place
    ready: float
    cart: Sequence[Order]
    picked: Mapping[str, frozenset[int]]
    hours: Hours
    issued: Sequence[Stop] = ()
    stops: Sequence[Stop] = ()


@dataclass(frozen=True)
class State:
    """`instance` holds all open orders, and `codes` the location codes of their items."""

    time: float
    closed: bool
    orders_per_hour: float
    pickers: Sequence[PickerState]
    instance: Instance
    codes: Mapping[tuple[str, int], str]

    @classmethod
    def from_dict(
        cls,
        document: object,
        warehouse: Warehouse,
        picker: Picker,
        locations: Locations,
        errors: list[dict[str, Any]] | None = None,
    ) -> "State":
        """With `errors`, a bad order or picker is added to them and left out, and not raised."""
        fields.format_version(fields.record(document, "the state", ()), "state", FORMAT)
        optional = ("format", "closed", "orders_per_hour")
        given = _stated(document, "the state", ("time", "pickers", "orders"), optional)
        time = fields.non_negative(given["time"], "time")
        if not isinstance(closed := given.get("closed", False), bool):
            raise InputError(f"closed must be true or false, not {fields.shown(closed)}")
        rate = fields.non_negative(given.get("orders_per_hour", 0), "orders_per_hour")
        entries, orders = (fields.sequence(given[key], key) for key in ("pickers", "orders"))
        fields.integer(len(entries), "the number of pickers", 1, MAX_PICKERS)
        locations.prepare(_codes_in(orders))
        reading = _Reading(Instance(warehouse, picker, ()), time, locations, errors)
        pickers = reading.pickers(entries)
        waiting = reading.waiting(orders)
        pickers = _with_whole_tours(pickers, waiting, reading.site, time)
        team = _team(pickers, len(entries), reading.site)
        carried = [order for own in pickers for order in own.cart]
        instance = Instance(warehouse, team, [*carried, *waiting.values()])
        return cls(time, closed, rate, pickers, instance, reading.codes)


def _stated(
    value: object, where: str, required: Sequence[str], optional: Sequence[str]
) -> dict[str, Any]:
    """Many programs write null for an optional key that they have no value for."""
    given = fields.record(value, where, required, optional)
    return {key: entry for key, entry in given.items() if entry is not None or key in required}


def _codes_in(orders: Sequence[Any]) -> Iterator[str]:
    for order in orders:
        items = order.get("items") if isinstance(order, Mapping) else None
        if isinstance(items, list):
            yield from (item for item in items if isinstance(item, str))


class _Reading:
    """Reads the pickers and the orders of one state, each on its own."""

    def __init__(
        self, site: Instance, time: float, locations: Locations, errors: list[dict[str, Any]] | None
    ) -> None:
        self.site, self._time, self._locations, self._errors = site, time, locations, errors
        self.codes: dict[tuple[str, int], str] = {}
        #: Where each order has been seen so far.
        self._holders: dict[str, str] = {}
        #: The orders that a picker who cannot be read may have set off for.
        self._withheld: set[str] = set()

    @contextmanager
    def _alone(self, where: str, **subject: object) -> Iterator[None]:
        try:
            with located(where):
                yield
        except InputError as error:
            if self._errors is None:
                raise
            self._errors.append({**subject, "error": str(error)})

    def pickers(self, entries: Sequence[Any]) -> list[PickerState]:
        found: list[PickerState] = []
        for number, entry in enumerate(entries):
            count = len(found)
            with self._alone(f"pickers[{number}]", picker=number):
                own = self._picker(number, entry)
                if own.hours.name and any(own.hours.name == other.hours.name for other in found):
                    raise InputError(f"another picker has the name {fields.shown(own.hours.name)}")
                found.append(own)
            stops = entry.get("stops") if isinstance(entry, Mapping) else None
            if len(found) == count and isinstance(stops, list):
                self._withheld.update(filter(None, (_id_of(stop, "order") for stop in stops)))
        if not found and self._errors:
            raise InputError(self._errors[-1]["error"])
        return found

    def waiting(self, entries: Sequence[Any]) -> dict[str, Order]:
        found = {}
        for index, entry in enumerate(entries):
            name = _id_of(entry, "id")
            where = f"orders[{index}]" + (f" (id {fields.shown(name)})" if name else "")
            with self._alone(where, order=name):
                if not _is_cancelled(entry) and name not in self._withheld:
                    order = self._order(entry, "the waiting orders")
                    found[order.id] = order
        return found

    def _picker(self, number: int, entry: object) -> PickerState:
        optional = ("name", "ready", "cart", "stops", *_HOURS)
        given, warehouse = _stated(entry, "the picker", ("place",), optional), self.site.warehouse
        place = warehouse._locate_picker(self._place(given["place"]), "place")
        ready = fields.non_negative(given.get("ready", 0), "ready")
        cart, picked, ended = self._cart(number, fields.sequence(given.get("cart", ()), "cart"))
        stops = [
            _read_stop(stop, f"stops[{index}]", warehouse)
            for index, stop in enumerate(fields.sequence(given.get("stops", ()), "stops"))
        ]
        issued = [stop for stop in stops if stop.order not in ended]
        return PickerState(number, place, ready, cart, picked, _read_hours(given), issued)

    def _cart(
        self, number: int, entries: Sequence[Any]
    ) -> tuple[list[Order], dict[str, frozenset[int]], set[str]]:
        """Its orders, their picked items, and those that only take up a tote until the depot."""
        cart, picked, ended = [], {}, set()
        holder = f"the cart of pickers[{number}]"
        for index, entry in enumerate(entries):
            name = _id_of(entry, "id")
            where = (
                f"cart[{index}]" if self._errors is None else f"pickers[{number}]: cart[{index}]"
            )
            with self._alone(where, order=name):
                if not _is_cancelled(entry):
                    order = self._carried(entry, holder)
                    picked[order.id] = _read_picked(entry["picked"], order)
                    cart.append(order)
            if len(cart) == index:
                cart.append(self._tote(entry, f"\0{number} {index}"))
                picked[cart[-1].id] = frozenset([0])
                ended.add(name or "")
                self._holders.setdefault(name or "", holder)
        capacity = self.site.picker.capacity
        if (load := sum(order.size for order in cart)) > capacity * CAPACITY_SLACK:
            raise InputError(
                f"the cart's load of {load:g} is more than the capacity of {capacity:g}"
            )
        return cart, picked, ended

    def _carried(self, entry: object, holder: str) -> Order:
        order = self._order(entry, holder, "picked")
        if order.release > self._time:
            raise InputError(
                f"order {fields.shown(order.id)} is released at {order.release:.12g}, "
                f"which is after the state's time of {self._time:.12g}"
            )
        return order

    def _tote(self, entry: object, name: str) -> Order:
        """Stands in for an order that is cancelled or bad. It needs no pick, and is never late."""
        size = entry.get("size") if isinstance(entry, Mapping) else None
        size = min(1, self.site.picker.capacity) if size is None else fields.positive(size, "size")
        house = self.site.warehouse
        place = (house.aisles[0], house.cross_aisles[0]) if house.distances is None else house.depot
        return Order(name, self._time, (place,), size)

    def _order(self, entry: object, holder: str, *more_keys: str) -> Order:
        keys = ("id", "release", "items", *more_keys)
        given = _stated(entry, "the order", keys, ("size", "due", "cancelled"))
        items = fields.sequence(given["items"], "items")
        places = [self._place(item) for item in items]
        order = self.site._checked_order(
            Order(given["id"], given["release"], places, given.get("size", 1), given.get("due"))
        )
        if (other := self._holders.get(order.id)) is not None:
            where = f"twice in {holder}" if other == holder else f"both in {holder} and in {other}"
            raise InputError(f"order {fields.shown(order.id)} is {where}: list it once")
        self._holders[order.id] = holder
        self.codes.update(
            ((order.id, n), item) for n, item in enumerate(items) if type(item) is str
        )
        return order

    def _place(self, given: object) -> object:
        if not isinstance(given, str):
            return given
        return self.site.warehouse.depot if given == "depot" else self._locations.place(given)


def _id_of(entry: object, key: str) -> str | None:
    """The id in an entry that may be wrong in any way."""
    try:
        return fields.identifier(fields.record(entry, key, (key,))[key], key)
    except InputError:
        return None


def _is_cancelled(entry: object) -> bool:
    cancelled = fields.record(entry, "the order", ()).get("cancelled")
    if cancelled is not None and not isinstance(cancelled, bool):
        raise InputError(f"cancelled must be true or false, not {fields.shown(cancelled)}")
    return bool(cancelled)


def _read_hours(given: Mapping[str, Any]) -> Hours:
    name = fields.identifier(given["name"], "name") if "name" in given else ""
    try:
        (hours,) = checked_roster([{key: given[key] for key in _HOURS if key in given}])
    except InputError as error:
        raise InputError(str(error).removeprefix("picker.roster[0]: ")) from None
    return replace(hours, name=name)


def _team(pickers: list[PickerState], count: int, site: Instance) -> Picker:
    """Hours that the state does not give come from the site's roster."""
    roster = site.picker.roster
    by_name = {hours.name: hours for hours in roster if hours.name}
    team = []
    for own in pickers:
        if own.hours != Hours(name=own.hours.name):
            team.append(own.hours)
        elif own.hours.name and by_name:
            team.append(by_name.get(own.hours.name, own.hours))
        else:
            team.append(roster[own.number] if len(roster) == count else own.hours)
    has_hours = any(hours != Hours(name=hours.name) for hours in team)
    return site.picker.with_team(team if has_hours else len(team))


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
    given = fields.record(
        entry, where, ("action",), ("place", "order", "item", "until", "location", "reason")
    )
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


def _with_whole_tours(
    pickers: Sequence[PickerState], waiting: Mapping[str, Order], site: Instance, time: float
) -> list[PickerState]:
    """Earlier advice may be out of date in any way. What no longer holds is left out."""
    free, kept = dict(waiting), {}

    def is_setting_up(picker: PickerState) -> bool:
        return not picker.cart and picker.place == site.warehouse.depot and picker.ready >= time

    for picker in sorted(pickers, key=is_setting_up):
        ahead = [stop for stop in picker.issued if stop.until is None or stop.until > time]
        issued = _rest_of_tour(picker, ahead, free, site.picker.capacity)
        for stop in issued:
            free.pop(stop.order or "", None)
        stops = [] if is_setting_up(picker) else issued
        kept[picker.number] = replace(picker, issued=issued, stops=stops)
    return [kept[picker.number] for picker in pickers]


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
    if not is_whole:
        return []
    return [
        stop._replace(place=orders[stop.order].items[stop.item or 0]) if stop.order else stop
        for stop in stops
    ]
