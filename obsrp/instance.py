"""An instance: a warehouse, its pickers, and orders that arrive over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obsrp import fields
from obsrp._model import PackedInstance
from obsrp.errors import InputError, UnsupportedError
from obsrp.roster import MAX_PICKERS as MAX_PICKERS
from obsrp.roster import OPEN, Hours, Window, checked_roster, windows_of
from obsrp.tuples import WithExtraField
from obsrp.warehouse import Place, Warehouse

FORMAT = 3
MAX_ORDERS = 5_000_000
MAX_ITEMS = 10_000_000

#: From this many orders on, it pays to check them a column at a time.
_MANY_ORDERS = 200

#: Sizes are summed in floating point, so 0.1 + 0.2 has to fit a cart of 0.3.
CAPACITY_SLACK = 1 + 1e-9


class _Unstated(int):
    """The default of `count`, which a roster may overrule."""


@dataclass(frozen=True, kw_only=True)
class Picker:
    """One picker, or a team of `count` who differ in their hours alone.

    Speed is in metres a second, times are in seconds, and capacity is in the unit of orders' sizes.
    `roster` has the `Hours` of each picker, or their JSON form, and `count` may then be left out.
    Without one, all work from time 0 and never leave.
    """

    speed: float
    pick_time: float
    capacity: float
    setup_time: float = 0.0
    count: int = _Unstated(1)
    roster: Sequence[Hours] = ()

    def __post_init__(self) -> None:
        for name in ("speed", "capacity"):
            object.__setattr__(self, name, fields.positive(getattr(self, name), f"picker.{name}"))
        for name in ("pick_time", "setup_time"):
            value = fields.non_negative(getattr(self, name), f"picker.{name}")
            object.__setattr__(self, name, value)
        roster = checked_roster(self.roster)
        count = fields.integer(self.count, "picker.count", 1, MAX_PICKERS)
        if roster and count != len(roster) and not isinstance(self.count, _Unstated):
            raise InputError(
                f"picker.count is {count}, but picker.roster has {len(roster)}: "
                "the roster has one entry for each picker"
            )
        object.__setattr__(self, "roster", roster)
        object.__setattr__(self, "count", len(roster) or count)

    def with_team(self, team: int | Sequence[Hours | Mapping[str, Any]]) -> "Picker":
        """The same kind of picker, as so many who never leave, or with this roster."""
        if isinstance(team, Sequence):
            return replace(self, count=_Unstated(1), roster=checked_roster(team))
        return replace(self, count=team, roster=())

    @cached_property
    def windows(self) -> tuple[tuple[Window, ...], ...]:
        """For each picker, the `(start, end)` that a tour may lie in. Overtime has no end."""
        return windows_of(self.roster) if self.roster else ((OPEN,),) * self.count

    @property
    def _never_leaves(self) -> bool:
        return not self.roster or all(own == (OPEN,) for own in self.windows)

    def _called(self, number: int) -> str:
        """One of the team, as a message names it."""
        name = self.roster[number].name if self.roster else ""
        return f"picker {number} ({fields.shown(name)})" if name else f"picker {number}"

    @classmethod
    def from_dict(cls, document: object) -> "Picker":
        required, optional = ("speed", "pick_time", "capacity"), ("setup_time", "count", "roster")
        given = fields.record(document, "picker", required, optional)
        return cls(**{key: given[key] for key in (*required, *optional) if key in given})

    def to_dict(self) -> dict[str, Any]:
        keys = ("speed", "pick_time", "capacity", "setup_time")
        document = {key: getattr(self, key) for key in keys}
        if self.count > 1:
            document["count"] = self.count
        if self.roster:
            document["roster"] = [hours.to_dict() for hours in self.roster]
        return document


class _Order(NamedTuple):
    id: str
    release: float
    items: Sequence[Place]
    size: float = 1.0


class Order(WithExtraField, _Order):
    """An order. It is checked when it becomes part of an `Instance`.

    It unpacks to `id, release, items, size`. `due` is a time on the clock of the releases, or None.
    """

    _extra = "due"
    due: float | None = None

    def __new__(
        cls,
        id: str,
        release: float,
        items: Sequence[Place],
        size: float = 1.0,
        due: float | None = None,
    ) -> "Order":
        order = tuple.__new__(cls, (id, release, items, size))
        if due is not None:
            vars(order)["due"] = due
        return order


@dataclass(frozen=True, repr=False)
class Instance:
    """A checked, immutable problem. `orders` keeps the sequence in which they were given."""

    warehouse: Warehouse
    picker: Picker
    orders: Sequence[Order]
    name: str = ""

    def __post_init__(self) -> None:
        for name, kind in (("warehouse", Warehouse), ("picker", Picker)):
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"{name} must be an obsrp.{kind.__name__}")
        fields.text(self.name, "name")
        object.__setattr__(self, "orders", self._checked_orders())

    @classmethod
    def from_dict(cls, document: object) -> "Instance":
        """Build an instance from its JSON form, which docs/formats.md describes."""
        fields.format_version(fields.record(document, "the instance", ()), "instance", FORMAT)
        given = fields.record(
            document, "the instance", ("warehouse", "picker", "orders"), ("format", "name")
        )
        orders = orders_from_list(given["orders"])
        warehouse = Warehouse.from_dict(given["warehouse"])
        return cls(warehouse, Picker.from_dict(given["picker"]), orders, given.get("name", ""))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "format": self._format,
            "name": self.name,
            "warehouse": self.warehouse.to_dict(),
            "picker": self.picker.to_dict(),
            "orders": [_order_to_dict(order) for order in self.orders],
        }

    def __repr__(self) -> str:
        items = sum(len(order.items) for order in self.orders)
        return f"<Instance {self.name!r}: {len(self.orders)} orders, {items} items>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_packed"}

    @cached_property
    def has_due_times(self) -> bool:
        """Whether any order has a due time."""
        return any(order.due is not None for order in self.orders)

    @property
    def _format(self) -> int:
        return oldest_format(self.warehouse, self.picker, self.has_due_times)

    @cached_property
    def _packed(self) -> PackedInstance:
        return PackedInstance(self.warehouse, self.picker, self.orders)

    def _checked_orders(self) -> tuple[Order, ...]:
        given = fields.sequence(self.orders, "orders")
        if len(given) > MAX_ORDERS:
            raise InputError(f"there are {len(given):,} orders, and the limit is {MAX_ORDERS:,}")
        if len(given) >= _MANY_ORDERS and self._are_exact(given):
            return tuple(given)
        orders: dict[str, Order] = {}
        items = 0
        for index, entry in enumerate(given):
            if not isinstance(entry, Order):
                raise InputError(f"orders[{index}] must be an obsrp.Order")
            try:
                order = self._checked_order(entry)
            except InputError as error:
                raise InputError(
                    f"orders[{index}] (id {fields.shown(entry.id)}): {error}"
                ) from None
            if orders.setdefault(order.id, order) is not order:
                raise InputError(f"orders[{index}]: duplicate id {fields.shown(order.id)}")
            items += len(order.items)
            if items > MAX_ITEMS:
                raise InputError(f"there are more items than the limit of {MAX_ITEMS:,}")
        return tuple(orders.values())

    def _are_exact(self, orders: Sequence[Order]) -> bool:
        """Whether `_checked_order` would pass each order unchanged, found a column at a time."""
        if set(map(type, orders)) != {Order}:
            return False
        ids, releases, items, sizes = (list(map(itemgetter(field), orders)) for field in range(4))
        kinds = [set(map(type, column)) for column in (ids, releases, items, sizes)]
        if kinds != [{str}, {float}, {tuple}, {float}] or not (all(ids) and all(items)):
            return False
        largest_size = min(self.picker.capacity * CAPACITY_SLACK, fields.LARGEST_NUMBER)
        dues = [order.due for order in orders if order.due is not None]
        places = list(chain.from_iterable(items))
        return (
            len(set(ids)) == len(ids)
            and "".join(ids).isprintable()
            and fields.all_within(releases, 0, fields.LARGEST_NUMBER)
            and fields.all_within(sizes, fields.SMALLEST_POSITIVE, largest_size)
            and set(map(type, dues)) <= {float}
            and fields.all_within(dues, -fields.LARGEST_NUMBER, fields.LARGEST_NUMBER)
            and len(places) <= MAX_ITEMS
            and self.warehouse._are_exact(places)
        )

    def _checked_order(self, order: Order) -> Order:
        size = fields.positive(order.size, "size")
        if size > self.picker.capacity * CAPACITY_SLACK:
            raise InputError(
                f"size {size:g} is larger than the cart's capacity of {self.picker.capacity:g}"
            )
        if not (items := fields.sequence(order.items, "items")):
            raise InputError("items must hold at least one item")
        locate = self.warehouse.locate
        return Order(
            fields.identifier(order.id, "id"),
            fields.non_negative(order.release, "release"),
            tuple([locate(item, f"items[{index}]") for index, item in enumerate(items)]),
            size,
            None if order.due is None else fields.number(order.due, "due"),
        )


def oldest_format(warehouse: Warehouse, picker: Picker, has_due_times: bool) -> int:
    """Files get the oldest format that can hold them, so that older releases open them."""
    if picker.roster or warehouse.one_way:
        return 3
    return 2 if picker.count > 1 or has_due_times else 1


def leg_metres(warehouse: Warehouse, starts: ArrayLike, ends: ArrayLike) -> NDArray[np.float64]:
    """`warehouse.distance` among aisles, for arrays of `(x, y)` that broadcast together."""
    first, last = np.broadcast_arrays(np.asarray(starts, float), np.asarray(ends, float))
    metres = np.empty(first.shape[:-1])
    floor = PackedInstance(warehouse, Picker(speed=1, pick_time=0, capacity=1), ())
    floor.measure(np.array(first).reshape(-1, 2), np.array(last).reshape(-1, 2), metres.reshape(-1))
    return metres


def require_instance(value: object) -> Instance:
    """Guard for public functions, so that a path or a dict gets a helpful message."""
    if not isinstance(value, Instance):
        raise InputError(
            f"expected an Instance, not {fields.shown(value)}: "
            "use obsrp.read or obsrp.Instance.from_dict"
        )
    return value


def require_papers_problem(picker: Picker, objective: str, who: str) -> None:
    """Guard for what models only the paper's problem: one picker, and makespan or turnover."""
    if picker.count > 1:
        raise UnsupportedError(f"{who} models one picker, but there are {picker.count}")
    if not picker._never_leaves:
        raise UnsupportedError(f"{who} models a picker who never leaves, but there is a roster")
    if objective == "tardiness":
        raise UnsupportedError(f"{who} models no due times, so it has no {objective}")
    if objective not in fields.DEFAULT_OBJECTIVES:
        raise UnsupportedError(f"{who} models makespan and turnover, but not {objective}")


def orders_from_list(entries: object, *more_keys: str) -> list[Order]:
    """Orders, as yet unchecked, from their JSON form. Each must also have `more_keys`."""
    orders, keys = [], ("id", "release", "items", *more_keys)
    for index, entry in enumerate(fields.sequence(entries, "orders")):
        order = fields.record(entry, f"orders[{index}]", keys, ("size", "due"))
        size, due = order.get("size", 1), order.get("due")
        orders.append(Order(order["id"], order["release"], order["items"], size, due))
    return orders


def _order_to_dict(order: Order) -> dict[str, Any]:
    items = [list(item) if isinstance(item, tuple) else item for item in order.items]
    document = {"id": order.id, "release": order.release, "items": items}
    if order.size != 1:
        document["size"] = order.size
    return document if order.due is None else {**document, "due": order.due}
