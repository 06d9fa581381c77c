"""The price of a change, as a search pays it. `pavp.model.charges` gives the same sum for a plan.

Only the timetable of a `ChargedCase` has any `planned` records. There, an operation's cost includes its
charges, so every algorithm minimises them. A plan is always priced afresh, and so never has them.
"""

from math import inf

import numpy as np

from pavp.jit import NONE, Record, Records, inlined, plain
from pavp.model.charges import SMALL_CHANGE_SHARE, ChargedCase
from pavp.model.parameters import TOLERANCE_H
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.timetable import PLANNED, Timetable

# A route is known by a hash of its segments, because its number in the route book may change.
_KEY_FACTOR = 1_000_003
_KEY_MODULUS = 2**31 - 1
_LOST_ROUTE = _KEY_MODULUS  # the key of no route


@inlined
def charge_for_equipment(timetable: Timetable, number: int, route: Record, lists: Records) -> None:
    """Add the charge for another berth, or else for other arms, tanks or pipes, to an operation's price."""
    if len(timetable.planned) == 0:
        return
    planned = timetable.planned[number]
    operation = timetable.operations[number]
    is_rerouted = False
    if planned.route_key != NONE:
        is_rerouted = planned.route_key != _route_key(lists, route.first_segment, route.first_line)
    if _is_moved(planned, timetable.choices[number]):
        operation.base_usd += planned.berth_usd
    elif is_rerouted:
        operation.base_usd += planned.small_change_usd
    if is_rerouted and planned.is_frozen:
        operation.unrouted = 1.0


@inlined
def charge_for_start(timetable: Timetable, number: int) -> None:
    """Add the charge for another start to the cost of an operation that has just been timed."""
    if len(timetable.planned) == 0:
        return
    planned = timetable.planned[number]
    operation = timetable.operations[number]
    is_shifted = not planned.earliest_h <= operation.start_h <= planned.latest_h
    if is_shifted and not _is_moved(planned, timetable.choices[number]):
        operation.cost_usd += planned.small_change_usd


@inlined
def _is_moved(planned: Record, choice: Record) -> bool:
    return planned.has_berth and planned.berth != choice.berth


@inlined
def _route_key(segments: Records, first: int, end: int) -> int:
    key = 0
    for place in range(first, end):
        key = (key * _KEY_FACTOR + segments[place] + 1) % _KEY_MODULUS
    return key


def planned_records(backlog: Backlog) -> Records:
    """What the previous plan has for each operation; no records at all unless the case is charged."""
    if not isinstance(backlog.case, ChargedCase):
        return np.zeros(0, PLANNED)
    charges = backlog.case.charges
    records = np.zeros(len(backlog.rows), PLANNED)
    records["route_key"] = NONE
    records["earliest_h"] = -inf
    records["latest_h"] = inf
    records["small_change_usd"] = SMALL_CHANGE_SHARE * charges.change_usd
    for number, row in enumerate(backlog.rows):
        planned = charges.planned[row]
        record = records[number]
        record["is_frozen"] = planned.is_frozen
        if planned.pipes is not None:
            record["route_key"] = _key_of_pipes(backlog, number, planned.pipes)
        if planned.start_h is not None:
            record["earliest_h"] = planned.start_h - charges.free_shift_h - TOLERANCE_H
            record["latest_h"] = planned.start_h + charges.free_shift_h + TOLERANCE_H
        if planned.berth is not None:
            of_call = backlog.call_of[number].operations
            records["has_berth"][of_call] = True
            records["berth"][of_call] = backlog.asset_number.get(planned.berth, NONE)
            records["berth_usd"][of_call[-1]] = charges.change_usd  # a call pays once
    return records


def _key_of_pipes(backlog: Backlog, number: int, pipes: frozenset[tuple[str, str]]) -> int:
    direction = backlog.directions.index(backlog.all_parcels[number].direction)
    first_segment = sum(len(heap.network.segments) for heap in backlog.heaps[:direction])
    network = backlog.heaps[direction].network
    try:
        segments = [first_segment + segment for segment in network.segments_of(tuple(pipes))]
    except KeyError:  # the terminal no longer has one of the pipes
        return _LOST_ROUTE
    return int(plain(_route_key)(segments, 0, len(segments)))
