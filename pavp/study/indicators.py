"""The quality of a front, measured against one reference front for each case."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import moocore
import numpy as np
from numpy.typing import NDArray

from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD

Front = NDArray[np.float64]

BEST_KNOWN = "best known"
BEST_OF_RUNS = "best of all runs"
SCALES = {"hypervolume": "log", "igd_plus": "log", "epsilon": "ratio"}  # of cost and time, by indicator
CORNER_FACTOR = 2.0
NORMALISATION = (
    "Cost and time are each put on a log scale, where 0 is the reference front's best value and 1 is "
    f"{CORNER_FACTOR:g} times its worst. Hypervolume is measured up to (1, 1), as a share of the reference "
    "front's; IGD+ is a distance on the same scales. Epsilon is the smallest factor within which every "
    "reference point is matched in both cost and time. A run with no feasible plan ranks below all others."
)


class Scores(NamedTuple):
    """The indicators of one front."""

    hypervolume: float
    igd_plus: float
    epsilon: float


NO_PLAN = Scores(hypervolume=0.0, igd_plus=inf, epsilon=inf)


@dataclass(frozen=True, eq=False)
class Reference:
    """A reference front, and in words where it came from. `content` is a hash of its case, if known."""

    front: Front
    origin: str
    count_waiting: bool = True
    content: str = ""

    def score(self, front: Front) -> Scores:
        """The three indicators of a front."""
        if not len(front):
            return NO_PLAN
        scaled = self._scaled(front)
        return Scores(
            hypervolume=moocore.hypervolume(scaled, ref=[1.0, 1.0]) / self._hypervolume,
            igd_plus=moocore.igd_plus(scaled, ref=self._scaled(self.front)),
            epsilon=moocore.epsilon_mult(_positive(front), ref=_positive(self.front)),
        )

    @cached_property
    def best(self) -> Front:
        """Where both scales are 0."""
        return _positive(self.front).min(axis=0)

    @cached_property
    def corner(self) -> Front:
        """Where both scales are 1."""
        return CORNER_FACTOR * _positive(self.front).max(axis=0)

    @cached_property
    def _hypervolume(self) -> float:
        return moocore.hypervolume(self._scaled(self.front), ref=[1.0, 1.0])

    def _scaled(self, front: Front) -> Front:
        return np.log(_positive(front) / self.best) / np.log(self.corner / self.best)


def _positive(front: Front) -> Front:
    # Prices may be zero, and ratios and logarithms need more.
    return np.maximum(front, [TOLERANCE_USD, TOLERANCE_H])
