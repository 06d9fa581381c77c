"""A plan over time, as numbers that both the pictures and the report draw."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pavp.model import Case, Operation, Parcel, Plan
from pavp.model.parameters import TOLERANCE_H
from pavp.scheduling.explanation import Level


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


def level_curve(levels: Sequence[Level], from_h: float, to_h: float) -> list[tuple[float, float]]:
    """The corners (hour, m³) of a tank's level, from one hour to another."""
    corners = [(level.hour, level.level_m3) for level in levels]
    first_m3, last_m3 = np.interp(
        [from_h, to_h], [each[0] for each in corners], [each[1] for each in corners]
    ).tolist()
    return [(from_h, first_m3), *(each for each in corners if from_h < each[0] < to_h), (to_h, last_m3)]
