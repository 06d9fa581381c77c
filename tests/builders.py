"""Cases for tests: the tiny ones on disk, one to edit by hand, and random ones."""

import itertools
from dataclasses import replace
from math import inf
from pathlib import Path

import numpy as np

from pavp import load_case
from pavp.model import Berth, Case, Node, Outage, Parameters, Parcel, Pipe, Tank, Terminal
from pavp.scheduling.faults import service_faults

TINY = Path(__file__).parent / "cases"
TINY_NAMES = sorted(folder.name for folder in TINY.iterdir())


def tiny(name):
    return load_case(TINY / name / "terminal", TINY / name / "vessels.csv")


def tiny_front(name):
    return np.loadtxt(TINY / name / "front.csv", delimiter=",", skiprows=1)


def points(plans):
    return np.array([(plan.cost_usd, plan.time_h) for plan in plans])


def with_terminal(case, **changes):
    return replace(case, terminal=replace(case.terminal, **changes))


def with_parameters(case, **changes):
    return with_terminal(case, parameters=replace(case.terminal.parameters, **changes))


def with_parcel(case, row, **changes):
    parcels = list(case.parcels)
    parcels[row] = replace(parcels[row], **changes)
    return replace(case, parcels=tuple(parcels))


def sketch(pipes, parcels, tanks=None, kinds=None, outages=(), **parameters):
    """A case from pipes written "a b 10". Names starting with a are arms, each with a berth "B-a..." of its
    own; with T, tanks; with p, pressure gauges; with t, thermometers. Pumps move 1,000 m³ an hour."""
    edges = [pipe.split() for pipe in pipes]
    names = sorted({name for edge in edges for name in edge[:2]})
    kind_by_letter = {"a": "arm", "p": "pressure_gauge", "t": "thermometer"} | (kinds or {})
    given = {tank.name: tank for tank in tanks or ()}
    terminal = Terminal(
        berths=tuple(Berth(f"B-{name}", 1e5) for name in names if name[0] == "a"),
        nodes=tuple(
            Node(name, kind_by_letter.get(name[0], "junction"), f"B-{name}" if name[0] == "a" else "")
            for name in names
            if name[0] != "T"
        ),
        pipes=tuple(Pipe(source, target, float(length)) for source, target, length in edges),
        tanks=tuple(given.get(name, Tank(name, 1e6, "oil")) for name in names if name[0] == "T"),
        outages=tuple(outages),
        parameters=Parameters(**{"require_instruments": False} | parameters),
    )
    return Case(terminal, tuple(Parcel(vessel, hour, 1e4, "oil", m3, 1000.0) for vessel, hour, m3 in parcels))


def with_one_berth(case):
    """A sketch with all its arms on berth B."""
    nodes = tuple(replace(node, berth="B") if node.berth else node for node in case.terminal.nodes)
    return with_terminal(case, berths=(Berth("B", 1e5),), nodes=nodes)


def random_headers(seed):
    """One berth whose four arms feed two or three headers, each with tanks of its own. An arm may be out."""
    rng = np.random.default_rng(seed)
    headers = rng.permutation([0, 1, 1, rng.integers(3)])
    pipes = [f"a{arm} h{header} {rng.integers(5, 50)}" for arm, header in enumerate(headers)]
    pipes += [f"h{n} T{n}{tank} {rng.integers(50, 900)}" for n in sorted(set(headers)) for tank in "xy"]
    parcels = [(f"V{n}", float(rng.integers(10)), 1000.0 * rng.integers(4, 30)) for n in range(2)]
    outages = [Outage(f"a{rng.integers(4)}", 1.0, inf)][: rng.integers(2)]
    return with_one_berth(sketch(pipes, parcels, outages=outages))


