"""The cost and duration of operations and plans (equations 2 to 11, and rules 14, 15, 18 and 20 to 23)."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from math import fsum, inf, pi
from operator import attrgetter
from typing import NamedTuple

from pavp.model import equations
from pavp.model.case import Call, Case, Parcel, call_key
from pavp.model.parameters import STROKES_PER_OPERATION, VALVE_KINDS, Parameters
from pavp.model.plan import Operation, Pipes, Plan, Stay, reach
from pavp.model.terminal import Berth, Changeover, Node, Terminal, TerminalHandle


class Quote(NamedTuple):
    """The price and duration of one operation, without any changeover before it."""

    arm_usd: float
    pipe_usd: float
    valve_usd: float
    duration_h: float
    pump_usd: float
    pump_kwh: float
    pumping_h: float  # the part of the duration in which cargo flows

    @property
    def cost_usd(self) -> float:
        """The sum of the parts."""
        return self.arm_usd + self.pipe_usd + self.valve_usd + self.pump_usd


class RouteMeasures(NamedTuple):
    """What a route adds up to. `energy_kwh` is that of its valves, `power_kw` that of its pumps."""

    length_m: float
    valve_usd: float
    valve_strokes: int
    energy_kwh: float
    power_kw: float


class Flush(NamedTuple):
    """A changeover between two operations that follow each other on `nodes`.

    Where it follows the nodes' `last_cargo`, `before` has that cargo and its end, and no vessel or route.
    """

    before: Operation
    after: Operation
    nodes: tuple[str, ...]
    changeover: Changeover

    @property
    def follows(self) -> str:
        """What it follows, for a message: a vessel, or "the last cargo"."""
        return self.before.vessel or "the last cargo"


@dataclass(frozen=True)
class Totals:
    """A plan's objectives and their parts. The five parts in USD add up to the cost.

    Service is mooring, unmooring and the operations. Waiting is the rest of the time in port, in which a
    call does none of these; it is reported even where it does not count as time.
    """

    cost_usd: float
    time_h: float
    arm_usd: float
    pipe_usd: float
    valve_usd: float
    waiting_h: float
    service_h: float
    valve_strokes: int
    energy_kwh: float
    pump_usd: float
    changeover_usd: float


class Visit(NamedTuple):
    """A call, its stay at the berth, and its operations in the order of its parcels."""

    call: Call
    stay: Stay
    berth: Berth
    operations: list[Operation]

    @property
    def mooring_h(self) -> float:
        """The time that the call takes to come alongside: none if it is there at hour 0 (rule 20)."""
        return 0.0 if self.call.alongside_berth else self.berth.mooring_h

    @property
    def service_h(self) -> float:
        """Mooring, unmooring and the duration of each operation."""
        moving_h = self.mooring_h + self.berth.unmooring_h
        return moving_h + fsum(each.end_h - each.start_h for each in self.operations)

    @property
    def waits_h(self) -> list[float]:
        """The hours in which the call neither moves nor pumps: before each operation, and after the last."""
        idle_h, busy_until_h = [], self.call.arrival_h + self.mooring_h
        for operation in self.operations:
            idle_h.append(max(0.0, operation.start_h - busy_until_h))
            busy_until_h = max(busy_until_h, operation.end_h)
        return [*idle_h, max(0.0, self.stay.sail_h - self.berth.unmooring_h - busy_until_h)]

    @property
    def waiting_h(self) -> float:
        """The hours in port in which the call neither moves nor pumps."""
        return sum(self.waits_h)

    def time_h(self, parameters: Parameters) -> float:
        """The call's share of the time objective."""
        return self.stay.sail_h - self.call.arrival_h if parameters.count_waiting else self.service_h

    def demurrage_usd(self, parameters: Parameters, usd_per_day: float | None = None) -> float:
        """What its hours beyond the laytime cost. `usd_per_day` is the rate if the call has none."""
        usd_per_h = self.call.rate_usd_per_day(usd_per_day) / 24
        return usd_per_h * max(0.0, self.time_h(parameters) - self.call.laytime_h)


def preparation_h(parameters: Parameters, parcel: Parcel) -> float:
    """The time before a parcel's cargo flows: none if it is under way, else its own or the terminal's."""
    if parcel.under_way:
        return 0.0
    if parcel.preparation_h is not None:
        return parcel.preparation_h
    return parameters.preparation_h


