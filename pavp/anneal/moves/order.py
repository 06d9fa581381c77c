"""Moves that change where and when a call is served."""

from math import inf

from pavp.anneal.draft import (
    RANK_GAP_H,
    SIMILAR_ROUTE,
    Draft,
    before_move,
    berth_hold,
    call_of,
    edit,
    first_pick,
)
from pavp.anneal.drawing import draw_asset_to_swap_at, draw_berth, draw_held_asset, draw_partner
from pavp.anneal.insertion import insert_call, remove_call
from pavp.anneal.options import Options, may_use_berth, may_use_tank
from pavp.anneal.rng import chance, fraction, uniform
from pavp.jit import NONE, Record, inlined, kernel

_CHANCE_TO_IGNORE_PARTNER = 0.5
_CHANCE_TO_GO_ON_ARRIVAL = 0.3
_CHANCE_OF_EXACT_RANK = 0.25  # see `insert_call`
_CHANCE_TO_SHIFT_AT_OWN_BERTH = 0.3
_CHANCE_TO_SHIFT_ONE_OPERATION = 0.8
_CHANCE_TO_SWAP_ONLY_BERTHS = 0.15
_CHANCE_TO_SWAP_TANKS_TOO = 0.8
_CHANCE_TO_DROP_IDLE_TIME = 0.7


