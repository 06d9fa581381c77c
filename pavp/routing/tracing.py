"""Whether a union of paths is a route (rules 4 and 5), and what it adds up to (rule 14).

A union is *sound* if it has no cycle, and every way through it from an arm to a tank passes all the required
instruments. `trace` follows it from the arms in topological order. `route_book.py` describes the records.
"""

from math import inf

from pavp.jit import NONE, ZERO, Ints, Record, Records, inlined, kernel
from pavp.routing.network import ALL_INSTRUMENTS
from pavp.routing.route_book import MAX_ROUTES, RouteBook


@kernel
def trace(header: Record, segments: Records, nodes: Records, union: Ints, first_arm_node: int) -> bool:
    """Whether the union is sound: two sound paths can together close a cycle or open a bypass.

    Leaves in each node the arms that reach it, as bits counted from `first_arm_node`.
    It calls no other kernel, because `HeapRouter` runs it uncompiled.
    """
    # Give each node a count of the segments that enter it, and a list of those that leave.
    for number in union:
        for end in (segments[number].tail, segments[number].head):
            node = nodes[end]
            node.feeders = 0
            node.passed = ALL_INSTRUMENTS
            node.unfed = 0
            node.first_traced = NONE
            node.is_paid = False
    for number in union:
        segment = segments[number]
        nodes[segment.head].unfed += 1
        segment.next_traced = nodes[segment.tail].first_traced
        nodes[segment.tail].first_traced = number

    ready = NONE  # a stack of the nodes whose incoming segments are all traced
    for number in union:
        start = segments[number].tail
        node = nodes[start]
        if node.unfed == 0 and node.feeders == 0:  # nothing leads to it, so it is an arm
            node.feeders = 1 << (start - first_arm_node)
            node.passed = header.passed_at_arm
            node.next_ready = ready
            ready = start

    traced_count = 0
    while ready != NONE:
        tail = nodes[ready]
        ready = tail.next_ready
        number = tail.first_traced
        is_tank = number == NONE
        if is_tank and tail.passed != ALL_INSTRUMENTS:
            return False
        while number != NONE:
            segment = segments[number]
            head = nodes[segment.head]
            head.feeders |= tail.feeders
            head.passed &= tail.passed | segment.instruments
            head.unfed -= 1
            if head.unfed == 0:
                head.next_ready = ready
                ready = segment.head
            traced_count += 1
            number = segment.next_traced
    return traced_count == len(union)  # the segments of a cycle are never reached


@kernel
def record_route(book: RouteBook, size: int, arms: int) -> int:
    """Enter the union last traced as a route, and return its number."""
    header = book.header[0]
    lists = book.lists
    route = book.routes[header.routes]
    route.length_m = 0.0
    route.valve_usd = 0.0
    route.power_kw = 0.0
    route.valves = 0
    route.stroke_kwh = 0.0
    route.max_m3h = inf
    route.line_bits = 0
    route.segment_sum = 0
    route.first_segment = header.items
    route.first_line = header.items + size
    route.end_line = route.first_line
    # Sorted, so that the sums are rounded alike however the route was found.
    for count in range(size):
        insert_in_order(lists, route.first_segment, count, book.union[count])

    for item in range(route.first_segment, route.first_line):
        segment = book.segments[lists[item]]
        route.segment_sum += lists[item]
        route.line_bits |= segment.line_bits
        route.length_m += segment.length_m
        route.valve_usd += segment.inner_valve_usd
        route.power_kw += segment.inner_kw
        route.valves += segment.inner_valves
        route.stroke_kwh += segment.inner_stroke_kwh
        if not book.nodes[segment.head].is_paid:  # segments that merge share their head
            route.valve_usd += segment.head_valve_usd
            route.power_kw += segment.head_kw
            route.valves += segment.head_valves
            route.stroke_kwh += segment.head_stroke_kwh
            book.nodes[segment.head].is_paid = True
        # The arms pump equal parts of the flow, and `ways` of them send their part through this segment.
        ways = count_bits(book.nodes[segment.tail].feeders)
        route.max_m3h = min(route.max_m3h, segment.max_m3h * count_bits(arms) / ways)
        for line in range(segment.first_line, segment.end_line):
            _add_line(lists, route, lists[line])
    header.items = route.end_line
    header.routes += 1
    return header.routes - 1


@inlined
def _add_line(lists: Ints, route: Record, line: int) -> None:
    for item in range(route.first_line, route.end_line):
        if lists[item] == line:
            return
    lists[route.end_line] = line
    route.end_line += 1


@inlined
def make_room(book: RouteBook) -> None:
    """Forget every route but the given ones, if the book might not hold those of one more entry."""
    header = book.header[0]
    # The hash table is kept at most half full, so that a search soon meets an empty slot.
    if (
        2 * header.entries >= len(book.entries)
        or header.routes + MAX_ROUTES > len(book.routes)
        or header.items + MAX_ROUTES * header.route_items >= len(book.lists)
    ):
        header.entries = 0
        header.routes = header.fixed_routes
        header.items = header.fixed_items
        for slot in range(len(book.entries)):
            book.entries[slot].key = 0


@inlined
def count_bits(bits: int) -> int:
    """The size of a set that is held as bits."""
    count = ZERO
    while bits:
        bits &= bits - 1  # clears the lowest bit that is set
        count += 1
    return count


@inlined
def insert_in_order(values: Ints, first: int, count: int, value: int) -> None:
    """Add a value to the `count` sorted ones that begin at `first`."""
    place = first + count
    while place > first and values[place - 1] > value:
        values[place] = values[place - 1]
        place -= 1
    values[place] = value
