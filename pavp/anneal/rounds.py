"""Making a round of walks side by side, within the budget, and keeping the best of what they find.

A round's walks share nothing while they run, and their plans are merged in a fixed order. So the number
of threads changes how long a run takes, and not what it finds.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import ceil
from queue import SimpleQueue

import numpy as np

from pavp.anneal.archive import Archive, inherit, new_archive
from pavp.anneal.budget import most_evaluations, patience
from pavp.anneal.cooling import Outcome, WalkSettings, compile_walk, cool
from pavp.anneal.front import Front
from pavp.anneal.genome import Genome, decode, is_feasible
from pavp.anneal.options import build_options
from pavp.anneal.selection import TALLY, move_weights, roulette_wheel
from pavp.anneal.starts import add_given_plans
from pavp.anneal.walk import Walker, new_walker
from pavp.harness.progress import Progress
from pavp.harness.request import Request
from pavp.jit import Floats
from pavp.model.front import non_dominated
from pavp.scheduling.schedule import Schedule
from pavp.scheduling.scheduler import Scheduler

MOST_THREADS = 8

_FRONT_OPERATIONS = 100_000  # in all the plans of the front together, within the next two
_LEAST_FRONT_PLANS = 200
_MOST_FRONT_PLANS = 1000
_BEST_PLAN_SLOTS = 2  # an archive of this size keeps only the best plan at its walk's price

_EARLY_CHECKPOINTS = 24  # until there are so many, each walk gets one
_CHECKPOINT_GROWTH = 1.01  # then a round does, if the evaluations have grown by this factor

# Under a time limit.
_GUESSED_EVALUATIONS_PER_S = 50_000  # on one thread, until that is measured. Few cases are slower
_MOST_COUNTED_S = 0.05  # a longer walk watches the clock
_MOST_COUNTED_SHARE = 0.02  # of the time limit


class Rounds:
    """The threads, the budget and the front of one run. Use it in a `with` block."""

    def __init__(self, first_come: Schedule, request: Request, adapts_moves: bool) -> None:
        backlog = first_come.backlog
        parcel_count = len(backlog.parcels)
        self.request = request
        self.is_total = request.objective == "total"
        self.scheduler = Scheduler(backlog, request.objective)
        self.first_come = Genome.of(first_come)
        capacity = min(_MOST_FRONT_PLANS, max(_LEAST_FRONT_PLANS, _FRONT_OPERATIONS // parcel_count))
        self.front = Front(self.first_come, capacity)
        add_given_plans(self.front, self.scheduler, request.initial)
        self._keep_best_total()

        self.evaluations = 0
        self._improved_at = 0  # in evaluations
        self._most_evaluations = most_evaluations(request, parcel_count)
        self._patience = patience(parcel_count)
        self._evaluations_per_s: float = _GUESSED_EVALUATIONS_PER_S

        options = build_options(backlog)
        self._adapts_moves = adapts_moves
        self._weights = move_weights(backlog, options)
        self._tallies = np.zeros(len(self._weights), TALLY)
        self._wheel = roulette_wheel(self._weights, self._tallies)  # all walkers share it
        self._threads = min(MOST_THREADS, request.threads or _core_count())
        self._idle_walkers: SimpleQueue[tuple[Walker, Archive]] = SimpleQueue()
        for _ in range(self._threads):
            walker = new_walker(backlog, request.objective, options, self._wheel)
            archive = new_archive(_BEST_PLAN_SLOTS if self.is_total else capacity, self.first_come)
            self._idle_walkers.put((walker, archive))
        compile_walk(walker, archive, self.first_come)
        self._pool = ThreadPoolExecutor(self._threads)

        self.progress = Progress(request)
        if not request.initial and is_feasible(decode(self.scheduler, self.first_come)):
            self.progress.record(1, self.front.points)

    def __enter__(self) -> "Rounds":
        return self

    def __exit__(self, *error: object) -> None:
        self._pool.shutdown(cancel_futures=True)
        self.progress.record(self.evaluations, self.front.points)

    @property
    def share_done(self) -> float:
        """The share of the budget that is spent."""
        return self.progress.share_done(self.evaluations / self._most_evaluations)

    @property
    def is_over(self) -> bool:
        """Whether the run has to end."""
        return self.share_done >= 1 or self.evaluations - self._improved_at >= self._patience

    @property
    def budget(self) -> float:
        """The evaluations of the whole run. Under a time limit, it is an estimate from the speed so far."""
        if self.request.time_limit_s:
            return self.request.time_limit_s * self._evaluations_per_s * self._threads
        return self._most_evaluations

    def walk_count(self, wanted: int) -> int:
        """The walks of a round. Under a time limit, there are enough to keep every thread busy."""
        if self.request.time_limit_s:
            return ceil(wanted / self._threads) * self._threads
        return wanted

    def lengths(self, count: int, evaluations: float) -> list[int]:
        """Share a round's evaluations, or what is left of the budget, between its walks."""
        left = self._most_evaluations - self.evaluations
        if self.request.time_limit_s:
            left = max(count, (1 - self.share_done) * self.budget)
        total = round(min(evaluations, left))
        return [(total + walk) // count for walk in range(count)]

    def make(self, walks: list[WalkSettings]) -> list[Outcome]:
        """Make the walks, and merge their plans into the front."""
        outcomes = []
        for outcome in self._pool.map(self._walk, [self._timed(walk) for walk in walks]):
            outcomes.append(outcome)
            self.evaluations += outcome.evaluations
            self.progress.share_done(self.evaluations / self._most_evaluations)
            self._record_within_round(outcomes)
        self._merge(outcomes)
        self._learn(outcomes)
        checkpoints = self.progress.checkpoints
        if not checkpoints or self.evaluations >= _CHECKPOINT_GROWTH * checkpoints[-1].evaluations:
            self.progress.record(self.evaluations, self.front.points)
        return outcomes

    def note_progress(self) -> None:
        """The run has just got somewhere, so its patience starts again."""
        self._improved_at = self.evaluations

    def _timed(self, walk: WalkSettings) -> WalkSettings:
        """Under a time limit, a long walk goes by the clock, so that it is cold in time at any speed."""
        limit_s = self.request.time_limit_s
        seconds = walk.evaluations / self._evaluations_per_s
        if limit_s and seconds > min(_MOST_COUNTED_S, _MOST_COUNTED_SHARE * limit_s):
            return replace(walk, seconds=seconds)
        return walk

    def _walk(self, settings: WalkSettings) -> Outcome:
        walker, archive = self._idle_walkers.get()
        try:
            inherit(archive, np.zeros((0, 2)) if self.is_total else self.front.points)
            return cool(
                walker, archive, replace(settings, seeks_least_total=self.is_total), self.request.stop
            )
        finally:
            self._idle_walkers.put((walker, archive))

    def _record_within_round(self, outcomes: list[Outcome]) -> None:
        """A short run has too few rounds for a curve, so walks get checkpoints. The search ignores them."""
        if len(self.progress.checkpoints) >= _EARLY_CHECKPOINTS or self.evaluations == 0:
            return
        points = np.vstack([self.front.points, *(outcome.points for outcome in outcomes)])
        self.progress.record(self.evaluations, self._best_of(points))

    def _best_of(self, points: Floats) -> Floats:
        if self.is_total and len(points):
            return points[[points.sum(axis=1).argmin()]]
        return points[non_dominated(points)]

    def _merge(self, outcomes: list[Outcome]) -> None:
        old_points = self.front.points
        genomes = [genome for outcome in outcomes for genome in outcome.genomes]
        if genomes:
            self.front.merge(np.vstack([outcome.points for outcome in outcomes]), genomes)
            self._keep_best_total()
        if old_points.shape != self.front.points.shape or not np.allclose(
            old_points, self.front.points, 1e-12
        ):
            self.note_progress()

    def _keep_best_total(self) -> None:
        if self.is_total and self.front.genomes:
            self.front.keep_best_at(1.0)

    def _learn(self, outcomes: list[Outcome]) -> None:
        """Learn how fast walks are, and which moves work."""
        if evaluations := sum(outcome.evaluations for outcome in outcomes):
            self._evaluations_per_s = evaluations / sum(outcome.seconds for outcome in outcomes)
        if self._adapts_moves:
            for field in ("tries", "change"):
                self._tallies[field] += sum(outcome.tallies[field] for outcome in outcomes)
            self._wheel[:] = roulette_wheel(self._weights, self._tallies)


def _core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
