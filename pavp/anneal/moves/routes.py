"""Moves that change only routes. They make a request, and `rerouting` finds the route."""

from pavp.anneal.draft import DETOUR, FREE_ROUTE, OTHER_ROUTE, SIMILAR_ROUTE, Draft, edit
from pavp.anneal.drawing import draw_asset_to_swap_at, draw_partner
from pavp.anneal.options import Options
from pavp.anneal.rng import chance, uniform
from pavp.jit import NONE, Record, inlined, kernel

# One draw from 0 to 1 decides the request. Above these, it is for any other route.
_FREE_ROUTE_BELOW = 0.3
_DETOUR_BELOW = 0.5

_CHANCE_TO_TAKE_PARTNERS_LINES = 0.4


@kernel
def reroute(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Take another route: one that is free, one round a line that it uses now, or any other."""
    edit(draft, number)
    mark = draft.marks[number]
    kind = uniform(draft.rng)
    if kind < _FREE_ROUTE_BELOW:
        mark.route_request = FREE_ROUTE
    elif kind < _DETOUR_BELOW and draft.facts.may_detour:
        mark.route_request = DETOUR
    else:
        mark.route_request = OTHER_ROUTE
    return True


@kernel
def swap_routes(draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Two operations change routes at once. Each takes the other's lines, or any other route."""
    other = draw_partner(draft, number, draw_asset_to_swap_at(draft, options, number))
    if other == NONE:
        return False
    _request_new_lines(draft, number, other)
    _request_new_lines(draft, other, number)
    return True


@inlined
def _request_new_lines(draft: Draft, number: int, partner: int) -> None:
    edit(draft, number)
    mark = draft.marks[number]
    if chance(draft.rng, _CHANCE_TO_TAKE_PARTNERS_LINES):
        mark.route_request = SIMILAR_ROUTE
        mark.line_bits = draft.operations[partner].line_bits
    else:
        mark.route_request = OTHER_ROUTE
