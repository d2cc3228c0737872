"""Running tasks, such as a study's replicates, in local processes or on a Dask cluster.

Either yields each task's outcome as it comes.
"""

from __future__ import annotations

import itertools
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent import futures
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, Protocol

import psutil

from fishlab.errors import InputError, count
from fishlab.processes import ONE_THREAD

ATTEMPTS = 3  # of a task whose worker dies under it
MOST_WORKERS = 500


class Task(Protocol):
    def run(self) -> Any:
        """Do the work, in a worker, and return its outcome."""

    def failed(self, error: BaseException) -> Any:
        """The outcome if the worker gave none."""


Runner = Callable[[Iterable[Task]], Generator[Any, None, None]]


def pool(
    workers: int | None, scheduler: str | None, tell: Callable[[str], None]
) -> AbstractContextManager[Runner]:
    """So many local processes, by default one for each core, or else the cluster of that Dask scheduler."""
    if workers is not None and scheduler is not None:
        raise InputError("Give either workers or a scheduler, whose cluster has its own.")
    if scheduler is not None:
        return cluster(scheduler, tell)
    return local(None if workers is None else count("workers", workers, 1, most=MOST_WORKERS))


@contextmanager
def local(workers: int | None) -> Iterator[Runner]:
    """Fresh processes, which import fishlab and nothing of the script that started them."""
    import loky

    warnings.filterwarnings("ignore", "A worker was restarted")  # between tasks, having grown large

    def run(tasks: Iterable[Task]) -> Generator[Any, None, None]:
        waiting = iter(tasks)
        team = [_Worker() for _ in range(workers or loky.cpu_count())]
        upcoming = next(waiting, None)
        try:
            while True:
                for worker in team:
                    if worker.future is None and upcoming:
                        worker.take(upcoming)
                        upcoming = next(waiting, None)  # it is prepared while the others run
                busy = {worker.future: worker for worker in team if worker.future}
                if not busy:
                    return
                # Without a timeout, Ctrl-C could not break into the wait on Windows.
                for future in futures.wait(busy, timeout=0.5, return_when="FIRST_COMPLETED").done:
                    if (outcome := busy[future].collect()) is not None:
                        yield outcome
        finally:
            for worker in team:
                worker.stop()

    yield run


class _Worker:
    """One process in a pool of its own. A death breaks a whole pool, and so takes no other task with it."""

    def __init__(self) -> None:
        self.future: futures.Future[Any] | None = None
        self._pool: Any = None

    def take(self, task: Task, attempt: int = 1) -> None:
        import loky

        if self._pool is None:
            lean = ONE_THREAD | {"MALLOC_ARENA_MAX": "1"}  # or glibc keeps the memory of every chain's thread
            self._pool = loky.ProcessPoolExecutor(
                1, initializer=_start_worker, initargs=(os.getpid(),), env=lean
            )
        self._task, self._attempt = task, attempt
        try:
            self.future = self._pool.submit(_run, task)
        except futures.BrokenExecutor as error:  # it died while it had nothing to do
            self.future = futures.Future()
            self.future.set_exception(error)

    def collect(self) -> Any:
        """The finished task's outcome, or None if its process died and a new one is trying again."""
        assert self.future
        future, self.future = self.future, None
        if (error := future.exception()) is None:
            return future.result()
        self.stop()
        if self._attempt < ATTEMPTS:
            self.take(self._task, self._attempt + 1)
            return None
        return self._task.failed(error)

    def stop(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
        self._pool = None


def _run(task: Task) -> Any:
    return task.run()


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end if it is killed."""

    def watch() -> None:
        if sys.platform == "win32":  # where a process keeps the number of a parent that has gone
            with suppress(psutil.NoSuchProcess):
                psutil.Process(parent).wait()
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster(address: str, tell: Callable[[str], None]) -> Iterator[Runner]:
    """Dask itself gives a lost worker's tasks to another."""
    try:
        import distributed
    except ImportError:
        raise InputError("A scheduler needs Dask: install it with pip install 'dask[distributed]'.") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"No Dask scheduler answers at '{address}': give an address like tcp://host:8786."
        ) from None

    def count_threads() -> int:
        with suppress(OSError):
            if client.status == "running":
                return sum(client.nthreads().values())
        raise InputError(
            f"The scheduler at '{address}' has gone: run the same command again, and it will resume."
        )

    def run(tasks: Iterable[Task]) -> Generator[Any, None, None]:
        waiting = iter(tasks)
        running: dict[distributed.Future, Task] = {}
        finished = distributed.as_completed(loop=client.loop)
        while True:
            if not (threads := count_threads()):
                tell(f"Waiting for a worker to join {address}")
            for task in itertools.islice(waiting, max(4 * threads + 4 - len(running), 0)):
                future = client.submit(_run, task, pure=False)
                running[future] = task
                finished.add(future)
            if not running:
                return
            future = next(finished)
            task = running.pop(future)
            try:
                outcome = future.result()
            except (Exception, futures.CancelledError) as error:
                outcome = task.failed(error)
            yield outcome

    with client:
        yield run
