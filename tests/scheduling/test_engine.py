import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pavp import check, load_case
from pavp.model import Outage, Tank
from pavp.model.pricing import total
from pavp.scheduling.backlog import Backlog, Choice
from pavp.scheduling.explanation import explain
from pavp.scheduling.faults import service_faults
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.serving import WHOLE_QUEUE
from pavp.search import ChromosomeSampling, PavpProblem, SinglePointMutation
from pavp.solving import first_come_first_served
from tests import random_cases
from tests.builders import random_case, sketch, with_parcel

SEEDS = st.integers(0, 10**6)


def chromosomes(problem, count=12, seed=0):
    """Random ones, mutated so that some have more tanks than they need."""
    rng = np.random.default_rng(seed)
    population = ChromosomeSampling().do(problem, count, random_state=rng)
    for _ in range(6):
        population = SinglePointMutation(1.0).do(problem, population, random_state=rng)
    return population.get("X")


def scheduled(case, choices, routing="compiled"):
    scheduler = Scheduler(Backlog(case), routing=routing)
    encoded, picks = scheduler.encode([[Choice((arm,), tuple(tanks)) for arm, *tanks in choices]])
    return scheduler.schedule_of(scheduler.backlog.operations, encoded[0], picks[0], WHOLE_QUEUE)


@pytest.fixture(params=["compiled", "heap", "dijkstra"])
def place(request):
    return lambda case, *choices: scheduled(case, choices, request.param).plan().operations


# A metre takes 1 / 17,280 h to empty, so the long line takes an hour more than the short one.
TWO_LINES = ["a1 short 0", "a2 short 0", "a2 long 17280", "short T1 0", "short T2 0", "long T2 0"]


@pytest.mark.parametrize(("arrival_h", "start_h", "line"), [(1, 1, "long"), (11.5, 12, "short")])
def test_a_call_takes_the_long_line_only_if_that_ends_sooner(place, arrival_h, start_h, line):
    case = sketch(TWO_LINES, [("Alpha", 0, 10_000), ("Bravo", arrival_h, 1000)])
    _, bravo = place(case, ("a1", "T1"), ("a2", "T2"))
    assert bravo.start_h == start_h and line in bravo.nodes


@pytest.mark.parametrize("outage", [Outage("short", 2, 50), Outage("short", 2)])
def test_a_call_goes_round_an_outage(place, outage):
    (alpha,) = place(sketch(TWO_LINES, [("Alpha", 0, 1000)], outages=[outage]), ("a2", "T2"))
    assert (alpha.start_h, alpha.end_h) == (0, 4)


def test_equally_fast_routes_go_to_the_cheaper(place):
    pipes = ["a gate 5", "gate T 5", "a j 5", "j T 5"]
    (alpha,) = place(sketch(pipes, [("Alpha", 0, 1000)], kinds={"g": "manual_gate_valve"}), ("a", "T"))
    assert "j" in alpha.nodes


def test_a_berth_outage_cannot_fall_between_a_calls_parcels(place):
    case = sketch(["a T 0"], [("Alpha", 0, 1000)] * 2, outages=[Outage("B-a", 4, 5)])
    assert [each.start_h for each in place(case, ("a", "T"), ("a", "T"))] == [5, 8]


def test_tanks_fill_in_order_and_one_that_gets_nothing_is_left_out(place):
    tanks = [Tank("T1", 700, "oil"), Tank("T2", 700, "oil")]
    (alpha,) = place(
        sketch(["a T1 1", "a T2 1", "a T3 1"], [("Alpha", 0, 1000)], tanks), ("a", "T2", "T1", "T3")
    )
    assert alpha.tanks == {"T2": 700, "T1": 300} and "T3" not in alpha.nodes


@pytest.mark.parametrize(("volume_m3", "start_h"), [(50, 3), (350, 3.5), (700, 11)])
def test_room_is_solved_for_across_its_bends(place, volume_m3, start_h):
    # T1 is empty at hour 4 (400 m³). T2 is filled by hour 3, drains from hour 5, and frees 300 m³ by hour 11.
    tanks = [Tank("T1", 400, "oil", 400, drain_m3h=100), Tank("T2", 1000, "oil", drain_m3h=50, settle_h=2)]
    case = sketch(["a T1 0", "a T2 0"], [("Alpha", 0, 1000), ("Bravo", 1, volume_m3)], tanks)
    assert place(case, ("a", "T2"), ("a", "T1", "T2"))[1].start_h == start_h


def test_violations_are_graded():
    case = sketch(
        ["a T 0", "a T2 0"], [("Alpha", 0, 3000), ("Bravo", 0, 2000)], [Tank("T", 4000, "oil")], max_wait_h=1
    )
    schedule = scheduled(with_parcel(case, 1, deadline_h=7), [("a", "T"), ("a", "T")])
    assert schedule.violations()[:3] == (9 - 7, 5 - 1, 1000 / 1000)


def test_a_load_is_passed_over_until_its_cargo_has_come_and_settled(place):
    case = sketch(
        ["a1 T 0", "T a2 0"], [("Out", 0, 1000), ("In", 5, 1000)], [Tank("T", 1000, "oil", settle_h=4)]
    )
    operations = place(with_parcel(case, 0, direction="load"), ("a2", "T"), ("a1", "T"))
    assert [(each.vessel, each.start_h) for each in operations] == [("In", 5), ("Out", 5 + 3 + 4)]


def test_nothing_settles_after_a_load(place):
    tank = Tank("T", 2000, "oil", level_m3=2000, settle_h=4)
    case = sketch(["T a1 0", "T a2 0"], [("Alpha", 0, 1000), ("Bravo", 1, 1000)], [tank])
    loads = with_parcel(with_parcel(case, 0, direction="load"), 1, direction="load")
    assert [each.start_h for each in place(loads, ("a1", "T"), ("a2", "T"))] == [0, 3]


