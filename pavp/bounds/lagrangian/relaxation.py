"""The Lagrangian function: a bound for any multipliers, and its subgradient there."""

from collections.abc import Sequence
from math import ceil, floor, log2, sqrt

import numpy as np

from pavp.bounds.kernel.stays import serve_calls
from pavp.bounds.lagrangian.grid import unpriced_grid
from pavp.bounds.lagrangian.stock_limits import StockLimits
from pavp.bounds.lagrangian.tables import Layout
from pavp.bounds.open_calls import OpenCall
from pavp.bounds.problem import Problem
from pavp.bounds.tariff import Tariff
from pavp.jit import Floats

_CELLS_PER_OPERATION = 8  # at first
_HALVINGS = 4  # of the cells
_MOST_PRICES = 1_000_000  # cells times assets
_OPERATIONS_BEYOND = 4  # typical ones, by which the cells reach beyond the end of a good plan
_LEAST_TYPICAL_H = 1e-3


class Relaxation:
    """Gives a bound for any multipliers: one for each cell of time on each asset, then each limit on stock.

    The cells reach a little beyond `until_h`. Call `reset` to lay them out.
    """

    def __init__(self, problem: Problem, calls: Sequence[OpenCall], tariff: Tariff, until_h: float) -> None:
        self._layout = Layout(problem, calls, tariff)
        self._typical_h = _typical_duration_h(calls)
        horizon_h = max(until_h, *(call.ready_h for call in calls)) + _OPERATIONS_BEYOND * self._typical_h
        # A cell lasts a power of two, so that the hours of its edges are exact.
        affordable_h = 2.0 ** ceil(log2(horizon_h * len(self._layout.assets) / _MOST_PRICES))
        self._coarsest_h = max(2.0 ** floor(log2(self._typical_h / _CELLS_PER_OPERATION)), affordable_h)
        self._finest_h = max(affordable_h, self._coarsest_h / 2**_HALVINGS)
        self._coarsest_count = ceil(horizon_h / self._coarsest_h)
        self._limits = StockLimits(self._layout, self._coarsest_h, self._coarsest_count, self._typical_h)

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
        self._lay_cells(self._coarsest_h, self._coarsest_count)
        return np.zeros(self._hold_count + self._limits.count)

    def refine(self, *vectors: Floats) -> list[Floats]:
        """Halve the cells. Returns vectors of multipliers for them that mean what these did."""
        refined = []
        for vector in vectors:
            by_cell = vector[: self._hold_count].reshape(self._grid.last, -1)
            by_half_cell = np.repeat(by_cell, 2, axis=0) / sqrt(2)
            refined.append(np.concatenate([by_half_cell.ravel(), vector[self._hold_count :]]))
        self._lay_cells(self._grid.cell_h / 2, self._grid.last * 2)
        return refined

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """The bound at these multipliers, and the subgradient: by how much the calls pass each limit."""
        grid = self._grid
        tables = self._layout.tables
        holds_usd = self._set_hold_prices(multipliers[: self._hold_count])
        stock_usd = self._limits.set_prices(multipliers[self._hold_count :])
        self._set_least_stock_prices()
        for used in (grid.held, grid.paused, grid.received_m3, grid.ahead_m3, grid.behind_m3):
            used[:] = 0.0
        serve_calls(tables, grid, 0, len(tables.calls))
        bound_usd = float(tables.calls["usd"].sum() - holds_usd - stock_usd)
        holders = grid.held[: grid.last].cumsum(axis=0)
        hold_excess = self.unit * (holders - 1.0)
        return bound_usd, np.concatenate([hold_excess.ravel(), self._limits.excess()])

    def _set_hold_prices(self, multipliers: Floats) -> float:
        """Put the prices of cells on the grid. Returns their sum."""
        grid = self._grid
        np.cumsum(self.unit * multipliers.reshape(grid.last, -1), axis=0, out=grid.hold_usd[1:-1])
        grid.hold_usd[-1] = grid.hold_usd[-2]  # the last cell is free
        return float(grid.hold_usd[-1].sum())

    def _set_least_stock_prices(self) -> None:
        """The lowest price of a m³ among the tanks of each network, which lets the kernel skip much work."""
        grid = self._grid
        for (network, is_load), row in self._layout.networks.items():
            prices = grid.usd_per_m3[:, [self._layout.assets[tank] for tank in network.tanks]]
            if is_load:
                prices = -prices
            grid.least_usd_per_m3[row, :-1] = prices.min(axis=1)
        grid.least_usd_per_m3[:, -1] = grid.least_usd_per_m3[:, :-1].min(axis=1)

    def _lay_cells(self, cell_h: float, count: int) -> None:
        self._grid = unpriced_grid(self._layout, cell_h, count)
        self._hold_count = count * len(self._layout.assets)
        self._limits.fit(self._grid)
        self.unit = sqrt(cell_h / self._typical_h)  # so that a step is of one size on any grid


def _typical_duration_h(calls: Sequence[OpenCall]) -> float:
    """The mean of each parcel's shortest duration."""
    least_h = []
    for call in calls:
        by_berth = [berthing.least_h for berthing in call.berthings]
        least_h += np.min(by_berth, axis=0).tolist()
    return max(float(np.mean(least_h)), _LEAST_TYPICAL_H)
