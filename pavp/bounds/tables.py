"""Some calls of a problem as the kernel's arrays.

The kernel's hours run `_LEAD_H` ahead of a plan's, so a moment that is early within the checker's tolerances,
that of the tide's height among them, still falls in the cell that it was meant for.
"""

from collections.abc import Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import count
from math import ceil, fsum, inf
from typing import Any

import numpy as np

from pavp.bounds.kernel import records
from pavp.bounds.modes import Mode, Onward
from pavp.bounds.network import State
from pavp.bounds.open_calls import Berthing, Movement, OpenCall
from pavp.bounds.problem import Problem
from pavp.bounds.slack import SLACK_H, SLACK_M3
from pavp.bounds.stock import Stock
from pavp.bounds.tariff import Tariff
from pavp.jit import Records

_LEAD_H = 4 * SLACK_H
_EARLY_H, _LATE_H = _LEAD_H - SLACK_H, _LEAD_H + SLACK_H  # what the kernel adds to a first and a last hour


class Layout:
    """The tables of some calls at one tariff. Their assets are the tanks, then berths and shared nodes."""

    def __init__(self, problem: Problem, calls: Sequence[OpenCall], tariff: Tariff) -> None:
        self.problem, self.calls, self._tariff = problem, calls, tariff
        keys = ((n, p.is_load) for call in calls for n, p in zip(call.networks, call.parcels, strict=True))
        self.networks = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        tanks = dict.fromkeys(tank for network, _ in self.networks for tank in network.tanks)
        self.stocks = [problem.stocks[tank] for tank in tanks]
        self.assets = {tank: number for number, tank in enumerate(tanks)}
        self._moves: dict[Movement | None, int] = {None: 0}
        self._rows: dict[str, list[Any]] = {name: [] for name in records.Tables._fields}
        self._stops_of = cache(self._add_stops)
        for call in calls:
            self._add_call(call)
        rows, most = self._rows, max(len(network.tanks) for network, _ in self.networks) + 1
        self.tables = records.Tables(
            _records(records.CALL, rows["calls"]),
            _records(records.BERTHING, rows["berthings"]),
            _records(records.STEP, rows["steps"]),
            _records(records.MODE, rows["modes"]),
            np.array(rows["held"], np.int64),
            _records(records.STOP, rows["stops"]),
            _records(records.LINK, rows["links"]),
            np.zeros(most, records.OFFER),
            np.zeros(most, records.PICK),
            np.zeros((most, records.PIECES), records.PIECE),
        )
        rows.clear()

    def _asset(self, name: str) -> int:
        return self.assets.setdefault(name, len(self.assets))

    def _add(self, table: str, rows: Sequence[Any]) -> dict[str, int]:
        self._rows[table] += rows
        return {"first": len(self._rows[table]) - len(rows), "end": len(self._rows[table])}

    def _add_call(self, call: OpenCall) -> None:
        usd_per_h, free_h = self._tariff.usd_per_h[call.number], self._tariff.free_h[call.number]
        counts_waiting = self.problem.terminal.parameters.count_waiting
        berthings = []
        for berthing in call.berthings:
            # Where only service counts, the line through its hours is below the demurrage, and so is zero.
            beyond_h = call.service_h(berthing.berth) - free_h - SLACK_H
            is_billed = not counts_waiting and beyond_h + fsum(berthing.least_h) > 0
            row = self._berthing(call, berthing, usd_per_h * is_billed)
            berthings.append(row | {"usd": usd_per_h * is_billed * beyond_h})
        self._rows["calls"].append(
            self._add("berthings", berthings)
            | {
                "usd_per_h": usd_per_h * counts_waiting,
                "free_until_h": call.call.arrival_h + free_h + _LATE_H,
                "moor_h": call.moor_h,
                "is_begun": call.begun is not None,
                "at_once": call.call.parallel > 1,
            }
        )

    def _berthing(self, call: OpenCall, berthing: Berthing, usd_per_h: float) -> dict[str, float]:
        berth, least_h = berthing.berth, berthing.least_h
        steps: list[dict[str, float]] = []
        for parcel, modes, earliest_h in zip(
            call.parcels, berthing.modes, call.earliest_starts_h(berthing), strict=True
        ):
            volume_m3 = max(parcel.volume_m3 - SLACK_M3, parcel.volume_m3 / 2)
            rows = [self._mode(mode, volume_m3, usd_per_h) for mode in modes]
            later_h = least_h[len(steps) + 1 :]
            steps.append(
                self._add("modes", rows)
                | {
                    "is_load": parcel.is_load,
                    "network": self.networks[modes[0].onward.network, parcel.is_load],
                    "volume_m3": volume_m3,
                    "earliest_h": earliest_h,
                    "deadline_h": parcel.deadline_h + _LATE_H,
                    "later_h": fsum(later_h if call.call.parallel == 1 else later_h[-1:]),
                    "least_usd": min(row["least_usd"] for row in rows),
                }
            )
        for place, step in enumerate(steps):
            step["later_usd"] = sum(later["least_usd"] for later in steps[place + 1 :])
        mooring = None if call.begun else call.mooring_at(berth)
        unmooring = call.unmooring_at(berth)
        return self._add("steps", steps) | {
            "berth": self._asset(berth.name),
            "mooring": self._moves.setdefault(mooring, len(self._moves)),
            "unmooring": self._moves.setdefault(unmooring, len(self._moves)),
            "mooring_h": call.mooring_h(berth),
            "unmooring_h": berth.unmooring_h,
            "latest_start_h": call.latest_start_h + call.mooring_h(berth) + _LATE_H,
            "leave_h": call.earliest_sail_h(berthing) - berth.unmooring_h,
        }

    def _mode(self, mode: Mode, volume_m3: float, usd_per_h: float) -> dict[str, float]:
        weight, stops = self._tariff.cost_weight, self._stops_of(mode.onward)
        usd = weight * mode.usd + usd_per_h * mode.duration_h
        return self._add("held", [self._asset(node) for node in sorted(mode.inlet.held)]) | {
            "head": stops["first"],
            "end_stop": stops["end"],
            "usd": usd,
            "least_usd": usd + weight * mode.onward.least_usd(volume_m3),
            "usd_per_kw": weight * mode.usd_per_kw,
            "duration_h": mode.duration_h,
        }

    def _add_stops(self, onward: Onward) -> dict[str, int]:
        """The ways on, cut down to the head, shared nodes, pumps and tanks, with the cheapest links."""
        network, weight, nodes = onward.network, self._tariff.cost_weight, self.problem.terminal.node_named
        tanks = set(network.tanks)
        power_kw = {name: nodes[name].power_kw for name, _ in onward.graph if self._is_pump(name)}
        named = tanks | self.problem.shared | set(power_kw)
        states = [onward.head, *(s for s in _nearest(onward, onward.head, set()) if s[0] in named)]
        numbers = {
            state: number for number, state in enumerate(dict.fromkeys(states), len(self._rows["stops"]))
        }
        stops = []
        for state in numbers:
            links = _nearest(onward, state, named).items()
            name = state[0]
            ends = [(far, usd) for far, usd in links if far[0] in named and far not in (state, onward.head)]
            stops.append(
                self._add("links", [{"target": numbers[far], "usd": weight * usd} for far, usd in ends])
                | {
                    "asset": self._asset(name) if name in tanks or name in self.problem.shared else -1,
                    "is_tank": name in tanks,
                    "power_kw": power_kw.get(name, 0.0),
                    "spur_usd": weight * network.spur_usd.get(name, 0.0),
                }
            )
        return self._add("stops", stops)

    def _is_pump(self, name: str) -> bool:
        return self.problem.terminal.kind_of[name] == "pump"

    def is_limited(self, stock: Stock, is_load: bool) -> bool:
        """Whether these calls use the tank's room, or for a load its cargo, and no other call provides it."""
        numbers = {call.number for call in self.calls}
        return stock.providers(is_load) <= numbers and not numbers.isdisjoint(stock.providers(not is_load))

    def grid(self, cell_h: float, last: int) -> records.Grid:
        """A grid on which nothing has a price yet."""
        starts_h, tanks = cell_h * np.arange(last + 1), len(self.stocks)

        def cell(hour: float) -> int:
            return int(min(max(hour, 0.0) / cell_h, last + 1))

        closed = np.zeros((last + 2, len(self.assets)), np.int64)
        for name, asset in self.assets.items():
            for from_h, to_h in self.problem.closed_spans(name, starts_h[-1]):
                # What ends as the span begins is charged for the cells before `first` only.
                first = max(ceil(min(max(from_h, 0.0) / cell_h, last + 1)), cell(from_h + _LATE_H))
                end = last + 1 if to_h == inf else min(cell(to_h), last)
                closed[first + 1 : end + 1, asset] = 1
        open_h = np.tile(starts_h, (len(self._moves), 1))
        for move, row in self._moves.items():
            for from_h, to_h in self.problem.no_move_spans(move, starts_h[-1]) if move else ():
                first = int(np.searchsorted(starts_h, from_h + _LATE_H, side="right"))
                open_h[row, first : np.searchsorted(starts_h, to_h + _EARLY_H)] = to_h + _EARLY_H
        ends_h = np.append(starts_h[1:], inf)
        spare_m3 = [[stock.most_m3(is_load, ends_h) for stock in self.stocks] for is_load in (False, True)]
        steps = max(len(call.parcels) for call in self.calls)
        return records.Grid(
            cell_h,
            last,
            closed.cumsum(axis=0),
            open_h,
            np.ascontiguousarray(np.transpose(spare_m3, (0, 2, 1))),
            recovery_m3=cell_h * np.array([stock.recovery_m3h for stock in self.stocks]),
            edges=np.zeros((tanks, last + 2), records.EDGE),
            hold_usd=np.zeros(closed.shape),
            pause_usd=np.zeros((last + 2, tanks)),
            usd_per_m3=np.zeros((last + 1, tanks)),
            least_usd_per_m3=np.zeros((len(self.networks), last + 2)),
            held=np.zeros(closed.shape),
            paused=np.zeros((last + 2, tanks)),
            received_m3=np.zeros((last + 1, tanks)),
            ahead_m3=np.zeros((last + 2, tanks)),
            behind_m3=np.zeros((last + 2, tanks)),
            labels=np.zeros((steps + 1, last + 1), records.LABEL),
            best=np.zeros(steps + 2, records.LABEL),
        )


def _nearest(onward: Onward, source: State, ends: set[str]) -> dict[State, float]:
    """The cost of the cheapest way to each state, nearest first, on ways that pass none of `ends`."""
    reached, ties = {}, count()
    heap = [(0.0, next(ties), source)]
    while heap:
        usd, _, state = heappop(heap)
        if state not in reached:
            reached[state] = usd
            for far, edge in onward.graph[state].items() if state == source or state[0] not in ends else ():
                heappush(heap, (usd + edge["usd"], next(ties), far))
    return reached


def _records(kind: np.dtype[np.void], rows: Sequence[dict[str, float]]) -> Records:
    table = np.zeros(len(rows), kind)
    for name in rows[0] if rows else ():
        table[name] = [row[name] for row in rows]
    return table
