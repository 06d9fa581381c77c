"""How a tank's level moves through a plan, and when its feed and drain stop."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from math import inf
from operator import attrgetter
from typing import NamedTuple

from pavp.model import Operation
from pavp.model.parameters import TOLERANCE_H
from pavp.scheduling.explanation.replay import TankState

_HOUR = attrgetter("hour")


class Level(NamedTuple):
    """A corner of a tank's level, which runs straight from one to the next and stays put after the last.

    `event` is "opening level", "receipt starts", "receipt ends", "load starts", "load ends", "settled",
    "empty" or "full". `stopped` says why the tank's feed and drain do not run freely from here to the next
    corner: "busy", "settling", "full" or "empty". It is blank if they do.
    """

    hour: float
    level_m3: float
    event: str
    operation: Operation | None = None
    stopped: str = ""


def tank_levels(states: Iterable[TankState]) -> list[Level]:
    """The corners of one tank's level, from its state at hour 0 and after each operation."""
    previous, *later = states
    levels = [Level(0.0, previous.level_m3, "opening level", stopped=_why_stopped(previous, 0.0))]
    for state in later:
        operation = state.operation
        assert operation is not None
        levels += _left_alone(previous, levels[-1].hour, operation.start_h)
        name = "load" if operation.is_load else "receipt"
        before_m3 = state.level_m3 - state.change_m3
        stopped_after = _why_stopped(state, operation.end_h)
        levels.append(Level(operation.start_h, before_m3, f"{name} starts", operation, "busy"))
        levels.append(Level(operation.end_h, state.level_m3, f"{name} ends", operation, stopped_after))
        previous = state
    levels += _left_alone(previous, levels[-1].hour, inf)
    return levels


def level_at(levels: Sequence[Level], hour: float) -> float:
    """A tank's level at any hour, in m³."""
    position = bisect_right(levels, hour, key=_HOUR)
    if position == 0:
        return levels[0].level_m3
    if position == len(levels):
        return levels[-1].level_m3
    before = levels[position - 1]
    after = levels[position]
    share = (hour - before.hour) / (after.hour - before.hour)
    return before.level_m3 + share * (after.level_m3 - before.level_m3)


def corners_between(levels: Sequence[Level], from_h: float, to_h: float) -> Sequence[Level]:
    """The corners that lie strictly between two hours."""
    return levels[bisect_right(levels, from_h, key=_HOUR) : bisect_left(levels, to_h, key=_HOUR)]


def _left_alone(state: TankState, from_h: float, to_h: float) -> Iterator[Level]:
    """The corners between two operations."""
    if from_h + TOLERANCE_H < state.flows_from_h < to_h:
        yield Level(
            state.flows_from_h, state.level_m3, "settled", stopped=_why_stopped(state, state.flows_from_h)
        )
    if state.flows_from_h + TOLERANCE_H < state.stops_h < to_h:
        yield Level(state.stops_h, state.stops_at_m3, _limit(state), stopped=_limit(state))


def _why_stopped(state: TankState, hour: float) -> str:
    if hour + TOLERANCE_H < state.flows_from_h:
        return "settling"
    if state.stops_h <= state.flows_from_h + TOLERANCE_H:
        return _limit(state)
    return ""


def _limit(state: TankState) -> str:
    return "full" if state.stops_at_m3 > 0 else "empty"
