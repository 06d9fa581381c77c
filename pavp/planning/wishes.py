"""What the rows of a schedule ask for each parcel, and in which order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from pavp.errors import InputError
from pavp.io.cells.names import fold
from pavp.io.mistakes import notice, probably, warn
from pavp.io.results.schedule_reader import Entry, ScheduleSheet
from pavp.model import Call, Case, Parcel, Terminal
from pavp.planning.replan import pair_in_order
from pavp.scheduling.decision import Decision
from pavp.scheduling.openings import least_duration_h

_LEAST_ALPHABETICAL_ROWS = 5  # fewer may be in that order by chance


class Wishes(NamedTuple):
    """Decisions in the order wanted, in which `not_before_h` is the start that was given.

    `queues` has, by berth, the rows of the line-up whose order there was given, one for each call.
    """

    decisions: list[Decision]
    queues: dict[str, list[int]]


def wishes_of(case: Case, sheet: ScheduleSheet, number: int) -> Wishes:
    """What one plan of a sheet asks for. Raises InputError if its rows do not go with the line-up."""
    entries = sheet.plans[number]
    entry_of = _matched(case, entries, sheet.is_own)
    decisions: dict[int, Decision] = {}
    for call in case.calls:
        given = {row: entry_of[row] for row in call.parcels if row in entry_of}
        if given:
            decisions |= _decisions_of_call(case, call, given)

    place_of = {entry: place for place, entry in enumerate(entries)}
    calls = [call for call in case.calls if call.parcels[0] in decisions]
    calls.sort(key=lambda call: min(place_of[entry_of[row]] for row in call.parcels if row in entry_of))
    has_starts = all(decisions[call.parcels[0]].not_before_h is not None for call in calls)
    is_ordered = has_starts or _rows_give_order(case, calls, sheet.label)
    if not is_ordered:
        calls.sort(key=lambda call: call.arrival_h)
    hours = _rough_starts_h(case, calls, decisions)
    order = sorted(hours, key=hours.__getitem__)

    queues = defaultdict(list)
    firsts = {call.parcels[0] for call in calls}
    for row in order:
        berth = decisions[row].berth
        if is_ordered and berth and row in firsts:
            queues[berth].append(row)
    return Wishes([decisions[row] for row in order], dict(queues))


def with_other_calls(case: Case, decisions: Sequence[Decision]) -> list[Decision]:
    """The decisions, and open ones for each call that they lack, ahead of what is due after it arrives."""
    order = list(decisions)
    wished = {decision.parcel for decision in decisions}

    def due_h(decision: Decision) -> float:
        return max(case.parcels[decision.parcel].arrival_h, decision.not_before_h or -inf)

    for call in case.calls:
        if wished.isdisjoint(call.parcels):
            later = (place for place, each in enumerate(order) if due_h(each) > call.arrival_h)
            place = next(later, len(order))
            order[place:place] = map(Decision, call.parcels)
    return order


def _matched(case: Case, entries: Sequence[Entry], is_own: bool) -> dict[int, Entry]:
    """The entry for each row of the line-up that has one."""
    by_vessel = defaultdict(list)
    for entry in entries:
        by_vessel[entry.vessel].append(entry)
    entry_of: dict[int, Entry] = {}
    strays = []
    for vessel, its_entries in by_vessel.items():
        calls = [call for call in case.calls if call.vessel == vessel]
        if is_own:
            its_entries = _without_pumped(case, calls, its_entries)
        for entry, choices in _with_possible_calls(calls, its_entries):
            rows = [row for call in choices for row in call.parcels if _is_of(entry, case.parcels[row])]
            row = next((row for row in rows if row not in entry_of), None)
            if row is None:
                strays.append(entry)
            else:
                entry_of[row] = entry

    unplanned = {parcel.vessel for parcel in case.parcels} - by_vessel.keys()
    if strays and not is_own:
        raise InputError(*(f"{entry.label}: {_why_stray(case, entry)}." for entry in strays))
    for entry in strays:
        warn(
            f"{entry.label} has no parcel in the line-up, and is dropped{probably(entry.vessel, unplanned)}."
        )
    return entry_of


def _without_pumped(case: Case, calls: Sequence[Call], entries: list[Entry]) -> list[Entry]:
    """Without the earliest rows from before hour 0 that the line-up no longer has, as after `advance`."""
    surplus = len(entries) - sum(len(call.parcels) for call in calls)
    past = [entry for entry in entries if entry.start_h is not None and entry.start_h < 0]
    pumped: list[Entry] = []
    for entry in past:
        left = [each for each in entries if each not in pumped and each.cargo == entry.cargo]
        rows = [row for call in calls for row in call.parcels if _is_of(entry, case.parcels[row])]
        if len(pumped) < surplus and len(left) > len(rows):
            pumped.append(entry)
    return [entry for entry in entries if entry not in pumped]


def _with_possible_calls(
    calls: Sequence[Call], entries: list[Entry]
) -> Iterator[tuple[Entry, Sequence[Call]]]:
    """Each of one vessel's entries in turn, with the calls that it may belong to."""
    starts_h = [entry.start_h for entry in entries if entry.start_h is not None]
    arrivals_h = [entry.arrival_h for entry in entries if entry.arrival_h is not None]
    if len(arrivals_h) == len(entries):
        call_hours = sorted(set(arrivals_h))
        hours = arrivals_h
    elif len(entries) <= len(calls):  # a row for each call
        hours = (
            starts_h if len(starts_h) == len(entries) else [call.arrival_h for call in calls[: len(entries)]]
        )
        call_hours = sorted(hours)
    else:  # a row for each parcel
        if len(starts_h) == len(entries):
            entries = sorted(entries, key=lambda entry: entry.start_h or 0.0)
        yield from ((entry, calls) for entry in entries)
        return
    if len(call_hours) == len(calls):
        pairs = list(enumerate(range(len(calls))))
    else:
        pairs = pair_in_order(call_hours, [call.arrival_h for call in calls])
    call_at = {call_hours[old]: [calls[new]] for old, new in pairs}
    for entry, hour in zip(entries, hours, strict=True):
        yield entry, call_at.get(hour, calls if len(calls) == 1 else [])


