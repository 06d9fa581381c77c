"""The exhaustive search and the random cases are what the solver's tests take them for."""

import pytest

from pavp.model.pricing import demurrage_usd
from tests.builders import TINY, points, tiny, tiny_front
from tests.exhaustive import exact_front, least_total
from tests.random_cases import FEATURES, random_case

SLOW = {"detour", "outage"}


@pytest.mark.parametrize("name", sorted({folder.name for folder in TINY.iterdir()} - SLOW))
def test_it_finds_the_front_of_a_tiny_case(name):
    assert points(exact_front(tiny(name))) == pytest.approx(tiny_front(name).reshape(-1, 2), abs=0.01)


def test_the_least_total_of_the_worked_load():
    # One arm: 17,600 USD, and 8 h beyond the laytime at 1,000 USD.
    case = tiny("load")
    plans = exact_front(case)
    totals_usd = [plan.cost_usd + demurrage_usd(case, plan) for plan in plans]
    assert totals_usd[0] == pytest.approx(25_600)
    assert least_total(case) == plans[totals_usd.index(min(totals_usd))]


def test_random_cases_with_a_plan_use_every_feature():
    cases = [random_case(seed) for seed in range(1, 40)]
    assert {feature for case in cases if exact_front(case) for feature in case.features} == set(FEATURES)
    assert random_case(7) == random_case(7)
    assert not any(random_case(seed, features=()).features for seed in range(20))
