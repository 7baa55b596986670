"""Runs jobs on local cores or a Dask cluster, and stores each result at once."""

import sys
from collections.abc import Sequence
from typing import NamedTuple, NoReturn, Protocol

import joblib
from tqdm import tqdm

from obsrp.evaluation.parallel import as_finished
from obsrp.report.content import Record
from obsrp.study.store import Store


class Runnable(Protocol):
    """Two jobs have one `key` only if they must have one result. `str(job)` names it."""

    @property
    def key(self) -> str: ...

    def run(self) -> Record: ...


class Outcomes(NamedTuple):
    """Results and the causes of failures, by key. `reused` results came from the store."""

    results: dict[str, Record]
    failures: dict[str, str]
    reused: int


def run_jobs(
    jobs: Sequence[Runnable],
    store: Store,
    *,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Outcomes:
    """Run the jobs that `store` lacks. Failures are not stored, so the next run retries them."""
    by_key = {job.key: job for job in jobs}
    results, failures = store.load(by_key), {}
    reused = len(results)
    pending = {key: job for key, job in by_key.items() if key not in results}
    if pending:
        keys, count = list(pending), processes or joblib.cpu_count()
        with (
            _progress_bar(len(by_key), reused, progress) as bar,
            as_finished(_attempt, list(pending.values()), count, scheduler) as finished,
        ):
            for index, outcome in finished:
                key = keys[index]
                if isinstance(outcome, dict):
                    store.add(key, str(by_key[key]), outcome)
                    results[key] = outcome
                else:
                    failures[key] = str(outcome)
                bar.update()
    return Outcomes(results, failures, reused)


def _attempt(job: Runnable) -> Record | str:
    try:
        return job.run()
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def _progress_bar(total: int, done: int, shown: bool) -> "tqdm[NoReturn]":
    """On a terminal it moves smoothly. A log gets a line every ten seconds."""
    seconds = 0.1 if sys.stderr.isatty() else 10
    return tqdm(
        desc="study", total=total, initial=done, unit="job", mininterval=seconds, disable=not shown
    )
