"""The best plans of a whole run, and the prices of time that they suggest trying."""

from math import inf

import numpy as np

from pavp.anneal.genome import Genome
from pavp.jit import Floats
from pavp.model.front import covering, non_dominated
from pavp.model.parameters import TOLERANCE_USD

# A last few cents or seconds at either end of the front can be had at absurd prices, which are not tried.
_MOST_BELOW_SLOPE = 100  # times below the slope from end to end, or the cheap end's cost an hour
_MOST_ABOVE_SLOPE = 1000  # times above that slope
_MOST_ABOVE_COST_PER_HOUR = 10  # times above the fast end's cost an hour


class Front:
    """Points, cheapest first, with their genomes. While there are none, `nearest` is the best start."""

    def __init__(self, start: Genome, capacity: int) -> None:
        self.points: Floats = np.zeros((0, 2))
        self.genomes: list[Genome] = []
        self.nearest = start
        self.nearest_excess_h = inf
        self.capacity = capacity

    def merge(self, points: Floats, genomes: list[Genome]) -> None:
        """Take in new points, and thin the front to its capacity."""
        merged = np.vstack([self.points, points])
        all_genomes = self.genomes + genomes
        rows = np.array(non_dominated(merged), int)
        rows = rows[covering(merged[rows], self.capacity)]
        self.points = merged[rows]
        self.genomes = [all_genomes[row] for row in rows]

    def best_at(self, usd_per_h: float) -> Genome:
        """The best plan at this price, or the nearest to a feasible one."""
        if not self.genomes:
            return self.nearest
        return self.genomes[self._best_row(usd_per_h)]

    def delay_at(self, usd_per_h: float) -> float:
        """The second objective of the best plan at this price; 0 while there is none."""
        if not self.genomes:
            return 0.0
        return float(self.points[self._best_row(usd_per_h), 1])

    def keep_best_at(self, usd_per_h: float) -> None:
        """Forget all but the best plan at this price."""
        row = self._best_row(usd_per_h)
        self.points = self.points[row : row + 1]
        self.genomes = [self.genomes[row]]

    def _best_row(self, usd_per_h: float) -> int:
        return int(np.argmin(self.points @ [1.0, usd_per_h]))

    def gaps(self) -> Floats:
        """For each point but the last, the share by which an unknown plan before the next might beat both."""
        steps = np.abs(np.diff(self.points, axis=0)) / np.maximum(self.points[:-1], self.points[1:])
        return steps.min(axis=1)

    def slope_around(self, row: int) -> float:
        """The price of an hour at which the convex hull passes under the gap after this row."""
        cheaper = self.points[: row + 1]
        dearer = self.points[row + 1 :]
        anchor = row
        while True:  # each side's tangent from the other's, until they are one line
            extra_usd, less_h = np.abs(dearer - cheaper[anchor]).T
            price = float((extra_usd / less_h).min())
            totals_usd = cheaper @ [1.0, price]
            if totals_usd.min() >= totals_usd[anchor] - TOLERANCE_USD:
                return price
            anchor = int(totals_usd.argmin())

    def price_range(self) -> tuple[float, float] | None:
        """The prices of an hour at which the front's two ends stop being best; None if it is one point."""
        if len(self.points) < 2:
            return None
        costs_usd, times_h = self.points.T
        from_cheapest = (costs_usd[1:] - costs_usd[0]) / (times_h[0] - times_h[1:])
        to_fastest = (costs_usd[-1] - costs_usd[:-1]) / (times_h[:-1] - times_h[-1])
        # A long tail at one end skews the slope, so a price is absurd only if it is also far from its own
        # end's cost an hour.
        slope = from_cheapest[-1]
        usd_per_h = costs_usd / times_h
        floor = min(slope, usd_per_h[0] or inf) / _MOST_BELOW_SLOPE
        ceiling = max(_MOST_ABOVE_SLOPE * slope, _MOST_ABOVE_COST_PER_HOUR * usd_per_h[-1])
        return max(from_cheapest.min(), floor), min(to_fastest.max(), ceiling)
