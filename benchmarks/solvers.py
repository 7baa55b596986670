"""obsrp's search and its peers, each timed in the same way on one thread."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import median
from typing import Any, NamedTuple

import didppy

import obsrp
from didp_model import Model
from obsrp.methods.highs import running_searches

OURS = "obsrp"
PAPER = "Paper's DP"
PAPER_WITHOUT_RULES = "Paper's DP, no rules"
HIGHS = "HiGHS"
A_STAR = "didppy A*"
BEAM = "didppy CABS"

#: A solve that is quicker than this is run five times, and the median is taken.
QUICK_SECONDS = 0.02


class Timing(NamedTuple):
    """`seconds` is the limit for a solve that did not finish, and `elapsed` is the true time."""

    seconds: float
    elapsed: float
    finished: bool
    proven: bool
    value: float | None


def _with_obsrp(instance: obsrp.Instance, objective: str, limit: float, **options: Any) -> Timing:
    # A copy, so that each run pays for packing the instance for the core.
    instance = replace(instance)
    began = time.perf_counter()
    result = obsrp.solve(instance, objective, time_limit=limit, threads=1, **options)
    elapsed = time.perf_counter() - began
    for search in running_searches():
        search.join()
    finished = result.reason in ("optimal", "exhausted")
    return Timing(elapsed if finished else limit, elapsed, finished, result.optimal, result.value)


def _with_didppy(instance: obsrp.Instance, objective: str, limit: float, solver: Any) -> Timing:
    model = Model(instance, objective)
    began = time.perf_counter()
    search = solver(model.model, time_limit=limit, quiet=True)
    solution = search.search()
    elapsed, proven = time.perf_counter() - began, solution.is_optimal
    seconds = min(elapsed, limit) if proven else limit
    return Timing(seconds, elapsed, proven, proven, model.value(solution.cost))


SOLVERS: dict[str, Callable[[obsrp.Instance, str, float], Timing]] = {
    OURS: _with_obsrp,
    # Its default makes room for a million states, which takes longer than a small solve.
    A_STAR: partial(_with_didppy, solver=partial(didppy.CAASDy, initial_registry_capacity=1000)),
    BEAM: partial(_with_didppy, solver=didppy.CABS),
    PAPER: partial(_with_obsrp, method="paper"),
    PAPER_WITHOUT_RULES: partial(_with_obsrp, method="paper", dominance=False),
    HIGHS: partial(_with_obsrp, method="mip"),
}


def measure(solver: str, instance: obsrp.Instance, objective: str, limit: float) -> Timing:
    run = partial(SOLVERS[solver], instance, objective, limit)
    first = run()
    if first.seconds >= QUICK_SECONDS:
        return first
    return first._replace(seconds=median([first.seconds, *(run().seconds for _ in range(4))]))


def require_agreement(name: str, optimum: float, timing: Timing) -> None:
    """A time means nothing beside a wrong answer."""
    if timing.value is not None and (
        timing.value < optimum - 1e-4 or (timing.proven and timing.value > optimum + 1e-4)
    ):
        raise SystemExit(f"{name}: got {timing.value}, but the optimum is {optimum}")
