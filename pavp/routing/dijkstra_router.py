"""Routes found afresh with networkx Dijkstra, round whatever is busy: the paper's baseline."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import networkx as nx

from pavp.routing.network import ALL_INSTRUMENTS, Network, Route, State
from pavp.routing.shortest import shortest_paths

_MAX_DETOURS = 8
_SHUNNED = 10.0  # how much longer a segment seems when another line is wanted
_MAX_REMEMBERED = 100_000


class DijkstraRouter:
    """Every call searches. Only what no search would change is kept: subgraphs, and a union's measures."""

    def __init__(self, network: Network) -> None:
        self._network = network
        # The shortest route ends earliest. Ties break as in the decoder: by cost, then by segment numbers.
        self._weights = [
            segment.length_m + 1e-5 * (segment.inner_valve_usd + segment.head_valve_usd) + 1e-11 * number
            for number, segment in enumerate(network.segments)
        ]
        self._corridors: dict[tuple[str, str], nx.DiGraph[State]] = {}
        self._measured: dict[frozenset[int], Route | None] = {}

    def routes(
        self, arms: Sequence[str], tanks: Sequence[str], holding_back: Callable[[Route], Iterable[str]]
    ) -> Iterator[Route]:
        """The shortest route and, for as long as some of its nodes hold it back, a way round those."""
        berth = self._network.berth_of[arms[0]]
        corridors = [self._corridor(berth, tank) for tank in tanks]
        has_choice = any(corridor.graph["has_choice"] for corridor in corridors)
        closed: set[str] = set()
        union: frozenset[int] = frozenset()
        for _ in range(_MAX_DETOURS):
            union = self._join(arms, corridors, closed, frozenset())
            route = self._measure(union)
            if route:
                yield route
            if not has_choice or not route:
                break
            busy = set(holding_back(route))
            if not busy:
                break
            closed |= busy
        # The line that is shortest to the first tank need not be the shortest, or sound, to them all.
        wants_second = has_choice and union and not closed and (len(tanks) > 1 or not route)
        if wants_second and (other := self._measure(self._join(arms, corridors, closed, union))):
            yield other

    def _join(
        self,
        arms: Sequence[str],
        corridors: Sequence["nx.DiGraph[State]"],
        closed: set[str],
        shunned: frozenset[int],
    ) -> frozenset[int]:
        """Search back from each tank to all the arms at once; pipes already in the route are free."""
        segments, weights = self._network.segments, self._weights
        targets = [(arm, self._network.passed_at_arm) for arm in arms]
        union: set[int] = set()

        def weight(number: int) -> float | None:
            if number in union:
                return 0.0
            if closed and not closed.isdisjoint(segments[number].nodes):
                return None
            return weights[number] * _SHUNNED if number in shunned else weights[number]

        for corridor in corridors:
            paths = shortest_paths(corridor, corridor.graph["tank"], targets, weight)
            if len(paths) < len(targets):
                return frozenset()
            union.update(*paths.values())
        return frozenset(union)

    def _corridor(self, berth: str, tank: str) -> "nx.DiGraph[State]":
        """The part of the graph between a berth and a tank, reversed."""
        if (berth, tank) not in self._corridors:
            network, end = self._network, (tank, ALL_INSTRUMENTS)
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

    def _measure(self, union: frozenset[int]) -> Route | None:
        if union not in self._measured:
            if len(self._measured) == _MAX_REMEMBERED:
                self._measured.clear()
            self._measured[union] = self._network.route(union) if self._network.feeders(union) else None
        return self._measured[union]
