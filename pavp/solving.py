"""From a case to a front of checked plans."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import inf
from numbers import Integral, Real
from threading import Event
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pavp.algorithms.registry import AlgorithmLike, find_algorithm
from pavp.errors import InputError, NoFeasiblePlanError
from pavp.harness.request import Request, SearchResult, check_objective, check_request
from pavp.io.cases.tide_coverage import warn_of_plans_beyond_tides
from pavp.model import Case, Plan
from pavp.model.front import knee, non_dominated, shortlist
from pavp.planning.choose import demurrage_rates, total_usd
from pavp.planning.initial import Initial, front_with, initial_plans, matching_rows
from pavp.scheduling.first_come import FIRST_COME_RULE, first_come_schedule
from pavp.scheduling.placer import check_is_case, checked
from pavp.solution import RunRecord, Solution

if TYPE_CHECKING:
    from pavp.bounds.bounder import Bounder

__all__ = ["FIRST_COME_RULE", "first_come_first_served", "solve"]


def solve(
    case: Case,
    algorithm: AlgorithmLike = "anneal",
    *,
    objective: str = "front",
    demurrage_usd_per_day: float | None = None,
    settings: Mapping[str, object] | None = None,
    initial: Initial | None = None,
    seed: int = 1,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit_s: float | None = None,
    bound_s: float | None = None,
    plans: int | None = 50,
    threads: int | None = None,
    on_progress: Callable[[float], None] | None = None,
    stop: Event | None = None,
) -> Solution:
    """Search for the plans that trade cost against time best.

    Without `time_limit_s`, the same case and arguments give the same plans, whatever `threads` is.

    Args:
        case: The terminal and the line-up.
        algorithm: A name, a function of the problem or a pymoo algorithm.
        objective: "front", or "total" for the one plan of least cost plus demurrage. Each call then counts at
            its own rate.
        demurrage_usd_per_day: The rate of the calls that have none.
        settings: The algorithm's settings. They may also follow its name: "iniida,population=50".
        initial: A plan, a solution or a list of them, to start from. Those of a changed case are re-timed.
            One that then does not fit is left out with an `InputWarning`. For each of the others the result
            has a plan that is no worse, even if that takes more than `plans` plans.
        seed: The seed of the random numbers.
        generations: The budget in generations. Give at most one of the three budgets.
        evaluations: The budget in plans tried.
        time_limit_s: The budget in seconds of searching.
        bound_s: Further time, to prove how much better a plan can be at most: see `Solution.bound`.
        plans: How many plans to keep, or None for all.
        threads: How many cores to use; by default all.
        on_progress: A function that hears the share of the budget used.
        stop: Setting this event ends the work with the best front, and the bound, so far.

    Returns:
        The plans, cheapest first. Each has passed `check`.

    Raises:
        InputError: If an argument is wrong, or some parcel cannot be served at all.
        NoFeasiblePlanError: If the search finds no plan that keeps every rule. With `bound_s` it is a
            `NoPlanExistsError` where it is proved that there is none.
    """
    report = on_progress or (lambda _: None)
    request = Request(
        seed, generations, time_limit_s, threads, None, report, stop or Event(), evaluations, objective
    )
    check_request(request)
    check_is_case(case, "solve")
    if plans is not None and not (isinstance(plans, Integral) and plans >= 1):
        raise InputError(f"plans must be at least 1 and whole, or None for all, not {plans!r}.")
    searched = _with_rates(case, objective, demurrage_usd_per_day, is_bounded=bound_s is not None)
    if bound_s is not None and case.state_features:
        raise InputError(f"pavp has no bound yet for a case with {', '.join(case.state_features)}.")
    bounder = None if bound_s is None else _bounder(bound_s, request, demurrage_usd_per_day)
    if bounder:
        request = replace(request, on_progress=lambda share_done: report(share_done / 2))
    chosen = find_algorithm(algorithm).with_settings(settings or {})
    request = replace(request, initial=initial_plans(case, initial))
    if case.kept and len(case.kept) == len(case.parcels):
        run = RunRecord(chosen.label, seed, generations, time_limit_s, evaluations=0, seconds=0.0)
        if not (kept := first_come_first_served(case)):
            raise NoFeasiblePlanError(*first_come_schedule(case).misfits())
        solution = Solution(case, (kept,), run)
        return bounder.bounded(solution, plans, request.initial) if bounder else solution

    result = chosen.run(searched, request)
    run = RunRecord(
        chosen.label,
        seed,
        generations,
        time_limit_s,
        result.final.evaluations,
        result.final.seconds,
        request.stop.is_set(),
        result.settings,
    )
    found = _plans_found(case, result, request, plans)
    if not found and not request.initial:
        plan = bounder.any_plan(case, _plans_in_hand(case, request)) if bounder else None
        if plan is None:
            raise NoFeasiblePlanError(*result.misfits)
        found = [plan]
    solution = Solution(case, _best_plans(searched, found, request, plans), run)
    if bounder:
        whole_front = [result.plan(row) for row in bounder.rows_to_compare(case, result.final.front)]
        solution = bounder.bounded(solution, plans, [*whole_front, *_plans_in_hand(case, request)])
        if request.initial:  # the bounder thins the front again
            solution = replace(solution, plans=_best_plans(searched, solution.plans, request, plans))
    warn_of_plans_beyond_tides(case, solution.plans)
    return solution


def first_come_first_served(case: Case) -> Plan | None:
    """The plan that `FIRST_COME_RULE` gives, or None if that breaks a rule, such as a deadline."""
    schedule = first_come_schedule(case)
    return None if any(schedule.violations()) else checked(case, schedule.plan())


def _plans_in_hand(case: Case, request: Request) -> list[Plan]:
    """The plans, apart from the search's own, that no proof may contradict."""
    plans = list(request.initial)
    if baseline := first_come_first_served(case):
        plans.append(baseline)
    return plans


