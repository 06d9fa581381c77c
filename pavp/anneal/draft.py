"""The plan that a walk holds, and how a move edits it and is then kept or undone.

Operations are placed in order of rank. A rank is an hour: once a move is kept, it is the operation's start.
So a move can say "about then", and the rings of holds stay sorted.
"""

from typing import NamedTuple

import numpy as np

from pavp.anneal.rng import RNG
from pavp.jit import NONE, Ints, Record, Records, inlined, kernel, new_record, record_type
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.timetable import Timetable, link

# The route that an edited operation asks for.
SAME_ROUTE = 0  # enough only if its berth, arms and tanks are unchanged
SIMILAR_ROUTE = 1  # the one whose lines differ least from its mark's `line_bits`
OTHER_ROUTE = 2  # any but that one
FREE_ROUTE = 3  # the one with the fewest lines that are busy at its rank
DETOUR = 4  # the shortest way round one of the lines that it has now

RANK_GAP_H = 1e-6  # enough to rank one operation just before or after another

# What the move in hand has done to one operation.
MARK = record_type(
    is_saved=np.bool_,  # its old records are in the backup
    is_edited=np.bool_,  # the move itself changed it, and not only the retiming
    is_pending=np.bool_,  # it has yet to be placed again
    is_rewound=np.bool_,  # its call has to moor again, after an outage
    route_request=np.int64,
    line_bits=np.int64,
    gain_h=np.float64,  # how much sooner it might start, while it is pending
    gain_usd=np.float64,  # the flush that it might be spared
    rule_weight=np.float64,  # how many times its violations count. It stays the same for a whole walk
)
MOVE_STATE = record_type(
    saved_count=np.int64,
    edited_count=np.int64,
    pending_count=np.int64,
    is_linked=np.bool_,  # the edited operations are back in the rings
    gain_h=np.float64,  # the sums over all pending operations
    gain_usd=np.float64,
)
CASE_FACTS = record_type(
    pick_width=np.int64,  # the most tanks of one operation
    hold_width=np.int64,
    max_arms=np.int64,
    has_route_choice=np.bool_,  # some arm and tank are joined by several paths
    may_detour=np.bool_,  # the heap may lack some of those paths
    is_smooth=np.bool_,  # no start ever jumps: nothing closes, and no cargo is both fed and drained
    longest_flush_h=np.float64,
)
CHAIN_LINK = record_type(operation=np.int64, tank=np.int64)


class Draft(NamedTuple):
    """A timetable's arrays, and what is needed to undo a move.

    The first four arrays are twice as long as the engine needs. Their second half is the backup.
    """

    operations: Records
    choices: Records
    picks: Records
    holds: Records
    calls: Records
    assets: Records
    marks: Records  # by operation
    saved: Ints  # the operations in the backup; the edited ones come first
    pending: Ints  # the operations to place again, the last in rank first
    chain: Records  # for a move's own use, with room for every operation
    cursors: Ints  # by asset: the hold from which the next search of its ring starts
    state: Record
    facts: Record
    rng: Record


def new_draft(timetable: Timetable, backlog: Backlog) -> tuple[Timetable, Draft]:
    """A draft, and the timetable that shares its arrays."""
    timetable = timetable._replace(
        operations=np.tile(timetable.operations, 2),
        choices=np.tile(timetable.choices, 2),
        picks=np.tile(timetable.picks, 2),
        holds=np.tile(timetable.holds, 2),
    )
    count = len(backlog.all_parcels)
    draft = Draft(
        operations=timetable.operations,
        choices=timetable.choices,
        picks=timetable.picks,
        holds=timetable.holds,
        calls=timetable.calls,
        assets=timetable.assets,
        marks=np.zeros(count, MARK),
        saved=np.zeros(count, np.int64),
        pending=np.zeros(count, np.int64),
        chain=np.zeros(count, CHAIN_LINK),
        cursors=np.arange(len(timetable.assets), dtype=np.int64),
        state=new_record(MOVE_STATE),
        facts=_case_facts(timetable, backlog),
        rng=new_record(RNG),
    )
    return timetable, draft


def _case_facts(timetable: Timetable, backlog: Backlog) -> Record:
    tanks = backlog.terminal.tanks
    fed = {tank.cargo for tank in tanks if tank.feed_m3h > tank.drain_m3h}
    drained = {tank.cargo for tank in tanks if tank.drain_m3h > tank.feed_m3h}
    has_closed_hours = len(timetable.spans) > 1
    return new_record(
        CASE_FACTS,
        pick_width=timetable.rules[0].pick_width,
        hold_width=timetable.rules[0].hold_width,
        max_arms=backlog.max_arms,
        has_route_choice=any(heap.has_choice for heap in backlog.heaps),
        may_detour=not all(heap.is_complete for heap in backlog.heaps),
        is_smooth=not has_closed_hours and fed.isdisjoint(drained),
        longest_flush_h=timetable.changeovers["hours"].max(),
    )


@inlined
def call_of(draft: Draft, number: int) -> Record:
    """The call to which an operation belongs."""
    return draft.calls[draft.operations[number].call]


@inlined
def berth_hold(draft: Draft, number: int) -> int:
    """An operation's first hold. Those on its tanks follow, and then those on its lines."""
    return len(draft.assets) + number * draft.facts.hold_width


@inlined
def first_pick(draft: Draft, number: int) -> int:
    """The place in `picks` of an operation's first tank."""
    return number * draft.facts.pick_width


