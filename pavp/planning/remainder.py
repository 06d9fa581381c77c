"""What is left of an earlier plan, on the clock of a later case."""

from collections import Counter, defaultdict
from dataclasses import replace

from pavp.checking.rules import check
from pavp.model import Case, Operation, Plan
from pavp.model.case import call_key
from pavp.planning.clock import shifted_h
from pavp.planning.replan import CallKey, as_part_of, folded, match_calls


def remainder(case: Case, plan: Plan) -> Plan:
    """The plan with its hours counted from the case's hour 0, and without what is over and done with.

    That is each call and each parcel that the plan had begun by then, and that the line-up no longer lists.
    Operations in progress keep their whole shares, and a start before hour 0. The totals stay as they were.
    """
    shift_h = hours_later(case, plan)
    if shift_h == 0:
        return plan
    plan = _shifted(plan, shift_h)
    sailed = _sailed_calls(case, plan)
    plan = replace(
        plan,
        operations=tuple(each for each in plan.operations if call_key(each) not in sailed),
        calls=tuple(each for each in plan.calls if call_key(each) not in sailed),
        case_clock=case.clock,
    )
    pumped = _pumped_operations(case, plan)
    return replace(plan, operations=tuple(each for each in plan.operations if each not in pumped))


def match_operations(case: Case, plan: Plan) -> dict[int, Operation]:
    """The operations of a plan on the case's clock, by the row that their parcels have in the line-up now."""
    calls = match_calls(plan, case)
    original = {
        as_part_of(calls[call_key(operation)], operation): operation
        for operation in plan.operations
        if call_key(operation) in calls
    }
    matched, _ = case.match(original)
    return {row: original[operation] for row, operation in matched.items()}


def hours_later(case: Case, plan: Plan) -> float:
    """How long after the plan's hour 0 that of the case lies."""
    if plan.case_clock is None:  # it may be of this case or of the first, and its arrivals tell which
        return max((0.0, case.clock_offset_h), key=lambda shift_h: _arrivals_alike(case, plan, shift_h))
    shift_h = case.clock.hours_since(plan.case_clock)
    if shift_h and not check(case, plan):
        return 0.0  # only the date of hour 0 was changed
    return shift_h


def _arrivals_alike(case: Case, plan: Plan, shift_h: float) -> int:
    planned = {call_key(operation) for operation in _shifted(plan, shift_h).operations}
    return sum(call_key(call) in planned for call in case.calls)


def _shifted(plan: Plan, shift_h: float) -> Plan:
    operations = tuple(
        replace(
            each,
            arrival_h=shifted_h(each.arrival_h, shift_h),
            start_h=shifted_h(each.start_h, shift_h),
            end_h=shifted_h(each.end_h, shift_h),
        )
        for each in plan.operations
    )
    stays = tuple(
        replace(
            each,
            arrival_h=shifted_h(each.arrival_h, shift_h),
            moor_h=shifted_h(each.moor_h, shift_h),
            sail_h=shifted_h(each.sail_h, shift_h),
        )
        for each in plan.calls
    )
    return replace(plan, operations=operations, calls=stays)


def _sailed_calls(case: Case, plan: Plan) -> set[CallKey]:
    """The calls that have pumped everything by hour 0, unless the line-up says that they are still in port.

    They must not be taken for later calls of their vessels.
    """
    calls_of = defaultdict(set)
    going_on = set()
    for operation in plan.operations:
        calls_of[folded(operation.vessel)].add(call_key(operation))
        if not _is_pumped(case, operation):
            going_on.add(call_key(operation))
    for call in case.calls:
        if call.arrival_h <= 0 and (its_calls := calls_of.get(folded(call.vessel))):
            going_on.add(min(sorted(its_calls), key=lambda key: abs(key[1] - call.arrival_h)))
    return set(map(call_key, plan.operations)) - going_on - _postponed_calls(case, plan)


def _postponed_calls(case: Case, plan: Plan) -> set[CallKey]:
    """The calls that are still to come, where hour 0 has moved only because the first arrivals are late.

    In a line-up with dates, hour 0 is the first arrival. If the case was not advanced, has no call
    alongside and lists every planned call, then nobody has sailed. Of a vessel that comes more than once,
    one cannot tell.
    """
    earlier_offset_h = plan.case_clock.offset_h if plan.case_clock else 0.0
    is_advanced = case.clock_offset_h != earlier_offset_h
    starts_with_arrival = bool(case.calls) and case.calls[0].arrival_h == 0
    if is_advanced or not starts_with_arrival or any(call.alongside_berth for call in case.calls):
        return set()
    planned = set(map(call_key, plan.operations))
    if len(match_calls(plan, case)) < len(planned):
        return set()
    call_counts = Counter(folded(call.vessel) for call in case.calls)
    return {(vessel, arrival_h) for vessel, arrival_h in planned if call_counts[folded(vessel)] == 1}


def _is_pumped(case: Case, operation: Operation) -> bool:
    """Whether an operation on the case's clock is over at hour 0, or only has its line left to empty."""
    if operation.start_h >= 0:
        return False
    if operation.end_h <= 0:
        return True
    arm = case.terminal.node_named.get(operation.arms[0])
    return arm is not None and arm.last_used_h > 0


def _pumped_operations(case: Case, plan: Plan) -> set[Operation]:
    """Those that have no row left. Where a call has one cargo twice, it is the pumped one that has none."""
    calls = match_calls(plan, case)
    surplus: Counter[tuple[CallKey, str, str]] = Counter()
    for operation in plan.operations:
        surplus[call_key(operation), operation.cargo, operation.direction] += 1
    for key, call in calls.items():
        for row in call.parcels:
            surplus[key, case.parcels[row].cargo, case.parcels[row].direction] -= 1

    pumped = set()
    begun = [operation for operation in plan.operations if operation.start_h < 0]
    for operation in sorted(begun, key=lambda each: (not _is_pumped(case, each), each.end_h)):
        kind = call_key(operation), operation.cargo, operation.direction
        if surplus[kind] <= 0:
            continue
        surplus[kind] -= 1
        has_namesake_row = call_key(operation) in calls and any(
            case.parcels[row].cargo == operation.cargo for row in calls[call_key(operation)].parcels
        )
        # One that ended sooner than planned stays, if it can: it explains why the next ones waited.
        if _is_pumped(case, operation) or has_namesake_row:
            pumped.add(operation)
    return pumped
