"""A front, and the choice from it, as the terminal shows them."""

from pavp.cli.console import counted, heading, note, say, table
from pavp.cli.plan_view import print_totals
from pavp.model import Case, Plan
from pavp.model.front import knee, no_worse, shortlist
from pavp.model.pricing import demurrage_usd, total
from pavp.planning.choose import demurrage_rates, objectives, total_usd, usd_per_hour_saved
from pavp.solution import Solution

_PLANS_LISTED = 6


def print_front(solution: Solution, recommended: int) -> None:
    """The ends, the knee, the recommended plan and a few between, with the price of each step."""
    points = objectives(solution)
    if len(points) == 1:
        print_totals(solution.case, solution.plan(1))
        return
    listed = shortlist(points, _PLANS_LISTED, keep=recommended - 1)
    roles: dict[int, list[str]] = {index + 1: [] for index in listed}
    named = {"cheapest": 1, "fastest": len(points), "knee": knee(points) + 1, "recommended": recommended}
    for role, number in named.items():
        roles.setdefault(number, []).append(role)
    rows, above = [], solution.plans[0]
    for number in sorted(roles):
        plan = solution.plan(number)
        step_usd = usd_per_hour_saved(above, plan)
        waiting_h = total(solution.case, plan.operations, plan.calls).waiting_h
        figures = (f"{plan.cost_usd:,.0f}", f"{plan.time_h:,.1f}", f"{waiting_h:,.1f}")
        rows.append(
            (str(number), *figures, "" if step_usd is None else f"{step_usd:,.0f}", ", ".join(roles[number]))
        )
        above = plan
    table((">plan", ">cost USD", ">time h", ">waiting h", ">USD per h saved", ""), rows)


def print_choice(
    solution: Solution, recommended: int, baseline: Plan | None, demurrage_usd_per_day: float | None
) -> None:
    """Which plan is recommended, and why."""
    case, plan = solution.case, solution.plan(recommended)
    rates = demurrage_rates(case, demurrage_usd_per_day)
    if rates is None:
        beats = baseline and no_worse((plan.cost_usd, plan.time_h), (baseline.cost_usd, baseline.time_h))
        reason = "no dearer and no slower than first come, first served" if beats else "the knee"
        heading(f"Recommended: plan {recommended}, {reason if len(solution.plans) > 1 else 'the only one'}")
        say("Give --demurrage USD_PER_DAY to choose by the value of ship time.")
        return
    time_usd = demurrage_usd(case, plan, demurrage_usd_per_day)
    at = f"{rates[0]:,.0f} USD a day" if len(set(rates)) == 1 else "each vessel's rate"
    which = f"Recommended: plan {recommended}, the least cost" if len(solution.plans) > 1 else "Cost"
    heading(f"{which} plus demurrage at {at}")
    say(f"{plan.cost_usd:,.0f} + {time_usd:,.0f} = {plan.cost_usd + time_usd:,.0f} USD.")
    if unrated := rates.count(None):
        note(
            f"warning: the time of {counted(unrated, 'call')} with no demurrage_usd_per_day counts for "
            "nothing. --demurrage gives them a rate.",
            "yellow",
        )


def print_comparison(
    case: Case, plan: Plan, baseline: Plan | None, demurrage_usd_per_day: float | None
) -> None:
    """How a plan compares with first come, first served."""
    if baseline is None:
        say("First come, first served finds no feasible plan here.")
        return
    extra_usd = plan.cost_usd - baseline.cost_usd
    say(f"That rule's plan costs {baseline.cost_usd:,.0f} USD and takes {baseline.time_h:,.1f} h.")
    say(
        f"The recommended plan costs {_difference(extra_usd, baseline.cost_usd, ',.0f', 'USD')} "
        f"and takes {_difference(plan.time_h - baseline.time_h, baseline.time_h, ',.1f', 'h')}."
    )
    if demurrage_rates(case, demurrage_usd_per_day):
        baseline_usd = total_usd(case, baseline, demurrage_usd_per_day)
        extra_usd = total_usd(case, plan, demurrage_usd_per_day) - baseline_usd
        say(f"With demurrage, it costs {_difference(extra_usd, baseline_usd, ',.0f', 'USD')}.")


def _difference(extra: float, base: float, pattern: str, unit: str) -> str:
    amount = format(abs(extra), pattern)
    if amount == format(0.0, pattern):
        return "the same"
    return f"{amount} {unit} {'more' if extra > 0 else 'less'}" + (
        f" ({abs(extra) / base:.1%})" if base else ""
    )
