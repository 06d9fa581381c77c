"""The Lagrangian bound: calls may clash, but pay for the hours and the stock that they use.

Any prices give a bound. Good ones are sought with the volume algorithm, on ever finer cells.
"""

from collections.abc import Sequence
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
        self._centre = np.zeros(last * assets + self._limits.count)
        self._direction = np.zeros(0)
        self.bound_usd, self.is_done, self.rounds = -inf, False, 0
        self._begin(cell_h, last)
        self.alone_usd = self.values_usd

    def _begin(self, cell_h: float, last: int) -> None:
        self._grid, self._holds = self.layout.grid(cell_h, last), last * len(self.layout.assets)
        self._limits.fit(self._grid)
        self._unit = sqrt(cell_h / self._typical_h)  # so that a step is of one size on any grid
        self._centre_usd, excess = self._evaluate(self._centre)
        self.values_usd = self.layout.tables.calls["usd"].copy()
        self.bound_usd = max(self.bound_usd, self._centre_usd)
        if not len(self._direction):
            self._direction = excess
        self.is_done = self.bound_usd == inf
        self._pace, self._failures, self._age = _FIRST_PACE, 0, 0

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

    def step(self) -> None:
        """Try one more set of prices."""
        self.rounds, self._age = self.rounds + 1, self._age + 1
        direction = np.where((self._centre > 0) | (self._direction > 0), self._direction, 0.0)
        norm, gap_usd = float(np.einsum("i,i", direction, direction)), self.target_usd - self._centre_usd
        is_finest = self._grid.cell_h <= self._finest_h
        is_stale = (
            self._pace < _LEAST_PACE if is_finest else self._pace < _COARSE_PACE or self._age > _COARSE_ROUNDS
        )
        if norm < 1e-12 or gap_usd <= 0 or is_stale:
            self.is_done = is_finest or gap_usd <= 0
            if not self.is_done:
                self._refine()
            return
        multipliers = np.maximum(0.0, self._centre + self._pace * gap_usd / norm * direction)
        usd, excess = self._evaluate(multipliers)
        if usd > self._centre_usd:
            self._centre, self._centre_usd, self._failures = multipliers, usd, 0
            self.bound_usd, self.values_usd = max(self.bound_usd, usd), self.layout.tables.calls["usd"].copy()
            if np.einsum("i,i", direction, excess) > 0:
                self._pace = min(2.0, 1.1 * self._pace)
        else:
            self._failures += 1
            if self._failures % _PATIENCE == 0:
                self._pace *= 0.66
        self._direction += max(_LEAST_BLEND, _FIRST_BLEND * min(1, 100 / self.rounds)) * (
            excess - self._direction
        )

    def _refine(self) -> None:
        """Halve the cells, and keep the prices."""

        def halved(values: Floats) -> Floats:
            holds = np.repeat(values[: self._holds].reshape(self._grid.last, -1), 2, axis=0) / sqrt(2)
            return np.concatenate([holds.ravel(), values[self._holds :]])

        self._centre, self._direction, pace = halved(self._centre), halved(self._direction), self._pace
        self._begin(self._grid.cell_h / 2, self._grid.last * 2)
        self._pace = max(pace, 0.02)
