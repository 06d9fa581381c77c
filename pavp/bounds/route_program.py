"""One parcel's choice of arms, pipes and tanks, as part of an integer program. No route is listed."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from math import fsum, inf

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from pavp.bounds.modes import Mode
from pavp.bounds.network import State
from pavp.bounds.problem import SLACK_M3
from pavp.bounds.program import Program, Sum, total
from pavp.model import Berth, Operation, Parcel, equations
from pavp.model.plan import reach

Edge = tuple[str, str]


class RouteChoice:
    """A switch for each mode, tank and run of pipe. A unit flows from each head to each chosen tank.

    `holds` tells for each node whether the route has it. `most_m3` is each usable tank's largest share.
    """

    def __init__(
        self,
        program: Program,
        parcel: Parcel,
        modes: Sequence[tuple[Berth, Mode]],
        most_m3: Mapping[str, float],
    ) -> None:
        self.parcel, self._program, self._network = parcel, program, modes[0][1].onward.network
        self.modes = [(program.switch(), berth, mode) for berth, mode in modes]
        program.equal(total(chosen for chosen, _, _ in self.modes), 1)
        self.tanks = {tank: program.switch() for tank in most_m3}
        ways = self._network.ways({head: None for _, mode in modes for head in mode.inlet.heads})
        self._ways_to = {tank: _towards(ways, (tank, frozenset())) for tank in self.tanks}
        self._add_pipes()
        for rank in range(max(len(mode.inlet.heads) for _, mode in modes)):
            for tank in self.tanks:
                self._add_flow(rank, {tank: self.tanks[tank]})
        self._add_shares(most_m3)
        self._add_prices()

    def _add_pipes(self) -> None:
        program, inlets = self._program, defaultdict(list)
        for chosen, _, mode in self.modes:
            for edge in mode.inlet.edges:
                inlets[edge].append(chosen)
        onward = {(a[0], b[0]): None for ways in self._ways_to.values() for a, b in ways.edges}
        self.pipes = {edge: total(chosen) for edge, chosen in inlets.items() if edge not in onward}
        for run in _runs(nx.DiGraph([*onward, *inlets]), ()):
            if shared := [edge for edge in run if edge in onward]:
                self.pipes |= dict.fromkeys(shared, program.switch())
        for edge in onward.keys() & inlets.keys():
            program.at_most(total(inlets[edge]), self.pipes[edge])
        entries, arms = defaultdict(list), defaultdict(list)
        for (_, far), used in self.pipes.items():
            entries[far].append(used)
        for chosen, _, mode in self.modes:
            for arm in mode.inlet.arms:
                arms[arm].append(chosen)
            for node in {far for _, far in mode.inlet.edges}:
                arms[node].append(chosen)
        self.holds = dict(self.tanks)
        for node in dict.fromkeys([*arms, *entries]):
            if node not in self.holds and len(entries[node]) <= 1:
                self.holds[node] = total(entries[node] or arms[node])
                continue
            held = self.holds[node] = self.holds.get(node) or program.number(0, 1)
            for used in (*entries[node], total(arms[node])):
                program.at_most(used, held)
            program.at_most(held, total(entries[node]))

    def _add_shares(self, most_m3: Mapping[str, float]) -> None:
        """The shares; and a flow to the farthest chosen tank, which only tightens the linear relaxation."""
        program, volume_m3 = self._program, self.parcel.volume_m3
        self.shares = {tank: program.number(0, volume_m3) for tank in self.tanks}
        for tank, share in self.shares.items():
            program.at_most(share, self.tanks[tank] * min(volume_m3, most_m3[tank]))
        program.at_most(volume_m3, total(self.shares.values()), slack=SLACK_M3)
        program.at_most(total(self.shares.values()), volume_m3)
        ways_on = [mode.onward.usd_to for _, _, mode in self.modes]
        ranked = sorted(self.tanks, key=lambda tank: min(usd_to.get(tank, inf) for usd_to in ways_on))
        farthest, counts = {}, []
        for place, tank in enumerate(ranked, 1):
            sizes_m3 = list(accumulate(sorted((most_m3[each] for each in ranked[:place]), reverse=True)))
            count = bisect_left(sizes_m3, volume_m3 - SLACK_M3) + 1
            farthest[tank] = program.number(0, count <= place)
            counts.append(farthest[tank] * count)
            program.at_most(farthest[tank], self.tanks[tank])
            program.at_most(self.tanks[tank] + total(list(farthest.values())[:-1]), 1)
            program.at_most(total(counts), total(self.tanks[each] for each in farthest))
            near_m3 = total(self.shares[each] for each in farthest)
            program.at_most(total(farthest.values()) * (volume_m3 - SLACK_M3), near_m3)
        program.equal(total(farthest.values()), 1)
        self._add_flow(0, farthest)

    def _add_flow(self, rank: int, ends: Mapping[str, Sum]) -> None:
        """A flow to these tanks from the head that has this place among its inlet's heads."""
        program, users = self._program, defaultdict(list)
        ways = nx.compose_all(self._ways_to[tank] for tank in ends)
        for chosen, _, mode in self.modes:
            for head in mode.inlet.heads[rank : rank + 1]:
                users[head].append(chosen)
        supplies = {head: program.number(0, 1) for head in users if head in ways}
        for head, supply in supplies.items():
            program.at_most(supply, total(users[head]))
        gains: dict[State, list[Sum]] = defaultdict(list, {head: [each] for head, each in supplies.items()})
        on_pipe, into = defaultdict(list), defaultdict(list)
        for run in _runs(ways, supplies):
            flow = program.number(0, 1)
            gains[run[0][0]].append(flow * -1)
            gains[run[-1][1]].append(flow)
            for near, far in run:
                on_pipe[near[0], far[0]].append(flow)
                into[far[0]].append(flow)
        lacks_rank = 1 - total(chosen for each in users.values() for chosen in each) if rank else Sum()
        for tank, wanted in ends.items():
            program.at_most(wanted - lacks_rank, total(gains.pop((tank, frozenset()), ())))
        for flows in gains.values():
            program.equal(total(flows), 0)
        limits = {(*flows, self.pipes[edge]): None for edge, flows in on_pipe.items()}
        limits |= {(*flows, self.holds[node]): None for node, flows in into.items() if len(flows) > 1}
        for *flows, limit in limits:
            program.at_most(total(flows), limit)
        for edge, flows in on_pipe.items() if rank == 0 else ():
            max_m3h = self._network.graph.edges[edge]["max_m3h"]
            if wider := [chosen for chosen, _, mode in self.modes if mode.onward.least_m3h > max_m3h]:
                program.at_most(total(flows + wider), 1)

    def _add_prices(self) -> None:
        program, terminal, graph = self._program, self._network.terminal, self._network.graph
        parameters = terminal.parameters
        h_per_m = equations.emptying_h(
            1.0, parameters.pipe_fill, parameters.max_velocity_m_s, parameters.speed_factor
        )
        lengths_m = {edge: graph.edges[edge]["length_m"] for edge in self.pipes}
        length_m = total(used * lengths_m[edge] for edge, used in self.pipes.items())
        fixed_h = [m.duration_h - h_per_m * (m.inlet.length_m + m.onward.length_m) for _, _, m in self.modes]
        least_h = min(mode.duration_h for _, _, mode in self.modes)
        self.duration_h = program.number(least_h, max(fixed_h) + h_per_m * fsum(lengths_m.values()))
        pumping_h = total(mode[0] * hours for mode, hours in zip(self.modes, fixed_h, strict=True))
        program.equal(self.duration_h, pumping_h + h_per_m * length_m)
        costs_usd = [parameters.pipe_usd_per_m * length_m, *(each * m.arm_usd for each, _, m in self.modes)]
        usd_per_kw = total(chosen * mode.usd_per_kw for chosen, _, mode in self.modes)
        rates = [mode.usd_per_kw for _, _, mode in self.modes]
        for node, held in self.holds.items():
            costs_usd.append(held * parameters.node_usd(terminal.kind_of[node]))
            if terminal.kind_of[node] == "pump":
                paid = program.number()
                program.at_most(held * min(rates), paid)
                program.at_most(usd_per_kw - max(rates) * (1 - held), paid)
                costs_usd.append(paid * terminal.node_named[node].power_kw)
        self.cost_usd = total(costs_usd)

    def operation(self, values: NDArray[np.float64], shares: dict[str, float]) -> Operation:
        """A solution's route to these tanks, without any pipe that leads nowhere. It has no hours yet."""
        berth, mode = next((berth, mode) for chosen, berth, mode in self.modes if chosen.at(values) > 0.5)
        edges = [edge for edge, used in self.pipes.items() if used.at(values) > 0.5]
        on_a_way = reach(edges, mode.inlet.arms) & reach([edge[::-1] for edge in edges], shares)
        parcel, edges = self.parcel, [edge for edge in edges if on_a_way.issuperset(edge)]
        pipes = tuple((b, a) if parcel.is_load else (a, b) for a, b in edges)
        operation = Operation(
            parcel.vessel, parcel.arrival_h, parcel.cargo, berth.name, mode.inlet.arms, shares, pipes, 0, 0
        )
        return replace(operation, direction=parcel.direction)

    def forbid_if_flawed(self, operation: Operation) -> bool:
        """Rule out this route's cycle, or its way that misses an instrument. False if it has neither."""
        route = nx.DiGraph([pipe[::-1] if operation.is_load else pipe for pipe in operation.pipes])
        flaws = [] if nx.is_directed_acyclic_graph(route) else [nx.find_cycle(route)]
        for kind in sorted(self._network.instruments):
            unmeasured = route.subgraph(n for n in route if self._network.terminal.kind_of[n] != kind)
            paths = nx.multi_source_dijkstra_path(unmeasured, set(operation.arms) & set(route))
            flaws += [list(nx.utils.pairwise(paths[tank])) for tank in operation.tanks if tank in paths]
        for flaw in flaws:
            self._program.at_most(total(self.pipes[edge] for edge in flaw), len(flaw) - 1)
        return bool(flaws)


def _towards(ways: nx.DiGraph, end: State) -> nx.DiGraph:
    towards: nx.DiGraph = nx.DiGraph()
    if end in ways:
        before = nx.ancestors(ways, end) | {end}
        towards.add_node(end)
        towards.add_edges_from(edge for edge in ways.edges if edge[1] in before)
    return towards


def _runs(graph: nx.DiGraph, breaks: Iterable) -> Iterator[list[tuple]]:
    """The edges, in runs that have no branch and none of `breaks` inside."""
    inner = {node for node in graph if len(graph.pred[node]) == len(graph[node]) == 1} - set(breaks)
    for edge in graph.edges:
        if edge[0] not in inner:
            run = [edge]
            while run[-1][1] in inner:
                run.append((run[-1][1], *graph[run[-1][1]]))
            yield run
