"""How far plans can be from the best, and from a packaged case's record, as the terminal shows it."""

from collections.abc import Sequence

from pavp.cli.console import counted, heading, note, say, table
from pavp.io.cases.packaged import CASE_NAMES, RECORD_USD_PER_DAY, best_known_front, best_known_total_usd
from pavp.model import Case, Plan
from pavp.model.front import no_worse
from pavp.model.parameters import TOLERANCE_USD
from pavp.planning import gaps
from pavp.planning.choose import total_usd
from pavp.solution import Solution


def print_bound(solution: Solution) -> None:
    """What no plan can beat, against the best of these. A bound that one of them beats is not shown."""
    if solution.bound is None:
        return
    if gaps.is_bound_wrong(solution):
        note(f"warning: {gaps.WRONG_BOUND}", "yellow")
        return
    heading("How far from the best")
    for sentence in gaps.bound_sentences(solution):
        say(sentence)
    if rows := gaps.line_rows(solution):
        table([f">{column}" for column in gaps.LINE_COLUMNS], rows)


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
