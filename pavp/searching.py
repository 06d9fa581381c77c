"""One search as `solve` runs it: from its starts, through the algorithm and the bound, to the plans kept."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pavp.algorithms.registry import Algorithm
from pavp.errors import InputError, NoFeasiblePlanError
from pavp.harness.request import Request, SearchResult, check_objective
from pavp.io.conventions import InputWarning
from pavp.model import Case, Plan
from pavp.model.front import knee, non_dominated, shortlist
from pavp.model.parameters import TOLERANCE_USD
from pavp.model.pricing import priced_plan
from pavp.planning.choose import demurrage_rates, total_usd, with_rates
from pavp.planning.initial import Initial, front_with, initial_plans, listed_plans, matching_rows
from pavp.planning.previous import Anchor
from pavp.scheduling.first_come import first_come_schedule
from pavp.scheduling.placer import checked
from pavp.solution import RunRecord, Solution

if TYPE_CHECKING:
    from pavp.bounds.bounder import Bounder


def first_come_first_served(case: Case) -> Plan | None:
    """The plan that `FIRST_COME_RULE` gives, or None if that breaks a rule, such as a deadline."""
    schedule = first_come_schedule(case)
    return None if any(schedule.violations()) else checked(case, schedule.plan())


@dataclass
class Search:
    """The arguments of `solve` apart from the case, so that fewer calls can be searched in the same way."""

    algorithm: Algorithm
    request: Request
    demurrage_usd_per_day: float | None
    bound_s: float | None
    most_plans: int | None
    initial: Initial | None
    previous: Plan | None
    change_usd: float | None
    freeze_h: float | None
    evaluations: int = 0  # of the last run

    def __post_init__(self) -> None:
        self.initial = listed_plans(self.initial)  # an iterator can be read only once

    def check(self, case: Case) -> None:
        """Raise InputError if an argument is wrong, or wrong for this case."""
        if not self._is_total and self.demurrage_usd_per_day is not None and self.bound_s is None:
            raise InputError(
                'demurrage_usd_per_day counts only with objective="total" or bound_s. '
                "To have a plan of the front recommended at that rate, give it to save()."
            )
        check_objective(with_rates(case, self.demurrage_usd_per_day), self.request.objective)
        seconds = self.bound_s
        is_number = isinstance(seconds, Real) and not isinstance(seconds, bool)
        if seconds is not None and not (is_number and 0 < seconds < inf):
            raise InputError(
                f"The time for the bound must be a number of seconds above zero, not {seconds!r}."
            )

    def run(self, case: Case, in_hand: Plan | None = None) -> Solution:
        """Search a case, of which a valid plan may be `in_hand`. Raises NoFeasiblePlanError."""
        anchor = None
        if self.previous is not None:
            anchor = Anchor(case, self.previous, self.change_usd if self._is_total else 0.0, self.freeze_h)
        starts = self._starts(case, anchor, in_hand)
        try:
            solution = self._solution(case, starts, anchor)
        except NoFeasiblePlanError:
            if anchor is None or not anchor.thaw():
                raise
            solution = self._solution(case, self._starts(case, anchor, in_hand), anchor)
        if anchor is None:
            return solution
        return replace(solution, previous=anchor.record(solution.plans[0]))

    @property
    def _is_total(self) -> bool:
        return self.request.objective == "total"

    def _rated(self, case: Case) -> Case:
        """For the total, the case with a rate in every row."""
        if not self._is_total:
            return case
        if demurrage_rates(case, self.demurrage_usd_per_day) is None:
            return with_rates(case, 0.0)  # the calls that had a rate are all left out
        return with_rates(case, self.demurrage_usd_per_day)

    def _starts(self, case: Case, anchor: Anchor | None, in_hand: Plan | None) -> tuple[Plan, ...]:
        """The valid plans to start from. The previous plan is the first, so that it wins a tie."""
        given = initial_plans(case, self.initial)
        if anchor is None:
            return given if in_hand is None else (*given, in_hand)
        if not all(map(anchor.keeps_freeze, given)):
            warnings.warn(
                "An initial plan changes what is frozen, and is not used.", InputWarning, stacklevel=5
            )
        plans = [plan for plan in (anchor.start, *given, in_hand) if plan is not None]
        return tuple(filter(anchor.keeps_freeze, plans))

    def _solution(self, case: Case, starts: tuple[Plan, ...], anchor: Anchor | None) -> Solution:
        bounder = self._bounder()
        request = replace(self.request, initial=starts)
        if bounder:
            request = replace(request, on_progress=lambda share: self.request.on_progress(share / 2))
        if case.kept and len(case.kept) == len(case.parcels):
            solution = self._all_kept(case)
            return bounder.bounded(solution, self.most_plans, starts) if bounder else solution

        searched = self._rated(case)
        if anchor and (self._is_total or self.freeze_h):
            searched = anchor.case_to_search(searched)
        result = self.algorithm.run(searched, request)
        self.evaluations = result.final.evaluations

        def plan_of(row: int) -> Plan:
            plan = result.plan(row)
            return priced_plan(case, plan.operations, plan.calls) if anchor else plan  # without the freeze

        found = [checked(case, plan_of(row)) for row in self._rows_worth_building(case, result, starts)]
        if anchor:
            found = list(filter(anchor.keeps_freeze, found))
        if not found and not starts:
            plan = bounder.any_plan(case, _plans_in_hand(case, starts)) if bounder else None
            if plan is None or (anchor and not anchor.keeps_freeze(plan)):
                raise NoFeasiblePlanError(*result.misfits)
            found = [plan]
        solution = Solution(case, self._best_plans(case, found, starts, anchor), self._record(result))
        if bounder is None:
            return solution

        whole_front = [plan_of(row) for row in bounder.rows_to_compare(case, result.final.front)]
        bounded = bounder.bounded(solution, self.most_plans, [*whole_front, *_plans_in_hand(case, starts)])
        plans = bounded.plans
        if anchor:  # the bounder knows nothing of charges or of the freeze
            plans = (*solution.plans, *filter(anchor.keeps_freeze, plans))
        if anchor or starts:  # it has thinned the front again
            plans = self._best_plans(case, plans, starts, anchor)
        return replace(bounded, plans=plans)

    def _all_kept(self, case: Case) -> Solution:
        request = self.request
        plan = first_come_first_served(case)
        if plan is None:
            raise NoFeasiblePlanError(*first_come_schedule(case).misfits())
        run = RunRecord(self.algorithm.label, request.seed, request.generations, request.time_limit_s, 0, 0.0)
        return Solution(case, (plan,), run)

    def _record(self, result: SearchResult) -> RunRecord:
        return RunRecord(
            self.algorithm.label,
            self.request.seed,
            self.request.generations,
            self.request.time_limit_s,
            result.final.evaluations,
            result.final.seconds,
            self.request.stop.is_set(),
            result.settings,
            settledness=result.settledness,
        )

    def _bounder(self) -> "Bounder | None":
        if self.bound_s is None:
            return None
        from pavp.bounds.bounder import Bounder  # a solve with no bound need not wait for scipy

        return Bounder(
            self.bound_s,
            not self._is_total,
            self.demurrage_usd_per_day,
            self.request.threads,
            self.request.stop,
            lambda share_done: self.request.on_progress((1 + share_done) / 2),
        )

    def _rows_worth_building(self, case: Case, result: SearchResult, starts: Sequence[Plan]) -> list[int]:
        """Rows of the search's last front."""
        front = result.final.front
        if len(front) == 0:
            return []
        if self._is_total:
            return [int(front.sum(axis=1).argmin())]
        return sorted({*_rows_to_keep(case, front, self.most_plans), *matching_rows(front.tolist(), starts)})

    def _best_plans(
        self, case: Case, found: Sequence[Plan], starts: Sequence[Plan], anchor: Anchor | None
    ) -> tuple[Plan, ...]:
        """The best of the plans that were found, and of those that the search started from."""
        if self._is_total:
            return (self._least_total(case, [*found, *starts], anchor),)
        if not starts and anchor is None:
            rows = non_dominated([(plan.cost_usd, plan.time_h) for plan in found])
            return tuple(found[row] for row in rows)
        return tuple(front_with(found, starts, self.most_plans, first_come_first_served(case)))

    def _least_total(self, case: Case, plans: Sequence[Plan], anchor: Anchor | None) -> Plan:
        """The plan of least total plus charges. A previous plan gives way only to one that is better."""

        def value_usd(plan: Plan) -> float:
            charges_usd = anchor.charges.usd(case, plan) if anchor else 0.0
            return total_usd(case, plan, self.demurrage_usd_per_day) + charges_usd

        best = min(plans, key=value_usd)
        if anchor and anchor.start and value_usd(anchor.start) <= value_usd(best) + TOLERANCE_USD:
            return anchor.start
        return best


def _plans_in_hand(case: Case, starts: Sequence[Plan]) -> list[Plan]:
    """The plans, apart from the search's own, that no proof may contradict."""
    plans = list(starts)
    if baseline := first_come_first_served(case):
        plans.append(baseline)
    return plans


def _rows_to_keep(case: Case, front: NDArray[np.float64], count: int | None) -> list[int]:
    """Thinning must not lose the plan that will be recommended."""
    if count is None or len(front) <= count:
        return list(range(len(front)))
    baseline = first_come_first_served(case)
    return shortlist(
        front, count, keep=knee(front, (baseline.cost_usd, baseline.time_h) if baseline else None)
    )
