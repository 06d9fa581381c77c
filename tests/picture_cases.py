"""Synthetic terminals and hand-built plans for the tests of pictures and of the report."""

from dataclasses import replace
from datetime import datetime
from itertools import pairwise, product

from pavp.checking.rules import check
from pavp.model import Berth, Case, Node, Operation, Outage, Parcel, Pipe, Tank, Terminal
from pavp.model.pricing import priced_plan, quote_operation
from pavp.solution import RunRecord, Solution

# Names that a page or a plot label could take for markup or maths, and names in other scripts.
BOLD = "<b>Ada</b> & Co"
MATHS = r"$\frac$ 5%{x}"
CHINESE = "远洋一号"
SCRIPT = "</script><!--"
NORTH, SOUTH = "<i>N</i>", "$南$"
CRUDE, DIESEL = "_crude &amp;", "дизель"
CRUDE_TANK, DIESEL_TANK = "<u>T1", "$T_2^$"
MAIN_VALVE = "<br>main"


def awkward_terminal():
    """Two berths with two arms each share one main line to two tanks."""
    nodes = [
        Node("header", "junction"),
        Node("gauge", "pressure_gauge"),
        Node("thermo", "thermometer"),
        Node(MAIN_VALVE, "electric_gate_valve"),
        Node("fork", "junction"),
        Node("stub", "junction"),
        Node("in1", "manual_gate_valve"),
        Node("in2", "manual_gate_valve"),
    ]
    pipes = [Pipe(*pair, 100) for pair in pairwise(["header", "gauge", "thermo", MAIN_VALVE, "fork", "stub"])]
    pipes += [Pipe("fork", "in1", 20), Pipe("in1", CRUDE_TANK, 5)]
    pipes += [Pipe("fork", "in2", 40, (DIESEL,)), Pipe("in2", DIESEL_TANK, 5)]
    for (letter, berth), digit in product((("n", NORTH), ("s", SOUTH)), "12"):
        arm = letter + digit
        nodes += [Node(arm, "arm", berth), Node(f"{arm}v", "electric_ball_valve")]
        pipes += [Pipe(arm, f"{arm}v", 5), Pipe(f"{arm}v", "header", 25)]
    return Terminal(
        (Berth(NORTH, 100_000), Berth(SOUTH, 100_000)),
        tuple(nodes),
        tuple(pipes),
        (
            Tank(CRUDE_TANK, 90_000, CRUDE, 6_000, drain_m3h=500, settle_h=2),
            Tank(DIESEL_TANK, 60_000, DIESEL),
        ),
        (Outage(SOUTH, 0, 4), Outage(DIESEL_TANK, 0, 3)),
    )


def awkward_solution(hour_zero=datetime(2025, 3, 1, 6, 30)):
    """Three plans, which unload none, two or all of five parcels with both arms. One call has two parcels."""
    parcels = (
        Parcel(BOLD, 0, 50_000, CRUDE, 20_000, 2_000),
        Parcel(MATHS, 2, 50_000, DIESEL, 16_000, 2_000),
        Parcel(CHINESE, 12, 50_000, CRUDE, 24_000, 2_000),
        Parcel(CHINESE, 12, 50_000, DIESEL, 2_000, 2_000),
        Parcel(SCRIPT, 70, 50_000, CRUDE, 12_000, 2_000),
    )
    case = Case(awkward_terminal(), parcels, hour_zero, name="<em>$week$ 9</em>")
    plans = tuple(_plan_in_turn(case, "nsnns", with_both_arms) for with_both_arms in (0, 2, 5))
    return Solution(case, plans, RunRecord("in-turn", 1, None, None, 3, 0.0))


def _plan_in_turn(case, berth_letters, with_both_arms):
    operations, free_h = [], 0.0
    for row, (parcel, letter) in enumerate(zip(case.parcels, berth_letters, strict=True)):
        arms = (f"{letter}1", f"{letter}2")[: 2 if row < with_both_arms else 1]
        inlet, tank = ("in1", CRUDE_TANK) if parcel.cargo == CRUDE else ("in2", DIESEL_TANK)
        pipes = [pipe for arm in arms for pipe in pairwise([arm, f"{arm}v", "header"])]
        pipes += pairwise(["header", "gauge", "thermo", MAIN_VALVE, "fork", inlet, tank])
        start_h, berth = max(free_h, parcel.arrival_h), NORTH if letter == "n" else SOUTH
        what = parcel.vessel, parcel.arrival_h, parcel.cargo
        operation = Operation(*what, berth, arms, {tank: parcel.volume_m3}, tuple(pipes), start_h, start_h)
        free_h = start_h + quote_operation(case.terminal, parcel, operation).duration_h
        operations.append(replace(operation, end_h=free_h))
    plan = priced_plan(case, operations)
    assert check(case, plan) == []
    return plan


def cross_connected_solution():
    """Two vessels unload at once, on two lines. A cross pipe joins A's line to the one valve on B's."""
    nodes = (
        Node("a", "arm", "1"),
        Node("b", "arm", "2"),
        Node("tee", "junction"),
        Node("valve", "ordinary_valve"),
    )
    ways = {"A": ("1", "a", "tee", "TA"), "B": ("2", "b", "valve", "TB")}
    pipes = [
        Pipe("tee", "valve", 1),
        *(Pipe(*pair, 1) for way in ways.values() for pair in pairwise(way[1:])),
    ]
    tanks = Tank("TA", 9_000, "oil"), Tank("TB", 9_000, "oil")
    terminal = Terminal((Berth("1", 9_000), Berth("2", 9_000)), nodes, tuple(pipes), tanks)
    case = Case(terminal, tuple(Parcel(vessel, 0, 5_000, "oil", 4_000, 1_000) for vessel in ways))
    operations = [
        Operation(vessel, 0, "oil", berth, (arm,), {tank: 4_000}, ((arm, middle), (middle, tank)), 0, 6)
        for vessel, (berth, arm, middle, tank) in ways.items()
    ]
    return Solution(case, (priced_plan(case, operations),), RunRecord("at-once", 1, None, None, 1, 0.0))


def grid_terminal(side):
    """A square of valves, each joined both ways to its neighbours, between one arm and one tank."""
    name = "{}.{}".format
    cells = list(product(range(side), repeat=2))
    pipes = [Pipe("arm", name(0, 0), 1), Pipe(name(side - 1, side - 1), "tank", 1)]
    for x, y in cells:
        for other in (x + 1, y), (x, y + 1):
            if max(other) < side:
                pipes += [Pipe(name(x, y), name(*other), 1), Pipe(name(*other), name(x, y), 1)]
    nodes = (Node("arm", "arm", "1"), *(Node(name(*cell), "ordinary_valve") for cell in cells))
    return Terminal((Berth("1", 1000),), nodes, tuple(pipes), (Tank("tank", 1000, "oil"),))


def repeated(terminal, copies):
    """Several copies of a terminal, side by side."""
    tags = [f"/{copy}" for copy in range(copies)]
    return Terminal(
        tuple(replace(berth, name=berth.name + tag) for tag in tags for berth in terminal.berths),
        tuple(Node(n.name + tag, n.kind, n.berth and n.berth + tag) for tag in tags for n in terminal.nodes),
        tuple(
            replace(p, source=p.source + tag, target=p.target + tag) for tag in tags for p in terminal.pipes
        ),
        tuple(replace(tank, name=tank.name + tag) for tag in tags for tank in terminal.tanks),
    )
