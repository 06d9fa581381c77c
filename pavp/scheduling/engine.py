"""Where one operation falls. Each rule pushes it later, until none does. Comments number the rules."""

from math import inf

from pavp.jit import Record, Records, inlined, kernel
from pavp.model import equations
from pavp.routing.tracing import count_bits
from pavp.scheduling import timetable as why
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
    rules, operations, holds, assets = (
        timetable.rules[0],
        timetable.operations,
        timetable.holds,
        timetable.assets,
    )
    operation, choice, spans, pushes = (
        operations[number],
        timetable.choices[number],
        timetable.spans,
        timetable.pushes,
    )
    call, berth = timetable.calls[operation.call], assets[choice.berth]
    on_berth, low_water = first_hold(timetable, number), timetable.low_water[operation.call, choice.berth]
    first_tank, first_line = on_berth + 1, on_berth + 1 + choice.tank_count
    end_hold, ahead = on_berth + operation.hold_count, holds[holds[on_berth].before].operation
    is_first, is_last = number == call.first, number == call.last
    may_move = is_first and not call.is_moored
    operation.closed_h, operation.rewind_h, operation.ready_h, flush_usd = 0.0, inf, inf, 0.0

    if is_first:  # 9, 10 and 15
        moor_h = _push(rules, pushes, number, why.BEGINNING, on_berth, call.arrival_h, call.earliest_moor_h)
        gone_h = operations[call.vessels_previous].frees_berth_h
        moor_h = _push(rules, pushes, number, why.VESSEL, on_berth, moor_h, gone_h)
        moor_h = _push(rules, pushes, number, why.BERTH, on_berth, moor_h, operations[ahead].frees_berth_h)
        moor_h, start_h = max(moor_h, choice.moor_from_h), -inf
        if call.is_moored:
            operation.closed_h = _excess_h(moor_h, call.earliest_moor_h)
            start_h, moor_h = moor_h if operation.closed_h else -inf, call.earliest_moor_h
    else:
        moor_h, start_h = operations[number - 1].moor_h, _turn_in_call_h(operations, call, number)
        if ahead != number - 1:  # another call has taken its berth
            operation.closed_h, start_h = operation.duration_h, max(start_h, operations[ahead].frees_berth_h)

    while True:
        if may_move:
            moor_h = _first_move_h(timetable, number, on_berth, low_water.arriving, moor_h, berth.mooring_h)
        start_h = _push(rules, pushes, number, why.MOORING, on_berth, start_h, moor_h + berth.mooring_h)
        start_h = _push(rules, pushes, number, why.REPLAN, first_tank, start_h, call.earliest_start_h)
        start_h, can_dwindle = max(start_h, choice.not_before_h if not operation.is_kept else -inf), False
        for hold in range(first_tank, first_line):  # 8 and 12
            left, inflow_m3h = holds[holds[hold].before], assets[holds[hold].asset].inflow_m3h
            start_h = _push(rules, pushes, number, why.TANK, hold, start_h, operations[left.operation].end_h)
            if operation.is_load:
                start_h = _push(rules, pushes, number, why.SETTLING, hold, start_h, left.rests_until_h)
            can_dwindle = can_dwindle or (inflow_m3h < 0 if operation.is_load else inflow_m3h > 0)
        stock_h = first_stock_h(operation, assets, holds, first_tank, first_line, start_h)
        start_h = _push(rules, pushes, number, why.STOCK, first_tank, start_h, stock_h)
        operation.ready_h, has_outages = min(operation.ready_h, start_h), False
        for hold in range(first_line, end_hold):  # 8 and 18
            last = operations[holds[holds[hold].before].operation]
            start_h = _push(rules, pushes, number, why.LINE, hold, start_h, last.end_h)
            if rules.has_changeovers:
                flush = timetable.changeovers[last.cargo, operation.cargo]
                start_h = _push(rules, pushes, number, why.FLUSH, hold, start_h, last.end_h + flush.hours)
                flush_usd = max(flush_usd, flush.cost_usd)
        if len(spans) > 1:
            for hold in range(on_berth, end_hold):  # 11
                if assets[holds[hold].asset].outages != NO_SPANS:
                    open_h = _first_gap_h(
                        spans, assets[holds[hold].asset].outages, start_h, operation.duration_h
                    )
                    if open_h > start_h:
                        start_h = _push(rules, pushes, number, why.OUTAGE, hold, start_h, open_h)
                        has_outages = True
        if has_outages or (can_dwindle and start_h > stock_h):
            continue

        in_time_h = start_h - berth.mooring_h
        if operation.is_kept:  # the rules were asked only for the log
            start_h, in_time_h = choice.not_before_h, -inf
        # A call that has to wait does so at anchor, if the water lets it come in just in time.
        if may_move and in_time_h > moor_h and _may_move(spans, berth, low_water.arriving, in_time_h):
            moor_h = in_time_h
        operation.frees_berth_h = operation.end_h = start_h + operation.duration_h
        if is_last:
            operation.frees_berth_h = _sail_h(timetable, number, low_water.sailing)
        if berth.outages == NO_SPANS:
            break
        outage = spans[_next_span(spans, berth.outages, moor_h)]  # 11, for the whole stay
        gone_h = call.earliest_unmoor_h + berth.unmooring_h if call.is_gone else operation.frees_berth_h
        if outage.to_h == inf or outage.from_h >= gone_h - SLACK_H:
            break
        if not may_move:
            operation.closed_h += outage.to_h - moor_h
            operation.rewind_h = inf if call.is_moored else outage.to_h
            break
        moor_h = _push(rules, pushes, number, why.BERTH_OUTAGE, on_berth, moor_h, outage.to_h)

    operation.moor_h, operation.start_h = moor_h, start_h
    operation.cost_usd = operation.base_usd + flush_usd
    first_pick = number * rules.pick_width
    left_m3 = share_out(operation, assets, holds, first_tank, first_line, timetable.picks, first_pick)
    operation.delay = _delay(rules, operations, call, berth) if is_last else 0.0
    if len(spans) > 1:
        operation.closed_h += _closed_for_good_h(timetable, number)
    operation.late_h = _excess_h(operation.end_h, operation.deadline_h)
    operation.overwait_h = _excess_h(start_h - berth.mooring_h, call.latest_moor_h) if is_first else 0.0
    operation.unplaced_h = left_m3 / operation.pump_m3h
    if operation.is_kept:  # what has happened is no fault of the plan
        operation.late_h = operation.overwait_h = operation.closed_h = 0.0
        operation.rewind_h = inf
    operation.excess_h = (
        operation.late_h
        + operation.overwait_h
        + operation.unplaced_h
        + operation.closed_h
        + operation.unrouted
    )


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
def _next_span(spans: Records, first: int, hour: float) -> int:
    """The first span of a list that is not over at this hour."""
    last = spans[first].last
    while first < last:
        middle = (first + last) >> 1
        if spans[middle].to_h - SLACK_H <= hour:
            first = middle + 1
        else:
            last = middle
    return first


