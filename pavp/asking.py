"""What if the terminal, the line-up or a parameter were different?"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import ceil
from threading import Event
from typing import Any

from pavp.algorithms.registry import AlgorithmLike
from pavp.errors import InputError, NoFeasiblePlanError
from pavp.harness.request import Request, budget_mistakes, check_request, count_mistakes
from pavp.model import Case, Plan
from pavp.planning.choose import demurrage_rates, recommend, thin
from pavp.planning.differences import WhatIf
from pavp.planning.exchange import exchanged
from pavp.planning.scenarios import labelled_cases
from pavp.scheduling.faults import service_faults
from pavp.scheduling.placer import check_is_case
from pavp.solution import RunRecord, Solution
from pavp.solving import solve

_ROUNDS = 2
_SEED_STEP = 1_000_003  # from round to round, so that no search repeats the one before it


def what_if(
    case: Case,
    others: Mapping[str, Case] | None = None,
    *,
    parameters: Mapping[str, Iterable[float | bool]] | None = None,
    objective: str | None = None,
    demurrage_usd_per_day: float | None = None,
    algorithm: AlgorithmLike = "anneal",
    seed: int = 1,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit_s: float | None = None,
    bound_s: float | None = None,
    plans: int | None = 50,
    threads: int | None = None,
    on_progress: Callable[[float], None] | None = None,
    stop: Event | None = None,
) -> WhatIf:
    """Compare a case with others: another terminal, another line-up, or other values of a parameter.

    Each case is searched alone, and then again from the best plans of all. At the end they trade plans once
    more. So whatever the budget, added equipment never looks worse, and a copy never looks different.

    Args:
        case: The case as it is. Its label is "base".
        others: The other cases, by label. They must have the same hour 0 as `case`.
        parameters: Values to try, such as `{"preparation_h": [1, 3]}`. Each value makes a case that differs
            from `case` in that alone, with a label such as "preparation_h=1".
        objective: "total" or "front". By default it is "total" if there are rates.
        demurrage_usd_per_day: The rate of the calls that have none.
        algorithm: As for `solve`.
        seed: The seed of the random numbers.
        generations: The budget of each case, of which each of its two searches gets half. With no budget,
            each search has the algorithm's own.
        evaluations: Or the budget in plans tried.
        time_limit_s: Or the budget in seconds of searching.
        bound_s: Further time for each case, to prove the range in which its true difference lies.
        plans: How many plans of its own each front keeps, or None for all. Those that it gains from the
            other cases at the end come on top.
        threads: How many cores to use; by default all.
        on_progress: A function that hears the share of the work done.
        stop: Setting this event cuts the searches short. The cases still trade their plans.

    Returns:
        A solution for each case that has a plan, and the tables of their differences. `save` writes it.

    Raises:
        InputError: If an argument is wrong, or two labels would name the same folder.
        NoFeasiblePlanError: If no case has a plan. Where only some have none, see `WhatIf.failures`.
    """
    check_is_case(case, "what_if")
    cases = labelled_cases(case, {} if others is None else others, {} if parameters is None else parameters)
    budget = Request(seed, generations, time_limit_s, threads, evaluations=evaluations)
    _check_numbers(budget, bound_s, plans)
    objective = _objective(cases, objective, demurrage_usd_per_day)
    searches = _Searches(cases, objective, demurrage_usd_per_day, plans, budget, on_progress)
    search = partial(searches.run, algorithm=algorithm, stop=stop)

    search({}, bound_s=None)
    search(searches.exchange(), bound_s=bound_s)
    return searches.result(searches.exchange())


def _check_numbers(budget: Request, bound_s: float | None, plans: int | None) -> None:
    """Before the first search, although some count only in the second."""
    check_request(budget)
    if bound_s is not None and budget_mistakes(None, None, bound_s):
        raise InputError(f"The time for the bound must be a number of seconds above zero, not {bound_s!r}.")
    if plans is not None and (mistakes := count_mistakes("The number of plans", plans)):
        raise InputError(*mistakes)


def _objective(cases: Mapping[str, Case], asked: str | None, usd_per_day: float | None) -> str:
    unrated = [label for label, case in cases.items() if demurrage_rates(case, usd_per_day) is None]
    if 0 < len(unrated) < len(cases):
        raise InputError(
            f"Some cases have demurrage rates, but '{unrated[0]}' has none, so their totals cannot be "
            "compared. Give its calls a rate with --demurrage (demurrage_usd_per_day= in Python)."
        )
    if asked is not None:
        return asked
    return "front" if unrated else "total"


class _Searches:
    """The searches so far. Of cases that are equal, only the first is searched, and stands for the others."""

    def __init__(
        self,
        cases: Mapping[str, Case],
        objective: str,
        usd_per_day: float | None,
        most_plans: int | None,
        budget: Request,
        on_progress: Callable[[float], None] | None,
    ) -> None:
        self._cases = cases
        self._objective = objective
        self._usd_per_day = usd_per_day
        self._most_plans = most_plans
        self._budget = budget
        self._on_progress = on_progress or (lambda _: None)
        self._first_like = {
            label: next(first for first in cases if cases[first] == case) for label, case in cases.items()
        }
        self._searched: dict[str, Case] = {}
        self._failures: dict[str, NoFeasiblePlanError] = {}
        for label in dict.fromkeys(self._first_like.values()):
            if faults := service_faults(cases[label]):
                self._failures[label] = NoFeasiblePlanError(*faults)
            else:
                self._searched[label] = cases[label]
        self._solutions: dict[str, Solution] = {}
        self._runs: dict[str, list[RunRecord]] = {label: [] for label in self._searched}
        self._rounds_done = 0

    def run(self, starts: Mapping[str, Sequence[Plan]], bound_s: float | None, **options: Any) -> None:
        """Search each case once, from its `starts`."""
        counts_rate = self._objective == "total" or bound_s is not None
        for place, (label, case) in enumerate(self._searched.items()):
            has_rates = demurrage_rates(case, self._usd_per_day) is not None
            try:
                solution = solve(
                    case,
                    objective=self._objective,
                    demurrage_usd_per_day=self._usd_per_day if counts_rate else None,
                    initial=starts.get(label) or None,
                    seed=self._budget.seed + _SEED_STEP * self._rounds_done,
                    bound_s=bound_s,
                    plans=None if has_rates else self._most_plans,  # the least total may be any plan found
                    threads=self._budget.threads,
                    on_progress=partial(self._report_progress, place),
                    **self._budget_of_round(),
                    **options,
                )
            except NoFeasiblePlanError as error:
                self._failures[label] = error
                continue
            if has_rates and self._most_plans is not None:
                solution = self._thinned(solution, self._most_plans)
            self._solutions[label] = solution
            self._runs[label].append(solution.run)
        self._rounds_done += 1

    def exchange(self) -> dict[str, list[Plan]]:
        """Each searched case's best plans, among its own and the others'."""
        found = {label: solution.plans for label, solution in self._solutions.items()}
        return exchanged(self._searched, found, self._objective, self._usd_per_day)

    def result(self, plans: Mapping[str, Sequence[Plan]]) -> WhatIf:
        """The what-if that has these plans for the searched cases."""
        if not self._solutions:
            misfits = (
                f"{label}: {each}" for label, error in self._failures.items() for each in error.misfits
            )
            raise NoFeasiblePlanError(*misfits)
        solutions = {}
        failures = {}
        for label, first in self._first_like.items():
            if not plans.get(first):
                failures[label] = str(self._failures[first])
                continue
            bound = self._solutions[first].bound if first in self._solutions else None
            solutions[label] = Solution(self._cases[label], tuple(plans[first]), self._run_of(first), bound)
        return WhatIf(tuple(self._cases), solutions, failures, self._usd_per_day)

    def _thinned(self, solution: Solution, count: int) -> Solution:
        """At most so many plans, and always the one of least total."""
        best = recommend(solution, self._usd_per_day)
        kept = thin(solution, count, keep=best).plans
        plans = (plan for number, plan in enumerate(solution.plans, 1) if number == best or plan in kept)
        return replace(solution, plans=tuple(plans))

    def _budget_of_round(self) -> dict[str, Any]:
        budget = self._budget
        return {
            "generations": budget.generations and ceil(budget.generations / _ROUNDS),
            "evaluations": budget.evaluations and ceil(budget.evaluations / _ROUNDS),
            "time_limit_s": budget.time_limit_s and budget.time_limit_s / _ROUNDS,
        }

    def _report_progress(self, place: int, share_done: float) -> None:
        self._on_progress((self._rounds_done + (place + share_done) / len(self._searched)) / _ROUNDS)

    def _run_of(self, label: str) -> RunRecord:
        """A case's searches as one. A case may have no plan but those that it was given."""
        runs = self._runs[label]
        any_run = next(iter(self._solutions.values())).run
        return replace(
            runs[-1] if runs else any_run,
            seed=self._budget.seed,
            generations=self._budget.generations,
            time_limit_s=self._budget.time_limit_s,
            evaluations=sum(run.evaluations for run in runs),
            seconds=sum(run.seconds for run in runs),
        )
