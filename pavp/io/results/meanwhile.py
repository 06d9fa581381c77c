"""Writing files on a second core."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def meanwhile(write: Callable[[], None]) -> Iterator[None]:
    """Call `write` in a copy of this process while the block runs. Only the files that it writes count.

    If there can be no copy, or it fails, `write` runs here after the block, and raises its own errors.
    """
    copy = _start(write)
    try:
        yield
        written = copy is not None and _succeeds(copy)
    except BaseException:
        if copy is not None:
            with suppress(ProcessLookupError):
                os.kill(copy, signal.SIGKILL)
            _succeeds(copy)
        raise
    if not written:
        write()


def _start(write: Callable[[], None]) -> int | None:
    # A fresh process would spend the gain on imports. A fork is safe only on Linux, with no other thread.
    if sys.platform != "linux" or threading.active_count() > 1:
        return None
    try:
        copy = os.fork()
    except OSError:
        return None
    if copy:
        return copy
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # what Ctrl-C means is for the original to say
        write()
        os._exit(0)
    finally:
        os._exit(1)


def _succeeds(copy: int) -> bool:
    try:
        return os.waitpid(copy, 0)[1] == 0
    except ChildProcessError:  # a program that ignores SIGCHLD gets no exit status
        return False
