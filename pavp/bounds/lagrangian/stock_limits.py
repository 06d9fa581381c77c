"""What tanks can take or give in windows of time, as limits that can have prices."""

from collections.abc import Iterator

import numpy as np

from pavp.bounds.kernel.records import Grid
from pavp.bounds.lagrangian.tables import Layout
from pavp.bounds.slack import SLACK_M3
from pavp.bounds.stock import Stock
from pavp.jit import Floats, Ints, Records

_GROWTH = 1.5  # from one length of window to the next
_OVERLAP = 4  # windows of one length that cover a cell

_LIMIT = np.dtype(
    [
        ("tank", np.int64),
        ("start", np.int64),  # the window, in the coarsest cells
        ("end", np.int64),
        ("sign", np.float64),  # 1 for a limit on room, and −1 for one on cargo
        ("gain_m3h", np.float64),
        ("limit_m3", np.float64),
        ("unit_m3", np.float64),  # by which the limit is divided, so that all multipliers are of one size
    ]
)


class StockLimits:
    """Operations that start in a window take no more room or cargo than a tank had and gained meanwhile.

    A tank gains from operations in the other direction, and from its own flow while nothing holds it. If it
    has only its own flow, an operation outside the window counts too: with its share, less what the tank can
    recover between it and the window. For the limit holds from the first operation that counts to the last.
    """

    def __init__(self, layout: Layout, cell_h: float, last: int, typical_h: float) -> None:
        self._layout = layout
        self._coarsest_h = cell_h
        self._coarsest_last = last
        self._typical_h = typical_h
        windows = np.array(list(_windows(last, shortest=typical_h / cell_h / 2)))
        of_tanks = [np.zeros(0, _LIMIT)]
        for tank, stock in enumerate(layout.stocks):
            for is_load in (False, True):
                if layout.is_limited(stock, is_load):
                    of_tanks.append(self._limits_of(tank, is_load, windows))
        self._limits = np.concatenate(of_tanks)
        self.count = len(self._limits)
        self._sign = self._limits["sign"] / self._limits["unit_m3"]
        self._limit = self._limits["limit_m3"] / self._limits["unit_m3"]

    def _limits_of(self, tank: int, is_load: bool, windows: Ints) -> Records:
        """The limits on one tank's room, or for a load on its cargo."""
        stock = self._layout.stocks[tank]
        starts, ends = windows.T
        hours = self._coarsest_h * (ends - starts)
        gain_m3h = stock.recovery_m3h or stock.gain_m3h(is_load)
        has_providers = bool(stock.providers(is_load))
        had_m3 = np.where(starts == 0, _had_m3(stock, is_load), stock.tank.capacity_m3)
        kept_h = np.where(starts == 0, max(0.0, stock.flows_from_h - stock.tank.settle_h), 0.0)
        slack_m3 = SLACK_M3
        if has_providers:  # each operation may use the checker's tolerance
            slack_m3 *= 2 * len(self._layout.problem.case.parcels)

        limits = np.zeros(len(windows), _LIMIT)
        limits["tank"] = tank
        limits["start"] = starts
        limits["end"] = ends
        limits["sign"] = -1 if is_load else 1
        limits["gain_m3h"] = gain_m3h
        limits["limit_m3"] = had_m3 + slack_m3 + gain_m3h * np.maximum(0.0, hours - kept_h)
        limits["unit_m3"] = min(self._layout.tables.steps["volume_m3"].mean(), stock.tank.capacity_m3)
        is_endless = ends > self._coarsest_last
        if not gain_m3h and not has_providers:  # nothing is ever gained, so one window says everything
            return limits[is_endless]
        limits["unit_m3"] *= np.sqrt(1 + hours / self._typical_h)
        if gain_m3h:
            return limits[~is_endless]
        return limits

    def fit(self, grid: Grid) -> None:
        """Place the windows on a grid."""
        self._grid = grid
        limits = self._limits
        factor = round(self._coarsest_h / grid.cell_h)
        tank_count = len(self._layout.stocks)
        # Where each window opens and closes, as places in a flattened array by cell edge and tank.
        self._opens = limits["start"] * factor * tank_count + limits["tank"]
        self._closes = np.minimum(limits["end"] * factor, grid.last + 1) * tank_count + limits["tank"]
        self._gain_per_cell = limits["gain_m3h"] / limits["unit_m3"] * grid.cell_h

    def set_prices(self, multipliers: Floats) -> float:
        """Put the prices of stock and of pauses on the grid. Returns what the limits are then worth."""
        grid = self._grid
        active = np.flatnonzero(multipliers)
        weights = multipliers[active]
        opens = self._opens[active]
        closes = self._closes[active]

        usd_per_m3 = weights * self._sign[active]
        opening = self._summed_by_edge(opens, usd_per_m3)
        closing = self._summed_by_edge(closes, usd_per_m3)
        np.cumsum(opening - closing, axis=0, out=grid.usd_per_m3)
        for name, prices in (("opening", abs(opening.T)), ("closing", abs(closing.T))):
            grid.edges[name][:, 1:] = prices.cumsum(axis=1)
            grid.edges[f"{name}_cells"][:, 1:] = (prices * np.arange(grid.last + 1)).cumsum(axis=1)

        usd_per_cell = weights * self._gain_per_cell[active]
        changes = self._summed_by_edge(opens, usd_per_cell) - self._summed_by_edge(closes, usd_per_cell)
        np.cumsum(np.maximum(changes.cumsum(axis=0), 0.0), axis=0, out=grid.pause_usd[1:])
        return float(np.sum(weights * self._limit[active]))

    def _summed_by_edge(self, places: Ints, values: Floats) -> Floats:
        """The sum of the values at the start of each cell, by cell and tank."""
        shape = self._grid.pause_usd.shape
        sums = np.bincount(places, values, self._grid.pause_usd.size)
        return sums.astype(float, copy=False).reshape(shape)[:-1]

    def excess(self) -> Floats:
        """By how much the use on the grid passes each limit."""
        grid = self._grid
        received_m3 = self._summed_by_window(grid.received_m3)
        paused_cells = self._summed_by_window(grid.paused[:-1].cumsum(axis=0))
        outside_m3 = grid.ahead_m3.ravel()[self._closes] + grid.behind_m3.ravel()[self._opens]
        taken = self._sign * received_m3 + abs(self._sign) * outside_m3
        return taken + self._gain_per_cell * paused_cells - self._limit

    def _summed_by_window(self, by_cell: Floats) -> Floats:
        before_edge = np.vstack([np.zeros(by_cell.shape[1]), by_cell.cumsum(axis=0)]).ravel()
        return before_edge[self._closes] - before_edge[self._opens]


def _had_m3(stock: Stock, is_load: bool) -> float:
    """What a tank has at hour 0, with what it can gain before its first operation beyond its recovery."""
    spare_m3 = stock.spare_m3(is_load)
    if not stock.recovery_m3h:
        return spare_m3
    lacking_m3 = max(0.0, stock.tank.capacity_m3 - spare_m3)
    return spare_m3 + lacking_m3 * (1 - stock.recovery_m3h / stock.gain_m3h(is_load))


def _windows(last: int, shortest: float) -> Iterator[tuple[int, int]]:
    """From hour 0 to every edge, and for good; and a few of each length from later on."""
    for end in range(1, last + 2):
        yield 0, end
    length = max(1.0, shortest)
    while length < last:
        cells = round(length)
        for start in range(1, last - cells + 1, max(1, cells // _OVERLAP)):
            yield start, start + cells
        length = max(length + 1, length * _GROWTH)
