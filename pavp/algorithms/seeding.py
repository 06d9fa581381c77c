"""Mends the places where a pymoo algorithm's result depends on more than its seed."""

from collections.abc import Callable
from copy import copy, deepcopy
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga3 import comp_by_cv_then_random
from pymoo.algorithms.moo.unsga3 import comp_by_rank_and_ref_line_dist
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.util.archive import RandomTruncation

# These toss an unseeded coin between two members of equal violation.
_UNSEEDED_TOURNAMENTS = (comp_by_cv_then_random, comp_by_rank_and_ref_line_dist)


def depend_on_seed_alone(algorithm: Algorithm, seed: int) -> None:
    """Change an algorithm that has not run yet."""
    # A default survival is one object for all instances, and SPEA2's remembers the last run's scale.
    survival = getattr(algorithm, "survival", None)
    if type(survival).__module__.startswith("pymoo."):
        algorithm.survival = deepcopy(survival)

    mating = getattr(algorithm, "mating", None)
    selection = getattr(mating, "selection", None)
    tournament = getattr(selection, "func_comp", None)
    if tournament in _UNSEEDED_TOURNAMENTS:
        algorithm.mating.selection = copy(selection)
        algorithm.mating.selection.func_comp = partial(_first_wins_ties, tournament)

    truncation = getattr(algorithm.archive, "truncation", None)
    if isinstance(truncation, RandomTruncation):
        algorithm.archive = algorithm.archive.copy()
        algorithm.archive.truncation = partial(truncation, random_state=np.random.default_rng(seed))


def _first_wins_ties(
    tournament: Callable[..., np.ndarray], pop: Population, pairs: np.ndarray, **kwargs: Any
) -> np.ndarray:
    """As fair as a coin, since the pairs are drawn at random."""
    first, second = np.array([member.CV[0] for member in pop])[pairs].T
    is_tied = (first > 0) & (first == second)
    return np.where(is_tied[:, None], pairs[:, :1], tournament(pop, pairs, **kwargs))
