"""Routes put together from the paper's heap, in plain Python.

`router` is the compiled twin of this file, and gives the same routes in the same order. This one is asked
for routes exactly as `DijkstraRouter` is, so timing the two compares the methods and not the languages.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from math import inf
from types import SimpleNamespace

from pavp.jit import plain
from pavp.routing.heap import Heap
from pavp.routing.network import Path
from pavp.routing.route_book import MAX_ROUTES
from pavp.routing.tracing import trace

_MOST_REMEMBERED = 100_000  # sets of arms and tanks

Segments = frozenset[int]


class HeapRouter:
    """No call searches the graph. Its routes do not depend on what is busy, so they are remembered."""

    def __init__(self, heap: Heap) -> None:
        self._heap = heap
        self._tracer = _Tracer(heap)
        self._remembered: dict[tuple[frozenset[str], frozenset[str]], list[Segments]] = {}

    @property
    def searches(self) -> int:
        """The runs of Dijkstra's algorithm behind its routes: those that built the heap."""
        return self._heap.finder.searches

    def unions(
        self, arms: Sequence[str], tanks: Sequence[str], holding_back: Callable[[], set[str] | None]
    ) -> Iterator[Segments]:
        """The segments of each route that the heap has for these arms and tanks, whatever holds one back."""
        key = (frozenset(arms), frozenset(tanks))
        if key not in self._remembered:
            if len(self._remembered) == _MOST_REMEMBERED:
                self._remembered.clear()
            self._remembered[key] = self._assemble(sorted(arms), sorted(tanks))
        return iter(self._remembered[key])

    def _assemble(self, arms: list[str], tanks: list[str]) -> list[Segments]:
        """One route for each trunk: a path of the first arm or the first tank that is in no route so far."""
        pairs = list(product(arms, tanks))
        routes: list[Segments] = []
        for arm, tank in pairs:
            if arm != arms[0] and tank != tanks[0]:
                continue
            for trunk in self._heap.paths.get((arm, tank), ()):
                containing = [route for route in routes if route.issuperset(trunk)]
                if arm != arms[0]:  # a way of its own may let more through than a route that limits the flow
                    containing = [route for route in containing if not self._limits_flow(route)]
                if containing or len(routes) == MAX_ROUTES:
                    continue
                route = self._grow(trunk, pairs)
                if route and route not in routes:
                    routes.append(route)
        return routes

    def _grow(self, trunk: Path, pairs: list[tuple[str, str]]) -> Segments | None:
        """Join each arm and tank not yet connected, by the path that adds least and keeps the route sound."""
        route = frozenset(trunk)
        if not self._tracer.is_sound(route):
            return None
        for arm, tank in pairs:
            if self._tracer.joins(arm, tank):
                continue
            paths = self._heap.paths.get((arm, tank), ())
            for path in sorted(paths, key=lambda path: self._added_effort(path, route)):
                if self._tracer.is_sound(route.union(path)):
                    route = route.union(path)
                    break
            else:
                return None
        return route

    def _added_effort(self, path: Path, route: Segments) -> float:
        effort = 0.0
        for segment in path:  # not sum(), which may round differently from the compiled twin
            if segment not in route:
                effort += self._heap.network.segments[segment].effort
        return effort

    def _limits_flow(self, route: Segments) -> bool:
        return any(self._heap.network.segments[segment].max_m3h < inf for segment in route)


class _Tracer:
    """Runs the engine's own test of a route (rules 4 and 5) uncompiled, on plain objects."""

    def __init__(self, heap: Heap) -> None:
        network = heap.network
        forks = [end for segment in network.segments for end in (segment.tail, segment.head)]
        names = dict.fromkeys([*network.arms, *network.tanks, *forks])  # an arm's number is its bit
        self._number = {name: number for number, name in enumerate(names)}
        self._header = SimpleNamespace(passed_at_arm=network.passed_at_arm)
        self._nodes = [SimpleNamespace(feeders=0) for _ in names]
        self._segments = [
            SimpleNamespace(
                tail=self._number[segment.tail],
                head=self._number[segment.head],
                instruments=segment.instruments,
            )
            for segment in network.segments
        ]
        self._traced: Segments = frozenset()

    def is_sound(self, union: Segments) -> bool:
        """Whether the segments make a route."""
        for segment in self._traced:
            self._nodes[self._segments[segment].head].feeders = 0
        self._traced = union
        return plain(trace)(self._header, self._segments, self._nodes, union, 0)  # type: ignore[arg-type]

    def joins(self, arm: str, tank: str) -> bool:
        """Whether the arm reaches the tank in the union that was tested last."""
        feeders = self._nodes[self._number[tank]].feeders
        return bool(feeders >> self._number[arm] & 1)
