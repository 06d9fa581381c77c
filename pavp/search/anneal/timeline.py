"""Trying a move, by re-timing only the calls that it can disturb, and taking it back.

A call depends only on the last call before it on each of its assets. So a changed call makes the next
user of each asset *pending*, and pending calls are placed again, in turn, until nothing changes.
"""

from math import inf

from pavp.jit import Ints, Record, inlined
from pavp.routing.compiled_router import position_of
from pavp.scheduling.compiled_decoder import (
    NO_ROUTE,
    asset_at,
    asset_count,
    call_time_h,
    place_call,
    release,
    reset_asset,
)
from pavp.scheduling.tables import Draft, Tables
from pavp.search.anneal import bits
from pavp.search.anneal.bits import NOBODY
from pavp.search.anneal.walker import TURNS_PER_CALL, VACANT, Timeline, Walker

CURRENT, ON_TRIAL = 0, 1  # rows of `Timeline.scores`

_STEP_H = 1.0  # any violation counts at least this much, so that a tiny one is not worth keeping
_UNROUTED_H = 1e4


@inlined
def energy(score: Record, weights: Record) -> float:
    return score.cost_usd + weights.usd_per_h * score.time_h + weights.usd_per_excess_h * score.excess_h


@inlined
def edit(tables: Tables, timeline: Timeline, draft: Draft, backup: Draft, call: int) -> None:
    """Announce that a move is about to change a call's choices or turn."""
    if not timeline.standings[call].is_edited:
        timeline.standings[call].is_edited = True
        _save(tables, timeline, draft, backup, call)
        timeline.trial[0].edited_count += 1


@inlined
def retime(walker: Walker, weights: Record, max_energy: float) -> bool:
    """Score the edited plan. Gives up, returning False, once it is unlikely to stay under the limit."""
    tables, timeline, draft, backup = walker.tables, walker.timeline, walker.draft, walker.backup
    trial, score = timeline.trial[0], timeline.scores[ON_TRIAL]
    timeline.scores[ON_TRIAL] = timeline.scores[CURRENT]
    last_edited = _relink(tables, timeline, draft, backup)
    usd_per_hope_h = weights.usd_per_h + (weights.usd_per_excess_h if score.broken else 0.0)
    turn = bits.next_after(timeline.pending, -1)
    while turn != NOBODY:
        call = timeline.call_at[turn]
        _settle(timeline, turn)
        _save(tables, timeline, draft, backup, call)
        _recall_state(walker, call)
        place_call(tables, walker.state, draft, tables.calls[call], None)
        _tally(tables, backup, call, score, -1)
        _tally(tables, draft, call, score, +1)
        _wake_followers(tables, timeline, draft, backup, call)
        calls_behind = (len(timeline.call_at) - turn) / TURNS_PER_CALL
        if (
            turn >= last_edited
            and energy(score, weights) - usd_per_hope_h * trial.hope_h * calls_behind > max_energy
        ):
            break
        turn = bits.next_after(timeline.pending, turn)
    is_whole = True
    while turn != NOBODY:
        turn = bits.next_after(timeline.pending, turn)
        if turn != NOBODY:
            _settle(timeline, turn)
            is_whole = False
    return is_whole


@inlined
def conclude(
    tables: Tables, timeline: Timeline, draft: Draft, backup: Draft, keep: bool, was_timed: bool
) -> None:
    """Keep the move in hand, or restore everything that it changed."""
    trial = timeline.trial[0]
    if keep:
        timeline.scores[CURRENT] = timeline.scores[ON_TRIAL]
    elif was_timed:
        for call in timeline.saved[: trial.edited_count]:
            set_held(tables, timeline, draft, call, timeline.standings[call].turn, False)
        for call in timeline.saved[: trial.edited_count]:
            set_held(tables, timeline, backup, call, timeline.standings[call].saved_turn, True)
    for call in timeline.saved[: trial.saved_count]:
        standing = timeline.standings[call]
        if not keep:
            _copy_call(tables.calls[call], backup, draft, standing.is_edited)
            standing.turn = standing.saved_turn
        standing.is_saved = standing.is_edited = False
    trial.saved_count = trial.edited_count = 0
    trial.hope_h = 0.0


@inlined
def set_held(tables: Tables, timeline: Timeline, draft: Draft, call: int, turn: int, is_held: bool) -> None:
    """Enter a call in the timeline at a turn, or take it out."""
    timeline.call_at[turn] = call if is_held else VACANT
    for parcel in range(tables.calls[call].first_parcel, tables.calls[call].end_parcel):
        for position in range(asset_count(draft.operations[parcel])):
            if is_held:
                bits.add(timeline.users[asset_at(draft, parcel, position)], turn)
            else:
                bits.remove(timeline.users[asset_at(draft, parcel, position)], turn)


