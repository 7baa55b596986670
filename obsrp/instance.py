"""An instance: a warehouse, a picker, and orders that arrive over time."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

from obsrp import fields
from obsrp._model import PackedInstance
from obsrp.errors import InputError
from obsrp.warehouse import Place, Warehouse

FORMAT = 1
MAX_ORDERS = 5_000_000
MAX_ITEMS = 10_000_000

#: From this many orders on, it pays to check them a column at a time.
_MANY_ORDERS = 200

#: Sizes are summed in floating point, so 0.1 + 0.2 has to fit a cart of 0.3.
CAPACITY_SLACK = 1 + 1e-9


@dataclass(frozen=True, kw_only=True)
class Picker:
    """Speed in metres a second, times in seconds, and capacity in the unit of orders' sizes."""

    speed: float
    pick_time: float
    capacity: float
    setup_time: float = 0.0

    def __post_init__(self) -> None:
        for name in ("speed", "capacity"):
            object.__setattr__(self, name, fields.positive(getattr(self, name), f"picker.{name}"))
        for name in ("pick_time", "setup_time"):
            value = fields.non_negative(getattr(self, name), f"picker.{name}")
            object.__setattr__(self, name, value)

    @classmethod
    def from_dict(cls, document: object) -> "Picker":
        required = ("speed", "pick_time", "capacity")
        given = fields.record(document, "picker", required, ("setup_time",))
        return cls(**{key: given[key] for key in (*required, "setup_time") if key in given})

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


class Order(NamedTuple):
    """An order. It is checked when it becomes part of an `Instance`."""

    id: str
    release: float
    items: Sequence[Place]
    size: float = 1.0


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
        orders = []
        for index, entry in enumerate(fields.sequence(given["orders"], "orders")):
            order = fields.record(entry, f"orders[{index}]", ("id", "release", "items"), ("size",))
            orders.append(
                Order(order["id"], order["release"], order["items"], order.get("size", 1))
            )
        warehouse = Warehouse.from_dict(given["warehouse"])
        return cls(warehouse, Picker.from_dict(given["picker"]), orders, given.get("name", ""))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "format": FORMAT,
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
        places = list(chain.from_iterable(items))
        return (
            len(set(ids)) == len(ids)
            and "".join(ids).isprintable()
            and fields.all_within(releases, 0, fields.LARGEST_NUMBER)
            and fields.all_within(sizes, fields.SMALLEST_POSITIVE, largest_size)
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
        )


def require_instance(value: object) -> Instance:
    """Guard for public functions, so that a path or a dict gets a helpful message."""
    if not isinstance(value, Instance):
        raise InputError(
            f"expected an Instance, not {fields.shown(value)}: "
            "use obsrp.read or obsrp.Instance.from_dict"
        )
    return value


def _order_to_dict(order: Order) -> dict[str, Any]:
    items = [list(item) if isinstance(item, tuple) else item for item in order.items]
    document = {"id": order.id, "release": order.release, "items": items}
    return document if order.size == 1 else {**document, "size": order.size}
