"""A joblib backend for a Dask cluster.

joblib's own waits for ever once Dask gives up on a job that kills its workers, and runs the jobs
on the local machine if the cluster has only one thread.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any

import joblib

from obsrp.errors import InputError, import_extra

#: How long to wait for the scheduler to answer, and then for its first worker.
CONNECT_SECONDS = 10
WORKER_SECONDS = 60


@contextmanager
def cluster_backend(address: str) -> Iterator["_Backend"]:
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except distributed.TimeoutError:  # Not the built-in one before Python 3.11.
            raise InputError(f"the Dask scheduler at {address!r} has no workers") from None
        yield _Backend(client, distributed.KilledWorker)


class _Backend(joblib.ParallelBackendBase):  # type: ignore[misc]
    supports_retrieve_callback = True

    def __init__(self, client: Any, killed_worker: type[Exception]) -> None:
        super().__init__(nesting_level=0)
        self._client, self._killed_worker = client, killed_worker
        self._threads = max(sum(client.nthreads().values()), 2)

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        return self._threads

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None] | None = None) -> Any:
        with self._explained():
            future = self._client.submit(func, pure=False)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Any) -> Any:
        with self._explained():
            return future.result()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except self._killed_worker as error:
            raise BrokenExecutor(str(error)) from None
        except Exception as error:
            # Jobs catch their own errors, so this one is the cluster's.
            raise InputError(
                f"the Dask cluster failed ({type(error).__name__}: {error}). Each worker needs "
                "this version of obsrp. Run the command again to go on from the stored results"
            ) from None
