"""From a backlog to an empty timetable."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from math import inf, prod

import numpy as np

from pavp.jit import NONE, Record, Records
from pavp.model import Berth, Parcel, Terminal
from pavp.model.parameters import TOLERANCE_H
from pavp.model.pricing import measure_route, preparation_h, quote_operation
from pavp.routing.service import recovers
from pavp.scheduling import timetable as records
from pavp.scheduling.backlog import Backlog, QueuedCall
from pavp.scheduling.charging import planned_records
from pavp.scheduling.closures import Span, low_water_spans, outage_spans
from pavp.scheduling.timetable import NO_SPANS, Timetable

_TIE_USD_PER_H = 1e-4  # so that of two plans with the same total, the sooner wins
_LONG_AGO_H = -1e9
_PIN_SLACK_H = TOLERANCE_H / 2  # a pinned start may have been rounded
_MOST_AHEAD_H = 10 * 8766.0  # outages that repeat are listed for ten years after the last known hour, at most
_PERIODS_WAITED = 3  # of an outage that repeats: to moor, to pump and to sail
_SLOWEST_PUMPING = 4  # times the hours through one arm

_BLANK_CHOICE = np.zeros(1, records.CHOICE)
_BLANK_CHOICE["route"] = NONE
_BLANK_CHOICE[["not_before_h", "moor_from_h", "sail_from_h"]] = -inf


def tabulate(backlog: Backlog, objective: str = "front", log_size: int = 0, tank_slots: int = 0) -> Timetable:
    """A timetable with nothing placed. Kept operations have their choices and holds filled in.

    The second objective is the time in port for "front", and the demurrage for "total". `tank_slots` makes
    room for more tanks in one operation than a search uses.
    """
    terminal = backlog.terminal
    count = len(backlog.all_parcels)
    cargoes = backlog.cargoes
    rules = np.zeros(1, records.RULES)
    for name in rules.dtype.names or ():
        rules[name] = getattr(backlog.parameters, name, 0)
    rules["has_changeovers"] = bool(terminal.changeovers)
    pick_width = max(tank_slots, backlog.max_tanks, *(len(kept.tanks) for kept in backlog.kept.values()))
    rules["pick_width"] = pick_width
    line_count = len(backlog.assets) - len(terminal.tanks) - len(terminal.berths)
    hold_width = 1 + pick_width + line_count
    rules["hold_width"] = hold_width

    changeovers = np.zeros((len(cargoes) + 1, len(cargoes)), records.CHANGEOVER)  # the last row: a clean line
    for (before, old), (after, new) in product(enumerate(cargoes), repeat=2):
        if changeover := terminal.changeover(old, new):
            changeovers[before, after] = changeover.hours, changeover.cost_usd
    spans = _SpanLists()
    assets = _assets(backlog, spans)
    low_water = _low_water(backlog, spans)
    timetable = Timetable(
        rules=rules,
        operations=_operations(backlog),
        choices=new_choices(count),
        picks=new_picks(count * pick_width),
        holds=_holds(backlog, hold_width),
        calls=_calls(backlog, objective),
        assets=assets,
        spans=np.array(spans.rows, records.SPAN),
        low_water=low_water,
        changeovers=changeovers,
        planned=planned_records(backlog),
        pushes=np.zeros(log_size, records.PUSH),
    )
    _write_kept(backlog, timetable)
    return timetable


def new_choices(*shape: int) -> Records:
    """Choices that name no equipment yet, and leave the route and the hour to the engine."""
    return _repeated(_BLANK_CHOICE, shape)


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
        """The place of this list's first span. Lists that are alike are stored once."""
        key = tuple(spans)
        if not key or key[-1][1] < inf:
            key += ((inf, inf),)
        if key not in self._known:
            first = len(self.rows)
            self._known[key] = first
            self.rows += [(max(from_h, _LONG_AGO_H), to_h, first + len(key) - 1) for from_h, to_h in key]
        return self._known[key]


