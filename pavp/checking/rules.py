"""The plan checker: the eleven rules of docs/model.md, worked out from the plan alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import isfinite
from typing import NamedTuple

from pavp.checking.routes import route_faults
from pavp.model.case import Case, Parcel
from pavp.model.equations import interference
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_M3, TOLERANCE_USD
from pavp.model.plan import Operation, Plan
from pavp.model.pricing import quote_operation, total
from pavp.model.tank_levels import receipts
from pavp.model.terminal import Terminal

RULE_NAMES = {
    0: "the plan's own figures",
    1: "berth limits",
    2: "arms",
    3: "cargo and owner",
    4: "route shape",
    5: "instruments",
    6: "shares and capacity",
    7: "draining",
    8: "one operation a node",
    9: "one call a berth",
    10: "arrival and deadline",
    11: "outages",
}
_TOTAL_TOLERANCE_H = 1e-3  # a sum of many times, each within TOLERANCE_H


@dataclass(frozen=True)
class Breach:
    """A broken rule. Rule 0 covers the plan's bookkeeping: its operations, names, durations and totals."""

    rule: int
    message: str

    def __str__(self) -> str:
        name = f"rule {self.rule} ({RULE_NAMES[self.rule]})" if self.rule else RULE_NAMES[0]
        return f"{name}: {self.message}"


class _Hold(NamedTuple):
    start_h: float
    end_h: float
    holder: str


def check(case: Case, plan: Plan) -> list[Breach]:
    """Every rule that the plan breaks. An empty list means that the plan is valid."""
    unloads, _ = case.match(plan.operations)
    breaches = [
        Breach(0, f"{parcel.label} is not unloaded")
        for row, parcel in enumerate(case.parcels)
        if row not in unloads
    ]
    breaches += check_operations(case, plan.operations)
    if breaches:
        return breaches  # the totals of a broken plan mean nothing
    totals = total(case, plan.operations)
    if not abs(totals.cost_usd - plan.cost_usd) <= TOLERANCE_USD + 1e-9 * totals.cost_usd:
        breaches.append(Breach(0, f"it costs {totals.cost_usd:,.2f} USD, not {plan.cost_usd:,.2f}"))
    if not abs(totals.time_h - plan.time_h) <= _TOTAL_TOLERANCE_H:
        breaches.append(Breach(0, f"it takes {totals.time_h:,.4f} h, not {plan.time_h:,.4f}"))
    return breaches


def check_operations(case: Case, operations: Iterable[Operation]) -> list[Breach]:
    """Every rule that these operations break, whether or not they make a whole plan."""
    terminal = case.terminal
    matched, strays = case.match(operations)
    breaches = [
        Breach(0, f"{_name(stray)}, arriving at hour {stray.arrival_h:g}, is no parcel of the line-up")
        for stray in strays
    ]
    unloads = {}
    for row, operation in matched.items():
        faults = list(_unknowns(terminal, operation))
        if not faults:
            unloads[row] = operation
            faults = list(_operation_faults(terminal, case.parcels[row], operation))
        breaches += [Breach(rule, f"{_name(operation)}: {fault}") for rule, fault in faults]
    breaches += _call_breaches(case, unloads)
    breaches += _hold_breaches(terminal, _holds(case, unloads))
    breaches += _overflows(terminal, unloads.values())
    return breaches


def _name(operation: Operation) -> str:
    return f"{operation.vessel} ({operation.cargo})"


def _unknowns(terminal: Terminal, operation: Operation) -> Iterator[tuple[int, str]]:
    if operation.berth not in terminal.berth_named:
        yield 1, f"the terminal has no berth {operation.berth}"
    for tank in operation.tanks:
        if tank not in terminal.tank_named:
            yield 3, f"the terminal has no tank {tank}"
    for pipe in operation.pipes:
        if pipe not in terminal.pipe_between:
            yield 4, f"the terminal has no pipe {pipe[0]} → {pipe[1]}"
    if not isfinite(operation.end_h - operation.start_h):
        yield 0, f"it runs from hour {operation.start_h} to hour {operation.end_h}"


