"""Running a user's function so that its run ends with the budget, whatever the function does.

Python cannot end a function that catches every exception. So the function gets a thread of its own, which
the run can leave behind.
"""

import contextvars
import ctypes
from collections.abc import Callable
from threading import Event, Thread, current_thread
from typing import NoReturn

from pavp.harness.meter import BudgetSpent

_POLL_S = 0.05
_GRACE_S = 2.0  # once the run is over: for a first score, and for the function's `finally` blocks
_MOST_REFUSALS = 100  # a function that asks for scores more often than this after the end will never stop


def supervise(function: Callable[[], object], is_over: Callable[[], bool]) -> None:
    """Call the function, and return when it ends or soon after the run is over. Its errors pass on."""
    thread = _FunctionThread(function)
    thread.start()
    try:
        while not thread.is_done.wait(_POLL_S):
            if is_over():
                thread.is_done.wait(_GRACE_S)
                break
    finally:
        thread.interrupt()
    if thread.error is not None:
        raise thread.error


def end_function() -> NoReturn:
    """Raise `BudgetSpent`. A supervised function that keeps catching it is put to sleep for good instead."""
    thread = current_thread()
    if isinstance(thread, _FunctionThread):
        thread.refusals += 1
        if thread.refusals > _MOST_REFUSALS:
            thread.is_done.set()
            Event().wait()
    raise BudgetSpent


class _FunctionThread(Thread):
    def __init__(self, function: Callable[[], object]) -> None:
        super().__init__(name="pavp algorithm", daemon=True)
        self.is_done = Event()
        self.error: BaseException | None = None
        self.refusals = 0
        self._function = function
        self._callers_context = contextvars.copy_context()  # it has NumPy's settings, for example

    def run(self) -> None:
        try:
            self._callers_context.run(self._function)
        except BudgetSpent:
            pass
        except BaseException as error:
            self.error = error
        self.is_done.set()

    def interrupt(self) -> None:
        """Raise `BudgetSpent` in a function that is still at work, so that it does not slow later runs."""
        if not self.is_done.is_set() and self.ident is not None:
            raise_in_thread = ctypes.pythonapi.PyThreadState_SetAsyncExc
            raise_in_thread(ctypes.c_ulong(self.ident), ctypes.py_object(BudgetSpent))
