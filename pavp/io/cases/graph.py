"""A terminal as a networkx graph, and back. Attributes have the names of the model's fields."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from math import inf
from typing import Any, TypeVar

import networkx as nx

from pavp.errors import InputError
from pavp.io.mistakes import Mistakes, probably, shown, warn
from pavp.model import Berth, Node, Pipe, Tank, Terminal

Value = TypeVar("Value", Node, Pipe, Tank, Terminal)

_IN_THE_GRAPH = ("nodes", "pipes", "tanks")
_ONLY_FOR_NETWORKX = {"name", "pos", "position"}


def to_graph(terminal: Terminal) -> "nx.DiGraph[str]":
    """A node for each node and tank, and an edge for each direction of a pipe. A tank's `kind` is "tank".

    The berths, outages, tides, changeovers and parameters are attributes of the graph. An edge's `position`
    is that of its pipe in the terminal.
    """
    graph: nx.DiGraph[str] = nx.DiGraph(**_attributes(terminal, *_IN_THE_GRAPH))
    graph.add_nodes_from((node.name, _attributes(node, "name")) for node in terminal.nodes)
    graph.add_nodes_from(
        (tank.name, {"kind": "tank", **_attributes(tank, "name")}) for tank in terminal.tanks
    )
    for position, pipe in enumerate(terminal.pipes):
        attributes = _attributes(pipe, "source", "target")
        graph.add_edge(pipe.source, pipe.target, **attributes, position=position)
        if pipe.two_way:
            graph.add_edge(pipe.target, pipe.source, **attributes)
    return graph


def from_graph(graph: "nx.Graph[Any]") -> Terminal:
    """The terminal of a graph such as `to_graph` gives. In an undirected one, pipes are two-way.

    Without the attribute `berths`, each berth that an arm names takes any ship.
    """
    if not isinstance(graph, nx.Graph) or graph.is_multigraph():
        raise InputError("Give a networkx Graph or DiGraph; a parallel line needs a node in between.")
    maker, nodes, tanks = _Maker(), [], []
    for name, attributes in graph.nodes(data=True):
        with maker.mistakes.gathering():
            if attributes.get("kind") == "tank":
                own = {key: value for key, value in attributes.items() if key != "kind"}
                tanks.append(maker.make(Tank, f"Tank {name}", own, name=name))
            else:
                nodes.append(maker.make(Node, f"Node {name}", attributes, name=name))
    pipes: dict[tuple[str, str], Pipe] = {}
    implied = {} if graph.is_directed() else {"two_way": True}
    for source, target, attributes in sorted(graph.edges(data=True), key=lambda e: e[2].get("position", inf)):
        with maker.mistakes.gathering():
            label = f"Pipe {source} → {target}"
            if implied and not attributes.get("two_way", True):
                raise InputError(f"{label}: a one-way pipe needs a DiGraph.")
            pipe = maker.make(Pipe, label, implied | attributes, source=source, target=target)
            back = pipes.get((target, source))
            if not (
                back and pipe.two_way and vars(back) == vars(pipe) | {"source": target, "target": source}
            ):
                pipes[source, target] = pipe
    maker.mistakes.raise_if_any()
    berths = [Berth(name) for name in dict.fromkeys(node.berth for node in nodes if node.kind == "arm")]
    plant = {"berths": berths} | graph.graph
    return maker.make(Terminal, "The graph", plant, nodes=nodes, pipes=pipes.values(), tanks=tanks)


def _attributes(value: Node | Pipe | Tank | Terminal, *without: str) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value) if field.name not in without}


class _Maker:
    """Makes values from attributes, and warns once of each attribute that means nothing to pavp."""

    def __init__(self) -> None:
        self.mistakes, self._warned = Mistakes(), set[tuple[type, str]]()

    def make(self, kind: type[Value], label: str, attributes: Mapping[str, Any], **given: Any) -> Value:
        own = {field.name: field for field in fields(kind) if field.name not in given}
        for name in attributes:
            if name not in own and name not in _ONLY_FOR_NETWORKX and (kind, name) not in self._warned:
                self._warned.add((kind, name))
                warn(f"{label}: the attribute {shown(name)} is ignored{probably(str(name), own)}.")
        needed = [name for name, field in own.items() if field.default is field.default_factory is MISSING]
        if lacking := [name for name in needed if name not in attributes]:
            raise InputError(f"{label} has no attribute {' and no '.join(lacking)}.")
        return kind(**given, **{name: value for name, value in attributes.items() if name in own})
