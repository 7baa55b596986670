"""What a warehouse's days took, what they could have taken, and what a change would do."""

import contextlib
import dataclasses
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from obsrp import fields
from obsrp.analysis.service import Service, pooled_service, service_of, value_of
from obsrp.errors import InputError, UnsupportedError
from obsrp.evaluation.benchmarking import checked_jobs, players_of
from obsrp.evaluation.outcomes import RECORDED
from obsrp.evaluation.parallel import as_finished
from obsrp.evaluation.scoring import checked_run
from obsrp.files.logs.facts import recorded_schedule
from obsrp.instance import Instance, require_instance
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.planning.answer import answer_text
from obsrp.planning.comparison import TODAY, Comparison, Line, compare, policies_for, solver_seconds
from obsrp.planning.findings import BATCHED, CAREFUL, CAREFUL_OBJECTIVE, ROUTED, Findings, WhatIf
from obsrp.planning.pace import Pace, at_real_pace, fit_pace, recorded_service, with_paths
from obsrp.planning.practice import Practice, fit_practice
from obsrp.planning.what_if import changed
from obsrp.schedule import Schedule

#: Planning for labour is slow, so a log of more orders than this gets a smaller budget.
_LONG_LOG = 30_000
_QUICKER = {"reopt-tuned": "reopt-tuned+work_limit=60000"}

#: Ways of working that are played outside the benchmark: by name, and by the `id` of the day.
_Rows = dict[str, dict[int, tuple[Schedule | None, Service]]]


class Assessment(Findings):
    """The result of `assess`. Print it for the answer, or take its figures from `to_dict()`."""

    def __str__(self) -> str:
        return answer_text(self)

    def __repr__(self) -> str:
        return f"<Assessment: {self.orders} orders, for {self.leading.objective}>"


def assess(
    instances: Instance | Sequence[Instance],
    objective: ObjectiveLike | None = None,
    *,
    wage: float | None = None,
    what_if: str | Sequence[str] = (),
    policies: object = None,
    baseline: str | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    schedules: int = 0,
) -> Assessment:
    """Find what a warehouse's days took, and what they would take if they were run better.

    Parameters
    ----------
    instances
        One, or several days. Those from a log with recorded picks add the rows "recorded" and
        "today", and are played at the real pickers' pace.
    objective
        A name or weights. By default it is turnover. Where orders have due times, the default also
        finds the least labour that is as punctual as today, and the answer leads with that.
    wage
        The cost of an hour of labour, in any currency.
    what_if
        Changes to compare with today, such as "cart=16". docs/assess.md lists them.
    policies, jobs, scheduler, progress, schedules
        As in `benchmark`. By default the policies are those that docs/assess.md names.
    baseline
        The usual rule. By default it is `fifo`, or `edd` where tardiness counts.
    time_limit
        Seconds for the optima of all days together.

    Raises
    ------
    KeyboardInterrupt
        On Ctrl-C. If anything was finished, its attribute `result` holds a partial `Assessment`.
    """
    given = [instances] if isinstance(instances, Instance) else instances
    days = [day for day in fields.sequence(given, "instances") if require_instance(day).orders]
    if not days:
        raise InputError("there are no orders")
    objectives = ["turnover" if objective is None else objective_of(objective).name]
    has_due_times = any(day.has_due_times for day in days)
    if objective is None and has_due_times:
        objectives.append("labour")
    wage = None if wage is None else fields.positive(wage, "wage")
    changes = [what_if] if isinstance(what_if, str) else fields.sequence(what_if, "what_if")
    named = {} if policies is None else players_of(policies)
    options: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "progress": progress}
    options["time_limit"] = solver_seconds(days, time_limit) / len(objectives)
    options["schedules"] = kept = fields.integer(schedules, "schedules")
    processes = checked_jobs(jobs, scheduler)

    pace = fit_pace(days)
    days = at_real_pace(days, pace)
    for change in changes:
        changed(days, change)  # Refuses a bad one before the work begins.
    practice = fit_practice(days, pace) if pace else None
    rows = _rows_of_today(days, pace, practice, kept)
    found: Assessment | None = None
    try:
        for name in objectives:
            counts_lateness = objective_of(name).tardiness and has_due_times
            usual = baseline or ("edd" if counts_lateness else "fifo")
            tried = named or _usual_policies(days, name, objectives[-1])
            players = _players(name, usual, tried, practice)
            done, interrupt = _compared(
                days, name, rows, policies=players, baseline=usual, **options
            )
            if found is None:
                found = Assessment(done, None, pace, practice, wage, (), tuple(named))
            elif len(done.outcomes) == len(days):
                found = dataclasses.replace(found, second=done)
            if interrupt:
                raise interrupt
        assert found is not None
        play = partial(_play_all, processes=processes, scheduler=scheduler)
        plans = {name: _Plan(name, policy, objectives[-1]) for name, policy in players.items()}
        found = _with_careful_policy(found, plans, play, kept)
        for result in _what_ifs(found, changes, plans, play):
            found = dataclasses.replace(found, what_ifs=(*found.what_ifs, result))
    except KeyboardInterrupt as interrupt:
        vars(interrupt).pop("result", None)
        if found is not None:
            vars(interrupt)["result"] = dataclasses.replace(found, interrupted=True)
        raise
    return found


