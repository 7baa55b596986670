"""A schedule: tours, with the time at which each item is picked."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import pairwise, starmap
from typing import Any, NamedTuple

from obsrp import fields
from obsrp._model import PackedInstance, PackedSchedule
from obsrp.errors import InputError
from obsrp.instance import MAX_PICKERS, Instance, Order, Picker
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.tuples import WithExtraField
from obsrp.warehouse import Warehouse

FORMAT = 2

Path = tuple[tuple[float, ...], ...]


class _Pick(NamedTuple):
    order: str
    item: int
    done: float
    release: float | None = None


class Pick(WithExtraField, _Pick):
    """Item number `item` of an order is in the cart at `done`. `release` and `due` are the order's.

    It unpacks to `order, item, done, release`.
    """

    _extra = "due"
    due: float | None = None

    def __new__(
        cls,
        order: str,
        item: int,
        done: float,
        release: float | None = None,
        due: float | None = None,
    ) -> "Pick":
        pick = tuple.__new__(cls, (order, item, done, release))
        if due is not None:
            vars(pick)["due"] = due
        return pick


class _Tour(NamedTuple):
    picks: tuple[Pick, ...]
    end: float
    path: Path | None = None


class Tour(WithExtraField, _Tour):
    """Picks in sequence, and the time of the return to the depot. `picker` counts from 0.

    `path` is the walk as `(time, x, y)` corners, or `(time, row)` on a distance table, from the
    end of that picker's tour before. Where it is None, the picker leaves each place as soon as it
    can, takes a shortest path, and waits at the item. A tour unpacks to `picks, end, path`.
    """

    _extra = "picker"
    picker: int = 0

    def __new__(
        cls, picks: tuple[Pick, ...], end: float, path: Path | None = None, picker: int = 0
    ) -> "Tour":
        tour = tuple.__new__(cls, (picks, end, path))
        if picker != 0:
            vars(tour)["picker"] = picker
        return tour

    @property
    def orders(self) -> tuple[str, ...]:
        """The batch: the ids of the tour's orders, by first pick."""
        return tuple(dict.fromkeys(pick.order for pick in self.picks))


class Schedule:
    """Tours, with each picker's in their sequence. `obsrp.check` says whether they are feasible.

    Only `labour` needs the `instance`, for its distances and its picker.
    """

    _source: PackedSchedule
    _instance: Instance | PackedInstance | None = None

    def __init__(self, tours: Iterable[Tour] = (), instance: Instance | None = None) -> None:
        self.tours, self._instance = tuple(tours), instance

    @classmethod
    def _from_packed(cls, packed: PackedSchedule) -> "Schedule":
        # Building the tours takes longer than a small solve, so it waits until they are read.
        schedule = cls.__new__(cls)
        schedule._source, schedule._instance = packed, packed.instance
        return schedule

    @cached_property
    def tours(self) -> tuple[Tour, ...]:
        return tuple(
            Tour(tuple(starmap(Pick, picks)), end, None, picker)
            for picks, end, picker in self._source.rows()
        )

    @property
    def makespan(self) -> float:
        """The last return of any picker to the depot."""
        return max((tour.end for tour in self.tours), default=0.0)

    @property
    def turnover(self) -> float:
        """The mean over the orders of completion minus release."""
        return _mean([end - release for end, release, _ in self._completions()])

    @property
    def tardiness(self) -> float:
        """The mean over all orders of the seconds late. An order with no due time counts 0."""
        return _mean(
            [0 if due is None else max(end - due, 0) for end, _, due in self._completions()]
        )

    @cached_property
    def labour(self) -> float:
        """The seconds of setting up, walking and picking, over the number of orders."""
        if (instance := self._instance) is None:
            raise InputError(
                "labour depends on the warehouse and the picker, which this schedule lacks: "
                "use Schedule(tours, instance) or Schedule.from_dict(document, instance)"
            )
        orders = {order.id: order for order in instance.orders}
        seconds = math.fsum(
            tour_labour(instance.picker, tour, tour_metres(instance.warehouse, orders, tour))
            for tour in self.tours
        )
        return seconds / (len({pick.order for tour in self.tours for pick in tour.picks}) or 1)

    def value(self, objective: ObjectiveLike) -> float:
        """The value under an objective's name, or under weights such as `{"labour": 1}`.

        The name `labour` stands for labour plus ten times the tardiness.
        """
        if not (weights := objective_of(objective).weights):
            return float(self.makespan)
        return math.fsum(weight * getattr(self, term) for term, weight in weights.items())

    def _known_labour(self) -> dict[str, Any]:
        """What a pickle keeps in place of the instance, which may be far larger."""
        if self._instance is not None:
            with suppress(InputError):
                return {"labour": self.labour}
        return {"labour": self.labour} if "labour" in vars(self) else {}

    def _completions(self) -> Iterable[tuple[float, float, float | None]]:
        """Each order's completion, release and due time."""
        found = {}
        for tour in self.tours:
            for pick in tour.picks:
                if pick.release is None:
                    raise InputError(
                        "the schedule has no releases: use Schedule.from_dict(document, instance)"
                    )
                found[pick.order] = tour.end, pick.release, pick.due
        return found.values()

    @classmethod
    def from_dict(cls, document: object, instance: Instance | None = None) -> "Schedule":
        """Build a schedule from its JSON form. `instance` gives releases, due times and labour."""
        refuse_result(document)
        fields.format_version(fields.record(document, "the schedule", ()), "schedule", FORMAT)
        tours = fields.sequence(
            fields.record(document, "the schedule", ("tours",))["tours"], "tours"
        )
        orders = {order.id: order for order in instance.orders} if instance else {}
        return cls((_tour(tour, f"tours[{i}]", orders) for i, tour in enumerate(tours)), instance)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        is_new = any(t.picker or any(p.due is not None for p in t.picks) for t in self.tours)
        return {"format": FORMAT if is_new else 1, "tours": list(map(_tour_to_dict, self.tours))}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self.tours == other.tours

    def __hash__(self) -> int:
        return hash(self.tours)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.tours,), self._known_labour()

    def __repr__(self) -> str:
        return f"<Schedule: {len(self.tours)} tours, makespan {self.makespan:.6g}>"


