"""The cheapest berth, cells and modes of one call, by dynamic programming.

`grid.labels[place, cell]` is the cheapest way to be ready for the parcel at that place by that cell.
"""

from math import inf

from pavp.bounds.kernel.cells import cell_at, grid_cell_at, hold_usd
from pavp.bounds.kernel.records import Grid, Tables
from pavp.bounds.kernel.usage import book_stay
from pavp.bounds.kernel.ways import price_onward
from pavp.jit import Record, entry_point, inlined, kernel

# A low ceiling saves most of the work, and a call's value seldom moves far from one round to the next.
# So the first ceiling lies just above its last value. It is raised until a stay is found.
_MARGIN_SHARE = 0.01
_LEAST_MARGIN_USD = 1e-3
_MARGIN_GROWTH = 4.0
_CEILINGS = 7  # after these there is one try with none

_NO_MODE = -1
_NO_BERTHING = -1


@entry_point
def serve_calls(tables: Tables, grid: Grid, first: int, end: int) -> None:
    """Find the priced value of each of these calls, and add what it then uses to the grid."""
    for number in range(first, end):
        call = tables.calls[number]
        last_usd = call.usd
        margin_usd = _MARGIN_SHARE * abs(last_usd) + _LEAST_MARGIN_USD
        best = _NO_BERTHING
        for attempt in range(_CEILINGS + 1):
            call.usd = inf
            if attempt < _CEILINGS:
                call.usd = last_usd + margin_usd * _MARGIN_GROWTH**attempt
            for berthing in range(call.first, call.end):
                if _improve(tables, grid, call, tables.berthings[berthing]):
                    best = berthing
            if best != _NO_BERTHING:
                book_stay(tables, grid, tables.berthings[best])
                break


@kernel
def _improve(tables: Tables, grid: Grid, call: Record, berthing: Record) -> bool:
    """Whether a stay at this berth is below `call.usd`. If so, that falls, and `grid.best` is the stay."""
    count = berthing.end - berthing.first
    stock_usd = 0.0  # the least for the stock of the parcels still to come; it may be below zero
    for number in range(berthing.first, berthing.end):
        stock_usd += _least_stock_usd(grid, tables.steps[number])
    step = tables.steps[berthing.first]
    spare_usd = call.usd - berthing.usd - step.least_usd - step.later_usd - stock_usd
    if spare_usd <= _time_usd(call, berthing.leave_h + berthing.unmooring_h):
        return False

    first = grid_cell_at(grid, call.moor_h)
    last = grid.last
    if call.usd_per_h > 0:
        last = grid_cell_at(grid, max(0.0, call.free_until_h + spare_usd / call.usd_per_h))
    for place in range(count + 1):
        for cell in range(first, last + 1):
            grid.labels[place, cell].usd = inf
    _moor(grid, call, berthing, first, last)

    sailing = grid.labels[count, first]
    sailing.usd = call.usd
    for place in range(count):
        step = tables.steps[berthing.first + place]
        stock_usd -= _least_stock_usd(grid, step)
        earliest = grid_cell_at(grid, step.earliest_h)
        for cell in range(first, last + 1):
            if cell > first:
                _wait(grid, berthing, place, cell)
            if place == 0 and cell * grid.cell_h > berthing.latest_start_h:
                break
            if grid.labels[place, cell].usd < inf and cell >= earliest:
                _pump(tables, grid, call, berthing, place, cell, last, stock_usd, sailing)
    if sailing.usd >= call.usd:
        return False
    call.usd = sailing.usd
    _trace_back(tables, grid, berthing, sailing)
    return True


@inlined
def _least_stock_usd(grid: Grid, step: Record) -> float:
    """The least that a parcel pays for room or cargo, in any cell."""
    return step.volume_m3 * grid.least_usd_per_m3[step.network, grid.last + 1]


@inlined
def _time_usd(call: Record, sail_h: float) -> float:
    return call.usd_per_h * max(0.0, sail_h - call.free_until_h)


@inlined
def _update(label: Record, usd: float, start: int, mode: int, end: int, onward_usd: float) -> None:
    """Give a label this price and operation, if the price is lower than its own."""
    if usd < label.usd:
        label.usd = usd
        label.start = start
        label.mode = mode
        label.end = end
        label.onward_usd = onward_usd


