"""The few nodes that decide whether two routes clash.

If every way through node A also needs B, then holding B already keeps everyone off A. Dropping such nodes
leaves, besides berths and tanks, only the *lines*: two of them on the mixed study terminal. They are read
from the graph, so they serve for any route that a search finds later. A node whose last cargo can hold an
operation back, or make it pay (rule 23), is a line too.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache

import networkx as nx

from pavp.model import Terminal
from pavp.routing.network import ALL_INSTRUMENTS, Network, State

_EVERYTHING = -1  # as a set of bits


@lru_cache(maxsize=4)
def shared_lines(networks: tuple[Network, ...], has_parallel: bool) -> list[str]:
    """The nodes to track. Where parcels of a call run at once, its berth does not keep them apart."""
    network = networks[0]
    terminal = network.terminal
    tracked_anyway = [*terminal.berth_named, *network.tanks]
    assets = list(dict.fromkeys([*tracked_anyway, *network.arms, *_watched_nodes(networks)]))
    bit = {asset: 1 << position for position, asset in enumerate(assets)}
    needs = dict.fromkeys(assets, _EVERYTHING)
    cargoes = defaultdict[str, set[str]](set)
    for each in networks:
        for tanks in _tanks_by_graph(each):
            for node, its_needs in _needs(each, tanks, bit, has_parallel).items():
                needs[node] &= its_needs
                cargoes[node].update(terminal.tank_named[tank].cargo for tank in tanks)

    residue = {node: _residue(terminal, node, cargoes[node]) for node in assets}

    def has_stand_in(node: str) -> bool:
        if needs[node] == _EVERYTHING:  # on no way
            return True
        # A flush depends on who came last, and that is the same only for nodes always held together.
        needs_twin = bool(residue[node]) or (bool(terminal.changeovers) and len(cargoes[node]) > 1)
        others = 0 if node in terminal.outages_of else needs[node] & ~bit[node]
        while others:
            other = assets[others.bit_length() - 1]
            others ^= bit[other]
            if other not in terminal.berth_named and needs[other] & bit[node]:
                if residue[other] != residue[node]:
                    if not residue[node]:
                        return True
                elif bit[other] < bit[node] or other in terminal.outages_of:
                    return True
            elif not needs_twin:
                return True
        return False

    return [node for node in assets[len(tracked_anyway) :] if not has_stand_in(node)]


def _residue(terminal: Terminal, name: str, cargoes: Collection[str]) -> tuple[str, float] | None:
    """A node's last cargo and the hour of its last use, if they matter to any of these cargoes."""
    node = terminal.node_named.get(name)
    if node is None or not node.last_cargo:
        return None
    if node.last_used_h > 0 or any(terminal.changeover(node.last_cargo, cargo) for cargo in cargoes):
        return node.last_cargo, node.last_used_h
    return None


def _watched_nodes(networks: Sequence[Network]) -> list[str]:
    """One of each group of nodes with the same segments and residue, and every node with an outage."""
    terminal = networks[0].terminal
    cargoes = {tank.cargo for tank in terminal.tanks}
    places = defaultdict(list)
    for network in networks:
        for number, segment in enumerate(network.segments):
            for node in segment.nodes:
                places[node].append((network.direction, number))
    one_each = {(tuple(where), _residue(terminal, node, cargoes)): node for node, where in places.items()}
    return [*one_each.values(), *(node for node in places if node in terminal.outages_of)]


def _tanks_by_graph(network: Network) -> list[list[str]]:
    groups = defaultdict(list)
    for tank in network.tanks:
        if (tank, ALL_INSTRUMENTS) in network.graph_to(tank):
            groups[network.graph_to(tank)].append(tank)
    return list(groups.values())


def _needs(network: Network, tanks: Sequence[str], bit: dict[str, int], has_parallel: bool) -> dict[str, int]:
    """For each node, as bits, what every way through it from an arm to one of these tanks also passes."""
    graph = network.graph_to(tanks[0])
    on_segment = [sum(bit.get(node, 0) for node in segment.nodes) for segment in network.segments]
    at_arms = {
        (arm, network.passed_at_arm): bit[arm] | (0 if has_parallel else bit[network.berth_of[arm]])
        for arm in network.arms
    }
    before = _unavoidable(graph, at_arms, on_segment)
    after = _unavoidable(graph.reverse(copy=False), {(t, ALL_INSTRUMENTS): 0 for t in tanks}, on_segment)
    needs: dict[str, int] = defaultdict(lambda: _EVERYTHING)
    for tail, head, edge in graph.edges(data=True):
        if head in after:
            number = edge["segment"]
            passed = before[tail] | on_segment[number] | after[head]
            for node in filter(bit.__contains__, (tail[0], *network.segments[number].nodes)):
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