def _bounder(seconds: float, request: Request, demurrage_usd_per_day: float | None) -> "Bounder":
    if isinstance(seconds, bool) or not (isinstance(seconds, Real) and 0 < float(seconds) < inf):
        raise InputError(f"The time for the bound must be a number of seconds above zero, not {seconds!r}.")
    from pavp.bounds.bounder import Bounder  # a solve with no bound need not wait for scipy

    return Bounder(
        seconds,
        request.objective == "front",
        demurrage_usd_per_day,
        request.threads,
        request.stop,
        lambda share_done: request.on_progress((1 + share_done) / 2),
    )


def _with_rates(case: Case, objective: str, usd_per_day: float | None, *, is_bounded: bool) -> Case:
    """The case as it is searched: for the total, with a rate in every row."""
    if objective == "front" and usd_per_day is not None and not is_bounded:
        raise InputError(
            'demurrage_usd_per_day counts only with objective="total" or bound_s. '
            "To have a plan of the front recommended at that rate, give it to save()."
        )
    rates = demurrage_rates(case, usd_per_day)
    if objective == "total" and rates is not None:
        rate_of = {row: rate for call, rate in zip(case.calls, rates, strict=True) for row in call.parcels}
        parcels = (replace(each, demurrage_usd_per_day=rate_of[row]) for row, each in enumerate(case.parcels))
        case = replace(case, parcels=tuple(parcels))
    check_objective(case, objective)
    return case


def _plans_found(case: Case, result: SearchResult, request: Request, count: int | None) -> list[Plan]:
    """The plans of the search's last front that are worth building, checked."""
    front = result.final.front
    if len(front) == 0:
        return []
    if request.objective == "total":
        rows = [int(front.sum(axis=1).argmin())]
    else:
        rows = sorted({*_rows_to_keep(case, front, count), *matching_rows(front.tolist(), request.initial)})
    return [checked(case, result.plan(row)) for row in rows]


def _best_plans(
    searched: Case, found: Sequence[Plan], request: Request, count: int | None
) -> tuple[Plan, ...]:
    """The best of the plans that were found, and of those that the search was given."""
    if request.objective == "total":
        return (min([*found, *request.initial], key=lambda plan: total_usd(searched, plan, None)),)
    if not request.initial:
        return tuple(found[row] for row in non_dominated([(plan.cost_usd, plan.time_h) for plan in found]))
    return tuple(front_with(found, request.initial, count, first_come_first_served(searched)))


def _rows_to_keep(case: Case, front: NDArray[np.float64], count: int | None) -> list[int]:
    """Thinning must not lose the plan that will be recommended."""
    if count is None or len(front) <= count:
        return list(range(len(front)))
    baseline = first_come_first_served(case)
    return shortlist(
        front, count, keep=knee(front, (baseline.cost_usd, baseline.time_h) if baseline else None)
    )
