"""Sampling, crossover, mutation and repair (steps 1, 3, 4 and 6). Each yields valid chromosomes only."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.variable import Variable

from pavp.errors import InputError
from pavp.search.encoding import Encoding, Genes, pick
from pavp.search.problem import PavpProblem

# The paper does not give its baseline's rates; these are the usual ones.
FIXED_CROSSOVER_RATE = 0.9
FIXED_MUTATION_RATE = 0.1

_DRAWS_PER_SAMPLE = 50


def operators(crossover_rate: float | None = None, mutation_rate: float | None = None) -> dict[str, Any]:
    """Keyword arguments for a pymoo genetic algorithm: `NSGA2(pop_size=20, **operators())`.

    The rates are 0.9 and 0.1 by default. Under `ParetoRankCallback`, one that is given is the first front's.
    """
    return {
        "sampling": ChromosomeSampling(),
        "crossover": SinglePointCrossover(crossover_rate),
        "mutation": SinglePointMutation(mutation_rate),
    }


def checked_rate(name: str, rate: float | None, default: float) -> float:
    """A probability, or the default for None."""
    if rate is not None and not (isinstance(rate, Real) and 0 <= rate <= 1):
        raise InputError(f"{name} must be a number from 0 to 1, not {rate!r}.")
    return default if rate is None else float(rate)


def own_rate(operator: Crossover | Mutation) -> float | None:
    """An operator's probability; None for one of the paper's that was given none."""
    rate = operator.prob.value if isinstance(operator.prob, Variable) else operator.prob
    return None if rate == getattr(operator, "default_rate", None) else rate


class ChromosomeSampling(Sampling):
    """Distinct random chromosomes; fewer than asked for if the case has too few."""

    def _do(
        self, problem: PavpProblem, n_samples: int, *args: Any, random_state: Generator, **kwargs: Any
    ) -> Genes:
        encoding, distinct = problem.encoding, {}
        for _ in range(n_samples * _DRAWS_PER_SAMPLE):
            chromosome = encoding.random_chromosome(random_state)
            distinct[chromosome.tobytes()] = chromosome
            if len(distinct) == n_samples:
                break
        return np.array(list(distinct.values()))


class SinglePointCrossover(Crossover):
    """One cut for the whole plan: between two parcels, or between a parcel's two segments."""

    def __init__(self, prob: float | None = None, **kwargs: Any) -> None:
        super().__init__(2, 2, checked_rate("crossover_rate", prob, FIXED_CROSSOVER_RATE), **kwargs)
        self.default_rate = FIXED_CROSSOVER_RATE if prob is None else None

    def cross(self, encoding: Encoding, pair: Genes, rng: Generator) -> None:
        """Swap the tails of two chromosomes in place."""
        parcel_count, width = encoding.shape
        parcel, is_inside = divmod(pick(range(1, 2 * parcel_count), rng), 2)
        cut = parcel * width + is_inside * encoding.arm_slots
        pair[:, cut:] = pair[::-1, cut:].copy()
        call = encoding.call_of[parcel]
        if is_inside or parcel != call.parcels.start:
            for child in pair:
                encoding.repair_call(child.reshape(encoding.shape), call, rng)

    def _do(
        self, problem: PavpProblem, X: Genes, *args: Any, random_state: Generator, **kwargs: Any
    ) -> Genes:
        children = X.copy()
        for mating in range(X.shape[1]):
            self.cross(problem.encoding, children[:, mating], random_state)
        return children


class SinglePointMutation(Mutation):
    """One segment of one parcel: an arm or tank is added, dropped or replaced, or the arms change berth."""

    def __init__(self, prob: float | None = None, **kwargs: Any) -> None:
        super().__init__(checked_rate("mutation_rate", prob, FIXED_MUTATION_RATE), **kwargs)
        self.default_rate = FIXED_MUTATION_RATE if prob is None else None

    def mutate(self, encoding: Encoding, chromosome: Genes, rng: Generator) -> None:
        """Change a chromosome in place."""
        genes = chromosome.reshape(encoding.shape)
        parcel, in_tanks = divmod(pick(range(2 * len(genes)), rng), 2)
        call, choice = encoding.call_of[parcel], encoding.read(genes[parcel].tolist())
        arms, tanks = list(choice.arms), list(choice.tanks)
        berth = encoding.backlog.network.berth_of[arms[0]]
        if in_tanks:
            segment, options, slots = tanks, encoding.tanks_reached(parcel, arms), encoding.tank_slots
        else:
            segment, options, slots = arms, list(encoding.backlog.access[parcel][berth]), encoding.arm_slots
        spare = [option for option in options if option not in segment]
        possible = {
            "add": spare and len(segment) < slots,
            "drop": len(segment) > 1,
            "replace": spare,
            "move": not in_tanks and len(call.berths) > 1,
        }
        match pick([change for change in possible if possible[change]] or ["none"], rng):
            case "add":
                segment.insert(pick(range(len(segment) + 1), rng), pick(spare, rng))
            case "drop":
                segment.remove(pick(segment, rng))
            case "replace":
                segment[pick(range(len(segment)), rng)] = pick(spare, rng)
            case "move":
                berth = pick([other for other in call.berths if other != berth], rng)
        genes[parcel] = encoding.row(arms, tanks)
        encoding.repair_call(genes, call, rng, berth)

    def _do(
        self, problem: PavpProblem, X: Genes, *args: Any, random_state: Generator, **kwargs: Any
    ) -> Genes:
        mutants = X.copy()
        if not problem.encoding.is_decodable(X.reshape(len(X), *problem.encoding.shape)):
            mutants = ChromosomeRepair()._do(problem, X, random_state)  # after another's crossover
        for chromosome in mutants:
            self.mutate(problem.encoding, chromosome, random_state)
        return mutants


class ChromosomeRepair(Repair):
    """Makes any vector a valid chromosome. Pass it as `repair=` with operators other than pavp's."""

    def _do(
        self, problem: PavpProblem, X: Genes, random_state: Generator | None = None, **kwargs: Any
    ) -> Genes:
        encoding, rng = problem.encoding, np.random.default_rng(random_state)
        repaired = np.clip(np.rint(X), problem.xl, problem.xu).astype(np.int32, order="C")
        for genes in repaired.reshape(len(X), *encoding.shape):
            for call in encoding.backlog.calls:
                encoding.repair_call(genes, call, rng)
        return repaired
