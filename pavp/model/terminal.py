"""The fixed plant: berths, nodes, pipes and tanks, with their outages."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from math import inf
from typing import Annotated

from pavp.model.display import counted
from pavp.model.parameters import NODE_KINDS, Parameters
from pavp.model.values import (
    Amount,
    Checked,
    Finite,
    LastHour,
    Limit,
    Name,
    Names,
    Positive,
    PositiveLimit,
    Switch,
    Text,
    each,
    instance,
    one_of,
)


@dataclass(frozen=True)
class Berth(Checked):
    """A jetty, or with another `mode` a rail siding, truck rack or pipeline connection."""

    name: Name
    max_dwt: PositiveLimit = inf
    max_draught_m: Limit = inf
    max_length_m: Limit = inf
    max_m3h: PositiveLimit = inf
    mode: Name = "ship"
    mooring_h: Amount = 0.0
    unmooring_h: Amount = 0.0
    approach_depth_m: Limit = inf  # at chart datum


@dataclass(frozen=True)
class Node(Checked):
    """An arm, a valve, a pump, an instrument or a junction. Only an arm needs a berth.

    `last_cargo` is what it carried until `last_used_h`. With none, it is clean.
    """

    name: Name
    kind: Annotated[str, one_of(*NODE_KINDS)]
    berth: Text = ""
    power_kw: Amount = 0.0  # of a pump
    max_m3h: PositiveLimit = inf
    last_cargo: Text = ""
    last_used_h: Finite = 0.0

    def _faults(self) -> Iterator[str]:
        if self.kind == "arm" and not self.berth:
            yield "an arm needs a berth"
        if self.power_kw and self.kind != "pump":
            yield f"power_kw counts only for a pump, and this is of kind {self.kind}"
        if self.last_used_h and not self.last_cargo:
            yield f"last_used_h is {self.last_used_h:g}, but counts only with a last_cargo"


@dataclass(frozen=True)
class Pipe(Checked):
    """A pipe, directed unless `two_way`. With no cargoes listed it carries any."""

    source: Name
    target: Name
    length_m: Amount
    cargoes: Names = ()
    two_way: Switch = False
    diameter_mm: PositiveLimit = inf

    def _subject(self) -> str:
        return f"Pipe {self.source} → {self.target}"

    def _faults(self) -> Iterator[str]:
        if self.source == self.target:
            yield "it ends where it starts"

    def carries(self, cargo: str) -> bool:
        """Rule 3, for pipes."""
        return not self.cargoes or cargo in self.cargoes


@dataclass(frozen=True)
class Tank(Checked):
    """A tank for one cargo. `level_m3` is that at hour 0, and with no `owner` it is public.

    Until `settling_until_h` it gives no load, and its feed and drain pause.
    """

    name: Name
    capacity_m3: Positive
    cargo: Name
    level_m3: Amount = 0.0
    owner: Text = ""
    drain_m3h: Amount = 0.0
    settle_h: Amount = 0.0
    feed_m3h: Amount = 0.0
    settling_until_h: Finite = 0.0

    def _faults(self) -> Iterator[str]:
        if self.level_m3 > self.capacity_m3:
            yield f"level_m3 is {self.level_m3:,.10g}, above its capacity of {self.capacity_m3:,.10g}"


@dataclass(frozen=True)
class Outage(Checked):
    """A berth, node or tank out of use. One that `stops` "mooring" lets pumping at its berth go on."""

    asset: Name
    start_h: Finite
    end_h: LastHour = inf
    stops: Annotated[str, one_of("all", "mooring")] = "all"
    every_h: PositiveLimit = inf  # it comes again at this interval, for good

    def _subject(self) -> str:
        return f"Outage of {self.asset}"

    def _faults(self) -> Iterator[str]:
        if self.end_h <= self.start_h:
            yield f"end_h is {self.end_h:g}, not after its start at {self.start_h:g}"
        elif self.every_h < inf and self.every_h <= self.end_h - self.start_h:
            yield f"every_h is {self.every_h:g}, but the outage lasts {self.end_h - self.start_h:g} h"


@dataclass(frozen=True)
class TidePoint(Checked):
    """The height of the water above chart datum. It runs straight from one point to the next."""

    time_h: Finite
    height_m: Finite


@dataclass(frozen=True)
class Changeover(Checked):
    """Flushing a line between two cargoes. An empty list stands for any cargo."""

    from_cargoes: Names = ()
    to_cargoes: Names = ()
    hours: Amount = 0.0
    cost_usd: Amount = 0.0


@dataclass(frozen=True, repr=False)
class Terminal(Checked):
    """The plant and its calendar. Berths, nodes and tanks all have different names."""

    berths: Annotated[tuple[Berth, ...], each(Berth)]
    nodes: Annotated[tuple[Node, ...], each(Node)]
    pipes: Annotated[tuple[Pipe, ...], each(Pipe)]
    tanks: Annotated[tuple[Tank, ...], each(Tank)]
    outages: Annotated[tuple[Outage, ...], each(Outage)] = ()
    parameters: Annotated[Parameters, instance(Parameters)] = field(default_factory=Parameters)
    tides: Annotated[tuple[TidePoint, ...], each(TidePoint)] = ()  # in order of time
    changeovers: Annotated[tuple[Changeover, ...], each(Changeover)] = ()

    def __repr__(self) -> str:
        sizes = (counted(len(getattr(self, f"{noun}s")), noun) for noun in ("berth", "node", "pipe", "tank"))
        return f"<Terminal: {', '.join(sizes)}>"

    def _faults(self) -> Iterator[str]:
        names = Counter(asset.name for assets in (self.berths, self.nodes, self.tanks) for asset in assets)
        yield from (f"{count} things are called {name}" for name, count in names.items() if count > 1)
        for node in self.nodes:
            if node.kind == "arm" and node.berth not in self.berth_named:
                yield f"arm {node.name} is at {node.berth}, which is no berth"
        ends = [(pipe.source, pipe.target) for pipe in self.pipes]
        for end in sorted({end for pair in ends for end in pair} - self.kind_of.keys()):
            yield f"a pipe joins {end}, which is no node or tank"
        ends += [(pipe.target, pipe.source) for pipe in self.pipes if pipe.two_way]
        for (source, target), count in Counter(ends).items():
            if count > 1:
                yield f"{count} pipes run from {source} to {target}; a parallel line needs a node in between"
        for outage in self.outages:
            if outage.asset not in names:
                yield f"an outage is of {outage.asset}, which is no berth, node or tank"
            elif outage.stops == "mooring" and outage.asset not in self.berth_named:
                yield f"an outage stops mooring at {outage.asset}, which is no berth"
        for before, after in pairwise(self.tides):
            if after.time_h <= before.time_h:
                yield f"the tide at hour {after.time_h:g} is listed after that at hour {before.time_h:g}"
                break

    def changeover(self, before: str, after: str) -> Changeover | None:
        """The first changeover that fits two cargoes, if they differ."""
        for row in self.changeovers if before != after else ():
            if before in (row.from_cargoes or (before,)) and after in (row.to_cargoes or (after,)):
                return row
        return None

    @cached_property
    def handle(self) -> "TerminalHandle":
        """This terminal as a cache key."""
        return TerminalHandle(self)

    @cached_property
    def berth_named(self) -> dict[str, Berth]:
        """Each berth by its name."""
        return {berth.name: berth for berth in self.berths}

    @cached_property
    def node_named(self) -> dict[str, Node]:
        """Each node by its name."""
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
        """Each tank by its name."""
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
