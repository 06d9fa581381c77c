"""The networks and their heaps as arrays, with room for the routes that kernels put together from them.

Segments and nodes of both directions stand in one table, each direction with numbers of its own. As nodes,
tanks come first, then the arms berth by berth. A set of arms is a bit for each arm of its berth.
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
from pavp.routing.network import ALL_INSTRUMENTS

MAX_ROUTES = 16  # for one set of arms and tanks
LINE_BITS = 60  # beyond these, lines share bits, and a detour avoids more than it has to
NO_ROUTE = 0  # the number of a route with no pipes
FIRST_GIVEN_ROUTE = MAX_ROUTES  # so that the number of a given route is never a place in an entry
_ROUTES_PER_ENTRY = 2  # the room that a book has, on average
_ITEMS_PER_ENTRY = 32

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
    first_line=np.int64,  # in `lists`
    end_line=np.int64,
    line_bits=np.int64,
    next_leaving=np.int64,  # another segment from the same tail
    next_traced=np.int64,  # the same, within the union in hand
    in_routes=np.int64,  # a bit for each route of the entry in hand
)
NODE = record_type(
    first_leaving=np.int64,
    first_traced=np.int64,
    feeders=np.int64,  # the arms that reach it in the union in hand
    passed=np.int64,  # the instruments on every way to it
    unfed=np.int64,
    next_ready=np.int64,
    is_paid=np.bool_,
)
LABEL = record_type(
    effort=np.float64, segment=np.int64, previous=np.int64, next_queued=np.int64, is_queued=np.bool_
)
END = record_type(key=np.int64, first_arm=np.int64, cargo=np.int64)
ENTRY = record_type(key=np.int64, first_route=np.int32, route_count=np.int32)
ROUTE = record_type(
    length_m=np.float64,
    valve_usd=np.float64,
    power_kw=np.float64,
    valves=np.int64,
    stroke_kwh=np.float64,  # to move each of its valves once
    max_m3h=np.float64,
    line_bits=np.int64,
    segment_sum=np.int64,  # breaks ties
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
    route_items=np.int64,  # the most that one route adds to it
    entries=np.int64,
    routes=np.int64,
    items=np.int64,
)


class RouteBook(NamedTuple):
    """The routes of each set of arms and tanks met so far, in a hash table. One book serves one thread.

    Routes that a user gave stand first in `routes`, and are never forgotten: see `given.py`.
    `lists` begins with the number of each (direction, arm, tank)'s first path. A path's number is the place
    in `lists` that says where its segments begin.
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
    union: Ints  # the segments of the route in hand
    tanks: Ints  # its tanks, in order of number


def new_route_book(heaps: Sequence[Heap], assets: Mapping[str, int], entry_bits: int) -> RouteBook:
    """An empty book of 2 ** `entry_bits` entries. `assets` numbers the tanks, the berths and the lines."""
    network = heaps[0].network
    terminal = network.terminal
    cargoes = sorted(network.barred)
    berths = sorted(terminal.berth_named)
    arms = [arm for berth in berths for arm in sorted(terminal.arms_of[berth])]
    forks = (end for heap in heaps for each in heap.network.segments for end in (each.tail, each.head))
    node_number = {node: n for n, node in enumerate(dict.fromkeys(chain(network.tanks, arms, forks)))}
    paths = _paths(tuple(heaps), tuple(arms))
    segments, nodes, lines = _graph(heaps, node_number, assets, len(paths))
    items = np.concatenate([paths, np.array(lines, np.int64)])

    ends = np.zeros(len(network.tanks) + len(berths), END)
    ends["key"] = np.random.default_rng(0).integers(1, 2**63, len(ends))
    ends["cargo"][: len(network.tanks)] = [cargoes.index(terminal.tank_named[t].cargo) for t in network.tanks]
    arm_counts = [len(terminal.arms_of[berth]) for berth in berths]
    ends["first_arm"][len(network.tanks) :] = np.cumsum([0, *arm_counts])[:-1]
    carries = [
        [n not in heap.network.barred[cargo] for heap in heaps for n in range(len(heap.network.segments))]
        for cargo in cargoes
    ]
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
    header[["fixed_items", "items"]] = len(items)
    header[["fixed_routes", "routes"]] = FIRST_GIVEN_ROUTE
    return RouteBook(
        header=header,
        segments=segments,
        nodes=nodes,
        labels=np.zeros(len(node_number) * (ALL_INSTRUMENTS + 1), LABEL),
        ends=ends,
        carries=np.array(carries, bool).reshape(len(cargoes), len(segments)),
        entries=np.zeros(entry_count, ENTRY),
        routes=routes,
        lists=lists,
        union=np.zeros(2 * len(segments), np.int64),
        tanks=np.zeros(len(network.tanks), np.int64),
    )


@lru_cache(maxsize=2)
def _paths(heaps: tuple[Heap, ...], arms: tuple[str, ...]) -> Ints:
    """The beginning of `lists`: each pair's first path, each path's first segment, and the segments."""
    pairs = list(product(arms, heaps[0].network.tanks))
    by_pair = []
    offset = 0
    for heap in heaps:
        by_pair += [[[offset + n for n in path] for path in heap.paths.get(pair, ())] for pair in pairs]
        offset += len(heap.network.segments)
    paths = list(chain.from_iterable(by_pair))
    first_paths = np.cumsum([len(by_pair) + 1, *map(len, by_pair)])
    first_segments = np.cumsum([first_paths[-1] + 1, *map(len, paths)])
    return np.concatenate([first_paths, first_segments, np.fromiter(chain.from_iterable(paths), np.int64)])


def _graph(
    heaps: Sequence[Heap], node_number: Mapping[str, int], assets: Mapping[str, int], first_item: int
) -> tuple[Records, Records, list[int]]:
    """The segments, the nodes, and the segments' lines as they will stand in `lists` from `first_item` on."""
    named = [segment for heap in heaps for segment in heap.network.segments]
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

    nodes = np.zeros(len(heaps) * len(node_number), NODE)
    first_leaving = nodes["first_leaving"]
    next_leaving = segments["next_leaving"]
    first_leaving[:] = NONE
    for number, tail in enumerate(segments["tail"].tolist()):
        next_leaving[number] = first_leaving[tail]
        first_leaving[tail] = number
    return segments, nodes, list(chain.from_iterable(lines))
