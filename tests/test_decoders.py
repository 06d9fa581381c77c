from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pavp import check, load_case
from pavp.model import Outage, Tank
from pavp.routing.dijkstra_router import DijkstraRouter
from pavp.routing.heap_router import HeapRouter
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decoder import decode
from pavp.scheduling.schedule import Choice
from pavp.scheduling.stocks import Stock, first_room_h
from pavp.search import ChromosomeSampling, PavpProblem, SinglePointMutation
from pavp.solving import first_come_first_served
from tests.builders import random_case, sketch, with_parcel

SEEDS = st.integers(0, 10**6)


def chromosomes(problem, count=12, seed=0):
    """Random ones, mutated so that some have more tanks than they need."""
    rng = np.random.default_rng(seed)
    population = ChromosomeSampling().do(problem, count, random_state=rng)
    for _ in range(6):
        population = SinglePointMutation(1.0).do(problem, population, random_state=rng)
    return population.get("X")


@pytest.fixture(params=["heap", "dijkstra"])
def place(request):
    def placements(case, *choices):
        backlog = Backlog(case)
        router = HeapRouter(backlog.heap) if request.param == "heap" else DijkstraRouter(backlog.network)
        return decode(backlog, router, [Choice((arm,), tanks) for arm, *tanks in choices]).placements

    return placements


# A metre takes 1 / 17,280 h to empty, so the long line takes an hour more than the short one.
TWO_LINES = ["a1 short 0", "a2 short 0", "a2 long 17280", "short T1 0", "short T2 0", "long T2 0"]


@pytest.mark.parametrize(("arrival_h", "start_h", "line"), [(1, 1, "long"), (11.5, 12, "short")])
def test_a_call_takes_the_long_line_only_if_that_ends_sooner(place, arrival_h, start_h, line):
    case = sketch(TWO_LINES, [("Alpha", 0, 10_000), ("Bravo", arrival_h, 1000)])
    _, bravo = place(case, ("a1", "T1"), ("a2", "T2"))
    assert bravo.start_h == start_h and line in bravo.route.nodes


@pytest.mark.parametrize("outage", [Outage("short", 2, 50), Outage("short", 2)])
def test_a_call_goes_round_an_outage(place, outage):
    (alpha,) = place(sketch(TWO_LINES, [("Alpha", 0, 1000)], outages=[outage]), ("a2", "T2"))
    assert (alpha.start_h, alpha.end_h) == (0, 4)


def test_equally_fast_routes_go_to_the_cheaper(place):
    pipes = ["a gate 5", "gate T 5", "a j 5", "j T 5"]
    (alpha,) = place(sketch(pipes, [("Alpha", 0, 1000)], kinds={"g": "manual_gate_valve"}), ("a", "T"))
    assert "j" in alpha.route.nodes


def test_a_berth_outage_cannot_fall_between_a_calls_parcels(place):
    case = sketch(["a T 0"], [("Alpha", 0, 1000)] * 2, outages=[Outage("B-a", 4, 5)])
    assert [each.start_h for each in place(case, ("a", "T"), ("a", "T"))] == [5, 8]


def test_tanks_fill_in_order_and_one_that_gets_nothing_is_left_out(place):
    tanks = [Tank("T1", 700, "oil"), Tank("T2", 700, "oil")]
    (alpha,) = place(
        sketch(["a T1 1", "a T2 1", "a T3 1"], [("Alpha", 0, 1000)], tanks), ("a", "T2", "T1", "T3")
    )
    assert alpha.shares_m3 == {"T2": 700, "T1": 300} and "T3" not in alpha.route.nodes


def test_room_is_solved_for_across_its_bends():
    # The first is empty at hour 2 (200 m³). The second drains from hour 5, and frees 300 m³ more by hour 11.
    stocks = [
        Stock(Tank("A", 200, "oil", drain_m3h=100), 200, 0),
        Stock(Tank("B", 900, "oil", drain_m3h=50), 900, 5),
    ]
    assert [first_room_h(stocks, volume_m3, 1.0) for volume_m3 in (50, 150, 500)] == [1, 1.5, 11]


def test_violations_are_graded(place):
    case = sketch(
        ["a T 0", "a T2 0"], [("Alpha", 0, 3000), ("Bravo", 0, 2000)], [Tank("T", 4000, "oil")], max_wait_h=1
    )
    _, bravo = place(with_parcel(case, 1, deadline_h=7), ("a", "T"), ("a", "T"))
    assert bravo.violations[:3] == (9 - 7, 5 - 1, 1000 / 1000)


def halfway(case):
    """The case as replanned halfway through a plan for it, if first come, first served finds one."""
    if (plan := first_come_first_served(case)) is None:
        return case
    now_h = plan.operations[len(plan.operations) // 2].start_h
    return replace(case, kept=tuple(each for each in plan.operations if each.start_h < now_h), now_h=now_h)


@settings(max_examples=150)
@given(SEEDS, st.booleans())
def test_the_compiled_decoder_equals_the_plain_one(seed, replan):
    case = halfway(random_case(seed)) if replan else random_case(seed)
    compiled, plain = PavpProblem(case), PavpProblem(case, "heap")
    X = chromosomes(plain)
    assert np.array_equal(np.hstack(compiled.evaluate(X)), np.hstack(plain.evaluate(X)))


@settings(max_examples=120)
@given(SEEDS, st.sampled_from(["heap", "dijkstra"]), st.booleans())
def test_a_decoded_plan_passes_the_checker_exactly_when_it_is_called_feasible(seed, routing, replan):
    case = halfway(random_case(seed)) if replan else random_case(seed)
    problem = PavpProblem(case, routing)
    X = chromosomes(problem)
    for chromosome, objectives, violations in zip(X, *problem.evaluate(X), strict=True):
        plan = problem.plan(chromosome)
        assert (check(case, plan) == []) == (not violations.any())
        if not violations.any():
            assert (plan.cost_usd, plan.time_h) == pytest.approx(objectives)
            assert all(each.start_h >= case.now_h or each in case.kept for each in plan.operations)


@pytest.mark.parametrize("name", [f"{size}-{count}" for size in ("small", "mixed") for count in (10, 27, 42)])
def test_the_three_routings_agree_on_the_study_cases(name):
    problems = [PavpProblem(load_case(name), routing) for routing in ("compiled", "heap", "dijkstra")]
    X = chromosomes(problems[0], count=40)
    compiled, heap, dijkstra = (np.hstack(problem.evaluate(X)) for problem in problems)
    assert np.array_equal(compiled, heap) and np.array_equal(compiled, dijkstra)
