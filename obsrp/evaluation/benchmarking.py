"""Policies against the hindsight optimum."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypeGuard

from obsrp import fields
from obsrp.agents.loading import default_policies, load_policy, policy_name
from obsrp.agents.seeds import MAX_INDEX, evaluation_seed
from obsrp.demand import (
    PAPER_SETTINGS,
    Setting,
    SettingLike,
    as_setting,
    assumed_setting,
    episode_length,
    generate,
)
from obsrp.envs.layout import LEVELS
from obsrp.envs.tasks import as_task
from obsrp.errors import InputError
from obsrp.evaluation import hindsight
from obsrp.evaluation.matches import Case, Rules, play_all
from obsrp.evaluation.outcomes import RECORDED
from obsrp.evaluation.results import Benchmark
from obsrp.files.logs.facts import log_facts
from obsrp.forecast import Forecast
from obsrp.instance import MAX_ORDERS, Instance, require_instance
from obsrp.objective import ObjectiveLike, objective_of

DEFAULT_INSTANCES = 20
DEFAULT_BASELINE = "reopt-star"
TASK_BASELINE = "reopt-tuned"
MAX_INSTANCES = 100_000
MAX_JOBS = 256

#: By default the solves share a minute, so that a log of many hard days still ends soon.
_SHARED_SECONDS, _LEAST_SECONDS, _MOST_SECONDS = 60.0, 2.0, 10.0

Instances: TypeAlias = Instance | Sequence[Instance] | Mapping[str, Sequence[Instance]]


def benchmark(
    policies: object = None,
    instances: int | Instances | None = None,
    objective: ObjectiveLike | Sequence[ObjectiveLike] | None = None,
    *,
    task: str | None = None,
    setting: SettingLike | Sequence[SettingLike] | None = None,
    orders: int | None = None,
    seed: int = 0,
    split: str = "test",
    notice: float = 0,
    noise: float = 0,
    false_share: float = 0,
    actions: str | None = None,
    baseline: str | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    schedules: int = 0,
) -> Benchmark:
    """Play policies on instances, and measure each against the hindsight optimum.

    Parameters
    ----------
    policies
        One, a list, or a dict from names to policies. Each is anything that `run` takes.
        By default those of docs/benchmark.md. A log with recorded picks adds the row "recorded".
    instances
        How many to draw from each setting, by default 20. Or your own: a list, or a dict from
        groups to lists.
    objective
        One or more, each a name or weights. By default makespan and turnover, and tardiness where
        orders have due times.
    task
        One of `obsrp.envs.TASKS`, which fixes the setting, the objective and the forecast. The
        instances are by default its whole test set, whose hindsight values ship with obsrp.
    setting
        One or more to draw from, by default the paper's four. With your own instances, the
        demand that policies may assume.
    orders, seed, split
        Of drawn instances: their length, the number of the first, and whether they are the
        "test" or the "validation" ones. Training meets neither.
    notice, noise, false_share, actions
        As in `run`.
    baseline
        The policy that the others are paired with. By default `reopt-star`, on a task
        `reopt-tuned`, or else the first.
    time_limit
        Seconds for each optimum. Where it runs out, gaps are ranges. By default it is 60 divided
        by the number of optima, but from 2 to 10. On a task's test set nothing is solved by
        default, and a limit solves on from the shipped schedules.
    jobs
        The number of processes, by default one for each core. Values do not depend on it.
    scheduler
        The address of a Dask scheduler, whose cluster then does the work.
    schedules
        Keep the schedules of this many instances of each group.

    Raises
    ------
    KeyboardInterrupt
        On Ctrl-C. If anything was finished, its attribute `result` holds a partial `Benchmark`.
    """
    jobs = checked_jobs(jobs, scheduler)
    if time_limit is not None and time_limit != math.inf:
        time_limit = fields.non_negative(time_limit, "time_limit")
    forecast = Forecast(notice, noise, false_share)
    options = {
        **vars(forecast),
        "actions": None if actions is None else fields.choice(actions, "action level", LEVELS),
    }
    conditions: dict[str, Any] = dict(options)
    conditions["seed"] = seed = fields.integer(seed, "seed", 0, MAX_INDEX)
    known = {}
    if task is not None:
        fixed, own = as_task(task), instances if _are_given(instances) else None
        given = {"setting": setting, "orders": orders, "objective": objective, "instances": own}
        setting, objective, forecast = fixed.fix(**given, **vars(forecast))
        instances = fixed.test_size if instances is None else instances
        known, options = hindsight.shipped(fixed), {"task": fixed.name, "actions": actions}
        conditions |= {"task": fixed.id, **vars(forecast)}
    settings = None if setting is None else [as_setting(one) for one in _listed(setting)]
    kept = fields.integer(schedules, "schedules")
    if _are_given(instances):
        if orders is not None:
            raise InputError("orders is the length of drawn instances, but instances are given")
        cases = _given_cases(instances, settings, seed, kept)
    else:
        count = DEFAULT_INSTANCES if instances is None else instances
        cases = _drawn_cases(count, settings, orders, seed, split, kept)
        cases = [case._replace(hindsight=known.get(case.seed)) for case in cases]
        conditions["split"] = split
    has_due_times = any(case.instance.has_due_times for case in cases)
    objectives = _objectives(objective, has_due_times)
    if policies is None:
        policies = usual_policies(has_due_times, task is not None, objectives)
    players = players_of(policies)
    if baseline == RECORDED and not any(_has_recorded(case.instance) for case in cases):
        raise InputError(f"the baseline {RECORDED} needs a log that says when items were picked")
    baseline = _baseline(baseline, players, DEFAULT_BASELINE if task is None else TASK_BASELINE)
    solves = len(cases) * len(objectives)
    solves_further = bool(time_limit)
    if time_limit is None:
        time_limit = min(max(_SHARED_SECONDS / solves, _LEAST_SECONDS), _MOST_SECONDS)
    conditions["time_limit"] = None if time_limit == math.inf else time_limit
    if all(case.hindsight for case in cases) and not solves_further:
        conditions["shipped"] = True
    threads = max(1, jobs // solves)
    rules = Rules(time_limit, threads, options, jobs, scheduler, progress, solves_further)
    outcomes, interrupt = play_all(cases, players, objectives, rules)
    names = list(players)
    if any(RECORDED in outcome.plays for outcome in outcomes):
        names.insert(0, RECORDED)
    conditions |= {"partial": True} if interrupt else {}
    notice = conditions.pop("notice")
    result = Benchmark(outcomes, tuple(dict.fromkeys(names)), baseline, notice, conditions)
    if interrupt is None:
        return result
    # An interrupted solve has left its own result there.
    vars(interrupt).pop("result", None)
    if outcomes:
        vars(interrupt)["result"] = result
    raise interrupt


def usual_policies(has_due_times: bool, has_task: bool, objective: object) -> list[str]:
    """The rows of the table where none are named. Labour needs policies that batch and wait."""
    names = default_policies(has_due_times, has_task)
    if not has_task and any(
        objective_of(name).labour for name in _objectives(objective, has_due_times)
    ):
        return [*names, "savings", "waves", "reopt-tuned"]
    return names


def checked_jobs(jobs: int | None, scheduler: str | None) -> int:
    """The number of local processes. A task on a cluster counts on one core."""
    from joblib import cpu_count

    if scheduler is None:
        return int(cpu_count()) if jobs is None else fields.integer(jobs, "jobs", 1, MAX_JOBS)
    if jobs is not None:
        raise InputError("jobs is for local cores, and does not go with a scheduler")
    fields.text(scheduler, "scheduler")
    return 1


def _are_given(instances: object) -> TypeGuard[Instances]:
    return isinstance(instances, Instance | Mapping | list | tuple)


def _has_recorded(instance: Instance) -> bool:
    facts = log_facts(instance)
    return facts is not None and facts.recorded is not None


def _listed(value: object) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else [value]


def _objectives(given: object, has_due_times: bool) -> list[str]:
    if given is None:
        given = (
            (*fields.DEFAULT_OBJECTIVES, "tardiness")
            if has_due_times
            else fields.DEFAULT_OBJECTIVES
        )
    if not (names := [objective_of(one).name for one in _listed(given)]):
        raise InputError("give at least one objective")
    return list(dict.fromkeys(names))


def players_of(policies: object) -> dict[str, object]:
    """The checked policies, by the names that a table gives them."""
    if isinstance(policies, Mapping):
        named = {fields.text(name, "a policy's name"): one for name, one in policies.items()}
    else:
        named = {}
        for policy in _listed(policies):
            name = policy_name(policy)
            if name in named and not isinstance(policy, str | os.PathLike):
                name = f"{name} #{len(named) + 1}"
            named[name] = policy
    if not named:
        raise InputError("give at least one policy")
    return {name: load_policy(policy) for name, policy in named.items()}


def _baseline(name: str | None, players: Mapping[str, object], usual: str) -> str:
    if name is not None:
        return name if name == RECORDED else fields.choice(name, "baseline", players)
    return usual if usual in players else next(iter(players))


def _drawn_cases(
    count: object,
    settings: Sequence[Setting] | None,
    orders: int | None,
    first: int,
    split: str,
    kept: int,
) -> list[Case]:
    if settings is None:
        settings = [as_setting(name) for name in PAPER_SETTINGS]
    if not (settings := list(dict.fromkeys(settings))):
        raise InputError("give at least one setting")
    for name, uses in Counter(setting.name for setting in settings).items():
        if uses > 1:
            raise InputError(f"{uses} settings have the name {fields.shown(name)}: rename them")
    count = fields.integer(count, "instances", 1, MAX_INSTANCES)
    total = count * sum(episode_length(setting, orders) for setting in settings)
    if total > MAX_ORDERS:
        raise InputError(f"that makes {total:,} orders, and the limit is {MAX_ORDERS:,}")
    cases = []
    for setting in settings:
        for index in range(count):
            seed = evaluation_seed(setting.name, first + index, split)
            instance = generate(setting, orders, seed)
            cases.append(Case(setting.name, instance, setting, seed, index < kept))
    return cases


def _given_cases(
    instances: Instances, settings: Sequence[Setting] | None, seed: int, kept: int
) -> list[Case]:
    if settings is not None and len(settings) != 1:
        raise InputError("with instances of your own, give one setting: the demand to assume")
    groups = instances if isinstance(instances, Mapping) else {"the instances": instances}
    cases: list[Case] = []
    for group, members in groups.items():
        for index, member in enumerate(_listed(members)):
            instance = require_instance(member)
            assumed = None if settings is None else assumed_setting(instance, settings[0])
            cases.append(Case(str(group), instance, assumed, seed + len(cases), index < kept))
    if not cases:
        raise InputError("there are no instances")
    return cases
