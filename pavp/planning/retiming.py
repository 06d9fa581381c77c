"""An earlier plan's decisions, carried over to a case that has changed."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

from pavp.errors import InputError, NoFeasiblePlanError
from pavp.model import Case, Plan
from pavp.planning.choose import recommend
from pavp.planning.earlier import decisions_as_planned
from pavp.planning.remainder import match_operations, remainder
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decision import Decision
from pavp.scheduling.first_come import first_come_schedule
from pavp.scheduling.placer import Placer, check_is_case
from pavp.scheduling.replay import check_is_plan
from pavp.solution import Solution

_MOST_PLACES = 12  # in the order, that are tried for a new call


def retime(case: Case, plan: Plan | Solution) -> Plan:
    """The same decisions, for calls that have moved or changed.

    Each parcel keeps its berth, arms, tanks and route, and its place in the order on each berth, line and
    tank. It starts as early as that allows, but a wait that the plan chose freely is kept. A changed quantity
    scales the shares. Only if there is no plan otherwise do shares move between a parcel's tanks, and then
    are the chosen waits given up.

    Calls are matched by their vessel's name, as in `keep_started`. A call that is gone is dropped. A new one
    is fitted in where it adds the least time in port. Today's state and the pins go before the plan: a parcel
    gets the berth, arms and tanks that the line-up now demands, and moves ahead to meet a pinned start.

    Args:
        case: The case as it is now. If its hour 0 is later than the plan's, as after `advance`, the plan is
            moved to that clock, and what has sailed or been pumped is left out.
        plan: The earlier plan, or a solution, which stands for its recommended plan.

    Returns:
        A plan for `case`, which has passed `check`. If nothing has changed, it is the earlier plan again.

    Raises:
        InputError: If some parcel of the case cannot be served at all.
        NoFeasiblePlanError: If the decisions cannot be kept. It says what does not fit, and why.
    """
    check_is_case(case, "retime")
    plan = plan_meant(plan, "retime")
    placer = Placer(Backlog(case))
    carried = carried_over(placer.backlog, remainder(case, plan))
    try:
        decisions = with_pins_met(placer, with_new_parcels(placer, carried))
        return placer.plan(loosened(placer, decisions))

    except InputError as error:  # the terminal or a parcel has changed, and no longer allows a decision
        raise NoFeasiblePlanError(*error.mistakes) from None


def plan_meant(plan: Plan | Solution, function: str) -> Plan:
    """A plan, or a solution's recommended one. Raises InputError if a public function was given neither."""
    if isinstance(plan, Solution):
        return with_own_clock(plan, _recommended(plan))
    check_is_plan(plan, function)
    return plan


def with_own_clock(solution: Solution, plan: Plan) -> Plan:
    """One of a solution's plans, marked with the clock of its case."""
    return replace(plan, case_clock=solution.case.clock)


def _recommended(solution: Solution) -> Plan:
    if len(solution.plans) == 1:
        return solution.plans[0]
    first_come = first_come_schedule(solution.case)
    baseline = None if any(first_come.violations()) else first_come.plan()
    return solution.plan(recommend(solution, baseline=baseline))


def carried_over(backlog: Backlog, plan: Plan) -> list[Decision]:
    """The plan's decisions for the parcels that are still to be planned, in the plan's order."""
    operations = match_operations(backlog.case, plan)
    carried = []
    for decision in decisions_as_planned(backlog.case, plan, operations):
        number = backlog.operation_of[decision.parcel]
        if number in backlog.kept:
            continue
        if not backlog.moors_with(number):
            decision = replace(decision, moor_not_before_h=None, waits_alongside=False)
        if decision.sail_not_before_h is not None and number != backlog.call_of[number].operations[-1]:
            decision = replace(decision, sail_not_before_h=None)
        carried.append(_as_parcel_allows(backlog, decision, operations[decision.parcel].berth))
    return carried


def _as_parcel_allows(backlog: Backlog, decision: Decision, berth: str) -> Decision:
    """The decision without what the line-up now rules out: by the berth alongside, the pins or its lists."""
    parcels = backlog.case.parcels
    parcel = parcels[decision.parcel]
    call = backlog.call_of[backlog.operation_of[decision.parcel]]
    is_told_where = any(
        parcels[row].alongside_berth or parcels[row].berths or parcels[row].fixed_arms
        for row in call.call.parcels
    )
    if is_told_where and berth not in call.berths:
        return Decision(decision.parcel)
    if parcel.tanks and not set(decision.tanks) <= set(parcel.tanks):
        return Decision(decision.parcel, berth=berth)
    if parcel.fixed_arms and set(decision.arms) != set(parcel.fixed_arms):
        reached = backlog.service.reach(parcel, berth).get(parcel.fixed_arms[0], frozenset())
        if not reached.issuperset(decision.tanks):
            return Decision(decision.parcel, berth=berth)
        return replace(decision, arms=parcel.fixed_arms, route=None)
    return decision


