"""The compiled twin of `heap_router`, which explains the method. A property test holds the two equal."""

from math import inf

import numpy as np

from pavp.jit import Ints, Record, inlined, kernel
from pavp.routing.heap_arrays import BOOK_ENTRIES, HeapArrays, RouteBook, Workbench
from pavp.routing.heap_router import MAX_ROUTES
from pavp.routing.network import ALL_INSTRUMENTS

_NONE = -1


@inlined
def find_routes(heap: HeapArrays, book: RouteBook, arms: Ints, tanks: Ints) -> Record:
    """The book's entry for these arms and tanks. Its routes are good until the next call."""
    key = np.uint64(0)
    for arm in arms:
        key ^= heap.arm_keys[arm]
    for tank in tanks:
        key ^= heap.tank_keys[tank]
    slot = _slot_of(book, key)
    if book.entries[slot].key != key:
        slot = _add_entry(heap, book, arms, tanks, key)
    return book.entries[slot]


@inlined
def _slot_of(book: RouteBook, key: np.uint64) -> int:
    slot = np.int64(key & np.uint64(BOOK_ENTRIES - 1))
    while book.entries[slot].key != key and book.entries[slot].key != 0:
        slot = (slot + 1) & (BOOK_ENTRIES - 1)
    return slot  # type: ignore[return-value]


@kernel
def _add_entry(heap: HeapArrays, book: RouteBook, arms: Ints, tanks: Ints, key: np.uint64) -> int:
    used = book.used[0]
    if (
        used.entries > BOOK_ENTRIES // 2
        or used.routes + MAX_ROUTES > len(book.routes)
        or used.lines + MAX_ROUTES * len(heap.segment_lines.items) > len(book.lines)
    ):
        used.entries = used.routes = used.lines = 0
        for slot in range(BOOK_ENTRIES):
            book.entries[slot].key = 0
    slot = _slot_of(book, key)
    entry = book.entries[slot]
    entry.key, entry.first_route = key, used.routes
    _sort_into(book.bench.arms, arms)
    _sort_into(book.bench.tanks, tanks)
    entry.route_count = _assemble(heap, book, book.bench.arms[: len(arms)], book.bench.tanks[: len(tanks)])
    used.entries += 1
    return slot


@inlined
def _assemble(heap: HeapArrays, book: RouteBook, arms: Ints, tanks: Ints) -> int:
    count = 0
    for arm in arms:
        for tank in tanks if arm == arms[0] else tanks[:1]:
            pair = arm * len(heap.tank_keys) + tank
            for trunk in range(heap.first_path[pair], heap.first_path[pair + 1]):
                if count < MAX_ROUTES and not _in_any_route(
                    book.bench, heap.paths.items[_span(heap, trunk)], count
                ):
                    size = _grow(heap, book.bench, trunk, arms, tanks, count)
                    if size:
                        _record_route(heap, book, size)
                        count += 1
    return count


@inlined
def _span(heap: HeapArrays, path: int) -> slice:
    return slice(heap.paths.starts[path], heap.paths.starts[path + 1])


@inlined
def _in_any_route(bench: Workbench, path: Ints, route_count: int) -> bool:
    for route in range(route_count):
        contained = True
        for segment in path:
            contained = contained and bench.in_route[route, segment]
        if contained:
            return True
    return False


