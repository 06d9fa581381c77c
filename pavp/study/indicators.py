"""The quality of a front, measured against one reference front for each case."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import moocore
import numpy as np

from pavp.model.objectives import COST_AND_TIME
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD
from pavp.study.quantities import QUANTITIES, Front, Objectives, in_words

BEST_KNOWN = "best known"
BEST_OF_RUNS = "best of all runs"
SCALES = {"hypervolume": "log", "igd_plus": "log", "epsilon": "ratio", "value": "linear", "gap": "ratio"}
CORNER_FACTOR = 2.0

# Prices may be zero, and ratios and logarithms need more.
_LEAST_VALUES = {"cost_usd": TOLERANCE_USD, "time_h": TOLERANCE_H}
_NEARLY_ZERO = 1e-9
_SHIFTED_BEST = 0.01  # of its range: where a function's best value is moved to, if it is not positive
_MOST_GAIN = 100  # a value that beats the reference's best by a larger factor counts as this much better


class Scores(NamedTuple):
    """The indicators of a front of two objectives or more."""

    hypervolume: float
    igd_plus: float
    epsilon: float


class Gap(NamedTuple):
    """With one objective: the least value, and the share by which it lies above the reference's."""

    value: float
    gap: float


def indicators_of(objectives: Objectives) -> tuple[str, ...]:
    """The names of the scores that a front of these objectives gets."""
    return Gap._fields if len(objectives) == 1 else Scores._fields


def normalisation(objectives: Objectives) -> str:
    """How the indicators are worked out, in words."""
    words = in_words(objectives)
    last = "A run with no feasible plan ranks below all others."
    if len(objectives) == 1:
        return f"The gap is the share by which a run's least {words} lies above the reference value. {last}"
    corner = ", ".join("1" * len(objectives))
    every = f"both {words}" if len(objectives) == 2 else "every objective"
    return (
        f"{sentence_start(objectives)} are each put on a log scale, where 0 is the reference front's best "
        f"value and 1 is {CORNER_FACTOR:g} times its worst. Hypervolume is measured up to ({corner}), as a "
        "share of the reference front's; IGD+ is a distance on the same scales. Epsilon is the smallest "
        f"factor within which every reference point is matched in {every}. {last}"
    )


def sentence_start(objectives: Objectives) -> str:
    """The objectives as the first words of a sentence. A function's name is left as it is."""
    words = in_words(objectives)
    if objectives[0] not in QUANTITIES:
        return words
    return words[0].upper() + words[1:]


@dataclass(frozen=True, eq=False)
class Reference:
    """A reference front, and in words where it came from. `content` is a hash of its case, if known."""

    front: Front
    origin: str
    count_waiting: bool = True
    content: str = ""
    objectives: Objectives = COST_AND_TIME

    def indicators(self, front: Front) -> Scores | Gap:
        """Those that suit the number of objectives."""
        if len(self.objectives) == 1:
            return self._gap(front)
        return self.score(front)

    def score(self, front: Front) -> Scores:
        """The three indicators of a front of two objectives or more."""
        if not len(front):
            return Scores(hypervolume=0.0, igd_plus=inf, epsilon=inf)
        scaled = self._scaled(front)
        return Scores(
            hypervolume=_hypervolume(scaled) / self._own_hypervolume,
            igd_plus=moocore.igd_plus(scaled, ref=self._scaled(self.front)),
            epsilon=moocore.epsilon_mult(self._positive(front), ref=self._positive(self.front)),
        )

    def progress(self, front: Front) -> float:
        """The one indicator that a plot of convergence shows: the hypervolume, or else the gap."""
        if len(self.objectives) == 1:
            return self._gap(front).gap
        if not len(front):
            return 0.0
        return _hypervolume(self._scaled(front)) / self._own_hypervolume

    @cached_property
    def shifts(self) -> Front:
        """What is added to each objective before logarithms and ratios are taken. It is mostly 0."""
        return np.array([_shift(*each) for each in zip(self.objectives, self.front.T, strict=True)])

    @cached_property
    def best(self) -> Front:
        """Where every scale is 0, after the shifts."""
        return self._positive(self.front).min(axis=0)

    @cached_property
    def corner(self) -> Front:
        """Where every scale is 1, after the shifts."""
        return CORNER_FACTOR * self._positive(self.front).max(axis=0)

    @cached_property
    def _own_hypervolume(self) -> float:
        return _hypervolume(self._scaled(self.front))

    @cached_property
    def _least(self) -> list[float]:
        """The least value of each objective that goes into a ratio."""
        shifted_best = self.front.min(axis=0) + self.shifts
        return [
            _LEAST_VALUES.get(name, best / _MOST_GAIN)
            for name, best in zip(self.objectives, shifted_best, strict=True)
        ]

    def _gap(self, front: Front) -> Gap:
        if not len(front):
            return Gap(value=inf, gap=inf)
        value = float(front.min())
        return Gap(value, float((value - self.front.min()) / self.best[0]))

    def _positive(self, front: Front) -> Front:
        return np.maximum(front + self.shifts, self._least)

    def _scaled(self, front: Front) -> Front:
        return np.log(self._positive(front) / self.best) / np.log(self.corner / self.best)


def _hypervolume(scaled: Front) -> float:
    return moocore.hypervolume(scaled, ref=np.ones(scaled.shape[1]))


def _shift(objective: str, values: Front) -> float:
    """What lifts an objective's values on the reference front clear of zero, if they reach it."""
    if objective in _LEAST_VALUES or not len(values):
        return 0.0
    best = float(values.min())
    if objective in QUANTITIES:
        return 1.0 if best < 1 else 0.0  # an hour, a kWh or a stroke is little
    if best > _NEARLY_ZERO:
        return 0.0
    # A function's unit is not known, so its own values have to give the size.
    for size in (_SHIFTED_BEST * float(np.ptp(values)), abs(best)):
        if size > _NEARLY_ZERO:
            return size - best
    return 1.0
