"""The decisions behind a plan whose own case is not at hand.

To tell a wait that the plan chose from one that was forced on it, the engine needs the case that the plan was
made for. That case is put together again, from the plan and from what the new case says of the same parcels.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from math import fsum, inf

from pavp.checking.operations import unknowns
from pavp.errors import InputError
from pavp.model import Case, Operation, Parcel, Plan, Stay, Terminal
from pavp.model.case import call_key
from pavp.model.equations import interference
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_M3
from pavp.model.pricing import quote_operation
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decision import Decision
from pavp.scheduling.placer import Placer
from pavp.scheduling.replay import as_decision, decisions_of


def decisions_as_planned(case: Case, plan: Plan, operations: Mapping[int, Operation]) -> list[Decision]:
    """The decisions behind some of a plan's operations, in order of start.

    `operations` has them by the rows of their parcels in `case`, which is not the plan's own, but has its
    clock. If the terminal has changed so much that the plan cannot be followed on it, the decisions have no
    delays. Nor has an operation that should have been over by hour 0.
    """
    plain = {
        row: as_decision(row, _from_hour_zero(operation, case.parcels[row].volume_m3))
        for row, operation in operations.items()
    }
    to_come = [operation for operation in plan.operations if operation.end_h > 0]
    if not to_come or any(any(unknowns(case.terminal, operation)) for operation in to_come):
        return list(plain.values())
    row_of = {operation: row for row, operation in operations.items()}
    planned = sorted(to_come, key=lambda operation: operation.start_h)
    try:
        found = _decisions(*_as_it_was(case, plan, planned, row_of))
    except InputError:
        return list(plain.values())
    overdue = [plain[row] for row, operation in operations.items() if operation.end_h <= 0]
    return overdue + [
        replace(decision, parcel=row_of[planned[decision.parcel]])
        for decision in found
        if planned[decision.parcel] in row_of
    ]


def _as_it_was(
    case: Case, plan: Plan, planned: Sequence[Operation], row_of: Mapping[Operation, int]
) -> tuple[Case, tuple[Operation, ...], tuple[Stay, ...]]:
    """A case with a parcel for each `planned` operation, and the plan for it from hour 0 on."""
    parcel_of_call = {call_key(operation): case.parcels[row] for operation, row in row_of.items()}
    moors_h = {call_key(stay): stay.moor_h for stay in plan.calls}
    for operation in sorted(plan.operations, key=lambda operation: operation.start_h):
        moors_h.setdefault(call_key(operation), operation.start_h)

    parcels = []
    operations = []
    for whole in planned:
        if whole in row_of:
            parcel = case.parcels[row_of[whole]]
            operation = _from_hour_zero(whole, parcel.volume_m3)
        else:
            parcel = _stand_in(case.terminal, whole, parcel_of_call.get(call_key(whole)))
            left_m3 = fsum(whole.tanks.values()) * whole.end_h / (whole.end_h - whole.start_h)
            operation = _from_hour_zero(whole, left_m3)
        parcel = _with_planned_state(parcel, whole, moors_h[call_key(whole)])
        parcels.append(_as_planned(case.terminal, parcel, operation))
        operations.append(operation)
    stays = tuple(replace(stay, moor_h=max(0.0, stay.moor_h)) for stay in plan.calls)
    return Case(case.terminal, tuple(parcels)), tuple(operations), stays


def _from_hour_zero(operation: Operation, left_m3: float) -> Operation:
    """What is left of an operation that began before hour 0. Any other stays as it is."""
    if operation.start_h >= 0:
        return operation
    share = left_m3 / fsum(operation.tanks.values())
    tanks = {tank: share * share_m3 for tank, share_m3 in operation.tanks.items()}
    return replace(operation, start_h=0.0, tanks=tanks)


def _with_planned_state(parcel: Parcel, operation: Operation, moor_h: float) -> Parcel:
    """The parcel alongside if the plan has it so, and with only those of its pins that the plan keeps."""
    start_h = max(0.0, operation.start_h)
    is_alongside = moor_h < 0 or (moor_h <= TOLERANCE_H and parcel.alongside_berth == operation.berth)
    pins_h = [hour for hour in (parcel.not_before_h, parcel.pinned_start_h) if hour is not None]
    own_preparation_h = parcel.preparation_h
    if parcel.under_way or (operation.start_h < 0 and parcel.fixed_start_h is None):
        own_preparation_h = 0.0
    return replace(
        parcel,
        alongside_berth=operation.berth if is_alongside else "",
        under_way=False,
        fixed_start_h=None,
        not_before_h=max((hour for hour in pins_h if hour <= start_h + TOLERANCE_H), default=-inf),
        fixed_arms=(),
        preparation_h=own_preparation_h,
    )


@lru_cache(maxsize=8)  # a plan is often re-timed for many different arrivals
def _decisions(case: Case, operations: tuple[Operation, ...], stays: tuple[Stay, ...]) -> list[Decision]:
    return decisions_of(Placer(Backlog(case)), Plan(0.0, 0.0, operations, stays))


def _stand_in(terminal: Terminal, operation: Operation, of_same_call: Parcel | None) -> Parcel:
    """A parcel for an operation whose own is no longer in the line-up. `_as_planned` gives it its numbers."""
    if of_same_call is None:
        mode = terminal.berth_named[operation.berth].mode
        of_same_call = Parcel(operation.vessel, 0.0, 1.0, operation.cargo, 1.0, 1.0, mode=mode)
        of_same_call = replace(of_same_call, parallel=len(terminal.arms_of[operation.berth]))
    owner = terminal.tank_named[next(iter(operation.tanks))].owner
    unpinned = replace(of_same_call, under_way=False, fixed_start_h=None, not_before_h=-inf)
    return replace(unpinned, cargo=operation.cargo, direction=operation.direction, owner=owner)


def _as_planned(terminal: Terminal, parcel: Parcel, operation: Operation) -> Parcel:
    """The parcel with the name, arrival, volume and duration that the operation shows, and free of limits."""
    volume_m3 = fsum(operation.tanks.values())
    if abs(volume_m3 - parcel.volume_m3) <= TOLERANCE_M3:
        volume_m3 = parcel.volume_m3
    parcel = replace(
        parcel,
        vessel=operation.vessel,
        arrival_h=operation.arrival_h,
        volume_m3=volume_m3,
        berths=(),
        tanks=(),
        deadline_h=inf,
    )
    gamma = interference(len(operation.arms), terminal.parameters.arm_interference)
    if gamma <= 0:
        raise InputError(f"Nothing flows through {len(operation.arms)} arms at once.")
    quote = quote_operation(terminal, parcel, operation)
    longer_h = operation.end_h - operation.start_h - quote.duration_h
    pumping_h = quote.pumping_h + longer_h
    if abs(longer_h) <= TOLERANCE_H or pumping_h <= 0:
        return parcel
    pump_m3h = volume_m3 / (pumping_h * len(operation.arms) * gamma)
    return replace(parcel, pump_m3h=pump_m3h, pump_efficiency=1.0, max_m3h=inf)
