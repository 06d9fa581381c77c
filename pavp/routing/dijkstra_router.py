"""Routes found afresh with networkx Dijkstra, round whatever is busy: the paper's baseline."""

from collections.abc import Callable, Iterator, Sequence

import networkx as nx

from pavp.routing.network import ALL_INSTRUMENTS, Network, State
from pavp.routing.shortest import PathFinder

_MAX_DETOURS = 8
_SHUNNED = 10.0  # how much longer a segment seems when another line is wanted
_TIE_M_PER_USD = 1e-5
_TIE_M_PER_NUMBER = 1e-11


class DijkstraRouter:
    """Every call searches. Only what no search would change is kept: the subgraphs."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._finder = PathFinder()
        # The shortest route ends earliest. Ties break as in the engine: by cost, then by segment numbers.
        self._weights = [
            segment.length_m
            + _TIE_M_PER_USD * (segment.inner_valve_usd + segment.head_valve_usd)
            + _TIE_M_PER_NUMBER * number
            for number, segment in enumerate(network.segments)
        ]
        self._corridors: dict[tuple[str, str], nx.DiGraph[State]] = {}

    @property
    def searches(self) -> int:
        """The runs of Dijkstra's algorithm so far."""
        return self._finder.searches

    def unions(
        self, arms: Sequence[str], tanks: Sequence[str], holding_back: Callable[[], set[str] | None]
    ) -> Iterator[frozenset[int]]:
        """The segments of the shortest route and, for as long as some nodes hold it back, a way round those.

        `holding_back` names those nodes for the union last given, or gives None if that is no sound route.
        """
        berth = self._network.berth_of[arms[0]]
        corridors = [self._corridor(berth, tank) for tank in tanks]
        has_choice = any(corridor.graph["has_choice"] for corridor in corridors)
        closed: set[str] = set()
        for _ in range(_MAX_DETOURS):
            if not (union := self._join(arms, corridors, closed, frozenset())):
                return
            yield union
            if not has_choice:
                return
            if not (busy := holding_back()):
                break
            closed |= busy
        # The line that is shortest to the first tank need not be the shortest, or sound, to them all.
        wants_second = not closed and (len(tanks) > 1 or busy is None)
        if wants_second and (other := self._join(arms, corridors, closed, union)):
            yield other

    def _join(
        self,
        arms: Sequence[str],
        corridors: Sequence["nx.DiGraph[State]"],
        closed: set[str],
        shunned: frozenset[int],
    ) -> frozenset[int]:
        """Search back from each tank to all the arms at once; pipes already in the route are free."""
        segments = self._network.segments
        weights = self._weights
        targets = [(arm, self._network.passed_at_arm) for arm in arms]
        union: set[int] = set()

        def weight(number: int) -> float | None:
            if number in union:
                return 0.0
            if closed and not closed.isdisjoint(segments[number].nodes):
                return None
            return weights[number] * _SHUNNED if number in shunned else weights[number]

        for corridor in corridors:
            paths = self._finder.shortest_paths(corridor, corridor.graph["tank"], targets, weight)
            if len(paths) < len(targets):
                return frozenset()
            union.update(*paths.values())
        return frozenset(union)

    def _corridor(self, berth: str, tank: str) -> "nx.DiGraph[State]":
        """The part of the graph between a berth and a tank, reversed."""
        if (berth, tank) not in self._corridors:
            network = self._network
            end = (tank, ALL_INSTRUMENTS)
            graph = network.graph_to(tank)
            arms = [(arm, network.passed_at_arm) for arm in network.terminal.arms_of[berth]]
            between = {state for layer in nx.bfs_layers(graph, arms) for state in layer}
            between &= (nx.ancestors(graph, end) | {end}) if end in graph else set()
            corridor: nx.DiGraph[State] = nx.DiGraph(tank=end)
            corridor.add_node(end)
            corridor.add_edges_from(
                (head, tail, edge)
                for tail, head, edge in graph.edges(sorted(between), True)
                if head in between
            )
            corridor.graph["has_choice"] = corridor.number_of_edges() >= len(corridor)
            self._corridors[berth, tank] = corridor
        return self._corridors[berth, tank]
