"""The paper's heap (section 4.4): arm-to-tank paths, found once and kept cheapest first.

Dijkstra's algorithm is run under several weights, so that the paths differ: by length, by cost, away from
the paths found so far, round outages and round narrow pipes. Where there are few paths, all are listed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from functools import lru_cache
from math import inf
from statistics import fmean

import networkx as nx

from pavp.model import Terminal
from pavp.model.plan import DISCHARGE
from pavp.routing.network import ALL_INSTRUMENTS, Network, Path, State
from pavp.routing.shortest import PathFinder, Weight

PATHS_PER_PAIR = 16  # a pair is an arm and a tank
_MAX_DETOUR_SEARCHES = 4
_MAX_OUTAGE_SEARCHES = 6
_MAX_FLOW_LIMIT_SEARCHES = 4
_EXTRA_SEGMENT_M = 1.0  # so that a used segment is avoided even if every length is zero
_REUSE_PENALTY = 3.0  # how much longer a segment seems for each search that has used it
_MAX_LISTING_STEPS = 10_000


class Heap:
    """A few diverse paths from each arm to each tank that it reaches, each valid on its own.

    Attributes:
        paths: The paths of each (arm, tank), cheapest first.
        is_complete: Whether these are known to be all the paths that there are.
        has_choice: Whether some arm may have more than one path to some tank.
    """

    def __init__(self, terminal: Terminal, direction: str = DISCHARGE) -> None:
        network = Network(terminal, direction)
        self.network = network
        self.paths: dict[tuple[str, str], list[Path]] = {}
        self.finder = PathFinder()
        self.is_complete = True
        self._length_m = [segment.length_m for segment in network.segments]
        self._effort = [segment.effort for segment in network.segments]
        tanks_by_graph = defaultdict(list)
        for tank in network.tanks:
            tanks_by_graph[network.graph_to(tank)].append((tank, ALL_INSTRUMENTS))
        for graph, tanks in tanks_by_graph.items():
            paths_by_source: dict[State, dict[State, list[Path]]] = {}
            for arm in network.arms:
                # The arms of a berth usually meet at a header; one search from there serves them all.
                source, lead_in = _search_start(graph, (arm, network.passed_at_arm))
                if source not in paths_by_source:
                    paths_by_source[source] = self._paths_from(graph, source, tanks)
                for (tank, _), paths in paths_by_source[source].items():
                    self.paths[arm, tank] = [lead_in + path for path in paths]
        self.has_choice = not self.is_complete or any(len(paths) > 1 for paths in self.paths.values())

    def effort(self, path: Path) -> float:
        """The cost of a path on its own, with its length to break ties."""
        return sum(map(self._effort.__getitem__, path))

    def is_open(self, path: Path, closed: Set[str]) -> bool:
        """Whether the path passes none of the closed nodes."""
        if not closed:
            return True
        return all(closed.isdisjoint(self.network.segments[number].nodes) for number in path)

    def _paths_from(
        self, graph: "nx.DiGraph[State]", source: State, tanks: list[State]
    ) -> dict[State, list[Path]]:
        """The paths from one state to each tank that it reaches, cheapest first."""
        reachable = nx.descendants(graph, source) | {source}
        tanks = [tank for tank in tanks if tank in reachable]
        found: dict[State, dict[Path, None]] = defaultdict(dict)  # ordered sets of paths
        uses: Counter[int] = Counter()  # for each segment, the searches that used it

        def search(weight: Weight) -> bool:
            """Add the shortest path to each tank, and say whether any of them is new."""
            paths = self.finder.shortest_paths(graph, source, tanks, weight)
            is_new = any(path not in found[tank] for tank, path in paths.items())
            for tank, path in paths.items():
                found[tank][path] = None
            uses.update({segment for path in paths.values() for segment in path})
            return is_new

        # Added to each segment's length, so that a short valve that many paths share is avoided too.
        typical_m = fmean(self._length_m or [0.0]) + _EXTRA_SEGMENT_M

        def penalised_length_m(segment: int) -> float:
            return (self._length_m[segment] + typical_m) * _REUSE_PENALTY ** uses[segment]

        search(_weight_from(self._length_m))
        search(_weight_from(self._effort))
        for _ in range(_MAX_DETOUR_SEARCHES):
            found_new_path = search(penalised_length_m)
            if not found_new_path:
                break
        for weight in self._weights_avoiding_outages():
            search(weight)
        for weight in self._weights_avoiding_flow_limits():
            search(weight)

        # If every path can be listed, the cheapest of them fill the places that are left.
        listed = _list_paths(graph, source, set(tanks))
        if not all(0 < len(listed.get(tank, ())) <= PATHS_PER_PAIR for tank in tanks):
            self.is_complete = False
        for tank, paths in listed.items():
            for path in sorted(paths, key=self.effort):
                if len(found[tank]) < PATHS_PER_PAIR:
                    found[tank][path] = None

        # A tank whose paths all close for good gets one more, even beyond PATHS_PER_PAIR.
        for closed in self._closed_for_good():
            cut_off = [tank for tank in tanks if not any(self.is_open(path, closed) for path in found[tank])]
            detours = self.finder.shortest_paths(graph, source, cut_off, self._weight_avoiding(closed))
            for tank, path in detours.items():
                found[tank][path] = None
        return {tank: sorted(paths, key=self.effort) for tank, paths in found.items() if paths}

    def _weights_avoiding_outages(self) -> Iterator[Weight]:
        """Weights that avoid every node with an outage, then those that are out together, longest first."""
        terminal = self.network.terminal
        out_together = defaultdict(set)
        for outage in terminal.outages:
            is_node = outage.asset in terminal.kind_of
            if is_node and terminal.kind_of[outage.asset] not in ("tank", "arm"):
                duration_h = outage.end_h - outage.start_h
                out_together[-duration_h, outage.start_h].add(outage.asset)  # the longest sorts first
        groups = [out_together[window] for window in sorted(out_together)]
        if len(groups) > 1:
            groups.insert(0, set().union(*groups))
        for closed in groups[:_MAX_OUTAGE_SEARCHES]:
            yield self._weight_avoiding(closed)

    def _weight_avoiding(self, closed: Set[str]) -> Weight:
        """The effort of each segment, with those that pass a closed node left out."""
        segments = self.network.segments
        return _weight_from([each.effort if closed.isdisjoint(each.nodes) else None for each in segments])

    def _weights_avoiding_flow_limits(self) -> Iterator[Weight]:
        """Weights that avoid the tightest limit on the flow, then the two tightest, and so on."""
        segments = self.network.segments
        limits_m3h = sorted({each.max_m3h for each in segments if each.tail not in self.network.berth_of})
        avoidable_m3h = limits_m3h[:-1]  # avoiding the widest too would leave no path
        for limit_m3h in avoidable_m3h[:_MAX_FLOW_LIMIT_SEARCHES]:
            yield _weight_from([each.effort if each.max_m3h > limit_m3h else None for each in segments])

    def _closed_for_good(self) -> list[set[str]]:
        """For each hour at which an endless outage begins, all the assets that are then closed for good."""
        closures = [outage for outage in self.network.terminal.outages if outage.end_h == inf]
        hours = sorted({outage.start_h for outage in closures})
        return [{outage.asset for outage in closures if outage.start_h <= hour} for hour in hours]


@lru_cache(maxsize=4)
def heap_of(terminal: Terminal, direction: str) -> Heap:
    """The heap of a terminal, found once for all its line-ups."""
    return Heap(terminal, direction)


def _weight_from(weights: Sequence[float | None]) -> Weight:
    """A weight that looks each segment up in a list."""
    return weights.__getitem__


def _search_start(graph: "nx.DiGraph[State]", arm: State) -> tuple[State, Path]:
    """Where to search from, and the path to there. If just one segment leaves the arm, that is its end."""
    if len(graph[arm]) != 1:
        return arm, ()
    head = next(iter(graph[arm]))
    return head, (graph[arm][head]["segment"],)


def _list_paths(graph: "nx.DiGraph[State]", source: State, tanks: set[State]) -> dict[State, list[Path]]:
    """Every path to each tank, or none at all where there are too many to list."""
    paths: dict[State, list[Path]] = defaultdict(list)
    source_node, _ = source
    stack: list[tuple[State, Path, frozenset[str]]] = [(source, (), frozenset([source_node]))]
    for _ in range(_MAX_LISTING_STEPS):
        if not stack:
            return paths
        state, path, visited = stack.pop()
        if state in tanks:
            paths[state].append(path)
        for head, edge in graph[state].items():
            node, _ = head
            if node not in visited:
                stack.append((head, (*path, edge["segment"]), visited | {node}))
    return {}
