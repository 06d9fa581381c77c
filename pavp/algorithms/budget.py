"""A request's budget as a pymoo termination."""

import pickle
from math import ceil, inf

from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import NoTermination, Termination
from pymoo.termination.default import DefaultMultiObjectiveTermination, DefaultSingleObjectiveTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.util.misc import termination_from_tuple

from pavp.harness.request import DEFAULT_GENERATIONS, Request


class Budget(MaximumGenerationTermination):
    """Ends a run at the request's budget or at the algorithm's own termination, whichever comes first.

    RVEA paces itself by `n_max_gen`, so under any other budget that is the generation expected to be last.
    """

    def __init__(self, request: Request, algorithm: Algorithm) -> None:
        self._own = _own_termination(algorithm)
        self._evaluations = request.evaluations or inf
        self._limit_s = request.time_limit_s or inf
        self._generations = request.generations or inf
        if not (request.generations or request.evaluations or request.time_limit_s or self._own):
            self._generations = DEFAULT_GENERATIONS
        super().__init__(request.generations or DEFAULT_GENERATIONS)

    def spent(self, generation: int, evaluations: int, seconds: float) -> float:
        """The share of the budget that is used."""
        share = max(
            generation / self._generations,
            evaluations / self._evaluations,
            seconds / self._limit_s,
            self._own.perc if self._own else 0.0,
        )
        if share > 0:
            self.n_max_gen = ceil(generation / share - 1e-6)
        return share

    def _update(self, algorithm: Algorithm) -> float:
        return self._own.update(algorithm) if self._own else 0.0


def _own_termination(algorithm: Algorithm) -> Termination | None:
    """The termination that the user gave the algorithm; not the one that pymoo's constructors fill in."""
    if not algorithm.termination:
        return None
    own = termination_from_tuple(algorithm.termination)
    if isinstance(own, NoTermination):
        return None
    is_of_default_kind = type(own) in (DefaultMultiObjectiveTermination, DefaultSingleObjectiveTermination)
    if is_of_default_kind and pickle.dumps(own) == pickle.dumps(type(own)()):
        return None
    return own
