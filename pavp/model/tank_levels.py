"""How tanks fill and drain under a plan (rule 7)."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from pavp.model.equations import drained_m3
from pavp.model.plan import Operation
from pavp.model.terminal import Terminal


class Receipt(NamedTuple):
    operation: Operation
    before_m3: float
    after_m3: float
    drains_from_h: float


def receipts(terminal: Terminal, operations: Iterable[Operation]) -> dict[str, list[Receipt]]:
    """The receipts of each tank that has any, in order of start."""
    history: dict[str, list[Receipt]] = defaultdict(list)
    for operation in sorted(operations, key=lambda operation: operation.start_h):
        for name, share_m3 in operation.tanks.items():
            tank, earlier = terminal.tank_named[name], history[name]
            level_m3, from_h = earlier[-1][2:] if earlier else (tank.level_m3, 0.0)
            before_m3 = drained_m3(level_m3, tank.drain_m3h, from_h, operation.start_h)
            earlier.append(
                Receipt(operation, before_m3, before_m3 + share_m3, operation.end_h + tank.settle_h)
            )
    return dict(history)
