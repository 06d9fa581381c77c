"""Likely slips in a terminal's tables. They break no rule, but give plans that cannot be pumped."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

import networkx as nx

from pavp.model import Node, Terminal
from pavp.model.display import counted
from pavp.model.plan import LOAD, flow_order, reach
from pavp.routing.heap import Heap

_INSTRUMENTS = {"pressure_gauge", "thermometer", "flowmeter"}
_MEETING_PLACES = {"junction", "multi_way_valve"}
_ENDS = {"arm", "tank"}


def terminal_slips(terminal: Terminal) -> list[str]:
    """A warning for each cargo that can be loaded with no pump, and each arm on another berth's pipework."""
    manifolds = _Manifolds(terminal)
    return [*_pump_bypasses(terminal), *manifolds.stray_arms(), *manifolds.arms_on_other_lines()]


def _pump_bypasses(terminal: Terminal) -> Iterator[str]:
    pumps = {node.name for node in terminal.nodes if node.kind == "pump"}
    if not pumps:
        return
    unpumped_pipes = tuple(pipe for pipe in terminal.pipes if pumps.isdisjoint((pipe.source, pipe.target)))
    heap = Heap(replace(terminal, pipes=unpumped_pipes), LOAD)
    routes_of: dict[str, list[tuple[str, ...]]] = defaultdict(list)  # by cargo, from a tank to an arm
    for (_, tank), paths in heap.paths.items():
        cargo = terminal.tank_named[tank].cargo
        routes_of[cargo] += [flow_order(heap.network.pipes(path)) for path in paths]
    for cargo, routes in routes_of.items():
        its_pumps = _loading_pumps(terminal, pumps, cargo)
        if not (routes and its_pumps):
            continue
        shortest = min(routes, key=len)
        other_tanks = len({route[0] for route in routes}) - 1
        also = f" So can a load from {counted(other_tanks, 'more tank')}." if other_tanks else ""
        yield (
            f"A load of {cargo} can reach the arms round every pump, although the terminal has "
            f"{', '.join(its_pumps)} for it: {' → '.join(shortest)}.{also} "
            "A plan may take that way. Check the ends of these pipes, and their two_way."
        )


def _loading_pumps(terminal: Terminal, pumps: set[str], cargo: str) -> list[str]:
    """The pumps that send this cargo to an arm. One that no tank feeds counts: that may be the slip."""
    arms = {arm for its_arms in terminal.arms_of.values() for arm in its_arms}
    outward = [
        (source, target)
        for source, target in terminal.pipe_between
        if source not in arms and target not in terminal.tank_named
    ]
    carrying = [ends for ends in outward if terminal.pipe_between[ends].carries(cargo)]
    fed_with_cargo = reach(carrying, [tank.name for tank in terminal.tanks if tank.cargo == cargo])
    not_fed = pumps - reach(outward, terminal.tank_named)
    candidates = (pumps & fed_with_cargo) | not_fed
    return sorted(pump for pump in candidates if not arms.isdisjoint(reach(carrying, [pump])))


def _owner(manifold: str, arms: Sequence[Node]) -> str:
    """The berth with the most arms at a manifold. In a tie, the names decide."""
    arm_counts = Counter(arm.berth for arm in arms)

    def claim(arm: Node) -> tuple[int, float]:
        return arm_counts[arm.berth], SequenceMatcher(None, arm.name, manifold).ratio()

    return max(arms, key=claim).berth


