"""The move that takes several calls at once to another berth."""

from pavp.anneal.draft import Draft, call_of
from pavp.anneal.drawing import draw_berth, next_user
from pavp.anneal.insertion import remove_call
from pavp.anneal.options import Options, may_use_berth
from pavp.anneal.rng import log_uniform_below
from pavp.jit import NONE, Record, kernel

_FEWEST_CALLS = 2
_MORE_CALLS = 16  # at most


@kernel
def swap_blocks(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Two berths exchange their next few calls. Each call keeps its place in the order."""
    first = call_of(draft, number).first
    one_berth = draft.choices[first].berth
    other_berth = draw_berth(draft, options, number)
    if one_berth == other_berth:
        return False
    call_count = 0
    for _ in range(_FEWEST_CALLS + log_uniform_below(draft.rng, _MORE_CALLS)):
        user = next_user(draft, first, one_berth, other_berth)
        if user == NONE:
            break
        berth = one_berth + other_berth - draft.choices[user].berth
        call = call_of(draft, user)
        if user != call.first or call.is_moored or not may_use_berth(options, user, berth):
            break
        remove_call(draft, options, user, berth)  # it leaves the rings, so the next search finds another
        call_count += 1
    return call_count >= _FEWEST_CALLS
