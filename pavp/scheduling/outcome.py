"""What a timed operation comes to: its tanks' shares, its call's delay, and how far it breaks the rules."""

from math import inf

from pavp.jit import Record, Records, inlined
from pavp.scheduling import timetable as why
from pavp.scheduling.spans import beyond_h, excess_h, has_spans, is_out
from pavp.scheduling.stock import give_strict_shares, open_tanks, share_out
from pavp.scheduling.timetable import Timetable, first_hold, mooring_h, push


@inlined
def share_volume(timetable: Timetable, number: int) -> None:
    """6: give each tank its share. Record what finds no room or no cargo, and the tanks that get nothing."""
    operation = timetable.operations[number]
    choice = timetable.choices[number]
    holds = timetable.holds
    first = first_hold(timetable, number) + 1
    end = first + choice.tank_count
    first_pick = number * timetable.rules[0].pick_width

    open_tanks(operation, timetable.assets, holds, first, end)
    if choice.has_strict_shares:
        left_m3 = give_strict_shares(
            operation, timetable.assets, holds, first, end, timetable.picks, first_pick
        )
    else:
        left_m3 = share_out(operation, timetable.assets, holds, first, end, timetable.picks, first_pick)
    operation.unplaced_h = left_m3 / operation.pump_m3h
    operation.idle_tanks = 0
    for hold in range(first, end):
        if holds[hold].share_m3 == 0:
            operation.idle_tanks += 1


@inlined
def record_delay(timetable: Timetable, number: int) -> None:
    """Equation 3 and rule 15: a call's time, weighed as the objective asks. Its last operation carries it."""
    operations = timetable.operations
    operation = operations[number]
    call = timetable.calls[operation.call]
    if number != call.last:
        operation.delay = 0.0
        return
    time_h = operation.frees_berth_h - call.arrival_h
    if not timetable.rules[0].count_waiting:
        berth = timetable.assets[timetable.choices[number].berth]
        time_h = mooring_h(call, berth) + berth.unmooring_h
        for each in range(call.first, call.last + 1):
            time_h += operations[each].end_h - operations[each].start_h
    operation.delay = call.per_any_hour * time_h + call.per_hour * max(0.0, time_h - call.laytime_h)


@inlined
def record_violations(timetable: Timetable, number: int) -> None:
    """10, 11, 16, 21 and 22: by how many hours the operation is late, or uses what is closed for good."""
    operation = timetable.operations[number]
    berth_number = timetable.choices[number].berth
    berth = timetable.assets[berth_number]
    call = timetable.calls[operation.call]
    low_water = timetable.low_water[operation.call, berth_number]

    if has_spans(timetable.spans):
        overrun_h = _out_for_good_h(timetable, number)
        if number == call.first and not call.is_moored:
            moored_h = operation.moor_h + berth.mooring_h
            overrun_h = max(overrun_h, beyond_h(timetable.spans, low_water.arriving, moored_h))
        if number == call.last:
            overrun_h = max(overrun_h, _stranded_h(timetable.spans, operation, berth, low_water))
        operation.closed_h += overrun_h
    operation.late_h = excess_h(operation.end_h, operation.deadline_h)
    operation.late_h += excess_h(operation.start_h, operation.latest_start_h)
    operation.overwait_h = 0.0
    if number == call.first:
        operation.overwait_h = excess_h(operation.start_h - berth.mooring_h, call.latest_moor_h)
    if operation.is_kept:
        has_yet_to_leave = number == call.last and not call.is_gone
        _excuse_the_past(timetable.spans, operation, berth, low_water, has_yet_to_leave)
    operation.excess_h = (
        operation.late_h
        + operation.overwait_h
        + operation.unplaced_h
        + operation.closed_h
        + operation.unrouted
    )


@inlined
def _excuse_the_past(
    spans: Records, operation: Record, berth: Record, low_water: Record, has_yet_to_leave: bool
) -> None:
    """19: what happened before a replan is no fault of the new plan. Only a sailing to come counts."""
    operation.late_h = 0.0
    operation.overwait_h = 0.0
    operation.closed_h = 0.0
    operation.rewind_h = inf
    if has_yet_to_leave:
        operation.closed_h = _stranded_h(spans, operation, berth, low_water)
        if is_out(spans, berth, operation.end_h, operation.frees_berth_h):
            operation.closed_h += operation.frees_berth_h - operation.end_h


@inlined
def _out_for_good_h(timetable: Timetable, number: int) -> float:
    """11: the most hours by which an operation runs into an outage that never ends."""
    operation = timetable.operations[number]
    first = first_hold(timetable, number)
    most_h = 0.0
    for hold in range(first, first + operation.hold_count):
        outages = timetable.assets[timetable.holds[hold].asset].outages
        overrun_h = beyond_h(timetable.spans, outages, operation.end_h)
        if overrun_h > 0:
            most_h = max(most_h, overrun_h)
            push(timetable.rules[0], timetable.pushes, number, why.CLOSED, hold, inf, inf)
    return most_h


@inlined
def _stranded_h(spans: Records, last: Record, berth: Record, low_water: Record) -> float:
    """11 and 16: the hours by which a call sails after its last chance to do so."""
    stranded_h = 0.0
    for closed in (berth.outages, berth.closures, low_water.sailing):
        stranded_h = max(stranded_h, beyond_h(spans, closed, last.frees_berth_h))
    return stranded_h
