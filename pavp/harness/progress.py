"""How far a run has come: its clock, its budget and its checkpoints."""

from itertools import count
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from pavp.harness.request import POPULATION, Checkpoint, Request


class Progress:
    """Starts its clock when it is made."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._started_s = perf_counter()
        self._marks = (step * 10**power for power in count() for step in (1, 2, 5))
        self._next_mark = next(self._marks)
        self.checkpoints: list[Checkpoint] = []

    @property
    def seconds(self) -> float:
        """The time since the search began."""
        return perf_counter() - self._started_s

    @property
    def must_end(self) -> bool:
        """Whether the time is up, or the run was told to stop."""
        limit_s = self._request.time_limit_s
        return self._request.stop.is_set() or (limit_s is not None and self.seconds >= limit_s)

    def is_due(self, generation: int) -> bool:
        """Whether this generation gets a checkpoint."""
        return generation >= self._next_mark

    def record(
        self, evaluations: int, front: ArrayLike, generation: int | None = None, searches: int = 0
    ) -> None:
        """Keep the front as a checkpoint, in place of any of the same generation."""
        generation = generation or max(1, evaluations // POPULATION)
        if self.checkpoints and self.checkpoints[-1].generation == generation:
            self.checkpoints.pop()
        points = np.array(front, float).reshape(-1, len(self._request.objectives))
        self.checkpoints.append(Checkpoint(generation, evaluations, self.seconds, points, searches))
        while self.is_due(generation):
            self._next_mark = next(self._marks)

    def share_done(self, share_of_work: float) -> float:
        """The share of the budget used, by the work or by the clock; 1 once the run is told to stop."""
        share = share_of_work
        if self._request.time_limit_s:
            share = max(share, self.seconds / self._request.time_limit_s)
        share = min(1.0, share)
        self._request.on_progress(share)
        return 1.0 if self._request.stop.is_set() else share
