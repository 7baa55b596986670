"""The warehouse and the picker of a log: what the user states, and what is assumed beyond it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from obsrp import fields
from obsrp.errors import InputError, located
from obsrp.files.documents import read_json
from obsrp.files.logs.facts import Fit
from obsrp.files.logs.tables.table import Floats
from obsrp.files.notices import Notices
from obsrp.files.options import Options, flag, picker_options, replaces_roster
from obsrp.instance import FORMAT, Instance, Picker
from obsrp.warehouse import MAX_AISLES, MAX_CROSS_AISLES, Warehouse

DEFAULT_SPACING = 3.0

DEFAULT_PICKER = {"speed": 0.8, "pick_time": 10.0, "capacity": 3.0}
#: What a fit gives, each with the difference that is too small to speak of.
_FITTED = {"speed": 0.0, "pick_time": 0.5, "setup_time": 3.0}
_GEOMETRY = (
    "aisles",
    "aisle_spacing",
    "aisle_length",
    "blocks",
    "cross_aisles",
    "depot",
    "one_way",
)


@dataclass
class House:
    """What the warehouse file and the flags say. A flag overrides the file."""

    options: Options
    notes: Notices
    stored: Warehouse | None = None
    picker: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, options: Options, notes: Notices) -> "House":
        house, given = cls(options, notes), options.get("warehouse")
        if isinstance(given, str | os.PathLike):
            document = read_json(given)
            with located(given):
                house._take(document)
        elif isinstance(given, Instance):
            house.stored, house.picker = given.warehouse, given.picker.to_dict()
        elif isinstance(given, Warehouse):
            house.stored = given
        elif given is not None:
            house._take(given)
        if replaces_roster(options):
            house.picker.pop("roster", None)
        house.picker |= picker_options(options)
        for name in _GEOMETRY:
            if name in options and house.on_distances:
                raise InputError(f"{flag(name)} does not go with a table of distances")
        for name in ("aisle_length", "blocks"):
            if name in options and "cross_aisles" in options:
                raise InputError(f"give {flag(name)} or --cross-aisles, not both")
        return house

    def _take(self, document: object) -> None:
        given = fields.record(document, "the warehouse file", ())
        fields.format_version(given, "instance", FORMAT)
        if "depot" in given:
            self.stored = Warehouse.from_dict(given)
            return
        fields.record(
            given, "the warehouse file", ("warehouse",), ("format", "name", "picker", "orders")
        )
        self.stored = Warehouse.from_dict(given["warehouse"])
        stated = fields.record(
            given.get("picker", {}),
            "picker",
            (),
            (*DEFAULT_PICKER, "setup_time", "count", "roster"),
        )
        checked = Picker.from_dict({**DEFAULT_PICKER, **stated})
        self.picker = {name: getattr(checked, name) for name in stated if name in vars(checked)}
        if checked.roster:
            self.picker["count"] = checked.count

    @property
    def on_distances(self) -> bool:
        return self.stored is not None and self.stored.distances is not None

    def stated_aisles(self) -> Sequence[float] | None:
        """The aisles' x positions, if the data is not needed to find them."""
        given, spacing = self.options.get("aisles"), self.options.get("aisle_spacing")
        if given is not None and self.aisle_count is None:
            if spacing is not None:
                raise InputError("give --aisles as x positions, or --aisle-spacing, not both")
            return Warehouse(aisles=given, cross_aisles=[0], depot=(0, 0)).aisles  # type: ignore[arg-type]
        if self.stored is not None and given is None and spacing is None:
            return self.stored.aisles
        count = self.aisle_count or (self.stored and len(self.stored.aisles))
        return regular(count, spacing) if count and spacing else None

    @property
    def aisle_count(self) -> int | None:
        given = self.options.get("aisles")
        if given is None or isinstance(given, Sequence | np.ndarray):
            return None
        return fields.integer(given, "--aisles", 1, MAX_AISLES)

    def cross_aisles(self, ys: Floats) -> Sequence[float]:
        options, stored = self.options, self.stored
        if "cross_aisles" in options:
            return Warehouse(
                aisles=[0], cross_aisles=options["cross_aisles"], depot=(0, 0)
            ).cross_aisles
        if stored is not None and not options.keys() & {"aisle_length", "blocks"}:
            return stored.cross_aisles
        blocks = fields.integer(options.get("blocks", 1), "--blocks", 1, MAX_CROSS_AISLES - 1)
        if "aisle_length" in options:
            front = stored.cross_aisles[0] if stored else 0.0
            back = front + options["aisle_length"]
        elif stored is not None:
            front, back = stored.cross_aisles[0], stored.cross_aisles[-1]
        else:
            low, high = (float(ys.min()), float(ys.max())) if len(ys) else (0.0, 0.0)
            # Positions are usually measured from the front, unless that would be far away.
            front, back = 0.0 if 0 <= low <= max(high - low, 10) else low - 1, high + 1
        positions = np.round(np.linspace(front, back, blocks + 1), 9).tolist()
        if stored is None and "aisle_length" not in options:
            self.notes.assume(
                "floor", f"assumed cross-aisles at y = {listed(positions)} (--cross-aisles)"
            )
        elif stored is None and "blocks" not in options:
            self.notes.assume(
                "floor", "assumed one block, with no cross-aisle in the middle (--blocks)"
            )
        return list(positions)

    def warehouse(self, aisles: Sequence[float], cross_aisles: Sequence[float]) -> Warehouse:
        depot = self.options.get("depot", self.stored.depot if self.stored else None)
        if depot is None:
            depot = aisles[0], cross_aisles[0]
            self.notes.assume("floor", f"assumed the depot at ({listed(depot)}) (--depot)")
        floor = Warehouse(aisles=aisles, cross_aisles=cross_aisles, depot=depot)
        if self.options.get("one_way"):
            return floor.with_one_way()
        return replace(floor, one_way=self.stored.one_way) if self.stored else floor

    def whole_picker(
        self, largest_size: float | None, fit: Fit | None, largest_load: float | None
    ) -> Picker:
        """The picker as stated, else as the recorded tours show it, else by default.

        Without sizes, the capacity counts orders.
        """
        shown = {name: getattr(fit, name, None) for name in _FITTED} | {"capacity": largest_load}
        shown = {name: value for name, value in shown.items() if value is not None}
        defaults = DEFAULT_PICKER | {"capacity": DEFAULT_PICKER["capacity"] * (largest_size or 1)}
        defaults |= {} if fit is None else {"setup_time": 0}
        meanings = {
            "speed": "{:g} m/s",
            "pick_time": "{:g} s a pick",
            "setup_time": "{:g} s to set up a tour",
            "capacity": "a cart for {:g} orders" if largest_size is None else "a capacity of {:g}",
        }
        for how, values, known in (
            ("assumed", defaults, self.picker | shown),
            ("taken from the recorded tours:", shown, self.picker),
        ):
            unstated = [name for name in values if name not in known]
            texts = [f"{meanings[name].format(values[name])} ({flag(name)})" for name in unstated]
            if texts:
                self.notes.assume("picker", f"{how} {', '.join(texts)}")
        self._note_unlike(shown)
        return Picker.from_dict(defaults | shown | self.picker)

    def _note_unlike(self, shown: dict[str, Any]) -> None:
        """A policy must not get the credit for a picker who is faster than the real one."""
        unlike = [
            f"{flag(name)} {shown[name]:g}"
            for name in _FITTED
            if name in shown and name in self.picker
            if abs(shown[name] - self.picker[name]) > 0.05 * shown[name] + _FITTED[name]
        ]
        if unlike:
            self.notes.doubt(
                "picker",
                "the stated picker is used, and is unlike the recorded one: for a fair comparison "
                f"with what happened, give {' '.join(unlike)}",
            )


def regular(count: int, spacing: float) -> list[float]:
    if count > MAX_AISLES:
        raise InputError(f"there would be {count:,} aisles, and the limit is {MAX_AISLES:,}")
    return [round(index * spacing, 9) for index in range(count)]


def listed(values: Sequence[Any]) -> str:
    texts = [f"{value:.10g}" for value in values]
    return ", ".join(texts if len(texts) <= 16 else [*texts[:8], "...", *texts[-2:]])