@inlined
def _moor(grid: Grid, call: Record, berthing: Record, first: int, last: int) -> None:
    """Set the labels of the first parcel, from each cell in which the call can begin to moor."""
    last_mooring = min(first, last) if call.is_begun else last
    for cell in range(first, last_mooring + 1):
        moor_h = max(call.moor_h, grid.open_h[berthing.mooring, cell])
        if moor_h == inf or grid_cell_at(grid, moor_h) != cell:
            continue
        moored = cell_at(grid, moor_h + berthing.mooring_h)
        ready = min(moored, grid.last)
        if ready <= last:
            usd = berthing.usd + hold_usd(grid, berthing.berth, cell, moored)
            _update(grid.labels[0, ready], usd, cell, _NO_MODE, moored, 0.0)


@inlined
def _wait(grid: Grid, berthing: Record, place: int, cell: int) -> None:
    """Try lying idle at the berth, from the cell before until this one."""
    idle = grid.labels[place, cell - 1]
    usd = idle.usd + hold_usd(grid, berthing.berth, cell - 1, cell)
    _update(grid.labels[place, cell], usd, idle.start, idle.mode, idle.end, idle.onward_usd)


@inlined
def _pump(
    tables: Tables,
    grid: Grid,
    call: Record,
    berthing: Record,
    place: int,
    start: int,
    last: int,
    later_stock_usd: float,
    sailing: Record,
) -> None:
    """Try each mode of a parcel from one cell. Of parcels pumped at once, only the last holds the call up."""
    step = tables.steps[berthing.first + place]
    is_last = berthing.first + place + 1 == berthing.end
    start_h = max(start * grid.cell_h, step.earliest_h)
    if start_h > step.latest_h:
        return
    stock_usd = step.volume_m3 * grid.least_usd_per_m3[step.network, start]
    for number in range(step.first, step.end):
        mode = tables.modes[number]
        end_h = start_h + mode.duration_h
        if end_h > step.deadline_h:
            continue
        end = cell_at(grid, end_h)
        usd = grid.labels[place, start].usd
        if is_last:
            sail_h = _sail_h(tables, grid, berthing, start, number)
            if sail_h == inf:
                continue
            usd += _time_usd(call, sail_h) + hold_usd(grid, berthing.berth, start, cell_at(grid, sail_h))
            after = sailing
            ceiling_usd = sailing.usd
        else:
            ready = end
            ready_h = end_h
            if call.is_parallel:
                ready = start
                ready_h = start_h
            if min(ready, grid.last) > last:
                continue
            usd += hold_usd(grid, berthing.berth, start, ready)
            leave_h = max(berthing.leave_h, ready_h + step.later_h)
            later_usd = step.later_usd + later_stock_usd + _time_usd(call, leave_h + berthing.unmooring_h)
            after = grid.labels[place + 1, min(ready, grid.last)]
            ceiling_usd = min(after.usd, sailing.usd - later_usd)
        for held in range(mode.first, mode.end):
            usd += hold_usd(grid, tables.held[held], start, end)
        if usd + mode.least_usd + stock_usd < ceiling_usd:
            usd += mode.usd
            onward_usd, _ = price_onward(tables, grid, step, mode, start, end, ceiling_usd - usd)
            _update(after, usd + onward_usd, start, number, end, onward_usd)


@inlined
def _sail_h(tables: Tables, grid: Grid, berthing: Record, start: int, mode: int) -> float:
    """The earliest sailing when the last parcel starts in this cell."""
    start_h = max(start * grid.cell_h, tables.steps[berthing.end - 1].earliest_h)
    leave_h = max(start_h + tables.modes[mode].duration_h, berthing.leave_h)
    leave_h = max(leave_h, grid.open_h[berthing.unmooring, grid_cell_at(grid, leave_h)])
    return leave_h + berthing.unmooring_h


@inlined
def _trace_back(tables: Tables, grid: Grid, berthing: Record, sailing: Record) -> None:
    """Copy the labels that lead to a sailing to `grid.best`: the mooring, each operation, and the sailing."""
    count = berthing.end - berthing.first
    grid.best[count] = sailing
    for place in range(count - 1, -1, -1):
        grid.best[place] = grid.labels[place, grid.best[place + 1].start]
    grid.best[count + 1].end = cell_at(grid, _sail_h(tables, grid, berthing, sailing.start, sailing.mode))
