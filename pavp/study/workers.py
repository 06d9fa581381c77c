"""Where runs are made: local processes or a Dask cluster."""

import logging
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Future,
    ThreadPoolExecutor,
    as_completed,
    wait,
)
from contextlib import contextmanager
from typing import Any

import loky

from pavp.errors import InputError
from pavp.study.isolation import follow_parent

CONNECT_TIMEOUT_S = 10
_LOOK_EVERY_S = 1.0
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@contextmanager
def open_workers(workers: int | None, scheduler: str | None) -> Iterator["LocalProcesses | Cluster"]:
    """This many local processes, or the cluster of the scheduler at this address."""
    if scheduler is None:
        with LocalProcesses(workers or loky.cpu_count()) as processes:
            yield processes
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("A scheduler needs Dask: install pavp with its extra, as 'pavp[dask]'.") from error
    try:
        client = Client(scheduler, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        yield Cluster(client, scheduler)


class Cluster:
    """A Dask cluster that says when it has no workers, and when its scheduler is lost."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._executor = client.get_executor(pure=False)
        self._had_workers = True

    def submit(self, function: Callable[[], Any]) -> Future[Any]:
        """Call the function on any worker."""
        if self._client.status != "running":
            raise self._lost()
        return self._executor.submit(function)

    def as_completed(self, futures: Iterable[Future[Any]]) -> Iterator[Future[Any]]:
        """Each future as it ends. Raises InputError once the scheduler is lost."""
        pending = set(futures)
        while pending:
            done, pending = wait(pending, _LOOK_EVERY_S, FIRST_COMPLETED)
            yield from (future for future in done if not future.cancelled())
            if any(future.cancelled() for future in done):
                raise self._lost()
            if not done:
                self._look_for_workers()

    def _look_for_workers(self) -> None:
        if self._client.status != "running":
            raise self._lost()
        try:
            has_workers = bool(self._client.nthreads())
        except (OSError, CancelledError) as error:
            raise self._lost() from error
        if self._had_workers and not has_workers:
            logging.getLogger("pavp").warning(
                "The Dask scheduler at %s has no workers. The study waits until one joins; "
                "start one with `dask worker %s`, or stop with Ctrl-C.",
                self._address,
                self._address,
            )
        self._had_workers = has_workers

    def _lost(self) -> InputError:
        return InputError(
            f"The Dask scheduler at {self._address} was lost, or cancelled the runs. "
            "Those that had finished are stored, and the same command carries on."
        )


class LocalProcesses(ThreadPoolExecutor):
    """Each thread drives a process of its own, so a task that kills its process fails alone."""

    as_completed = staticmethod(as_completed)

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._processes: dict[int, loky.ProcessPoolExecutor] = {}
        self._lock = threading.Lock()
        self._closing = False

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Call the function in the next free process."""
        return super().submit(self._in_process, function, *args, **kwargs)

    def _in_process(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        thread = threading.get_ident()
        with self._lock:
            if self._closing:
                raise BrokenExecutor("the study has ended")
            if thread not in self._processes:
                self._processes[thread] = loky.ProcessPoolExecutor(
                    1, initializer=follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD
                )
            future = self._processes[thread].submit(function, *args, **kwargs)
        try:
            return future.result()
        except BrokenExecutor:
            with self._lock:
                del self._processes[thread]
            raise

    def __exit__(self, error_type: object, *_: object) -> None:
        self.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._closing = True
            processes = list(self._processes.values())
        for process in processes:
            process.shutdown(kill_workers=error_type is not None)
