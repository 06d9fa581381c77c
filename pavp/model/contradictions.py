"""What a line-up says of today's state and of pins that cannot be true together (rules 20 to 22).

Each message names the parcel, the column and the value, so the readers show them as they are.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from pavp.model.parameters import TOLERANCE_H
from pavp.model.terminal import Terminal

if TYPE_CHECKING:
    from pavp.model.case import Call, Case, Parcel


def pin_contradictions(parcel: "Parcel") -> Iterator[str]:
    """What is wrong between one parcel's pins and its other hours. The parcel is not named."""
    if len(set(parcel.fixed_arms)) < len(parcel.fixed_arms):
        yield "fixed_arms lists an arm twice"
    if parcel.under_way and parcel.not_before_h > TOLERANCE_H:
        yield f"it is under way at hour 0, but not_before is hour {parcel.not_before_h:g}; clear one of them"
    if parcel.not_before_h >= parcel.deadline_h:
        yield f"not_before is hour {parcel.not_before_h:g}, but its deadline is hour {parcel.deadline_h:g}"
    if parcel.fixed_start_h is None:
        return
    pinned = f"fixed_start is hour {parcel.fixed_start_h:g}"
    if parcel.under_way and abs(parcel.fixed_start_h) > TOLERANCE_H:
        yield f"it is under way at hour 0, but {pinned}; clear one of them"
    elif parcel.fixed_start_h < -TOLERANCE_H:
        yield f"{pinned}, which is past; clear it, and if pumping has begun set under_way to yes"
    elif parcel.fixed_start_h < parcel.arrival_h - TOLERANCE_H:
        yield f"{pinned}, before its arrival at hour {parcel.arrival_h:g}"
    elif parcel.fixed_start_h < parcel.not_before_h - TOLERANCE_H:
        yield f"{pinned}, but not_before is hour {parcel.not_before_h:g}"
    elif parcel.fixed_start_h >= parcel.deadline_h:
        yield f"{pinned}, but its deadline is hour {parcel.deadline_h:g}"


def call_contradictions(case: "Case") -> Iterator[str]:
    """What is wrong between the parcels of a call, between calls, and between a call and the terminal."""
    alongside_at: dict[str, Parcel] = {}
    first_of_vessel: dict[str, Parcel] = {}
    for call in case.calls:
        parcels = [case.parcels[row] for row in call.parcels]
        first = parcels[0]
        yield from _under_way_contradictions(call, parcels)
        yield from _order_contradictions(parcels)
        yield from _arm_contradictions(case.terminal, call, parcels)
        earlier = first_of_vessel.setdefault(call.vessel, first)
        if not call.alongside_berth:
            continue
        yield from _alongside_contradictions(case.terminal, call, parcels)
        if earlier is not first:
            yield (
                f"{first.label} is alongside, but {earlier.label} is an earlier call of that vessel; "
                "leave out a call that has sailed"
            )
        other = alongside_at.setdefault(call.alongside_berth, first)
        if other is not first:
            yield f"{first.label} and {other.label} are both alongside at berth {call.alongside_berth}"


def _alongside_contradictions(terminal: Terminal, call: "Call", parcels: Sequence["Parcel"]) -> Iterator[str]:
    label = parcels[0].label
    berth = call.alongside_berth
    if berth not in terminal.berth_named:
        yield f"{label} is alongside at berth {berth}, which the terminal does not have"
    if call.arrival_h > TOLERANCE_H:
        yield f"{label} is alongside at hour 0, but arrives only at hour {call.arrival_h:g}"
    for parcel in parcels:
        if parcel.alongside_berth not in ("", berth):
            yield (
                f"{parcel.label} is alongside at berth {parcel.alongside_berth}, but another parcel of its "
                f"call is at {berth}"
            )


def _under_way_contradictions(call: "Call", parcels: Sequence["Parcel"]) -> Iterator[str]:
    for place, parcel in enumerate(parcels, 1):
        if parcel.under_way and not call.alongside_berth:
            yield f"{parcel.label} is under way, so its call needs an alongside_berth"
        elif parcel.under_way and place > call.parallel:
            yield (
                f"{parcel.label} is under way, but it is parcel {place} of a call that pumps {call.parallel} "
                "at a time, in the order listed; list it earlier, leave out what is done, or raise parallel"
            )


def _order_contradictions(parcels: Sequence["Parcel"]) -> Iterator[str]:
    pinned = [(parcel, hour) for parcel in parcels if (hour := parcel.pinned_start_h) is not None]
    for (earlier, earlier_h), (later, later_h) in pairwise(pinned):
        if later_h < earlier_h - TOLERANCE_H:
            yield (
                f"{later.label} must start at hour {later_h:g}, but {earlier.label} is listed before it and "
                f"must start at hour {earlier_h:g}; a call's parcels start in the order listed"
            )


def _arm_contradictions(terminal: Terminal, call: "Call", parcels: Sequence["Parcel"]) -> Iterator[str]:
    berth = call.alongside_berth
    reason = "the call is alongside at"
    for parcel in parcels:
        for name in parcel.fixed_arms:
            arm = terminal.node_named.get(name)
            if arm is None or arm.kind != "arm":
                yield f"{parcel.label} has {name} in fixed_arms, which is no arm of the terminal"
            elif not call.alongside_berth and parcel.berths and arm.berth not in parcel.berths:
                yield f"{parcel.label} has {name} in fixed_arms, but does not list its berth, {arm.berth}"
            elif not berth:
                berth = arm.berth
                reason = f"its call's fixed arm {name} is at"
            elif arm.berth != berth:
                yield f"{parcel.label} has {name} of berth {arm.berth} in fixed_arms, but {reason} {berth}"
