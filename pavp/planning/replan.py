"""A new case that keeps what an earlier plan has already started."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from math import inf

from pavp.checking.rules import check_operations
from pavp.errors import InputError
from pavp.model import Call, Case, Operation, Plan, Stay
from pavp.model.case import call_key
from pavp.model.clock import Clock
from pavp.model.parameters import TOLERANCE_H
from pavp.model.pricing import visits
from pavp.planning.clock import describe_clock, hours_of, when

CallKey = tuple[str, float]  # vessel and arrival

_USE_ADVANCE = (
    "If things did not go as planned, write today's state with `pavp advance`, correct those files, and "
    "solve them with --previous in place of --keep."
)


def keep_started(case: Case, plan: Plan, now: float | datetime | str) -> Case:
    """The case to solve for a replan, as `pavp solve --keep` makes it.

    Operations of the plan that started before `now` are kept, and a call that has begun to moor stays at its
    berth. Nothing else begins before `now`. Calls are matched by their vessel's name, whatever the letter
    case and spacing, and a vessel's several calls in their order.

    Args:
        case: The terminal and the line-up as they are now, with the calls that have begun or sailed. It must
            have the same hour 0 as the plan: give `load_case` the earlier case's `hour_zero`.
        plan: The plan that is being worked to.
        now: The time of the replan, in hours, or as a date if the case has dates.

    Returns:
        The case with its `kept` operations. `solve`, `schedule` and `retime` take it like any other.

    Raises:
        InputError: If `now` is no time, or the case contradicts what has begun. It names each contradiction.
            Also if the plan has another hour 0. For both, `advance` is the way to plan from what happened.
    """
    if not isinstance(case, Case) or not isinstance(plan, Plan):
        raise InputError(
            "keep_started needs a Case and a Plan, such as solution.plan(1), "
            f"not a {type(case).__name__} and a {type(plan).__name__}."
        )
    check_same_clock(case, plan.case_clock or case.clock)
    now_h = hours_of(now, case.hour_zero)
    calls = match_calls(plan, case)
    begun_h = now_h - TOLERANCE_H
    started = sorted(
        (each for each in plan.operations if each.start_h < begun_h), key=lambda each: each.start_h
    )
    moored = [stay for stay in plan.calls if stay.moor_h < begun_h]
    events = {call_key(stay): f"{stay.vessel} moored at {when(case, stay.moor_h)}" for stay in moored} | {
        call_key(each): f"{each.vessel} ({each.cargo}) started at {when(case, each.start_h)}"
        for each in reversed(started)
    }
    contradictions = [
        f"{event}, but its call is not in the line-up. Keep its row: it counts for the berth and the tanks"
        for key, event in events.items()
        if key not in calls
    ]
    kept = [as_part_of(calls[call_key(each)], each) for each in started if call_key(each) in calls]
    berth_of = {call_key(operation): operation.berth for operation in plan.operations}
    stays = [
        Stay(call.vessel, call.arrival_h, stay.moor_h, stay.sail_h, berth_of[call_key(stay)])
        for stay in moored
        if (call := calls.get(call_key(stay)))
    ]
    contradictions += [
        f"{stay.vessel} moored at berth {stay.berth}, which the terminal no longer has"
        for stay in stays
        if stay.berth not in case.terminal.berth_named
    ]
    case = replace(case, kept=tuple(kept), now_h=now_h)
    case = replace(case, kept_stays=tuple(_kept_stays(case, stays)) if case.features else ())
    contradictions += [
        f"{breach.message} (rule {breach.rule})".removesuffix(" (rule 0)")
        for breach in check_operations(case, kept)
    ]
    contradictions += _unfinishable_calls(case)
    contradictions += _berths_taken(case)
    if contradictions:
        clock = f" {describe_clock(case)}" if case.hour_zero else ""
        mistakes = [
            f"The new input contradicts a kept operation: {each}.{clock if 'hour ' in each else ''}"
            for each in contradictions
        ]
        raise InputError(*mistakes[:-1], f"{mistakes[-1]} {_USE_ADVANCE}")
    return case


def check_same_clock(case: Case, clock: Clock) -> None:
    """Raise InputError unless the case has the hour 0 of a plan that is to be kept."""
    shift_h = case.clock.hours_since(clock)
    if abs(shift_h) > TOLERANCE_H:
        side = "after" if shift_h > 0 else "before"
        raise InputError(
            f"Hour 0 of this case lies {abs(shift_h):,g} h {side} that of the plan to keep. A case from "
            "`pavp advance` has the past in it already: solve it with --previous in place of --keep, or in "
            "Python with initial=plan."
        )


def match_calls(plan: Plan, case: Case) -> dict[CallKey, Call]:
    """The call of `case` that each call of an earlier plan has become, if any.

    Vessels match by name, whatever the letter case and spacing. The calls of a vessel that comes more
    than once are paired in order, so that their arrivals move least.
    """
    earlier = defaultdict(list)
    later = defaultdict(list)
    for vessel, arrival_h in set(map(call_key, plan.operations)):
        earlier[folded(vessel)].append((vessel, arrival_h))
    for call in case.calls:
        later[folded(call.vessel)].append(call)
    matches: dict[CallKey, Call] = {}
    for name, keys in earlier.items():
        keys.sort(key=lambda key: key[::-1])
        pairs = pair_in_order([key[1] for key in keys], [call.arrival_h for call in later[name]])
        matches |= {keys[old]: later[name][new] for old, new in pairs}
    return matches


def as_part_of(call: Call, operation: Operation) -> Operation:
    """The operation, with the name and arrival that its call has now."""
    return replace(operation, vessel=call.vessel, arrival_h=call.arrival_h)


def folded(name: str) -> str:
    """A vessel's name without its letter case and spacing."""
    return " ".join(name.casefold().split())


