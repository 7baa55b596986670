"""The work of a benchmark, spread over processes: solve each instance, and play each policy."""

import contextlib
import copy
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from obsrp.agents.loading import Imported, playable
from obsrp.analysis.service import Service, service_of, value_of
from obsrp.demand import Setting, assumed_setting
from obsrp.envs.tasks import as_task
from obsrp.errors import InputError, UnsupportedError
from obsrp.evaluation.hindsight import Hindsight
from obsrp.evaluation.outcomes import RECORDED, Outcome, Play
from obsrp.evaluation.parallel import ProcessDiedError, as_finished
from obsrp.evaluation.scoring import better_policy, checked_run, require_feasible
from obsrp.files.logs.facts import log_facts, recorded_schedule
from obsrp.forecast import Forecast
from obsrp.instance import Instance
from obsrp.policies import PRESETS, Policy
from obsrp.result import Result
from obsrp.schedule import Schedule
from obsrp.simulator import source_for
from obsrp.solver import solve

#: Small instances go to a process together, since sending one costs more than solving it.
_ORDERS_PER_TASK = 150


class Case(NamedTuple):
    """An instance, the demand that policies may assume, and the seed of their random draws.

    One whose `hindsight` is known is solved only if the rules say `solves_further`.
    """

    group: str
    instance: Instance
    setting: Setting | None
    seed: int
    keeps_schedules: bool
    hindsight: Hindsight | None = None


@dataclass(frozen=True)
class Rules:
    """What holds for every case. `options` are further arguments of `run`."""

    time_limit: float
    threads: int
    options: Mapping[str, Any]
    jobs: int
    scheduler: str | None
    progress: bool
    solves_further: bool = False


class _Optimum(NamedTuple):
    value: float
    bound: float
    optimal: bool
    schedule: Schedule | None
    service: Service | None


class _Task(NamedTuple):
    """The cases from `first` on, for one policy, or for the solver where `name` is None."""

    first: int
    cases: Sequence[Case]
    objective: str
    name: str | None
    policy: object
    rules: Rules


_Finding = _Optimum | Play | str


def play_all(
    cases: Sequence[Case], policies: Mapping[str, object], objectives: Sequence[str], rules: Rules
) -> tuple[list[Outcome], KeyboardInterrupt | None]:
    """The outcomes, by objective and then in the sequence of the cases, and any Ctrl-C.

    After Ctrl-C, they are those that are complete. If none is, they are as far as they got.
    """
    found: dict[tuple[int, str], dict[str | None, _Finding]] = {
        (index, objective): {} for objective in objectives for index in range(len(cases))
    }
    interrupt = None
    try:
        _fill(found, _tasks(cases, policies, objectives, rules), rules)
    except KeyboardInterrupt as error:
        interrupt = error
        complete = {key: own for key, own in found.items() if len(own) > len(policies)}
        found = complete or {key: own for key, own in found.items() if _has_values(own)}
    recorded = {index: _recorded(cases[index].instance) for index in {index for index, _ in found}}
    outcomes = [
        _outcome(cases[index], objective, policies, own, recorded[index])
        for (index, objective), own in found.items()
    ]
    return outcomes, interrupt


def _has_values(found: Mapping[str | None, _Finding]) -> bool:
    return not all(isinstance(finding, str) for finding in found.values())


def _tasks(
    cases: Sequence[Case], policies: Mapping[str, object], objectives: Sequence[str], rules: Rules
) -> list[_Task]:
    # The rules are quick, so they come first, and an early Ctrl-C has something to show. Then come
    # the slowest, so that no core waits for them at the end.
    quick = {
        name: policy
        for name, policy in policies.items()
        if isinstance(policy, Policy) or (isinstance(policy, str) and policy in PRESETS)
    }
    slow = [
        (name, policy) for name, policy in reversed(list(policies.items())) if name not in quick
    ]
    return [
        _Task(first, chunk, objective, name, policy, rules)
        for first, chunk in _chunks([_without_log(case) for case in cases])
        for name, policy in (*quick.items(), (None, None), *slow)
        for objective in objectives
    ]


def _without_log(case: Case) -> Case:
    """The recorded picks are needed only here, and would travel with every task."""
    if log_facts(case.instance) is None:
        return case
    instance = copy.copy(case.instance)
    del vars(instance)["_log_facts"]
    return case._replace(instance=instance)


