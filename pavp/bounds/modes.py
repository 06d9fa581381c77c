"""The ways to pump a parcel, few enough to list: every valid operation costs and lasts at least one of them.

A mode fixes the arms and the flow. It leaves open the way from the arms' manifold to the tanks.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate, combinations, pairwise
from math import comb, fsum, inf
from typing import NamedTuple

import networkx as nx

from pavp.bounds.network import Network, State
from pavp.model import Berth, Parcel, equations
from pavp.model.parameters import TOLERANCE_M3
from pavp.model.pricing import quote

_MOST_ARM_SETS = 300  # of one berth; beyond that, a set of arms also stands for the larger ones that hold it


class Inlet(NamedTuple):
    """Some arms, and the pipes that they cannot avoid. Those end at `heads`, where there is first a choice.

    In any route one head lies upstream of no other. That one comes first: its ways on touch no arm's pipes.
    """

    arms: tuple[str, ...]
    arm_count: int
    edges: tuple[tuple[str, str], ...]
    held: frozenset[str]  # the shared nodes among them
    heads: tuple[State, ...]
    first_head_arms: int
    length_m: float
    usd: float
    power_kw: float
    max_m3h: float

    @property
    def is_partial(self) -> bool:
        """Whether it names only some of its arms, and so stands for every set of that size which has them."""
        return len(self.arms) < self.arm_count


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
        return self._least("usd")

    @cached_property
    def length_m(self) -> float:
        """The shortest way to any tank."""
        return min(self._least("length_m").values())

    def least_usd(self, volume_m3: float, tank: str | None = None) -> float:
        """The least for ways to tanks that can hold this volume, and with `tank` among them if given.

        A route holds the whole way to each of its tanks, and the spurs of the others besides.
        """
        holds_m3, reaches_usd, spurs_usd = self._by_count
        others = min(bisect_left(holds_m3, volume_m3), len(holds_m3) - 1)
        least_usd = reaches_usd[others] + spurs_usd[others + 1]
        return least_usd if tank is None else max(least_usd, self.usd_to[tank] + spurs_usd[others])

    @cached_property
    def _by_count(self) -> tuple[list[float], list[float], list[float]]:
        tanks, spur_usd = self.network.terminal.tank_named, self.network.spur_usd
        sizes_m3 = sorted((tanks[name].capacity_m3 + TOLERANCE_M3 for name in self.usd_to), reverse=True)
        reaches_usd = sorted(usd - spur_usd[name] for name, usd in self.usd_to.items())
        spurs_usd = accumulate(sorted(spur_usd[name] for name in self.usd_to), initial=0.0)
        return list(accumulate(sizes_m3)), reaches_usd, list(spurs_usd)

    def _least(self, weight: str) -> dict[str, float]:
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
        self.network, self._shared = network, shared
        self._inlets, self._onward = cache(self._list_inlets), cache(self._find_onward)

    def modes(self, parcel: Parcel, berth: Berth) -> list[Mode]:
        """A mode for each inlet and each flow to which the way onward may hold it."""
        parameters, modes = self.network.terminal.parameters, []
        for inlet in self._inlets(berth.name):
            if not (widest := self._onward(inlet.heads[0], 0.0)):
                continue
            exits_usd = fsum(self._exit_usd(head) for head, _ in inlet.heads[1:])
            for least_m3h in sorted({inf, *nx.get_edge_attributes(widest.graph, "max_m3h").values()}):
                if not (onward := self._onward(inlet.heads[0], least_m3h)):
                    break
                path_m3h = least_m3h * inlet.arm_count / inlet.first_head_arms
                price, unbounded = (
                    quote(
                        parameters,
                        parcel,
                        berth,
                        inlet.arm_count,
                        inlet.length_m + onward.length_m,
                        0,
                        m3h,
                        1,
                    )
                    for m3h in (min(inlet.max_m3h, path_m3h), inlet.max_m3h)
                )
                usd = price.arm_usd + inlet.usd + inlet.power_kw * price.pump_usd + exits_usd
                modes.append(Mode(inlet, onward, usd, price.arm_usd, price.pump_usd, price.duration_h))
                if price == unbounded:  # wider ways are among this mode's, and no faster
                    break
        return modes

    def _find_onward(self, head: State, least_m3h: float) -> Onward | None:
        graph = self.network.ways([head], least_m3h)
        return Onward(self.network, head, least_m3h, graph) if head in graph else None

    def _exit_usd(self, head: str) -> float:
        """Only the pipe counts, and not if it is part of a tank's spur: the rest may be counted elsewhere."""
        network = self.network
        lengths_m = (
            0.0 if far in network.only_tank else e["length_m"] for far, e in network.graph[head].items()
        )
        return network.terminal.parameters.pipe_usd_per_m * min(lengths_m, default=0.0)

    def _list_inlets(self, berth: str) -> list[Inlet]:
        """Of sets of arms with one head that differ only in length and cost, those that none beats."""
        terminal = self.network.terminal
        stems = {arm: self._stem(arm) for arm in terminal.arms_of[berth] if arm in self.network.graph}
        counts = [
            count
            for count in range(1, len(stems) + 1)
            if equations.interference(count, terminal.parameters.arm_interference) > 0
        ]
        sets = accumulate(comb(len(stems), count) for count in counts)
        largest = max(1, sum(so_far <= _MOST_ARM_SETS for so_far in sets))
        inlets = [
            inlet
            for count in counts
            for arms in combinations(stems, min(count, largest))
            for inlet in self._inlets_of([stems[arm] for arm in arms], count)
        ]
        best: dict[tuple, list[Inlet]] = {}
        for inlet in sorted(inlets, key=lambda each: (each.usd, each.length_m)):
            alike = (
                inlet.arm_count,
                inlet.held,
                inlet.heads,
                inlet.first_head_arms,
                inlet.power_kw,
                inlet.max_m3h,
            )
            cheaper = best.setdefault((*alike, inlet.arms if inlet.heads[1:] else ()), [])
            if not cheaper or inlet.length_m < cheaper[-1].length_m:
                cheaper.append(inlet)
        return [inlet for kept in best.values() for inlet in kept]

    def _stem(self, arm: str) -> list[str]:
        stem, graph = [arm], self.network.graph
        while len(graph[stem[-1]]) == 1:
            stem += graph[stem[-1]]
        return stem

    def _inlets_of(self, stems: list[list[str]], arm_count: int) -> Iterator[Inlet]:
        network, graph = self.network, self.network.graph
        arms_on = Counter(edge for stem in stems for edge in pairwise(stem))
        arms_at = Counter(node for stem in stems for node in stem)
        lacking: dict[str, frozenset[str]] = {}
        for stem in stems:
            passed = {network.terminal.kind_of[node] for node in stem}
            lacking[stem[-1]] = lacking.get(stem[-1], frozenset()) | (network.instruments - passed)
        nodes = [network.terminal.node_named[node] for node in arms_at if node not in network.tanks]
        limits_m3h = [node.max_m3h / arms_at[node.name] for node in nodes]
        limits_m3h += [graph.edges[edge]["max_m3h"] / arms for edge, arms in arms_on.items()]
        # Where stems meet, several edges lead to one node, which is paid for once.
        parameters = network.terminal.parameters
        length_m = fsum(graph.edges[edge]["length_m"] for edge in arms_on)
        for first in lacking:
            yield Inlet(
                arms=tuple(stem[0] for stem in stems),
                arm_count=arm_count,
                edges=tuple(arms_on),
                held=frozenset(node.name for node in nodes if node.name in self._shared),
                heads=(
                    (first, lacking[first]),
                    *sorted(each for each in lacking.items() if each[0] != first),
                ),
                first_head_arms=arms_at[first],
                length_m=length_m,
                usd=parameters.pipe_usd_per_m * length_m + fsum(parameters.node_usd(n.kind) for n in nodes),
                power_kw=fsum(node.power_kw for node in nodes if node.kind == "pump"),
                max_m3h=arm_count * min(limits_m3h),
            )
