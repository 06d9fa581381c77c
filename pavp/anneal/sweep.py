"""A whole search: rounds of walks, whose finds join one front.

A round's walks share nothing while they run, and their finds are merged in a fixed order. So the number
of threads changes how long a run takes, and not what it finds.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import ceil, inf, sqrt
from queue import SimpleQueue

import numpy as np

from pavp.anneal.aiming import SWEEPING, Aim
from pavp.anneal.archive import Archive, Genome, inherit, new_archive
from pavp.anneal.cooling import Outcome, WalkSettings, cool
from pavp.anneal.decoding import decode, decode_promptly
from pavp.anneal.draft import new_draft
from pavp.anneal.front import Front
from pavp.anneal.menu import MOVE_COUNT, TALLY, build_menu, move_frequencies, move_table
from pavp.anneal.repair import as_repair
from pavp.anneal.retiming import SCORE
from pavp.anneal.walk import STRETCH, Walker, walk
from pavp.harness.progress import Progress
from pavp.harness.request import POPULATION, Request, SearchResult, check_objective
from pavp.jit import warm_up
from pavp.model import Case
from pavp.model.parameters import TOLERANCE_USD
from pavp.scheduling.first_come import cheapest_first_schedule, first_come_schedule
from pavp.scheduling.scheduler import Scheduler

_FIRST_ROUND_SHARE = 0.002  # rounds double from here, so there is a rough front early
_ENTRY_BITS = 17


def default_evaluations(parcel_count: int) -> int:
    """The budget of a run that is given none."""
    return int(min(20_000 * parcel_count**2, 1_750_000 * sqrt(parcel_count)))


def anneal(case: Case, request: Request) -> SearchResult:
    """Search for the front, or for the plan of least total."""
    check_objective(case, request.objective)
    return _Sweep(case, request).run()


class _Sweep:
    def __init__(self, case: Case, request: Request) -> None:
        first_come = first_come_schedule(case)
        self.backlog = backlog = first_come.backlog
        self.request, self.rng = request, np.random.default_rng(request.seed)
        self.is_total = request.objective == "total"
        self.scheduler = Scheduler(backlog, request.objective)
        parcel_count = len(backlog.parcels)
        self.budget = inf if request.time_limit_s else default_evaluations(parcel_count)
        if request.generations or request.evaluations:
            self.budget = request.evaluations or (request.generations or 0) * POPULATION
        # A case of a few parcels is soon exhausted; for any other this is out of reach.
        self.patience = 100_000 + 2000 * parcel_count**5
        self.threads = min(SWEEPING.walks, request.threads or _core_count())
        self.evaluations = self.improved_at = 0

        start = Genome.of(first_come)
        self.front = Front(start, capacity=min(1000, max(200, 100_000 // parcel_count)))
        self.cheapest_start = None if self.is_total else cheapest_first_schedule(backlog)
        self.aim = Aim(first_come, self.scheduler.timetable.calls, self.front, self.is_total, self.rng)

        menu = build_menu(backlog)
        self.frequencies, self.tallies = move_frequencies(backlog, menu), np.zeros(MOVE_COUNT, TALLY)
        self.move_table = move_table(self.frequencies, self.tallies)  # all walkers share it
        self.idle: SimpleQueue[tuple[Walker, Archive]] = SimpleQueue()
        for _ in range(self.threads):
            scheduler = Scheduler(backlog, request.objective, entry_bits=_ENTRY_BITS)
            timetable, draft = new_draft(scheduler.timetable, backlog)
            tallies, scores = self.tallies.copy(), np.zeros(2, SCORE)
            walker = Walker(timetable, scheduler.book, draft, menu, self.move_table, tallies, scores)
            archive = new_archive(self.front.capacity, start)
            self.idle.put((walker, archive))
        nobody = np.zeros(0, np.int64)
        warm_up("the solver", lambda: walk(walker, archive, np.zeros(1, STRETCH), nobody, start, nobody))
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
        return SearchResult(
            checkpoints=progress.checkpoints,
            plan=lambda row: decode_promptly(self.scheduler, front.genomes[row]).plan(),
            settings={"routing": "compiled"},
            misfits=[] if front.genomes else list(decode(self.scheduler, front.nearest).misfits()),
        )

    def _plan_round(self, number: int, share_left: float) -> list[WalkSettings]:
        pace = self.aim.pace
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
        walks = self.aim.walks(number, lengths, seconds)
        if not self.front.genomes:
            if self.evaluations > self.improved_at:
                nearest = decode(self.scheduler, self.front.nearest)
                walks[1:] = (as_repair(each, nearest, self.aim.typical_h, self.rng) for each in walks[1:])
        elif self.cheapest_start:
            if self.cheapest_start.objectives()[0] < self.front.points[0, 0] - TOLERANCE_USD:
                walks[0] = replace(walks[0], start=Genome.of(self.cheapest_start))
            self.cheapest_start = None  # one try
        return walks

    def _merge(self, outcomes: list[Outcome], is_first: bool) -> bool:
        """Take in a round's finds, and say whether it made any."""
        front, genomes = self.front, [genome for outcome in outcomes for genome in outcome.genomes]
        front.merge(np.vstack([outcome.points for outcome in outcomes]), genomes)
        if self.is_total and front.genomes:
            front.keep_best_at(1.0)
        for field in ("tries", "change"):
            self.tallies[field] += sum(outcome.tallies[field] for outcome in outcomes)
        self.move_table[:] = move_table(self.frequencies, self.tallies)
        if is_first:
            change_usd = sum(outcome.cost_change_usd for outcome in outcomes)
            self.aim.typical_usd = round(change_usd / self.evaluations, 6)
        nearest = min(outcomes, key=lambda outcome: outcome.nearest_excess_h)
        is_nearer = nearest.nearest_excess_h < front.nearest_excess_h - 1e-6
        if is_nearer:
            front.nearest, front.nearest_excess_h = nearest.nearest, nearest.nearest_excess_h
        return is_nearer or bool(genomes)

    def _walk(self, settings: WalkSettings) -> Outcome:
        walker, archive = self.idle.get()
        try:
            inherit(archive, self.front.points)
            return cool(walker, archive, settings, self.request.stop)
        finally:
            self.idle.put((walker, archive))


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
