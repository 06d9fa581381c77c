"""The loop that gives operations their turns, each behind whatever already holds what it needs."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pavp.jit import NONE, ZERO, Floats, Ints, Records, constants, entry_point, inlined, kernel
from pavp.routing.route_book import NO_ROUTE, RouteBook
from pavp.routing.router import find_routes, first_arm_node
from pavp.routing.tracing import make_room, record_route, trace
from pavp.scheduling import queueing
from pavp.scheduling.engine import equip, place
from pavp.scheduling.spans import is_out
from pavp.scheduling.stock import level_m3
from pavp.scheduling.timetable import CARGO_BITS, Timetable, first_hold, link, unlink

# How to go through a batch's operations: one by one as listed, as one call, or as all the calls that wait.
AS_LISTED, ONE_CALL, WHOLE_QUEUE = constants(3)
# What a router in Python is told when it is asked for an operation's next union of segments.
NEW_SEARCH, WAS_SOUND, WAS_UNSOUND = constants(3)
SCORES = "cost_usd", "delay", "late_h", "overwait_h", "unplaced_h", "closed_h", "unrouted", "gone_h", "short"

Ask = Callable[[int, int], int]  # leaves the union in the book, and gives its size, or 0 if it has no more

_next_call, _settle_turn = inlined(queueing.next_call), inlined(queueing.settle_turn)


class Batch(NamedTuple):
    """Candidates for some operations. If `segments` has rows, the one candidate stays in the timetable."""

    operations: Ints
    columns: Ints  # by operation: its place in `operations`
    choices: Records  # by candidate and place
    picks: Records  # by candidate, place and slot
    scores: Floats  # out: by candidate, the `SCORES`
    segments: NDArray[np.bool_]  # out: by place and segment


@entry_point
def serve(timetable: Timetable, book: RouteBook, batch: Batch, manner: int, uses_ask: bool, ask: Ask) -> None:
    """Place each candidate in turn, and score it."""
    operations, calls, holds = timetable.operations, timetable.calls, timetable.holds
    for candidate in range(len(batch.scores)):
        for call in calls[: len(calls) if manner == WHOLE_QUEUE else 0]:
            call.turn = queueing.SERVED if operations[call.last].is_kept else queueing.WAITING
        unserved, first, end = ZERO, ZERO, len(batch.operations)
        while True:
            if manner == WHOLE_QUEUE:
                while unserved < len(calls) and calls[unserved].turn == queueing.SERVED:
                    unserved += 1
                turn = _next_call(calls, unserved)
                if turn == NONE:
                    break
                first, end = batch.columns[calls[turn].first], batch.columns[calls[turn].last] + 1
            column, moor_from_h, short_cargoes = first, -inf, ZERO
            while column < end:
                number = batch.operations[column]
                operation, choice = operations[number], timetable.choices[number]
                timetable.choices[number] = batch.choices[candidate, column]
                choice.moor_from_h = max(choice.moor_from_h, moor_from_h)
                for slot in range(choice.tank_count):
                    timetable.picks[number * batch.picks.shape[2] + slot] = batch.picks[
                        candidate, column, slot
                    ]
                route = book.routes[_serve_operation(timetable, book, number, uses_ask, ask)]
                for segment in range(batch.segments.shape[1] if len(batch.segments) else 0):
                    batch.segments[column, segment] = False
                for item in range(route.first_segment, route.first_line if len(batch.segments) else 0):
                    batch.segments[column, book.lists[item]] = True
                short_cargoes |= (operation.unplaced_h > 0) << operation.cargo % CARGO_BITS
                column += 1
                if operation.rewind_h < inf and manner != AS_LISTED:
                    for each in batch.operations[first:column]:
                        unlink(holds, first_hold(timetable, each), operations[each].hold_count)
                    column, moor_from_h, short_cargoes = first, operation.rewind_h, ZERO
            if manner != WHOLE_QUEUE:
                break
            if not _settle_turn(calls, unserved, turn, short_cargoes):
                for each in batch.operations[first:end]:
                    unlink(holds, first_hold(timetable, each), operations[each].hold_count)

        scores = batch.scores[candidate]
        for number in batch.operations:
            operation = operations[number]
            scores[0] += operation.cost_usd
            scores[1] += operation.delay
            scores[2] += operation.late_h
            scores[3] += operation.overwait_h
            scores[4] += operation.unplaced_h
            scores[5] += operation.closed_h
            scores[6] += operation.unrouted
            scores[7], scores[8] = operation.frees_berth_h, short_cargoes
            if not len(batch.segments):
                unlink(holds, first_hold(timetable, number), operation.hold_count)


@inlined
def _serve_operation(timetable: Timetable, book: RouteBook, number: int, uses_ask: bool, ask: Ask) -> int:
    """Place an operation on the route chosen for it, or else on the one that ends earliest, and link it.

    Ties go to the cheaper route. Returns the route's number.
    """
    rules, operation, choice = timetable.rules[0], timetable.operations[number], timetable.choices[number]
    holds, first, first_pick = timetable.holds, first_hold(timetable, number), number * rules.pick_width
    while True:
        first_route = route = end_route = best = ZERO + NO_ROUTE
        if uses_ask and not operation.is_kept:
            make_room(book)
        elif not operation.is_kept:
            entry = find_routes(book, operation.direction, choice, timetable.picks, first_pick)
            first_route = route = entry.first_route + max(0, min(choice.route, entry.route_count - 1))
            end_route = min(
                route + 1 if choice.route != NONE else len(book.routes), entry.first_route + entry.route_count
            )
        least, placed, said = (inf, inf, inf, ZERO), NONE, NEW_SEARCH
        while True:
            size = ask(number, said) if uses_ask and not operation.is_kept else 0
            if size:
                arm_node = first_arm_node(book.header[0], book.ends[choice.berth], operation.direction)
                said, rules.push_count = WAS_UNSOUND, 0
                if not trace(book.header[0], book.segments, book.nodes, book.union[:size], arm_node):
                    continue
                said, route = WAS_SOUND, record_route(book, size, choice.arms)
            elif route >= end_route:
                break
            placed = route
            _place_last(timetable, number, book.routes, route, book.lists)
            key = operation.closed_h, operation.end_h, operation.cost_usd, book.routes[route].segment_sum
            if key < least:
                least, best = key, route
            route += 1
        if placed != best:
            _place_last(timetable, number, book.routes, best, book.lists)
        if choice.route != NONE or not 0 < operation.idle_tanks < choice.tank_count:
            break
        # Rule 6: a tank that would receive nothing is left out of the route.
        slots, choice.tank_count = choice.tank_count, 0
        for slot in range(slots):
            if holds[first + 1 + slot].share_m3 > 0:
                timetable.picks[first_pick + choice.tank_count] = timetable.picks[first_pick + slot]
                choice.tank_count += 1
    if choice.route == NONE:
        choice.route = max(0, best - first_route)
    for hold in range(first, first + operation.hold_count):
        link(holds, hold, holds[hold].before)
    return best


@kernel
def _place_last(timetable: Timetable, number: int, routes: Records, route: int, lists: Ints) -> None:
    holds, first = timetable.holds, first_hold(timetable, number)
    if not timetable.operations[number].is_kept:
        equip(timetable, number, routes[route], lists)
    for hold in range(first, first + timetable.operations[number].hold_count):
        holds[hold].before = holds[holds[hold].asset].before
    place(timetable, number)


@entry_point
def survey(timetable: Timetable, hour: float, levels_m3: Floats, is_held: NDArray[np.bool_]) -> None:
    """Each tank's level at an hour, and whether an operation or an outage has it then."""
    for tank in range(len(levels_m3)):
        asset, left = timetable.assets[tank], timetable.holds[timetable.holds[tank].before]
        levels_m3[tank] = level_m3(asset, left, hour)
        is_held[tank] = timetable.operations[left.operation].end_h > hour or is_out(
            timetable.spans, asset, hour, hour + 1
        )
