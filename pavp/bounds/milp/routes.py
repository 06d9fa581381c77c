"""One parcel's choice of arms, pipes and tanks, as part of an integer program. No route is listed."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from math import fsum, inf
from typing import NamedTuple

import networkx as nx

from pavp.bounds.milp.program import Linear, Program, total
from pavp.bounds.modes import Mode
from pavp.bounds.network import State
from pavp.bounds.slack import SLACK_M3
from pavp.jit import Floats
from pavp.model import Berth, Operation, Parcel, equations
from pavp.model.plan import reach

Edge = tuple[str, str]


class _Option(NamedTuple):
    is_chosen: Linear
    berth: Berth
    mode: Mode


class RouteChoice:
    """A binary variable for each mode, tank and run of pipe. A unit flows from each head to each chosen tank.

    `holds` is 1 for each node that the route has. `most_m3` is each usable tank's largest share.
    """

    def __init__(
        self,
        program: Program,
        parcel: Parcel,
        modes: Sequence[tuple[Berth, Mode]],
        most_m3: Mapping[str, float],
    ) -> None:
        self.parcel = parcel
        self._program = program
        self._options = [_Option(program.binary(), berth, mode) for berth, mode in modes]
        self._network = self._options[0].mode.onward.network
        program.equal(total(option.is_chosen for option in self._options), 1)
        self.tanks = {tank: program.binary() for tank in most_m3}
        ways = self._network.ways(dict.fromkeys(head for _, mode in modes for head in mode.inlet.heads))
        self._ways_to = {tank: _ways_ending_at(ways, (tank, frozenset())) for tank in self.tanks}
        self._pipes = self._add_pipes()
        self.holds = self._add_holds()
        for rank in range(max(len(mode.inlet.heads) for _, mode in modes)):
            for tank, is_used in self.tanks.items():
                self._add_flow(rank, {tank: is_used})
        self._fractions = self._add_fractions(most_m3)
        self._add_farthest_tank(most_m3)
        self.duration_h = self._add_duration()
        self.cost_usd = self._add_cost()

    def is_at(self, berth: Berth) -> Linear:
        """1 if the route begins at this berth."""
        return total(option.is_chosen for option in self._options if option.berth is berth)

    def share_m3(self, tank: str) -> Linear:
        """The volume that a tank takes or gives."""
        return self._fractions[tank] * self.parcel.volume_m3

    def may_hold(self, node: str) -> Linear:
        """At least 1 if the real route may hold the node.

        A mode that names only some of its arms does not say which nodes the others hold.
        """
        result = self.holds.get(node, Linear())
        for option in self._options:
            if option.mode.inlet.is_partial and node in self._network.reached_from_berth[option.berth.name]:
                result += option.is_chosen
        return result

    def _add_pipes(self) -> dict[Edge, Linear]:
        """Whether each pipe is used. One that only inlets use needs no variable of its own."""
        program = self._program
        inlets_with = defaultdict(list)
        for option in self._options:
            for edge in option.mode.inlet.edges:
                inlets_with[edge].append(option.is_chosen)
        onward = dict.fromkeys(
            (near, far) for ways in self._ways_to.values() for (near, _), (far, _) in ways.edges
        )
        pipes = {edge: total(chosen) for edge, chosen in inlets_with.items() if edge not in onward}
        for run in _runs(nx.DiGraph([*onward, *inlets_with]), breaks=()):
            if edges := [edge for edge in run if edge in onward]:
                pipes |= dict.fromkeys(edges, program.binary())
        for edge, chosen in inlets_with.items():
            if edge in onward:
                program.at_most(total(chosen), pipes[edge])
        return pipes

    def _add_holds(self) -> dict[str, Linear]:
        """A node is held if it is a chosen arm, or a pipe into it is used."""
        program = self._program
        pipes_into = defaultdict(list)
        for (_, far), is_used in self._pipes.items():
            pipes_into[far].append(is_used)
        inlets_with = defaultdict(list)
        for option in self._options:
            inlet = option.mode.inlet
            for node in dict.fromkeys([*inlet.arms, *(far for _, far in inlet.edges)]):
                inlets_with[node].append(option.is_chosen)
        holds = dict(self.tanks)
        for node in dict.fromkeys([*inlets_with, *pipes_into]):
            if node not in self.tanks:
                if len(pipes_into[node]) <= 1:
                    holds[node] = total(pipes_into[node] or inlets_with[node])
                    continue
                holds[node] = program.continuous(0, 1)
            for is_used in (*pipes_into[node], total(inlets_with[node])):
                program.at_most(is_used, holds[node])
            program.at_most(holds[node], total(pipes_into[node]))
        return holds

    def _add_fractions(self, most_m3: Mapping[str, float]) -> dict[str, Linear]:
        """Each tank's share as a fraction of the volume, which keeps the program's numbers near 1."""
        program = self._program
        volume_m3 = self.parcel.volume_m3
        fractions = {tank: program.continuous(0, 1) for tank in self.tanks}
        for tank, fraction in fractions.items():
            program.at_most(fraction, self.tanks[tank] * min(1.0, most_m3[tank] / volume_m3))
        program.at_most(1, total(fractions.values()), slack=SLACK_M3 / volume_m3)
        program.at_most(total(fractions.values()), 1)
        return fractions

    def _add_farthest_tank(self, most_m3: Mapping[str, float]) -> None:
        """A flow to the farthest chosen tank. It rules out no route, and tightens the linear relaxation."""
        program = self._program
        least_m3 = self.parcel.volume_m3 - SLACK_M3
        nearest_first = sorted(self.tanks, key=self._least_usd_to)
        is_farthest: dict[str, Linear] = {}
        tanks_needed = Linear()
        for place, tank in enumerate(nearest_first, 1):
            so_far = nearest_first[:place]
            program.at_most(self.tanks[tank] + total(is_farthest.values()), 1)
            sizes_m3 = sorted((most_m3[each] for each in so_far), reverse=True)
            count = bisect_left(list(accumulate(sizes_m3)), least_m3) + 1
            is_farthest[tank] = program.continuous(0, float(count <= place))
            program.at_most(is_farthest[tank], self.tanks[tank])
            tanks_needed += is_farthest[tank] * count
            program.at_most(tanks_needed, total(self.tanks[each] for each in so_far))
            fraction_needed = total(is_farthest.values()) * (least_m3 / self.parcel.volume_m3)
            program.at_most(fraction_needed, total(self._fractions[each] for each in so_far))
        program.equal(total(is_farthest.values()), 1)
        self._add_flow(0, is_farthest)

    def _least_usd_to(self, tank: str) -> float:
        return min(option.mode.onward.usd_to.get(tank, inf) for option in self._options)

    def _add_flow(self, rank: int, demands: Mapping[str, Linear]) -> None:
        """A flow to these tanks from the head that has this place among its inlet's heads."""
        program = self._program
        ways = nx.compose_all(self._ways_to[tank] for tank in demands)
        inlets_at = defaultdict(list)
        for option in self._options:
            if rank < len(option.mode.inlet.heads):
                inlets_at[option.mode.inlet.heads[rank]].append(option.is_chosen)
        net_inflows: dict[State, Linear] = defaultdict(Linear)
        sources = [head for head in inlets_at if head in ways]
        for head in sources:
            net_inflows[head] = program.continuous(0, 1)
            program.at_most(net_inflows[head], total(inlets_at[head]))
        flows_on = defaultdict(list)
        for run in _runs(ways, breaks=sources):
            flow = program.continuous(0, 1)
            first_state, _ = run[0]
            _, last_state = run[-1]
            net_inflows[first_state] -= flow
            net_inflows[last_state] += flow
            for (near, _), (far, _) in run:
                flows_on[near, far].append(flow)

        has_no_such_head = Linear()
        if rank > 0:
            has_no_such_head = 1 - total(each for chosen in inlets_at.values() for each in chosen)
        for tank, demand in demands.items():
            program.at_most(demand - has_no_such_head, net_inflows.pop((tank, frozenset()), Linear()))
        for net_inflow in net_inflows.values():
            program.equal(net_inflow, 0)
        self._keep_to_route(flows_on)
        if rank == 0:
            self._keep_to_wide_pipes(flows_on)

    def _keep_to_route(self, flows_on: Mapping[Edge, list[Linear]]) -> None:
        """A flow passes only pipes and nodes that the route holds."""
        flows_into: dict[str, list[Linear]] = defaultdict(list)
        for (_, far), flows in flows_on.items():
            flows_into[far] += flows
        limits = [(tuple(flows), self._pipes[edge]) for edge, flows in flows_on.items()]
        limits += [(tuple(flows), self.holds[node]) for node, flows in flows_into.items() if len(flows) > 1]
        for distinct_flows, is_held in dict.fromkeys(limits):  # the pipes of a run have one constraint
            self._program.at_most(total(distinct_flows), is_held)

    def _keep_to_wide_pipes(self, flows_on: Mapping[Edge, list[Linear]]) -> None:
        """Rule 14: a flow passes no pipe that is too narrow for the chosen mode."""
        for edge, flows in flows_on.items():
            max_m3h = self._network.graph.edges[edge]["max_m3h"]
            too_fast = [each.is_chosen for each in self._options if each.mode.onward.least_m3h > max_m3h]
            if too_fast:
                self._program.at_most(total(flows + too_fast), 1)

    def _length_m(self) -> Linear:
        edges = self._network.graph.edges
        return total(is_used * edges[edge]["length_m"] for edge, is_used in self._pipes.items())

    def _add_duration(self) -> Linear:
        """Equation 4: the mode's preparation and pumping, and the emptying of the pipes that are used."""
        parameters = self._network.terminal.parameters
        h_per_m = equations.emptying_h(
            1.0, parameters.pipe_fill, parameters.max_velocity_m_s, parameters.speed_factor
        )
        modes = [option.mode for option in self._options]
        pumping_h = [
            mode.duration_h - h_per_m * (mode.inlet.length_m + mode.onward.length_m) for mode in modes
        ]
        all_pipes_m = fsum(self._network.graph.edges[edge]["length_m"] for edge in self._pipes)
        least_h = min(mode.duration_h for mode in modes)
        duration_h = self._program.continuous(least_h, max(pumping_h) + h_per_m * all_pipes_m)
        chosen_h = total(each.is_chosen * hours for each, hours in zip(self._options, pumping_h, strict=True))
        self._program.equal(duration_h, chosen_h + h_per_m * self._length_m())
        return duration_h

    def _add_cost(self) -> Linear:
        """Equations 8 to 11, and the energy of the pumps."""
        terminal = self._network.terminal
        costs_usd = [terminal.parameters.pipe_usd_per_m * self._length_m()]
        costs_usd += [option.is_chosen * option.mode.arm_usd for option in self._options]
        for node, is_held in self.holds.items():
            costs_usd.append(is_held * terminal.parameters.node_usd(terminal.kind_of[node]))
            if terminal.kind_of[node] == "pump":
                costs_usd.append(self._add_usd_per_kw(is_held) * terminal.node_named[node].power_kw)
        return total(costs_usd)

    def _add_usd_per_kw(self, is_held: Linear) -> Linear:
        """What a pump costs for each kW: the chosen mode's rate if it is held, and otherwise nothing."""
        rates = [option.mode.usd_per_kw for option in self._options]
        highest = max(rates)
        if not highest:
            return Linear()
        chosen = total(option.is_chosen * (option.mode.usd_per_kw / highest) for option in self._options)
        paid = self._program.continuous()  # as a share of the highest rate
        self._program.at_most(is_held * (min(rates) / highest), paid)
        self._program.at_most(chosen - (1 - is_held), paid)
        return paid * highest

    def operation(self, values: Floats, shares_m3: dict[str, float]) -> Operation:
        """A solution's route to these tanks, without any pipe that leads nowhere. It has no hours yet."""
        option = next(each for each in self._options if each.is_chosen.at(values) > 0.5)
        arms = option.mode.inlet.arms
        edges = [edge for edge, is_used in self._pipes.items() if is_used.at(values) > 0.5]
        on_a_way = reach(edges, arms) & reach(_reversed(edges), shares_m3)
        pipes = [edge for edge in edges if on_a_way.issuperset(edge)]
        parcel = self.parcel
        if parcel.is_load:
            pipes = _reversed(pipes)
        return Operation(
            parcel.vessel,
            parcel.arrival_h,
            parcel.cargo,
            option.berth.name,
            arms,
            shares_m3,
            tuple(pipes),
            start_h=0.0,
            end_h=0.0,
            direction=parcel.direction,
        )

    def forbid_if_flawed(self, operation: Operation) -> bool:
        """Rule out this route's cycle, or its way that misses an instrument. False if it has neither."""
        route = nx.DiGraph(_reversed(operation.pipes) if operation.is_load else list(operation.pipes))
        kind_of = self._network.terminal.kind_of
        flaws = []
        if not nx.is_directed_acyclic_graph(route):
            flaws.append(nx.find_cycle(route))
        for kind in sorted(self._network.instruments):
            unmeasured = route.subgraph(node for node in route if kind_of[node] != kind)
            paths = nx.multi_source_dijkstra_path(unmeasured, set(operation.arms) & set(route))
            flaws += [list(pairwise(paths[tank])) for tank in operation.tanks if tank in paths]
        for flaw in flaws:
            self._program.at_most(total(self._pipes[edge] for edge in flaw), len(flaw) - 1)
        return bool(flaws)


def _reversed(edges: Sequence[Edge]) -> list[Edge]:
    return [(far, near) for near, far in edges]


def _ways_ending_at(ways: nx.DiGraph, end: State) -> nx.DiGraph:
    result: nx.DiGraph = nx.DiGraph()
    if end in ways:
        leading_there = nx.ancestors(ways, end) | {end}
        result.add_node(end)
        result.add_edges_from((near, far) for near, far in ways.edges if far in leading_there)
    return result


def _runs(graph: nx.DiGraph, breaks: Collection) -> Iterator[list[tuple]]:
    """The edges, in runs that have no branch and none of `breaks` inside."""
    inner = {node for node in graph if len(graph.pred[node]) == len(graph[node]) == 1} - set(breaks)
    for near, far in graph.edges:
        if near not in inner:
            path = [near, far]
            while path[-1] in inner:
                path += graph.successors(path[-1])
            yield list(pairwise(path))
