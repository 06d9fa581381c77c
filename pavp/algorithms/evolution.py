"""Running a pymoo algorithm on a case."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.soo.nonconvex.ga import FitnessSurvival
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

from pavp.algorithms.budget import Budget
from pavp.algorithms.metered import MeteredProblem, aims_of
from pavp.algorithms.seeding import depend_on_seed_alone
from pavp.algorithms.starting import StartingFrom
from pavp.errors import InputError
from pavp.harness.archive import Archive
from pavp.harness.meter import BudgetSpent, Meter
from pavp.harness.onlooker import looking_on
from pavp.harness.request import Request, SearchResult
from pavp.model import Case
from pavp.search import PavpProblem, Penalised, RatedMating
from pavp.search.encoding import Genes

Builder = Callable[..., Algorithm]  # takes the problem, then settings

_MOST_IDLE_STEPS = 1000  # an algorithm that has stopped evaluating would never spend its evaluations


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
    else of its last population. Its values and the count of evaluations are the problem's, whatever the
    algorithm says. As in pymoo, the initial population is generation 1.
    """
    meter = Meter(request)
    problem = MeteredProblem(case, request.routing or routing, meter=meter, **aims_of(request))
    try:
        with looking_on(problem.count_work_of):
            evolution = _Evolution(_built(build, problem), problem, meter, request, keeps_archive=archive)
            if request.initial or start == "first-come":
                evolution.start_from_plans(with_first_come=start == "first-come")
            # pymoo's normalisation divides by zero on a front of one point, and switches all warnings off.
            with np.errstate(divide="ignore", invalid="ignore"), warnings.catch_warnings():
                evolution.run()
    except BudgetSpent:
        raise InputError(
            f"The algorithm spent its whole budget, {meter.evaluations:,} evaluations, while it was set up."
        ) from None
    finally:
        problem.meter = None
    return evolution.result()


def refuse_other_problem(algorithm: Algorithm, case: Case, aims: dict[str, Any], routing: str) -> None:
    """Raise InputError if the algorithm was set up on a problem other than the one that it will be given."""
    problem = algorithm.problem
    if type(problem) is Penalised:
        problem = problem.problem
    if problem is None:
        return
    is_plain = type(problem) in (PavpProblem, MeteredProblem) and "_evaluate" not in vars(problem)
    if is_plain and (problem.case, aims_of(problem), problem.routing) == (case, aims, routing):
        return
    other = "with another case, objective or routing" if is_plain else f"a {type(problem).__name__}"
    raise InputError(
        f"This {type(algorithm).__name__} was set up on another problem, {other}. pavp would run it on the "
        f"plain PavpProblem of {case.name or 'the case'}. Give an algorithm that is not set up, or run this "
        "one on its own problem with pymoo's minimize."
    )


def refusal(algorithm: Algorithm, objective_count: int) -> str:
    """Why a configured algorithm cannot take so many objectives, or nothing if pavp sees no reason."""
    directions = getattr(algorithm, "ref_dirs", None)
    if directions is not None and np.shape(directions)[-1] != objective_count:
        return f"has reference directions for {np.shape(directions)[-1]} objectives, not {objective_count}"
    if objective_count > 1 and isinstance(getattr(algorithm, "survival", None), FitnessSurvival):
        return f"takes one objective, not {objective_count}"
    return ""


def _built(build: Builder, problem: MeteredProblem) -> Algorithm:
    algorithm = build(problem)
    if not isinstance(algorithm, Algorithm):
        raise InputError(f"The algorithm's function must return a pymoo Algorithm, not {algorithm!r}.")
    if algorithm.problem is not problem:
        refuse_other_problem(algorithm, problem.case, aims_of(problem), problem.routing)
    if reason := refusal(algorithm, problem.n_obj):
        raise InputError(f"This {type(algorithm).__name__} {reason}.")
    return algorithm


