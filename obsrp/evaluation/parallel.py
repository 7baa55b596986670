"""Calls a function on many tasks, in local processes or on a Dask cluster.

Dask is used directly. joblib's backend for it fixes its concurrency when it connects, and waits
for ever once Dask gives up on a task that kills its workers.
"""

import os
import queue
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager, suppress
from itertools import islice
from typing import Any, TypeVar

from obsrp.errors import InputError, import_extra

#: Local processes end after this many idle seconds. They look for their parent this often.
IDLE_SECONDS = 10
_WATCH_SECONDS = 0.5
#: How long to wait for the scheduler to answer, and then for its first worker.
CONNECT_SECONDS = 10
WORKER_SECONDS = 60
#: How often the cluster is asked for its size.
_RECOUNT_SECONDS = 0.5

Task = TypeVar("Task")
Found = TypeVar("Found")


class ProcessDiedError(InputError):
    """Stands in for the result of a task that killed its process, even when it ran alone."""

    def __str__(self) -> str:
        return "its process died, perhaps for lack of memory"


def as_finished(
    function: Callable[[Task], Found], tasks: Sequence[Task], processes: int, scheduler: str | None
) -> "closing[Generator[tuple[int, Found | ProcessDiedError], None, None]]":
    """A context with each task's index and result, once. Leaving it cancels the others."""
    if scheduler is not None:
        return closing(_on_cluster(function, tasks, scheduler))
    return closing(_locally(function, dict(enumerate(tasks)), min(processes, len(tasks))))


def _locally(
    function: Callable[[Task], Found], pending: dict[int, Task], processes: int
) -> Generator[tuple[int, Found | ProcessDiedError], None, None]:
    while pending:
        try:
            with closing(_through_joblib(function, dict(pending), processes)) as finished:
                for index, found in finished:
                    del pending[index]
                    yield index, found
        except BrokenExecutor:
            # Tasks start in sequence, so the culprit, if there is one, is among the first left.
            for index in list(islice(pending, 2 * processes)):
                try:
                    yield from _through_joblib(function, {index: pending.pop(index)}, processes)
                except BrokenExecutor as error:
                    # With a cause, the process lives, but could not load the task.
                    if error.__cause__ is not None:
                        raise
                    yield index, ProcessDiedError()


def _through_joblib(
    function: Callable[[Task], Found], tasks: Mapping[int, Task], processes: int
) -> Generator[tuple[int, Found], None, None]:
    from joblib import Parallel, delayed

    options: dict[str, Any] = {"batch_size": 1, "idle_worker_timeout": IDLE_SECONDS}
    options |= {"initializer": _end_with, "initargs": (os.getpid(),)}
    parallel = Parallel(processes, return_as="generator_unordered", **options)
    finished = parallel(delayed(_numbered)(function, *entry) for entry in tasks.items())
    try:
        # `yield from` would close the results before the warning below is silenced.
        for entry in finished:  # noqa: UP028
            yield entry
    finally:
        with warnings.catch_warnings():
            # joblib would advise on the tasks that were cancelled.
            warnings.simplefilter("ignore")
            finished.close()


def _end_with(parent: int) -> None:
    """Run in each worker. A parent that is killed cannot stop a task that is under way."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _numbered(function: Callable[[Task], Found], index: int, task: Task) -> tuple[int, Found]:
    return index, function(task)


def _on_cluster(
    function: Callable[[Task], Found], tasks: Sequence[Task], address: str
) -> Generator[tuple[int, Found | ProcessDiedError], None, None]:
    """Dask blames every task of a worker that dies, so each of those gets one more try, alone."""
    distributed = import_extra("distributed", "cluster")
    suspects: list[int] = []
    with _connected(distributed, address) as client:
        for indices, alone in ((range(len(tasks)), False), (suspects, True)):
            for index, future in _submitted(client, function, tasks, deque(indices), alone):
                try:
                    with _explained(distributed.KilledWorker):
                        found, error = future.result()
                except distributed.KilledWorker:
                    if alone:
                        yield index, ProcessDiedError()
                    else:
                        suspects.append(index)
                    continue
                if error is not None:
                    raise error
                yield index, found


def _submitted(
    client: Any,
    function: Callable[[Task], object],
    tasks: Sequence[Task],
    waiting: deque[int],
    alone: bool,
) -> Iterator[tuple[int, Any]]:
    """Keeps two tasks under way for each thread that the cluster has by now."""
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    under_way: dict[Any, int] = {}
    room, counted_at = 1, -float("inf")
    while waiting or under_way:
        with _explained():
            if not alone and time.monotonic() - counted_at >= _RECOUNT_SECONDS:
                room, counted_at = max(2 * sum(client.nthreads().values()), 2), time.monotonic()
            while waiting and len(under_way) < room:
                future = client.submit(_Guarded(function, tasks[waiting[0]]), pure=False)
                under_way[future] = waiting.popleft()
                future.add_done_callback(done.put)
        try:
            future = done.get(timeout=_RECOUNT_SECONDS)
        except queue.Empty:
            continue
        yield under_way.pop(future), future


class _Guarded:
    """A call that returns its error, so that this is not taken for the cluster's."""

    def __init__(self, function: Callable[[Any], object], task: object) -> None:
        self._function, self._task = function, task
        self.__name__ = "obsrp"

    def __call__(self) -> tuple[object, Exception | None]:
        try:
            return self._function(self._task), None
        except Exception as error:
            return None, error


@contextmanager
def _connected(distributed: Any, address: str) -> Iterator[Any]:
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except distributed.TimeoutError:  # Not the built-in one before Python 3.11.
            raise InputError(f"the Dask scheduler at {address!r} has no workers") from None
        yield client


@contextmanager
def _explained(*passed_on: type[Exception]) -> Iterator[None]:
    try:
        yield
    except passed_on:
        raise
    except Exception as error:
        raise InputError(
            f"the Dask cluster failed ({type(error).__name__}: {error}). Each worker needs this "
            "version of obsrp. Run the command again: a study goes on from its stored results"
        ) from None