def _horizon_h(backlog: Backlog) -> float:
    """An hour by which any sensible plan is over: every parcel on its own, slowly, and with every wait."""
    terminal = backlog.terminal
    outages = terminal.outages
    period_h = max((outage.every_h for outage in outages if outage.every_h < inf), default=0.0)
    pause_h = (
        _PERIODS_WAITED * period_h
        + max(preparation_h(backlog.parameters, parcel) for parcel in backlog.all_parcels)
        + max(tank.settle_h for tank in terminal.tanks)
    )
    pause_h += max(berth.mooring_h + berth.unmooring_h for berth in terminal.berths)
    pause_h += max((changeover.hours for changeover in terminal.changeovers), default=0.0)
    limits_m3h = [segment.max_m3h for heap in backlog.heaps for segment in heap.network.segments]
    tightest_m3h = min(*limits_m3h, *(berth.max_m3h for berth in terminal.berths), inf)

    def longest_h(parcel: Parcel) -> float:
        tanks = map(terminal.tank_named.__getitem__, backlog.service.allowed_tanks(parcel))
        flows_m3h = [abs(tank.feed_m3h - tank.drain_m3h) for tank in tanks if recovers(tank, parcel.is_load)]
        pumping_h = parcel.volume_m3 / min(parcel.pump_efficiency * parcel.pump_m3h, parcel.max_m3h)
        return (
            pause_h
            + _SLOWEST_PUMPING * pumping_h
            + parcel.volume_m3 * (1 / tightest_m3h + 1 / min(flows_m3h, default=inf))
        )

    hours = [0.0, backlog.case.now_h, *(parcel.arrival_h for parcel in backlog.all_parcels)]
    hours += [outage.end_h for outage in outages if outage.end_h < inf]
    hours += [operation.end_h for operation in backlog.kept.values()]
    hours += [parcel.earliest_start_h for parcel in backlog.all_parcels]
    hours += [tank.settling_until_h for tank in terminal.tanks]
    hours += [node.last_used_h for node in terminal.nodes]
    hours += [point.time_h for point in terminal.tides[-1:]]
    return max(hours) + min(sum(map(longest_h, backlog.all_parcels)), _MOST_AHEAD_H)


def _assets(backlog: Backlog, spans: _SpanLists) -> Records:
    terminal = backlog.terminal
    horizon_h = inf
    if any(outage.every_h < inf for outage in terminal.outages):
        horizon_h = _horizon_h(backlog)
    assets = np.zeros(len(backlog.assets), records.ASSET)
    assets["last_cargo"] = len(backlog.cargoes)  # a clean line
    assets["last_used_h"] = -inf
    for asset, name in zip(assets, backlog.assets, strict=True):
        if name in terminal.outages_of:
            asset["outages"] = spans.add(_closed_spans(terminal, name, "all", horizon_h))
            asset["closures"] = spans.add(_closed_spans(terminal, name, "mooring", horizon_h))
        if tank := terminal.tank_named.get(name):
            asset["capacity_m3"] = tank.capacity_m3
            asset["settle_h"] = tank.settle_h
            asset["inflow_m3h"] = tank.feed_m3h - tank.drain_m3h
        elif berth := terminal.berth_named.get(name):
            asset["max_m3h"] = berth.max_m3h
            asset["mooring_h"] = berth.mooring_h
            asset["unmooring_h"] = berth.unmooring_h
        elif (node := terminal.node_named[name]).last_cargo:
            asset["last_cargo"] = backlog.cargoes.index(node.last_cargo)
            asset["last_used_h"] = node.last_used_h
    return assets


def _closed_spans(terminal: Terminal, asset: str, stops: str, horizon_h: float) -> list[Span]:
    closed = outage_spans(terminal, asset, horizon_h, stops)
    if any(outage.stops == stops and outage.every_h < inf for outage in terminal.outages_of[asset]):
        closed[-1] = (closed[-1][0], inf)  # what lies beyond the horizon must not pass for open
    return closed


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


def _operations(backlog: Backlog) -> Records:
    parcels = backlog.all_parcels
    operations = np.zeros(len(parcels) + 1, records.OPERATION)
    real = operations[:NONE]
    for name in ("is_load", "volume_m3", "pump_m3h", "max_m3h", "deadline_h"):
        real[name] = [getattr(parcel, name) for parcel in parcels]
    real["arm_m3h"] = [parcel.pump_efficiency * parcel.pump_m3h for parcel in parcels]
    real["preparation_h"] = [preparation_h(backlog.parameters, parcel) for parcel in parcels]
    real["earliest_start_h"] = [parcel.earliest_start_h for parcel in parcels]
    real["latest_start_h"] = [parcel.latest_start_h + _PIN_SLACK_H for parcel in parcels]
    real["cargo"] = [backlog.cargoes.index(parcel.cargo) for parcel in parcels]
    real["direction"] = [backlog.directions.index(parcel.direction) for parcel in parcels]
    real["call"] = [number for number, call in enumerate(backlog.all_calls) for _ in call.operations]
    nobody = operations[NONE]
    nobody["end_h"] = -inf
    nobody["frees_berth_h"] = -inf
    return operations


