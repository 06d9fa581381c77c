"""The loops that give operations their turns, each behind whatever already holds what it needs."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pavp.jit import NONE, ZERO, Floats, Ints, Record, Records, constants, entry_point, inlined, kernel
from pavp.routing.route_book import FIRST_GIVEN_ROUTE, LINE_BITS, NO_ROUTE, RouteBook
from pavp.routing.router import find_routes, first_arm_node
from pavp.routing.tracing import make_room, record_route, trace
from pavp.scheduling import queueing
from pavp.scheduling.engine import equip, place
from pavp.scheduling.measures import measure
from pavp.scheduling.spans import excess_h, is_out
from pavp.scheduling.stock import level_m3
from pavp.scheduling.timetable import Timetable, first_hold, last_use, link, unlink

# How to go through a batch's operations: one by one as listed, as one call, or as all the calls that wait.
AS_LISTED, ONE_CALL, WHOLE_QUEUE = constants(3)
# What a router in Python is told when it is asked for an operation's next union of segments.
NEW_SEARCH, WAS_SOUND, WAS_UNSOUND = constants(3)

# The columns of a candidate's scores. The first eight are sums over its operations.
COST_USD, DELAY, LATE_H, OVERWAIT_H, UNPLACED_H, CLOSED_H, UNROUTED, IDLE_TANKS = range(8)
GONE_H = 8  # when the last operation frees its berth
SCORE_COUNT = 9

Ask = Callable[[int, int], int]  # leaves the union in the book, and gives its size, or 0 if it has no more

_begin = inlined(queueing.begin)
_next_leg = inlined(queueing.next_leg)
_occupant = inlined(queueing.occupant)
_note_trial = inlined(queueing.note_trial)
_end_turn = inlined(queueing.end_turn)


class Batch(NamedTuple):
    """Candidates for some operations. If `segments` has rows, the one candidate stays in the timetable."""

    operations: Ints
    columns: Ints  # by operation: its place in `operations`
    queue: Records  # one record; see `queueing`
    legs: Records
    choices: Records  # by candidate and place
    picks: Records  # by candidate, place and slot
    scores: Floats  # out: by candidate and score
    segments: NDArray[np.bool_]  # out: by place and segment
    terms: Records  # by call; see `measures`
    measures: Floats  # out: by candidate and named objective. It has no rows unless they are wanted


@entry_point
def serve(timetable: Timetable, book: RouteBook, batch: Batch, manner: int, uses_ask: bool, ask: Ask) -> None:
    """Place each candidate in turn, and score it."""
    for candidate in range(len(batch.scores)):
        if manner == WHOLE_QUEUE:
            _serve_queue(timetable, book, batch, candidate, uses_ask, ask)
        else:
            is_one_call = manner == ONE_CALL
            end = len(batch.operations)
            _serve_columns(timetable, book, batch, candidate, ZERO, end, is_one_call, uses_ask, ask)
        _add_up(batch.scores[candidate], timetable.operations, batch.operations)
        if len(batch.measures) > 0:
            measure(timetable, batch.terms, batch.measures[candidate])
        if len(batch.segments) == 0:
            _take_out(timetable, batch.operations)


@inlined
def _serve_queue(
    timetable: Timetable, book: RouteBook, batch: Batch, candidate: int, uses_ask: bool, ask: Ask
) -> None:
    """Serve whole calls, or their legs, in the order that `queueing` gives them."""
    queue = batch.queue[0]
    legs = batch.legs
    _begin(queue, legs)
    while True:
        turn = _next_leg(queue, legs)
        if turn == NONE:
            return
        first, end = _columns_of(batch, legs[turn])
        _serve_columns(timetable, book, batch, candidate, first, end, True, uses_ask, ask)
        _note_trial(legs[turn], timetable.operations, timetable.choices)
        if _end_turn(queue, legs, turn, _occupant(queue, legs, turn, legs[turn].berth)):
            continue
        _take_out(timetable, batch.operations[first:end])
        if queue.withdrawn != NONE:
            first, end = _columns_of(batch, legs[queue.withdrawn])
            _take_out(timetable, batch.operations[first:end])


@inlined
def _columns_of(batch: Batch, leg: Record) -> tuple[int, int]:
    return batch.columns[leg.first], batch.columns[leg.last] + 1


@kernel
def _serve_columns(
    timetable: Timetable,
    book: RouteBook,
    batch: Batch,
    candidate: int,
    first: int,
    end: int,
    is_one_call: bool,
    uses_ask: bool,
    ask: Ask,
) -> None:
    """Place some of a candidate's operations, one by one.

    If they are one call from its first parcel on, and its stay meets an outage of the berth, the call is
    rewound: it is taken out, and placed again after the outage.
    """
    column = first
    moor_from_h = -inf
    while column < end:
        number = batch.operations[column]
        _copy_choice(timetable.choices, timetable.picks, batch, candidate, column, moor_from_h)
        route = _serve_operation(timetable, book, number, uses_ask, ask)
        if len(batch.segments) > 0:
            _mark_segments(batch.segments[column], book.routes[route], book.lists)
        column += 1
        rewind_h = timetable.operations[number].rewind_h
        call = timetable.calls[timetable.operations[number].call]
        if is_one_call and rewind_h < inf and batch.operations[first] == call.first:
            _take_out(timetable, batch.operations[first:column])
            column = first
            moor_from_h = rewind_h


@inlined
def _copy_choice(
    choices: Records, picks: Records, batch: Batch, candidate: int, column: int, moor_from_h: float
) -> None:
    """Copy one operation's choice and picks from a candidate into the timetable."""
    number = batch.operations[column]
    choices[number] = batch.choices[candidate, column]
    choice = choices[number]
    choice.moor_from_h = max(choice.moor_from_h, moor_from_h)
    first_pick = number * batch.picks.shape[2]
    for slot in range(choice.tank_count):
        picks[first_pick + slot] = batch.picks[candidate, column, slot]


