"""Moves that change one operation's tanks, or their shares."""

from math import inf

from pavp.anneal.draft import Draft, berth_hold, edit, find_pick, first_pick
from pavp.anneal.drawing import draw_pick, draw_tank
from pavp.anneal.options import Options
from pavp.anneal.rng import below, chance, fraction, uniform
from pavp.jit import NONE, Record, inlined, kernel
from pavp.routing.service import SLACK_M3

_CHANCE_TO_FORGET_SHARES = 0.8
_CHANCE_OF_ANOTHER_STEP = 0.25
_CHANCE_TO_ADD_LAST = 0.3  # or else the new tank fills before one that the operation has
# One draw from 0 to 1 decides the kind of a step. Between these ranges, a new tank replaces an old one.
_DROP_BELOW = 0.15
_REORDER_BELOW = 0.3
_REPLACE_ALL_ABOVE = 0.8
_ADD_ABOVE = 0.85

_CHANCE_TO_SUIT_NEXT_USER = 0.5
_CHANCE_TO_SHIFT_TO_OWN_TANK = 0.9
_USERS_AHEAD = 4


@kernel
def reassign_tanks(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Add, drop or replace a tank, or change which fills first. Now and then, take several such steps."""
    edit(draft, number)
    choice = draft.choices[number]
    if chance(draft.rng, _CHANCE_TO_FORGET_SHARES):
        choice.not_before_h = -inf
        first = first_pick(draft, number)
        for pick in range(first, first + choice.tank_count):
            draft.picks[pick].wanted_m3 = inf
    if not _change_one_tank(draft, options, number):
        return False
    while chance(draft.rng, _CHANCE_OF_ANOTHER_STEP):
        if not _change_one_tank(draft, options, number):
            break
    return True


@kernel
def _change_one_tank(draft: Draft, options: Options, number: int) -> bool:
    """One step of `reassign_tanks`. Returns False if it would replace a tank by itself."""
    choice = draft.choices[number]
    picks = draft.picks
    count = choice.tank_count
    first = first_pick(draft, number)
    pick = draw_pick(draft, number)
    kind = uniform(draft.rng)

    if kind < _DROP_BELOW and count > 1:
        for later in range(pick + 1, first + count):
            picks[later - 1] = picks[later]
        choice.tank_count -= 1
        return True

    if kind < _REORDER_BELOW and count > 1:
        distance = 1 + below(draft.rng, count - 1)
        tank = picks[first + (pick - first + distance) % count].tank
    else:
        tank = draw_tank(draft, options, number)
    own_pick = find_pick(picks, first, count, tank)
    if own_pick == pick:
        return False

    if own_pick != NONE:  # the two change places
        picks[own_pick].tank = picks[pick].tank
    elif kind > _ADD_ABOVE and count < draft.facts.pick_width:
        choice.tank_count += 1
        if chance(draft.rng, _CHANCE_TO_ADD_LAST):
            pick = first + count
        else:
            picks[first + count] = picks[pick]
    elif kind > _REPLACE_ALL_ABOVE:
        choice.tank_count = 1
        pick = first
    picks[pick].tank = tank
    picks[pick].wanted_m3 = inf
    return True


@kernel
def shift_volume(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Move part of one tank's share to another tank, perhaps a new one."""
    edit(draft, number)
    choice = draft.choices[number]
    picks = draft.picks
    first = first_pick(draft, number)
    first_tank_hold = berth_hold(draft, number) + 1
    for slot in range(choice.tank_count):
        picks[first + slot].wanted_m3 = draft.holds[first_tank_hold + slot].share_m3

    slot = below(draft.rng, choice.tank_count)
    source = picks[first + slot]
    moved_m3 = source.wanted_m3 * fraction(draft.rng)
    if chance(draft.rng, _CHANCE_TO_SUIT_NEXT_USER):
        hold = draft.holds[first_tank_hold + below(draft.rng, choice.tank_count)]
        if draft.holds[hold.after].operation != NONE:
            moved_m3 = _lacking_m3(draft, hold)
    tank = picks[draw_pick(draft, number)].tank
    if tank == source.tank or not chance(draft.rng, _CHANCE_TO_SHIFT_TO_OWN_TANK):
        tank = draw_tank(draft, options, number)
    if tank == source.tank or not SLACK_M3 < moved_m3 < source.wanted_m3:
        return False

    target = find_pick(picks, first, choice.tank_count, tank)
    if target == NONE:
        if choice.tank_count == draft.facts.pick_width:
            return False
        target = first + choice.tank_count
        picks[target].tank = tank
        picks[target].wanted_m3 = 0.0
        choice.tank_count += 1
    source.wanted_m3 -= moved_m3
    picks[target].wanted_m3 += moved_m3
    return True


@inlined
def _lacking_m3(draft: Draft, hold: Record) -> float:
    """The room or cargo that one of a tank's next few users lacks, or else what the next one waits for."""
    later = draft.holds[hold.after]
    follower = draft.operations[later.operation]
    for _ in range(_USERS_AHEAD):
        if later.operation == NONE:
            break
        user = draft.operations[later.operation]
        if user.unplaced_h:
            return user.unplaced_h * user.pump_m3h
        later = draft.holds[later.after]
    waits_from_h = max(hold.rests_until_h, draft.calls[follower.call].earliest_moor_h)
    return (follower.ready_h - waits_from_h) * abs(draft.assets[hold.asset].inflow_m3h)


@kernel
def drop_idle_tanks(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Leave out the tanks that get no share, as rule 6 demands."""
    edit(draft, number)
    choice = draft.choices[number]
    first = first_pick(draft, number)
    first_tank_hold = berth_hold(draft, number) + 1
    count = 0
    for slot in range(choice.tank_count):
        if draft.holds[first_tank_hold + slot].share_m3 > 0:
            draft.picks[first + count] = draft.picks[first + slot]
            count += 1
    choice.tank_count = count
    return count > 0
