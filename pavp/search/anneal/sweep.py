"""Which walks to make: rounds of walks, each at its own price of time, from the best plan at that price.

A round's walks share nothing while they run, and their finds are merged in a fixed order. So the number
of threads changes how long a run takes, and not what it finds.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import ceil, inf, sqrt
from queue import SimpleQueue
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pavp.jit import warm_up
from pavp.model import Case
from pavp.model.parameters import TOLERANCE_USD
from pavp.routing.heap_router import HeapRouter
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.first_come import first_come_schedule
from pavp.scheduling.tables import tabulate
from pavp.search.anneal.archive import Archive, inherit, new_archive
from pavp.search.anneal.cooling import Course, Outcome, cool
from pavp.search.anneal.front import Front
from pavp.search.anneal.menu import build_menu, move_table
from pavp.search.anneal.repair import as_repair
from pavp.search.anneal.thrift import thrifty_start
from pavp.search.anneal.walk import STRETCH, walk
from pavp.search.anneal.walker import Walker, genome_of, new_walker, schedule_of
from pavp.search.progress import Progress
from pavp.search.run import POPULATION, Request, SearchResult


class Pace(NamedTuple):
    """How a round is spent. A heat is a temperature, as a share of what a typical move changes."""

    walks: int
    round_share: float  # of the budget, at most
    least_heat: float  # a walk starts between this and the next
    most_heat: float
    last_heat: float


SWEEPING = Pace(walks=8, round_share=0.1, least_heat=0.03, most_heat=0.4, last_heat=0.004)
# When no move changes the cost there is one price to try, and a few long walks beat many short ones.
DIGGING = Pace(walks=2, round_share=0.5, least_heat=0.06, most_heat=0.1, last_heat=0.015)

_FIRST_ROUND_SHARE = 0.002  # rounds double from here, so there is a rough front early
_QUEUE_WEIGHT = 4.0  # on the mean wait, in the heat at which a walk starts
_GOLDEN_SHARE = (sqrt(5) - 1) / 2


def default_evaluations(parcel_count: int) -> int:
    return int(min(20_000 * parcel_count**2, 1_750_000 * sqrt(parcel_count)))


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
        self.threads = min(SWEEPING.walks, request.threads or _core_count())

        first_come = first_come_schedule(backlog.case)
        start = genome_of(first_come, self.router)
        self.front = Front(start, capacity=min(1000, max(200, 100_000 // parcel_count)))
        # What a move typically changes. The first round measures the cost; this is a guess for that round.
        self.typical_h = fmean(each.end_h - each.start_h for each in first_come.placements)
        self.typical_usd = 0.1 * fmean(each.cost_usd for each in first_come.placements)
        self.evaluations = self.improved_at = 0

        tables, heap = tabulate(backlog)
        menu = build_menu(backlog)
        self.move_table = move_table(backlog, menu)
        self.thrift = thrifty_start(backlog, self.router, menu, start)
        self.idle: SimpleQueue[tuple[Walker, Archive]] = SimpleQueue()
        for _ in range(self.threads):
            walker, archive = new_walker(backlog, tables, heap, menu), new_archive(self.front.capacity, start)
            self.idle.put((walker, archive))
        warm_up("the solver", lambda: walk(walker, archive, np.zeros(1, STRETCH), self.move_table, start))
        self.progress = Progress(request)

    def run(self) -> SearchResult:
        front, progress = self.front, self.progress
        done, number = 0.0, 0
        with ThreadPoolExecutor(self.threads) as pool:
            while done < 1 and self.evaluations - self.improved_at < self.patience:
                outcomes = []
                for outcome in pool.map(self._walk, self._plan_round(number, 1 - done)):
                    outcomes.append(outcome)
                    self.evaluations += outcome.evaluations
                    progress.share_done(self.evaluations / self.budget)
                if self._merge(outcomes, is_first=number == 0):
                    self.improved_at = self.evaluations
                progress.record(self.evaluations, front.points)
                done = progress.share_done(self.evaluations / self.budget)
                number += 1
        misfits = (
            [] if front.genomes else list(schedule_of(self.backlog, self.router, front.nearest).misfits())
        )
        return SearchResult(
            checkpoints=progress.checkpoints,
            plan=lambda row: schedule_of(self.backlog, self.router, front.genomes[row]).plan(),
            settings={"routing": "compiled"},
            misfits=misfits,
        )

    def _plan_round(self, number: int, share_left: float) -> list[Course]:
        pace = DIGGING if self.typical_usd == 0 else SWEEPING
        share = min(_FIRST_ROUND_SHARE * 2.0 ** min(number, 10), pace.round_share)
        share = share_left if share_left < 1.5 * share else share
        count, seconds = pace.walks, inf
        if self.request.time_limit_s:
            turns = ceil(count / self.threads)
            count, seconds = turns * self.threads, share * self.request.time_limit_s / turns
            lengths: list[float] = [inf] * count
        else:
            worthwhile = 20 * len(self.backlog.parcels) * count
            total = min(max(round(share * self.budget), worthwhile), self.budget - self.evaluations)
            lengths = [(total + walk) // count for walk in range(count)]
        courses = [
            self._course(usd_per_h, pace, evaluations, seconds)
            for usd_per_h, evaluations in zip(self._prices(number, count), lengths, strict=True)
        ]
        if not self.front.genomes:
            if self.evaluations > self.improved_at:
                nearest = schedule_of(self.backlog, self.router, self.front.nearest)
                courses[1:] = (as_repair(course, nearest, self.typical_h, self.rng) for course in courses[1:])
        elif self.thrift.cost_usd < self.front.points[0, 0] - TOLERANCE_USD:
            courses[0] = replace(courses[0], start=self.thrift.genome)
            self.thrift = self.thrift._replace(cost_usd=inf)  # one try
        return courses

    def _course(self, usd_per_h: float, pace: Pace, evaluations: float, seconds: float) -> Course:
        time_usd = usd_per_h * self.typical_h
        move_usd = self.typical_usd + time_usd
        # Cool until the smaller of the two objectives counts too.
        finest_usd = max(min(self.typical_usd or inf, time_usd), 0.1 * move_usd)
        # A move shifts the whole queue behind it, so long queues need more heat to loosen.
        wait_h = max(0.0, self.front.time_h_at(usd_per_h) / len(self.backlog.case.calls) - self.typical_h)
        heat = pace.least_heat * (pace.most_heat / pace.least_heat) ** self.rng.random()
        usd_per_excess_h = move_usd / self.typical_h
        return Course(
            seed=int(self.rng.integers(2**63)),
            start=self.front.best_at(usd_per_h),
            calls=range(len(self.backlog.calls)),
            usd_per_h=usd_per_h,
            least_usd_per_excess_h=usd_per_excess_h,
            most_usd_per_excess_h=1e4 * usd_per_excess_h,
            first_temperature_usd=heat * (move_usd + _QUEUE_WEIGHT * usd_per_h * wait_h),
            last_temperature_usd=pace.last_heat * finest_usd,
            evaluations=evaluations,
            seconds=seconds,
        )

    def _prices(self, number: int, count: int) -> list[float]:
        """Prices of an hour, evenly spread on a log scale to a little beyond the front's ends.

        Each round's fall between those of the rounds before.
        """
        par = (self.typical_usd or 1.0) / self.typical_h
        lowest, highest = self.front.price_range() or (par / 100, par * 100)
        shares = (np.arange(count) + (0.5 + number * _GOLDEN_SHARE) % 1) / count
        return (lowest / 2 * (8 * highest / lowest) ** shares).tolist()

    def _merge(self, outcomes: list[Outcome], is_first: bool) -> bool:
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

    def _walk(self, course: Course) -> Outcome:
        walker, archive = self.idle.get()
        try:
            inherit(archive, self.front.points)
            return cool(walker, archive, self.move_table, course, self.request.stop)
        finally:
            self.idle.put((walker, archive))


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
