"""Where one operation falls. Each rule pushes it later, until none does. Comments number the rules."""

from math import inf

from pavp.jit import Record, Records, inlined
from pavp.model import equations
from pavp.routing.tracing import count_bits
from pavp.scheduling import timetable as why
from pavp.scheduling.spans import beyond_h, first_gap_h, is_out, next_span
from pavp.scheduling.stock import first_stock_h, share_out
from pavp.scheduling.timetable import NO_SPANS, SAILING, SLACK_H, Timetable, first_hold

_interference = inlined(equations.interference)
_pumping_h = inlined(equations.unloading_h)
_emptying_h = inlined(equations.emptying_h)
_arms_usd = inlined(equations.arms_usd)


@inlined
def equip(timetable: Timetable, number: int, route: Record, lists: Records) -> None:
    """Price an operation on a route of the book (equations 4 to 11, and rule 14), and name what it holds."""
    rules, operation, choice = timetable.rules[0], timetable.operations[number], timetable.choices[number]
    arm_count, first = count_bits(choice.arms), first_hold(timetable, number)
    max_m3h = min(operation.max_m3h, timetable.assets[choice.berth].max_m3h, route.max_m3h)
    gamma = _interference(arm_count, rules.arm_interference)
    pumping_h = _pumping_h(operation.volume_m3, arm_count, operation.arm_m3h, gamma, max_m3h)
    emptying_h = _emptying_h(route.length_m, rules.pipe_fill, rules.max_velocity_m_s, rules.speed_factor)
    operation.duration_h = rules.preparation_h + pumping_h + emptying_h
    operation.base_usd = (
        _arms_usd(arm_count, pumping_h, rules.arm_fixed_usd, rules.arm_usd_per_h)
        + rules.pipe_usd_per_m * route.length_m
        + route.valve_usd
        + route.power_kw * pumping_h * rules.energy_usd_per_kwh
    )
    operation.line_bits, operation.unrouted = route.line_bits, route.first_segment == route.first_line
    timetable.holds[first].asset = choice.berth
    for slot in range(choice.tank_count):
        timetable.holds[first + 1 + slot].asset = timetable.picks[number * rules.pick_width + slot].tank
    operation.hold_count = 1 + choice.tank_count
    for item in range(route.first_line, route.end_line):
        timetable.holds[first + operation.hold_count].asset = lists[item]
        operation.hold_count += 1


@inlined
def place(timetable: Timetable, number: int) -> None:
    """Time an operation behind the holds before its own, and say what it costs and which rules it breaks."""
    rules, spans, pushes = timetable.rules[0], timetable.spans, timetable.pushes
    operation, choice = timetable.operations[number], timetable.choices[number]
    call, berth = timetable.calls[operation.call], timetable.assets[choice.berth]
    on_berth, low_water = first_hold(timetable, number), timetable.low_water[operation.call, choice.berth]
    may_move = number == call.first and not call.is_moored
    operation.closed_h, operation.rewind_h, operation.ready_h = 0.0, inf, inf

    moor_h, start_h = _turn_at_berth_h(timetable, number)
    while True:
        if may_move:
            moor_h = _first_move_h(timetable, number, on_berth, low_water.arriving, moor_h, berth.mooring_h)
        start_h = _push(rules, pushes, number, why.MOORING, on_berth, start_h, moor_h + berth.mooring_h)
        start_h = _push(rules, pushes, number, why.REPLAN, on_berth + 1, start_h, call.earliest_start_h)
        start_h = max(start_h, choice.not_before_h if not operation.is_kept else -inf)
        stock_h, can_dwindle = _tanks_ready_h(timetable, number, start_h)
        operation.ready_h = min(operation.ready_h, stock_h)
        lines_h = _lines_free_h(timetable, number, stock_h)
        start_h = _past_outages_h(timetable, number, lines_h) if len(spans) > 1 else lines_h
        if start_h > (stock_h if can_dwindle else lines_h):
            continue

        in_time_h = start_h - berth.mooring_h
        if operation.is_kept:  # the rules were asked only for the log
            start_h, in_time_h = choice.not_before_h, -inf
        # A call that has to wait does so at anchor, if the water lets it come in just in time.
        if may_move and in_time_h > moor_h and _may_move(spans, berth, low_water.arriving, in_time_h):
            moor_h = in_time_h
        operation.frees_berth_h = operation.end_h = start_h + operation.duration_h
        if number == call.last:
            operation.frees_berth_h = _sail_h(timetable, number, low_water.sailing)
        if berth.outages == NO_SPANS:
            break
        outage = spans[next_span(spans, berth.outages, moor_h)]  # 11, for the whole stay
        gone_h = call.earliest_unmoor_h + berth.unmooring_h if call.is_gone else operation.frees_berth_h
        if outage.to_h == inf or outage.from_h >= gone_h - SLACK_H:
            break
        if not may_move:
            operation.closed_h += outage.to_h - moor_h
            operation.rewind_h = inf if call.is_moored else outage.to_h
            break
        moor_h = _push(rules, pushes, number, why.BERTH_OUTAGE, on_berth, moor_h, outage.to_h)
    operation.moor_h, operation.start_h = moor_h, start_h
    _settle(timetable, number)


