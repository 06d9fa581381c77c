"""Looking hours up in a sorted list of closed spans: outages, closed hours or low water."""

from pavp.jit import Record, Records, inlined, kernel
from pavp.scheduling.timetable import SLACK_H


@inlined
def next_span(spans: Records, first: int, hour: float) -> int:
    """The first span of a list that is not over at this hour."""
    last = spans[first].last
    while first < last:
        middle = (first + last) >> 1
        if spans[middle].to_h - SLACK_H <= hour:
            first = middle + 1
        else:
            last = middle
    return first


@kernel
def first_gap_h(spans: Records, first: int, hour: float, duration_h: float) -> float:
    """The first start from this hour on at which the duration misses every span that ends."""
    span = next_span(spans, first, hour)
    while span < spans[first].last and spans[span].from_h < hour + duration_h - SLACK_H:
        hour = spans[span].to_h
        span += 1
    return hour


@inlined
def excess_h(hour: float, limit_h: float) -> float:
    """How far an hour lies beyond a limit, or 0 if that is only a rounding error."""
    if hour > limit_h + SLACK_H:
        return hour - limit_h
    return 0.0


@inlined
def beyond_h(spans: Records, first: int, hour: float) -> float:
    """How far an hour lies in the span that never ends."""
    return excess_h(hour, spans[spans[first].last].from_h)


@inlined
def overlaps(spans: Records, first: int, from_h: float, to_h: float) -> bool:
    """Whether a span of the list covers some time between two hours."""
    return spans[next_span(spans, first, from_h)].from_h < to_h - SLACK_H


@inlined
def is_out(spans: Records, asset: Record, from_h: float, to_h: float) -> bool:
    """Whether an outage has the asset at some time between two hours."""
    return overlaps(spans, asset.outages, from_h, to_h)


@inlined
def has_spans(spans: Records) -> bool:
    """Whether anything in the case is ever closed. The first record is always the empty list."""
    return len(spans) > 1
