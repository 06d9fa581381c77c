"""When one operation happens. Each rule pushes it later, until none does.

Numbers in the comments are those of the rules in docs/model.md. docs/engine.md explains the arrays.
"""

from math import inf

from pavp.jit import Record, Records, inlined
from pavp.model import equations
from pavp.model.parameters import STROKES_PER_OPERATION
from pavp.routing.tracing import count_bits
from pavp.scheduling import charging, mooring, outcome
from pavp.scheduling import timetable as why
from pavp.scheduling.spans import first_gap_h, has_spans
from pavp.scheduling.stock import first_shares_h, first_stock_h, gain_m3h
from pavp.scheduling.timetable import NO_SPANS, Timetable, first_hold, last_use, mooring_h, push

_interference = inlined(equations.interference)
_pumping_h = inlined(equations.unloading_h)
_emptying_h = inlined(equations.emptying_h)
_arms_usd = inlined(equations.arms_usd)


@inlined
def equip(timetable: Timetable, number: int, route: Record, lists: Records) -> None:
    """Price an operation on a route of the book (equations 4 to 11, and rule 14), and name what it holds."""
    rules = timetable.rules[0]
    operation = timetable.operations[number]
    choice = timetable.choices[number]

    arm_count = count_bits(choice.arms)
    max_m3h = min(operation.max_m3h, timetable.assets[choice.berth].max_m3h, route.max_m3h)
    gamma = _interference(arm_count, rules.arm_interference)
    pumping_h = _pumping_h(operation.volume_m3, arm_count, operation.arm_m3h, gamma, max_m3h)
    emptying_h = _emptying_h(route.length_m, rules.pipe_fill, rules.max_velocity_m_s, rules.speed_factor)
    operation.duration_h = operation.preparation_h + pumping_h + emptying_h
    operation.base_usd = (
        _arms_usd(arm_count, pumping_h, rules.arm_fixed_usd, rules.arm_usd_per_h)
        + rules.pipe_usd_per_m * route.length_m
        + route.valve_usd
        + route.power_kw * pumping_h * rules.energy_usd_per_kwh
    )
    operation.valve_strokes = STROKES_PER_OPERATION * route.valves
    operation.energy_kwh = STROKES_PER_OPERATION * route.stroke_kwh + route.power_kw * pumping_h
    operation.line_bits = route.line_bits
    operation.unrouted = route.first_segment == route.first_line  # the route has no segments
    charging.charge_for_equipment(timetable, number, route, lists)

    first = first_hold(timetable, number)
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
    operation = timetable.operations[number]
    choice = timetable.choices[number]
    call = timetable.calls[operation.call]
    has_to_moor = number == call.first and not call.is_moored
    operation.closed_h = 0.0
    operation.rewind_h = inf
    operation.ready_h = inf

    mooring.queue_for_berth(timetable, number)  # 9, 10 and 17
    while True:
        if has_to_moor:
            mooring.wait_to_enter(timetable, number)  # 16
        _wait_until_moored(timetable, number)  # 15 and 20
        _wait_for_replan(timetable, number)  # 19
        _wait_for_pin(timetable, number)  # 22
        _wait_for_equipment(timetable, number)  # 8, 11, 12, 13, 18 and 23

        if operation.is_kept:
            operation.start_h = choice.not_before_h  # it has happened; the rules were asked only for the log
        elif has_to_moor and not choice.waits_alongside:
            mooring.moor_just_in_time(timetable, number)
        operation.end_h = operation.start_h + operation.duration_h
        operation.frees_berth_h = operation.end_h
        if number == call.last:
            mooring.sail(timetable, number)  # 15 and 16

        reopens_h = mooring.outage_of_stay_h(timetable, number)  # 11, for the whole stay
        if reopens_h == -inf:
            break
        if not has_to_moor:
            mooring.ask_to_rewind(operation, call, reopens_h)
            break
        mooring.wait_for_reopening(timetable, number, reopens_h)

    charging.charge_for_start(timetable, number)
    outcome.share_volume(timetable, number)  # 6
    outcome.record_delay(timetable, number)
    outcome.record_violations(timetable, number)


@inlined
def _wait_until_moored(timetable: Timetable, number: int) -> None:
    """15: pumping starts once the call is moored."""
    operation = timetable.operations[number]
    berth = timetable.assets[timetable.choices[number].berth]
    moored_h = operation.moor_h + mooring_h(timetable.calls[operation.call], berth)
    hold = first_hold(timetable, number)
    operation.start_h = push(
        timetable.rules[0], timetable.pushes, number, why.MOORING, hold, operation.start_h, moored_h
    )


