"""Small terminals and hand-timed plans for the tests of planning and output."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from pavp.checking.rules import check
from pavp.model import Berth, Case, Node, Operation, Outage, Parameters, Parcel, Pipe, Stay, Tank, Terminal
from pavp.model.pricing import priced_plan, quote_operation
from pavp.model.terminal import Changeover, TidePoint
from pavp.solution import RunRecord, Solution

CASES = Path(__file__).parent / "cases"
RUN = RunRecord("iniida", 1, 5, None, 100, 0.1)

#  n1 - vn1 - head - vn ┐        ┌ v1 - T1
#  n2 - vn2 ──┘         ├ trunk ─┤
#  s1 ───────────── vs ─┘        └ v2 - T2      s1 also has a line of its own: s1 - v3 - T3
PIPES = """n1-vn1 n2-vn2 vn1-head vn2-head head-vn vn-trunk s1-vs vs-trunk
    trunk-v1 trunk-v2 v1-T1 v2-T2 s1-v3 v3-T3"""
KINDS = {"exhaust": "exhaust_valve", "relief": "safety_valve", "pump": "pump"}
TANKS = tuple(Tank(name, 100_000.0, "oil") for name in ("T1", "T2", "T3"))
# No preparation, emptying or interference: 1,000 m³ takes one hour through one arm.
PLAIN = Parameters(preparation_h=0.0, pipe_fill=0.0, arm_interference=0.0, require_instruments=False)


def terminal(pipes=PIPES, tanks=TANKS, outages=()):
    """Names that start with v are valves; n1, n2 and s1 are arms; the rest are junctions, or in `KINDS`."""
    pairs = [pipe.split("-") for pipe in pipes.split()]
    names = sorted({name for pair in pairs for name in pair} - {tank.name for tank in tanks})
    berth_of = {"n1": "North", "n2": "North", "s1": "South"}
    nodes = tuple(
        Node(name, "arm", berth_of[name])
        if name in berth_of
        else Node(name, "manual_gate_valve" if name[0] == "v" else KINDS.get(name, "junction"))
        for name in names
    )
    berths = Berth("North", 90_000.0), Berth("South", 90_000.0)
    return Terminal(berths, nodes, tuple(Pipe(*pair, 10.0) for pair in pairs), tanks, outages, PLAIN)


def parcel(vessel, arrival_h, hours, **more):
    return Parcel(vessel, float(arrival_h), 50_000.0, "oil", 1000.0 * hours, 1000.0, **more)


N_T1 = "n1 vn1 head vn trunk v1 T1"
N_T2 = "n1 vn1 head vn trunk v2 T2"
BOTH_ARMS_T1 = f"{N_T1}, n2 vn2 head"
S_T2 = "s1 vs trunk v2 T2"
S_T3 = "s1 v3 T3"


def operation(plant, its_parcel, start_h, route):
    """`route` lists paths of node names; the first ends at the tank."""
    paths = [path.split() for path in route.split(",")]
    pipes = tuple((path[step], path[step + 1]) for path in paths for step in range(len(path) - 1))
    arms = tuple(path[0] for path in paths)
    berth = "South" if arms == ("s1",) else "North"
    who = its_parcel.vessel, its_parcel.arrival_h, its_parcel.cargo
    where = berth, arms, {paths[0][-1]: its_parcel.volume_m3}, pipes
    duration_h = quote_operation(plant, its_parcel, Operation(*who, *where, 0, 0)).duration_h
    return Operation(*who, *where, float(start_h), start_h + duration_h)


def planned(*rows, plant=None):
    """A case and its valid plan, from (parcel, start, route) rows."""
    case = Case(plant or terminal(), tuple(row[0] for row in rows), name="example")
    plan = priced_plan(case, [operation(case.terminal, *row) for row in rows])
    assert check(case, plan) == []
    return case, plan


def three_plans(first="Alpha", **rates):
    """Alpha (10 h) and Bravo (4 h) come to North at hours 0 and 100; a second arm halves a stay."""
    alpha = parcel(first, 0, 10, demurrage_usd_per_day=rates.get("alpha"))
    bravo = parcel("Bravo", 100, 4, demurrage_usd_per_day=rates.get("bravo"))
    routes = (N_T1, N_T1), (BOTH_ARMS_T1, N_T1), (BOTH_ARMS_T1, BOTH_ARMS_T1)
    cases, plans = zip(*(planned((alpha, 0, a), (bravo, 100, b)) for a, b in routes), strict=True)
    return Solution(cases[0], plans, RUN)


def whole_terminal():
    """A solution of one plan, timed by hand, that uses most of what the paper's model lacks.

    Tanker has water from hour 4, moors until 6, and discharges oil (6 to 12) and jet (6 to 10) at once.
    It lies out the night (12 to 20), and has left at 21. Train loads jet from 15 to 18, once the line that
    Tanker's oil passed has been flushed for 3 h.
    """
    pairs = "n1-v1 v1-cross cross-vo vo-OIL n2-v2 v2-JET JET-vj vj-pump pump-cross cross-vr vr-r1"
    kinds = {"cross": "junction"} | dict.fromkeys(("v1", "v2", "vo", "vj", "vr"), "manual_gate_valve")
    plant = Terminal(
        (Berth("Jetty", mooring_h=2.0, unmooring_h=1.0, approach_depth_m=10.0), Berth("Siding", mode="rail")),
        (
            *(Node(arm, "arm", "Jetty") for arm in ("n1", "n2")),
            Node("r1", "arm", "Siding"),
            Node("pump", "pump", power_kw=500.0),
            *(Node(name, kind) for name, kind in kinds.items()),
        ),
        tuple(Pipe(*pair.split("-"), 10.0) for pair in pairs.split()),
        (Tank("OIL", 10_000.0, "oil"), Tank("JET", 10_000.0, "jet")),
        (Outage("Jetty", 12.0, 20.0, "mooring", 24.0),),
        PLAIN,
        (TidePoint(0.0, 0.0), TidePoint(6.0, 3.0), TidePoint(12.0, 0.0), TidePoint(30.0, 0.0)),
        (Changeover(hours=3.0, cost_usd=700.0),),
    )
    tanker = {"draught_m": 11.0, "sailing_draught_m": 6.0, "parallel": 2, "laytime_h": 9.0}
    parcels = (
        parcel("Tanker", 0, 6, demurrage_usd_per_day=24_000.0, **tanker),
        replace(parcel("Tanker", 0, 4, **tanker), cargo="jet"),
        replace(parcel("Train", 8, 3, direction="load", mode="rail"), cargo="jet"),
    )
    routes = (
        ("Jetty", "n1 v1 cross vo OIL", 6.0),
        ("Jetty", "n2 v2 JET", 6.0),
        ("Siding", "JET vj pump cross vr r1", 15.0),
    )
    operations = []
    for each, (berth, route, start_h) in zip(parcels, routes, strict=True):
        path = route.split()
        arm, tank = (path[-1], path[0]) if each.is_load else (path[0], path[-1])
        where = berth, (arm,), {tank: each.volume_m3}, tuple(pairwise(path))
        hours = start_h, start_h + each.volume_m3 / 1000
        operations.append(Operation(each.vessel, each.arrival_h, each.cargo, *where, *hours, each.direction))
    case = Case(plant, parcels, name="whole")
    plan = priced_plan(case, operations, [Stay("Tanker", 0.0, 4.0, 21.0)])
    assert check(case, plan) == []
    return Solution(case, (plan,), RUN)
