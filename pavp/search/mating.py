"""Mating at a rate of its own for each pair of parents, and the callback that sets those rates."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import moocore
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.duplicate import DefaultDuplicateElimination, default_attr
from pymoo.core.individual import Individual
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.repair import NoRepair
from pymoo.core.variable import get
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.operators.selection.tournament import TournamentSelection

from pavp.errors import InputError
from pavp.harness.request import GenerationRates
from pavp.search.problem import PavpProblem
from pavp.search.variation import SinglePointCrossover, SinglePointMutation, checked_rate, own_rate

RANK_DECAY = 0.95  # equation 18
MUTATION_FACTOR = 0.2  # μ of equation 20

_Draw = tuple[float, float, bool, bool]  # a child's two rates, and whether it was crossed and mutated


class RatedMating(Mating):
    """pymoo's mating, at the rates of `ParetoRankCallback` where that has rated the parents.

    `history` has the rates of each round of mating. Offspring that are drawn again count all the same.
    """

    def __init__(self, selection: Any, crossover: Any, mutation: Any, **kwargs: Any) -> None:
        kwargs.setdefault("eliminate_duplicates", DefaultDuplicateElimination())
        super().__init__(selection, crossover, mutation, **kwargs)
        self.history: list[GenerationRates] = []
        self.rule: ParetoRankCallback | None = None
        self._users: Mating | None = None  # a subclass of `Mating`, which goes on doing the work

    @classmethod
    def install(cls, algorithm: Algorithm) -> "RatedMating":
        """Have an algorithm mate this way, with all the parts that it already has."""
        mating = getattr(algorithm, "mating", None)
        if not isinstance(mating, Mating):
            raise InputError(f"{type(algorithm).__name__} has no `Mating`, so it has no rates to adapt.")
        if not isinstance(mating, cls):
            rest = {
                name: getattr(mating, name) for name in ("repair", "eliminate_duplicates", "n_max_iterations")
            }
            algorithm.mating = cls(mating.selection, mating.crossover, mating.mutation, **rest)
            algorithm.mating._users = None if type(mating) is Mating else mating
        return algorithm.mating

    @property
    def settings(self) -> dict[str, float | str]:
        """The constants in force."""
        if self.rule is None:
            return {"crossover_rate": get(self.crossover.prob), "mutation_rate": get(self.mutation.prob)}
        own = {"crossover_rate": own_rate(self.crossover), "mutation_rate": own_rate(self.mutation)}
        factor = {"mutation_factor": self._mutation_factor} if own["mutation_rate"] is None else {}
        given = {name: rate for name, rate in own.items() if rate is not None}
        return {"rank_decay": self.rule.rank_decay, **factor, **given}

    @property
    def _mutation_factor(self) -> float:
        return (
            MUTATION_FACTOR
            if not self.rule or self.rule.mutation_factor is None
            else self.rule.mutation_factor
        )

    def do(self, problem: PavpProblem, pop: Population, n_offsprings: int, **kwargs: Any) -> Population:
        """Make up to `n_offsprings` children."""
        if self.rule and not _are_rated(pop):
            self.rule.rate(pop)
        draws: list[_Draw] = []
        if self._has_only_the_papers_parts():
            offspring = self._mate_in_place(problem, pop, n_offsprings, draws, **kwargs)
        else:
            with self._operators_rated(self._users or self, draws):
                mate = self._users.do if self._users else super().do
                offspring = mate(problem, pop, n_offsprings, **kwargs)
        if draws:
            crossover, mutation, crossed, mutated = (
                sum(each) / len(draws) for each in zip(*draws, strict=True)
            )
            ranks = {member.data.get("pareto_rank", member.data.get("rank")) for member in pop}
            self.history.append(GenerationRates(crossover, mutation, crossed, mutated, len(ranks) > 1))
        elif self.rule and len(offspring):
            raise InputError("This mating calls no crossover and then mutation, so its rates cannot adapt.")
        return offspring

    def _rates(self, parents: Sequence[Individual]) -> tuple[float, float]:
        """Equations 19 and 20. A rate that an operator was given holds for parents of the first front."""
        shares = [parent.data.get("crossover_rate") for parent in parents]
        if None in shares:
            return get(self.crossover.prob), get(self.mutation.prob)
        share = sum(shares) / len(shares)
        crossover_rate, mutation_rate = own_rate(self.crossover), own_rate(self.mutation)
        crossover_rate = share * (1.0 if crossover_rate is None else crossover_rate)
        if mutation_rate is None:
            return crossover_rate, self._mutation_factor * crossover_rate
        return crossover_rate, share * mutation_rate

    @contextmanager
    def _operators_rated(self, mating: Mating, draws: list[_Draw]) -> Iterator[None]:
        """pymoo's operators take a probability for each mating or child: here 0 or 1, as drawn."""
        crossover, mutation = mating.crossover, mating.mutation

        def cross(
            problem: Any, pop: Any, parents: Any = None, *, random_state: Generator, **kwargs: Any
        ) -> Any:
            groups = pop if parents is None else [pop[each] for each in parents]
            rates = [self._rates(group) for group in groups]
            crossed = random_state.random(len(rates)) < [each[0] for each in rates]
            with _certain(crossover, crossed):
                children = crossover(problem, groups, random_state=random_state, **kwargs)
            for number, child in enumerate(children):  # every mating's first child, then the second
                child.data["mating"] = *rates[number % len(rates)], bool(crossed[number % len(rates)])
            return children

        def mutate(problem: Any, pop: Any, *, random_state: Generator, **kwargs: Any) -> Any:
            if not all("mating" in child.data for child in pop):  # not straight from the crossover
                return mutation(problem, pop, random_state=random_state, **kwargs)
            matings = [child.data.pop("mating") for child in pop]
            mutated = random_state.random(len(pop)) < [each[1] for each in matings]
            draws.extend((*each, is_hit) for each, is_hit in zip(matings, mutated.tolist(), strict=True))
            with _certain(mutation, mutated):
                return mutation(problem, pop, random_state=random_state, **kwargs)

        mating.crossover, mating.mutation = _StandIn(crossover, cross), _StandIn(mutation, mutate)
        try:
            yield
        finally:
            mating.crossover, mating.mutation = crossover, mutation

    def _has_only_the_papers_parts(self) -> bool:
        duplicates = self.eliminate_duplicates
        return (
            self._users is None
            and type(self)._do is Mating._do
            and isinstance(self.selection, RandomSelection | TournamentSelection | None)
            and _is_plain(self.crossover, SinglePointCrossover)
            and _is_plain(self.mutation, SinglePointMutation)
            and type(self.repair) is NoRepair
            and type(duplicates) is DefaultDuplicateElimination
            and duplicates.func is default_attr
            and duplicates.epsilon < 1
        )

    def _mate_in_place(
        self,
        problem: PavpProblem,
        pop: Population,
        n_offsprings: int,
        draws: list[_Draw],
        *,
        random_state: Generator,
        parents: Any = None,
        n_max_iterations: int | None = None,
        **kwargs: Any,
    ) -> Population:
        """What pymoo's mating does with these parts, without the work that it throws away."""
        seen = {np.asarray(member.X, np.int32).tobytes() for member in pop}
        offspring: list[Individual] = []
        for _ in range(n_max_iterations or self.n_max_iterations):
            mating_count = (n_offsprings - len(offspring) + 1) // 2
            if mating_count <= 0:
                break
            pairs = parents
            if pairs is None:
                pairs = self.selection.do(problem, pop, mating_count, 2, random_state=random_state, **kwargs)
            for first, second in np.asarray(pairs).tolist():
                crossover_rate, mutation_rate = self._rates((first, second))
                children = np.array([first.X, second.X], np.int32)
                if crossed := random_state.random() < crossover_rate:
                    self.crossover.cross(problem.encoding, children, random_state)
                for child in children:
                    if mutated := random_state.random() < mutation_rate:
                        self.mutation.mutate(problem.encoding, child, random_state)
                    draws.append((crossover_rate, mutation_rate, crossed, mutated))
                    if (fingerprint := child.tobytes()) not in seen:
                        seen.add(fingerprint)
                        offspring.append(Individual(X=child))
        return Population(offspring[: int(n_offsprings)])


