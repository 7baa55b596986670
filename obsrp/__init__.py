"""Order picking with orders that arrive over time, measured against the hindsight optimum.

The public interface is what `__all__` lists, here and in the packages that docs/api.md names.
"""

from obsrp._version import __version__
from obsrp.analysis import analyse
from obsrp.checker import check
from obsrp.demand import Setting, generate
from obsrp.errors import InputError, InputWarning, ScheduleError, UnsupportedError
from obsrp.files import pick_list, read, read_all, write
from obsrp.files.logs.facts import Fit, LogFacts, log_facts
from obsrp.files.notices import Notice
from obsrp.instance import Instance, Order, Picker
from obsrp.methods.mps import write_mps
from obsrp.policies import Policy
from obsrp.result import Result
from obsrp.roster import Hours
from obsrp.schedule import Pick, Schedule, Tour
from obsrp.simulator import SimulatedSchedule, simulate
from obsrp.solver import solve
from obsrp.warehouse import Warehouse

__all__ = [
    "Fit",
    "Hours",
    "InputError",
    "InputWarning",
    "Instance",
    "LogFacts",
    "Notice",
    "Order",
    "Pick",
    "Picker",
    "Policy",
    "Result",
    "Schedule",
    "ScheduleError",
    "Setting",
    "SimulatedSchedule",
    "Tour",
    "UnsupportedError",
    "Warehouse",
    "__version__",
    "analyse",
    "check",
    "generate",
    "log_facts",
    "pick_list",
    "read",
    "read_all",
    "simulate",
    "solve",
    "write",
    "write_mps",
]
