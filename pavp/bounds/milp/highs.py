"""HiGHS in a process of its own: it cannot be interrupted, and it prints now and then."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, wait
from queue import Empty, SimpleQueue
from threading import Event
from typing import Any

import loky
from scipy.optimize import OptimizeResult, milp

from pavp.bounds.clock import POLL_S, Clock
from pavp.bounds.milp import watchdog

_RELATIVE_GAP = 2e-5
# HiGHS seldom looks at its clock. So it is given this share less than its time, and may take this share more.
_GRACE = 0.08
_IDLE_S = 10  # after which a process ends
_MOST_START_S = 30

_idle_workers: SimpleQueue[loky.ProcessPoolExecutor] = SimpleQueue()


def start_highs(stop: Event) -> None:
    """Have a process ready. On a busy machine, starting one can take all the time of a short proof."""
    run_highs({"c": [1.0]}, Clock(time.monotonic() + _MOST_START_S, stop), presolve=True)


def run_highs(arguments: dict[str, Any], clock: Clock, *, presolve: bool) -> OptimizeResult | None:
    """The result of `milp`, or None if it was stopped, overran its time or crashed."""
    try:
        worker = _idle_workers.get_nowait()
    except Empty:
        worker = loky.ProcessPoolExecutor(1, timeout=_IDLE_S, initializer=_set_up, initargs=(os.getpid(),))
    seconds = clock.left_s
    patience = clock.lasting((1 + _GRACE) * seconds)
    result = None
    try:
        future = worker.submit(_solve, arguments, time.time() + (1 - _GRACE) * seconds, presolve)
        while not future.done() and patience.left_s:
            wait([future], timeout=POLL_S)
        if future.done():
            result = future.result()
    except (BrokenExecutor, MemoryError):
        pass
    finally:
        if result is None:
            worker.shutdown(kill_workers=True)
        else:
            _idle_workers.put(worker)
    return result


def _set_up(parent_id: int) -> None:
    """Leave Ctrl-C to the parent, print nothing, and end when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    command = [sys.executable, "-P", watchdog.__file__, str(parent_id), str(os.getpid())]
    subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _solve(arguments: dict[str, Any], until_s: float, presolve: bool) -> OptimizeResult:
    options: Any = {
        "time_limit": max(0.0, until_s - time.time()),
        "mip_rel_gap": _RELATIVE_GAP,
        "presolve": presolve,
    }
    return milp(**arguments, options=options)
