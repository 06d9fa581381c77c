"""Seeded random tiny terminals, small enough for `tests.exhaustive`. Not every one has a plan."""

from dataclasses import replace
from itertools import combinations, pairwise
from math import inf, prod
from random import Random

from pavp.model import (
    Berth,
    Case,
    Changeover,
    Node,
    Outage,
    Parameters,
    Parcel,
    Pipe,
    Tank,
    Terminal,
    TidePoint,
)
from tests.exhaustive import ways

FEATURES = (
    *("loading", "feeds", "modes", "pumps", "flow limits", "two-way pipes"),
    *("mooring", "tides", "closures", "parallel", "changeovers", "laytime"),
)


def random_case(seed, features=None, most_parcels=4, most_choices=1500, state=False):
    """A meshed terminal with deadlines, outages, tight tanks, calls of several parcels and return calls.

    `features` are those of `Case.features` that it may use: by default a random third, and with () none.
    Each parcel has a route, and the numbers of ways to pump each multiply to at most `most_choices`.
    With `state`, it also draws today's state and pins.
    """
    rng = Random(seed)
    if features is None:
        features = [feature for feature in FEATURES if rng.random() < 0.35]
    draw = _Draw(rng, features)
    while True:
        terminal = draw.terminal()
        case = Case(terminal, draw.parcels(terminal, most_parcels), name=f"random-{seed}")
        if state:
            case = draw.with_state(case)
        if 1 < prod(len(ways(case, parcel)) for parcel in case.parcels) <= most_choices:
            return case


def _under_way(parcels):
    return sum(parcel.under_way for parcel in parcels)


