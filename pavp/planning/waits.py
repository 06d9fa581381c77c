"""What each wait in a plan is for, worked out from the plan alone."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, inf, log2
from typing import NamedTuple

from pavp.model import Case, Operation, Plan
from pavp.model.equations import drained_m3
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_M3
from pavp.model.tank_levels import receipts
from pavp.planning.valves import flow_order

_SHORTEST_WAIT_H = 1e-3


@dataclass(frozen=True)
class Wait:
    """A stretch of one parcel's wait. `cause` completes "it waits for ...", and `assets` are what it names.

    `kind` is "berth", "line", "tank", "room", "outage", "replan" or "slack".
    """

    vessel: str
    arrival_h: float
    cargo: str
    start_h: float
    end_h: float
    cause: str
    kind: str
    assets: tuple[str, ...]


class _Obstacle(NamedTuple):
    start_h: float
    end_h: float
    cause: str
    kind: str
    assets: tuple[str, ...] = ()


def explain_waits(case: Case, plan: Plan) -> list[Wait]:
    """Every wait of a valid plan, by call, split wherever its cause changes.

    Of several obstacles at once, the one that lasts longest is named. Where nothing is in the way yet,
    the parcel waits for the next obstacle, which the plan lets go first.
    """
    visits = visits_of(case, plan)
    obstacles = _Obstacles(case, visits)
    waits: list[Wait] = []
    for visit in visits:
        ready_h = visit[0].arrival_h
        for operation in visit:
            if operation.start_h - ready_h > _SHORTEST_WAIT_H:
                waits += _split(
                    operation, ready_h, obstacles.before(operation, ready_h, operation is visit[0])
                )
            ready_h = operation.end_h
    return waits


def visits_of(case: Case, plan: Plan) -> list[list[Operation]]:
    """The operations of each call of a valid plan, in the order of `case.calls`."""
    unloads, _ = case.match(plan.operations)
    return [[unloads[row] for row in call.parcels] for call in case.calls]


def line_name(nodes: tuple[str, ...]) -> str:
    """A stretch of line, by its first and last node."""
    return nodes[0] if len(nodes) == 1 else f"{nodes[0]} to {nodes[-1]}"


def _split(operation: Operation, hour: float, obstacles: list[_Obstacle]) -> Iterator[Wait]:
    while operation.start_h - hour > _SHORTEST_WAIT_H:
        obstacles = [each for each in obstacles if each.end_h > hour + _SHORTEST_WAIT_H]
        if present := [each for each in obstacles if each.start_h <= hour + _SHORTEST_WAIT_H]:
            obstacle = max(present, key=lambda each: round(min(each.end_h, operation.start_h), 3))
        elif obstacles:
            obstacle = min(obstacles, key=lambda each: each.start_h)
        else:
            obstacle = _Obstacle(hour, inf, "nothing that the rules require", "slack")
        end_h = obstacle.end_h if obstacle.end_h < operation.start_h - _SHORTEST_WAIT_H else operation.start_h
        yield Wait(operation.vessel, operation.arrival_h, operation.cargo, hour, end_h, *obstacle[2:])
        hour = end_h


class _Obstacles:
    """A plan, indexed to find what stands between a parcel and its start."""

    def __init__(self, case: Case, visits: list[list[Operation]]) -> None:
        self.case = case
        self.by_end = sorted((each for visit in visits for each in visit), key=lambda each: each.end_h)
        self.ends_h = [operation.end_h for operation in self.by_end]
        self.berthed_h = {visit[-1]: visit[0].start_h for visit in visits}  # by each call's last operation
        self.last_receipt: dict[Operation, dict[str, tuple[float, float]]] = defaultdict(dict)
        for name, history in receipts(case.terminal, self.by_end).items():
            level_and_hour = case.terminal.tank_named[name].level_m3, 0.0
            for receipt in history:
                self.last_receipt[receipt.operation][name] = level_and_hour
                level_and_hour = receipt.after_m3, receipt.drains_from_h

    def before(self, operation: Operation, ready_h: float, needs_berth: bool) -> list[_Obstacle]:
        """What ends between `ready_h` and the operation's start. Of equals, the earlier listed is named."""
        first, last = (bisect_right(self.ends_h, hour + TOLERANCE_H) for hour in (ready_h, operation.start_h))
        others = self.by_end[first:last]
        return [
            *(self._berth(operation, others) if needs_berth else ()),
            *self._outages(operation),
            *self._route(operation, others),
            *self._room(operation, ready_h),
            *self._replanning(operation),
        ]

    def _berth(self, operation: Operation, others: list[Operation]) -> Iterator[_Obstacle]:
        for other in others:
            if other.berth == operation.berth and other in self.berthed_h:
                cause = f"berth {other.berth}, held by {other.vessel}"
                yield _Obstacle(self.berthed_h[other], other.end_h, cause, "berth", (other.berth,))

    def _outages(self, operation: Operation) -> Iterator[_Obstacle]:
        for outage in self.case.terminal.outages:
            asset = outage.asset
            if outage.start_h < operation.start_h and asset in (
                operation.berth,
                *flow_order(operation.pipes),
            ):
                name = f"berth {asset}" if asset == operation.berth else asset
                yield _Obstacle(outage.start_h, outage.end_h, f"the outage of {name}", "outage", (asset,))

    def _route(self, operation: Operation, others: list[Operation]) -> Iterator[_Obstacle]:
        route = flow_order(operation.pipes)
        for other in others:
            if shared := tuple(filter(set(flow_order(other.pipes)).__contains__, route)):
                line = tuple(node for node in shared if node not in operation.tanks)
                kind, name = ("line", line_name(line)) if line else ("tank", ", ".join(shared))
                cause = f"{kind} {name}, held by {other.vessel}"
                yield _Obstacle(other.start_h, other.end_h, cause, kind, shared)

    def _room(self, operation: Operation, ready_h: float) -> Iterator[_Obstacle]:
        """The tanks count together, since the shares could have been different at an earlier start."""
        tanks = [
            (self.case.terminal.tank_named[name], *level_and_hour)
            for name, level_and_hour in self.last_receipt[operation].items()
        ]
        allowed_m3 = sum(tank.capacity_m3 for tank, _, _ in tanks) - sum(operation.tanks.values())

        def lacks_room(hour: float) -> bool:
            held_m3 = sum(drained_m3(level, tank.drain_m3h, from_h, hour) for tank, level, from_h in tanks)
            return held_m3 > allowed_m3 + TOLERANCE_M3 / 1000

        if lacks_room(ready_h):
            early_h, late_h = ready_h, operation.start_h
            for _ in range(ceil(log2((late_h - early_h) / _SHORTEST_WAIT_H)) + 3):
                middle_h = (early_h + late_h) / 2
                early_h, late_h = (middle_h, late_h) if lacks_room(middle_h) else (early_h, middle_h)
            names = tuple(operation.tanks)
            yield _Obstacle(ready_h, late_h, f"room in {', '.join(names)}", "room", names)

    def _replanning(self, operation: Operation) -> Iterator[_Obstacle]:
        if operation.start_h >= self.case.now_h - TOLERANCE_H:
            yield _Obstacle(-inf, self.case.now_h, "the new plan to begin", "replan")
