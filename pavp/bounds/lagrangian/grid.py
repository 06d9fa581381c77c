"""Outages, tides and the limits on shares, by cell of time."""

from math import ceil, inf

import numpy as np

from pavp.bounds.kernel import records
from pavp.bounds.lagrangian.tables import EARLY_H, LATE_H, NO_MOVEMENT, Layout
from pavp.jit import Floats, Ints


def unpriced_grid(layout: Layout, cell_h: float, last: int) -> records.Grid:
    """A grid on which nothing has a price yet. Cell number `last` stands for all later hours."""
    starts_h = cell_h * np.arange(last + 1, dtype=np.float64)
    ends_h = np.append(starts_h[1:], inf)
    spare_m3 = [[stock.most_m3(is_load, ends_h) for stock in layout.stocks] for is_load in (False, True)]
    tank_count = len(layout.stocks)
    most_parcels = max(len(call.parcels) for call in layout.calls)
    return records.Grid(
        cell_h,
        last,
        closed=_closed_cells(layout, cell_h, last).cumsum(axis=0),
        open_h=_open_hours(layout, starts_h),
        spare_m3=np.ascontiguousarray(np.transpose(spare_m3, (0, 2, 1))),
        recovery_m3=cell_h * np.array([stock.recovery_m3h for stock in layout.stocks]),
        edges=np.zeros((tank_count, last + 2), records.EDGE),
        hold_usd=np.zeros((last + 2, len(layout.assets))),
        pause_usd=np.zeros((last + 2, tank_count)),
        usd_per_m3=np.zeros((last + 1, tank_count)),
        least_usd_per_m3=np.zeros((len(layout.networks), last + 2)),
        held=np.zeros((last + 2, len(layout.assets))),
        paused=np.zeros((last + 2, tank_count)),
        received_m3=np.zeros((last + 1, tank_count)),
        ahead_m3=np.zeros((last + 2, tank_count)),
        behind_m3=np.zeros((last + 2, tank_count)),
        labels=np.zeros((most_parcels + 1, last + 1), records.LABEL),
        best=np.zeros(most_parcels + 2, records.LABEL),
    )


def _closed_cells(layout: Layout, cell_h: float, last: int) -> Ints:
    """1, in the row after each cell, for each asset on which no valid plan is charged for that cell."""

    def in_cells(hour: float) -> float:
        return min(max(hour, 0.0) / cell_h, last + 1)

    closed = np.zeros((last + 2, len(layout.assets)), np.int64)
    for name, asset in layout.assets.items():
        for from_h, to_h in layout.problem.closed_spans(name, cell_h * last):
            # What ends as the span begins is charged for the cells before `first` only.
            first = max(ceil(in_cells(from_h)), int(in_cells(from_h + LATE_H)))
            end = min(int(in_cells(to_h)), last)
            if to_h == inf:
                end = last + 1
            closed[first + 1 : end + 1, asset] = 1
    return closed


def _open_hours(layout: Layout, starts_h: Floats) -> Floats:
    """For each movement and cell, the first hour from that cell on at which the movement may begin."""
    open_h = np.tile(starts_h, (NO_MOVEMENT + 1 + len(layout.movements), 1))
    for movement, row in layout.movements.items():
        for from_h, to_h in layout.problem.no_move_spans(movement, starts_h[-1]):
            first = np.searchsorted(starts_h, from_h + LATE_H, side="right")
            end = np.searchsorted(starts_h, to_h + EARLY_H)
            open_h[row, first:end] = to_h + EARLY_H
    return open_h
