"""The route that an edited operation gets, by the request in its mark."""

from math import inf

from pavp.anneal.draft import DETOUR, FREE_ROUTE, OTHER_ROUTE, SAME_ROUTE, Draft, first_pick, hold_before
from pavp.anneal.rng import chance, log_uniform_below, one_bit_of
from pavp.jit import NONE, Record, inlined
from pavp.routing.route_book import LINE_BITS, RouteBook
from pavp.routing.router import chosen_route, find_routes
from pavp.routing.tracing import count_bits
from pavp.scheduling.engine import equip
from pavp.scheduling.spans import is_out
from pavp.scheduling.timetable import Timetable, last_use

_CHANCE_TO_EXTEND_DETOUR = 0.6  # a new detour also avoids what the last one did
_CHANCE_TO_END_DETOUR = 0.3
_CHANCE_TO_SEARCH_ANYWAY = 0.3  # the heap has a free route, but perhaps not the cheapest
_CHANCE_TO_AVOID_FLUSHES = 0.5
_MORE_THAN_ALL_LINES = LINE_BITS + 1


@inlined
def route_edited(timetable: Timetable, book: RouteBook, draft: Draft, prices: Record) -> bool:
    """Give each edited operation the route that it asks for. Returns whether all of them have one."""
    all_have_routes = True
    for place in range(draft.state.edited_count):
        number = draft.saved[place]
        if draft.marks[number].route_request != SAME_ROUTE:
            entry = _choose_route(timetable, book, draft, prices, number)
            _equip(timetable, book, number, entry)
            if entry.route_count == 0:
                all_have_routes = False
    return all_have_routes


@inlined
def route_as_chosen(timetable: Timetable, book: RouteBook, draft: Draft, number: int) -> None:
    """Give an operation the very route that its choice names."""
    direction = draft.operations[number].direction
    entry = find_routes(book, direction, draft.choices[number], draft.picks, first_pick(draft, number))
    _equip(timetable, book, number, entry)


@inlined
def _equip(timetable: Timetable, book: RouteBook, number: int, entry: Record) -> None:
    route = chosen_route(entry, timetable.choices[number])
    equip(timetable, number, book.routes[route], book.lists)


@inlined
def _choose_route(timetable: Timetable, book: RouteBook, draft: Draft, prices: Record, number: int) -> Record:
    """Set a choice's `avoid` and `route`, and return the book's entry in which that route is."""
    rng = draft.rng
    choice = draft.choices[number]
    operation = draft.operations[number]
    mark = draft.marks[number]
    request = mark.route_request
    busy_lines = 0
    if request == FREE_ROUTE:
        busy_lines = _busy_lines(timetable, draft, number, len(book.ends))
    choice.avoid = _lines_to_avoid(rng, request, operation.line_bits, choice.avoid)

    while True:
        entry = find_routes(book, operation.direction, choice, draft.picks, first_pick(draft, number))
        wrong_lines = _choose_best_fit(timetable, book, prices, number, entry, mark, busy_lines)
        if request == OTHER_ROUTE and entry.route_count > 1:
            other = log_uniform_below(rng, entry.route_count - 1)  # the cheap ones come first
            if other >= choice.route:
                other += 1
            choice.route = other

        may_search = busy_lines != 0 and choice.avoid == 0 and draft.facts.may_detour
        if may_search and (wrong_lines > 0 or chance(rng, _CHANCE_TO_SEARCH_ANYWAY)):
            choice.avoid = busy_lines
        elif choice.avoid and entry.route_count == 0 and request != DETOUR:
            # There is no way round, so go back to the heap.
            choice.avoid = 0
            busy_lines = 0
        else:
            return entry


@inlined
def _lines_to_avoid(rng: Record, request: int, used: int, avoided: int) -> int:
    """The lines, as bits, that the new route is to go round. With none, routes come from the heap."""
    if request == DETOUR:
        line = one_bit_of(rng, used)
        if chance(rng, _CHANCE_TO_EXTEND_DETOUR):
            return line | avoided
        return line
    if request in (FREE_ROUTE, OTHER_ROUTE):
        return 0
    if avoided and chance(rng, _CHANCE_TO_END_DETOUR):
        return 0
    return avoided


@inlined
def _choose_best_fit(
    timetable: Timetable,
    book: RouteBook,
    prices: Record,
    number: int,
    entry: Record,
    mark: Record,
    busy_lines: int,
) -> int:
    """Choose the entry's route with the fewest wrong lines, and return that count.

    Of several such routes, it is the cheapest at the walk's price of time.
    """
    choice = timetable.choices[number]
    choice.route = 0
    if entry.route_count == 1 and busy_lines == 0:
        return 0
    fewest = _MORE_THAN_ALL_LINES
    ties = 0
    for place in range(entry.route_count):
        wrong = _wrong_lines(book.routes[entry.first_route + place], mark, busy_lines)
        if wrong < fewest:
            choice.route = place
            fewest = wrong
            ties = 0
        elif wrong == fewest:
            ties += 1
    if ties == 0:
        return fewest

    operation = timetable.operations[number]
    least_usd = inf
    for place in range(choice.route, entry.route_count):
        route = book.routes[entry.first_route + place]
        if _wrong_lines(route, mark, busy_lines) == fewest:
            equip(timetable, number, route, book.lists)
            route_usd = operation.base_usd + prices.usd_per_h * operation.duration_h
            if route_usd < least_usd:
                choice.route = place
                least_usd = route_usd
    return fewest


@inlined
def _wrong_lines(route: Record, mark: Record, busy_lines: int) -> int:
    """For a free route, its busy lines. Otherwise, those in which it differs from the mark's."""
    if mark.route_request == FREE_ROUTE:
        return count_bits(route.line_bits & busy_lines)
    return count_bits(route.line_bits ^ mark.line_bits)


@inlined
def _busy_lines(timetable: Timetable, draft: Draft, number: int, first_line: int) -> int:
    """The lines that are held or out when the operation would like to run, as bits.

    At times, those that would have to be flushed count too.
    """
    operation = draft.operations[number]
    from_h = draft.choices[number].rank_h
    if from_h == operation.start_h:  # it has not moved, and a line may be what makes it wait
        from_h = min(from_h, operation.ready_h)
    to_h = from_h + operation.duration_h
    avoids_flushes = timetable.rules[0].has_changeovers and chance(draft.rng, _CHANCE_TO_AVOID_FLUSHES)

    busy_lines = 0
    for line in range(first_line, len(draft.assets)):
        last_cargo, free_h = last_use(timetable, hold_before(draft, line, to_h, NONE))
        is_taken = free_h > from_h or is_out(timetable.spans, draft.assets[line], from_h, to_h)
        if is_taken or (avoids_flushes and timetable.changeovers[last_cargo, operation.cargo].cost_usd > 0):
            busy_lines |= 1 << (line % LINE_BITS)
    return busy_lines
