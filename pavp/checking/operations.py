"""The rules that an operation must keep on its own (1 to 6, 10, 14, 21 and 22)."""

from collections.abc import Iterator
from math import isfinite

from pavp.checking.routes import route_faults
from pavp.checking.state import pin_faults
from pavp.model.case import Parcel
from pavp.model.equations import interference
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_M3
from pavp.model.plan import Operation
from pavp.model.pricing import flow_limit_m3h, preparation_h, quote_operation
from pavp.model.terminal import Berth, Terminal

Fault = tuple[int, str]


def unknowns(terminal: Terminal, operation: Operation) -> Iterator[Fault]:
    """What keeps an operation from being checked at all."""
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


def operation_faults(terminal: Terminal, parcel: Parcel, operation: Operation) -> Iterator[Fault]:
    """Each rule that an operation with no unknowns breaks, by number, with the things involved."""
    arms, shares, berth = operation.arms, operation.tanks, terminal.berth_named[operation.berth]
    if not parcel.alongside_berth:
        yield from _berth_faults(parcel, berth)
    for arm in arms:
        if arm not in terminal.arms_of[berth.name]:
            yield 2, f"{arm} is no arm of berth {berth.name}"
    if not arms or len(set(arms)) < len(arms):
        yield 2, "it uses no arm, or lists one twice"
    elif interference(len(arms), terminal.parameters.arm_interference) <= 0:
        yield 2, f"nothing flows through {len(arms)} arms at once"
    else:
        yield from _duration_faults(terminal, parcel, operation)
    verb = "give" if parcel.is_load else "receive"
    for tank, share_m3 in shares.items():
        if not parcel.may_use_tank(terminal.tank_named[tank]):
            yield 3, f"tank {tank} has another cargo or owner, or is not among those designated"
        if not share_m3 > 0:
            yield 6, f"tank {tank} is listed but {verb}s {share_m3:g} m³"
    if not abs(sum(shares.values()) - parcel.volume_m3) <= TOLERANCE_M3:
        yield 6, f"the tanks {verb} {sum(shares.values()):,.2f} m³ of {parcel.volume_m3:,.2f}"
    yield from route_faults(terminal, parcel.cargo, arms, tuple(shares), operation.pipes, parcel.is_load)
    if operation.end_h > parcel.deadline_h + TOLERANCE_H:
        yield 10, f"it ends at hour {operation.end_h:.2f}, after its deadline at hour {parcel.deadline_h:.2f}"
    yield from pin_faults(parcel, operation)


def _berth_faults(parcel: Parcel, berth: Berth) -> Iterator[Fault]:
    if parcel.mode != berth.mode:
        yield 1, f"berth {berth.name} is for mode {berth.mode}, not {parcel.mode}"
    elif not parcel.may_use_berth(berth):
        yield 1, f"the vessel is too large for berth {berth.name}, or is designated to another"


def _duration_faults(terminal: Terminal, parcel: Parcel, operation: Operation) -> Iterator[Fault]:
    due_h, taken_h = (
        quote_operation(terminal, parcel, operation).duration_h,
        operation.end_h - operation.start_h,
    )
    if abs(taken_h - due_h) <= TOLERANCE_H:
        return
    fault = f"it takes {due_h:.5f} h, not {taken_h:.5f}"
    limit_m3h = flow_limit_m3h(terminal, operation.arms, operation.pipes, parcel.is_load)
    least_h = preparation_h(terminal.parameters, parcel) + parcel.volume_m3 / limit_m3h
    if taken_h < least_h and isfinite(limit_m3h):
        yield 14, f"its route lets {limit_m3h:,.0f} m³ through in an hour, so {fault}"
    elif parcel.under_way and taken_h > due_h:
        yield 21, f"it is being pumped at hour 0 and needs no preparation, so {fault}"
    else:
        yield 0, fault
