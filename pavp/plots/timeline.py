"""A plan over time, as numbers that both the pictures and the report draw."""

from collections.abc import Iterable, Sequence
from math import isfinite
from typing import NamedTuple

from pavp.model import Case, Operation, Parcel, Plan, Tank
from pavp.model.equations import drained_m3
from pavp.model.parameters import TOLERANCE_H
from pavp.model.tank_levels import Receipt


class Stay(NamedTuple):
    """An operation and the wait before it: from arrival, or from the end of the call's last parcel."""

    row: int  # in Case.parcels
    parcel: Parcel
    operation: Operation
    ready_h: float

    @property
    def waits(self) -> bool:
        return self.operation.start_h > self.ready_h + TOLERANCE_H


def stays(case: Case, plan: Plan) -> list[Stay]:
    """The plan's operations, in order of start."""
    unloads, _ = case.match(plan.operations)
    found = []
    for call in case.calls:
        ready_h = call.arrival_h
        for row in call.parcels:
            if row in unloads:
                found.append(Stay(row, case.parcels[row], unloads[row], ready_h))
                ready_h = unloads[row].end_h
    return sorted(found, key=lambda stay: stay.operation.start_h)


def horizon(plan: Plan) -> tuple[float, float]:
    """From the first arrival to the last departure, with a little room on each side."""
    first_h = min((operation.arrival_h for operation in plan.operations), default=0.0)
    last_h = max((operation.end_h for operation in plan.operations), default=1.0)
    margin_h = min(0.01 * (last_h - first_h), 4.0)
    return first_h - margin_h, last_h + margin_h


def lanes(spans: Sequence[tuple[float, float]]) -> list[int]:
    """A lane for each (start, end), so that spans in one lane never overlap. Uses the fewest lanes."""
    free_from: list[float] = []
    chosen = [0] * len(spans)
    for index in sorted(range(len(spans)), key=spans.__getitem__):
        start, end = spans[index]
        lane = next((lane for lane, free in enumerate(free_from) if free <= start), len(free_from))
        free_from[lane : lane + 1] = [end]
        chosen[index] = lane
    return chosen


def wait_lanes(all_stays: Iterable[Stay]) -> dict[int, int]:
    """The lane of each wait in the queue of its berth, by the parcel's row."""
    queues: dict[str, list[Stay]] = {}
    for stay in all_stays:
        if stay.waits:
            queues.setdefault(stay.operation.berth, []).append(stay)
    return {
        stay.row: lane
        for queue in queues.values()
        for stay, lane in zip(queue, lanes([(s.ready_h, s.operation.start_h) for s in queue]), strict=True)
    }


def level_curve(
    tank: Tank, receipts: Iterable[Receipt], from_h: float, to_h: float
) -> list[tuple[float, float]]:
    """The corners (hour, m³) of a tank's level under rule 7. A receipt is drawn as a steady rise."""
    corners = [(from_h, drained_m3(tank.level_m3, tank.drain_m3h, 0.0, from_h))]

    def drain(level_m3: float, drains_from_h: float, until_h: float) -> None:
        if tank.drain_m3h > 0:
            for hour in drains_from_h, drains_from_h + level_m3 / tank.drain_m3h:
                if isfinite(hour) and corners[-1][0] < hour < until_h:
                    corners.append((hour, drained_m3(level_m3, tank.drain_m3h, drains_from_h, hour)))
        corners.append((until_h, drained_m3(level_m3, tank.drain_m3h, drains_from_h, until_h)))

    level_m3, drains_from_h = tank.level_m3, 0.0
    for receipt in receipts:
        drain(level_m3, drains_from_h, receipt.operation.start_h)
        level_m3, drains_from_h = receipt.after_m3, receipt.drains_from_h
        corners.append((receipt.operation.end_h, level_m3))
    drain(level_m3, drains_from_h, to_h)
    return corners
