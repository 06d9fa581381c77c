"""The cheapest tanks for one operation, and their shares.

A share has a price for each m³, and a surcharge that is convex in it: the price of the windows in which
its tank makes up for it, before and after. See `StockLimits`.
"""

from math import inf

from pavp.bounds.kernel.records import NOT_CUT, PIECES, Grid, Tables
from pavp.jit import Record, Records, inlined, kernel

_MOST_TRIES = 4000  # sets of tanks for one operation; after that, tanks may be paid for in part
_NO_OFFER = -1
_LEAST_SLOPE_RISE = 1e-12  # between two tangents, so that parallel ones need no division by zero


@kernel
def choose_tanks(
    tables: Tables, grid: Grid, count: int, volume_m3: float, start: int, end: int, ceiling_usd: float
) -> float:
    """The price of the cheapest set of offers that takes the volume, if that is below the ceiling.

    This is a depth-first branch and bound. Offers come cheapest by the m³ first. Filled in that order and
    with no surcharge, a set costs no more than it or any larger set does.
    """
    picks = tables.picks
    best_usd = ceiling_usd
    depth = 0
    _begin_level(picks[0], _NO_OFFER, 0.0, -inf, volume_m3)
    for _ in range(_MOST_TRIES):
        pick = picks[depth]
        pick.offer += 1
        if pick.offer == count:
            if depth == 0:
                return best_usd if best_usd < ceiling_usd else inf
            depth -= 1
            continue
        offer = tables.offers[pick.offer]
        reach_usd = max(pick.reach_usd, offer.reach_usd)
        usd = pick.usd + offer.fixed_usd
        least_usd = usd + reach_usd + pick.left_m3 * offer.usd_per_m3
        if least_usd >= best_usd:
            continue
        share_m3 = min(offer.spare_m3, pick.left_m3)
        if share_m3 == pick.left_m3:
            set_usd = reach_usd + _share_out(tables, grid, depth + 1, volume_m3, start, end)
            if set_usd < best_usd:
                best_usd = set_usd
                _keep_as_best(tables, count, depth + 1)
            if least_usd >= best_usd:
                continue
        depth += 1
        usd += share_m3 * offer.usd_per_m3
        _begin_level(picks[depth], pick.offer, usd, reach_usd, pick.left_m3 - share_m3)
    return _choose_fractions(tables.offers, count, volume_m3)


@inlined
def _begin_level(pick: Record, offer_before: int, usd: float, reach_usd: float, left_m3: float) -> None:
    pick.offer = offer_before
    pick.usd = usd
    pick.reach_usd = reach_usd
    pick.left_m3 = left_m3


@inlined
def _keep_as_best(tables: Tables, count: int, picked: int) -> None:
    for number in range(count):
        tables.offers[number].weight = 0.0
    for level in range(picked):
        offer = tables.offers[tables.picks[level].offer]
        offer.weight = 1.0
        offer.share_m3 = offer.trial_m3


@inlined
def _share_out(tables: Tables, grid: Grid, picked: int, volume_m3: float, start: int, end: int) -> float:
    """The price of the picked tanks with their best shares, which are left in `trial_m3`."""
    if picked == 1:
        offer = tables.offers[tables.picks[0].offer]
        offer.trial_m3 = volume_m3
        share_usd, _ = _price(grid, offer, volume_m3, start, end)
        return offer.fixed_usd + share_usd
    usd = 0.0
    for level in range(picked):
        number = tables.picks[level].offer
        offer = tables.offers[number]
        if offer.piece == NOT_CUT:
            _cut_pieces(grid, offer, tables.pieces[number], volume_m3, start, end)
        offer.piece = 0
        offer.trial_m3 = 0.0
        usd += offer.fixed_usd
    left_m3 = volume_m3
    while left_m3 > 0:
        cheapest = _with_cheapest_piece(tables, picked)
        if cheapest == _NO_OFFER:  # only rounding is left
            break
        offer = tables.offers[cheapest]
        piece = tables.pieces[cheapest, offer.piece]
        more_m3 = min(left_m3, piece.until_m3 - offer.trial_m3)
        offer.piece += 1
        offer.trial_m3 += more_m3
        usd += more_m3 * piece.usd_per_m3
        left_m3 -= more_m3
    return usd


@inlined
def _with_cheapest_piece(tables: Tables, picked: int) -> int:
    """The picked offer whose next piece is the cheapest by the m³."""
    cheapest = _NO_OFFER
    usd_per_m3 = inf
    for level in range(picked):
        number = tables.picks[level].offer
        piece = tables.offers[number].piece
        if piece < PIECES and tables.pieces[number, piece].usd_per_m3 < usd_per_m3:
            cheapest = number
            usd_per_m3 = tables.pieces[number, piece].usd_per_m3
    return cheapest


