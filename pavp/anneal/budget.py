"""How many evaluations a run has. `lineages` may end the default budget sooner."""

from math import inf, sqrt

from pavp.harness.request import POPULATION, Request

# The default budget is the smaller of two.
_EVALUATIONS_PER_PARCEL_SQUARED = 20_000
_EVALUATIONS_PER_ROOT_OF_PARCELS = 1_750_000
_MOST_EXTENSION = 1.5  # times the default, for a least total that keeps falling

_LEAST_PATIENCE = 100_000
_PATIENCE_FACTOR = 2000
_PATIENCE_POWER = 5  # of the number of parcels


def is_default_budget(request: Request) -> bool:
    """Whether the request leaves the budget to the annealer."""
    return not (request.evaluations or request.generations or request.time_limit_s)


def most_evaluations(request: Request, parcel_count: int) -> float:
    """The evaluations after which a run ends. They are infinite under a time limit."""
    if request.evaluations:
        return request.evaluations
    if request.generations:
        return request.generations * POPULATION
    if request.time_limit_s:
        return inf
    for_few = _EVALUATIONS_PER_PARCEL_SQUARED * parcel_count**2
    for_many = _EVALUATIONS_PER_ROOT_OF_PARCELS * sqrt(parcel_count)
    default = min(for_few, for_many)
    if request.objective == "total":
        default *= _MOST_EXTENSION
    return int(default)


def patience(parcel_count: int) -> int:
    """Any run ends after so many evaluations with no better plan. Only cases of a few parcels get there."""
    return _LEAST_PATIENCE + _PATIENCE_FACTOR * parcel_count**_PATIENCE_POWER
