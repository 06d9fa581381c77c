"""Some calls as one integer program in continuous time.

Every plan for them gives a solution that is no dearer. For the paper's model the reverse holds too.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, permutations
from math import fsum, inf, lcm

import numpy as np
from numpy.typing import NDArray

from pavp.bounds.clock import Clock
from pavp.bounds.modes import Mode
from pavp.bounds.problem import SLACK_H, SLACK_M3, OpenCall, Problem, Stock, Tariff
from pavp.bounds.program import Program, Sum, TooLargeError, total
from pavp.bounds.route_program import RouteChoice
from pavp.model import Berth, Operation, Stay
from pavp.model.parameters import TOLERANCE_USD
from pavp.model.pricing import quote_operation
from pavp.scheduling.closures import Span

_MOST_ROWS = 60_000
_LONGEST_H = 50_000.0  # over a longer time, HiGHS's tolerances would be larger than the slack


@dataclass(eq=False)
class _Stay:
    call: OpenCall
    at: dict[str, Sum]  # by berth
    moor_h: Sum
    leave_h: Sum
    sail_h: Sum


@dataclass(eq=False)
class _Job:
    stay: _Stay
    route: RouteChoice
    start_h: Sum
    end_h: Sum
    shares: dict[str, Sum]


class PlanProgram:
    """Only plans are covered in which each call adds no more than `ceilings_usd` says, by its number."""

    def __init__(
        self,
        problem: Problem,
        calls: Sequence[OpenCall],
        tariff: Tariff,
        ceilings_usd: Mapping[int, float],
        clock: Clock,
    ) -> None:
        self.program = Program(_MOST_ROWS, clock)
        self._problem, self._terminal, self._tariff = problem, problem.terminal, tariff
        self._numbers = {call.number for call in calls}
        self._stays: list[_Stay] = []
        self._jobs: list[_Job] = []
        self._orders: dict[tuple[_Job, _Job], Sum] = {}
        self._idle_h: dict[tuple[_Job, _Job, float], Sum] = {}
        routes = [self._routes(call, ceilings_usd.get(call.number, inf)) for call in calls]
        horizon_h = self._horizon_h(calls, [route for its, _ in routes for route in its])
        for call, (its, latest_sail_h) in zip(calls, routes, strict=True):
            if min(latest_sail_h, horizon_h) > _LONGEST_H:
                raise TooLargeError
            self._add_call(call, its, min(latest_sail_h, horizon_h))
        for one, other in combinations(self._stays, 2):
            self._keep_stays_apart(one, other)
        self._keep_jobs_apart()
        for stock in problem.stocks.values():
            self._add_stock(stock)

    def _routes(self, call: OpenCall, ceiling_usd: float) -> tuple[list[RouteChoice], float]:
        """The routes of a call's parcels, by the modes and tanks it can afford; and its latest sailing."""
        tariff, waits = self._tariff, self._terminal.parameters.count_waiting
        choices: list[list[tuple[Berth, Mode]]] = [[] for _ in call.parcels]
        tanks: list[dict[str, None]] = [{} for _ in call.parcels]
        least_usd = inf
        for berthing in call.berthings:
            costs_usd = [
                [mode.usd + mode.onward.least_usd(parcel.volume_m3 - SLACK_M3) for mode in modes]
                for parcel, modes in zip(call.parcels, berthing.modes, strict=True)
            ]
            cheapest_usd = fsum(map(min, costs_usd))
            for place, (parcel, modes) in enumerate(zip(call.parcels, berthing.modes, strict=True)):
                for mode in modes:
                    only = berthing._replace(
                        modes=(*berthing.modes[:place], (mode,), *berthing.modes[place + 1 :])
                    )
                    time_h = call.earliest_sail_h(only) - call.call.arrival_h - SLACK_H
                    spare_usd = ceiling_usd + TOLERANCE_USD - waits * tariff.time_usd(call.number, time_h)
                    usd = cheapest_usd - min(costs_usd[place]) + mode.usd
                    affordable = {
                        tank: None
                        for tank in mode.onward.usd_to
                        if tariff.cost_weight
                        * (usd + mode.onward.least_usd(parcel.volume_m3 - SLACK_M3, tank))
                        <= spare_usd
                    }
                    choices[place] += [(berthing.berth, mode)] if affordable else []
                    tanks[place] |= affordable
                    if affordable:
                        least_usd = min(least_usd, usd + mode.onward.least_usd(parcel.volume_m3 - SLACK_M3))
        usd_per_h = tariff.usd_per_h[call.number] * waits
        paid_h = max(0.0, ceiling_usd - tariff.cost_weight * least_usd) / usd_per_h if usd_per_h else inf
        latest_h, routes = call.call.arrival_h + tariff.free_h[call.number] + paid_h + SLACK_H, []
        for parcel, its_modes, names in zip(call.parcels, choices, tanks, strict=True):
            by_h = np.array(
                [min(latest_h, parcel.deadline_h) - min(mode.duration_h for _, mode in its_modes)]
            )
            most_m3 = {
                name: self._problem.stocks[name].most_m3(parcel.is_load, by_h + SLACK_H)[0] for name in names
            }
            routes.append(RouteChoice(self.program, parcel, its_modes, most_m3))
        return routes, latest_h

    def _horizon_h(self, calls: Sequence[OpenCall], routes: Sequence[RouteChoice]) -> float:
        """After the last change of the calendar, a longer pause than any rule can need may be cut out."""
        terminal, stocks = self._terminal, [self._problem.stocks[t] for route in routes for t in route.tanks]
        events_h = [
            *(call.ready_h for call in calls),
            *(hour for each in terminal.outages for hour in (each.start_h, each.end_h) if hour < inf),
            *(point.time_h for point in terminal.tides[-1:]),
            *(stock.flows_from_h for stock in stocks),
            *(each.end_h for each in self._problem.case.kept),
            *(end_h for b in terminal.berths for _, end_h in self._problem.kept_holds.get(b.name, ())),
        ]
        pauses_h = [row.hours for row in terminal.changeovers]
        for tank in (stock.tank for stock in stocks):
            pauses_h.append(tank.settle_h + tank.capacity_m3 / (abs(tank.feed_m3h - tank.drain_m3h) or inf))
        periods = [Fraction(each.every_h) for each in terminal.outages if each.every_h < inf]
        period_h = float(min(lcm(*(each.numerator for each in periods)), 10**9)) if periods else 0.0
        moves_h = max(berth.mooring_h + berth.unmooring_h for berth in terminal.berths)
        busy_h = fsum(self.program.largest(route.duration_h) for route in routes) + len(calls) * moves_h
        return max(events_h) + 1 + busy_h + (len(routes) + 2 * len(calls)) * (max(pauses_h) + period_h)

    def _add_call(self, call: OpenCall, routes: Sequence[RouteChoice], latest_h: float) -> None:
        program, berths = self.program, [berthing.berth for berthing in call.berthings]
        at = {b.name: total(chosen for chosen, berth, _ in routes[0].modes if berth is b) for b in berths}
        moor_h = program.number(call.moor_h, call.moor_h if call.begun else latest_h)
        leave_h = program.number(call.ready_h, latest_h)
        sail_h = program.number(min(map(call.earliest_sail_h, call.berthings)) - 1e-9, latest_h)
        program.equal(sail_h, leave_h + total(at[b.name] * b.unmooring_h for b in berths))
        stay, mooring_h = (
            _Stay(call, at, moor_h, leave_h, sail_h),
            total(at[b.name] * call.mooring_h(b) for b in berths),
        )
        jobs: list[_Job] = []
        earliest_h = np.min([call.earliest_starts_h(berthing) for berthing in call.berthings], axis=0)
        for route, from_h in zip(routes, earliest_h.tolist(), strict=True):
            job = self._add_job(stay, route, from_h, latest_h)
            program.at_most(job.end_h, leave_h)
            if jobs:
                program.at_most(jobs[-1].end_h if call.call.parallel == 1 else jobs[-1].start_h, job.start_h)
                for berth in berths:
                    program.equal(total(chosen for chosen, b, _ in route.modes if b is berth), at[berth.name])
            if len(jobs) >= call.call.parallel > 1:
                done = [program.switch() for _ in jobs]
                program.at_most(len(jobs) - call.call.parallel + 1, total(done))
                for earlier, is_done in zip(jobs, done, strict=True):
                    program.at_most(earlier.end_h, job.start_h, when=is_done)
            jobs.append(job)
        program.at_most(moor_h + mooring_h, jobs[0].start_h)
        if call.latest_start_h < inf:
            program.at_most(jobs[0].start_h - mooring_h, call.latest_start_h, slack=SLACK_H)
        for berth in berths:
            self._avoid(self._problem.closed_spans(berth.name, latest_h), moor_h, sail_h, at[berth.name])
            moves = (leave_h, call.call.sailing_draught_m, False), (moor_h, call.call.draught_m, True)
            for hour, draught_m, is_mooring in moves[: 1 if call.begun else 2]:
                spans = self._problem.no_move_spans(berth, draught_m, is_mooring, latest_h)
                self._avoid(spans, hour, hour, at[berth.name])
        time_h = sail_h - call.call.arrival_h
        if not self._terminal.parameters.count_waiting:
            time_h = total(
                [*(r.duration_h for r in routes), *(at[b.name] * call.service_h(b) for b in berths)]
            )
        beyond_h = program.number()
        program.at_most(time_h - self._tariff.free_h[call.number], beyond_h, slack=SLACK_H)
        program.objective += beyond_h * self._tariff.usd_per_h[call.number]
        self._stays.append(stay)
        self._jobs += jobs

    def _add_job(self, stay: _Stay, route: RouteChoice, earliest_h: float, latest_h: float) -> _Job:
        program, parcel = self.program, route.parcel
        least_h, latest_h = (
            -program.largest(route.duration_h * -1),
            min(latest_h, parcel.deadline_h + SLACK_H),
        )
        start_h = program.number(earliest_h, latest_h - least_h)
        end_h = program.number(earliest_h + least_h - 1e-9, latest_h)
        program.equal(end_h, start_h + route.duration_h)
        if parcel.deadline_h < inf:
            program.at_most(end_h, parcel.deadline_h, slack=SLACK_H)
        for node, held in route.holds.items():
            if node in self._problem.shared or node in route.tanks:
                self._avoid(self._problem.closed_spans(node, latest_h), start_h, end_h, held)
        program.objective += route.cost_usd * self._tariff.cost_weight
        return _Job(stay, route, start_h, end_h, route.shares)

    def _avoid(self, spans: Iterable[Span], from_h: Sum, to_h: Sum, when: Sum) -> None:
        program, earlier = self.program, None
        for closes_h, opens_h in spans:
            if program.largest(to_h) <= closes_h or -program.largest(from_h * -1) >= opens_h:
                continue
            is_after = program.switch()
            program.at_most(to_h, max(closes_h, -1.0), when=when - is_after, slack=SLACK_H)
            program.at_most(min(opens_h, program.largest(from_h) + 1), from_h, when=is_after, slack=SLACK_H)
            program.at_most(is_after, earlier or when)
            earlier = is_after

    def _keep_stays_apart(self, one: _Stay, other: _Stay) -> None:
        program = self.program
        if one.call.call.vessel == other.call.call.vessel:
            program.at_most(one.sail_h, other.moor_h, slack=SLACK_H)
        elif program.largest(one.sail_h - other.moor_h) > 0 and (berths := one.at.keys() & other.at.keys()):
            before, after = program.switch(), program.switch()
            program.at_most(one.sail_h, other.moor_h, when=before, slack=SLACK_H)
            program.at_most(other.sail_h, one.moor_h, when=after, slack=SLACK_H)
            program.at_most(before + after, 1)
            for berth in sorted(berths):
                program.at_most(one.at[berth] + other.at[berth] - 1, before + after)

    def _before(self, one: _Job, other: _Job) -> Sum:
        """1 if the one ends before the other starts, where that matters."""
        if (one, other) not in self._orders:
            for first, second in ((one, other), (other, one)):
                is_sure = self.program.largest(first.end_h - second.start_h) <= 0
                is_open = self.program.largest(second.start_h - first.end_h) >= -SLACK_H
                order = self.program.switch() if is_open and not is_sure else Sum(constant=float(is_sure))
                self.program.at_most(first.end_h, second.start_h, when=order, slack=SLACK_H)
                self._orders[first, second] = order
            self.program.at_most(self._orders[one, other] + self._orders[other, one], 1)
        return self._orders[one, other]

    def _keep_jobs_apart(self) -> None:
        """Rule 8, and rule 18 where nothing comes between two operations on a node."""
        program, flush_usd = self.program, {job: self.program.number() for job in self._jobs}
        program.objective += total(flush_usd.values()) * self._tariff.cost_weight
        is_whole = (
            tuple(stay.call for stay in self._stays) in self._problem.parts
        )  # else others may come between
        for node in (*sorted(self._problem.shared), *self._problem.stocks):
            users = {job: job.route.holds[node] for job in self._jobs if node in job.route.holds}
            for one, other in combinations(users, 2):
                either = self._before(one, other) + self._before(other, one)
                program.at_most(users[one] + users[other] - 1, either)
            for one, other in permutations(users, 2) if is_whole else ():
                if row := self._terminal.changeover(one.route.parcel.cargo, other.route.parcel.cargo):
                    follows = users[one] + users[other] + self._before(one, other) - 2
                    for third in (job for job in users if job not in (one, other)):
                        between = program.number(0, 1)
                        for need in (users[third], self._before(one, third), self._before(third, other)):
                            program.at_most(between, need)
                        follows -= between
                    program.at_most(one.end_h + row.hours, other.start_h, when=follows, slack=SLACK_H)
                    program.at_most(follows * row.cost_usd, flush_usd[other])

    def _add_stock(self, stock: Stock) -> None:
        """Rules 6, 7, 12 and 13, but that a tank's own flow may be less than it is."""
        program, tank = self.program, stock.tank
        jobs = [job for job in self._jobs if tank.name in job.shares]
        links = self._links(jobs, tank.name)
        for (one, other), link in links.items():
            if other.route.parcel.is_load and not (one and one.route.parcel.is_load):
                settled_h = one.end_h + tank.settle_h if one else Sum(constant=stock.flows_from_h)
                program.at_most(settled_h, other.start_h, when=link, slack=SLACK_H)
        for is_load in (False, True):
            takers = [job for job in jobs if job.route.parcel.is_load == is_load]
            is_ample = fsum(job.route.parcel.volume_m3 for job in takers) <= stock.spare_m3(is_load)
            if is_ample or not stock.providers(is_load) <= self._numbers:
                continue
            gain_m3h = stock.gain_m3h(is_load)
            if not gain_m3h and len(takers) == len(jobs):
                taken_m3 = total(job.shares[tank.name] for job in jobs)
                program.at_most(taken_m3, stock.spare_m3(is_load), slack=SLACK_M3)
                continue
            # In tankfuls, which keeps the program's numbers near 1.
            spare, slack = {job: program.number(0, 1) for job in jobs}, SLACK_M3 / tank.capacity_m3
            taken = {j: j.shares[tank.name] * ((1 if j in takers else -1) / tank.capacity_m3) for j in jobs}
            for job in takers:
                program.at_most(taken[job], spare[job], slack=slack)
            for (one, other), link in links.items():
                left = (
                    spare[one] - taken[one]
                    if one
                    else Sum(constant=stock.spare_m3(is_load) / tank.capacity_m3)
                )
                gained = self._idle(stock, one, other) * (gain_m3h / tank.capacity_m3) if gain_m3h else 0.0
                program.at_most(
                    spare[other], left + gained, when=link, slack=slack * (1 + (len(takers) < len(jobs)))
                )

    def _links(self, jobs: Sequence[_Job], tank: str) -> dict[tuple[_Job | None, _Job], Sum]:
        """Whether a job follows another on a tank, or None, its beginning; directly, if it is two-way."""
        used = {job: job.route.tanks[tank] for job in jobs}
        pairs = [pair for pair in permutations(jobs, 2) if self.program.largest(self._before(*pair)) > 0]
        links: dict[tuple[_Job | None, _Job], Sum]
        if len({job.route.parcel.is_load for job in jobs}) == 1:
            links = {(a, b): used[a] + used[b] + self._before(a, b) - 2 for a, b in pairs}
            return links | {(None, job): used[job] for job in jobs}
        links = {pair: self.program.switch() for pair in (*pairs, *((None, job) for job in jobs))}
        for pair in pairs:
            self.program.at_most(links[pair], self._before(*pair))
        for job in (None, *jobs):
            self.program.at_most(total(x for (a, _), x in links.items() if a is job), used[job] if job else 1)
        for job in jobs:
            self.program.equal(total(x for (_, b), x in links.items() if b is job), used[job])
        return links

    def _idle(self, stock: Stock, one: _Job | None, other: _Job) -> Sum:
        """At most the hours for which a tank flows between two jobs, if the one is first."""
        pause_h = (
            stock.flows_from_h if one is None else 0.0 if one.route.parcel.is_load else stock.tank.settle_h
        )
        gap_h, program = other.start_h - pause_h - (one.end_h if one else 0.0), self.program
        if program.largest(gap_h * -1) <= 0:
            return gap_h
        if (key := (one or other, other, pause_h)) not in self._idle_h:
            most_h, flows = max(0.0, program.largest(gap_h)), program.switch()
            self._idle_h[key] = program.number(0, most_h)
            program.at_most(self._idle_h[key], flows * most_h)
            program.at_most(self._idle_h[key], gap_h, when=flows, slack=SLACK_H)
        return self._idle_h[key]

    @property
    def lateness_usd(self) -> Sum:
        """A trifle for each hour, so that of equal plans the earliest is taken."""
        hours = [job.start_h for job in self._jobs] + [stay.sail_h for stay in self._stays]
        return 1e-4 * total(hours) - 1e-6 * total(stay.moor_h for stay in self._stays)

    def decode(self, values: NDArray[np.float64]) -> tuple[list[Operation], list[Stay]]:
        """The operations and stays of a solution. They may break a rule that the program relaxes."""
        operations, stays = [], []
        for job in self._jobs:
            parcel, taken = job.route.parcel, {tank: share.at(values) for tank, share in job.shares.items()}
            shares = {tank: m3 for tank, m3 in taken.items() if m3 > min(1e-3, max(taken.values()) / 2)}
            scale = parcel.volume_m3 / fsum(shares.values())
            operation = job.route.operation(values, {tank: m3 * scale for tank, m3 in shares.items()})
            start_h, hours = (
                round(job.start_h.at(values), 9) + 0.0,
                quote_operation(self._terminal, parcel, operation).duration_h,
            )
            operations.append(replace(operation, start_h=start_h, end_h=start_h + hours))
        for stay in self._stays:
            call, berth = stay.call, max(stay.at, key=lambda name: stay.at[name].at(values))
            moor_h = call.begun.stay.moor_h if call.begun else stay.moor_h.at(values)
            stays.append(Stay(call.call.vessel, call.call.arrival_h, moor_h, stay.sail_h.at(values), berth))
        return operations, stays

    def forbid_flaws(self, operations: Sequence[Operation]) -> bool:
        """Rule out the cycles and bypasses of these decoded operations. False if they have none."""
        pairs = zip(self._jobs, operations, strict=True)
        return sum(job.route.forbid_if_flawed(operation) for job, operation in pairs) > 0
