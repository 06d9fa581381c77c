"""The search starts from the plans that it is given."""

from dataclasses import replace

import pytest

from pavp import Decision, check, load_case, schedule, solve
from pavp.anneal import anneal
from pavp.harness.request import Request
from pavp.model.pricing import demurrage_usd
from tests.builders import points, sketch
from tests.scheduling.test_engine import any_case


def plans_of(case, initial=(), **request):
    """The annealer's own plans. `solve` would add those that it was given."""
    result = anneal(case, Request(initial=tuple(initial), threads=1, **request))
    plans = [result.plan(row) for row in range(len(result.final.front))]
    assert [breach for plan in plans for breach in check(case, plan)] == []
    return plans


def is_matched(plan, plans):
    return (points(plans) <= points([plan]) + 1e-3).all(axis=1).any()


def test_a_short_run_keeps_the_front_of_a_long_one():
    case = load_case("mixed-10")
    given = solve(case, evaluations=50_000, plans=8).plans
    unaided = plans_of(case, evaluations=100)
    aided = plans_of(case, given, evaluations=100)
    assert not all(is_matched(plan, unaided) for plan in given)
    assert all(is_matched(plan, aided) for plan in given)


def test_walks_go_on_from_a_given_plan_of_least_total():
    def total_usd(plan):
        return plan.cost_usd + demurrage_usd(case, plan)

    case = load_case("mixed-27")
    case = replace(case, parcels=tuple(replace(each, demurrage_usd_per_day=30_000) for each in case.parcels))
    (given,) = plans_of(case, objective="total", evaluations=5000)
    (unaided,) = plans_of(case, objective="total", evaluations=100, seed=2)
    (soon,) = plans_of(case, [given], objective="total", evaluations=100, seed=2)
    (later,) = plans_of(case, [given], objective="total", evaluations=5000, seed=2)
    assert total_usd(later) < total_usd(soon) <= total_usd(given) < total_usd(unaided)


def test_a_poor_plan_does_not_displace_first_come_first_served():
    case = sketch(["a T 0"], [(f"V{n}", 10 * n, 1000) for n in range(20)])
    backwards = schedule(case, [Decision(row) for row in reversed(range(20))])
    (plan,) = plans_of(case, [backwards], evaluations=1)
    assert plan.time_h == pytest.approx(20 * 3)


@pytest.mark.parametrize("seed", range(15))
def test_no_given_plan_is_lost_on_random_terminals_and_replans(seed):
    case = any_case(seed, True, seed % 3 == 0)
    given = plans_of(case, evaluations=2000)[:3]
    found = plans_of(case, given, evaluations=200, seed=2)
    assert all(is_matched(plan, found) for plan in given)
