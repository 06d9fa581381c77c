"""The terminal as a graph to search.

Runs of pipe with no branch are merged into segments. A vertex is a *state*: a node together with the
instruments passed on the way to it, so a shortest path to a tank's last state cannot bypass one (rule 5).
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx

from pavp.model import Pipe, Terminal
from pavp.model.parameters import REQUIRED_INSTRUMENTS

ALL_INSTRUMENTS = 2 ** len(REQUIRED_INSTRUMENTS) - 1  # a bit for each kind

State = tuple[str, int]
Path = tuple[int, ...]  # segment numbers, from an arm to a tank


@dataclass(frozen=True)
class Segment:
    """Pipes in series. `nodes` leaves out the tail and ends with the head."""

    tail: str
    head: str
    nodes: tuple[str, ...]
    pipes: tuple[Pipe, ...]
    length_m: float
    inner_valve_usd: float
    head_valve_usd: float  # apart, because segments that merge at a valve pay for it once
    instruments: int
    effort: float  # its cost, with length to break ties


class Route(NamedTuple):
    segments: tuple[int, ...]
    nodes: tuple[str, ...]
    length_m: float
    valve_usd: float


class Network:
    def __init__(self, terminal: Terminal) -> None:
        self.terminal = terminal
        self.arms = sorted(arm for arms in terminal.arms_of.values() for arm in arms)
        self.tanks = sorted(terminal.tank_named)
        self.berth_of = {arm: berth for berth, arms in terminal.arms_of.items() for arm in arms}
        self.segments = [_segment(terminal, pipes) for pipes in _runs(terminal)]
        self.passed_at_arm = 0 if terminal.parameters.require_instruments else ALL_INSTRUMENTS
        self._pipes: dict[tuple[int, ...], tuple[tuple[str, str], ...]] = {}
        self._leaving = defaultdict(list)
        for number, segment in enumerate(self.segments):
            self._leaving[segment.tail].append(number)
        self._graphs: dict[frozenset[int], nx.DiGraph[State]] = {}
        self._barred = {
            cargo: frozenset(
                number
                for number, segment in enumerate(self.segments)
                if not all(pipe.carries(cargo) for pipe in segment.pipes)
            )
            for cargo in {tank.cargo for tank in terminal.tanks}
        }

    def graph_to(self, tank: str) -> "nx.DiGraph[State]":
        """The states that this tank's cargo can reach. Each edge knows its `segment`."""
        barred = self._barred[self.terminal.tank_named[tank].cargo]
        if barred not in self._graphs:
            self._graphs[barred] = self._state_graph(barred)
        return self._graphs[barred]

    def route(self, segments: Collection[int]) -> Route:
        """Measure a set of segments. The sums run in one fixed order, so all decoders agree to the bit."""
        numbers = tuple(sorted(segments))
        nodes: dict[str, None] = {}
        heads = set()
        length_m = valve_usd = 0.0
        for segment in map(self.segments.__getitem__, numbers):
            length_m += segment.length_m
            valve_usd += segment.inner_valve_usd
            if segment.head not in heads:
                valve_usd += segment.head_valve_usd
            heads.add(segment.head)
            nodes.update(dict.fromkeys((segment.tail, *segment.nodes)))
        return Route(numbers, tuple(nodes), length_m, valve_usd)

    def pipes(self, route: Route) -> tuple[tuple[str, str], ...]:
        """The route's pipes as (from, to) pairs, in the direction of flow."""
        if route.segments not in self._pipes:
            self._pipes[route.segments] = self._order_pipes(route.segments)
        return self._pipes[route.segments]

    def _order_pipes(self, segments: tuple[int, ...]) -> tuple[tuple[str, str], ...]:
        pipes = (pipe for number in segments for pipe in self.segments[number].pipes)
        after = defaultdict(list)
        unfed: dict[str, int] = defaultdict(int)
        for pipe in pipes:
            after[pipe.source].append(pipe.target)
            unfed[pipe.target] += 1
        ready, ordered = sorted(set(after) - set(unfed), reverse=True), []
        while ready:
            source = ready.pop()
            for target in after[source]:
                ordered.append((source, target))
                unfed[target] -= 1
                if not unfed[target]:
                    ready.append(target)
        return tuple(ordered)

    def feeders(self, segments: Collection[int]) -> dict[str, frozenset[str]] | None:
        """The arms that reach each node of a union of paths.

        None if the union is no route: two sound paths can together close a cycle or open a bypass.
        """
        leaving = defaultdict(list)
        unfed: dict[str, int] = defaultdict(int)
        for segment in map(self.segments.__getitem__, segments):
            leaving[segment.tail].append(segment)
            unfed[segment.head] += 1
        ready = [node for node in leaving if node not in unfed]
        feeders = {arm: frozenset([arm]) for arm in ready}
        passed = dict.fromkeys(ready, self.passed_at_arm)  # by every way to the node
        while ready:
            node = ready.pop()
            if not leaving[node] and passed[node] != ALL_INSTRUMENTS:
                return None
            for segment in leaving[node]:
                head = segment.head
                feeders[head] = feeders[node].union(feeders.get(head, ()))
                passed[head] = passed.get(head, ALL_INSTRUMENTS) & (passed[node] | segment.instruments)
                unfed[head] -= 1
                if not unfed[head]:
                    ready.append(head)
        return None if any(unfed.values()) else feeders

    def _state_graph(self, barred: frozenset[int]) -> "nx.DiGraph[State]":
        graph: nx.DiGraph[State] = nx.DiGraph()
        frontier = [(arm, self.passed_at_arm) for arm in self.arms]
        graph.add_nodes_from(frontier)
        while frontier:
            node, passed = state = frontier.pop()
            for number in self._leaving[node]:
                if number not in barred:
                    segment = self.segments[number]
                    onward = (segment.head, passed | segment.instruments)
                    if onward not in graph:
                        frontier.append(onward)
                    graph.add_edge(state, onward, segment=number)
        return graph


