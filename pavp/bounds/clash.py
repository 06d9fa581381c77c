"""Whether a case has any plan, when the search found none."""

from collections.abc import Sequence
from math import inf

from pavp.bounds.bounding import SMALL_PARCELS
from pavp.bounds.clock import Clock
from pavp.bounds.prices import PriceSearch
from pavp.bounds.problem import OpenCall, Problem, Tariff
from pavp.bounds.proof import Piece, solve_program
from pavp.checking.rules import check
from pavp.errors import NoPlanExistsError
from pavp.model import Case, Plan
from pavp.model.pricing import priced_plan

_NEIGHBOURS = 6  # calls that are tried together, in a group too large for one program
_PROVED = 1e-3  # of the 1 that the prices aim for; far above any rounding


def any_plan(case: Case, clock: Clock) -> Plan | None:
    """A valid plan, or None if that stays open. Raises NoPlanExistsError, naming calls that clash."""
    problem = Problem(case)
    if homeless := [call for call in problem.calls if not call.berthings]:
        raise _error(homeless[:1])
    free, pieces = Tariff.of_line(case, 0.0, cost_weight=0.0), []
    parts = sorted(problem.parts, key=len)
    for place, calls in enumerate(parts):
        its_clock = clock.share(0.7 / (len(parts) - place))
        clashes, piece = _decide(problem, calls, free, its_clock.share(0.6))
        if clashes:
            raise _error(_fewest(problem, calls, free, clock))
        starts = () if piece or len(calls) <= _NEIGHBOURS else range(0, len(calls) - 1, _NEIGHBOURS // 2)
        for few in (calls[start : start + _NEIGHBOURS] for start in starts):
            if its_clock.left_s and _decide(problem, few, free, its_clock.share(0.5))[0]:
                raise _error(_fewest(problem, few, free, clock))
        pieces.append(piece)
    if not all(pieces):
        return None
    operations, stays = ([each for piece in pieces if piece for each in piece[n]] for n in (0, 1))
    plan = priced_plan(case, [*case.kept, *operations], [*problem.closed_stays, *stays])  # type: ignore[list-item]
    return None if check(case, plan) else plan


def _decide(
    problem: Problem, calls: Sequence[OpenCall], free: Tariff, clock: Clock
) -> tuple[bool, Piece | None]:
    """Whether the calls are proved to clash, and else any plan for them.

    With nothing to pay every plan is worth 0, so a bound above 0 leaves none.
    """
    limits_h = [h for c in calls for h in (c.latest_start_h, *(p.deadline_h for p in c.parcels)) if h < inf]
    work_h = sum(min(sum(berthing.least_h) for berthing in call.berthings) for call in calls)
    until_h = min(max(limits_h, default=inf), max(call.ready_h for call in calls) + work_h)
    prices = PriceSearch(problem, calls, free, 1.0, until_h)
    is_small = sum(len(call.parcels) for call in calls) <= SMALL_PARCELS
    pricing = clock.share(0.7)
    while not is_small and prices.bound_usd < _PROVED and not prices.is_done and pricing.left_s:
        prices.step()
    if prices.bound_usd >= _PROVED:
        return True, None
    bound_usd, piece, _ = solve_program(problem, calls, free, {}, clock)
    return bound_usd == inf, piece


def _fewest(problem: Problem, calls: Sequence[OpenCall], free: Tariff, clock: Clock) -> Sequence[OpenCall]:
    """Leave out halves, then quarters and so on, wherever the rest are still proved to clash."""
    count = len(calls)
    while count > 1:
        count, start = (count + 1) // 2, 0
        while start < len(calls) and clock.left_s:
            rest = (*calls[:start], *calls[start + count :])
            if rest and _decide(problem, rest, free, clock.share(0.2))[0]:
                calls = rest
            else:
                start += count
    return calls


def _error(calls: Sequence[OpenCall]) -> NoPlanExistsError:
    return NoPlanExistsError(*(f"{c.parcels[0].label}, arriving at hour {c.call.arrival_h:g}" for c in calls))
