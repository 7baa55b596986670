"""A setting: a warehouse, a picker, and the demand that instances are drawn from."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

from obsrp import fields
from obsrp._demand import PackedDemand
from obsrp.demand.fitting import fitted_values
from obsrp.demand.named import NAME, PAPER_PICKER, PAPER_WAREHOUSE, named_document
from obsrp.demand.places import abc_popularity, default_places, median_place
from obsrp.errors import InputError, located
from obsrp.files import read_json
from obsrp.instance import CAPACITY_SLACK, MAX_ORDERS, Instance, Picker, oldest_format
from obsrp.warehouse import Place, Warehouse

FORMAT = 3
MAX_ITEMS_PER_ORDER = 10_000


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class Setting:
    """A checked, immutable recipe for instances. The defaults are `small_c2_r200`.

    Attributes
    ----------
    orders
        The number of orders in an instance, where no other is asked for.
    places, popularity
        Where items lie, and each place's weight. By default the places cover the warehouse
        and weigh the same.
    items, sizes, mix
        The kinds of order, as three columns: the number of items, the size (by default 1)
        and the weight (by default equal).
    orders_per_hour
        The mean rate of arrivals, bursts included.
    profile, period
        The relative rate in each `period` of seconds. The profile repeats.
    burst_share, burst_time
        The share of orders that an earlier one sets off, and their mean delay in seconds.
    due_slack
        An order is due this many seconds after its release. Of several slacks, each is as likely.
        None among them stands for orders with no due time.
    cut_offs, cut_off_period
        Times in seconds, which repeat with this period. An order is due at the first one that
        leaves it its slack, which is then 0 by default.
    cut_off_mix
        Weights for an order to be due at that first cut-off, at the next, and so on. None is
        put off beyond the last of its period. By default all take the first.
    express_share, express_slack
        This share of the orders that arrive after time 0 is due so many seconds after its
        release instead, whatever the cut-offs.
    backlog
        So many of the orders wait at time 0. The others arrive at the rate above.
    """

    name: str = "custom"
    warehouse: Warehouse = PAPER_WAREHOUSE
    picker: Picker = PAPER_PICKER
    orders: int = 15
    places: Sequence[Place] = ()
    popularity: Sequence[float] = ()
    items: Sequence[int] = (1, 2)
    sizes: Sequence[float] = ()
    mix: Sequence[float] = ()
    orders_per_hour: float = 25.0
    profile: Sequence[float] = (1.0,)
    period: float = 3600.0
    burst_share: float = 0.0
    burst_time: float = 60.0
    due_slack: Sequence[float | None] = ()
    cut_offs: Sequence[float] = ()
    cut_off_period: float = 86400.0
    cut_off_mix: Sequence[float] = ()
    express_share: float = 0.0
    express_slack: float = 3600.0
    backlog: int = 0

    def __post_init__(self) -> None:
        Instance(self.warehouse, self.picker, (), self.name)  # which checks these three
        self._store("orders", fields.integer(self.orders, "orders", 0, MAX_ORDERS))
        self._check_places()
        self._check_kinds()
        self._check_arrivals()
        self._check_due_times()

    @staticmethod
    def named(name: str) -> "Setting":
        """One of the settings that docs/demand.md lists."""
        return _named(fields.text(name, "a setting's name"))

    @staticmethod
    def fit(instances: Instance | Sequence[Instance], *, name: str = "fitted") -> "Setting":
        """The demand seen in instances that share a warehouse and a picker."""
        return Setting(name=name, **fitted_values(instances))

    def replace(self, **changes: Any) -> "Setting":
        """A copy with other values. Columns that belong to a replaced one get their defaults."""
        fields.record(changes, "the change", (), _KEYS)
        dependents = {
            "warehouse": ("places", "popularity"),
            "places": ("popularity",),
            "items": ("sizes", "mix"),
            "cut_offs": ("cut_off_mix",),
        }
        reset: dict[str, Any] = {
            column: () for key in changes for column in dependents.get(key, ())
        }
        known = {key: value for key, value in changes.items() if key in _KEYS}
        return dataclasses.replace(self, **(reset | known))

    def with_hot_spots(self, hot_spots: Sequence[Place]) -> "Setting":
        """A copy with ABC storage: the fifth of the places nearest a hot spot get 80% of demand.

        The next 30% of the places get 15%, and the other half 5%.
        """
        if not (spots := self._located(hot_spots, "hot_spots")):
            raise InputError("hot_spots must hold at least one place")
        return self.replace(popularity=abc_popularity(self.warehouse, self.places, spots))

    @property
    def has_due_times(self) -> bool:
        """Whether orders can have a due time."""
        slacks = self.due_slack or self.cut_offs
        return self.express_share > 0 or any(slack is not None for slack in slacks)

    @cached_property
    def median(self) -> Place:
        """The place with the shortest mean walk to an item."""
        return median_place(self.warehouse, self.places, self.popularity)

    @classmethod
    def from_dict(cls, document: object) -> "Setting":
        """Build a setting from its JSON form, which docs/demand.md describes."""
        fields.format_version(fields.record(document, "the setting", ()), "setting", FORMAT)
        given = fields.record(document, "the setting", (), ("format", "hot_spots", *_KEYS))
        if isinstance(given.get("orders"), list):
            raise InputError("this is an instance, not a setting: `obsrp generate --fit` makes one")
        values = {key: given[key] for key in _KEYS if key in given}
        if "warehouse" in values:
            values["warehouse"] = Warehouse.from_dict(values["warehouse"])
        if "picker" in values:
            values["picker"] = Picker.from_dict(values["picker"])
        if "hot_spots" not in given:
            return cls(**values)
        if "popularity" in given:
            raise InputError("the setting has both hot_spots and popularity: give one of them")
        return cls(**values).with_hot_spots(given["hot_spots"])

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        unused = [key for key in _LATER_KEYS if getattr(self, key) == getattr(Setting, key)]
        needed = [version for key, version in _LATER_KEYS.items() if key not in unused]
        version = max([oldest_format(self.warehouse, self.picker, False), *needed])
        return {"format": version} | {k: _plain(getattr(self, k)) for k in _KEYS if k not in unused}

    def __repr__(self) -> str:
        return f"<Setting {self.name!r}: {self.orders} orders, {self.orders_per_hour:.4g} an hour>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_packed"}

    @cached_property
    def _packed(self) -> PackedDemand:
        return PackedDemand(self)

    def _store(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _located(self, places: object, where: str) -> tuple[Place, ...]:
        given = enumerate(fields.sequence(places, where))
        return tuple(self.warehouse.locate(place, f"{where}[{index}]") for index, place in given)

    def _check_places(self) -> None:
        places = self._located(self.places, "places") or tuple(default_places(self.warehouse))
        self._store("places", places)
        self._store("popularity", _weights(self.popularity, "popularity", len(places), "places"))

    def _check_kinds(self) -> None:
        items = tuple(
            fields.integer(count, f"items[{index}]", 1, MAX_ITEMS_PER_ORDER)
            for index, count in enumerate(fields.sequence(self.items, "items"))
        )
        if not items:
            raise InputError("items must hold at least one number of items")
        sizes = _weights(self.sizes, "sizes", len(items), "items")
        for index, size in enumerate(sizes):
            if fields.positive(size, f"sizes[{index}]") > self.picker.capacity * CAPACITY_SLACK:
                raise InputError(
                    f"sizes[{index}] is {size:g}, "
                    f"which is larger than the cart's capacity of {self.picker.capacity:g}"
                )
        self._store("items", items)
        self._store("sizes", sizes)
        self._store("mix", _weights(self.mix, "mix", len(items), "items"))

    def _check_arrivals(self) -> None:
        for name in ("orders_per_hour", "period", "burst_time"):
            self._store(name, fields.positive(getattr(self, name), name))
        self._store("backlog", fields.integer(self.backlog, "backlog", 0, MAX_ORDERS))
        periods = len(fields.sequence(self.profile, "profile")) or 1
        self._store("profile", _weights(self.profile, "profile", periods, "profile"))
        self._store("burst_share", fields.non_negative(self.burst_share, "burst_share"))
        if self.burst_share >= 1:
            raise InputError(f"burst_share must be below 1, but is {self.burst_share:g}")

    def _check_due_times(self) -> None:
        slacks = [self.due_slack] if isinstance(self.due_slack, int | float) else self.due_slack
        self._store(
            "due_slack",
            tuple(
                None if slack is None else fields.number(slack, f"due_slack[{index}]")
                for index, slack in enumerate(fields.sequence(slacks, "due_slack"))
            ),
        )
        self._store("express_slack", fields.non_negative(self.express_slack, "express_slack"))
        self._store("express_share", fields.non_negative(self.express_share, "express_share"))
        if self.express_share > 1:
            raise InputError(f"express_share must be at most 1, but is {self.express_share:g}")
        self._store("cut_off_period", fields.positive(self.cut_off_period, "cut_off_period"))
        given = enumerate(fields.sequence(self.cut_offs, "cut_offs"))
        times = sorted({fields.positive(time, f"cut_offs[{index}]") for index, time in given})
        if times and times[-1] > self.cut_off_period:
            raise InputError(
                f"the cut-off at {times[-1]:g} s lies beyond the cut_off_period of "
                f"{self.cut_off_period:g} s, after which cut-offs repeat"
            )
        self._store("cut_offs", tuple(times))
        choices = len(fields.sequence(self.cut_off_mix, "cut_off_mix"))
        if choices > len(times):
            raise InputError(f"cut_off_mix has {choices} weights, for {len(times)} cut_offs")
        self._store("cut_off_mix", _weights(self.cut_off_mix, "cut_off_mix", choices, "itself"))


#: The format that brought each key. It is written only where it is not at its default.
_LATER_KEYS = dict.fromkeys(("due_slack", "cut_offs", "cut_off_period"), 2)
_LATER_KEYS |= dict.fromkeys(("cut_off_mix", "express_share", "express_slack", "backlog"), 3)
_KEYS = tuple(field.name for field in dataclasses.fields(Setting))

#: A setting, its name, its JSON form, or the path of a file that holds that.
SettingLike: TypeAlias = Setting | str | os.PathLike[str] | Mapping[str, Any]


@lru_cache(maxsize=64)
def _named(name: str) -> Setting:
    return Setting.from_dict(named_document(name))


def as_setting(value: object) -> Setting:
    """The setting that a user means by a `SettingLike`."""
    if isinstance(value, Setting):
        return value
    if isinstance(value, Mapping):
        return Setting.from_dict(value)
    if isinstance(value, str) and not _is_path(value):
        return _named(value)
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"setting must be a name or an obsrp.Setting, not {fields.shown(value)}")
    document = read_json(value)
    with located(value):
        return Setting.from_dict(document)


def _is_path(text: str) -> bool:
    return not NAME.fullmatch(text) and (text.lower().endswith(".json") or os.path.isfile(text))


def _weights(values: object, where: str, count: int, beside: str) -> tuple[float, ...]:
    """A column of `count` numbers that are not all 0. An empty one is all 1."""
    if not (given := fields.sequence(values, where)):
        return (1.0,) * count
    if len(given) != count:
        raise InputError(f"{where} has {len(given)} entries, but {beside} has {count}")
    weights = tuple(fields.non_negative(value, f"{where}[{i}]") for i, value in enumerate(given))
    fields.positive(max(weights), f"the largest of {where}")
    return weights


def _plain(value: object) -> object:
    if isinstance(value, Warehouse | Picker):
        return value.to_dict()
    return [_plain(entry) for entry in value] if isinstance(value, tuple) else value
