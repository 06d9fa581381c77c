"""Picking points from a set of (cost, time) pairs, and framing them for a picture.

A function that picks points returns their positions in its input.
"""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD

# In a front's tail, saving 1 % of the cost takes over 20 % more time, and time is over twice the least.
_TAIL_ELASTICITY = 20
_TAIL_TIMES = 2
_LOG_RATIO = 6  # values whose largest is over this many times their smallest need a log scale
_SQUASHING_RATIO = 1.5  # a tail this many times as slow as all other plans is left above the frame
_FEWEST_FRAMED = 4  # fewer plans than this are easy to tell apart, whatever the scale
_ROOM_BELOW = 0.08  # shares of the framed plans' range of time
_ROOM_ABOVE = 0.2


class Frame(NamedTuple):
    """What a picture of fronts is scaled to. An axis is logarithmic if its column of `points` `needs_log`.

    `time_limits_h` are the bottom and top of the frame if the tails run out of it, and otherwise None.
    The `points` of such tails keep their costs, but have the time of the slowest other plan.
    """

    points: NDArray[np.float64]
    time_limits_h: tuple[float, float] | None = None


def non_dominated(points: ArrayLike) -> list[int]:
    """The front, cheapest first. Points that agree within the tolerances are tied in that objective."""
    pairs = np.asarray(points, dtype=float).reshape(-1, 2).tolist()
    front: list[int] = []
    for index in sorted(range(len(pairs)), key=pairs.__getitem__):
        cost_usd, time_h = pairs[index]
        if front and time_h >= pairs[front[-1]][1] - TOLERANCE_H:
            continue
        if front and cost_usd <= pairs[front[-1]][0] + TOLERANCE_USD:
            front.pop()
        front.append(index)
    return front


def tail_length(front: ArrayLike) -> int:
    """How many of a front's cheapest plans form its tail, where vessels wait long to save little."""
    points = np.asarray(front, dtype=float)
    bend = np.argmin(np.log(np.maximum(points, 1e-12)) @ [_TAIL_ELASTICITY, 1])
    first_fast_enough = np.argmax(points[:, 1] <= _TAIL_TIMES * points[-1, 1])
    return int(min(bend, first_fast_enough))


def frame_of(*fronts: ArrayLike) -> Frame:
    """The frame for these fronts: all their points, or without their tails if those would squash the rest."""
    arrays = [np.asarray(front, dtype=float).reshape(-1, 2) for front in fronts]
    nothing = np.empty((0, 2))
    whole = np.vstack([nothing, *arrays])
    rest = np.vstack([nothing, *(front[tail_length(front) :] for front in arrays if len(front))])
    if len(rest) < _FEWEST_FRAMED or whole[:, 1].max() < _SQUASHING_RATIO * rest[:, 1].max():
        return Frame(whole)
    fastest_h = float(rest[:, 1].min())
    slowest_h = float(rest[:, 1].max())
    framed = np.minimum(whole, [np.inf, slowest_h])
    if needs_log(rest[:, 1]):
        ratio = slowest_h / fastest_h
        return Frame(framed, (fastest_h / ratio**_ROOM_BELOW, slowest_h * ratio**_ROOM_ABOVE))
    top_h = slowest_h + _ROOM_ABOVE * (slowest_h - fastest_h)
    return Frame(framed, (fastest_h - _ROOM_BELOW * (top_h - fastest_h), top_h))


def needs_log(values: ArrayLike) -> bool:
    """Whether these values range so widely that a linear axis would squash the smaller ones."""
    numbers = np.asarray(values, dtype=float)
    numbers = numbers[np.isfinite(numbers)]
    return bool(len(numbers) > 2 and 0 < _LOG_RATIO * numbers.min() < numbers.max())


def knee(front: ArrayLike, within: tuple[float, float] | None = None) -> int:
    """The point furthest below the line between a front's ends, with a long tail on a log scale.

    On a linear axis, the cheapest plans' very long waits would drag the knee into the tail.
    If some points are no worse than `within` in either objective, it is the furthest of those.
    """
    points = np.asarray(front, dtype=float)
    axes = [np.log(values) if needs_log(values) else values for values in points.T]
    heights = _scaled(np.column_stack(axes)).sum(axis=1)
    if within is not None and (allowed := no_worse(points, within)).any():
        heights[~allowed] = np.inf
    return int(np.argmin(heights))


def no_worse(points: ArrayLike, other: tuple[float, float]) -> NDArray[np.bool_]:
    """Whether each point is at most as dear and as slow as the other, within the tolerances."""
    return np.asarray(np.less_equal(points, np.add(other, (TOLERANCE_USD, TOLERANCE_H))).all(axis=-1))


def shortlist(front: ArrayLike, count: int, *, keep: int) -> list[int]:
    """`count` points to choose from, cheapest first: both ends, `keep`, and a covering of all but the tail.

    Two points are the two ends.
    """
    points = np.asarray(front, dtype=float)
    if len(points) <= count or count == 2:
        return covering(points, count)
    if count == 1:
        return [keep]
    tail = tail_length(points)
    in_tail = max(min(tail, 1), count - (len(points) - tail))  # more than one, only with places to spare
    chosen = covering(points[:tail], in_tail) if in_tail > 1 else [0] * in_tail
    chosen += [tail + index for index in covering(points[tail:], count - in_tail)]
    if keep not in chosen:
        chosen.remove(min(chosen[1:-1], key=lambda index: abs(index - keep)))
        chosen.append(keep)
    return sorted(chosen)


def covering(front: ArrayLike, count: int) -> list[int]:
    """`count` points of a front, cheapest first: both ends, and those that cover the rest best.

    They match every point within the smallest possible factor in both objectives (the epsilon
    indicator). One point alone is the knee.
    """
    points = np.asarray(front, dtype=float)
    if len(points) <= count:
        return list(range(len(points)))
    if count == 1:
        return [knee(points)]
    logs = np.log(np.maximum(points, 1e-12))
    costs, speeds = logs[:, 0].tolist(), (-logs[:, 1]).tolist()
    enough, too_little = float(np.ptp(logs, axis=0).max()), 0.0
    for _ in range(40):
        slack = (enough + too_little) / 2
        if len(_cover_within(costs, speeds, slack)) <= count:
            enough = slack
        else:
            too_little = slack
    chosen = _cover_within(costs, speeds, enough)
    along = _scaled(logs) @ [1.0, -1.0]
    gaps = np.abs(along[:, None] - along[chosen]).min(axis=1)
    while len(chosen) < count:  # spare places go to the widest gaps
        chosen.append(int(np.argmax(gaps)))
        gaps = np.minimum(gaps, np.abs(along - along[chosen[-1]]))
    return sorted(chosen)


def _cover_within(costs: list[float], speeds: list[float], slack: float) -> list[int]:
    """The fewest points, ends included, that match every point within `slack` in both logarithms."""
    chosen, last = [0], len(costs) - 1
    while chosen[-1] < last:
        uncovered = min(last, bisect_right(speeds, speeds[chosen[-1]] + slack))
        chosen.append(bisect_right(costs, costs[uncovered] + slack) - 1)
    return chosen


def _scaled(points: NDArray[np.float64]) -> NDArray[np.float64]:
    spans = np.ptp(points, axis=0)
    return (points - points.min(axis=0)) / np.where(spans > 0, spans, 1.0)
