"""A case as a plan expects it to be at a later hour, on a clock that starts then."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from math import floor, inf
from types import SimpleNamespace

from pavp.errors import InputError
from pavp.jit import plain
from pavp.model import Case, Node, Operation, Outage, Parcel, Plan, Tank, TidePoint
from pavp.model.pricing import Visit, preparation_h, quote_operation
from pavp.model.values import drafting
from pavp.planning.clock import describe_clock, hours_of, shifted_h, when
from pavp.scheduling import stock
from pavp.scheduling.explanation.levels import level_at, tank_levels
from pavp.scheduling.explanation.replay import Replay
from pavp.scheduling.placer import check_is_case
from pavp.scheduling.replay import check_is_plan, check_is_valid

_LEAST_LEFT_M3 = 0.01  # a parcel with less to go is done
_M3_DIGITS = 7  # enough to keep a plan's hours, without the noise of floating point
_SAME_H = 1e-8


def advance(case: Case, plan: Plan | None, now: float | datetime | str) -> Case:
    """The case as the plan expects it to be at `now`, which becomes its hour 0.

    Tanks have their levels and settling, and nodes their last cargo. A call at its berth is alongside, with
    the parcels that it has left. What is being pumped is under way, and keeps its arms and tanks. Arrivals,
    deadlines, pins, outages and tides count from the new hour 0.

    A call with nothing left to pump is gone. If it has yet to leave, its berth has an outage until then.

    Args:
        case: The case that the plan is for.
        plan: The plan that is being worked to, such as `solution.plan(1)`. With None the terminal stands
            idle, as on a day with no ship or no feasible plan: every call waits, and the tanks flow on.
        now: A time from hour 0 on, in hours, or as a date if the case has dates.

    Returns:
        The new case. `retime` gives the rest of the plan for it. If the plan has pumped everything, the
        line-up is empty, and needs new parcels before it can be solved.

    Raises:
        InputError: If `now` is no such time, or the plan breaks a rule of the case. Also if there is no
            plan, but a call has moored.
    """
    check_is_case(case, "advance")
    now_h = hours_of(now, case.hour_zero)
    if now_h < 0:
        clock = f" {describe_clock(case)}" if case.hour_zero else ""
        raise InputError(f"A case can only be advanced, but {when(case, now_h)} is before its hour 0.{clock}")
    if plan is None:
        if case.kept or case.kept_stays or any(call.alongside_berth for call in case.calls):
            raise InputError("A call has moored, so advance needs the plan that it is being worked to.")
        return _Advance(case, Plan(0.0, 0.0, ()), now_h).case()
    check_is_plan(plan, "advance")
    check_is_valid(case, plan)
    return _Advance(case, plan, now_h).case()


class _Advance:
    """Works out the state at one hour of a valid plan, or of a plan with no operation."""

    def __init__(self, case: Case, plan: Plan, now_h: float) -> None:
        self._case = case
        self._now_h = now_h
        self._replay = Replay(case, plan) if plan.operations else None
        self._begun: dict[Operation, float] = {}  # in order of start, each with the share that is left
        for row, operation in case.match(plan.operations)[0].items():
            if self._hour(operation.start_h) < 0:
                self._begun[operation] = self._share_left(case.parcels[row], operation)

    def case(self) -> Case:
        old = self._case
        parcels: dict[int, Parcel] = {}
        if self._replay is None:
            parcels = dict(enumerate(map(self._on_new_clock, old.parcels)))
        outages = list(self._outages())
        last_visit: dict[str, Visit] = {}
        for visit in self._replay.visits if self._replay else ():
            parcels |= self._parcels_left(visit, last_visit.get(visit.call.vessel))
            last_visit[visit.call.vessel] = visit
            if self._is_leaving(visit):
                outages.append(Outage(visit.berth.name, 0.0, self._hour(visit.stay.sail_h)))

        last_on = {node: operation for operation in self._begun for node in operation.nodes}
        terminal = replace(
            old.terminal,
            nodes=tuple(self._node(node, last_on.get(node.name)) for node in old.terminal.nodes),
            tanks=tuple(map(self._tank, old.terminal.tanks)),
            outages=tuple(outages),
            tides=self._tides(),
        )
        clock = old.clock.advanced(self._now_h)
        if not parcels:
            with drafting():  # no other case may have an empty line-up
                return Case(terminal, (), clock.hour_zero, old.name, clock_offset_h=clock.offset_h)
        line_up = tuple(parcels[row] for row in sorted(parcels))
        return Case(terminal, line_up, clock.hour_zero, old.name, clock_offset_h=clock.offset_h)

    def _hour(self, old_h: float) -> float:
        return shifted_h(old_h, self._now_h)

    def _share_left(self, parcel: Parcel, operation: Operation) -> float:
        """How much of a begun parcel has yet to flow: 1 while it is prepared, 0 while its line is emptied."""
        terminal = self._case.terminal
        flowed_h = self._now_h - operation.start_h - preparation_h(terminal.parameters, parcel)
        share = min(1.0, 1 - flowed_h / quote_operation(terminal, parcel, operation).pumping_h)
        if share < 1 and share * parcel.volume_m3 < _LEAST_LEFT_M3:
            return 0.0
        return share

    def _is_leaving(self, visit: Visit) -> bool:
        """Whether a call has nothing left to pump, but still holds its berth."""
        is_done = all(self._begun.get(operation) == 0 for operation in visit.operations)
        return is_done and self._hour(visit.stay.sail_h) > 0

    def _parcels_left(self, visit: Visit, visit_before: Visit | None) -> dict[int, Parcel]:
        """What a call has yet to pump, by row. `visit_before` is the same vessel's."""
        parcels = {}
        is_next = True
        for row, operation in zip(visit.call.parcels, visit.operations, strict=True):
            if self._begun.get(operation) == 0:
                continue
            parcel = self._on_new_clock(self._case.parcels[row])
            if operation in self._begun:
                parcel = self._in_progress(parcel, operation)
            elif is_next:
                parcel = self._after_movements(parcel, operation, visit, visit_before)
                is_next = False
            if self._hour(visit.stay.moor_h) < 0:
                parcel = self._alongside(parcel, visit)
            parcels[row] = parcel
        return parcels

    def _on_new_clock(self, parcel: Parcel) -> Parcel:
        fixed_start_h = parcel.fixed_start_h
        if fixed_start_h is not None:
            fixed_start_h = max(0.0, self._hour(fixed_start_h))
        not_before_h = self._hour(parcel.not_before_h)
        return replace(
            parcel,
            arrival_h=self._hour(parcel.arrival_h),
            deadline_h=self._hour(parcel.deadline_h),
            fixed_start_h=fixed_start_h,
            not_before_h=not_before_h if not_before_h > 0 else -inf,
            source="",
        )

    def _in_progress(self, parcel: Parcel, operation: Operation) -> Parcel:
        """A parcel that is connected. Until its cargo flows, it is pinned to hour 0 and not under way."""
        parcel = replace(parcel, fixed_arms=operation.arms, tanks=tuple(operation.tanks))
        flows_from_h = self._hour(operation.start_h + preparation_h(self._case.terminal.parameters, parcel))
        if flows_from_h > 0:
            return replace(parcel, fixed_start_h=0.0, preparation_h=flows_from_h)
        left_m3 = round(self._begun[operation] * parcel.volume_m3, _M3_DIGITS)
        return replace(parcel, under_way=True, fixed_start_h=None, volume_m3=left_m3)

    def _after_movements(
        self, parcel: Parcel, operation: Operation, visit: Visit, visit_before: Visit | None
    ) -> Parcel:
        """A call's next parcel waits for what has begun and has no row: a mooring, emptying or sailing."""
        ends_h = [each.end_h for each in visit.operations if self._begun.get(each) == 0]
        if self._hour(visit.stay.moor_h) < 0:
            ends_h.append(visit.stay.moor_h + visit.mooring_h)
        if visit_before and self._is_leaving(visit_before):
            ends_h.append(visit_before.stay.sail_h + visit.mooring_h)
        start_h = self._hour(operation.start_h)  # it need not wait for a parcel that it is to run beside
        waits_h = [hour for hour in map(self._hour, ends_h) if 0 < hour <= start_h + _SAME_H]
        return replace(parcel, not_before_h=max([parcel.not_before_h, *waits_h]))

    def _alongside(self, parcel: Parcel, visit: Visit) -> Parcel:
        """Each row gets its call's figures, since the row that gave them may be done."""
        call = visit.call
        laytime_h = call.laytime_h
        if not self._case.terminal.parameters.count_waiting:  # then laytime does not run from the arrival
            laytime_h = max(0.0, laytime_h - self._served_h(visit))
        return replace(
            parcel,
            alongside_berth=visit.berth.name,
            draught_m=call.draught_m,
            sailing_draught_m=max(self._case.parcels[row].sailing_draught_m for row in call.parcels),
            parallel=call.parallel,
            demurrage_usd_per_day=call.demurrage_usd_per_day,
            laytime_h=laytime_h,
        )

    def _served_h(self, visit: Visit) -> float:
        """The part of a moored call's service that the new case no longer counts."""
        served_h = visit.mooring_h
        for operation in filter(self._begun.__contains__, visit.operations):
            until_h = self._now_h if self._begun[operation] else operation.end_h
            served_h += until_h - operation.start_h
        return served_h

    def _node(self, node: Node, last: Operation | None) -> Node:
        if last is None:
            return replace(node, last_used_h=self._hour(node.last_used_h)) if node.last_cargo else node
        last_used_h = 0.0 if self._begun[last] else self._hour(last.end_h)
        return replace(node, last_cargo=last.cargo, last_used_h=last_used_h)

    def _tank(self, tank: Tank) -> Tank:
        if self._replay is None:
            return self._idle_tank(tank)
        states = list(self._replay.tank_states(tank.name))
        state = next(each for each in reversed(states) if not each.operation or each.operation in self._begun)
        share_left = self._begun[state.operation] if state.operation else 0.0
        settling_until_h = max(0.0, self._hour(state.flows_from_h))
        if share_left:
            level_m3 = state.level_m3 - share_left * state.change_m3
            settling_until_h = 0.0
        elif settling_until_h:
            level_m3 = state.level_m3
        else:
            level_m3 = level_at(tank_levels(states), self._now_h)
        level_m3 = min(max(0.0, round(level_m3, _M3_DIGITS)), tank.capacity_m3)
        return replace(tank, level_m3=level_m3, settling_until_h=settling_until_h)

    def _idle_tank(self, tank: Tank) -> Tank:
        """The engine has no timetable without an operation, so its rule gets stand-ins for the records."""
        flows = SimpleNamespace(inflow_m3h=tank.feed_m3h - tank.drain_m3h, capacity_m3=tank.capacity_m3)
        opening = SimpleNamespace(level_m3=tank.level_m3, rests_until_h=max(0.0, tank.settling_until_h))
        level_m3 = plain(stock.level_m3)(flows, opening, self._now_h)
        return replace(tank, level_m3=level_m3, settling_until_h=max(0.0, self._hour(tank.settling_until_h)))

    def _outages(self) -> Iterator[Outage]:
        """Those that are not over. One that repeats is given by its first time that is not."""
        for outage in self._case.terminal.outages:
            later_h = 0.0
            if outage.every_h < inf and self._hour(outage.end_h) <= 0:
                later_h = outage.every_h * (1 + floor(-self._hour(outage.end_h) / outage.every_h))
            end_h = self._hour(outage.end_h + later_h)
            if end_h > 0 or outage.every_h < inf:
                yield replace(outage, start_h=self._hour(outage.start_h + later_h), end_h=end_h)

    def _tides(self) -> tuple[TidePoint, ...]:
        """From the last point before now; none if the table has ended."""
        tides = [TidePoint(self._hour(point.time_h), point.height_m) for point in self._case.terminal.tides]
        past = bisect_left([point.time_h for point in tides], 0.0)
        if past == len(tides):
            return ()
        return tuple(tides[max(0, past - 1) :])
