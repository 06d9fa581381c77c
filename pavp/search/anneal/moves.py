"""The changes that a walk tries. Each edits one call, or two, and returns whether it could."""

from pavp.jit import inlined
from pavp.routing.compiled_router import position_of
from pavp.scheduling.compiled_decoder import asset_at, asset_count, drop_idle_tanks, routes_of, take_route
from pavp.search.anneal import bits
from pavp.search.anneal.dice import below, chance, low_below
from pavp.search.anneal.equipment import change_arms, change_tanks, rematch, settle_at, trade_tanks
from pavp.search.anneal.menu import (
    ARMS,
    BERTH,
    LINE,
    SHIFT,
    TANKS,
    TIDY,
    TRADE_BERTHS,
    TRADE_LINES,
    TRADE_TANKS,
    TRADE_TURNS,
)
from pavp.search.anneal.timeline import CURRENT, edit
from pavp.search.anneal.walker import TURNS_PER_CALL, VACANT, Walker

_NEIGHBOURHOOD_CALLS = 24
_SAME_LINE, _OTHER_LINE = 0, 1


@inlined
def propose(walker: Walker, move: int, call: int) -> bool:
    tables, timeline, draft, dice = walker.tables, walker.timeline, walker.draft, walker.dice
    if timeline.scores[CURRENT].idle and chance(dice, 0.5):
        move, call = TIDY, _next_with_idle_tank(walker, call)
    partner = (
        _draw_partner(walker, call) if SHIFT <= move < TIDY or (move == BERTH and chance(dice, 0.5)) else call
    )
    if partner == VACANT or (partner == call and SHIFT <= move < TIDY):
        return False
    for edited in (call, partner if move > SHIFT else call):
        edit(tables, timeline, draft, walker.backup, edited)
    parcel, other = _draw_parcel(walker, call), _draw_parcel(walker, partner)
    is_possible = True
    if move == ARMS:
        is_possible = change_arms(walker, parcel)
    elif move == TANKS:
        is_possible = change_tanks(walker, parcel)
    elif move == BERTH:
        berths = walker.menu.berths
        berth = berths.items[berths.starts[call] + below(dice, berths.starts[call + 1] - berths.starts[call])]
        is_possible = berth != draft.operations[parcel].berth
        draft.operations[tables.calls[call].first_parcel].berth = berth
    elif move == TRADE_BERTHS:
        mine, theirs = (
            draft.operations[tables.calls[call].first_parcel],
            draft.operations[tables.calls[partner].first_parcel],
        )
        is_possible = mine.berth != theirs.berth
        mine.berth, theirs.berth = theirs.berth, mine.berth
    elif move == TRADE_TANKS:
        is_possible = trade_tanks(walker, parcel, other)
    elif move == TIDY:
        for each in range(tables.calls[call].first_parcel, tables.calls[call].end_parcel):
            if draft.operations[each].idle_count < draft.operations[each].tank_count:
                drop_idle_tanks(draft, each)
    if move == TRADE_TURNS or (move == TRADE_BERTHS and chance(dice, 0.8)):
        mine, theirs = timeline.standings[call], timeline.standings[partner]
        mine.turn, theirs.turn = theirs.turn, mine.turn
    elif move <= SHIFT and partner != call:
        is_possible = is_possible and _shift_past(walker, call, partner)
    if move == SHIFT or move == TRADE_TURNS:
        if chance(dice, 0.8):
            return is_possible
        move = TRADE_LINES  # a new place in the queue may suit another line
    return is_possible and _complete(walker, move, parcel, other)


