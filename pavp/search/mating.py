"""Mating at a rate of its own for each pair of parents (equations 19 and 20)."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator
from pymoo.core.algorithm import Algorithm
from pymoo.core.duplicate import DefaultDuplicateElimination, default_attr
from pymoo.core.individual import Individual
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.repair import NoRepair
from pymoo.core.variable import get
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.operators.selection.tournament import TournamentSelection

from pavp.errors import InputError
from pavp.harness.request import GenerationRates
from pavp.search.crossover import SinglePointCrossover
from pavp.search.mutation import SinglePointMutation
from pavp.search.problem import PavpProblem
from pavp.search.rates import MUTATION_FACTOR, own_rate
from pavp.search.workarounds import Draw, are_rated, is_plain, operators_at_rates


class Rule(Protocol):
    """What the mating needs of `ParetoRankCallback`."""

    rank_decay: float
    mutation_factor: float | None

    def rate(self, population: Population) -> None:
        """Give each member its `crossover_rate`."""


class RatedMating(Mating):
    """pymoo's mating, at the rates of `ParetoRankCallback` where that has rated the parents.

    `history` has the rates of each round of mating. Offspring that are drawn again count all the same.
    """

    def __init__(self, selection: Any, crossover: Any, mutation: Any, **kwargs: Any) -> None:
        kwargs.setdefault("eliminate_duplicates", DefaultDuplicateElimination())
        super().__init__(selection, crossover, mutation, **kwargs)
        self.history: list[GenerationRates] = []
        self.rule: Rule | None = None
        self._users_mating: Mating | None = None  # a subclass of `Mating`, which goes on doing the work

    @classmethod
    def install(cls, algorithm: Algorithm) -> "RatedMating":
        """Have an algorithm mate this way, with all the parts that it already has."""
        mating = getattr(algorithm, "mating", None)
        if not isinstance(mating, Mating):
            raise InputError(f"{type(algorithm).__name__} has no `Mating`, so it has no rates to adapt.")
        if isinstance(mating, cls):
            return mating
        rated = cls(
            mating.selection,
            mating.crossover,
            mating.mutation,
            repair=mating.repair,
            eliminate_duplicates=mating.eliminate_duplicates,
            n_max_iterations=mating.n_max_iterations,
        )
        if type(mating) is not Mating:
            rated._users_mating = mating
        algorithm.mating = rated
        return rated

    @property
    def settings(self) -> dict[str, float | str]:
        """The constants in force."""
        if self.rule is None:
            return {"crossover_rate": get(self.crossover.prob), "mutation_rate": get(self.mutation.prob)}
        settings: dict[str, float | str] = {"rank_decay": self.rule.rank_decay}
        crossover_rate = own_rate(self.crossover)
        if crossover_rate is not None:
            settings["crossover_rate"] = crossover_rate
        mutation_rate = own_rate(self.mutation)
        if mutation_rate is None:
            settings["mutation_factor"] = self._mutation_factor
        else:
            settings["mutation_rate"] = mutation_rate
        return settings

    @property
    def _mutation_factor(self) -> float:
        if self.rule is None or self.rule.mutation_factor is None:
            return MUTATION_FACTOR
        return self.rule.mutation_factor

    def do(self, problem: PavpProblem, pop: Population, n_offsprings: int, **kwargs: Any) -> Population:
        """Make up to `n_offsprings` children."""
        if self.rule and not are_rated(pop):
            self.rule.rate(pop)
        draws: list[Draw] = []
        if self._has_only_the_papers_parts():
            offspring = self._mate_in_place(problem, pop, n_offsprings, draws, **kwargs)
        elif self._users_mating:
            with operators_at_rates(self._users_mating, self._rates, draws):
                offspring = self._users_mating.do(problem, pop, n_offsprings, **kwargs)
        else:
            with operators_at_rates(self, self._rates, draws):
                offspring = super().do(problem, pop, n_offsprings, **kwargs)
        if draws:
            self.history.append(_mean_rates(draws, pop))
        elif self.rule and len(offspring):
            raise InputError("This mating calls no crossover and then mutation, so its rates cannot adapt.")
        return offspring

    def _rates(self, parents: Sequence[Individual]) -> tuple[float, float]:
        """Equations 19 and 20. A rate that an operator was given holds for parents of the first front."""
        parents_rates = [parent.data.get("crossover_rate") for parent in parents]
        if None in parents_rates:
            return get(self.crossover.prob), get(self.mutation.prob)
        mean_rate = sum(parents_rates) / len(parents_rates)
        crossover_rate = mean_rate
        if (given := own_rate(self.crossover)) is not None:
            crossover_rate = mean_rate * given
        mutation_rate = self._mutation_factor * crossover_rate
        if (given := own_rate(self.mutation)) is not None:
            mutation_rate = mean_rate * given
        return crossover_rate, mutation_rate

    def _has_only_the_papers_parts(self) -> bool:
        duplicates = self.eliminate_duplicates
        return (
            self._users_mating is None
            and type(self)._do is Mating._do
            and isinstance(self.selection, RandomSelection | TournamentSelection | None)
            and is_plain(self.crossover, SinglePointCrossover)
            and is_plain(self.mutation, SinglePointMutation)
            and type(self.repair) is NoRepair
            and type(duplicates) is DefaultDuplicateElimination
            and duplicates.func is default_attr
            and duplicates.epsilon < 1
        )

    def _mate_in_place(
        self,
        problem: PavpProblem,
        pop: Population,
        n_offsprings: int,
        draws: list[Draw],
        *,
        random_state: Generator,
        parents: Any = None,
        n_max_iterations: int | None = None,
        **kwargs: Any,
    ) -> Population:
        """What pymoo's mating does with these parts, without the work that it throws away."""
        seen = {np.asarray(member.X, np.int32).tobytes() for member in pop}
        offspring: list[Individual] = []
        for _ in range(n_max_iterations or self.n_max_iterations):
            pair_count = (n_offsprings - len(offspring) + 1) // 2
            if pair_count <= 0:
                break
            pairs = parents
            if pairs is None:
                pairs = self.selection.do(problem, pop, pair_count, 2, random_state=random_state, **kwargs)
            for pair in np.asarray(pairs).tolist():
                for child in self._children(problem, pair, draws, random_state):
                    genes = child.tobytes()
                    if genes not in seen:
                        seen.add(genes)
                        offspring.append(Individual(X=child))
        return Population(offspring[: int(n_offsprings)])

    def _children(
        self, problem: PavpProblem, pair: Sequence[Individual], draws: list[Draw], rng: Generator
    ) -> np.ndarray:
        """The two children of a pair of parents."""
        crossover_rate, mutation_rate = self._rates(pair)
        children = np.array([parent.X for parent in pair], np.int32)
        is_crossed = rng.random() < crossover_rate
        if is_crossed:
            self.crossover.cross(problem.encoding, children, rng)
        for child in children:
            is_mutated = rng.random() < mutation_rate
            if is_mutated:
                self.mutation.mutate(problem.encoding, child, rng)
            draws.append(Draw(crossover_rate, mutation_rate, is_crossed, is_mutated))
        return children


def _mean_rates(draws: Sequence[Draw], parents: Population) -> GenerationRates:
    count = len(draws)
    ranks = {member.data.get("pareto_rank", member.data.get("rank")) for member in parents}
    return GenerationRates(
        crossover=sum(draw.crossover_rate for draw in draws) / count,
        mutation=sum(draw.mutation_rate for draw in draws) / count,
        realised_crossover=sum(draw.is_crossed for draw in draws) / count,
        realised_mutation=sum(draw.is_mutated for draw in draws) / count,
        ranks_differ=len(ranks) > 1,
    )
