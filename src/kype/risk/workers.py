"""Where spans of replicates run: here, on threads, or on a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from kype.errors import InputError

Done = TypeVar("Done")
MAX_THREADS = 1024
CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    """Something that runs jobs. With no `submit`, they run in the calling thread."""

    submit: Callable[[Callable[[], Any]], Any] | None = None
    count: Callable[[], int] = lambda: 1

    def in_order(self, jobs: Iterable[Callable[[], Done]]) -> Generator[Done, None, None]:
        """Each job's result, in the jobs' order. Few are under way at once, so memory does not grow."""
        if self.submit is None:
            yield from (job() for job in jobs)
            return
        pending: deque[Any] = deque()
        most = 4 * self.count()
        try:
            for job in jobs:
                pending.append(self.submit(job))
                if len(pending) >= most:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def start(threads: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """Workers for the length of a block: a Dask scheduler's if one is named, else a thread for each core."""
    if threads is not None and not 1 <= threads <= MAX_THREADS:
        raise InputError(f"threads is {threads}. Give 1 to {MAX_THREADS}, or leave it out to use every core.")
    if scheduler is not None:
        if threads is not None:
            raise InputError(
                "A cluster's workers set their own threads. Give threads or a scheduler, not both."
            )
        with _cluster(scheduler) as client:
            yield Workers(
                lambda job: client.submit(job, pure=False), lambda: max(2, sum(client.nthreads().values()))
            )
    elif (count := threads or _cores()) == 1:
        yield Workers()
    else:
        with ThreadPoolExecutor(count) as pool:
            yield Workers(pool.submit, lambda: count)


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    if not address.strip():
        raise InputError("The scheduler's address is empty. Give the one that `dask scheduler` prints.")
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. In kype\'s folder, run: python -m pip install ".[cluster]"'
        ) from None
    connect: Any = Client
    try:
        client = connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. Start some with `dask worker`."
            ) from None
        try:
            yield client
        except (CancelledError, KilledWorker, ImportError) as error:
            raise InputError(
                f"The cluster at {address} did not finish the job ({error}). Check that it is still running, "
                "and that its scheduler and workers have this version of kype."
            ) from None
