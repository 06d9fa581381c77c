"""What differs between an earlier plan and its replacement, in words."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

from pavp.model import Case, Operation, Outage, Parameters, Plan
from pavp.model.parameters import TOLERANCE_M3, VALVE_KINDS
from pavp.planning.clock import when
from pavp.planning.replan import as_part_of, match_calls

_NOTICEABLE_H = 1 / 120  # times are shown to the minute


def plan_changes(old: Plan, case: Case, new: Plan) -> list[str]:
    """A line for each parcel that is dropped, new, or arrives or unloads otherwise. `new` solves `case`."""
    calls = match_calls(old, case)
    earlier, dropped = {}, []
    for operation in old.operations:
        if call := calls.get((operation.vessel, operation.arrival_h)):
            earlier[as_part_of(call, operation)] = operation
        else:
            dropped.append(operation)
    before, strays = case.match(earlier)
    lines = [f"{each.vessel} ({each.cargo}): no longer in the line-up" for each in dropped + strays]
    for row, operation in case.match(new.operations)[0].items():
        if row in before:
            differences = list(_differences(case, earlier[before[row]], operation))
        else:
            differences = [f"new, starts at {when(case, operation.start_h)} at berth {operation.berth}"]
        if differences:
            lines.append(f"{operation.vessel} ({operation.cargo}): {'; '.join(differences)}")
    return lines


def terminal_changes(old: Case, new: Case) -> list[str]:
    """A line for each outage added or lifted, and for each other table of the terminal that differs."""
    before, after = old.terminal, new.terminal
    lines = [f"new outage: {_outage(new, each)}" for each in after.outages if each not in before.outages]
    lines += [f"outage lifted: {_outage(new, each)}" for each in before.outages if each not in after.outages]
    for table in ("berths", "nodes", "pipes", "tanks"):
        if set(getattr(before, table)) != set(getattr(after, table)):
            lines.append(f"the terminal's {table} have changed")
    if _in_effect(before.parameters) != _in_effect(after.parameters):
        lines.append("the parameters have changed")
    return lines


def _in_effect(parameters: Parameters) -> tuple[Parameters, list[tuple[float, float]]]:
    """Equal whether a valve's default price is stated or left out."""
    prices = [(parameters.node_usd(kind), parameters.stroke_kwh(kind)) for kind in VALVE_KINDS]
    return replace(parameters, valve_usd={}, valve_kwh={}), prices


def _outage(case: Case, outage: Outage) -> str:
    until = "for good" if outage.end_h == inf else f"to {when(case, outage.end_h)}"
    return f"{outage.asset} from {when(case, outage.start_h)} {until}"


def _differences(case: Case, old: Operation, new: Operation) -> Iterator[str]:
    for verb, old_h, new_h in (
        ("arrives", old.arrival_h, new.arrival_h),
        ("starts", old.start_h, new.start_h),
    ):
        if abs(new_h - old_h) > _NOTICEABLE_H:
            direction = "later" if new_h > old_h else "earlier"
            yield f"{verb} {abs(new_h - old_h):,.2f} h {direction}, at {when(case, new_h)}"
    longer_h = (new.end_h - new.start_h) - (old.end_h - old.start_h)
    if abs(longer_h) > _NOTICEABLE_H:
        yield f"takes {abs(longer_h):,.2f} h {'more' if longer_h > 0 else 'less'}"
    old_m3, new_m3 = sum(old.tanks.values()), sum(new.tanks.values())
    if abs(new_m3 - old_m3) > TOLERANCE_M3:
        yield f"{new_m3:,.0f} m³, was {old_m3:,.0f}"
    if old.berth != new.berth:
        yield f"berth {new.berth}, was {old.berth}"
    elif set(old.arms) != set(new.arms):
        yield f"arms {', '.join(new.arms)}, was {', '.join(old.arms)}"
    if old.tanks.keys() != new.tanks.keys():
        yield f"into {', '.join(new.tanks)}, was {', '.join(old.tanks)}"
    elif set(old.arms) == set(new.arms) and set(old.pipes) != set(new.pipes):
        yield "another route"
    elif len(new.tanks) > 1 and any(
        abs(new.tanks[tank] - old.tanks[tank]) > TOLERANCE_M3 for tank in new.tanks
    ):
        yield "other shares of its tanks"
