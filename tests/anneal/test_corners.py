"""Plans that are easy to miss, each worked by hand."""

from dataclasses import replace
from math import inf

import pytest

from pavp import InputError, NoFeasiblePlanError, solve
from pavp.model import Outage, Tank
from pavp.planning.replan import keep_started
from tests.builders import sketch, with_parcel, with_terminal


def with_berths(case, **changes):
    return with_terminal(case, berths=tuple(replace(berth, **changes) for berth in case.terminal.berths))


@pytest.mark.parametrize("closed", ["X", "Y"])
def test_two_routes_of_one_length_are_both_kept(closed):
    pipes = ["a1 v1 100", "v1 Y 100", "a1 v2 100", "v2 X 100", "a2 X 100", "a2 Y 100", "X T 100", "Y T 100"]
    case = with_parcel(sketch(pipes, [("A", 0, 1000)], outages=[Outage(closed, 1)]), 0, berths=("B-a1",))
    assert closed not in solve(case, generations=50).plans[0].operations[0].nodes


def test_a_receipt_waits_so_that_its_cargo_has_not_drained_when_the_load_comes():
    tank = Tank("T", 20_000, "oil", drain_m3h=1000)
    case = with_parcel(sketch(["a T 0"], [("In", 0, 10_000), ("Out", 50, 9000)], [tank]), 1, direction="load")
    case = with_terminal(case, pipes=tuple(replace(pipe, two_way=True) for pipe in case.terminal.pipes))
    receipt, load = solve(case).plans[0].operations
    assert 49 <= receipt.end_h <= 50 == load.start_h


def test_nights_go_on_for_as_long_as_a_slow_berth_needs():
    case = sketch(["a T 0"], [("A", 0, 36_000)], outages=[Outage("B-a", 22, 30, "mooring", 24)])
    (plan,) = solve(with_berths(case, max_m3h=100, unmooring_h=1), generations=10).plans
    assert plan.time_h == pytest.approx(367)  # done at hour 362, two hours past midnight; it may leave at 6


@pytest.mark.parametrize("outage", [Outage("B-a", 22.5, 30), Outage("B-a", 20, inf, "mooring")])
@pytest.mark.parametrize("others", [[], [("B", 50, 1000)]])
def test_a_ship_alongside_that_can_no_longer_leave_is_named(outage, others):
    case = with_berths(sketch(["a T 0", "a2 T 9"], [("A", 0, 20_000), *others]), unmooring_h=1)
    plan = solve(case, generations=10).plans[0]
    with pytest.raises((NoFeasiblePlanError, InputError), match="A "):
        solve(keep_started(with_terminal(case, outages=(outage,)), plan, 10), generations=10)


def test_a_ship_alongside_whose_tank_is_now_out_of_reach_is_named():
    case = with_berths(sketch(["a1 T1 0", "a2 T2 9"], [("A", 0, 1000)]), mooring_h=2)
    plan = solve(case, generations=10).plans[0]
    with pytest.raises(InputError, match="stays at one berth"):
        solve(keep_started(with_parcel(case, 0, tanks=("T2",)), plan, 1), generations=10)


def test_of_two_plans_with_one_total_the_sooner_wins():
    case = sketch(["a T 0"], [("Long", 0, 4000), ("Short", 0.1, 1000)])
    (plan,) = solve(case, objective="total", demurrage_usd_per_day=0).plans
    assert plan.operations[0].vessel == "Short"
