"""A user's own schedules, scored on a task's test set."""

from collections.abc import Iterable
from dataclasses import replace

from obsrp.analysis.service import service_of
from obsrp.checker import check
from obsrp.demand import generate
from obsrp.envs.tasks import as_task
from obsrp.errors import InputError, ScheduleError
from obsrp.evaluation.benchmarking import TASK_BASELINE, benchmark
from obsrp.evaluation.hindsight import seeds_of
from obsrp.evaluation.outcomes import Outcome, Play
from obsrp.evaluation.results import Benchmark
from obsrp.evaluation.scoring import better_policy
from obsrp.instance import Instance
from obsrp.schedule import Schedule, refuse_result

ROW = "own"


def score(task: str, schedules: Iterable[object], *, jobs: int | None = None) -> Benchmark:
    """Check schedules for a task's test set, and set them beside `reopt-tuned` as the row "own".

    There is one `Schedule`, or its JSON form, for each of `references(task)` or for the first so
    many. Nothing can check that they were made without knowing the future.
    """
    fixed, given = as_task(task), list(schedules)
    if not 0 < len(given) <= fixed.test_size:
        raise InputError(f"{fixed.name} takes 1 to {fixed.test_size} schedules, not {len(given)}")
    checked = [
        _checked(schedule, generate(fixed.setting, seed=seed), number)
        for number, (schedule, seed) in enumerate(zip(given, seeds_of(fixed), strict=False))
    ]
    result = benchmark(TASK_BASELINE, len(given), task=task, jobs=jobs)
    outcomes = [_with_own(*pair) for pair in zip(result.outcomes, checked, strict=True)]
    return replace(result, outcomes=outcomes, policies=(*result.policies, ROW))


def _checked(given: object, instance: Instance, number: int) -> Schedule:
    """The releases and due times are the instance's, whatever the schedule says."""
    try:
        refuse_result(given)
        document = given.to_dict() if isinstance(given, Schedule) else given
        check(instance, schedule := Schedule.from_dict(document, instance))
    except (InputError, ScheduleError) as error:
        raise type(error)(f"schedules[{number}]: {error}") from None
    return schedule


def _with_own(outcome: Outcome, schedule: Schedule) -> Outcome:
    instance, value = outcome.instance, schedule.value(outcome.objective)
    play = Play(value, 0, 0.0, service=service_of(instance, schedule))
    if better_policy(instance, {ROW: value}, outcome.value, outcome.bound, outcome.optimal):
        outcome = replace(outcome, value=value, service=play.service)
    return replace(outcome, plays={**outcome.plays, ROW: play})
