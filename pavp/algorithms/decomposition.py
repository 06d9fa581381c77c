"""Reference directions, and MOEA/D and RVEA on scaled objectives, since these differ a thousandfold."""

from math import comb
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.rvea import APDSurvival
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.util.reference_direction import das_dennis

from pavp.search.mating import RatedMating
from pavp.search.problem import PavpProblem
from pavp.search.workarounds import WORSE_THAN_ANY_PLAN

_MOST_REPLACED = 2  # by one child, or a few soon fill the population
_LATTICE_STEPS = 12  # so that halves, thirds and quarters are among the weights
_MOST_DRAWS = 20  # for one new child
_LEAST_WEIGHT = 1e-4  # so that the ends still break ties by the other objectives


def reference_directions(count: int, objective_count: int) -> np.ndarray:
    """Exactly `count` weight vectors, spread evenly.

    A lattice has only certain sizes. So beyond two objectives they are picked from a fine one: the corners
    first, and then each time the vector that is furthest from all that are picked.
    """
    if objective_count == 2:
        shares = np.linspace(0, 1, count)
        return np.column_stack([shares, 1 - shares])
    steps = _LATTICE_STEPS
    while comb(steps + objective_count - 1, steps) < count:
        steps += _LATTICE_STEPS
    lattice = das_dennis(steps, objective_count)
    distances = np.full(len(lattice), np.inf)
    rows = []
    for _ in range(count):
        rows.append(distances.argmax())
        distances = np.minimum(distances, np.linalg.norm(lattice - lattice[rows[-1]], axis=1))
    return lattice[rows]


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
    return np.where(spans > 0, spans, np.maximum(0.01 * abs(ideal), 1e-9))
