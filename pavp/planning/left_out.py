"""The calls that a partial plan leaves out: in words, and taken out of a line-up."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from pavp.model import Call, Case, Plan
from pavp.model.display import counted
from pavp.model.left_out import LeftOut
from pavp.planning.clock import when
from pavp.planning.replan import folded


def headline(left_out: Sequence[LeftOut]) -> str:
    """The few words that stand at the top of each output of a partial plan."""
    return f"Partial plan: {counted(len(left_out), 'call')} left out"


def sentences(case: Case, left_out: Sequence[LeftOut]) -> list[str]:
    """Each call with its reason. The case gives the clock."""
    return [f"{each.vessel}, arriving at {when(case, each.arrival_h)}. {each.reason}" for each in left_out]


def advice(case: Case, left_out: Sequence[LeftOut]) -> str:
    """What to do about a line-up that does not fit as a whole."""
    calls = "; ".join(f"{each.vessel}, arriving at {when(case, each.arrival_h)}" for each in left_out)
    return (
        f"The others fit if you leave out {counted(len(left_out), 'call')}: {calls}. "
        "`pavp solve --partial`, or partial=True in Python, gives that plan."
    )


def calls_left_out(
    case: Case, left_out: Sequence[LeftOut], plan: Plan, shift_h: float = 0.0
) -> dict[Call, LeftOut]:
    """The calls of a line-up that a plan's entries mean, with the entries on its clock, `shift_h` later.

    Each is its vessel's call with the nearest arrival, unless that is alongside or the plan serves it.
    """
    found: dict[Call, LeftOut] = {}
    for entry in left_out:
        calls = [call for call in case.calls if folded(call.vessel) == folded(entry.vessel)]
        distances_h = {call: abs(call.arrival_h + shift_h - entry.arrival_h) for call in calls}
        call = min(distances_h, key=distances_h.__getitem__, default=None)
        if call is None or call.alongside_berth:
            continue
        served_h = [each.arrival_h for each in plan.operations if folded(each.vessel) == folded(entry.vessel)]
        if all(distances_h[call] < abs(call.arrival_h + shift_h - arrival_h) for arrival_h in served_h):
            found[call] = replace(entry, vessel=call.vessel, arrival_h=call.arrival_h)
    return found


def only(case: Case, calls: Iterable[Call]) -> Case:
    """The case with these of its calls."""
    rows = sorted(row for call in calls for row in call.parcels)
    return replace(case, parcels=tuple(case.parcels[row] for row in rows))
