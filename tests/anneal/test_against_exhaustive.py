"""The default solver misses no plan that exhaustive search finds, and every algorithm keeps the rules."""

from contextlib import suppress

import pytest

from pavp import InputError, NoFeasiblePlanError, check, solve
from pavp.model.pricing import demurrage_usd
from pavp.solving import first_come_first_served
from tests.builders import TINY_NAMES, points, tiny, tiny_front
from tests.exhaustive import exact_front, least_total
from tests.random_cases import random_case

RULES = pytest.mark.parametrize("features", [(), None], ids=["paper", "whole-terminal"])


def plans_found(case, algorithm="anneal", **options):
    with suppress(NoFeasiblePlanError, InputError):  # the second where a parcel can never be served
        return solve(case, algorithm, plans=None, threads=1, **options).plans
    return ()


def missed(plans, front):
    """The points of the front that no plan matches."""
    return [
        (cost_usd, time_h)
        for cost_usd, time_h in front
        if not any(plan.cost_usd <= cost_usd + 0.01 and plan.time_h <= time_h + 1e-3 for plan in plans)
    ]


def total_usd(case, plan):
    return plan.cost_usd + demurrage_usd(case, plan)


@pytest.mark.slow
@pytest.mark.parametrize("name", TINY_NAMES)
def test_every_point_of_a_tiny_front_is_found(name):
    assert missed(plans_found(tiny(name)), tiny_front(name).reshape(-1, 2)) == []


@pytest.mark.slow
@RULES
@pytest.mark.parametrize("seed", range(40))
def test_every_point_of_the_exhaustive_front_is_found(features, seed):
    case = random_case(seed, features)
    assert missed(plans_found(case), points(exact_front(case))) == []


@pytest.mark.slow
@RULES
@pytest.mark.parametrize("seed", range(40, 60))
def test_the_least_total_is_found(features, seed):
    case = random_case(seed, features)
    best, found = least_total(case), plans_found(case, objective="total")
    assert all(check(case, plan) == [] for plan in found)
    if best:
        (plan,) = found
        assert total_usd(case, plan) <= total_usd(case, best) + 0.01


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["iniida", "nsga2-dijkstra"])
def test_the_genetic_algorithms_keep_every_rule(algorithm):
    cases = [random_case(seed) for seed in range(60, 90)]
    made = [(case, plan) for case in cases for plan in plans_found(case, algorithm, generations=3)]
    assert len({case.name for case, _ in made}) >= 8
    assert [breach for case, plan in made for breach in check(case, plan)] == []


def test_first_come_first_served_keeps_every_rule():
    made = []
    for case in map(random_case, range(90, 190)):
        with suppress(InputError):
            made += [(case, plan) for plan in [first_come_first_served(case)] if plan]
    assert len(made) >= 25
    assert [breach for case, plan in made for breach in check(case, plan)] == []
