"""The ways to pump a parcel, few enough to list: every valid operation costs and lasts at least one of them.

A mode fixes the arms and the flow. It leaves open the way from the arms' manifold to the tanks.
"""

from bisect import bisect_left
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import accumulate
from math import fsum, inf
from typing import NamedTuple

import networkx as nx

from pavp.bounds.inlets import Inlet, list_inlets
from pavp.bounds.network import Network, State
from pavp.model import Berth, Parcel
from pavp.model.parameters import TOLERANCE_M3
from pavp.model.pricing import quote


@dataclass(frozen=True, eq=False)
class Onward:
    """All ways from a head to the tanks that let `least_m3h` through."""

    network: Network
    head: State
    least_m3h: float
    graph: nx.DiGraph

    @cached_property
    def usd_to(self) -> dict[str, float]:
        """The cheapest way to each tank."""
        return self._shortest("usd")

    @cached_property
    def length_m(self) -> float:
        """The shortest way to any tank."""
        return min(self._shortest("length_m").values())

    def least_usd(self, volume_m3: float, tank: str | None = None) -> float:
        """The least for ways to tanks that can hold this volume, and with `tank` among them if given.

        A route holds the whole way to each of its tanks, and the spurs of the others besides.
        """
        other_tanks = min(bisect_left(self._most_held_m3, volume_m3), len(self.usd_to) - 1)
        least_usd = self._to_spurs_usd[other_tanks] + self._least_spurs_usd[other_tanks + 1]
        if tank is None:
            return least_usd
        return max(least_usd, self.usd_to[tank] + self._least_spurs_usd[other_tanks])

    @cached_property
    def _most_held_m3(self) -> list[float]:
        """What one tank, two tanks and so on can hold at most."""
        tanks = self.network.terminal.tank_named
        sizes_m3 = [tanks[name].capacity_m3 + TOLERANCE_M3 for name in self.usd_to]
        return list(accumulate(sorted(sizes_m3, reverse=True)))

    @cached_property
    def _to_spurs_usd(self) -> list[float]:
        """The cost of the way to each tank without its spur, cheapest first."""
        return sorted(usd - self.network.spur_usd[name] for name, usd in self.usd_to.items())

    @cached_property
    def _least_spurs_usd(self) -> list[float]:
        """What no spur, one spur, two spurs and so on cost at least."""
        return list(accumulate(sorted(self.network.spur_usd[name] for name in self.usd_to), initial=0.0))

    def _shortest(self, weight: str) -> dict[str, float]:
        reached = nx.single_source_dijkstra_path_length(self.graph, self.head, weight=weight)
        return {node: least for (node, _), least in reached.items() if node in self.network.tanks}


class Mode(NamedTuple):
    """`usd` is the cost as far as the heads and out of all but the first. The way on is the shortest."""

    inlet: Inlet
    onward: Onward
    usd: float
    arm_usd: float
    usd_per_kw: float
    duration_h: float


class ModeLister:
    """Lists the modes of parcels on one network. `shared` are the nodes whose use is to be told apart."""

    def __init__(self, network: Network, shared: Collection[str]) -> None:
        self._network = network
        self._inlets = cache(partial(list_inlets, network, shared=shared))
        self._onward = cache(self._find_onward)

    def modes(self, parcel: Parcel, berth: Berth) -> list[Mode]:
        """A mode for each inlet and each flow to which the way onward may hold it."""
        inlets = self._inlets(berth.name, fixed_arms=parcel.fixed_arms)
        return [mode for inlet in inlets for mode in self._modes_of(inlet, parcel, berth)]

    def _modes_of(self, inlet: Inlet, parcel: Parcel, berth: Berth) -> Iterator[Mode]:
        first_head, *other_heads = inlet.heads
        all_ways = self._onward(first_head, 0.0)
        if all_ways is None:
            return
        exits_usd = fsum(self._exit_usd(head) for head, _ in other_heads)
        for least_m3h in sorted({inf, *nx.get_edge_attributes(all_ways.graph, "max_m3h").values()}):
            onward = self._onward(first_head, least_m3h)
            if onward is None:
                return
            length_m = inlet.length_m + onward.length_m
            # Valves are paid for apart. With 1 kW of pumps, their cost is the cost of each kW.
            quote_at = partial(
                quote, self._network.terminal.parameters, parcel, berth, inlet.arm_count, length_m, 0.0
            )
            onward_m3h = least_m3h * inlet.arm_count / inlet.first_head_arms
            price = quote_at(min(inlet.max_m3h, onward_m3h), 1.0)
            usd = price.arm_usd + inlet.usd + inlet.power_kw * price.pump_usd + exits_usd
            yield Mode(inlet, onward, usd, price.arm_usd, price.pump_usd, price.duration_h)
            if price == quote_at(inlet.max_m3h, 1.0):  # wider ways are among this mode's, and no faster
                return

    def _find_onward(self, head: State, least_m3h: float) -> Onward | None:
        graph = self._network.ways([head], least_m3h)
        if head not in graph:
            return None
        return Onward(self._network, head, least_m3h, graph)

    def _exit_usd(self, head: str) -> float:
        """Only the pipe counts, and not if it is part of a tank's spur: the rest may be counted elsewhere."""
        network = self._network
        exits = network.graph[head]
        if any(far in network.only_tank for far in exits):
            return 0.0
        shortest_m = min((edge["length_m"] for edge in exits.values()), default=0.0)
        return network.terminal.parameters.pipe_usd_per_m * shortest_m