@inlined
def _turn_at_berth_h(timetable: Timetable, number: int) -> tuple[float, float]:
    """9, 10 and 15: the earliest hours to moor and to start, by the call and those ahead of it."""
    rules, operations, pushes = timetable.rules[0], timetable.operations, timetable.pushes
    operation, hold = operations[number], first_hold(timetable, number)
    call, ahead = timetable.calls[operation.call], timetable.holds[timetable.holds[hold].before].operation
    if number != call.first:
        start_h = _turn_in_call_h(operations, call, number)
        if ahead != number - 1:  # another call has taken its berth
            operation.closed_h, start_h = operation.duration_h, max(start_h, operations[ahead].frees_berth_h)
        return operations[number - 1].moor_h, start_h
    hour = _push(rules, pushes, number, why.BEGINNING, hold, call.arrival_h, call.earliest_moor_h)
    hour = _push(
        rules, pushes, number, why.VESSEL, hold, hour, operations[call.vessels_previous].frees_berth_h
    )
    hour = _push(rules, pushes, number, why.BERTH, hold, hour, operations[ahead].frees_berth_h)
    hour = max(hour, timetable.choices[number].moor_from_h)
    if call.is_moored:
        operation.closed_h = _excess_h(hour, call.earliest_moor_h)
        return call.earliest_moor_h, hour if operation.closed_h else -inf
    return hour, -inf


@inlined
def _tanks_ready_h(timetable: Timetable, number: int, hour: float) -> tuple[float, bool]:
    """8, 12 and 13: when the tanks are free, settled and enough, and whether waiting longer may undo that."""
    rules, holds, pushes = timetable.rules[0], timetable.holds, timetable.pushes
    operation, first, can_dwindle = timetable.operations[number], first_hold(timetable, number) + 1, False
    end = first + timetable.choices[number].tank_count
    for hold in range(first, end):
        left, inflow_m3h = holds[holds[hold].before], timetable.assets[holds[hold].asset].inflow_m3h
        hour = _push(rules, pushes, number, why.TANK, hold, hour, timetable.operations[left.operation].end_h)
        if operation.is_load:
            hour = _push(rules, pushes, number, why.SETTLING, hold, hour, left.rests_until_h)
        can_dwindle = can_dwindle or (inflow_m3h < 0 if operation.is_load else inflow_m3h > 0)
    stock_h = first_stock_h(operation, timetable.assets, holds, first, end, hour)
    return _push(rules, pushes, number, why.STOCK, first, hour, stock_h), can_dwindle


