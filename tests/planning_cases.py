"""Small terminals and hand-timed plans for the tests of planning and output."""

from pathlib import Path

from pavp.checking.rules import check
from pavp.model import Berth, Case, Node, Operation, Parameters, Parcel, Pipe, Tank, Terminal
from pavp.model.pricing import priced_plan, quote_operation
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
