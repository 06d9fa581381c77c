"""Outages, nights and low water, each as a sorted list of spans in which something is closed.

A span is open at both ends: work may end as it begins, and start as it ends.
"""

from collections.abc import Iterable
from itertools import pairwise
from math import ceil, inf

from pavp.model import Berth, Terminal

Span = tuple[float, float]  # from and to, in hours

_EDGE_H = 1e-6  # the tide jumps to 0 outside its table, so rounding must not carry a move past the edge


def outage_spans(terminal: Terminal, asset: str, until_h: float, stops: str = "all") -> list[Span]:
    """Rule 11: when the asset is out. Outages that repeat are listed from hour 0 as far as `until_h`."""
    spans = []
    for outage in terminal.outages:
        if outage.asset == asset and outage.stops == stops:
            if outage.every_h < inf:
                first = max(0, int(-outage.end_h // outage.every_h))
                end = max(first + 1, ceil((until_h - outage.start_h) / outage.every_h))
                shifts_h = (count * outage.every_h for count in range(first, end))
                spans += [(outage.start_h + shift_h, outage.end_h + shift_h) for shift_h in shifts_h]
            else:
                spans.append((outage.start_h, outage.end_h))
    return merged(spans)


def low_water_spans(terminal: Terminal, berth: Berth, draught_m: float) -> list[Span]:
    """Rule 16: when the way to the berth is too shallow for this draught."""
    needed_m = draught_m + terminal.parameters.under_keel_m - berth.approach_depth_m - 1e-9
    if not draught_m or needed_m == -inf:
        return []
    tides, spans = terminal.tides, []
    if needed_m > 0 and not tides:
        return [(-inf, inf)]
    if needed_m > 0:
        first_h = tides[0].time_h
        spans += [(-inf, first_h + (_EDGE_H if first_h > 0 else 0.0)), (tides[-1].time_h - _EDGE_H, inf)]
    for earlier, later in pairwise(tides):
        if min(earlier.height_m, later.height_m) < needed_m:
            from_h, to_h = earlier.time_h - _EDGE_H, later.time_h + _EDGE_H  # so that neighbours merge
            if max(earlier.height_m, later.height_m) >= needed_m:
                share = (needed_m - earlier.height_m) / (later.height_m - earlier.height_m)
                crossing_h = earlier.time_h + share * (later.time_h - earlier.time_h)
                from_h, to_h = (from_h, crossing_h) if earlier.height_m < needed_m else (crossing_h, to_h)
            spans.append((from_h, to_h))
    return merged(spans)


def merged(spans: Iterable[Span]) -> list[Span]:
    """The same hours in order, with no overlap. Spans that only touch stay apart: that instant is open."""
    result: list[Span] = []
    for from_h, to_h in sorted(spans):
        if result and from_h < result[-1][1]:
            result[-1] = result[-1][0], max(to_h, result[-1][1])
        else:
            result.append((from_h, to_h))
    return result