class _StandIn:
    """An operator whose call goes through another function."""

    def __init__(self, operator: Any, do: Any) -> None:
        self._operator, self.do = operator, do

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.do(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._operator, name)


@contextmanager
def _certain(operator: Any, happens: NDArray[np.bool_]) -> Iterator[None]:
    own, operator.prob = operator.prob, happens.astype(float)
    try:
        yield
    finally:
        operator.prob = own


def _is_plain(operator: Any, kind: Any) -> bool:
    """Whether an operator is of this kind, with nothing added to the way that pymoo calls it."""
    return (
        isinstance(operator, kind)
        and all(getattr(type(operator), name) is getattr(kind, name) for name in ("_do", "do", "__call__"))
        and operator.repair is None
    )


def _are_rated(population: Population) -> bool:
    return all("crossover_rate" in member.data for member in population)


class ParetoRankCallback(Callback):
    """INIIDA's adaptive rates (section 4.3): a parent of Pareto rank n brings a crossover rate of 0.95ⁿ.

    `rank_decay` replaces the 0.95, and `mutation_factor` the 0.2 of that rate at which children mutate.
    It works with any pymoo algorithm that has a `Mating`. `rates` has those of the latest run.
    """

    rates: list[GenerationRates]

    def __init__(self, rank_decay: float | None = None, mutation_factor: float | None = None) -> None:
        super().__init__()
        self.rank_decay = checked_rate("rank_decay", rank_decay, RANK_DECAY)
        self.mutation_factor = mutation_factor and checked_rate("mutation_factor", mutation_factor, 0.0)

    def rate(self, population: Population) -> None:
        """Give each member its `crossover_rate` (equation 18). Override this to try another rule."""
        for member, rank in zip(population, pareto_ranks(population).tolist(), strict=True):
            member.data.update(pareto_rank=rank, crossover_rate=self.rank_decay**rank)

    def initialize(self, algorithm: Algorithm) -> None:
        """Hand the rule to the algorithm's mating, where it cannot be lost."""
        mating = RatedMating.install(algorithm)
        if self.mutation_factor is not None and own_rate(mating.mutation) is not None:
            raise InputError("Give the mutation a rate or the callback a mutation_factor, not both.")
        mating.rule, self.rates = self, mating.history

    def notify(self, algorithm: Algorithm) -> None:
        """Rate the population."""
        self.rate(algorithm.pop)

    def __call__(self, algorithm: Algorithm) -> None:
        """Rate the population after a generation."""
        self.is_initialized = self._rules(algorithm)  # pymoo would initialise it for its first run alone
        super().__call__(algorithm)

    def update(self, algorithm: Algorithm) -> Any:
        """All that a `CallbackCollection` calls."""
        if not self._rules(algorithm):
            self.initialize(algorithm)
        if not _are_rated(algorithm.pop):
            self.notify(algorithm)
        return super().update(algorithm)

    def __del__(self) -> None:
        # `minimize(callback=...)` drops the algorithm's own callback unheard, and this is the only sign.
        caller = sys._getframe().f_back
        if caller and caller.f_code.co_qualname == "Algorithm.setup":
            self.initialize(caller.f_locals["self"])

    def _rules(self, algorithm: Algorithm) -> bool:
        return getattr(getattr(algorithm, "mating", None), "rule", None) is self


def pareto_ranks(population: Population) -> NDArray[np.int64]:
    """0 for the first front. Infeasible members follow the last front, in order of their violation."""
    violations = np.array([member.CV[0] for member in population])
    feasible = violations <= 0
    ranks = np.zeros(len(population), np.int64)
    if feasible.any():
        levels = moocore.pareto_rank(np.array([member.F for member in population[feasible]]))
        ranks[feasible] = levels - levels.min()
    if not feasible.all():
        first_infeasible = ranks.max() + feasible.any()
        ranks[~feasible] = first_infeasible + np.unique(violations[~feasible], return_inverse=True)[1]
    return ranks
