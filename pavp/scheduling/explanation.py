"""Why each parcel of a plan waits, and how each tank's level moves: the engine's own account of the plan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from pavp.jit import plain
from pavp.model import Case, Operation, Plan
from pavp.model.parameters import TOLERANCE_H
from pavp.model.plan import flow_order
from pavp.model.pricing import plan_visits
from pavp.scheduling import timetable as why
from pavp.scheduling.backlog import Backlog, QueuedCall
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.stock import stops_h
from pavp.scheduling.timetable import SAILING, Timetable

_SHORTEST_WAIT_H = 1e-3


@dataclass(frozen=True)
class Wait:
    """A stretch of one parcel's wait. `cause` completes "it waits for ...", and `assets` are what it names.

    `kind` is "berth", "vessel" (its earlier call), "line", "tank", "room", "cargo", "settling", "flush",
    "outage", "tide", "closure" (no mooring, as at night), "replan" or "slack". A wait to sail has the cargo
    of the call's last parcel.
    """

    vessel: str
    arrival_h: float
    cargo: str
    start_h: float
    end_h: float
    cause: str
    kind: str
    assets: tuple[str, ...]


class Level(NamedTuple):
    """A corner of a tank's level, which runs straight from one to the next and stays put after the last.

    `event` is "opening level", "receipt starts", "receipt ends", "load starts", "load ends", "settled",
    "empty" or "full".
    """

    hour: float
    level_m3: float
    event: str
    operation: Operation | None = None


@dataclass(frozen=True)
class Explanation:
    """The waits by call, and every tank's levels by its name."""

    waits: list[Wait]
    levels: dict[str, list[Level]]


class _Push(NamedTuple):
    reason: int
    hold: int
    to_h: float


def explain(case: Case, plan: Plan) -> Explanation:
    """Explain a valid plan, whoever made it. A wait is split wherever its cause changes."""
    stays = tuple(visit.stay for visit in plan_visits(case, plan))
    backlog = Backlog(replace(case, kept=plan.operations, kept_stays=stays, now_h=-inf))
    account = _Account(backlog, _replay(backlog), case.now_h)
    levels = {
        tank.name: list(account.levels(backlog.asset_number[tank.name])) for tank in case.terminal.tanks
    }
    return Explanation([wait for call in backlog.all_calls for wait in account.waits(call)], levels)


def line_name(nodes: Sequence[str]) -> str:
    """A stretch of line, by its first and last node."""
    return nodes[0] if len(nodes) == 1 else f"{nodes[0]} to {nodes[-1]}"


def _replay(backlog: Backlog) -> Timetable:
    """Place every operation where the plan has it, with a log of how far each rule would push it."""
    log_size = 32 * len(backlog.all_parcels)
    while True:
        scheduler = Scheduler(backlog, log_size=log_size, entry_bits=1, places_kept=False)
        calls = scheduler.timetable.calls
        calls["is_moored"], calls["earliest_moor_h"] = False, calls["arrival_h"].clip(min=0.0)
        scheduler.add_kept()
        if (needed := scheduler.timetable.rules[0]["push_count"]) <= log_size:
            return scheduler.timetable
        log_size = needed


