"""Plans that a pymoo algorithm starts from: those that it is given, and that of first come, first served."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pavp.errors import InputError
from pavp.model import Plan
from pavp.model.front import covering
from pavp.model.objectives import COST_AND_TIME, front_rows, objective_values
from pavp.model.pricing import demurrage_usd
from pavp.search.encoding import Genes
from pavp.search.problem import PavpProblem


class StartingFrom:
    """An algorithm's own initialisation, with chosen chromosomes in place of the last that it draws.

    In MOEA/D a place is a subproblem. There the fastest start takes the one that weighs time most, and the
    others are spread from there to the one that weighs cost most.
    """

    def __init__(
        self, algorithm: Algorithm, problem: PavpProblem, plans: Sequence[Plan], *, with_first_come: bool
    ) -> None:
        self._algorithm_name = type(algorithm).__name__
        if not hasattr(algorithm, "initialization"):
            raise self._refusal()
        self._initialization = algorithm.initialization
        self._time_weights = None
        if isinstance(algorithm, MOEAD):
            self._time_weights = algorithm.ref_dirs[:, _time_column(problem)]
        self._problem = problem
        self._plans = plans
        self._first_come = [problem.first_come_chromosome()] if with_first_come else []
        self._was_used = False

    def do(self, *args: Any, **kwargs: Any) -> Population:
        """The first population."""
        self._was_used = True
        population = self._initialization.do(*args, **kwargs)
        starts = {chromosome.tobytes(): chromosome for chromosome in self._chromosomes(len(population))}
        drawn = [np.asarray(member.X, np.int32).tobytes() for member in population]
        missing = [chromosome for genes, chromosome in starts.items() if genes not in drawn]
        free_places = [place for place, genes in enumerate(drawn) if genes not in starts]
        for place, chromosome in zip(self._places(free_places, len(missing)), missing, strict=False):
            population[place] = Individual(X=chromosome)
        return population

    def require_use(self) -> None:
        """Raise InputError if the algorithm made its first population in some other way."""
        if not self._was_used:
            raise self._refusal()

    def _refusal(self) -> InputError:
        return InputError(
            f"{self._algorithm_name} uses no `initialization`, so it cannot start from given plans "
            "or take start=first-come."
        )

    def _chromosomes(self, room: int) -> list[Genes]:
        """Fastest first, since first come hurries."""
        plans = _best_plans(self._problem, self._plans, room - len(self._first_come))
        plans.sort(key=lambda plan: plan.time_h)
        return self._first_come + [self._problem.encoding.chromosome(plan) for plan in plans]

    def _places(self, free_places: list[int], count: int) -> list[int]:
        if self._time_weights is None:
            return free_places[::-1][:count]
        weights = self._time_weights
        by_time_weight = sorted(free_places, key=lambda place: -weights[place])
        steps = np.linspace(0, len(free_places) - 1, min(count, len(free_places)))
        return [by_time_weight[round(step)] for step in steps]


def _time_column(problem: PavpProblem) -> int:
    """The objective that is the time, or else the last."""
    if "time_h" in problem.objectives:
        return problem.objectives.index("time_h")
    return len(problem.objectives) - 1


def _best_plans(problem: PavpProblem, plans: Sequence[Plan], count: int) -> list[Plan]:
    """At most `count` of the plans: those of least total, or those that cover their front best."""
    if count <= 0:
        return []
    if problem.objective == "total":
        return sorted(plans, key=lambda plan: plan.cost_usd + demurrage_usd(problem.case, plan))[:count]
    points = [objective_values(problem.case, plan, problem.objectives) for plan in plans]
    front = front_rows(points, problem.objectives)
    if problem.objectives == COST_AND_TIME:
        places = covering([points[row] for row in front], count)
    else:
        places = np.linspace(0, len(front) - 1, min(count, len(front))).round().astype(int).tolist()
    rows = [front[place] for place in places]
    rows += [row for row in range(len(plans)) if row not in front]
    return [plans[row] for row in rows[:count]]
