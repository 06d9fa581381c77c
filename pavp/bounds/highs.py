"""HiGHS in a process of its own: it cannot be interrupted, and it prints now and then."""

import os
import signal
import time
from concurrent.futures import BrokenExecutor, wait
from queue import Empty, SimpleQueue
from typing import Any

import loky
from scipy.optimize import OptimizeResult, milp

from pavp.bounds.clock import Clock

INFEASIBLE = 2  # scipy's status
_RELATIVE_GAP = 2e-5
_GRACE = (
    0.08  # of its time: HiGHS looks at its clock seldom, so it gets that much less and may take that more
)
_IDLE_S = 10  # after which a process ends

_idle_workers: SimpleQueue[loky.ProcessPoolExecutor] = SimpleQueue()


def run_highs(arguments: dict[str, Any], clock: Clock) -> OptimizeResult | None:
    """The result of `milp`, or None if it was stopped, overran its time or crashed."""
    try:
        worker = _idle_workers.get_nowait()
    except Empty:
        worker = loky.ProcessPoolExecutor(1, timeout=_IDLE_S, initializer=_keep_quiet)
    seconds, result = clock.left_s, None
    patience = clock.lasting((1 + _GRACE) * seconds)
    try:
        future = worker.submit(_solve, arguments, time.time() + (1 - _GRACE) * seconds)
        while not future.done() and patience.left_s:
            wait([future], timeout=0.05)
        result = future.result() if future.done() else None
    except (BrokenExecutor, MemoryError):
        pass
    finally:
        if result is None:
            worker.shutdown(kill_workers=True)
        else:
            _idle_workers.put(worker)
    return result


def _keep_quiet() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's business
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _solve(arguments: dict[str, Any], until_s: float) -> OptimizeResult:
    for presolve in (True, False):  # that there is no solution is a claim worth a second opinion
        options: Any = {"time_limit": max(0.0, until_s - time.time()), "mip_rel_gap": _RELATIVE_GAP}
        result = milp(**arguments, options=options | {"presolve": presolve})
        if result.status != INFEASIBLE:
            break
    return result