@inlined
def _mark_segments(is_used: NDArray[np.bool_], route: Record, lists: Ints) -> None:
    for segment in range(len(is_used)):
        is_used[segment] = False
    for item in range(route.first_segment, route.first_line):
        is_used[lists[item]] = True


@kernel
def _take_out(timetable: Timetable, numbers: Ints) -> None:
    """Take these operations out of the plan."""
    for number in numbers:
        unlink(timetable.holds, first_hold(timetable, number), timetable.operations[number].hold_count)


@inlined
def _add_up(scores: Floats, operations: Records, numbers: Ints) -> None:
    for number in numbers:
        operation = operations[number]
        scores[COST_USD] += operation.cost_usd
        scores[DELAY] += operation.delay
        scores[LATE_H] += operation.late_h
        scores[OVERWAIT_H] += operation.overwait_h
        scores[UNPLACED_H] += operation.unplaced_h
        scores[CLOSED_H] += operation.closed_h
        scores[UNROUTED] += operation.unrouted
        scores[IDLE_TANKS] += operation.idle_tanks
        scores[GONE_H] = operation.frees_berth_h


@inlined
def _serve_operation(timetable: Timetable, book: RouteBook, number: int, uses_ask: bool, ask: Ask) -> int:
    """Place an operation and link its holds. Returns the number of its route."""
    operation = timetable.operations[number]
    choice = timetable.choices[number]
    first = first_hold(timetable, number)
    first_pick = number * timetable.rules[0].pick_width
    may_drop_tanks = choice.route == NONE and not choice.has_strict_shares
    may_detour = choice.route == NONE and not uses_ask and operation.latest_start_h < inf
    while True:
        route = _place_on_best_route(timetable, book, number, uses_ask and not operation.is_kept, ask)
        if may_detour and (operation.unrouted or operation.start_h > operation.latest_start_h):
            # To meet a pinned start, go round ever more lines. If that fails, go back to the usual routes.
            more_lines = _lines_in_the_way(timetable, number) & ~choice.avoid
            choice.avoid |= more_lines
            if more_lines == 0:
                may_detour = False
                choice.avoid = 0
        elif may_drop_tanks and 0 < operation.idle_tanks < choice.tank_count:
            _leave_out_idle_tanks(choice, timetable.picks[first_pick:], timetable.holds[first + 1 :])
        else:
            break
        choice.route = NONE
    for hold in range(first, first + operation.hold_count):
        link(timetable.holds, hold, timetable.holds[hold].before)
    return route


