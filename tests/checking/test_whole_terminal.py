"""A plan worked by hand uses rules 12 to 19 to their limits; one that breaks only one is refused by name."""

from dataclasses import replace
from math import inf

import pytest

from pavp import check, load_case
from pavp.checking.rules import check_operations
from pavp.io.cases.packaged import SHAPE_NAMES, best_known_plans
from pavp.io.results.plans_json import read_plans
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
    Plan,
    Stay,
    Tank,
    Terminal,
    TidePoint,
)
from pavp.model.pricing import demurrage_usd, priced_plan, total
from tests.builders import with_parameters, with_parcel, with_terminal

TERMINAL = Terminal(
    berths=(
        Berth("Jetty", 1e5, mooring_h=1, unmooring_h=2, approach_depth_m=10),
        Berth("Siding", mode="rail"),
    ),
    nodes=(
        *(Node(arm, "arm", "Jetty") for arm in ("arm1", "arm2")),
        Node("hose", "arm", "Siding"),
        Node("main", "junction"),
        Node("pump", "pump", power_kw=100, max_m3h=500),
    ),
    pipes=(
        Pipe("arm1", "main", 0),
        Pipe("arm2", "Gas", 0),
        Pipe("main", "Oil", 0),
        Pipe("main", "Jet", 0, two_way=True),
        Pipe("main", "pump", 0),
        Pipe("pump", "hose", 0),
    ),
    tanks=(
        Tank("Oil", 9000, "oil"),
        Tank("Gas", 9000, "gas"),
        Tank("Jet", 9000, "jet", level_m3=900, feed_m3h=100),
    ),
    outages=(Outage("Jetty", -14, -4, "mooring", every_h=24),),  # closed from 10 to 20, 34 to 44, ...
    parameters=Parameters(require_instruments=False),
    tides=(TidePoint(0, 0), TidePoint(4, 2), TidePoint(8, 0)),  # 1 m or more from hour 2 to 6
    changeovers=(Changeover(("oil",), ("jet",), 3, 700), Changeover(hours=50, cost_usd=9000)),
)
SHIP = {"draught_m": 10, "sailing_draught_m": 6, "parallel": 2, "demurrage_usd_per_day": 2400, "laytime_h": 4}
CASE = Case(
    TERMINAL,
    (
        Parcel("Ship", 0, 5e4, "oil", 3000, 1000, **SHIP),
        Parcel("Ship", 0, 5e4, "gas", 2000, 1000, **SHIP),
        Parcel("Train", 0, 0, "jet", 2000, 1000, direction="load", mode="rail"),
    ),
)
# The ship moors on the tide and is clear by dusk. The train waits for the flush, which ends as its tank
# reaches 2,000 m³, and the pump holds it to 500 m³/h.
OIL = Operation(
    "Ship", 0, "oil", "Jetty", ("arm1",), {"Oil": 3000}, (("arm1", "main"), ("main", "Oil")), 3, 8
)
GAS = Operation("Ship", 0, "gas", "Jetty", ("arm2",), {"Gas": 2000}, (("arm2", "Gas"),), 3, 7)
OUTWARD = ("Jet", "main"), ("main", "pump"), ("pump", "hose")
JET = Operation("Train", 0, "jet", "Siding", ("hose",), {"Jet": 2000}, OUTWARD, 11, 17, "load")
STAY = Stay("Ship", 0, 2, 10, "Jetty")
# Arms 1,150 + 1,100 + 1,200; the pump 100 kW × 4 h × 0.12; the flush 700.
PLAN = Plan(3450 + 48 + 700, 10 + 17, (OIL, GAS, JET), (STAY, Stay("Train", 0, 11, 17, "Siding")))


def changed(case=CASE, oil=OIL, gas=GAS, jet=JET, **stay):
    return check(case, priced_plan(case, (oil, gas, jet), (replace(STAY, **stay),)))


def later(operation, hours):
    return replace(operation, start_h=operation.start_h + hours, end_h=operation.end_h + hours)


def with_asset(table, name, case=CASE, **changes):
    assets = getattr(case.terminal, table)
    return with_terminal(
        case, **{table: tuple(replace(a, **changes) if a.name == name else a for a in assets)}
    )