def _operation_faults(terminal: Terminal, parcel: Parcel, operation: Operation) -> Iterator[tuple[int, str]]:
    arms, shares = operation.arms, operation.tanks
    if not parcel.may_use_berth(terminal.berth_named[operation.berth]):
        yield 1, f"the vessel is too large for berth {operation.berth}, or is designated to another"
    for arm in arms:
        if arm not in terminal.arms_of[operation.berth]:
            yield 2, f"{arm} is no arm of berth {operation.berth}"
    if not arms or len(set(arms)) < len(arms):
        yield 2, "it uses no arm, or lists one twice"
    elif interference(len(arms), terminal.parameters.arm_interference) <= 0:
        yield 2, f"nothing flows through {len(arms)} arms at once"
    else:
        duration_h = quote_operation(terminal, parcel, operation).duration_h
        if abs(operation.end_h - operation.start_h - duration_h) > TOLERANCE_H:
            yield 0, f"it takes {duration_h:.5f} h, not {operation.end_h - operation.start_h:.5f}"
    for tank, share_m3 in shares.items():
        if not parcel.may_use_tank(terminal.tank_named[tank]):
            yield 3, f"tank {tank} has another cargo or owner, or is not among those designated"
        if not share_m3 > 0:
            yield 6, f"tank {tank} is listed but receives {share_m3:g} m³"
    if not abs(sum(shares.values()) - parcel.volume_m3) <= TOLERANCE_M3:
        yield 6, f"the tanks receive {sum(shares.values()):,.2f} m³ of {parcel.volume_m3:,.2f}"
    yield from route_faults(terminal, parcel.cargo, arms, tuple(shares), operation.pipes)
    if operation.end_h > parcel.deadline_h + TOLERANCE_H:
        yield 10, f"it ends at hour {operation.end_h:.2f}, after its deadline at hour {parcel.deadline_h:.2f}"


def _visits(case: Case, unloads: dict[int, Operation]) -> Iterator[list[Operation]]:
    """The operations of each call, in the order of its parcels."""
    for call in case.calls:
        if visit := [unloads[row] for row in call.parcels if row in unloads]:
            yield visit


def _call_breaches(case: Case, unloads: dict[int, Operation]) -> Iterator[Breach]:
    max_wait_h = case.terminal.parameters.max_wait_h
    for visit in _visits(case, unloads):
        vessel = visit[0].vessel
        for earlier, later in pairwise(visit):
            if earlier.berth != later.berth:
                yield Breach(9, f"{vessel} moves from berth {earlier.berth} to {later.berth}")
            if earlier.end_h > later.start_h + TOLERANCE_H:
                yield Breach(9, f"{vessel} starts on {later.cargo} before its {earlier.cargo} is unloaded")
        wait_h = visit[0].start_h - visit[0].arrival_h
        if wait_h < -TOLERANCE_H:
            yield Breach(10, f"{vessel} starts {-wait_h:.2f} h before it arrives")
        if wait_h > max_wait_h + TOLERANCE_H:
            yield Breach(10, f"{vessel} waits {wait_h:.2f} h; max_wait_h is {max_wait_h:g}")


def _holds(case: Case, unloads: dict[int, Operation]) -> dict[str, list[_Hold]]:
    holds = defaultdict(list)
    for visit in _visits(case, unloads):
        start_h, end_h = min(each.start_h for each in visit), max(each.end_h for each in visit)
        holds[visit[0].berth].append(_Hold(start_h, end_h, visit[0].vessel))
        for operation in visit:
            hold = _Hold(operation.start_h, operation.end_h, _name(operation))
            for node in operation.nodes:
                holds[node].append(hold)
    return holds


def _hold_breaches(terminal: Terminal, holds: dict[str, list[_Hold]]) -> Iterator[Breach]:
    clashes = defaultdict(list)
    for asset, its_holds in holds.items():
        latest, *others = sorted(its_holds)
        for hold in others:
            if hold.start_h < latest.end_h - TOLERANCE_H:
                clashes[9 if asset in terminal.berth_named else 8, latest, hold].append(asset)
            if hold.end_h > latest.end_h:
                latest = hold
    for (rule, first, second), assets in sorted(clashes.items()):
        names = ", ".join(sorted(assets))
        yield Breach(
            rule, f"{first.holder} and {second.holder} both hold {names} at hour {second.start_h:.2f}"
        )
    for outage in terminal.outages:
        for hold in holds.get(outage.asset, ()):
            if hold.start_h < outage.end_h - TOLERANCE_H and outage.start_h < hold.end_h - TOLERANCE_H:
                yield Breach(
                    11, f"{hold.holder} holds {outage.asset} in its outage from hour {outage.start_h:g}"
                )


def _overflows(terminal: Terminal, operations: Iterable[Operation]) -> Iterator[Breach]:
    for name, its_receipts in receipts(terminal, operations).items():
        tank = terminal.tank_named[name]
        for operation, before_m3, after_m3, _ in its_receipts:
            if after_m3 > tank.capacity_m3 + TOLERANCE_M3:
                too_soon = tank.drain_m3h > 0 and operation.tanks[name] <= tank.capacity_m3
                yield Breach(
                    7 if too_soon else 6,
                    f"{_name(operation)}: tank {name} holds {before_m3:,.0f} m³ at hour "
                    f"{operation.start_h:.2f} and would reach {after_m3:,.0f} of {tank.capacity_m3:,.0f}",
                )
