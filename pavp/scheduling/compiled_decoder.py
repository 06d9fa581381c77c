"""The compiled twin of `decoder`, which explains the rules. A property test holds the two equal.

Every compiled algorithm times its plans with `place_call`. With a `Chooser` it reads arms and tanks from
a chromosome and picks the route itself; without one it keeps what the draft already holds.
"""

from math import inf
from typing import NamedTuple

from pavp.jit import Floats, Ints, Record, entry_point, inlined
from pavp.model import equations
from pavp.routing.compiled_router import find_routes, position_of
from pavp.routing.heap_arrays import HeapArrays, RouteBook
from pavp.scheduling.compiled_stocks import fill_in_order, first_room_h, level_at
from pavp.scheduling.schedule import SLACK_H, excess_h
from pavp.scheduling.tables import Draft, State, Tables

NO_ROUTE = -1

_interference = inlined(equations.interference)
_unloading_h = inlined(equations.unloading_h)
_emptying_h = inlined(equations.emptying_h)
_arms_usd = inlined(equations.arms_usd)
_excess_h = inlined(excess_h)


class Chooser(NamedTuple):
    heap: HeapArrays
    book: RouteBook
    genes: Ints  # a row for each parcel: its arms, then its tanks, counted from 1 and padded with 0


@entry_point
def decode_population(
    tables: Tables, heap: HeapArrays, book: RouteBook, state: State, draft: Draft, genes: Ints, scores: Floats
) -> None:
    """Write each chromosome's cost, time and five violations into its row of `scores`."""
    for member in range(len(genes)):
        chooser, score = Chooser(heap, book, genes[member]), scores[member]
        score[0], score[1] = tables.constants[0].kept_cost_usd, tables.constants[0].kept_time_h
        for asset in range(len(tables.assets)):
            reset_asset(tables, state, asset)
        for number in range(len(tables.calls)):
            call = tables.calls[number]
            draft.operations[call.first_parcel].berth = tables.berth_of_arm[
                genes[member, call.first_parcel, 0] - 1
            ]
            place_call(tables, state, draft, call, chooser)
            score[1] += call_time_h(tables, draft, call)
            for parcel in range(call.first_parcel, call.end_parcel):
                _commit(state, draft, parcel)
                operation = draft.operations[parcel]
                score[0] += operation.cost_usd
                score[2] += operation.late_h
                score[3] += operation.overwait_h
                score[4] += operation.unplaced_h
                score[5] += operation.closed_h
                score[6] += operation.route == NO_ROUTE


@inlined
def reset_asset(tables: Tables, state: State, asset: int) -> None:
    state.free_h[asset] = -inf
    if asset < len(tables.tanks):
        state.stocks[asset].level_m3 = tables.tanks[asset].level_m3
        state.stocks[asset].drains_from_h = tables.tanks[asset].drains_from_h


@inlined
def call_time_h(tables: Tables, draft: Draft, call: Record) -> float:
    if tables.constants[0].count_waiting:
        return draft.operations[call.end_parcel - 1].end_h - call.arrival_h
    service_h = 0.0
    for parcel in range(call.first_parcel, call.end_parcel):
        service_h += draft.operations[parcel].end_h - draft.operations[parcel].start_h
    return service_h


@inlined
def place_call(tables: Tables, state: State, draft: Draft, call: Record, chooser: Chooser | None) -> None:
    """`Timetable.try_call`: time the call's parcels in the draft. Leaves the state alone."""
    first, last = draft.operations[call.first_parcel], draft.operations[call.end_parcel - 1]
    berth = tables.assets[first.berth]
    earliest_h = max(call.earliest_h, state.free_h[first.berth])
    while True:
        for parcel in range(call.first_parcel, call.end_parcel):
            draft.operations[parcel].berth = first.berth
            _place(tables, state, draft, call, parcel, earliest_h, chooser)
            earliest_h = draft.operations[parcel].end_h
        from_h = min(call.moored_since_h, first.start_h)
        reopens_h = _past_windows(tables, first.berth, from_h, last.end_h - from_h)
        if reopens_h == from_h or call.moored_since_h < inf:
            break
        window = berth.first_window
        while from_h >= tables.windows[window].to_h - SLACK_H:
            window += 1
        earliest_h = tables.windows[window].to_h
    first.overwait_h = _excess_h(first.start_h, call.latest_start_h)
    if call.moored_since_h < inf:
        first.closed_h += max(reopens_h, state.free_h[first.berth]) - from_h


