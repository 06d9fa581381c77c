"""How far a solution's plans can be from the best, in the words of both the summary and the report."""

from math import ceil, inf

from pavp.model.bound import OPTIMAL_GAP, gap, is_beaten
from pavp.planning.choose import total_usd
from pavp.solution import Solution

WRONG_BOUND = "The bound is wrong, because it lies above one of these plans."
LINE_COLUMNS = ("USD per h", "best here", "no plan below", "gap")


def is_bound_wrong(solution: Solution) -> bool:
    """Whether one of the solution's own plans beats its bound, which is then not to be shown."""
    bound = solution.bound
    return bound is not None and any(is_beaten(bound, solution.case, plan) for plan in solution.plans)


def bound_sentences(solution: Solution) -> list[str]:
    """What no plan can beat, against the best of these. If there are `line_rows`, the last leads to them."""
    bound = solution.bound
    if bound is None:
        return []
    if is_bound_wrong(solution):
        return [WRONG_BOUND]
    sentences = []
    if bound.total_usd is not None:
        totals_usd = [total_usd(solution.case, plan, bound.demurrage_usd_per_day) for plan in solution.plans]
        sentences.append(_total_sentence(totals_usd, bound.total_usd))
        sentences.append(f"Every plan totals at least {int(bound.total_usd):,} USD.")
    if bound.lines:
        sentences.append("Cost plus time at each rate:")
    return sentences


def line_rows(solution: Solution) -> list[tuple[str, ...]]:
    """For each line of a front's bound, the texts under `LINE_COLUMNS`."""
    if solution.bound is None or is_bound_wrong(solution):
        return []
    rows: list[tuple[str, ...]] = []
    for line in solution.bound.lines:
        best_usd = min(plan.cost_usd + line.usd_per_h * plan.time_h for plan in solution.plans)
        figures = f"{line.usd_per_h:,.0f}", f"{best_usd:,.0f}", f"{int(line.total_usd):,}"
        rows.append((*figures, gap_text(best_usd, line.total_usd)))
    return rows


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


def _total_sentence(totals_usd: list[float], bound_usd: float) -> str:
    best_usd = min(totals_usd)
    which = "this plan"
    if len(totals_usd) > 1:
        which = f"plan {totals_usd.index(best_usd) + 1}"
    if gap(best_usd, bound_usd) <= OPTIMAL_GAP:
        return f"{which.capitalize()} is optimal in total, to {100 * OPTIMAL_GAP:g} %."
    return f"No plan can be more than {_percent(1 - bound_usd / best_usd)} cheaper in total than {which}."


def _percent(share: float) -> str:
    if share < 0.01:
        return f"{ceil(1e4 * share) / 100:.2f} %"
    return f"{ceil(1e3 * share) / 10:,.1f} %"
