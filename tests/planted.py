"""Seeded random cases that are drawn around a plan, so that each is known to have one.

The plan comes first. Deadlines, the longest wait, outages, closed hours, tides and tanks are then drawn
exactly on its edges. Volumes and prices range over many magnitudes. No code of the engine is used.
"""

from dataclasses import replace
from itertools import pairwise
from math import inf
from random import Random

from pavp.checking.rules import check
from pavp.model import (
    Berth,
    Case,
    Changeover,
    Node,
    Operation,
    Outage,
    Parameters,
    Parcel,
    Pipe,
    Stay,
    Tank,
    Terminal,
    TidePoint,
)
from pavp.model.parameters import VALVE_KINDS
from pavp.model.pricing import priced_plan, quote_operation

CARGOES = ("oil", "jet", "gas")
DRAUGHT_M = 11.0
DEPTH_M = 10.0
NEEDED_TIDE_M = 2.0  # with the default metre under the keel


def planted(seed, calls=3, tightness=0.6, magnitudes=True, state=False):
    """A case with this many calls, and a valid plan for it. Every call has a demurrage rate.

    `tightness` is the chance that each limit is drawn on an edge of the plan; at 0 there are none.
    Without `magnitudes`, volumes and prices are those of a real terminal. With `state`, calls may be
    alongside or under way, and pins, settling and last cargoes are drawn on the plan's edges too.
    """
    planting = _Planting(Random(seed), tightness, magnitudes, state)
    for number in range(calls):
        planting.add_call(number)
    planting.fit_tanks()
    planting.add_time_limits()
    planting.add_tides()
    planting.add_outages()
    if state:
        planting.add_pins()
        planting.add_settling()
        planting.add_last_cargoes()
    case = replace(planting.case(), name=f"planted-{seed}")
    plan = priced_plan(case, planting.operations, planting.stays)
    assert not check(case, plan)
    return case, plan


def _draw_terminal(rng, m3, price):
    """Each berth's arms meet at manifolds. Every manifold reaches every line, and every line every tank."""
    flows_m3h = (inf, inf, inf, inf, 700 * m3)
    berths = []
    nodes = []
    manifolds = []
    pairs = []
    for name in ("B0", "B1", "B2")[: rng.choice((1, 2, 2, 3))]:
        mooring_h = rng.choice((0.0, 0.7, 2.0))
        berths.append(Berth(name, 1e5, mooring_h=mooring_h, unmooring_h=rng.choice((0.0, 1 / 3, 2.0))))
        own = [f"{name}-m{n}" for n in range(rng.choice((1, 1, 1, 2)))]
        manifolds += own
        for n in range(rng.choice((1, 1, 2, 2, 3))):
            nodes.append(Node(f"{name}-a{n}", "arm", name, max_m3h=rng.choice(flows_m3h)))
            pairs.append((f"{name}-a{n}", rng.choice(own)))
    nodes += [Node(name, rng.choice(("junction", *VALVE_KINDS))) for name in manifolds]
    tanks = [
        Tank(
            f"{cargo}{n}",
            1.0,
            cargo,
            drain_m3h=rng.choice((0, 0, 40, 300)) * m3,
            settle_h=rng.choice((0.0, 0.0, 4.1)),
            feed_m3h=rng.choice((0, 0, 0, 150)) * m3,
        )
        for cargo in CARGOES[: rng.choice((1, 2, 3))]
        for n in range(rng.choice((1, 2)))
    ]
    for line in ("L0", "L1")[: rng.choice((1, 2))]:
        nodes.append(Node(f"{line}-in", "pressure_gauge"))
        if rng.random() < 0.3:
            nodes.append(Node(f"{line}-mid", "pump", power_kw=300.0, max_m3h=rng.choice(flows_m3h)))
        else:
            nodes.append(Node(f"{line}-mid", rng.choice(VALVE_KINDS), max_m3h=rng.choice(flows_m3h)))
        nodes.append(Node(f"{line}-out", "thermometer"))
        pairs += [(manifold, f"{line}-in") for manifold in manifolds]
        pairs += [(f"{line}-in", f"{line}-mid"), (f"{line}-mid", f"{line}-out")]
        pairs += [(f"{line}-out", tank.name) for tank in tanks]
    two_way = rng.random() < 0.4
    pipes = [Pipe(*pair, rng.choice((0, 10, 147, 770)), two_way=two_way) for pair in pairs]
    parameters = Parameters(
        pipe_usd_per_m=rng.choice((0, 1, 30)) * price(),
        arm_fixed_usd=rng.choice((100, 1000)) * price(),
        arm_usd_per_h=rng.choice((0, 50)) * price(),
        energy_usd_per_kwh=0.12 * price(),
        preparation_h=rng.choice((0.0, 0.1, 2.0)),
        require_instruments=rng.random() < 0.5,
        count_waiting=rng.random() < 0.9,
    )
    changeovers = (
        Changeover(("oil",), ("jet",), rng.choice((0.0, 8.3)), 9000 * price()),
        Changeover((), (), rng.choice((0.0, 1.1)), rng.choice((0, 400)) * price()),
    )
    flushes = changeovers[: rng.choice((0, 0, 1, 2))]
    return Terminal(tuple(berths), tuple(nodes), tuple(pipes), tuple(tanks), (), parameters, (), flushes)


