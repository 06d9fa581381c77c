"""The search for the prices (Lagrange multipliers) at which the relaxation gives its highest bound.

Any prices give a bound. Good ones are sought with the volume algorithm, a subgradient method, on ever finer
cells. It only climbs, and stalls where many berths or hours are alike. So a second try begins with the Adam
method, which also steps downhill.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import inf

import numpy as np

from pavp.bounds.lagrangian.relaxation import Relaxation
from pavp.bounds.open_calls import OpenCall
from pavp.bounds.problem import Problem
from pavp.bounds.tariff import Tariff
from pavp.jit import Floats, warm_up
from pavp.model import Berth, Case, Node, Parameters, Parcel, Pipe, Tank, Terminal

# The volume algorithm. Its step factor is the share of Polyak's step that it takes.
_FIRST_STEP_FACTOR = 0.1
_LARGEST_STEP_FACTOR = 2.0
_REFINED_STEP_FACTOR = 0.02  # the least with which a finer grid begins
_LAST_COARSE_STEP_FACTOR = 0.002  # at which a grid is refined
_LAST_STEP_FACTOR = 7e-5  # at which the search ends on the finest grid
_STEP_GROWTH = 1.1
_STEP_DECAY = 0.66
_PATIENCE_ROUNDS = 15  # with no gain, before the step decays
_COARSE_ROUNDS = 300  # at most, on each grid but the finest
# The weight of the newest subgradient in the direction. It falls after the first rounds.
_FIRST_WEIGHT = 0.1
_LEAST_WEIGHT = 0.02
_FULL_WEIGHT_ROUNDS = 100
_LEAST_SQUARED_NORM = 1e-12

# The Adam method. The three weights are those of the newest value in a moving mean.
_ADAM_ROUNDS = 3000
_ADAM_LAST_STEP = 0.03  # as a share of the first
_ADAM_EPSILON = 0.3
_ADAM_DIRECTION_WEIGHT = 0.1
_ADAM_SQUARES_WEIGHT = 0.01
_ADAM_CENTRE_WEIGHT = 0.02


def compile_kernel() -> None:
    """Compile the kernel, or load it from the cache."""
    terminal = Terminal(
        (Berth("berth"),),
        (Node("arm", "arm", "berth"),),
        (Pipe("arm", "tank", 1.0),),
        (Tank("tank", 1.0, "oil"),),
        parameters=Parameters(require_instruments=False),
    )
    problem = Problem(Case(terminal, (Parcel("vessel", 0.0, 1.0, "oil", 1.0, 1.0),)))
    warm_up("the bound", lambda: PriceSearch(problem, problem.calls, Tariff((0.0,), (0.0,)), 0.0, 0.0))


class PriceSearch:
    """Raises `bound_usd`, a bound on what some calls add to any plan. It is infinite if one has no stay.

    `target_usd` and `until_h` are the value and the end of a good plan. They only steer the search.
    `alone_usd` is the least that each call adds if it has the terminal to itself.
    """

    def __init__(
        self, problem: Problem, calls: Sequence[OpenCall], tariff: Tariff, target_usd: float, until_h: float
    ) -> None:
        self._relaxation = Relaxation(problem, calls, tariff, until_h)
        self.target_usd = target_usd
        self.bound_usd = -inf
        self.rounds = 0
        self._clear_prices()
        self.alone_usd = self._relaxation.calls_usd
        self.is_done = self.bound_usd == inf
        self._bounds_usd = self._search()

    def step(self) -> None:
        """Try one more set of prices."""
        self.rounds += 1
        usd = next(self._bounds_usd, None)
        if usd is not None:
            self.bound_usd = max(self.bound_usd, usd)
        self.is_done = usd is None or self.bound_usd >= self.target_usd

    def _evaluate_centre(self) -> Floats:
        """Take the bound at the centre, the multipliers from which steps begin. Returns the subgradient."""
        self._centre_usd, subgradient = self._relaxation.evaluate(self._centre)
        self.bound_usd = max(self.bound_usd, self._centre_usd)
        return subgradient

    def _clear_prices(self) -> None:
        self._centre = self._relaxation.reset()
        self._direction = self._evaluate_centre()
        self._step_factor = _FIRST_STEP_FACTOR

    def _refine(self) -> None:
        """Halve the cells if they may be, and keep the prices."""
        if self._relaxation.can_refine:
            self._centre, self._direction = self._relaxation.refine(self._centre, self._direction)
            self._evaluate_centre()
            self._step_factor = max(self._step_factor, _REFINED_STEP_FACTOR)

    def _search(self) -> Iterator[float]:
        """The bound of each round."""
        yield from self._climb_every_grid()
        self._clear_prices()
        self._refine()
        yield from self._adam()
        yield from self._climb_every_grid()

    def _climb_every_grid(self) -> Iterator[float]:
        while self._relaxation.can_refine:
            yield from islice(self._volume_algorithm(_LAST_COARSE_STEP_FACTOR), _COARSE_ROUNDS)
            self._refine()
        yield from self._volume_algorithm(_LAST_STEP_FACTOR)

    def _volume_algorithm(self, last_step_factor: float) -> Iterator[float]:
        """Step along a moving mean of the subgradients, and move the centre whenever the bound rises."""
        failures = 0
        while self._step_factor >= last_step_factor and self.bound_usd < self.target_usd:
            can_move = (self._centre > 0) | (self._direction > 0)
            direction = np.where(can_move, self._direction, 0.0)
            squared_norm = _dot(direction, direction)
            if squared_norm < _LEAST_SQUARED_NORM:
                return
            step = self._step_factor * (self.target_usd - self._centre_usd) / squared_norm
            multipliers = np.maximum(0.0, self._centre + step * direction)
            usd, subgradient = self._relaxation.evaluate(multipliers)
            if usd > self._centre_usd:
                self._centre = multipliers
                self._centre_usd = usd
                failures = 0
                if _dot(direction, subgradient) > 0:
                    self._step_factor = min(_LARGEST_STEP_FACTOR, _STEP_GROWTH * self._step_factor)
            else:
                failures += 1
                if failures % _PATIENCE_ROUNDS == 0:
                    self._step_factor *= _STEP_DECAY
            weight = max(_LEAST_WEIGHT, _FIRST_WEIGHT * min(1, _FULL_WEIGHT_ROUNDS / self.rounds))
            self._direction += weight * (subgradient - self._direction)
            yield usd

    def _adam(self) -> Iterator[float]:
        """Ascend with shrinking steps, and end at the moving mean of the prices."""
        queue_usd = (self.target_usd - self.alone_usd.sum()) / len(self.alone_usd)  # for each call
        unit = self._relaxation.unit
        multipliers = self._centre
        mean_squares = self._direction**2
        for number in range(_ADAM_ROUNDS):
            step_size = queue_usd * unit * _ADAM_LAST_STEP ** (number / _ADAM_ROUNDS)
            step = step_size * self._direction / (np.sqrt(mean_squares) + _ADAM_EPSILON * unit)
            multipliers = np.maximum(0.0, multipliers + step)
            usd, subgradient = self._relaxation.evaluate(multipliers)
            self._direction += _ADAM_DIRECTION_WEIGHT * (subgradient - self._direction)
            mean_squares += _ADAM_SQUARES_WEIGHT * (subgradient**2 - mean_squares)
            self._centre = self._centre + _ADAM_CENTRE_WEIGHT * (multipliers - self._centre)
            yield usd
        self._centre_usd, _ = self._relaxation.evaluate(self._centre)
        yield self._centre_usd


def _dot(one: Floats, other: Floats) -> float:
    """The dot product, without the threads that `np.dot` may start."""
    return float(np.einsum("i,i", one, other))