@inlined
def _place(
    tables: Tables,
    state: State,
    draft: Draft,
    call: Record,
    parcel: int,
    earliest_h: float,
    chooser: Chooser | None,
) -> None:
    operation, cargo, fills = draft.operations[parcel], tables.parcels[parcel], draft.fills[parcel]
    if chooser is not None:
        _read_genes(draft, parcel, chooser.genes[parcel])
    while True:
        tanks = draft.tanks[parcel, : operation.tank_count]
        ready_h = max(earliest_h, _load_stocks(state, draft, call, parcel))
        ready_h = first_room_h(tables.tanks, tanks, fills, cargo.volume_m3, ready_h)
        if chooser is not None:
            _choose_route(tables, state, draft, parcel, ready_h, chooser)
        _find_slot(tables, state, draft, parcel, ready_h)
        operation.idle_count, unplaced_m3 = fill_in_order(
            tables.tanks, tanks, fills, cargo.volume_m3, operation.start_h
        )
        if chooser is None or operation.idle_count == 0 or operation.idle_count == operation.tank_count:
            break
        drop_idle_tanks(draft, parcel)
    for slot in range(len(tanks)):
        tank, fill = tables.tanks[tanks[slot]], fills[slot]
        fill.level_m3 = level_at(tank, fill, operation.start_h) + fill.share_m3
        fill.drains_from_h = operation.end_h + tank.settle_h
    operation.late_h = _excess_h(operation.end_h, cargo.deadline_h)
    operation.overwait_h = 0.0
    operation.unplaced_h = unplaced_m3 / cargo.pump_m3h


@inlined
def _read_genes(draft: Draft, parcel: int, genes: Ints) -> None:
    operation, arm_slots = draft.operations[parcel], draft.arms.shape[1]
    operation.arm_count = operation.tank_count = 0
    for gene in genes[:arm_slots]:
        if gene:
            draft.arms[parcel, operation.arm_count] = gene - 1
            operation.arm_count += 1
    for gene in genes[arm_slots:]:
        if gene:
            draft.tanks[parcel, operation.tank_count] = gene - 1
            operation.tank_count += 1


@inlined
def _load_stocks(state: State, draft: Draft, call: Record, parcel: int) -> float:
    """Set the parcel's fills to its tanks as it finds them, and return when the last of them is free."""
    free_h = -inf
    for slot in range(draft.operations[parcel].tank_count):
        tank, fill = draft.tanks[parcel, slot], draft.fills[parcel, slot]
        free_h = max(free_h, state.free_h[tank])
        fill.level_m3, fill.drains_from_h = state.stocks[tank].level_m3, state.stocks[tank].drains_from_h
        for earlier in range(call.first_parcel, parcel):
            found = position_of(tank, draft.tanks[earlier, : draft.operations[earlier].tank_count])
            if found >= 0:
                draft.fills[parcel, slot] = draft.fills[earlier, found]
    return free_h


@inlined
def drop_idle_tanks(draft: Draft, parcel: int) -> None:
    operation, count = draft.operations[parcel], 0
    for slot in range(operation.tank_count):
        if draft.fills[parcel, slot].share_m3 > 0:
            draft.tanks[parcel, count] = draft.tanks[parcel, slot]
            count += 1
    operation.tank_count = count


@inlined
def _choose_route(
    tables: Tables, state: State, draft: Draft, parcel: int, ready_h: float, chooser: Chooser
) -> None:
    """`Timetable._best_slot`: take the route that ends earliest; ties go to the cheaper."""
    operation = draft.operations[parcel]
    entry = routes_of(chooser.heap, chooser.book, draft, parcel)
    best, best_slot = NO_ROUTE, (inf, inf, inf, 0)
    for route in range(entry.route_count):
        take_route(tables, chooser.book, draft, parcel, entry, route)
        _find_slot(tables, state, draft, parcel, ready_h)
        segment_sum = chooser.book.routes[entry.first_route + route].segment_sum
        slot = operation.closed_h, operation.end_h, operation.cost_usd, segment_sum
        if slot < best_slot:
            best, best_slot = route, slot
    take_route(tables, chooser.book, draft, parcel, entry, best)