def tour_metres(warehouse: Warehouse, orders: Mapping[str, Order], tour: Tour) -> float:
    """All of the tour's path, or with none the shortest walk through its picks."""
    depot = warehouse.depot
    try:
        if not tour.path:
            places = [orders[pick.order].items[pick.item] for pick in tour.picks]
        elif warehouse.distances is not None:
            places = [warehouse.locate(row, "a corner") for _, row in tour.path]
        else:
            # A corner may lie between two aisles, where the warehouse knows no distances.
            points = [depot, *(corner[1:] for corner in tour.path), depot]
            return sum(map(math.dist, points, points[1:]))
    except (LookupError, ValueError):
        raise InputError("a tour does not belong to the instance: obsrp.check says why") from None
    return sum(warehouse.distance(*leg) for leg in pairwise([depot, *places, depot]))


def tour_labour(picker: Picker, tour: Tour, metres: float) -> float:
    """A simulated shift that is not over may end in a walk with no pick, and so no set-up."""
    standing = picker.setup_time + len(tour.picks) * picker.pick_time if tour.picks else 0.0
    return standing + metres / picker.speed


def _mean(values: list[float]) -> float:
    return math.fsum(values) / len(values) if values else 0.0


def _tour(document: object, where: str, orders: Mapping[str, Order]) -> Tour:
    given = fields.record(document, where, ("picks", "end"))
    picks = fields.sequence(given["picks"], f"{where}.picks")
    return Tour(
        tuple(_pick(pick, f"{where}.picks[{i}]", orders) for i, pick in enumerate(picks)),
        fields.non_negative(given["end"], f"{where}.end"),
        None if given.get("path") is None else _path(given["path"], f"{where}.path"),
        fields.integer(given.get("picker", 0), f"{where}.picker", 0, MAX_PICKERS - 1),
    )


def _pick(document: object, where: str, orders: Mapping[str, Order]) -> Pick:
    given = fields.record(document, where, ("order", "item", "done"))
    order = fields.identifier(given["order"], f"{where}.order")
    known = orders.get(order)
    release, due = (known.release, known.due) if known else (given.get("release"), given.get("due"))
    return Pick(
        order,
        fields.integer(given["item"], f"{where}.item"),
        fields.non_negative(given["done"], f"{where}.done"),
        None if release is None else fields.non_negative(release, f"{where}.release"),
        None if due is None else fields.number(due, f"{where}.due"),
    )


def _path(document: object, where: str) -> Path:
    corners = [fields.sequence(corner, where) for corner in fields.sequence(document, where)]
    if {len(corner) for corner in corners} not in (set(), {2}, {3}):
        raise InputError(f"{where} must hold [time, x, y] or [time, row] throughout")
    return tuple(tuple(fields.number(value, where) for value in corner) for corner in corners)


def _tour_to_dict(tour: Tour) -> dict[str, Any]:
    picks = [{k: v for k, v in pick._asdict().items() if v is not None} for pick in tour.picks]
    document = {"picks": picks, "end": tour.end}
    if tour.picker:
        document["picker"] = tour.picker
    if tour.path is not None:
        document["path"] = [list(corner) for corner in tour.path]
    return document


def refuse_result(given: object) -> None:
    """Name the slip of passing a whole `Result` where its schedule is meant."""
    if isinstance(getattr(given, "schedule", None), Schedule):
        raise InputError(f"expected a Schedule, not a {type(given).__name__}: pass its .schedule")
