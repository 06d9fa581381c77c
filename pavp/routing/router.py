"""The routes between some arms and some tanks: made from the heap's paths, or found round some lines."""

from math import inf

from pavp.jit import NONE, ZERO, Ints, Record, Records, inlined, kernel
from pavp.routing.detour import find_detour
from pavp.routing.route_book import FIRST_GIVEN_ROUTE, MAX_ROUTES, NO_ROUTE, RouteBook
from pavp.routing.tracing import insert_in_order, make_room, record_route, trace

_MOST_ARMS = 63  # the bits of a positive integer

# For the keys of the hash table: an odd multiplier, a fold of the high bits onto the low, and a bit that
# keeps a key from being 0, which marks an empty slot.
_MIXER = 0x2545F4914F6CDD1D
_FOLD_BITS = 29
_FOLD_MASK = (1 << (64 - _FOLD_BITS)) - 1
_IN_USE = 1 << 62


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
        key ^= (key >> _FOLD_BITS) & _FOLD_MASK
    key |= _IN_USE
    slot = _slot_of(book.entries, key)
    if book.entries[slot].key != key:
        for count in range(choice.tank_count):
            insert_in_order(book.tanks, ZERO, count, picks[first_pick + count].tank)
        slot = _add_entry(book, direction, choice, key)
    return book.entries[slot]


@inlined
def chosen_route(entry: Record, choice: Record) -> int:
    """The number in the book of the route that a choice names: a given one, or one of its entry."""
    if choice.route >= FIRST_GIVEN_ROUTE:
        return choice.route
    if entry.route_count == 0:
        return NO_ROUTE
    return entry.first_route + choice.route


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


@inlined
def _has_arm(choice: Record, arm: int) -> bool:
    return (choice.arms >> arm) & 1 == 1


@inlined
def _pair_number(book: RouteBook, direction: int, berth: int, arm: int, tank: int) -> int:
    """The place in `lists` that says where the paths between one of a berth's arms and a tank begin."""
    header = book.header[0]
    return (direction * header.arm_count + book.ends[berth].first_arm + arm) * header.tank_count + tank


@kernel
def _add_entry(book: RouteBook, direction: int, choice: Record, key: int) -> int:
    """One route for each trunk: a path of the first arm or the first tank that is in no route so far."""
    make_room(book)
    header = book.header[0]
    lists = book.lists
    slot = _slot_of(book.entries, key)
    entry = book.entries[slot]
    entry.key = key
    entry.first_route = header.routes
    entry.route_count = 0
    header.entries += 1

    limiting = ZERO  # as bits: the entry's routes in which a node or a bore limits the flow
    is_first_arm = True
    for arm in range(_MOST_ARMS):
        if not _has_arm(choice, arm):
            continue
        tank_count = choice.tank_count if is_first_arm else 1
        for place in range(tank_count):
            pair = _pair_number(book, direction, choice.berth, arm, book.tanks[place])
            for trunk in range(lists[pair], lists[pair + 1]):
                containing = _routes_containing(book.segments, lists, entry, trunk)
                if not is_first_arm:  # a way of its own may let more through
                    containing &= ~limiting
                if containing or entry.route_count == MAX_ROUTES:
                    continue
                route_bit = 1 << entry.route_count
                size = _grow(book, direction, choice, trunk, route_bit)
                is_added = size > 0 and _add_if_new(book, entry, size, choice.arms)
                if is_added and book.routes[header.routes - 1].max_m3h < inf:
                    limiting |= route_bit
                if choice.avoid:
                    return slot
        is_first_arm = False
    return slot


@inlined
def _routes_containing(segments: Records, lists: Ints, entry: Record, path: int) -> int:
    """As bits, the entry's routes that have every segment of a path."""
    routes = (1 << entry.route_count) - 1
    for item in range(lists[path], lists[path + 1]):
        routes &= segments[lists[item]].in_routes
    return routes


