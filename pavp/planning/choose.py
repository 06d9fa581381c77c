"""Which plan of a front to work to."""

from collections.abc import Sequence
from dataclasses import replace
from math import fsum, inf

from pavp.errors import InputError
from pavp.model import Case, Plan
from pavp.model.front import knee, shortlist
from pavp.planning.visits import visits_of
from pavp.solution import Solution

_HOURS_PER_DAY = 24


def recommend(
    solution: Solution, demurrage_usd_per_day: float | None = None, baseline: Plan | None = None
) -> int:
    """The number of the plan with the least cost plus demurrage, or with no rate, of the knee.

    `demurrage_usd_per_day` values every vessel that has no rate of its own in the line-up.
    The knee is taken among the plans that are no worse than `baseline` in either objective, if any is.
    """
    rates = demurrage_rates(solution.case, demurrage_usd_per_day)
    if rates is None:
        return knee(objectives(solution), baseline and (baseline.cost_usd, baseline.time_h)) + 1
    totals_usd = [plan.cost_usd + ship_time_usd(solution.case, plan, rates) for plan in solution.plans]
    return totals_usd.index(min(totals_usd)) + 1


def demurrage_rates(case: Case, default_usd_per_day: float | None) -> list[float | None] | None:
    """The USD a day of each call, or None if no call has a rate. A call takes its parcels' highest."""
    if default_usd_per_day is not None and not 0 <= default_usd_per_day < inf:
        raise InputError(f"Demurrage must be zero or more USD a day, not {default_usd_per_day:g}.")
    rates = []
    for call in case.calls:
        stated = (case.parcels[row].demurrage_usd_per_day for row in call.parcels)
        rates.append(max((rate for rate in stated if rate is not None), default=default_usd_per_day))
    return rates if any(rate is not None for rate in rates) else None


def ship_time_usd(case: Case, plan: Plan, rates: Sequence[float | None]) -> float:
    """The plan's time, each call's share at its own rate. A call with no rate counts for nothing."""
    visits = visits_of(case, plan)
    if case.terminal.parameters.count_waiting:
        hours = [visit.sail_h - visit.call.arrival_h for visit in visits]
    else:
        hours = [
            fsum(operation.end_h - operation.start_h for operation in visit.operations) for visit in visits
        ]
    return fsum(time_h * (rate or 0.0) for time_h, rate in zip(hours, rates, strict=True)) / _HOURS_PER_DAY


def thin(solution: Solution, count: int, *, keep: int) -> Solution:
    """At most `count` plans to choose from, plan `keep` among them. Two plans are the two ends."""
    chosen = shortlist(objectives(solution), count, keep=keep - 1)
    return replace(solution, plans=tuple(solution.plans[index] for index in chosen))


def usd_per_hour_saved(slower: Plan, faster: Plan) -> float | None:
    saved_h = slower.time_h - faster.time_h
    return (faster.cost_usd - slower.cost_usd) / saved_h if saved_h > 0 else None


def objectives(solution: Solution) -> list[tuple[float, float]]:
    return [(plan.cost_usd, plan.time_h) for plan in solution.plans]