@inlined
def respace(walker: Walker) -> None:
    """Spread the calls evenly over the turns, in order of start as far as that changes no plan.

    Neighbours in turn are then neighbours in time, which is what the moves assume. It also adds up the
    score afresh, so that rounding errors do not gather.
    """
    tables, timeline, draft = walker.tables, walker.timeline, walker.draft
    order, ranks_h, count = timeline.saved, walker.state.free_h, 0
    for asset in range(len(ranks_h)):
        ranks_h[asset] = -inf
    score = timeline.scores[CURRENT]
    score.cost_usd, score.time_h = tables.constants[0].kept_cost_usd, tables.constants[0].kept_time_h
    score.excess_h, score.broken, score.idle = 0.0, 0, 0
    for turn in range(len(timeline.call_at)):
        call = timeline.call_at[turn]
        if call != VACANT:
            set_held(tables, timeline, draft, call, turn, False)
            _tally(tables, draft, call, score, +1)
            _rank(walker, call)
            _insert_by_rank(timeline, order, count, call)
            count += 1
    for place in range(count):
        timeline.standings[order[place]].turn = turn = TURNS_PER_CALL * place + TURNS_PER_CALL // 2
        set_held(tables, timeline, draft, order[place], turn, True)


@inlined
def _rank(walker: Walker, call: int) -> None:
    """A call ranks by its start, but never ahead of one that it follows on some asset."""
    draft, parcels, ranks_h = walker.draft, walker.tables.calls[call], walker.state.free_h
    rank_h = draft.operations[parcels.first_parcel].start_h
    for _ in range(2):  # the first pass finds the rank, the second leaves it on every asset
        for parcel in range(parcels.first_parcel, parcels.end_parcel):
            for position in range(asset_count(draft.operations[parcel])):
                asset = asset_at(draft, parcel, position)
                ranks_h[asset] = rank_h = max(rank_h, ranks_h[asset])
    walker.timeline.standings[call].rank_h = rank_h


@inlined
def _insert_by_rank(timeline: Timeline, order: Ints, place: int, call: int) -> None:
    while place > 0 and timeline.standings[order[place - 1]].rank_h > timeline.standings[call].rank_h:
        order[place] = order[place - 1]
        place -= 1
    order[place] = call


@inlined
def _save(tables: Tables, timeline: Timeline, draft: Draft, backup: Draft, call: int) -> None:
    standing, trial = timeline.standings[call], timeline.trial[0]
    if not standing.is_saved:
        standing.is_saved, standing.saved_turn = True, standing.turn
        timeline.saved[trial.saved_count] = call
        trial.saved_count += 1
        _copy_call(tables.calls[call], draft, backup, standing.is_edited)


@inlined
def _copy_call(call: Record, source: Draft, target: Draft, with_choices: bool) -> None:
    for parcel in range(call.first_parcel, call.end_parcel):
        operation = source.operations[parcel]
        target.operations[parcel] = operation
        for slot in range(operation.tank_count):
            target.fills[parcel, slot] = source.fills[parcel, slot]
        if with_choices:
            for slot in range(operation.tank_count):
                target.tanks[parcel, slot] = source.tanks[parcel, slot]
            for slot in range(operation.arm_count):
                target.arms[parcel, slot] = source.arms[parcel, slot]
            for slot in range(operation.line_count):
                target.lines[parcel, slot] = source.lines[parcel, slot]


@inlined
def _relink(tables: Tables, timeline: Timeline, draft: Draft, backup: Draft) -> int:
    """Move the edited calls to their new turns and assets. Returns the last of their turns."""
    edited, last_turn = timeline.saved[: timeline.trial[0].edited_count], 0
    for call in edited:
        set_held(tables, timeline, backup, call, timeline.standings[call].saved_turn, False)
    for call in edited:
        turn = timeline.standings[call].turn
        set_held(tables, timeline, draft, call, turn, True)
        bits.add(timeline.pending, turn)
        last_turn = max(last_turn, turn)
    for call in edited:
        turn = timeline.standings[call].saved_turn
        for parcel in range(tables.calls[call].first_parcel, tables.calls[call].end_parcel):
            for position in range(asset_count(backup.operations[parcel])):
                asset = asset_at(backup, parcel, position)
                follower = bits.next_after(timeline.users[asset], turn)
                if follower != NOBODY:
                    # If the call still comes just before it, `_wake_followers` will know better.
                    is_left = (
                        bits.last_before(timeline.users[asset], follower) != turn
                        or timeline.call_at[turn] != call
                    )
                    if is_left:
                        _wake(tables, timeline, draft, asset, follower, -inf, inf)
    return last_turn


