"""The routes between some arms and some tanks: made from the heap's paths, or found round some lines."""

from math import inf

from pavp.jit import NONE, ZERO, Ints, Record, Records, inlined, kernel
from pavp.routing.network import ALL_INSTRUMENTS
from pavp.routing.route_book import MAX_ROUTES, RouteBook
from pavp.routing.tracing import insert_in_order, make_room, record_route, trace

_STATES = ALL_INSTRUMENTS + 1  # of a node
_MIXER = 0x2545F4914F6CDD1D


@inlined
def find_routes(book: RouteBook, direction: int, choice: Record, picks: Records, first_pick: int) -> Record:
    """The book's entry for a choice's arms and tanks. Its routes are good until the next call.

    With no lines to `avoid` they come from the heap; with some there is at most one, the cheapest found.
    """
    key = book.ends[choice.berth].key
    for pick in range(first_pick, first_pick + choice.tank_count):
        key ^= book.ends[picks[pick].tank].key
    for part in (2 * choice.arms + direction, choice.avoid):
        key = (key ^ part) * _MIXER
        key ^= key >> 29 & 0x7FFFFFFFF
    key |= 1 << 62
    slot = _slot_of(book.entries, key)
    if book.entries[slot].key != key:
        for count in range(choice.tank_count):
            insert_in_order(book.tanks, ZERO, count, picks[first_pick + count].tank)
        slot = _add_entry(book, direction, choice, key)
    return book.entries[slot]


@inlined
def _slot_of(entries: Records, key: int) -> int:
    slot = key & (len(entries) - 1)
    while entries[slot].key != key and entries[slot].key != 0:
        slot = (slot + 1) & (len(entries) - 1)
    return slot


@inlined
def first_arm_node(header: Record, berth: Record, direction: int) -> int:
    """The node of a berth's first arm."""
    return direction * header.node_count + header.tank_count + berth.first_arm


@kernel
def _add_entry(book: RouteBook, direction: int, choice: Record, key: int) -> int:
    """One route for each trunk: a path of the first arm or the first tank that is in no route so far."""
    make_room(book)
    header, slot, lists = book.header[0], _slot_of(book.entries, key), book.lists
    entry = book.entries[slot]
    entry.key, entry.first_route, entry.route_count = key, header.routes, 0
    header.entries += 1
    first_arm = direction * header.arm_count + book.ends[choice.berth].first_arm
    tank_count = choice.tank_count
    unlimited = NONE  # the routes whose flow no node or bore limits, as bits
    for arm in range(63):
        if choice.arms >> arm & 1:
            for place in range(tank_count):
                pair = (first_arm + arm) * header.tank_count + book.tanks[place]
                for trunk in range(lists[pair], lists[pair + 1]):
                    within = (1 << entry.route_count) - 1
                    if choice.arms & (1 << arm) - 1:  # a way of its own may let more through
                        within &= unlimited
                    for item in range(lists[trunk], lists[trunk + 1]):
                        within &= book.segments[lists[item]].in_routes
                    if entry.route_count < MAX_ROUTES and not within:
                        size = _grow(book, direction, choice, trunk, 1 << entry.route_count)
                        if size:
                            route = book.routes[record_route(book, size, choice.arms)]
                            if _is_known(book.routes, lists, entry, route):
                                header.routes, header.items = header.routes - 1, route.first_segment
                            else:
                                unlimited ^= (route.max_m3h < inf) << entry.route_count
                                entry.route_count += 1
                        if choice.avoid:
                            return slot
            tank_count = 1
    return slot


@inlined
def _is_known(routes: Records, lists: Ints, entry: Record, route: Record) -> bool:
    """Whether the entry already has a route with the very same segments."""
    size = route.first_line - route.first_segment
    for known in routes[entry.first_route : entry.first_route + entry.route_count]:
        is_same = known.first_line - known.first_segment == size
        for step in range(size if is_same else 0):
            is_same = is_same and lists[known.first_segment + step] == lists[route.first_segment + step]
        if is_same:
            return True
    return False


