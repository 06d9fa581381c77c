"""From a case to a front of checked plans."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Integral
from threading import Event

from pavp.algorithms.registry import AlgorithmLike, find_algorithm
from pavp.errors import InputError, NoFeasiblePlanError
from pavp.harness.request import Request, check_request
from pavp.io.cases.tide_coverage import warn_of_plans_beyond_tides
from pavp.model import Case, Plan
from pavp.planning.initial import Initial
from pavp.planning.left_out import advice
from pavp.planning.overbooking import evident_faults, selection
from pavp.planning.previous import check_terms
from pavp.planning.retiming import plan_meant
from pavp.scheduling.first_come import FIRST_COME_RULE
from pavp.scheduling.placer import check_is_case
from pavp.searching import Search, first_come_first_served
from pavp.solution import Solution

__all__ = ["FIRST_COME_RULE", "first_come_first_served", "solve"]


def solve(
    case: Case,
    algorithm: AlgorithmLike = "anneal",
    *,
    objective: str = "front",
    demurrage_usd_per_day: float | None = None,
    settings: Mapping[str, object] | None = None,
    initial: Initial | None = None,
    previous: Plan | Solution | None = None,
    change_usd: float | None = None,
    freeze_h: float | None = None,
    partial: bool = False,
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
        algorithm: A name, a function under `pavp.algorithm`, a function of the problem or a pymoo algorithm.
        objective: "front", or "total" for the one plan of least cost plus demurrage. Each call then counts at
            its own rate.
        demurrage_usd_per_day: The rate of the calls that have none.
        settings: The algorithm's settings. They may also follow its name: "iniida,population=50".
        initial: A plan, a solution or a list of them, to start from. Those of a changed case are re-timed.
            One that then does not fit is left out with an `InputWarning`. For each of the others the result
            has a plan that is no worse, even if that takes more than `plans` plans.
        previous: The plan that is being worked to, or a solution for its recommended plan. The search starts
            from it, re-timed, and keeps of it what still fits: see `Solution.previous`. For the "total" it
            minimises the total plus a charge for each change, and ends no worse than the re-timed plan.
        change_usd: The charge for a call at another berth; by default 5,000. Other arms, tanks or pipes cost
            a fifth of it, and so does a start that moves by more than an hour.
        freeze_h: What the previous plan starts within so many hours stays as it is, where the rules allow.
        partial: If no plan serves every call, leave out as few as can be found: see `Solution.left_out`.
            A call that has moored is never left out.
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
        InputError: If an argument is wrong, or, without `partial`, some parcel cannot be served at all.
        NoFeasiblePlanError: If the search finds no plan that keeps every rule. With `bound_s` it is a
            `NoPlanExistsError` where it is proved that there is none. It says which calls to leave out.
    """
    report = on_progress or (lambda _: None)
    request = Request(
        seed, generations, time_limit_s, threads, None, report, stop or Event(), evaluations, objective
    )
    check_request(request)
    check_is_case(case, "solve")
    if plans is not None and not (isinstance(plans, Integral) and plans >= 1):
        raise InputError(f"plans must be at least 1 and whole, or None for all, not {plans!r}.")
    check_terms(previous, change_usd, freeze_h, objective)
    search = Search(
        algorithm=find_algorithm(algorithm).with_settings(settings or {}),
        request=request,
        demurrage_usd_per_day=demurrage_usd_per_day,
        bound_s=bound_s,
        most_plans=plans,
        initial=initial,
        previous=None if previous is None else plan_meant(previous, "previous"),
        change_usd=change_usd,
        freeze_h=freeze_h,
    )
    search.check(case)
    solution = _solution(search, case, partial)
    warn_of_plans_beyond_tides(solution.case, solution.plans)
    return solution


def _solution(search: Search, case: Case, partial: bool) -> Solution:
    """The solution for all the calls; or, if there is none and `partial` allows it, for as many as fit."""
    failure: InputError | NoFeasiblePlanError
    if partial and (faults := evident_faults(case)):
        failure = InputError(*faults)
    else:
        try:
            return search.run(case)
        except NoFeasiblePlanError as error:
            failure = error

    fitting = selection(case, search.request, search.evaluations, search.previous)
    if fitting and partial:
        return replace(search.run(fitting.case, in_hand=fitting.plan), left_out=fitting.left_out)
    if fitting and fitting.left_out and isinstance(failure, NoFeasiblePlanError):
        failure.left_out = fitting.left_out
        failure.advice = advice(case, fitting.left_out)
    has_moored_calls = any(call.alongside_berth for call in case.calls)
    if partial and has_moored_calls and isinstance(failure, NoFeasiblePlanError):
        failure.advice = "No plan was found even for the calls alongside, and those are never left out."
    raise failure
