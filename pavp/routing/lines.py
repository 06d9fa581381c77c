"""The few nodes that decide whether two routes clash.

If every way through node A also needs B, then holding B already keeps everyone off A. Dropping such nodes
leaves, besides berths and tanks, only the *lines*: two of them on the mixed study terminal. They are read
from the graph, so they serve for any route that a search finds later. A node whose last cargo can hold an
operation back, or make it pay (rule 23), is a line too.

A set of assets is held as an integer, with one bit for each asset.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache

import networkx as nx

from pavp.model import Terminal
from pavp.routing.network import ALL_INSTRUMENTS, Network, State

_EVERYTHING = -1  # the set with every bit


@lru_cache(maxsize=4)
def shared_lines(networks: tuple[Network, ...], has_parallel: bool) -> list[str]:
    """The nodes that the engine must track, besides berths and tanks.

    Args:
        networks: The terminal's network for each direction that is used.
        has_parallel: Whether parcels of one call may run at once. Their berth then does not keep them apart.
    """
    network = networks[0]
    tracked_anyway = [*network.terminal.berth_named, *network.tanks]
    assets = list(dict.fromkeys([*tracked_anyway, *network.arms, *_candidate_nodes(networks)]))
    stand_ins = _StandIns(networks, assets, has_parallel)
    candidates = assets[len(tracked_anyway) :]
    return [node for node in candidates if stand_ins.must_track(node)]


class _StandIns:
    """Which assets can stand in for a node: whoever holds one of them keeps everyone else off the node."""

    def __init__(self, networks: Sequence[Network], assets: list[str], has_parallel: bool) -> None:
        terminal = networks[0].terminal
        self._terminal = terminal
        self._assets = assets
        self._bit = {asset: 1 << position for position, asset in enumerate(assets)}
        self._needs = dict.fromkeys(assets, _EVERYTHING)  # what every way through a node also passes
        self._cargoes = defaultdict[str, set[str]](set)  # that may pass a node
        for network in networks:
            for tanks in _tanks_by_graph(network):
                cargoes = {terminal.tank_named[tank].cargo for tank in tanks}
                for node, needs in _needs(network, tanks, self._bit, has_parallel).items():
                    self._needs[node] &= needs
                    self._cargoes[node] |= cargoes
        self._residue = {node: _residue(terminal, node, self._cargoes[node]) for node in assets}

    def must_track(self, node: str) -> bool:
        """Whether some route can pass the node, and no other asset stands in for it."""
        is_on_no_way = self._needs[node] == _EVERYTHING
        if is_on_no_way:
            return False
        if node in self._terminal.outages_of:
            return True
        return not any(self._stands_in(other, node) for other in self._others_needed_by(node))

    def _others_needed_by(self, node: str) -> Iterator[str]:
        others = self._needs[node] & ~self._bit[node]
        while others:
            other = self._assets[others.bit_length() - 1]  # that of the highest bit
            others &= ~self._bit[other]
            yield other

    def _stands_in(self, other: str, node: str) -> bool:
        """Whether it is enough to track `other`, which every way through the node passes."""
        is_berth = other in self._terminal.berth_named
        always_held_together = not is_berth and bool(self._needs[other] & self._bit[node])
        if not always_held_together:
            # A flush depends on who came last, and that is the same only for nodes always held together.
            return not self._depends_on_last_use(node)
        # Each could stand in for the other, so one must stay: by its residue, its outage or its place.
        if self._residue[other] != self._residue[node]:
            return self._residue[node] is None
        return other in self._terminal.outages_of or self._bit[other] < self._bit[node]

    def _depends_on_last_use(self, node: str) -> bool:
        if self._residue[node] is not None:
            return True
        return bool(self._terminal.changeovers) and len(self._cargoes[node]) > 1


def _residue(terminal: Terminal, name: str, cargoes: Collection[str]) -> tuple[str, float] | None:
    """A node's last cargo and the hour of its last use, if they matter to any of these cargoes."""
    node = terminal.node_named.get(name)
    if node is None or not node.last_cargo:
        return None
    if node.last_used_h > 0 or any(terminal.changeover(node.last_cargo, cargo) for cargo in cargoes):
        return node.last_cargo, node.last_used_h
    return None


def _candidate_nodes(networks: Sequence[Network]) -> list[str]:
    """One of each group of nodes with the same segments and residue, and every node with an outage."""
    terminal = networks[0].terminal
    cargoes = {tank.cargo for tank in terminal.tanks}
    places = defaultdict(list)  # the segments that pass each node
    for network in networks:
        for number, segment in enumerate(network.segments):
            for node in segment.nodes:
                places[node].append((network.direction, number))
    node_of_group = {}
    for node, its_places in places.items():
        group = (tuple(its_places), _residue(terminal, node, cargoes))
        node_of_group[group] = node
    with_outage = [node for node in places if node in terminal.outages_of]
    return [*node_of_group.values(), *with_outage]


def _tanks_by_graph(network: Network) -> list[list[str]]:
    """The tanks that an arm reaches, in groups whose cargoes may use the same pipes."""
    groups = defaultdict(list)
    for tank in network.tanks:
        if (tank, ALL_INSTRUMENTS) in network.graph_to(tank):
            groups[network.graph_to(tank)].append(tank)
    return list(groups.values())


def _needs(network: Network, tanks: Sequence[str], bit: dict[str, int], has_parallel: bool) -> dict[str, int]:
    """For each node, as bits, what every way through it from an arm to one of these tanks also passes."""
    graph = network.graph_to(tanks[0])
    on_segment = [sum(bit.get(node, 0) for node in segment.nodes) for segment in network.segments]
    at_arms = {}
    for arm in network.arms:
        held = bit[arm]
        if not has_parallel:
            held |= bit[network.berth_of[arm]]
        at_arms[arm, network.passed_at_arm] = held
    at_tanks = {(tank, ALL_INSTRUMENTS): 0 for tank in tanks}
    before = _unavoidable(graph, at_arms, on_segment)
    after = _unavoidable(graph.reverse(copy=False), at_tanks, on_segment)

    needs: dict[str, int] = defaultdict(lambda: _EVERYTHING)
    for tail, head, edge in graph.edges(data=True):
        if head not in after:  # no tank lies beyond it
            continue
        number = edge["segment"]
        segment = network.segments[number]
        passed = before[tail] | on_segment[number] | after[head]
        for node in (segment.tail, *segment.nodes):
            if node in bit:
                needs[node] &= passed
    return needs


def _unavoidable(
    graph: "nx.DiGraph[State]", sources: dict[State, int], on_segment: list[int]
) -> dict[State, int]:
    """For each state, what every way to it from the sources passes: its dominators."""
    passed = dict(sources)
    changed = list(sources)
    while changed:
        tail = changed.pop()
        for head, edge in graph[tail].items():
            common = passed.get(head, _EVERYTHING) & (passed[tail] | on_segment[edge["segment"]])
            if common != passed.get(head):
                passed[head] = common
                changed.append(head)
    return passed
