from dataclasses import replace
from math import inf
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pavp import InputError, NoFeasiblePlanError, check, load_case, solve
from pavp.algorithms.registry import search
from pavp.anneal import cooling
from pavp.anneal.front import Front
from pavp.anneal.genome import decode
from pavp.anneal.selection import TALLY, roulette_wheel
from pavp.harness.request import Request
from pavp.io.cases.packaged import best_known_front
from pavp.model import Outage, Tank
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.explanation import explain
from pavp.scheduling.first_come import cheapest_first_schedule, first_come_schedule
from pavp.scheduling.scheduler import Scheduler
from pavp.solving import first_come_first_served
from tests.builders import (
    points,
    sketch,
    with_one_berth,
    with_parcel,
    with_terminal,
)
from tests.scheduling.test_engine import any_case

SEEDS = st.integers(0, 10**6)


def epsilon(front, reference):
    return (front[None] / np.asarray(reference)[:, None]).max(axis=2).min(axis=1).max()


@pytest.mark.slow
@settings(max_examples=60)
@given(SEEDS, st.booleans(), st.booleans())
def test_what_the_walks_report_is_what_the_checker_finds(seed, is_whole_terminal, replan):
    case = any_case(seed, is_whole_terminal, replan)
    with patch("pavp.anneal.run.decode_promptly", decode):  # which may improve on what the walk had
        result = search(case, "anneal", Request(generations=500))
        plans = [result.plan(row) for row in range(len(result.final.front))]
    assert plans or (result.misfits and first_come_first_served(case) is None)
    for plan, point in zip(plans, result.final.front, strict=True):
        assert check(case, plan) == []
        assert (plan.cost_usd, plan.time_h) == pytest.approx(point, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "objective"), [("mixed-27", "front"), ("hub", "front"), ("santos", "total")]
)
def test_threads_do_not_change_the_plans(name, objective):
    case = load_case(name)
    one, three = (solve(case, objective=objective, generations=5000, threads=count) for count in (1, 3))
    assert one.plans == three.plans


@pytest.mark.slow
def test_a_small_budget_comes_close_to_the_best_known_front():
    solution = solve(load_case("mixed-10"), generations=40_000, plans=None)
    assert epsilon(points(solution.plans), best_known_front("mixed-10")) < 1.02


def test_walks_start_hotter_where_vessels_queue(monkeypatch):
    def last_heat_h(gap_h):
        """Twenty vessels of 3 h each at one berth."""
        heats_h = []

        def cool(walker, archive, settings, stop):
            heats_h.append(settings.first_temperature_usd / settings.usd_per_h)
            return cooling.cool(walker, archive, settings, stop)

        monkeypatch.setattr("pavp.anneal.rounds.cool", cool)
        case = sketch(["a T 0"], [(f"V{n}", n * gap_h, 1000) for n in range(20)])
        solve(case, generations=500, threads=1)  # keeps walks in order
        return heats_h[-1]

    assert last_heat_h(gap_h=10) < 1 < 3 < last_heat_h(gap_h=0)


def test_it_finds_the_one_order_that_meets_every_deadline():
    # Each takes 3 h at the one berth, which is out from hour 9 to 12. The last to arrive is due first.
    case = sketch(["a T 0"], [(f"V{n}", n / 100, 1000) for n in range(8)], outages=[Outage("B-a", 9.1, 12)])
    deadlines_h = [27, 24, 21, 18, 15, 9.1, 6.1, 3.1]
    parcels = [replace(parcel, deadline_h=due) for parcel, due in zip(case.parcels, deadlines_h, strict=True)]
    (plan,) = solve(replace(case, parcels=tuple(parcels)), generations=2000).plans
    assert [operation.vessel for operation in plan.operations] == [f"V{n}" for n in reversed(range(8))]


