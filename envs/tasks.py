"""The named tasks. Each is frozen: a change to one needs a new version in its name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any

from obsrp import fields
from obsrp.demand import Setting
from obsrp.errors import InputError
from obsrp.forecast import Forecast
from obsrp.instance import Picker
from obsrp.objective import objective_of
from obsrp.roster import Hours
from obsrp.warehouse import Warehouse

_VERSION = "-v1"


@dataclass(frozen=True)
class Task:
    """A demand, an objective and a forecast, with a test set of `test_size` instances."""

    name: str
    objective: str
    test_size: int
    _demand: str
    _changes: dict[str, Any] = field(default_factory=dict, hash=False)
    forecast: Forecast = field(default_factory=Forecast)

    @property
    def id(self) -> str:
        """Its name for `gymnasium.make`."""
        return f"obsrp/{self.name}{_VERSION}"

    @cached_property
    def setting(self) -> Setting:
        """Its instances are `obsrp.generate(task.setting, seed=seed)`."""
        return Setting.named(self._demand).replace(name=self.name + _VERSION, **self._changes)

    def refuse(self, **arguments: object) -> None:
        """Raise an error if any of these arguments, which the task fixes, is not None or 0."""
        for name, value in arguments.items():
            if value is not None and not (isinstance(value, int | float) and value == 0):
                raise InputError(f"the task {self.name} is fixed, so {name} cannot be given too")

    def fix(self, **arguments: object) -> tuple[Setting, str, Forecast]:
        """Its setting, objective and forecast, once `refuse` has passed these arguments."""
        given = arguments.get("objective")
        if isinstance(given, str | Mapping) and objective_of(given).name == self.objective:
            del arguments["objective"]
        self.refuse(**arguments)
        return self.setting, self.objective, self.forecast


def _hours(start: float, first_break: float) -> Hours:
    """Eight hours, with a break of a quarter of an hour and 2.25 hours later one of a half."""
    short, long = start + first_break, start + first_break + 2.5
    breaks = [(short * _HOUR, (short + 0.25) * _HOUR), (long * _HOUR, (long + 0.5) * _HOUR)]
    return Hours(start=start * _HOUR, end=(start + 8) * _HOUR, breaks=breaks)


_HOUR = 3600
_SHIFT: dict[str, Any] = {"orders": 200}
_LABOUR: dict[str, Any] = {
    "warehouse": Warehouse(aisles=range(0, 60, 3), cross_aisles=(0, 41), depot=(0, 0)),
    "picker": Picker(speed=1, pick_time=10, setup_time=30, capacity=8, count=2),
    "places": [(x, y) for x in range(0, 60, 3) for y in range(1, 41)],
    "orders": 400,
    "items": (1, 2, 3),
    "orders_per_hour": 70,
    "due_slack": (1800, 3600, 7200),
}
#: Each picker's start, and the hours until the first break. The clock starts at 06:00.
_ROSTER = [_hours(0 if picker < 7 else 4, 2 + picker % 3 / 4) for picker in range(12)]
#: The shares of the picks in the first 6 aisles, the next 9 and the last 15.
_ABC = [0.6 / 6] * 6 + [0.22 / 9] * 9 + [0.18 / 15] * 15
_WAREHOUSE: dict[str, Any] = {
    "warehouse": Warehouse(aisles=range(0, 90, 3), cross_aisles=(0, 39.6), depot=(0, 0)),
    "picker": Picker(speed=1, pick_time=12.5, setup_time=120, capacity=12, roster=_ROSTER),
    "places": [(x, y / 10) for x in range(0, 90, 3) for y in range(12, 396, 12)],
    "popularity": [share for share in _ABC for _ in range(32)],
    "orders": 3000,
    "backlog": 1000,
    "items": (1, 2, 3, 4, 5, 6, 8),
    "mix": (42, 27, 14, 8, 4, 3, 2),
    "orders_per_hour": 200,
    "due_slack": (_HOUR,),
    "cut_offs": (6 * _HOUR, 9 * _HOUR, 12 * _HOUR),
    "express_share": 0.2,
    "express_slack": _HOUR,
}
_TASKS = (
    Task("Paper", "turnover", 1000, "small_c2_r200"),
    Task("Cart", "turnover", 40, "small_c6_r400", _SHIFT),
    Task("Rush", "turnover", 40, "peaks_c12_r550", _SHIFT),
    Task("Forecast", "turnover", 40, "small_c4_r300", _SHIFT, Forecast(120, 30, 0.1)),
    Task("Deadlines", "tardiness", 40, "small_c4_r300", _SHIFT | {"due_slack": (240, 480, 960)}),
    Task("Team", "turnover", 40, "small_c4_r1200_p4", _SHIFT),
    Task("Labour", "labour", 100, "small_c2_r200", _LABOUR),
    Task("Warehouse", "labour", 20, "small_c2_r200", _WAREHOUSE),
)

#: The tasks by name, from small to large.
TASKS = MappingProxyType({task.name: task for task in _TASKS})


def as_task(task: object) -> Task:
    """From "Cart", "Cart-v1" or "obsrp/Cart-v1"."""
    if isinstance(task, Task):
        return task
    name = fields.text(task, "task").removeprefix("obsrp/").removesuffix(_VERSION)
    return TASKS[fields.choice(name, "task", TASKS)]