def _fill(
    found: Mapping[tuple[int, str], dict[str | None, _Finding]],
    tasks: Sequence[_Task],
    rules: Rules,
) -> None:
    from tqdm import tqdm

    total = sum(len(task.cases) for task in tasks)
    # On a terminal the bar moves smoothly. A log gets a line every ten seconds.
    seconds = 0.1 if sys.stderr.isatty() else 10
    pace: dict[str, Any] = {"mininterval": seconds, "delay": seconds, "smoothing": 0}
    with (
        tqdm(total=total, unit="run", leave=False, disable=not rules.progress, **pace) as bar,
        as_finished(_work, tasks, rules.jobs, rules.scheduler) as finished,
    ):
        for number, findings in finished:
            task = tasks[number]
            if isinstance(findings, ProcessDiedError):
                where = task.cases[0].instance.name or task.cases[0].group
                raise InputError(f"{task.name or 'the solver'} on {where}: {findings}")
            for index, finding in enumerate(findings, task.first):
                found[index, task.objective][task.name] = finding
            bar.update(len(findings))


def _chunks(cases: Sequence[Case]) -> Iterator[tuple[int, Sequence[Case]]]:
    first = orders = 0
    for end, case in enumerate(cases, 1):
        orders += len(case.instance.orders)
        if orders >= _ORDERS_PER_TASK or end == len(cases):
            yield first, cases[first:end]
            first, orders = end, 0


def _work(task: _Task) -> list[_Finding]:
    if task.name is None:
        return [_solve(case, task.objective, task.rules) for case in task.cases]
    alone = Imported.lock if isinstance(task.policy, Imported) else contextlib.nullcontext()
    # What a user's policy prints must not end up inside the JSON on standard output.
    with alone, contextlib.redirect_stdout(sys.stderr):
        return [_play(case, task) for case in task.cases]


def _solve(case: Case, objective: str, rules: Rules) -> _Optimum:
    result: Hindsight | Result
    if case.hindsight is None:
        result = solve(case.instance, objective, time_limit=rules.time_limit, threads=rules.threads)
        best = result.schedule
    else:
        limit = rules.time_limit if rules.solves_further else 0
        result = case.hindsight.solved_further(case.instance, objective, limit, rules.threads)
        best = result.schedule(case.instance)
    require_feasible("the solver", case.instance, best)
    kept, service = best if case.keeps_schedules else None, service_of(case.instance, best)
    return _Optimum(result.value, result.bound, result.optimal, kept, service)


def _play(case: Case, task: _Task) -> Play | str:
    named_task = task.rules.options.get("task")
    setting = _first_copy(case.setting) if named_task is None else as_task(named_task).setting
    try:
        policy = playable(task.policy, task.objective, named_task)
        # The site's tables are made once and kept, and are no part of the time for a decision.
        source_for(case.instance, assumed_setting(case.instance, setting), Forecast())
        played, seconds = checked_run(
            str(task.name),
            policy,
            case.instance,
            task.objective,
            setting=None if named_task else setting,
            seed=case.seed,
            **task.rules.options,
        )
    except UnsupportedError as error:
        return str(error)
    except InputError as error:
        raise InputError(f"{task.name} on {case.instance.name or case.group}: {error}") from None
    return Play(
        played.value(task.objective),
        played.decisions,
        seconds,
        played.budget_hits,
        played if case.keeps_schedules else None,
        played.replaced_actions,
        service_of(case.instance, played),
    )


@lru_cache(maxsize=16)
def _first_copy(setting: Setting | None) -> Setting | None:
    """Each task brings its own copy of a setting, but only the first has its tables."""
    return setting


def _recorded(instance: Instance) -> Service | None:
    schedule = recorded_schedule(instance)
    return None if schedule is None else service_of(instance, schedule)


def _outcome(
    case: Case,
    objective: str,
    policies: Iterable[str],
    found: Mapping[str | None, _Finding],
    recorded: Service | None,
) -> Outcome:
    best = found.get(None, _Optimum(math.inf, 0.0, False, None, None))
    assert isinstance(best, _Optimum)
    findings = {name: found.get(name, "the run was interrupted") for name in policies}
    plays = {name: play for name, play in findings.items() if isinstance(play, Play)}
    skipped = {name: reason for name, reason in findings.items() if isinstance(reason, str)}
    values = {name: play.value for name, play in plays.items()}
    if (better := better_policy(case.instance, values, *best[:3])) is not None:
        play = plays[better]
        value = max(play.value, best.bound)
        best = best._replace(value=value, schedule=play.schedule, service=play.service)
    if recorded is not None and RECORDED not in findings:
        plays[RECORDED] = Play(value_of(objective, recorded), 0, 0.0, service=recorded)
    return Outcome(case.group, case.instance, objective, *best[:4], plays, skipped, best.service)
