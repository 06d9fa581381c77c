"""The rules of a call at its berth (9, 10 and 15 to 17)."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf
from operator import attrgetter

from pavp.checking.breach import Breach
from pavp.checking.holds import outage_met_h
from pavp.model.parameters import TOLERANCE_H
from pavp.model.pricing import Visit
from pavp.model.terminal import Terminal, TidePoint

_TOLERANCE_M = 1e-4
_TIME = attrgetter("time_h")


def call_breaches(terminal: Terminal, visits: Sequence[Visit]) -> Iterator[Breach]:
    """What these visits, in order of arrival, break. One that has yet to sail has an infinite `sail_h`."""
    latest: dict[str, Visit] = {}
    for visit in visits:
        yield from _order_breaches(visit)
        yield from _timing_breaches(visit, terminal.parameters.max_wait_h)
        yield from _movement_breaches(terminal, visit)
        call, earlier = visit.call, latest.get(visit.call.vessel)
        if earlier and visit.stay.moor_h < earlier.stay.sail_h - TOLERANCE_H:
            yield Breach(
                9,
                f"{call.vessel} takes berth {visit.berth.name} at hour {visit.stay.moor_h:.2f}, before its "
                f"call of hour {earlier.call.arrival_h:g} has left berth {earlier.berth.name}",
                was_allowed=True,
            )
        latest[call.vessel] = visit


def _order_breaches(visit: Visit) -> Iterator[Breach]:
    vessel, parallel, operations = visit.call.vessel, visit.call.parallel, visit.operations
    if visit.stay.berth != visit.berth.name:
        yield Breach(9, f"{vessel} moors at berth {visit.stay.berth}, but pumps at {visit.berth.name}")
    for count, (earlier, later) in enumerate(pairwise(operations), 1):
        if earlier.berth != later.berth:
            yield Breach(9, f"{vessel} moves from berth {earlier.berth} to {later.berth}")
        under_way = sum(each.end_h > later.start_h + TOLERANCE_H for each in operations[:count])
        if parallel == 1 and under_way:
            yield Breach(9, f"{vessel} starts on {later.cargo} before its {earlier.cargo} is done")
        elif later.start_h < earlier.start_h - TOLERANCE_H:
            yield Breach(17, f"{vessel} starts on {later.cargo} before its {earlier.cargo}, listed first")
        elif under_way >= parallel:
            yield Breach(
                17,
                f"{vessel} pumps {under_way + 1} parcels at hour {later.start_h:.2f}; it can pump {parallel}",
            )


def _timing_breaches(visit: Visit, max_wait_h: float) -> Iterator[Breach]:
    call, stay, berth, operations = visit
    first_h = min((each.start_h for each in operations), default=inf)
    rule, verb, begin_h = 10, "starts", first_h
    if first_h >= max(call.arrival_h, 0.0) - TOLERANCE_H:
        rule, verb, begin_h = 15, "moors", stay.moor_h
    if begin_h < call.arrival_h - TOLERANCE_H:
        yield Breach(rule, f"{call.vessel} {verb} {call.arrival_h - begin_h:.2f} h before it arrives")
    elif begin_h < -TOLERANCE_H:
        yield Breach(rule, f"{call.vessel} {verb} {-begin_h:.2f} h before hour 0", was_allowed=True)
    if not operations:
        return
    wait_h = first_h - berth.mooring_h - call.arrival_h
    if wait_h > max_wait_h + TOLERANCE_H and not call.alongside_berth:
        yield Breach(10, f"{call.vessel} waits {wait_h:.2f} h; max_wait_h is {max_wait_h:g}")
    if first_h < (moored_h := stay.moor_h + visit.mooring_h) - TOLERANCE_H:
        yield Breach(
            15, f"{call.vessel} starts at hour {first_h:.2f}, but is not moored until {moored_h:.2f}"
        )
    last_h = max(each.end_h for each in operations)
    if last_h > (leaves_h := stay.sail_h - berth.unmooring_h) + TOLERANCE_H:
        yield Breach(15, f"{call.vessel} pumps until hour {last_h:.2f}, but unmoors from {leaves_h:.2f}")


def _movement_breaches(terminal: Terminal, visit: Visit) -> Iterator[Breach]:
    call, stay, berth, _ = visit
    movements = []
    if not call.alongside_berth:
        movements.append(("moors", call.draught_m, stay.moor_h, stay.moor_h + berth.mooring_h))
    if stay.sail_h < inf:
        movements.append(("unmoors", call.sailing_draught_m, stay.sail_h - berth.unmooring_h, stay.sail_h))
    for verb, draught_m, start_h, end_h in movements:
        if draught_m and berth.approach_depth_m < inf:
            water_m = berth.approach_depth_m + _lowest_tide_m(terminal.tides, start_h, end_h)
            if water_m < (needed_m := draught_m + terminal.parameters.under_keel_m) - _TOLERANCE_M:
                yield Breach(
                    16,
                    f"{call.vessel} {verb} at hour {start_h:.2f} with {water_m:.2f} m of water at berth "
                    f"{berth.name}, and needs {needed_m:.2f}",
                )
        for outage in terminal.outages_of.get(berth.name, ()):
            if outage.stops == "mooring" and (from_h := outage_met_h(outage, start_h, end_h)) is not None:
                yield Breach(
                    16,
                    f"{call.vessel} {verb} at hour {start_h:.2f}, but berth {berth.name} is closed to "
                    f"mooring from hour {from_h:g}",
                )


def _lowest_tide_m(tides: Sequence[TidePoint], start_h: float, end_h: float) -> float:
    between = tides[bisect_right(tides, start_h, key=_TIME) : bisect_left(tides, end_h, key=_TIME)]
    return min(_tide_m(tides, start_h), _tide_m(tides, end_h), *(point.height_m for point in between))


def _tide_m(tides: Sequence[TidePoint], hour: float) -> float:
    if not tides or hour < tides[0].time_h or hour > tides[-1].time_h:
        return 0.0
    place = bisect_left(tides, hour, key=_TIME)
    before, after = tides[place - 1], tides[place]
    if after.time_h == hour:
        return after.height_m
    share = (hour - before.time_h) / (after.time_h - before.time_h)
    return before.height_m + share * (after.height_m - before.height_m)
