"""Why an operation does not fit, in words."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf

from pavp.jit import Record
from pavp.model import Parcel, Terminal
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.closures import outage_spans
from pavp.scheduling.pins import advice_on_start
from pavp.scheduling.timetable import SLACK_H


def describe_misfit(backlog: Backlog, number: int, operation: Record, held: Sequence[str]) -> str:
    """A sentence on every rule that a placed operation breaks. `held` names its berth, tanks and lines."""
    parcel = backlog.all_parcels[number]
    lack = "cargo" if parcel.is_load else "room"
    reasons = []
    misses_pin = operation.late_h and operation.start_h > operation.latest_start_h
    if misses_pin and parcel.under_way:
        reasons.append(
            f"is under way, but has a free route and enough {lack} in its tanks only at hour "
            f"{operation.start_h:.2f}"
        )
    elif misses_pin:
        reasons.append(
            f"can start only at hour {operation.start_h:.2f}, after its fixed_start at hour "
            f"{parcel.fixed_start_h:.2f}"
        )
    if operation.late_h and operation.end_h > parcel.deadline_h + SLACK_H:
        reasons.append(f"ends {operation.end_h - parcel.deadline_h:.2f} h after its deadline")
    if operation.overwait_h:
        reasons.append(f"waits {operation.overwait_h:.2f} h more than max_wait_h")
    if operation.unplaced_h:
        tanks = ", ".join(asset for asset in held if asset in backlog.terminal.tank_named)
        reasons.append(f"finds no {lack} for {operation.unplaced_h * parcel.pump_m3h:,.0f} m³ in {tanks}")
    if operation.closed_h:
        reasons.append(_why_closed(backlog.terminal, operation, held))
    if operation.unrouted:
        reasons.append("has no route found that joins its arms and tanks")
    return f"{parcel.label}: {'; '.join(reasons)}.{_advice(backlog.terminal, parcel, operation, held[0])}"


def _advice(terminal: Terminal, parcel: Parcel, operation: Record, berth: str) -> str:
    """What to change in today's state, if that is what does not fit."""
    if parcel.alongside_berth and _why_out(terminal, berth, berth, 0.0, operation.frees_berth_h):
        return " If the ship may stay there, make that an outage of the berth's arms."
    if operation.excess_h > max(0.0, operation.end_h - parcel.deadline_h):
        return advice_on_start(parcel)
    return ""


def _why_closed(terminal: Terminal, operation: Record, held: Sequence[str]) -> str:
    berth = held[0]
    if reason := _why_out(terminal, berth, f"berth {berth}", operation.moor_h, operation.frees_berth_h):
        return reason
    for asset in held[1:]:
        if reason := _why_out(terminal, asset, asset, operation.start_h, operation.end_h):
            return reason
    if terminal.berth_named[berth].approach_depth_m < inf:
        return f"finds no time to moor and to sail at which the tide is high enough and berth {berth} is open"
    return f"finds no time to moor and to sail at which berth {berth} is free and open"


def _why_out(terminal: Terminal, asset: str, name: str, from_h: float, to_h: float) -> str:
    """How the asset's outages keep it from being used between two hours; empty if they do not."""
    outages = [outage for outage in terminal.outages_of.get(asset, ()) if outage.stops == "all"]
    for outage in outages:
        if outage.end_h == inf and outage.start_h < to_h:
            return (
                f"needs {name} until hour {to_h:.2f}, but it is out for good from hour {outage.start_h:.2f}"
            )
    periods_h = [outage.every_h for outage in outages if outage.every_h < inf]
    spans = outage_spans(terminal, asset, to_h + 2 * max(periods_h, default=0.0))
    longest_h = max((later[0] - earlier[1] for earlier, later in pairwise(spans)), default=0.0)
    if periods_h and longest_h < to_h - from_h:
        return f"needs {name} for {to_h - from_h:.2f} h, but it is never open for more than {longest_h:.2f} h"
    for out_h, back_h in spans:
        if out_h < to_h and from_h < back_h:
            return f"needs {name} until hour {to_h:.2f}, but it is out from hour {out_h:.2f} to {back_h:.2f}"
    return ""
