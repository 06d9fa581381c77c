"""What no plan of a case can beat."""

from dataclasses import dataclass

from pavp.model.case import Case
from pavp.model.plan import Plan
from pavp.model.pricing import demurrage_usd

OPTIMAL_GAP = 1e-4  # a plan this close to its bound is called optimal


@dataclass(frozen=True)
class Line:
    """No valid plan has `cost + usd_per_h × time` below `total_usd`."""

    usd_per_h: float
    total_usd: float


@dataclass(frozen=True)
class Bound:
    """No valid plan has a total below `total_usd`, or lies below one of the `lines`.

    In that total, calls with no rate of their own have `demurrage_usd_per_day`.
    """

    total_usd: float | None = None
    lines: tuple[Line, ...] = ()
    demurrage_usd_per_day: float | None = None

    def least_cost_usd(self, time_h: float) -> float:
        """By the lines, no plan that takes at most this time costs less."""
        return max([0.0, *(line.total_usd - line.usd_per_h * time_h for line in self.lines)])


def gap(value_usd: float, bound_usd: float) -> float:
    """By what share a plan's value lies above its bound. A gap below zero is a fault, never a proof."""
    if bound_usd > 0:
        return value_usd / bound_usd - 1
    return float("inf") if value_usd > 0 else 0.0


def is_beaten(bound: Bound, case: Case, plan: Plan) -> bool:
    """Whether a plan lies below the bound's total or one of its lines. No valid plan beats a true bound."""
    if any(plan.cost_usd + line.usd_per_h * plan.time_h < line.total_usd for line in bound.lines):
        return True
    if bound.total_usd is None:
        return False
    return plan.cost_usd + demurrage_usd(case, plan, bound.demurrage_usd_per_day) < bound.total_usd
