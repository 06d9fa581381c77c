"""The rules of a call at its berth: its turn, coming in, and leaving. `engine.place` applies them.

Each moves the `moor_h`, `start_h` or `frees_berth_h` of the operation that is being placed.
"""

from math import inf

from pavp.jit import Record, Records, inlined, kernel
from pavp.scheduling import timetable as why
from pavp.scheduling.spans import excess_h, first_gap_h, next_span, overlaps
from pavp.scheduling.timetable import NO_SPANS, SAILING, SLACK_H, Timetable, first_hold, push


@inlined
def queue_for_berth(timetable: Timetable, number: int) -> None:
    """9, 10 and 17: the earliest hours to moor and to start, by the call and those ahead of it."""
    rules = timetable.rules[0]
    pushes = timetable.pushes
    operations = timetable.operations
    operation = operations[number]
    call = timetable.calls[operation.call]
    hold = first_hold(timetable, number)
    ahead = timetable.holds[timetable.holds[hold].before].operation
    berth_free_h = operations[ahead].frees_berth_h

    if number != call.first:
        operation.moor_h = operations[number - 1].moor_h
        operation.start_h = _turn_in_call_h(operations, call, number)
        if ahead != number - 1:  # another call has taken its berth
            operation.closed_h = operation.duration_h
            operation.start_h = max(operation.start_h, berth_free_h)
        return

    vessel_free_h = operations[call.vessels_previous].frees_berth_h
    hour = push(rules, pushes, number, why.BEGINNING, hold, call.arrival_h, call.earliest_moor_h)
    hour = push(rules, pushes, number, why.VESSEL, hold, hour, vessel_free_h)
    hour = push(rules, pushes, number, why.BERTH, hold, hour, berth_free_h)
    operation.moor_h = max(hour, timetable.choices[number].moor_from_h)
    operation.start_h = -inf
    if call.is_moored:
        _keep_mooring(operation, call)


@inlined
def _keep_mooring(operation: Record, call: Record) -> None:
    """19 and 20: a call that is moored already stays as it is. Nothing may be put ahead of it."""
    operation.closed_h = excess_h(operation.moor_h, call.earliest_moor_h)
    if operation.closed_h > 0:
        operation.start_h = operation.moor_h
    operation.moor_h = call.earliest_moor_h


@inlined
def _turn_in_call_h(operations: Records, call: Record, number: int) -> float:
    """17: after the parcel before has started, and when fewer than `parallel` are still under way."""
    if call.parallel == 1:
        return operations[number - 1].end_h
    hour = operations[number - 1].start_h
    for earlier in range(call.first, number):
        under_way = 0  # just before the earlier one ends
        for other in range(call.first, number):
            if operations[other].end_h >= operations[earlier].end_h:
                under_way += 1
        if under_way >= call.parallel:
            hour = max(hour, operations[earlier].end_h)
    return hour


@inlined
def wait_to_enter(timetable: Timetable, number: int) -> None:
    """16: a call moors when the tide is high enough and the berth is open for mooring."""
    operation = timetable.operations[number]
    berth_number = timetable.choices[number].berth
    berth = timetable.assets[berth_number]
    low_water = timetable.low_water[operation.call, berth_number].arriving
    if low_water != NO_SPANS or berth.closures != NO_SPANS:
        operation.moor_h = _first_passage_h(
            timetable.rules[0],
            timetable.pushes,
            timetable.spans,
            number,
            first_hold(timetable, number),
            low_water,
            berth.closures,
            operation.moor_h,
            berth.mooring_h,
        )