class _Planting:
    def __init__(self, rng, tightness, magnitudes, state):
        self.rng = rng
        self.has_state = state
        self.tightness = tightness
        self.m3 = 1.0
        self.price_units = [1.0]
        if magnitudes:
            self.m3 = 10.0 ** rng.randint(-3, 5)
            self.price_units = [10.0 ** rng.randint(-3, 10) for _ in range(rng.choice((1, 1, 2)))]
        self.terminal = _draw_terminal(rng, self.m3, self.price)
        self.parcels = []
        self.operations = []  # one for each parcel; those on one node are in order of time
        self.stays = []

    def price(self):
        return self.rng.choice(self.price_units)

    def is_tight(self):
        return self.rng.random() < self.tightness

    def pause_h(self):
        return self.rng.choice((0.0, 0.0, 0.0, 1 / 6, self.rng.uniform(0, 9)))

    def case(self):
        return Case(self.terminal, tuple(self.parcels))

    def try_terminal(self, **changes):
        """Change the terminal, unless the plan would then break a rule."""
        case = replace(self.case(), terminal=replace(self.terminal, **changes))
        if not check(case, priced_plan(case, self.operations, self.stays)):
            self.terminal = case.terminal

    def add_call(self, number):
        rng = self.rng
        berth = rng.choice(self.terminal.berths)
        vessel = f"V{number}"
        if self.stays and rng.random() < 0.15:
            vessel = rng.choice(self.stays).vessel
        before = [stay for stay in self.stays if stay.berth == berth.name or stay.vessel == vessel]
        moor_h = max((stay.sail_h for stay in before), default=0.0) + self.pause_h()
        earlier_arrivals_h = [stay.arrival_h + 0.001 for stay in self.stays if stay.vessel == vessel]
        arrival_h = max([0.0, moor_h - self.pause_h(), *earlier_arrivals_h])
        call = {
            "vessel": vessel,
            "arrival_h": arrival_h,
            "dwt": 5e4,
            "parallel": rng.choice((1, 1, 1, 2)),
            "demurrage_usd_per_day": rng.choice((0, 2400, 24_000, 240_000)) * self.price(),
            "laytime_h": rng.choice((0.0, 0.0, 12.0)),
            "berths": rng.choice(((), (), (berth.name,))),
        }
        own = []
        ready_h = moor_h + berth.mooring_h
        if self.has_state and not before and rng.random() < 0.6:
            moor_h = 0.0
            ready_h = 0.0
            arrival_h = -self.pause_h()
            call |= {"arrival_h": arrival_h, "alongside_berth": berth.name, "dwt": rng.choice((5e4, 2e5))}
        for _ in range(rng.choice((1, 1, 1, 2, 3))):
            own.append(self.add_parcel(call, berth, ready_h))
            ends_h = sorted(operation.end_h for operation in own)
            ready_h = own[-1].start_h + 0.001  # operations are matched to parcels by their start
            if len(own) >= call["parallel"]:
                ready_h = max(ready_h, ends_h[-call["parallel"]])
        sail_h = ends_h[-1] + self.pause_h() + berth.unmooring_h
        self.stays.append(Stay(vessel, arrival_h, moor_h, sail_h, berth.name))

    def add_parcel(self, call, berth, ready_h):
        rng = self.rng
        terminal = self.terminal
        cargo = rng.choice(terminal.tanks).cargo
        parcel = Parcel(
            **call,
            cargo=cargo,
            volume_m3=rng.choice((333, 2000, 8000, rng.uniform(500, 12_000))) * self.m3,
            pump_m3h=rng.choice((500, 1000, 2000)) * self.m3,
            direction=rng.choice(("discharge", "load")) if terminal.pipes[0].two_way else "discharge",
        )
        arms = self.some_of(terminal.arms_of[berth.name])
        tanks = self.some_of([tank.name for tank in terminal.tanks if tank.cargo == cargo])
        weights = {tank: rng.uniform(0.1, 1) for tank in tanks}
        shares = {tank: parcel.volume_m3 * weight / sum(weights.values()) for tank, weight in weights.items()}
        pipes = self.route(arms, tanks)
        if parcel.is_load:
            pipes = tuple((target, source) for source, target in pipes)
        operation = Operation(
            parcel.vessel, parcel.arrival_h, cargo, berth.name, arms, shares, pipes, 0, 0, parcel.direction
        )
        start_h = max(ready_h, self.free_h(operation)) + rng.choice((0.0, self.pause_h()))
        if self.has_state:
            is_under_way = start_h == 0 and bool(parcel.alongside_berth) and rng.random() < 0.7
            parcel = replace(parcel, under_way=is_under_way, preparation_h=rng.choice((None, 0.0, 0.2, 7.0)))
        end_h = start_h + quote_operation(terminal, parcel, operation).duration_h
        self.parcels.append(parcel)
        self.operations.append(replace(operation, start_h=start_h, end_h=end_h))
        return self.operations[-1]

    def some_of(self, names):
        return tuple(sorted(self.rng.sample(names, self.rng.randint(1, len(names)))))

    def route(self, arms, tanks):
        line = self.rng.choice([node.name[:2] for node in self.terminal.nodes if node.kind == "thermometer"])
        pipes = [(pipe.source, pipe.target) for pipe in self.terminal.pipes if pipe.source in arms]
        pipes += [(manifold, f"{line}-in") for _, manifold in pipes]
        pipes += [(f"{line}-in", f"{line}-mid"), (f"{line}-mid", f"{line}-out")]
        pipes += [(f"{line}-out", tank) for tank in tanks]
        return tuple(dict.fromkeys(pipes))

    def free_h(self, operation):
        """When an operation's nodes are free and flushed, and for a load its tanks have settled."""
        hours = [0.0]
        last_on = {node: earlier for earlier in self.operations for node in earlier.nodes}
        for node in operation.nodes & last_on.keys():
            last = last_on[node]
            hours.append(last.end_h)
            if changeover := self.terminal.changeover(last.cargo, operation.cargo):
                hours.append(last.end_h + changeover.hours)
            if node in operation.tanks and operation.is_load and not last.is_load:
                hours.append(last.end_h + self.terminal.tank_named[node].settle_h)
        return max(hours)

    def fit_tanks(self):
        """Give each tank just the cargo and the room that the plan needs, or some more."""
        tanks = []
        for tank in self.terminal.tanks:
            level_m3 = self.spare_m3()
            while (lacking_m3 := -min(self.levels_m3(tank, level_m3))) > 1e-9 * self.m3:
                level_m3 += max(lacking_m3, self.m3)
            capacity_m3 = max(self.m3, *self.levels_m3(tank, level_m3)) + self.spare_m3()
            tanks.append(replace(tank, level_m3=level_m3, capacity_m3=capacity_m3))
        self.terminal = replace(self.terminal, tanks=tuple(tanks))

    def spare_m3(self):
        return 0.0 if self.is_tight() else self.rng.uniform(0, 9000) * self.m3

    def levels_m3(self, tank, level_m3):
        """A tank's level at hour 0, and before and after each operation, if it could never be full."""
        levels = [level_m3]
        flows_from_h = 0.0
        for operation in self.operations:
            if tank.name in operation.tanks:
                flowing_h = max(0.0, operation.start_h - flows_from_h)
                levels.append(max(0.0, levels[-1] + (tank.feed_m3h - tank.drain_m3h) * flowing_h))
                if operation.is_load:
                    levels.append(levels[-1] - operation.tanks[tank.name])
                    flows_from_h = operation.end_h
                else:
                    levels.append(levels[-1] + operation.tanks[tank.name])
                    flows_from_h = operation.end_h + tank.settle_h
        return levels

    def add_time_limits(self):
        for row, operation in enumerate(self.operations):
            if self.is_tight():
                self.parcels[row] = replace(self.parcels[row], deadline_h=operation.end_h)
        if self.is_tight():
            waits_h = {}
            for operation in self.operations:
                mooring_h = self.terminal.berth_named[operation.berth].mooring_h
                wait_h = operation.start_h - mooring_h - operation.arrival_h
                waits_h.setdefault((operation.vessel, operation.arrival_h), wait_h)
            for parcel in self.parcels:
                if parcel.alongside_berth:
                    waits_h[parcel.vessel, parcel.arrival_h] = 0.0
            parameters = replace(self.terminal.parameters, max_wait_h=max(0.0, *waits_h.values()))
            self.terminal = replace(self.terminal, parameters=parameters)

    def add_pins(self):
        for row, operation in enumerate(self.operations):
            pins = {}
            if self.rng.random() < 0.5:
                pins[self.rng.choice(("fixed_start_h", "not_before_h"))] = operation.start_h
            if self.rng.random() < 0.3:
                pins["fixed_arms"] = operation.arms
            self.parcels[row] = replace(self.parcels[row], **pins)

    def first_use(self, name):
        return next((operation for operation in self.operations if name in operation.nodes), None)

    def add_settling(self):
        for place, tank in enumerate(self.terminal.tanks):
            if (first := self.first_use(tank.name)) and self.is_tight():
                until_h = first.start_h if first.is_load else first.start_h + self.rng.choice((0.0, 50.0))
                tanks = list(self.terminal.tanks)
                tanks[place] = replace(tank, settling_until_h=until_h)
                self.try_terminal(tanks=tuple(tanks))

    def add_last_cargoes(self):
        nodes = []
        for node in self.terminal.nodes:
            if self.rng.random() < 0.5:
                cargo = self.rng.choice(CARGOES)
                last_used_h = 0.0
                if first := self.first_use(node.name):
                    changeover = self.terminal.changeover(cargo, first.cargo)
                    last_used_h = first.start_h - (changeover.hours if changeover else 0.0)
                if not self.is_tight():
                    last_used_h = min(last_used_h, 0.0)
                nodes.append(replace(node, last_cargo=cargo, last_used_h=last_used_h))
            else:
                nodes.append(node)
        self.terminal = replace(self.terminal, nodes=tuple(nodes))

    def movements(self, berth):
        """When each mooring and unmooring at a berth begins and ends."""
        spans = []
        alongside = {(parcel.vessel, parcel.arrival_h) for parcel in self.parcels if parcel.alongside_berth}
        for stay in self.stays:
            if stay.berth == berth.name:
                if (stay.vessel, stay.arrival_h) not in alongside:
                    spans.append((stay.moor_h, stay.moor_h + berth.mooring_h))
                spans.append((stay.sail_h - berth.unmooring_h, stay.sail_h))
        return spans

    def add_tides(self):
        """A table from the first movement to the last, with just enough water for each and less between."""
        if not (self.is_tight() and self.rng.random() < 0.7):
            return
        spans = [span for berth in self.terminal.berths for span in self.movements(berth)]
        high_m = NEEDED_TIDE_M + self.rng.choice((0.0, 0.0, 1.0))
        heights_m = {hour: high_m for span in spans for hour in span}
        for from_h, to_h in _gaps(spans):
            if to_h - from_h > 0.01 and self.is_tight():
                heights_m[(from_h + to_h) / 2] = self.rng.choice((-0.5, 1.9))
        tides = tuple(TidePoint(*point) for point in sorted(heights_m.items()))
        berths = tuple(replace(berth, approach_depth_m=DEPTH_M) for berth in self.terminal.berths)
        self.terminal = replace(self.terminal, tides=tides, berths=berths)
        self.parcels = [replace(parcel, draught_m=DRAUGHT_M) for parcel in self.parcels]

    def add_outages(self):
        holds = {}
        for stay in self.stays:
            holds.setdefault(stay.berth, []).append((stay.moor_h, stay.sail_h))
        for operation in self.operations:
            for node in sorted(operation.nodes):
                holds.setdefault(node, []).append((operation.start_h, operation.end_h))
        for asset in self.rng.sample(sorted(holds), 3):
            if self.is_tight():
                self.close_around(asset, holds[asset], "all")
        for berth in self.terminal.berths:
            if berth.name in holds and self.is_tight():
                self.close_around(berth.name, self.movements(berth), "mooring")

    def close_around(self, asset, spans, stops):
        """Close an asset before, between and after these spans; or at intervals, if the plan allows that."""
        first_h = min(from_h for from_h, _ in spans)
        last_h = max(to_h for _, to_h in spans)
        gaps = [(first_h - 5, first_h), *_gaps(spans), (last_h, last_h + self.rng.choice((3.0, inf)))]
        outages = [Outage(asset, *gap, stops) for gap in gaps if self.is_tight()]
        self.terminal = replace(self.terminal, outages=(*self.terminal.outages, *outages))
        from_h, to_h = self.rng.choice(spans)
        every_h = self.rng.choice((12.5, 24.0, 168.0))
        closed_h = self.rng.choice((1.0, every_h - (to_h - from_h)))
        if 0 < closed_h < every_h:
            repeating = Outage(asset, from_h - closed_h, from_h, stops, every_h)
            self.try_terminal(outages=(*self.terminal.outages, repeating))


def _gaps(spans):
    """The times between the first of these spans and the last that none of them covers."""
    gaps = []
    covered_until_h = -inf
    for (_, to_h), (next_from_h, _) in pairwise(sorted(spans)):
        covered_until_h = max(covered_until_h, to_h)
        if next_from_h > covered_until_h + 1e-6:
            gaps.append((covered_until_h, next_from_h))
    return gaps
