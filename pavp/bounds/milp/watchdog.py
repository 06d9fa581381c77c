"""A script that ends a worker process once its parent has ended: `watchdog.py PARENT_ID WORKER_ID`.

A thread in the worker would not do, because some versions of scipy let no thread run while HiGHS works.
"""

import signal
import sys
import time
from contextlib import suppress

import psutil

_LOOK_EVERY_S = 0.2


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def _watch(parent_id: int, worker_id: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(psutil.NoSuchProcess):
        worker = psutil.Process(worker_id)
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while _is_alive(parent) and _is_alive(worker):
                time.sleep(_LOOK_EVERY_S)
        worker.kill()


if __name__ == "__main__":
    _watch(int(sys.argv[1]), int(sys.argv[2]))
