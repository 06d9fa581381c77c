"""Counting a run's evaluations where they are made, and refusing those beyond its budget."""

from functools import cached_property
from math import inf
from threading import Lock

from pavp.harness.progress import Progress
from pavp.harness.request import Request


class BudgetSpent(BaseException):
    """Ends a run from within an evaluation. It is no `Exception`, so `except Exception` lets it pass."""


class Meter:
    """The evaluations of one run. Threads may share it."""

    def __init__(self, request: Request) -> None:
        self.evaluations = 0
        self._request = request
        self._lock = Lock()
        self._is_closed = False

    @cached_property
    def progress(self) -> Progress:
        """The run's clock and checkpoints. The clock starts with the first evaluation at the latest."""
        return Progress(self._request)

    @property
    def evaluations_left(self) -> float:
        """Infinite, if the budget is not a number of evaluations."""
        return (self._request.evaluations or inf) - self.evaluations

    @property
    def share_spent(self) -> float:
        """The share of the evaluations, or of the time, that is used."""
        by_count = self.evaluations / (self._request.evaluations or inf)
        by_clock = self.progress.seconds / (self._request.time_limit_s or inf)
        return min(1.0, max(by_count, by_clock))

    def close(self) -> None:
        """Refuse every evaluation from now on."""
        with self._lock:
            self._is_closed = True

    def spend(self, wanted: int) -> int:
        """Count as many of the wanted evaluations as the budget allows, and return that number.

        A time limit or a stop never refuses the first ones, so that every run has a result.
        """
        with self._lock:
            if self._is_closed or (self.progress.must_end and self.evaluations > 0):
                return 0
            allowed = int(min(wanted, self.evaluations_left))
            self.evaluations += allowed
            return allowed
