"""The cheapest berth, cells, modes and ways of one call."""

from math import inf

from pavp.bounds.kernel.records import Grid, Tables
from pavp.bounds.kernel.shares import book_share, choose_tanks
from pavp.jit import Floats, Record, entry_point, inlined, kernel


@entry_point
def serve_calls(tables: Tables, grid: Grid, first: int, end: int) -> None:
    """Find the priced value of each of these calls, and add what it then uses to the grid."""
    for number in range(first, end):
        call, found = tables.calls[number], -1
        guess_usd, margin_usd = call.usd, 0.01 * abs(call.usd) + 1e-3
        for attempt in range(8):  # a low ceiling saves most of the work, and the value seldom moves far
            call.usd = guess_usd + margin_usd * 4.0**attempt if attempt < 7 else inf
            for berthing in range(call.first, call.end):
                if _improve(tables, grid, call, tables.berthings[berthing]):
                    found = berthing
            if found >= 0:
                _book(tables, grid, tables.berthings[found])
                break


@inlined
def _cell(grid: Grid, hour: float) -> int:
    """One more than the last cell, for an hour after it."""
    return int(min(hour / grid.cell_h + 1e-9, grid.last + 1.0))


@inlined
def _hold_usd(grid: Grid, asset: int, start: int, end: int) -> float:
    if grid.closed[end, asset] > grid.closed[start, asset]:
        return inf
    return grid.hold_usd[end, asset] - grid.hold_usd[start, asset]


@inlined
def _time_usd(call: Record, sail_h: float) -> float:
    return call.usd_per_h * max(0.0, sail_h - call.free_until_h)


@inlined
def _offer_label(label: Record, usd: float, start: int, mode: int, end: int, onward_usd: float) -> None:
    if usd < label.usd:
        label.usd, label.start, label.mode, label.end, label.onward_usd = usd, start, mode, end, onward_usd


@kernel
def _improve(tables: Tables, grid: Grid, call: Record, berthing: Record) -> bool:
    """Whether a stay at this berth is below `call.usd`. If so, that falls, and `grid.best` is the stay."""
    count, labels, refund_usd = berthing.end - berthing.first, grid.labels, 0.0
    for place in range(berthing.first, berthing.end):
        step = tables.steps[place]
        refund_usd += step.volume_m3 * grid.least_usd_per_m3[step.network, grid.last + 1]
    step = tables.steps[berthing.first]
    spare_usd = call.usd - berthing.usd - step.least_usd - step.later_usd - refund_usd
    if spare_usd <= _time_usd(call, berthing.leave_h + berthing.unmooring_h):
        return False
    first, last = min(_cell(grid, call.moor_h), grid.last), grid.last
    if call.usd_per_h > 0:
        last = min(last, _cell(grid, max(0.0, call.free_until_h + spare_usd / call.usd_per_h)))
    for place in range(count + 1):
        for cell in range(first, last + 1):
            labels[place, cell].usd = inf
    for cell in range(first, min(first if call.is_begun else last, last) + 1):
        moor_h = max(call.moor_h, grid.open_h[berthing.mooring, cell])
        ready = _cell(grid, moor_h + berthing.mooring_h)
        if moor_h < inf and min(_cell(grid, moor_h), grid.last) == cell and min(ready, grid.last) <= last:
            usd = berthing.usd + _hold_usd(grid, berthing.berth, cell, ready)
            _offer_label(labels[0, min(ready, grid.last)], usd, cell, -1, ready, 0.0)

    sailing = labels[count, first]
    sailing.usd = call.usd
    for place in range(count):
        step = tables.steps[berthing.first + place]
        refund_usd -= step.volume_m3 * grid.least_usd_per_m3[step.network, grid.last + 1]
        for cell in range(first, last + 1):
            label = labels[place, cell]
            if cell > first:
                idle = labels[place, cell - 1]
                usd = idle.usd + _hold_usd(grid, berthing.berth, cell - 1, cell)
                _offer_label(label, usd, idle.start, idle.mode, idle.end, idle.onward_usd)
            if place == 0 and cell * grid.cell_h > berthing.latest_start_h:
                break
            if label.usd < inf and cell >= min(_cell(grid, step.earliest_h), grid.last):
                _pump(tables, grid, call, berthing, place, cell, last, refund_usd, sailing)
    if sailing.usd >= call.usd:
        return False
    call.usd, label = sailing.usd, sailing
    for place in range(count, -1, -1):
        grid.best[place] = label
        label = labels[max(place - 1, 0), label.start]
    grid.best[count + 1].end = _cell(grid, _sail_h(tables, grid, berthing, sailing.start, sailing.mode))
    return True