def with_new_parcels(placer: Placer, carried: list[Decision]) -> list[Decision]:
    """A parcel that joins a call follows the one listed before it. A new call is fitted in."""
    backlog = placer.backlog
    decisions = list(carried)
    decided = {decision.parcel for decision in carried}
    new_calls = []
    for call in backlog.calls:
        rows = [backlog.rows[number] for number in call.operations[-len(call.parcels) :]]
        if decided.isdisjoint(rows):
            new_calls.append(rows)
            decisions += map(Decision, rows)  # for now at the end, where it disturbs nobody
            continue
        for row in rows:
            if row not in decided:  # it is put off until its turn in the call
                first = next(place for place, each in enumerate(decisions) if each.parcel in rows)
                decisions.insert(first, Decision(row))
    decisions = placer.in_turn(decisions)
    for rows in new_calls:
        decisions = _fitted_in(placer, decisions, rows, [decision.parcel for decision in carried])
    return decisions


def _fitted_in(
    placer: Placer, decisions: list[Decision], rows: list[int], order: list[int]
) -> list[Decision]:
    """The decisions, with one call in its best place and equipment. `order` is that of the old parcels."""
    backlog = placer.backlog
    old_rows = set(order)

    def rating(candidate: list[Decision]) -> tuple[float, bool, float, float]:
        score = placer.score(candidate)
        changes_order = [each.parcel for each in candidate if each.parcel in old_rows] != order
        return score.violation, changes_order, round(score.time_h, 6), score.cost_usd

    others = [decision for decision in decisions if decision.parcel not in rows]
    ends_h = placer.schedule(decisions).operations["end_h"]
    arrival_h = backlog.case.parcels[rows[0]].arrival_h
    first_place = len(others)  # ahead of the first operation that is not over when the call arrives
    for place, decision in enumerate(others):
        if ends_h[backlog.operation_of[decision.parcel]] > arrival_h:
            first_place = place
            break

    candidates = [decisions]
    for place in _places_from(first_place, len(others)):
        for option in placer.options(others[:place], [Decision(row) for row in rows]):
            candidates.append(placer.in_turn([*others[:place], *option, *others[place:]]))
    return min(candidates, key=rating)


def _places_from(first: int, last: int) -> list[int]:
    """The next few places one by one, and then a few spread over the rest."""
    near = range(first, min(first + _MOST_PLACES // 2, last))
    step = max(1, (last - near.stop) // (_MOST_PLACES // 2))
    return [*near, *range(near.stop, last, step), last]


def with_pins_met(placer: Placer, decisions: list[Decision]) -> list[Decision]:
    """The decisions, with each parcel that misses its pinned start moved ahead just far enough to meet it."""
    backlog = placer.backlog
    pins_h = {number: backlog.all_parcels[number].latest_start_h for number in backlog.operations}
    pinned = [number for number, pin_h in pins_h.items() if pin_h < inf]
    met: list[int] = []

    def meets(candidate: list[Decision], numbers: list[int]) -> bool:
        placer.score(candidate)
        placed = placer.scheduler.timetable.operations[numbers]
        return bool((placed["start_h"] <= placed["latest_start_h"]).all())

    for number in sorted(pinned, key=pins_h.__getitem__):
        for candidate in _ever_sooner(backlog, decisions, number):
            if meets(candidate, [*met, number]):
                decisions = candidate
                met.append(number)
                break
    return decisions


def _ever_sooner(backlog: Backlog, decisions: list[Decision], number: int) -> Iterator[list[Decision]]:
    """The order as it is, and then with an operation and its vessel's earlier ones ahead of ever more."""
    vessel = backlog.all_parcels[number].vessel
    rows = {backlog.rows[each] for each in range(number + 1) if backlog.all_parcels[each].vessel == vessel}
    last = max(place for place, decision in enumerate(decisions) if decision.parcel in rows)
    for place in range(last, -1, -1):
        moved = [decision for decision in decisions[place:] if decision.parcel in rows]
        passed = [decision for decision in decisions[place:] if decision.parcel not in rows]
        yield [*decisions[:place], *moved, *passed]


def loosened(placer: Placer, decisions: list[Decision]) -> list[Decision]:
    """The decisions if they fit; or else with as little given up as makes them fit, if anything does."""
    while placer.score(decisions).violation > 0:
        unplaced_h = placer.schedule(decisions).operations["unplaced_h"]
        strict = [each for each in decisions if each.strict_shares and len(each.tanks) > 1]
        short = [each for each in strict if unplaced_h[placer.backlog.operation_of[each.parcel]] > 0]
        if strict:
            loose = set(short[:1] or strict)
            decisions = [replace(each, strict_shares=False) if each in loose else each for each in decisions]
            continue
        return [
            replace(
                each, not_before_h=None, moor_not_before_h=None, sail_not_before_h=None, waits_alongside=False
            )
            for each in decisions
        ]
    return decisions
