"""`PavpProblem` with objectives by name, and with functions as objectives and constraints."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pavp
from pavp.model.objectives import OBJECTIVE_NAMES, objective_values
from pavp.search import ChromosomeSampling, PavpProblem
from tests.builders import tiny, with_parcel
from tests.objective_cases import arms_used, at_most_two_arms
from tests.random_decisions import servable_case


def sample(problem, count, seed=1):
    return ChromosomeSampling().do(problem, count, random_state=np.random.default_rng(seed)).get("X")


def assert_priced_as_by_the_model(case, routing="compiled"):
    """Returns the number of valid plans that were compared."""
    parcels = [replace(each, demurrage_usd_per_day=each.demurrage_usd_per_day or 0) for each in case.parcels]
    case = replace(case, parcels=parcels)
    for names in (OBJECTIVE_NAMES[:4], OBJECTIVE_NAMES[:3:-1]):
        problem = PavpProblem(case, routing, objectives=names)
        chromosomes = sample(problem, 8)
        values, violations = problem.evaluate(chromosomes)
        valid = np.flatnonzero(~violations.any(axis=1))
        for row in valid:
            expected = objective_values(case, problem.plan(chromosomes[row]), names)
            assert values[row] == pytest.approx(expected, rel=1e-9, abs=1e-4)
    return len(valid)


@settings(max_examples=20, deadline=None)
@given(seed=st.integers(0, 10**6), has_all=st.booleans(), replan=st.booleans())
def test_the_engine_measures_what_the_model_prices(seed, has_all, replan):
    case = servable_case(seed, has_all, replan)
    if len(case.kept) < len(case.parcels):
        assert_priced_as_by_the_model(case)


@pytest.mark.parametrize("routing", ["compiled", "heap", "dijkstra"])
def test_every_routing_measures_alike(routing):
    assert assert_priced_as_by_the_model(pavp.load_case("mixed-10"), routing) > 0


def test_functions_join_the_objectives_and_the_constraints():
    case = pavp.load_case("mixed-10")
    problem = PavpProblem(case, objectives=[arms_used, "cost_usd"], constraints=[at_most_two_arms])
    chromosomes = sample(problem, 5)
    values, constraints = pickle.loads(pickle.dumps(problem)).evaluate(chromosomes)
    plans = [problem.plan(chromosome) for chromosome in chromosomes]
    assert values == pytest.approx(np.array([(arms_used(case, plan), plan.cost_usd) for plan in plans]))
    assert constraints.tolist() == [[0] * 5 + [at_most_two_arms(case, plan)] for plan in plans]
    assert constraints.any()


def test_functions_never_see_a_plan_that_breaks_a_rule():
    def fails(case, plan):
        raise AssertionError

    late = with_parcel(tiny("detour"), 1, deadline_h=3)
    problem = PavpProblem(late, objectives=[fails], constraints=[fails])
    values, constraints = problem.evaluate(sample(problem, 2))
    assert (values == 1e9).all()
    assert (constraints[:, -1] == 1e9).all()


def test_the_least_total_takes_no_other_objectives():
    with pytest.raises(pavp.InputError, match="not both"):
        PavpProblem(tiny("load"), objective="total", objectives=["energy_kwh"])
