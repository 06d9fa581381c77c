"""Shortest paths that visit no node twice."""

from collections import Counter, deque
from collections.abc import Callable, Collection
from itertools import groupby, pairwise

import networkx as nx

from pavp.routing.network import ALL_INSTRUMENTS, Path, State

Weight = Callable[[int], float | None]  # of a segment; None closes it

# The exact problem is NP-hard, so the search gives up after this many runs of Dijkstra.
_MAX_RUNS = 40


class PathFinder:
    """Finds paths with networkx, and counts in `searches` how often it has run Dijkstra's algorithm."""

    def __init__(self) -> None:
        self.searches = 0

    def shortest_paths(
        self, graph: "nx.DiGraph[State]", source: State, targets: Collection[State], weight: Weight
    ) -> dict[State, Path]:
        """A short path from the source to each target for which one is found.

        On a loop, Dijkstra may go out to an instrument and come back through the same node. The search is
        then repeated with some states of that node forbidden.
        """
        found: dict[State, Path] = {}
        attempts: deque[frozenset[State]] = deque([frozenset()])
        for _ in range(_MAX_RUNS):
            if not attempts or len(found) == len(targets):
                break
            forbidden = attempts.popleft()
            self.searches += 1
            walks = _walks(
                graph, source, [target for target in targets if target not in found], weight, forbidden
            )
            looped = None
            for walk in walks:
                if len({node for node, _ in walk}) == len(walk):
                    found[walk[-1]] = tuple(graph[tail][head]["segment"] for tail, head in pairwise(walk))
                else:
                    looped = looped or walk
            if looped:
                # Keeping one whole leg usually repairs the walk at once; the last two attempts lose no path.
                attempts.extendleft(forbidden | _other_states(leg) for leg in _crossed_legs(looped))
                attempts += [forbidden | {state} for state in _first_repeat(looped)]
        return found


def _walks(
    graph: "nx.DiGraph[State]",
    source: State,
    targets: list[State],
    weight: Weight,
    forbidden: frozenset[State],
) -> list[list[State]]:
    before, _ = nx.dijkstra_predecessor_and_distance(
        graph, source, weight=lambda _, head, edge: None if head in forbidden else weight(edge["segment"])
    )
    walks = [[target] for target in targets if target in before]
    for walk in walks:
        while walk[-1] != source:
            walk.append(before[walk[-1]][0])
        walk.reverse()
    return walks


def _first_repeat(walk: list[State]) -> tuple[State, State]:
    nodes = [node for node, _ in walk]
    second = next(step for step, node in enumerate(nodes) if node in nodes[:step])
    return walk[second], walk[nodes.index(nodes[second])]


def _crossed_legs(walk: list[State]) -> list[list[State]]:
    """The stretches between instruments that share a node with another stretch."""
    visits = Counter(node for node, _ in walk)
    legs = [list(leg) for _, leg in groupby(walk, key=lambda state: state[1])]
    return [leg for leg in legs if any(visits[node] > 1 for node, _ in leg)]


def _other_states(states: list[State]) -> set[State]:
    return {(node, passed) for node, _ in states for passed in range(ALL_INSTRUMENTS + 1)} - set(states)