def _usual_policies(days: Sequence[Instance], objective: str, leading: str) -> dict[str, object]:
    names = policies_for(days, leading)
    if objective_of(objective).labour and sum(len(day.orders) for day in days) > _LONG_LOG:
        names = [_QUICKER.get(name, name) for name in names]
    return {name: name for name in names}


def _players(
    objective: str, usual: str, tried: Mapping[str, object], practice: Practice | None
) -> dict[str, object]:
    players = dict(tried) if usual == RECORDED else {usual: usual, **tried}
    if practice and objective_of(objective).labour:
        routed = practice.with_short_routes().policy
        players |= {name: routed.replace(batching=rule) for name, rule in BATCHED.items()}
    return players


def _rows_of_today(
    days: Sequence[Instance], pace: Pace | None, practice: Practice | None, kept: int
) -> _Rows:
    if pace is None or practice is None:
        return {}
    rows: _Rows = {RECORDED: {}, TODAY: {}, ROUTED: {}}
    for number, day in enumerate(days):
        if (recorded := recorded_schedule(day)) is not None:
            shown = with_paths(day, recorded, pace) if number < kept else None
            rows[RECORDED][id(day)] = shown, recorded_service(day, recorded, pace)
        for name, one in ((TODAY, practice), (ROUTED, practice.with_short_routes())):
            # Another file's day may have a floor on which this routing is not defined.
            with contextlib.suppress(UnsupportedError):
                schedule, service = one.play(day)
                rows[name][id(day)] = schedule if number < kept else None, service
    return rows


def _compared(
    days: Sequence[Instance], objective: str, rows: _Rows, **options: Any
) -> tuple[Comparison, KeyboardInterrupt | None]:
    """After a Ctrl-C that left something to show, that comes with it."""
    interrupt = None
    try:
        found = compare(days, objective, **options)
    except KeyboardInterrupt as error:
        if not hasattr(error, "result"):
            raise
        found, interrupt = error.result, error
    for name, own in rows.items():
        if name != ROUTED or objective_of(objective).labour:
            found = found.with_row(name, own)
    return found, interrupt


class _Plan(NamedTuple):
    """A policy or a `Practice`, with the objective that it plays for."""

    name: str
    policy: object
    objective: str


#: A day's schedule, if it is kept, and its measures. Or why the policy cannot play the day.
_Played = tuple[Schedule | None, Service] | str
_Task = tuple[_Plan, Instance, bool]


def _play(task: _Task) -> _Played:
    (name, policy, objective), day, is_kept = task
    try:
        if isinstance(policy, Practice):
            return None, policy.play(day)[1]
        with contextlib.redirect_stdout(sys.stderr):
            schedule, _ = checked_run(name, policy, day, objective)
    except UnsupportedError as error:
        return str(error)
    return schedule if is_kept else None, service_of(day, schedule)


def _play_all(
    plan: _Plan, days: Sequence[Instance], kept: int, processes: int, scheduler: str | None
) -> list[tuple[Schedule | None, Service]] | str:
    # A copy of a day leaves its recorded picks behind.
    tasks = [(plan, dataclasses.replace(day), index < kept) for index, day in enumerate(days)]
    results = {}
    with as_finished(_play, tasks, processes, scheduler) as finished:
        for index, result in finished:
            if not isinstance(result, tuple):
                return str(result)
            results[index] = result
    return [results[index] for index in range(len(days))]


_Player = Callable[[_Plan, Sequence[Instance], int], list[tuple[Schedule | None, Service]] | str]


def _with_careful_policy(
    found: Assessment, plans: dict[str, _Plan], play: _Player, kept: int
) -> Assessment:
    """The best policy may trade a few late orders for labour. If so it joins `plans` once more."""
    if found.second is None or (best := found.second.best) is None:
        return found
    if best.role not in plans or found.is_as_punctual(best):
        return found
    name = best.role + CAREFUL
    plans[name] = _Plan(name, plans[best.role].policy, CAREFUL_OBJECTIVE)
    if isinstance(played := play(plans[name], found.instances, kept), str):
        return found
    rows = dict(zip(map(id, found.instances), played, strict=True))
    return dataclasses.replace(found, second=found.second.with_row(name, rows))


def _what_ifs(
    found: Findings, changes: Sequence[str], plans: Mapping[str, _Plan], play: _Player
) -> Iterator[WhatIf]:
    """Each change under today's practice and under the best policy, on the same orders."""
    objective, plans = found.leading.objective, dict(plans)
    if practice := found.practice:
        for name, one in ((TODAY, practice), (ROUTED, practice.with_short_routes())):
            plans[name] = _Plan(name, one, objective)
    best = found.chosen._replace(role="best policy") if found.chosen else None
    ways = {line.role: plans[str(line.policy)] for line in (found.reference, best) if line}
    for change in dict.fromkeys(changes):
        days, title = changed(found.instances, change)
        lines, shifts, skipped = {}, {}, {}
        for role, plan in ways.items():
            if isinstance(played := play(plan, days, 0), str):
                skipped[role] = played
                continue
            own = [service for _, service in played]
            lines[role] = Line(role, plan.name, value_of(objective, *own), pooled_service(own))
            shifts[role] = [service.labour_seconds / 3600 for service in own]
        yield WhatIf(change, title, sum(len(day.orders) for day in days), lines, shifts, skipped)