@inlined
def routes_of(heap: HeapArrays, book: RouteBook, draft: Draft, parcel: int) -> Record:
    operation = draft.operations[parcel]
    return find_routes(
        heap, book, draft.arms[parcel, : operation.arm_count], draft.tanks[parcel, : operation.tank_count]
    )


@inlined
def take_route(tables: Tables, book: RouteBook, draft: Draft, parcel: int, entry: Record, route: int) -> None:
    """Give the operation one of the entry's routes, and with it a cost and duration (`pricing.quote`)."""
    operation, cargo, constants = draft.operations[parcel], tables.parcels[parcel], tables.constants[0]
    operation.route, operation.line_count = route, 0
    length_m = valve_usd = 0.0
    if route != NO_ROUTE:
        found = book.routes[entry.first_route + route]
        length_m, valve_usd, operation.line_count = found.length_m, found.valve_usd, found.line_count
        for slot in range(found.line_count):
            draft.lines[parcel, slot] = book.lines[found.first_line + slot]
    gamma = _interference(operation.arm_count, constants.arm_interference)
    max_m3h = min(cargo.max_m3h, tables.assets[operation.berth].max_m3h)
    pumping_h = _unloading_h(cargo.volume_m3, operation.arm_count, cargo.arm_m3h, gamma, max_m3h)
    emptying_h = _emptying_h(
        length_m, constants.pipe_fill, constants.max_velocity_m_s, constants.speed_factor
    )
    arm_usd = _arms_usd(operation.arm_count, pumping_h, constants.arm_fixed_usd, constants.arm_usd_per_h)
    operation.cost_usd = arm_usd + constants.pipe_usd_per_m * length_m + valve_usd
    operation.duration_h = constants.preparation_h + pumping_h + emptying_h


@inlined
def asset_count(operation: Record) -> int:
    return 1 + operation.tank_count + operation.line_count


@inlined
def asset_at(draft: Draft, parcel: int, position: int) -> int:
    """An operation's assets are its tanks, then its lines, then its berth."""
    operation = draft.operations[parcel]
    if position < operation.tank_count:
        return draft.tanks[parcel, position]
    if position < operation.tank_count + operation.line_count:
        return draft.lines[parcel, position - operation.tank_count]
    return operation.berth


@inlined
def _find_slot(tables: Tables, state: State, draft: Draft, parcel: int, ready_h: float) -> None:
    operation = draft.operations[parcel]
    start_h, closes_h = ready_h, inf
    for position in range(asset_count(operation)):
        asset = asset_at(draft, parcel, position)
        start_h = max(start_h, state.free_h[asset])
        closes_h = min(closes_h, tables.assets[asset].closes_h)
    tried_h = -inf
    while len(tables.windows) and tried_h != start_h:
        tried_h = start_h
        for position in range(asset_count(operation)):
            start_h = _past_windows(tables, asset_at(draft, parcel, position), start_h, operation.duration_h)
    operation.start_h, operation.end_h = start_h, start_h + operation.duration_h
    operation.closed_h = _excess_h(operation.end_h, closes_h)


@inlined
def _past_windows(tables: Tables, asset: int, start_h: float, duration_h: float) -> float:
    for number in range(tables.assets[asset].first_window, tables.assets[asset].end_window):
        window = tables.windows[number]
        if window.from_h < start_h + duration_h - SLACK_H and start_h < window.to_h - SLACK_H:
            start_h = window.to_h
    return start_h


@inlined
def _commit(state: State, draft: Draft, parcel: int) -> None:
    for position in range(asset_count(draft.operations[parcel])):
        release(state, draft, parcel, position)


@inlined
def release(state: State, draft: Draft, parcel: int, position: int) -> None:
    """Set one of an operation's assets to the state in which the operation leaves it."""
    asset = asset_at(draft, parcel, position)
    state.free_h[asset] = draft.operations[parcel].end_h
    if position < draft.operations[parcel].tank_count:
        state.stocks[asset].level_m3 = draft.fills[parcel, position].level_m3
        state.stocks[asset].drains_from_h = draft.fills[parcel, position].drains_from_h
