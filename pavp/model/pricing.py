"""What operations and plans cost, and how long they take (equations 2 to 11)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from math import fsum
from typing import NamedTuple

from pavp.model import equations
from pavp.model.case import Case, Parcel
from pavp.model.parameters import STROKES_PER_OPERATION, VALVE_KINDS, Parameters
from pavp.model.plan import Operation, Plan
from pavp.model.terminal import Berth, Terminal, TerminalHandle


class Quote(NamedTuple):
    arm_usd: float
    pipe_usd: float
    valve_usd: float
    duration_h: float

    @property
    def cost_usd(self) -> float:
        return self.arm_usd + self.pipe_usd + self.valve_usd


class RouteMeasures(NamedTuple):
    length_m: float
    valve_usd: float
    valve_strokes: int
    energy_kwh: float


@dataclass(frozen=True)
class Totals:
    """A plan's objectives and their parts. Waiting is reported even where it does not count as time."""

    cost_usd: float
    time_h: float
    arm_usd: float
    pipe_usd: float
    valve_usd: float
    waiting_h: float
    service_h: float
    valve_strokes: int
    energy_kwh: float


def quote(
    parameters: Parameters, parcel: Parcel, berth: Berth, arm_count: int, length_m: float, valve_usd: float
) -> Quote:
    """The cost and duration of one operation, from its number of arms and the measures of its route."""
    pumping_h = equations.unloading_h(
        parcel.volume_m3,
        arm_count,
        parcel.pump_efficiency * parcel.pump_m3h,
        equations.interference(arm_count, parameters.arm_interference),
        min(parcel.max_m3h, berth.max_m3h),
    )
    emptying_h = equations.emptying_h(
        length_m, parameters.pipe_fill, parameters.max_velocity_m_s, parameters.speed_factor
    )
    return Quote(
        equations.arms_usd(arm_count, pumping_h, parameters.arm_fixed_usd, parameters.arm_usd_per_h),
        parameters.pipe_usd_per_m * length_m,
        valve_usd,
        parameters.preparation_h + pumping_h + emptying_h,
    )


def measure_route(terminal: Terminal, pipes: tuple[tuple[str, str], ...]) -> RouteMeasures:
    """Equations 9 and 11: each pipe and valve counts once, however many ways pass it."""
    return _measure_route(terminal.handle, pipes)


@lru_cache(maxsize=20_000)  # the plans of a front share most of their routes
def _measure_route(handle: TerminalHandle, pipes: tuple[tuple[str, str], ...]) -> RouteMeasures:
    terminal = handle.terminal
    kinds = [terminal.kind_of[node] for node in {node for pipe in pipes for node in pipe}]
    valves = [kind for kind in kinds if kind in VALVE_KINDS]
    return RouteMeasures(
        fsum(terminal.pipe_between[pipe].length_m for pipe in set(pipes)),
        fsum(map(terminal.parameters.node_usd, valves)),
        STROKES_PER_OPERATION * len(valves),
        STROKES_PER_OPERATION * fsum(map(terminal.parameters.stroke_kwh, valves)),
    )


def quote_operation(terminal: Terminal, parcel: Parcel, operation: Operation) -> Quote:
    return _quote_route(terminal.handle, parcel, operation.berth, len(operation.arms), operation.pipes)


@lru_cache(maxsize=20_000)  # a plan is priced for the front, the check and each table
def _quote_route(
    handle: TerminalHandle, parcel: Parcel, berth: str, arm_count: int, pipes: tuple[tuple[str, str], ...]
) -> Quote:
    terminal, route = handle.terminal, _measure_route(handle, pipes)
    limits = terminal.berth_named[berth]
    return quote(terminal.parameters, parcel, limits, arm_count, route.length_m, route.valve_usd)


def total(case: Case, operations: Iterable[Operation]) -> Totals:
    """Equations 2 and 3, over the parcels that these operations unload."""
    terminal = case.terminal
    unloads, _ = case.match(operations)
    quotes = [quote_operation(terminal, case.parcels[row], operation) for row, operation in unloads.items()]
    routes = [measure_route(terminal, operation.pipes) for operation in unloads.values()]
    service_h = fsum(operation.end_h - operation.start_h for operation in unloads.values())
    in_port_h = fsum(
        max((unloads[row].end_h - call.arrival_h for row in call.parcels if row in unloads), default=0.0)
        for call in case.calls
    )
    return Totals(
        cost_usd=fsum(quote.cost_usd for quote in quotes),
        time_h=in_port_h if terminal.parameters.count_waiting else service_h,
        arm_usd=fsum(quote.arm_usd for quote in quotes),
        pipe_usd=fsum(quote.pipe_usd for quote in quotes),
        valve_usd=fsum(quote.valve_usd for quote in quotes),
        waiting_h=max(0.0, round(in_port_h - service_h, 9)),
        service_h=service_h,
        valve_strokes=sum(route.valve_strokes for route in routes),
        energy_kwh=fsum(route.energy_kwh for route in routes),
    )


def priced_plan(case: Case, operations: Iterable[Operation]) -> Plan:
    """The plan that these operations make, listed in order of start."""
    ordered = tuple(sorted(operations, key=lambda operation: (operation.start_h, operation.vessel)))
    totals = total(case, ordered)
    return Plan(totals.cost_usd, totals.time_h, ordered)