@inlined
def _lines_free_h(timetable: Timetable, number: int, hour: float) -> float:
    """8 and 18: when the lines are free and flushed. The dearest flush joins the operation's cost."""
    rules, holds, pushes = timetable.rules[0], timetable.holds, timetable.pushes
    operation, first, flush_usd = timetable.operations[number], first_hold(timetable, number), 0.0
    for hold in range(first + 1 + timetable.choices[number].tank_count, first + operation.hold_count):
        last = timetable.operations[holds[holds[hold].before].operation]
        hour = _push(rules, pushes, number, why.LINE, hold, hour, last.end_h)
        if rules.has_changeovers:
            flush = timetable.changeovers[last.cargo, operation.cargo]
            hour = _push(rules, pushes, number, why.FLUSH, hold, hour, last.end_h + flush.hours)
            flush_usd = max(flush_usd, flush.cost_usd)
    operation.cost_usd = operation.base_usd + flush_usd
    return hour


@inlined
def _past_outages_h(timetable: Timetable, number: int, hour: float) -> float:
    """11: the hour, or a later one if an outage of something that the operation holds is in the way."""
    operation, first = timetable.operations[number], first_hold(timetable, number)
    for hold in range(first, first + operation.hold_count):
        outages = timetable.assets[timetable.holds[hold].asset].outages
        if outages != NO_SPANS:
            open_h = first_gap_h(timetable.spans, outages, hour, operation.duration_h)
            if open_h > hour:
                hour = _push(timetable.rules[0], timetable.pushes, number, why.OUTAGE, hold, hour, open_h)
    return hour


@inlined
def _settle(timetable: Timetable, number: int) -> None:
    """Share out a timed operation's volume, and measure its delay and how far it breaks 6, 10, 11 and 16."""
    rules, operation, choice = timetable.rules[0], timetable.operations[number], timetable.choices[number]
    call, berth = timetable.calls[operation.call], timetable.assets[choice.berth]
    first, first_pick = first_hold(timetable, number) + 1, number * rules.pick_width
    end = first + choice.tank_count
    left_m3 = share_out(operation, timetable.assets, timetable.holds, first, end, timetable.picks, first_pick)
    operation.unplaced_h = left_m3 / operation.pump_m3h
    operation.delay = _delay(rules, timetable.operations, call, berth) if number == call.last else 0.0
    if len(timetable.spans) > 1:
        operation.closed_h += _closed_for_good_h(timetable, number)
    operation.late_h, operation.overwait_h = _excess_h(operation.end_h, operation.deadline_h), 0.0
    if number == call.first:
        operation.overwait_h = _excess_h(operation.start_h - berth.mooring_h, call.latest_moor_h)
    if operation.is_kept:  # what has happened is no fault of the plan
        operation.late_h = operation.overwait_h = operation.closed_h = 0.0
        operation.rewind_h = inf
        if number == call.last and not call.is_gone:  # but it has yet to leave
            is_caught = is_out(timetable.spans, berth, operation.end_h, operation.frees_berth_h)
            operation.closed_h = _stranded_h(timetable, number)
            operation.closed_h += is_caught * (operation.frees_berth_h - operation.end_h)
    operation.excess_h = operation.late_h + operation.overwait_h + operation.unplaced_h + operation.closed_h
    operation.excess_h += operation.unrouted


@inlined
def _push(
    rules: Record, pushes: Records, number: int, reason: int, hold: int, hour: float, to_h: float
) -> float:
    """The later of two hours. If the second is that, or as late, its reason is logged."""
    if len(pushes) and to_h >= hour:
        if rules.push_count < len(pushes):
            push = pushes[rules.push_count]
            push.operation, push.reason, push.hold, push.from_h, push.to_h = number, reason, hold, hour, to_h
        rules.push_count += 1
    return max(hour, to_h)


@inlined
def _excess_h(hour: float, limit_h: float) -> float:
    return hour - limit_h if hour > limit_h + SLACK_H else 0.0


@inlined
def _turn_in_call_h(operations: Records, call: Record, number: int) -> float:
    """17: after the parcel before has started, and when fewer than `parallel` are still under way."""
    if call.parallel == 1:
        return operations[number - 1].end_h
    hour = operations[number - 1].start_h
    for earlier in range(call.first, number):
        ending_later = 0
        for other in range(call.first, number):
            ending_later += operations[other].end_h >= operations[earlier].end_h
        if ending_later >= call.parallel:
            hour = max(hour, operations[earlier].end_h)
    return hour


