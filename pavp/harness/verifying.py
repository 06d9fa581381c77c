"""The check of a run's last front, by code that the algorithm has no part in."""

from pavp.checking.rules import check
from pavp.harness.request import SearchResult
from pavp.model import Case
from pavp.model.parameters import TOLERANCE_USD

# The engine and the checker add up the same terms in different orders.
_TOTAL_TOLERANCE_H = 1e-3
_ROUNDING = 1e-9


def verify_front(case: Case, result: SearchResult) -> None:
    """Raise RuntimeError unless each point of the last front has a valid plan that is as cheap and as fast.

    A plan may be better than its point: the annealer drops needless delays when it makes the plan.
    """
    for row, (cost_usd, time_h) in enumerate(result.final.front):
        plan = result.plan(row)
        point = f"the front's point at {cost_usd:,.2f} USD and {time_h:,.2f} h"
        if breaches := check(case, plan):
            raise RuntimeError(f"the plan of {point} breaks {breaches[0]}")
        is_as_cheap = plan.cost_usd <= cost_usd * (1 + _ROUNDING) + TOLERANCE_USD
        is_as_fast = plan.time_h <= time_h * (1 + _ROUNDING) + _TOTAL_TOLERANCE_H
        if not (is_as_cheap and is_as_fast):
            raise RuntimeError(
                f"the plan of {point} costs {plan.cost_usd:,.2f} USD and takes {plan.time_h:,.2f} h"
            )
