"""The networks and their heaps as arrays, with room for the routes that kernels put together from them.

Segments and nodes of both directions stand in one table, each direction with numbers of its own. As nodes,
tanks come first, then the arms berth by berth. A set of arms is a bit for each arm of its berth.

An *entry* holds the routes of one set of arms and tanks. A *union* is some paths put together, and is a route
if `tracing.trace` finds it sound. An *item* is one number in the array `lists`.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain, product
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pavp.jit import NONE, Ints, Records, record_type
from pavp.routing.heap import Heap
from pavp.routing.network import ALL_INSTRUMENTS, Network

MAX_ROUTES = 16  # for one set of arms and tanks
LINE_BITS = 60  # beyond these, lines share bits, and a detour avoids more than it has to
NO_ROUTE = 0  # the number of a route with no pipes
FIRST_GIVEN_ROUTE = MAX_ROUTES  # so that the number of a given route is never a place in an entry

# The room that a book has for each entry, on average.
_ROUTES_PER_ENTRY = 2
_ITEMS_PER_ENTRY = 32

# The hash keys of tanks and berths are random, but the same in every book.
_KEY_SEED = 0
_KEY_LIMIT = 2**63

# The fields that a record shares with `network.Segment`.
_MEASURES = (
    "instruments",
    "length_m",
    "inner_valve_usd",
    "head_valve_usd",
    "inner_kw",
    "head_kw",
    "inner_valves",
    "head_valves",
    "inner_stroke_kwh",
    "head_stroke_kwh",
    "max_m3h",
    "effort",
)

SEGMENT = record_type(
    tail=np.int64,
    head=np.int64,
    instruments=np.int64,
    length_m=np.float64,
    inner_valve_usd=np.float64,
    head_valve_usd=np.float64,
    inner_kw=np.float64,
    head_kw=np.float64,
    inner_valves=np.int32,
    head_valves=np.int32,
    inner_stroke_kwh=np.float64,
    head_stroke_kwh=np.float64,
    max_m3h=np.float64,
    effort=np.float64,
    first_line=np.int64,  # its lines are `lists[first_line:end_line]`
    end_line=np.int64,
    line_bits=np.int64,  # the same lines, as bits
    next_leaving=np.int64,  # another segment from the same tail
    next_traced=np.int64,  # the same, within the union being traced
    in_routes=np.int64,  # a bit for each route of the entry being built
)
NODE = record_type(
    first_leaving=np.int64,  # a segment from it; `next_leaving` leads to the others
    first_traced=np.int64,  # the same, within the union being traced
    feeders=np.int64,  # the arms that reach it in that union, as bits
    passed=np.int64,  # the instruments on every way to it
    unfed=np.int64,  # how many segments into it are yet to be traced
    next_ready=np.int64,  # the node below it, on the stack of those that are ready to trace
    is_paid=np.bool_,  # its valve or pump is already in the route's sums
)
# What the search in `detour.py` knows about one state.
LABEL = record_type(
    effort=np.float64, segment=np.int64, previous=np.int64, next_queued=np.int64, is_queued=np.bool_
)
# Where a route ends: at a tank, which has a `cargo`, or at a berth, which has a `first_arm`.
END = record_type(key=np.int64, first_arm=np.int64, cargo=np.int64)
# A slot of the hash table. It is empty if its key is 0.
ENTRY = record_type(key=np.int64, first_route=np.int32, route_count=np.int32)
ROUTE = record_type(
    length_m=np.float64,
    valve_usd=np.float64,
    power_kw=np.float64,
    valves=np.int64,
    stroke_kwh=np.float64,  # to move each of its valves once
    max_m3h=np.float64,
    line_bits=np.int64,
    segment_sum=np.int64,  # of its segments' numbers, to break ties
    first_segment=np.int64,  # in `lists`: its segments, then its lines
    first_line=np.int64,
    end_line=np.int64,
)
HEADER = record_type(
    tank_count=np.int64,
    arm_count=np.int64,
    node_count=np.int64,  # in one direction
    passed_at_arm=np.int64,
    fixed_items=np.int64,  # the part of `lists` that is never forgotten
    fixed_routes=np.int64,  # the same for `routes`: the given ones
    route_items=np.int64,  # the most that one route adds to `lists`
    # How many of each are in use.
    entries=np.int64,
    routes=np.int64,
    items=np.int64,
)


class RouteBook(NamedTuple):
    """The routes of each set of arms and tanks met so far, in a hash table. One book serves one thread.

    Routes that a user gave stand first in `routes`, and are never forgotten: see `given.py`.

    `lists` has these parts, in this order:

    1. For each (direction, arm, tank), the number of its first path, which is a place in part 2.
    2. For each path, the place in part 3 at which its segments begin.
    3. The segments of the paths.
    4. The lines of the segments.
    5. For each route, its segments and then its lines.

    Parts 1 and 2 have one extra item, so that the next item always says where a range ends.
    """

    header: Records  # one record
    segments: Records
    nodes: Records
    labels: Records  # by node and instruments passed
    ends: Records  # tanks, then berths
    carries: NDArray[np.bool_]  # by cargo and segment
    entries: Records
    routes: Records
    lists: Ints
    union: Ints  # the segments of the route being built
    tanks: Ints  # that route's tanks, in order of number


def new_route_book(heaps: Sequence[Heap], assets: Mapping[str, int], entry_bits: int) -> RouteBook:
    """An empty book of 2 ** `entry_bits` entries. `assets` numbers the tanks, the berths and the lines."""
    network = heaps[0].network
    terminal = network.terminal
    cargoes = sorted(network.barred)
    berths = sorted(terminal.berth_named)
    arms = [arm for berth in berths for arm in sorted(terminal.arms_of[berth])]
    node_number = _number_nodes(heaps, arms)
    paths = _path_lists(tuple(heaps), tuple(arms))
    segments, nodes, lines = _graph_records(heaps, node_number, assets, len(paths))
    items = np.concatenate([paths, np.array(lines, np.int64)])

    entry_count = 2**entry_bits
    route_items = len(segments) + len(assets)
    lists = np.zeros(len(items) + _ITEMS_PER_ENTRY * entry_count + MAX_ROUTES * route_items, np.int64)
    lists[: len(items)] = items
    routes = np.zeros(FIRST_GIVEN_ROUTE + _ROUTES_PER_ENTRY * entry_count + MAX_ROUTES, ROUTE)
    routes[NO_ROUTE]["max_m3h"] = inf
    header = np.zeros(1, HEADER)
    header["tank_count"] = len(network.tanks)
    header["arm_count"] = len(arms)
    header["node_count"] = len(node_number)
    header["passed_at_arm"] = network.passed_at_arm
    header["route_items"] = route_items
    header["fixed_items"] = len(items)
    header["items"] = len(items)
    header["fixed_routes"] = FIRST_GIVEN_ROUTE
    header["routes"] = FIRST_GIVEN_ROUTE
    return RouteBook(
        header=header,
        segments=segments,
        nodes=nodes,
        labels=np.zeros(len(node_number) * (ALL_INSTRUMENTS + 1), LABEL),
        ends=_end_records(network, berths, cargoes),
        carries=_carries(heaps, cargoes),
        entries=np.zeros(entry_count, ENTRY),
        routes=routes,
        lists=lists,
        union=np.zeros(2 * len(segments), np.int64),
        tanks=np.zeros(len(network.tanks), np.int64),
    )


def _number_nodes(heaps: Sequence[Heap], arms: Sequence[str]) -> dict[str, int]:
    """Number the tanks, then the arms, then the other nodes at which a segment begins or ends."""
    names = [*heaps[0].network.tanks, *arms]
    for heap in heaps:
        for segment in heap.network.segments:
            names += (segment.tail, segment.head)
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def _end_records(network: Network, berths: list[str], cargoes: list[str]) -> Records:
    """The tanks, and then the berths."""
    terminal = network.terminal
    tank_count = len(network.tanks)
    ends = np.zeros(tank_count + len(berths), END)
    ends["key"] = np.random.default_rng(_KEY_SEED).integers(1, _KEY_LIMIT, len(ends))
    ends["cargo"][:tank_count] = [cargoes.index(terminal.tank_named[tank].cargo) for tank in network.tanks]
    arm_counts = [len(terminal.arms_of[berth]) for berth in berths]
    ends["first_arm"][tank_count:] = np.cumsum([0, *arm_counts])[:-1]
    return ends


def _carries(heaps: Sequence[Heap], cargoes: list[str]) -> NDArray[np.bool_]:
    """By cargo and segment: whether the segment may carry the cargo."""
    by_direction = []
    for heap in heaps:
        carries = np.ones((len(cargoes), len(heap.network.segments)), bool)
        for row, cargo in enumerate(cargoes):
            carries[row, list(heap.network.barred[cargo])] = False
        by_direction.append(carries)
    return np.hstack(by_direction)


@lru_cache(maxsize=2)
def _path_lists(heaps: tuple[Heap, ...], arms: tuple[str, ...]) -> Ints:
    """Parts 1 to 3 of `lists`: each pair's first path, each path's first segment, and the segments."""
    by_pair = []
    offset = 0  # the number in the book of this direction's first segment
    for heap in heaps:
        for pair in product(arms, heaps[0].network.tanks):
            by_pair.append([[offset + number for number in path] for path in heap.paths.get(pair, ())])
        offset += len(heap.network.segments)
    paths = list(chain.from_iterable(by_pair))
    first_paths = np.cumsum([len(by_pair) + 1, *map(len, by_pair)])
    first_segments = np.cumsum([first_paths[-1] + 1, *map(len, paths)])
    return np.concatenate([first_paths, first_segments, np.fromiter(chain.from_iterable(paths), np.int64)])


def _graph_records(
    heaps: Sequence[Heap], node_number: Mapping[str, int], assets: Mapping[str, int], first_item: int
) -> tuple[Records, Records, list[int]]:
    """The segments, the nodes, and the segments' lines as they will stand in `lists` from `first_item` on."""
    named = [segment for heap in heaps for segment in heap.network.segments]
    # For each segment, the number in the book of its direction's first node.
    first_nodes = [
        direction * len(node_number) for direction, heap in enumerate(heaps) for _ in heap.network.segments
    ]
    tanks = heaps[0].network.terminal.tank_named
    lines = [
        [assets[node] for node in (segment.tail, *segment.nodes) if node in assets and node not in tanks]
        for segment in named
    ]
    line_starts = np.cumsum([first_item, *map(len, lines)])

    segments = np.zeros(len(named), SEGMENT)
    for name in _MEASURES:
        segments[name] = [getattr(segment, name) for segment in named]
    segments["tail"] = np.add(first_nodes, [node_number[segment.tail] for segment in named])
    segments["head"] = np.add(first_nodes, [node_number[segment.head] for segment in named])
    segments["first_line"] = line_starts[:-1]
    segments["end_line"] = line_starts[1:]
    segments["line_bits"] = [sum({1 << (line % LINE_BITS) for line in its_lines}) for its_lines in lines]

    # Chain the segments that leave each node into a linked list.
    nodes = np.zeros(len(heaps) * len(node_number), NODE)
    first_leaving = nodes["first_leaving"]
    next_leaving = segments["next_leaving"]
    first_leaving[:] = NONE
    for number, tail in enumerate(segments["tail"].tolist()):
        next_leaving[number] = first_leaving[tail]
        first_leaving[tail] = number
    return segments, nodes, list(chain.from_iterable(lines))
