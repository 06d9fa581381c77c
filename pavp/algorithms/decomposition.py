"""MOEA/D and RVEA on scaled objectives, since cost and time differ a thousandfold."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.rvea import APDSurvival
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pavp.search.mating import RatedMating
from pavp.search.problem import PavpProblem
from pavp.search.workarounds import WORSE_THAN_ANY_PLAN

_MOST_REPLACED = 2  # by one child, or a few soon fill the population
_MOST_DRAWS = 20  # for one new child
_LEAST_WEIGHT = 1e-4  # so that the two ends still break ties by the other objective


class ScaledMOEAD(MOEAD):
    """MOEA/D with Tchebycheff's function on objectives scaled to the population's range."""

    def __init__(self, ref_dirs: np.ndarray, **kwargs: Any) -> None:
        super().__init__(ref_dirs, **kwargs)
        self.mating: RatedMating = _OneNewChild(None, self.mating.crossover, self.mating.mutation)

    def _replace(self, k: int, off: Individual) -> None:
        points = np.array([member.F for member in self.pop])
        feasible = points[points[:, 0] < WORSE_THAN_ANY_PLAN]
        spans = _spans(feasible if len(feasible) else points, self.ideal)
        near = self.random_state.permutation(self.neighbors[k])
        weights = np.maximum(self.ref_dirs[near], _LEAST_WEIGHT) / spans
        held = ((points[near] - self.ideal) * weights).max(axis=1)
        offered = ((off.F - self.ideal) * weights).max(axis=1)
        beaten = near[offered < held]
        self.pop[beaten[:_MOST_REPLACED]] = off


class _OneNewChild(RatedMating):
    """Draws a child that already exists again, as the other algorithms do; failing that, copies a parent."""

    def do(self, problem: Any, pop: Population, n_offsprings: int, **kwargs: Any) -> Population:
        children = super().do(problem, pop, n_offsprings, **kwargs | {"n_max_iterations": _MOST_DRAWS})
        if len(children):
            return children
        parent = kwargs["parents"][0][0]
        return Population(Individual(X=parent.X))


class ScaledAPDSurvival(APDSurvival):
    """RVEA's survival on objectives scaled to the front's range, which stands in for adapting its vectors."""

    def _do(self, problem: PavpProblem, pop: Population, n_survive: int, **kwargs: Any) -> Population:
        points = pop.get("F")
        ends = points[points.argmin(axis=0)]
        ideal = points.min(axis=0)
        scaled = Population.new(F=(points - ideal) / _spans(ends, ideal), row=np.arange(len(pop)))
        return pop[super()._do(problem, scaled, n_survive, **kwargs).get("row")]


def _spans(points: np.ndarray, ideal: np.ndarray) -> np.ndarray:
    """From the ideal point to the worst of these; where they all agree, a hundredth of the value."""
    spans = points.max(axis=0) - ideal
    return np.where(spans > 0, spans, np.maximum(0.01 * ideal, 1e-9))
