"""What is measured on one instance. Each experiment returns plain data, for one objective.

All but `solvers` stop on work done, not on seconds, so they give the same data on any worker.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from obsrp.analysis import settle_ties, wait_at_start, without_relocation
from obsrp.analysis.batching import Savings
from obsrp.analysis.lemmas import routes_of, total_wait
from obsrp.analysis.repeatable import WORK, solve_repeatably
from obsrp.analysis.summary import statistics_of
from obsrp.analysis.ties import other_optima, with_fewer_tours
from obsrp.demand import Setting
from obsrp.errors import InputError, UnsupportedError
from obsrp.evaluation.scoring import better_policy, checked_run
from obsrp.instance import Instance
from obsrp.policies import Policy
from obsrp.report.content import Record
from obsrp.result import Result
from obsrp.schedule import Schedule
from obsrp.solver import solve

LADDER = (
    "vtwb",
    "vtwb-route",
    "vtwb-batch",
    "vtwb-intervene",
    "reopt",
    "reopt-select",
    "reopt-star",
)
MILESTONES = ("vtwb", "reopt", "reopt-star")
AGENTS = ("reopt-price", "lookahead", "ppo")
NOTICES = (0, 15, 30, 60, 120, 300)
#: The policies that wait for 1, 2, 3, ... orders at the depot, and are `reopt` otherwise.
WAITING = ("reopt", "vtwb-intervene", "reopt, wait for 3", "reopt, wait for 4", "reopt, wait for 5")
#: The paper's heuristic takes exponential time, so it gets no more of an instance than this.
HEURISTIC_ORDERS = 10
HEURISTIC_ITEMS = 20

_REOPT = Policy.named("reopt")
_VARIANTS = {
    **{WAITING[count - 1]: _REOPT.replace(wait_for=count) for count in (3, 4, 5)},
    "reopt, no intervention": _REOPT.replace(intervention=False),
    "fifo": _REOPT.replace(batching="fifo"),
    "fifo, no intervention": _REOPT.replace(batching="fifo", intervention=False),
}
_ANALYSED = ("vtwb", "vtwb-intervene", "reopt")
_TIE_TRIES = 2


def with_notice(seconds: int) -> str:
    return f"reopt-star, {seconds} s of notice" if seconds else "reopt-star"


@dataclass
class Trial:
    """One instance and objective, with the schedules that policies have made for it.

    `setting` is the demand that agents may assume, and `seed` is for their rollouts.
    """

    instance: Instance
    objective: str
    savings: Savings
    setting: Setting | None = None
    seed: int = 0
    schedules: dict[str, Schedule] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)

    def play(self, name: str, policy: Policy | None = None, notice: float = 0) -> None:
        """`name` is the policy too, where no other is given."""
        try:
            self.schedules[name], _ = checked_run(
                name,
                policy or name,
                self.instance,
                self.objective,
                setting=self.setting,
                notice=notice,
                seed=self.seed,
            )
        except UnsupportedError as error:
            self.skipped[name] = str(error)

    def best(self, result: Result) -> Schedule:
        """Without a proof, a policy may have done better than the solver."""
        better = better_policy(
            self.instance, self.values(), result.value, result.bound, result.optimal
        )
        return result.schedule if better is None else self.schedules[better]

    def values(self) -> dict[str, float]:
        return {name: schedule.value(self.objective) for name, schedule in self.schedules.items()}

    def analysis(self, schedule: Schedule) -> Record:
        return statistics_of(self.instance, schedule, self.savings)

    def record(self, result: Result, optimum: Schedule) -> Record:
        return {
            "name": self.instance.name,
            "value": min(optimum.value(self.objective), self.best(result).value(self.objective)),
            "bound": result.bound,
            "optimal": result.optimal,
            "policies": self.values(),
            "skipped": self.skipped,
        }


def main(trial: Trial, effort: float, ties: bool) -> Record:
    """Everything that the paper measures on its four settings, and notice and agents."""
    instance, objective = trial.instance, trial.objective
    for name in (*LADDER, *AGENTS):
        trial.play(name)
    for name, policy in _VARIANTS.items():
        trial.play(name, policy)
    for seconds in NOTICES[1:]:
        trial.play(with_notice(seconds), Policy.named("reopt-star"), seconds)
    result = solve_repeatably(instance, objective, effort)
    optimum = settle_ties(instance, trial.best(result), objective)
    if objective == "makespan":
        trial.play("reopt, late start", _REOPT.replace(start_time=total_wait(instance, optimum)))
    analysed = {name: trial.schedules[name] for name in _ANALYSED if name in trial.schedules}
    record: Record = trial.record(result, optimum) | {
        "routes": routes_of(optimum),
        "analyses": {n: trial.analysis(s) for n, s in {"optimum": optimum, **analysed}.items()},
        "waiting_first": wait_at_start(instance, optimum).value(objective),
        "not_relocating": without_relocation(instance, optimum).value(objective),
        "longest_walk": _longest_walk(instance),
    }
    if ties and result.optimal:
        others = other_optima(instance, optimum, objective, _TIE_TRIES)
        named = {
            "as solved": result.schedule,
            "fewer tours": with_fewer_tours(instance, optimum, objective),
        }
        record["analyses"] |= {name: trial.analysis(other) for name, other in named.items()}
        record["ties"] = [trial.analysis(other) for other in others]
        record["tied"] = any(routes_of(s) != record["routes"] for s in (*others, *named.values()))
    return record


def optimum_only(trial: Trial, effort: float) -> Record:
    """The statistics of the optimum, for the tests over the number of orders."""
    result = solve_repeatably(trial.instance, trial.objective, effort)
    optimum = settle_ties(trial.instance, result.schedule, trial.objective)
    return trial.record(result, optimum) | {"analyses": {"optimum": trial.analysis(optimum)}}


def milestones(trial: Trial, effort: float) -> Record:
    """The gaps of three policies, for the curves over length and load."""
    for name in MILESTONES:
        trial.play(name)
    result = solve_repeatably(trial.instance, trial.objective, effort)
    return trial.record(result, result.schedule)


def heuristic(trial: Trial, effort: float) -> Record:
    """The paper's one-label program for turnover, which its turnover gaps are measured against."""
    first = sorted(trial.instance.orders, key=lambda order: order.release)[:HEURISTIC_ORDERS]
    while len(first) > 1 and sum(len(order.items) for order in first) > HEURISTIC_ITEMS:
        first.pop()
    instance = trial.instance = replace(trial.instance, orders=first)
    trial.play("reopt-star")
    result = solve_repeatably(instance, "turnover", effort)
    record = trial.record(result, result.schedule)
    try:
        found = solve(
            instance, "turnover", method="paper", time_limit=None, work_limit=round(effort * WORK)
        )
    except InputError as error:
        record["skipped"]["the paper's heuristic"] = str(error)
    else:
        if found.reason in ("work", "memory"):
            record["skipped"]["the paper's heuristic"] = f"it reached its limit on {found.reason}"
        else:
            record["policies"]["heuristic"] = found.value
            record["batch_sizes"] = {
                name: [len(tour.orders) for tour in each.schedule.tours]
                for name, each in (("optimum", result), ("heuristic", found))
            }
    return record


def solvers(trial: Trial, seconds: float) -> Record:
    """Each method under one time limit."""
    methods: dict[str, Mapping[str, Any]] = {
        "search": {"threads": 1},
        "program": {"method": "paper"},
    }
    if trial.objective == "makespan":
        methods["program without rules"] = {"method": "paper", "dominance": False}
    methods["mip"] = {"method": "mip", "threads": 1}
    record: Record = {"items": sum(len(order.items) for order in trial.instance.orders)}
    for name, options in methods.items():
        result = solve(trial.instance, trial.objective, time_limit=seconds, **options)
        record[name] = {
            "value": result.value,
            "bound": result.bound,
            "seconds": result.seconds,
            "finished": result.reason not in ("time", "memory"),
        }
    return record


def _longest_walk(instance: Instance) -> float:
    """Lemma 2's bound, in seconds."""
    places = {instance.warehouse.depot, *(item for o in instance.orders for item in o.items)}
    longest = max(instance.warehouse.distance(a, b) for a in places for b in places)
    return longest / instance.picker.speed
