from collections import namedtuple
from dataclasses import replace

import pytest

from pavp import load_case
from pavp.model import Berth, Outage, Tank, TidePoint
from pavp.routing.route_book import MAX_ROUTES
from pavp.scheduling.backlog import Backlog, Choice
from pavp.scheduling.faults import service_faults, unreached
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.serving import AS_LISTED
from tests.builders import sketch, with_parcel, with_terminal

Route = namedtuple("Route", "length_m nodes")
ONE = [("Alpha", 0, 1000)]


def routes(pipes, arms, tanks, **parameters):
    """Each route that the book has, as its length and its nodes."""
    scheduler = Scheduler(Backlog(sketch(pipes, ONE, **parameters)))
    choices, picks = scheduler.encode([[Choice(tuple(arms), tuple(tanks))]])
    length_of = {tuple(pipe.split()[:2]): float(pipe.split()[2]) for pipe in pipes}
    found = {}
    for number in range(MAX_ROUTES):
        choices["route"] = number
        (operation,) = scheduler.schedule_of([0], choices[0], picks[0], AS_LISTED).plan().operations
        found[operation.pipes] = Route(sum(map(length_of.get, operation.pipes)), operation.nodes)
    return list(found.values())


def test_the_shortest_way_is_passed_over_when_it_misses_a_gauge():
    found = routes(["a j 1", "j T 1", "j p 10", "p t 10", "t T 10"], ["a"], ["T"], require_instruments=True)
    assert [route.length_m for route in found] == [31]


def test_a_walk_out_to_the_gauges_and_back_through_one_node_is_no_route():
    loop = ["a j 1", "j p 1", "p t 1", "t j 1", "j T 1"]
    assert "no route found" in service_faults(sketch(loop, ONE, require_instruments=True))[0]
    (route,) = routes([*loop, "t T 500"], ["a"], ["T"], require_instruments=True)
    assert route.length_m == 503


def test_two_tanks_share_a_trunk_that_is_shortest_for_neither():
    found = routes(["a T1 100", "a T2 100", "a j 100", "j T1 10", "j T2 10"], ["a"], ["T1", "T2"])
    assert min(route.length_m for route in found) == 120


def test_a_union_that_opens_a_bypass_is_refused():
    # T1 is measured before x and T2 after it, so together a → x → T1 would miss both instruments.
    pipes = ["a p1 1", "p1 t1 1", "t1 x 1", "x T1 1", "a x 1", "x p2 1", "p2 t2 1", "t2 T2 1"]
    found = routes(pipes, ["a"], ["T1", "T2"], require_instruments=True)
    assert [route.length_m for route in found] == [7]


def test_a_large_grid_with_pipes_both_ways_is_routed_past_its_gauges():
    def name(x, y):
        return {(9, 0): "p", (0, 9): "t"}.get((x, y), f"n{x}-{y}")

    steps = [(x, y, x + dx, y + dy) for x in range(12) for y in range(12) for dx, dy in ((0, 1), (1, 0))]
    pairs = [(name(x, y), name(u, v)) for x, y, u, v in steps if u < 12 and v < 12]
    pipes = ["a n0-0 1", "n1-1 T 1", *(f"{a} {b} 10" for pair in pairs for a, b in (pair, pair[::-1]))]
    found = routes(pipes, ["a"], ["T"], require_instruments=True)
    assert found and all({"p", "t"} <= set(route.nodes) for route in found)


def test_hundreds_of_nodes_come_down_to_the_two_main_lines():
    def lines(case):
        return Backlog(case).assets[len(case.terminal.tanks) + len(case.terminal.berths) :]

    case = load_case("mixed-10")
    assert sorted(line[:2] for line in lines(case)) == ["M1", "M2"]
    assert "M1-B-valve" in lines(with_terminal(case, outages=(Outage("M1-B-valve", 0, 5),)))


LINE = sketch(["a j 1", "j T 1"], ONE)
SHALLOW = with_terminal(
    LINE,
    berths=(Berth("B-a", approach_depth_m=10),),
    tides=(TidePoint(0, 0), TidePoint(6, 2), TidePoint(12, 0)),
)


def loading(pipes, *volumes_m3):
    """Loads from a tank that holds 1,500 m³. The last is Alpha's."""
    calls = [*(("Able", 0, m3) for m3 in volumes_m3[:-1]), ("Alpha", 0, volumes_m3[-1])]
    case = sketch(pipes, calls, [Tank("T", 5000, "oil", level_m3=1500)])
    return replace(case, parcels=tuple(replace(parcel, direction="load") for parcel in case.parcels))


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (with_parcel(LINE, 0, dwt=310_000), "310,000 dwt fits no berth; the largest, B-a, takes 100,000"),
        (with_parcel(LINE, 0, cargo="jet"), "no tank holds cargo 'jet'"),
        (with_parcel(LINE, 0, owner="mill"), "no tank of oil belongs to owner 'mill'"),
        (with_parcel(LINE, 0, volume_m3=2e6), "more than its tanks can ever take (1,000,000 m³)"),
        (sketch(["a j 1", "j T 1"], ONE, require_instruments=True), "no route found from berth B-a"),
        (sketch(["a j 1", "T j 1"], ONE), "no pipes that can carry it lead from berth B-a"),
        (sketch(["a j 1", "j T 1"], ONE, outages=[Outage("j", 0)]), "out for good: j"),
        (sketch(["a T 1"], [("Able", 0, 900), *ONE], [Tank("T", 1500, "oil")]), "brings 1,900 m³"),
        (with_parcel(LINE, 0, mode="rail"), "its mode 'rail' fits no berth; they take ship"),
        (with_parcel(LINE, 0, direction="load"), "more than its tanks can ever give (0 m³)"),
        (
            loading(["a j 1", "j T 1"], 1000),
            "no pipes that can carry it lead from a tank of oil to berth B-a",
        ),
        (loading(["T a 1"], 900, 1000), "loads 1,900 m³ of oil from T, which are not fed"),
        (with_parcel(SHALLOW, 0, draught_m=11.5), "11.5 m of draught needs 2.50 m of tide at berth B-a"),
        (with_parcel(SHALLOW, 0, draught_m=5, sailing_draught_m=12), "the highest after its arrival is 2 m"),
    ],
)
def test_a_parcel_that_cannot_be_served_is_named_with_the_reason(case, reason):
    (fault,) = service_faults(case)
    assert fault.startswith("Alpha") and reason in fault


def test_arms_and_tanks_on_no_route_are_warned_of():
    warnings = unreached(sketch(["a1 T1 1", "a2 j 1", "k T2 1"], ONE).terminal)
    assert warnings == [
        "No route was found from arm a2 to any tank.",
        "No route was found to tank T2 from any arm.",
    ]
