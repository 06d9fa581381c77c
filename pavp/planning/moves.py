"""What a plan could not keep of a given schedule, and why."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import fsum

from pavp.model import Case, Operation, Plan
from pavp.planning.changes import parcel_name
from pavp.planning.clock import when
from pavp.planning.wishes import Wishes
from pavp.scheduling.decision import Decision
from pavp.scheduling.explanation import Wait, explain

SAME_START_H = 1 / 60  # dates are written to the minute
_NOTICEABLE_M3 = 1.0
_CAUSES_SHOWN = 3
_NO_OTHER_WAY = "no plan was found that keeps it"


def moves(case: Case, wishes: Wishes, plan: Plan, reasons: Mapping[int, str]) -> list[str]:
    """A sentence for each thing that was given and is not so in the plan. `reasons` go by row."""
    operations, _ = case.match(plan.operations)
    waits = explain(case, plan).waits
    sentences = []
    for decision in wishes.decisions:
        row = decision.parcel
        operation = operations[row]
        name = parcel_name(operation)
        reason = reasons.get(row, _NO_OTHER_WAY)
        if changes := list(_other_equipment(decision, operation)):
            sentences.append(f"{name}: {'; '.join(changes)}: {reason}.")
        given_h = decision.not_before_h
        if given_h is not None and abs(operation.start_h - given_h) > SAME_START_H:
            if operation.start_h > given_h:
                reason = _why_later(case, operation, given_h, [each for each in waits if each.parcel == row])
            hours = f"{when(case, operation.start_h)}, not {when(case, given_h)}"
            sentences.append(f"{name}: starts at {hours}: {reason}.")
    return sentences + list(_other_order(wishes, operations, reasons))


def _other_equipment(given: Decision, operation: Operation) -> Iterator[str]:
    is_moved = given.berth is not None and given.berth != operation.berth
    has_other_arms = bool(given.arms) and set(given.arms) != set(operation.arms)
    has_other_tanks = bool(given.tanks) and set(given.tanks) != operation.tanks.keys()
    if is_moved:
        yield f"berth {operation.berth}, not {given.berth}"
    elif has_other_arms:
        yield f"arms {', '.join(operation.arms)}, not {', '.join(given.arms)}"
    if has_other_tanks:
        yield f"tanks {', '.join(operation.tanks)}, not {', '.join(given.tanks)}"
    elif given.shares and _has_other_shares(given, operation):
        yield f"shares {', '.join(f'{operation.tanks[tank]:,.0f} m³ in {tank}' for tank in given.tanks)}"
    has_same_ends = not (is_moved or has_other_arms or has_other_tanks)
    if has_same_ends and given.route and set(given.route) != set(operation.pipes):
        yield "another route"


def _has_other_shares(given: Decision, operation: Operation) -> bool:
    assert given.shares is not None
    scale = fsum(operation.tanks.values()) / fsum(given.shares)
    return any(
        abs(scale * share - operation.tanks[tank]) > _NOTICEABLE_M3
        for tank, share in zip(given.tanks, given.shares, strict=True)
    )


def _why_later(case: Case, operation: Operation, given_h: float, waits: list[Wait]) -> str:
    reasons = []
    if operation.arrival_h > given_h:
        reasons.append(f"it arrives only at {when(case, operation.arrival_h)}")
    mooring_h = case.terminal.berth_named[operation.berth].mooring_h
    # A wait that ends less than the mooring time before the given start is still too long for it.
    delays = [wait for wait in waits if wait.end_h + mooring_h > given_h and not wait.is_to_sail]
    causes = [wait.cause for wait in delays if wait.kind != "slack"]
    if causes:
        reasons.append(f"it waits for {', then for '.join(list(dict.fromkeys(causes))[:_CAUSES_SHOWN])}")
    if reasons:
        return ", and ".join(reasons)
    if delays:
        return "it leaves room for the other calls"
    if operation.arrival_h + mooring_h > given_h:
        return f"it arrives at {when(case, operation.arrival_h)}, and mooring takes {mooring_h:g} h"
    return "it waits for its mooring, or for an earlier parcel of its call"


def _other_order(
    wishes: Wishes, operations: Mapping[int, Operation], reasons: Mapping[int, str]
) -> Iterator[str]:
    for berth, rows in wishes.queues.items():
        there = [row for row in rows if operations[row].berth == berth]
        for earlier, later in pairwise(there):
            if operations[later].start_h < operations[earlier].start_h:
                culprit = next((row for row in (later, earlier) if row in reasons), None)
                reason = _NO_OTHER_WAY
                if culprit is not None:
                    reason = reasons[culprit].replace(
                        "otherwise it", f"otherwise {operations[culprit].vessel}"
                    )
                vessels = f"{operations[later].vessel} goes before {operations[earlier].vessel}"
                yield f"{vessels} at berth {berth}: {reason}."
