"""Moves that change where and when a call is served."""

from math import inf

from pavp.anneal.draft import LIKE_ROUTE, Draft, berth_hold, edit, seek
from pavp.anneal.equipment import cheapest_arms
from pavp.anneal.menu import Menu
from pavp.anneal.rng import below, chance, fraction, low_below, uniform
from pavp.jit import NONE, ZERO, inlined, kernel
from pavp.routing.tracing import count_bits

GAP_H = 1e-6  # between ranks


@kernel
def draw_partner(draft: Draft, number: int, asset: int) -> int:
    """An operation that holds an asset at about the same time as this one, or NONE."""
    rng, holds = draft.state[0], draft.holds
    hold = seek(holds, draft.choices, draft.cursors, asset, draft.choices[number].rank_h, number)
    is_later, found = chance(rng, 0.5), NONE
    hold = holds[hold].after if is_later else hold
    steps = 1 + low_below(rng, ZERO + (3 if chance(rng, 0.7) else 24))
    while steps and holds[hold].operation != NONE and not draft.operations[holds[hold].operation].is_kept:
        if holds[hold].operation != number:
            found, steps = holds[hold].operation, steps - 1
        hold = holds[hold].after if is_later else holds[hold].before
    return found


@inlined
def draw_berth(draft: Draft, menu: Menu, number: int) -> int:
    """One of the berths that may serve an operation's call."""
    first = menu.ways.shape[1]
    while True:
        berth = first + below(draft.state[0], menu.offer_of.shape[1] - first)
        if menu.offer_of[number, berth] != NONE:
            return berth


@inlined
def shift_past(draft: Draft, number: int, other: int) -> None:
    """Give an operation its turn just before another that is ahead of it, or just after one that is behind.

    The parcels of its call come along where they have to.
    """
    call, choices = draft.calls[draft.operations[number].call], draft.choices
    step = 1 if choices[other].rank_h > choices[number].rank_h else -1
    rank_h = choices[other].rank_h + step * GAP_H
    while (
        call.first <= number <= call.last
        and not draft.operations[number].is_kept
        and step * (rank_h - choices[number].rank_h) > 0
    ):
        edit(draft, number)
        choices[number].rank_h, choices[number].not_before_h = rank_h, -inf
        number, rank_h = number + step, rank_h + step * GAP_H


@inlined
def change_delay(draft: Draft, number: int) -> bool:
    """Drop an operation's delay, or give it one where that can help.

    Waiting changes the shares of several tanks. It can also keep a tank's own flow from taking away the
    cargo, or the room, that this operation leaves for the next.
    """
    rng, choice, operation = draft.state[0], draft.choices[number], draft.operations[number]
    if choice.not_before_h > -inf and chance(rng, 0.7):
        choice.not_before_h = -inf
        return True
    choice.not_before_h = operation.start_h + fraction(rng) * operation.duration_h
    first = berth_hold(draft, number) + 1
    for hold in draft.holds[first : first + choice.tank_count]:
        follower = draft.operations[draft.holds[hold.after].operation]
        if follower.unplaced_h and follower.is_load != operation.is_load:
            spare_h = follower.start_h - hold.rests_until_h
            choice.not_before_h = operation.start_h + spare_h * min(1.0, 2 * uniform(rng))
            return spare_h > 0
    return choice.tank_count > 1


@kernel
def lift_call(draft: Draft, menu: Menu, number: int, berth: int) -> None:
    """Take out an operation's whole call, and give it about as many arms at a berth."""
    rng, call = draft.state[0], draft.calls[draft.operations[number].call]
    taken = ZERO
    for each in range(call.first, call.last + 1):
        edit(draft, each)
        choice, offer = draft.choices[each], menu.offer_of[each, berth]
        choice.not_before_h = -inf
        if choice.berth != berth:
            count = count_bits(choice.arms) if chance(rng, 0.75) else 1 + below(rng, rng.max_arms)
            arms = cheapest_arms(menu, offer, ~taken, count)
            if not arms or chance(rng, 0.05):  # the cheapest arm may be out
                arms = cheapest_arms(
                    menu,
                    offer,
                    ~cheapest_arms(menu, offer, NONE, below(rng, menu.offers[offer].arm_count)),
                    count,
                )
            choice.berth, choice.arms, draft.marks[each].route_wish = berth, arms, LIKE_ROUTE
            taken = arms if call.parallel > 1 and chance(rng, 0.8) else ZERO


@kernel
def seat(draft: Draft, number: int, hour: float, is_exact: bool) -> None:
    """Rank a lifted call between those that have its berth before and after an hour.

    Unless the hour `is_exact`, it ranks at about the hour when it will start, so that it takes its turn for
    lines and tanks fairly. Some of the calls that it then delays may be ranked anew too.
    """
    rng = draft.state[0]
    holds = draft.holds
    choices = draft.choices
    operations = draft.operations
    marks = draft.marks
    asset, call = choices[number].berth, draft.calls[operations[number].call]
    mooring_h = draft.assets[asset].mooring_h
    hold = seek(holds, choices, draft.cursors, asset, hour, number)
    while hold != asset and holds[hold].operation != draft.calls[operations[holds[hold].operation].call].last:
        hold = holds[hold].after
    ahead, hold = holds[hold].operation, holds[hold].after
    low_h = choices[ahead].rank_h if ahead != NONE else -inf
    if not is_exact:
        hour = max(call.earliest_moor_h, operations[ahead].frees_berth_h) + mooring_h
    count, ripples = 0, 0 if is_exact or chance(rng, 0.6) else 1 + low_below(rng, ZERO + 4)
    while True:
        for each in range(call.first, call.last + 1):
            edit(draft, each)
            choices[each].rank_h = hour + operations[each].start_h - operations[call.first].start_h
            marks[count].chained, count = each, count + 1
        hour += operations[call.last].frees_berth_h - operations[call.first].start_h + mooring_h
        behind = holds[hold].operation
        if (
            ripples == 0
            or behind == NONE
            or choices[behind].rank_h >= hour
            or draft.calls[operations[behind].call].is_moored
        ):
            break
        call, ripples = draft.calls[operations[behind].call], ripples - 1
        hold = holds[berth_hold(draft, call.last)].after
    high_h = choices[behind].rank_h if behind != NONE else inf
    for place in range(count):
        choice = choices[marks[place].chained]
        choice.rank_h = low_h = max(
            low_h + GAP_H / 4, min(choice.rank_h, high_h - GAP_H / 4 * (count - place))
        )
