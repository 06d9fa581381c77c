"""What tanks can take or give in windows of time, as limits that can have prices."""

from collections.abc import Iterator

import numpy as np

from pavp.bounds.kernel.records import Grid
from pavp.bounds.slack import SLACK_M3
from pavp.bounds.stock import Stock
from pavp.bounds.tables import Layout
from pavp.jit import Floats

_GROWTH = 1.5  # from one length of window to the next
_OVERLAP = 4  # windows of one length that cover a cell


class StockLimits:
    """Operations that start in a window take no more room or cargo than a tank had and gained meanwhile.

    A tank gains from operations in the other direction, and from its own flow while nothing holds it. If it
    has only its own flow, an operation outside the window counts too: with its share, less what the tank can
    recover between it and the window. For the limit holds from the first operation that counts to the last.
    """

    def __init__(self, layout: Layout, cell_h: float, last: int, typical_h: float) -> None:
        self._coarsest_h, self._tanks = cell_h, len(layout.stocks)
        starts, ends = np.array(list(_windows(last, typical_h / cell_h / 2))).T
        hours, rows = cell_h * (ends - starts), []
        volume_m3, parcels = layout.tables.steps["volume_m3"].mean(), len(layout.problem.case.parcels)
        for tank, stock in enumerate(layout.stocks):
            for is_load in (False, True):
                if not layout.is_limited(stock, is_load):
                    continue
                gain_m3h, is_provided = (
                    stock.recovery_m3h or stock.gain_m3h(is_load),
                    stock.providers(is_load),
                )
                had_m3 = np.where(starts == 0, _had_m3(stock, is_load), stock.tank.capacity_m3)
                kept_h = np.where(starts == 0, max(0.0, stock.flows_from_h - stock.tank.settle_h), 0.0)
                gained_m3 = gain_m3h * np.maximum(0.0, hours - kept_h)
                limit_m3 = had_m3 + SLACK_M3 * (2 * parcels if is_provided else 1) + gained_m3
                unit_m3 = min(volume_m3, stock.tank.capacity_m3)
                if gain_m3h or is_provided:
                    keep, unit_m3 = (
                        ends <= last if gain_m3h else ends > 0,
                        unit_m3 * np.sqrt(1 + hours / typical_h),
                    )
                else:  # nothing is ever gained, so the window of all time says everything
                    keep = ends > last
                row = np.broadcast_arrays(tank, 1 - 2 * is_load, gain_m3h, starts, ends, limit_m3, unit_m3)
                rows.append(np.array(row)[:, keep])
        columns = np.concatenate([np.empty((7, 0)), *rows], axis=1)
        self._tank, self._start, self._end = columns[[0, 3, 4]].astype(np.int64)
        self._sign, self._gain_m3h, self._limit_m3 = columns[[1, 2, 5]] / columns[6]
        self.count = columns.shape[1]

    def fit(self, grid: Grid) -> None:
        """Place the windows on a grid."""
        factor, self._grid = round(self._coarsest_h / grid.cell_h), grid
        self._from = self._start * factor * self._tanks + self._tank
        self._to = np.minimum(self._end * factor, grid.last + 1) * self._tanks + self._tank
        self._gain_m3 = self._gain_m3h * grid.cell_h

    def set_prices(self, multipliers: Floats) -> float:
        """Put the prices of stock and of pauses on the grid. Returns what the limits are then worth."""
        grid, active = self._grid, np.flatnonzero(multipliers)
        weights = multipliers[active]

        def by_edge(values: Floats) -> Iterator[Floats]:
            for places in (self._from, self._to):
                sums = np.bincount(places[active], weights * values[active], grid.pause_usd.size)
                yield sums.astype(float, copy=False).reshape(grid.pause_usd.shape)[:-1]

        opening, closing = by_edge(self._sign)
        np.cumsum(opening - closing, axis=0, out=grid.usd_per_m3)
        for name, prices in (("opening", abs(opening.T)), ("closing", abs(closing.T))):
            grid.edges[name][:, 1:] = prices.cumsum(axis=1)
            grid.edges[f"{name}_cells"][:, 1:] = (prices * np.arange(grid.last + 1)).cumsum(axis=1)
        opening, closing = by_edge(self._gain_m3)
        np.cumsum(np.maximum((opening - closing).cumsum(axis=0), 0.0), axis=0, out=grid.pause_usd[1:])
        return float(np.sum(weights * self._limit_m3[active]))

    def excess(self) -> Floats:
        """By how much the use on the grid passes each limit."""
        grid = self._grid
        received_m3, paused = (
            np.vstack([0 * each[0], each.cumsum(axis=0)]).ravel()
            for each in (grid.received_m3, grid.paused[:-1].cumsum(axis=0))
        )
        outside_m3 = grid.ahead_m3.ravel()[self._to] + grid.behind_m3.ravel()[self._from]
        taken_m3 = (
            self._sign * (received_m3[self._to] - received_m3[self._from]) + abs(self._sign) * outside_m3
        )
        return taken_m3 + self._gain_m3 * (paused[self._to] - paused[self._from]) - self._limit_m3


def _had_m3(stock: Stock, is_load: bool) -> float:
    """What a tank has at hour 0, with what it can gain before its first operation beyond its recovery."""
    spare_m3, gain_m3h = stock.spare_m3(is_load), stock.gain_m3h(is_load)
    if not stock.recovery_m3h:
        return spare_m3
    return spare_m3 + max(0.0, stock.tank.capacity_m3 - spare_m3) * (1 - stock.recovery_m3h / gain_m3h)


def _windows(last: int, shortest: float) -> Iterator[tuple[int, int]]:
    """From hour 0 to every edge, and for good; and a few of each length from later on."""
    yield from ((0, end) for end in range(1, last + 2))
    length = max(1.0, shortest)
    while length < last:
        cells = round(length)
        yield from ((start, start + cells) for start in range(1, last - cells + 1, max(1, cells // _OVERLAP)))
        length = max(length + 1, length * _GROWTH)
