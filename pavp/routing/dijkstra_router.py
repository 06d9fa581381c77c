"""Routes found afresh with networkx Dijkstra, round whatever is busy: the paper's baseline."""

from collections.abc import Callable, Iterator, Sequence

import networkx as nx

from pavp.routing.network import ALL_INSTRUMENTS, Network, State
from pavp.routing.shortest import PathFinder

_MAX_DETOURS = 8
_REUSE_PENALTY = 10.0  # how much longer the first route's segments seem when a second route is wanted

# Tiny lengths that break ties: for each USD of a segment's valves, and for each unit of its number.
_TIE_M_PER_USD = 1e-5
_TIE_M_PER_NUMBER = 1e-11


class DijkstraRouter:
    """Searches anew for every route. It remembers only the *corridors*: the graph from a berth to a tank."""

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
        """Routes to try, each as a set of segments: the shortest, and then detours round busy nodes.

        Args:
            arms: The arms, all of one berth.
            tanks: The tanks that every arm must reach.
            holding_back: Names the busy nodes that delay the route last given. It gives None if those
                segments are no sound route.
        """
        berth = self._network.berth_of[arms[0]]
        corridors = [self._corridor(berth, tank) for tank in tanks]
        has_choice = any(corridor.graph["has_choice"] for corridor in corridors)
        closed: set[str] = set()
        for _ in range(_MAX_DETOURS):
            union = self._join(arms, corridors, closed, penalised=frozenset())
            if not union:
                return
            yield union
            if not has_choice:
                return
            busy = holding_back()
            if not busy:
                break
            closed |= busy
        if closed:  # detours were tried
            return
        # The way that is shortest to the first tank need not be the shortest, or sound, to them all.
        is_unsound = busy is None
        if len(tanks) > 1 or is_unsound:
            second = self._join(arms, corridors, closed, penalised=union)
            if second:
                yield second

    def _join(
        self,
        arms: Sequence[str],
        corridors: Sequence["nx.DiGraph[State]"],
        closed: set[str],
        penalised: frozenset[int],
    ) -> frozenset[int]:
        """Segments that join all the arms to all the tanks, or none if the closed nodes leave no way.

        It searches back from each tank to all the arms at once. Segments already in the route are free.
        """
        segments = self._network.segments
        weights = self._weights
        targets = [(arm, self._network.passed_at_arm) for arm in arms]
        union: set[int] = set()

        def weight(number: int) -> float | None:
            if number in union:
                return 0.0
            if closed and not closed.isdisjoint(segments[number].nodes):
                return None
            if number in penalised:
                return weights[number] * _REUSE_PENALTY
            return weights[number]

        for corridor in corridors:
            paths = self._finder.shortest_paths(corridor, corridor.graph["tank"], targets, weight)
            if len(paths) < len(targets):
                return frozenset()
            union.update(*paths.values())
        return frozenset(union)

    def _corridor(self, berth: str, tank: str) -> "nx.DiGraph[State]":
        """The part of the graph between a berth and a tank, reversed."""
        if (berth, tank) not in self._corridors:
            self._corridors[berth, tank] = self._new_corridor(berth, tank)
        return self._corridors[berth, tank]

    def _new_corridor(self, berth: str, tank: str) -> "nx.DiGraph[State]":
        network = self._network
        end = (tank, ALL_INSTRUMENTS)
        graph = network.graph_to(tank)
        corridor: nx.DiGraph[State] = nx.DiGraph(tank=end)
        corridor.add_node(end)
        if end in graph:
            arms = [(arm, network.passed_at_arm) for arm in network.terminal.arms_of[berth]]
            from_arms = {state for layer in nx.bfs_layers(graph, arms) for state in layer}
            to_tank = nx.ancestors(graph, end) | {end}
            between = from_arms & to_tank
            edges = graph.edges(sorted(between), data=True)
            corridor.add_edges_from((head, tail, edge) for tail, head, edge in edges if head in between)
        # A tree has fewer edges than nodes, and only one way to each arm.
        corridor.graph["has_choice"] = corridor.number_of_edges() >= corridor.number_of_nodes()
        return corridor
