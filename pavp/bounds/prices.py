"""The Lagrangian bound: calls may clash, but pay for the hours and the stock that they use.

Any prices give a bound. Good ones are sought with the volume algorithm, on ever finer cells. That only
climbs, and stalls where many berths or hours are alike; so a second try begins with long steps, downhill too.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import ceil, floor, inf, log2, sqrt

import numpy as np

from pavp.bounds.kernel.stays import serve_calls
from pavp.bounds.problem import OpenCall, Problem, Tariff
from pavp.bounds.stock_limits import StockLimits
from pavp.bounds.tables import Layout
from pavp.jit import Floats, warm_up
from pavp.model import Berth, Case, Node, Parameters, Parcel, Pipe, Tank, Terminal

_CELLS_PER_OPERATION = 8  # at first
_HALVINGS = 4  # of the cells
_COARSE_ROUNDS = 300  # on each grid but the last
_FIRST_PACE, _LEAST_PACE, _COARSE_PACE = 0.1, 7e-5, 0.002  # a step, as a share of Polyak's
_PATIENCE = 15  # rounds with no gain, before the pace slackens
_FIRST_BLEND, _LEAST_BLEND = 0.1, 0.02  # the newest round's share in the direction
_ROAMING_ROUNDS, _LAST_STRIDE = 3000, 0.03  # the last step, as a share of the first
_MOST_PRICES = 1_000_000  # cells times assets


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
        self.layout, self.target_usd = Layout(problem, calls, tariff), target_usd
        least_h = [
            min(hours) for call in calls for hours in zip(*(b.least_h for b in call.berthings), strict=True)
        ]
        self._typical_h, assets = max(float(np.mean(least_h)), 1e-3), len(self.layout.assets)
        horizon_h = max(until_h, *(call.ready_h for call in calls)) + 4 * self._typical_h
        self._finest_h = 2.0 ** ceil(log2(horizon_h * assets / _MOST_PRICES))
        cell_h = max(2.0 ** floor(log2(self._typical_h / _CELLS_PER_OPERATION)), self._finest_h)
        self._finest_h = max(self._finest_h, cell_h / 2**_HALVINGS)
        last = ceil(horizon_h / cell_h)
        self._limits = StockLimits(self.layout, cell_h, last, self._typical_h)
        self.bound_usd, self.rounds = -inf, 0
        self._start(cell_h, last)
        self.alone_usd = self.layout.tables.calls["usd"].copy()
        self.is_done, self._rounds = self.bound_usd == inf, self._search(cell_h, last)

    def step(self) -> None:
        """Try one more set of prices."""
        self.rounds += 1
        usd = next(self._rounds, None)
        self.bound_usd = max(self.bound_usd, -inf if usd is None else usd)
        self.is_done = usd is None or self.bound_usd >= self.target_usd

    def _start(self, cell_h: float, last: int) -> None:
        """With nothing priced."""
        self._centre = np.zeros(last * len(self.layout.assets) + self._limits.count)
        self._direction, self._pace = self._begin(cell_h, last), _FIRST_PACE

    def _begin(self, cell_h: float, last: int) -> Floats:
        """Move to a new grid. Returns by how much the calls pass each limit there."""
        self._grid, self._holds = self.layout.grid(cell_h, last), last * len(self.layout.assets)
        self._limits.fit(self._grid)
        self._unit = sqrt(cell_h / self._typical_h)  # so that a step is of one size on any grid
        self._centre_usd, excess = self._evaluate(self._centre)
        self.bound_usd = max(self.bound_usd, self._centre_usd)
        return excess

    def _evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """The bound at these multipliers, and by how much the calls then pass each limit."""
        grid, tables = self._grid, self.layout.tables
        hold_usd = self._unit * multipliers[: self._holds].reshape(grid.last, -1)
        np.cumsum(hold_usd, axis=0, out=grid.hold_usd[1:-1])
        grid.hold_usd[-1] = grid.hold_usd[-2]
        stock_usd = self._limits.set_prices(multipliers[self._holds :])
        for (network, is_load), row in self.layout.networks.items():
            prices = grid.usd_per_m3[:, [self.layout.assets[tank] for tank in network.tanks]]
            grid.least_usd_per_m3[row, :-1] = -prices.max(axis=1) if is_load else prices.min(axis=1)
        grid.least_usd_per_m3[:, -1] = grid.least_usd_per_m3[:, :-1].min(axis=1)
        for used in (grid.held, grid.paused, grid.received_m3, grid.ahead_m3, grid.behind_m3):
            used[:] = 0.0
        serve_calls(tables, grid, 0, len(tables.calls))
        crowding = self._unit * (grid.held[:-2].cumsum(axis=0) - 1.0)
        overdraft = self._limits.excess()
        usd = float(tables.calls["usd"].sum() - grid.hold_usd[-1].sum() - stock_usd)
        return usd, np.concatenate([crowding.ravel(), overdraft])

    def _search(self, cell_h: float, last: int) -> Iterator[float]:
        """The bound of each round."""
        for is_second_try in (False, True):
            if is_second_try:
                self._start(cell_h, last)
                self._refine()
                yield from self._roam()
            while self._grid.cell_h > self._finest_h:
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
            usd, excess = self._evaluate(multipliers)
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
        multipliers, spread = self._centre, self._direction**2
        for number in range(_ROAMING_ROUNDS):
            stride = queue_usd * self._unit * _LAST_STRIDE ** (number / _ROAMING_ROUNDS)
            step = stride * self._direction / (np.sqrt(spread) + 0.3 * self._unit)
            multipliers = np.maximum(0.0, multipliers + step)
            usd, excess = self._evaluate(multipliers)
            self._direction += 0.1 * (excess - self._direction)
            spread += 0.01 * (excess**2 - spread)
            self._centre = self._centre + 0.02 * (multipliers - self._centre)
            yield usd
        self._centre_usd, _ = self._evaluate(self._centre)
        yield self._centre_usd

    def _refine(self) -> None:
        """Halve the cells if they may be, and keep the prices."""

        def halved(values: Floats) -> Floats:
            holds = np.repeat(values[: self._holds].reshape(self._grid.last, -1), 2, axis=0) / sqrt(2)
            return np.concatenate([holds.ravel(), values[self._holds :]])

        if self._grid.cell_h > self._finest_h:
            self._centre, self._direction = halved(self._centre), halved(self._direction)
            self._begin(self._grid.cell_h / 2, self._grid.last * 2)
            self._pace = max(self._pace, 0.02)