def _runs(terminal: Terminal) -> Iterator[list[Pipe]]:
    """The longest runs of pipe with no branch, at most one between any two nodes."""
    kind_of = terminal.kind_of
    leaving, entering = defaultdict(list), defaultdict(list)
    # Sorted, so that the order of rows in the user's files does not change the plans.
    for _, pipe in sorted(terminal.pipe_between.items()):
        if kind_of[pipe.source] != "tank" and kind_of[pipe.target] != "arm":
            leaving[pipe.source].append(pipe)
            entering[pipe.target].append(pipe)
    inner = {node for node, pipes in leaving.items() if len(pipes) == 1 and len(entering[node]) == 1}
    for tail in sorted(set(leaving) - inner):
        runs = [[pipe] for pipe in leaving[tail]]
        for run in runs:
            while run[-1].target in inner:
                run.append(leaving[run[-1].target][0])
        heads = set()
        for run in sorted(runs, key=len):
            head = run[-1].target
            if head != tail:
                yield from [run[:-1], run[-1:]] if head in heads else [run]
            heads.add(head)


def _segment(terminal: Terminal, pipes: list[Pipe]) -> Segment:
    parameters = terminal.parameters
    nodes = tuple(pipe.target for pipe in pipes)
    kinds = [terminal.kind_of[node] for node in nodes]
    *inner_usd, head_usd = map(parameters.node_usd, kinds)
    length_m = float(sum(pipe.length_m for pipe in pipes))
    return Segment(
        tail=pipes[0].source,
        head=nodes[-1],
        nodes=nodes,
        pipes=tuple(pipes),
        length_m=length_m,
        inner_valve_usd=sum(inner_usd, 0.0),
        head_valve_usd=head_usd,
        instruments=sum(1 << bit for bit, kind in enumerate(REQUIRED_INSTRUMENTS) if kind in kinds),
        effort=(parameters.pipe_usd_per_m + 1e-6) * length_m + sum(inner_usd) + head_usd,
    )
