"""Scoring a move: the engine places the edited operations again, and then only those that they disturb."""

from math import inf

import numpy as np

from pavp.anneal.draft import Draft, before_move, berth_hold, is_ahead, save, seek
from pavp.jit import NONE, Record, Records, inlined, kernel, record_type
from pavp.scheduling.engine import place
from pavp.scheduling.timetable import SLACK_H, Timetable, link

SCORE = record_type(
    cost_usd=np.float64,
    delay=np.float64,  # the second objective
    excess_h=np.float64,  # all violations together
    broken=np.int64,  # operations with any violation
    idle=np.int64,  # tanks on a route that get no share
)
_STEP_H = 0.5  # for any violation, however small, so that a walk does not settle just beyond the border
_UNROUTED_H = 1000.0


@inlined
def energy(prices: Record, cost_usd: float, delay: float, excess_h: float) -> float:
    """What a walk minimises. Beyond a limit the delay is dearer, which aims it between the hull's points."""
    delay_usd = prices.usd_per_delay * delay + prices.usd_per_overrun * max(0.0, delay - prices.delay_limit)
    return cost_usd + delay_usd + prices.usd_per_excess_h * excess_h


@inlined
def tally(score: Record, operation: Record, sign: int) -> None:
    """Add an operation to a score, or take it off."""
    score.cost_usd += sign * operation.cost_usd
    score.delay += sign * operation.delay
    score.idle += sign * operation.idle_tanks
    if operation.excess_h:
        score.excess_h += sign * (operation.excess_h + _STEP_H + _UNROUTED_H * operation.unrouted)
        score.broken += sign


@kernel
def score_afresh(score: Record, operations: Records, count: int) -> None:
    """Add up a whole plan, free of the rounding errors that earlier moves and walks have left."""
    score.cost_usd, score.delay, score.excess_h, score.broken, score.idle = 0.0, 0.0, 0.0, 0, 0
    for number in range(count):
        tally(score, operations[number], -NONE)


@inlined
def retime(timetable: Timetable, draft: Draft, prices: Record, score: Record, max_energy: float) -> bool:
    """Bring the score up to date with the move in hand.

    Gives up, and returns False, if the move breaks the order of a call or of a vessel's calls, or once the
    operations still pending are unlikely to bring the energy under `max_energy`.
    """
    state, marks, holds, operations = draft.state[0], draft.marks, draft.holds, draft.operations
    if not _relink(draft, max_energy < inf):
        return False
    edited_left, old_excess_h = state.edited_count, score.excess_h
    while state.pending_count:
        state.pending_count -= 1
        number = marks[state.pending_count].pending
        operation, choice, mark = operations[number], draft.choices[number], marks[number]
        call, first = draft.calls[operation.call], berth_hold(draft, number)
        state.gain_h, state.gain_usd = state.gain_h - mark.gain_h, state.gain_usd - mark.gain_usd
        is_again = mark.is_saved and not mark.is_edited
        save(draft, number, 1 + choice.tank_count)
        if not mark.is_rewound:
            choice.moor_from_h = -inf
        mark.is_pending, mark.is_rewound, mark.gain_h, mark.gain_usd = False, False, 0.0, 0.0
        tally(score, operation, NONE)
        place(timetable, number)
        tally(score, operation, -NONE)
        if operation.rewind_h < inf:
            save(draft, call.first, 1 + draft.choices[call.first].tank_count)
            draft.choices[call.first].moor_from_h, marks[call.first].is_rewound = operation.rewind_h, True
            _wake(marks, draft.choices, state, call.first, inf, 0.0)
            continue

        was, is_new = before_move(operations, number), mark.is_edited or is_again
        edited_left -= mark.is_edited
        sooner_h = was.end_h - operation.end_h
        if number != call.last:
            gain_h = max(sooner_h, was.start_h - operation.start_h)
            _wake(marks, draft.choices, state, number + 1, gain_h, 0.0)
        elif is_new or was.frees_berth_h != operation.frees_berth_h:
            if call.vessels_next != NONE:
                gain_h = was.frees_berth_h - operation.frees_berth_h
                _wake(marks, draft.choices, state, call.vessels_next, gain_h, 0.0)
            _tell(draft, holds[first].after, was.frees_berth_h, operation.frees_berth_h, is_new)
        for hold in range(first + 1, first + 1 + choice.tank_count):
            old, change_h = before_move(holds, hold), 0.0
            if hold < first + was.hold_count and old.asset == holds[hold].asset:
                flow_m3h = max(1e-9, abs(draft.assets[old.asset].inflow_m3h))
                change_h = abs(old.level_m3 - holds[hold].level_m3) / flow_m3h
            if is_new or sooner_h or change_h:
                _tell(draft, holds[hold].after, was.end_h + change_h, operation.end_h, True)
        if is_new or sooner_h:
            for hold in range(first + 1 + choice.tank_count, first + operation.hold_count):
                flush_h = state.longest_flush_h
                _tell(draft, holds[hold].after, was.end_h + flush_h, operation.end_h + flush_h, is_new)

        if edited_left <= 0:
            cost_usd = score.cost_usd - state.gain_usd
            delay = score.delay - prices.delay_per_gain_h * state.gain_h
            if energy(prices, cost_usd, delay, max(0.0, score.excess_h - old_excess_h)) > max_energy:
                return False
    return True


