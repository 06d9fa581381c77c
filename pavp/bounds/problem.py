"""What is left to decide in a case, in the terms that both relaxations use."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum, inf
from operator import attrgetter
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from pavp.bounds.modes import Mode, ModeLister
from pavp.bounds.network import Network
from pavp.errors import InputError
from pavp.model import Berth, Call, Case, Parcel, Plan, Stay, Tank
from pavp.model.case import call_key
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_M3
from pavp.model.pricing import (
    Visit,
    call_times_h,
    changeovers_usd,
    plan_visits,
    quote_operation,
    total,
    visits,
)
from pavp.scheduling.closures import Span, low_water_spans, merged, outage_spans

# Granted wherever an hour or a volume is a limit, so that the checker's tolerances are covered.
SLACK_H, SLACK_M3 = 5 * TOLERANCE_H, 1.1 * TOLERANCE_M3
_SLACK_M = 0.9e-4  # a hair less than the checker's, so that a plan made with it passes


class Tariff(NamedTuple):
    """To be least: `cost_weight` × cost, plus for each call `usd_per_h` × its time beyond `free_h`."""

    usd_per_h: tuple[float, ...]
    free_h: tuple[float, ...]
    cost_weight: float = 1.0

    @classmethod
    def of_total(cls, case: Case, demurrage_usd_per_day: float | None) -> "Tariff":
        """Cost plus demurrage. The rate is that of the calls with none of their own."""
        own = [call.demurrage_usd_per_day for call in case.calls]
        rates = [(demurrage_usd_per_day or 0.0) if rate is None else rate for rate in own]
        return cls(tuple(rate / 24 for rate in rates), tuple(call.laytime_h for call in case.calls))

    @classmethod
    def of_line(cls, case: Case, usd_per_h: float, cost_weight: float = 1.0) -> "Tariff":
        """Cost plus time at one rate."""
        return cls((usd_per_h,) * len(case.calls), (0.0,) * len(case.calls), cost_weight)

    def time_usd(self, call: int, time_h: float) -> float:
        """What this much time of a call costs."""
        return self.usd_per_h[call] * max(0.0, time_h - self.free_h[call])

    def value_usd(self, case: Case, plan: Plan) -> float:
        """What a whole plan comes to."""
        if len(set(self.usd_per_h)) == 1 and not any(self.free_h):
            return self.cost_weight * plan.cost_usd + self.usd_per_h[0] * plan.time_h
        times_usd = (self.time_usd(call, hours) for call, hours in enumerate(call_times_h(case, plan)))
        return self.cost_weight * plan.cost_usd + fsum(times_usd)


class Berthing(NamedTuple):
    """A berth that a call may take, with the modes there of each parcel still to pump."""

    berth: Berth
    modes: tuple[tuple[Mode, ...], ...]

    @property
    def least_h(self) -> list[float]:
        """The shortest duration of each parcel."""
        return [min(mode.duration_h for mode in modes) for modes in self.modes]


@dataclass(frozen=True, eq=False)
class OpenCall:
    """A call with parcels still to pump. One that is `begun` is at its berth, and is there from `moor_h`."""

    number: int  # in `Case.calls`
    call: Call
    rows: tuple[int, ...]  # of those parcels, in `Case.parcels`
    parcels: tuple[Parcel, ...]
    berthings: tuple[Berthing, ...]
    begun: Visit | None
    moor_h: float  # the earliest
    ready_h: float  # the earliest start of its next parcel
    latest_start_h: float  # of its next parcel, less the mooring

    def mooring_h(self, berth: Berth) -> float:
        """The mooring still to do."""
        return 0.0 if self.begun else berth.mooring_h

    def service_h(self, berth: Berth) -> float:
        """The service that does not depend on any choice but the berth."""
        return self.begun.service_h if self.begun else berth.mooring_h + berth.unmooring_h

    def earliest_starts_h(self, berthing: Berthing) -> list[float]:
        """The earliest start of each parcel, were the call alone."""
        hour, starts_h = max(self.ready_h, self.moor_h + self.mooring_h(berthing.berth)), []
        for least_h in berthing.least_h:
            starts_h.append(hour)
            hour += least_h if self.call.parallel == 1 else 0.0
        return starts_h

    def earliest_sail_h(self, berthing: Berthing) -> float:
        """The earliest end of its stay, were the call alone."""
        starts_h, least_h = self.earliest_starts_h(berthing), berthing.least_h
        ends_h = (start_h + hours for start_h, hours in zip(starts_h, least_h, strict=True))
        return max(starts_h[0] + fsum(least_h) / self.call.parallel, *ends_h) + berthing.berth.unmooring_h

    @cached_property
    def networks(self) -> list[Network]:
        """The network of each parcel."""
        return [modes[0].onward.network for modes in self.berthings[0].modes]


class Stock(NamedTuple):
    """A tank as the kept operations leave it. Its own flow runs again from `flows_from_h`."""

    tank: Tank
    level_m3: float
    flows_from_h: float
    receivers: frozenset[int]  # the numbers of the open calls that may discharge into it
    loaders: frozenset[int]

    def gain_m3h(self, is_load: bool) -> float:
        """How fast the tank's own flow makes room, or for a load cargo."""
        return max(0.0, (self.tank.feed_m3h - self.tank.drain_m3h) * (1 if is_load else -1))

    @property
    def recovery_m3h(self) -> float:
        """If only its own flow makes up for operations, the most that it does for each hour between two.

        After a receipt it first settles, and then drains a tankful at most. Zero for any other tank.
        """
        if not self.receivers:
            return self.gain_m3h(is_load=True)
        drain_m3h = 0.0 if self.loaders else self.gain_m3h(is_load=False)
        return drain_m3h / (1 + drain_m3h * self.tank.settle_h / (self.tank.capacity_m3 + SLACK_M3))

    def spare_m3(self, is_load: bool) -> float:
        """Its room, or for a load its cargo."""
        return max(0.0, self.level_m3 if is_load else self.tank.capacity_m3 - self.level_m3)

    def most_m3(self, is_load: bool, by_h: NDArray[np.float64]) -> NDArray[np.float64]:
        """The largest share of an operation that starts by each of these hours."""
        gain_m3h, most_m3 = self.gain_m3h(is_load), np.full(len(by_h), self.tank.capacity_m3)
        if not self.providers(is_load):
            gained_m3 = gain_m3h * np.maximum(0.0, by_h - self.flows_from_h) if gain_m3h else 0.0
            most_m3 = np.minimum(most_m3, self.spare_m3(is_load) + gained_m3)
        return most_m3 + SLACK_M3

    def providers(self, is_load: bool) -> frozenset[int]:
        """The calls that may make room, or for a load bring cargo."""
        return self.receivers if is_load else self.loaders


