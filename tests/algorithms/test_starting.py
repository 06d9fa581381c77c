"""Every pymoo algorithm starts from the plans that it is given."""

from dataclasses import replace

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2

import pavp
from pavp.algorithms.registry import ALGORITHMS, search
from pavp.harness.request import Request
from pavp.model.front import no_worse
from pavp.search import ChromosomeSampling, PavpProblem, operators
from tests.builders import random_case

CASE = pavp.load_case("mixed-10")
LEFT_OUT = ("anneal", "local-search", "age-moea")  # the last starts slowly
GENETIC = [name for name in ALGORITHMS if name not in LEFT_OUT]


@pytest.fixture(scope="module")
def plans():
    return pavp.solve(CASE, "iniida", seed=5, generations=40).plans


def is_matched(plan, front):
    return no_worse(front, (plan.cost_usd, plan.time_h)).any()


@pytest.mark.parametrize("name", GENETIC)
def test_the_first_population_holds_the_given_plans(name, plans):
    given = (plans[0], plans[len(plans) // 2], plans[-1])
    started = search(CASE, name, Request(generations=1, initial=given)).final
    assert started.evaluations == 20
    assert all(is_matched(plan, started.front) for plan in given)
    assert not is_matched(plans[0], search(CASE, name, Request(generations=1)).final.front)


@pytest.mark.parametrize("name", ["iniida", "moead"])
def test_of_too_many_plans_both_ends_are_kept_beside_first_come(name, plans):
    assert len(plans) > 4
    final = search(CASE, f"{name},population=4,start=first-come", Request(generations=1, initial=plans)).final
    problem = PavpProblem(CASE)
    first_come = problem.plan(problem.first_come_chromosome())
    assert final.evaluations == 4
    assert all(is_matched(plan, final.front) for plan in (plans[0], plans[-1], first_come))


def test_for_the_total_the_plan_of_least_total_is_kept(plans):
    priced = replace(CASE, parcels=[replace(each, demurrage_usd_per_day=4800) for each in CASE.parcels])
    request = Request(generations=1, objective="total", initial=plans)
    front = search(priced, "iniida,population=2", request).final.front
    assert front.sum(axis=1).min() == pytest.approx(min(each.cost_usd + 200 * each.time_h for each in plans))


@pytest.mark.parametrize("seed", range(12))
def test_a_plans_chromosome_is_valid_and_has_its_arms(seed):
    problem = PavpProblem(random_case(seed))
    for chromosome in ChromosomeSampling().do(problem, 5, seed=seed).get("X"):
        schedule = problem.schedule(chromosome)
        encoded = problem.encoding.chromosome(schedule.plan())
        assert problem.encoding.is_decodable(encoded.reshape(1, *problem.encoding.shape))
        if not any(schedule.violations()):
            arms = np.s_[:, : problem.encoding.arm_slots]
            shape = problem.encoding.shape
            assert np.array_equal(encoded.reshape(shape)[arms], chromosome.reshape(shape)[arms])


def test_an_algorithm_that_cannot_take_the_plans_says_so(plans):
    class OwnStart(NSGA2):
        def _initialize_infill(self):
            return ChromosomeSampling().do(self.problem, 4, random_state=self.random_state)

    with pytest.raises(pavp.InputError, match="cannot start from given plans"):
        search(CASE, OwnStart(4, **operators()), Request(generations=1, initial=plans))
