from dataclasses import replace
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pavp
from pavp.harness.request import Request
from pavp.harness.scoring import Scorer
from pavp.model.objectives import OBJECTIVE_NAMES, front_rows, objective_values
from pavp.solving import first_come_first_served
from tests.builders import tiny, with_parcel
from tests.objective_cases import arms_used, at_most_two_arms
from tests.random_decisions import assert_same_plan, random_decisions, servable_case

CASE = pavp.load_case("mixed-10")


def evaluator_of(case, **asked):
    return pavp.Evaluator(Scorer(case, Request(evaluations=1000, **asked)), initial=())


@settings(max_examples=12, deadline=None)
@given(seed=st.integers(0, 10**6), has_all=st.booleans(), replan=st.booleans())
def test_scores_are_those_of_their_plans(seed, has_all, replan):
    case = servable_case(seed, has_all, replan)
    if len(case.kept) == len(case.parcels):
        return
    names = ("waiting_h", "makespan_h", "valve_strokes", "energy_kwh")
    evaluator = evaluator_of(case, objectives=names)
    first = evaluator.score(evaluator.first_come())
    if plan := first_come_first_served(case):
        assert_same_plan(evaluator.plan(first), plan)

    rng = Random(seed)
    scores = [first, *(evaluator.score(random_decisions(case, rng)) for _ in range(4))]
    valid = [score for score in scores if score.violation == 0]
    for score in valid:
        plan = evaluator.plan(score)
        expected = objective_values(case, plan, (*OBJECTIVE_NAMES[:2], *names))
        if case.features:  # in the paper's model a plan has no stays, and so forgets a late sailing
            assert (score.cost_usd, score.time_h, *score.objectives) == pytest.approx(expected, abs=1e-4)
    assert evaluator.front == [valid[row] for row in front_rows([each.objectives for each in valid], names)]
    assert evaluator.evaluations == 5


def test_a_score_keeps_its_own_complete_decisions():
    evaluator = evaluator_of(CASE)
    decisions = [pavp.Decision(row) for row in range(len(CASE.parcels))]
    score = evaluator.score(decisions)
    plan = pavp.schedule(CASE, decisions)
    decisions.reverse()
    assert all(decision.arms and decision.tanks for decision in score.decisions)
    assert evaluator.plan(score) == plan
    assert score.objectives == pytest.approx((plan.cost_usd, plan.time_h))
    assert evaluator.share_done == 0.001


def test_a_broken_rule_is_a_violation_in_hours():
    case = tiny("one-vessel")
    ends_h = first_come_first_served(case).operations[0].end_h
    evaluator = evaluator_of(with_parcel(case, 0, deadline_h=ends_h))
    (decision,) = evaluator.first_come()
    late = evaluator.score([replace(decision, not_before_h=2)])
    assert late.violation == pytest.approx(2)
    assert (evaluator.front, evaluator.nearest) == ([], late)
    with pytest.raises(pavp.NoFeasiblePlanError, match=r"2\.00 h after its deadline"):
        evaluator.plan(late)


def test_functions_are_objectives_and_constraints():
    evaluator = evaluator_of(CASE, objectives=("time_h", arms_used), constraints=(at_most_two_arms,))
    score = evaluator.score(evaluator.first_come())
    plan = evaluator.plan(score)
    assert evaluator.objectives == ("time_h", "arms_used")
    assert score.objectives[1] == arms_used(CASE, plan)
    assert score.violation == at_most_two_arms(CASE, plan) > 0
    assert evaluator.front == []


def test_all_that_a_parcel_may_use_is_taken_and_has_a_route():
    evaluator = evaluator_of(CASE)
    decisions = evaluator.first_come()
    place = next(n for n, each in enumerate(decisions) if evaluator.call_of(each.parcel) == [each.parcel])
    parcel = decisions[place].parcel
    by_berth = {berth: evaluator.arms(parcel, berth) for berth in evaluator.berths(parcel)}
    assert evaluator.arms(parcel) == [arm for arms in by_berth.values() for arm in arms]
    for berth, arms in by_berth.items():
        tanks = evaluator.tanks(parcel, arms)
        assert set(tanks) <= set(evaluator.tanks(parcel))
        assert all(CASE.parcels[parcel].may_use_tank(CASE.terminal.tank_named[tank]) for tank in tanks)
        decisions[place] = pavp.Decision(parcel, arms, tanks)
        assert evaluator.berth_of(decisions[place]) == berth
        assert evaluator.score(decisions).violation == 0


def test_the_parcels_of_a_call():
    assert evaluator_of(tiny("two-cargoes")).call_of(1) == [0, 1]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda evaluator: evaluator.arms(99), "99 is not a parcel"),
        (lambda evaluator: evaluator.tanks(evaluator.first_come()[0]), "such as decision.parcel"),
        (lambda evaluator: evaluator.arms(0, "moon"), "cannot use berth 'moon'"),
        (lambda evaluator: evaluator.tanks(0, ["leg"]), "cannot use arm 'leg'"),
        (lambda evaluator: evaluator.score(evaluator.first_come()[1:]), "no decision for parcel"),
        (lambda evaluator: evaluator.score(evaluator.first_come()[0]), "a list of decisions, not a Decision"),
        (lambda evaluator: evaluator.plan(evaluator.first_come()), "needs a Score"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(pavp.InputError, match=message):
        mistake(evaluator_of(CASE))