@inlined
def _sail_h(tables: Tables, grid: Grid, berthing: Record, start: int, mode: int) -> float:
    """The earliest sailing when the last parcel starts in this cell."""
    start_h = max(start * grid.cell_h, tables.steps[berthing.end - 1].earliest_h)
    leave_h = max(start_h + tables.modes[mode].duration_h, berthing.leave_h)
    leave_h = max(leave_h, grid.open_h[berthing.unmooring, min(_cell(grid, leave_h), grid.last)])
    return leave_h + berthing.unmooring_h


@inlined
def _pump(
    tables: Tables, grid: Grid, call: Record, berthing: Record, place: int, start: int, last: int,
    refund_usd: float, sailing: Record,
) -> None:  # fmt: skip
    """Try each mode of a parcel from one cell. Of parcels pumped at once, only the last holds the call up."""
    step, is_last = tables.steps[berthing.first + place], berthing.first + place + 1 == berthing.end
    start_h = max(start * grid.cell_h, step.earliest_h)
    stock_usd = step.volume_m3 * grid.least_usd_per_m3[step.network, start]
    for number in range(step.first, step.end):
        mode = tables.modes[number]
        end_h = start_h + mode.duration_h
        if end_h > step.deadline_h:
            continue
        end, usd = _cell(grid, end_h), grid.labels[place, start].usd
        if is_last:
            sail_h = _sail_h(tables, grid, berthing, start, number)
            if sail_h == inf:
                continue
            usd += _time_usd(call, sail_h) + _hold_usd(grid, berthing.berth, start, _cell(grid, sail_h))
            after, ceiling_usd = sailing, sailing.usd
        else:
            ready = start if call.at_once else end
            if min(ready, grid.last) > last:
                continue
            usd += _hold_usd(grid, berthing.berth, start, ready)
            leave_h = max(berthing.leave_h, (start_h if call.at_once else end_h) + step.later_h)
            later_usd = step.later_usd + refund_usd + _time_usd(call, leave_h + berthing.unmooring_h)
            after = grid.labels[place + 1, min(ready, grid.last)]
            ceiling_usd = min(after.usd, sailing.usd - later_usd)
        for held in range(mode.first, mode.end):
            usd += _hold_usd(grid, tables.held[held], start, end)
        if usd + mode.least_usd + stock_usd < ceiling_usd:
            usd += mode.usd
            onward_usd, _ = _onward(tables, grid, step, mode, start, end, ceiling_usd - usd)
            _offer_label(after, usd + onward_usd, start, number, end, onward_usd)


