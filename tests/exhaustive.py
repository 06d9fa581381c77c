"""The best plans of a tiny case by trying everything, with no code of the engine or the solver.

It tries every berth, set of arms, set of tanks and union of simple paths between them, and every order of
the operations, so calls interleave. Each operation starts as early as its order allows. A parcel is split
in every way that is a multiple of `step_m3`, and in those that fill or empty its tanks soonest. Every plan
returned has passed the checker, so the true optimum is at least as good.
"""

from functools import cache
from itertools import combinations, pairwise, permutations, product
from math import inf
from typing import NamedTuple

import networkx as nx

from pavp.checking.routes import route_faults
from pavp.checking.rules import check
from pavp.model import Operation, Stay
from pavp.model.equations import interference
from pavp.model.front import non_dominated
from pavp.model.pricing import priced_plan, quote_operation

HORIZON_H = 400  # after the last arrival; nothing later is tried
TINY = 1e-7


class Way(NamedTuple):
    """One way to pump a parcel."""

    cost_usd: float
    duration_h: float
    berth: str
    arms: tuple
    tanks: tuple
    pipes: tuple
    nodes: frozenset


def exact_front(case, step_m3=1000.0):
    """The plans of the front, cheapest first; none if the case has no plan."""
    plans = _Search(case, step_m3, lambda cost_usd, times_h: (cost_usd, sum(times_h))).plans()
    return [plans[row] for row in non_dominated([(plan.cost_usd, plan.time_h) for plan in plans])]


def least_total(case, usd_per_day=0.0, step_m3=1000.0):
    """The plan of least cost plus demurrage, or None. `usd_per_day` is the rate of calls that have none."""
    rates = [usd_per_day if c.demurrage_usd_per_day is None else c.demurrage_usd_per_day for c in case.calls]

    def total(cost_usd, times_h):
        terms = zip(rates, times_h, case.calls, strict=True)
        return cost_usd + sum(rate / 24 * max(0, hours - call.laytime_h) for rate, hours, call in terms), 0

    return next(iter(_Search(case, step_m3, total).plans()), None)


def ways(case, parcel):
    """Every way to pump a parcel, cheapest first. Any other route holds one of these, and adds only pipe."""
    terminal, found = case.terminal, []
    usable = [pipe for pipe, row in terminal.pipe_between.items() if row.carries(parcel.cargo)]
    graph = nx.DiGraph(usable)
    inner = [node for node in graph if terminal.kind_of[node] not in ("arm", "tank")]

    def paths(arm, tank):
        ends = (tank, arm) if parcel.is_load else (arm, tank)
        if not all(end in graph for end in ends):
            return []
        return list(nx.all_simple_edge_paths(graph.subgraph([*inner, *ends]), *ends))

    its_tanks = [tank.name for tank in terminal.tanks if parcel.may_use_tank(tank)]
    for berth in filter(parcel.may_use_berth, terminal.berths):
        between = {pair: paths(*pair) for pair in product(terminal.arms_of[berth.name], its_tanks)}
        for arms, tanks in product(_subsets(terminal.arms_of[berth.name]), _subsets(its_tanks)):
            if interference(len(arms), terminal.parameters.arm_interference) <= 0:
                continue
            if parcel.fixed_arms and set(arms) != set(parcel.fixed_arms):
                continue
            routes = {frozenset()}
            for pair in product(arms, tanks):
                routes = {route.union(path) for route in routes for path in between[pair]}
            for pipes in (tuple(sorted(route)) for route in routes):
                if not route_faults(terminal, parcel.cargo, arms, tanks, pipes, parcel.is_load):
                    sample = Operation("", 0, parcel.cargo, berth.name, arms, {}, pipes, 0, 0)
                    price = quote_operation(terminal, parcel, sample)
                    found.append(
                        Way(price.cost_usd, price.duration_h, berth.name, arms, tanks, pipes, sample.nodes)
                    )
    return sorted(found)


def _subsets(items):
    return [subset for size in range(len(items)) for subset in combinations(items, size + 1)]


def _mooring_h(call, berth):
    return 0.0 if call.alongside_berth else berth.mooring_h