@kernel
def relocate(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Move a call to any berth: beside a call that is there, or at its own hour, or as soon as it arrives."""
    berth = draw_berth(draft, options, number)
    other = draw_partner(draft, number, berth)
    if chance(draft.rng, _CHANCE_TO_IGNORE_PARTNER):
        other = NONE
    call = call_of(draft, number)
    if call.is_moored or call.first <= other <= call.last:
        return False

    if other != NONE:
        rank_h = _rank_beyond_h(draft, number, other)
    elif chance(draft.rng, _CHANCE_TO_GO_ON_ARRIVAL):
        rank_h = call.earliest_moor_h
    elif berth == draft.choices[number].berth:
        return False
    else:
        rank_h = draft.choices[call.first].rank_h
    _move_call(draft, options, number, berth, rank_h)
    return True


@kernel
def shift(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Move an operation, or its whole call, past another that uses its berth or one of its tanks or lines."""
    berth = draft.choices[number].berth
    asset = draw_held_asset(draft, number)
    if chance(draft.rng, _CHANCE_TO_SHIFT_AT_OWN_BERTH):
        asset = berth
    other = draw_partner(draft, number, asset)
    if other == NONE:
        return False
    if draft.choices[other].berth != berth and chance(draft.rng, _CHANCE_TO_SHIFT_ONE_OPERATION):
        _shift_operation(draft, number, other)
        return True
    call = call_of(draft, number)
    if call.is_moored or call.first <= other <= call.last:
        return False
    _move_call(draft, options, number, berth, _rank_beyond_h(draft, number, other))
    return True


@kernel
def swap_calls(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Two calls swap their places in the order, and their berths. Now and then they swap only berths.

    Most often the two operations swap their tanks and lines too, because those suit the berth and the hour.
    """
    other = draw_partner(draft, number, draw_asset_to_swap_at(draft, options, number))
    if other == NONE:
        return False
    mine = call_of(draft, number)
    theirs = call_of(draft, other)
    my_berth = draft.choices[number].berth
    their_berth = draft.choices[other].berth
    if mine.is_moored or theirs.is_moored or mine.first == theirs.first:
        return False
    if not may_use_berth(options, number, their_berth) or not may_use_berth(options, other, my_berth):
        return False

    if my_berth != their_berth and chance(draft.rng, _CHANCE_TO_SWAP_ONLY_BERTHS):
        my_rank_h = draft.choices[mine.first].rank_h
        their_rank_h = draft.choices[theirs.first].rank_h
    else:
        my_rank_h = draft.choices[theirs.first].rank_h
        their_rank_h = draft.choices[mine.first].rank_h
    is_exact = my_berth == their_berth or chance(draft.rng, _CHANCE_OF_EXACT_RANK)
    remove_call(draft, options, number, their_berth)
    remove_call(draft, options, other, my_berth)
    if chance(draft.rng, _CHANCE_TO_SWAP_TANKS_TOO):
        _inherit_tanks(draft, options, number, other)
        _inherit_tanks(draft, options, other, number)
    insert_call(draft, other, their_rank_h, is_exact)
    insert_call(draft, number, my_rank_h, is_exact)
    return True


@kernel
def insert_idle_time(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Make an operation start later than it could, where that can help; or end such a delay.

    Waiting changes the shares of several tanks. It can also keep a tank's own flow from taking away the
    cargo, or the room, that this operation leaves for the next. And a tank that drains before a receipt
    may have room for the next one too, which then need not wait until the first has settled.
    """
    edit(draft, number)
    choice = draft.choices[number]
    operation = draft.operations[number]
    if choice.not_before_h > -inf and chance(draft.rng, _CHANCE_TO_DROP_IDLE_TIME):
        choice.not_before_h = -inf
        return True

    choice.not_before_h = operation.start_h + fraction(draft.rng) * operation.duration_h
    first_tank_hold = berth_hold(draft, number) + 1
    for place in range(first_tank_hold, first_tank_hold + choice.tank_count):
        hold = draft.holds[place]
        follower = draft.operations[draft.holds[hold.after].operation]
        if follower.unplaced_h and follower.is_load != operation.is_load:
            spare_h = follower.start_h - hold.rests_until_h
            share = min(1.0, 2 * uniform(draft.rng))  # half of the time, all of it
            choice.not_before_h = operation.start_h + spare_h * share
            return spare_h > 0
        if _waits_for_drain(draft, hold, operation.end_h):
            choice.not_before_h = operation.start_h + follower.ready_h - hold.rests_until_h
            return True
    return choice.tank_count > 1


@kernel
def _inherit_tanks(draft: Draft, options: Options, heir: int, other: int) -> None:
    """An operation takes the tanks and lines that another had before the move, if it may use them."""
    old = before_move(draft.choices, other)
    choice = draft.choices[heir]
    first = first_pick(draft, other)
    for place in range(first, first + old.tank_count):
        if not may_use_tank(options, heir, choice.berth, before_move(draft.picks, place).tank):
            return
    for slot in range(old.tank_count):
        pick = draft.picks[first_pick(draft, heir) + slot]
        pick.tank = before_move(draft.picks, first + slot).tank
        pick.wanted_m3 = inf
    choice.tank_count = old.tank_count
    choice.avoid = old.avoid
    draft.marks[heir].line_bits = draft.operations[other].line_bits
    draft.marks[heir].route_request = SIMILAR_ROUTE


@inlined
def _waits_for_drain(draft: Draft, hold: Record, end_h: float) -> bool:
    """Whether a tank's next receipt has arrived while the tank settles, and gets it only after that."""
    next_user = draft.holds[hold.after].operation
    if next_user == NONE or draft.operations[next_user].is_load or draft.assets[hold.asset].inflow_m3h >= 0:
        return False
    arrival_h = call_of(draft, next_user).earliest_moor_h
    return max(end_h, arrival_h) < hold.rests_until_h < draft.operations[next_user].ready_h


@inlined
def _move_call(draft: Draft, options: Options, number: int, berth: int, rank_h: float) -> None:
    is_exact = chance(draft.rng, _CHANCE_OF_EXACT_RANK)
    remove_call(draft, options, number, berth)
    insert_call(draft, number, rank_h, is_exact)


@inlined
def _rank_beyond_h(draft: Draft, number: int, other: int) -> float:
    """The rank just before another operation's call if that is ahead of this one's, or else just after it."""
    choices = draft.choices
    theirs = call_of(draft, other)
    if choices[other].rank_h < choices[call_of(draft, number).first].rank_h and not theirs.is_moored:
        return choices[theirs.first].rank_h - RANK_GAP_H
    return choices[theirs.last].rank_h + RANK_GAP_H


@inlined
def _shift_operation(draft: Draft, number: int, other: int) -> None:
    """Rank an operation just on the far side of another. Its call's parcels come along where they must."""
    call = call_of(draft, number)
    choices = draft.choices
    direction = 1 if choices[other].rank_h > choices[number].rank_h else -1
    rank_h = choices[other].rank_h + direction * RANK_GAP_H
    while call.first <= number <= call.last and not draft.operations[number].is_kept:
        is_past_already = direction * (rank_h - choices[number].rank_h) <= 0
        if is_past_already:
            break
        edit(draft, number)
        choices[number].rank_h = rank_h
        choices[number].not_before_h = -inf
        number += direction
        rank_h += direction * RANK_GAP_H
