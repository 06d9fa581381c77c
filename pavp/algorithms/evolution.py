"""Running a pymoo algorithm on a case."""

import warnings
from collections.abc import Callable, Iterable
from math import inf
from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pavp.algorithms.budget import Budget
from pavp.algorithms.seeding import depend_on_seed_alone
from pavp.errors import InputError
from pavp.harness.progress import Progress
from pavp.harness.request import Request, SearchResult
from pavp.model import Case
from pavp.model.front import non_dominated
from pavp.search.encoding import Genes
from pavp.search.mating import RatedMating
from pavp.search.problem import PavpProblem
from pavp.search.workarounds import Penalised

Builder = Callable[..., Algorithm]  # takes the problem, then settings


def evolve(
    build: Builder,
    case: Case,
    request: Request,
    *,
    routing: str = "compiled",
    start: str = "random",
    archive: bool = False,
) -> SearchResult:
    """Run until the budget is spent, the algorithm ends itself, or no new chromosome can be made.

    The result is the feasible front of all that was tried if `archive`, else of the algorithm's own archive,
    else of its last population. As in pymoo, the initial population is generation 1.
    """
    problem = PavpProblem(case, request.routing or routing, objective=request.objective)
    algorithm = build(problem)
    if not isinstance(algorithm, Algorithm):
        raise InputError(f"The algorithm's function must return a pymoo Algorithm, not {algorithm!r}.")
    depend_on_seed_alone(algorithm, request.seed)
    budget = Budget(request, algorithm)
    is_moead = isinstance(algorithm, MOEAD)
    algorithm.setup(Penalised(problem) if is_moead else problem, seed=request.seed, termination=budget)
    population = getattr(algorithm, "pop_size", None)
    progress, is_over = Progress(request), False
    if start == "first-come":
        algorithm.initialization = _StartingFrom(problem.first_come_chromosome(), algorithm)
    tried: list[Individual] = []
    # pymoo's normalisation divides by zero on a front of one point, and switches all warnings off.
    with np.errstate(divide="ignore", invalid="ignore"), warnings.catch_warnings():
        while not is_over:
            if request.evaluations and type(algorithm)._infill is GeneticAlgorithm._infill:
                left = request.evaluations - algorithm.evaluator.n_eval
                algorithm.n_offsprings = min(algorithm.n_offsprings, left)
            algorithm.next()
            if is_moead and len(algorithm.pop) < len(algorithm.ref_dirs):  # the case has too few chromosomes
                algorithm.pop = algorithm.pop[np.arange(len(algorithm.ref_dirs)) % len(algorithm.pop)]
            if archive and algorithm.off is not None:
                tried = _front([*tried, *Population(algorithm.off)])
            generation = algorithm.n_gen - 1
            share = progress.share_done(budget.spent(algorithm, generation, progress.seconds))
            is_over = share >= 1 or not algorithm.has_next()
            if is_over or progress.is_due(generation):
                kept = algorithm.archive if algorithm.archive is not None else ()
                front = tried or _front(kept) or _front(algorithm.pop)
                points = [member.F for member in front]
                progress.record(algorithm.evaluator.n_eval, points, generation, problem.searches)
    nearest = min(algorithm.pop, key=lambda member: member.CV[0])
    mating = getattr(algorithm, "mating", None)
    rated = mating if isinstance(mating, RatedMating) else None
    return SearchResult(
        checkpoints=progress.checkpoints,
        plan=lambda row: problem.plan(front[row].X),
        settings={
            "routing": problem.routing,
            "population": int(population or len(algorithm.pop)),
            **(rated.settings if rated else {}),
        },
        misfits=[] if front else problem.misfits(nearest.X),
        rates=rated.history if rated else (),
    )


def _front(members: Iterable[Individual]) -> list[Individual]:
    feasible = [member for member in members if member.CV[0] <= 0]
    return [feasible[row] for row in non_dominated([member.F for member in feasible])]


class _StartingFrom:
    """An algorithm's own initialisation, with one chromosome in place of the last that it draws.

    In MOEA/D a place is a subproblem. There it takes the one that weighs time most, since first come hurries.
    """

    def __init__(self, chromosome: Genes, algorithm: Algorithm) -> None:
        if not hasattr(algorithm, "initialization"):
            raise InputError(f"{type(algorithm).__name__} has no `initialization` to take start=first-come.")
        self._chromosome, self._initialization = chromosome, algorithm.initialization
        self._place = algorithm.ref_dirs[:, 1].argmax() if isinstance(algorithm, MOEAD) else inf

    def do(self, *args: Any, **kwargs: Any) -> Population:
        population = self._initialization.do(*args, **kwargs)
        if any(np.array_equal(member.X, self._chromosome) for member in population):
            return population
        population[min(self._place, len(population) - 1)] = Individual(X=self._chromosome)
        return population