def with_pipe(position, **changes):
    pipes = list(TERMINAL.pipes)
    pipes[position] = replace(pipes[position], **changes)
    return with_terminal(CASE, pipes=tuple(pipes))


def with_ship(**changes):
    return with_parcel(with_parcel(CASE, 0, **changes), 1, **changes)


def with_tide(*points):
    return with_terminal(CASE, tides=tuple(TidePoint(*point) for point in points))


def test_the_plan_is_valid_and_its_parts_add_up():
    assert check(CASE, PLAN) == []
    assert priced_plan(CASE, PLAN.operations) == PLAN
    totals = total(CASE, PLAN.operations, PLAN.calls)
    assert (totals.arm_usd, totals.pump_usd, totals.changeover_usd) == (3450, 48, 700)
    assert (totals.waiting_h, totals.energy_kwh) == (2 + 11, 100 * 4)
    assert demurrage_usd(CASE, PLAN) == (10 - 4) * 100


def test_nothing_is_owed_within_the_laytime_or_at_a_rate_of_zero():
    assert demurrage_usd(with_ship(laytime_h=12), PLAN) == 0
    assert demurrage_usd(with_ship(demurrage_usd_per_day=0), PLAN, 24) == 17  # the train's hours alone


def test_without_waiting_a_call_takes_its_movements_and_operations():
    case = with_parameters(CASE, count_waiting=False)
    assert priced_plan(case, PLAN.operations).time_h == (1 + 5 + 4 + 2) + 6


@pytest.mark.parametrize(
    ("rule", "named", "changes"),
    [
        (1, "Siding is for mode rail, not truck", {"case": with_parcel(CASE, 2, mode="truck")}),
        (1, "too large", {"case": with_asset("berths", "Jetty", with_ship(draught_m=5), max_draught_m=5.5)}),
        (
            11,
            "Train (jet) holds pump",
            {"case": with_terminal(CASE, outages=(Outage("pump", 0, 1, "all", 16),))},
        ),
        (11, "Ship holds Jetty", {"case": with_terminal(CASE, outages=(Outage("Jetty", 9, 12),))}),
        (12, "Jet holds 900", {"case": with_asset("tanks", "Jet", feed_m3h=0)}),
        (13, "Jet holds 1,989", {"case": with_asset("tanks", "Jet", feed_m3h=99)}),
        (13, "would reach 9,003", {"case": with_asset("tanks", "Oil", feed_m3h=2001)}),
        (14, "500 m³", {"jet": replace(JET, end_h=15)}),
        (14, "127 m³", {"case": with_pipe(1, diameter_mm=100)}),  # π × 0.05² m² × 4.5 m/s
        (15, "not moored until 3.50", {"moor_h": 2.5}),
        (15, "unmoors from 7.50", {"sail_h": 9.5}),
        (15, "moors 1.00 h before it arrives", {"case": with_ship(draught_m=0), "moor_h": -1}),
        (16, "moors at hour 1.80 with 10.90 m", {"moor_h": 1.8}),
        (16, "moors at hour 2.00 with 10.50 m", {"case": with_tide((2, 2), (2.5, 0.5), (3, 2))}),
        (16, "moors at hour 2.00 with 10.00 m", {"case": with_tide((0, 2), (2.5, 2))}),
        (16, "needs 11.10", {"case": with_parameters(CASE, under_keel_m=1.1)}),
        (16, "unmoors at hour 8.00 with 10.00 m", {"case": with_ship(sailing_draught_m=9.1)}),
        (16, "unmoors at hour 8.00", {"case": with_ship(sailing_draught_m=0)}),
        (16, "closed to mooring from hour 10", {"sail_h": 10.5}),
        (16, "closed to mooring from hour 34", {"sail_h": 45}),
        (17, "before its oil, listed first", {"oil": later(OIL, 1), "jet": later(JET, 1), "sail_h": 22}),
        (9, "before its oil is done", {"case": with_ship(parallel=1)}),
        (9, "moors at berth Siding, but pumps at Jetty", {"berth": "Siding"}),
        (10, "Train waits 11.00 h", {"case": with_parameters(CASE, max_wait_h=2)}),
        (10, "Ship waits 2.00 h", {"case": with_parameters(CASE, max_wait_h=1.5)}),
        (
            18,
            "flushing takes 3 h",
            {"case": with_asset("tanks", "Jet", level_m3=2000), "jet": later(JET, -1)},
        ),
        (18, "flushing takes 50 h", {"case": with_terminal(CASE, changeovers=TERMINAL.changeovers[::-1])}),
        (19, "Ship (oil) starts at hour 3.00, before the replan", {"case": replace(CASE, now_h=4)}),
        (19, "Ship moors at hour 2.00", {"case": replace(CASE, now_h=2.5)}),
        (19, "is not kept", {"case": replace(CASE, now_h=4, kept=(OIL, GAS)), "gas": later(GAS, 1)}),
        (19, "moored at berth", {"case": replace(CASE, now_h=3, kept_stays=(replace(STAY, moor_h=2.5),))}),
    ],
)
def test_a_breach_is_named(rule, named, changes):
    found = changed(**changes)
    assert {breach.rule for breach in found} == {rule}, found
    assert any(named in str(breach) for breach in found), found


