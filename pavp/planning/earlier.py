"""The decisions behind a plan whose own case is not at hand.

To tell a wait that the plan chose from one that was forced on it, the engine needs the case that the plan was
made for. That case is put together again, from the plan and from what the new case says of the same parcels.
"""

from collections.abc import Mapping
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

    `operations` has them by the rows of their parcels in `case`, which is not the plan's own. If the terminal
    has changed so much that the plan cannot be followed on it, the decisions have no delays.
    """
    plain = [as_decision(row, operation) for row, operation in operations.items()]
    if any(any(unknowns(case.terminal, operation)) for operation in plan.operations):
        return plain
    row_of = {operation: row for row, operation in operations.items()}
    planned = sorted(plan.operations, key=lambda operation: operation.start_h)
    parcel_of_call = {call_key(operation): case.parcels[row] for row, operation in operations.items()}
    try:
        parcels = []
        for operation in planned:
            if operation in row_of:
                parcel = case.parcels[row_of[operation]]
            else:
                parcel = _stand_in(case.terminal, operation, parcel_of_call.get(call_key(operation)))
            parcels.append(_as_planned(case.terminal, parcel, operation))
        found = _decisions(Case(case.terminal, tuple(parcels)), tuple(planned), tuple(plan.calls))
    except InputError:
        return plain
    return [
        replace(decision, parcel=row_of[planned[decision.parcel]])
        for decision in found
        if planned[decision.parcel] in row_of
    ]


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
    return replace(of_same_call, cargo=operation.cargo, direction=operation.direction, owner=owner)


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
