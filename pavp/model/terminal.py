"""The fixed plant: berths, nodes, pipes and tanks, with their outages."""

from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from pavp.model.parameters import Parameters


@dataclass(frozen=True)
class Berth:
    name: str
    max_dwt: float
    max_draught_m: float = inf
    max_length_m: float = inf
    max_m3h: float = inf


@dataclass(frozen=True)
class Node:
    """An arm, a valve, an instrument or a junction. Only an arm needs a berth."""

    name: str
    kind: str
    berth: str = ""


@dataclass(frozen=True)
class Pipe:
    """A directed pipe. With no cargoes listed it carries any."""

    source: str
    target: str
    length_m: float
    cargoes: tuple[str, ...] = ()

    def carries(self, cargo: str) -> bool:
        return not self.cargoes or cargo in self.cargoes


@dataclass(frozen=True)
class Tank:
    """A tank with no owner is public."""

    name: str
    capacity_m3: float
    cargo: str
    level_m3: float = 0.0
    owner: str = ""
    drain_m3h: float = 0.0
    settle_h: float = 0.0


@dataclass(frozen=True)
class Outage:
    """A berth, node or tank out of use."""

    asset: str
    start_h: float
    end_h: float = inf


@dataclass(frozen=True)
class Terminal:
    berths: tuple[Berth, ...]
    nodes: tuple[Node, ...]
    pipes: tuple[Pipe, ...]
    tanks: tuple[Tank, ...]
    outages: tuple[Outage, ...] = ()
    parameters: Parameters = field(default_factory=Parameters)

    @cached_property
    def handle(self) -> "TerminalHandle":
        return TerminalHandle(self)

    @cached_property
    def berth_named(self) -> dict[str, Berth]:
        return {berth.name: berth for berth in self.berths}

    @cached_property
    def tank_named(self) -> dict[str, Tank]:
        return {tank.name: tank for tank in self.tanks}

    @cached_property
    def pipe_between(self) -> dict[tuple[str, str], Pipe]:
        return {(pipe.source, pipe.target): pipe for pipe in self.pipes}

    @cached_property
    def kind_of(self) -> dict[str, str]:
        """The kind of everything a pipe can join; a tank's kind is "tank"."""
        return {node.name: node.kind for node in self.nodes} | dict.fromkeys(self.tank_named, "tank")

    @cached_property
    def arms_of(self) -> dict[str, tuple[str, ...]]:
        """The arms of each berth."""
        arms = [node for node in self.nodes if node.kind == "arm"]
        return {berth: tuple(arm.name for arm in arms if arm.berth == berth) for berth in self.berth_named}


@dataclass(frozen=True, eq=False)
class TerminalHandle:
    """A terminal as a cache key. It compares by identity, where a terminal would compare every pipe."""

    terminal: Terminal