@inlined
def _recall_state(walker: Walker, call: int) -> None:
    """Set the call's assets to the state in which the calls before it leave them."""
    tables, timeline, draft = walker.tables, walker.timeline, walker.draft
    for parcel in range(tables.calls[call].first_parcel, tables.calls[call].end_parcel):
        for position in range(asset_count(draft.operations[parcel])):
            asset = asset_at(draft, parcel, position)
            turn = bits.last_before(timeline.users[asset], timeline.standings[call].turn)
            if turn == NOBODY:
                reset_asset(tables, walker.state, asset)
            else:
                user, its_position = _last_use(draft, tables.calls[timeline.call_at[turn]], asset)
                release(walker.state, draft, user, its_position)


@inlined
def _last_use(draft: Draft, call: Record, asset: int) -> tuple[int, int]:
    """The call's last parcel to hold an asset, and the asset's position there; -1 if none does."""
    for parcel in range(call.end_parcel - 1, call.first_parcel - 1, -1):
        operation = draft.operations[parcel]
        if asset == operation.berth:
            return parcel, asset_count(operation) - 1
        position = position_of(asset, draft.tanks[parcel, : operation.tank_count])
        if position >= 0:
            return parcel, position
        position = position_of(asset, draft.lines[parcel, : operation.line_count])
        if position >= 0:
            return parcel, operation.tank_count + position
    return -1, -1


@inlined
def _tally(tables: Tables, draft: Draft, call: int, score: Record, sign: int) -> None:
    score.time_h += sign * call_time_h(tables, draft, tables.calls[call])
    for parcel in range(tables.calls[call].first_parcel, tables.calls[call].end_parcel):
        operation = draft.operations[parcel]
        score.cost_usd += sign * operation.cost_usd
        score.idle += sign * operation.idle_count
        excess_h = operation.late_h + operation.overwait_h + operation.unplaced_h + operation.closed_h
        if excess_h > 0 or operation.route == NO_ROUTE:
            score.excess_h += sign * (excess_h + _STEP_H + _UNROUTED_H * (operation.route == NO_ROUTE))
            score.broken += sign


@inlined
def _wake_followers(tables: Tables, timeline: Timeline, draft: Draft, backup: Draft, call: int) -> None:
    """Make the next user of each asset pending, if the call now leaves that asset in another state."""
    standing, parcels = timeline.standings[call], tables.calls[call]
    for parcel in range(parcels.first_parcel, parcels.end_parcel):
        end_h = draft.operations[parcel].end_h
        for position in range(asset_count(draft.operations[parcel])):
            asset, was_parcel, was_position = asset_at(draft, parcel, position), parcel, position
            if standing.is_edited:
                was_parcel, was_position = _last_use(backup, parcels, asset)
            sooner_h = backup.operations[was_parcel].end_h - end_h if was_parcel >= 0 else 0.0
            is_changed = sooner_h != 0 or standing.is_edited
            if asset < len(tables.tanks) and was_parcel >= 0:
                lower_m3 = (
                    backup.fills[was_parcel, was_position].level_m3 - draft.fills[parcel, position].level_m3
                )
                is_changed = is_changed or lower_m3 != 0
                sooner_h = max(sooner_h, sooner_h + lower_m3 / max(tables.tanks[asset].drain_m3h, 1e-9))
            if is_changed:
                follower = bits.next_after(timeline.users[asset], standing.turn)
                if follower != NOBODY:
                    _wake(tables, timeline, draft, asset, follower, end_h, sooner_h)


@inlined
def _wake(
    tables: Tables, timeline: Timeline, draft: Draft, asset: int, turn: int, free_h: float, sooner_h: float
) -> None:
    """Tell the call at a turn that one of its assets is now free at `free_h`, up to `sooner_h` sooner."""
    call = tables.calls[timeline.call_at[turn]]
    first = draft.operations[call.first_parcel]
    wait_h = first.start_h - call.earliest_h
    if call.end_parcel - call.first_parcel > 1 or call.moored_since_h < inf or first.unplaced_h > 0:
        wait_h = draft.operations[call.end_parcel - 1].end_h - call.earliest_h  # it may gain elsewhere
    elif asset >= len(tables.tanks) and wait_h == 0 and free_h <= first.start_h:
        return
    bits.add(timeline.pending, turn)
    more_hope_h = max(0.0, min(wait_h, sooner_h) - timeline.hopes_h[turn])
    timeline.hopes_h[turn] += more_hope_h
    timeline.trial[0].hope_h += more_hope_h


@inlined
def _settle(timeline: Timeline, turn: int) -> None:
    bits.remove(timeline.pending, turn)
    timeline.trial[0].hope_h -= timeline.hopes_h[turn]
    timeline.hopes_h[turn] = 0.0
