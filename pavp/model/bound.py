"""What no plan of a case can beat."""

from dataclasses import dataclass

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
    """By what share a plan's value lies above its bound."""
    return value_usd / bound_usd - 1 if bound_usd > 0 else float("inf") if value_usd > 0 else 0.0
