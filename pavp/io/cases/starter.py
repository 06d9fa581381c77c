"""A small invented terminal and line-up, which show every table to someone who is writing their own."""

from dataclasses import replace
from datetime import datetime
from itertools import pairwise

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

PRICES_REMARK = "The prices are examples. Put in your terminal's own."
# At the paper's 30 USD a metre, the length of the routes would outweigh every other cost.
_PARAMETERS = Parameters(pipe_usd_per_m=0.5, arm_fixed_usd=600, arm_usd_per_h=60, energy_usd_per_kwh=0.15)
_BERTHS = (
    Berth("North", 120_000, max_draught_m=15, mooring_h=1.5, unmooring_h=1, approach_depth_m=14),
    Berth("South", 50_000, max_draught_m=12, mooring_h=1, unmooring_h=1),
)
_TANKS = (
    Tank("T1", 80_000, "fuel_oil", level_m3=20_000, drain_m3h=600, settle_h=12),
    Tank("T2", 60_000, "fuel_oil", level_m3=5_000, settle_h=12),
    Tank("T3", 40_000, "diesel", level_m3=8_000, drain_m3h=400, settle_h=6),
    Tank("T4", 30_000, "diesel", level_m3=4_000, owner="refinery", feed_m3h=300),
)


def starter_case() -> Case:
    """Ships that discharge and load at two berths: one needs the tide, and the other is closed at night."""
    nodes, pipes = _pipework()
    terminal = Terminal(
        _BERTHS,
        tuple(nodes),
        tuple(pipes),
        _TANKS,
        outages=(Outage("South", 16, 24, stops="mooring", every_h=24), Outage("crossover", 26, 34)),
        parameters=_PARAMETERS,
        tides=tuple(TidePoint(6.25 * turn - 3, 3.2 if turn % 2 else 0.4) for turn in range(28)),
        changeovers=(Changeover(("fuel_oil",), ("diesel",), hours=3, cost_usd=2500),),
    )
    borealis = Parcel("Borealis", 5.5, 45_000, "diesel", 22_000, 2250, 0.9, draught_m=11.5)
    dorado = Parcel("Dorado", 40, 18_000, "diesel", 12_000, 1560, 0.9, berths=("South",), draught_m=6)
    parcels = (
        Parcel("Aurora", 0, 105_000, "fuel_oil", 70_000, 4000, 0.9, draught_m=14.2, sailing_draught_m=9),
        borealis,
        replace(borealis, direction="load", volume_m3=9_000, owner="refinery"),
        Parcel("Calypso", 14, 30_000, "fuel_oil", 26_000, 2250, 0.95, deadline_h=96, draught_m=10),
        replace(dorado, direction="load", cargo="fuel_oil", sailing_draught_m=8.5),
    )
    return Case(terminal, parcels, datetime(2025, 3, 14, 6))


def _pipework() -> tuple[list[Node], list[Pipe]]:
    """Each berth has a metered two-way line and a crossover to the other's. Loads leave through one pump."""
    nodes = [
        Node("crossover", "manual_gate_valve"),
        Node("suction", "junction"),
        Node("pump", "pump", power_kw=400, max_m3h=2500),
    ]
    pipes = [Pipe("suction", "pump", 10)]
    for berth, arm_count, line_m in (("North", 3, 400), ("South", 2, 650)):
        line = [
            Node(f"{berth}-header", "junction"),
            Node(f"{berth}-gauge", "pressure_gauge"),
            Node(f"{berth}-thermometer", "thermometer"),
            Node(f"{berth}-manifold", "junction"),
        ]
        header, manifold = line[0].name, line[-1].name
        for number in range(1, arm_count + 1):
            arm, valve = f"{berth}-arm{number}", f"{berth}-arm{number}-valve"
            nodes += [Node(arm, "arm", berth), Node(valve, "electric_ball_valve")]
            pipes += [Pipe(arm, valve, 5, two_way=True), Pipe(valve, header, 10 * number, two_way=True)]
        nodes += line
        for (seaward, landward), length_m in zip(pairwise(line), (10, 5, line_m), strict=True):
            pipes.append(Pipe(seaward.name, landward.name, length_m, two_way=True))
        loading = f"{berth}-loading"
        nodes.append(Node(loading, "electric_gate_valve"))
        pipes += [
            Pipe(header, "crossover", 90, two_way=True),
            Pipe("pump", loading, 30),
            Pipe(loading, manifold, 5),
        ]
        for number, tank in enumerate(_TANKS, 1):
            inlet = f"{berth}-{tank.name}-inlet"
            nodes.append(Node(inlet, "electric_gate_valve"))
            pipes += [Pipe(manifold, inlet, 40 * number, (tank.cargo,)), Pipe(inlet, tank.name, 10)]
    for number, tank in enumerate(_TANKS, 1):
        outlet = f"{tank.name}-outlet"
        nodes.append(Node(outlet, "electric_gate_valve"))
        pipes += [Pipe(tank.name, outlet, 10), Pipe(outlet, "suction", 40 * number)]
    return nodes, pipes
