"""The check of a run's last front, by code that the algorithm has no part in."""

from pavp.checking.rules import check
from pavp.harness.goals import Goals
from pavp.harness.request import Request, SearchResult
from pavp.model import Case
from pavp.model.objectives import names_of, objective_values, tolerances_of

# The engine and the checker add up the same terms in different orders.
_TOTAL_TOLERANCE_H = 1e-3
_ROUNDING = 1e-9


def verify_front(case: Case, result: SearchResult, request: Request | None = None) -> None:
    """Raise RuntimeError unless each point of the last front has a valid plan that is as good in everything.

    The request gives the objectives and the constraints; without one they are cost and time. A plan may be
    better than its point: the annealer drops needless delays when it makes the plan.
    """
    request = request or Request()
    goals = Goals(case, request.objectives, request.constraints)
    objectives = goals.objectives
    front = result.final.front
    if request.objective == "total":
        objectives = ("total_usd",)
        front = front.sum(axis=1, keepdims=True)  # of the cost and the demurrage
    names = names_of(objectives)
    tolerances = tolerances_of(objectives)
    tolerances[[name in ("time_h", "waiting_h") for name in names]] = _TOTAL_TOLERANCE_H

    for row, point in enumerate(front):
        plan = result.plan(row)
        subject = f"the plan of the front's point at {_described(names, point.tolist())}"
        if breaches := check(case, plan):
            raise RuntimeError(f"{subject} breaks {breaches[0]}")
        if misfits := goals.misfits(plan):
            raise RuntimeError(f"{subject} breaks {misfits[0]}")
        values = objective_values(case, plan, objectives)
        if not (values <= point + _ROUNDING * abs(point) + tolerances).all():
            raise RuntimeError(f"{subject} has {_described(names, list(values))}")


def _described(names: tuple[str, ...], values: list[float]) -> str:
    return " and ".join(f"{name} {value:,.2f}" for name, value in zip(names, values, strict=True))
