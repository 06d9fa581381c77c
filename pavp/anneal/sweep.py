"""Which walks to make: rounds of walks, each at its own price of time, from the best plan at that price.

A round's walks share nothing while they run, and their finds are merged in a fixed order. So the number
of threads changes how long a run takes, and not what it finds.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import ceil, inf, sqrt
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from pavp.anneal.archive import Archive, Genome, inherit, new_archive
from pavp.anneal.cooling import Outcome, WalkSettings, cool
from pavp.anneal.decoding import decode, decode_promptly
from pavp.anneal.draft import new_draft
from pavp.anneal.front import Front
from pavp.anneal.menu import MOVE_COUNT, TALLY, build_menu, move_frequencies, move_table
from pavp.anneal.repair import as_repair
from pavp.anneal.retiming import SCORE
from pavp.anneal.walk import STRETCH, Walker, walk
from pavp.jit import warm_up
from pavp.model import Case
from pavp.model.parameters import TOLERANCE_USD
from pavp.scheduling.first_come import cheapest_first_schedule, first_come_schedule
from pavp.scheduling.scheduler import Scheduler
from pavp.search.progress import Progress
from pavp.search.run import POPULATION, Request, SearchResult, check_objective


class Pace(NamedTuple):
    """How a round is spent. A heat is a temperature, as a share of what a typical move changes."""

    walks: int
    round_share: float  # of the budget, at most
    least_heat: float  # a walk starts between this and the next
    most_heat: float
    last_heat: float


SWEEPING = Pace(walks=8, round_share=0.1, least_heat=0.03, most_heat=0.4, last_heat=0.004)
# With one price to try, a few long walks beat many short ones.
ONE_PRICE = Pace(walks=2, round_share=0.5, least_heat=0.06, most_heat=0.1, last_heat=0.015)
FILLING = Pace(walks=8, round_share=0.1, least_heat=0.03, most_heat=0.4, last_heat=0.004)
LEAST_TOTAL = Pace(walks=2, round_share=0.25, least_heat=0.03, most_heat=0.2, last_heat=0.004)

_FIRST_ROUND_SHARE = 0.002  # rounds double from here, so there is a rough front early
_QUEUE_WEIGHT = 4.0  # on the mean wait, in the heat at which a walk starts
_GAIN = 2.0
_GAP_SHARE, _GAP_POWER, _KINK = 0.3, 1.0, 2.0
_GOLDEN_SHARE = (sqrt(5) - 1) / 2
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
        self.request, self.rng, self.is_total = (
            request,
            np.random.default_rng(request.seed),
            request.objective == "total",
        )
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
        # What a move typically changes. The first round measures the cost; this is a guess for that round.
        placed, calls = first_come.operations[backlog.operations], self.scheduler.timetable.calls
        self.typical_h, self.typical_usd = (
            float(placed["duration_h"].mean()),
            0.1 * float(placed["cost_usd"].mean()),
        )
        self.delay_per_h = float((calls["per_hour"] + calls["per_any_hour"]).mean())

        menu = build_menu(backlog)
        self.frequencies, self.tallies = move_frequencies(backlog, menu), np.zeros(MOVE_COUNT, TALLY)
        self.move_table = move_table(self.frequencies, self.tallies)  # all walkers share it
        self.idle: SimpleQueue[tuple[Walker, Archive]] = SimpleQueue()
        for _ in range(self.threads):
            scheduler = Scheduler(backlog, request.objective, entry_bits=_ENTRY_BITS)
            timetable, draft = new_draft(scheduler.timetable, backlog)
            walker = Walker(
                timetable,
                scheduler.book,
                draft,
                menu,
                self.move_table,
                self.tallies.copy(),
                np.zeros(2, SCORE),
            )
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
        pace = ONE_PRICE if self.typical_usd == 0 else LEAST_TOTAL if self.is_total else SWEEPING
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
        prices = [1.0] * count if self.is_total else self._prices(number, count)
        walks = [
            self._settings(price, pace, length, seconds)
            for price, length in zip(prices, lengths, strict=True)
        ]
        if len(self.front.points) > 1 and number > 1:
            for place in range(count):
                if self.rng.random() < _GAP_SHARE:
                    walks[place] = self._into_gap(lengths[place], seconds)
        if not self.front.genomes:
            if self.evaluations > self.improved_at:
                nearest = decode(self.scheduler, self.front.nearest)
                walks[1:] = (as_repair(each, nearest, self.typical_h, self.rng) for each in walks[1:])
        elif self.cheapest_start:
            if self.cheapest_start.objectives()[0] < self.front.points[0, 0] - TOLERANCE_USD:
                walks[0] = replace(walks[0], start=Genome.of(self.cheapest_start))
            self.cheapest_start = None  # one try
        return walks

    def _into_gap(self, evaluations: float, seconds: float) -> WalkSettings:
        """A walk for the plans between the hull's points, which no single price makes best."""
        front, gaps = self.front, self.front.gaps() ** _GAP_POWER
        row = int(self.rng.choice(len(gaps), p=gaps / gaps.sum()))
        price = front.slope_around(row)
        return replace(
            self._settings(price, FILLING, evaluations, seconds),
            start=front.genomes[row + int(self.rng.integers(2))],
            usd_per_delay=price / _KINK,
            usd_per_overrun=price * (_KINK - 1 / _KINK),
            delay_limit=float(front.points[row : row + 2, 1].mean()),
        )

    def _settings(self, usd_per_delay: float, pace: Pace, evaluations: float, seconds: float) -> WalkSettings:
        usd_per_h = usd_per_delay * self.delay_per_h
        time_usd = usd_per_h * self.typical_h
        move_usd = self.typical_usd + time_usd
        # Cool until the smaller of the two objectives counts too.
        finest_usd = max(min(self.typical_usd or inf, time_usd), 0.1 * move_usd)
        # A move shifts the whole queue behind it, so long queues need more heat to loosen.
        stay_h = self.front.delay_at(usd_per_delay) / self.delay_per_h / len(self.backlog.all_calls)
        wait_h = max(0.0, stay_h - self.typical_h)
        heat = pace.least_heat * (pace.most_heat / pace.least_heat) ** self.rng.random()
        usd_per_excess_h = move_usd / self.typical_h
        settings = WalkSettings(
            seed=int(self.rng.integers(2**63)),
            start=self.front.best_at(usd_per_delay),
            movers=self.backlog.operations,
            usd_per_delay=usd_per_delay,
            usd_per_h=usd_per_h,
            delay_per_gain_h=self.delay_per_h * _GAIN * (1 + wait_h / self.typical_h),
            least_usd_per_excess_h=usd_per_excess_h,
            most_usd_per_excess_h=1e4 * usd_per_excess_h,
            first_temperature_usd=heat * (move_usd + _QUEUE_WEIGHT * usd_per_h * wait_h),
            last_temperature_usd=pace.last_heat * finest_usd,
            evaluations=evaluations,
            seconds=seconds,
        )
        if self.is_total:
            return replace(settings, best_total_usd=float(self.front.points.sum(axis=1).min(initial=inf)))
        return settings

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
        if self.is_total and front.genomes:
            front.keep_best_at(1.0)
        for field in ("tries", "change"):
            self.tallies[field] += sum(outcome.tallies[field] for outcome in outcomes)
        self.move_table[:] = move_table(self.frequencies, self.tallies)
        if is_first:
            self.typical_usd = round(
                sum(outcome.cost_change_usd for outcome in outcomes) / self.evaluations, 6
            )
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
