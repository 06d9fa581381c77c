"""A whole search: rounds of walks, whose plans join one front.

A round's walks share nothing while they run, and their plans are merged in a fixed order. So the number
of threads changes how long a run takes, and not what it finds.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import ceil, inf, sqrt
from queue import SimpleQueue

import numpy as np

from pavp.anneal.aiming import SWEEPING, Aim
from pavp.anneal.archive import Archive, inherit, new_archive
from pavp.anneal.cooling import Outcome, WalkSettings, compile_walk, cool
from pavp.anneal.front import Front
from pavp.anneal.genome import Genome, decode, decode_promptly, is_feasible
from pavp.anneal.options import build_options
from pavp.anneal.rescue import as_rescue
from pavp.anneal.selection import TALLY, move_weights, roulette_wheel
from pavp.anneal.settings import GAP_SHARE, AdaptsMoves, EndHeat, GapShare, Settings, StartHeat
from pavp.anneal.starts import add_given_plans
from pavp.anneal.walk import Walker, new_walker
from pavp.harness.progress import Progress
from pavp.harness.request import POPULATION, Request, SearchResult, check_objective
from pavp.model import Case, Plan
from pavp.model.front import non_dominated
from pavp.model.parameters import TOLERANCE_USD
from pavp.scheduling.first_come import cheapest_first_schedule, first_come_schedule
from pavp.scheduling.scheduler import Scheduler

# The default budget is the smaller of two.
_EVALUATIONS_PER_PARCEL_SQUARED = 20_000
_EVALUATIONS_PER_ROOT_OF_PARCELS = 1_750_000
# A run ends after so many evaluations without a better plan. Only cases of a few parcels ever get there.
_LEAST_PATIENCE = 100_000
_PATIENCE_FACTOR = 2000
_PATIENCE_POWER = 5  # of the number of parcels

_FRONT_OPERATIONS = 100_000  # in all the plans of the front together, within the next two
_LEAST_FRONT_PLANS = 200
_MOST_FRONT_PLANS = 1000

_EARLY_CHECKPOINTS = 24  # until there are so many, each walk gets one; then each round

_FIRST_ROUND_SHARE = 0.002  # of the budget. Rounds double from here, so there is a rough front early
_MOST_DOUBLINGS = 10
_LAST_ROUND_FACTOR = 1.5  # the last round may be this much longer, rather than leave a short one
_LEAST_EVALUATIONS_PER_PARCEL = 20  # in one walk
_LEAST_PROGRESS_H = 1e-6  # towards a feasible plan
_TYPICAL_USD_DIGITS = 6  # so that mere rounding errors count as no change in cost


def anneal(
    case: Case,
    request: Request,
    *,
    start_heat: StartHeat = 1.0,
    end_heat: EndHeat = 1.0,
    gap_share: GapShare = GAP_SHARE,
    adapt_moves: AdaptsMoves = True,
) -> SearchResult:
    """Search for the front, or for the plan of least total, by simulated annealing.

    Args:
        case: The terminal and its line-up.
        request: The objective, seed, budget and threads, and any valid plans to start from.
        start_heat: A factor on the temperature at which each walk starts.
        end_heat: A factor on the temperature at which each walk ends.
        gap_share: For a front, the share of walks that are aimed into its gaps.
        adapt_moves: Whether a move is drawn more often the more it has changed plans.

    Returns:
        The front after each round, and the plans of the last. If that is empty, what did not fit.

    Raises:
        InputError: If the case cannot be searched for this objective, or some parcel can never be served.
    """
    check_objective(case, request.objective)
    settings = Settings(start_heat, end_heat, gap_share, adapt_moves)
    return _Sweep(case, request, settings).run()


def default_evaluations(parcel_count: int) -> int:
    """The budget of a run that is given none."""
    for_few = _EVALUATIONS_PER_PARCEL_SQUARED * parcel_count**2
    for_many = _EVALUATIONS_PER_ROOT_OF_PARCELS * sqrt(parcel_count)
    return int(min(for_few, for_many))


class _Sweep:
    def __init__(self, case: Case, request: Request, settings: Settings) -> None:
        first_come = first_come_schedule(case)
        backlog = first_come.backlog
        parcel_count = len(backlog.parcels)
        self.backlog = backlog
        self.request = request
        self.settings = settings
        self.rng = np.random.default_rng(request.seed)
        self.is_total = request.objective == "total"
        self.scheduler = Scheduler(backlog, request.objective)

        self.budget = _evaluation_budget(request, parcel_count)
        self.patience = _LEAST_PATIENCE + _PATIENCE_FACTOR * parcel_count**_PATIENCE_POWER
        self.evaluations = 0
        self.improved_at = 0  # in evaluations

        start = Genome.of(first_come)
        capacity = min(_MOST_FRONT_PLANS, max(_LEAST_FRONT_PLANS, _FRONT_OPERATIONS // parcel_count))
        self.front = Front(start, capacity)
        if request.initial:
            add_given_plans(self.front, self.scheduler, request.initial)
        self.cheapest_start = None if self.is_total else cheapest_first_schedule(backlog)
        self.aim = Aim(
            first_come, self.scheduler.timetable.calls, self.front, self.is_total, settings, self.rng
        )

        options = build_options(backlog)
        self.weights = move_weights(backlog, options)
        self.tallies = np.zeros(len(self.weights), TALLY)
        self.wheel = roulette_wheel(self.weights, self.tallies)  # all walkers share it
        self.threads = min(SWEEPING.walks, request.threads or _core_count())
        self.idle_walkers: SimpleQueue[tuple[Walker, Archive]] = SimpleQueue()
        for _ in range(self.threads):
            walker = new_walker(backlog, request.objective, options, self.wheel)
            archive = new_archive(capacity, start)
            self.idle_walkers.put((walker, archive))
        compile_walk(walker, archive, start)
        first = decode(self.scheduler, start)
        self.progress = Progress(request)
        if is_feasible(first) and not request.initial:
            self.progress.record(1, [first.objectives()])  # the first walk evaluates this plan first

    def run(self) -> SearchResult:
        share_done = 0.0
        round_number = 0
        with ThreadPoolExecutor(self.threads) as pool:
            while share_done < 1 and self.evaluations - self.improved_at < self.patience:
                outcomes = []
                for outcome in pool.map(self._walk, self._plan_round(round_number, 1 - share_done)):
                    outcomes.append(outcome)
                    self.evaluations += outcome.evaluations
                    self.progress.share_done(self.evaluations / self.budget)
                    self._record_within_round(outcomes)
                if self._merge(outcomes):
                    self.improved_at = self.evaluations
                self._learn(outcomes, round_number)
                self.progress.record(self.evaluations, self.front.points)
                share_done = self.progress.share_done(self.evaluations / self.budget)
                round_number += 1

        misfits = []
        if not self.front.genomes:
            misfits = list(decode(self.scheduler, self.front.nearest).misfits())
        return SearchResult(
            checkpoints=self.progress.checkpoints,
            plan=self._plan,
            settings={"routing": "compiled"},
            misfits=misfits,
        )

    def _record_within_round(self, outcomes: list[Outcome]) -> None:
        """A short run has too few rounds for a curve, so walks get checkpoints. The search ignores them."""
        if len(self.progress.checkpoints) >= _EARLY_CHECKPOINTS or self.evaluations == 0:
            return
        points = np.vstack([self.front.points, *(outcome.points for outcome in outcomes)])
        rows = non_dominated(points)
        if self.is_total and rows:
            rows = [int(points.sum(axis=1).argmin())]
        self.progress.record(self.evaluations, points[rows])

    def _plan(self, row: int) -> Plan:
        return decode_promptly(self.scheduler, self.front.genomes[row]).plan()

    def _plan_round(self, round_number: int, share_left: float) -> list[WalkSettings]:
        lengths, seconds = self._walk_lengths(round_number, share_left)
        walks = self.aim.walks(round_number, lengths, seconds)
        if not self.front.genomes:
            is_stuck = self.evaluations > self.improved_at
            if is_stuck:
                nearest = decode(self.scheduler, self.front.nearest)
                walks[1:] = [as_rescue(walk, nearest, self.aim.typical_h, self.rng) for walk in walks[1:]]
        elif self.cheapest_start:
            cost_usd, _ = self.cheapest_start.objectives()
            if cost_usd < self.front.points[0, 0] - TOLERANCE_USD:
                walks[0] = replace(walks[0], start=Genome.of(self.cheapest_start))
            self.cheapest_start = None  # it gets one try
        return walks

    def _walk_lengths(self, round_number: int, share_left: float) -> tuple[list[float], float]:
        """The evaluations of each walk of a round, and the seconds of every one. Either may be infinite."""
        pace = self.aim.pace
        share = min(_FIRST_ROUND_SHARE * 2.0 ** min(round_number, _MOST_DOUBLINGS), pace.round_share)
        if share_left < _LAST_ROUND_FACTOR * share:
            share = share_left
        if self.request.time_limit_s:
            walks_per_thread = ceil(pace.walks / self.threads)
            seconds = share * self.request.time_limit_s / walks_per_thread
            return [inf] * (walks_per_thread * self.threads), seconds
        least = _LEAST_EVALUATIONS_PER_PARCEL * len(self.backlog.parcels) * pace.walks
        total = min(max(round(share * self.budget), least), self.budget - self.evaluations)
        return [(total + walk) // pace.walks for walk in range(pace.walks)], inf

    def _walk(self, settings: WalkSettings) -> Outcome:
        walker, archive = self.idle_walkers.get()
        try:
            inherit(archive, self.front.points)
            return cool(walker, archive, settings, self.request.stop)
        finally:
            self.idle_walkers.put((walker, archive))

    def _merge(self, outcomes: list[Outcome]) -> bool:
        """Take in a round's plans. Returns whether any is better, or nearer to feasible, than before."""
        front = self.front
        genomes = [genome for outcome in outcomes for genome in outcome.genomes]
        front.merge(np.vstack([outcome.points for outcome in outcomes]), genomes)
        if self.is_total and front.genomes:
            front.keep_best_at(1.0)
        nearest = min(outcomes, key=lambda outcome: outcome.nearest_excess_h)
        is_nearer = nearest.nearest_excess_h < front.nearest_excess_h - _LEAST_PROGRESS_H
        if is_nearer:
            front.nearest = nearest.nearest
            front.nearest_excess_h = nearest.nearest_excess_h
        return is_nearer or bool(genomes)

    def _learn(self, outcomes: list[Outcome], round_number: int) -> None:
        """Learn which moves work and, from the first round, how much a move changes the cost."""
        if self.settings.adapt_moves:
            for field in ("tries", "change"):
                self.tallies[field] += sum(outcome.tallies[field] for outcome in outcomes)
            self.wheel[:] = roulette_wheel(self.weights, self.tallies)
        if round_number == 0:
            change_usd = sum(outcome.cost_change_usd for outcome in outcomes)
            self.aim.typical_usd = round(change_usd / self.evaluations, _TYPICAL_USD_DIGITS)


def _evaluation_budget(request: Request, parcel_count: int) -> float:
    if request.evaluations:
        return request.evaluations
    if request.generations:
        return request.generations * POPULATION
    if request.time_limit_s:
        return inf
    return default_evaluations(parcel_count)


def _core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
