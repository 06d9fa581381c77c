"""Whose turn it is: the order of arrival, but a call is passed over until another brings its cargo or room.

These work on any records with the fields of `timetable.CALL`, compiled or not.
"""

from pavp.jit import NONE, Records, constants

WAITING, PASSED_OVER, LAST_RESORT, SERVED = constants(4)


def next_call(calls: Records, first: int) -> int:
    """The call to try next, of those from `first` on; NONE when all are served."""
    passed_over = NONE
    for number in range(first, len(calls)):
        call = calls[number]
        if call.previous_call == NONE or calls[call.previous_call].turn == SERVED:
            if call.turn == WAITING:
                return number
            if call.turn == PASSED_OVER and passed_over == NONE:
                passed_over = number
    if passed_over != NONE:
        calls[passed_over].turn = LAST_RESORT
    return passed_over


def end_turn(calls: Records, first: int, number: int, short_cargoes: int) -> bool:
    """Whether the call just tried is served. It is passed over if it lacks what another can provide."""
    call = calls[number]
    if short_cargoes & call.may_wait_for and call.turn == WAITING:
        call.turn = PASSED_OVER
        return False
    call.turn = SERVED
    if call.may_wait_for:  # then it may also have brought the cargo, or made the room, that another lacked
        for later in range(first, len(calls)):
            other = calls[later]
            is_helped = (other.takes & call.brings) | (other.brings & call.takes)
            if other.turn == PASSED_OVER and is_helped:
                other.turn = WAITING
    return True
