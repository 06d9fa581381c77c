"""INIIDA's adaptive rates (section 4.3): the better a parent's Pareto rank, the likelier it is to cross."""

import moocore
import numpy as np
from numpy.typing import NDArray
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

from pavp.errors import InputError
from pavp.harness.request import GenerationRates
from pavp.search.mating import RatedMating
from pavp.search.rates import MUTATION_FACTOR, RANK_DECAY, checked_rate, own_rate
from pavp.search.workarounds import LastingCallback


class ParetoRankCallback(LastingCallback):
    """INIIDA's adaptive rates (section 4.3): a parent of Pareto rank n brings a crossover rate of 0.95ⁿ.

    It works with any pymoo algorithm that has a `Mating`. `rates` has those of the latest run.

    Args:
        rank_decay: Replaces the 0.95.
        mutation_factor: The mutation rate as a share of the crossover rate; 0.2 by default.

    Raises:
        InputError: One of them is not a number from 0 to 1.
    """

    rates: list[GenerationRates]

    def __init__(self, rank_decay: float | None = None, mutation_factor: float | None = None) -> None:
        super().__init__()
        self.rank_decay = checked_rate("rank_decay", rank_decay, RANK_DECAY)
        self.mutation_factor: float | None = None
        if mutation_factor is not None:
            self.mutation_factor = checked_rate("mutation_factor", mutation_factor, MUTATION_FACTOR)

    def rate(self, population: Population) -> None:
        """Give each member its `crossover_rate` (equation 18). Override this to try another rule."""
        for member, rank in zip(population, pareto_ranks(population).tolist(), strict=True):
            member.data.update(pareto_rank=rank, crossover_rate=self.rank_decay**rank)

    def initialize(self, algorithm: Algorithm) -> None:
        """Hand the rule to the algorithm's mating, which applies the rates (equations 19 and 20)."""
        mating = RatedMating.install(algorithm)
        if self.mutation_factor is not None and own_rate(mating.mutation) is not None:
            raise InputError("Give the mutation a rate or the callback a mutation_factor, not both.")
        mating.rule = self
        self.rates = mating.history

    def notify(self, algorithm: Algorithm) -> None:
        """Rate the population, after survival and before parents are chosen."""
        self.rate(algorithm.pop)


def pareto_ranks(population: Population) -> NDArray[np.int64]:
    """0 for the first front. Infeasible members follow the last front, in order of their violation."""
    violations = np.array([member.CV[0] for member in population])
    is_feasible = violations <= 0
    ranks = np.zeros(len(population), np.int64)
    first_infeasible_rank = 0
    if is_feasible.any():
        levels = _levels(np.array([member.F for member in population[is_feasible]]))
        ranks[is_feasible] = levels - levels.min()
        first_infeasible_rank = ranks.max() + 1
    if not is_feasible.all():
        _, places = np.unique(violations[~is_feasible], return_inverse=True)
        ranks[~is_feasible] = first_infeasible_rank + places
    return ranks


def _levels(points: NDArray[np.float64]) -> NDArray[np.int64]:
    if points.shape[1] == 1:  # with one objective, each distinct value is a front
        return np.unique(points[:, 0], return_inverse=True)[1]
    return moocore.pareto_rank(points)
