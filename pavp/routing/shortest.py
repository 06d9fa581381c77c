"""Shortest paths that visit no node twice."""

from collections import Counter, deque
from collections.abc import Callable, Collection
from itertools import groupby, pairwise

import networkx as nx

from pavp.routing.network import ALL_INSTRUMENTS, Path, State

Weight = Callable[[int], float | None]  # from a segment's number to its weight; None closes it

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

        Dijkstra's algorithm gives a *walk*: it repeats no state, but on a loop it may go out to an instrument
        and come back through the same node. The search is then repeated with some states of that node
        forbidden.
        """
        found: dict[State, Path] = {}
        attempts: deque[frozenset[State]] = deque([frozenset()])  # the states that each forbids
        for _ in range(_MAX_RUNS):
            if not attempts or len(found) == len(targets):
                break
            forbidden = attempts.popleft()
            self.searches += 1
            missing = [target for target in targets if target not in found]
            looped = None  # the first walk that repeats a node
            for walk in _shortest_walks(graph, source, missing, weight, forbidden):
                nodes = {node for node, _ in walk}
                if len(nodes) == len(walk):
                    found[walk[-1]] = tuple(graph[tail][head]["segment"] for tail, head in pairwise(walk))
                elif looped is None:
                    looped = walk
            if looped is not None:
                # Reserving the nodes of one stretch for it usually repairs the walk, so that is tried first.
                for stretch in _crossing_stretches(looped):
                    attempts.appendleft(forbidden | _other_states(stretch))
                # A path lacks at least one of the two visits, so these two attempts lose no path.
                for state in _first_repeat(looped):
                    attempts.append(forbidden | {state})
        return found


def _shortest_walks(
    graph: "nx.DiGraph[State]",
    source: State,
    targets: list[State],
    weight: Weight,
    forbidden: frozenset[State],
) -> list[list[State]]:
    """One run of Dijkstra's algorithm: the states on the way to each target that it reaches."""

    def edge_weight(tail: State, head: State, edge: dict[str, int]) -> float | None:
        if head in forbidden:
            return None
        return weight(edge["segment"])

    predecessors, _ = nx.dijkstra_predecessor_and_distance(graph, source, weight=edge_weight)
    walks = [[target] for target in targets if target in predecessors]
    for walk in walks:
        while walk[-1] != source:
            walk.append(predecessors[walk[-1]][0])
        walk.reverse()
    return walks


def _first_repeat(walk: list[State]) -> tuple[State, State]:
    """The second visit and the first visit to the first node that the walk comes back to."""
    nodes = [node for node, _ in walk]
    second = next(step for step, node in enumerate(nodes) if node in nodes[:step])
    first = nodes.index(nodes[second])
    return walk[second], walk[first]


def _crossing_stretches(walk: list[State]) -> list[list[State]]:
    """The stretches between instruments that share a node with another stretch."""
    visits = Counter(node for node, _ in walk)
    stretches = [list(states) for _, states in groupby(walk, key=_instruments_passed)]
    return [stretch for stretch in stretches if any(visits[node] > 1 for node, _ in stretch)]


def _instruments_passed(state: State) -> int:
    _, passed = state
    return passed


def _other_states(states: list[State]) -> set[State]:
    """The states that have the same nodes as these, but other instruments passed."""
    same_nodes = {(node, passed) for node, _ in states for passed in range(ALL_INSTRUMENTS + 1)}
    return same_nodes - set(states)
