"""The causes of waiting, in words."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from pavp.model import Operation
from pavp.model.plan import Pipes, flow_order
from pavp.scheduling.explanation.replay import Delay


class Cause(NamedTuple):
    """`text` completes "it waits for ...", and `assets` are the berths, nodes or tanks that it names."""

    text: str
    kind: str
    assets: tuple[str, ...] = ()


NO_CAUSE = Cause("nothing that the rules require", "slack")
BEFORE_HOUR_ZERO = Cause("hour 0; it is alongside, and may have been pumping", "past")


def cause_of(delay: Delay, operation: Operation, *, is_to_sail: bool) -> Cause:
    """What a delay of this operation, or of its call's sailing, is called."""
    berth = operation.berth
    move = "sail from" if is_to_sail else "moor at"
    match delay.reason, delay.ahead:
        case "beginning", _:
            return Cause("hour 0, when the plan begins", "replan")
        case "replan", _:
            return Cause("the new plan to begin", "replan")
        case "pin", _:
            return Cause("its pinned start", "pin")
        case "vessel", _:
            return Cause("the end of its earlier call", "vessel")
        case "tide", _:
            return Cause(f"the tide, to {move} berth {berth}", "tide", (berth,))
        case "closure", _:
            return Cause(f"the end of the closed hours, to {move} berth {berth}", "closure", (berth,))
        case "outage", _:
            name = f"berth {berth}" if delay.asset == berth else delay.asset
            return Cause(f"the outage of {name}", "outage", (delay.asset,))
        case "settling", _:
            return Cause(f"tank {delay.asset} to settle", "settling", (delay.asset,))
        case "stock", _:
            return lack_of_stock(operation)
        case "berth", Operation() as ahead:
            return Cause(f"berth {berth}, held by {ahead.vessel}", "berth", (berth,))
        case "tank" | "line", Operation() as ahead:
            return _held_by(ahead, operation)
        case "flush", Operation() as ahead:
            return _flush_after(ahead, operation)
        case "line", None:
            return Cause(f"the end of the last use of {delay.asset}", "line", (delay.asset,))
        case "flush", None:
            return Cause(f"the flush of {delay.asset} after its last cargo", "flush", (delay.asset,))
    return NO_CAUSE


def lack_of_stock(operation: Operation) -> Cause:
    """The tanks do not yet hold a load, or have no room yet for a receipt."""
    kind = "cargo" if operation.is_load else "room"
    return Cause(f"{kind} in {', '.join(operation.tanks)}", kind, tuple(operation.tanks))


def arrival_of(vessel: str) -> Cause:
    """The plan keeps a berth, line or tank free for a vessel that has not come yet."""
    return Cause(f"the arrival of {vessel}, which goes first", "order")


def turn_of(vessel: str) -> Cause:
    """The plan keeps a line or tank free for a vessel that is mooring, or pumping an earlier parcel."""
    return Cause(f"{vessel} to be ready, as it goes first", "order")


def line_name(nodes: Sequence[str]) -> str:
    """A stretch of line, by its first and last node."""
    if len(nodes) == 1:
        return nodes[0]
    return f"{nodes[0]} to {nodes[-1]}"


def _held_by(ahead: Operation, operation: Operation) -> Cause:
    shared = _shared_nodes(operation.pipes, ahead.pipes)
    line = [node for node in shared if node not in operation.tanks]
    if line:
        return Cause(f"line {line_name(line)}, held by {ahead.vessel}", "line", shared)
    return Cause(f"tank {', '.join(shared)}, held by {ahead.vessel}", "tank", shared)


def _flush_after(ahead: Operation, operation: Operation) -> Cause:
    shared = _shared_nodes(operation.pipes, ahead.pipes)
    line = [node for node in shared if node not in operation.tanks]
    return Cause(f"the flush of line {line_name(line)} after {ahead.cargo}", "flush", shared)


@lru_cache(maxsize=20_000)  # the plans of a front share most of their routes
def _shared_nodes(route: Pipes, other_route: Pipes) -> tuple[str, ...]:
    """The nodes of a route that another passes too, in the direction of flow."""
    others = {node for pipe in other_route for node in pipe}
    return tuple(node for node in flow_order(route) if node in others)
