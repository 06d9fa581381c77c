"""Calling the user's code in a process that ends with the call, so that nothing it changes is left."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

_CHILD = (
    "import pickle, sys; sys.path[:], *task = pickle.load(sys.stdin.buffer);"
    "from pavp.study.isolation import _answer; _answer(*task)"
)


def call_apart(pickled_call: bytes, *, fork: bool) -> Any:
    """What a pickled function of no arguments returns. Unpickling it is the first that imports its modules.

    A `fork` saves seconds of start-up, but is safe only on Linux and where no other thread is at work.
    """
    with TemporaryDirectory(prefix="pavp-") as folder:
        answer = Path(folder) / "answer"
        task = pickled_call, answer, os.getpid()
        if not fork:
            command = [sys.executable, "-P", "-c", _CHILD]
            status = subprocess.run(command, input=pickle.dumps((sys.path, *task)), check=False).returncode
        elif child := os.fork():
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        else:
            try:
                _answer(*task)
                sys.stdout.flush()
            finally:
                os._exit(0)
        if not answer.exists():
            raise RuntimeError(f"the run's process ended with status {status}")
        return pickle.loads(answer.read_bytes())


def _answer(pickled_call: bytes, answer: Path, parent: int) -> None:
    follow_parent(parent)
    answer.write_bytes(pickle.dumps(pickle.loads(pickled_call)()))


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it was ended."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
