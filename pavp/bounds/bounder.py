"""What `solve` asks of this package."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Event

import loky

from pavp.bounds.bounding import find_bound, start_clock
from pavp.bounds.clash import any_plan
from pavp.bounds.clock import Clock
from pavp.bounds.problem import Tariff
from pavp.model import Case, Plan
from pavp.model.front import non_dominated, shortlist
from pavp.solution import Solution


@dataclass(frozen=True)
class Bounder:
    """Spends `seconds` in all, counted from its first use, on a front or else on the least total."""

    seconds: float
    is_front: bool
    demurrage_usd_per_day: float | None
    threads: int | None
    stop: Event
    on_progress: Callable[[float], None]

    @cached_property
    def _clock(self) -> Clock:
        return start_clock(self.seconds, self.stop, self.on_progress)

    def any_plan(self, case: Case) -> Plan | None:
        """A valid plan, or None if that stays open. Raises NoPlanExistsError, naming calls that clash."""
        return any_plan(case, self._clock)

    def bounded(self, solution: Solution, most_plans: int | None) -> Solution:
        """The solution with its bound, and with any better plans that the proof came upon."""
        case, total = solution.case, Tariff.of_total(solution.case, self.demurrage_usd_per_day)
        bound, better = find_bound(
            case,
            solution.plans,
            self._clock,
            has_lines=self.is_front,
            demurrage_usd_per_day=self.demurrage_usd_per_day,
            threads=self.threads or loky.cpu_count(),
        )
        plans = [*solution.plans, *better]
        if better and self.is_front:
            plans = [plans[row] for row in non_dominated([(plan.cost_usd, plan.time_h) for plan in plans])]
        best = min(plans, key=lambda plan: total.value_usd(case, plan))
        if not self.is_front:
            plans = [best]
        elif most_plans and len(plans) > most_plans:
            points = [(plan.cost_usd, plan.time_h) for plan in plans]
            plans = [plans[row] for row in shortlist(points, most_plans, keep=plans.index(best))]
        run = replace(solution.run, interrupted=self.stop.is_set())
        return replace(solution, plans=tuple(plans), run=run, bound=bound)
