"""Each call's idle hours, split by their true causes.

The engine says that a call waits for a berth, line or tank until the call ahead has finished with it. But the
call ahead may itself be waiting, or may not have arrived. To blame the berth then would send a manager to
build one more. So a wait behind a waiting call takes the cause of that call.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from operator import attrgetter
from typing import NamedTuple

from pavp.model import Case, Operation
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_M3
from pavp.model.pricing import Visit
from pavp.scheduling.explanation import causes
from pavp.scheduling.explanation.causes import Cause
from pavp.scheduling.explanation.levels import Level, corners_between, level_at
from pavp.scheduling.explanation.replay import Delay, Delays, Replay

_SHORTEST_WAIT_H = 1e-3


@dataclass(frozen=True)
class Wait:
    """A stretch of one parcel's wait. `cause` completes "it waits for ...", and `assets` are what it names.

    `kind` is "berth", "vessel" (its earlier call), "line", "tank", "room", "cargo", "settling", "flush",
    "outage", "tide", "closure" (no mooring, as at night), "order" (a call that goes first is not ready),
    "pin", "replan", "past" (the time in port, before hour 0, of a call that is alongside) or "slack".
    If the cause is that of a waiting call ahead, `behind` names its vessel.
    `parcel` is a position in `Case.parcels`; a wait to sail goes with the last parcel of its call.
    """

    vessel: str
    arrival_h: float
    cargo: str
    start_h: float
    end_h: float
    cause: str
    kind: str
    assets: tuple[str, ...]
    behind: str
    parcel: int
    is_to_sail: bool

    @property
    def duration_h(self) -> float:
        """How long it lasts."""
        return self.end_h - self.start_h


class _Stretch(NamedTuple):
    start_h: float
    end_h: float
    cause: Cause
    behind: str


@dataclass
class _Call:
    visit: Visit
    previous: "_Call | None"  # the same vessel's call before this one
    stretches: list[_Stretch] = field(default_factory=list)  # all its waiting so far, in order of time


@dataclass
class _IdlePeriod:
    """A call's time at anchor, alongside before one parcel, or before it sails."""

    call: _Call
    position: int  # of the parcel in its call
    explained_until_h: float
    end_h: float
    delays: list[Delay]
    is_to_sail: bool = False
    stretches: list[_Stretch] = field(default_factory=list)

    @property
    def operation(self) -> Operation:
        return self.call.visit.operations[self.position]

    def blame(self, cause: Cause, until_h: float, behind: str = "") -> None:
        """Give a cause to the hours that have none yet, up to `until_h`."""
        start_h = self.explained_until_h
        if min(until_h, self.end_h) - start_h <= _SHORTEST_WAIT_H:
            return
        if until_h >= self.end_h - _SHORTEST_WAIT_H:
            until_h = self.end_h
        if self.stretches and self.stretches[-1].cause == cause and self.stretches[-1].behind == behind:
            start_h = self.stretches.pop().start_h
        self.stretches.append(_Stretch(start_h, until_h, cause, behind))
        self.explained_until_h = until_h


def plan_waits(case: Case, replay: Replay, levels: Mapping[str, Sequence[Level]]) -> list[Wait]:
    """The waits of each call, in order of arrival. `levels` are those of each tank."""
    calls = _calls(replay.visits)
    delays = replay.delays()
    periods = [period for call in calls for period in _idle_periods(call, delays)]
    explainer = _Explainer(case, calls, levels)
    for period in sorted(periods, key=_turn):
        explainer.explain(period)
    return [_wait(period, stretch) for period in periods for stretch in period.stretches]


def _calls(visits: Sequence[Visit]) -> list[_Call]:
    calls = []
    latest_call: dict[str, _Call] = {}
    for visit in visits:
        call = _Call(visit, previous=latest_call.get(visit.call.vessel))
        latest_call[visit.call.vessel] = call
        calls.append(call)
    return calls


def _idle_periods(call: _Call, delays: Mapping[Operation, Delays]) -> Iterator[_IdlePeriod]:
    visit = call.visit
    mooring_h = visit.mooring_h

    at_anchor = [_until_mooring(delay, mooring_h) for delay in delays[visit.operations[0]].to_start]
    at_anchor.sort(key=lambda delay: delay.reason != "beginning")  # ahead of any pin
    yield _IdlePeriod(call, 0, visit.call.arrival_h, visit.stay.moor_h, at_anchor)

    idle_from_h = visit.stay.moor_h + mooring_h
    for position, operation in enumerate(visit.operations):
        alongside = [delay for delay in delays[operation].to_start if not delay.stops_mooring]
        yield _IdlePeriod(call, position, idle_from_h, operation.start_h, alongside)
        idle_from_h = max(idle_from_h, operation.end_h)

    last = len(visit.operations) - 1
    unmoors_h = visit.stay.sail_h - visit.berth.unmooring_h
    yield _IdlePeriod(call, last, idle_from_h, unmoors_h, delays[visit.operations[last]].to_sail, True)


def _until_mooring(delay: Delay, mooring_h: float) -> Delay:
    """A call that cannot pump yet stays at anchor, and moors just in time."""
    if delay.stops_mooring:
        return delay
    return delay._replace(until_h=delay.until_h - mooring_h)


def _turn(period: _IdlePeriod) -> float:
    """A key that sorts each period after those of the calls ahead: the hour of what it waits to do."""
    if period.is_to_sail:
        return period.end_h - 2 * TOLERANCE_H  # the next call may start at that very hour
    return period.operation.start_h


