"""Some calls of a problem as the kernel's arrays.

The kernel's hours run `_LEAD_H` ahead of a plan's. So a moment that is early within the checker's tolerances
still falls in the cell that it was meant for.
"""

from collections.abc import Collection, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import count
from math import fsum
from typing import Any

import numpy as np

from pavp.bounds.kernel import records
from pavp.bounds.modes import Mode, Onward
from pavp.bounds.network import Network, State
from pavp.bounds.open_calls import Berthing, Movement, OpenCall
from pavp.bounds.problem import Problem
from pavp.bounds.slack import SLACK_H, SLACK_M3
from pavp.bounds.stock import Stock
from pavp.bounds.tariff import Tariff
from pavp.jit import Records

_LEAD_H = 4 * SLACK_H
EARLY_H = _LEAD_H - SLACK_H  # what the kernel adds to an earliest hour
LATE_H = _LEAD_H + SLACK_H  # and to a latest hour
NO_MOVEMENT = 0  # the row of `Grid.open_h` in which every hour is open

_Row = dict[str, float]


class Layout:
    """The tables of some calls at one tariff.

    `assets` numbers the tanks, and then the berths and shared nodes. `networks` and `movements` give the rows
    of the grid's arrays.
    """

    def __init__(self, problem: Problem, calls: Sequence[OpenCall], tariff: Tariff) -> None:
        self.problem = problem
        self.calls = calls
        self._tariff = tariff
        self.networks: dict[tuple[Network, bool], int] = {}
        for call in calls:
            for network, parcel in zip(call.networks, call.parcels, strict=True):
                self.networks.setdefault((network, parcel.is_load), len(self.networks))
        tanks = dict.fromkeys(tank for network, _ in self.networks for tank in network.tanks)
        self.stocks = [problem.stocks[tank] for tank in tanks]
        self.assets = {tank: number for number, tank in enumerate(tanks)}
        self.movements: dict[Movement, int] = {}
        self._rows: dict[str, list[Any]] = {name: [] for name in records.Tables._fields}
        self._stops_of = cache(self._add_stops)
        for call in calls:
            self._add_call(call)
        self.tables = self._as_tables()
        self._rows.clear()

    def _as_tables(self) -> records.Tables:
        rows = self._rows
        most_offers = max(len(network.tanks) for network, _ in self.networks) + 1
        return records.Tables(
            calls=_records(records.CALL, rows["calls"]),
            berthings=_records(records.BERTHING, rows["berthings"]),
            steps=_records(records.STEP, rows["steps"]),
            modes=_records(records.MODE, rows["modes"]),
            held=np.array(rows["held"], np.int64),
            stops=_records(records.STOP, rows["stops"]),
            links=_records(records.LINK, rows["links"]),
            offers=np.zeros(most_offers, records.OFFER),
            picks=np.zeros(most_offers, records.PICK),
            pieces=np.zeros((most_offers, records.PIECES), records.PIECE),
        )

    def _asset(self, name: str) -> int:
        return self.assets.setdefault(name, len(self.assets))

    def _movement(self, movement: Movement) -> int:
        return self.movements.setdefault(movement, NO_MOVEMENT + 1 + len(self.movements))

    def _add(self, table: str, rows: Sequence[Any]) -> _Row:
        """Append rows to a table. Returns the fields that say where they are."""
        first = len(self._rows[table])
        self._rows[table] += rows
        return {"first": first, "end": first + len(rows)}

    def _add_call(self, call: OpenCall) -> None:
        usd_per_h = self._tariff.usd_per_h[call.number]
        free_h = self._tariff.free_h[call.number]
        counts_waiting = self.problem.terminal.parameters.count_waiting
        berthings = []
        for berthing in call.berthings:
            # Where only service counts, the line through its hours is below the demurrage, and so is zero.
            beyond_h = call.service_h(berthing.berth) - free_h - SLACK_H
            service_usd_per_h = 0.0
            if not counts_waiting and beyond_h + fsum(berthing.least_h) > 0:
                service_usd_per_h = usd_per_h
            row = self._berthing(call, berthing, service_usd_per_h)
            berthings.append(row | {"usd": service_usd_per_h * beyond_h})
        row = self._add("berthings", berthings) | {
            "usd_per_h": usd_per_h if counts_waiting else 0.0,
            "free_until_h": call.call.arrival_h + free_h + LATE_H,
            "moor_h": call.moor_h,
            "is_begun": call.is_moored,
            "is_parallel": call.call.parallel > 1,
        }
        self._rows["calls"].append(row)

    def _berthing(self, call: OpenCall, berthing: Berthing, service_usd_per_h: float) -> _Row:
        berth = berthing.berth
        steps = [self._step(call, berthing, place, service_usd_per_h) for place in range(len(call.parcels))]
        for place, step in enumerate(steps):
            step["later_usd"] = sum(later["least_usd"] for later in steps[place + 1 :])
        return self._add("steps", steps) | {
            "berth": self._asset(berth.name),
            "mooring": NO_MOVEMENT if call.is_moored else self._movement(call.mooring_at(berth)),
            "unmooring": self._movement(call.unmooring_at(berth)),
            "mooring_h": call.mooring_h(berth),
            "unmooring_h": berth.unmooring_h,
            "latest_start_h": call.latest_start_h + call.mooring_h(berth) + LATE_H,
            "leave_h": call.earliest_sail_h(berthing) - berth.unmooring_h,
        }

    def _step(self, call: OpenCall, berthing: Berthing, place: int, service_usd_per_h: float) -> _Row:
        parcel = call.parcels[place]
        volume_m3 = max(parcel.volume_m3 - SLACK_M3, parcel.volume_m3 / 2)
        modes = [self._mode(mode, volume_m3, service_usd_per_h) for mode in berthing.modes[place]]
        later_h = berthing.least_h[place + 1 :]
        if call.call.parallel > 1:
            later_h = later_h[-1:]
        return self._add("modes", modes) | {
            "is_load": parcel.is_load,
            "network": self.networks[call.networks[place], parcel.is_load],
            "volume_m3": volume_m3,
            "earliest_h": call.earliest_starts_h(berthing)[place],
            "latest_h": parcel.latest_start_h + LATE_H,
            "deadline_h": parcel.deadline_h + LATE_H,
            "later_h": fsum(later_h),
            "least_usd": min(mode["least_usd"] for mode in modes),
        }

    def _mode(self, mode: Mode, volume_m3: float, service_usd_per_h: float) -> _Row:
        weight = self._tariff.cost_weight
        stops = self._stops_of(mode.onward)
        usd = weight * mode.usd + service_usd_per_h * mode.duration_h
        return self._add("held", [self._asset(node) for node in sorted(mode.inlet.held)]) | {
            "head": stops["first"],
            "end_stop": stops["end"],
            "usd": usd,
            "least_usd": usd + weight * mode.onward.least_usd(volume_m3),
            "usd_per_kw": weight * mode.usd_per_kw,
            "duration_h": mode.duration_h,
        }

    def _add_stops(self, onward: Onward) -> _Row:
        """The ways on, cut down to the head, shared nodes, pumps and tanks, with the cheapest links."""
        terminal = self.problem.terminal
        weight = self._tariff.cost_weight
        tanks = set(onward.network.tanks)
        priced = tanks | self.problem.shared
        pumps = {name for name, _ in onward.graph if terminal.kind_of[name] == "pump"}
        names = priced | pumps
        states = [onward.head]
        states += [(name, lacking) for name, lacking in _nearest(onward, onward.head, ()) if name in names]
        first = len(self._rows["stops"])
        numbers = {state: number for number, state in enumerate(dict.fromkeys(states), first)}
        stops = []
        for state in numbers:
            name, _ = state
            links = [
                {"target": numbers[far], "usd": weight * usd}
                for far, usd in _nearest(onward, state, names).items()
                if far in numbers and far not in (state, onward.head)
            ]
            stop = self._add("links", links) | {
                "asset": self._asset(name) if name in priced else records.NO_ASSET,
                "is_tank": name in tanks,
                "power_kw": terminal.node_named[name].power_kw if name in pumps else 0.0,
                "spur_usd": weight * onward.network.spur_usd.get(name, 0.0),
            }
            stops.append(stop)
        return self._add("stops", stops)

    def is_limited(self, stock: Stock, is_load: bool) -> bool:
        """Whether these calls use the tank's room, or for a load its cargo, and no other call provides it."""
        numbers = {call.number for call in self.calls}
        return stock.providers(is_load) <= numbers and not numbers.isdisjoint(stock.providers(not is_load))


def _nearest(onward: Onward, source: State, ends: Collection[str]) -> dict[State, float]:
    """The cost of the cheapest way to each state, nearest first, on ways that pass none of `ends`."""
    reached_usd = {}
    tie_breaks = count()
    heap = [(0.0, next(tie_breaks), source)]
    while heap:
        usd, _, state = heappop(heap)
        if state in reached_usd:
            continue
        reached_usd[state] = usd
        name, _lacking = state
        if state == source or name not in ends:
            for far, edge in onward.graph[state].items():
                heappush(heap, (usd + edge["usd"], next(tie_breaks), far))
    return reached_usd


def _records(kind: np.dtype[np.void], rows: Sequence[_Row]) -> Records:
    table = np.zeros(len(rows), kind)
    if rows:
        for name in rows[0]:
            table[name] = [row[name] for row in rows]
    return table
