"""Scoring a move: the engine places the edited operations again, and then only those that they disturb."""

from math import inf

from pavp.anneal.draft import (
    Draft,
    before_move,
    berth_hold,
    call_of,
    clear_pending,
    hold_before,
    is_ahead,
    save,
)
from pavp.anneal.score import add_to_score, energy_usd, remove_from_score
from pavp.jit import NONE, Record, inlined, kernel
from pavp.scheduling.engine import place
from pavp.scheduling.timetable import SLACK_H, Timetable, link

_MOST_GAIN_H = 1e4  # stands for "any amount", and keeps the sums finite
_LEAST_FLOW_M3H = 1e-9  # stands for no flow, where a volume is divided by it


@inlined
def retime(timetable: Timetable, draft: Draft, prices: Record, score: Record, max_energy_usd: float) -> bool:
    """Bring the plan's times and its score up to date with the move in hand.

    Gives up, and returns False, if the move breaks the order of a call or of a vessel's calls, or once the
    operations still pending are unlikely to bring the energy under `max_energy_usd`.
    """
    state = draft.state
    _link_edited(draft)
    is_whole_plan = max_energy_usd == inf  # a walk's start: all is pending, and nothing is refused
    if not is_whole_plan and not _check_order_and_notify(draft):
        return False

    edited_left = state.edited_count
    old_excess_h = score.excess_h
    while state.pending_count:
        number = draft.pending[state.pending_count - 1]
        operation = draft.operations[number]
        mark = draft.marks[number]
        # If it was edited, or placed once already, its backup does not tell what its followers last saw.
        must_notify = mark.is_saved
        _take_from_pending(draft, number)

        remove_from_score(score, operation, mark.rule_weight)
        place(timetable, number)
        add_to_score(score, operation, mark.rule_weight)
        if operation.rewind_h < inf:
            _moor_again(draft, call_of(draft, number).first, operation.rewind_h)
            continue
        _notify_next_at_berth(draft, number, must_notify)
        _notify_next_on_tanks(draft, number, must_notify)
        _notify_next_on_lines(draft, number, must_notify)

        if mark.is_edited:
            edited_left -= 1
        may_give_up = edited_left <= 0 and state.pending_count > 0  # a finished plan may suit the archive
        if may_give_up and _hoped_energy_usd(prices, score, state, old_excess_h) > max_energy_usd:
            return False
    return True


@inlined
def _hoped_energy_usd(prices: Record, score: Record, state: Record, old_excess_h: float) -> float:
    """The energy if every pending operation gains all that it might, and the old violations all go."""
    cost_usd = score.cost_usd - state.gain_usd
    delay = score.delay - prices.delay_per_gain_h * state.gain_h
    return energy_usd(prices, cost_usd, delay, max(0.0, score.excess_h - old_excess_h))


@kernel
def _link_edited(draft: Draft) -> None:
    """Put the edited operations back in the rings, at their ranks, and make them pending."""
    draft.state.is_linked = True
    for position in range(draft.state.edited_count):
        number = draft.saved[position]
        first = berth_hold(draft, number)
        for hold in range(first, first + draft.operations[number].hold_count):
            before = hold_before(draft, draft.holds[hold].asset, draft.choices[number].rank_h, number)
            link(draft.holds, hold, before)
        _make_pending(draft, number, 0.0, 0.0)


@kernel
def _check_order_and_notify(draft: Draft) -> bool:
    """Whether every edited operation is in order. Those that it used to be ahead of become pending."""
    holds = draft.holds
    for position in range(draft.state.edited_count):
        number = draft.saved[position]
        if not _is_in_order(draft, number):
            return False
        first_of_call = call_of(draft, number).first
        if draft.choices[first_of_call].moor_from_h > -inf:  # the reason to moor late may have gone
            _make_pending(draft, first_of_call, inf, 0.0)

        old = before_move(draft.operations, number)
        on_berth = berth_hold(draft, number)
        for hold in range(on_berth, on_berth + old.hold_count):
            following = before_move(holds, hold).after
            follower = holds[following].operation
            still_follows = holds[holds[following].before].operation == number
            if follower != NONE and not draft.marks[follower].is_edited and not still_follows:
                was_free_h = old.frees_berth_h if hold == on_berth else old.end_h
                _notify(draft, following, was_free_h, -inf, True)
    return True


@inlined
def _is_in_order(draft: Draft, number: int) -> bool:
    """Rule 9: a call has its berth without a break, and the calls of one vessel follow each other."""
    call = call_of(draft, number)
    rank_h = draft.choices[number].rank_h
    on_berth = draft.holds[berth_hold(draft, number)]
    ahead = draft.holds[on_berth.before].operation
    behind = draft.holds[on_berth.after].operation

    if number == call.first:
        if ahead != NONE and ahead != call_of(draft, ahead).last:
            return False
        if not is_ahead(draft.choices, call.vessels_previous, rank_h, number):
            return False
    elif ahead != number - 1:
        return False

    if number != call.last:
        return behind == number + 1
    return call.vessels_next == NONE or not is_ahead(draft.choices, call.vessels_next, rank_h, number)