class Problem:
    """The open calls of a case, and what a replan has fixed: costs, times, holds and levels."""

    def __init__(self, case: Case) -> None:
        begun_h = [*(each.start_h for each in case.kept), *(each.moor_h for each in case.kept_stays)]
        if max(begun_h, default=-inf) > case.now_h + TOLERANCE_H:
            raise InputError(f"A bound needs what is kept to begin by now_h, not at hour {max(begun_h):g}.")
        self.case, self.terminal = case, case.terminal
        self._kept_rows, _ = case.match(case.kept)
        begun = {call_key(each.call): each for each in visits(case, self._kept_rows, case.kept_stays)}
        self._kept_usd = total(case, case.kept).cost_usd if case.kept else 0.0
        self._kept_times_h: dict[int, float] = {}  # the least time of each call with nothing left to pump
        self.closed_stays: list[Stay] = []  # and its stay, ended as early as it can be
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
        free_from_h: dict[str, float] = {}
        for number, call in enumerate(case.calls):
            visit, moor_h = begun.get(call_key(call)), free_from_h.get(call.vessel, 0.0)
            if visit and len(visit.operations) == len(call.parcels):
                free_from_h[call.vessel] = self._close(number, visit)
                continue
            self.calls.append(opened := self._open(number, call, visit, moor_h))
            free_from_h[call.vessel] = min(map(opened.earliest_sail_h, opened.berthings), default=0.0)

    def _network_key(self, parcel: Parcel) -> tuple[str, bool, tuple[str, ...]]:
        tanks = tuple(tank.name for tank in self.terminal.tanks if parcel.may_use_tank(tank))
        return parcel.cargo, parcel.is_load, tanks

    def _close(self, number: int, visit: Visit) -> float:
        """Fix a call whose operations are all kept. Returns its earliest sailing."""
        stated_h = [each.sail_h for each in self.case.kept_stays if call_key(each) == call_key(visit.call)]
        last_h = max(each.end_h for each in visit.operations)
        if stated_h and stated_h[0] < inf:
            sail_h = stated_h[0]
        else:
            leave_h = max(last_h, self.case.now_h if stated_h else 0.0)
            moves = self.no_move_spans(visit.berth, visit.call.sailing_draught_m, False, leave_h + 1000)
            leave_h = next((to_h for from_h, to_h in moves if from_h + SLACK_H < leave_h < to_h), leave_h)
            sail_h = (last_h if leave_h == inf else leave_h) + visit.berth.unmooring_h
        counts_waiting = self.terminal.parameters.count_waiting
        self._kept_times_h[number] = sail_h - visit.call.arrival_h if counts_waiting else visit.service_h
        self.kept_holds[visit.berth.name].append((visit.stay.moor_h, sail_h))
        self.closed_stays.append(replace(visit.stay, sail_h=sail_h))
        return sail_h

    def _open(self, number: int, call: Call, begun: Visit | None, free_from_h: float) -> OpenCall:
        everything = [self.case.parcels[row] for row in call.parcels]
        rows = tuple(row for row in call.parcels if row not in self._kept_rows)
        berthings = []
        for berth in [begun.berth] if begun else self.terminal.berths:
            if all(parcel.may_use_berth(berth) for parcel in everything):
                modes = tuple(tuple(self._listers[row].modes(self.case.parcels[row], berth)) for row in rows)
                berthings += [Berthing(berth, modes)] if all(modes) else []
        moor_h = ready_h = max(0.0, self.case.now_h, call.arrival_h, free_from_h)
        latest_start_h = call.arrival_h + self.terminal.parameters.max_wait_h
        if begun:
            ends_h = [each.end_h for each in begun.operations if call.parallel == 1]
            ready_h = max(moor_h, begun.stay.moor_h + begun.berth.mooring_h, *ends_h)
            latest_start_h = inf if begun.operations else latest_start_h + begun.berth.mooring_h
        elif any(call_key(stay) == call_key(call) for stay in self.case.kept_stays):
            raise InputError(f"A bound needs the berth of the kept stay of {call.vessel}.")
        parcels = tuple(self.case.parcels[row] for row in rows)
        return OpenCall(number, call, rows, parcels, tuple(berthings), begun, moor_h, ready_h, latest_start_h)

    def _shared_nodes(self, networks: Sequence[Network]) -> set[str]:
        """The nodes to keep operations apart on. Leaving one out could only weaken a bound.

        Left out are those that only one berth's calls reach, and those whose users all meet at another node.
        """
        terminal = self.terminal
        companions: dict[str, set[str]] = {}
        berths_of = defaultdict(set)
        for network in networks:
            for node, others in network.companions.items():
                companions[node] = companions.get(node, others) & others
            for berth, arms in terminal.arms_of.items():
                for node in network.reached_from(arms):
                    berths_of[node].add(berth)
        at_once = any(call.parallel > 1 for call in self.case.calls) or bool(terminal.changeovers)
        closed = set(terminal.outages_of)
        shared = {node for node in companions if at_once or len(berths_of[node]) > 1 or node in closed}
        for node in sorted(shared - closed - set(terminal.tank_named)):
            if companions[node] & shared:
                shared.remove(node)
        return shared - set(terminal.tank_named)

    @cached_property
    def parts(self) -> list[tuple[OpenCall, ...]]:
        """The open calls, in groups that can meet no other group's at a berth or node, or share a vessel."""
        graph: nx.Graph = nx.Graph()
        nodes_of = {}
        for call in self.calls:
            graph.add_edge(call, ("vessel", call.call.vessel))
            for berthing in call.berthings:
                graph.add_edge(call, berthing.berth.name)
                for network in call.networks:
                    graph.add_edge(call, key := (network, berthing.berth.name))
                    nodes_of[key] = self.terminal.arms_of[berthing.berth.name]
        for key, arms in nodes_of.items():
            graph.add_edges_from((key, node) for node in key[0].reached_from(arms))
        return [tuple(c for c in self.calls if c in group) for group in nx.connected_components(graph)]

    @cached_property
    def stocks(self) -> dict[str, Stock]:
        """Each tank's stock. Every open call must have a berth."""
        users = defaultdict(set)
        for call in self.calls:
            for parcel, network in zip(call.parcels, call.networks, strict=True):
                for name in network.tanks:
                    users[name, parcel.is_load].add(call.number)
        stocks = {}
        for tank in self.terminal.tanks:
            level_m3, from_h = tank.level_m3, 0.0
            for kept in sorted(self.case.kept, key=attrgetter("start_h")):
                if tank.name in kept.tanks:
                    level_m3 += (tank.feed_m3h - tank.drain_m3h) * max(0.0, kept.start_h - from_h)
                    level_m3 = min(max(level_m3, 0.0), tank.capacity_m3)
                    level_m3 += kept.tanks[tank.name] * (-1 if kept.is_load else 1)
                    from_h = kept.end_h + (0.0 if kept.is_load else tank.settle_h)
            receivers, loaders = (frozenset(users[tank.name, is_load]) for is_load in (False, True))
            stocks[tank.name] = Stock(tank, min(level_m3, tank.capacity_m3), from_h, receivers, loaders)
        return stocks

    def fixed_usd(self, tariff: Tariff) -> float:
        """The part of a plan's value that no choice changes."""
        times_usd = (tariff.time_usd(number, hours - SLACK_H) for number, hours in self._kept_times_h.items())
        return tariff.cost_weight * self._kept_usd + fsum(times_usd)

    def values_usd(self, plan: Plan, tariff: Tariff) -> dict[int, float]:
        """What each open call adds to the value of a plan, by its number."""
        terminal, flush_usd = self.terminal, changeovers_usd(self.terminal, plan.operations)
        served, values_usd = plan_visits(self.case, plan), {}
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
        """When a berth, node or tank is out, or held by what a replan keeps."""
        return merged([*outage_spans(self.terminal, asset, until_h), *self.kept_holds.get(asset, ())])

    def no_move_spans(self, berth: Berth, draught_m: float, is_mooring: bool, until_h: float) -> list[Span]:
        """When a mooring, or else an unmooring, cannot begin (rule 16)."""
        spans = outage_spans(self.terminal, berth.name, until_h, stops="mooring")
        spans += low_water_spans(self.terminal, berth, max(0.0, draught_m - _SLACK_M))
        move_h = berth.mooring_h if is_mooring else berth.unmooring_h
        return merged((from_h - move_h, to_h) for from_h, to_h in spans)
