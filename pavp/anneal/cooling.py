"""One walk from hot to cold, cut into stretches so that Python can watch the clock and the stop signal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from threading import Event
from time import perf_counter
from typing import NamedTuple

import numpy as np

from pavp.anneal.archive import Archive, own_plans
from pavp.anneal.genome import Genome
from pavp.anneal.score import PRICES
from pavp.anneal.walk import STRETCH, Walker, walk
from pavp.jit import Floats, Record, Records, new_record, warm_up

_STRETCH_EVALUATIONS = 20_000  # at most
_FIRST_PENALTY = 10  # times the least
_QUENCH_SHARE = 0.1  # of a walk that has one
_QUENCH_FALL = 30
# For a walk that ends by the clock.
_PROBE_EVALUATIONS = 50  # enough to learn its speed
_TIMED_STRETCH_SHARE = 0.05  # of the walk, at most
_EXTRA_EVALUATIONS = 20  # so that the last stretches do not shrink to nothing
_LEAST_SHARE_DONE = 1e-9  # the clock may not have moved yet


@dataclass(frozen=True)
class WalkSettings:
    """A walk ends after its seconds if it has any, and otherwise after its evaluations.

    `score.PRICES` says what the prices mean.
    """

    seed: int
    start: Genome
    movers: Sequence[int]  # the operations from which moves start
    usd_per_delay: float
    usd_per_h: float
    delay_per_gain_h: float
    least_usd_per_excess_h: float
    most_usd_per_excess_h: float
    first_temperature_usd: float
    last_temperature_usd: float
    evaluations: int
    seconds: float = inf
    usd_per_overrun: float = 0.0
    delay_limit: float = inf
    seeks_least_total: bool = False  # then it keeps only its best plan, whatever other walks have found
    rule_weights: Floats | float = 1.0  # by operation: how many times its violations count
    ends_with_quench: bool = False

    def temperature_usd(self, share_done: float) -> float:
        """Geometric cooling: the temperature falls by the same factor in each part of the walk.

        A quench then cools far below the last temperature, to settle the choices that matter least.
        """
        cooling_share = self.cooling_share
        share_done = min(1.0, share_done)
        if share_done > cooling_share:
            return self.last_temperature_usd / _QUENCH_FALL ** ((share_done - cooling_share) / _QUENCH_SHARE)
        fall = self.last_temperature_usd / self.first_temperature_usd
        return self.first_temperature_usd * fall ** (share_done / cooling_share)

    @property
    def cooling_share(self) -> float:
        """The share of the walk that comes before any quench."""
        if self.ends_with_quench:
            return 1 - _QUENCH_SHARE
        return 1.0


class Outcome(NamedTuple):
    """What a walk found."""

    points: Floats
    genomes: list[Genome]
    nearest: Genome  # to a feasible plan, if the walk met none
    evaluations: int
    seconds: float
    cost_change_usd: float
    acceptance: float  # of the moves that would raise the energy, the share that was kept
    tallies: Records


class _Part(NamedTuple):
    """A stretch's evaluations, and the shares of the walk at which it begins and ends."""

    evaluations: int
    from_share: float
    to_share: float


def cool(walker: Walker, archive: Archive, settings: WalkSettings, stop: Event) -> Outcome:
    """Make one walk."""
    started_s = perf_counter()
    walker.draft.rng.seed = settings.seed
    walker.draft.marks["rule_weight"] = settings.rule_weights
    walker.tallies[:] = 0
    genome = settings.start.copy()
    order = genome.order(walker.draft.operations)[::-1].copy()
    movers = np.array(settings.movers, np.int64)
    prices = _first_prices(settings)
    stretch = new_record(
        STRETCH, least_excess_h=inf, seeks_least_total=settings.seeks_least_total, best_total_usd=inf
    )

    evaluations = 0
    parts = _timed_parts(settings) if settings.seconds < inf else _counted_parts(settings)
    for part in parts:
        stretch.evaluations = part.evaluations
        stretch.starts_from_genome = evaluations == 0
        prices.temperature_usd = settings.temperature_usd(part.from_share)
        stretch.last_temperature_usd = settings.temperature_usd(part.to_share)
        walk(walker, archive, stretch, prices, movers, genome, order)
        evaluations += part.evaluations
        if stop.is_set():
            break

    points, genomes = own_plans(archive)
    return Outcome(
        points=points,
        genomes=genomes,
        nearest=genome,
        evaluations=evaluations,
        seconds=perf_counter() - started_s,
        cost_change_usd=stretch.cost_change_usd,
        acceptance=stretch.accepted_rises / max(1, stretch.accepted_rises + stretch.rejections),
        tallies=walker.tallies.copy(),
    )


def compile_walk(walker: Walker, archive: Archive, genome: Genome) -> None:
    """Make a walk of no evaluations, so that compiling is over before the clock starts."""
    nobody = np.zeros(0, np.int64)
    prices = new_record(PRICES, temperature_usd=1.0)
    warm_up("the solver", lambda: walk(walker, archive, new_record(STRETCH), prices, nobody, genome, nobody))


def _first_prices(settings: WalkSettings) -> Record:
    return new_record(
        PRICES,
        usd_per_delay=settings.usd_per_delay,
        usd_per_overrun=settings.usd_per_overrun,
        delay_limit=settings.delay_limit,
        usd_per_h=settings.usd_per_h,
        delay_per_gain_h=settings.delay_per_gain_h,
        usd_per_excess_h=min(
            _FIRST_PENALTY * settings.least_usd_per_excess_h, settings.most_usd_per_excess_h
        ),
        least_usd_per_excess_h=settings.least_usd_per_excess_h,
        most_usd_per_excess_h=settings.most_usd_per_excess_h,
    )


def _counted_parts(settings: WalkSettings) -> Iterator[_Part]:
    total = settings.evaluations
    cuts = {*range(0, total, _STRETCH_EVALUATIONS), int(settings.cooling_share * total), total}
    for first, end in pairwise(sorted(cuts)):
        yield _Part(end - first, first / total, end / total)


def _timed_parts(settings: WalkSettings) -> Iterator[_Part]:
    """Each stretch is sized by the speed of those before it."""
    started_s = perf_counter()
    yield _Part(_PROBE_EVALUATIONS, 0.0, 0.0)
    evaluations = _PROBE_EVALUATIONS
    while (share_done := (perf_counter() - started_s) / settings.seconds) < 1:
        whole_walk = evaluations / max(share_done, _LEAST_SHARE_DONE)  # in evaluations, at this speed
        share = min(_TIMED_STRETCH_SHARE, 1 - share_done)
        count = int(min(_STRETCH_EVALUATIONS, share * whole_walk + _EXTRA_EVALUATIONS))
        yield _Part(count, share_done, share_done + count / whole_walk)
        evaluations += count
