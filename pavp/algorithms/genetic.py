"""The paper's algorithms and pymoo's rivals, all on the same chromosome and operators.

Each function builds one for a problem. Its other parameters are the algorithm's settings.
"""

from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.operators.selection.tournament import TournamentSelection

from pavp.algorithms.decomposition import ScaledAPDSurvival, ScaledMOEAD, reference_directions
from pavp.algorithms.settings import (
    CrossoverRate,
    MutationFactor,
    MutationRate,
    Neighbours,
    PopulationSize,
    RankDecay,
    Selection,
)
from pavp.harness.onlooker import looking_on
from pavp.harness.request import POPULATION
from pavp.model.objectives import front_rows
from pavp.search import ChromosomeSampling, ParetoRankCallback, PavpProblem, RatedMating, operators
from pavp.search.rates import FIXED_CROSSOVER_RATE, FIXED_MUTATION_RATE, MUTATION_FACTOR, RANK_DECAY


def fixed_nsga2(
    problem: PavpProblem,
    population: PopulationSize = POPULATION,
    crossover_rate: CrossoverRate = FIXED_CROSSOVER_RATE,
    mutation_rate: MutationRate = FIXED_MUTATION_RATE,
    selection: Selection = "random",
) -> Algorithm:
    """The paper's baseline."""
    return _rated(NSGA2(population, **operators(crossover_rate, mutation_rate)), selection)


def adaptive_nsga2(
    problem: PavpProblem,
    population: PopulationSize = POPULATION,
    rank_decay: RankDecay = RANK_DECAY,
    mutation_factor: MutationFactor = MUTATION_FACTOR,
    selection: Selection = "random",
) -> Algorithm:
    """The paper's INIIDA."""
    callback = ParetoRankCallback(rank_decay, mutation_factor)
    return _rated(NSGA2(population, callback=callback, **operators()), selection)


def control_nsga2(
    problem: PavpProblem,
    population: PopulationSize = POPULATION,
    crossover_rate: CrossoverRate = 1.0,
    mutation_rate: MutationRate = MUTATION_FACTOR,
    selection: Selection = "random",
) -> Algorithm:
    """Fixed at the rates that the adaptive rule gives when everyone is on the first front."""
    return fixed_nsga2(problem, population, crossover_rate, mutation_rate, selection)


def _rival(make: Any) -> Any:
    """The builder of an algorithm that `make` gives for a population and operators."""

    def build(
        problem: PavpProblem,
        population: PopulationSize = POPULATION,
        crossover_rate: CrossoverRate = FIXED_CROSSOVER_RATE,
        mutation_rate: MutationRate = FIXED_MUTATION_RATE,
        selection: Selection = "tournament",
    ) -> Algorithm:
        return _rated(make(population, **operators(crossover_rate, mutation_rate)), selection)

    return build


sms_emoa = _rival(SMSEMOA)
spea2 = _rival(SPEA2)


def nsga3(
    problem: PavpProblem,
    population: PopulationSize = POPULATION,
    crossover_rate: CrossoverRate = FIXED_CROSSOVER_RATE,
    mutation_rate: MutationRate = FIXED_MUTATION_RATE,
    selection: Selection = "tournament",
) -> Algorithm:
    """NSGA-III, with a reference direction for each member."""
    directions = reference_directions(population, problem.n_obj)
    parts = operators(crossover_rate, mutation_rate)
    return _rated(NSGA3(directions, selection=TournamentSelection(_less_violation), **parts), selection)


def age_moea(
    problem: PavpProblem,
    population: PopulationSize = POPULATION,
    crossover_rate: CrossoverRate = FIXED_CROSSOVER_RATE,
    mutation_rate: MutationRate = FIXED_MUTATION_RATE,
    selection: Selection = "tournament",
) -> Algorithm:
    """AGE-MOEA, warmed up."""
    from pymoo.algorithms.moo.age import AGEMOEA  # slow to import

    build = _rival(AGEMOEA)
    # pymoo compiles parts of it on first use. That belongs to start-up, not to the search or its budget.
    practice = PavpProblem(problem.case, objective=problem.objective)
    with looking_on(None), np.errstate(divide="ignore", invalid="ignore"):
        build(practice).setup(practice, seed=0, termination=("n_gen", 10)).run()
    return build(problem, population, crossover_rate, mutation_rate, selection)


def moead(
    problem: PavpProblem,
    population: PopulationSize = POPULATION,
    crossover_rate: CrossoverRate = FIXED_CROSSOVER_RATE,
    mutation_rate: MutationRate = FIXED_MUTATION_RATE,
    neighbours: Neighbours = 10,
) -> Algorithm:
    """MOEA/D, with a subproblem for each member."""
    parts = operators(crossover_rate, mutation_rate)
    return ScaledMOEAD(reference_directions(population, problem.n_obj), n_neighbors=neighbours, **parts)


def rvea(
    problem: PavpProblem,
    population: PopulationSize = POPULATION,
    crossover_rate: CrossoverRate = FIXED_CROSSOVER_RATE,
    mutation_rate: MutationRate = FIXED_MUTATION_RATE,
) -> Algorithm:
    """RVEA, with a reference vector for each member."""
    directions = reference_directions(population, problem.n_obj)
    parts = operators(crossover_rate, mutation_rate)
    algorithm = RVEA(directions, adapt_freq=None, survival=ScaledAPDSurvival(directions), **parts)
    return _rated(algorithm, "random")


def random_search(problem: PavpProblem, population: PopulationSize = POPULATION) -> Algorithm:
    """The floor: a fresh sample in each generation, keeping every plan that none beats."""
    return _RandomSearch(population, ChromosomeSampling(), mating=_FreshSample())


# These spread a population along a front, and one objective has none.
FOR_SEVERAL_OBJECTIVES = (sms_emoa, nsga3, age_moea, moead, rvea)


class _FreshSample:
    def do(self, problem: PavpProblem, pop: Population, n_offsprings: int, **kwargs: Any) -> Population:
        return ChromosomeSampling().do(problem, n_offsprings, **kwargs)


class _RandomSearch(GeneticAlgorithm):
    pop: Population

    def _advance(self, infills: Population, **kwargs: Any) -> None:
        members = Population.merge(self.pop, infills)
        violations = members.get("CV")[:, 0]
        feasible = members[violations <= 0]
        if len(feasible):
            self.pop = feasible[front_rows(feasible.get("F"), self.problem.objectives)]
        else:
            self.pop = members[[violations.argmin()]]


def _rated(algorithm: Algorithm, selection: str) -> Algorithm:
    """Have an algorithm record its rates. Unless `selection` is random, it keeps its own tournament."""
    mating = RatedMating.install(algorithm)
    if selection == "random":
        mating.selection = RandomSelection()
    return algorithm


def _less_violation(pop: Population, pairs: np.ndarray, **kwargs: Any) -> np.ndarray:
    """NSGA-III's tournament. The first wins a tie, since the pairs are drawn at random."""
    violations = np.array([member.CV[0] for member in pop])[pairs]
    return np.where(violations[:, :1] <= violations[:, 1:], pairs[:, :1], pairs[:, 1:])