@inlined
def _complete(walker: Walker, move: int, parcel: int, other: int) -> bool:
    """Give the edited calls arms and tanks that suit their berths, and routes that suit those."""
    tables, timeline, draft = walker.tables, walker.timeline, walker.draft
    wants_new_line = move == LINE or move == TRADE_LINES
    for call in timeline.saved[: timeline.trial[0].edited_count]:
        parcels = tables.calls[call]
        berth = draft.operations[parcels.first_parcel].berth
        has_moved = berth != walker.backup.operations[parcels.first_parcel].berth
        for each in range(parcels.first_parcel, parcels.end_parcel):
            if has_moved and not settle_at(walker, each, berth):
                return False
            if has_moved or move == TIDY or each == parcel or each == other:
                line = (
                    _OTHER_LINE
                    if wants_new_line or chance(walker.dice, 0.3 if has_moved else 0.1)
                    else _SAME_LINE
                )
                route_count = _reroute(walker, each, line)
                if route_count == 0 or (route_count == 1 and move == LINE):
                    return False
    return True


@inlined
def _draw_parcel(walker: Walker, call: int) -> int:
    parcels = walker.tables.calls[call]
    count = parcels.end_parcel - parcels.first_parcel
    return parcels.first_parcel + (below(walker.dice, count) if count > 1 else 0)


@inlined
def _next_with_idle_tank(walker: Walker, call: int) -> int:
    calls = walker.tables.calls
    while True:
        for parcel in range(calls[call].first_parcel, calls[call].end_parcel):
            if walker.draft.operations[parcel].idle_count:
                return call
        call = call + 1 if call + 1 < len(calls) else 0


@inlined
def _draw_partner(walker: Walker, call: int) -> int:
    """A call that queues for one of the same assets, or else one near in time; VACANT if there is none."""
    timeline, dice = walker.timeline, walker.dice
    turn, step = timeline.standings[call].turn, 1 if chance(dice, 0.5) else -1
    if chance(dice, 0.4):
        parcel = _draw_parcel(walker, call)
        users = timeline.users[
            asset_at(walker.draft, parcel, below(dice, asset_count(walker.draft.operations[parcel])))
        ]
        for _ in range(1 + low_below(dice, 3)):
            further = bits.next_after(users, turn) if step > 0 else bits.last_before(users, turn)
            turn = turn if further == bits.NOBODY else further
        return timeline.call_at[turn]
    reach = (
        len(timeline.standings) if chance(dice, 0.2) else min(_NEIGHBOURHOOD_CALLS, len(timeline.standings))
    )
    turn += step * (1 + TURNS_PER_CALL * low_below(dice, reach))
    while 0 <= turn < len(timeline.call_at):
        if timeline.call_at[turn] != VACANT:
            return timeline.call_at[turn]
        turn += step
    return VACANT


@inlined
def _shift_past(walker: Walker, call: int, partner: int) -> bool:
    timeline = walker.timeline
    turn = timeline.standings[partner].turn
    step = 1 if turn > timeline.standings[call].turn else -1
    while 0 <= turn < len(timeline.call_at):
        if timeline.call_at[turn] == VACANT:
            timeline.standings[call].turn = turn
            return True
        turn += step
    return False


@inlined
def _reroute(walker: Walker, parcel: int, line: int) -> int:
    """Take the route that keeps closest to the parcel's lines, or any other. Returns how many there are."""
    draft, book = walker.draft, walker.book
    for may_rematch in (True, False):
        entry = routes_of(walker.heap, book, draft, parcel)
        if entry.route_count or not may_rematch:
            break
        rematch(walker, parcel)
    count, closest, least_strange = entry.route_count, 0, 1 << 30
    if count > 1:
        lines = draft.lines[parcel, : draft.operations[parcel].line_count]
        for route in range(count):
            found, strange = book.routes[entry.first_route + route], 0
            for each in book.lines[found.first_line : found.first_line + found.line_count]:
                strange += 1 if position_of(each, lines) < 0 else -1
            if strange < least_strange:
                closest, least_strange = route, strange
        if line == _OTHER_LINE:
            closest = (closest + 1 + below(walker.dice, count - 1)) % count
    if count:
        take_route(walker.tables, book, draft, parcel, entry, closest)
    return count
