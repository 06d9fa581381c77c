"""Running a pymoo algorithm on a case."""

import warnings
from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.termination import NoTermination

from pavp.errors import InputError
from pavp.model import Case
from pavp.model.front import non_dominated
from pavp.search.mating import MUTATION_FACTOR, RANK_DECAY, ParetoRankCallback, RatedMating
from pavp.search.problem import PavpProblem
from pavp.search.progress import Progress
from pavp.search.run import Request, SearchResult

DEFAULT_GENERATIONS = 1000  # the paper's longest runs

Builder = Callable[[PavpProblem], Algorithm]


def evolve(build: Builder, routing: str, case: Case, request: Request) -> SearchResult:
    """Run until the budget is spent or no new chromosome can be made, and return the last first front.

    As in pymoo, the initial population is generation 1.
    """
    problem = PavpProblem(case, request.routing or routing)
    algorithm = build(problem)
    if not isinstance(algorithm, Algorithm):
        raise InputError(f"The algorithm's function must return a pymoo Algorithm, not {algorithm!r}.")
    algorithm.setup(problem, seed=request.seed, termination=NoTermination())
    generations = request.generations or (inf if request.time_limit_s else DEFAULT_GENERATIONS)
    progress, generation, is_over = Progress(request), 0, False
    # pymoo's normalisation divides by zero on a front of one point, and switches all warnings off.
    with np.errstate(divide="ignore", invalid="ignore"), warnings.catch_warnings():
        while not is_over:
            algorithm.next()
            generation += 1
            is_over = progress.share_done(generation / generations) >= 1 or not algorithm.has_next()
            if is_over or progress.is_due(generation):
                front = _first_front(algorithm)
                progress.record(algorithm.evaluator.n_eval, [member.F for member in front], generation)
    nearest = min(algorithm.pop, key=lambda member: member.CV[0])
    mating = getattr(algorithm, "mating", None)
    return SearchResult(
        checkpoints=progress.checkpoints,
        plan=lambda row: problem.plan(front[row].X),
        settings={"routing": problem.routing, **_settings(algorithm)},
        misfits=[] if front else list(problem.schedule(nearest.X).misfits()),
        rates=mating.history if isinstance(mating, RatedMating) else (),
    )


def _first_front(algorithm: Algorithm) -> list[Individual]:
    feasible = [member for member in algorithm.pop if member.CV[0] <= 0]
    return [feasible[row] for row in non_dominated([member.F for member in feasible])]


def _settings(algorithm: Algorithm) -> dict[str, Any]:
    settings: dict[str, Any] = {"population": getattr(algorithm, "pop_size", None) or len(algorithm.pop)}
    mating = getattr(algorithm, "mating", None)
    if isinstance(algorithm.callback, ParetoRankCallback):
        settings |= {"rank_decay": RANK_DECAY, "mutation_factor": MUTATION_FACTOR}
    elif isinstance(mating, RatedMating):
        settings |= {
            "crossover_rate": mating.crossover.prob.value,
            "mutation_rate": mating.mutation.prob.value,
        }
    return settings