def _wait(period: _IdlePeriod, stretch: _Stretch) -> Wait:
    call = period.call.visit.call
    text = stretch.cause.text
    if stretch.behind == call.vessel:
        text += ", behind its earlier call"
    elif stretch.behind:
        text += f", behind {stretch.behind}"
    return Wait(
        vessel=call.vessel,
        arrival_h=call.arrival_h,
        cargo=period.operation.cargo,
        start_h=stretch.start_h,
        end_h=stretch.end_h,
        cause=text,
        kind=stretch.cause.kind,
        assets=stretch.cause.assets,
        behind=stretch.behind,
        parcel=call.parcels[period.position],
        is_to_sail=period.is_to_sail,
    )


class _Explainer:
    """Gives each hour of an idle period its cause. The calls ahead must have been explained before."""

    def __init__(self, case: Case, calls: Sequence[_Call], levels: Mapping[str, Sequence[Level]]) -> None:
        self._case = case
        self._levels = levels
        self._call_of = {operation: call for call in calls for operation in call.visit.operations}

    def explain(self, period: _IdlePeriod) -> None:
        for delay in self._with_replanning(period):
            if min(delay.until_h, period.end_h) <= period.explained_until_h:
                continue
            cause = causes.cause_of(delay, period.operation, is_to_sail=period.is_to_sail)
            if delay.reason == "beginning" and period.call.visit.call.alongside_berth:
                cause = causes.BEFORE_HOUR_ZERO
            if ahead := self._call_ahead(period, delay):
                self._blame_queue(period, delay, cause, ahead)
            else:
                period.blame(cause, delay.until_h)
        period.blame(causes.NO_CAUSE, inf)
        period.call.stretches += period.stretches

    def _with_replanning(self, period: _IdlePeriod) -> list[Delay]:
        """The period's delays. In a replan, those that were over when it began still come first."""
        now_h = self._case.now_h
        if not period.explained_until_h < now_h <= period.end_h + TOLERANCE_H:
            return period.delays
        past = [delay for delay in period.delays if delay.until_h <= now_h]
        return [*past, Delay("replan", now_h), *period.delays]

    def _call_ahead(self, period: _IdlePeriod, delay: Delay) -> _Call | None:
        if delay.reason == "vessel":
            return period.call.previous
        if delay.reason in ("berth", "tank", "line") and delay.ahead:
            return self._call_of[delay.ahead]
        return None

    def _blame_queue(self, period: _IdlePeriod, delay: Delay, cause: Cause, ahead: _Call) -> None:
        """While the call ahead waits, its cause counts. Otherwise what it is doing counts."""
        until_h = min(delay.until_h, period.end_h)
        first = bisect_right(ahead.stretches, period.explained_until_h, key=attrgetter("end_h"))
        for stretch in ahead.stretches[first:]:
            if stretch.start_h >= until_h:
                break
            self._blame_active_call(period, delay, cause, ahead, stretch.start_h)
            period.blame(stretch.cause, min(stretch.end_h, until_h), behind=ahead.visit.call.vessel)
        self._blame_active_call(period, delay, cause, ahead, until_h)

    def _blame_active_call(
        self, period: _IdlePeriod, delay: Delay, cause: Cause, ahead: _Call, until_h: float
    ) -> None:
        """Hours in which the call ahead does not wait: it is on its way, gets ready, or uses the asset."""
        call = ahead.visit.call
        self._blame_order(period, causes.arrival_of(call.vessel), min(until_h, call.arrival_h))
        if delay.reason in ("tank", "line") and delay.ahead:
            self._blame_order(period, causes.turn_of(call.vessel), min(until_h, delay.ahead.start_h))
        period.blame(cause, until_h)

    def _blame_order(self, period: _IdlePeriod, cause: Cause, until_h: float) -> None:
        """The order of calls is the cause only while the call's own tanks could have served it."""
        from_h = period.explained_until_h
        if until_h <= from_h:
            return
        operation = period.operation
        hours = {from_h, until_h}
        for tank in operation.tanks:
            hours.update(corner.hour for corner in corners_between(self._levels[tank], from_h, until_h))
        shortfalls = [(hour, self._shortfall_m3(operation, hour)) for hour in sorted(hours)]

        def cause_at(shortfall_m3: float) -> Cause:
            return causes.lack_of_stock(operation) if shortfall_m3 > TOLERANCE_M3 else cause

        for (early_h, early_m3), (late_h, late_m3) in pairwise(shortfalls):
            if cause_at(early_m3) != cause_at(late_m3):
                share = min(1.0, early_m3 / (early_m3 - late_m3))  # of the way to where they just suffice
                period.blame(cause_at(early_m3), early_h + share * (late_h - early_h))
            period.blame(cause_at(late_m3), late_h)

    def _shortfall_m3(self, operation: Operation, hour: float) -> float:
        """How much cargo, or room, the operation's tanks lack together. It is below zero if some is spare."""
        volume_m3 = sum(operation.tanks.values())
        stock_m3 = sum(level_at(self._levels[tank], hour) for tank in operation.tanks)
        if operation.is_load:
            return volume_m3 - stock_m3
        capacity_m3 = sum(self._case.terminal.tank_named[tank].capacity_m3 for tank in operation.tanks)
        return volume_m3 - (capacity_m3 - stock_m3)
