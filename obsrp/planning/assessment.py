"""What a warehouse's days took, what they could have taken, and what a change would do."""

import contextlib
import dataclasses
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from obsrp import fields
from obsrp.analysis.service import Service, pooled_service, service_of, value_of
from obsrp.errors import InputError, UnsupportedError
from obsrp.evaluation.benchmarking import checked_jobs, players_of
from obsrp.evaluation.outcomes import RECORDED
from obsrp.evaluation.parallel import ProcessDiedError, as_finished
from obsrp.evaluation.scoring import checked_run
from obsrp.files.logs.facts import recorded_schedule
from obsrp.instance import Instance, require_instance
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.planning.answer import answer_text
from obsrp.planning.comparison import TODAY, Comparison, Line, compare, policies_for, solver_seconds
from obsrp.planning.findings import BATCHED, ROUTED, Findings, WhatIf
from obsrp.planning.pace import Pace, at_real_pace, fit_pace, recorded_service, with_paths
from obsrp.planning.practice import Practice, fit_practice
from obsrp.planning.what_if import changed
from obsrp.schedule import Schedule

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
        finds the least labour that is no later than today, and the answer leads with that.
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
    if objective is None and any(day.has_due_times for day in days):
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
        changed(days, change)
    practice = fit_practice(days, pace) if pace else None
    rows = _rows_of_today(days, pace, practice, kept)
    tried = {name: name for name in policies_for(days, objectives[-1])}
    found: Assessment | None = None
    try:
        for name in objectives:
            usual = baseline or ("edd" if objective_of(name).tardiness else "fifo")
            players = _players(name, usual, named or tried, practice)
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
        for result in _what_ifs(found, changes, players, processes, scheduler):
            found = dataclasses.replace(found, what_ifs=(*found.what_ifs, result))
    except KeyboardInterrupt as interrupt:
        vars(interrupt).pop("result", None)
        if found is not None:
            vars(interrupt)["result"] = dataclasses.replace(found, interrupted=True)
        raise
    return found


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


class _Task(NamedTuple):
    name: str
    policy: object
    day: Instance
    objective: str


def _play(task: _Task) -> Service | str:
    """The measures, or why the policy cannot play the day."""
    try:
        if isinstance(task.policy, Practice):
            return task.policy.play(task.day)[1]
        with contextlib.redirect_stdout(sys.stderr):
            return service_of(task.day, checked_run(*task)[0])
    except UnsupportedError as error:
        return str(error)


def _what_ifs(
    found: Findings,
    changes: Sequence[str],
    players: Mapping[str, object],
    processes: int,
    scheduler: str | None,
) -> Iterator[WhatIf]:
    """Each change under today's practice and under the best policy, on the same orders."""
    objective, policies = found.leading.objective, dict(players)
    if practice := found.practice:
        policies |= {TODAY: practice, ROUTED: practice.with_short_routes()}
    best = found.chosen._replace(role="best policy") if found.chosen else None
    ways = {line.role: str(line.policy) for line in (found.reference, best) if line}
    for change in dict.fromkeys(changes):
        days, title = changed(found.instances, change)
        bare = [dataclasses.replace(day) for day in days]
        tasks = [
            _Task(name, policies[name], day, objective) for name in ways.values() for day in bare
        ]
        results: dict[int, Service | str] = {}
        with as_finished(_play, tasks, processes, scheduler) as finished:
            for index, result in finished:
                results[index] = str(result) if isinstance(result, ProcessDiedError) else result
        lines, shifts, skipped = {}, {}, {}
        for number, (role, name) in enumerate(ways.items()):
            own = [results[number * len(days) + index] for index in range(len(days))]
            if len(services := [one for one in own if isinstance(one, Service)]) < len(own):
                skipped[role] = next(one for one in own if isinstance(one, str))
                continue
            lines[role] = Line(role, name, value_of(objective, *services), pooled_service(services))
            shifts[role] = [service.labour_seconds / 3600 for service in services]
        yield WhatIf(change, title, sum(len(day.orders) for day in days), lines, shifts, skipped)
