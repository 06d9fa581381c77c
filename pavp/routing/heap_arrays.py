"""The heap as arrays, and the memory in which `compiled_router` works."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pavp.jit import Ints, Records, record_type
from pavp.routing.heap import Heap
from pavp.routing.heap_router import MAX_ROUTES

SEGMENT = record_type(
    tail=np.int32,
    head=np.int32,
    instruments=np.int32,
    length_m=np.float64,
    inner_valve_usd=np.float64,
    head_valve_usd=np.float64,
    effort=np.float64,
)
ENTRY = record_type(key=np.uint64, first_route=np.int32, route_count=np.int32)
ROUTE = record_type(
    length_m=np.float64, valve_usd=np.float64, segment_sum=np.int64, first_line=np.int32, line_count=np.int32
)
FILL_LEVELS = record_type(entries=np.int64, routes=np.int64, lines=np.int64)
VISIT = record_type(feeders=np.int64, passed=np.int32, unfed=np.int32, first_out=np.int32, is_paid=np.bool_)

BOOK_ENTRIES = 1 << 17


class Lists(NamedTuple):
    """Lists of unequal length: list `i` is `items[starts[i] : starts[i + 1]]`."""

    starts: Ints
    items: Ints


def pack(lists: Sequence[Iterable[int]]) -> Lists:
    rows = [tuple(row) for row in lists]
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    return Lists(starts, np.fromiter(chain.from_iterable(rows), np.int32))


class HeapArrays(NamedTuple):
    """Arms and tanks are numbered in order of name. As nodes, tanks come first, then arms."""

    segments: Records
    segment_lines: Lists  # the tracked nodes of each segment, as asset numbers
    first_path: Ints  # of each (arm, tank) pair, arm by arm
    paths: Lists
    arm_keys: NDArray[np.uint64]  # random bits; their XOR identifies a set of arms and tanks
    tank_keys: NDArray[np.uint64]
    passed_at_arm: int


class Workbench(NamedTuple):
    """Scratch space for putting one route together."""

    arms: Ints
    tanks: Ints
    union: Ints
    next_out: Ints
    ready: Ints
    in_route: NDArray[np.bool_]  # by route and segment
    visits: Records


class RouteBook(NamedTuple):
    """The routes of each set of arms and tanks met so far, in a hash table. One for each thread."""

    entries: Records
    routes: Records
    lines: Ints
    used: Records
    bench: Workbench


def heap_arrays(heap: Heap, line_numbers: Mapping[str, int]) -> HeapArrays:
    network = heap.network
    ends = chain.from_iterable((segment.tail, segment.head) for segment in network.segments)
    node_number = {node: n for n, node in enumerate(dict.fromkeys(chain(network.tanks, network.arms, ends)))}
    segments = [
        (
            node_number[s.tail],
            node_number[s.head],
            s.instruments,
            s.length_m,
            s.inner_valve_usd,
            s.head_valve_usd,
            s.effort,
        )
        for s in network.segments
    ]
    lines = [
        [line_numbers[node] for node in (s.tail, *s.nodes) if node in line_numbers] for s in network.segments
    ]
    by_pair = [heap.paths.get(pair, []) for pair in product(network.arms, network.tanks)]
    keys = np.random.default_rng(0).integers(1, 2**64, len(network.arms) + len(network.tanks), np.uint64)
    return HeapArrays(
        segments=np.array(segments, SEGMENT),
        segment_lines=pack(lines),
        first_path=np.cumsum([0, *map(len, by_pair)], dtype=np.int32),
        paths=pack(list(chain.from_iterable(by_pair))),
        arm_keys=keys[: len(network.arms)],
        tank_keys=keys[len(network.arms) :],
        passed_at_arm=network.passed_at_arm,
    )


def new_route_book(heap: HeapArrays) -> RouteBook:
    segment_count, arm_count, tank_count = len(heap.segments), len(heap.arm_keys), len(heap.tank_keys)
    node_count = arm_count + tank_count + 2 * segment_count
    bench = Workbench(
        arms=np.zeros(arm_count, np.int32),
        tanks=np.zeros(tank_count, np.int32),
        union=np.zeros(segment_count, np.int32),
        next_out=np.zeros(segment_count, np.int32),
        ready=np.zeros(node_count, np.int32),
        in_route=np.zeros((MAX_ROUTES, segment_count), np.bool_),
        visits=np.zeros(node_count, VISIT),
    )
    return RouteBook(
        entries=np.zeros(BOOK_ENTRIES, ENTRY),
        routes=np.zeros(2 * BOOK_ENTRIES, ROUTE),
        lines=np.zeros(16 * BOOK_ENTRIES + MAX_ROUTES * len(heap.segment_lines.items), np.int32),
        used=np.zeros(1, FILL_LEVELS),
        bench=bench,
    )
