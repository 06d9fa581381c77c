"""The paper's heap (section 4.4): arm-to-tank paths, found once and kept cheapest first."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Set
from functools import lru_cache
from math import inf
from statistics import fmean

import networkx as nx

from pavp.model import Terminal
from pavp.model.plan import DISCHARGE
from pavp.routing.network import ALL_INSTRUMENTS, Network, Path, State
from pavp.routing.shortest import PathFinder, Weight

PATHS_PER_PAIR = 16
_DETOUR_ROUNDS = 4
_OUTAGE_ROUNDS = 6
_WIDTH_ROUNDS = 4
_REUSE_PENALTY = 3.0  # how much longer a segment seems for each search that has used it
_MAX_LISTING_STEPS = 10_000


class Heap:
    """A few diverse paths from each arm to each tank that it reaches, each valid on its own."""

    def __init__(self, terminal: Terminal, direction: str = DISCHARGE) -> None:
        network = Network(terminal, direction)
        self.network = network
        self.paths: dict[tuple[str, str], list[Path]] = {}
        self.finder = PathFinder()
        self.is_complete = True  # it holds every path that there is
        self._length_m = [segment.length_m for segment in network.segments]
        self._effort = [segment.effort for segment in network.segments]
        tanks_by_graph = defaultdict(list)
        for tank in network.tanks:
            tanks_by_graph[network.graph_to(tank)].append((tank, ALL_INSTRUMENTS))
        for graph, tanks in tanks_by_graph.items():
            onward: dict[State, dict[State, list[Path]]] = {}
            for arm in network.arms:
                # The arms of a berth usually meet at a header; one search from there serves them all.
                source, stem = _end_of_stem(graph, (arm, network.passed_at_arm))
                if source not in onward:
                    onward[source] = self._paths_from(graph, source, tanks)
                for (tank, _), paths in onward[source].items():
                    self.paths[arm, tank] = [stem + path for path in paths]
        self.has_choice = not self.is_complete or any(len(paths) > 1 for paths in self.paths.values())

    def effort(self, path: Path) -> float:
        """The cost of a path on its own, with its length to break ties."""
        return sum(map(self._effort.__getitem__, path))

    def is_open(self, path: Path, closed: Set[str]) -> bool:
        """Whether the path misses all these nodes."""
        return not closed or all(closed.isdisjoint(self.network.segments[number].nodes) for number in path)

    def _paths_from(
        self, graph: "nx.DiGraph[State]", source: State, tanks: list[State]
    ) -> dict[State, list[Path]]:
        reachable = nx.descendants(graph, source) | {source}
        tanks = [tank for tank in tanks if tank in reachable]
        found: dict[State, dict[Path, None]] = defaultdict(dict)
        uses: Counter[int] = Counter()

        def search(weight: Weight) -> bool:
            paths = self.finder.shortest_paths(graph, source, tanks, weight)
            is_new = any(path not in found[tank] for tank, path in paths.items())
            for tank, path in paths.items():
                found[tank][path] = None
            uses.update({segment for path in paths.values() for segment in path})
            return is_new

        search(self._length_m.__getitem__)
        search(self._effort.__getitem__)
        typical_m = fmean(self._length_m or [0.0]) + 1.0  # so that a short shared valve is shunned too
        for _ in range(_DETOUR_ROUNDS):
            if not search(
                lambda segment: (self._length_m[segment] + typical_m) * _REUSE_PENALTY ** uses[segment]
            ):
                break
        for weight in (*self._round_outages(), *self._round_narrows()):
            search(weight)
        listed = _list_paths(graph, source, set(tanks))
        self.is_complete &= all(0 < len(listed.get(tank, ())) <= PATHS_PER_PAIR for tank in tanks)
        for tank, paths in listed.items():
            for path in sorted(paths, key=self.effort):
                if len(found[tank]) < PATHS_PER_PAIR:
                    found[tank][path] = None
        for closed in self._closed_for_good():
            cut_off = [tank for tank in tanks if not any(self.is_open(path, closed) for path in found[tank])]
            for tank, path in self.finder.shortest_paths(graph, source, cut_off, self._round(closed)).items():
                found[tank][path] = None
        return {tank: sorted(paths, key=self.effort) for tank, paths in found.items() if paths}

    def _round_outages(self) -> Iterator[Weight]:
        """Weights that avoid every node with an outage, then those that are out together, longest first."""
        terminal = self.network.terminal
        together = defaultdict(set)
        for outage in terminal.outages:
            if terminal.kind_of.get(outage.asset, "tank") not in ("tank", "arm"):
                together[outage.start_h - outage.end_h, outage.start_h].add(outage.asset)
        groups = [together[window] for window in sorted(together)]
        if len(groups) > 1:
            groups.insert(0, set().union(*groups))
        return map(self._round, groups[:_OUTAGE_ROUNDS])

    def _round(self, closed: Set[str]) -> Weight:
        segments = self.network.segments
        return [each.effort if closed.isdisjoint(each.nodes) else None for each in segments].__getitem__

    def _round_narrows(self) -> Iterator[Weight]:
        """Weights that avoid the tightest limit on the flow, then the two tightest, and so on."""
        segments = self.network.segments
        limits_m3h = sorted({each.max_m3h for each in segments if each.tail not in self.network.berth_of})
        for limit_m3h in limits_m3h[:-1][:_WIDTH_ROUNDS]:
            yield [each.effort if each.max_m3h > limit_m3h else None for each in segments].__getitem__

    def _closed_for_good(self) -> list[set[str]]:
        """What is out for good, at each hour at which that changes."""
        closures = [outage for outage in self.network.terminal.outages if outage.end_h == inf]
        hours = sorted({outage.start_h for outage in closures})
        return [{outage.asset for outage in closures if outage.start_h <= hour} for hour in hours]


@lru_cache(maxsize=4)
def heap_of(terminal: Terminal, direction: str) -> Heap:
    """The heap of a terminal, found once for all its line-ups."""
    return Heap(terminal, direction)


def _end_of_stem(graph: "nx.DiGraph[State]", arm: State) -> tuple[State, Path]:
    if len(graph[arm]) != 1:
        return arm, ()
    ((head, edge),) = graph[arm].items()
    return head, (edge["segment"],)


def _list_paths(graph: "nx.DiGraph[State]", source: State, tanks: set[State]) -> dict[State, list[Path]]:
    """Every path to each tank, or none at all where there are too many to list."""
    paths: dict[State, list[Path]] = defaultdict(list)
    stack: list[tuple[State, Path, frozenset[str]]] = [(source, (), frozenset([source[0]]))]
    for _ in range(_MAX_LISTING_STEPS):
        if not stack:
            return paths
        state, path, visited = stack.pop()
        if state in tanks:
            paths[state].append(path)
        for head, edge in graph[state].items():
            if head[0] not in visited:
                stack.append((head, (*path, edge["segment"]), visited | {head[0]}))
    return {}
