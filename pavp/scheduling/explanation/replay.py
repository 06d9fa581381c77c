"""The engine's account of a finished plan. This is the only part of an explanation that reads its arrays."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

from pavp.jit import plain
from pavp.model import Case, Operation, Plan
from pavp.model.pricing import plan_visits
from pavp.scheduling import timetable as why
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.stock import stops_h
from pavp.scheduling.timetable import SAILING, Timetable

_LOG_ROWS_PER_OPERATION = 32  # a first guess: the log grows if it is too short

# The engine's reasons for a delay, by the names that `causes` puts into words.
_REASONS_TO_MOOR = {
    why.BEGINNING: "beginning",
    why.VESSEL: "vessel",
    why.BERTH: "berth",
    why.TIDE: "tide",
    why.CLOSURE: "closure",
    why.BERTH_OUTAGE: "outage",
}
_REASONS_TO_START = {
    why.REPLAN: "replan",
    why.TANK: "tank",
    why.SETTLING: "settling",
    why.STOCK: "stock",
    why.LINE: "line",
    why.FLUSH: "flush",
    why.OUTAGE: "outage",
}
_REASONS = _REASONS_TO_MOOR | _REASONS_TO_START
_QUEUES = (why.BERTH, why.TANK, why.LINE)


class Delay(NamedTuple):
    """One rule holds an operation back until an hour.

    `asset` is the berth, tank or node in question. `ahead` is the operation that uses it before, if any.
    A rule that `stops_mooring` keeps the call from its berth until then; the others keep it from pumping.
    """

    reason: str
    until_h: float
    asset: str = ""
    ahead: Operation | None = None
    stops_mooring: bool = False


class Delays(NamedTuple):
    """What holds one operation back, in the order in which the engine applied its rules."""

    to_start: list[Delay]
    to_sail: list[Delay]


class TankState(NamedTuple):
    """A tank as an operation leaves it. With no operation, it is the tank at hour 0.

    Its feed and drain run again from `flows_from_h`. Left alone, it is then full or empty at `stops_h`.
    """

    operation: Operation | None
    level_m3: float
    change_m3: float  # what the operation added; below zero for a load
    flows_from_h: float
    stops_h: float
    stops_at_m3: float


class Replay:
    """Has the engine place every operation where the plan has it, and log how far each rule would push it."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self.visits = plan_visits(case, plan)
        stays = tuple(visit.stay for visit in self.visits)
        self._backlog = Backlog(replace(case, kept=plan.operations, kept_stays=stays, now_h=-inf))
        self._timetable = _logged_timetable(self._backlog)
        # Lists are much quicker to index than arrays of records.
        self._hold_before: list[int] = self._timetable.holds["before"].tolist()
        self._holder: list[int] = self._timetable.holds["operation"].tolist()
        self._asset_held: list[int] = self._timetable.holds["asset"].tolist()
        self._ends_h: list[float] = self._timetable.operations["end_h"].tolist()
        self._frees_berth_h: list[float] = self._timetable.operations["frees_berth_h"].tolist()

    def delays(self) -> dict[Operation, Delays]:
        """What holds each operation back."""
        by_number: dict[int, Delays] = defaultdict(lambda: Delays([], []))
        for number, parcel in enumerate(self._backlog.all_parcels):
            # A pin goes first: until then, a taken berth or a low tide costs the call nothing.
            if parcel.earliest_start_h > 0:
                by_number[number].to_start.append(Delay("pin", parcel.earliest_start_h))
        push_count = self._timetable.rules[0]["push_count"]
        for number, reason, hold, from_h, to_h in self._timetable.pushes[:push_count].tolist():
            if to_h <= from_h or reason not in _REASONS:
                continue
            delays = by_number[number]
            if hold == SAILING:
                delays.to_sail.append(Delay(_REASONS[reason], to_h))
            else:
                delays.to_start.extend(self._queue(reason, hold, from_h, to_h))
        return {operation: by_number[number] for number, operation in self._backlog.kept.items()}

    def tank_states(self, name: str) -> Iterator[TankState]:
        """A tank at hour 0, and after each of its operations."""
        holds = self._timetable.holds
        number = self._backlog.asset_number[name]
        tank = self._timetable.assets[number]
        stops_at_m3 = float(tank.capacity_m3) if tank.inflow_m3h > 0 else 0.0
        hold = holds[number]  # the tank's own hold stands for the time before any operation
        operation = None
        while True:
            change_m3 = -hold.share_m3 if operation and operation.is_load else hold.share_m3
            yield TankState(
                operation=operation,
                level_m3=float(hold.level_m3),
                change_m3=float(change_m3),
                flows_from_h=float(hold.rests_until_h),
                stops_h=float(plain(stops_h)(tank, hold)) if tank.inflow_m3h else inf,
                stops_at_m3=stops_at_m3,
            )
            hold = holds[hold.after]
            operation = self._backlog.kept.get(hold.operation)
            if operation is None:
                return

    def _queue(self, reason: int, hold: int, from_h: float, to_h: float) -> list[Delay]:
        """The delay of one row of the log.

        The engine logs only the last holder of a berth, tank or line. Those before it since `from_h` get a
        delay each, in the order of their turns.
        """
        operations = self._backlog.kept
        asset = self._backlog.assets[self._asset_held[hold]]
        hold = self._hold_before[hold]
        last = Delay(
            _REASONS[reason], to_h, asset, operations.get(self._holder[hold]), reason in _REASONS_TO_MOOR
        )
        queue = [last]
        frees_h = self._frees_berth_h if reason == why.BERTH else self._ends_h
        while reason in _QUEUES and last.ahead:
            hold = self._hold_before[hold]
            holder = self._holder[hold]
            if holder not in operations or frees_h[holder] <= from_h:
                break
            queue.append(last._replace(until_h=frees_h[holder], ahead=operations[holder]))
        return queue[::-1]


def _logged_timetable(backlog: Backlog) -> Timetable:
    log_size = _LOG_ROWS_PER_OPERATION * len(backlog.all_parcels)
    while True:
        scheduler = Scheduler(backlog, log_size=log_size, entry_bits=1, places_kept=False)
        # The engine logs what keeps a call at anchor only if that call has yet to moor.
        calls = scheduler.timetable.calls
        calls["is_moored"] = calls["is_alongside"]
        calls["earliest_moor_h"] = calls["arrival_h"].clip(min=0.0)
        scheduler.add_kept()
        rows_needed = scheduler.timetable.rules[0]["push_count"]
        if rows_needed <= log_size:
            return scheduler.timetable
        log_size = rows_needed
