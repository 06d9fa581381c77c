"""Which plan of a front to work to, and which of its operations."""

from dataclasses import replace
from difflib import get_close_matches
from math import inf

from pavp.errors import InputError
from pavp.model import Case, Operation, Plan
from pavp.model.front import knee, shortlist
from pavp.model.pricing import demurrage_usd
from pavp.solution import Solution


def recommend(
    solution: Solution, demurrage_usd_per_day: float | None = None, baseline: Plan | None = None
) -> int:
    """The number of the plan with the least cost plus demurrage, or with no rate, of the knee.

    `demurrage_usd_per_day` values every vessel that has no rate of its own in the line-up.
    The knee is taken among the plans that are no worse than `baseline` in either objective, if any is.
    """
    if demurrage_rates(solution.case, demurrage_usd_per_day) is None:
        return knee(objectives(solution), (baseline.cost_usd, baseline.time_h) if baseline else None) + 1
    totals_usd = [total_usd(solution.case, plan, demurrage_usd_per_day) for plan in solution.plans]
    return totals_usd.index(min(totals_usd)) + 1


def demurrage_rates(case: Case, default_usd_per_day: float | None) -> list[float | None] | None:
    """The USD a day of each call, with None for a call that has no rate; or None if no call has one."""
    if default_usd_per_day is None:
        rates = [call.demurrage_usd_per_day for call in case.calls]
    elif 0 <= default_usd_per_day < inf:
        rates = [call.rate_usd_per_day(default_usd_per_day) for call in case.calls]
    else:
        raise InputError(f"Demurrage must be zero or more USD a day, not {default_usd_per_day:g}.")
    return rates if any(rate is not None for rate in rates) else None


def with_rates(case: Case, default_usd_per_day: float | None) -> Case:
    """The case with its call's demurrage rate in every row, or as it is if no call has one."""
    rates = demurrage_rates(case, default_usd_per_day)
    if rates is None:
        return case
    rate_of = {row: rate for call, rate in zip(case.calls, rates, strict=True) for row in call.parcels}
    parcels = (replace(each, demurrage_usd_per_day=rate_of[row]) for row, each in enumerate(case.parcels))
    return replace(case, parcels=tuple(parcels))


def total_usd(case: Case, plan: Plan, demurrage_usd_per_day: float | None) -> float:
    """Cost plus demurrage. The rate is that of the calls that have none of their own."""
    return plan.cost_usd + demurrage_usd(case, plan, demurrage_usd_per_day)


def thin(solution: Solution, count: int, *, keep: int) -> Solution:
    """At most `count` plans to choose from, plan `keep` among them. Two plans are the two ends."""
    chosen = shortlist(objectives(solution), count, keep=keep - 1)
    return replace(solution, plans=tuple(solution.plans[index] for index in chosen))


def usd_per_hour_saved(slower: Plan, faster: Plan) -> float | None:
    """What the step from one plan to another costs for each hour that it saves, if it saves any."""
    saved_h = slower.time_h - faster.time_h
    return (faster.cost_usd - slower.cost_usd) / saved_h if saved_h > 0 else None


def objectives(solution: Solution) -> list[tuple[float, float]]:
    """The cost and time of each plan."""
    return [(plan.cost_usd, plan.time_h) for plan in solution.plans]


def operations_of(plan: Plan, vessel: str) -> tuple[Operation, ...]:
    """The operations of one vessel, whatever the letter case of its name."""
    wanted = str(vessel).casefold()
    operations = tuple(each for each in plan.operations if each.vessel.casefold() == wanted)
    if operations:
        return operations
    names = {each.vessel.casefold(): each.vessel for each in plan.operations}
    near = get_close_matches(wanted, names, 1)
    hint = f" Did you mean {names[near[0]]}?" if near else ""
    raise InputError(f"The plan has no vessel {vessel}.{hint}")