def test_nothing_starts_before_hour_zero_and_a_vessel_makes_one_call_at_a_time(place):
    case = sketch(["a1 T1 0", "a2 T2 0"], [("Shuttle", -5, 1000), ("Shuttle", 1, 1000)])
    assert [each.start_h for each in place(case, ("a1", "T1"), ("a2", "T2"))] == [0, 3]


def test_an_error_in_the_python_router_reaches_the_caller(monkeypatch):
    monkeypatch.setattr("pavp.routing.dijkstra_router.DijkstraRouter._join", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        scheduled(sketch(["a T 0"], [("Alpha", 0, 1000)]), [("a", "T")], "dijkstra")


def halfway(case):
    """The case as replanned halfway through a plan for it, if first come, first served finds one."""
    if (plan := first_come_first_served(case)) is None:
        return case
    now_h = plan.operations[len(plan.operations) // 2].start_h
    stays = [stay for stay in plan.calls if stay.moor_h < now_h]
    return replace(
        case,
        kept=tuple(each for each in plan.operations if each.start_h < now_h),
        kept_stays=tuple(stay if stay.sail_h < now_h else replace(stay, sail_h=inf) for stay in stays),
        now_h=now_h,
    )


def any_case(seed, is_whole_terminal, replan):
    """A random case whose parcels can each be served."""
    case = random_case(seed, most_parcels=12)
    for step in range(100 * is_whole_terminal):
        case = random_cases.random_case(100 * seed + step, most_parcels=8, most_choices=inf)
        if not service_faults(case):
            break
    return halfway(case) if replan else case


@settings(max_examples=200)
@given(SEEDS, st.sampled_from(["compiled", "heap", "dijkstra"]), st.booleans(), st.booleans())
def test_a_plan_passes_the_checker_exactly_when_it_is_called_feasible(
    seed, routing, is_whole_terminal, replan
):
    case = any_case(seed, is_whole_terminal, replan)
    problem = PavpProblem(case, routing)
    X = chromosomes(problem, count=8)
    for chromosome, objectives, violations in zip(X, *problem.evaluate(X), strict=True):
        plan = problem.plan(chromosome)
        assert (check(case, plan) == []) == (not violations.any())
        if not violations.any():
            assert (plan.cost_usd, plan.time_h) == pytest.approx(objectives)


@pytest.mark.slow
@settings(max_examples=100)
@given(SEEDS, st.booleans())
def test_the_engine_has_a_reason_for_every_hour_that_its_own_plans_wait(seed, replan):
    case = any_case(seed, True, replan)
    if plan := first_come_first_served(case):
        waits = explain(case, plan).waits
        assert [wait for wait in waits if wait.kind == "slack"] == []
        waiting_h = total(case, plan.operations, plan.calls).waiting_h
        assert sum(wait.end_h - wait.start_h for wait in waits) == pytest.approx(waiting_h, abs=0.02)


def test_threads_and_pickled_copies_of_a_problem_give_its_scores():
    problem = PavpProblem(load_case("mixed-27"))
    X = chromosomes(problem, count=40)
    expected = problem.evaluate(X)[0]
    with ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(F, expected) for F, _ in pool.map(problem.evaluate, [X] * 40))
    assert np.array_equal(pickle.loads(pickle.dumps(problem)).evaluate(X)[0], expected)


@pytest.mark.slow
@pytest.mark.parametrize("name", [f"{size}-{count}" for size in ("small", "mixed") for count in (10, 27, 42)])
def test_dijkstra_and_the_heap_agree_on_the_study_cases(name):
    problems = [PavpProblem(load_case(name), routing) for routing in ("compiled", "heap", "dijkstra")]
    X = chromosomes(problems[0], count=40)
    compiled, heap, dijkstra = (np.hstack(problem.evaluate(X)) for problem in problems)
    assert np.array_equal(heap, dijkstra)
    assert np.array_equal(heap, compiled)


def assert_the_heaps_agree(case):
    compiled, heap = PavpProblem(case, "compiled"), PavpProblem(case, "heap")
    X = chromosomes(compiled, count=6)
    assert np.array_equal(np.hstack(heap.evaluate(X)), np.hstack(compiled.evaluate(X)))
    assert heap.plan(X[0]) == compiled.plan(X[0])


@pytest.mark.slow
@settings(max_examples=100)
@given(SEEDS, st.booleans(), st.booleans())
def test_the_heap_in_python_gives_the_plans_of_the_compiled_one(seed, is_whole_terminal, replan):
    assert_the_heaps_agree(any_case(seed, is_whole_terminal, replan))


@pytest.mark.parametrize("name", ["mesh", "exchange", "hub", "export"])
def test_the_heaps_agree_on_meshes_and_flow_limits(name):
    assert_the_heaps_agree(load_case(name))


@pytest.mark.parametrize(
    ("routing", "is_compiled"), [("compiled", True), ("heap", False), ("dijkstra", False)]
)
def test_only_the_compiled_routing_uses_the_compiled_router(routing, is_compiled):
    problem = PavpProblem(load_case("mixed-10"), routing)
    problem.evaluate(chromosomes(problem, count=2))
    assert (problem._scheduler.book.header[0].entries > 0) == is_compiled


def test_dijkstra_searches_in_every_evaluation_and_the_heap_in_none():
    added = {}
    for routing in ("heap", "dijkstra"):
        problem = PavpProblem(load_case("mixed-10"), routing)
        before = problem.searches
        problem.evaluate(chromosomes(problem, count=3))
        added[routing] = problem.searches - before
    assert added["heap"] == 0
    assert added["dijkstra"] >= 3 * 10