def _is_of(entry: Entry, parcel: Parcel) -> bool:
    is_same_cargo = not entry.cargo or fold(entry.cargo) == fold(parcel.cargo)
    return is_same_cargo and entry.direction in ("", parcel.direction)


def _why_stray(case: Case, entry: Entry) -> str:
    parcels = [parcel for parcel in case.parcels if parcel.vessel == entry.vessel]
    if any(_is_of(entry, parcel) for parcel in parcels):
        return "the rows above it already plan every such parcel of this vessel; delete one of them"
    has = ", ".join(dict.fromkeys(f"{parcel.cargo} to {parcel.direction}" for parcel in parcels))
    return f"the line-up gives this vessel no such parcel; it has {has}"


def _decisions_of_call(case: Case, call: Call, given: dict[int, Entry]) -> dict[int, Decision]:
    """A decision for each parcel of a call that has some entries. They agree in the berth."""
    terminal = case.terminal
    entries = {row: _consistent(terminal, entry) for row, entry in given.items()}
    # Where the rows of a call differ, one that has lost its route was edited, and so counts.
    berths = [
        entry.berth for entry in sorted(entries.values(), key=lambda entry: bool(entry.route)) if entry.berth
    ]
    berth = berths[0] if berths else None
    decisions = {row: Decision(row, berth=berth) for row in call.parcels}
    for row, entry in entries.items():
        if entry.berth and entry.berth != berth:
            warn(f"{entry.label}: a call stays at one berth, so it has berth {berth} and not {entry.berth}.")
            entry = replace(entry, arms=(), route=())
        decisions[row] = Decision(
            row,
            arms=entry.arms,
            tanks=entry.tanks,
            shares=entry.shares_m3 or None,
            route=entry.route or None,
            not_before_h=entry.start_h,
            berth=berth,
            strict_shares=entry.start_h is None,  # shares are rounded, and must not delay a given start
        )
    first = decisions[call.parcels[0]]
    moored = next((entry for entry in entries.values() if entry.moor_h is not None), None)
    if moored and first.not_before_h is None:
        decisions[first.parcel] = replace(first, not_before_h=_moored_h(terminal, moored, berth))
    return decisions