@pytest.mark.slow
def test_it_meets_tight_deadlines_that_are_known_to_be_feasible():
    case = with_terminal(load_case("mixed-27"), outages=(Outage("M1-block", 130, 170), Outage("11", 20, 60)))
    known = solve(case, seed=7, generations=10_000).plans[-1]
    due_h = {operation.vessel: operation.end_h + 0.5 for operation in known.operations}
    tight = replace(
        case, parcels=tuple(replace(each, deadline_h=due_h[each.vessel]) for each in case.parcels)
    )
    assert check(tight, solve(tight, generations=20_000).plans[0]) == []


def test_arms_with_lines_of_their_own_are_all_tried():
    tanks = [Tank("T1", 10_000, "oil"), Tank("T2", 10_000, "oil")]
    case = with_one_berth(sketch(["a1 T1 900", "a2 T2 100"], [("X", 0, 8000), ("Y", 20, 8000)], tanks))
    alone = replace(case, parcels=case.parcels[:1])
    for find in (first_come_first_served, lambda case: solve(case).plans[0]):
        assert find(alone).operations[0].arms == ("a2",)
        assert {operation.arms for operation in find(case).operations} == {("a1",), ("a2",)}


def test_first_come_passes_over_an_arm_that_is_out():
    case = sketch(["a1 T 10", "a2 T 20"], [("X", 0, 8000)], outages=[Outage("a1", 1, 50)])
    (operation,) = first_come_first_served(with_one_berth(case)).operations
    assert (operation.arms, operation.start_h) == (("a2",), 0)


def test_it_names_the_outage_that_leaves_no_time():
    case = sketch(["a n 0", "n T 0"], [("X", 0, 8000)], outages=[Outage("n", 4, inf)])
    with pytest.raises(NoFeasiblePlanError, match=r"needs n until hour \d+\.00, but it is out for good"):
        solve(case)


def test_twelve_parallel_lines_serve_twelve_vessels_at_once():
    pipes = [f"a{n} h{n} 0" for n in range(12)] + [f"g{n} T{n} 0" for n in range(12)]
    for line in range(12):
        pipes += [f"h{n} in{line} 1" for n in range(12)] + [f"out{line} g{n} 1" for n in range(12)]
        pipes.append(f"in{line} out{line} {100 + 50 * line}")
    case = sketch(pipes, [(f"V{n}", 0, 8000) for n in range(12)])
    fastest = solve(case, generations=200).plans[-1]
    assert {operation.start_h for operation in fastest.operations} == {0}


def test_a_parcel_is_spread_over_many_nearly_full_tanks_rather_than_wait():
    tanks = [Tank(f"T{n}", 30_000, "oil", level_m3=27_000, drain_m3h=10) for n in range(10)]
    case = sketch(["a h 0", *(f"h T{n} 10" for n in range(10))], [("X", 0, 28_000)], tanks)
    (operation,) = solve(case, generations=200).plans[-1].operations
    assert (operation.start_h, len(operation.tanks)) == (0, 10)


def test_even_a_short_run_has_the_cheapest_plan():
    # Each berth reaches both tanks, so a cheap plan needs another berth and another tank at once.
    pipes = ["a1 h1 50", "a2 h2 0", "h1 T1 100", "h2 T2 100", "h1 T2 900", "h2 T1 900"]
    tanks = [Tank(name, 10_000, "oil", drain_m3h=1000) for name in ("T1", "T2")]
    case = sketch(pipes, [(f"V{n}", n, 8000) for n in range(200)], tanks)
    cheapest = solve(case, generations=4000, plans=2).plans[0]
    assert {(*each.arms, *each.tanks) for each in cheapest.operations} == {("a2", "T2")}


def test_the_cheapest_start_leaves_a_tank_that_it_has_filled_for_good():
    tanks = [Tank("T1", 10_000, "oil"), Tank("T2", 20_000, "oil")]
    backlog = Backlog(sketch(["a h 0", "h T1 10", "h T2 500"], [("X", 0, 8000), ("Y", 1, 8000)], tanks))
    plan = cheapest_first_schedule(backlog).plan()
    assert [operation.tanks for operation in plan.operations] == [{"T1": 8000}, {"T2": 8000}]


