"""The checker accepts a plan worked by hand, and names the rule for each way of spoiling it."""

from dataclasses import replace
from math import nan

import pytest

from pavp import check
from pavp.model import Operation, Outage, Pipe, Plan, Tank
from pavp.model.pricing import priced_plan
from tests.builders import sketch, with_parameters, with_parcel, with_terminal

# Pipes have no length, so each operation takes 2 h of preparation and 1 h for each 1,000 m³.
# T1 has room for 12,000 m³. After Alpha it holds 18,000 and drains from hour 13; Bravo needs 3 h of that.
CASE = sketch(
    [f"{pipe} 0" for pipe in ("a1 j", "a2 j", "j p", "p t", "t k", "j k", "k j", "k T1", "k T2", "k spur")],
    [("Alpha", 0, 10_000), ("Bravo", 1, 5_000)],
    tanks=[Tank("T1", 20_000, "oil", level_m3=8000, drain_m3h=1000, settle_h=1)],
    require_instruments=True,
)
TRUNK = ("j", "p"), ("p", "t"), ("t", "k")
ALPHA = Operation(
    "Alpha", 0, "oil", "B-a1", ("a1",), {"T1": 10_000}, (("a1", "j"), *TRUNK, ("k", "T1")), 0, 12
)
BRAVO = Operation(
    "Bravo", 1, "oil", "B-a2", ("a2",), {"T1": 5_000}, (("a2", "j"), *TRUNK, ("k", "T1")), 16, 23
)
TO_T2 = {"tanks": {"T2": 5_000}, "pipes": (("a2", "j"), *TRUNK, ("k", "T2"))}
BOTH_ARMS = (*BRAVO.pipes, ("a1", "j"))
ONE_CALL = with_parcel(CASE, 1, vessel="Alpha", arrival_h=0)


def breaches(case=CASE, **bravo):
    return check(case, Plan(3750 - 1000, 12 + 22, (ALPHA, replace(BRAVO, **bravo))))


def test_the_plan_is_valid():
    assert breaches() == []


def _first_pipe_for_jet():
    pipes = [Pipe("a2", "j", 0, ("jet",)) if pipe.source == "a2" else pipe for pipe in CASE.terminal.pipes]
    return with_terminal(CASE, pipes=tuple(pipes))


@pytest.mark.parametrize(
    ("rule", "named", "case", "bravo"),
    [
        (1, "B-a2", with_parcel(CASE, 1, dwt=2e5), {}),
        (1, "B-a2", with_parcel(CASE, 1, berths=("B-a1",)), {}),
        (2, "a2 is no arm of berth B-a1", CASE, {"berth": "B-a1"}),
        (2, "twice", CASE, {"arms": ("a2", "a2")}),
        (
            2,
            "nothing flows",
            with_parameters(CASE, arm_interference=1),
            {"arms": ("a2", "a1"), "pipes": BOTH_ARMS},
        ),
        (3, "a2 → j", _first_pipe_for_jet(), {}),
        (3, "T1", with_parcel(CASE, 1, owner="mill"), {}),
        (3, "T1", with_parcel(CASE, 1, tanks=("T2",)), {}),
        (4, "dead end at spur", CASE, {"pipes": (*BRAVO.pipes, ("k", "spur"))}),
        (4, "cycle", CASE, {"pipes": (*BRAVO.pipes, ("k", "j"))}),
        (4, "touches T2", CASE, {"pipes": (*BRAVO.pipes, ("k", "T2"))}),
        (4, "does not reach T1", CASE, {"pipes": BRAVO.pipes[:-1]}),
        (4, "no pipe a2 → T1", CASE, {"pipes": (("a2", "T1"),)}),
        (5, "pressure gauge", CASE, {"pipes": (*BRAVO.pipes, ("j", "k"))}),
        (6, "4,000.00 m³ of 5,000", CASE, {"tanks": {"T1": 4000}}),
        (6, "T2", CASE, {"tanks": {"T1": 5000, "T2": 0}, "pipes": (*BRAVO.pipes, ("k", "T2"))}),
        (
            6,
            "would reach 5,000",
            with_terminal(CASE, tanks=(CASE.terminal.tanks[0], Tank("T2", 10, "oil"))),
            TO_T2,
        ),
        (7, "T1 holds 15,100", CASE, {"start_h": 15.9, "end_h": 22.9}),
        (8, "j, k, p, t", CASE, TO_T2 | {"start_h": 11, "end_h": 18}),
        (9, "moves from berth", ONE_CALL, {"vessel": "Alpha", "arrival_h": 0}),
        (10, "before it arrives", with_parcel(CASE, 1, arrival_h=17), {"arrival_h": 17}),
        (10, "waits 15.00 h", with_parameters(CASE, max_wait_h=14), {}),
        (10, "deadline", with_parcel(CASE, 1, deadline_h=22), {}),
        (11, "Bravo (oil) holds p", with_terminal(CASE, outages=(Outage("p", 22, 30),)), {}),
        (11, "Bravo holds B-a2", with_terminal(CASE, outages=(Outage("B-a2", 5),)), {}),
        (0, "takes 7.00000 h", CASE, {"end_h": 24}),
        (0, "hour nan", CASE, {"end_h": nan}),
        (0, "Bravo (oil) is not unloaded", CASE, {"vessel": "Charlie"}),
        (0, "takes 35.0000 h, not 34", CASE, {"start_h": 17, "end_h": 24}),
    ],
)
def test_a_breach_is_named(rule, named, case, bravo):
    found = breaches(case, **bravo)
    assert {breach.rule for breach in found} == {rule}
    assert any(named in str(breach) for breach in found), found


