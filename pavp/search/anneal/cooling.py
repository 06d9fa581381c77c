"""One walk from hot to cold, cut into stretches so that Python can watch the clock and the stop signal."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from threading import Event
from time import perf_counter
from typing import NamedTuple

import numpy as np

from pavp.jit import Floats, Ints
from pavp.search.anneal.archive import Archive, finds
from pavp.search.anneal.walk import STRETCH, walk
from pavp.search.anneal.walker import Walker

_STRETCH_EVALUATIONS = 20_000
_PROBE_EVALUATIONS = 50  # enough to learn the pace of a timed walk
_TIMED_STRETCH_SHARE = 0.05


@dataclass(frozen=True)
class Course:
    """A walk ends after its evaluations or its seconds; one of the two is infinite."""

    seed: int
    start: Ints
    calls: range
    usd_per_h: float
    least_usd_per_excess_h: float
    most_usd_per_excess_h: float
    first_temperature_usd: float
    last_temperature_usd: float
    evaluations: float
    seconds: float

    def temperature_usd(self, share_done: float) -> float:
        fall = self.last_temperature_usd / self.first_temperature_usd
        return self.first_temperature_usd * fall ** min(1.0, share_done)


class Outcome(NamedTuple):
    points: Floats
    genomes: list[Ints]
    nearest: Ints  # to a feasible plan, if the walk met none
    nearest_excess_h: float
    evaluations: int
    cost_change_usd: float


def cool(walker: Walker, archive: Archive, move_table: Ints, course: Course, stop: Event) -> Outcome:
    walker.dice[0], genome, stretches = course.seed, course.start.copy(), np.zeros(1, STRETCH)
    stretch = stretches[0]
    stretch["first_call"], stretch["call_count"] = course.calls.start, len(course.calls)
    stretch["usd_per_h"], stretch["least_excess_h"] = course.usd_per_h, inf
    stretch["least_usd_per_excess_h"] = course.least_usd_per_excess_h
    stretch["usd_per_excess_h"] = min(10 * course.least_usd_per_excess_h, course.most_usd_per_excess_h)
    stretch["most_usd_per_excess_h"] = course.most_usd_per_excess_h
    evaluations = 0
    for count, from_share, to_share in _timed(course) if course.seconds < inf else _counted(course):
        stretch["evaluations"], stretch["from_genome"] = count, evaluations == 0
        stretch["first_temperature_usd"] = course.temperature_usd(from_share)
        stretch["last_temperature_usd"] = course.temperature_usd(to_share)
        walk(walker, archive, stretches, move_table, genome)
        evaluations += count
        if stop.is_set():
            break
    points, genomes = finds(archive)
    return Outcome(
        points, genomes, genome, stretch["least_excess_h"], evaluations, stretch["cost_change_usd"]
    )


def _counted(course: Course) -> Iterator[tuple[int, float, float]]:
    """Each stretch's evaluations, and the shares of the walk at which it begins and ends."""
    total = int(course.evaluations)
    for first in range(0, total, _STRETCH_EVALUATIONS):
        end = min(total, first + _STRETCH_EVALUATIONS)
        yield end - first, first / total, end / total


def _timed(course: Course) -> Iterator[tuple[int, float, float]]:
    """As `_counted`, with each stretch sized by the pace of those before it."""
    started_s, evaluations = perf_counter(), _PROBE_EVALUATIONS
    yield evaluations, 0.0, 0.0
    while (done := (perf_counter() - started_s) / course.seconds) < 1:
        per_share = evaluations / max(done, 1e-9)
        count = int(min(_STRETCH_EVALUATIONS, min(_TIMED_STRETCH_SHARE, 1 - done) * per_share + 20))
        yield count, done, done + count / per_share
        evaluations += count
