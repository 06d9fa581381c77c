"""From a case and its best plans to a bound, within a time."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from math import fsum
from threading import Event
from time import monotonic

from pavp.bounds.clock import Clock
from pavp.bounds.lagrangian.prices import compile_kernel
from pavp.bounds.milp.highs import start_highs
from pavp.bounds.problem import PartialPlan, Problem
from pavp.bounds.proof import Proof, rounded_down_usd
from pavp.bounds.tariff import Tariff
from pavp.bounds.time_sharing import work_on
from pavp.checking.rules import check
from pavp.model import Case, Plan
from pavp.model.bound import Bound, Line, is_beaten
from pavp.model.case import call_key
from pavp.model.parameters import TOLERANCE_USD
from pavp.model.pricing import plan_visits, priced_plan

LINE_RATES_USD_PER_H = (0.0, 100.0, 300.0, 1000.0, 3000.0, 10_000.0)

_DROPPED = (
    "The bound was dropped, because it lies above a plan that keeps every rule. The plans are not affected. "
    "This is a fault in pavp or in its solver; please report it with the case."
)


def start_clock(seconds: float, stop: Event, on_progress: Callable[[float], None] = lambda _: None) -> Clock:
    """The clock of a bound. Compiling, which happens once, and starting HiGHS come before it."""
    if not stop.is_set():
        compile_kernel()
        start_highs(stop)
    began_s = monotonic()
    return Clock(began_s + seconds, stop, lambda: on_progress(min(1.0, (monotonic() - began_s) / seconds)))


def find_bound(
    case: Case,
    plans: Sequence[Plan],
    clock: Clock,
    *,
    has_lines: bool,
    demurrage_usd_per_day: float | None = None,
    threads: int = 1,
    in_hand: Sequence[Plan] = (),
) -> tuple[Bound | None, list[Plan]]:
    """A bound on the total where time has a price, and on a front's lines; and any better plans met.

    `plans` must be valid. Last of all, the bound is compared with them, with the better plans, and with the
    valid ones among `in_hand`. If it lies above any, there is a RuntimeWarning, and the bound is None.
    """
    problem = Problem(case)
    total = Tariff.of_total(case, demurrage_usd_per_day)
    has_total = not has_lines or any(total.usd_per_h)
    lines = {rate: Tariff.of_line(case, rate) for rate in LINE_RATES_USD_PER_H if has_lines}
    tariffs = list(lines.values())
    if has_total:
        tariffs.insert(0, total)

    best_plans = {tariff: min(plans, key=lambda plan: tariff.value_usd(case, plan)) for tariff in tariffs}
    proofs: dict[Tariff, list[Proof]] = {}
    for tariff, plan in best_plans.items():
        if clock.left_s or not proofs:  # the first is begun in any case
            proofs[tariff] = _begin_proofs(problem, tariff, plan)
    work_on(_worth_working_on(proofs, best_plans), clock, threads)

    better = []
    bounds_usd = {}
    for tariff, of_groups in proofs.items():
        plan = _improved(case, tariff, best_plans[tariff], of_groups)
        if plan is not best_plans[tariff]:
            better.append(plan)
        groups_usd = fsum(proof.bound_usd for proof in of_groups)
        bounds_usd[tariff] = rounded_down_usd(problem.fixed_usd(tariff) + groups_usd)
    found = _lines({rate: bounds_usd[tariff] for rate, tariff in lines.items() if tariff in bounds_usd})
    bound = Bound(lines=found)
    if has_total:
        bound = Bound(bounds_usd[total], found, demurrage_usd_per_day)

    is_refuted = any(proof.is_refuted for of_groups in proofs.values() for proof in of_groups)
    below = [plan for plan in (*plans, *better, *in_hand) if is_beaten(bound, case, plan)]
    if is_refuted or any(not check(case, plan) for plan in below):
        warnings.warn(_DROPPED, RuntimeWarning, stacklevel=2)
        return None, better
    return bound, better


def _begin_proofs(problem: Problem, tariff: Tariff, plan: Plan) -> list[Proof]:
    """A proof for each group of calls, which aims at what they add in this plan."""
    values_usd = problem.values_usd(plan, tariff)
    served = plan_visits(problem.case, plan)
    proofs = []
    for calls in problem.groups:
        known_usd = fsum(values_usd[call.number] for call in calls)
        until_h = max(served[call.number].stay.sail_h for call in calls)
        proofs.append(Proof(problem, calls, tariff, known_usd, until_h))
    return proofs


def _worth_working_on(proofs: Mapping[Tariff, list[Proof]], best_plans: Mapping[Tariff, Plan]) -> list[Proof]:
    """Where one plan is best at every rate and none can cost less, the steepest line gives the others."""
    tariffs = list(proofs)
    steepest = tariffs[-1]
    for place, tariff in enumerate(tariffs):
        is_cheapest = not any(tariff.usd_per_h) and all(proof.is_closed for proof in proofs[tariff])
        if is_cheapest and best_plans[steepest].cost_usd <= best_plans[tariff].cost_usd + TOLERANCE_USD:
            return [proof for each in (*tariffs[:place], steepest) for proof in proofs[each]]
    return [proof for of_groups in proofs.values() for proof in of_groups]


def _improved(case: Case, tariff: Tariff, plan: Plan, proofs: Sequence[Proof]) -> Plan:
    """The plan, with whatever the proofs found that makes it better and keeps it valid."""
    for proof in proofs:
        if proof.found:
            other = _joined(case, proof.found, plan)
            gain_usd = tariff.value_usd(case, plan) - tariff.value_usd(case, other)
            if gain_usd > TOLERANCE_USD and not check(case, other):
                plan = other
    return plan


def _joined(case: Case, partial: PartialPlan, plan: Plan) -> Plan:
    """The plan, with the partial plan in place of what it has for those calls."""
    planned = set(map(call_key, partial.stays))
    operations = [each for each in plan.operations if call_key(each) not in planned or each in case.kept]
    stays = [stay for stay in plan.calls if call_key(stay) not in planned]
    return priced_plan(case, [*operations, *partial.operations], [*stays, *partial.stays])


def _lines(bounds_usd: Mapping[float, float]) -> tuple[Line, ...]:
    """The least value is concave in the rate, so a chord between two bounds is a bound too."""
    best_usd = dict(bounds_usd)
    for low, rate, high in combinations(sorted(bounds_usd), 3):
        chord_usd = bounds_usd[low] + (bounds_usd[high] - bounds_usd[low]) * (rate - low) / (high - low)
        best_usd[rate] = max(best_usd[rate], chord_usd)
    return tuple(Line(rate, usd) for rate, usd in best_usd.items())