@pytest.mark.parametrize(
    ("rule", "named", "pipes", "tanks"),
    [
        (4, "T1 → j leaves a tank", "a1 p, p t, t T1, T1 j, j T2", {"T1": 500, "T2": 500}),
        (5, "can miss the thermometer", "a1 p, p T1", {"T1": 1000}),
        (5, "can miss the pressure gauge", "a1 t, t T1", {"T1": 1000}),
    ],
)
def test_a_route_passes_each_instrument_and_no_tank(rule, named, pipes, tanks):
    case = sketch([f"{pipe} 0" for pipe in pipes.split(", ")], [("V", 0, 1000)], require_instruments=True)
    route = tuple(case.terminal.pipe_between)
    (breach,) = check(
        case, priced_plan(case, [Operation("V", 0, "oil", "B-a1", ("a1",), tanks, route, 0, 3)])
    )
    assert breach.rule == rule and named in breach.message


def test_every_clash_is_named():
    spans_h = {"A": (0, 3), "B": (3, 15), "C": (4, 7), "D": (8, 11)}
    volumes_m3 = {vessel: 1000 * (end_h - start_h - 2) for vessel, (start_h, end_h) in spans_h.items()}
    case = sketch([f"a{v} T1 0" for v in spans_h], [(v, 0, m3) for v, m3 in volumes_m3.items()])
    operations = [
        Operation(v, 0, "oil", f"B-a{v}", (f"a{v}",), {"T1": m3}, ((f"a{v}", "T1"),), *spans_h[v])
        for v, m3 in volumes_m3.items()
    ]
    assert [breach.message for breach in check(case, priced_plan(case, operations))] == [
        "B (oil) and C (oil) both hold T1 at hour 4.00",
        "B (oil) and D (oil) both hold T1 at hour 8.00",
    ]


def test_a_call_holds_its_berth_between_its_parcels():
    case = sketch(["a1 T1 0"], [("Alpha", 0, 1000), ("Alpha", 0, 1000), ("Bravo", 0, 1000)])
    operations = [
        Operation(vessel, 0, "oil", "B-a1", ("a1",), {"T1": 1000}, (("a1", "T1"),), start_h, start_h + 3)
        for vessel, start_h in (("Alpha", 0), ("Bravo", 3), ("Alpha", 6))
    ]
    (breach,) = check(case, priced_plan(case, operations))
    assert str(breach) == "rule 9 (one call a berth): Alpha and Bravo both hold B-a1 at hour 3.00"


def test_a_vessel_is_at_one_berth_at_a_time():
    case = sketch(["a1 T1 0", "a2 T2 0"], [("Alpha", 0, 1000), ("Alpha", 1, 1000)])
    operations = [
        Operation("Alpha", n, "oil", f"B-{arm}", (arm,), {tank: 1000}, ((arm, tank),), n, n + 3)
        for n, (arm, tank) in enumerate([("a1", "T1"), ("a2", "T2")])
    ]
    (breach,) = check(case, priced_plan(case, operations))
    assert breach.rule == 9
    assert "Alpha takes berth B-a2 at hour 1.00, before its call of hour 0 has left" in breach.message


def test_nothing_starts_before_hour_0():
    case = sketch(["a1 T1 0"], [("Alpha", -5, 1000)])
    early = Operation("Alpha", -5, "oil", "B-a1", ("a1",), {"T1": 1000}, (("a1", "T1"),), -2, 1)
    (breach,) = check(case, priced_plan(case, [early]))
    assert str(breach) == "rule 10 (arrival and deadline): Alpha starts 2.00 h before hour 0"
    assert check(case, priced_plan(case, [replace(early, start_h=0, end_h=3)])) == []
