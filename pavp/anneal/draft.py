"""The plan that a walk holds, and how a move edits it and is taken back.

Operations take their turns in order of rank, and a rank is an hour: once a move is kept, each operation's
start. So a move can say "about then", and the rings of holds stay sorted.
"""

from typing import NamedTuple

import numpy as np

from pavp.jit import NONE, Ints, Record, Records, constants, inlined, kernel, record_type
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.timetable import Timetable, link

# Which route an edited operation asks for. LIKE_ROUTE is the one nearest to its mark's `line_bits`.
SAME_ROUTE, LIKE_ROUTE, OTHER_ROUTE, FREE_ROUTE, DETOUR = constants(5)

MARK = record_type(
    is_saved=np.bool_,
    is_edited=np.bool_,
    is_pending=np.bool_,
    is_rewound=np.bool_,
    route_wish=np.int64,
    line_bits=np.int64,
    gain_h=np.float64,  # how much sooner a pending operation might start
    gain_usd=np.float64,
    # Not of this operation, but places in three lists.
    saved=np.int64,  # the operations that the move has changed; those it edited come first
    pending=np.int64,  # those to place again, the last in rank first
    chained=np.int64,  # for a move's own use
    chained_tank=np.int64,
)
STATE = record_type(
    seed=np.uint64,
    pick_width=np.int64,
    hold_width=np.int64,
    max_arms=np.int64,
    has_lines=np.bool_,  # some arm and tank have several paths
    may_detour=np.bool_,  # and the heap may lack some
    is_smooth=np.bool_,  # no closed hours, and no cargo that is both fed and drained: no start ever jumps
    longest_flush_h=np.float64,
    saved_count=np.int64,
    edited_count=np.int64,
    pending_count=np.int64,
    is_linked=np.bool_,
    gain_h=np.float64,  # of all that are pending
    gain_usd=np.float64,
)


class Draft(NamedTuple):
    """A timetable's arrays. The first four have a second half, to keep what the move in hand changes."""

    operations: Records
    choices: Records
    picks: Records
    holds: Records
    calls: Records
    assets: Records
    marks: Records  # by operation
    cursors: Ints  # by asset: the hold from which the next search of its ring starts
    state: Records  # one record


def new_draft(timetable: Timetable, backlog: Backlog) -> tuple[Timetable, Draft]:
    """A draft, and the timetable that shares its arrays."""
    doubled = {name: np.tile(getattr(timetable, name), 2) for name in Draft._fields[:4]}
    timetable, rules = timetable._replace(**doubled), timetable.rules[0]
    state = np.zeros(1, STATE)
    state["pick_width"] = rules.pick_width
    state["hold_width"] = rules.hold_width
    state["max_arms"] = backlog.max_arms
    tanks = backlog.terminal.tanks
    fed = {tank.cargo for tank in tanks if tank.feed_m3h > tank.drain_m3h}
    has_both = any(tank.cargo in fed for tank in tanks if tank.drain_m3h > tank.feed_m3h)
    state["is_smooth"] = len(timetable.spans) == 1 and not has_both
    state["longest_flush_h"] = timetable.changeovers["hours"].max()
    state["has_lines"] = any(heap.has_choice for heap in backlog.heaps)
    state["may_detour"] = not all(heap.is_complete for heap in backlog.heaps)
    marks, cursors = np.zeros(len(backlog.all_parcels), MARK), np.arange(len(timetable.assets))
    shared = {name: getattr(timetable, name) for name in Draft._fields[:6]}
    return timetable, Draft(**shared, marks=marks, cursors=cursors, state=state)


@inlined
def berth_hold(draft: Draft, number: int) -> int:
    """An operation's first hold."""
    return len(draft.assets) + number * draft.state[0].hold_width