@inlined
def moor_just_in_time(timetable: Timetable, number: int) -> None:
    """A call that has to wait does so at anchor, if the tide and the berth let it moor just in time."""
    operation = timetable.operations[number]
    berth_number = timetable.choices[number].berth
    berth = timetable.assets[berth_number]
    in_time_h = operation.start_h - berth.mooring_h
    if in_time_h <= operation.moor_h:
        return
    for closed in (timetable.low_water[operation.call, berth_number].arriving, berth.closures):
        if closed != NO_SPANS and overlaps(timetable.spans, closed, in_time_h, in_time_h + berth.mooring_h):
            return
    operation.moor_h = in_time_h


@inlined
def sail(timetable: Timetable, last: int) -> None:
    """15, 16 and 19: when a call has left, now that its last operation is placed."""
    rules = timetable.rules[0]
    operation = timetable.operations[last]
    choice = timetable.choices[last]
    call = timetable.calls[operation.call]
    berth = timetable.assets[choice.berth]
    low_water = timetable.low_water[operation.call, choice.berth].sailing

    hour = choice.sail_from_h - berth.unmooring_h
    for number in range(call.first, last + 1):
        hour = max(hour, timetable.operations[number].end_h)
    if not call.is_gone:
        hour = push(rules, timetable.pushes, last, why.REPLAN, SAILING, hour, call.earliest_unmoor_h)
    if low_water != NO_SPANS or berth.closures != NO_SPANS:
        hour = _first_passage_h(
            rules,
            timetable.pushes,
            timetable.spans,
            last,
            SAILING,
            low_water,
            berth.closures,
            hour,
            berth.unmooring_h,
        )
    if call.is_gone:
        hour = call.earliest_unmoor_h  # it has happened; the rules were asked only for the log
    operation.frees_berth_h = hour + berth.unmooring_h


@kernel
def _first_passage_h(
    rules: Record,
    pushes: Records,
    spans: Records,
    number: int,
    hold: int,
    low_water: int,
    closures: int,
    hour: float,
    duration_h: float,
) -> float:
    """16: the first time from `hour` at which the tide is high enough and the berth is open for mooring."""
    while True:
        afloat_h = first_gap_h(spans, low_water, hour, duration_h)
        afloat_h = push(rules, pushes, number, why.TIDE, hold, hour, afloat_h)
        open_h = first_gap_h(spans, closures, afloat_h, duration_h)
        hour = push(rules, pushes, number, why.CLOSURE, hold, afloat_h, open_h)
        if hour <= afloat_h:
            return hour


@inlined
def outage_of_stay_h(timetable: Timetable, number: int) -> float:
    """11: the end of the first outage of the berth in the call's stay so far, or -inf if there is none.

    An outage that never ends does not count here: waiting would not help.
    """
    operation = timetable.operations[number]
    berth = timetable.assets[timetable.choices[number].berth]
    if berth.outages == NO_SPANS:
        return -inf
    call = timetable.calls[operation.call]
    gone_h = operation.frees_berth_h
    if call.is_gone:
        gone_h = call.earliest_unmoor_h + berth.unmooring_h
    outage = timetable.spans[next_span(timetable.spans, berth.outages, operation.moor_h)]
    if outage.to_h == inf or outage.from_h >= gone_h - SLACK_H:
        return -inf
    return outage.to_h


@inlined
def wait_for_reopening(timetable: Timetable, number: int, reopens_h: float) -> None:
    """11: a call whose stay would meet an outage of its berth moors after it."""
    operation = timetable.operations[number]
    hold = first_hold(timetable, number)
    operation.moor_h = push(
        timetable.rules[0], timetable.pushes, number, why.BERTH_OUTAGE, hold, operation.moor_h, reopens_h
    )


@inlined
def ask_to_rewind(operation: Record, call: Record, reopens_h: float) -> None:
    """11: the stay meets an outage of the berth, but its mooring is placed already.

    That is a violation. Unless the call was moored from the first, the caller can remove it: it places
    the whole call again, with the first parcel's `moor_from_h` set to this `rewind_h`.
    """
    operation.closed_h += reopens_h - operation.moor_h
    if not call.is_moored:
        operation.rewind_h = reopens_h
