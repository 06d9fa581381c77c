"""The cheapest ways from an operation's head to its tanks, at the prices of its cells."""

from math import inf

from pavp.bounds.kernel.cells import hold_usd
from pavp.bounds.kernel.records import NO_ASSET, NOT_CUT, Grid, Tables
from pavp.bounds.kernel.shares import choose_tanks
from pavp.jit import Record, Records, inlined, kernel

_ROUNDING_USD = 1e-9


@kernel
def price_onward(
    tables: Tables, grid: Grid, step: Record, mode: Record, start: int, end: int, ceiling_usd: float
) -> tuple[float, int]:
    """The least price of the ways on and the tanks, if that is below the ceiling; and the number of offers.

    A route holds the whole way to its dearest tank, and the spur of each other.
    """
    _find_ways(tables, grid, mode, start, end)
    least_stock_usd = step.volume_m3 * grid.least_usd_per_m3[step.network, start]
    count = 0
    for number in range(mode.head, mode.end_stop):
        stop = tables.stops[number]
        if not stop.is_tank or stop.reached_usd == inf:
            continue
        tank = stop.asset
        reach_usd = stop.reached_usd - stop.spur_usd
        fixed_usd = stop.spur_usd + hold_usd(grid, tank, start, end)
        fixed_usd += grid.pause_usd[max(end, start + 1), tank] - grid.pause_usd[start + 1, tank]
        spare_m3 = grid.spare_m3[step.is_load, start, tank]
        if reach_usd + fixed_usd + least_stock_usd >= ceiling_usd or spare_m3 <= 0:
            continue
        usd_per_m3 = grid.usd_per_m3[start, tank]
        if step.is_load:
            usd_per_m3 = -usd_per_m3
        offer = tables.offers[_make_room(tables.offers, count, usd_per_m3)]
        offer.stop = number
        offer.tank = tank
        offer.reach_usd = reach_usd
        offer.fixed_usd = fixed_usd
        offer.usd_per_m3 = usd_per_m3
        offer.spare_m3 = spare_m3
        offer.weight = 0.0
        offer.piece = NOT_CUT
        count += 1
    return choose_tanks(tables, grid, count, step.volume_m3, start, end, ceiling_usd), count


@inlined
def _make_room(offers: Records, count: int, usd_per_m3: float) -> int:
    """Move the dearer offers up by one, so that they stay sorted. Returns the place for the new offer."""
    place = count
    while place > 0 and offers[place - 1].usd_per_m3 > usd_per_m3:
        offers[place] = offers[place - 1]
        place -= 1
    return place


@inlined
def _find_ways(tables: Tables, grid: Grid, mode: Record, start: int, end: int) -> None:
    """Shortest paths by Bellman and Ford. The stops are in order of unpriced distance, so few passes do."""
    stops = tables.stops
    for number in range(mode.head + 1, mode.end_stop):
        fresh = stops[number]
        fresh.reached_usd = inf
        fresh.is_stale = False
        fresh.toll_usd = fresh.power_kw * mode.usd_per_kw
        if fresh.asset != NO_ASSET and not fresh.is_tank:
            fresh.toll_usd += hold_usd(grid, fresh.asset, start, end)
    stops[mode.head].reached_usd = 0.0
    stops[mode.head].is_stale = True
    needs_pass = True
    while needs_pass:
        needs_pass = False
        for number in range(mode.head, mode.end_stop):
            stop = stops[number]
            if not stop.is_stale:
                continue
            stop.is_stale = False
            for place in range(stop.first, stop.end):
                link = tables.links[place]
                far = stops[link.target]
                usd = stop.reached_usd + link.usd + far.toll_usd
                if usd < far.reached_usd - _ROUNDING_USD:
                    far.reached_usd = usd
                    far.before = number
                    far.is_stale = True
                    if link.target < number and far.first < far.end:
                        needs_pass = True
