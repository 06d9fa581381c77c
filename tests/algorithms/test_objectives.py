"""Every algorithm takes the objectives and constraints of a request, or says that it cannot."""

from dataclasses import replace

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.ga import GA

import pavp
from pavp.algorithms.decomposition import reference_directions
from pavp.algorithms.registry import ALGORITHMS, find_algorithm, search
from pavp.harness.request import Request
from pavp.harness.verifying import verify_front
from pavp.model.objectives import front_rows, objective_values
from pavp.search import operators
from tests.builders import tiny
from tests.objective_cases import arms_used, at_most_two_arms, never

FOUR = ("valve_strokes", "time_h", "cost_usd", "waiting_h")
QUICK = [name for name in ALGORITHMS if name not in ("anneal", "age-moea") and "dijkstra" not in name]
FOR_SEVERAL = ["sms-emoa", "nsga3", "age-moea", "moead", "rvea"]


@pytest.fixture(scope="module")
def case():
    return pavp.load_case("mixed-10")


def assert_true_front(case, algorithm, request):
    result = search(case, algorithm, request)
    front = result.final.front
    assert len(front) > 0
    assert {each.front.shape[1] for each in result.checkpoints} == {len(request.objectives)}
    assert front_rows(front, request.objectives) == list(range(len(front)))
    for row in (0, len(front) - 1):
        values = objective_values(case, result.plan(row), request.objectives)
        assert front[row] == pytest.approx(values, rel=1e-9, abs=1e-6)
    return result


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize("algorithm", [*QUICK, pytest.param("age-moea", marks=pytest.mark.slow)])
def test_three_and_four_objectives(case, algorithm, count):
    result = assert_true_front(case, algorithm, Request(evaluations=60, objectives=FOUR[:count]))
    assert result.final.evaluations == 60


@pytest.mark.parametrize("algorithm", [name for name in QUICK if name not in FOR_SEVERAL])
def test_one_objective(case, algorithm):
    result = assert_true_front(case, algorithm, Request(evaluations=200, objectives=("energy_kwh",)))
    assert result.final.front < result.checkpoints[0].front


def test_pymoos_own_algorithm_for_one_objective(case):
    assert_true_front(case, GA(10, **operators()), Request(evaluations=50, objectives=("makespan_h",)))


@pytest.mark.parametrize(
    ("algorithm", "asked", "message"),
    [
        ("anneal", {"objectives": FOUR[:2]}, "or total_usd alone, but not valve_strokes, time_h"),
        ("anneal", {"constraints": (never,)}, "takes no constraints"),
        *((name, {"objectives": ("time_h",)}, "needs two objectives or more") for name in FOR_SEVERAL),
        (NSGA3(np.eye(2), **operators()), {"objectives": FOUR}, "directions for 2 objectives, not 4"),
        (GA(10, **operators()), {}, "takes one objective, not 2"),
    ],
)
def test_an_algorithm_says_what_it_cannot_take(algorithm, asked, message):
    with pytest.raises(pavp.InputError, match=message):
        find_algorithm(algorithm).check(Request(**asked))


def test_the_annealer_takes_time_and_cost_in_either_order(case):
    usual = search(case, "anneal", Request(evaluations=500))
    turned = assert_true_front(case, "anneal", Request(evaluations=500, objectives=("time_h", "cost_usd")))
    assert turned.plan(0) == usual.plan(len(usual.final.front) - 1)


def test_the_annealer_takes_the_total_alone():
    case = tiny("load")
    result = assert_true_front(case, "anneal", Request(evaluations=500, objectives=("total_usd",)))
    assert result.plan(0) == pavp.solve(case, objective="total", evaluations=500).plans[0]


@pytest.mark.parametrize("algorithm", ["iniida", "moead"])
def test_a_constraint_is_kept(algorithm):
    case = pavp.load_case("small-10")
    case = replace(case, parcels=case.parcels[:4])
    request = Request(evaluations=100, objectives=("time_h", arms_used), constraints=(at_most_two_arms,))
    result = assert_true_front(case, algorithm, request)
    verify_front(case, result, request)
    assert at_most_two_arms(case, result.plan(0)) == 0
    free = search(case, algorithm, replace(request, constraints=()))
    with pytest.raises(RuntimeError, match="breaks the constraint at_most_two_arms"):
        verify_front(case, free, request)


def test_a_constraint_that_no_plan_keeps_is_named():
    request = Request(evaluations=20, objectives=FOUR[:3], constraints=(never,))
    result = search(tiny("detour"), "iniida", request)
    assert result.final.front.shape == (0, 3)
    assert result.misfits == ["the constraint never: it gives 3, which is above 0."]


def test_the_final_check_looks_at_every_objective(case):
    request = Request(evaluations=20, objectives=FOUR)
    result = search(case, "random", request)
    verify_front(case, result, request)
    flattered = replace(result.final, front=result.final.front - [1, 0, 0, 0])
    with pytest.raises(RuntimeError, match="has valve_strokes"):
        verify_front(case, replace(result, checkpoints=[flattered]), request)


def test_a_run_starts_from_the_plans_that_are_best_in_its_objectives(case):
    plans = pavp.solve(case, "iniida", generations=10).plans
    least = min(objective_values(case, plan, ["waiting_h"]) for plan in plans)
    request = Request(evaluations=2, objectives=("waiting_h",), initial=plans)
    assert search(case, "iniida,population=2", request).final.front[0] == pytest.approx(least)


@pytest.mark.parametrize("algorithm", ["anneal", "iniida"])
def test_the_decisions_of_a_front_give_its_plans(case, algorithm):
    result = search(case, algorithm, Request(evaluations=100))
    assert pavp.schedule(case, result.all_decisions(case)[-1]) == result.plan(len(result.final.front) - 1)
    assert pavp.schedule(case, result.decisions(case, 0)) == result.plan(0)


@pytest.mark.parametrize(("count", "objective_count"), [(20, 3), (20, 4), (100, 3)])
def test_reference_directions_are_distinct_and_have_the_corners(count, objective_count):
    directions = reference_directions(count, objective_count)
    assert np.unique(directions, axis=0).shape == (count, objective_count)
    assert directions.sum(axis=1) == pytest.approx(1)
    assert (directions.max(axis=0) == 1).all()


@pytest.mark.parametrize(("evaluations", "least"), [(1000, 9), (20_000, 15)])
def test_a_short_anneal_has_checkpoints_enough_for_a_curve(evaluations, least):
    checkpoints = search(pavp.load_case("mixed-42"), "anneal", Request(evaluations=evaluations)).checkpoints
    counts = [each.evaluations for each in checkpoints]
    assert len(counts) >= least
    assert counts == sorted(set(counts))
    assert counts[-1] == evaluations
    cheapest = [each.front[0, 0] for each in checkpoints]
    assert cheapest[0] > cheapest[-1]
    assert (np.diff(cheapest) <= 0.01).all()