@inlined
def _first_move_h(
    timetable: Timetable, number: int, hold: int, low_water: int, hour: float, duration_h: float
) -> float:
    """16: the first hour from this one at which a call has the water, and leave, to come or go."""
    rules, spans, pushes = timetable.rules[0], timetable.spans, timetable.pushes
    closures, asked_h = timetable.assets[timetable.choices[number].berth].closures, -inf
    while hour > asked_h and (low_water != NO_SPANS or closures != NO_SPANS):
        afloat_h = first_gap_h(spans, low_water, hour, duration_h)
        asked_h = _push(rules, pushes, number, why.TIDE, hold, hour, afloat_h)
        open_h = first_gap_h(spans, closures, asked_h, duration_h)
        hour = _push(rules, pushes, number, why.CLOSURE, hold, asked_h, open_h)
    return hour


@inlined
def _may_move(spans: Records, berth: Record, low_water: int, hour: float) -> bool:
    for first in (low_water, berth.closures):
        if (
            first != NO_SPANS
            and spans[next_span(spans, first, hour)].from_h < hour + berth.mooring_h - SLACK_H
        ):
            return False
    return True


@inlined
def _sail_h(timetable: Timetable, last: int, low_water: int) -> float:
    """15: when a call has left, now that its last operation is placed."""
    call = timetable.calls[timetable.operations[last].call]
    unmooring_h, hour = timetable.assets[timetable.choices[last].berth].unmooring_h, -inf
    for number in range(call.first, last + 1):
        hour = max(hour, timetable.operations[number].end_h)
    if not call.is_gone:
        hour = _push(
            timetable.rules[0], timetable.pushes, last, why.REPLAN, SAILING, hour, call.earliest_unmoor_h
        )
    hour = _first_move_h(timetable, last, SAILING, low_water, hour, unmooring_h)
    return (call.earliest_unmoor_h if call.is_gone else hour) + unmooring_h


@inlined
def _delay(rules: Record, operations: Records, call: Record, berth: Record) -> float:
    """Equation 3 and rule 15: a call's time, weighed as the objective asks."""
    time_h = operations[call.last].frees_berth_h - call.arrival_h
    if not rules.count_waiting:
        time_h = berth.mooring_h + berth.unmooring_h
        for number in range(call.first, call.last + 1):
            time_h += operations[number].end_h - operations[number].start_h
    return call.per_any_hour * time_h + call.per_hour * max(0.0, time_h - call.laytime_h)


@inlined
def _closed_for_good_h(timetable: Timetable, number: int) -> float:
    """11 and 16: the hours by which an operation, or its call, overruns what never opens again."""
    operation, spans, first = timetable.operations[number], timetable.spans, first_hold(timetable, number)
    call, closed_h = timetable.calls[operation.call], 0.0
    for hold in range(first, first + operation.hold_count):
        over_h = beyond_h(spans, timetable.assets[timetable.holds[hold].asset].outages, operation.end_h)
        if over_h:
            closed_h = max(closed_h, over_h)
            _push(timetable.rules[0], timetable.pushes, number, why.CLOSED, hold, inf, inf)
    if number == call.first and not call.is_moored:
        berth = timetable.choices[number].berth
        moored_h = operation.moor_h + timetable.assets[berth].mooring_h
        closed_h = max(
            closed_h, beyond_h(spans, timetable.low_water[operation.call, berth].arriving, moored_h)
        )
    return max(closed_h, _stranded_h(timetable, number)) if number == call.last else closed_h


@inlined
def _stranded_h(timetable: Timetable, last: int) -> float:
    operation, number = timetable.operations[last], timetable.choices[last].berth
    berth, stranded_h = timetable.assets[number], 0.0
    for first in (berth.outages, berth.closures, timetable.low_water[operation.call, number].sailing):
        stranded_h = max(stranded_h, beyond_h(timetable.spans, first, operation.frees_berth_h))
    return stranded_h
