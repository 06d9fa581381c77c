"""What the tanks hold (rules 6, 7, 12 and 13)."""

from collections.abc import Iterable, Iterator
from operator import attrgetter

from pavp.checking.breach import Breach, named
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_M3
from pavp.model.plan import Operation
from pavp.model.terminal import Tank, Terminal


def stock_breaches(terminal: Terminal, operations: Iterable[Operation]) -> Iterator[Breach]:
    """Each share that finds no room, no cargo or an unsettled tank."""
    level_m3 = {tank.name: tank.level_m3 for tank in terminal.tanks}
    flows_from_h = {tank.name: max(0.0, tank.settling_until_h) for tank in terminal.tanks}
    settling_at_first = {tank.name for tank in terminal.tanks if tank.settling_until_h > 0}
    settling: dict[str, Operation] = {}  # the receipt that a tank had last, unless a load has followed it
    for operation in sorted(operations, key=attrgetter("start_h")):
        for name, share_m3 in operation.tanks.items():
            tank, idle_h = terminal.tank_named[name], operation.start_h - flows_from_h[name]
            held_m3 = level_m3[name] + (tank.feed_m3h - tank.drain_m3h) * max(0.0, idle_h)
            held_m3 = min(max(held_m3, 0.0), tank.capacity_m3)
            if operation.is_load:
                receipt = settling.pop(name, None)
                has_ended = receipt is not None and receipt.end_h <= operation.start_h + TOLERANCE_H
                if (has_ended or name in settling_at_first) and idle_h < -TOLERANCE_H:
                    yield Breach(
                        12,
                        f"{named(operation)} starts at hour {operation.start_h:.2f}, but tank {name} settles "
                        f"until {flows_from_h[name]:.2f}",
                    )
                level_m3[name], flows_from_h[name] = held_m3 - share_m3, operation.end_h
            else:
                settling[name] = operation
                level_m3[name], flows_from_h[name] = held_m3 + share_m3, operation.end_h + tank.settle_h
            settling_at_first.discard(name)
            if not -TOLERANCE_M3 <= level_m3[name] <= tank.capacity_m3 + TOLERANCE_M3:
                yield Breach(
                    _rule_broken(tank, operation),
                    f"{named(operation)}: tank {name} holds {held_m3:,.0f} m³ at hour "
                    f"{operation.start_h:.2f} and would reach {level_m3[name]:,.0f} "
                    f"of {tank.capacity_m3:,.0f}",
                )


def _rule_broken(tank: Tank, operation: Operation) -> int:
    """The rule of the tank's own flow, if at another hour the share might have fitted."""
    if operation.tanks[tank.name] > tank.capacity_m3 or tank.feed_m3h == tank.drain_m3h:
        return 12 if operation.is_load else 6
    return 13 if operation.is_load or tank.feed_m3h else 7