def test_for_the_least_total_a_dear_ship_moves_up_the_queue():
    case = sketch(["a T 0"], [("Cheap", 0, 8000), ("Dear", 1, 8000)])
    case = with_parcel(case, 1, demurrage_usd_per_day=90_000)
    for algorithm, first in (("anneal", "Dear"), ("iniida", "Cheap")):  # the paper's keeps the order
        (plan,) = solve(case, algorithm, objective="total", demurrage_usd_per_day=1000, generations=50).plans
        assert plan.operations[0].vessel == first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objective": "total"}, "needs the price of time"),
        ({"objective": "sum"}, "no objective 'sum'"),
        ({"demurrage_usd_per_day": 100}, "counts only with"),
    ],
)
def test_an_objective_that_cannot_be_searched_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(sketch(["a T 0"], [("X", 0, 8000)]), **arguments)


def test_first_come_offers_no_more_for_outages_that_fall_long_after_the_call(monkeypatch):
    def offer_count(outages):
        case = with_one_berth(sketch([f"a{n} T {n}" for n in range(4)], [("X", 0, 8000)], outages=outages))
        offers = []
        with monkeypatch.context() as patch:
            encode = Scheduler.encode
            patch.setattr(
                Scheduler, "encode", lambda self, given: offers.extend(given) or encode(self, given)
            )
            first_come_schedule(case)
        return len(offers)

    later, during = ([Outage(f"a{n}", hour + n, hour + 9) for n in range(4)] for hour in (500, 1))
    assert 0 < offer_count([]) == offer_count(later) < offer_count(during)


def price_range_of(pairs):
    front = Front(np.zeros(1, int), capacity=10)
    front.merge(np.array(pairs, float), [front.nearest] * len(pairs))
    return front.price_range()


def test_a_long_tail_at_one_end_of_the_front_leaves_the_prices_at_the_other():
    assert price_range_of([(999, 1e6), (1000, 14), (1100, 11), (1500, 10)])[1] == pytest.approx(400)
    assert price_range_of([(1000, 16), (1004, 12), (1e6, 10)])[0] == pytest.approx(1)


def test_a_walk_into_a_gap_takes_the_price_of_the_hull_beneath_it():
    front = Front(np.zeros(1, int), capacity=10)
    pairs = [(10, 100), (20, 40), (38, 39), (39, 21), (40, 20), (100, 10)]
    front.merge(np.array(pairs, float), [front.nearest] * len(pairs))
    assert [front.slope_around(row) for row in range(5)] == pytest.approx([1 / 6, 1, 1, 1, 6])
    assert front.gaps().argmax() == 0


def test_moves_that_change_plans_are_drawn_more_often_and_none_dies_out():
    tallies = np.array([(10**6, 10**6), (10**6, 0), (0, 0)], TALLY)
    useful, useless = np.bincount(roulette_wheel(np.array([1.0, 1.0, 0.0]), tallies))
    assert useful > 4 * useless > 0


def test_no_plan_waits_for_nothing():
    case = load_case("santos")
    (plan,) = solve(case, objective="total", evaluations=30_000).plans
    late = {each.vessel for each in explain(case, plan).waits if each.kind == "slack" and not each.behind}
    assert all(len(each.tanks) > 1 for each in plan.operations if each.vessel in late)
    assert len(late) <= 1  # a delay can pay, by changing the shares


def test_absurd_prices_at_the_ends_of_the_front_are_not_tried():
    lowest, highest = price_range_of([(1000, 20), (1000.05, 19), (1099, 10.00005), (1100, 10)])
    assert lowest == pytest.approx(0.1)
    assert highest == pytest.approx(10_000)