@inlined
def find_pick(picks: Records, first: int, count: int, tank: int) -> int:
    """The place of a tank among `count` picks that begin at `first`, or NONE."""
    for pick in range(first, first + count):
        if picks[pick].tank == tank:
            return pick
    return NONE


@inlined
def before_move(records: Records, number: int) -> Record:
    """A record's backup: what it was before the move in hand, if it has been saved."""
    return records[len(records) // 2 + number]


@inlined
def _back_up(records: Records, number: int) -> None:
    records[len(records) // 2 + number] = records[number]


@inlined
def is_ahead(choices: Records, number: int, rank_h: float, other: int) -> bool:
    """Whether an operation is placed before another, which has this rank. NONE is ahead of all."""
    if number == NONE or choices[number].rank_h < rank_h:
        return True
    return choices[number].rank_h == rank_h and number < other


@inlined
def hold_before(draft: Draft, asset: int, rank_h: float, number: int) -> int:
    """The hold on an asset behind which an operation would come if it had this rank."""
    return _search_ring(draft.holds, draft.choices, draft.cursors, asset, rank_h, number)


@kernel
def _search_ring(
    holds: Records, choices: Records, cursors: Ints, asset: int, rank_h: float, number: int
) -> int:
    hold = cursors[asset]
    while not is_ahead(choices, holds[hold].operation, rank_h, number):
        hold = holds[hold].before
    following = holds[hold].after
    while following != asset and is_ahead(choices, holds[following].operation, rank_h, number):
        hold = following
        following = holds[hold].after
    cursors[asset] = hold
    return hold


@inlined
def save(draft: Draft, number: int, hold_count: int) -> None:
    """Back up an operation, its choice and its first few holds, unless this move has done so already."""
    if draft.marks[number].is_saved:
        return
    draft.marks[number].is_saved = True
    draft.saved[draft.state.saved_count] = number
    draft.state.saved_count += 1
    _back_up(draft.operations, number)
    _back_up(draft.choices, number)
    first = berth_hold(draft, number)
    for hold in range(first, first + hold_count):
        _back_up(draft.holds, hold)


@kernel
def edit(draft: Draft, number: int) -> None:
    """Take an operation out of the plan. A move must do this before it changes its choice or its picks."""
    mark = draft.marks[number]
    if mark.is_edited:
        return
    save(draft, number, draft.operations[number].hold_count)
    first = first_pick(draft, number)
    for pick in range(first, first + draft.choices[number].tank_count):
        _back_up(draft.picks, pick)
    mark.is_edited = True
    mark.route_request = SAME_ROUTE
    mark.line_bits = draft.operations[number].line_bits
    draft.state.edited_count += 1
    _unlink(draft, number)


@inlined
def _unlink(draft: Draft, number: int) -> None:
    """Take an operation's holds out of their rings. Each still names its old neighbours."""
    first = berth_hold(draft, number)
    for place in range(first, first + draft.operations[number].hold_count):
        hold = draft.holds[place]
        draft.holds[hold.before].after = hold.after
        draft.holds[hold.after].before = hold.before
        draft.cursors[hold.asset] = hold.before


@kernel
def keep_move(draft: Draft) -> None:
    """Make the move in hand part of the plan."""
    for place in range(draft.state.saved_count):
        number = draft.saved[place]
        draft.choices[number].rank_h = draft.operations[number].start_h
    _clear_marks(draft)


@kernel
def undo_move(draft: Draft) -> None:
    """Put everything back as it was before the move in hand."""
    if draft.state.is_linked:
        for place in range(draft.state.edited_count):
            _unlink(draft, draft.saved[place])
    # Backwards, so that each operation finds its old neighbours in the rings.
    for place in range(draft.state.saved_count - 1, -1, -1):
        number = draft.saved[place]
        draft.operations[number] = before_move(draft.operations, number)
        draft.choices[number] = before_move(draft.choices, number)
        if draft.marks[number].is_edited:
            _restore_picks_and_holds(draft, number)
        else:
            _restore_stock(draft, number)
    _clear_marks(draft)


@inlined
def _restore_picks_and_holds(draft: Draft, number: int) -> None:
    first = first_pick(draft, number)
    for pick in range(first, first + draft.choices[number].tank_count):
        draft.picks[pick] = before_move(draft.picks, pick)
    first = berth_hold(draft, number)
    for hold in range(first, first + draft.operations[number].hold_count):
        draft.holds[hold] = before_move(draft.holds, hold)
        link(draft.holds, hold, draft.holds[hold].before)


@inlined
def _restore_stock(draft: Draft, number: int) -> None:
    """An operation that was only retimed never left the rings, so its links must stay as they are."""
    first = berth_hold(draft, number) + 1
    for place in range(first, first + draft.choices[number].tank_count):
        hold = draft.holds[place]
        old = before_move(draft.holds, place)
        hold.share_m3 = old.share_m3
        hold.level_m3 = old.level_m3
        hold.rests_until_h = old.rests_until_h


@inlined
def clear_pending(mark: Record) -> None:
    """Note that an operation no longer waits to be placed again."""
    mark.is_pending = False
    mark.is_rewound = False
    mark.gain_h = 0.0
    mark.gain_usd = 0.0


@inlined
def _clear_marks(draft: Draft) -> None:
    state = draft.state
    for place in range(state.saved_count):
        mark = draft.marks[draft.saved[place]]
        mark.is_saved = False
        mark.is_edited = False
    for place in range(state.pending_count):
        clear_pending(draft.marks[draft.pending[place]])
    state.saved_count = 0
    state.edited_count = 0
    state.pending_count = 0
    state.is_linked = False
    state.gain_h = 0.0
    state.gain_usd = 0.0
