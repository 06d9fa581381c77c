"""Running the annealer for the objectives that it can take."""

from dataclasses import replace
from typing import Any

import numpy as np

from pavp.anneal import anneal
from pavp.harness.request import Request, SearchResult
from pavp.model import Case
from pavp.model.objectives import COST_AND_TIME, check_rates, names_of, objective_values

_TIME_AND_COST = COST_AND_TIME[::-1]
_TOTAL = ("total_usd",)


def refusal(request: Request) -> str:
    """Why the annealer cannot take this request, or nothing if it can."""
    if tuple(request.objectives) not in (COST_AND_TIME, _TIME_AND_COST, _TOTAL):
        asked = ", ".join(names_of(request.objectives))
        return f"takes the objectives cost_usd and time_h, or total_usd alone, but not {asked}"
    if request.constraints:
        return "takes no constraints but the model's own rules"
    return ""


def run_annealer(case: Case, request: Request, **settings: Any) -> SearchResult:
    """A run whose fronts have a column for each objective of the request, in its order."""
    objectives = tuple(request.objectives)
    if objectives == _TOTAL:
        check_rates(case, objectives)
        as_total = replace(request, objective="total", objectives=COST_AND_TIME)
        return _with_totals(case, anneal(case, as_total, **settings))
    result = anneal(case, replace(request, objectives=COST_AND_TIME), **settings)
    if objectives == _TIME_AND_COST:
        return _fastest_first(result)
    return result


def _with_totals(case: Case, result: SearchResult) -> SearchResult:
    """The annealer's demurrage has a hundredth of a cent an hour in it, to break ties. The last has not."""
    checkpoints = [replace(each, front=each.front.sum(axis=1, keepdims=True)) for each in result.checkpoints]
    if len(result.final.front):
        exact = objective_values(case, result.plan(0), _TOTAL)
        checkpoints[-1] = replace(result.final, front=np.array([exact]))
    return replace(result, checkpoints=checkpoints)


def _fastest_first(result: SearchResult) -> SearchResult:
    checkpoints = [replace(each, front=np.flip(each.front).copy()) for each in result.checkpoints]
    last = len(result.final.front) - 1
    return replace(result, checkpoints=checkpoints, plan=lambda row: result.plan(last - row))
