"""The paper's algorithms and pymoo's rivals, all on the same chromosome, operators and population."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA, LeastHypervolumeContributionSurvival
from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.operators.selection.tournament import TournamentSelection

from pavp.model.front import non_dominated
from pavp.search.mating import MUTATION_FACTOR, ParetoRankCallback, RatedMating
from pavp.search.problem import PavpProblem
from pavp.search.run import POPULATION
from pavp.search.variation import ChromosomeSampling, operators


def fixed_nsga2(problem: PavpProblem) -> Algorithm:
    return _rated(NSGA2(POPULATION, selection=RandomSelection(), **operators()))


def adaptive_nsga2(problem: PavpProblem) -> Algorithm:
    return _rated(
        NSGA2(POPULATION, selection=RandomSelection(), callback=ParetoRankCallback(), **operators())
    )


def control_nsga2(problem: PavpProblem) -> Algorithm:
    """Fixed at the rates that the adaptive rule gives when everyone is on the first front."""
    return _rated(NSGA2(POPULATION, selection=RandomSelection(), **operators(1.0, MUTATION_FACTOR)))


def sms_emoa(problem: PavpProblem) -> Algorithm:
    return _rated(SMSEMOA(POPULATION, survival=LeastHypervolumeContributionSurvival(), **operators()))


def spea2(problem: PavpProblem) -> Algorithm:
    # pymoo's default survival is one object for all runs, and remembers the last run's scale.
    return _rated(SPEA2(POPULATION, survival=SPEA2Survival(normalize=True), **operators()))


def nsga3(problem: PavpProblem) -> Algorithm:
    shares = np.linspace(0, 1, POPULATION)
    directions = np.column_stack([shares, 1 - shares])
    return _rated(
        NSGA3(directions, POPULATION, selection=TournamentSelection(_less_violation), **operators())
    )


def age_moea(problem: PavpProblem) -> Algorithm:
    from pymoo.algorithms.moo.age import AGEMOEA  # slow to import

    def build() -> Algorithm:
        return _rated(AGEMOEA(POPULATION, **operators()))

    # pymoo compiles parts of it on first use. That belongs to start-up, not to the timed search.
    with np.errstate(divide="ignore", invalid="ignore"):
        build().setup(problem, seed=0, termination=("n_gen", 10)).run()
    return build()


class RandomSearch(Algorithm):
    """The floor: a fresh sample in each generation, keeping every plan that none beats."""

    pop: Population

    def __init__(self, problem: PavpProblem) -> None:
        super().__init__()
        self.pop_size = POPULATION

    def _initialize_infill(self) -> Population:
        return self._infill()

    def _infill(self) -> Population:
        return ChromosomeSampling().do(self.problem, POPULATION, random_state=self.random_state)

    def _advance(self, infills: Population, **kwargs: Any) -> None:
        members = Population.merge(self.pop, infills)
        violations = members.get("CV")[:, 0]
        feasible = members[violations <= 0]
        self.pop = (
            feasible[non_dominated(feasible.get("F"))] if len(feasible) else members[[violations.argmin()]]
        )


def _rated(algorithm: Algorithm) -> Algorithm:
    RatedMating.install(algorithm)
    return algorithm


def _less_violation(pop: Population, pairs: np.ndarray, **kwargs: Any) -> np.ndarray:
    """NSGA-III's tournament. pymoo's own breaks ties without the run's seed; the pairs are random anyway."""
    violations = np.array([member.CV[0] for member in pop])[pairs]
    return np.where(violations[:, :1] <= violations[:, 1:], pairs[:, :1], pairs[:, 1:])
