"""From a backlog to an empty timetable."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from math import inf, prod

import numpy as np

from pavp.jit import NONE, Records
from pavp.model import Berth, Parcel
from pavp.model.pricing import quote_operation
from pavp.routing.service import recovers
from pavp.scheduling import timetable as records
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.closures import Span, low_water_spans, outage_spans
from pavp.scheduling.timetable import CARGO_BITS, NO_SPANS, Timetable

_TIE_USD_PER_H = 1e-4  # so that of two plans with the same total, the sooner wins
_LONG_AGO_H = -1e9
_MOST_AHEAD_H = 10 * 8766.0  # outages that repeat are listed for ten years after the last known hour, at most


def tabulate(backlog: Backlog, objective: str = "front", log_size: int = 0) -> Timetable:
    """A timetable with nothing placed. Kept operations have their choices and holds filled in.

    The second objective is the time in port for "front", and the demurrage for "total".
    """
    terminal, count = backlog.terminal, len(backlog.all_parcels)
    cargoes = sorted({parcel.cargo for parcel in backlog.all_parcels})
    rules = np.zeros(1, records.RULES)
    for name in rules.dtype.names or ():
        rules[name] = getattr(backlog.parameters, name, 0)
    rules["has_changeovers"] = bool(terminal.changeovers)
    rules["pick_width"] = pick_width = max(
        [backlog.max_tanks, *(len(op.tanks) for op in backlog.kept.values())]
    )
    line_count = len(backlog.assets) - len(terminal.tanks) - len(terminal.berths)
    rules["hold_width"] = hold_width = 1 + pick_width + line_count

    changeovers = np.zeros((len(cargoes) + 1, len(cargoes)), records.CHANGEOVER)  # the last row: a clean line
    for (before, old), (after, new) in product(enumerate(cargoes), repeat=2):
        if changeover := terminal.changeover(old, new):
            changeovers[before, after] = changeover.hours, changeover.cost_usd
    spans = _SpanLists()
    assets, low_water = _assets(backlog, spans), _low_water(backlog, spans)
    timetable = Timetable(
        rules=rules,
        operations=_operations(backlog, cargoes),
        choices=new_choices(count),
        picks=new_picks(count * pick_width),
        holds=_holds(backlog, hold_width),
        calls=_calls(backlog, cargoes, objective),
        assets=assets,
        spans=np.array(spans.rows, records.SPAN),
        low_water=low_water,
        changeovers=changeovers,
        pushes=np.zeros(log_size, records.PUSH),
    )
    _write_kept(backlog, timetable)
    return timetable


def new_choices(*shape: int) -> Records:
    """Choices that name no equipment yet, and leave the route and the hour to the engine."""
    return _repeated(np.array([(0, 0, 0, 0, NONE, 0.0, -inf, -inf)], records.CHOICE), shape)


def new_picks(*shape: int) -> Records:
    """Picks of tanks that each take all they can."""
    return _repeated(np.array([(0, inf)], records.PICK), shape)


def _repeated(row: Records, shape: tuple[int, ...]) -> Records:
    return row.repeat(prod(shape)).reshape(shape)  # `np.full` copies field by field, ten times as slowly


class _SpanLists:
    def __init__(self) -> None:
        self.rows: list[tuple[float, float, int]] = []
        self._known: dict[tuple[Span, ...], int] = {}
        assert self.add([]) == NO_SPANS

    def add(self, spans: Sequence[Span]) -> int:
        key = tuple(spans) if spans and spans[-1][1] == inf else (*spans, (inf, inf))
        if key not in self._known:
            self._known[key] = first = len(self.rows)
            self.rows += [(max(from_h, _LONG_AGO_H), to_h, first + len(key) - 1) for from_h, to_h in key]
        return self._known[key]


def _horizon_h(backlog: Backlog) -> float:
    """An hour by which any sensible plan is over: every parcel on its own, slowly, and with every wait."""
    terminal, outages = backlog.terminal, backlog.terminal.outages
    period_h = max((outage.every_h for outage in outages if outage.every_h < inf), default=0.0)
    pause_h = 3 * period_h + backlog.parameters.preparation_h + max(tank.settle_h for tank in terminal.tanks)
    pause_h += max(berth.mooring_h + berth.unmooring_h for berth in terminal.berths)
    pause_h += max((changeover.hours for changeover in terminal.changeovers), default=0.0)
    limits_m3h = [segment.max_m3h for heap in backlog.heaps for segment in heap.network.segments]
    tightest_m3h = min(*limits_m3h, *(berth.max_m3h for berth in terminal.berths), inf)

    def longest_h(parcel: Parcel) -> float:
        tanks = map(terminal.tank_named.__getitem__, backlog.service.allowed_tanks(parcel))
        flows_m3h = [abs(tank.feed_m3h - tank.drain_m3h) for tank in tanks if recovers(tank, parcel.is_load)]
        pumping_h = parcel.volume_m3 / min(parcel.pump_efficiency * parcel.pump_m3h, parcel.max_m3h)
        return (
            pause_h + 4 * pumping_h + parcel.volume_m3 * (1 / tightest_m3h + 1 / min(flows_m3h, default=inf))
        )

    hours = [0.0, backlog.case.now_h, *(parcel.arrival_h for parcel in backlog.all_parcels)]
    hours += [outage.end_h for outage in outages if outage.end_h < inf]
    hours += [operation.end_h for operation in backlog.kept.values()]
    hours += [point.time_h for point in terminal.tides[-1:]]
    return max(hours) + min(sum(map(longest_h, backlog.all_parcels)), _MOST_AHEAD_H)


def _assets(backlog: Backlog, spans: _SpanLists) -> Records:
    terminal, assets = backlog.terminal, np.zeros(len(backlog.assets), records.ASSET)
    horizon_h = _horizon_h(backlog) if any(outage.every_h < inf for outage in terminal.outages) else inf
    for asset, name in zip(assets, backlog.assets, strict=True):
        for field, stops in (("outages", "all"), ("closures", "mooring")) * (name in terminal.outages_of):
            closed = outage_spans(terminal, name, horizon_h, stops)
            repeats = any(each.stops == stops and each.every_h < inf for each in terminal.outages_of[name])
            if repeats and closed[-1][1] < inf:  # what is not listed must not pass for open
                closed[-1] = closed[-1][0], inf
            asset[field] = spans.add(closed)
        if tank := terminal.tank_named.get(name):
            asset["capacity_m3"], asset["settle_h"] = tank.capacity_m3, tank.settle_h
            asset["inflow_m3h"] = tank.feed_m3h - tank.drain_m3h
        elif berth := terminal.berth_named.get(name):
            asset["max_m3h"], asset["mooring_h"] = berth.max_m3h, berth.mooring_h
            asset["unmooring_h"] = berth.unmooring_h
    return assets


def _low_water(backlog: Backlog, spans: _SpanLists) -> Records:
    terminal = backlog.terminal
    table = np.zeros((len(backlog.all_calls), len(terminal.tanks) + len(terminal.berths)), records.LOW_WATER)

    @cache
    def spans_at(depth_m: float, draught_m: float) -> int:
        return spans.add(low_water_spans(terminal, Berth("berth", approach_depth_m=depth_m), draught_m))

    for row, queued in zip(table, backlog.all_calls, strict=True):
        for berth in map(terminal.berth_named.__getitem__, queued.berths):
            if berth.approach_depth_m < inf:
                draughts_m = queued.call.draught_m, queued.call.sailing_draught_m
                row[backlog.asset_number[berth.name]] = tuple(
                    spans_at(berth.approach_depth_m, m) for m in draughts_m
                )
    return table


def _operations(backlog: Backlog, cargoes: list[str]) -> Records:
    parcels = backlog.all_parcels
    operations = np.zeros(len(parcels) + 1, records.OPERATION)
    real, nobody = operations[:NONE], operations[NONE]
    for name in ("is_load", "volume_m3", "pump_m3h", "max_m3h", "deadline_h"):
        real[name] = [getattr(parcel, name) for parcel in parcels]
    real["arm_m3h"] = [parcel.pump_efficiency * parcel.pump_m3h for parcel in parcels]
    real["cargo"] = [cargoes.index(parcel.cargo) for parcel in parcels]
    real["direction"] = [backlog.directions.index(parcel.direction) for parcel in parcels]
    real["call"] = [number for number, call in enumerate(backlog.all_calls) for _ in call.operations]
    nobody["cargo"], nobody["end_h"], nobody["frees_berth_h"] = len(cargoes), -inf, -inf
    return operations


def _holds(backlog: Backlog, width: int) -> Records:
    count = len(backlog.assets)
    holds = np.zeros(count + len(backlog.all_parcels) * width, records.HOLD)
    own = holds[:count]
    own["asset"] = own["before"] = own["after"] = np.arange(count)
    own["operation"] = NONE
    own["level_m3"][: len(backlog.network.tanks)] = [
        backlog.terminal.tank_named[tank].level_m3 for tank in backlog.network.tanks
    ]
    holds["operation"][count:] = np.arange(len(holds) - count) // width
    return holds


def _calls(backlog: Backlog, cargoes: list[str], objective: str) -> Records:
    now_h, calls = backlog.case.now_h, np.zeros(len(backlog.all_calls), records.CALL)
    calls["vessels_previous"] = calls["vessels_next"] = calls["previous_call"] = NONE
    latest_of: dict[str, int] = {}
    for number, (row, queued) in enumerate(zip(calls, backlog.all_calls, strict=True)):
        call, stay, operations = queued.call, queued.stay, queued.operations
        row["first"], row["last"], row["parallel"] = operations[0], operations[-1], call.parallel
        row["arrival_h"] = call.arrival_h
        row["latest_moor_h"] = call.arrival_h + backlog.parameters.max_wait_h
        row["earliest_moor_h"], row["earliest_start_h"] = max(call.arrival_h, 0.0, now_h), now_h
        row["earliest_unmoor_h"] = now_h if stay else -inf
        if stay or operations[0] in backlog.kept:
            berth = backlog.terminal.berth_named[queued.berths[0]]
            row["is_moored"], row["is_gone"] = True, bool(stay and stay.sail_h < inf)
            row["earliest_moor_h"] = (
                stay.moor_h if stay else backlog.kept[operations[0]].start_h - berth.mooring_h
            )
            if stay and stay.sail_h < inf:
                row["earliest_unmoor_h"] = stay.sail_h - berth.unmooring_h
        row["per_any_hour"] = _TIE_USD_PER_H if objective == "total" else 1.0
        if objective == "total":
            row["per_hour"], row["laytime_h"] = (call.demurrage_usd_per_day or 0.0) / 24, call.laytime_h
        for parcel in map(backlog.all_parcels.__getitem__, operations):
            row["takes" if parcel.is_load else "brings"] |= 1 << cargoes.index(parcel.cargo) % CARGO_BITS
        if (previous := latest_of.get(call.vessel)) is not None:
            row["previous_call"], row["vessels_previous"] = previous, calls[previous]["last"]
            calls[previous]["vessels_next"] = operations[0]
        latest_of[call.vessel] = number
    brought, taken = (np.bitwise_or.reduce(calls[field]) for field in ("brings", "takes"))
    calls["may_wait_for"] = calls["takes"] & brought | calls["brings"] & taken
    return calls


def _write_kept(backlog: Backlog, timetable: Timetable) -> None:
    asset_number = backlog.asset_number
    (pick_width, hold_width) = timetable.rules[["pick_width", "hold_width"]][0]
    for number, kept in backlog.kept.items():
        lines = sorted(node for node in kept.nodes if node in asset_number and node not in kept.tanks)
        held = [asset_number[asset] for asset in (kept.berth, *kept.tanks, *lines)]
        timetable.holds["asset"][len(asset_number) + number * hold_width :][: len(held)] = held
        shares = [(asset_number[tank], share_m3) for tank, share_m3 in kept.tanks.items()]
        timetable.picks[number * pick_width :][: len(shares)] = shares
        timetable.choices[number] = (
            held[0],
            0,
            len(shares),
            0,
            0,
            kept.start_h + _LONG_AGO_H,
            kept.start_h,
            -inf,
        )
        operation = timetable.operations[number]
        operation["is_kept"], operation["hold_count"] = True, len(held)
        operation["duration_h"] = kept.end_h - kept.start_h
        operation["base_usd"] = quote_operation(backlog.terminal, backlog.all_parcels[number], kept).cost_usd
