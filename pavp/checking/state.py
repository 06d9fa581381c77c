"""The rules of today's state, and pins (20 to 23)."""

from collections.abc import Iterable, Iterator
from operator import attrgetter

from pavp.checking.breach import Breach, named
from pavp.model.case import Parcel
from pavp.model.parameters import TOLERANCE_H
from pavp.model.plan import Operation
from pavp.model.pricing import Visit
from pavp.model.terminal import Terminal


def pin_faults(parcel: Parcel, operation: Operation) -> Iterator[tuple[int, str]]:
    """Rules 21 and 22, by number."""
    starts = f"it starts at hour {operation.start_h:.2f}"
    if parcel.under_way:
        if abs(operation.start_h) > TOLERANCE_H:
            yield 21, f"{starts}, but is being pumped at hour 0"
    elif parcel.fixed_start_h is not None and abs(operation.start_h - parcel.fixed_start_h) > TOLERANCE_H:
        yield 22, f"{starts}, but its fixed_start is hour {parcel.fixed_start_h:.2f}"
    if operation.start_h < parcel.not_before_h - TOLERANCE_H:
        yield 22, f"{starts}, but its not_before is hour {parcel.not_before_h:.2f}"
    if parcel.fixed_arms and set(operation.arms) != set(parcel.fixed_arms):
        yield (
            22,
            f"it uses {', '.join(operation.arms)}, but its fixed_arms are {', '.join(parcel.fixed_arms)}",
        )


def alongside_breaches(visits: Iterable[Visit]) -> Iterator[Breach]:
    """Rule 20: a call that is alongside has that berth, from hour 0."""
    for call, stay, berth, _ in visits:
        if not call.alongside_berth:
            continue
        if berth.name != call.alongside_berth:
            yield Breach(
                20, f"{call.vessel} lies at berth {call.alongside_berth}, but is planned at {berth.name}"
            )
        if stay.moor_h > TOLERANCE_H:
            yield Breach(20, f"{call.vessel} is alongside at hour 0, but moors at hour {stay.moor_h:.2f}")


def last_cargo_breaches(terminal: Terminal, operations: Iterable[Operation]) -> Iterator[Breach]:
    """Rule 23: the first operation on a node waits for its last use to end, and for the flush after it."""
    unused = {node.name: node for node in terminal.nodes if node.last_cargo}
    for operation in sorted(operations, key=attrgetter("start_h")):
        for name in sorted(unused.keys() & operation.nodes):
            node = unused.pop(name)
            changeover = terminal.changeover(node.last_cargo, operation.cargo)
            flush_h = changeover.hours if changeover else 0.0
            if operation.start_h >= node.last_used_h + flush_h - TOLERANCE_H:
                continue
            message = (
                f"{named(operation)} takes {name} at hour {operation.start_h:.2f}, but it carried "
                f"{node.last_cargo} until hour {node.last_used_h:.2f}"
            )
            if flush_h:
                message += f", and flushing takes {flush_h:g} h"
            yield Breach(23, message)