def _moored_h(terminal: Terminal, entry: Entry, berth: str | None) -> float:
    """When a call that moors as the entry says can start its first parcel."""
    assert entry.moor_h is not None
    if berth is None:
        raise InputError(f"{entry.label}: it has a time to moor, but no berth. Give the berth, or a start.")
    return entry.moor_h + terminal.berth_named[berth].mooring_h


def _consistent(terminal: Terminal, entry: Entry) -> Entry:
    """The entry without what an edit of its other cells has outdated, and with the berth of its arms."""
    nodes = {node for pipe in entry.route for node in pipe}
    routed_arms = {node for node in nodes if terminal.kind_of.get(node) == "arm"}
    routed_tanks = nodes & terminal.tank_named.keys()
    berths_of_arms = {terminal.node_named[arm].berth for arm in entry.arms}
    if len(berths_of_arms) > 1:
        raise InputError(f"{entry.label}: arms {', '.join(entry.arms)} are not all of one berth.")
    for berth in berths_of_arms - {entry.berth}:
        is_berth_unedited = any(terminal.node_named[arm].berth == entry.berth for arm in routed_arms)
        if not entry.berth or is_berth_unedited:
            entry = replace(entry, berth=berth)
        else:
            notice(f"{entry.label}: its arms are not of berth {entry.berth}, so pavp chooses others.")
            entry = replace(entry, arms=())
    if entry.shares_m3 and (len(entry.shares_m3) != len(entry.tanks) or not all(entry.shares_m3)):
        notice(
            f"{entry.label}: it has no share above zero for each of its tanks, so pavp chooses the shares."
        )
        entry = replace(entry, shares_m3=())
    if routed_arms != set(entry.arms) or routed_tanks != set(entry.tanks):
        entry = replace(entry, route=())
    return entry


def _rows_give_order(case: Case, calls: Sequence[Call], label: str) -> bool:
    """Whether the order of the rows is meant as the order at each berth. One that is alphabetical is not."""
    names = [call.vessel.casefold() for call in calls]
    arrivals_h = [call.arrival_h for call in calls]
    first_rows = [call.parcels[0] for call in calls]
    if arrivals_h == sorted(arrivals_h) or len(calls) < _LEAST_ALPHABETICAL_ROWS:
        return True
    if names == sorted(names) or first_rows == sorted(first_rows):
        how = "alphabetical order" if names == sorted(names) else "the line-up's order"
        notice(f"{label} is in {how}, so calls with no start take their berths in order of arrival.")
        return False
    return True


def _rough_starts_h(case: Case, calls: Sequence[Call], decisions: dict[int, Decision]) -> dict[int, float]:
    """By row, the given start, or a guess that keeps the calls of each berth in this order."""
    terminal = case.terminal
    free_h: dict[str | None, float] = {}  # by berth
    hours = {}
    for call in calls:
        berth = decisions[call.parcels[0]].berth
        hour = max(0.0, call.arrival_h, free_h.get(berth, -inf))
        for row in call.parcels:
            start_h = decisions[row].not_before_h
            hours[row] = hour if start_h is None else start_h
            hour = hours[row]
            if berth and terminal.arms_of[berth]:
                hour += least_duration_h(terminal, case.parcels[row], terminal.berth_named[berth])
        if berth:
            free_h[berth] = max(hour, free_h.get(berth, -inf))
    return hours
