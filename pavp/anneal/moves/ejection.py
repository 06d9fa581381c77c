"""The ejection chain, for terminals whose good tanks are all taken.

Each link of `draft.chain` is an operation and the tank that it gives up. It takes the next link's tank.
"""

from math import inf, log

from pavp.anneal.draft import Draft, edit, find_pick, first_pick, hold_before
from pavp.anneal.drawing import draw_pick
from pavp.anneal.options import Options
from pavp.anneal.rng import uniform
from pavp.jit import NONE, Record, inlined, kernel

_MOST_EJECTIONS = 10
_MOST_LOSS = 3.0  # in temperatures. Lin and Kernighan's gain criterion: a chain may never fall far behind
_NOISE = 4.0  # in temperatures
_NOISE_SHARE = 0.2  # of a step's own change
_LEAST_DRAW = 1e-12  # keeps the logarithm finite


@kernel
def ejection_chain(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """A takes B's tank, B takes C's, and so on. The last takes a free tank, or the one that A gave up.

    Each takes the tank that looks best by its path alone, with noise. The chain is cut where it gains most.
    """
    chain = draft.chain
    freed_tank = draft.picks[draw_pick(draft, number)].tank
    chain[0].operation = number
    chain[0].tank = freed_tank
    change_usd = -_path_usd(draft, options, prices, number, freed_tank)

    best_change_usd = inf
    best_length = 0
    last_tank = freed_tank
    for length in range(1, min(_MOST_EJECTIONS + 1, len(chain))):
        tank, ejected, step_usd = _best_step(draft, options, prices, length, change_usd)
        if tank == NONE:
            break
        change_usd += step_usd
        if ejected == NONE:  # the tank is free, so the chain ends here
            if change_usd < best_change_usd:
                best_length = length
                last_tank = tank
            break
        chain[length].operation = ejected
        chain[length].tank = tank
        cycle_usd = change_usd + _path_usd(draft, options, prices, ejected, freed_tank)
        if cycle_usd < best_change_usd:
            best_change_usd = cycle_usd
            best_length = length + 1

    _pass_tanks_along(draft, best_length, last_tank)
    return best_length > 0


@inlined
def _best_step(
    draft: Draft, options: Options, prices: Record, length: int, change_usd: float
) -> tuple[int, int, float]:
    """The tank that the chain's last operation takes, the operation that this ejects, and the change in cost.

    The tank is NONE if none will do. The operation is NONE if the tank is free.
    """
    taker = draft.chain[length - 1].operation
    choice = draft.choices[taker]
    offer = options.offers[options.offer_of[taker, choice.berth]]
    best_step = (NONE, NONE, 0.0)
    least_noisy_usd = inf
    for item in range(offer.first_tank, offer.first_tank + offer.tank_count):
        tank = options.lists[item]
        step_usd = _path_usd(draft, options, prices, taker, tank)
        if change_usd + step_usd > _MOST_LOSS * prices.temperature_usd:
            continue
        rival = _rival(draft, taker, tank)
        is_own = find_pick(draft.picks, first_pick(draft, taker), choice.tank_count, tank) != NONE
        if is_own or _is_in_chain(draft, length, rival, tank):
            continue
        if rival != NONE:
            step_usd -= _path_usd(draft, options, prices, rival, tank)
        noise_usd = _NOISE * prices.temperature_usd + _NOISE_SHARE * abs(step_usd)
        noisy_usd = step_usd + noise_usd * log(uniform(draft.rng) + _LEAST_DRAW)
        if noisy_usd < least_noisy_usd:
            least_noisy_usd = noisy_usd
            best_step = (tank, rival, step_usd)
    return best_step


@inlined
def _is_in_chain(draft: Draft, length: int, number: int, tank: int) -> bool:
    for place in range(length):
        link = draft.chain[place]
        if link.operation == number or link.tank == tank:
            return True
    return False


@inlined
def _pass_tanks_along(draft: Draft, length: int, last_tank: int) -> None:
    for place in range(length):
        link = draft.chain[place]
        edit(draft, link.operation)
        tank_count = draft.choices[link.operation].tank_count
        pick = draft.picks[find_pick(draft.picks, first_pick(draft, link.operation), tank_count, link.tank)]
        pick.wanted_m3 = inf
        if place + 1 < length:
            pick.tank = draft.chain[place + 1].tank
        else:
            pick.tank = last_tank


@inlined
def _path_usd(draft: Draft, options: Options, prices: Record, number: int, tank: int) -> float:
    """What the cheapest path to a tank costs an operation, with its time; infinite if it has none."""
    way = options.ways[options.offer_of[number, draft.choices[number].berth], tank]
    if way.arms == 0:
        return inf
    return way.cost_usd + prices.usd_per_h * way.emptying_h


@inlined
def _rival(draft: Draft, number: int, tank: int) -> int:
    """Who has the tank when the operation wants it, or at any time if the tank never recovers; or NONE."""
    operation = draft.operations[number]
    before = draft.holds[hold_before(draft, tank, operation.start_h, number)]
    never_recovers = draft.assets[tank].inflow_m3h == 0
    for other in (before.operation, draft.holds[before.after].operation):
        rival = draft.operations[other]
        if other != NONE and not rival.is_kept:
            overlaps = rival.start_h < operation.end_h and operation.start_h < rival.end_h
            if overlaps or (never_recovers and rival.is_load == operation.is_load):
                return other
    return NONE
