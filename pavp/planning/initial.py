"""Plans that a search is given to start from, and the promise that its result is no worse."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pavp.checking.rules import check
from pavp.errors import InputError, NoFeasiblePlanError
from pavp.io.conventions import InputWarning
from pavp.model import Case, Plan
from pavp.model.front import knee, no_worse, non_dominated, shortlist
from pavp.planning.retiming import retime, with_own_clock
from pavp.solution import Solution

Initial = Plan | Solution | Iterable[Plan | Solution]


def initial_plans(case: Case, initial: Initial | None) -> tuple[Plan, ...]:
    """Valid plans of the case. Any other is re-timed, or left out with a warning if that fails."""
    plans = []
    for number, plan in enumerate(listed_plans(initial), 1):
        try:
            plans.append(retime(case, plan) if check(case, plan) else replace(plan, case_clock=case.clock))
        except NoFeasiblePlanError as error:
            message = f"Initial plan {number} does not fit this case, and is not used. {error.misfits[0]}"
            warnings.warn(message, InputWarning, stacklevel=6)
    return tuple(plans)


def listed_plans(initial: object) -> list[Plan]:
    """The plans that `initial` stands for. Raises InputError if it is of another type."""
    if initial is None:
        return []
    if isinstance(initial, Plan):
        return [initial]
    if isinstance(initial, Solution):
        return [with_own_clock(initial, plan) for plan in initial.plans]
    if isinstance(initial, str | bytes) or not isinstance(initial, Iterable):
        raise InputError(
            f"initial takes a Plan, a Solution or a list of them, not a {type(initial).__name__}. "
            "pavp.read_solution reads a plans.json."
        )
    return [plan for each in initial for plan in listed_plans(each)]


def matching_rows(front: Sequence[tuple[float, float]], given: Sequence[Plan]) -> list[int]:
    """The fewest rows of a front, cheapest first, among which each given plan finds one no worse than itself.

    A plan that no row matches is passed over.
    """
    rows: list[int] = []
    for plan in sorted(given, key=lambda plan: plan.cost_usd):
        (matches,) = no_worse(front, (plan.cost_usd, plan.time_h)).nonzero()
        if len(matches) > 0 and not set(rows).intersection(matches.tolist()):
            rows.append(int(matches[-1]))  # the fastest, as it matches most of the dearer plans
    return rows


def front_with(
    found: Sequence[Plan], given: Sequence[Plan], count: int | None, first: Plan | None
) -> list[Plan]:
    """The front of all these plans, thinned to `count` as far as each given plan keeps its match.

    Of the other plans, those no worse than `first` have their knee kept before all else, and then the ends.
    """
    plans = [*found, *given]
    plans = [plans[row] for row in non_dominated([(plan.cost_usd, plan.time_h) for plan in plans])]
    if count is None or len(plans) <= count:
        return plans
    points = [(plan.cost_usd, plan.time_h) for plan in plans]
    recommended = knee(points, (first.cost_usd, first.time_h) if first else None)
    rows = set(matching_rows(points, given))
    for size in range(1, count + 1):  # from the few most telling plans to ever more
        for row in shortlist(points, size, keep=recommended):
            if len(rows) < count:
                rows.add(row)
    return [plans[row] for row in sorted(rows)]
