"""The move that changes an operation's arms."""

from pavp.anneal.draft import Draft, call_of, edit
from pavp.anneal.options import ALL_ARMS, Options, cheapest_arms, has_fixed_arms
from pavp.anneal.rng import below, chance, either_way, one_bit_of
from pavp.jit import Record, inlined, kernel
from pavp.routing.tracing import count_bits

_CHANCE_TO_CHANGE_COUNT = 0.7
_CHANCE_TO_CHANGE_COUNT_BY_ONE = 0.8
_CHANCE_TO_SPARE_THE_CALLS_ARMS = 0.6
_CHANCE_TO_REPLACE = 0.6  # rather than add


@kernel
def change_arms(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """A change of mode: take the cheapest arms in another number, or add, drop or replace one arm."""
    choice = draft.choices[number]
    if has_fixed_arms(options, number, choice.berth):
        return False
    edit(draft, number)
    old_arms = choice.arms
    offer = options.offer_of[number, choice.berth]
    most = min(options.offers[offer].arm_count, draft.facts.max_arms)
    if chance(draft.rng, _CHANCE_TO_CHANGE_COUNT):
        count = _draw_count(draft.rng, count_bits(old_arms), most)
        choice.arms = cheapest_arms(options, offer, _draw_allowed_arms(draft, number), count)
    else:
        choice.arms = _add_drop_or_replace(draft.rng, options, offer, old_arms, most)
    _take_arms_from_neighbour(draft, options, number)
    return choice.arms != 0 and choice.arms != old_arms


@inlined
def _draw_count(rng: Record, old_count: int, most: int) -> int:
    count = old_count + either_way(rng)
    if 1 <= count <= most and chance(rng, _CHANCE_TO_CHANGE_COUNT_BY_ONE):
        return count
    return 1 + below(rng, most)


@inlined
def _draw_allowed_arms(draft: Draft, number: int) -> int:
    """All arms; or, where a call's parcels may run at once, often those that its other parcels leave free."""
    call = call_of(draft, number)
    allowed = ALL_ARMS
    if call.parallel > 1 and chance(draft.rng, _CHANCE_TO_SPARE_THE_CALLS_ARMS):
        for other in range(call.first, call.last + 1):
            if other != number:
                allowed &= ~draft.choices[other].arms
    return allowed


@inlined
def _add_drop_or_replace(rng: Record, options: Options, offer: int, arms: int, most: int) -> int:
    listed = options.offers[offer]
    arm = options.lists[listed.first_arm + below(rng, listed.arm_count)]
    if arms & arm:
        return arms & ~arm
    if count_bits(arms) >= most or chance(rng, _CHANCE_TO_REPLACE):
        arms &= ~one_bit_of(rng, arms)
    return arms | arm


@inlined
def _take_arms_from_neighbour(draft: Draft, options: Options, number: int) -> None:
    """Where parcels may run at once, a neighbour in the call gives up the arms that this one has taken."""
    call = call_of(draft, number)
    neighbour = number + either_way(draft.rng)
    if call.parallel > 1 and call.first <= neighbour <= call.last and not draft.operations[neighbour].is_kept:
        choice = draft.choices[neighbour]
        arms_left = choice.arms & ~draft.choices[number].arms
        if (
            arms_left != 0
            and arms_left != choice.arms
            and not has_fixed_arms(options, neighbour, choice.berth)
        ):
            edit(draft, neighbour)
            choice.arms = arms_left
