"""The named objectives of a full timetable. `pavp.model.objectives` gives the same values for a plan."""

from math import inf

import numpy as np

from pavp.jit import Floats, Record, Records, inlined, kernel, record_type
from pavp.model.objectives import OBJECTIVE_NAMES
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.timetable import Timetable, mooring_h

# The columns of a candidate's measures, in the order of `OBJECTIVE_NAMES`.
COST_USD, TIME_H, TOTAL_USD, WAITING_H, MAKESPAN_H, VALVE_STROKES, ENERGY_KWH = range(len(OBJECTIVE_NAMES))

_ROUNDING_H = 1e-9

TERMS = record_type(demurrage_usd_per_h=np.float64, laytime_h=np.float64)


def call_terms(backlog: Backlog) -> Records:
    """What each call's time costs."""
    calls = [queued.call for queued in backlog.all_calls]
    terms = np.zeros(len(calls), TERMS)
    terms["demurrage_usd_per_h"] = [call.rate_usd_per_day() / 24 for call in calls]
    terms["laytime_h"] = [call.laytime_h for call in calls]
    return terms


def new_measures(count: int) -> Floats:
    """A row for each of so many candidates."""
    return np.zeros((count, len(OBJECTIVE_NAMES)))


@kernel
def measure(timetable: Timetable, terms: Records, measures: Floats) -> None:
    """Fill in a row of measures. Every operation counts, the kept ones too, so all must be placed."""
    for column in range(len(measures)):
        measures[column] = 0.0
    measures[MAKESPAN_H] = -inf
    for number in range(len(timetable.calls)):
        _add_call(timetable, timetable.calls[number], terms[number], measures)
    measures[TOTAL_USD] += measures[COST_USD]


@inlined
def _add_call(timetable: Timetable, call: Record, terms: Record, measures: Floats) -> None:
    berth = timetable.assets[timetable.choices[call.last].berth]
    service_h = mooring_h(call, berth) + berth.unmooring_h
    busy_until_h = call.arrival_h + mooring_h(call, berth)
    for number in range(call.first, call.last + 1):
        operation = timetable.operations[number]
        measures[COST_USD] += operation.cost_usd
        measures[VALVE_STROKES] += operation.valve_strokes
        measures[ENERGY_KWH] += operation.energy_kwh
        measures[WAITING_H] += _idle_h(busy_until_h, operation.start_h)
        busy_until_h = max(busy_until_h, operation.end_h)
        service_h += operation.end_h - operation.start_h

    sail_h = timetable.operations[call.last].frees_berth_h
    time_h = sail_h - call.arrival_h if timetable.rules[0].count_waiting else service_h
    measures[WAITING_H] += _idle_h(busy_until_h, sail_h - berth.unmooring_h)
    measures[MAKESPAN_H] = max(measures[MAKESPAN_H], sail_h)
    measures[TIME_H] += time_h
    measures[TOTAL_USD] += terms.demurrage_usd_per_h * max(0.0, time_h - terms.laytime_h)


@inlined
def _idle_h(from_h: float, to_h: float) -> float:
    """The hours between the two. A mere rounding error is none, so that no waiting is exactly 0."""
    if to_h - from_h < _ROUNDING_H:
        return 0.0
    return to_h - from_h
