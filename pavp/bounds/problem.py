"""What is left to decide in a case, in the terms that both relaxations use."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import fsum, inf
from typing import NamedTuple

import networkx as nx

from pavp.bounds.modes import ModeLister
from pavp.bounds.network import Network
from pavp.bounds.open_calls import Berthing, Movement, OpenCall
from pavp.bounds.slack import SLACK_H, SLACK_M
from pavp.bounds.stock import Stock
from pavp.bounds.tariff import Tariff
from pavp.errors import InputError
from pavp.model import Call, Case, Operation, Parcel, Plan, Stay
from pavp.model.case import call_key
from pavp.model.parameters import TOLERANCE_H
from pavp.model.pricing import Visit, changeovers_usd, plan_visits, quote_operation, total, visits
from pavp.scheduling.closures import Span, low_water_spans, merged, outage_spans

# The relaxations grant the slack at both ends of a closed span. So two spans that overlap by less than this
# leave a window between them, and must not be merged.
_OVERLAP_H = 2 * SLACK_H
_LOOK_AHEAD_H = 1000.0  # for an hour at which a call that has finished pumping may leave


class PartialPlan(NamedTuple):
    """What a plan has for some of the calls."""

    operations: list[Operation]
    stays: list[Stay]


class Problem:
    """The open calls of a case, and what a replan has fixed: costs, times, holds and levels."""

    def __init__(self, case: Case) -> None:
        begun_h = [*(each.start_h for each in case.kept), *(each.moor_h for each in case.kept_stays)]
        if max(begun_h, default=-inf) > case.now_h + TOLERANCE_H:
            raise InputError(f"A bound needs what is kept to begin by now_h, not at hour {max(begun_h):g}.")
        self.case = case
        self.terminal = case.terminal
        self._kept_rows, _ = case.match(case.kept)
        self._kept_usd = total(case, case.kept).cost_usd
        self._finished_times_h: dict[int, float] = {}  # the least time of each call with nothing left to pump
        self.finished_stays: list[Stay] = []  # and its stay, ended as early as it can be
        self.kept_holds: dict[str, list[Span]] = defaultdict(list)
        for operation in case.kept:
            for node in operation.nodes:
                self.kept_holds[node].append((operation.start_h, operation.end_h))

        keys = [self._network_key(parcel) for parcel in case.parcels]
        networks = {key: Network.of(self.terminal, *key) for key in dict.fromkeys(keys)}
        self.shared = self._shared_nodes(list(networks.values()))
        listers = {key: ModeLister(network, self.shared) for key, network in networks.items()}
        self._listers = [listers[key] for key in keys]
        self.calls: list[OpenCall] = []
        self._add_calls()

    def _network_key(self, parcel: Parcel) -> tuple[str, bool, tuple[str, ...]]:
        tanks = tuple(tank.name for tank in self.terminal.tanks if parcel.may_use_tank(tank))
        return parcel.cargo, parcel.is_load, tanks

    def _add_calls(self) -> None:
        case = self.case
        begun = {call_key(visit.call): visit for visit in visits(case, self._kept_rows, case.kept_stays)}
        vessel_free_h: dict[str, float] = defaultdict(float)
        for number, call in enumerate(case.calls):
            visit = begun.get(call_key(call))
            if visit and len(visit.operations) == len(call.parcels):
                vessel_free_h[call.vessel] = self._add_finished_call(number, visit)
            else:
                open_call = self._open_call(number, call, visit, vessel_free_h[call.vessel])
                self.calls.append(open_call)
                sailings_h = map(open_call.earliest_sail_h, open_call.berthings)
                vessel_free_h[call.vessel] = min(sailings_h, default=0.0)

    def _add_finished_call(self, number: int, visit: Visit) -> float:
        """Fix a call whose operations are all kept. Returns its earliest sailing."""
        sail_h = self._earliest_sail_h(visit)
        if self.terminal.parameters.count_waiting:
            self._finished_times_h[number] = sail_h - visit.call.arrival_h
        else:
            self._finished_times_h[number] = visit.service_h
        self.kept_holds[visit.berth.name].append((visit.stay.moor_h, sail_h))
        self.finished_stays.append(replace(visit.stay, sail_h=sail_h))
        return sail_h

    def _earliest_sail_h(self, visit: Visit) -> float:
        unmoor_h = max(each.end_h for each in visit.operations)
        if stay := self._kept_stay(visit.call):
            if stay.sail_h < inf:
                return stay.sail_h
            unmoor_h = max(unmoor_h, self.case.now_h)
        unmooring = Movement(visit.berth, visit.call.sailing_draught_m, visit.berth.unmooring_h)
        for from_h, to_h in self.no_move_spans(unmooring, unmoor_h + _LOOK_AHEAD_H):
            if from_h + SLACK_H < unmoor_h < to_h < inf:
                return to_h + unmooring.duration_h
        return unmoor_h + unmooring.duration_h

    def _kept_stay(self, call: Call) -> Stay | None:
        return next((stay for stay in self.case.kept_stays if call_key(stay) == call_key(call)), None)

    def _open_call(self, number: int, call: Call, begun: Visit | None, vessel_free_h: float) -> OpenCall:
        parcels = self.case.parcels
        rows = tuple(row for row in call.parcels if row not in self._kept_rows)
        berths = (begun.berth,) if begun else self.terminal.berths
        berthings = []
        for berth in berths:
            if all(parcels[row].may_use_berth(berth) for row in call.parcels):
                modes = tuple(tuple(self._listers[row].modes(parcels[row], berth)) for row in rows)
                if all(modes):
                    berthings.append(Berthing(berth, modes))
        moor_h = max(0.0, self.case.now_h, call.arrival_h, vessel_free_h)
        ready_h = moor_h
        latest_start_h = call.arrival_h + self.terminal.parameters.max_wait_h
        if call.alongside_berth:
            latest_start_h = inf
        if begun:
            ready_h = max(ready_h, begun.stay.moor_h + begun.mooring_h)
            latest_start_h += begun.berth.mooring_h
            if begun.operations:
                latest_start_h = inf
            if begun.operations and call.parallel == 1:
                ready_h = max(ready_h, *(each.end_h for each in begun.operations))
        elif self._kept_stay(call):
            raise InputError(f"A bound needs the berth of the kept stay of {call.vessel}.")
        to_pump = tuple(parcels[row] for row in rows)
        return OpenCall(number, call, rows, to_pump, tuple(berthings), begun, moor_h, ready_h, latest_start_h)

    def _shared_nodes(self, networks: Sequence[Network]) -> set[str]:
        """The nodes to keep operations apart on. Leaving one out could only weaken a bound.

        Left out are those that only one berth's calls reach, and those whose users all meet at another node.
        That other node must have the same last cargo, if the node has one.
        """
        terminal = self.terminal
        companions: dict[str, set[str]] = {}
        berths_of = defaultdict(set)
        for network in networks:
            for node, others in network.companions.items():
                companions[node] = companions.get(node, others) & others
            for berth, nodes in network.reached_from_berth.items():
                for node in nodes:
                    berths_of[node].add(berth)
        with_outages = set(terminal.outages_of)
        shared = set(companions)
        if not terminal.changeovers and all(call.parallel == 1 for call in self.case.calls):
            shared = {node for node in shared if len(berths_of[node]) > 1 or node in with_outages}
        for node in sorted(shared - with_outages - set(terminal.tank_named)):
            if any(self._stands_in(other, node) for other in companions[node] & shared):
                shared.remove(node)
        return shared - set(terminal.tank_named)

    def _stands_in(self, other: str, name: str) -> bool:
        node = self.terminal.node_named[name]
        if not node.last_cargo or not self.terminal.changeovers:
            return True
        stand_in = self.terminal.node_named.get(other)
        if stand_in is None:
            return False
        return stand_in.last_cargo == node.last_cargo and stand_in.last_used_h >= node.last_used_h

    @cached_property
    def groups(self) -> list[tuple[OpenCall, ...]]:
        """The open calls, in groups that can meet no other group's at a berth or node, or share a vessel."""
        graph: nx.Graph = nx.Graph()
        for call in self.calls:
            graph.add_edge(call, ("vessel", call.call.vessel))
            for berth in call.berths:
                graph.add_edge(call, berth.name)
                for network in call.networks:
                    routes = (network, berth.name)
                    if routes not in graph:
                        graph.add_edges_from(
                            (routes, node) for node in network.reached_from_berth[berth.name]
                        )
                    graph.add_edge(call, routes)
        components = nx.connected_components(graph)
        return [tuple(call for call in self.calls if call in component) for component in components]

    @cached_property
    def stocks(self) -> dict[str, Stock]:
        """Each tank's stock. Every open call must have a berth."""
        receivers: dict[str, set[int]] = defaultdict(set)
        loaders: dict[str, set[int]] = defaultdict(set)
        for call in self.calls:
            for parcel, network in zip(call.parcels, call.networks, strict=True):
                users = loaders if parcel.is_load else receivers
                for name in network.tanks:
                    users[name].add(call.number)
        return {
            tank.name: Stock.after(tank, self.case.kept, receivers[tank.name], loaders[tank.name])
            for tank in self.terminal.tanks
        }

    def fixed_usd(self, tariff: Tariff) -> float:
        """The part of a plan's value that no choice changes."""
        times_usd = (tariff.time_usd(call, hours - SLACK_H) for call, hours in self._finished_times_h.items())
        return tariff.cost_weight * self._kept_usd + fsum(times_usd)

    def values_usd(self, plan: Plan, tariff: Tariff) -> dict[int, float]:
        """What each open call adds to the value of a plan, by its number."""
        terminal = self.terminal
        flush_usd = changeovers_usd(terminal, plan.operations)
        served = plan_visits(self.case, plan)
        values_usd = {}
        for call in self.calls:
            visit = served[call.number]
            pumped = dict(zip(visit.call.parcels, visit.operations, strict=True))
            cost_usd = fsum(
                quote_operation(terminal, parcel, pumped[row]).cost_usd + flush_usd.get(pumped[row], 0.0)
                for row, parcel in zip(call.rows, call.parcels, strict=True)
            )
            time_usd = tariff.time_usd(call.number, visit.time_h(terminal.parameters))
            values_usd[call.number] = tariff.cost_weight * cost_usd + time_usd
        return values_usd

    def closed_spans(self, asset: str, until_h: float) -> list[Span]:
        """When a berth, node or tank is out, still in its last use, or held by what a replan keeps."""
        spans = outage_spans(self.terminal, asset, until_h, overlap_h=_OVERLAP_H)
        node = self.terminal.node_named.get(asset)
        if node and node.last_used_h > 0:
            spans.append((-inf, node.last_used_h))
        return merged([*spans, *self.kept_holds.get(asset, ())], _OVERLAP_H)

    def no_move_spans(self, movement: Movement, until_h: float, slack_m: float = SLACK_M) -> list[Span]:
        """Rule 16: when a mooring or an unmooring cannot begin, if it may lack `slack_m` of water."""
        berth = movement.berth
        spans = outage_spans(self.terminal, berth.name, until_h, stops="mooring", overlap_h=_OVERLAP_H)
        spans += low_water_spans(self.terminal, berth, max(0.0, movement.draught_m - slack_m))
        return merged(((from_h - movement.duration_h, to_h) for from_h, to_h in spans), _OVERLAP_H)
