"""The table of all moves. A walk knows a move by its place in it."""

from collections.abc import Callable
from dataclasses import dataclass

from pavp.anneal.draft import Draft
from pavp.anneal.moves.arms import change_arms
from pavp.anneal.moves.ejection import ejection_chain
from pavp.anneal.moves.order import insert_idle_time, relocate, shift, swap_calls
from pavp.anneal.moves.routes import reroute, swap_routes
from pavp.anneal.moves.tank_exchanges import cross_exchange, swap_tanks
from pavp.anneal.moves.tanks import drop_idle_tanks, reassign_tanks, shift_volume
from pavp.anneal.options import Options
from pavp.anneal.repair import FIT_ALL, FIT_ROUTE, FIT_TO_ARMS, NO_REPAIR, repair_edited
from pavp.jit import Record, inlined

MoveFunction = Callable[[Draft, Options, Record, int], bool]


@dataclass(frozen=True)
class Move:
    """A move, how often to draw it, and what has to follow it."""

    function: MoveFunction
    weight: float  # how often it is drawn at first, beside the others
    needs: tuple[str, ...]  # what a case must have for it to be drawn at all: see `selection.features_of`
    repair: int = NO_REPAIR
    may_change_line: bool = True  # whether the repair may also try other lines for what it has edited


MOVES = (
    Move(change_arms, weight=6, needs=("arms",), repair=FIT_TO_ARMS),
    Move(reassign_tanks, weight=12, needs=("tanks",), repair=FIT_ALL),
    Move(shift_volume, weight=2, needs=("tanks", "parcels"), repair=FIT_TO_ARMS),
    Move(reroute, weight=4, needs=("routes",), may_change_line=False),
    Move(insert_idle_time, weight=1, needs=("flows", "parcels")),
    Move(drop_idle_tanks, weight=0, needs=(), repair=FIT_ROUTE),  # a walk calls it when a tank is idle
    Move(cross_exchange, weight=3, needs=("tanks", "parcels"), repair=FIT_TO_ARMS, may_change_line=False),
    Move(ejection_chain, weight=2, needs=("tanks", "parcels"), repair=FIT_ALL),
    Move(relocate, weight=6, needs=("berths",)),
    Move(shift, weight=6, needs=("calls",)),
    Move(swap_calls, weight=5, needs=("calls",)),
    Move(swap_tanks, weight=4, needs=("tanks", "parcels"), repair=FIT_ALL),
    Move(swap_routes, weight=2, needs=("routes", "parcels"), may_change_line=False),
)


def move_number(function: MoveFunction) -> int:
    """A move's place in `MOVES`."""
    return [move.function for move in MOVES].index(function)


def _caller(first: int) -> Callable[[int, Draft, Options, Record, int], bool]:
    """A kernel that calls a move by its number, which is `first` or more.

    Compiled code cannot look a function up in a table, so this builds a chain of comparisons from it.
    """
    function = MOVES[first].function
    if first == len(MOVES) - 1:

        def call_last(move: int, draft: Draft, options: Options, prices: Record, number: int) -> bool:
            return function(draft, options, prices, number)

        return inlined(call_last)

    call_later = _caller(first + 1)

    def call(move: int, draft: Draft, options: Options, prices: Record, number: int) -> bool:
        if move == first:
            return function(draft, options, prices, number)
        return call_later(move, draft, options, prices, number)

    return inlined(call)


_call_move = _caller(0)
_REPAIRS = tuple(move.repair for move in MOVES)
_MAY_CHANGE_LINE = tuple(move.may_change_line for move in MOVES)


@inlined
def make_move(move: int, draft: Draft, options: Options, prices: Record, number: int) -> bool:
    """Make a move from an operation, and repair what it has edited. Returns whether both were possible."""
    if not _call_move(move, draft, options, prices, number):
        return False
    return repair_edited(draft, options, _REPAIRS[move], _MAY_CHANGE_LINE[move])
