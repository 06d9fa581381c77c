"""From a case and its best plans to a bound, within a time."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from math import fsum
from threading import Event, Lock
from time import monotonic

from pavp.bounds.clock import Clock
from pavp.bounds.prices import compile_kernel
from pavp.bounds.problem import Problem, Tariff
from pavp.bounds.proof import Piece, Proof
from pavp.checking.rules import check
from pavp.model import Case, Plan
from pavp.model.bound import Bound, Line
from pavp.model.case import call_key
from pavp.model.parameters import TOLERANCE_USD
from pavp.model.pricing import plan_visits, priced_plan

LINE_RATES_USD_PER_H = (0.0, 100.0, 300.0, 1000.0, 3000.0, 10_000.0)
SMALL_PARCELS = 12  # so few go to the integer program early
_MOST_PARCELS = 45  # and so many, if the prices leave time
_TURN_S = 0.25


def start_clock(seconds: float, stop: Event, on_progress: Callable[[float], None] = lambda _: None) -> Clock:
    """The clock of a bound. Compiling, which happens once, comes before it."""
    if not stop.is_set():
        compile_kernel()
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
) -> tuple[Bound, list[Plan]]:
    """A bound on the total where time has a price, and on a front's lines; and any better plans met.

    `plans` must be valid.
    """
    problem, total = Problem(case), Tariff.of_total(case, demurrage_usd_per_day)
    has_total = not has_lines or any(total.usd_per_h)
    lines = {rate: Tariff.of_line(case, rate) for rate in LINE_RATES_USD_PER_H if has_lines}
    tariffs = list(dict.fromkeys([total] * has_total + [*lines.values()]))
    bounds_usd, better = _bound_tariffs(problem, plans, tariffs, clock, threads)
    found = _lines({rate: bounds_usd[tariff] for rate, tariff in lines.items() if tariff in bounds_usd})
    if not has_total:
        return Bound(lines=found), better
    return Bound(bounds_usd[total], found, demurrage_usd_per_day), better


def _bound_tariffs(
    problem: Problem, plans: Sequence[Plan], tariffs: Sequence[Tariff], clock: Clock, threads: int
) -> tuple[dict[Tariff, float], list[Plan]]:
    """A bound at each tariff that there is time to begin on; at the first in any case."""
    proofs: dict[Tariff, list[Proof]] = {}
    bases = {tariff: min(plans, key=lambda plan: tariff.value_usd(problem.case, plan)) for tariff in tariffs}
    for tariff, plan in bases.items():
        if proofs and not clock.left_s:
            break
        values_usd, served = problem.values_usd(plan, tariff), plan_visits(problem.case, plan)
        proofs[tariff] = [
            Proof(
                problem,
                calls,
                tariff,
                known_usd=fsum(values_usd[call.number] for call in calls),
                until_h=max(served[call.number].stay.sail_h for call in calls),
            )
            for calls in problem.parts
        ]
    _work(_worth_working_on(proofs, bases), clock, threads)
    better = []
    for tariff, its in proofs.items():
        plan = bases[tariff]
        for piece in (proof.found for proof in its if proof.found):
            other = joined(problem.case, piece, plan)
            gain_usd = tariff.value_usd(problem.case, plan) - tariff.value_usd(problem.case, other)
            plan = other if gain_usd > TOLERANCE_USD and not check(problem.case, other) else plan
        better += [plan] if plan is not bases[tariff] else []
    totals_usd = {t: problem.fixed_usd(t) + fsum(each.bound_usd for each in its) for t, its in proofs.items()}
    return {t: max(0.0, usd * (1 - 1e-6) - TOLERANCE_USD) for t, usd in totals_usd.items()}, better


def _worth_working_on(proofs: dict[Tariff, list[Proof]], bases: dict[Tariff, Plan]) -> list[Proof]:
    """Where one plan is best at every rate and none can cost less, the steepest line gives the others."""
    tariffs = list(proofs)
    for place, tariff in enumerate(tariffs):
        is_cheapest = not any(tariff.usd_per_h) and all(proof.is_closed for proof in proofs[tariff])
        if is_cheapest and bases[tariffs[-1]].cost_usd <= bases[tariff].cost_usd + TOLERANCE_USD:
            return [proof for each in (*tariffs[:place], tariffs[-1]) for proof in proofs[each]]
    return [proof for its in proofs.values() for proof in its]


def _work(proofs: Sequence[Proof], clock: Clock, threads: int) -> None:
    small = [proof for proof in proofs if proof.parcel_count <= SMALL_PARCELS]
    _price(proofs, clock.share(0.15, 4 * _TURN_S * len(proofs)), threads)
    _solve(
        small,
        clock.share(0.6 * len(small) / max(1, len(proofs)) if len(small) < len(proofs) else 0.8),
        threads,
    )
    _price(proofs, clock, threads)
    _solve([p for p in proofs if p.parcel_count <= _MOST_PARCELS and p not in small], clock, threads)


def _price(proofs: Sequence[Proof], clock: Clock, threads: int) -> None:
    """Each takes turns, in proportion to its size."""
    waiting, lock = list(proofs), Lock()

    def take_turns(_: int) -> None:
        while clock.left_s:
            with lock:
                waiting.sort(key=lambda each: each.spent_s / each.parcel_count)
                if not waiting:
                    return
                proof = waiting.pop(0)
            proof.price(clock.share(1.0, _TURN_S))
            with lock:
                waiting.extend([] if proof.is_closed or proof.prices.is_done else [proof])

    _in_threads(take_turns, range(threads), threads, clock)


def _solve(proofs: Sequence[Proof], clock: Clock, threads: int) -> None:
    """The smallest first; what one leaves of its time goes to the others."""
    todo = sorted((proof for proof in proofs if not proof.is_closed), key=lambda proof: proof.parcel_count)
    _in_threads(
        lambda n: todo[n].solve(clock.share(threads / (len(todo) - n))), range(len(todo)), threads, clock
    )


def _in_threads(work: Callable[[int], None], numbers: Iterable[int], threads: int, clock: Clock) -> None:
    with ThreadPoolExecutor(threads) as pool:
        try:
            list(pool.map(work, numbers))
        except BaseException:
            clock.stop.set()  # or leaving the pool would wait out the time
            raise


def _lines(bounds_usd: dict[float, float]) -> tuple[Line, ...]:
    """The least value is concave in the rate, so a chord between two bounds is one too."""
    best_usd = dict(bounds_usd)
    for low, rate, high in combinations(sorted(bounds_usd), 3):
        chord_usd = bounds_usd[low] + (bounds_usd[high] - bounds_usd[low]) * (rate - low) / (high - low)
        best_usd[rate] = max(best_usd[rate], chord_usd)
    return tuple(Line(rate, usd) for rate, usd in best_usd.items())


def joined(case: Case, piece: Piece, plan: Plan) -> Plan:
    """The plan, with the piece in place of what it has for those calls."""
    operations, stays = piece
    planned = set(map(call_key, stays))
    others = [each for each in plan.operations if call_key(each) not in planned or each in case.kept]
    others_stays = [stay for stay in plan.calls if call_key(stay) not in planned]
    return priced_plan(case, [*others, *operations], [*others_stays, *stays])