def pair_in_order(old_h: list[float], new_h: list[float]) -> list[tuple[int, int]]:
    """Positions that pair all of the shorter sorted list with the longer, in order, at the least distance."""
    if len(old_h) > len(new_h):
        return [(old, new) for new, old in pair_in_order(new_h, old_h)]
    # best[skipped]: the least distance so far, and its partners, passing over at most that many new hours
    best: list[tuple[float, tuple[int, ...]]] = [(0.0, ())] * (len(new_h) - len(old_h) + 1)
    for old, hour in enumerate(old_h):
        least: tuple[float, tuple[int, ...]] = (inf, ())
        for skipped, (distance_h, partners) in enumerate(best):
            new = old + skipped
            least = min(least, (distance_h + abs(hour - new_h[new]), (*partners, new)))
            best[skipped] = least
    return list(enumerate(best[-1][1]))


def _kept_stays(case: Case, moored: list[Stay]) -> Iterator[Stay]:
    """A plan in the paper's model states no stays: there, the kept operations imply them."""
    stated = set(map(call_key, moored))
    for call, stay, berth, operations in visits(case, case.match(case.kept)[0], moored):
        is_done = call_key(call) in stated or len(operations) == len(call.parcels)
        has_left = is_done and stay.sail_h - berth.unmooring_h < case.now_h - TOLERANCE_H
        yield stay if has_left else replace(stay, sail_h=inf)


def _berths_taken(case: Case) -> Iterator[str]:
    """Calls that are alongside at a berth which the kept plan has given to another call first."""
    begun = visits(case, case.match(case.kept)[0], case.kept_stays)
    for call in case.calls:
        if call.alongside_berth and all(visit.call != call for visit in begun):
            for other, _, berth, _ in begun:
                if berth.name == call.alongside_berth:
                    yield f"{other.vessel} moored at berth {berth.name}, but {call.vessel} is alongside there"


def _unfinishable_calls(case: Case) -> Iterator[str]:
    """Calls that have begun, and whose other parcels cannot follow at their berth."""
    pumped, _ = case.match(case.kept)
    has_sailed = {call_key(stay) for stay in case.kept_stays if stay.sail_h < inf}
    for call, _, berth, operations in visits(case, pumped, case.kept_stays):
        for position, row in enumerate(call.parcels):
            label = case.parcels[row].label
            if row in pumped:
                continue
            if position < len(operations):
                started = f"{call.vessel} ({operations[-1].cargo})"
                yield f"{started} has started, but the line-up lists {label} before it"
            elif call_key(call) in has_sailed:
                yield f"{call.vessel} has left berth {berth.name}, but {label} has yet to be pumped"
            elif not case.parcels[row].may_use_berth(berth):
                yield f"{call.vessel} lies at berth {berth.name}, which {label} may not use"