@kernel
def _lines_in_the_way(timetable: Timetable, number: int) -> int:
    """Those of an operation's lines, as bits, that are held, unflushed or out at its pinned start."""
    operation = timetable.operations[number]
    from_h = operation.earliest_start_h
    first = first_hold(timetable, number)
    lines = ZERO
    for hold in range(first + 1 + timetable.choices[number].tank_count, first + operation.hold_count):
        line = timetable.holds[hold].asset
        last_cargo, free_h = last_use(timetable, timetable.holds[hold].before)
        is_taken = (
            free_h + timetable.changeovers[last_cargo, operation.cargo].hours > operation.latest_start_h
        )
        if is_taken or is_out(timetable.spans, timetable.assets[line], from_h, from_h + operation.duration_h):
            lines |= 1 << (line % LINE_BITS)
    return lines


@inlined
def _place_on_best_route(
    timetable: Timetable, book: RouteBook, number: int, asks_python: bool, ask: Ask
) -> int:
    """Time an operation on the route chosen for it, or else choose the one that ends earliest.

    A route that meets a pinned start goes before all that miss it, and ties go to the cheaper.
    Returns the route's number.
    """
    rules = timetable.rules[0]
    operation = timetable.operations[number]
    choice = timetable.choices[number]
    first_pick = number * rules.pick_width

    # The routes to try are those from `route` up to `end_route`, or those that Python gives one by one.
    first_route = ZERO
    route = ZERO
    end_route = ZERO
    if asks_python:
        make_room(book)
    elif choice.route >= FIRST_GIVEN_ROUTE:
        route = choice.route
        end_route = route + 1
    elif not operation.is_kept:
        entry = find_routes(book, operation.direction, choice, timetable.picks, first_pick)
        first_route = entry.first_route
        route = first_route + max(0, min(choice.route, entry.route_count - 1))
        end_route = first_route + entry.route_count
        if choice.route != NONE:
            end_route = min(end_route, route + 1)

    best = ZERO + NO_ROUTE
    best_rating = (inf, inf, inf, ZERO)
    placed = NONE
    verdict = NEW_SEARCH
    while True:
        if asks_python:
            size = ask(number, verdict)
            if size == 0:
                break
            rules.push_count = 0
            arm_node = first_arm_node(book.header[0], book.ends[choice.berth], operation.direction)
            if not trace(book.header[0], book.segments, book.nodes, book.union[:size], arm_node):
                verdict = WAS_UNSOUND
                continue
            verdict = WAS_SOUND
            route = record_route(book, size, choice.arms)
        elif route >= end_route:
            break
        _place_last(timetable, number, book.routes, route, book.lists)
        placed = route
        broken_h = operation.closed_h + excess_h(operation.start_h, operation.latest_start_h)
        broken_h += operation.unrouted  # in a freeze, every route but one
        rating = (broken_h, operation.end_h, operation.cost_usd, book.routes[route].segment_sum)
        if rating < best_rating:
            best_rating = rating
            best = route
        route += 1
    if placed != best:
        _place_last(timetable, number, book.routes, best, book.lists)
    if choice.route == NONE and not asks_python:
        choice.route = max(0, best - first_route)
    return best


@inlined
def _leave_out_idle_tanks(choice: Record, picks: Records, holds: Records) -> None:
    """6: a tank that gets no share leaves the choice. `picks` and `holds` begin at the first tank."""
    count = 0
    for slot in range(choice.tank_count):
        if holds[slot].share_m3 > 0:
            picks[count] = picks[slot]
            count += 1
    choice.tank_count = count


@kernel
def _place_last(timetable: Timetable, number: int, routes: Records, route: int, lists: Ints) -> None:
    """Time an operation on a route, behind everything that is placed. Its holds are not linked yet."""
    holds = timetable.holds
    first = first_hold(timetable, number)
    if not timetable.operations[number].is_kept:
        equip(timetable, number, routes[route], lists)
    for hold in range(first, first + timetable.operations[number].hold_count):
        holds[hold].before = holds[holds[hold].asset].before
    place(timetable, number)


@entry_point
def survey(timetable: Timetable, hour: float, levels_m3: Floats, is_held: NDArray[np.bool_]) -> None:
    """Each tank's level at an hour, and whether an operation or an outage has it then."""
    for number in range(len(levels_m3)):
        tank = timetable.assets[number]
        last = timetable.holds[timetable.holds[number].before]
        levels_m3[number] = level_m3(tank, last, hour)
        is_in_use = timetable.operations[last.operation].end_h > hour
        is_held[number] = is_in_use or is_out(timetable.spans, tank, hour, hour + 1)
