"""Step 3: single-point crossover."""

from typing import Any

from numpy.random import Generator
from pymoo.core.crossover import Crossover

from pavp.search.encoding import Encoding, Genes, pick
from pavp.search.problem import PavpProblem
from pavp.search.rates import FIXED_CROSSOVER_RATE, checked_rate


class SinglePointCrossover(Crossover):
    """One cut for the whole plan: between two parcels, or between a parcel's two segments.

    Args:
        prob: The chance that two parents cross; 0.9 by default.
    """

    def __init__(self, prob: float | None = None, **kwargs: Any) -> None:
        rate = checked_rate("crossover_rate", prob, FIXED_CROSSOVER_RATE)
        super().__init__(n_parents=2, n_offsprings=2, prob=rate, **kwargs)
        self.default_rate = FIXED_CROSSOVER_RATE if prob is None else None

    def cross(self, encoding: Encoding, pair: Genes, rng: Generator) -> None:
        """Swap the tails of two chromosomes in place, and repair the call that the cut goes through."""
        parcel_count, width = encoding.shape
        segment = pick(range(1, 2 * parcel_count), rng)  # the first segment of the tail
        parcel = segment // 2
        cuts_parcel = segment % 2 == 1
        cut = parcel * width
        if cuts_parcel:
            cut += encoding.arm_slots
        pair[:, cut:] = pair[::-1, cut:].copy()

        call = encoding.call_of[parcel]
        if cuts_parcel or parcel != call.parcels.start:
            for child in pair:
                encoding.repair_call(child.reshape(encoding.shape), call, rng)

    def _do(
        self, problem: PavpProblem, X: Genes, *args: Any, random_state: Generator, **kwargs: Any
    ) -> Genes:
        children = X.copy()
        for mating in range(X.shape[1]):
            self.cross(problem.encoding, children[:, mating], random_state)
        return children
