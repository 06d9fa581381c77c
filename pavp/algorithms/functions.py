"""Algorithms that are plain functions of an evaluator: `@pavp.algorithm`, and how one is run."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from pavp.errors import InputError
from pavp.harness.evaluator import Evaluator
from pavp.harness.request import DEFAULT_GENERATIONS, POPULATION, Request, SearchResult, check_objective
from pavp.harness.scoring import Scorer
from pavp.harness.supervising import supervise
from pavp.model import Case

SearchFunction: TypeAlias = Callable[..., object]  # takes the evaluator and the generator, then settings
Function = TypeVar("Function", bound=SearchFunction)

# The function is marked and not wrapped, so it is pickled, hashed and called like any other.
_MARK = "is_pavp_algorithm"


def algorithm(function: Function) -> Function:
    """Make an algorithm of a plain function, for `solve` and `compare`.

    The function is called once for each run, with an `Evaluator` and a seeded NumPy generator. It gives
    decisions to `evaluator.score`, which counts them, keeps the front, and ends the run with the budget. It
    may also return sooner. What it returns is not used.

    Args:
        function: Its first two parameters take the evaluator and the generator. Any others are the
            algorithm's settings, as in `--algorithm module:mine,moves=5`.

    Returns:
        The same function, marked as an algorithm. Another may call it, with its own evaluator.

    Raises:
        InputError: If it is not a function of at least those two parameters.
    """
    try:
        inspect.signature(function).bind_partial("evaluator", "rng")
        setattr(function, _MARK, True)
    except (TypeError, ValueError, AttributeError):
        raise InputError(
            "@pavp.algorithm goes above a function that takes the evaluator and the random generator, "
            f"as in `def mine(evaluator, rng)`, not {getattr(function, '__name__', repr(function))}."
        ) from None
    return function


def is_search_function(given: object) -> bool:
    """Whether this is a function under `pavp.algorithm`, or a `partial` of one."""
    return hasattr(given, _MARK) or hasattr(getattr(given, "func", None), _MARK)


def run_function(
    search: SearchFunction, case: Case, request: Request, settings: Mapping[str, Any]
) -> SearchResult:
    """One run. For the least total, its fronts have the one column total_usd.

    Raises InputError if the function returns and has scored nothing.
    """
    check_objective(case, request.objective)
    scorer = Scorer(case, _in_evaluations(request))
    evaluator = Evaluator(scorer, request.initial)
    rng = np.random.default_rng(request.seed)

    def run() -> None:
        for decisions in evaluator.initial:
            evaluator.score(decisions)
        search(evaluator, rng, **settings)
        if evaluator.evaluations == 0:
            raise InputError(
                "The algorithm's function returned and had scored nothing. Give each list of "
                "decisions to evaluator.score(); what the function returns or yields is not used."
            )

    scorer.meter.progress.share_done(0.0)  # this starts the clock
    try:
        supervise(run, scorer.is_over)
    finally:
        scorer.meter.close()
    return scorer.result()


def _in_evaluations(request: Request) -> Request:
    """The request with generations as evaluations, and with the least total as an objective by name."""
    if not (request.evaluations or request.time_limit_s):
        generations = request.generations or DEFAULT_GENERATIONS
        request = replace(request, generations=None, evaluations=generations * POPULATION)
    if request.objective == "total":
        request = replace(request, objective="front", objectives=("total_usd",))
    return request