def quote(
    parameters: Parameters,
    parcel: Parcel,
    berth: Berth,
    arm_count: int,
    length_m: float,
    valve_usd: float,
    max_m3h: float = inf,
    power_kw: float = 0.0,
) -> Quote:
    """The cost and duration of one operation, from its number of arms and the measures of its route."""
    pumping_h = equations.unloading_h(
        parcel.volume_m3,
        arm_count,
        parcel.pump_efficiency * parcel.pump_m3h,
        equations.interference(arm_count, parameters.arm_interference),
        min(parcel.max_m3h, berth.max_m3h, max_m3h),
    )
    emptying_h = equations.emptying_h(
        length_m, parameters.pipe_fill, parameters.max_velocity_m_s, parameters.speed_factor
    )
    return Quote(
        equations.arms_usd(arm_count, pumping_h, parameters.arm_fixed_usd, parameters.arm_usd_per_h),
        parameters.pipe_usd_per_m * length_m,
        valve_usd,
        preparation_h(parameters, parcel) + pumping_h + emptying_h,
        power_kw * pumping_h * parameters.energy_usd_per_kwh,
        power_kw * pumping_h,
        pumping_h,
    )


def measure_route(terminal: Terminal, pipes: Pipes) -> RouteMeasures:
    """Equations 9 and 11: each pipe, valve and pump counts once, however many ways pass it."""
    return _measure_route(terminal.handle, pipes)


@lru_cache(maxsize=20_000)  # the plans of a front share most of their routes
def _measure_route(handle: TerminalHandle, pipes: Pipes) -> RouteMeasures:
    terminal = handle.terminal
    kinds = {node: terminal.kind_of[node] for pipe in pipes for node in pipe}
    valves = [kind for kind in kinds.values() if kind in VALVE_KINDS]
    return RouteMeasures(
        fsum(terminal.pipe_between[pipe].length_m for pipe in set(pipes)),
        fsum(map(terminal.parameters.node_usd, valves)),
        STROKES_PER_OPERATION * len(valves),
        STROKES_PER_OPERATION * fsum(map(terminal.parameters.stroke_kwh, valves)),
        fsum(terminal.node_named[node].power_kw for node, kind in kinds.items() if kind == "pump"),
    )


def flow_limit_m3h(terminal: Terminal, arms: Collection[str], pipes: Pipes, is_load: bool) -> float:
    """Rule 14: the most that the nodes and bores of a route let through, when the arms share it equally."""
    limits: dict[str, float] = {}  # a pipe counts with its node on the arms' side: the same ways pass both
    for pipe in pipes:
        name = pipe[is_load]
        area_m2 = pi * (terminal.pipe_between[pipe].diameter_mm / 2000) ** 2
        node_m3h = terminal.node_named[name].max_m3h if name in terminal.node_named else inf
        if (m3h := min(node_m3h, area_m2 * terminal.parameters.max_velocity_m_s * 3600)) < limits.get(
            name, inf
        ):
            limits[name] = m3h
    if not limits:
        return inf
    outward = [(b, a) for a, b in pipes] if is_load else pipes
    ways = Counter(node for arm in arms for node in reach(outward, [arm]))
    return min((m3h * len(arms) / ways[name] for name, m3h in limits.items() if ways[name]), default=inf)


def quote_operation(terminal: Terminal, parcel: Parcel, operation: Operation) -> Quote:
    """The cost and duration that the equations give an operation, whatever its own hours say."""
    return _quote_route(terminal.handle, parcel, operation.berth, operation.arms, operation.pipes)


@lru_cache(maxsize=20_000)  # a plan is priced for the front, the check and each table
def _quote_route(
    handle: TerminalHandle, parcel: Parcel, berth: str, arms: tuple[str, ...], pipes: Pipes
) -> Quote:
    terminal, route = handle.terminal, _measure_route(handle, pipes)
    return quote(
        terminal.parameters,
        parcel,
        terminal.berth_named[berth],
        len(arms),
        route.length_m,
        route.valve_usd,
        flow_limit_m3h(terminal, arms, pipes, parcel.is_load) if terminal.limits_flow else inf,
        route.power_kw,
    )


def flushes(terminal: Terminal, operations: Iterable[Operation]) -> list[Flush]:
    """Rules 18 and 23: every changeover that these operations need, in order of the later one's start."""
    if not terminal.changeovers:
        return []
    found = []
    last_on = {node.name: _last_use(node) for node in terminal.nodes if node.last_cargo}
    for after in sorted(operations, key=attrgetter("start_h")):
        shared = defaultdict(list)
        for node in sorted(after.nodes):
            if node in last_on and last_on[node].cargo != after.cargo:
                shared[last_on[node]].append(node)
            last_on[node] = after
        for before, nodes in shared.items():
            if changeover := terminal.changeover(before.cargo, after.cargo):
                found.append(Flush(before, after, tuple(nodes), changeover))
    return found


