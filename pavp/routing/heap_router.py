"""Routes put together from the heap's paths. `compiled_router` is the twin of this file."""

from collections.abc import Callable, Collection, Iterable
from itertools import product

from pavp.routing.heap import Heap
from pavp.routing.network import Path, Route

MAX_ROUTES = 16
_MAX_REMEMBERED = 100_000


class HeapRouter:
    def __init__(self, heap: Heap) -> None:
        self._heap = heap
        self._known: dict[tuple[frozenset[str], frozenset[str]], list[Route]] = {}

    def routes(
        self,
        arms: Collection[str],
        tanks: Collection[str],
        holding_back: Callable[[Route], Iterable[str]] | None = None,
    ) -> list[Route]:
        """The routes to choose from. They do not depend on what is busy, so they are remembered."""
        key = frozenset(arms), frozenset(tanks)
        if key not in self._known:
            if len(self._known) == _MAX_REMEMBERED:
                self._known.clear()
            self._known[key] = self._assemble(sorted(arms), sorted(tanks))
        return self._known[key]

    def _assemble(self, arms: list[str], tanks: list[str]) -> list[Route]:
        """One route for each trunk: a path of the first arm or tank that is in no route so far."""
        pairs = list(product(arms, tanks))
        unions: list[set[int]] = []
        for arm, tank in pairs:
            if arm == arms[0] or tank == tanks[0]:
                for trunk in self._heap.paths.get((arm, tank), ()):
                    is_new = len(unions) < MAX_ROUTES and not any(each.issuperset(trunk) for each in unions)
                    if is_new and (union := self._grow(trunk, pairs)):
                        unions.append(union)
        return [self._heap.network.route(union) for union in unions]

    def _grow(self, trunk: Path, pairs: list[tuple[str, str]]) -> set[int] | None:
        """Join each arm and tank not yet connected by the path that adds least and keeps the route sound."""
        network, union = self._heap.network, set(trunk)
        feeders = network.feeders(union)
        for arm, tank in pairs:
            if feeders and arm in feeders.get(tank, ()):
                continue
            paths = self._heap.paths.get((arm, tank), ())
            for path in sorted(paths, key=lambda path: self._added_effort(path, union)):
                if feeders := network.feeders(union.union(path)):
                    union.update(path)
                    break
            else:
                return None
        return union

    def _added_effort(self, path: Path, union: set[int]) -> float:
        effort = 0.0
        for segment in path:  # not sum(), which rounds differently from the compiled twin
            if segment not in union:
                effort += self._heap.network.segments[segment].effort
        return effort
