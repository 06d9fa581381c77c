"""Where runs are made: local processes or a Dask cluster, each as a standard `Executor`."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import loky

from pavp.errors import InputError

CONNECT_TIMEOUT_S = 10
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@contextmanager
def open_executor(workers: int | None, scheduler: str | None) -> Iterator[Executor]:
    if scheduler is None:
        with LocalProcesses(workers or loky.cpu_count()) as executor:
            yield executor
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
        yield client.get_executor(pure=False)


class LocalProcesses(ThreadPoolExecutor):
    """Each thread drives a process of its own, so a task that kills its process fails alone."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._processes: dict[int, loky.ProcessPoolExecutor] = {}
        self._lock = threading.Lock()
        self._closing = False

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._in_process, function, *args, **kwargs)

    def _in_process(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        thread = threading.get_ident()
        with self._lock:
            if self._closing:
                raise BrokenExecutor("the study has ended")
            if thread not in self._processes:
                self._processes[thread] = loky.ProcessPoolExecutor(
                    1, initializer=_follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD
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


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it was ended."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    born_to = os.getppid()  # on Windows, a launcher may stand between the two

    def watch() -> None:
        while os.getppid() == (parent if os.name == "posix" else born_to):
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
