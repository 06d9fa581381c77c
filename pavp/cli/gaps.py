"""How far plans can be from the best, and from a packaged case's record, as the terminal shows it."""

from collections.abc import Sequence
from math import ceil, inf

from pavp.cli.console import counted, heading, note, say, table
from pavp.io.cases.packaged import CASE_NAMES, RECORD_USD_PER_DAY, best_known_front, best_known_total_usd
from pavp.model import Case, Plan
from pavp.model.bound import OPTIMAL_GAP, gap, is_beaten
from pavp.model.front import no_worse
from pavp.model.parameters import TOLERANCE_USD
from pavp.planning.choose import total_usd
from pavp.solution import Solution


def gap_text(value_usd: float, bound_usd: float) -> str:
    """A gap, rounded up so that it stays true. One below zero shows a fault, and proves nothing."""
    share = gap(value_usd, bound_usd)
    if share < 0:
        return "bound is wrong"
    if share <= OPTIMAL_GAP:
        return "optimal"
    if share == inf:
        return "no limit"
    return _percent(share)


def _percent(share: float) -> str:
    if share < 0.01:
        return f"{ceil(1e4 * share) / 100:.2f} %"
    return f"{ceil(1e3 * share) / 10:,.1f} %"


def print_bound(solution: Solution) -> None:
    """What no plan can beat, against the best of these. A bound that one of them beats is not shown."""
    bound = solution.bound
    if bound is None:
        return
    if any(is_beaten(bound, solution.case, plan) for plan in solution.plans):
        note("warning: The bound is wrong, because it lies above one of these plans.", "yellow")
        return
    heading("How far from the best")
    if bound.total_usd is not None:
        totals_usd = [total_usd(solution.case, plan, bound.demurrage_usd_per_day) for plan in solution.plans]
        _print_total(totals_usd, bound.total_usd)
    rows = []
    for line in bound.lines:
        best_usd = min(plan.cost_usd + line.usd_per_h * plan.time_h for plan in solution.plans)
        figures = f"{line.usd_per_h:,.0f}", f"{best_usd:,.0f}", f"{int(line.total_usd):,}"
        rows.append((*figures, gap_text(best_usd, line.total_usd)))
    if rows:
        say("Cost plus time at each rate:")
        table((">USD per h", ">best here", ">no plan below", ">gap"), rows)


def _print_total(totals_usd: list[float], bound_usd: float) -> None:
    best_usd = min(totals_usd)
    which = "this plan"
    if len(totals_usd) > 1:
        which = f"plan {totals_usd.index(best_usd) + 1}"
    if gap(best_usd, bound_usd) <= OPTIMAL_GAP:
        say(f"{which.capitalize()} is optimal in total, to {100 * OPTIMAL_GAP:g} %.")
    else:
        say(f"No plan can be more than {_percent(1 - bound_usd / best_usd)} cheaper in total than {which}.")
    say(f"Every plan totals at least {int(bound_usd):,} USD.")


def print_record(name: str, case: Case, plans: Sequence[Plan]) -> None:
    """Whether these valid plans beat what is known of a packaged case."""
    record_usd = best_known_total_usd(name, case)
    best_usd = min(total_usd(case, plan, RECORD_USD_PER_DAY) for plan in plans)
    at = f" at {RECORD_USD_PER_DAY:,.0f} USD a day" if name in CASE_NAMES else ""
    if record_usd is None:
        verdict = f"{name} has no record yet"
    elif abs(best_usd - record_usd) <= 2 * TOLERANCE_USD:
        verdict = "That equals the record"
    else:
        verb = "beats" if best_usd < record_usd else "does not beat"
        verdict = (
            f"That {verb} the record of {record_usd:,.2f} USD ({100 * (best_usd / record_usd - 1):+.3f} %)"
        )
    say(f"The least total{at} is {best_usd:,.2f} USD. {verdict}.")
    if name in CASE_NAMES:
        front = best_known_front(name)
        new = sum(not no_worse(front, (plan.cost_usd, plan.time_h)).any() for plan in plans)
        say(f"The best-known front is beaten by {counted(new, 'plan') if new else 'none'}.")
