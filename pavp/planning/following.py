"""A schedule from a file, followed as closely as the rules allow."""

from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

from pavp.errors import InputError
from pavp.io.cases.tide_coverage import warn_of_plans_beyond_tides
from pavp.io.conventions import Conventions, DateOrder, DecimalMark
from pavp.io.mistakes import notice, warn
from pavp.io.results.plans_json import is_plans_json, read_plans
from pavp.io.results.schedule_reader import ScheduleSheet, read_schedule
from pavp.model import Case, Plan
from pavp.model.left_out import LeftOut
from pavp.planning.changes import dropped_operations, parcel_name
from pavp.planning.clock import when
from pavp.planning.closest import closest_plan
from pavp.planning.left_out import calls_left_out, only
from pavp.planning.mending import mended
from pavp.planning.moves import moves
from pavp.planning.previous import refitted
from pavp.planning.remainder import hours_later, match_operations, remainder
from pavp.planning.wishes import Wishes, wishes_of, with_other_calls
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decision import Decision
from pavp.scheduling.filling import is_complete
from pavp.scheduling.placer import Placer, check_is_case
from pavp.scheduling.replay import as_decision
from pavp.solution import RunRecord, Solution


class RetimedSchedule(NamedTuple):
    """A given schedule as a `solution` of one plan. Each of the others has a sentence for each thing.

    `moved` is what could not be kept, with the reason. `added` are the calls that the schedule lacked.
    """

    solution: Solution
    moved: tuple[str, ...]
    added: tuple[str, ...]


def retime_schedule(
    case: Case,
    schedule: str | Path,
    *,
    plan: int | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
) -> RetimedSchedule:
    """A valid plan that keeps what a schedule gives, as far as the rules allow, and fills in the rest.

    Args:
        case: The terminal and the line-up.
        schedule: A plans.json or its folder; pavp's own schedule.csv or plans.xlsx, which may be edited; or
            a table with a column `vessel`, and any of `berth`, `start`, `arms` and `tanks`.
        plan: Which plan, if the file has several; by default the recommended one.
        date_order: As in `load_case`.
        decimal: As in `load_case`.
        encoding: As in `load_case`.

    Returns:
        The solution, what had to move and why, and the calls that were added.

    Raises:
        InputError: If the file has mistakes, such as a vessel, berth, arm or tank that the case lacks.
        NoFeasiblePlanError: If no plan is found, even with changes.
    """
    check_is_case(case, "retime_schedule")
    path = Path(schedule)
    conventions = Conventions(date_order, decimal, encoding)
    if is_plans_json(path):
        return _follow_plans(case, path, plan)
    sheet = read_schedule(path, case, conventions)
    return follow_sheet(case, sheet, _number_meant(sheet, path, plan))


def follow_sheet(case: Case, sheet: ScheduleSheet, number: int) -> RetimedSchedule:
    """`retime_schedule`, for one plan of a table that has been read."""
    started = perf_counter()
    wishes = wishes_of(case, sheet, number)
    wished = {decision.parcel for decision in wishes.decisions}
    absent = [
        call
        for call in case.calls
        if call.vessel in sheet.left_out and call.parcels[0] not in wished and not call.alongside_berth
    ]
    left_out = [LeftOut(call.vessel, call.arrival_h, f"{sheet.label} leaves it out.") for call in absent]
    if absent:
        case = only(case, set(case.calls) - set(absent))
        wishes = wishes_of(case, sheet, number)
    wishes = _without_past_starts(case, wishes)

    plan, reasons = _filled_in(case, wishes)
    leaves_choices = len(wishes.decisions) < len(case.parcels) or not all(map(_is_whole, wishes.decisions))
    if plan is None or (leaves_choices and moves(case, wishes, plan, reasons)):
        plan = closest_plan(case, wishes, plan)
    return _result(case, wishes, plan, reasons, left_out, started)