@kernel
def _onward(
    tables: Tables, grid: Grid, step: Record, mode: Record, start: int, end: int, ceiling_usd: float
) -> tuple[float, int]:
    """The least price of the ways on and the tanks, if that is below the ceiling; and the number of offers.

    A route holds the whole way to its dearest tank, and the spur of each other.
    """
    stops, offers, count = tables.stops, tables.offers, 0
    _find_ways(tables, grid, mode, start, end)
    for number in range(mode.head, mode.end_stop):
        stop = stops[number]
        if not stop.is_tank or stop.reached_usd == inf:
            continue
        tank = stop.asset
        fixed_usd = stop.spur_usd + _hold_usd(grid, tank, start, end)
        fixed_usd += grid.pause_usd[max(end, start + 1), tank] - grid.pause_usd[start + 1, tank]
        least_usd = step.volume_m3 * grid.least_usd_per_m3[step.network, start]
        spare_m3 = grid.spare_m3[step.is_load, start, tank]
        if stop.reached_usd - stop.spur_usd + fixed_usd + least_usd >= ceiling_usd or spare_m3 <= 0:
            continue
        usd_per_m3, place = grid.usd_per_m3[start, tank] * (1 - 2 * step.is_load), count
        while place and offers[place - 1].usd_per_m3 > usd_per_m3:
            offers[place] = offers[place - 1]
            place -= 1
        offer, count = offers[place], count + 1
        offer.stop, offer.reach_usd, offer.fixed_usd = number, stop.reached_usd - stop.spur_usd, fixed_usd
        offer.usd_per_m3, offer.spare_m3, offer.weight = usd_per_m3, spare_m3, 0.0
        offer.tank, offer.piece = tank, -1
    return choose_tanks(tables, grid, count, step.volume_m3, start, end, ceiling_usd), count


@inlined
def _find_ways(tables: Tables, grid: Grid, mode: Record, start: int, end: int) -> None:
    """Shortest paths by Bellman and Ford. The stops are in order of unpriced distance, so few passes do."""
    stops = tables.stops
    for number in range(mode.head + 1, mode.end_stop):
        fresh = stops[number]
        fresh.reached_usd, fresh.is_stale, fresh.toll_usd = inf, False, fresh.power_kw * mode.usd_per_kw
        if fresh.asset >= 0 and not fresh.is_tank:
            fresh.toll_usd += _hold_usd(grid, fresh.asset, start, end)
    stops[mode.head].reached_usd, stops[mode.head].is_stale, again = 0.0, True, True
    while again:
        again = False
        for number in range(mode.head, mode.end_stop):
            stop = stops[number]
            if stop.is_stale:
                stop.is_stale = False
                for place in range(stop.first, stop.end):
                    link = tables.links[place]
                    far = stops[link.target]
                    usd = stop.reached_usd + link.usd + far.toll_usd
                    if usd < far.reached_usd - 1e-9:
                        far.reached_usd, far.before, far.is_stale = usd, number, True
                        again |= link.target < number and far.first < far.end


@inlined
def _use(changes: Floats, asset: int, start: int, end: int, weight: float) -> None:
    changes[start, asset] += weight
    changes[end, asset] -= weight


@kernel
def _book(tables: Tables, grid: Grid, berthing: Record) -> None:
    """Add up what the best stay uses. This steers the prices; no bound rests on it."""
    count = berthing.end - berthing.first
    _use(grid.held, berthing.berth, grid.best[0].start, grid.best[count + 1].end, 1.0)
    for place in range(count):
        step, label = tables.steps[berthing.first + place], grid.best[place + 1]
        mode, start, end = tables.modes[label.mode], label.start, label.end
        for held in range(mode.first, mode.end):
            _use(grid.held, tables.held[held], start, end, 1.0)
        _, offered = _onward(tables, grid, step, mode, start, end, label.onward_usd + 1e-3)
        farthest, reach_usd = mode.head, -inf
        for number in range(offered):
            offer = tables.offers[number]
            if offer.weight > 0:
                tank = offer.tank
                book_share(grid, tank, offer.share_m3, start, end)
                _use(grid.held, tank, start, end, offer.weight)
                _use(grid.paused, tank, start + 1, max(end, start + 1), offer.weight)
                grid.received_m3[start, tank] += offer.share_m3 * (1 - 2 * step.is_load)
                if offer.reach_usd > reach_usd:
                    farthest, reach_usd = offer.stop, offer.reach_usd
        while farthest != mode.head:
            farthest = tables.stops[farthest].before
            if farthest != mode.head and tables.stops[farthest].asset >= 0:
                _use(grid.held, tables.stops[farthest].asset, start, end, 1.0)