@inlined
def _wait_for_replan(timetable: Timetable, number: int) -> None:
    """19: nothing new starts before the hour of a replan, or before the hour that was chosen for it."""
    operation = timetable.operations[number]
    now_h = timetable.calls[operation.call].earliest_start_h
    hold = first_hold(timetable, number) + 1
    operation.start_h = push(
        timetable.rules[0], timetable.pushes, number, why.REPLAN, hold, operation.start_h, now_h
    )
    if not operation.is_kept:
        operation.start_h = max(operation.start_h, timetable.choices[number].not_before_h)


@inlined
def _wait_for_pin(timetable: Timetable, number: int) -> None:
    """22: a parcel starts no earlier than its `fixed_start` or its `not_before`."""
    operation = timetable.operations[number]
    operation.start_h = max(operation.start_h, operation.earliest_start_h)


@inlined
def _wait_for_equipment(timetable: Timetable, number: int) -> None:
    """Move the start to the first hour that suits the tanks, the lines and the outages, all at once."""
    operation = timetable.operations[number]
    hour = operation.start_h
    while True:
        tanks_h, stock_can_shrink = _tanks_ready_h(timetable, number, hour)
        operation.ready_h = min(operation.ready_h, tanks_h)
        lines_h = _lines_free_h(timetable, number, tanks_h)
        hour = lines_h
        if has_spans(timetable.spans):
            hour = _past_outages_h(timetable, number, lines_h)
        # A later start can meet another outage, or find the cargo drained away or the room filled up.
        must_ask_again = hour > lines_h or (stock_can_shrink and hour > tanks_h)
        if not must_ask_again:
            break
    operation.start_h = hour


@inlined
def _tanks_ready_h(timetable: Timetable, number: int, hour: float) -> tuple[float, bool]:
    """8, 12 and 13: when the tanks are free, settled and have the room or the cargo.

    Also says whether any of them offers less as time passes.
    """
    rules = timetable.rules[0]
    pushes = timetable.pushes
    holds = timetable.holds
    operation = timetable.operations[number]
    choice = timetable.choices[number]
    first = first_hold(timetable, number) + 1
    end = first + choice.tank_count

    stock_can_shrink = False
    for hold in range(first, end):
        tank = timetable.assets[holds[hold].asset]
        previous = holds[holds[hold].before]
        hour = push(
            rules, pushes, number, why.TANK, hold, hour, timetable.operations[previous.operation].end_h
        )
        if operation.is_load:
            hour = push(rules, pushes, number, why.SETTLING, hold, hour, previous.rests_until_h)
        if gain_m3h(operation, tank) < 0:
            stock_can_shrink = True

    stock_h = first_stock_h(operation, timetable.assets, holds, first, end, hour)
    if choice.has_strict_shares:
        picks = timetable.picks[number * rules.pick_width :]
        stock_h = first_shares_h(operation, timetable.assets, holds, first, end, picks, stock_h)
    return push(rules, pushes, number, why.STOCK, first, hour, stock_h), stock_can_shrink


@inlined
def _lines_free_h(timetable: Timetable, number: int, hour: float) -> float:
    """8, 18 and 23: when the lines are free and flushed. The dearest flush joins the operation's cost."""
    rules = timetable.rules[0]
    pushes = timetable.pushes
    holds = timetable.holds
    operation = timetable.operations[number]
    first = first_hold(timetable, number)

    flush_usd = 0.0
    for hold in range(first + 1 + timetable.choices[number].tank_count, first + operation.hold_count):
        last_cargo, free_h = last_use(timetable, holds[hold].before)
        hour = push(rules, pushes, number, why.LINE, hold, hour, free_h)
        if rules.has_changeovers:
            flush = timetable.changeovers[last_cargo, operation.cargo]
            hour = push(rules, pushes, number, why.FLUSH, hold, hour, free_h + flush.hours)
            flush_usd = max(flush_usd, flush.cost_usd)
    operation.cost_usd = operation.base_usd + flush_usd
    return hour


@inlined
def _past_outages_h(timetable: Timetable, number: int, hour: float) -> float:
    """11: the hour, or a later one if an outage of something that the operation holds is in the way."""
    operation = timetable.operations[number]
    first = first_hold(timetable, number)
    for hold in range(first, first + operation.hold_count):
        outages = timetable.assets[timetable.holds[hold].asset].outages
        if outages != NO_SPANS:
            open_h = first_gap_h(timetable.spans, outages, hour, operation.duration_h)
            if open_h > hour:
                hour = push(timetable.rules[0], timetable.pushes, number, why.OUTAGE, hold, hour, open_h)
    return hour
