import ast
import inspect
from itertools import permutations

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pavp
from experiments.benchmarks import three_objectives
from pavp.algorithms import local_search
from pavp.algorithms.registry import search
from pavp.harness.request import Request
from pavp.harness.verifying import verify_front
from tests.builders import points, tiny, tiny_front
from tests.objective_cases import at_most_two_arms
from tests.random_decisions import servable_case


def test_it_uses_only_public_names():
    imports = [
        node for node in ast.parse(inspect.getsource(local_search)).body if isinstance(node, ast.ImportFrom)
    ]
    (ours,) = [node for node in imports if node.module.startswith("pavp")]
    assert ours.module == "pavp"
    assert {name.name for name in ours.names} <= set(pavp.__all__)
    assert "._" not in inspect.getsource(local_search)


@pytest.mark.parametrize("name", ["two-cargoes", "outage", "limits"])
def test_it_matches_or_beats_the_enumerated_fronts(name):
    solution = pavp.solve(tiny(name), "local-search", evaluations=2000)
    assert moocore.epsilon_mult(points(solution.plans), ref=tiny_front(name)) < 1 + 1e-6


def test_it_finds_the_whole_front_of_an_assignment_with_three_costs(tmp_path):
    costs = np.random.default_rng(1).integers(1, 21, (4, 4, 3))
    lines = [",".join(map(str, [*pair, *costs[pair]])) for pair in np.ndindex(4, 4)]
    sums = np.array([costs[range(4), tanks].sum(axis=0) for tanks in permutations(range(4))])
    exact = moocore.filter_dominated(sums)
    (tmp_path / "four.csv").write_text("\n".join(["row,column,c1,c2,c3", *lines]))
    np.savetxt(tmp_path / "four-front.csv", exact, "%d", ",", header="z1,z2,z3", comments="")

    (row,) = three_objectives.measure(tmp_path / "four.csv", "local-search", seeds=[1], evaluations=1500)
    assert row.exact_points_found == row.points == len(exact) > 3
    assert row.points_beyond == 0
    assert row.epsilon == pytest.approx(1)


@settings(max_examples=10, deadline=None)
@given(seed=st.integers(0, 10**6), has_all=st.booleans(), replan=st.booleans())
def test_its_moves_are_allowed_on_any_terminal(seed, has_all, replan):
    case = servable_case(seed, has_all, replan)
    if len(case.kept) < len(case.parcels):
        result = search(case, "local-search", Request(seed, evaluations=100))
        assert result.final.evaluations == 100
        verify_front(case, result)


def test_it_climbs_to_plans_that_keep_a_constraint():
    case = pavp.load_case("mixed-10")
    request = Request(evaluations=1000, constraints=(at_most_two_arms,))
    result = search(case, "local-search", request)
    assert len(result.checkpoints[0].front) == 0
    assert at_most_two_arms(case, result.plan(0)) == 0


def test_it_improves_on_an_initial_plan():
    case = pavp.load_case("mixed-10")
    plan = pavp.solve(case, "random", generations=1).plans[0]
    better = pavp.solve(case, "local-search", initial=plan, evaluations=200).plans[0]
    assert better.cost_usd < plan.cost_usd
