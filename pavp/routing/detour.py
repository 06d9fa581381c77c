"""A compiled search for the cheapest way from an arm to a tank that goes round some lines.

It searches *states*, as `network.py` describes them, and queues a state again whenever its label improves.
"""

from math import inf

from pavp.jit import NONE, inlined, kernel
from pavp.routing.network import ALL_INSTRUMENTS
from pavp.routing.route_book import RouteBook

_STATES = ALL_INSTRUMENTS + 1  # of a node
_ROUTE_BIT = 1  # an entry with lines to avoid has only one route


@kernel
def find_detour(book: RouteBook, direction: int, arm_node: int, tank: int, avoid: int, size: int) -> int:
    """Add to the union the cheapest way from an arm to a tank round some lines, and return its new size.

    What is in the union already is free. A way that passes a node twice is left for `trace` to refuse.
    """
    header = book.header[0]
    first_node = direction * header.node_count
    source = (arm_node - first_node) * _STATES + header.passed_at_arm
    _label_states(book, first_node, source, book.ends[tank].cargo, avoid)

    state = tank * _STATES + ALL_INSTRUMENTS
    new_size = size
    while state != source and book.labels[state].effort < inf:
        number = book.labels[state].segment
        for item in range(size, new_size):
            if book.union[item] == number:  # the way passes one segment twice
                return size
        if not book.segments[number].in_routes & _ROUTE_BIT:
            book.union[new_size] = number
            new_size += 1
        state = book.labels[state].previous
    return new_size


@inlined
def _label_states(book: RouteBook, first_node: int, source: int, cargo: int, avoid: int) -> None:
    """Give each state the least effort from the source, and the last step of the way that has it."""
    labels = book.labels
    for state in range(len(labels)):
        labels[state].effort = inf
        labels[state].is_queued = False
    labels[source].effort = 0.0
    labels[source].next_queued = NONE

    state = source
    last_queued = source
    while state != NONE:
        number = book.nodes[first_node + state // _STATES].first_leaving
        while number != NONE:
            segment = book.segments[number]
            onward = (segment.head - first_node) * _STATES + ((state % _STATES) | segment.instruments)
            label = labels[onward]
            effort = labels[state].effort
            if not segment.in_routes & _ROUTE_BIT:
                effort += segment.effort
            if effort < label.effort and book.carries[cargo, number] and not segment.line_bits & avoid:
                label.effort = effort
                label.segment = number
                label.previous = state
                if not label.is_queued:
                    label.is_queued = True
                    label.next_queued = NONE
                    labels[last_queued].next_queued = onward
                    last_queued = onward
            number = segment.next_leaving
        labels[state].is_queued = False
        state = labels[state].next_queued
