"""Who holds which berth or node, and when (rules 8, 9, 11 and 18)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import floor, inf
from typing import NamedTuple

from pavp.checking.breach import Breach, named
from pavp.model.parameters import TOLERANCE_H
from pavp.model.pricing import Visit, flushes
from pavp.model.terminal import Outage, Terminal


class _Hold(NamedTuple):
    start_h: float
    end_h: float
    holder: str


def hold_breaches(terminal: Terminal, visits: Sequence[Visit], now_h: float) -> Iterator[Breach]:
    """Clashes, outages and missing flushes. A call that has yet to sail holds its berth until `now_h`."""
    holds = defaultdict(list)
    for visit in visits:
        call, stay, berth, operations = visit
        until_h = stay.sail_h
        if until_h == inf:
            until_h = max(now_h, stay.moor_h + visit.mooring_h, *(each.end_h for each in operations))
        holds[berth.name].append(_Hold(stay.moor_h, until_h, call.vessel))
        for operation in operations:
            hold = _Hold(operation.start_h, operation.end_h, named(operation))
            for node in operation.nodes:
                holds[node].append(hold)
    yield from _clashes(terminal, holds)
    for outage in terminal.outages:
        for hold in holds.get(outage.asset, ()) if outage.stops == "all" else ():
            if (from_h := outage_met_h(outage, hold.start_h, hold.end_h)) is not None:
                yield Breach(11, f"{hold.holder} holds {outage.asset} in its outage from hour {from_h:g}")
    for before, after, nodes, changeover in flushes(
        terminal, (o for each in visits for o in each.operations)
    ):
        if not before.vessel:
            continue  # the flush of a node's last cargo is rule 23
        if -TOLERANCE_H <= (gap_h := after.start_h - before.end_h) < changeover.hours - TOLERANCE_H:
            yield Breach(
                18,
                f"{named(after)} takes {', '.join(nodes)} {max(0.0, gap_h):.2f} h after {named(before)}; "
                f"flushing takes {changeover.hours:g} h",
            )


def outage_met_h(outage: Outage, start_h: float, end_h: float) -> float | None:
    """The hour at which the outage, or a repeat of it, begins to overlap this span; None if it never does."""
    shift_h = 0.0
    if outage.every_h < inf and outage.end_h <= start_h + TOLERANCE_H:
        shift_h = outage.every_h * (floor((start_h + TOLERANCE_H - outage.end_h) / outage.every_h) + 1)
    if start_h < outage.end_h + shift_h - TOLERANCE_H and outage.start_h + shift_h < end_h - TOLERANCE_H:
        return outage.start_h + shift_h
    return None


def _clashes(terminal: Terminal, holds: dict[str, list[_Hold]]) -> Iterator[Breach]:
    clashes = defaultdict(list)
    for asset, its_holds in holds.items():
        latest, *others = sorted(its_holds)
        for hold in others:
            if hold.start_h < latest.end_h - TOLERANCE_H:
                clashes[9 if asset in terminal.berth_named else 8, latest, hold].append(asset)
            if hold.end_h > latest.end_h:
                latest = hold
    for (rule, first, second), assets in sorted(clashes.items()):
        names = ", ".join(sorted(assets))
        yield Breach(
            rule, f"{first.holder} and {second.holder} both hold {names} at hour {second.start_h:.2f}"
        )
