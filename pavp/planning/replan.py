"""A new case that keeps what an earlier plan has already started."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import inf, isfinite

from pavp.checking.rules import check_operations
from pavp.errors import InputError
from pavp.model import Call, Case, Operation, Plan
from pavp.model.parameters import TOLERANCE_H
from pavp.planning.clock import describe_clock, when

CallKey = tuple[str, float]  # vessel and arrival


def keep_started(case: Case, plan: Plan, now_h: float) -> Case:
    """`case`, bound to the operations of `plan` that started before `now_h`, and to start no other earlier.

    The case and the plan must share their hour 0. Raises InputError, naming each kept operation that the
    case contradicts.
    """
    if not isfinite(now_h):
        raise InputError(f"The time from which to replan must be a finite number of hours, not {now_h}.")
    calls = match_calls(plan, case)
    kept, contradictions = [], []
    for operation in sorted(plan.operations, key=lambda operation: operation.start_h):
        if operation.start_h < now_h - TOLERANCE_H:
            if call := calls.get((operation.vessel, operation.arrival_h)):
                kept.append(as_part_of(call, operation))
            else:
                contradictions.append(
                    f"{operation.vessel} ({operation.cargo}) started at {when(case, operation.start_h)}, but "
                    "its call is not in the line-up. Keep its row: its cargo is in the tanks"
                )
    case = replace(case, kept=tuple(kept), now_h=now_h)
    contradictions += [
        f"{breach.message} (rule {breach.rule})".removesuffix(" (rule 0)")
        for breach in check_operations(case, kept)
    ]
    contradictions = contradictions or list(_unfinishable_calls(case))
    if contradictions:
        clock = f" {describe_clock(case)}" if case.hour_zero else ""
        raise InputError(
            *(
                f"The new input contradicts a kept operation: {each}.{clock if 'hour ' in each else ''}"
                for each in contradictions
            )
        )
    return case


def match_calls(plan: Plan, case: Case) -> dict[CallKey, Call]:
    """The call of `case` that each call of an earlier plan has become, if any.

    Vessels match by name, whatever the letter case and spacing. The calls of a vessel that comes more
    than once are paired in order, so that their arrivals move least.
    """
    earlier, later = defaultdict(list), defaultdict(list)
    for vessel, arrival_h in {(operation.vessel, operation.arrival_h) for operation in plan.operations}:
        earlier[_folded(vessel)].append((vessel, arrival_h))
    for call in case.calls:
        later[_folded(call.vessel)].append(call)
    matches: dict[CallKey, Call] = {}
    for name, keys in earlier.items():
        keys.sort(key=lambda key: key[::-1])
        pairs = _pair_in_order([key[1] for key in keys], [call.arrival_h for call in later[name]])
        matches |= {keys[old]: later[name][new] for old, new in pairs}
    return matches


def as_part_of(call: Call, operation: Operation) -> Operation:
    return replace(operation, vessel=call.vessel, arrival_h=call.arrival_h)


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _pair_in_order(old_h: list[float], new_h: list[float]) -> list[tuple[int, int]]:
    """Positions that pair all of the shorter sorted list with the longer, in order, at the least distance."""
    if len(old_h) > len(new_h):
        return [(old, new) for new, old in _pair_in_order(new_h, old_h)]
    # best[skipped]: the least distance so far, and its partners, passing over at most that many new hours
    best: list[tuple[float, tuple[int, ...]]] = [(0.0, ())] * (len(new_h) - len(old_h) + 1)
    for old, hour in enumerate(old_h):
        least: tuple[float, tuple[int, ...]] = (inf, ())
        for skipped, (distance_h, partners) in enumerate(best):
            new = old + skipped
            best[skipped] = least = min(least, (distance_h + abs(hour - new_h[new]), (*partners, new)))
    return list(enumerate(best[-1][1]))


def _unfinishable_calls(case: Case) -> Iterator[str]:
    """Calls whose other parcels cannot follow the kept ones at their berth (rule 9)."""
    unloads, _ = case.match(case.kept)
    for call in case.calls:
        for row, next_row in pairwise(call.parcels):
            if row not in unloads and next_row in unloads:
                yield (
                    f"{call.vessel} ({unloads[next_row].cargo}) has started, but the line-up lists "
                    f"{case.parcels[row].label} before it"
                )
            elif row in unloads and next_row not in unloads:
                last = unloads[row]
                for other in case.kept:
                    if other.berth == last.berth and other.start_h > last.start_h:
                        yield (
                            f"{other.vessel} ({other.cargo}) has taken berth {last.berth}, where "
                            f"{case.parcels[next_row].label} has yet to be unloaded"
                        )
                        break
