"""The route that an edited operation gets."""

from math import inf

from pavp.anneal.draft import DETOUR, FREE_ROUTE, OTHER_ROUTE, SAME_ROUTE, Draft, seek
from pavp.anneal.rng import below, chance, low_below
from pavp.jit import NONE, ZERO, inlined
from pavp.routing.route_book import LINE_BITS, NO_ROUTE, RouteBook
from pavp.routing.router import find_routes
from pavp.routing.tracing import count_bits
from pavp.scheduling.engine import equip
from pavp.scheduling.spans import is_out
from pavp.scheduling.timetable import Timetable


@inlined
def reroute(timetable: Timetable, book: RouteBook, draft: Draft, number: int) -> bool:
    """Equip the operation with the route that its mark wishes for. Returns whether there is any route."""
    rng = draft.state[0]
    choice = draft.choices[number]
    operation = draft.operations[number]
    mark = draft.marks[number]
    wish, busy = mark.route_wish, ZERO
    if wish == FREE_ROUTE:
        busy, choice.avoid = _busy_lines(timetable, draft, number, len(book.ends)), 0
    elif wish == DETOUR:
        lines = operation.line_bits
        for _ in range(below(rng, count_bits(lines))):
            lines &= lines - 1
        choice.avoid = lines & -lines | (choice.avoid if chance(rng, 0.6) else 0)
    elif wish != SAME_ROUTE and choice.avoid and (wish == OTHER_ROUTE or chance(rng, 0.3)):
        choice.avoid = 0
    while True:
        entry = find_routes(book, operation.direction, choice, draft.picks, number * rng.pick_width)
        if wish != SAME_ROUTE:
            least, choice.route = (1 << 30, inf), 0
            for route in range(entry.route_count if entry.route_count > 1 or busy else 0):
                found = book.routes[entry.first_route + route]
                strange = count_bits(
                    found.line_bits & busy if wish == FREE_ROUTE else found.line_bits ^ mark.line_bits
                )
                if (strange, found.length_m) < least:
                    least, choice.route = (strange, found.length_m), route
            if wish == OTHER_ROUTE and entry.route_count > 1:
                other = low_below(rng, entry.route_count - 1)  # the cheap ones come first
                choice.route = other + (other >= choice.route)
            # The heap may have no free route, or not the cheapest.
            if busy and not choice.avoid and rng.may_detour and (least[0] or chance(rng, 0.3)):
                choice.avoid = busy
                continue
            if choice.avoid and not entry.route_count and wish != DETOUR:
                choice.avoid = busy = ZERO
                continue
        break
    route = entry.first_route + choice.route if entry.route_count else NO_ROUTE
    equip(timetable, number, book.routes[route], book.lists)
    return entry.route_count > 0


@inlined
def _busy_lines(timetable: Timetable, draft: Draft, number: int, first_line: int) -> int:
    """The lines that are held or out when the operation would like to run; or, at times, need a flush."""
    operation, from_h, busy = draft.operations[number], draft.choices[number].rank_h, ZERO
    if from_h == operation.start_h:
        from_h = min(from_h, operation.ready_h)
    to_h = from_h + operation.duration_h
    shuns_flush = timetable.rules[0].has_changeovers and chance(draft.state[0], 0.5)
    for line in range(first_line, len(draft.assets)):
        hold = seek(draft.holds, draft.choices, draft.cursors, line, to_h, NONE)
        last = draft.operations[draft.holds[hold].operation]
        is_taken = last.end_h > from_h or is_out(timetable.spans, draft.assets[line], from_h, to_h)
        if is_taken or (shuns_flush and timetable.changeovers[last.cargo, operation.cargo].cost_usd > 0):
            busy |= 1 << line % LINE_BITS
    return busy