class _State(NamedTuple):
    cost_usd: float
    now_h: float  # the latest start; orders are tried only where they are the order of start
    begun: tuple  # for each call, its operations so far
    stays: tuple  # for each call, its stay or None
    last_on: dict  # node: the last operation on it
    stock: dict  # tank: its level, and the hour from which its own flow runs again


class _Search:
    """Depth first. A branch ends where even its best hope is no better than a plan already found."""

    def __init__(self, case, step_m3, objectives):
        assert not case.kept and case.now_h == -inf, "replanning is not searched"
        self.case, self.terminal, self.step_m3, self.objectives = case, case.terminal, step_m3, objectives
        self.ways = [ways(case, parcel) for parcel in case.parcels]
        self.horizon_h = max(0, *(call.arrival_h for call in case.calls)) + HORIZON_H
        self.found, self.closed = {}, cache(self._closed)

    def plans(self):
        if all(self.ways):
            self.least_usd = [its[0].cost_usd for its in self.ways]
            self.least_h = [min(way.duration_h for way in its) for its in self.ways]
            stock = {
                tank.name: (tank.level_m3, max(0.0, tank.settling_until_h)) for tank in self.terminal.tanks
            }
            last_on = {
                node.name: Operation("", 0, node.last_cargo, "", (), {}, (), -inf, node.last_used_h)
                for node in self.terminal.nodes
                if node.last_cargo
            }
            count = len(self.case.calls)
            self.extend(_State(0.0, 0.0, ((),) * count, (None,) * count, last_on, stock))
        plans = [priced_plan(self.case, sum(each.begun, ()), each.stays) for each in self.found.values()]
        for plan in plans:
            assert not check(self.case, plan), check(self.case, plan)
        return plans

    def is_beaten(self, hope):
        return any(a <= hope[0] + TINY and b <= hope[1] + TINY for a, b in self.found)

    def extend(self, state):
        cost_usd, times_h = self.hope(state)
        hope = self.objectives(cost_usd, times_h)
        if self.is_beaten(hope):
            return
        if all(stay and stay.sail_h < inf for stay in state.stays):
            self.found = {p: s for p, s in self.found.items() if p[0] < hope[0] or p[1] < hope[1]}
            self.found[hope] = state
        for number, call in enumerate(self.case.calls):
            for row in call.parcels[len(state.begun[number]) :][:1]:
                for way in self.ways[row]:
                    if self.is_beaten(
                        self.objectives(cost_usd - self.least_usd[row] + way.cost_usd, times_h)
                    ):
                        break
                    for after in self.placements(state, number, row, way):
                        self.extend(after)

    def hope(self, state):
        """No plan that begins so costs less, or gives a call less time. For a whole plan it is exact."""
        cost_usd, times_h = state.cost_usd, []
        for call, begun, stay in zip(self.case.calls, state.begun, state.stays, strict=True):
            left = call.parcels[len(begun) :]
            cost_usd += sum(self.least_usd[row] for row in left)
            work_h = sum(self.least_h[row] for row in left)
            if not self.terminal.parameters.count_waiting:
                berth = stay and self.terminal.berth_named[stay.berth]
                moving_h = _mooring_h(call, berth) + berth.unmooring_h if stay else 0
                times_h.append(moving_h + work_h + sum(each.end_h - each.start_h for each in begun))
            elif left:
                times_h.append(max(0, state.now_h - call.arrival_h) + work_h / min(call.parallel, len(left)))
            else:
                times_h.append(stay.sail_h - call.arrival_h)
        return cost_usd, times_h

    def placements(self, state, number, row, way):
        """Each state that follows from pumping this parcel next, in this way."""
        call, parcel, begun, stay = (
            self.case.calls[number],
            self.case.parcels[row],
            state.begun[number],
            state.stays[number],
        )
        berth = self.terminal.berth_named[way.berth]
        ready_h = max(0.0, parcel.not_before_h, parcel.pinned_start_h or 0.0)
        flush_usd = 0.0
        for before in (state.last_on[node] for node in way.nodes if node in state.last_on):
            flush = self.terminal.changeover(before.cargo, parcel.cargo)
            ready_h = max(ready_h, before.end_h + (flush.hours if flush else 0))
            flush_usd = max(flush_usd, flush.cost_usd if flush else 0)
        if stay:
            ends_h = sorted((each.end_h for each in begun), reverse=True)
            ready_h = max(ready_h, begun[-1].start_h, *ends_h[call.parallel - 1 :])
            moorings_h = [stay.moor_h] if stay.berth == way.berth else []
        else:
            moorings_h = self.moorings_h(state, number, berth)
        for shares, stocked_h in self.splits(state, parcel, way.tanks, ready_h) if moorings_h else ():
            for moor_h in moorings_h:
                start_h = max(ready_h, stocked_h, moor_h + _mooring_h(call, berth))
                start_h = self.open_h(way.nodes, "all", start_h, way.duration_h)
                end_h = start_h + way.duration_h
                if start_h == inf or end_h > parcel.deadline_h + TINY:
                    break
                if parcel.pinned_start_h is not None and start_h > parcel.pinned_start_h + TINY:
                    break
                if (
                    not stay
                    and not call.alongside_berth
                    and start_h - berth.mooring_h
                    > call.arrival_h + self.terminal.parameters.max_wait_h + TINY
                ):
                    break
                stock = self.stock_after(state, parcel, shares, start_h, end_h)
                if stock is None:
                    break
                operation = Operation(
                    call.vessel,
                    call.arrival_h,
                    parcel.cargo,
                    way.berth,
                    way.arms,
                    shares,
                    way.pipes,
                    start_h,
                    end_h,
                    parcel.direction,
                )
                its_stay = self.stay(call, berth, moor_h, (*begun, operation))
                if its_stay and start_h >= state.now_h - TINY:
                    yield _State(
                        state.cost_usd + way.cost_usd + flush_usd,
                        start_h,
                        (*state.begun[:number], (*begun, operation), *state.begun[number + 1 :]),
                        (*state.stays[:number], its_stay, *state.stays[number + 1 :]),
                        state.last_on | dict.fromkeys(way.nodes, operation),
                        stock,
                    )
                if its_stay and len(call.parcels) == 1:
                    break  # only a call with more to pump can gain by letting an outage pass

    def stay(self, call, berth, moor_h, operations):
        """The call's stay so far, or None if it runs into an outage of its berth or can never sail."""
        until_h, sail_h = max(each.end_h for each in operations), inf
        if len(operations) == len(call.parcels):
            until_h = (
                self.movement_h(berth, call.sailing_draught_m, until_h, berth.unmooring_h) + berth.unmooring_h
            )
            sail_h = until_h
        if until_h < inf and self.open_h((berth.name,), "all", moor_h, until_h - moor_h) == moor_h:
            return Stay(call.vessel, call.arrival_h, moor_h, sail_h, berth.name)
        return None

    def moorings_h(self, state, number, berth):
        """The first hour at which a call can moor, and the first after each of the berth's next outages."""
        call = self.case.calls[number]
        if call.alongside_berth:
            return [0.0]
        free_h = max(0.0, call.arrival_h)
        for other, stay in zip(self.case.calls, state.stays, strict=True):
            is_earlier_call = other.vessel == call.vessel and other.arrival_h < call.arrival_h
            if is_earlier_call or other.alongside_berth == berth.name or (stay and stay.berth == berth.name):
                free_h = max(free_h, stay.sail_h if stay else inf)
        ends_h = [end_h for _, end_h in self.closed((berth.name,), "all") if end_h > free_h]
        hours = {
            self.movement_h(berth, call.draught_m, hour, berth.mooring_h) for hour in (free_h, *ends_h[:4])
        }
        return sorted(hours - {inf})

    def _closed(self, assets, stops):
        spans = []
        for outage in (
            each for each in self.terminal.outages if each.asset in assets and each.stops == stops
        ):
            shift_h = 0.0
            while outage.start_h + shift_h < 2 * self.horizon_h:
                spans.append((outage.start_h + shift_h, outage.end_h + shift_h))
                shift_h += outage.every_h
        return sorted(spans)

    def open_h(self, assets, stops, hour, duration_h):
        """The first start from `hour` on that meets no outage."""
        for start_h, end_h in self.closed(assets, stops):
            if start_h < hour + duration_h - TINY and hour < end_h - TINY:
                hour = end_h
        return hour if hour < self.horizon_h else inf

    def movement_h(self, berth, draught_m, hour, duration_h):
        """The first hour from this one at which a vessel can begin to come or go."""
        tides = [(point.time_h, point.height_m) for point in self.terminal.tides]
        needed_m = (
            draught_m + self.terminal.parameters.under_keel_m - berth.approach_depth_m if draught_m else -inf
        )
        shallow = []
        if needed_m > TINY:
            shallow = [(-inf, tides[0][0]), (tides[-1][0], inf)] if tides else [(-inf, inf)]
        for (a_h, a_m), (b_h, b_m) in pairwise(tides):
            if min(a_m, b_m) < needed_m - TINY:
                crossing_h = a_h + (b_h - a_h) * (needed_m - a_m) / (b_m - a_m or inf)
                shallow.append(
                    (a_h - 2 * TINY if a_m < needed_m else crossing_h, b_h if b_m < needed_m else crossing_h)
                )
        for start_h, end_h in sorted(shallow + self.closed((berth.name,), "mooring")):
            if start_h < hour + duration_h - TINY and hour < end_h:
                hour = end_h
        return hour if hour < self.horizon_h else inf

    def spare_m3(self, state, parcel, name, hour):
        """The room in a tank at this hour, or for a load its cargo."""
        tank, (level_m3, from_h) = self.terminal.tank_named[name], state.stock[name]
        level_m3 += (tank.feed_m3h - tank.drain_m3h) * max(0, hour - from_h)
        level_m3 = min(tank.capacity_m3, max(0, level_m3))
        return level_m3 if parcel.is_load else tank.capacity_m3 - level_m3

    def splits(self, state, parcel, tanks, ready_h):
        """Shares for these tanks, each with the first hour at which the tanks might take or give them."""
        if parcel.is_load:
            ready_h = max(ready_h, *(state.stock[name][1] for name in tanks))
        volume_m3, found = parcel.volume_m3, {}
        cuts = [self.step_m3 * n for n in range(1, int((volume_m3 - 1) // self.step_m3) + 1)]
        for picked in combinations(cuts, len(tanks) - 1):
            shares = tuple(b - a for a, b in pairwise((0, *picked, volume_m3)))
            found[shares] = max(
                self.first_h(state, parcel, [name], m3, ready_h)
                for name, m3 in zip(tanks, shares, strict=True)
            )
        if len(tanks) > 1 and (hour := self.first_h(state, parcel, tanks, volume_m3, ready_h)) < inf:
            for order in permutations(tanks):
                taken = {}
                for name in order:
                    taken[name] = min(
                        self.spare_m3(state, parcel, name, hour), volume_m3 - sum(taken.values())
                    )
                if min(taken.values()) > 1:
                    found.setdefault(tuple(taken[name] for name in tanks), hour)
        return [(dict(zip(tanks, shares, strict=True)), hour) for shares, hour in found.items() if hour < inf]

    def first_h(self, state, parcel, tanks, volume_m3, hour):
        """The first hour from this one at which these tanks together can spare a volume."""
        corners_h = {hour}
        for name in tanks:
            tank, (level_m3, from_h) = self.terminal.tank_named[name], state.stock[name]
            if rate := tank.feed_m3h - tank.drain_m3h:
                corners_h |= {from_h, from_h + ((tank.capacity_m3 if rate > 0 else 0) - level_m3) / rate}
        before = None
        for corner_h in sorted(each for each in corners_h if each >= hour):
            spare_m3 = sum(self.spare_m3(state, parcel, name, corner_h) for name in tanks)
            if spare_m3 >= volume_m3 - TINY:
                if before is None:
                    return corner_h
                return before[0] + (corner_h - before[0]) * (volume_m3 - before[1]) / (spare_m3 - before[1])
            before = corner_h, spare_m3
        return inf

    def stock_after(self, state, parcel, shares, start_h, end_h):
        stock = dict(state.stock)
        for name, share_m3 in shares.items():
            tank, left_m3 = (
                self.terminal.tank_named[name],
                self.spare_m3(state, parcel, name, start_h) - share_m3,
            )
            if left_m3 < -1e-4:
                return None
            stock[name] = (
                (left_m3, end_h) if parcel.is_load else (tank.capacity_m3 - left_m3, end_h + tank.settle_h)
            )
        return stock
