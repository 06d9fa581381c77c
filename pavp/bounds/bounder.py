"""What `solve` asks of this package."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Event

import loky

from pavp.bounds.bounding import LINE_RATES_USD_PER_H, find_bound, start_clock
from pavp.bounds.clock import Clock
from pavp.bounds.feasibility import any_plan
from pavp.bounds.tariff import Tariff
from pavp.checking.rules import check
from pavp.jit import Floats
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

    def any_plan(self, case: Case, in_hand: Sequence[Plan]) -> Plan | None:
        """A valid plan, from those in hand if there is one; or None if it stays open whether one exists.

        Raises NoPlanExistsError, naming calls that clash.
        """
        for plan in in_hand:
            if not check(case, plan):
                return plan
        return any_plan(case, self._clock)

    def rows_to_compare(self, case: Case, front: Floats) -> list[int]:
        """The rows of a search's front that lie below a bound, if any row does."""
        total = Tariff.of_total(case, self.demurrage_usd_per_day)
        if not (self.is_front and total.is_line and len(front)):
            return list(range(len(front)))
        rates = (*LINE_RATES_USD_PER_H, total.usd_per_h[0])
        return sorted({int((front @ (1.0, usd_per_h)).argmin()) for usd_per_h in rates})

    def bounded(self, solution: Solution, most_plans: int | None, in_hand: Sequence[Plan]) -> Solution:
        """The solution with its bound, and with any better plans that the proof came upon.

        A bound that lies above one of its plans, or above a valid plan `in_hand`, is dropped with a warning.
        """
        case = solution.case
        bound, better = find_bound(
            case,
            solution.plans,
            self._clock,
            has_lines=self.is_front,
            demurrage_usd_per_day=self.demurrage_usd_per_day,
            threads=self.threads or loky.cpu_count(),
            in_hand=in_hand,
        )
        plans = [*solution.plans, *better]
        if better and self.is_front:
            plans = [plans[row] for row in non_dominated(_points(plans))]
        total = Tariff.of_total(case, self.demurrage_usd_per_day)
        best = min(plans, key=lambda plan: total.value_usd(case, plan))
        if not self.is_front:
            plans = [best]
        elif most_plans and len(plans) > most_plans:
            plans = [plans[row] for row in shortlist(_points(plans), most_plans, keep=plans.index(best))]
        run = replace(solution.run, interrupted=self.stop.is_set())
        return replace(solution, plans=tuple(plans), run=run, bound=bound)


def _points(plans: Sequence[Plan]) -> list[tuple[float, float]]:
    return [(plan.cost_usd, plan.time_h) for plan in plans]
