"""Whether a case has any plan, when the search found none."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from pavp.bounds.clock import Clock
from pavp.bounds.lagrangian.prices import PriceSearch
from pavp.bounds.open_calls import OpenCall
from pavp.bounds.problem import PartialPlan, Problem
from pavp.bounds.proof import solve_program
from pavp.bounds.tariff import Tariff
from pavp.bounds.time_sharing import SMALL_GROUP_PARCELS
from pavp.checking.rules import check
from pavp.errors import NoPlanExistsError
from pavp.model import Case, Plan
from pavp.model.pricing import priced_plan

_NEIGHBOURS = 6  # calls that are tried together, in a group too large for one program
_TARGET_USD = 1.0  # what the search for prices aims at
_PROVED_USD = 1e-3  # far above any rounding

# Shares of the time that is left.
_GROUPS_SHARE = 0.7  # the rest is for narrowing down the calls that clash
_WHOLE_GROUP_SHARE = 0.6
_NEIGHBOURS_SHARE = 0.5
_PRICES_SHARE = 0.7
_NARROWING_SHARE = 0.2


class _Verdict(NamedTuple):
    is_infeasible: bool  # False leaves it open, unless a plan is found
    found: PartialPlan | None


def any_plan(case: Case, clock: Clock) -> Plan | None:
    """A valid plan, or None if that stays open. Raises NoPlanExistsError, naming calls that clash."""
    problem = Problem(case)
    for call in problem.calls:
        if not call.berthings:
            raise _error([call])
    operations = list(case.kept)
    stays = list(problem.finished_stays)
    groups = sorted(problem.groups, key=len)
    for place, calls in enumerate(groups):
        group_clock = clock.share(_GROUPS_SHARE / (len(groups) - place))
        verdict = _decide(problem, calls, group_clock.share(_WHOLE_GROUP_SHARE))
        if verdict.is_infeasible:
            raise _error(_narrowed(problem, calls, clock))
        if verdict.found:
            operations += verdict.found.operations
            stays += verdict.found.stays
        elif clashing := _clashing_neighbours(problem, calls, group_clock):
            raise _error(_narrowed(problem, clashing, clock))
    if len(operations) < len(case.parcels):
        return None
    plan = priced_plan(case, operations, stays)
    return None if check(case, plan) else plan


def _decide(problem: Problem, calls: Sequence[OpenCall], clock: Clock) -> _Verdict:
    """With nothing to pay, every plan is worth 0. So a bound above 0 proves that there is no plan."""
    free = Tariff.of_line(problem.case, 0.0, cost_weight=0.0)
    prices = PriceSearch(problem, calls, free, _TARGET_USD, _busy_until_h(calls))
    if sum(len(call.parcels) for call in calls) > SMALL_GROUP_PARCELS:
        prices_clock = clock.share(_PRICES_SHARE)
        while prices.bound_usd < _PROVED_USD and not prices.is_done and prices_clock.left_s:
            prices.step()
    if prices.bound_usd >= _PROVED_USD:
        return _Verdict(is_infeasible=True, found=None)
    outcome = solve_program(problem, calls, free, {}, clock, proved_usd=0.0)
    return _Verdict(outcome.bound_usd == inf and not outcome.found, outcome.found)


def _busy_until_h(calls: Sequence[OpenCall]) -> float:
    """About how far the prices need reach: to the last time limit, or to the end of all the work."""
    limits_h = [call.latest_start_h for call in calls]
    limits_h += [parcel.deadline_h for call in calls for parcel in call.parcels]
    last_limit_h = max((hour for hour in limits_h if hour < inf), default=inf)
    work_h = sum(min(sum(berthing.least_h) for berthing in call.berthings) for call in calls)
    return min(last_limit_h, max(call.ready_h for call in calls) + work_h)


def _clashing_neighbours(problem: Problem, calls: Sequence[OpenCall], clock: Clock) -> Sequence[OpenCall]:
    """A few calls that arrive one after the other and are proved to clash; or none."""
    if len(calls) <= _NEIGHBOURS:
        return ()
    for start in range(0, len(calls) - 1, _NEIGHBOURS // 2):
        neighbours = calls[start : start + _NEIGHBOURS]
        if clock.left_s and _decide(problem, neighbours, clock.share(_NEIGHBOURS_SHARE)).is_infeasible:
            return neighbours
    return ()


def _narrowed(problem: Problem, calls: Sequence[OpenCall], clock: Clock) -> Sequence[OpenCall]:
    """Leave out halves, then quarters and so on, wherever the rest are still proved to clash."""
    count = len(calls)
    while count > 1:
        count = (count + 1) // 2
        start = 0
        while start < len(calls) and clock.left_s:
            rest = (*calls[:start], *calls[start + count :])
            if rest and _decide(problem, rest, clock.share(_NARROWING_SHARE)).is_infeasible:
                calls = rest
            else:
                start += count
    return calls


def _error(calls: Sequence[OpenCall]) -> NoPlanExistsError:
    return NoPlanExistsError(
        *(f"{call.parcels[0].label}, arriving at hour {call.call.arrival_h:g}" for call in calls)
    )