@pytest.mark.parametrize(
    ("named", "changes"),
    [
        ("it costs 4,198.00 USD, not 4,197.90", {"cost_usd": 4197.9}),
        ("Ship never sails", {"calls": (replace(STAY, sail_h=inf), PLAN.calls[1])}),
        ("or is listed twice", {"calls": (*PLAN.calls, STAY)}),
        ("is of no call of the line-up", {"calls": (*PLAN.calls, replace(STAY, vessel="Ghost"))}),
    ],
)
def test_a_plan_is_held_to_its_own_figures(named, changes):
    (breach,) = check(CASE, replace(PLAN, **changes))
    assert breach.rule == 0 and named in breach.message


def test_a_one_way_pipe_is_not_run_backwards():
    assert [breach.rule for breach in check(with_pipe(3, two_way=False), PLAN)] == [4]


def test_a_ship_may_lie_idle_through_the_night():
    assert changed(sail_h=22) == []


def test_a_load_waits_until_its_tank_has_settled():
    case = with_parcel(CASE, 0, cargo="jet")
    receipt = replace(OIL, cargo="jet", tanks={"Jet": 3000}, pipes=(("arm1", "main"), ("main", "Jet")))
    assert changed(with_asset("tanks", "Jet", case, settle_h=3), oil=receipt) == []
    (breach,) = changed(with_asset("tanks", "Jet", case, settle_h=3.5), oil=receipt)
    assert (
        str(breach) == "rule 12 (loading): Train (jet) starts at hour 11.00, but tank Jet settles until 11.50"
    )


def test_no_more_parcels_than_parallel_are_under_way():
    names = ("1", "2", "3")
    terminal = Terminal(
        (Berth("B"),),
        tuple(Node(f"arm{n}", "arm", "B") for n in names),
        tuple(Pipe(f"arm{n}", f"T{n}", 0) for n in names),
        tuple(Tank(f"T{n}", 1000, n) for n in names),
        parameters=TERMINAL.parameters,
    )
    case = Case(terminal, tuple(Parcel("V", 0, 1, n, 1000, 1000, parallel=2) for n in names))
    first, second, third = (
        Operation("V", 0, n, "B", (f"arm{n}",), {f"T{n}": 1000}, ((f"arm{n}", f"T{n}"),), 0, 3) for n in names
    )
    assert check(case, priced_plan(case, (first, second, later(third, 3)))) == []
    (breach,) = check(case, priced_plan(case, (first, second, later(third, 2))))
    assert str(breach) == "rule 17 (parcels at once): V pumps 3 parcels at hour 2.00; it can pump 2"


def test_a_replan_keeps_the_ship_that_is_alongside():
    case = replace(CASE, now_h=4, kept=(OIL, GAS), kept_stays=(replace(STAY, sail_h=inf),))
    assert check_operations(case, case.kept) == []
    assert check(case, PLAN) == []


@pytest.mark.parametrize("name", SHAPE_NAMES)
def test_the_best_known_plan_of_a_shape_is_valid(name):
    (plan,) = read_plans(best_known_plans(name)).plans
    assert check(load_case(name), plan) == []
