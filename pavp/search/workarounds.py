"""What it takes to fit the paper's method into pymoo 0.6. Nothing here is part of the method."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.individual import Individual
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pavp.search.problem import PavpProblem

WORSE_THAN_ANY_PLAN = 1e12


class Penalised(Problem):
    """A `PavpProblem` with no constraints, as MOEA/D needs. The less violation, the better each objective.

    A feasible chromosome keeps its true values, and so beats every other.
    """

    def __init__(self, problem: PavpProblem) -> None:
        super().__init__(n_var=problem.n_var, n_obj=problem.n_obj, xl=problem.xl, xu=problem.xu, vtype=int)
        self.problem = problem
        self.case = problem.case
        self.encoding = problem.encoding
        self.plan = problem.plan

    def _evaluate(self, X: NDArray[Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        objectives, constraints = self.problem.evaluate(X, return_values_of=["F", "G"])
        violation = constraints.clip(min=0).sum(axis=1, keepdims=True)
        out["CV"] = violation
        out["F"] = np.where(violation > 0, WORSE_THAN_ANY_PLAN * (1 + violation), objectives)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Penalised":
        return self


class LastingCallback(Callback):
    """A callback that is the `rule` of an algorithm's mating, in each of the ways that pymoo may call it."""

    def __call__(self, algorithm: Algorithm) -> None:
        """Initialise for each run. pymoo would do so for the first run alone."""
        self.is_initialized = self._is_rule_of(algorithm)
        super().__call__(algorithm)

    def update(self, algorithm: Algorithm) -> Any:
        """Do the whole work, since a `CallbackCollection` calls nothing else."""
        if not self._is_rule_of(algorithm):
            self.initialize(algorithm)
        if not are_rated(algorithm.pop):
            self.notify(algorithm)
        return super().update(algorithm)

    def __del__(self) -> None:
        # `minimize(callback=...)` drops the algorithm's own callback without calling it.
        # That it is deleted during `Algorithm.setup` is the only sign.
        caller = sys._getframe().f_back
        if caller and caller.f_code.co_qualname == "Algorithm.setup":
            self.initialize(caller.f_locals["self"])

    def _is_rule_of(self, algorithm: Algorithm) -> bool:
        mating = getattr(algorithm, "mating", None)
        return getattr(mating, "rule", None) is self


def are_rated(population: Population) -> bool:
    """Whether every member has been given its crossover rate."""
    return all("crossover_rate" in member.data for member in population)


class Draw(NamedTuple):
    """The rates that applied to one child, and whether it was crossed and mutated."""

    crossover_rate: float
    mutation_rate: float
    is_crossed: bool
    is_mutated: bool


RatesOfParents = Callable[[Sequence[Individual]], tuple[float, float]]


@contextmanager
def operators_at_rates(mating: Mating, rates_of: RatesOfParents, draws: list[Draw]) -> Iterator[None]:
    """Have any operators work at a rate for each group of parents, and add each child to `draws`.

    pymoo's operators do not say which children they changed. So the outcome is drawn here, and they are
    given a probability of 0 or 1 for each.
    """
    crossover = mating.crossover
    mutation = mating.mutation

    def cross(problem: Any, pop: Any, parents: Any = None, *, random_state: Generator, **kwargs: Any) -> Any:
        groups = pop if parents is None else [pop[each] for each in parents]
        rates = [rates_of(group) for group in groups]
        is_crossed = random_state.random(len(rates)) < [crossover_rate for crossover_rate, _ in rates]
        with _certain(crossover, is_crossed):
            children = crossover(problem, groups, random_state=random_state, **kwargs)
        for number, child in enumerate(children):
            group = number % len(groups)  # pymoo lists every group's first child, and then the second
            child.data["draw"] = Draw(*rates[group], bool(is_crossed[group]), is_mutated=False)
        return children

    def mutate(problem: Any, pop: Any, *, random_state: Generator, **kwargs: Any) -> Any:
        if not all("draw" in child.data for child in pop):  # not straight from the crossover
            return mutation(problem, pop, random_state=random_state, **kwargs)
        crossings = [child.data.pop("draw") for child in pop]
        is_mutated = random_state.random(len(pop)) < [draw.mutation_rate for draw in crossings]
        for draw, is_hit in zip(crossings, is_mutated.tolist(), strict=True):
            draws.append(draw._replace(is_mutated=is_hit))
        with _certain(mutation, is_mutated):
            return mutation(problem, pop, random_state=random_state, **kwargs)

    mating.crossover = _StandIn(crossover, cross)
    mating.mutation = _StandIn(mutation, mutate)
    try:
        yield
    finally:
        mating.crossover = crossover
        mating.mutation = mutation


class _StandIn:
    """An operator whose call goes through another function."""

    def __init__(self, operator: Any, do: Any) -> None:
        self._operator = operator
        self.do = do

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.do(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._operator, name)


@contextmanager
def _certain(operator: Any, happens: NDArray[np.bool_]) -> Iterator[None]:
    own_probability = operator.prob
    operator.prob = happens.astype(float)
    try:
        yield
    finally:
        operator.prob = own_probability


def is_plain(operator: Any, kind: Any) -> bool:
    """Whether an operator is of this kind, with nothing added to the way that pymoo calls it."""
    return (
        isinstance(operator, kind)
        and all(getattr(type(operator), name) is getattr(kind, name) for name in ("_do", "do", "__call__"))
        and operator.repair is None
    )