class _Draw:
    def __init__(self, rng, features):
        self.rng, self.features = rng, features

    def one_of(self, *options):
        return self.rng.choice(options)

    def given(self, feature, plain, *options):
        """One of the options if the case may use the feature, or else the plain value."""
        return self.one_of(*options) if feature in self.features else plain

    def terminal(self):
        berths = [self.berth(number) for number in range(self.one_of(1, 2, 2))]
        arms = [
            Node(
                f"{berth.name}-arm{n}", "arm", berth.name, max_m3h=self.given("flow limits", inf, inf, 400.0)
            )
            for berth in berths
            for n in range(self.one_of(1, 1, 2))
        ]
        nodes = [self.node(f"n{number}") for number in range(self.rng.randint(2, 5))]
        tanks = [self.tank(f"T{number}") for number in range(self.one_of(1, 2, 2, 3, 3))]
        has_instruments = {"pressure_gauge", "thermometer"} <= {node.kind for node in nodes}
        return Terminal(
            tuple(berths),
            (*arms, *nodes),
            self.pipes(*([each.name for each in group] for group in (arms, nodes, tanks))),
            tuple(tanks),
            self.outages(berths, [*berths, *arms, *nodes, *tanks]),
            Parameters(
                require_instruments=has_instruments,
                count_waiting=self.rng.random() < 0.9,
                max_wait_h=self.one_of(inf, inf, inf, inf, 25.0),
            ),
            self.tides() if "tides" in self.features else (),
            self.changeovers() if "changeovers" in self.features else (),
        )

    def berth(self, number):
        return Berth(
            f"B{number}",
            max_dwt=self.one_of(5e4, 1e5, 1e5),
            max_m3h=self.one_of(inf, inf, 800.0),
            mode=self.given("modes", "ship", "rail", "barge") if number else "ship",
            mooring_h=self.given("mooring", 0.0, 0.0, 1.0, 2.5),
            unmooring_h=self.given("mooring", 0.0, 0.5, 1.5),
            approach_depth_m=self.given("tides", inf, 9.0, 10.0, 10.0),
        )

    def node(self, name):
        kinds = ("pressure_gauge", "thermometer", "junction", "electric_gate_valve", "manual_ball_valve")
        kind = self.given("pumps", "", "", "pump") or self.one_of(*kinds)
        power_kw = self.one_of(200.0, 900.0) if kind == "pump" else 0.0
        return Node(
            name, kind, power_kw=power_kw, max_m3h=self.given("flow limits", inf, inf, inf, 450.0, 700.0)
        )

    def tank(self, name):
        capacity_m3 = self.one_of(4000.0, 6000.0, 9000.0, 20_000.0)
        return Tank(
            name,
            capacity_m3,
            self.given("changeovers", self.one_of("oil", "oil", "oil", "jet"), "oil", "jet"),
            level_m3=min(
                capacity_m3, self.given("loading", self.one_of(0.0, 0.0, 3000.0), 0.0, 3000.0, 6000.0)
            ),
            owner=self.one_of(*[""] * 7, "mill"),
            drain_m3h=self.one_of(0.0, 0.0, 100.0, 300.0),
            settle_h=self.one_of(0.0, 4.0),
            feed_m3h=self.given("feeds", 0.0, 0.0, 50.0, 250.0),
        )

    def pipes(self, arms, nodes, tanks):
        pairs = [pair for pair in pairwise(nodes) if self.rng.random() < 0.7]
        pairs += [
            pair[:: self.one_of(1, 1, -1)] for pair in combinations(nodes, 2) if self.rng.random() < 0.25
        ]
        pairs += [(arm, self.one_of(*nodes[:3])) for arm in arms for _ in range(self.one_of(1, 1, 2))]
        pairs += [(self.one_of(*nodes[-3:]), tank) for tank in tanks for _ in range(self.one_of(1, 2))]
        pipes = {}
        for source, target in pairs:
            if (source, target) in pipes or (target, source) in pipes:
                continue
            two_way = self.given("two-way pipes", False, True, True, False)
            has_return = not two_way and self.given("loading", False, True, True, False)
            for pair in ((source, target), (target, source))[: 1 + has_return]:
                pipes[pair] = Pipe(
                    *pair,
                    length_m=float(self.rng.randint(0, 120)),
                    cargoes=self.one_of(*[()] * 11, ("oil",)),
                    two_way=two_way,
                    diameter_mm=self.given("flow limits", inf, inf, inf, inf, 200.0),
                )
        return tuple(pipes.values())

    def outages(self, berths, assets):
        outages = []
        for _ in range(self.one_of(0, 0, 1, 2)):
            start_h = float(self.rng.randint(0, 30))
            outages.append(
                Outage(self.one_of(*assets).name, start_h, start_h + self.one_of(2, 5, 15, 15, inf))
            )
        if "closures" in self.features:
            start_h = float(self.rng.randint(-6, 18))
            outages.append(
                Outage(
                    self.one_of(*berths).name, start_h, start_h + 10, "mooring", self.one_of(24.0, 24.0, inf)
                )
            )
            if self.rng.random() < 0.5:
                outages.append(Outage(self.one_of(*assets).name, start_h + 9, start_h + 15, "all", 48.0))
        return tuple(outages)

    def tides(self):
        first_h = -self.rng.uniform(0, 12)
        return tuple(
            TidePoint(round(first_h + 6.2 * n, 2), round(self.rng.uniform(-0.4, 0.4) + 3 * (n % 2), 2))
            for n in range(self.one_of(12, 40, 40))
        )

    def changeovers(self):
        rows = (Changeover(("oil",), ("jet",), self.one_of(3.0, 8.0), 2500.0), Changeover((), (), 1.0, 400.0))
        return rows[: self.one_of(1, 2)]

    def parcels(self, terminal, most_parcels):
        parcels, call = [], None
        for number in range(self.rng.randint(2, most_parcels)):
            if call is None or self.rng.random() < self.given("parallel", 0.65, 0.45):
                call = self.call(terminal, number, call)
            tank = self.one_of(*terminal.tanks)
            parcels.append(
                Parcel(
                    **call,
                    cargo=tank.cargo,
                    volume_m3=1000.0 * self.rng.randint(1, 5),
                    pump_m3h=self.one_of(500.0, 700.0),
                    owner=tank.owner,
                    tanks=(tank.name,) if self.rng.random() < 0.2 else (),
                    deadline_h=max(0, call["arrival_h"]) + self.one_of(inf, inf, inf, inf, 16, 24, 40),
                    direction=self.given("loading", "discharge", "load", "discharge"),
                )
            )
        return tuple(parcels)

    def with_state(self, case):
        terminal = case.terminal
        nodes = tuple(map(self.used_node, terminal.nodes))
        tanks = tuple(
            replace(tank, settling_until_h=self.one_of(0.0, 0.0, -3.0, 7.0)) for tank in terminal.tanks
        )
        parcels = []
        free_berths = list(terminal.berths)
        for call in case.calls:
            berth = self.one_of(*terminal.berths)
            is_first_call = all(parcel.vessel != call.vessel for parcel in parcels)
            is_alongside = is_first_call and berth in free_berths and call.arrival_h <= 3 and self.one_in(2)
            if is_alongside:
                free_berths.remove(berth)
            parcels += self.pinned_call(case, call, berth, is_alongside)
        terminal = replace(terminal, nodes=nodes, tanks=tanks)
        return replace(case, terminal=terminal, parcels=tuple(parcels))

    def one_in(self, count):
        return self.rng.randrange(count) == 0

    def used_node(self, node):
        if not self.one_in(3):
            return node
        last_used_h = self.one_of(0.0, -2.0, -20.0, -20.0, 2.0)
        return replace(node, last_cargo=self.one_of("oil", "jet", "tar"), last_used_h=last_used_h)

    def pinned_call(self, case, call, berth, is_alongside):
        parcels = []
        arms = case.terminal.arms_of[berth.name]
        hour = max(call.arrival_h, 0.0)
        for place, row in enumerate(call.parcels):
            parcel = case.parcels[row]
            state = {"preparation_h": self.one_of(None, None, 0.0, 0.25, 5.0)}
            if is_alongside:
                state |= {"alongside_berth": berth.name, "arrival_h": call.arrival_h - 12}
            hour += self.one_of(3.0, 8.0, 14.0)
            if (
                is_alongside
                and place < call.parallel
                and len(parcels) == _under_way(parcels)
                and self.one_in(2)
            ):
                state["under_way"] = True
            elif hour < parcel.deadline_h and self.one_in(2):
                state[self.one_of("fixed_start_h", "not_before_h")] = hour
            if self.one_in(4):
                state["fixed_arms"] = tuple(self.rng.sample(arms, self.rng.randint(1, len(arms))))
            parcels.append(replace(parcel, **state))
        return parcels

    def call(self, terminal, number, before):
        returns = before and self.rng.random() < 0.15
        gap_h = self.one_of(1.0, 6.0) if returns else self.one_of(0.0, 1.0, 3.0, 9.0)
        mode = self.one_of(*terminal.berths).mode
        return {
            "vessel": before["vessel"] if returns else f"V{number}",
            "arrival_h": before["arrival_h"] + gap_h if before else self.one_of(0.0, 0.0, 0.0, -2.0),
            "mode": mode,
            "dwt": self.one_of(4e4, 4e4, 6e4) if mode == "ship" else 0.0,
            "draught_m": self.given("tides", 0.0, 0.0, 7.0, 9.5, 10.0),
            "sailing_draught_m": self.given("tides", 0.0, 0.0, 7.0, 10.0),
            "parallel": self.given("parallel", 1, 2, 2, 3),
            "demurrage_usd_per_day": self.one_of(6000.0, 24_000.0, 60_000.0),
            "laytime_h": self.given("laytime", 0.0, 0.0, 8.0, 20.0),
        }
