"""What a call's best stay uses. This gives the subgradient, which steers the prices; no bound rests on it."""

from math import inf

from pavp.bounds.kernel.records import NO_ASSET, Grid, Tables
from pavp.bounds.kernel.shares import book_share
from pavp.bounds.kernel.ways import price_onward
from pavp.jit import Floats, Record, inlined, kernel

_MARGIN_USD = 1e-3  # above the known price of the ways on, so that they are found again


@kernel
def book_stay(tables: Tables, grid: Grid, berthing: Record) -> None:
    """Add to the grid what the stay in `grid.best` uses."""
    count = berthing.end - berthing.first
    _use(grid.held, berthing.berth, grid.best[0].start, grid.best[count + 1].end, 1.0)
    for place in range(count):
        _book_operation(tables, grid, tables.steps[berthing.first + place], grid.best[place + 1])


@inlined
def _book_operation(tables: Tables, grid: Grid, step: Record, label: Record) -> None:
    mode = tables.modes[label.mode]
    start = label.start
    end = label.end
    for held in range(mode.first, mode.end):
        _use(grid.held, tables.held[held], start, end, 1.0)

    _, offer_count = price_onward(tables, grid, step, mode, start, end, label.onward_usd + _MARGIN_USD)
    farthest = mode.head
    farthest_usd = -inf
    for number in range(offer_count):
        offer = tables.offers[number]
        if offer.weight == 0:
            continue
        book_share(grid, offer.tank, offer.share_m3, start, end)
        _use(grid.held, offer.tank, start, end, offer.weight)
        _use(grid.paused, offer.tank, start + 1, max(end, start + 1), offer.weight)
        if step.is_load:
            grid.received_m3[start, offer.tank] -= offer.share_m3
        else:
            grid.received_m3[start, offer.tank] += offer.share_m3
        if offer.reach_usd > farthest_usd:
            farthest = offer.stop
            farthest_usd = offer.reach_usd

    stop = farthest
    while stop != mode.head:
        stop = tables.stops[stop].before
        if stop != mode.head and tables.stops[stop].asset != NO_ASSET:
            _use(grid.held, tables.stops[stop].asset, start, end, 1.0)


@inlined
def _use(changes: Floats, asset: int, start: int, end: int, weight: float) -> None:
    changes[start, asset] += weight
    changes[end, asset] -= weight