@kernel
def _cut_pieces(grid: Grid, offer: Record, pieces: Records, volume_m3: float, start: int, end: int) -> None:
    """Tangents to the price of a share, each as far as it is the highest."""
    most_m3 = min(offer.spare_m3, volume_m3)
    step_m3 = most_m3 / (PIECES - 1)
    usd = 0.0
    _, slope = _price(grid, offer, 0.0, start, end)
    for place in range(1, PIECES):
        next_usd, next_slope = _price(grid, offer, place * step_m3, start, end)
        # How far before the next point the two tangents cross.
        back_m3 = (next_usd - usd - slope * step_m3) / max(next_slope - slope, _LEAST_SLOPE_RISE)
        pieces[place - 1].usd_per_m3 = slope
        pieces[place - 1].until_m3 = place * step_m3 - min(max(back_m3, 0.0), step_m3)
        usd = next_usd
        slope = next_slope
    pieces[PIECES - 1].usd_per_m3 = slope
    pieces[PIECES - 1].until_m3 = most_m3


@inlined
def _recovery_cells(grid: Grid, tank: int, share_m3: float) -> int:
    """The whole cells that a tank needs to make up for a share."""
    return int(min(share_m3 / grid.recovery_m3[tank], grid.last + 1.0))


@inlined
def _price(grid: Grid, offer: Record, share_m3: float, start: int, end: int) -> tuple[float, float]:
    """The price of a share, and of one m³ more."""
    cell_m3 = grid.recovery_m3[offer.tank]
    if cell_m3 == 0 or start == grid.last:
        return share_m3 * offer.usd_per_m3, offer.usd_per_m3
    cells = _recovery_cells(grid, offer.tank, share_m3)
    edges = grid.edges[offer.tank]
    earliest = edges[max(0, start + 1 - cells)]
    started = edges[start + 1]
    ended = edges[min(end + 1, grid.last + 1)]
    recovered = edges[min(end + 1 + cells, grid.last + 1)]
    # The windows that close shortly before the operation, and those that open shortly after it.
    before_usd_per_m3 = started.closing - earliest.closing
    after_usd_per_m3 = recovered.opening - ended.opening
    # Each one's price times its distance in cells. The tank recovers over that distance.
    weighted_cells = (start + 1) * before_usd_per_m3 - (started.closing_cells - earliest.closing_cells)
    weighted_cells += recovered.opening_cells - ended.opening_cells - end * after_usd_per_m3
    usd_per_m3 = offer.usd_per_m3 + (before_usd_per_m3 + recovered.opening - started.opening)
    return share_m3 * usd_per_m3 - cell_m3 * weighted_cells, usd_per_m3


@inlined
def book_share(grid: Grid, tank: int, share_m3: float, start: int, end: int) -> None:
    """Add a share to the windows that close before its start, or open after it."""
    cell_m3 = grid.recovery_m3[tank]
    if cell_m3 > 0 and start < grid.last:
        cells = _recovery_cells(grid, tank, share_m3)
        for edge in range(max(0, start + 1 - cells), start + 1):
            grid.ahead_m3[edge, tank] += share_m3 - cell_m3 * (start + 1 - edge)
        for edge in range(start + 1, min(end + 1 + cells, grid.last + 1)):
            grid.behind_m3[edge, tank] += share_m3 - cell_m3 * max(0, edge - end)


@kernel
def _choose_fractions(offers: Records, count: int, volume_m3: float) -> float:
    """Weaker but quick: a tank is paid for as far as it is filled, and only the nearest is reached."""
    usd = inf
    for number in range(count):
        offers[number].weight = 0.0
        usd = min(usd, offers[number].reach_usd)
    left_m3 = volume_m3
    while left_m3 > 0:
        cheapest = _NO_OFFER
        least_usd_per_m3 = inf
        for number in range(count):
            offer = offers[number]
            usd_per_m3 = offer.usd_per_m3 + offer.fixed_usd / min(offer.spare_m3, volume_m3)
            if offer.weight == 0 and usd_per_m3 < least_usd_per_m3:
                cheapest = number
                least_usd_per_m3 = usd_per_m3
        if cheapest == _NO_OFFER:
            return inf
        offer = offers[cheapest]
        offer.share_m3 = min(offer.spare_m3, left_m3)
        offer.weight = offer.share_m3 / min(offer.spare_m3, volume_m3)
        usd += least_usd_per_m3 * offer.share_m3
        left_m3 -= offer.share_m3
    return usd
