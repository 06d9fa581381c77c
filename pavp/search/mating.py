"""Mating at a rate of its own for each pair of parents, and the callback that sets those rates."""

from typing import Any

import moocore
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.individual import Individual
from pymoo.core.mating import Mating
from pymoo.core.population import Population

from pavp.search.problem import PavpProblem
from pavp.search.run import GenerationRates

RANK_DECAY = 0.95  # equation 18
MUTATION_FACTOR = 0.2  # μ of equation 20


class RatedMating(Mating):
    """Mating for `SinglePointCrossover` and `SinglePointMutation` that records the rates it applies.

    Where `ParetoRankCallback` has rated the parents, equations 19 and 20 replace the operators' own rates.
    Offspring equal to an existing individual are drawn again; the record counts them all the same.
    """

    def __init__(self, selection: Any, crossover: Any, mutation: Any) -> None:
        super().__init__(selection, crossover, mutation)
        self.history: list[GenerationRates] = []

    @classmethod
    def install(cls, algorithm: Algorithm) -> "RatedMating":
        """Have an algorithm mate this way, with the selection and operators that it already has."""
        if not isinstance(algorithm.mating, cls):
            mating = algorithm.mating
            algorithm.mating = cls(mating.selection, mating.crossover, mating.mutation)
        return algorithm.mating

    def do(
        self,
        problem: PavpProblem,
        pop: Population,
        n_offsprings: int,
        *,
        random_state: Generator,
        **kwargs: Any,
    ) -> Population:
        parents = np.array([member.X for member in pop], np.int32)
        rated = [member.data.get("crossover_rate") for member in pop]
        seen = {chromosome.tobytes() for chromosome in parents}
        offspring: list[Individual] = []
        applied, realised = [], []
        for _ in range(self.n_max_iterations):
            mating_count = (n_offsprings - len(offspring) + 1) // 2
            if mating_count <= 0:
                break
            pairs = self.selection.do(
                problem, pop, mating_count, 2, False, random_state=random_state, **kwargs
            )
            for first, second in pairs.tolist():
                crossover_rate, mutation_rate = self._rates(rated[first], rated[second])
                children = parents[[first, second]]
                if crossed := random_state.random() < crossover_rate:
                    self.crossover.cross(problem.encoding, children, random_state)
                for child in children:
                    if mutated := random_state.random() < mutation_rate:
                        self.mutation.mutate(problem.encoding, child, random_state)
                    applied.append((crossover_rate, mutation_rate))
                    realised.append((crossed, mutated))
                    if (fingerprint := child.tobytes()) not in seen:
                        seen.add(fingerprint)
                        offspring.append(Individual(X=child))
        means = [
            sum(column) / len(column) for rows in (applied, realised) for column in zip(*rows, strict=True)
        ]
        ranks_differ = len({member.data.get("rank") for member in pop}) > 1
        self.history.append(GenerationRates(means[0], means[1], means[2], means[3], ranks_differ))
        return Population(offspring[:n_offsprings])

    def _rates(self, first: float | None, second: float | None) -> tuple[float, float]:
        if first is None or second is None:
            return self.crossover.prob.value, self.mutation.prob.value
        return (first + second) / 2, MUTATION_FACTOR * (first + second) / 2


class ParetoRankCallback(Callback):
    """INIIDA's adaptive rates (section 4.3): a parent of Pareto rank n brings a crossover rate of 0.95ⁿ.

    It works with any pymoo genetic algorithm that uses `operators()`. `rates` has an entry for each
    generation of offspring.
    """

    rates: list[GenerationRates]

    def initialize(self, algorithm: Algorithm) -> None:
        self.rates = RatedMating.install(algorithm).history

    def notify(self, algorithm: Algorithm) -> None:
        for member, rank in zip(algorithm.pop, pareto_ranks(algorithm.pop).tolist(), strict=True):
            member.data.update(rank=rank, crossover_rate=RANK_DECAY**rank)


def pareto_ranks(population: Population) -> NDArray[np.int64]:
    """0 for the first front. Infeasible members follow the last front, in order of their violation."""
    violations = np.array([member.CV[0] for member in population])
    feasible = violations <= 0
    ranks = np.zeros(len(population), np.int64)
    if feasible.any():
        levels = moocore.pareto_rank(np.array([member.F for member in population[feasible]]))
        ranks[feasible] = levels - levels.min()
    if not feasible.all():
        first_infeasible = ranks.max() + feasible.any()
        ranks[~feasible] = first_infeasible + np.unique(violations[~feasible], return_inverse=True)[1]
    return ranks
