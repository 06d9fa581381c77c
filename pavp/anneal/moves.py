"""The changes that a walk tries."""

from pavp.anneal import menu as moves
from pavp.anneal.draft import (
    DETOUR,
    FREE_ROUTE,
    LIKE_ROUTE,
    OTHER_ROUTE,
    Draft,
    before_move,
    berth_hold,
    edit,
)
from pavp.anneal.equipment import change_arms, change_shares, change_tanks, draw_tank, drop_idle_tanks, mend
from pavp.anneal.menu import Menu
from pavp.anneal.ordering import GAP_H, change_delay, draw_berth, draw_partner, lift_call, seat, shift_past
from pavp.anneal.rng import below, chance, uniform
from pavp.anneal.trades import exchange_tanks, pass_tanks_on, trade_tanks
from pavp.jit import NONE, Record, inlined


@inlined
def propose(draft: Draft, menu: Menu, move: int, number: int, prices: Record) -> bool:
    """Edit an operation, and perhaps others, and mark the routes they wish for. Returns whether it could."""
    rng, marks, choices = draft.state[0], draft.marks, draft.choices
    operation, choice = draft.operations[number], choices[number]
    is_possible, other = True, NONE
    if move < moves.EXCHANGE:
        edit(draft, number)
    elif move > moves.CHAIN:
        slot = below(rng, operation.hold_count)
        asset = draft.holds[berth_hold(draft, number) + slot].asset
        if move == moves.BERTH or (move != moves.SHIFT and chance(rng, 0.6)):
            asset = draw_berth(draft, menu, number)
        elif move == moves.SHIFT and chance(rng, 0.3):
            asset = choice.berth
        if move == moves.TRADE_TANKS and chance(rng, 0.5):
            asset = draw_tank(draft, menu, number)
        other = draw_partner(draft, number, asset)
        if move == moves.BERTH and chance(rng, 0.5):
            other = NONE
        elif other == NONE and move != moves.BERTH:
            return False

    if move == moves.ARMS:
        is_possible = change_arms(draft, menu, number)
        _make_way_for_arms(draft, number)
    elif move == moves.TANKS:
        is_possible = change_tanks(draft, menu, number)
    elif move == moves.SHARES:
        is_possible = change_shares(draft, menu, number)
    elif move == moves.TIDY:
        is_possible = drop_idle_tanks(draft, number)
    elif move == moves.DELAY:
        is_possible = change_delay(draft, number)
    elif move == moves.LINE:
        kind = uniform(rng)
        marks[number].route_wish = (
            FREE_ROUTE if kind < 0.3 else DETOUR if kind < 0.5 and rng.may_detour else OTHER_ROUTE
        )
    elif move == moves.EXCHANGE:
        is_possible = exchange_tanks(draft, menu, number)
    elif move == moves.CHAIN:
        is_possible = pass_tanks_on(draft, menu, number, prices)
    elif move == moves.TRADE_TANKS:
        is_possible = trade_tanks(draft, menu, number, other, asset)
    elif move == moves.TRADE_LINES:
        for each, its_other in ((number, other), (other, number)):
            edit(draft, each)
            marks[each].route_wish = LIKE_ROUTE if chance(rng, 0.4) else OTHER_ROUTE
            if marks[each].route_wish == LIKE_ROUTE:
                marks[each].line_bits = draft.operations[its_other].line_bits
    elif move == moves.SHIFT and choices[other].berth != choice.berth and chance(rng, 0.8):
        shift_past(draft, number, other)
    else:
        is_possible = _change_places(draft, menu, move, number, other, asset)

    for place in range(rng.edited_count if is_possible else 0):
        each = marks[place].saved
        has_moved = choices[each].berth != before_move(choices, each).berth
        is_reequipped = has_moved or move in (moves.TANKS, moves.CHAIN, moves.TRADE_TANKS)
        keeps_arms = move == moves.ARMS or move == moves.SHARES or move == moves.EXCHANGE
        if is_reequipped or keeps_arms:
            is_possible = is_possible and mend(draft, menu, each, keeps_arms)
        if is_reequipped or keeps_arms or move == moves.TIDY:
            marks[each].route_wish = LIKE_ROUTE
        if move != moves.LINE and move != moves.TRADE_LINES and move != moves.EXCHANGE and rng.has_lines:
            kind = uniform(rng) / (0.4 if has_moved else 0.15)  # a new place may suit another line
            if kind < 1:
                marks[each].route_wish = FREE_ROUTE if kind < 0.5 else OTHER_ROUTE
    return is_possible


@inlined
def _make_way_for_arms(draft: Draft, number: int) -> None:
    """Where parcels may run at once, a neighbour in the call can give up the arms that this one has taken."""
    rng, call, arms = draft.state[0], draft.calls[draft.operations[number].call], draft.choices[number].arms
    other = number + (1 if chance(rng, 0.5) else -1)
    if call.parallel > 1 and call.first <= other <= call.last and not draft.operations[other].is_kept:
        choice = draft.choices[other]
        left = choice.arms & ~arms
        if choice.arms & arms and left:
            edit(draft, other)
            choice.arms = left


@inlined
def _change_places(draft: Draft, menu: Menu, move: int, number: int, other: int, asset: int) -> bool:
    """Move a whole call to another berth or another turn, or let two calls trade theirs."""
    rng, choices, operations = draft.state[0], draft.choices, draft.operations
    mine, theirs = draft.calls[operations[number].call], draft.calls[operations[other].call]
    my_berth, my_hour, hour = choices[number].berth, choices[mine.first].rank_h, choices[mine.first].rank_h
    berth = asset if move == moves.BERTH else choices[other].berth if move == moves.TRADE_PLACES else my_berth
    if (
        mine.is_moored
        or menu.offer_of[number, berth] == NONE
        or (other != NONE and mine.first == theirs.first)
    ):
        return False
    if move == moves.TRADE_PLACES:
        if theirs.is_moored or menu.offer_of[other, my_berth] == NONE:
            return False
        hour = choices[theirs.first].rank_h
        if berth != my_berth and chance(rng, 0.15):
            hour, my_hour = my_hour, hour
    elif other != NONE:
        goes_ahead = choices[other].rank_h < hour and not theirs.is_moored
        hour = choices[theirs.first].rank_h - GAP_H if goes_ahead else choices[theirs.last].rank_h + GAP_H
    elif berth == my_berth:
        return False
    elif chance(rng, 0.3):
        hour = mine.earliest_moor_h
    is_exact = (move == moves.TRADE_PLACES and berth == my_berth) or chance(rng, 0.25)
    lift_call(draft, menu, number, berth)
    if move == moves.TRADE_PLACES:
        lift_call(draft, menu, other, my_berth)
        seat(draft, other, my_hour, is_exact)
    seat(draft, number, hour, is_exact)
    return True
