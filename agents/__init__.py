"""Running and training agents.

The names of `obsrp.evaluation` and `obsrp.planning` can be imported from here too.
"""

import importlib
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
    # Those two packages import this one, so their names are fetched on first use.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        is_scoring = name in ("Benchmark", "benchmark", "references", "score")
        package = "evaluation" if is_scoring else "planning"
        return getattr(importlib.import_module(f"obsrp.{package}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
