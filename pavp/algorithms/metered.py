"""The problem that an algorithm is given in a run. It alone says what was evaluated, and with what result.

pymoo's own count misses what a repair or an operator evaluates, and an algorithm may overwrite `F`.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from math import inf
from threading import Lock
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pavp.harness.archive import Archive, Point
from pavp.harness.meter import BudgetSpent, Meter
from pavp.harness.onlooker import looking_on
from pavp.harness.request import Request
from pavp.model import Case
from pavp.model.objectives import Objective
from pavp.scheduling.schedule import Schedule
from pavp.search.encoding import Genes
from pavp.search.problem import PavpProblem

_MOST_REMEMBERED = 100_000


class Ledger:
    """What the problem found for the chromosomes of one run."""

    def __init__(self, objectives: Sequence[Objective]) -> None:
        self.front: Archive[Genes] = Archive(objectives)  # of the evaluations since it was last emptied
        self.nearest: Genes | None = None  # the chromosome with the least violation
        self._least_violation = inf
        self._points: dict[int, Point | None] = {}  # by `_key`; None for an infeasible chromosome
        self._lock = Lock()

    def __contains__(self, chromosome: ArrayLike) -> bool:
        return _key(chromosome) in self._points

    @property
    def is_full(self) -> bool:
        """Whether it is time to forget chromosomes."""
        return len(self._points) > _MOST_REMEMBERED

    def enter(self, chromosomes: Genes, objectives: NDArray[Any], constraints: NDArray[Any]) -> None:
        """Note some evaluations."""
        violations = constraints.clip(min=0).sum(axis=1).tolist()
        rows = zip(chromosomes, objectives.tolist(), violations, strict=True)
        points = []
        feasible = []
        with self._lock:
            for chromosome, point, violation in rows:
                self._points[_key(chromosome)] = point if violation == 0 else None
                if violation == 0:
                    points.append(point)
                    feasible.append(chromosome)
                if self.nearest is None or violation < self._least_violation:
                    self.nearest = chromosome
                    self._least_violation = violation
            self.front = self.front.merged(points, feasible)

    def front_of(self, chromosomes: Sequence[ArrayLike]) -> Archive[Genes]:
        """The front of those of these chromosomes that were found feasible."""
        points = []
        feasible = []
        for chromosome in chromosomes:
            point = self._points.get(_key(chromosome))
            if point is not None:
                points.append(point)
                feasible.append(np.array(chromosome, np.int32))
        return self.front.emptied().merged(points, feasible)

    def forget_all_but(self, chromosomes: Sequence[ArrayLike]) -> None:
        """Free memory in a long run. The front and the nearest chromosome stay."""
        keys = map(_key, chromosomes)
        self._points = {key: self._points[key] for key in keys if key in self._points}


class MeteredProblem(PavpProblem):
    """Counts each evaluation on the run's meter, and enters it in the `ledger`.

    It raises `BudgetSpent` at the first evaluation that the meter refuses. Once `meter` is set to None, it
    is an ordinary problem again.
    """

    def __init__(self, case: Case, routing: str, *, meter: Meter, **aims: Any) -> None:
        super().__init__(case, routing, **aims)
        self.meter: Meter | None = meter
        self.ledger = Ledger(self.objectives)
        self.evaluations_for_others = 0
        self._has_same_case: WeakKeyDictionary[PavpProblem, bool] = WeakKeyDictionary()

    def count_work_of(self, other: PavpProblem, chromosomes: NDArray[Any], only_if_new: bool) -> None:
        """Evaluate here too what another problem of this case evaluates, so that the run counts it."""
        if isinstance(other, MeteredProblem) and other.meter is self.meter:
            return
        if other not in self._has_same_case:  # comparing two cases is slow
            self._has_same_case[other] = other.case == self.case
        if not self._has_same_case[other]:
            return
        if not only_if_new or any(chromosome not in self.ledger for chromosome in chromosomes):
            self._evaluate(chromosomes, {})
            self.evaluations_for_others += len(chromosomes)

    def schedule(self, chromosome: ArrayLike) -> Schedule:
        """A plan tells its cost and time, so that of a new chromosome counts as an evaluation."""
        if self.meter and chromosome not in self.ledger:
            self._evaluate(np.reshape(chromosome, (1, -1)), {})
        return super().schedule(chromosome)

    def evaluate_unknown(self, chromosomes: Sequence[ArrayLike]) -> None:
        """Evaluate those that the ledger lacks, as far as the budget goes."""
        with suppress(BudgetSpent):
            for chromosome in chromosomes:
                if chromosome not in self.ledger:
                    self._evaluate(np.reshape(chromosome, (1, -1)), {})

    def _evaluate(self, X: NDArray[Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if self.meter is None:
            super()._evaluate(X, out)
            return
        allowed = self.meter.spend(len(X))
        if allowed:
            chromosomes = np.array(X[:allowed], np.int32)  # a copy, since the caller may change its own
            with looking_on(None):  # what an objective or a constraint does is part of this evaluation
                super()._evaluate(chromosomes, out)
            self.ledger.enter(chromosomes, out["F"], out["G"])
        if allowed < len(X):
            raise BudgetSpent

    def __copy__(self) -> "MeteredProblem":
        """A copy counts on the same meter."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        """The meter cannot leave this process, so what is pickled is the plain problem."""
        return partial(PavpProblem, **aims_of(self)), (self.case, self.routing)


def aims_of(source: PavpProblem | Request) -> dict[str, Any]:
    """What a problem or a request asks for, as the keyword arguments of `PavpProblem`."""
    return {
        "objective": source.objective,
        "objectives": tuple(source.objectives),
        "constraints": tuple(source.constraints),
    }


def _key(chromosome: ArrayLike) -> int:
    return hash(np.asarray(chromosome, np.int32).tobytes())
