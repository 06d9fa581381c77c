"""The search for the least total.

A few lineages each cool from hot, apart from each other. Then their plans are reheated, while the worst
lineages drop out one by one.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from pavp.anneal.aiming import Aim
from pavp.anneal.budget import is_default_budget
from pavp.anneal.cooling import Outcome, WalkSettings
from pavp.anneal.genome import Genome
from pavp.anneal.heat import measure_hot_usd
from pavp.anneal.rounds import Rounds

_FEWEST_LINEAGES = 2
_MOST_LINEAGES = 8
_FOUNDING_SHARE = 0.4  # of the budget, for the lineages' first walks
_DEFAULT_FOUNDING_SHARE = 0.25  # of the default budget, which is seldom all spent
_MOST_FOUNDING_SHARE = 0.7  # where the budget is short even for the fewest lineages
_FOUNDING_EVALUATIONS_PER_PARCEL = 6000  # where a walk would get fewer, there are fewer lineages
_FULL_HEAT_EVALUATIONS_PER_PARCEL = 1000  # a shorter first walk could not cool all that, so it starts cooler

# A heat is a temperature, as a share of the one that `measure_hot_usd` gives. Each is drawn from a range.
_FOUNDING_HEATS = (0.7, 2.0)
_GIVEN_PLAN_HEATS = (0.1, 0.3)
_PERIOD_HEATS = (0.2, 3.0)
_WHOLE_PLAN_HEATS = (0.1, 0.5)
_LAST_HEAT = 0.03

_PERIOD_SIZES = (6, 10, 16, 24)  # operations
_SHORTEST_REHEAT = 1000  # evaluations
_LONGEST_REHEAT = 80_000  # evaluations
_LONGEST_REHEAT_SHARE = 0.0125  # of the budget
_REHEAT_LENGTHS = (0.08, 1.0)  # as shares of the longest
_CHANCE_OF_WHOLE_PLAN = 0.25

# With the default budget, the search ends after this share of it in which it has gained less than that.
_PATIENCE_SHARE = 0.25
_LEAST_GAIN = 0.0005


class Lineage(NamedTuple):
    """The best plan that a lineage has had."""

    total_usd: float
    genome: Genome


class Lineages:
    """Searches on from a front that has a plan."""

    def __init__(self, rounds: Rounds, aim: Aim) -> None:
        self.rounds = rounds
        self.aim = aim
        self.rng = aim.rng
        self.start = rounds.front.best_at(1.0)
        self.hot_usd = measure_hot_usd(rounds, aim)

    def search(self) -> list[float]:
        """Search until the run is over. Returns the totals that the lineages reached from hot, each alone."""
        if self.rounds.is_over:
            return []
        seeded, fresh = self._first_walks()
        # An earlier plan stands in for a lineage that has found none, and is not lost if it beats them all.
        best = Lineage(self._best_usd(), self.rounds.front.best_at(1.0))
        lineages = [lineage if lineage.total_usd < inf else best for lineage in seeded + fresh]
        if best.total_usd < min(lineage.total_usd for lineage in lineages):
            lineages[-1] = best
        self._reheat_until_over(lineages)
        return [lineage.total_usd for lineage in fresh]

    def _first_walks(self) -> tuple[list[Lineage], list[Lineage]]:
        """The lineages that have gone on from a given plan, and those that have started afresh."""
        rounds = self.rounds
        share = _DEFAULT_FOUNDING_SHARE if is_default_budget(rounds.request) else _FOUNDING_SHARE
        parcel_count = len(self.aim.backlog.parcels)
        wanted = _FEWEST_LINEAGES * _FOUNDING_EVALUATIONS_PER_PARCEL * parcel_count
        evaluations = max(1.0, share * rounds.budget, min(wanted, _MOST_FOUNDING_SHARE * rounds.budget))
        evaluations_per_parcel = evaluations / parcel_count
        # Lineages come in pairs, which keep two threads busy.
        pairs = int(evaluations_per_parcel / _FOUNDING_EVALUATIONS_PER_PARCEL / 2)
        count = rounds.walk_count(min(_MOST_LINEAGES, max(_FEWEST_LINEAGES, 2 * pairs)))
        self.hot_usd *= min(1.0, evaluations_per_parcel / count / _FULL_HEAT_EVALUATIONS_PER_PARCEL) ** 0.5

        seeded_count = 0
        fresh_start = self.start
        if rounds.request.initial:
            seeded_count = count // 2
            fresh_start = rounds.first_come
        lengths = rounds.lengths(count, evaluations)
        walks = [self._walk(self.start, _GIVEN_PLAN_HEATS, length) for length in lengths[:seeded_count]]
        walks += [self._walk(fresh_start, _FOUNDING_HEATS, length) for length in lengths[seeded_count:]]
        lineages = [_best_of(outcome) for outcome in rounds.make(walks)]
        return lineages[:seeded_count], lineages[seeded_count:]

    def _reheat_until_over(self, lineages: list[Lineage]) -> None:
        """Each round has a walk for each lineage. Those that have dropped out give theirs to the better."""
        rounds = self.rounds
        count = len(lineages)
        founded_share = rounds.share_done
        gained_share = founded_share  # when the total last fell by enough to count
        gained_usd = self._best_usd()
        has_default_budget = is_default_budget(rounds.request)
        while not rounds.is_over:
            share_done = rounds.share_done
            if self._best_usd() < (1 - _LEAST_GAIN) * gained_usd:
                gained_share = share_done
                gained_usd = self._best_usd()
            if has_default_budget and share_done - gained_share > _PATIENCE_SHARE:
                return

            lineages.sort(key=lambda lineage: lineage.total_usd)
            # They fall geometrically, from all lineages to one at the end of the budget.
            survivors = round(count ** ((1 - share_done) / (1 - founded_share)))
            places = [walk % survivors for walk in range(count)]
            lengths = rounds.lengths(count, count * self._draw_reheat_evaluations())
            parents = [lineages[place].genome for place in places]
            walks = [self._reheat(*each) for each in zip(parents, lengths, strict=True)]
            for place, outcome in zip(places, rounds.make(walks), strict=True):
                child = _best_of(outcome)
                if child.total_usd < lineages[place].total_usd:
                    lineages[place] = child

    def _reheat(self, genome: Genome, evaluations: int) -> WalkSettings:
        """A walk that reheats a plan as a whole, or only the operations of one period."""
        if self.rng.random() < _CHANCE_OF_WHOLE_PLAN:
            return self._walk(genome, _WHOLE_PLAN_HEATS, evaluations)
        return replace(self._walk(genome, _PERIOD_HEATS, evaluations), movers=self._draw_period(genome))

    def _draw_period(self, genome: Genome) -> list[int]:
        """Some operations that follow each other. At either end of the plan there may be half as many."""
        in_order = genome.order(self.rounds.scheduler.timetable.operations).tolist()
        size = int(self.rng.choice(_PERIOD_SIZES))
        first = int(self.rng.integers(len(in_order))) - size // 2
        return list(in_order[max(0, first) : first + size])

    def _walk(self, start: Genome, heats: tuple[float, float], evaluations: int) -> WalkSettings:
        settings = self.aim.settings
        return replace(
            self.aim.at_price(1.0, evaluations),
            start=start,
            first_temperature_usd=settings.start_heat * self._draw_between(heats) * self.hot_usd,
            last_temperature_usd=settings.end_heat * _LAST_HEAT * self.hot_usd,
            ends_with_quench=True,
        )

    def _draw_reheat_evaluations(self) -> float:
        longest = min(_LONGEST_REHEAT, _LONGEST_REHEAT_SHARE * self.rounds.budget)
        return max(_SHORTEST_REHEAT, longest * self._draw_between(_REHEAT_LENGTHS))

    def _draw_between(self, limits: tuple[float, float]) -> float:
        """Evenly on a log scale."""
        return float(np.exp(self.rng.uniform(*np.log(limits))))

    def _best_usd(self) -> float:
        return float(self.rounds.front.points.sum())


def _best_of(outcome: Outcome) -> Lineage:
    """A walk's best plan. Its total is infinite if the walk met no feasible one."""
    if not outcome.genomes:
        return Lineage(inf, outcome.nearest)
    totals_usd = outcome.points.sum(axis=1)
    row = int(totals_usd.argmin())
    return Lineage(float(totals_usd[row]), outcome.genomes[row])
