"""The plan checker: the rules of docs/model.md, worked out from the plan alone."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf, isfinite

from pavp.checking.breach import Breach, named
from pavp.checking.calls import call_breaches
from pavp.checking.holds import hold_breaches
from pavp.checking.operations import operation_faults, unknowns
from pavp.checking.state import alongside_breaches, last_cargo_breaches
from pavp.checking.stock import stock_breaches
from pavp.model.case import Case, call_key
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD
from pavp.model.plan import Operation, Plan, Stay
from pavp.model.pricing import Visit, total, visits

__all__ = ["Breach", "check", "check_operations"]

_TOTAL_TOLERANCE_H = 1e-3  # a sum of many times, each within TOLERANCE_H


def check(case: Case, plan: Plan) -> list[Breach]:
    """Every rule that the plan breaks. An empty list means that the plan is valid."""
    pumped, strays = case.match(plan.operations)
    breaches = [
        Breach(0, f"{parcel.label} is not {'loaded' if parcel.is_load else 'unloaded'}")
        for row, parcel in enumerate(case.parcels)
        if row not in pumped
    ]
    breaches += [Breach(0, f"{stay.vessel} never sails") for stay in plan.calls if stay.sail_h == inf]
    breaches += _breaches(case, pumped, strays, plan.calls, is_whole=True)
    if not all(breach.was_allowed for breach in breaches):
        return breaches  # the totals of a broken plan mean nothing
    try:
        totals = total(case, plan.operations, plan.calls)
    except OverflowError:
        totals = None
    if totals is None or not isfinite(totals.cost_usd):
        return [*breaches, Breach(0, "its cost or time is too large to add up")]
    if not abs(totals.cost_usd - plan.cost_usd) <= TOLERANCE_USD + 1e-9 * totals.cost_usd:
        breaches.append(Breach(0, f"it costs {totals.cost_usd:,.2f} USD, not {plan.cost_usd:,.2f}"))
    if not abs(totals.time_h - plan.time_h) <= _TOTAL_TOLERANCE_H:
        breaches.append(Breach(0, f"it takes {totals.time_h:,.4f} h, not {plan.time_h:,.4f}"))
    return breaches


def check_operations(
    case: Case, operations: Iterable[Operation], calls: Iterable[Stay] | None = None
) -> list[Breach]:
    """Every rule that the beginning of a plan breaks. `calls` are by default the case's kept stays.

    A stay with an infinite `sail_h` is still alongside at the case's `now_h`.
    """
    stays = case.kept_stays if calls is None else tuple(calls)
    return _breaches(case, *case.match(operations), stays, is_whole=False)


def _breaches(
    case: Case,
    pumped: Mapping[int, Operation],
    strays: Sequence[Operation],
    stays: Sequence[Stay],
    is_whole: bool,
) -> list[Breach]:
    terminal = case.terminal
    breaches = [
        Breach(0, f"{named(stray)}, arriving at hour {stray.arrival_h:g}, is no parcel of the line-up")
        for stray in strays
    ]
    known = {}
    for row, operation in pumped.items():
        faults = list(unknowns(terminal, operation))
        if not faults:
            known[row] = operation
            faults = list(operation_faults(terminal, case.parcels[row], operation))
        breaches += [Breach(rule, f"{named(operation)}: {fault}") for rule, fault in faults]
    sound_stays, unmet = [], {call_key(call) for call in case.calls} if stays else set()
    for stay in stays:
        if fault := _stay_fault(case, stay, call_key(stay) in unmet):
            breaches.append(
                Breach(0, f"the stay of {stay.vessel}, arriving at hour {stay.arrival_h:g}, {fault}")
            )
        else:
            sound_stays.append(stay)
        unmet.discard(call_key(stay))
    served = visits(case, known, sound_stays)
    if not is_whole:
        served = [_as_begun(visit) for visit in served]
    breaches += call_breaches(terminal, served)
    breaches += hold_breaches(terminal, served, case.now_h)
    breaches += stock_breaches(terminal, known.values())
    breaches += alongside_breaches(served)
    breaches += last_cargo_breaches(terminal, known.values())
    if is_whole and (case.kept or case.now_h > -inf):
        breaches += _replanning_breaches(case, served)
    return breaches


def _stay_fault(case: Case, stay: Stay, has_a_call: bool) -> str:
    if not has_a_call:
        return "is of no call of the line-up, or is listed twice"
    if stay.berth and stay.berth not in case.terminal.berth_named:
        return f"is at berth {stay.berth}, which the terminal does not have"
    if not (isfinite(stay.moor_h) and stay.sail_h > -inf):
        return f"runs from hour {stay.moor_h} to hour {stay.sail_h}"
    return ""


def _as_begun(visit: Visit) -> Visit:
    """A call with parcels still to pump has not sailed."""
    is_done = len(visit.operations) == len(visit.call.parcels)
    return visit if is_done else visit._replace(stay=replace(visit.stay, sail_h=inf))


def _replanning_breaches(case: Case, served: Sequence[Visit]) -> Iterator[Breach]:
    """Rule 19: what has begun stays as it was, and nothing else begins before `now_h`."""
    kept, kept_stays = set(case.kept), {call_key(stay): stay for stay in case.kept_stays}
    planned = {operation for visit in served for operation in visit.operations}
    too_early_h, now = case.now_h - TOLERANCE_H, f"the replan at hour {case.now_h:.2f}"
    for operation in case.kept:
        if operation not in planned:
            yield Breach(
                19, f"{named(operation)}, which started at hour {operation.start_h:.2f}, is not kept"
            )
    for call, stay, berth, operations in served:
        for operation in operations:
            if operation.start_h < too_early_h and operation not in kept:
                yield Breach(19, f"{named(operation)} starts at hour {operation.start_h:.2f}, before {now}")
        was = kept_stays.get(call_key(call))
        if was is None:
            first_h = min((each.start_h for each in operations), default=inf)
            if stay.moor_h < too_early_h <= first_h and not call.alongside_berth:
                yield Breach(19, f"{call.vessel} moors at hour {stay.moor_h:.2f}, before {now}")
        elif abs(stay.moor_h - was.moor_h) > TOLERANCE_H or was.berth not in ("", berth.name):
            yield Breach(
                19, f"{call.vessel} moored at berth {was.berth} at hour {was.moor_h:.2f}; that is not kept"
            )
        elif was.sail_h < inf:
            if abs(stay.sail_h - was.sail_h) > TOLERANCE_H:
                yield Breach(19, f"{call.vessel} sailed at hour {was.sail_h:.2f}; that is not kept")
        elif (leaves_h := stay.sail_h - berth.unmooring_h) < too_early_h:
            yield Breach(19, f"{call.vessel} unmoors at hour {leaves_h:.2f}, before {now}")