@kernel
def _relink(draft: Draft, is_checked: bool) -> bool:
    """Put the edited operations back at their ranks. They become pending, and so do those they have left."""
    state, marks, holds, choices = draft.state[0], draft.marks, draft.holds, draft.choices
    state.is_linked = True
    for position in range(state.edited_count):
        number = marks[position].saved
        first = berth_hold(draft, number)
        for hold in range(first, first + draft.operations[number].hold_count):
            link(
                holds,
                hold,
                seek(holds, choices, draft.cursors, holds[hold].asset, choices[number].rank_h, number),
            )
        _wake(marks, choices, state, number, 0.0, 0.0)
    for position in range(state.edited_count if is_checked else 0):
        number = marks[position].saved
        was, first = before_move(draft.operations, number), berth_hold(draft, number)
        call, rank_h = draft.calls[was.call], choices[number].rank_h
        ahead, behind = holds[holds[first].before].operation, holds[holds[first].after].operation
        if number == call.first:
            is_in_order = ahead == NONE or ahead == draft.calls[draft.operations[ahead].call].last
            is_in_order = is_in_order and is_ahead(choices, call.vessels_previous, rank_h, number)
        else:
            is_in_order = ahead == number - 1
        if number != call.last:
            is_in_order = is_in_order and behind == number + 1
        elif call.vessels_next != NONE:
            is_in_order = is_in_order and not is_ahead(choices, call.vessels_next, rank_h, number)
        if not is_in_order:
            return False
        if choices[call.first].moor_from_h > -inf:
            _wake(marks, choices, state, call.first, inf, 0.0)
        for hold in range(first, first + was.hold_count):
            follower = before_move(holds, hold).after
            if (
                not marks[holds[follower].operation].is_edited
                and holds[holds[follower].before].operation != number
            ):
                _tell(draft, follower, was.frees_berth_h if hold == first else was.end_h, -inf, True)
    return True


@inlined
def _tell(draft: Draft, hold: int, was_free_h: float, free_h: float, is_certain: bool) -> None:
    """Make a hold's operation pending if it matters to it that the asset is now free at another hour."""
    number, state = draft.holds[hold].operation, draft.state[0]
    if number != NONE:
        operation = draft.operations[number]
        earliest_h = draft.calls[operation.call].earliest_moor_h
        needed_h = operation.moor_h if hold == berth_hold(draft, number) else operation.start_h
        was_in_the_way = was_free_h > (needed_h - SLACK_H if state.is_smooth else earliest_h)
        if is_certain or was_in_the_way or free_h > needed_h or operation.excess_h:
            is_tank = draft.assets[draft.holds[hold].asset].inflow_m3h != 0
            gain_h = min(needed_h - earliest_h, was_free_h - free_h) if was_in_the_way or is_tank else 0.0
            _wake(draft.marks, draft.choices, state, number, gain_h, operation.cost_usd - operation.base_usd)


@inlined
def _wake(marks: Record, choices: Record, state: Record, number: int, gain_h: float, gain_usd: float) -> None:
    mark = marks[number]
    if not mark.is_pending:
        position, rank_h = state.pending_count, choices[number].rank_h
        while position > 0 and is_ahead(choices, marks[position - 1].pending, rank_h, number):
            marks[position].pending = marks[position - 1].pending
            position -= 1
        marks[position].pending, mark.is_pending, mark.gain_usd = number, True, max(0.0, gain_usd)
        state.pending_count += 1
        state.gain_usd += mark.gain_usd
    more_h = max(0.0, min(gain_h, 1e4) - mark.gain_h)
    mark.gain_h += more_h
    state.gain_h += more_h
