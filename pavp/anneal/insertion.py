"""Taking a whole call out of the plan, and putting it back at another berth or hour."""

from math import inf

from pavp.anneal.draft import RANK_GAP_H, SIMILAR_ROUTE, Draft, berth_hold, call_of, edit, hold_before
from pavp.anneal.options import ALL_ARMS, Options, cheapest_arms
from pavp.anneal.rng import below, chance, log_uniform_below
from pavp.jit import NONE, Record, inlined, kernel
from pavp.routing.tracing import count_bits

_CHANCE_TO_KEEP_ARM_COUNT = 0.75
_CHANCE_TO_SKIP_CHEAP_ARMS = 0.05  # they may be out
_CHANCE_OF_SEPARATE_ARMS = 0.8  # for parcels that may run at once
_CHANCE_TO_RANK_ALONE = 0.6
_MOST_CALLS_RANKED_ALONG = 4
_NARROW_GAP_H = RANK_GAP_H / 4  # fits between two ranks that are one gap apart


@kernel
def remove_call(draft: Draft, options: Options, number: int, berth: int) -> None:
    """Edit an operation's whole call, and give it a berth, with about as many arms as it had.

    The call must not be moored, and the berth must be one that it may use. `insert_call` has to follow.
    """
    call = call_of(draft, number)
    taken_arms = 0
    for each in range(call.first, call.last + 1):
        edit(draft, each)
        choice = draft.choices[each]
        choice.not_before_h = -inf
        if choice.berth == berth:
            continue
        count = count_bits(choice.arms)
        if not chance(draft.rng, _CHANCE_TO_KEEP_ARM_COUNT):
            count = 1 + below(draft.rng, draft.facts.max_arms)
        choice.berth = berth
        choice.arms = _draw_arms(draft.rng, options, options.offer_of[each, berth], taken_arms, count)
        draft.marks[each].route_request = SIMILAR_ROUTE
        taken_arms = 0
        if call.parallel > 1 and chance(draft.rng, _CHANCE_OF_SEPARATE_ARMS):
            taken_arms = choice.arms


@inlined
def _draw_arms(rng: Record, options: Options, offer: int, taken_arms: int, count: int) -> int:
    """Most often, the cheapest arms that are not taken."""
    arms = cheapest_arms(options, offer, ~taken_arms, count)
    if arms == 0 or chance(rng, _CHANCE_TO_SKIP_CHEAP_ARMS):
        skipped = cheapest_arms(options, offer, ALL_ARMS, below(rng, options.offers[offer].arm_count))
        arms = cheapest_arms(options, offer, ~skipped, count)
    return arms


@kernel
def insert_call(draft: Draft, number: int, rank_h: float, is_exact: bool) -> None:
    """Rank a removed call between the calls that have its berth before and after `rank_h`.

    Unless the rank `is_exact`, the call gets about the hour at which it will start, so that it takes its
    turn for lines and tanks fairly. Some of the calls that it then delays may be ranked anew too.
    Calls that are edited are not in the rings, so they are not seen. This overwrites `draft.chain`.
    """
    holds = draft.holds
    choices = draft.choices
    operations = draft.operations
    call = call_of(draft, number)
    berth = choices[number].berth
    mooring_h = draft.assets[berth].mooring_h
    hold = _end_of_call(draft, hold_before(draft, berth, rank_h, number))
    ahead = holds[hold].operation
    behind = holds[holds[hold].after].operation
    after_h = choices[ahead].rank_h if ahead != NONE else -inf

    calls_to_rank_along = 0
    if not is_exact:
        rank_h = max(call.earliest_moor_h, operations[ahead].frees_berth_h) + mooring_h
        if not chance(draft.rng, _CHANCE_TO_RANK_ALONE):
            calls_to_rank_along = 1 + log_uniform_below(draft.rng, _MOST_CALLS_RANKED_ALONG)

    count = 0  # of the operations in `draft.chain`
    while True:
        old_start_h = operations[call.first].start_h
        for each in range(call.first, call.last + 1):
            edit(draft, each)
            choices[each].rank_h = rank_h + operations[each].start_h - old_start_h
            draft.chain[count].operation = each
            count += 1
        rank_h += operations[call.last].frees_berth_h - old_start_h + mooring_h
        is_delayed = behind != NONE and choices[behind].rank_h < rank_h
        if calls_to_rank_along == 0 or not is_delayed or call_of(draft, behind).is_moored:
            break
        calls_to_rank_along -= 1
        call = call_of(draft, behind)
        behind = holds[holds[berth_hold(draft, call.last)].after].operation

    before_h = choices[behind].rank_h if behind != NONE else inf
    _squeeze_ranks(draft, count, after_h, before_h)


@inlined
def _end_of_call(draft: Draft, hold: int) -> int:
    """From any hold on a berth to the hold of that call's last operation. The berth's own hold stays."""
    while True:
        number = draft.holds[hold].operation
        if number == NONE or number == call_of(draft, number).last:
            return hold
        hold = draft.holds[hold].after


@inlined
def _squeeze_ranks(draft: Draft, count: int, after_h: float, before_h: float) -> None:
    """Make the ranks of the operations in `draft.chain` rise, and lie between two others."""
    for place in range(count):
        choice = draft.choices[draft.chain[place].operation]
        latest_h = before_h - _NARROW_GAP_H * (count - place)
        choice.rank_h = max(after_h + _NARROW_GAP_H, min(choice.rank_h, latest_h))
        after_h = choice.rank_h