def _filled_in(case: Case, wishes: Wishes) -> tuple[Plan | None, dict[int, str]]:
    """The wishes completed call by call, if that gives a valid plan; and by row, why one had to change.

    Calls that the schedule lacks are fitted in afterwards, or take their turns: whichever keeps more, and
    then is faster.
    """
    placer = Placer(Backlog(case))
    orders = [wishes.decisions]
    if len(wishes.decisions) < len(case.parcels):
        orders.append(with_other_calls(case, wishes.decisions))
    tries = [mended(placer, order) for order in orders]
    valid = [(placer.plan(order), reasons) for order, reasons in tries if placer.score(order).violation == 0]
    if not valid:
        return None, tries[0].reasons
    return min(valid, key=lambda each: (len(moves(case, wishes, *each)), each[0].time_h))


def _follow_plans(case: Case, path: Path, number: int | None) -> RetimedSchedule:
    started = perf_counter()
    stored = read_plans(path)
    old = stored.plans[stored.number_meant(number, path) - 1]
    left_out = calls_left_out(case, stored.left_out, old, hours_later(case, old))
    if left_out:
        case = only(case, set(case.calls) - left_out.keys())
    rest = remainder(case, old)
    for operation in dropped_operations(case, rest):
        notice(f"{parcel_name(operation)} is no longer in the line-up, and is dropped.")
    decisions = [
        replace(as_decision(row, operation), berth=operation.berth, not_before_h=operation.start_h)
        for row, operation in match_operations(case, rest).items()
    ]
    wishes = _without_past_starts(case, Wishes(decisions, {}))
    plan, _, reasons = refitted(case, old)
    return _result(
        case, wishes, plan or closest_plan(case, wishes, None), reasons, [*left_out.values()], started
    )


def _number_meant(sheet: ScheduleSheet, path: Path, number: int | None) -> int:
    """The number that was given; or that of the only plan, of the recommended, or of the first."""
    numbers = list(sheet.plans)
    if number is not None and number not in numbers:
        raise InputError(f"{sheet.label} has no plan {number}; it has {', '.join(map(str, numbers))}.")
    if number is not None or len(numbers) == 1:
        return number or numbers[0]
    beside = path.with_name("plans.json")
    recommended = read_plans(beside).recommended if beside.exists() else None
    number = recommended if recommended in numbers else numbers[0]
    which = "the recommended one" if number == recommended else "the first"
    warn(
        f"{sheet.label} has {len(numbers)} plans. Plan {number}, {which}, is read; --plan K chooses another."
    )
    return number


def _without_past_starts(case: Case, wishes: Wishes) -> Wishes:
    """A parcel that was to start before hour 0, and has, goes on at once. That is no change."""
    decisions = []
    for decision in wishes.decisions:
        has_begun = bool(case.parcels[decision.parcel].alongside_berth) and (decision.not_before_h or 0) < 0
        decisions.append(replace(decision, not_before_h=0.0) if has_begun else decision)
    return wishes._replace(decisions=decisions)


def _is_whole(decision: Decision) -> bool:
    return is_complete(decision) and decision.route is not None


def _result(
    case: Case, wishes: Wishes, plan: Plan, reasons: dict[int, str], left_out: list[LeftOut], started: float
) -> RetimedSchedule:
    operations, _ = case.match(plan.operations)
    wished = {decision.parcel for decision in wishes.decisions}
    added = [
        f"{parcel_name(each)}: starts at {when(case, each.start_h)} at berth {each.berth}."
        for row, each in operations.items()
        if row not in wished
    ]
    warn_of_plans_beyond_tides(case, [plan])
    run = RunRecord("retime", 1, None, None, evaluations=0, seconds=perf_counter() - started)
    solution = Solution(case, (plan,), run, left_out=tuple(left_out))
    return RetimedSchedule(solution, tuple(moves(case, wishes, plan, reasons)), tuple(added))