@inlined
def _grow(heap: HeapArrays, bench: Workbench, trunk: int, arms: Ints, tanks: Ints, route: int) -> int:
    """Build a route in `bench.union`, and return its number of segments, or 0 if there is none."""
    in_union = bench.in_route[route]
    for segment in range(len(in_union)):
        in_union[segment] = False
    size, path, pair = 0, trunk, 0
    added_effort = -inf
    while path != _NONE:
        trial_size = size
        for segment in heap.paths.items[_span(heap, path)]:
            if not in_union[segment]:
                bench.union[trial_size] = segment
                trial_size += 1
        if _trace(heap, bench, bench.union[:trial_size], arms, tanks):
            size, path, added_effort = trial_size, _NONE, -inf
            for segment in bench.union[:size]:
                in_union[segment] = True
            while bench.visits[tanks[pair % len(tanks)]].feeders >> (pair // len(tanks)) & 1:
                pair += 1
                if pair == len(arms) * len(tanks):
                    return size
        heap_pair = arms[pair // len(tanks)] * len(heap.tank_keys) + tanks[pair % len(tanks)]
        path, added_effort = _next_cheapest(heap, bench, route, heap_pair, path, added_effort)
    return 0


@inlined
def _next_cheapest(
    heap: HeapArrays, bench: Workbench, route: int, pair: int, last_path: int, last_effort: float
) -> tuple[int, float]:
    """Of a pair's paths in order of the effort they add, the one after `last_path`."""
    best_path, best_effort = _NONE, inf
    for path in range(heap.first_path[pair], heap.first_path[pair + 1]):
        effort = 0.0
        for segment in heap.paths.items[_span(heap, path)]:
            if not bench.in_route[route, segment]:
                effort += heap.segments[segment].effort
        if effort < best_effort and (effort > last_effort or (effort == last_effort and path > last_path)):
            best_path, best_effort = path, effort
    return best_path, best_effort


@inlined
def _trace(heap: HeapArrays, bench: Workbench, union: Ints, arms: Ints, tanks: Ints) -> bool:
    """`Network.feeders`: whether the union is sound. Leaves each node's arms, as bits, in `bench.visits`."""
    visits = bench.visits
    for tank in tanks:
        _reset(visits[tank])
    for arm in arms:
        _reset(visits[len(heap.tank_keys) + arm])
    for number in union:
        _reset(visits[heap.segments[number].head])
    for number in union:
        segment = heap.segments[number]
        visits[segment.head].unfed += 1
        bench.next_out[number] = visits[segment.tail].first_out
        visits[segment.tail].first_out = number
    for position in range(len(arms)):
        bench.ready[position] = len(heap.tank_keys) + arms[position]
        visits[bench.ready[position]].feeders = 1 << position
        visits[bench.ready[position]].passed = heap.passed_at_arm
    ready_count, traced = len(arms), 0
    while ready_count:
        ready_count -= 1
        tail = visits[bench.ready[ready_count]]
        number = tail.first_out
        while number != _NONE:
            segment = heap.segments[number]
            head = visits[segment.head]
            head.feeders |= tail.feeders
            head.passed &= tail.passed | segment.instruments
            head.unfed -= 1
            if head.unfed == 0:
                bench.ready[ready_count] = segment.head
                ready_count += 1
            traced += 1
            number = bench.next_out[number]
    is_sound = traced == len(union)
    for tank in tanks:
        is_sound = is_sound and visits[tank].passed == ALL_INSTRUMENTS
    return is_sound


@inlined
def _reset(visit: Record) -> None:
    visit.feeders, visit.passed, visit.unfed = 0, ALL_INSTRUMENTS, 0
    visit.first_out, visit.is_paid = _NONE, False


@inlined
def _record_route(heap: HeapArrays, book: RouteBook, size: int) -> None:
    """`Network.route`, for the union just traced."""
    used = book.used[0]
    route = book.routes[used.routes]
    route.length_m = route.valve_usd = 0.0
    route.segment_sum, route.first_line = 0, used.lines
    union = book.bench.union[:size]
    _sort_into(union, union)
    for number in union:
        segment = heap.segments[number]
        route.segment_sum += number
        route.length_m += segment.length_m
        route.valve_usd += segment.inner_valve_usd
        if not book.bench.visits[segment.head].is_paid:
            route.valve_usd += segment.head_valve_usd
            book.bench.visits[segment.head].is_paid = True
        for item in range(heap.segment_lines.starts[number], heap.segment_lines.starts[number + 1]):
            line = heap.segment_lines.items[item]
            if position_of(line, book.lines[route.first_line : used.lines]) == _NONE:
                book.lines[used.lines] = line
                used.lines += 1
    route.line_count = used.lines - route.first_line
    used.routes += 1


@inlined
def position_of(value: int, values: Ints) -> int:
    """Where a value first stands, or -1."""
    for position in range(len(values)):
        if values[position] == value:
            return position
    return _NONE


@inlined
def _sort_into(target: Ints, values: Ints) -> None:
    for count in range(len(values)):
        value, position = values[count], count
        while position > 0 and target[position - 1] > value:
            target[position] = target[position - 1]
            position -= 1
        target[position] = value
