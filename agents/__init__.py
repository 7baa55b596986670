"""Running and training agents.

The names of `obsrp.evaluation` and `obsrp.planning` can be imported from here too.
"""

import importlib
import sys
from typing import TYPE_CHECKING

from obsrp.agents.agent import Agent
from obsrp.agents.lookahead import Lookahead
from obsrp.agents.running import run

__all__ = [
    "Agent",
    "Assessment",
    "Benchmark",
    "Lookahead",
    "Rostering",
    "Staffing",
    "advise",
    "assess",
    "benchmark",
    "references",
    "run",
    "score",
    "staff",
]

if TYPE_CHECKING:
    from obsrp.evaluation import Benchmark, benchmark, references, score
    from obsrp.planning import Assessment, Rostering, Staffing, advise, assess, staff
else:
    # Pickled results of 0.2.0 name these modules and classes, so this module stands in for them.
    _MOVED = {
        "Outcome": "evaluation.outcomes",
        "Play": "evaluation.outcomes",
        "Row": "evaluation.outcomes",
        "Team": "planning.staffing",
    }
    for _module in ("results", "outcomes", "staffing"):
        sys.modules[f"{__name__}.{_module}"] = sys.modules[__name__]

    # Those two packages import this one, so their names are fetched on first use.
    def __getattr__(name: str) -> object:
        if name in _MOVED:
            return getattr(importlib.import_module(f"obsrp.{_MOVED[name]}"), name)
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        is_scoring = name in ("Benchmark", "benchmark", "references", "score")
        package = "evaluation" if is_scoring else "planning"
        return getattr(importlib.import_module(f"obsrp.{package}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
