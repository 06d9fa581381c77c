"""Moves that pass tanks from one operation to another."""

from math import inf, log

from pavp.anneal.draft import Draft, edit, seek
from pavp.anneal.equipment import draw_tank, slot_of
from pavp.anneal.menu import Menu
from pavp.anneal.rng import below, chance, uniform
from pavp.jit import NONE, ZERO, Record, inlined

_LONGEST_CHAIN = 10


@inlined
def trade_tanks(draft: Draft, menu: Menu, number: int, other: int, asset: int) -> bool:
    """Two operations trade all their tanks, or one: the `asset`, if that is a tank of the other."""
    rng, picks, mine, theirs = draft.state[0], draft.picks, draft.choices[number], draft.choices[other]
    my_first, their_first, count = number * rng.pick_width, other * rng.pick_width, 1
    trades_all = chance(rng, 0.3)
    if not trades_all:
        wanted = slot_of(picks, their_first, theirs.tank_count, asset)
        my_first += below(rng, mine.tank_count)
        their_first = their_first + below(rng, theirs.tank_count) if wanted == NONE else wanted
    my_tank, their_tank = picks[my_first].tank, picks[their_first].tank
    if (
        my_tank == their_tank
        or not menu.ways[menu.offer_of[number, mine.berth], their_tank].arms
        or not menu.ways[menu.offer_of[other, theirs.berth], my_tank].arms
    ):
        return False
    for each in (number, other):
        edit(draft, each)
    if trades_all:
        count, mine.tank_count, theirs.tank_count = (
            max(mine.tank_count, theirs.tank_count),
            theirs.tank_count,
            mine.tank_count,
        )
    for slot in range(count):
        my_pick, their_pick = picks[my_first + slot], picks[their_first + slot]
        my_pick.tank, their_pick.tank = their_pick.tank, my_pick.tank
        my_pick.wanted_m3 = their_pick.wanted_m3 = inf
    return True


@inlined
def exchange_tanks(draft: Draft, menu: Menu, number: int) -> bool:
    """Two tanks exchange their next few operations, which often depend on each other's room or cargo."""
    rng, holds, picks, choices = draft.state[0], draft.holds, draft.picks, draft.choices
    mine = picks[number * rng.pick_width + below(rng, choices[number].tank_count)].tank
    theirs, rank_h = draw_tank(draft, menu, number), choices[number].rank_h
    for _ in range(2 + below(rng, _LONGEST_CHAIN) if mine != theirs else 0):
        each = NONE
        for tank in (mine, theirs):  # an edited operation has left the rings
            user = holds[holds[seek(holds, choices, draft.cursors, tank, rank_h, number)].after].operation
            if user != NONE and (each == NONE or choices[user].rank_h < choices[each].rank_h):
                each = user
        if each == NONE:
            break
        edit(draft, each)
        for pick in picks[each * rng.pick_width : each * rng.pick_width + choices[each].tank_count]:
            pick.tank = theirs if pick.tank == mine else mine if pick.tank == theirs else pick.tank
    return rng.edited_count > 1


@inlined
def pass_tanks_on(draft: Draft, menu: Menu, number: int, prices: Record) -> bool:
    """An ejection chain: A takes B's tank, B takes C's, and the last takes a free one or A's.

    Each takes the tank that looks best by its path alone, with noise; the chain ends where that sum is least.
    """
    rng, marks, picks, choices = draft.state[0], draft.marks, draft.picks, draft.choices
    given_up = picks[number * rng.pick_width + below(rng, choices[number].tank_count)].tank
    marks[0].chained, marks[0].chained_tank = number, given_up
    change_usd = -_way_usd(draft, menu, number, given_up, prices)
    least_usd = inf
    length = ZERO
    last_tank = given_up
    for link in range(min(_LONGEST_CHAIN, len(marks) - 1)):
        taker = marks[link].chained
        offer = menu.offers[menu.offer_of[taker, choices[taker].berth]]
        best_usd, step_usd, next_taker, next_tank = inf, 0.0, NONE, NONE
        for tank in menu.lists[offer.first_tank : offer.first_tank + offer.tank_count]:
            usd = _way_usd(draft, menu, taker, tank, prices)
            if change_usd + usd > 3 * prices.temperature_usd:  # Lin and Kernighan's test: stay ahead
                continue
            rival = _rival(draft, taker, tank)
            is_new = slot_of(picks, taker * rng.pick_width, choices[taker].tank_count, tank) == NONE
            for earlier in range(link + 1):
                is_new = is_new and marks[earlier].chained != rival and marks[earlier].chained_tank != tank
            if is_new:
                usd -= _way_usd(draft, menu, rival, tank, prices) if rival != NONE else 0.0
                noisy_usd = usd + (4 * prices.temperature_usd + 0.2 * abs(usd)) * log(uniform(rng) + 1e-12)
                if noisy_usd < best_usd:
                    best_usd, step_usd, next_taker, next_tank = noisy_usd, usd, rival, tank
        if next_tank == NONE:
            break
        change_usd += step_usd
        if next_taker == NONE:
            if change_usd < least_usd:
                length, last_tank = link + 1, next_tank
            break
        marks[link + 1].chained, marks[link + 1].chained_tank = next_taker, next_tank
        closed_usd = change_usd + _way_usd(draft, menu, next_taker, given_up, prices)
        if closed_usd < least_usd:
            least_usd, length, last_tank = closed_usd, link + 2, given_up
    for link in range(length):
        taker = marks[link].chained
        edit(draft, taker)
        pick = picks[
            slot_of(picks, taker * rng.pick_width, choices[taker].tank_count, marks[link].chained_tank)
        ]
        pick.tank, pick.wanted_m3 = marks[link + 1].chained_tank if link + 1 < length else last_tank, inf
    return length > 0


@inlined
def _way_usd(draft: Draft, menu: Menu, number: int, tank: int, prices: Record) -> float:
    way = menu.ways[menu.offer_of[number, draft.choices[number].berth], tank]
    return way.usd + prices.usd_per_h * way.hours if way.arms else inf


@inlined
def _rival(draft: Draft, number: int, tank: int) -> int:
    """Who has the tank when the operation wants it, or at any time if the tank never recovers; or NONE."""
    operation, holds = draft.operations[number], draft.holds
    hold = seek(holds, draft.choices, draft.cursors, tank, operation.start_h, number)
    for other in (holds[hold].operation, holds[holds[hold].after].operation):
        rival = draft.operations[other]
        overlaps = rival.start_h < operation.end_h and operation.start_h < rival.end_h
        is_rival = overlaps or (draft.assets[tank].inflow_m3h == 0 and rival.is_load == operation.is_load)
        if other != NONE and not rival.is_kept and is_rival:
            return other
    return NONE