@inlined
def _take_from_pending(draft: Draft, number: int) -> None:
    """Make the first pending operation ready to be placed."""
    mark = draft.marks[number]
    choice = draft.choices[number]
    draft.state.pending_count -= 1
    draft.state.gain_h -= mark.gain_h
    draft.state.gain_usd -= mark.gain_usd
    save(draft, number, 1 + choice.tank_count)
    if not mark.is_rewound:
        choice.moor_from_h = -inf
    clear_pending(mark)


@kernel
def _moor_again(draft: Draft, first_of_call: int, from_h: float) -> None:
    """A later parcel has run into an outage of the berth, so the whole call waits until that is over."""
    choice = draft.choices[first_of_call]
    save(draft, first_of_call, 1 + choice.tank_count)
    choice.moor_from_h = from_h
    draft.marks[first_of_call].is_rewound = True
    _make_pending(draft, first_of_call, inf, 0.0)


@inlined
def _notify_next_at_berth(draft: Draft, number: int, must_notify: bool) -> None:
    """Tell the call's next parcel; or, after its last, the vessel's next call and the berth's."""
    new = draft.operations[number]
    old = before_move(draft.operations, number)
    call = call_of(draft, number)
    if number != call.last:
        _make_pending(draft, number + 1, max(old.end_h - new.end_h, old.start_h - new.start_h), 0.0)
    elif must_notify or old.frees_berth_h != new.frees_berth_h:
        if call.vessels_next != NONE:
            _make_pending(draft, call.vessels_next, old.frees_berth_h - new.frees_berth_h, 0.0)
        following = draft.holds[berth_hold(draft, number)].after
        _notify(draft, following, old.frees_berth_h, new.frees_berth_h, must_notify)


@inlined
def _notify_next_on_tanks(draft: Draft, number: int, must_notify: bool) -> None:
    """Tell the next user of each tank that is left at another hour, or at another level."""
    new = draft.operations[number]
    old = before_move(draft.operations, number)
    on_berth = berth_hold(draft, number)
    for position in range(on_berth + 1, on_berth + 1 + draft.choices[number].tank_count):
        hold = draft.holds[position]
        old_hold = before_move(draft.holds, position)
        level_change_h = 0.0  # in hours of the tank's own flow
        if position < on_berth + old.hold_count and old_hold.asset == hold.asset:
            flow_m3h = max(_LEAST_FLOW_M3H, abs(draft.assets[hold.asset].inflow_m3h))
            level_change_h = abs(old_hold.level_m3 - hold.level_m3) / flow_m3h
        if must_notify or old.end_h != new.end_h or level_change_h:
            _notify(draft, hold.after, old.end_h + level_change_h, new.end_h, True)


@inlined
def _notify_next_on_lines(draft: Draft, number: int, must_notify: bool) -> None:
    """Tell the next user of each line that is left at another hour. It may have to wait for a flush too."""
    new = draft.operations[number]
    old = before_move(draft.operations, number)
    if must_notify or old.end_h != new.end_h:
        on_berth = berth_hold(draft, number)
        flush_h = draft.facts.longest_flush_h
        for hold in range(on_berth + 1 + draft.choices[number].tank_count, on_berth + new.hold_count):
            _notify(draft, draft.holds[hold].after, old.end_h + flush_h, new.end_h + flush_h, must_notify)


@inlined
def _notify(draft: Draft, hold: int, was_free_h: float, free_h: float, always_matters: bool) -> None:
    """Make a hold's operation pending if it matters to it that the asset is now free at another hour."""
    number = draft.holds[hold].operation
    if number == NONE:
        return
    operation = draft.operations[number]
    earliest_h = draft.calls[operation.call].earliest_moor_h
    needed_h = operation.start_h
    if hold == berth_hold(draft, number):
        needed_h = operation.moor_h
    # Where starts can jump, even a short wait may have made it miss a tide or a gap between outages.
    wanted_from_h = needed_h - SLACK_H if draft.facts.is_smooth else earliest_h
    was_in_the_way = was_free_h > wanted_from_h

    if always_matters or was_in_the_way or free_h > needed_h or operation.excess_h:
        gain_h = 0.0
        if was_in_the_way or draft.assets[draft.holds[hold].asset].inflow_m3h != 0:
            gain_h = min(needed_h - earliest_h, was_free_h - free_h)
        flush_usd = operation.cost_usd - operation.base_usd
        _make_pending(draft, number, gain_h, flush_usd)


@inlined
def _make_pending(draft: Draft, number: int, gain_h: float, gain_usd: float) -> None:
    """List an operation to be placed again, with the most that it might gain by that."""
    state = draft.state
    mark = draft.marks[number]
    if not mark.is_pending:
        rank_h = draft.choices[number].rank_h
        position = state.pending_count
        while position > 0 and is_ahead(draft.choices, draft.pending[position - 1], rank_h, number):
            draft.pending[position] = draft.pending[position - 1]
            position -= 1
        draft.pending[position] = number
        state.pending_count += 1
        mark.is_pending = True
        mark.gain_usd = max(0.0, gain_usd)
        state.gain_usd += mark.gain_usd
    more_h = max(0.0, min(gain_h, _MOST_GAIN_H) - mark.gain_h)
    mark.gain_h += more_h
    state.gain_h += more_h
