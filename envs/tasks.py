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
from obsrp.objective import objective_of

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


_SHIFT: dict[str, Any] = {"orders": 200}
_TASKS = (
    Task("Paper", "turnover", 1000, "small_c2_r200"),
    Task("Cart", "turnover", 40, "small_c6_r400", _SHIFT),
    Task("Rush", "turnover", 40, "peaks_c12_r550", _SHIFT),
    Task("Forecast", "turnover", 40, "small_c4_r300", _SHIFT, Forecast(120, 30, 0.1)),
    Task("Deadlines", "tardiness", 40, "small_c4_r300", _SHIFT | {"due_slack": (240, 480, 960)}),
    Task("Team", "turnover", 40, "small_c4_r1200_p4", _SHIFT),
)

#: The tasks by name, from easy to hard.
TASKS = MappingProxyType({task.name: task for task in _TASKS})


def as_task(task: object) -> Task:
    """From "Cart", "Cart-v1" or "obsrp/Cart-v1"."""
    if isinstance(task, Task):
        return task
    name = fields.text(task, "task").removeprefix("obsrp/").removesuffix(_VERSION)
    return TASKS[fields.choice(name, "task", TASKS)]
