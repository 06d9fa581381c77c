"""Outages, nights and low water, each as a sorted list of spans in which something is closed.

A span is open at both ends: work may end as it begins, and start as it ends.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from math import ceil, inf, nextafter

from pavp.model import Berth, Outage, Stay, Terminal, TidePoint

Span = tuple[float, float]  # from and to, in hours

_ROUNDING_H = 1e-9
_ROUNDING_M = 1e-9
_MARGIN_H = 1e-6  # more than the engine's allowance for rounding, and less than the checker's tolerance


def outage_spans(
    terminal: Terminal, asset: str, until_h: float, stops: str = "all", overlap_h: float = _ROUNDING_H
) -> list[Span]:
    """Rule 11: when the asset is out. Outages that repeat are listed from hour 0 as far as `until_h`.

    Outages that overlap by no more than `overlap_h` stay apart.
    """
    spans = []
    for outage in terminal.outages:
        if outage.asset == asset and outage.stops == stops:
            spans += _repeats(outage, until_h)
    return merged(spans, overlap_h)


def _repeats(outage: Outage, until_h: float) -> list[Span]:
    if outage.every_h == inf:
        return [(outage.start_h, outage.end_h)]
    first = max(0, int(-outage.end_h // outage.every_h))
    end = max(first + 1, ceil((until_h - outage.start_h) / outage.every_h))
    shifts_h = (count * outage.every_h for count in range(first, end))
    return [(outage.start_h + shift_h, outage.end_h + shift_h) for shift_h in shifts_h]


def low_water_spans(terminal: Terminal, berth: Berth, draught_m: float) -> list[Span]:
    """Rule 16: when the way to the berth is too shallow for this draught.

    The tide is 0 outside its table. The table's first and last instants belong to the table.
    """
    needed_m = draught_m + terminal.parameters.under_keel_m - berth.approach_depth_m - _ROUNDING_M
    if not draught_m or needed_m == -inf:
        return []
    tides = terminal.tides
    spans = []
    if needed_m > 0:
        if all(point.height_m < needed_m for point in tides):
            return [(-inf, inf)]
        spans.append((-inf, tides[0].time_h))
        spans.append((tides[-1].time_h, inf))
    for earlier, later in pairwise(tides):
        if min(earlier.height_m, later.height_m) < needed_m:
            spans.append(_span_below(needed_m, earlier, later))
    return merged(spans)


def _span_below(needed_m: float, earlier: TidePoint, later: TidePoint) -> Span:
    """When the tide between two points is too low. The span includes a point that is too low itself."""
    from_h = earlier.time_h - _MARGIN_H
    to_h = later.time_h + _MARGIN_H
    if max(earlier.height_m, later.height_m) < needed_m:
        return from_h, to_h
    share = (needed_m - earlier.height_m) / (later.height_m - earlier.height_m)
    crossing_h = earlier.time_h + share * (later.time_h - earlier.time_h)
    if earlier.height_m < needed_m:
        return from_h, crossing_h
    return crossing_h, to_h


def merged(spans: Iterable[Span], overlap_h: float = _ROUNDING_H) -> list[Span]:
    """The same hours in order, with spans that overlap joined into one.

    Spans that touch, or overlap by no more than `overlap_h`, stay apart: the instant between them is open.
    """
    result: list[Span] = []
    for from_h, to_h in sorted(spans):
        if not result:
            result.append((from_h, to_h))
            continue
        last_from_h, last_to_h = result[-1]
        if from_h < last_to_h - overlap_h:
            result[-1] = (last_from_h, max(to_h, last_to_h))
        elif to_h > last_to_h:
            result.append((from_h, to_h))
    return result


def within_tide_table(terminal: Terminal, stay: Stay) -> Stay:
    """The stay, with a mooring or unmooring moved back into the tide table if rounding carried it out.

    The tide jumps to 0 outside its table, so there the smallest error in time could ground a ship.
    """
    if not terminal.tides:
        return stay
    berth = terminal.berth_named[stay.berth]
    moor_h = _into_table_h(terminal, stay.moor_h, 0.0, berth.mooring_h)
    sail_h = _into_table_h(terminal, stay.sail_h, berth.unmooring_h, 0.0)
    return replace(stay, moor_h=moor_h, sail_h=sail_h)


def _into_table_h(terminal: Terminal, hour: float, before_h: float, after_h: float) -> float:
    """The hour, corrected for a movement that lasts from `before_h` before it to `after_h` after it."""
    first = terminal.tides[0]
    if first.height_m > 0 and 0 < first.time_h - (hour - before_h) < _MARGIN_H:
        hour = first.time_h + before_h
        if hour - before_h < first.time_h:
            hour = nextafter(hour, inf)
    last = terminal.tides[-1]
    if last.height_m > 0 and 0 < (hour + after_h) - last.time_h < _MARGIN_H:
        hour = last.time_h - after_h
        if hour + after_h > last.time_h:
            hour = nextafter(hour, -inf)
    return hour
