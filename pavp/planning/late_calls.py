"""What `retime` makes of a plan when one call is late, quickly enough to ask thousands of times.

`retime` sets up an engine for each changed case. Here one engine serves, and only a call's arrival moves.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from pavp.jit import Floats, Records
from pavp.model import Call, Case, Plan
from pavp.model.parameters import TOLERANCE_H
from pavp.planning.retiming import carried_over, loosened, with_pins_met
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.placer import Placer

_FOR_EVER_H = 8766.0  # a year beyond all that is known of the case

# What an operation that does not fit has run into, by the engine's field for it.
_MISFITS = {
    "late_h": "{vessel} would miss its deadline or fixed start",
    "overwait_h": "{vessel} would wait longer than max_wait_h",
    "closed_h": "{vessel} would meet a closure or low water with no end",
    "unplaced_h": "{vessel} would find too little {stock} in its tanks",
    "idle_tanks": "{vessel} would find no {stock} in one of its tanks",
}


class Outcome(NamedTuple):
    """The plan with one call late."""

    harm: str  # who is delayed, or what does not fit; empty if all is well
    harmed: str  # that vessel
    excess_h: float  # by how much
    times_h: Floats | None  # each call's time in port, in the order of `LateCalls.calls`; None if no fit
    wait_h: float  # of the late call, as `max_wait_h` counts it
    is_loosened: bool  # whether it fits only with other shares, a pinned call ahead, or no chosen waits


class LateCalls:
    """One plan of one case. Calls go by their place in `calls`."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self.last_known_h = _last_known_h(case, plan)
        self.for_ever_h = self.last_known_h + _FOR_EVER_H
        self._backlog = Backlog(_with_outages_listed_until(case, self.for_ever_h))
        self._placer = Placer(self._backlog)
        self._decisions = self._placer.in_turn(carried_over(Backlog(case), plan))
        self._queued = self._backlog.all_calls
        self._last_operations = [queued.operations[-1] for queued in self._queued]
        self.calls: list[Call] = [queued.call for queued in self._queued]

        self.fits = self._placer.score(self._decisions).violation == 0
        self._planned = self._operations.copy()
        self.planned_times_h: Floats = self._planned["delay"][self._last_operations]

    def can_be_late(self, place: int) -> bool:
        """A call that is alongside, or that a replan keeps, is there already."""
        return self._backlog.moors_with(self._queued[place].operations[0])

    def at_anchor_h(self, place: int) -> float:
        """How long the plan has the call wait before it moors."""
        moor_h = float(self._planned["moor_h"][self._queued[place].operations[0]])
        return max(0.0, moor_h - self.calls[place].arrival_h)

    def outcome(self, place: int, late_h: float) -> Outcome:
        """Re-time the plan with this call so many hours late. It must come before its vessel's next call."""
        with self._arriving_late(place, late_h):
            is_loosened = self._placer.score(self._decisions).violation > 0
            if is_loosened:
                decisions = loosened(self._placer, with_pins_met(self._placer, self._decisions))
                if self._placer.score(decisions).violation > 0:
                    return self._misfit()

        operations = self._operations
        own = self._queued[place].operations
        delays_h = operations["start_h"] - self._planned["start_h"]
        delays_h[own.start : own.stop] = 0.0
        delay_h = float(delays_h.max())
        harm = ""
        harmed = ""
        if delay_h > TOLERANCE_H:
            first_delayed = np.where(delays_h > TOLERANCE_H, self._planned["start_h"], inf).argmin()
            harmed = self._backlog.all_parcels[first_delayed].vessel
            harm = f"{harmed} would be delayed"
        wait_h = float(operations["start_h"][own.start]) - self._mooring_h(own.start)
        wait_h -= self.calls[place].arrival_h + late_h
        times_h = operations["delay"][self._last_operations]
        return Outcome(harm, harmed, delay_h, times_h, wait_h, is_loosened)

    @property
    def _operations(self) -> Records:
        """As the engine last placed them."""
        return self._placer.scheduler.timetable.operations[: len(self._backlog.rows)]

    def _mooring_h(self, number: int) -> float:
        timetable = self._placer.scheduler.timetable
        return float(timetable.assets["mooring_h"][timetable.choices["berth"][number]])

    def _misfit(self) -> Outcome:
        """The earliest operation that breaks a rule."""
        operations = self._operations
        is_broken = (operations["excess_h"] > 0) | (operations["idle_tanks"] > 0)
        number = np.where(is_broken, operations["start_h"], inf).argmin()
        parcel = self._backlog.all_parcels[number]
        broken = (text for field, text in _MISFITS.items() if operations[field][number] > 0)
        text = next(broken, "{vessel} would not fit")
        harm = text.format(vessel=parcel.vessel, stock="cargo" if parcel.is_load else "room")
        return Outcome(harm, parcel.vessel, float(operations["excess_h"][number]), None, 0.0, True)

    @contextmanager
    def _arriving_late(self, place: int, late_h: float) -> Iterator[None]:
        calls = self._placer.scheduler.timetable.calls
        on_time = calls[place].copy()
        call = calls[place]
        call["arrival_h"] += late_h
        call["latest_moor_h"] += late_h
        call["earliest_moor_h"] = max(call["earliest_moor_h"], call["arrival_h"])
        try:
            yield
        finally:
            calls[place] = on_time


def _last_known_h(case: Case, plan: Plan) -> float:
    """The last hour that the plan or the case names."""
    terminal = case.terminal
    hours = [operation.end_h for operation in plan.operations]
    hours += [stay.sail_h for stay in plan.calls]
    hours += [parcel.deadline_h for parcel in case.parcels]
    hours += [hour for outage in terminal.outages for hour in (outage.start_h, outage.end_h)]
    hours += [point.time_h for point in terminal.tides[-1:]]
    return max(hour for hour in hours if hour < inf)


def _with_outages_listed_until(case: Case, hour: float) -> Case:
    """The same case. The engine looks only a little beyond the last outage named, so name a late repeat."""
    outages = case.terminal.outages
    for outage in outages:
        if outage.every_h < inf:
            shift_h = ceil((hour - outage.start_h) / outage.every_h) * outage.every_h
            start_h = outage.start_h + shift_h
            repeat = replace(outage, start_h=start_h, end_h=outage.end_h + shift_h, every_h=inf)
            return replace(case, terminal=replace(case.terminal, outages=(*outages, repeat)))
    return case
