"""A small invented terminal and line-up, which show every table to someone who is writing their own."""

from datetime import datetime
from itertools import pairwise

from pavp.model import Berth, Case, Node, Outage, Parcel, Pipe, Tank, Terminal


def starter_case() -> Case:
    """Two berths, each with a metered line and a crossover to the other's, and four tanks."""
    berths = (Berth("North", 120_000, max_draught_m=15), Berth("South", 50_000, max_draught_m=12))
    tanks = (
        Tank("T1", 80_000, "fuel_oil", level_m3=20_000, drain_m3h=600, settle_h=12),
        Tank("T2", 60_000, "fuel_oil", level_m3=5_000, drain_m3h=600, settle_h=12),
        Tank("T3", 40_000, "diesel", level_m3=8_000, drain_m3h=400, settle_h=6),
        Tank("T4", 30_000, "diesel", owner="refinery"),
    )
    nodes, pipes = [Node("crossover", "manual_gate_valve")], []
    for berth, arm_count, line_m in (("North", 3, 400), ("South", 2, 650)):
        line = [
            Node(f"{berth}-header", "junction"),
            Node(f"{berth}-gauge", "pressure_gauge"),
            Node(f"{berth}-thermometer", "thermometer"),
            Node(f"{berth}-manifold", "multi_way_valve"),
        ]
        header, manifold = line[0].name, line[-1].name
        for number in range(1, arm_count + 1):
            arm, valve = f"{berth}-arm{number}", f"{berth}-arm{number}-valve"
            nodes += [Node(arm, "arm", berth), Node(valve, "electric_ball_valve")]
            pipes += [Pipe(arm, valve, 5), Pipe(valve, header, 10 * number)]
        nodes += line
        pipes += [Pipe(a.name, b.name, m) for (a, b), m in zip(pairwise(line), (10, 5, line_m), strict=True)]
        pipes += [Pipe(header, "crossover", 90), Pipe("crossover", header, 90)]
        for number, tank in enumerate(tanks, 1):
            pipes.append(Pipe(manifold, f"{tank.name}-inlet", 40 * number, (tank.cargo,)))
    nodes += [Node(f"{tank.name}-inlet", "electric_gate_valve") for tank in tanks]
    pipes += [Pipe(f"{tank.name}-inlet", tank.name, 10) for tank in tanks]
    parcels = (
        Parcel("Aurora", 0, 105_000, "fuel_oil", 70_000, 4000, 0.9, draught_m=14.2),
        Parcel("Borealis", 5.5, 45_000, "diesel", 22_000, 2250, 0.9, draught_m=11.5),
        Parcel("Borealis", 5.5, 45_000, "diesel", 15_000, 2250, 0.9, owner="refinery", draught_m=11.5),
        Parcel("Calypso", 14, 30_000, "fuel_oil", 26_000, 2250, 0.95, deadline_h=60, draught_m=10),
        Parcel("Dorado", 40, 18_000, "diesel", 12_000, 1560, 0.9, berths=("South",), draught_m=8.5),
    )
    terminal = Terminal(berths, tuple(nodes), tuple(pipes), tanks, (Outage("South", 26, 34),))
    return Case(terminal, parcels, datetime(2025, 3, 14, 6))
