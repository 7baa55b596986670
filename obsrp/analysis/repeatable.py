"""Solves that stop on work done, not on seconds, so that they agree on every machine."""

from obsrp.instance import Instance
from obsrp.result import Result
from obsrp.solver import solve

#: The solver's steps in about a second.
WORK = 50_000_000


def solve_repeatably(instance: Instance, objective: str, effort: float = 1.0) -> Result:
    """The best that the solver finds in about `effort` seconds' worth of steps."""
    return solve(instance, objective, time_limit=None, threads=1, work_limit=round(effort * WORK))
