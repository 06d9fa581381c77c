"""Calls that take longer than their berths, lines or tanks are ever open, named before any search.

Durations are the least possible and openings the longest possible, so no call that has a plan is named.
"""

from collections.abc import Collection, Iterator, Sequence
from math import floor, inf

from pavp.model import Berth, Call, Case, Outage, Parcel, Terminal
from pavp.model.equations import interference
from pavp.model.parameters import TOLERANCE_H
from pavp.model.plan import reach
from pavp.model.pricing import quote
from pavp.scheduling.closures import Span, merged

_MOST_REPEATS = 2000  # that are listed for one asset; beyond them it is taken to be open for long enough


def opening_faults(case: Case) -> Iterator[str]:
    """A message for each call that fits between the outages at none of its berths."""
    terminal = case.terminal
    if not terminal.outages:
        return
    for call in case.calls:
        parcels = [case.parcels[row] for row in call.parcels]
        berths = [berth for berth in terminal.berths if all(each.may_use_berth(berth) for each in parcels)]
        berths = [berth for berth in berths if terminal.arms_of[berth.name]]
        reasons = []
        for berth in berths:
            reasons.append(_why_too_short(terminal, call, parcels, berth))
            if not reasons[-1]:
                break
        if reasons and all(reasons):
            yield f"{parcels[0].label}: {'; '.join(reasons[:3])}."


def longest_opening_h(outages: Sequence[Outage], from_h: float) -> float:
    """The longest time after `from_h` between these outages, or more. Those that come once are left out."""
    closes_h = min((outage.start_h for outage in outages if outage.end_h == inf), default=inf)
    repeating = [outage for outage in outages if outage.every_h < inf]
    longest_h = max(0.0, closes_h - from_h)
    if not repeating:
        return longest_h
    period_h = max(outage.every_h for outage in repeating)
    until_h = max(from_h, *(outage.start_h for outage in repeating)) + 3 * period_h
    spans: list[Span] = []
    for outage in repeating:
        first = max(0, floor((from_h - outage.end_h) / outage.every_h))
        last = floor((until_h - outage.start_h) / outage.every_h)
        if len(spans) + last - first > _MOST_REPEATS:
            return longest_h
        for count in range(first, last + 1):
            shift_h = count * outage.every_h
            spans.append((outage.start_h + shift_h, outage.end_h + shift_h))
    openings_h = [0.0]
    hour = from_h
    for start_h, end_h in merged(spans):
        openings_h.append(start_h - hour)
        hour = max(hour, end_h)
    if any(period_h % outage.every_h for outage in repeating):  # they drift apart, and may later coincide
        openings_h.append(min(outage.every_h - (outage.end_h - outage.start_h) for outage in repeating))
    return min(longest_h, max(openings_h))


def _why_too_short(terminal: Terminal, call: Call, parcels: Sequence[Parcel], berth: Berth) -> str:
    """Why the call does not fit between the outages at this berth, or "" if it may."""
    from_h = max(call.arrival_h, 0.0)
    mooring_h = 0.0 if call.alongside_berth else berth.mooring_h
    durations_h = [least_duration_h(terminal, parcel, berth) for parcel in parcels]
    pumping_h = sum(durations_h) if call.parallel == 1 else max(durations_h)
    stay_h = mooring_h + pumping_h + berth.unmooring_h
    outages = terminal.outages_of.get(berth.name, [])
    closed = [outage for outage in outages if outage.stops == "all"]
    if call.alongside_berth and any(
        each.start_h < stay_h - TOLERANCE_H and each.end_h > 0 for each in closed
    ):
        return (
            f"it lies at berth {berth.name}, which has an outage before it can sail. If the ship may stay "
            "there, make that an outage of the berth's arms"
        )
    open_h = longest_opening_h(closed, from_h)
    if stay_h > open_h + TOLERANCE_H:
        return (
            f"it needs berth {berth.name} for {_hours(stay_h)}, but the berth is never open for more than "
            f"{_hours(open_h)}. If ships may stay and pump in the outage, set its stops to 'mooring'"
        )
    moving_h = max(mooring_h, berth.unmooring_h)
    open_h = longest_opening_h(outages, from_h)
    if moving_h > open_h + TOLERANCE_H:
        return (
            f"mooring or unmooring at berth {berth.name} takes {_hours(moving_h)}, but the berth is never "
            f"open to it for more than {_hours(open_h)}"
        )
    for parcel, duration_h in zip(parcels, durations_h, strict=True):
        if reason := _why_no_open_route(terminal, parcel, berth, duration_h):
            return reason
    return ""


def _why_no_open_route(terminal: Terminal, parcel: Parcel, berth: Berth, duration_h: float) -> str:
    too_short_h = {}
    for asset, outages in terminal.outages_of.items():
        if asset not in terminal.berth_named:
            open_h = longest_opening_h(outages, max(parcel.arrival_h, 0.0))
            if duration_h > open_h + TOLERANCE_H:
                too_short_h[asset] = open_h
    if not too_short_h or _is_connected(terminal, parcel, berth, without=too_short_h):
        return ""
    if not _is_connected(terminal, parcel, berth, without=()):
        return ""  # the outages are not the cause
    return (
        f"at berth {berth.name} its {parcel.cargo} needs a route for {_hours(duration_h)}, but every route "
        f"uses {' or '.join(sorted(too_short_h)[:5])}, which is never open for more than "
        f"{_hours(max(too_short_h.values()))}"
    )


def _is_connected(terminal: Terminal, parcel: Parcel, berth: Berth, without: Collection[str]) -> bool:
    """Whether any pipes that carry the cargo join an arm of the berth to one of the parcel's tanks."""
    pipes = [
        (source, target)
        for (source, target), pipe in terminal.pipe_between.items()
        if pipe.carries(parcel.cargo) and source not in without and target not in without
    ]
    arms = terminal.arms_of[berth.name]
    tanks = [tank.name for tank in terminal.tanks if parcel.may_use_tank(tank)]
    if parcel.is_load:
        return not reach(pipes, tanks).isdisjoint(arms)
    return not reach(pipes, arms).isdisjoint(tanks)


def least_duration_h(terminal: Terminal, parcel: Parcel, berth: Berth) -> float:
    """The least time that the parcel's operation can take at a berth that has arms."""
    parameters = terminal.parameters
    counts = range(1, len(parcel.fixed_arms or terminal.arms_of[berth.name]) + 1)
    return min(
        quote(parameters, parcel, berth, count, length_m=0.0, valve_usd=0.0).duration_h
        for count in counts
        if interference(count, parameters.arm_interference) > 0
    )


def _hours(hours: float) -> str:
    return f"{round(hours, 2):,.10g} h"