class _Account:
    def __init__(self, backlog: Backlog, timetable: Timetable, now_h: float) -> None:
        self.backlog, self.timetable, self.now_h = backlog, timetable, now_h
        self.pushes = defaultdict[int, list[_Push]](list)
        self.holds = timetable.holds[["before", "operation", "asset"]].tolist()  # lists are quicker to index
        self.ends_h, self.sails_h = (
            timetable.operations[name].tolist() for name in ("end_h", "frees_berth_h")
        )
        for number, reason, hold, from_h, to_h in timetable.pushes[
            : timetable.rules[0]["push_count"]
        ].tolist():
            if to_h > from_h and reason != why.MOORING:
                self.pushes[number] += reversed(list(self._queue(_Push(reason, hold, to_h), from_h)))

    def _queue(self, push: _Push, from_h: float) -> Iterator[_Push]:
        """The push, and if it is by a holder, one for each earlier holder since `from_h`, the last first."""
        yield push
        hold = self.holds[push.hold][0]
        while push.reason in (why.BERTH, why.TANK, why.LINE):
            before = self.holds[hold][0]
            if (earlier := self.holds[before][1]) not in self.backlog.kept:
                return
            free_h = (self.sails_h if push.reason == why.BERTH else self.ends_h)[earlier]
            if free_h <= from_h:
                return
            yield _Push(push.reason, hold, free_h)
            hold = before

    def waits(self, call: QueuedCall) -> Iterator[Wait]:
        """At anchor, then alongside before each parcel, and before it sails."""
        assert call.stay is not None
        berth = self.backlog.terminal.berth_named[call.berths[0]]
        first = call.operations[0]
        last = call.operations[-1]
        to_start = {n: [push for push in self.pushes[n] if push.hold != SAILING] for n in call.operations}
        to_moor = [
            push if push.reason < why.MOORING else push._replace(to_h=push.to_h - berth.mooring_h)
            for push in to_start[first]
        ]
        yield from self._split(first, call.call.arrival_h, call.stay.moor_h, to_moor)
        idle_from_h = call.stay.moor_h + berth.mooring_h
        for number in call.operations:
            pushes = [push for push in to_start[number] if push.reason > why.MOORING]
            yield from self._split(number, idle_from_h, self.backlog.kept[number].start_h, pushes)
            idle_from_h = max(idle_from_h, self.backlog.kept[number].end_h)
        to_sail = [push for push in self.pushes[last] if push.hold == SAILING]
        yield from self._split(last, idle_from_h, call.stay.sail_h - berth.unmooring_h, to_sail)

    def _split(self, number: int, hour: float, until_h: float, pushes: list[_Push]) -> Iterator[Wait]:
        operation, waits = self.backlog.kept[number], list[Wait]()
        if hour < self.now_h <= until_h + TOLERANCE_H:  # what came before is still told, as far as it goes
            earlier = [push for push in pushes if push.to_h <= self.now_h]
            pushes = [*earlier, _Push(why.REPLAN, SAILING, self.now_h), *pushes]
        for push in (*pushes, _Push(why.CLOSED, SAILING, inf)):
            if min(push.to_h, until_h) - hour > _SHORTEST_WAIT_H:
                end_h = push.to_h if push.to_h < until_h - _SHORTEST_WAIT_H else until_h
                cause, kind, assets = self._cause(operation, push)
                if waits and waits[-1].cause == cause:
                    hour = waits.pop().start_h
                waits.append(
                    Wait(
                        operation.vessel,
                        operation.arrival_h,
                        operation.cargo,
                        hour,
                        end_h,
                        cause,
                        kind,
                        assets,
                    )
                )
                hour = end_h
        return iter(waits)

    def _cause(self, operation: Operation, push: _Push) -> tuple[str, str, tuple[str, ...]]:
        berth, tanks = operation.berth, tuple(operation.tanks)
        before, _, asset_number = self.holds[push.hold]
        asset, other = (
            self.backlog.assets[asset_number],
            self.backlog.kept.get(self.holds[before][1], operation),
        )
        move = "sail from" if push.hold == SAILING else "moor at"
        match push.reason:
            case why.BEGINNING:
                return "hour 0, when the plan begins", "replan", ()
            case why.REPLAN:
                return "the new plan to begin", "replan", ()
            case why.VESSEL:
                return "the end of its earlier call", "vessel", ()
            case why.BERTH:
                return f"berth {berth}, held by {other.vessel}", "berth", (berth,)
            case why.TIDE:
                return f"the tide, to {move} berth {berth}", "tide", (berth,)
            case why.CLOSURE:
                return f"the end of the closed hours, to {move} berth {berth}", "closure", (berth,)
            case why.OUTAGE | why.BERTH_OUTAGE:
                return f"the outage of {'berth ' * (asset == berth)}{asset}", "outage", (asset,)
            case why.SETTLING:
                return f"tank {asset} to settle", "settling", (asset,)
            case why.STOCK:
                kind = "cargo" if operation.is_load else "room"
                return f"{kind} in {', '.join(tanks)}", kind, tanks
            case why.TANK | why.LINE | why.FLUSH:
                shared = tuple(filter(other.nodes.__contains__, flow_order(operation.pipes)))
                line = [node for node in shared if node not in tanks]
                if push.reason == why.FLUSH:
                    return f"the flush of line {line_name(line)} after {other.cargo}", "flush", shared
                kind, name = ("line", line_name(line)) if line else ("tank", ", ".join(shared))
                return f"{kind} {name}, held by {other.vessel}", kind, shared
        return "nothing that the rules require", "slack", ()

    def levels(self, number: int) -> Iterator[Level]:
        """The corners of one tank's level."""
        holds, tank = self.timetable.holds, self.timetable.assets[number]
        left, hour = holds[number], 0.0
        yield Level(hour, float(left.level_m3), "opening level")
        while True:
            hold = holds[left.after]
            operation = self.backlog.kept.get(hold.operation)
            next_h = operation.start_h if operation else inf
            if hour < left.rests_until_h < next_h:
                yield Level(float(left.rests_until_h), float(left.level_m3), "settled")
            if (
                tank.inflow_m3h
                and left.rests_until_h < (stop_h := float(plain(stops_h)(tank, left))) < next_h
            ):
                yield (
                    Level(stop_h, float(tank.capacity_m3), "full")
                    if tank.inflow_m3h > 0
                    else Level(stop_h, 0.0, "empty")
                )
            if operation is None:
                return
            what, change_m3 = ("load", -hold.share_m3) if operation.is_load else ("receipt", hold.share_m3)
            yield Level(next_h, float(hold.level_m3 - change_m3), f"{what} starts", operation)
            yield Level(operation.end_h, float(hold.level_m3), f"{what} ends", operation)
            left, hour = hold, operation.end_h
