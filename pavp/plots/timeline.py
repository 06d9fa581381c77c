"""A plan over time, as numbers that both the pictures and the report draw."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from pavp.model import Case, Operation, Parcel, Plan
from pavp.model.parameters import TOLERANCE_H
from pavp.model.pricing import Visit
from pavp.scheduling.closures import Span
from pavp.scheduling.explanation import Level

Corner = tuple[float, float]  # an hour, and a level or height

_MOST_PAST_SHARE = 0.15  # of the time after hour 0


class Slot(NamedTuple):
    """An operation and the wait before it: from arrival until mooring, or since the call last pumped."""

    row: int  # in Case.parcels
    parcel: Parcel
    operation: Operation
    wait: Span

    @property
    def waits(self) -> bool:
        """Whether the wait has any length."""
        return self.wait[1] > self.wait[0] + TOLERANCE_H


def slots(case: Case, visits: Iterable[Visit]) -> list[Slot]:
    """The operations of these visits, in order of start."""
    found = []
    for visit in visits:
        call = visit.call
        for row, operation, wait_h in zip(call.parcels, visit.operations, visit.waits_h, strict=False):
            wait = (operation.start_h - wait_h, operation.start_h)
            if row == call.parcels[0] and call.alongside_berth:
                wait = (0.0, 0.0)  # when it moored is not known
            elif row == call.parcels[0]:
                wait = (call.arrival_h, visit.stay.moor_h)
            found.append(Slot(row, case.parcels[row], operation, wait))
    return sorted(found, key=lambda slot: slot.operation.start_h)


def horizon(plan: Plan) -> Span:
    """From the first arrival to the last departure, with a little room on each side.

    Of the time before hour 0, in which nothing is planned, it has only a little.
    """
    first_h = min((operation.arrival_h for operation in plan.operations), default=0.0)
    ends_h = [operation.end_h for operation in plan.operations] + [stay.sail_h for stay in plan.calls]
    last_h = max(ends_h, default=1.0)
    first_h = max(first_h, -_MOST_PAST_SHARE * last_h)
    margin_h = min(0.01 * (last_h - first_h), 4.0)
    return first_h - margin_h, last_h + margin_h


def present_h(case: Case) -> float:
    """The hour to mark as now: that of a replan, or hour 0 if a call is alongside. Otherwise -inf."""
    if any(call.alongside_berth for call in case.calls):
        return max(0.0, case.now_h)
    return case.now_h


def lanes(spans: Sequence[Span]) -> list[int]:
    """A lane for each (start, end), so that spans in one lane never overlap. Uses the fewest lanes."""
    free_from: list[float] = []
    chosen = [0] * len(spans)
    for index in sorted(range(len(spans)), key=lambda index: spans[index][0]):
        start, end = spans[index]
        lane = 0
        while lane < len(free_from) and free_from[lane] > start + TOLERANCE_H:
            lane += 1
        free_from[lane : lane + 1] = [end]
        chosen[index] = lane
    return chosen


def wait_lanes(all_slots: Iterable[Slot]) -> dict[int, int]:
    """The lane of each wait in the queue of its berth, by the parcel's row."""
    return _lanes_by_berth((slot for slot in all_slots if slot.waits), lambda slot: slot.wait)


def bar_lanes(all_slots: Iterable[Slot]) -> dict[int, int]:
    """The lane of each operation at its berth, by the parcel's row: parcels pumped at once are stacked."""
    return _lanes_by_berth(all_slots, lambda slot: (slot.operation.start_h, slot.operation.end_h))


def _lanes_by_berth(all_slots: Iterable[Slot], span_of: Callable[[Slot], Span]) -> dict[int, int]:
    at_berth: dict[str, list[Slot]] = defaultdict(list)
    for slot in all_slots:
        at_berth[slot.operation.berth].append(slot)
    return {
        slot.row: lane
        for here in at_berth.values()
        for slot, lane in zip(here, lanes(list(map(span_of, here))), strict=True)
    }


def level_curve(levels: Sequence[Level], from_h: float, to_h: float) -> list[Corner]:
    """The corners (hour, m³) of a tank's level, from one hour to another."""
    return cut([level[:2] for level in levels], from_h, to_h)


def tide_curve(case: Case, from_h: float, to_h: float) -> list[Corner]:
    """The corners (hour, m) of the tide, as far as its table covers these hours."""
    corners = [(point.time_h, point.height_m) for point in case.terminal.tides]
    if not corners or corners[0][0] >= to_h or corners[-1][0] <= from_h:
        return []
    return cut(corners, max(from_h, corners[0][0]), min(to_h, corners[-1][0]))


def tide_range_m(case: Case) -> tuple[float, float]:
    """The lowest and the highest water of the tide table."""
    heights_m = [point.height_m for point in case.terminal.tides]
    return min(heights_m), max(heights_m)


def cut(corners: Sequence[Corner], from_h: float, to_h: float) -> list[Corner]:
    """The part of a line between two hours. Beyond its corners, the line is level."""

    def corner_at(hour: float, after: int) -> Corner:
        (early_h, early), (late_h, late) = corners[max(after - 1, 0)], corners[min(after, len(corners) - 1)]
        share = (hour - early_h) / (late_h - early_h) if late_h > early_h else 0.0
        return hour, early + share * (late - early)

    first = bisect_right(corners, from_h, key=lambda corner: corner[0])
    end = bisect_left(corners, to_h, key=lambda corner: corner[0])
    return [corner_at(from_h, first), *corners[first:end], corner_at(to_h, end)]