@kernel
def _grow(book: RouteBook, direction: int, choice: Record, trunk: int, route_bit: int) -> int:
    """Join each arm and tank not yet connected, by the path that adds least and keeps the route sound.

    Leaves the route in `book.union`, and returns its number of segments, or 0 if there is none.
    """
    header, segments, lists, union = book.header[0], book.segments, book.lists, book.union
    for number in range(len(segments)):
        segments[number].in_routes &= ~route_bit
    arm_node = first_arm_node(header, book.ends[choice.berth], direction)
    tank_node = direction * header.node_count
    for place in range(choice.tank_count):
        book.nodes[tank_node + book.tanks[place]].feeders = 0
    size, arm, place, path, added_effort = ZERO, ZERO, ZERO, trunk, -inf
    while choice.arms >> arm & 1 == 0:
        arm += 1
    while path != NONE:
        trial_size = size
        if choice.avoid:
            trial_size = _detour(book, direction, arm_node + arm, book.tanks[place], choice.avoid, size)
        else:
            for item in range(lists[path], lists[path + 1]):
                if not segments[lists[item]].in_routes & route_bit:
                    union[trial_size] = lists[item]
                    trial_size += 1
        if trial_size > size and trace(header, segments, book.nodes, union[:trial_size], arm_node):
            for item in range(size, trial_size):
                segments[union[item]].in_routes |= route_bit
            size, path, added_effort = trial_size, NONE, -inf
            while choice.arms >> arm & 1 == 0 or book.nodes[tank_node + book.tanks[place]].feeders >> arm & 1:
                place += 1
                if place == choice.tank_count:
                    arm, place = arm + 1, ZERO
                    if choice.arms >> arm == 0:
                        return size
        elif choice.avoid:
            break
        # Of the pair's paths in order of the effort that they add, take the next.
        pair = direction * header.arm_count + book.ends[choice.berth].first_arm + arm
        pair = pair * header.tank_count + book.tanks[place]
        tried, tried_effort, path, added_effort = path, added_effort, NONE, inf
        for other in range(lists[pair], lists[pair + 1]):
            effort = 0.0
            for item in range(lists[other], lists[other + 1]):
                if not segments[lists[item]].in_routes & route_bit:
                    effort += segments[lists[item]].effort
            if effort < added_effort and (
                effort > tried_effort or (effort == tried_effort and other > tried)
            ):
                path, added_effort = other, effort
    return ZERO


@kernel
def _detour(book: RouteBook, direction: int, arm_node: int, tank: int, avoid: int, size: int) -> int:
    """Add to the union the cheapest way from an arm to a tank round some lines, and return its new size.

    What is in the union already is free. A way that passes a node twice is left for `trace` to refuse.
    """
    header, labels = book.header[0], book.labels
    offset, cargo = direction * header.node_count, book.ends[tank].cargo
    for state in range(len(labels)):
        labels[state].effort, labels[state].is_queued = inf, False
    source = state = last = (arm_node - offset) * _STATES + header.passed_at_arm
    labels[source].effort, labels[source].next_queued = 0.0, NONE
    while state != NONE:
        number = book.nodes[offset + state // _STATES].first_leaving
        while number != NONE:
            segment = book.segments[number]
            onward = (segment.head - offset) * _STATES + (state % _STATES | segment.instruments)
            label = labels[onward]
            effort = labels[state].effort + (0.0 if segment.in_routes & 1 else segment.effort)
            if effort < label.effort and book.carries[cargo, number] and not segment.line_bits & avoid:
                label.effort, label.segment, label.previous = effort, number, state
                if not label.is_queued:
                    label.is_queued, label.next_queued = True, NONE
                    labels[last].next_queued, last = onward, onward
            number = segment.next_leaving
        labels[state].is_queued, state = False, labels[state].next_queued
    state, new_size = tank * _STATES + ALL_INSTRUMENTS, size
    while state != source and labels[state].effort < inf:
        number, state = labels[state].segment, labels[state].previous
        for item in range(size, new_size):
            if book.union[item] == number:
                return size
        if not book.segments[number].in_routes & 1:
            book.union[new_size] = number
            new_size += 1
    return new_size
