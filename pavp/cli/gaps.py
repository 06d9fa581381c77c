"""How far plans can be from the best, and from a packaged case's record, as the terminal shows it."""

from collections.abc import Sequence
from math import ceil, inf

from pavp.cli.console import counted, heading, say, table
from pavp.io.cases.packaged import CASE_NAMES, RECORD_USD_PER_DAY, best_known_front, best_known_total_usd
from pavp.model import Case, Plan
from pavp.model.bound import OPTIMAL_GAP, gap
from pavp.model.front import no_worse
from pavp.model.parameters import TOLERANCE_USD
from pavp.planning.choose import total_usd
from pavp.solution import Solution


def gap_text(value_usd: float, bound_usd: float) -> str:
    """A gap, rounded up so that it stays true."""
    share = gap(value_usd, bound_usd)
    return "optimal" if share <= OPTIMAL_GAP else "no limit" if share == inf else _percent(share)


def _percent(share: float) -> str:
    return f"{ceil(1e4 * share) / 100:.2f} %" if share < 0.01 else f"{ceil(1e3 * share) / 10:,.1f} %"


def print_bound(solution: Solution) -> None:
    """What no plan can beat, against the best of these."""
    if (bound := solution.bound) is None:
        return
    heading("How far from the best")
    if bound.total_usd is not None:
        totals_usd = [total_usd(solution.case, plan, bound.demurrage_usd_per_day) for plan in solution.plans]
        best_usd = min(totals_usd)
        which = f"plan {totals_usd.index(best_usd) + 1}" if len(totals_usd) > 1 else "this plan"
        if gap(best_usd, bound.total_usd) <= OPTIMAL_GAP:
            say(f"{which.capitalize()} is optimal in total, to {100 * OPTIMAL_GAP:g} %.")
        else:
            saving = _percent(1 - bound.total_usd / best_usd)
            say(f"No plan can be more than {saving} cheaper in total than {which}.")
        say(f"Every plan totals at least {int(bound.total_usd):,} USD.")
    rows = []
    for line in bound.lines:
        best_usd = min(plan.cost_usd + line.usd_per_h * plan.time_h for plan in solution.plans)
        figures = f"{line.usd_per_h:,.0f}", f"{best_usd:,.0f}", f"{int(line.total_usd):,}"
        rows.append((*figures, gap_text(best_usd, line.total_usd)))
    if rows:
        say("Cost plus time at each rate:")
        table((">USD per h", ">best here", ">no plan below", ">gap"), rows)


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