@inlined
def before_move(records: Records, number: int) -> Record:
    """A saved record as it was before the move in hand."""
    return records[len(records) // 2 + number]


@inlined
def is_ahead(choices: Records, number: int, rank_h: float, other: int) -> bool:
    """Whether an operation, or NONE, takes its turn before another that has this rank."""
    return (
        number == NONE
        or choices[number].rank_h < rank_h
        or (choices[number].rank_h == rank_h and number < other)
    )


@kernel
def seek(holds: Records, choices: Records, cursors: Ints, asset: int, rank_h: float, number: int) -> int:
    """The hold on an asset behind which an operation of this rank would come."""
    hold = cursors[asset]
    while not is_ahead(choices, holds[hold].operation, rank_h, number):
        hold = holds[hold].before
    while holds[hold].after != asset and is_ahead(
        choices, holds[holds[hold].after].operation, rank_h, number
    ):
        hold = holds[hold].after
    cursors[asset] = hold
    return hold


@inlined
def save(draft: Draft, number: int, hold_count: int) -> None:
    """Keep an operation's records, with so many of its holds, unless they are kept already."""
    state, mark, first = draft.state[0], draft.marks[number], berth_hold(draft, number)
    if not mark.is_saved:
        mark.is_saved, draft.marks[state.saved_count].saved = True, number
        state.saved_count += 1
        draft.operations[len(draft.operations) // 2 + number] = draft.operations[number]
        draft.choices[len(draft.choices) // 2 + number] = draft.choices[number]
        for hold in range(first, first + hold_count):
            draft.holds[len(draft.holds) // 2 + hold] = draft.holds[hold]


@kernel
def edit(draft: Draft, number: int) -> None:
    """Take an operation out of the plan, so that a move can change its choice and picks."""
    state, mark = draft.state[0], draft.marks[number]
    if not mark.is_edited:
        save(draft, number, draft.operations[number].hold_count)
        for pick in range(
            number * state.pick_width, number * state.pick_width + draft.choices[number].tank_count
        ):
            draft.picks[len(draft.picks) // 2 + pick] = draft.picks[pick]
        mark.is_edited, mark.route_wish, mark.line_bits = True, SAME_ROUTE, draft.operations[number].line_bits
        state.edited_count += 1
        _lift(draft, number)


@inlined
def _lift(draft: Draft, number: int) -> None:
    holds, first = draft.holds, berth_hold(draft, number)
    for hold in range(first, first + draft.operations[number].hold_count):
        holds[holds[hold].before].after = holds[hold].after
        holds[holds[hold].after].before = holds[hold].before
        draft.cursors[holds[hold].asset] = holds[hold].before


@kernel
def conclude(draft: Draft, keep: bool) -> None:
    """Keep the move in hand, or take it back."""
    state, marks, holds = draft.state[0], draft.marks, draft.holds
    for place in range(state.edited_count if state.is_linked and not keep else 0):
        _lift(draft, marks[place].saved)
    for place in range(state.saved_count - 1, -1, -1):  # backwards, so that each finds its old neighbours
        number = marks[place].saved
        mark, first = marks[number], berth_hold(draft, number)
        if keep:
            draft.choices[number].rank_h = draft.operations[number].start_h
        else:
            draft.operations[number] = before_move(draft.operations, number)
            draft.choices[number] = before_move(draft.choices, number)
            tank_count = draft.choices[number].tank_count
            if mark.is_edited:
                for pick in range(number * state.pick_width, number * state.pick_width + tank_count):
                    draft.picks[pick] = before_move(draft.picks, pick)
                for hold in range(first, first + draft.operations[number].hold_count):
                    holds[hold] = before_move(holds, hold)
                    link(holds, hold, holds[hold].before)
            else:
                for hold in range(first + 1, first + 1 + tank_count):
                    now, was = holds[hold], before_move(holds, hold)
                    now.share_m3 = was.share_m3
                    now.level_m3 = was.level_m3
                    now.rests_until_h = was.rests_until_h
        mark.is_saved = mark.is_edited = False
    for place in range(state.pending_count):
        mark = marks[marks[place].pending]
        mark.is_pending, mark.is_rewound, mark.gain_h, mark.gain_usd = False, False, 0.0, 0.0
    state.saved_count = state.edited_count = state.pending_count = 0
    state.is_linked, state.gain_h, state.gain_usd = False, 0.0, 0.0