@inlined
def _add_if_new(book: RouteBook, entry: Record, size: int, arms: int) -> bool:
    """Add the union to the entry, unless that has a route with the very same segments."""
    route = book.routes[record_route(book, size, arms)]
    for number in range(entry.first_route, entry.first_route + entry.route_count):
        if _have_same_segments(book.lists, book.routes[number], route):
            book.header[0].routes -= 1
            book.header[0].items = route.first_segment
            return False
    entry.route_count += 1
    return True


@inlined
def _have_same_segments(lists: Ints, route: Record, other: Record) -> bool:
    size = route.first_line - route.first_segment
    if other.first_line - other.first_segment != size:
        return False
    step = 0
    while step < size and lists[route.first_segment + step] == lists[other.first_segment + step]:
        step += 1
    return step == size


@kernel
def _grow(book: RouteBook, direction: int, choice: Record, trunk: int, route_bit: int) -> int:
    """Join each arm and tank not yet connected, by the path that adds least and keeps the route sound.

    Leaves the route in `book.union`, and returns its number of segments, or 0 if there is none.
    """
    header = book.header[0]
    segments = book.segments
    union = book.union
    arm_node = first_arm_node(header, book.ends[choice.berth], direction)
    tank_nodes = book.nodes[direction * header.node_count :]
    for number in range(len(segments)):
        segments[number].in_routes &= ~route_bit
    for place in range(choice.tank_count):
        tank_nodes[book.tanks[place]].feeders = 0

    size = ZERO
    arm, place = _next_to_join(choice, tank_nodes, book.tanks, ZERO, ZERO)
    path = trunk
    added_effort = -inf
    while path != NONE:
        if choice.avoid:
            trial_size = find_detour(book, direction, arm_node + arm, book.tanks[place], choice.avoid, size)
        else:
            trial_size = _add_path(book, path, route_bit, size)
        if trial_size > size and trace(header, segments, book.nodes, union[:trial_size], arm_node):
            for item in range(size, trial_size):
                segments[union[item]].in_routes |= route_bit
            size = trial_size
            arm, place = _next_to_join(choice, tank_nodes, book.tanks, arm, place)
            if arm == NONE:
                return size
            path = NONE
            added_effort = -inf
        elif choice.avoid:
            break
        pair = _pair_number(book, direction, choice.berth, arm, book.tanks[place])
        path, added_effort = _next_path(segments, book.lists, pair, route_bit, path, added_effort)
    return ZERO


@inlined
def _next_to_join(choice: Record, tank_nodes: Records, tanks: Ints, arm: int, place: int) -> tuple[int, int]:
    """From this arm and place in `tanks` on, the first pair that the union does not join, or two NONEs."""
    while choice.arms >> arm != 0:
        while _has_arm(choice, arm) and place < choice.tank_count:
            if (tank_nodes[tanks[place]].feeders >> arm) & 1 == 0:
                return arm, place
            place += 1
        arm += 1
        place = ZERO
    return NONE, NONE


@inlined
def _add_path(book: RouteBook, path: int, route_bit: int, size: int) -> int:
    """Add to the union the path's segments that the route lacks, and return its new size."""
    for item in range(book.lists[path], book.lists[path + 1]):
        if not book.segments[book.lists[item]].in_routes & route_bit:
            book.union[size] = book.lists[item]
            size += 1
    return size


@inlined
def _next_path(
    segments: Records, lists: Ints, pair: int, route_bit: int, tried: int, tried_effort: float
) -> tuple[int, float]:
    """Of a pair's paths in order of the effort that they add, the one after `tried`, and its effort."""
    best = NONE
    least_effort = inf
    for path in range(lists[pair], lists[pair + 1]):
        effort = 0.0
        for item in range(lists[path], lists[path + 1]):
            if not segments[lists[item]].in_routes & route_bit:
                effort += segments[lists[item]].effort
        is_untried = effort > tried_effort or (effort == tried_effort and path > tried)
        if is_untried and effort < least_effort:
            best = path
            least_effort = effort
    return best, least_effort