class _Evolution:
    """One run. A step is one call of pymoo's `next`: a generation, or in MOEA/D one child."""

    def __init__(
        self,
        algorithm: Algorithm,
        problem: MeteredProblem,
        meter: Meter,
        request: Request,
        *,
        keeps_archive: bool,
    ) -> None:
        self._algorithm = algorithm
        self._problem = problem
        self._meter = meter
        self._request = request
        self._keeps_archive = keeps_archive
        self._starting: StartingFrom | None = None
        self._front: Archive[Genes] = Archive(problem.objectives)
        self._idle_steps = 0

        depend_on_seed_alone(algorithm, request.seed)
        self._budget = Budget(request, algorithm)
        given = Penalised(problem) if isinstance(algorithm, MOEAD) else problem
        algorithm.setup(given, seed=request.seed, termination=self._budget)
        self._population_size = getattr(algorithm, "pop_size", None)
        self._progress = meter.progress

    def start_from_plans(self, *, with_first_come: bool) -> None:
        self._starting = StartingFrom(
            self._algorithm, self._problem, self._request.initial, with_first_come=with_first_come
        )
        self._algorithm.initialization = self._starting

    def run(self) -> None:
        is_over = False
        while not is_over:
            evaluations_before = self._meter.evaluations
            try:
                self._step()
            except BudgetSpent:
                self._end_within_step(has_evaluated=self._meter.evaluations > evaluations_before)
                return
            self._idle_steps += 1
            if self._meter.evaluations > evaluations_before:
                self._idle_steps = 0
            is_over = self._finish_step()

    def result(self) -> SearchResult:
        problem = self._problem
        chromosomes = self._front.items
        settings: dict[str, float | str] = {
            "routing": problem.routing,
            "population": int(self._population_size or len(_chromosomes(self._algorithm.pop))),
        }
        rates = []
        mating = getattr(self._algorithm, "mating", None)
        if isinstance(mating, RatedMating):
            settings |= mating.settings
            rates = mating.history
        return SearchResult(
            checkpoints=self._progress.checkpoints,
            plan=lambda row: problem.plan(chromosomes[row]),
            settings=settings,
            misfits=[] if chromosomes else self._misfits(),
            rates=rates,
        )

    def _step(self) -> None:
        algorithm = self._algorithm
        if self._request.evaluations and type(algorithm)._infill is GeneticAlgorithm._infill:
            # A smaller last generation ends exactly on the budget.
            algorithm.n_offsprings = min(algorithm.n_offsprings, max(1, self._meter.evaluations_left))
        algorithm.next()
        if isinstance(algorithm, MOEAD) and len(algorithm.pop) < len(algorithm.ref_dirs):
            # The case has too few chromosomes, so subproblems share them.
            algorithm.pop = algorithm.pop[np.arange(len(algorithm.ref_dirs)) % len(algorithm.pop)]
        if self._starting:
            self._starting.require_use()
        own_evaluations = self._meter.evaluations - self._problem.evaluations_for_others
        if algorithm.evaluator.n_eval and not own_evaluations:
            raise InputError(
                f"{type(algorithm).__name__} does not evaluate through the problem that it was given, "
                "so pavp can neither count its evaluations nor trust their values."
            )

    def _finish_step(self) -> bool:
        """Record a checkpoint if one is due, and say whether the run is over."""
        algorithm = self._algorithm
        ledger = self._problem.ledger
        generation = algorithm.n_gen - 1
        spent = self._budget.spent(generation, self._meter.evaluations, self._progress.seconds)
        is_idle = bool(self._request.evaluations) and self._idle_steps >= _MOST_IDLE_STEPS
        is_over = self._progress.share_done(spent) >= 1 or is_idle or not algorithm.has_next()
        if is_over or self._progress.is_due(generation):
            self._record(generation, self._current_front())
            is_over = is_over or self._meter.evaluations_left == 0
        if not self._keeps_archive:
            ledger.front = ledger.front.emptied()
        if ledger.is_full:
            ledger.forget_all_but(_chromosomes(algorithm.archive) + _chromosomes(algorithm.pop))
        return is_over

    def _end_within_step(self, *, has_evaluated: bool) -> None:
        """The algorithm had no chance to keep what it found in this step, so that joins its front."""
        found = self._problem.ledger.front
        front = self._current_front().merged(found.points, found.items)
        generation = self._algorithm.n_gen or 1
        if not has_evaluated:
            generation = max(1, generation - 1)
        self._record(generation, front)
        self._progress.share_done(1.0)

    def _current_front(self) -> Archive[Genes]:
        front = self._front_of(self._algorithm.archive)
        if not front.items:
            front = self._front_of(self._algorithm.pop)
        if self._keeps_archive:
            return self._problem.ledger.front
        return front

    def _front_of(self, members: Population | None) -> Archive[Genes]:
        """By the problem's values. The algorithm may have a stricter idea of what is feasible."""
        if members is None:
            return self._front.emptied()
        chromosomes = [member.X for member in members if member.CV[0] <= 0]
        self._problem.evaluate_unknown(chromosomes)
        return self._problem.ledger.front_of(chromosomes)

    def _record(self, generation: int, front: Archive[Genes]) -> None:
        self._front = front
        self._progress.record(self._meter.evaluations, front.points, generation, self._problem.searches)

    def _misfits(self) -> list[str]:
        nearest = self._problem.ledger.nearest
        if nearest is None:
            return ["anything: the algorithm evaluated no chromosome."]
        misfits = self._problem.misfits(nearest)
        return misfits or ["the algorithm's own choice: it tried valid plans, but kept none as feasible."]


def _chromosomes(members: Population | None) -> list[Genes]:
    if members is None:
        return []
    return [member.X for member in members]
