"""The Lagrangian relaxation: calls may clash, but pay for the hours and the stock that they use."""

from collections.abc import Sequence
from math import ceil, floor, log2, sqrt

import numpy as np

from pavp.bounds.kernel.stays import serve_calls
from pavp.bounds.open_calls import OpenCall
from pavp.bounds.problem import Problem
from pavp.bounds.stock_limits import StockLimits
from pavp.bounds.tables import Layout
from pavp.bounds.tariff import Tariff
from pavp.jit import Floats

_CELLS_PER_OPERATION = 8  # at first
_HALVINGS = 4  # of the cells
_MOST_PRICES = 1_000_000  # cells times assets


class Relaxation:
    """Gives a bound for any multipliers: one for each cell of time on each asset, then each limit on stock.

    The cells reach a little beyond `until_h`. Call `reset` to lay them out.
    """

    def __init__(self, problem: Problem, calls: Sequence[OpenCall], tariff: Tariff, until_h: float) -> None:
        self._layout = Layout(problem, calls, tariff)
        least_h = [
            min(hours) for call in calls for hours in zip(*(b.least_h for b in call.berthings), strict=True)
        ]
        self._typical_h = max(float(np.mean(least_h)), 1e-3)
        horizon_h = max(until_h, *(call.ready_h for call in calls)) + 4 * self._typical_h
        finest_h = 2.0 ** ceil(log2(horizon_h * len(self._layout.assets) / _MOST_PRICES))
        cell_h = max(2.0 ** floor(log2(self._typical_h / _CELLS_PER_OPERATION)), finest_h)
        self._finest_h = max(finest_h, cell_h / 2**_HALVINGS)
        self._coarsest = cell_h, ceil(horizon_h / cell_h)
        self._limits = StockLimits(self._layout, *self._coarsest, self._typical_h)

    @property
    def calls_usd(self) -> Floats:
        """What each call paid at the latest multipliers."""
        return np.array(self._layout.tables.calls["usd"])

    @property
    def can_refine(self) -> bool:
        """Whether the cells may be halved once more."""
        return bool(self._grid.cell_h > self._finest_h)

    def reset(self) -> Floats:
        """Go to the coarsest cells. Returns the multipliers that price nothing."""
        self._lay_cells(*self._coarsest)
        return np.zeros(self._holds + self._limits.count)

    def refine(self, *vectors: Floats) -> list[Floats]:
        """Halve the cells. Returns vectors of multipliers for them that mean what these did."""
        refined = []
        for vector in vectors:
            holds = np.repeat(vector[: self._holds].reshape(self._grid.last, -1), 2, axis=0) / sqrt(2)
            refined.append(np.concatenate([holds.ravel(), vector[self._holds :]]))
        self._lay_cells(self._grid.cell_h / 2, self._grid.last * 2)
        return refined

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """The bound at these multipliers, and by how much the calls then pass each limit."""
        grid, tables = self._grid, self._layout.tables
        hold_usd = self.unit * multipliers[: self._holds].reshape(grid.last, -1)
        np.cumsum(hold_usd, axis=0, out=grid.hold_usd[1:-1])
        grid.hold_usd[-1] = grid.hold_usd[-2]
        stock_usd = self._limits.set_prices(multipliers[self._holds :])
        for (network, is_load), row in self._layout.networks.items():
            prices = grid.usd_per_m3[:, [self._layout.assets[tank] for tank in network.tanks]]
            grid.least_usd_per_m3[row, :-1] = -prices.max(axis=1) if is_load else prices.min(axis=1)
        grid.least_usd_per_m3[:, -1] = grid.least_usd_per_m3[:, :-1].min(axis=1)
        for used in (grid.held, grid.paused, grid.received_m3, grid.ahead_m3, grid.behind_m3):
            used[:] = 0.0
        serve_calls(tables, grid, 0, len(tables.calls))
        crowding = self.unit * (grid.held[:-2].cumsum(axis=0) - 1.0)
        overdraft = self._limits.excess()
        usd = float(tables.calls["usd"].sum() - grid.hold_usd[-1].sum() - stock_usd)
        return usd, np.concatenate([crowding.ravel(), overdraft])

    def _lay_cells(self, cell_h: float, last: int) -> None:
        self._grid, self._holds = self._layout.grid(cell_h, last), last * len(self._layout.assets)
        self._limits.fit(self._grid)
        self.unit = sqrt(cell_h / self._typical_h)  # so that a step is of one size on any grid