class _Manifolds:
    """Where the arms join the pipework. An arm's manifold is the first junction or fork on its way."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self._graph: nx.Graph[str] = nx.Graph(list(terminal.pipe_between))
        self._dead_ends = [node for node in self._stub_ends() if terminal.kind_of[node] == "junction"]
        while stub_ends := self._stub_ends():  # a vent or a drain makes no fork
            self._graph.remove_nodes_from(stub_ends)
        self._arms = [node for node in terminal.nodes if node.kind == "arm" and node.name in self._graph]
        self._manifold_of = {arm: self._first_fork(arm.name) for arm in self._arms}
        self._arms_at: dict[str, list[Node]] = defaultdict(list)
        for arm, manifold in self._manifold_of.items():
            if manifold is not None:
                self._arms_at[manifold].append(arm)

    def stray_arms(self) -> Iterator[str]:
        """A warning for each arm that joins the manifold of another berth."""
        for manifold, arms in self._arms_at.items():
            if len({arm.berth for arm in arms}) > 2:  # a dock line that all berths share
                continue
            owner = _owner(manifold, arms)
            for arm in self._arms:
                if arm.berth != owner and (evidence := self._why_stray(arm, manifold)):
                    yield (
                        f"Arm {arm.name} of berth {arm.berth} joins {manifold}, the manifold of berth "
                        f"{owner}, {evidence}. Check the arm's berth, and its pipes."
                    )

    def arms_on_other_lines(self) -> Iterator[str]:
        """A warning for each arm that leaves out its own manifold, and joins another berth's line."""
        for fork, (arm, *others) in self._arms_at.items():
            if others or not self._is_in_line(fork, arm):
                continue
            siblings = [other for other in self._arms if other.berth == arm.berth and other != arm]
            if not (any(map(self._keeps_apart, siblings)) or (self._dead_ends and not siblings)):
                continue
            berths = self._nearest_berths(fork, arm)
            if len(berths) == 1 and arm.berth not in berths:
                yield (
                    f"Arm {arm.name} of berth {arm.berth} joins the line of berth {berths.pop()} at {fork}, "
                    "and passes no manifold of its own. Check the arm's berth, and its pipes."
                )

    def _is_in_line(self, fork: str, arm: Node) -> bool:
        """Whether it is a gauge, valve or pump where pipes are not meant to meet, and not the arm's own."""
        kind = self._terminal.kind_of[fork]
        if kind in _MEETING_PLACES or fork == arm.name:
            return False
        return kind in _INSTRUMENTS or fork not in self._graph[arm.name]

    def _nearest_berths(self, node: str, but_for: Node) -> set[str]:
        """The berths of the manifolds that are the fewest pipes away from a node, leaving out one arm."""
        pipe_counts = nx.single_source_shortest_path_length(self._graph, node)
        berths_at = defaultdict(set)
        for arm in self._arms:
            if arm != but_for and arm.name in pipe_counts:
                berths_at[pipe_counts[self._manifold_of[arm] or arm.name]].add(arm.berth)
        return berths_at[min(berths_at, default=0)]

    def _why_stray(self, arm: Node, manifold: str) -> str:
        """Small terminals do join all their arms at one node, so meeting there is not evidence enough."""
        fork = self._manifold_of[arm]
        siblings = [other for other in self._arms if other.berth == arm.berth and other != arm]
        own_manifolds = {self._manifold_of[other] for other in siblings if self._keeps_apart(other)}
        if fork == manifold:
            if own_manifolds:
                return "but other arms of its berth do not"
            if self._dead_ends and not siblings:
                return f"while {self._dead_ends[0]} leads nowhere"
        elif fork is not None and self._arms_at[fork] == [arm]:
            onward = {self._fork_along(fork, node) for node in self._graph[fork]} - {None}
            if manifold in onward and onward & own_manifolds:
                return "as well as its own"
        return ""

    def _keeps_apart(self, arm: Node) -> bool:
        """Whether the arm has one pipe, and shares no manifold with another berth."""
        manifold = self._manifold_of[arm]
        if manifold is None:
            return True
        return manifold != arm.name and all(other.berth == arm.berth for other in self._arms_at[manifold])

    def _stub_ends(self) -> list[str]:
        kind_of = self._terminal.kind_of
        return [node for node in self._graph if len(self._graph[node]) < 2 and kind_of[node] not in _ENDS]

    def _first_fork(self, arm: str) -> str | None:
        neighbours = list(self._graph[arm])
        if len(neighbours) != 1:
            return arm
        return self._fork_along(arm, neighbours[0])

    def _fork_along(self, previous: str, node: str) -> str | None:
        """The first junction or fork from one node through the next, unless an instrument comes first."""
        while self._terminal.kind_of[node] not in _ENDS:
            onward = [other for other in self._graph[node] if other != previous]
            if len(onward) > 1 or self._terminal.kind_of[node] == "junction":
                return node
            if self._terminal.kind_of[node] in _INSTRUMENTS:
                return None
            previous = node
            node = onward[0]
        return None