def random_case(seed, most_parcels=7, most_nodes=9, most_arms=3, most_tanks=4, tanks_drain=True):
    """A case whose parcels can each be served, with loops, instruments, owners, outages and deadlines."""
    rng = np.random.default_rng(seed)
    while True:
        terminal = _random_terminal(rng, most_nodes, most_arms, most_tanks, tanks_drain)
        case = Case(terminal, _random_parcels(rng, terminal, most_parcels))
        if not service_faults(case):
            return case


def _random_terminal(rng, most_nodes, most_arms, most_tanks, tanks_drain):
    def one_of(*options):
        return options[rng.integers(len(options))]

    berths = [Berth(f"B{n}", one_of(5e4, 1e5), max_m3h=one_of(inf, 2500.0)) for n in range(one_of(1, 2, 2))]
    arms = [
        Node(f"{b.name}-{n}", "arm", b.name) for b in berths for n in range(rng.integers(1, most_arms + 1))
    ]
    kinds = ["pressure_gauge", "thermometer"] * 2 + ["junction", "electric_gate_valve", "manual_ball_valve"]
    nodes = [Node(f"n{n}", one_of(*kinds)) for n in range(rng.integers(3, most_nodes + 1))]
    tanks = [
        Tank(
            f"T{n}",
            one_of(2e4, 4e4),
            one_of("oil", "oil", "oil", "jet"),
            level_m3=one_of(0.0, 5e3, 2e4),
            owner=one_of("", "", "", "mill"),
            drain_m3h=one_of(0.0, 400.0, 1500.0),
            settle_h=one_of(0.0, 6.0),
        )
        if tanks_drain
        else Tank(f"T{n}", 1e6, one_of("oil", "oil", "jet"))
        for n in range(rng.integers(1, most_tanks + 1))
    ]
    names = [node.name for node in nodes]
    pairs = [(a, b) for a, b in itertools.pairwise(names) if rng.random() < 0.85]
    pairs += [(one_of(*names), one_of(*names)) for _ in range(rng.integers(1, len(names) + 1))]
    pairs += [(arm.name, one_of(*names[:3])) for arm in arms for _ in range(one_of(1, 1, 2))]
    pairs += [(one_of(*names[-3:]), tank.name) for tank in tanks for _ in range(one_of(1, 2))]
    pipes = [
        Pipe(a, b, one_of(0.0, 20.0, *rng.uniform(5, 400, 6).round(1).tolist()), one_of(*[()] * 9, ("oil",)))
        for a, b in dict.fromkeys(pairs)
        if a != b
    ]
    starts_h = rng.uniform(0, 50, one_of(0, 1, 3)).round().tolist()
    assets = [asset.name for asset in (*berths, *berths, *arms, *nodes, *tanks)]
    outages = [Outage(one_of(*assets), start_h, start_h + one_of(2, 5, 15, inf)) for start_h in starts_h]
    parameters = Parameters(
        require_instruments=one_of(True, True, False),
        count_waiting=one_of(True, True, True, False),
        max_wait_h=one_of(inf, inf, inf, 30.0),
    )
    return Terminal(tuple(berths), (*arms, *nodes), tuple(pipes), tuple(tanks), tuple(outages), parameters)


def _random_parcels(rng, terminal, most_parcels):
    parcels, vessel, arrival_h = [], 0, 0.0
    for _ in range(rng.integers(2, most_parcels + 1)):
        if rng.random() < 0.7:
            vessel, arrival_h = vessel + 1, arrival_h + float(rng.integers(0, 12))
        tank = terminal.tanks[rng.integers(len(terminal.tanks))]
        parcels.append(
            Parcel(
                f"V{vessel}",
                arrival_h,
                dwt=4e4 + 2e4 * (vessel % 3 == 2),
                cargo=tank.cargo,
                volume_m3=1000.0 * int(rng.integers(2, 28)),
                pump_m3h=1560.0,
                pump_efficiency=0.9,
                owner=tank.owner,
                tanks=(tank.name,) if rng.random() < 0.15 else (),
                deadline_h=arrival_h + 40 if rng.random() < 0.15 else inf,
            )
        )
    return tuple(parcels)
