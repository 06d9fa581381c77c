"""The pipes that a parcel's routes can use, as a graph that always points from the arms to the tanks."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf

import networkx as nx

from pavp.model import Terminal
from pavp.model.parameters import REQUIRED_INSTRUMENTS
from pavp.model.pricing import flow_limit_m3h

# A node, and the instruments that a way has yet to pass after it.
State = tuple[str, frozenset[str]]

_ARMS, _TANKS = ("all", "arms"), ("all", "tanks")  # roots that no name can clash with


@dataclass(frozen=True, eq=False)
class Network:
    """An edge is a pipe with the node that it leads to: `length_m`, `usd`, `power_kw` and `max_m3h`."""

    terminal: Terminal
    graph: nx.DiGraph
    tanks: tuple[str, ...]

    @classmethod
    def of(cls, terminal: Terminal, cargo: str, is_load: bool, tanks: Collection[str]) -> "Network":
        """Every pipe that some way between an arm and one of these tanks may take."""
        parameters, kind_of = terminal.parameters, terminal.kind_of
        feeders: dict[str, list[tuple[str, tuple[str, str]]]] = {}
        for ends in terminal.pipe_between:
            near, far = ends[::-1] if is_load else ends
            feeders.setdefault(far, []).append((near, ends))
        graph: nx.DiGraph = nx.DiGraph()
        todo = list(tanks)
        seen = set(todo)
        for far in todo:
            node = terminal.node_named.get(far)
            for near, ends in feeders.get(far, ()) if kind_of[far] != "arm" else ():
                pipe = terminal.pipe_between[ends]
                if kind_of[near] == "tank" or not pipe.carries(cargo):
                    continue
                graph.add_edge(
                    near,
                    far,
                    length_m=pipe.length_m,
                    usd=parameters.pipe_usd_per_m * pipe.length_m + parameters.node_usd(kind_of[far]),
                    power_kw=node.power_kw if node and node.kind == "pump" else 0.0,
                    max_m3h=min(
                        flow_limit_m3h(terminal, [near], (ends,), is_load), node.max_m3h if node else inf
                    ),
                )
                if near not in seen:
                    seen.add(near)
                    todo.append(near)
        _drop_useless(graph, [node for node in graph if kind_of[node] == "arm"], tanks)
        return cls(terminal, graph, tuple(tank for tank in tanks if tank in graph))

    @cached_property
    def companions(self) -> dict[str, set[str]]:
        """For each node, the others that every route through it must hold too."""
        arms = [node for node in self.graph if self.terminal.kind_of[node] == "arm"]
        before, after = _unavoidable(self.graph, arms, self.tanks)
        return {node: {*_chain(before, node), *_chain(after, node)} for node in self.graph}

    @cached_property
    def only_tank(self) -> dict[str, str]:
        """The nodes that lead to a single tank, each with that tank."""
        after = _unavoidable(self.graph, (), self.tanks)[1]
        last = {node: [node, *_chain(after, node)][-1] for node in self.graph}
        return {node: tank for node, tank in last.items() if tank in self.tanks}

    @cached_property
    def spur_usd(self) -> dict[str, float]:
        """The least that each tank adds to a route with other tanks: the pipes that lead to it alone."""
        spurs: nx.DiGraph = nx.DiGraph()
        for near, far, edge in self.graph.edges(data=True):
            if far in self.only_tank:
                source = near if near in self.only_tank else _ARMS
                known_usd = spurs.edges[source, far]["usd"] if spurs.has_edge(source, far) else inf
                spurs.add_edge(source, far, usd=min(edge["usd"], known_usd))
        reached = nx.single_source_dijkstra_path_length(spurs, _ARMS, weight="usd") if _ARMS in spurs else {}
        return {tank: reached.get(tank, 0.0) for tank in self.tanks}

    @cached_property
    def reached_from_berth(self) -> dict[str, set[str]]:
        """For each berth, its arms and all that ways from them pass."""
        return {berth: _reached(self.graph, arms) for berth, arms in self.terminal.arms_of.items()}

    def lacking_after(self, lacking: frozenset[str], node: str) -> frozenset[str]:
        """The instruments still to pass, once this node is passed."""
        return lacking - {self.terminal.kind_of[node]}

    @property
    def instruments(self) -> frozenset[str]:
        """What every way must pass (rule 5)."""
        return frozenset(REQUIRED_INSTRUMENTS if self.terminal.parameters.require_instruments else ())

    def ways(self, starts: Iterable[State], least_m3h: float = 0.0) -> nx.DiGraph:
        """The states on ways from these to a tank that miss no instrument and let `least_m3h` through."""
        ways: nx.DiGraph = nx.DiGraph()
        todo = list(starts)
        ways.add_nodes_from(todo)
        for state in todo:
            for far, edge in self.graph[state[0]].items():
                if edge["max_m3h"] >= least_m3h:
                    after = far, self.lacking_after(state[1], far)
                    if after not in ways:
                        todo.append(after)
                    ways.add_edge(state, after, **edge)
        ends = [state for state in ways if state[0] in self.tanks and not state[1]]
        ways.remove_nodes_from(set(ways) - _reached(ways.reverse(copy=False), ends))
        return ways


def _drop_useless(graph: nx.DiGraph, arms: Collection[str], tanks: Collection[str]) -> None:
    """Drop what only a walk that comes back to a node could use, such as the way up another berth's arms."""
    while True:
        on_a_way = _reached(graph, arms) & _reached(graph.reverse(copy=False), tanks)
        graph.remove_nodes_from(set(graph) - on_a_way)
        if nx.is_directed_acyclic_graph(graph):
            return
        before, after = _unavoidable(graph, arms, tanks)
        loops = [(a, b) for a, b in graph.edges if b in _chain(before, a) or a in _chain(after, b) or a == b]
        if not loops:
            return
        graph.remove_edges_from(loops)


def _reached(graph: nx.DiGraph, starts: Iterable) -> set:
    return {
        node for layer in nx.bfs_layers(graph, [each for each in starts if each in graph]) for node in layer
    }


def _unavoidable(graph: nx.DiGraph, arms: Iterable[str], tanks: Iterable[str]) -> tuple[dict, dict]:
    """Each node's nearest neighbour on all ways from the arms, and on all ways on to the tanks."""
    rooted: nx.DiGraph = nx.DiGraph(graph.edges)
    rooted.add_nodes_from((_ARMS, _TANKS))
    rooted.add_edges_from((_ARMS, arm) for arm in arms if arm in graph)
    rooted.add_edges_from((tank, _TANKS) for tank in tanks if tank in graph)
    return nx.immediate_dominators(rooted, _ARMS), nx.immediate_dominators(rooted.reverse(copy=False), _TANKS)


def _chain(nearest: dict, node: str) -> Iterator[str]:
    while isinstance(node := nearest.get(node, _ARMS), str):
        yield node