@kernel
def _first_gap_h(spans: Records, first: int, hour: float, duration_h: float) -> float:
    """The first start from this hour on at which the duration misses every span that ends."""
    span = _next_span(spans, first, hour)
    while span < spans[first].last and spans[span].from_h < hour + duration_h - SLACK_H:
        hour = spans[span].to_h
        span += 1
    return hour


@inlined
def _beyond_h(spans: Records, first: int, hour: float) -> float:
    """How far an hour lies in the span that never ends."""
    return _excess_h(hour, spans[spans[first].last].from_h)


@inlined
def _first_move_h(
    timetable: Timetable, number: int, hold: int, low_water: int, hour: float, duration_h: float
) -> float:
    """16: the first hour from this one at which a call has the water, and leave, to come or go."""
    rules, spans, pushes = timetable.rules[0], timetable.spans, timetable.pushes
    closures, asked_h = timetable.assets[timetable.choices[number].berth].closures, -inf
    while hour > asked_h and (low_water != NO_SPANS or closures != NO_SPANS):
        asked_h = _push(
            rules, pushes, number, why.TIDE, hold, hour, _first_gap_h(spans, low_water, hour, duration_h)
        )
        hour = _push(
            rules,
            pushes,
            number,
            why.CLOSURE,
            hold,
            asked_h,
            _first_gap_h(spans, closures, asked_h, duration_h),
        )
    return hour


@inlined
def _may_move(spans: Records, berth: Record, low_water: int, hour: float) -> bool:
    for first in (low_water, berth.closures):
        if (
            first != NO_SPANS
            and spans[_next_span(spans, first, hour)].from_h < hour + berth.mooring_h - SLACK_H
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
    hour = _push(
        timetable.rules[0],
        timetable.pushes,
        last,
        why.REPLAN,
        SAILING,
        hour,
        call.earliest_unmoor_h if not call.is_gone else -inf,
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
        over_h = _beyond_h(spans, timetable.assets[timetable.holds[hold].asset].outages, operation.end_h)
        if over_h:
            closed_h = max(closed_h, over_h)
            _push(timetable.rules[0], timetable.pushes, number, why.CLOSED, hold, inf, inf)
    if number == call.first and not call.is_moored:
        berth = timetable.choices[number].berth
        moored_h = operation.moor_h + timetable.assets[berth].mooring_h
        closed_h = max(
            closed_h, _beyond_h(spans, timetable.low_water[operation.call, berth].arriving, moored_h)
        )
    return max(closed_h, _stranded_h(timetable, number)) if number == call.last else closed_h


@inlined
def _stranded_h(timetable: Timetable, last: int) -> float:
    operation, number = timetable.operations[last], timetable.choices[last].berth
    berth, stranded_h = timetable.assets[number], 0.0
    for first in (berth.outages, berth.closures, timetable.low_water[operation.call, number].sailing):
        stranded_h = max(stranded_h, _beyond_h(timetable.spans, first, operation.frees_berth_h))
    return stranded_h


@inlined
def is_out(spans: Records, asset: Record, from_h: float, to_h: float) -> bool:
    """Whether an outage has the asset at some time between two hours."""
    return spans[_next_span(spans, asset.outages, from_h)].from_h < to_h - SLACK_H
