"""What differs between an earlier plan and its replacement, in words."""

from collections.abc import Iterator
from dataclasses import replace
from math import fsum, inf

from pavp.model import Case, Operation, Outage, Parameters, Plan, Stay
from pavp.model.case import call_key
from pavp.model.charges import FREE_SHIFT_H
from pavp.model.parameters import TOLERANCE_H, VALVE_KINDS
from pavp.planning.clock import when
from pavp.planning.remainder import match_operations, remainder

_NOTICEABLE_M3 = 1.0  # quantities are shown in whole m³
_NOTICEABLE_SHARE = 0.02  # of a parcel, that goes to another of its tanks


def plan_changes(old: Plan, case: Case, new: Plan) -> list[str]:
    """The changes that matter between an earlier plan and its replacement, as `pavp solve` lists them.

    Times that move by an hour or less do not matter, nor does what the earlier plan had done by hour 0.

    Args:
        old: The earlier plan. It may count from an earlier hour 0.
        case: The case as it is now.
        new: A plan for that case.

    Returns:
        A line for each parcel that is dropped or new, or that arrives or is served otherwise.
    """
    old = remainder(case, old)
    before = match_operations(case, old)
    lines = [f"{parcel_name(each)}: no longer in the line-up" for each in dropped_operations(case, old)]
    old_stays = {call_key(stay): stay for stay in old.calls}
    new_stays = {call_key(stay): stay for stay in new.calls}
    for row, operation in case.match(new.operations)[0].items():
        if row not in before:
            start = when(case, operation.start_h)
            lines.append(f"{parcel_name(operation)}: new, starts at {start} at berth {operation.berth}")
            continue
        has_begun = before[row].start_h < 0 and bool(case.parcels[row].alongside_berth)
        differences = list(_differences(case, before[row], operation, has_begun))
        old_stay = old_stays.get(call_key(before[row]))
        if not differences and old_stay and new_stays:
            differences = list(_stay_differences(case, old_stay, new_stays[call_key(operation)]))
        if differences:
            lines.append(f"{parcel_name(operation)}: {'; '.join(differences)}")
    return lines


def dropped_operations(case: Case, old: Plan) -> list[Operation]:
    """The operations of a plan on the case's clock that have no parcel in its line-up."""
    matched = set(match_operations(case, old).values())
    return [operation for operation in old.operations if operation not in matched]


def parcel_name(operation: Operation) -> str:
    """How a list of changes names a parcel. A call may discharge and load one cargo."""
    return f"{operation.vessel} ({operation.cargo}{', load' * operation.is_load})"


def equipment_change(old: Operation, new: Operation) -> str:
    """How the berth, arms, tanks or route differ; empty if they do not."""
    changes = []
    if old.berth != new.berth:
        changes.append(f"berth {new.berth}, was {old.berth}")
    elif set(old.arms) != set(new.arms):
        changes.append(f"arms {', '.join(new.arms)}, was {', '.join(old.arms)}")
    if old.tanks.keys() != new.tanks.keys():
        changes.append(
            f"{'from' if new.is_load else 'into'} {', '.join(new.tanks)}, was {', '.join(old.tanks)}"
        )
    if not changes and set(old.pipes) != set(new.pipes):
        changes.append("another route")
    return "; ".join(changes)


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


def _in_effect(parameters: Parameters) -> tuple[Parameters, list[tuple[float, float]]]:
    """Equal whether a valve's default price is stated or left out."""
    prices = [(parameters.node_usd(kind), parameters.stroke_kwh(kind)) for kind in VALVE_KINDS]
    return replace(parameters, valve_usd={}, valve_kwh={}), prices


def _outage(case: Case, outage: Outage) -> str:
    until = "for good" if outage.end_h == inf else f"to {when(case, outage.end_h)}"
    what = outage.asset if outage.stops == "all" else f"{outage.stops} at {outage.asset}"
    again = f", every {outage.every_h:g} h" if outage.every_h < inf else ""
    return f"{what} from {when(case, outage.start_h)} {until}{again}"


def _matters(hours: float) -> bool:
    return abs(hours) > FREE_SHIFT_H + TOLERANCE_H


def _moved(case: Case, verb: str, old_h: float, new_h: float) -> Iterator[str]:
    if _matters(new_h - old_h):
        way = "later" if new_h > old_h else "earlier"
        yield f"{verb} {abs(new_h - old_h):,.2f} h {way}, at {when(case, new_h)}"


def _stay_differences(case: Case, old: Stay, new: Stay) -> Iterator[str]:
    yield from _moved(case, "moors", max(0.0, old.moor_h), new.moor_h)
    yield from _moved(case, "sails", old.sail_h, new.sail_h)


def _differences(case: Case, old: Operation, new: Operation, has_begun: bool) -> Iterator[str]:
    yield from _moved(case, "arrives", old.arrival_h, new.arrival_h)
    if has_begun:  # the new operation may be only the rest of it
        yield from _moved(case, "goes on", 0.0, new.start_h)
        yield from _moved(case, "ends", old.end_h, new.end_h)
    else:
        yield from _moved(case, "starts", old.start_h, new.start_h)
        yield from _other_size(old, new)
    if change := equipment_change(old, new):
        yield change
    elif not has_begun and _moved_share(old, new) > _NOTICEABLE_SHARE:
        yield "other shares of its tanks"


def _other_size(old: Operation, new: Operation) -> Iterator[str]:
    longer_h = (new.end_h - new.start_h) - (old.end_h - old.start_h)
    if _matters(longer_h):
        yield f"takes {abs(longer_h):,.2f} h {'more' if longer_h > 0 else 'less'}"
    old_m3 = fsum(old.tanks.values())
    new_m3 = fsum(new.tanks.values())
    if abs(new_m3 - old_m3) >= _NOTICEABLE_M3:
        yield f"{new_m3:,.0f} m³, was {old_m3:,.0f}"


def _moved_share(old: Operation, new: Operation) -> float:
    """The largest change in the part of the parcel that one of its tanks gets."""
    old_m3 = fsum(old.tanks.values())
    new_m3 = fsum(new.tanks.values())
    return max(abs(new.tanks[tank] / new_m3 - old.tanks[tank] / old_m3) for tank in new.tanks)
