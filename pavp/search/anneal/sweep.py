"""Which walks to make: rounds of walks, each at its own price of time, from the best plan at that price.

A round's walks share nothing while they run, and their finds are merged in a fixed order. So the number
of threads changes how long a run takes, and not what it finds.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from math import ceil, inf, sqrt
from queue import SimpleQueue
from statistics import fmean
from time import perf_counter
from typing import NamedTuple

import numpy as np

from pavp.jit import Floats, Ints, warm_up
from pavp.model import Case
from pavp.routing.heap_router import HeapRouter
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.first_come import first_come_choices
from pavp.scheduling.tables import tabulate
from pavp.search.anneal.archive import Archive, finds, inherit, new_archive
from pavp.search.anneal.front import Front
from pavp.search.anneal.menu import build_menu, move_table
from pavp.search.anneal.walk import STRETCH, walk
from pavp.search.anneal.walker import Walker, genome_of, new_walker, schedule_of
from pavp.search.progress import Progress
from pavp.search.run import POPULATION, Request, SearchResult

WALKS_PER_ROUND = 8
_FIRST_ROUND_SHARE = 0.002  # of the budget; rounds double from here, so there is a rough front early
_ROUND_SHARE = 0.1
_STRETCH_EVALUATIONS = 20_000  # between looks at the clock and the stop signal
_GOLDEN_SHARE = (sqrt(5) - 1) / 2
K = dict(lo=0.03, hi=0.4, end=0.004, share=0.1)


def default_evaluations(parcel_count: int) -> int:
    return int(min(20_000 * parcel_count**2, 2_500_000 * sqrt(parcel_count)))


@dataclass(frozen=True)
class _Walk:
    """A walk ends after its evaluations or its seconds; one of the two is infinite."""

    seed: int
    start: Ints
    usd_per_h: float
    first_temperature_usd: float
    last_temperature_usd: float
    evaluations: float
    seconds: float


class _Outcome(NamedTuple):
    points: Floats
    genomes: list[Ints]
    nearest: Ints
    nearest_excess_h: float
    evaluations: int
    cost_change_usd: float


def anneal(case: Case, request: Request) -> SearchResult:
    return _Sweep(Backlog(case), request).run()


class _Sweep:
    def __init__(self, backlog: Backlog, request: Request) -> None:
        self.backlog, self.request = backlog, request
        self.router = HeapRouter(backlog.heap)
        self.rng = np.random.default_rng(request.seed)
        parcel_count = len(backlog.parcels)
        self.budget = inf if request.time_limit_s else default_evaluations(parcel_count)
        if request.generations:
            self.budget = request.generations * POPULATION
        # A case of a few parcels is soon exhausted; for any other this is out of reach.
        self.patience = 100_000 + 2000 * parcel_count**5
        self.threads = min(WALKS_PER_ROUND, request.threads or _core_count())

        _, first_come = first_come_choices(backlog)
        start = genome_of(first_come, self.router)
        self.front = Front(start, capacity=min(1000, max(200, 100_000 // parcel_count)))
        # What a move typically changes. The first round measures the cost; this is a guess for that round.
        self.typical_h = fmean(each.end_h - each.start_h for each in first_come.placements)
        self.typical_usd = 0.1 * fmean(each.cost_usd for each in first_come.placements)
        self.evaluations = 0

        tables, heap = tabulate(backlog)
        menu = build_menu(backlog)
        self.move_table = move_table(backlog, menu)
        self.idle: SimpleQueue[tuple[Walker, Archive]] = SimpleQueue()
        for _ in range(self.threads):
            walker, archive = new_walker(backlog, tables, heap, menu), new_archive(self.front.capacity, start)
            self.idle.put((walker, archive))
        warm_up("the solver", lambda: walk(walker, archive, np.zeros(1, STRETCH), self.move_table, start))
        self.progress = Progress(request)

    def run(self) -> SearchResult:
        front, progress = self.front, self.progress
        round_share, improved_at, done, number = _FIRST_ROUND_SHARE, 0, 0.0, 0
        with ThreadPoolExecutor(self.threads) as pool:
            while done < 1 and self.evaluations - improved_at < self.patience:
                outcomes = []
                for outcome in pool.map(self._walk, self._plan_round(number, round_share, 1 - done)):
                    outcomes.append(outcome)
                    self.evaluations += outcome.evaluations
                    progress.share_done(self.evaluations / self.budget)
                if self._merge(outcomes, is_first=number == 0):
                    improved_at = self.evaluations
                progress.record(self.evaluations, front.points)
                done = progress.share_done(self.evaluations / self.budget)
                round_share, number = min(2 * round_share, K["share"]), number + 1
        misfits = (
            [] if front.genomes else list(schedule_of(self.backlog, self.router, front.nearest).misfits())
        )
        return SearchResult(
            checkpoints=progress.checkpoints,
            plan=lambda row: schedule_of(self.backlog, self.router, front.genomes[row]).plan(),
            settings={"routing": "compiled", "walks_per_round": WALKS_PER_ROUND},
            misfits=misfits,
        )

    def _plan_round(self, number: int, share: float, share_left: float) -> list[_Walk]:
        share = share_left if share_left < 1.5 * share else share
        lengths: list[float] = [inf] * WALKS_PER_ROUND
        seconds = inf
        if self.request.time_limit_s:
            seconds = share * self.request.time_limit_s / ceil(WALKS_PER_ROUND / self.threads)
        else:
            worthwhile = 20 * len(self.backlog.parcels) * WALKS_PER_ROUND
            total = min(max(round(share * self.budget), worthwhile), self.budget - self.evaluations)
            lengths = [(total + walk) // WALKS_PER_ROUND for walk in range(WALKS_PER_ROUND)]
        walks = []
        for usd_per_h, evaluations in zip(self._prices(number), lengths, strict=True):
            time_usd = usd_per_h * self.typical_h
            first_usd = (self.typical_usd + time_usd) * K["lo"] * (K["hi"] / K["lo"]) ** self.rng.random()
            last_usd = K["end"] * max(
                min(self.typical_usd or inf, time_usd), 0.1 * (self.typical_usd + time_usd)
            )
            seed, start = int(self.rng.integers(2**63)), self.front.best_at(usd_per_h)
            walks.append(_Walk(seed, start, usd_per_h, first_usd, last_usd, evaluations, seconds))
        return walks

    def _prices(self, number: int) -> list[float]:
        """Prices of an hour, evenly spread on a log scale to a little beyond the front's ends.

        Each round's fall between those of the rounds before.
        """
        par = (self.typical_usd or 1.0) / self.typical_h
        lowest, highest = self.front.price_range() or (par / 100, par * 100)
        shares = (np.arange(WALKS_PER_ROUND) + (0.5 + number * _GOLDEN_SHARE) % 1) / WALKS_PER_ROUND
        return (lowest / 2 * (8 * highest / lowest) ** shares).tolist()

    def _merge(self, outcomes: list[_Outcome], is_first: bool) -> bool:
        """Take in a round's finds, and say whether it made any."""
        front, genomes = self.front, [genome for outcome in outcomes for genome in outcome.genomes]
        front.merge(np.vstack([outcome.points for outcome in outcomes]), genomes)
        if is_first:
            self.typical_usd = round(
                sum(outcome.cost_change_usd for outcome in outcomes) / self.evaluations, 6
            )
        nearest = min(outcomes, key=lambda outcome: outcome.nearest_excess_h)
        is_nearer = nearest.nearest_excess_h < front.nearest_excess_h - 1e-6
        if is_nearer:
            front.nearest, front.nearest_excess_h = nearest.nearest, nearest.nearest_excess_h
        return is_nearer or bool(genomes)

    def _walk(self, plan: _Walk) -> _Outcome:
        """Cool in stretches, by the count of evaluations or by the clock."""
        walker, archive = self.idle.get()
        inherit(archive, self.front.points)
        walker.dice[0], genome, stretches = plan.seed, plan.start.copy(), np.zeros(1, STRETCH)
        stretch, per_h = stretches[0], plan.usd_per_h + self.typical_usd / self.typical_h
        stretch["usd_per_h"], stretch["least_excess_h"], stretch["turn_count"] = plan.usd_per_h, inf, 10**9
        stretch["least_usd_per_excess_h"], stretch["most_usd_per_excess_h"] = per_h, 1e4 * per_h
        stretch["usd_per_excess_h"] = 10 * per_h
        fall = plan.last_temperature_usd / plan.first_temperature_usd
        started_s, evaluations, done = perf_counter(), 0, 0.0
        try:
            while (
                done < 1
                and evaluations < plan.evaluations
                and not (evaluations and self.request.stop.is_set())
            ):
                count = min(_STRETCH_EVALUATIONS, plan.evaluations - evaluations)
                step = count / plan.evaluations
                if plan.seconds < inf:
                    step = min(0.05, 1 - done)
                    count = min(count, ceil(step * evaluations / done) + 20) if done else 50
                    step = count * done / evaluations if done else 0.0
                stretch["evaluations"], stretch["from_genome"] = count, evaluations == 0
                stretch["first_temperature_usd"] = plan.first_temperature_usd * fall**done
                stretch["last_temperature_usd"] = plan.first_temperature_usd * fall ** min(1.0, done + step)
                walk(walker, archive, stretches, self.move_table, genome)
                evaluations += int(count)
                done = max(evaluations / plan.evaluations, (perf_counter() - started_s) / plan.seconds)
            return _Outcome(
                *finds(archive), genome, stretch["least_excess_h"], evaluations, stretch["cost_change_usd"]
            )
        finally:
            self.idle.put((walker, archive))


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