def _holds(backlog: Backlog, width: int) -> Records:
    count = len(backlog.assets)
    holds = np.zeros(count + len(backlog.all_parcels) * width, records.HOLD)
    own = holds[:count]
    for field in ("asset", "before", "after"):  # each ring has only the asset's own hold
        own[field] = np.arange(count)
    own["operation"] = NONE
    tanks = [backlog.terminal.tank_named[name] for name in backlog.network.tanks]
    own["level_m3"][: len(tanks)] = [tank.level_m3 for tank in tanks]
    own["rests_until_h"][: len(tanks)] = [max(0.0, tank.settling_until_h) for tank in tanks]
    holds["operation"][count:] = np.arange(len(holds) - count) // width
    return holds


def _calls(backlog: Backlog, objective: str) -> Records:
    now_h = backlog.case.now_h
    calls = np.zeros(len(backlog.all_calls), records.CALL)
    calls[["vessels_previous", "vessels_next"]] = NONE
    latest_of: dict[str, int] = {}
    for number, (row, queued) in enumerate(zip(calls, backlog.all_calls, strict=True)):
        call = queued.call
        row["first"] = queued.operations[0]
        row["last"] = queued.operations[-1]
        row["parallel"] = call.parallel
        row["arrival_h"] = call.arrival_h
        row["earliest_moor_h"] = max(call.arrival_h, 0.0, now_h)
        row["latest_moor_h"] = call.arrival_h + backlog.parameters.max_wait_h
        row["earliest_start_h"] = now_h
        row["earliest_unmoor_h"] = -inf
        if queued.stay or queued.operations[0] in backlog.kept:
            _write_kept_stay(backlog, queued, row)
        if call.alongside_berth:
            row["is_alongside"] = True
            row["is_moored"] = True
            row["earliest_moor_h"] = max(call.arrival_h, 0.0)
            row["latest_moor_h"] = inf

        row["per_any_hour"] = 1.0
        if objective == "total":
            row["per_any_hour"] = _TIE_USD_PER_H
            row["per_hour"] = call.rate_usd_per_day() / 24
            row["laytime_h"] = call.laytime_h
        if (previous := latest_of.get(call.vessel)) is not None:
            row["vessels_previous"] = calls[previous]["last"]
            calls[previous]["vessels_next"] = queued.operations[0]
        latest_of[call.vessel] = number
    return calls


def _write_kept_stay(backlog: Backlog, queued: QueuedCall, row: Record) -> None:
    """The hours of a call that began to moor before the replan."""
    berth = backlog.terminal.berth_named[queued.berths[0]]
    stay = queued.stay
    row["is_moored"] = True
    if stay is None:
        row["earliest_moor_h"] = backlog.kept[queued.operations[0]].start_h - berth.mooring_h
        return
    row["earliest_moor_h"] = stay.moor_h
    row["earliest_unmoor_h"] = backlog.case.now_h
    if stay.sail_h < inf:
        row["is_gone"] = True
        row["earliest_unmoor_h"] = stay.sail_h - berth.unmooring_h


def _write_kept(backlog: Backlog, timetable: Timetable) -> None:
    asset_number = backlog.asset_number
    (pick_width, hold_width) = timetable.rules[["pick_width", "hold_width"]][0]
    for number, kept in backlog.kept.items():
        lines = sorted(node for node in kept.nodes if node in asset_number and node not in kept.tanks)
        held = [asset_number[asset] for asset in (kept.berth, *kept.tanks, *lines)]
        timetable.holds["asset"][len(asset_number) + number * hold_width :][: len(held)] = held
        shares = [(asset_number[tank], share_m3) for tank, share_m3 in kept.tanks.items()]
        timetable.picks[number * pick_width :][: len(shares)] = shares
        choice = timetable.choices[number]
        choice["berth"] = asset_number[kept.berth]
        choice["tank_count"] = len(shares)
        choice["route"] = 0
        choice["rank_h"] = kept.start_h + _LONG_AGO_H  # ahead of everything that is not kept
        choice["not_before_h"] = kept.start_h
        operation = timetable.operations[number]
        operation["is_kept"] = True
        operation["hold_count"] = len(held)
        operation["duration_h"] = kept.end_h - kept.start_h
        quote = quote_operation(backlog.terminal, backlog.all_parcels[number], kept)
        route = measure_route(backlog.terminal, kept.pipes)
        operation["base_usd"] = quote.cost_usd
        operation["valve_strokes"] = route.valve_strokes
        operation["energy_kwh"] = route.energy_kwh + quote.pump_kwh
