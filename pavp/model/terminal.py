"""The fixed plant: berths, nodes, pipes and tanks, with their outages."""

from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from pavp.model.parameters import Parameters


@dataclass(frozen=True)
class Berth:
    """A jetty, or with another `mode` a rail siding, truck rack or pipeline connection."""

    name: str
    max_dwt: float = inf
    max_draught_m: float = inf
    max_length_m: float = inf
    max_m3h: float = inf
    mode: str = "ship"
    mooring_h: float = 0.0
    unmooring_h: float = 0.0
    approach_depth_m: float = inf  # at chart datum


@dataclass(frozen=True)
class Node:
    """An arm, a valve, a pump, an instrument or a junction. Only an arm needs a berth."""

    name: str
    kind: str
    berth: str = ""
    power_kw: float = 0.0  # of a pump
    max_m3h: float = inf


@dataclass(frozen=True)
class Pipe:
    """A pipe, directed unless `two_way`. With no cargoes listed it carries any."""

    source: str
    target: str
    length_m: float
    cargoes: tuple[str, ...] = ()
    two_way: bool = False
    diameter_mm: float = inf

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
    feed_m3h: float = 0.0


@dataclass(frozen=True)
class Outage:
    """A berth, node or tank out of use. One that `stops` "mooring" lets pumping at its berth go on."""

    asset: str
    start_h: float
    end_h: float = inf
    stops: str = "all"
    every_h: float = inf  # it comes again at this interval, for good


@dataclass(frozen=True)
class TidePoint:
    """The height of the water above chart datum. It runs straight from one point to the next."""

    time_h: float
    height_m: float


@dataclass(frozen=True)
class Changeover:
    """Flushing a line between two cargoes. An empty list stands for any cargo."""

    from_cargoes: tuple[str, ...] = ()
    to_cargoes: tuple[str, ...] = ()
    hours: float = 0.0
    cost_usd: float = 0.0


@dataclass(frozen=True)
class Terminal:
    berths: tuple[Berth, ...]
    nodes: tuple[Node, ...]
    pipes: tuple[Pipe, ...]
    tanks: tuple[Tank, ...]
    outages: tuple[Outage, ...] = ()
    parameters: Parameters = field(default_factory=Parameters)
    tides: tuple[TidePoint, ...] = ()  # in order of time
    changeovers: tuple[Changeover, ...] = ()

    def changeover(self, before: str, after: str) -> Changeover | None:
        """The first changeover that fits two cargoes, if they differ."""
        for row in self.changeovers if before != after else ():
            if before in (row.from_cargoes or (before,)) and after in (row.to_cargoes or (after,)):
                return row
        return None

    @cached_property
    def handle(self) -> "TerminalHandle":
        return TerminalHandle(self)

    @cached_property
    def berth_named(self) -> dict[str, Berth]:
        return {berth.name: berth for berth in self.berths}

    @cached_property
    def node_named(self) -> dict[str, Node]:
        return {node.name: node for node in self.nodes}

    @cached_property
    def outages_of(self) -> dict[str, list[Outage]]:
        """The outages of each asset that has any."""
        outages: dict[str, list[Outage]] = {}
        for outage in self.outages:
            outages.setdefault(outage.asset, []).append(outage)
        return outages

    @cached_property
    def limits_flow(self) -> bool:
        """Whether any node or bore bounds the flow."""
        return any(node.max_m3h < inf for node in self.nodes) or any(
            pipe.diameter_mm < inf for pipe in self.pipes
        )

    @cached_property
    def tank_named(self) -> dict[str, Tank]:
        return {tank.name: tank for tank in self.tanks}

    @cached_property
    def pipe_between(self) -> dict[tuple[str, str], Pipe]:
        """Each pipe by (from, to); a two-way pipe stands under both directions."""
        back = {(pipe.target, pipe.source): pipe for pipe in self.pipes if pipe.two_way}
        return {(pipe.source, pipe.target): pipe for pipe in self.pipes} | back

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
