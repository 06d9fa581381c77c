"""The changes that a walk tries. Each edits one call, or two, and returns whether it could."""

from pavp.jit import Ints, inlined
from pavp.routing.compiled_router import position_of
from pavp.routing.heap_arrays import Lists
from pavp.scheduling.compiled_decoder import asset_at, asset_count, drop_idle_tanks, routes_of, take_route
from pavp.search.anneal import bits
from pavp.search.anneal.dice import below, chance, low_below, uniform
from pavp.search.anneal.menu import (
    ARMS,
    BERTH,
    LINE,
    NO_OFFER,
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
        is_possible = _change_arms(walker, parcel)
    elif move == TANKS:
        is_possible = _change_tanks(walker, parcel)
    elif move == BERTH:
        menu = walker.menu.berths
        berth = menu.items[menu.starts[call] + below(dice, _size(menu, call))]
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
        is_possible = _trade_tanks(walker, parcel, other)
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
            if has_moved and not _settle_at(walker, each, berth):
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
def _size(lists: Lists, row: int) -> int:
    return lists.starts[row + 1] - lists.starts[row]


@inlined
def _span(lists: Lists, row: int) -> slice:
    return slice(lists.starts[row], lists.starts[row + 1])


@inlined
def _offer(walker: Walker, parcel: int) -> int:
    return walker.menu.offer_of[parcel, walker.draft.operations[parcel].berth - len(walker.tables.tanks)]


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
def _change_arms(walker: Walker, parcel: int) -> bool:
    operation, arms, dice = walker.draft.operations[parcel], walker.draft.arms[parcel], walker.dice
    on_offer = walker.menu.arms.items[_span(walker.menu.arms, _offer(walker, parcel))]
    most = min(len(on_offer), len(arms))
    if chance(dice, 0.8):  # the cheapest arms, in another number
        count = operation.arm_count + (1 if chance(dice, 0.5) else -1)
        count = count if 1 <= count <= most and chance(dice, 0.8) else 1 + below(dice, most)
        is_new = count != operation.arm_count or arms[count - 1] != on_offer[count - 1]
        _take_first(arms, on_offer, count)
        operation.arm_count = count
        return is_new
    arm = on_offer[below(dice, len(on_offer))]
    slot = position_of(arm, arms[: operation.arm_count])
    if slot >= 0:
        operation.arm_count -= 1
        arms[slot] = arms[operation.arm_count]
    elif operation.arm_count < most and chance(dice, 0.5):
        arms[operation.arm_count] = arm
        operation.arm_count += 1
    else:
        arms[below(dice, operation.arm_count)] = arm
    return operation.arm_count > 0


@inlined
def _take_first(target: Ints, source: Ints, count: int) -> None:
    for slot in range(count):
        target[slot] = source[slot]


@inlined
def _change_tanks(walker: Walker, parcel: int) -> bool:
    """Add, drop or replace a tank, or change which fills first. Now and then, several such steps."""
    operation, tanks, dice = walker.draft.operations[parcel], walker.draft.tanks[parcel], walker.dice
    is_changed = False
    while not is_changed or chance(dice, 0.3):
        slot, kind = below(dice, operation.tank_count), uniform(dice)
        if kind < 0.15 and operation.tank_count > 1:
            operation.tank_count -= 1
            for later in range(slot, operation.tank_count):
                tanks[later] = tanks[later + 1]
        else:
            if kind < 0.3 and operation.tank_count > 1:
                tank = tanks[(slot + 1 + below(dice, operation.tank_count - 1)) % operation.tank_count]
            else:
                tank = _draw_tank(walker, parcel)
            known = position_of(tank, tanks[: operation.tank_count])
            if known == slot:
                return is_changed
            if known >= 0:
                tanks[known] = tanks[slot]
            elif kind > 0.8 and operation.tank_count < len(tanks):
                tanks[operation.tank_count] = tanks[slot]
                slot = operation.tank_count if chance(dice, 0.3) else slot
                operation.tank_count += 1
            tanks[slot] = tank
        is_changed = True
    return True


@inlined
def _draw_tank(walker: Walker, parcel: int) -> int:
    """A tank near the berth, or beside one that the parcel already fills."""
    menu, dice, offer = walker.menu, walker.dice, _offer(walker, parcel)
    count = _size(menu.tanks, offer)
    if count > 2 and chance(dice, 0.4):
        row = menu.tank_rows.items[_span(menu.tank_rows, offer)]
        beside = walker.draft.tanks[parcel, below(dice, walker.draft.operations[parcel].tank_count)]
        place = position_of(beside, row) + (1 + low_below(dice, 6)) * (1 if chance(dice, 0.5) else -1)
        if 0 <= place < count:
            return row[place]
    return menu.tanks.items[menu.tanks.starts[offer] + low_below(dice, count)]


@inlined
def _may_fill(walker: Walker, parcel: int, tank: int) -> bool:
    return position_of(tank, walker.menu.tanks.items[_span(walker.menu.tanks, _offer(walker, parcel))]) >= 0


@inlined
def _trade_tanks(walker: Walker, parcel: int, other: int) -> bool:
    """Trade one tank, or all of them."""
    draft, dice = walker.draft, walker.dice
    mine, theirs = draft.operations[parcel], draft.operations[other]
    my_tanks, their_tanks = draft.tanks[parcel], draft.tanks[other]
    if chance(dice, 0.3):
        for slot in range(max(mine.tank_count, theirs.tank_count)):
            my_tanks[slot], their_tanks[slot] = their_tanks[slot], my_tanks[slot]
        mine.tank_count, theirs.tank_count = theirs.tank_count, mine.tank_count
    else:
        my_slot, their_slot = below(dice, mine.tank_count), below(dice, theirs.tank_count)
        if (
            position_of(their_tanks[their_slot], my_tanks[: mine.tank_count]) >= 0
            or position_of(my_tanks[my_slot], their_tanks[: theirs.tank_count]) >= 0
        ):
            return False
        my_tanks[my_slot], their_tanks[their_slot] = their_tanks[their_slot], my_tanks[my_slot]
    for each in (parcel, other):
        for tank in draft.tanks[each, : draft.operations[each].tank_count]:
            if not _may_fill(walker, each, tank):
                return False
    return True


@inlined
def _settle_at(walker: Walker, parcel: int, berth: int) -> bool:
    """Take about as many arms at a new berth, and replace the tanks that it does not reach."""
    operation, dice = walker.draft.operations[parcel], walker.dice
    operation.berth = berth
    offer = _offer(walker, parcel)
    if offer == NO_OFFER:
        return False
    arms, tanks = walker.draft.arms[parcel], walker.draft.tanks[parcel]
    on_offer = walker.menu.arms.items[_span(walker.menu.arms, offer)]
    most = min(len(on_offer), len(arms))
    if most > 1 and chance(dice, 0.3):
        operation.arm_count = 1 + below(dice, most)
    operation.arm_count = min(operation.arm_count, most)
    _take_first(arms, on_offer, operation.arm_count)
    if most > 1 and chance(dice, 0.05):  # the cheapest arm may not reach these tanks
        operation.arm_count, arms[0] = 1, on_offer[below(dice, len(on_offer))]
    count = 0
    for slot in range(operation.tank_count):
        tank = tanks[slot] if _may_fill(walker, parcel, tanks[slot]) else _draw_tank(walker, parcel)
        if position_of(tank, tanks[:count]) < 0:
            tanks[count] = tank
            count += 1
    operation.tank_count = count
    return True


@inlined
def _reroute(walker: Walker, parcel: int, line: int) -> int:
    """Take the route that keeps closest to the parcel's lines, or any other. Returns how many there are."""
    draft, book = walker.draft, walker.book
    entry = routes_of(walker.heap, book, draft, parcel)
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
