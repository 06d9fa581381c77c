"""A short run of the default solver, for questions that need some valid plan and not the best."""

from pavp.anneal import anneal
from pavp.errors import NoFeasiblePlanError
from pavp.harness.request import Request
from pavp.model import Case, Plan
from pavp.planning.choose import with_rates
from pavp.scheduling.placer import checked

_NOMINAL_USD_PER_DAY = 24_000.0  # for calls with no rate, so that they do not wait for nothing


def quick_plan(case: Case, evaluations: int, *, seed: int = 1) -> Plan:
    """The valid plan of least total that a search finds. Raises NoFeasiblePlanError if it finds none."""
    request = Request(seed=seed, evaluations=evaluations, objective="total")
    result = anneal(with_rates(case, _NOMINAL_USD_PER_DAY), request)
    front = result.final.front
    if len(front) == 0:
        raise NoFeasiblePlanError(*result.misfits)
    return checked(case, result.plan(int(front.sum(axis=1).argmin())))
