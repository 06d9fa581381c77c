"""The pipes that a parcel's routes can use, as a graph that always points from the arms to the tanks."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from math import inf

import networkx as nx

from pavp.model import Terminal
from pavp.model.parameters import REQUIRED_INSTRUMENTS
from pavp.model.pricing import flow_limit_m3h

# A node, and the instruments that a way has yet to pass after it.
State = tuple[str, frozenset[str]]

_ROOT = ("root",)  # an extra node, which no name can clash with


@dataclass(frozen=True, eq=False)
class Network:
    """An edge is a pipe with the node that it leads to. It has `length_m`, `usd` and `max_m3h`."""

    terminal: Terminal
    graph: nx.DiGraph
    tanks: tuple[str, ...]

    @classmethod
    def of(cls, terminal: Terminal, cargo: str, is_load: bool, tanks: Collection[str]) -> "Network":
        """Every pipe that some way between an arm and one of these tanks may take."""
        kind_of = terminal.kind_of
        feeders = defaultdict(list)
        for (source, target), pipe in terminal.pipe_between.items():
            near, far = (target, source) if is_load else (source, target)
            if pipe.carries(cargo) and kind_of[near] != "tank" and kind_of[far] != "arm":
                feeders[far].append(near)
        graph: nx.DiGraph = nx.DiGraph()
        queue = deque(tanks)
        seen = set(tanks)
        while queue:
            far = queue.popleft()
            for near in feeders[far]:
                graph.add_edge(near, far, **_edge(terminal, near, far, is_load))
                if near not in seen:
                    seen.add(near)
                    queue.append(near)
        _drop_useless(graph, [node for node in graph if kind_of[node] == "arm"], tanks)
        return cls(terminal, graph, tuple(tank for tank in tanks if tank in graph))

    @cached_property
    def companions(self) -> dict[str, set[str]]:
        """For each node, the others that every route through it must hold too."""
        arms = [node for node in self.graph if self.terminal.kind_of[node] == "arm"]
        before = _dominators(self.graph, arms)
        return {node: {*before[node], *self._unavoidable_after[node]} for node in self.graph}

    @cached_property
    def _unavoidable_after(self) -> dict[str, list[str]]:
        return _dominators(self.graph.reverse(copy=False), self.tanks)

    @cached_property
    def only_tank(self) -> dict[str, str]:
        """The nodes that lead to a single tank, each with that tank."""
        last = {node: [node, *after][-1] for node, after in self._unavoidable_after.items()}
        return {node: tank for node, tank in last.items() if tank in self.tanks}

    @cached_property
    def spur_usd(self) -> dict[str, float]:
        """The least that each tank adds to a route with other tanks: its spur, which leads to it alone."""
        spurs: nx.MultiDiGraph = nx.MultiDiGraph()
        spurs.add_node(_ROOT)
        for near, far, edge in self.graph.edges(data=True):
            if far in self.only_tank:
                spurs.add_edge(near if near in self.only_tank else _ROOT, far, usd=edge["usd"])
        reached = nx.single_source_dijkstra_path_length(spurs, _ROOT, weight="usd")
        return {tank: reached.get(tank, 0.0) for tank in self.tanks}

    @cached_property
    def reached_from_berth(self) -> dict[str, set[str]]:
        """For each berth, its arms and all that ways from them pass."""
        return {berth: _reached(self.graph, arms) for berth, arms in self.terminal.arms_of.items()}

    @property
    def instruments(self) -> frozenset[str]:
        """What every way must pass (rule 5)."""
        if self.terminal.parameters.require_instruments:
            return frozenset(REQUIRED_INSTRUMENTS)
        return frozenset()

    def ways(self, starts: Iterable[State], least_m3h: float = 0.0) -> nx.DiGraph:
        """The states on ways from these to a tank that miss no instrument and let `least_m3h` through."""
        ways: nx.DiGraph = nx.DiGraph()
        queue = deque(starts)
        ways.add_nodes_from(queue)
        while queue:
            near, lacking = queue.popleft()
            for far, edge in self.graph[near].items():
                if edge["max_m3h"] >= least_m3h:
                    after = (far, lacking - {self.terminal.kind_of[far]})
                    if after not in ways:
                        queue.append(after)
                    ways.add_edge((near, lacking), after, **edge)
        ends = [(tank, frozenset[str]()) for tank in self.tanks]
        ways.remove_nodes_from(set(ways) - _reached(ways.reverse(copy=False), ends))
        return ways


def _edge(terminal: Terminal, near: str, far: str, is_load: bool) -> dict[str, float]:
    """The measures of a pipe, with the node at its end on the tanks' side."""
    parameters = terminal.parameters
    ends = (far, near) if is_load else (near, far)
    length_m = terminal.pipe_between[ends].length_m
    far_m3h = terminal.node_named[far].max_m3h if far in terminal.node_named else inf
    return {
        "length_m": length_m,
        "usd": parameters.pipe_usd_per_m * length_m + parameters.node_usd(terminal.kind_of[far]),
        "max_m3h": min(flow_limit_m3h(terminal, [near], (ends,), is_load), far_m3h),
    }


def _drop_useless(graph: nx.DiGraph, arms: Collection[str], tanks: Collection[str]) -> None:
    """Drop what only a walk that comes back to a node could use, such as the way up another berth's arms."""
    while True:
        on_a_way = _reached(graph, arms) & _reached(graph.reverse(copy=False), tanks)
        graph.remove_nodes_from(set(graph) - on_a_way)
        if nx.is_directed_acyclic_graph(graph):
            return
        before = _dominators(graph, arms)
        after = _dominators(graph.reverse(copy=False), tanks)
        loops = [(near, far) for near, far in graph.edges if far in before[near] or near in after[far]]
        if not loops:
            return
        graph.remove_edges_from(loops)


def _reached(graph: nx.DiGraph, starts: Iterable) -> set:
    layers = nx.bfs_layers(graph, [start for start in starts if start in graph])
    return {node for layer in layers for node in layer}


def _dominators(graph: nx.DiGraph, starts: Iterable[str]) -> dict[str, list[str]]:
    """For each node, the others that lie on every way to it from these starts, nearest first."""
    rooted: nx.DiGraph = nx.DiGraph(graph.edges)
    rooted.add_node(_ROOT)
    rooted.add_edges_from((_ROOT, start) for start in starts if start in graph)
    nearest = nx.immediate_dominators(rooted, _ROOT)
    dominators: dict[str, list[str]] = {}
    for node in graph:
        dominators[node] = []
        dominator = nearest[node]
        while dominator != _ROOT:
            dominators[node].append(dominator)
            dominator = nearest[dominator]
    return dominators
