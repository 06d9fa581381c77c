"""One walk from hot to cold, cut into stretches so that Python can watch the clock and the stop signal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf, nan
from threading import Event
from time import perf_counter
from typing import NamedTuple

import numpy as np

from pavp.anneal.archive import Archive, Genome, finds
from pavp.anneal.walk import STRETCH, Walker, walk
from pavp.jit import Floats, Records

_STRETCH_EVALUATIONS = 20_000
_PROBE_EVALUATIONS = 50  # enough to learn the pace of a timed walk
_TIMED_STRETCH_SHARE = 0.05


@dataclass(frozen=True)
class WalkSettings:
    """A walk ends after its evaluations or its seconds; one of the two is infinite. See `walk.STRETCH`."""

    seed: int
    start: Genome
    movers: Sequence[int]
    usd_per_delay: float
    usd_per_h: float
    delay_per_gain_h: float
    least_usd_per_excess_h: float
    most_usd_per_excess_h: float
    first_temperature_usd: float
    last_temperature_usd: float
    evaluations: float
    seconds: float
    usd_per_overrun: float = 0.0
    delay_limit: float = inf
    best_total_usd: float = nan

    def temperature_usd(self, share_done: float) -> float:
        """The temperature falls by the same factor in each part of the walk."""
        fall = self.last_temperature_usd / self.first_temperature_usd
        return self.first_temperature_usd * fall ** min(1.0, share_done)


class Outcome(NamedTuple):
    """What a walk found."""

    points: Floats
    genomes: list[Genome]
    nearest: Genome  # to a feasible plan, if the walk met none
    nearest_excess_h: float
    evaluations: int
    cost_change_usd: float
    tallies: Records


def cool(walker: Walker, archive: Archive, settings: WalkSettings, stop: Event) -> Outcome:
    """Make one walk."""
    walker.draft.state["seed"] = settings.seed
    walker.tallies[:] = 0
    genome = Genome(settings.start.choices.copy(), settings.start.picks.copy())
    order = genome.order(walker.draft.operations)[::-1].copy()
    movers, stretches = np.array(settings.movers, np.int64), np.zeros(1, STRETCH)
    stretch = stretches[0]
    for name in STRETCH.names or ():
        stretch[name] = getattr(settings, name, 0) if name not in ("evaluations", "temperature_usd") else 0
    stretch.least_excess_h = inf
    stretch.usd_per_excess_h = min(10 * settings.least_usd_per_excess_h, settings.most_usd_per_excess_h)
    evaluations = 0
    for count, from_share, to_share in _timed(settings) if settings.seconds < inf else _counted(settings):
        stretch.evaluations, stretch.from_genome = count, evaluations == 0
        stretch.temperature_usd = settings.temperature_usd(from_share)
        stretch.last_temperature_usd = settings.temperature_usd(to_share)
        walk(walker, archive, stretches, movers, genome, order)
        evaluations += count
        if stop.is_set():
            break
    return Outcome(
        *finds(archive),
        genome,
        stretch.least_excess_h,
        evaluations,
        stretch.cost_change_usd,
        walker.tallies.copy(),
    )


def _counted(settings: WalkSettings) -> Iterator[tuple[int, float, float]]:
    """Each stretch's evaluations, and the shares of the walk at which it begins and ends."""
    total = int(settings.evaluations)
    for first in range(0, total, _STRETCH_EVALUATIONS):
        end = min(total, first + _STRETCH_EVALUATIONS)
        yield end - first, first / total, end / total


def _timed(settings: WalkSettings) -> Iterator[tuple[int, float, float]]:
    """As `_counted`, with each stretch sized by the pace of those before it."""
    started_s, evaluations = perf_counter(), _PROBE_EVALUATIONS
    yield evaluations, 0.0, 0.0
    while (done := (perf_counter() - started_s) / settings.seconds) < 1:
        per_share = evaluations / max(done, 1e-9)
        count = int(min(_STRETCH_EVALUATIONS, min(_TIMED_STRETCH_SHARE, 1 - done) * per_share + 20))
        yield count, done, done + count / per_share
        evaluations += count