def _last_use(node: Node) -> Operation:
    """Stands for the operation that left a node's last cargo in it."""
    hour = node.last_used_h
    return Operation("", hour, node.last_cargo, "", (), {}, (), start_h=hour, end_h=hour)


def changeovers_usd(terminal: Terminal, operations: Iterable[Operation]) -> dict[Operation, float]:
    """What each operation that follows a flush pays for it: once, the dearest among its nodes."""
    paid: dict[Operation, float] = {}
    for flush in flushes(terminal, operations):
        paid[flush.after] = max(paid.get(flush.after, 0.0), flush.changeover.cost_usd)
    return paid


def visits(case: Case, pumped: Mapping[int, Operation], calls: Iterable[Stay] = ()) -> list[Visit]:
    """Each call that has an operation or a stay, in order of arrival. `pumped` is as `Case.match` gives it.

    A call with no stay among `calls` moors just in time for its first operation, and sails after its last.
    One that is alongside has its berth from hour 0.
    """
    stated, found = {call_key(stay): stay for stay in calls}, []
    for call in case.calls:
        operations = [pumped[row] for row in call.parcels if row in pumped]
        stay = stated.get(call_key(call)) if stated else None
        name = operations[0].berth if operations else stay.berth if stay else ""
        if (berth := case.terminal.berth_named.get(name)) is None:
            continue
        if stay is None:
            moor_h = min(each.start_h for each in operations) - berth.mooring_h
            if call.alongside_berth:
                moor_h = 0.0
            sail_h = max(each.end_h for each in operations) + berth.unmooring_h
            stay = Stay(call.vessel, call.arrival_h, moor_h, sail_h, name)
        found.append(Visit(call, stay if stay.berth else replace(stay, berth=name), berth, operations))
    return found


def plan_visits(case: Case, plan: Plan) -> list[Visit]:
    """Each call of a plan, in the order of `case.calls`."""
    return visits(case, case.match(plan.operations)[0], plan.calls)


def call_times_h(case: Case, plan: Plan) -> list[float]:
    """Each call's share of a plan's time, in the order of `case.calls`."""
    return [visit.time_h(case.terminal.parameters) for visit in plan_visits(case, plan)]


def demurrage_usd(case: Case, plan: Plan, usd_per_day: float | None = None) -> float:
    """What the calls' hours beyond their laytime cost. `usd_per_day` is the rate of those that have none."""
    parameters = case.terminal.parameters
    return fsum(visit.demurrage_usd(parameters, usd_per_day) for visit in plan_visits(case, plan))


def total(case: Case, operations: Iterable[Operation], calls: Iterable[Stay] = ()) -> Totals:
    """Equations 2 and 3, over the parcels that these operations pump. `calls` are the plan's stays."""
    terminal = case.terminal
    pumped, _ = case.match(operations)
    quotes = [quote_operation(terminal, case.parcels[row], operation) for row, operation in pumped.items()]
    routes = [measure_route(terminal, operation.pipes) for operation in pumped.values()]
    changeover_usd = fsum(changeovers_usd(terminal, pumped.values()).values())
    served = visits(case, pumped, calls)
    return Totals(
        cost_usd=fsum(quote.cost_usd for quote in quotes) + changeover_usd,
        time_h=fsum(visit.time_h(terminal.parameters) for visit in served),
        arm_usd=fsum(quote.arm_usd for quote in quotes),
        pipe_usd=fsum(quote.pipe_usd for quote in quotes),
        valve_usd=fsum(quote.valve_usd for quote in quotes),
        waiting_h=round(fsum(visit.waiting_h for visit in served), 9),
        service_h=fsum(visit.service_h for visit in served),
        valve_strokes=sum(route.valve_strokes for route in routes),
        energy_kwh=fsum(route.energy_kwh for route in routes) + fsum(quote.pump_kwh for quote in quotes),
        pump_usd=fsum(quote.pump_usd for quote in quotes),
        changeover_usd=changeover_usd,
    )


def priced_plan(case: Case, operations: Iterable[Operation], calls: Iterable[Stay] = ()) -> Plan:
    """The plan that these operations make, listed in order of start.

    Those of one call that start together must come in the line-up's order. The plan lists a stay for every
    call if the case goes beyond the paper's model, and otherwise none.
    """
    ordered = tuple(sorted(operations, key=lambda operation: (operation.start_h, operation.vessel)))
    stays = tuple(each.stay for each in visits(case, case.match(ordered)[0], calls)) if case.features else ()
    totals = total(case, ordered, stays)
    return Plan(totals.cost_usd, totals.time_h, ordered, stays, case.clock)
