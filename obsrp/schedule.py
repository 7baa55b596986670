"""A schedule: tours, with the time at which each item is picked."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from obsrp import fields
from obsrp._model import PackedSchedule
from obsrp.errors import InputError
from obsrp.instance import Instance

FORMAT = 1


class Pick(NamedTuple):
    """Item number `item` of an order is in the cart at `done`. `release` is the order's."""

    order: str
    item: int
    done: float
    release: float | None = None


class Tour(NamedTuple):
    """Picks in sequence, and the time of the return to the depot.

    `path` is the walk as `(time, x, y)` corners, or `(time, row)` on a distance table, from the
    end of the tour before. Where it is None, the picker leaves each place as soon as it can,
    takes a shortest path, and waits at the item.
    """

    picks: tuple[Pick, ...]
    end: float
    path: tuple[tuple[float, ...], ...] | None = None

    @property
    def orders(self) -> tuple[str, ...]:
        """The batch: the ids of the tour's orders, by first pick."""
        return tuple(dict.fromkeys(pick.order for pick in self.picks))


class Schedule:
    """Tours in sequence. `obsrp.check` says whether they are feasible for an instance."""

    _source: PackedSchedule

    def __init__(self, tours: Iterable[Tour] = ()) -> None:
        self.tours = tuple(tours)

    @classmethod
    def _from_packed(cls, packed: PackedSchedule) -> "Schedule":
        # Building the tours takes longer than a small solve, so it waits until they are read.
        schedule = cls.__new__(cls)
        schedule._source = packed
        return schedule

    @cached_property
    def tours(self) -> tuple[Tour, ...]:
        return tuple(Tour(tuple(map(Pick._make, picks)), end) for picks, end in self._source.rows())

    @property
    def makespan(self) -> float:
        """The last return to the depot."""
        return self.tours[-1].end if self.tours else 0.0

    @property
    def turnover(self) -> float:
        """The mean over the orders of completion minus release."""
        turnovers = {}
        for tour in self.tours:
            for pick in tour.picks:
                if pick.release is None:
                    raise InputError(
                        "the schedule has no releases: use Schedule.from_dict(document, instance)"
                    )
                turnovers[pick.order] = tour.end - pick.release
        return math.fsum(turnovers.values()) / len(turnovers) if turnovers else 0.0

    def value(self, objective: str) -> float:
        """The makespan or the turnover, by name."""
        fields.choice(objective, "objective", fields.OBJECTIVES)
        return self.makespan if objective == "makespan" else self.turnover

    @classmethod
    def from_dict(cls, document: object, instance: Instance | None = None) -> "Schedule":
        """Build a schedule from its JSON form. With `instance`, the releases come from there."""
        refuse_result(document)
        fields.format_version(fields.record(document, "the schedule", ()), "schedule", FORMAT)
        tours = fields.sequence(
            fields.record(document, "the schedule", ("tours",))["tours"], "tours"
        )
        releases = {order.id: order.release for order in instance.orders} if instance else {}
        return cls(_tour(tour, f"tours[{index}]", releases) for index, tour in enumerate(tours))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {"format": FORMAT, "tours": [_tour_to_dict(tour) for tour in self.tours]}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self.tours == other.tours

    def __hash__(self) -> int:
        return hash(self.tours)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.tours,)

    def __repr__(self) -> str:
        return f"<Schedule: {len(self.tours)} tours, makespan {self.makespan:.6g}>"


def _tour(document: object, where: str, releases: Mapping[str, float]) -> Tour:
    given = fields.record(document, where, ("picks", "end"))
    picks = fields.sequence(given["picks"], f"{where}.picks")
    return Tour(
        tuple(_pick(pick, f"{where}.picks[{i}]", releases) for i, pick in enumerate(picks)),
        fields.non_negative(given["end"], f"{where}.end"),
        None if given.get("path") is None else _path(given["path"], f"{where}.path"),
    )


def _pick(document: object, where: str, releases: Mapping[str, float]) -> Pick:
    given = fields.record(document, where, ("order", "item", "done"))
    order = fields.identifier(given["order"], f"{where}.order")
    release = releases.get(order, given.get("release"))
    return Pick(
        order,
        fields.integer(given["item"], f"{where}.item"),
        fields.non_negative(given["done"], f"{where}.done"),
        None if release is None else fields.non_negative(release, f"{where}.release"),
    )


def _path(document: object, where: str) -> tuple[tuple[float, ...], ...]:
    corners = [fields.sequence(corner, where) for corner in fields.sequence(document, where)]
    if {len(corner) for corner in corners} not in (set(), {2}, {3}):
        raise InputError(f"{where} must hold [time, x, y] or [time, row] throughout")
    return tuple(tuple(fields.number(value, where) for value in corner) for corner in corners)


def _tour_to_dict(tour: Tour) -> dict[str, Any]:
    picks = [{k: v for k, v in pick._asdict().items() if v is not None} for pick in tour.picks]
    document = {"picks": picks, "end": tour.end}
    if tour.path is not None:
        document["path"] = [list(corner) for corner in tour.path]
    return document


def refuse_result(given: object) -> None:
    """Name the slip of passing a whole `Result` where its schedule is meant."""
    if isinstance(getattr(given, "schedule", None), Schedule):
        raise InputError(f"expected a Schedule, not a {type(given).__name__}: pass its .schedule")
