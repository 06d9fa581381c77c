"""What is left to plan in a case, and the state in which the kept operations leave the terminal."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from math import inf

from pavp.errors import InputError
from pavp.model import Case, Parameters, Parcel
from pavp.model.equations import interference
from pavp.model.pricing import total
from pavp.model.tank_levels import receipts
from pavp.routing.service import Access, Service, service_faults


@dataclass(frozen=True)
class PendingCall:
    """A call with parcels still to unload; `parcels` are positions in `Backlog.parcels`."""

    parcels: range
    berths: tuple[str, ...]
    arrival_h: float
    earliest_h: float
    latest_start_h: float
    moored_since_h: float = inf  # finite if a kept operation left the vessel at its berth


class Backlog:
    """The calls in order of arrival, those already at a berth first, and their parcels in that order."""

    def __init__(self, case: Case) -> None:
        if not case.parcels:
            raise InputError("The line-up has no parcels.")
        if faults := service_faults(case):
            raise InputError(*faults)
        self.case = case
        self.terminal = terminal = case.terminal
        self.parameters: Parameters = terminal.parameters
        self.service = Service(terminal)
        self.heap = self.service.heap
        self.network = self.heap.network
        self.parcels: list[Parcel] = []
        self.calls: list[PendingCall] = []
        kept_totals = total(case, case.kept)
        self.kept_cost_usd, self.kept_time_h = kept_totals.cost_usd, kept_totals.time_h
        self._queue_calls()

        # Each tank's level, and the hour from which it drains.
        self.stocks = {tank.name: (tank.level_m3, 0.0) for tank in terminal.tanks}
        for tank, history in receipts(terminal, case.kept).items():
            self.stocks[tank] = history[-1].after_m3, history[-1].drains_from_h

        windows = defaultdict(set)
        self.closes_h: dict[str, float] = {}
        for outage in terminal.outages:
            if outage.end_h == inf:
                self.closes_h[outage.asset] = min(outage.start_h, self.closes_h.get(outage.asset, inf))
            else:
                windows[outage.asset].add((outage.start_h, outage.end_h))
        for operation in case.kept:
            if operation.end_h > case.now_h:
                for asset in (operation.berth, *operation.nodes):
                    windows[asset].add((-inf, operation.end_h))
        # When each asset cannot be had for a while: its outages, and the kept operations that hold it.
        self.windows = {asset: sorted(its_windows) for asset, its_windows in windows.items()}

    @cached_property
    def access(self) -> list[dict[str, Access]]:
        """For each parcel and each berth of its call, the arms it can use and the tanks they reach."""
        return [
            {berth: self.service.access(self.parcels[parcel], berth) for berth in call.berths}
            for call in self.calls
            for parcel in call.parcels
        ]

    @cached_property
    def max_arms(self) -> int:
        """The most arms that one operation can use (rule 2)."""
        most = max(map(len, self.terminal.arms_of.values()))
        return max(n for n in range(1, most + 1) if interference(n, self.parameters.arm_interference) > 0)

    @cached_property
    def max_tanks(self) -> int:
        """The most tanks that one operation may use: enough to place any parcel in part-full tanks."""
        most = 1
        for parcel, berths in zip(self.parcels, self.access, strict=True):
            tanks = frozenset().union(*{each for access in berths.values() for each in access.values()})
            smallest = sorted(tanks, key=self.service.room_m3.__getitem__)
            needed = next(n for n in range(1, len(tanks) + 1) if self.service.holds(smallest[:n], parcel))
            # Tanks that drain may still be nearly full when the vessel comes.
            rooms_m3 = sorted((self._opening_room_m3(tank) for tank in tanks), reverse=True)
            at_once = 1 + bisect_left(list(accumulate(rooms_m3)), parcel.volume_m3)
            most = max(most, min(len(tanks), max(6, 2 * needed + 2, at_once + 2)))
        return most

    def _opening_room_m3(self, tank: str) -> float:
        return self.terminal.tank_named[tank].capacity_m3 - self.stocks[tank][0]

    def _queue_calls(self) -> None:
        case = self.case
        kept, _ = case.match(case.kept)
        for call in sorted(case.calls, key=lambda call: kept.keys().isdisjoint(call.parcels)):
            parcels = [case.parcels[row] for row in call.parcels if row not in kept]
            if not parcels:
                continue
            positions = range(len(self.parcels), len(self.parcels) + len(parcels))
            self.parcels += parcels
            if done := [kept[row] for row in call.parcels if row in kept]:
                since_h = done[-1].end_h
                earliest_h = max(since_h, case.now_h)
                pending = PendingCall(positions, (done[-1].berth,), call.arrival_h, earliest_h, inf, since_h)
                if self.parameters.count_waiting:
                    self.kept_time_h -= since_h - call.arrival_h  # decoders count the call's whole stay
            else:
                berths = set.intersection(*(set(self.service.berths(parcel)) for parcel in parcels))
                earliest_h = max(call.arrival_h, case.now_h)
                latest_h = call.arrival_h + self.parameters.max_wait_h
                pending = PendingCall(positions, tuple(sorted(berths)), call.arrival_h, earliest_h, latest_h)
            self.calls.append(pending)
