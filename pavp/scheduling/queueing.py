"""Whose turn it is, in first come, first served and in the paper's decoder.

Turns go to *legs*. A leg is a whole call, but a pinned start cuts the call after that parcel. Legs are served
in order of arrival, with three exceptions:

- A leg that lacks its cargo or its room is passed over, until another has brought that.
- A leg that would still be pumping at the next pinned start goes behind the pinned leg. If the pin is missed
  even so, the legs before it give way, the latest first.
- A leg is shut out of a berth at which another call lies, until that call is done.

These functions work on any records with the fields of `LEG` and `QUEUE`, compiled or not.
"""

from math import inf

import numpy as np

from pavp.jit import NONE, ZERO, Record, Records, constants, record_type
from pavp.scheduling.timetable import CARGO_BITS, SLACK_H

WAITING, PASSED_OVER, SHUT_OUT, LAST_RESORT, SERVED = constants(5)

_MOST_WAYS_GIVEN = 24  # to one pinned leg; a start that is missed after so many has another cause

LEG = record_type(
    first=np.int64,  # operation
    last=np.int64,
    previous=np.int64,  # the vessel's leg before this one, or NONE
    has_berth=np.bool_,  # its call lies at `berth` as soon as the previous leg is served
    earliest_h=np.float64,
    pin_h=np.float64,  # the pinned start of its last operation; infinite if it has none
    brings=np.int64,  # cargoes, as bits
    takes=np.int64,
    may_wait_for=np.int64,  # those of them that another leg moves the other way
    # Its place in the queue.
    turn=np.int64,
    due_h=np.float64,  # the first pinned start that waits for this leg
    held_for=np.int64,  # the urgent leg that it has to let pass
    ahead=np.int64,  # the leg that was served just before it
    ways_given=np.int64,  # how many legs have given way to it
    # What came of its last trial.
    berth=np.int64,
    done_h=np.float64,
    short_cargoes=np.int64,
    misses_pin=np.bool_,
)
QUEUE = record_type(
    has_state=np.bool_,  # the case has pinned starts, or calls alongside
    first=np.int64,  # all legs before this one are served
    last_served=np.int64,
    urgent=np.int64,  # the waiting leg that is due first, or NONE
    must_fit=np.bool_,  # the leg on trial has to be done before the urgent one is due
    withdrawn=np.int64,  # the served leg that the last turn has put back in the queue, or NONE
)


def begin(queue: Record, legs: Records) -> None:
    """Put every leg in the queue."""
    queue.first = 0
    queue.last_served = NONE
    for leg in legs:
        leg.turn = WAITING
        leg.due_h = leg.pin_h
        leg.held_for = NONE
        leg.ways_given = 0
    for number in range(len(legs) - 1, -1, -1):
        leg = legs[number]
        if leg.previous != NONE:
            legs[leg.previous].due_h = min(legs[leg.previous].due_h, leg.due_h)


def next_leg(queue: Record, legs: Records) -> int:
    """The leg to try next; NONE when all are served."""
    while queue.first < len(legs) and legs[queue.first].turn == SERVED:
        queue.first += 1

    urgent = NONE
    urgency = (inf, ZERO)
    if queue.has_state:
        for number in range(queue.first, len(legs)):
            leg = legs[number]
            is_ready = leg.turn == WAITING and (leg.previous == NONE or legs[leg.previous].turn == SERVED)
            if is_ready and leg.due_h < inf and (leg.due_h, -leg.ways_given) < urgency:
                urgent = number
                urgency = (leg.due_h, -leg.ways_given)
    queue.urgent = urgent
    queue.must_fit = urgent != NONE

    passed_over = NONE
    for number in range(queue.first, len(legs)):
        leg = legs[number]
        if leg.previous != NONE and legs[leg.previous].turn != SERVED:
            continue
        if leg.turn == WAITING:
            if urgent == NONE:
                return number
            if leg.pin_h == inf and leg.held_for != urgent and leg.earliest_h < legs[urgent].due_h:
                return number
        elif leg.turn == PASSED_OVER and passed_over == NONE:
            passed_over = number

    queue.must_fit = False
    if urgent != NONE:
        return urgent
    if passed_over != NONE:
        legs[passed_over].turn = LAST_RESORT
    return passed_over


def occupant(queue: Record, legs: Records, number: int, berth: int) -> int:
    """The next leg of the call that keeps this leg from a berth, or NONE."""
    if not queue.has_state or legs[number].has_berth:
        return NONE
    for other in range(queue.first, len(legs)):
        leg = legs[other]
        is_there = leg.has_berth and leg.berth == berth and leg.turn != SERVED
        if is_there and (leg.previous == NONE or legs[leg.previous].turn == SERVED):
            return other
    return NONE


def note_trial(leg: Record, operations: Records, choices: Records) -> None:
    """Note what came of a leg whose operations have just been placed."""
    leg.berth = choices[leg.last].berth
    leg.done_h = -inf
    leg.short_cargoes = 0
    for number in range(leg.first, leg.last + 1):
        operation = operations[number]
        leg.done_h = max(leg.done_h, operation.end_h)
        if operation.unplaced_h > 0:
            leg.short_cargoes |= 1 << (operation.cargo % CARGO_BITS)
    leg.misses_pin = operations[leg.last].start_h > operations[leg.last].latest_start_h


def end_turn(queue: Record, legs: Records, number: int, in_the_way: int) -> bool:
    """Whether the leg just tried is served. `in_the_way` is the `occupant` of the berth that it tried.

    If it is not served, the caller takes it out of the plan again, and `queue.withdrawn` too.
    """
    leg = legs[number]
    queue.withdrawn = NONE
    if in_the_way != NONE:
        leg.turn = SHUT_OUT
        legs[in_the_way].due_h = min(legs[in_the_way].due_h, leg.due_h)
        return False
    if leg.short_cargoes & leg.may_wait_for and leg.turn == WAITING:
        leg.turn = PASSED_OVER
        return False
    if queue.must_fit and leg.done_h > legs[queue.urgent].due_h + SLACK_H:
        leg.held_for = queue.urgent
        return False

    may_try_again = leg.turn == WAITING and leg.ways_given < _MOST_WAYS_GIVEN
    if leg.misses_pin and may_try_again and queue.last_served not in (NONE, leg.previous):
        last = legs[queue.last_served]
        if last.due_h > leg.pin_h or last.pin_h == leg.pin_h:
            leg.ways_given += 1
            last.turn = WAITING
            last.held_for = number
            queue.withdrawn = queue.last_served
            queue.first = min(queue.first, queue.last_served)
            queue.last_served = last.ahead
            return False

    leg.turn = SERVED
    leg.ahead = queue.last_served
    queue.last_served = number
    if leg.may_wait_for or queue.has_state:  # it may have brought what another lacked, or freed a berth
        for later in range(queue.first, len(legs)):
            other = legs[later]
            is_helped = (other.takes & leg.brings) | (other.brings & leg.takes)
            if (other.turn == PASSED_OVER and is_helped) or (other.turn == SHUT_OUT and leg.has_berth):
                other.turn = WAITING
            if other.previous == number and other.has_berth:
                other.berth = leg.berth
    return True
