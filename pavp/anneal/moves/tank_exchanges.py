"""Moves in which operations exchange their tanks."""

from math import inf

from pavp.anneal.draft import Draft, edit, find_pick, first_pick
from pavp.anneal.drawing import draw_asset_to_swap_at, draw_partner, draw_pick, draw_tank, next_user
from pavp.anneal.options import Options, may_use_tank
from pavp.anneal.rng import below, chance
from pavp.jit import NONE, Record, inlined, kernel

_CHANCE_TO_AIM_AT_A_TANK = 0.5  # draw the tank first, and then a partner that has it
_CHANCE_TO_SWAP_ALL = 0.3
_FEWEST_EXCHANGED = 2  # operations
_MOST_EXCHANGED = 11


@kernel
def swap_tanks(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Two operations swap one tank, or all their tanks."""
    asset = draw_asset_to_swap_at(draft, options, number)
    if chance(draft.rng, _CHANCE_TO_AIM_AT_A_TANK):
        asset = draw_tank(draft, options, number)
    other = draw_partner(draft, number, asset)
    if other == NONE:
        return False

    picks = draft.picks
    mine = draft.choices[number]
    theirs = draft.choices[other]
    my_pick = first_pick(draft, number)
    their_pick = first_pick(draft, other)
    swaps_all = chance(draft.rng, _CHANCE_TO_SWAP_ALL)
    if not swaps_all:
        my_pick = draw_pick(draft, number)
        their_pick = find_pick(picks, their_pick, theirs.tank_count, asset)
        if their_pick == NONE:
            their_pick = draw_pick(draft, other)
    if (
        picks[my_pick].tank == picks[their_pick].tank
        or not may_use_tank(options, number, mine.berth, picks[their_pick].tank)
        or not may_use_tank(options, other, theirs.berth, picks[my_pick].tank)
    ):
        return False

    edit(draft, number)
    edit(draft, other)
    swapped_count = 1
    if swaps_all:
        swapped_count = max(mine.tank_count, theirs.tank_count)
        my_count = mine.tank_count
        mine.tank_count = theirs.tank_count
        theirs.tank_count = my_count
    for slot in range(swapped_count):
        _swap_picks(picks[my_pick + slot], picks[their_pick + slot])
    return True


@inlined
def _swap_picks(mine: Record, theirs: Record) -> None:
    my_tank = mine.tank
    mine.tank = theirs.tank
    theirs.tank = my_tank
    mine.wanted_m3 = inf
    theirs.wanted_m3 = inf


@kernel
def cross_exchange(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Two tanks exchange their next few operations, which often depend on each other's room or cargo."""
    one_tank = draft.picks[draw_pick(draft, number)].tank
    other_tank = draw_tank(draft, options, number)
    if one_tank == other_tank:
        return False
    length = _FEWEST_EXCHANGED + below(draft.rng, _MOST_EXCHANGED - _FEWEST_EXCHANGED + 1)
    for _ in range(length):
        user = next_user(draft, number, one_tank, other_tank)
        if user == NONE:
            break
        edit(draft, user)  # it leaves the rings, so the next search finds the one after it
        first = first_pick(draft, user)
        for place in range(first, first + draft.choices[user].tank_count):
            pick = draft.picks[place]
            if pick.tank == one_tank:
                pick.tank = other_tank
            elif pick.tank == other_tank:
                pick.tank = one_tank
    return draft.state.edited_count >= _FEWEST_EXCHANGED
