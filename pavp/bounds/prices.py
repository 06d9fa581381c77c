"""The search for the prices at which the relaxation gives its highest bound.

Any prices give a bound. Good ones are sought with the volume algorithm, on ever finer cells. That only
climbs, and stalls where many berths or hours are alike; so a second try begins with long steps, downhill too.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import inf

import numpy as np

from pavp.bounds.open_calls import OpenCall
from pavp.bounds.problem import Problem
from pavp.bounds.relaxation import Relaxation
from pavp.bounds.tariff import Tariff
from pavp.jit import Floats, warm_up
from pavp.model import Berth, Case, Node, Parameters, Parcel, Pipe, Tank, Terminal

_COARSE_ROUNDS = 300  # on each grid but the last
_FIRST_PACE, _LEAST_PACE, _COARSE_PACE = 0.1, 7e-5, 0.002  # a step, as a share of Polyak's
_PATIENCE = 15  # rounds with no gain, before the pace slackens
_FIRST_BLEND, _LEAST_BLEND = 0.1, 0.02  # the newest round's share in the direction
_ROAMING_ROUNDS, _LAST_STRIDE = 3000, 0.03  # the last step, as a share of the first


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
    """

    def __init__(
        self, problem: Problem, calls: Sequence[OpenCall], tariff: Tariff, target_usd: float, until_h: float
    ) -> None:
        self._relaxation, self.target_usd = Relaxation(problem, calls, tariff, until_h), target_usd
        self.bound_usd, self.rounds = -inf, 0
        self._clear_prices()
        self.alone_usd = self._relaxation.calls_usd
        self.is_done, self._rounds = self.bound_usd == inf, self._search()

    def step(self) -> None:
        """Try one more set of prices."""
        self.rounds += 1
        usd = next(self._rounds, None)
        self.bound_usd = max(self.bound_usd, -inf if usd is None else usd)
        self.is_done = usd is None or self.bound_usd >= self.target_usd

    def _evaluate_centre(self) -> Floats:
        """Take the bound at the centre. Returns by how much the calls pass each limit there."""
        self._centre_usd, excess = self._relaxation.evaluate(self._centre)
        self.bound_usd = max(self.bound_usd, self._centre_usd)
        return excess

    def _clear_prices(self) -> None:
        self._centre = self._relaxation.reset()
        self._direction, self._pace = self._evaluate_centre(), _FIRST_PACE

    def _refine(self) -> None:
        """Halve the cells if they may be, and keep the prices."""
        if self._relaxation.can_refine:
            self._centre, self._direction = self._relaxation.refine(self._centre, self._direction)
            self._evaluate_centre()
            self._pace = max(self._pace, 0.02)

    def _search(self) -> Iterator[float]:
        """The bound of each round."""
        for is_second_try in (False, True):
            if is_second_try:
                self._clear_prices()
                self._refine()
                yield from self._roam()
            while self._relaxation.can_refine:
                yield from islice(self._climb(_COARSE_PACE), _COARSE_ROUNDS)
                self._refine()
            yield from self._climb(_LEAST_PACE)

    def _climb(self, least_pace: float) -> Iterator[float]:
        """The volume algorithm, until its pace falls to this."""
        failures = 0
        while self._pace >= least_pace and self.bound_usd < self.target_usd:
            direction = np.where((self._centre > 0) | (self._direction > 0), self._direction, 0.0)
            if (norm := float(np.einsum("i,i", direction, direction))) < 1e-12:
                return
            stride = self._pace * (self.target_usd - self._centre_usd) / norm
            multipliers = np.maximum(0.0, self._centre + stride * direction)
            usd, excess = self._relaxation.evaluate(multipliers)
            if usd > self._centre_usd:
                self._centre, self._centre_usd, failures = multipliers, usd, 0
                if np.einsum("i,i", direction, excess) > 0:
                    self._pace = min(2.0, 1.1 * self._pace)
            else:
                failures += 1
                if failures % _PATIENCE == 0:
                    self._pace *= 0.66
            blend = max(_LEAST_BLEND, _FIRST_BLEND * min(1, 100 / self.rounds))
            self._direction += blend * (excess - self._direction)
            yield usd

    def _roam(self) -> Iterator[float]:
        """Adam's ascent, with shrinking steps. It ends at the moving mean of its prices."""
        queue_usd = (self.target_usd - self.alone_usd.sum()) / len(self.alone_usd)
        multipliers, spread, unit = self._centre, self._direction**2, self._relaxation.unit
        for number in range(_ROAMING_ROUNDS):
            stride = queue_usd * unit * _LAST_STRIDE ** (number / _ROAMING_ROUNDS)
            step = stride * self._direction / (np.sqrt(spread) + 0.3 * unit)
            multipliers = np.maximum(0.0, multipliers + step)
            usd, excess = self._relaxation.evaluate(multipliers)
            self._direction += 0.1 * (excess - self._direction)
            spread += 0.01 * (excess**2 - spread)
            self._centre = self._centre + 0.02 * (multipliers - self._centre)
            yield usd
        self._centre_usd, _ = self._relaxation.evaluate(self._centre)
        yield self._centre_usd
