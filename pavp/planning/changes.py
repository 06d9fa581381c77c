"""What differs between an earlier plan and its replacement, in words."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

from pavp.model import Case, Operation, Outage, Parameters, Plan
from pavp.model.case import call_key
from pavp.model.parameters import TOLERANCE_M3, VALVE_KINDS
from pavp.planning.clock import when
from pavp.planning.replan import as_part_of, match_calls

_NOTICEABLE_H = 1 / 120  # times are shown to the minute


def plan_changes(old: Plan, case: Case, new: Plan) -> list[str]:
    """What differs between an earlier plan and its replacement, as `pavp solve --keep` lists it.

    Args:
        old: The earlier plan.
        case: The case as it is now.
        new: A plan for that case.

    Returns:
        A line for each parcel that is dropped or new, or that arrives or is served otherwise.
    """
    calls = match_calls(old, case)
    earlier, dropped = {}, []
    for operation in old.operations:
        if call := calls.get(call_key(operation)):
            earlier[as_part_of(call, operation)] = operation
        else:
            dropped.append(operation)
    old_stays, new_stays = ({call_key(stay): stay for stay in plan.calls} for plan in (old, new))
    before, strays = case.match(earlier)
    lines = [f"{_label(each)}: no longer in the line-up" for each in dropped + strays]
    for row, operation in case.match(new.operations)[0].items():
        if row in before:
            was = earlier[before[row]]
            differences = list(_differences(case, was, operation))
            if new_stays and (old_stay := old_stays.get(call_key(was))):
                stay = new_stays[call_key(operation)]
                differences = differences or [
                    *_moved(case, "moors", old_stay.moor_h, stay.moor_h),
                    *_moved(case, "sails", old_stay.sail_h, stay.sail_h),
                ]
        else:
            differences = [f"new, starts at {when(case, operation.start_h)} at berth {operation.berth}"]
        if differences:
            lines.append(f"{_label(operation)}: {'; '.join(differences)}")
    return lines


def terminal_changes(old: Case, new: Case) -> list[str]:
    """A line for each outage added or lifted, and for each other table of the terminal that differs."""
    before, after = old.terminal, new.terminal
    lines = [f"new outage: {_outage(new, each)}" for each in after.outages if each not in before.outages]
    lines += [f"outage lifted: {_outage(new, each)}" for each in before.outages if each not in after.outages]
    for table in ("berths", "nodes", "pipes", "tanks", "tides", "changeovers"):
        if set(getattr(before, table)) != set(getattr(after, table)):
            lines.append(f"the terminal's {table} have changed")
    if _in_effect(before.parameters) != _in_effect(after.parameters):
        lines.append("the parameters have changed")
    return lines


def _label(operation: Operation) -> str:
    """A call may discharge and load one cargo."""
    return f"{operation.vessel} ({operation.cargo}{', load' * operation.is_load})"


def _in_effect(parameters: Parameters) -> tuple[Parameters, list[tuple[float, float]]]:
    """Equal whether a valve's default price is stated or left out."""
    prices = [(parameters.node_usd(kind), parameters.stroke_kwh(kind)) for kind in VALVE_KINDS]
    return replace(parameters, valve_usd={}, valve_kwh={}), prices


def _outage(case: Case, outage: Outage) -> str:
    until = "for good" if outage.end_h == inf else f"to {when(case, outage.end_h)}"
    what = outage.asset if outage.stops == "all" else f"{outage.stops} at {outage.asset}"
    again = f", every {outage.every_h:g} h" if outage.every_h < inf else ""
    return f"{what} from {when(case, outage.start_h)} {until}{again}"


def _moved(case: Case, verb: str, old_h: float, new_h: float) -> Iterator[str]:
    if abs(new_h - old_h) > _NOTICEABLE_H:
        way = "later" if new_h > old_h else "earlier"
        yield f"{verb} {abs(new_h - old_h):,.2f} h {way}, at {when(case, new_h)}"


def _differences(case: Case, old: Operation, new: Operation) -> Iterator[str]:
    yield from _moved(case, "arrives", old.arrival_h, new.arrival_h)
    yield from _moved(case, "starts", old.start_h, new.start_h)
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
        yield f"{'from' if new.is_load else 'into'} {', '.join(new.tanks)}, was {', '.join(old.tanks)}"
    elif set(old.arms) == set(new.arms) and set(old.pipes) != set(new.pipes):
        yield "another route"
    elif len(new.tanks) > 1 and any(
        abs(new.tanks[tank] - old.tanks[tank]) > TOLERANCE_M3 for tank in new.tanks
    ):
        yield "other shares of its tanks"
