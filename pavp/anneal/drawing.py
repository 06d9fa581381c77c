"""Drawing the berth, the tank or the second operation that a move needs."""

from pavp.anneal.draft import Draft, berth_hold, first_pick, hold_before
from pavp.anneal.options import Options, may_use_berth
from pavp.anneal.rng import below, chance, coin_toss, either_way, log_uniform_below
from pavp.jit import NONE, inlined, kernel

_CHANCE_OF_NEIGHBOURING_TANK = 0.4
_NEIGHBOURING_TANKS = 6  # on either side
_CHANCE_OF_NEAR_PARTNER = 0.7
_NEAR_PARTNERS = 3  # on either side
_FAR_PARTNERS = 24
_CHANCE_TO_SWAP_AT_ANY_BERTH = 0.6


@inlined
def draw_berth(draft: Draft, options: Options, number: int) -> int:
    """One of the berths that may serve an operation's call, perhaps its own."""
    first_berth = options.ways.shape[1]  # as assets, the berths follow the tanks
    berth_count = options.offer_of.shape[1] - first_berth
    while True:
        berth = first_berth + below(draft.rng, berth_count)
        if may_use_berth(options, number, berth):
            return berth


@inlined
def draw_pick(draft: Draft, number: int) -> int:
    """The place in `picks` of one of an operation's own tanks."""
    return first_pick(draft, number) + below(draft.rng, draft.choices[number].tank_count)


@kernel
def draw_tank(draft: Draft, options: Options, number: int) -> int:
    """A tank that the operation may use: most often one near its berth, or beside one that it has."""
    rng = draft.rng
    choice = draft.choices[number]
    offer = options.offers[options.offer_of[number, choice.berth]]
    if offer.tank_count > 2 and choice.tank_count > 0 and chance(rng, _CHANCE_OF_NEIGHBOURING_TANK):
        own_tank = draft.picks[draw_pick(draft, number)].tank
        for place in range(offer.tank_count):
            if options.lists[offer.first_neighbour + place] == own_tank:
                distance = 1 + log_uniform_below(rng, _NEIGHBOURING_TANKS)
                neighbour = place + distance * either_way(rng)
                if 0 <= neighbour < offer.tank_count:
                    return options.lists[offer.first_neighbour + neighbour]
    return options.lists[offer.first_tank + log_uniform_below(rng, offer.tank_count)]


@inlined
def draw_held_asset(draft: Draft, number: int) -> int:
    """The operation's berth, or one of its tanks or lines."""
    hold = berth_hold(draft, number) + below(draft.rng, draft.operations[number].hold_count)
    return draft.holds[hold].asset


@kernel
def draw_asset_to_swap_at(draft: Draft, options: Options, number: int) -> int:
    """Where to look for a partner to swap with: at any berth that suits, or on something that it holds."""
    held = draw_held_asset(draft, number)
    if chance(draft.rng, _CHANCE_TO_SWAP_AT_ANY_BERTH):
        return draw_berth(draft, options, number)
    return held


@kernel
def draw_partner(draft: Draft, number: int, asset: int) -> int:
    """Another operation that holds an asset at about the same time and is not kept, or NONE."""
    rng = draft.rng
    holds = draft.holds
    hold = hold_before(draft, asset, draft.choices[number].rank_h, number)
    looks_later = coin_toss(rng)
    if looks_later:
        hold = holds[hold].after
    reach = _NEAR_PARTNERS if chance(rng, _CHANCE_OF_NEAR_PARTNER) else _FAR_PARTNERS
    steps_left = 1 + log_uniform_below(rng, reach)

    partner = NONE
    while steps_left > 0:
        user = holds[hold].operation
        if user == NONE or draft.operations[user].is_kept:
            break
        if user != number:
            partner = user
            steps_left -= 1
        hold = holds[hold].after if looks_later else holds[hold].before
    return partner


@inlined
def next_user(draft: Draft, number: int, one_asset: int, other_asset: int) -> int:
    """The first operation on either asset, from this operation's rank on; or NONE."""
    choices = draft.choices
    earliest = NONE
    for asset in (one_asset, other_asset):
        hold = hold_before(draft, asset, choices[number].rank_h, number)
        user = draft.holds[draft.holds[hold].after].operation
        if user != NONE and (earliest == NONE or choices[user].rank_h < choices[earliest].rank_h):
            earliest = user
    return earliest
