"""Step 4: single-point mutation."""

from collections.abc import Iterable
from typing import Any

from numpy.random import Generator
from pymoo.core.mutation import Mutation

from pavp.search.encoding import Encoding, Genes, pick
from pavp.search.problem import PavpProblem
from pavp.search.rates import FIXED_MUTATION_RATE, checked_rate
from pavp.search.repair import ChromosomeRepair


class SinglePointMutation(Mutation):
    """One segment of one parcel: an arm or tank is added, dropped or replaced, or the arms change berth.

    Args:
        prob: The chance that a child mutates; 0.1 by default.
    """

    def __init__(self, prob: float | None = None, **kwargs: Any) -> None:
        super().__init__(checked_rate("mutation_rate", prob, FIXED_MUTATION_RATE), **kwargs)
        self.default_rate = FIXED_MUTATION_RATE if prob is None else None

    def mutate(self, encoding: Encoding, chromosome: Genes, rng: Generator) -> None:
        """Change a chromosome in place, and repair the call that was changed."""
        genes = chromosome.reshape(encoding.shape)
        segment = pick(range(2 * len(genes)), rng)
        parcel = segment // 2
        call = encoding.call_of[parcel]
        choice = encoding.read(genes[parcel].tolist())
        arms = list(choice.arms)
        tanks = list(choice.tanks)
        berth = encoding.backlog.network.berth_of[arms[0]]

        if segment % 2 == 0:
            usable_arms = encoding.backlog.access[parcel][berth]
            other_berths = [other for other in call.berths if other != berth]
            change = _change(arms, usable_arms, encoding.arm_slots, rng, may_move=bool(other_berths))
            if change == "move":
                berth = pick(other_berths, rng)
        else:
            usable_tanks = encoding.tanks_reached(parcel, arms)
            _change(tanks, usable_tanks, encoding.tank_slots, rng, may_move=False)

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


def _change(segment: list[str], usable: Iterable[str], slots: int, rng: Generator, *, may_move: bool) -> str:
    """Draw one of the changes that are possible, make it, and name it. A "move" is left to the caller."""
    spare = [name for name in usable if name not in segment]
    possible = []
    if spare and len(segment) < slots:
        possible.append("add")
    if len(segment) > 1:
        possible.append("drop")
    if spare:
        possible.append("replace")
    if may_move:
        possible.append("move")

    change = pick(possible or ["none"], rng)
    if change == "add":
        place = pick(range(len(segment) + 1), rng)
        segment.insert(place, pick(spare, rng))
    elif change == "drop":
        segment.remove(pick(segment, rng))
    elif change == "replace":
        newcomer = pick(spare, rng)
        place = pick(range(len(segment)), rng)
        segment[place] = newcomer
    return change
