"""From a plan, whoever made it, back to the decisions that give it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from pavp.checking.rules import check
from pavp.errors import InputError
from pavp.model import Case, Operation, Plan
from pavp.model.parameters import TOLERANCE_H
from pavp.model.pricing import plan_visits
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decision import Decision
from pavp.scheduling.placer import Placer, check_is_case
from pavp.scheduling.schedule import Schedule

_SAME_H = TOLERANCE_H / 2  # hours that differ by less are the same hour, rounded differently
_BREACHES_SHOWN = 5


def decisions(case: Case, plan: Plan) -> list[Decision]:
    """The decisions behind a plan. `schedule` makes the same plan of them again.

    Each has its arms, tanks, shares and route. It has a delay only if the plan waits longer than it has to.

    Args:
        case: The case that the plan is for.
        plan: A valid plan, made by pavp or not.

    Returns:
        One decision for each parcel, in the order in which they start. In a replan, the parcels that are kept
        have none.

    Raises:
        InputError: If the plan breaks a rule of this case. `retime` takes the plan of a changed case.
    """
    check_is_case(case, "decisions")
    check_is_plan(plan, "decisions")
    check_is_valid(case, plan)
    return decisions_of(Placer(Backlog(case)), plan)


def check_is_valid(case: Case, plan: Plan) -> None:
    """Raise InputError if a plan that a public function was given breaks a rule of its case."""
    if breaches := check(case, plan):
        raise InputError(
            "The plan is not valid for this case. If the case has changed, re-time the plan first.",
            *(f"It breaks {breach}" for breach in breaches[:_BREACHES_SHOWN]),
        )


def check_is_plan(plan: object, function: str) -> None:
    """Raise InputError unless a public function was given a plan."""
    if not isinstance(plan, Plan):
        raise InputError(f"{function} needs a Plan, such as solution.plan(1), not a {type(plan).__name__}.")


def decisions_of(placer: Placer, plan: Plan) -> list[Decision]:
    """`decisions`, for a plan that has an operation for each parcel of the placer's case."""
    found = _without_delays(placer.backlog, plan)
    return _with_delays(placer, plan, found, _any_delay)


def schedule_of_plan(backlog: Backlog, plan: Plan) -> Schedule:
    """A valid plan of the backlog's case, as a schedule that a search can start from.

    Its choices use only what a search can undo: a route, wanted shares and `not_before_h`. So every operation
    is as in the plan, but a call may moor or sail sooner than it does there. An operation with more tanks
    than `backlog.max_tanks` keeps those with the largest shares; then the schedule may differ or break rules.

    A choice names its route by a number from `FIRST_GIVEN_ROUTE` on, which `router.chosen_route` understands.
    The routes themselves go into `backlog.given_routes`. Any `Scheduler` of this backlog enters them in its
    own book when it is made, and whenever it places something. A kernel that is handed `scheduler.book`
    directly needs a scheduler made after this call, or the `book` that `scheduler.learn_routes()` leaves.
    """
    placer = Placer(backlog)
    found = [
        _with_fewer_tanks(replace(decision, strict_shares=False), backlog.max_tanks)
        for decision in _without_delays(backlog, plan)
    ]
    return placer.schedule(_with_delays(placer, plan, found, _start_delay))


def as_decision(row: int, operation: Operation) -> Decision:
    """An operation's arms, tanks, shares and route, for the parcel at this place of the line-up."""
    shares_m3 = tuple(operation.tanks.values())
    return Decision(row, operation.arms, tuple(operation.tanks), shares_m3, operation.pipes)


def _without_delays(backlog: Backlog, plan: Plan) -> list[Decision]:
    operations, _ = backlog.case.match(plan.operations)  # in order of start
    return [
        as_decision(row, operation)
        for row, operation in operations.items()
        if backlog.operation_of[row] not in backlog.kept
    ]


def _with_fewer_tanks(decision: Decision, count: int) -> Decision:
    if len(decision.tanks) <= count or decision.shares is None:
        return decision
    largest = sorted(zip(decision.shares, decision.tanks, strict=True), reverse=True)[:count]
    return Decision(decision.parcel, decision.arms, [tank for _, tank in largest])


class _Hours(NamedTuple):
    """When an operation starts, and when its call moors and sails, if this operation decides that."""

    moor_h: float | None
    start_h: float
    sail_h: float | None


# Given an operation's hours from the engine and in the plan: the fields that would bring the engine nearer.
_Remedy = Callable[[Decision, _Hours, _Hours], dict[str, Any]]


def _with_delays(placer: Placer, plan: Plan, found: list[Decision], remedy: _Remedy) -> list[Decision]:
    """Add one delay at a time, at the first operation that the engine has at other hours than the plan."""
    backlog = placer.backlog
    found = placer.in_turn(found)
    planned = _planned_hours(backlog, plan)
    numbers = [backlog.operation_of[decision.parcel] for decision in found]
    while True:
        placer.score(found)
        placed = placer.scheduler.timetable.operations[["moor_h", "start_h", "frees_berth_h"]].tolist()
        for place, number in enumerate(numbers):
            if changes := remedy(found[place], _Hours(*placed[number]), planned[number]):
                found[place] = replace(found[place], **changes)
                break
        else:
            return found


def _planned_hours(backlog: Backlog, plan: Plan) -> dict[int, _Hours]:
    hours = {}
    for call, stay, _, operations in plan_visits(backlog.case, plan):
        for row, operation in zip(call.parcels, operations, strict=True):
            number = backlog.operation_of[row]
            hours[number] = _Hours(
                moor_h=stay.moor_h if backlog.moors_with(number) else None,
                start_h=operation.start_h,
                sail_h=stay.sail_h if row == call.parcels[-1] else None,
            )
    return hours


def _start_delay(decision: Decision, placed: _Hours, planned: _Hours) -> dict[str, Any]:
    if decision.not_before_h is None and _is_before(placed.start_h, planned.start_h):
        return {"not_before_h": planned.start_h}
    return {}


def _any_delay(decision: Decision, placed: _Hours, planned: _Hours) -> dict[str, Any]:
    if changes := _start_delay(decision, placed, planned):
        return changes
    if _is_before(planned.start_h, placed.start_h):
        return {}  # the case has changed and holds the operation back, so a delay would mean nothing
    if not decision.waits_alongside and _is_before(planned.moor_h, placed.moor_h):
        return {"waits_alongside": True}
    if decision.moor_not_before_h is None and _is_before(placed.moor_h, planned.moor_h):
        return {"moor_not_before_h": planned.moor_h}
    if decision.sail_not_before_h is None and _is_before(placed.sail_h, planned.sail_h):
        return {"sail_not_before_h": planned.sail_h}
    return {}


def _is_before(hour: float | None, other_h: float | None) -> bool:
    return hour is not None and other_h is not None and hour < other_h - _SAME_H
