"""The cheapest tanks for one operation, and their shares.

A share has a price for each m³, and a surcharge that is convex in it: the price of the windows in which
its tank makes up for it, before and after. See `StockLimits`.
"""

from math import inf

from pavp.bounds.kernel.records import PIECES, Grid, Tables
from pavp.jit import Record, Records, inlined, kernel

_MOST_TRIES = 4000  # sets of tanks for one operation; after that, tanks may be paid for in part


@kernel
def choose_tanks(
    tables: Tables, grid: Grid, count: int, volume_m3: float, start: int, end: int, ceiling_usd: float
) -> float:
    """The price of the cheapest set of offers that takes the volume, if that is below the ceiling.

    Offers come cheapest by the m³ first. Filled in that order and with no surcharge, a set costs no more than
    it or any larger set does.
    """
    offers, picks, best_usd, depth = tables.offers, tables.picks, ceiling_usd, 0
    picks[0].offer, picks[0].usd, picks[0].reach_usd, picks[0].left_m3 = -1, 0.0, -inf, volume_m3
    for _ in range(_MOST_TRIES):
        pick = picks[depth]
        pick.offer += 1
        if pick.offer == count:
            depth -= 1
            if depth < 0:
                return best_usd if best_usd < ceiling_usd else inf
            continue
        offer = offers[pick.offer]
        reach_usd, usd = max(pick.reach_usd, offer.reach_usd), pick.usd + offer.fixed_usd
        least_usd = usd + reach_usd + pick.left_m3 * offer.usd_per_m3
        if least_usd >= best_usd:
            continue
        share_m3 = min(offer.spare_m3, pick.left_m3)
        if share_m3 == pick.left_m3:
            set_usd = reach_usd + _share_out(tables, grid, depth + 1, volume_m3, start, end)
            if set_usd < best_usd:
                best_usd = set_usd
                for number in range(count):
                    offers[number].weight = 0.0
                for level in range(depth + 1):
                    taken = offers[picks[level].offer]
                    taken.weight, taken.share_m3 = 1.0, taken.trial_m3
            if least_usd >= best_usd:
                continue
        depth += 1
        picks[depth].offer, picks[depth].usd = pick.offer, usd + share_m3 * offer.usd_per_m3
        picks[depth].reach_usd, picks[depth].left_m3 = reach_usd, pick.left_m3 - share_m3
    return _choose_parts(offers, count, volume_m3)


@inlined
def _share_out(tables: Tables, grid: Grid, picked: int, volume_m3: float, start: int, end: int) -> float:
    """The price of the picked tanks with their best shares, which are left in `trial_m3`."""
    offers, picks, pieces, usd, left_m3 = tables.offers, tables.picks, tables.pieces, 0.0, volume_m3
    if picked == 1:
        offer = offers[picks[0].offer]
        offer.trial_m3 = volume_m3
        return offer.fixed_usd + _price(grid, offer, volume_m3, start, end)[0]
    for level in range(picked):
        offer = offers[picks[level].offer]
        if offer.piece < 0:
            _cut_pieces(grid, offer, pieces[picks[level].offer], volume_m3, start, end)
        offer.piece, offer.trial_m3, usd = 0, 0.0, usd + offer.fixed_usd
    while left_m3 > 0:
        best, usd_per_m3 = -1, inf
        for level in range(picked):
            number = picks[level].offer
            place = offers[number].piece
            if place < PIECES and pieces[number, place].usd_per_m3 < usd_per_m3:
                best, usd_per_m3 = number, pieces[number, place].usd_per_m3
        if best < 0:  # only rounding is left
            break
        offer = offers[best]
        more_m3 = min(left_m3, pieces[best, offer.piece].until_m3 - offer.trial_m3)
        offer.piece, offer.trial_m3 = offer.piece + 1, offer.trial_m3 + more_m3
        usd, left_m3 = usd + more_m3 * usd_per_m3, left_m3 - more_m3
    return usd


@kernel
def _cut_pieces(grid: Grid, offer: Record, pieces: Records, volume_m3: float, start: int, end: int) -> None:
    """Tangents to the price of a share, each as far as it is the highest."""
    most_m3 = min(offer.spare_m3, volume_m3)
    step_m3, usd, slope = most_m3 / (PIECES - 1), 0.0, _price(grid, offer, 0.0, start, end)[1]
    for place in range(1, PIECES):
        next_usd, next_slope = _price(grid, offer, place * step_m3, start, end)
        back_m3 = (next_usd - usd - slope * step_m3) / max(next_slope - slope, 1e-12)
        pieces[place - 1].usd_per_m3 = slope
        pieces[place - 1].until_m3 = place * step_m3 - min(max(back_m3, 0.0), step_m3)
        usd, slope = next_usd, next_slope
    pieces[PIECES - 1].usd_per_m3, pieces[PIECES - 1].until_m3 = slope, most_m3


@inlined
def _price(grid: Grid, offer: Record, share_m3: float, start: int, end: int) -> tuple[float, float]:
    """The price of a share, and of one m³ more."""
    cell_m3, usd_per_m3 = grid.recovery_m3[offer.tank], offer.usd_per_m3
    if cell_m3 == 0 or start == grid.last:
        return share_m3 * usd_per_m3, usd_per_m3
    cells, edges = int(min(share_m3 / cell_m3, grid.last + 1.0)), grid.edges[offer.tank]
    first, now = edges[max(0, start + 1 - cells)], edges[start + 1]
    ended, done = edges[min(end + 1, grid.last + 1)], edges[min(end + 1 + cells, grid.last + 1)]
    before, after = now.closing - first.closing, done.opening - ended.opening
    cells_away = (start + 1) * before - (now.closing_cells - first.closing_cells)
    cells_away += done.opening_cells - ended.opening_cells - end * after
    usd_per_m3 += before + done.opening - now.opening
    return share_m3 * usd_per_m3 - cell_m3 * cells_away, usd_per_m3


@inlined
def book_share(grid: Grid, tank: int, share_m3: float, start: int, end: int) -> None:
    """Add a share to the windows that close before its start, or open after it."""
    cell_m3 = grid.recovery_m3[tank]
    if cell_m3 > 0 and start < grid.last:
        cells = int(min(share_m3 / cell_m3, grid.last + 1.0))
        for edge in range(max(0, start + 1 - cells), start + 1):
            grid.ahead_m3[edge, tank] += share_m3 - cell_m3 * (start + 1 - edge)
        for edge in range(start + 1, min(end + 1 + cells, grid.last + 1)):
            grid.behind_m3[edge, tank] += share_m3 - cell_m3 * max(0, edge - end)


@kernel
def _choose_parts(offers: Records, count: int, volume_m3: float) -> float:
    """Weaker but quick: a tank is paid for as far as it is filled, and only the nearest is reached."""
    usd, left_m3 = inf, volume_m3
    for number in range(count):
        offers[number].weight, usd = 0.0, min(usd, offers[number].reach_usd)
    while left_m3 > 0:
        best, best_usd = -1, inf
        for number in range(count):
            offer = offers[number]
            usd_per_m3 = offer.usd_per_m3 + offer.fixed_usd / min(offer.spare_m3, volume_m3)
            if offer.weight == 0 and usd_per_m3 < best_usd:
                best, best_usd = number, usd_per_m3
        if best < 0:
            return inf
        offer = offers[best]
        offer.share_m3 = min(offer.spare_m3, left_m3)
        offer.weight = offer.share_m3 / min(offer.spare_m3, volume_m3)
        usd, left_m3 = usd + best_usd * offer.share_m3, left_m3 - offer.share_m3
    return usd
