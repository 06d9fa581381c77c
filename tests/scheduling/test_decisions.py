"""The public entry: `Decision`, `schedule` and `decisions`."""

import pickle
from dataclasses import replace
from math import inf
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pavp
from pavp import Decision, InputError, NoFeasiblePlanError
from pavp.model import Berth, Operation, Outage, Tank, TidePoint
from pavp.model.pricing import priced_plan
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.placer import Placer
from pavp.scheduling.replay import schedule_of_plan
from pavp.solving import first_come_first_served
from tests.builders import sketch, with_one_berth, with_parcel, with_terminal
from tests.random_decisions import assert_same_plan, random_decisions, servable_case, valid_plans

# A metre takes 1 / 17,280 h to empty, so the long line takes an hour more than the short one.
TWO_LINES = ["a1 short 0", "a2 short 0", "a2 long 17280", "short T1 0", "short T2 0", "long T2 0"]
TWO_SHIPS = sketch(TWO_LINES, [("Alpha", 0, 1000), ("Bravo", 1, 1000)])
ALPHA = Decision(0, ["a1"], ["T1"])


def starts(plan):
    return [(each.vessel, each.start_h) for each in plan.operations]


def test_the_order_of_the_list_is_the_order_on_a_line():
    bravo = Decision(1, ["a2"], ["T1"])
    assert starts(pavp.schedule(TWO_SHIPS, [ALPHA, bravo])) == [("Alpha", 0), ("Bravo", 3)]
    assert starts(pavp.schedule(TWO_SHIPS, [bravo, ALPHA])) == [("Bravo", 1), ("Alpha", 4)]


def test_a_given_route_is_taken_although_another_ends_sooner():
    plan = pavp.schedule(TWO_SHIPS, [ALPHA, Decision(1, route=["a2", "short", "T2"])])
    assert (plan.operations[1].start_h, plan.operations[1].pipes) == (3, (("a2", "short"), ("short", "T2")))
    assert "long" in pavp.schedule(TWO_SHIPS, [ALPHA, Decision(1, ["a2"], ["T2"])]).operations[1].nodes


def test_a_route_with_a_needless_loop_line_is_taken_as_given():
    case = sketch(["a x 1", "x T 1", "a y 1", "y T 1"], [("Alpha", 0, 1000)])
    both = [("a", "x"), ("a", "y"), ("y", "T"), ("x", "T")]
    assert pavp.schedule(case, [Decision(0, route=both)]).operations[0].pipes == tuple(both)


@pytest.mark.parametrize(("is_strict", "start_h", "first_m3"), [(True, 5, 750), (False, 0, 250)])
def test_strict_shares_wait_for_each_tanks_room(is_strict, start_h, first_m3):
    case = sketch(["a T1 0", "a T2 0"], [("Alpha", 0, 1000)], [Tank("T1", 1000, "oil", 750, drain_m3h=100)])
    plan = pavp.schedule(case, [Decision(0, ["a"], ["T1", "T2"], [3, 1], strict_shares=is_strict)])
    assert plan.operations[0].start_h == start_h
    assert plan.operations[0].tanks == {"T1": first_m3, "T2": 1000 - first_m3}


def test_a_decision_may_use_more_tanks_than_a_search_would():
    tanks = [f"T{number}" for number in range(9)]
    case = sketch([f"a {tank} 0" for tank in tanks], [("Alpha", 0, 900)])
    plan = pavp.schedule(case, [Decision(0, tanks=tanks, shares=[1] * 9)])
    assert plan.operations[0].tanks == dict.fromkeys(tanks, 100)
    assert len(schedule_of_plan(Backlog(case), plan).choice(0).tanks) <= Backlog(case).max_tanks < 9


@pytest.mark.parametrize(
    ("delays", "hours"),
    [
        ({}, (0, 1, 4)),
        ({"not_before_h": 6}, (5, 6, 9)),
        ({"not_before_h": 6, "waits_alongside": True}, (0, 6, 9)),
        ({"not_before_h": 6, "waits_alongside": True, "moor_not_before_h": 2}, (2, 6, 9)),
        ({"sail_not_before_h": 20}, (0, 1, 20)),
    ],
)
def test_delays_are_kept_and_found_again(delays, hours):
    case = with_terminal(sketch(["a T 0"], [("Alpha", 0, 1000)]), berths=(Berth("B-a", mooring_h=1),))
    plan = pavp.schedule(case, [Decision(0, **delays)])
    assert (plan.calls[0].moor_h, plan.operations[0].start_h, plan.calls[0].sail_h) == hours
    assert pavp.decisions(case, plan) == [Decision(0, ["a"], ["T"], [1000], ["a", "T"], **delays)]


def test_a_plan_may_moor_at_the_very_first_hour_of_the_tide_table():
    case = with_terminal(
        with_parcel(sketch(["a T 0"], [("Alpha", 4, 1000)], max_wait_h=0), 0, draught_m=11),
        berths=(Berth("B-a", mooring_h=1, approach_depth_m=10),),
        tides=(TidePoint(4, 3), TidePoint(100, 3)),
    )
    alpha = Operation("Alpha", 4, "oil", "B-a", ("a",), {"T": 1000}, (("a", "T"),), 5, 8)
    plan = priced_plan(case, [alpha])
    assert pavp.schedule(case, pavp.decisions(case, plan)) == plan


def test_a_decision_is_put_off_until_it_can_have_its_turn():
    case = sketch(["a T 0"], [("Alpha", 0, 1000), ("Alpha", 0, 2000), ("Bravo", 0, 1000)])
    for order in ([0, 2, 1], [1, 0, 2]):
        plan = pavp.schedule(case, map(Decision, order))
        assert starts(plan) == [("Alpha", 0), ("Alpha", 3), ("Bravo", 7)]


def test_a_call_moors_after_an_outage_that_its_second_parcel_would_meet():
    case = sketch(["a T 0"], [("Alpha", 0, 1000)] * 2, outages=[Outage("B-a", 4, 5)])
    plan = pavp.schedule(case, [Decision(0), Decision(1)])
    assert starts(plan) == [("Alpha", 5), ("Alpha", 8)]
    assert [decision.not_before_h for decision in pavp.decisions(case, plan)] == [None, None]


@pytest.mark.parametrize("bravo", [Decision(1), Decision(1, berth="B-a2"), Decision(1, tanks=["T2"])])
def test_what_is_left_out_lets_the_call_leave_soonest(bravo):
    operation = pavp.schedule(TWO_SHIPS, [ALPHA, bravo]).operations[1]
    assert (operation.arms, operation.tanks, operation.start_h) == (("a2",), {"T2": 1000}, 1)


@pytest.mark.parametrize(
    ("bravo", "message"),
    [
        ([], r"no decision for parcel 1, Bravo \(oil\)"),
        ([Decision(1), Decision(1)], "2 decisions for parcel 1"),
        ([Decision(2)], "no parcel 2; the parcels are numbered 0 to 1"),
        ([Decision(-1)], "no parcel -1"),
        ([(1, "a1")], "only pavp.Decision"),
        ([Decision(1, ["a9"])], r"parcel 1, Bravo \(oil\): the terminal has no arm a9"),
        ([Decision(1, ["a1", "a2"])], "arms a1, a2 are not all of one berth"),
        ([Decision(1, ["a1"], berth="B-a2")], "arm a1 is not of berth B-a2"),
        ([Decision(1, berth="B9")], "no berth B9"),
        ([Decision(1, ["a1"])], "arm a1 is of berth B-a1, which cannot serve its call"),
        ([Decision(1, tanks=["T9"])], "no tank T9"),
        ([Decision(1, tanks=["T1"])], "tank T1 .* not among the parcel's designated tanks"),
        ([Decision(1, route=["a2", "T2"])], "no pipe a2 → T2"),
        ([Decision(1, ["a2"], ["T2"], route=["a2", "long"])], "arm a2 does not reach T2"),
    ],
)
def test_a_wrong_decision_is_named(bravo, message):
    case = with_parcel(TWO_SHIPS, 1, berths=("B-a2",), tanks=("T2",))
    with pytest.raises(InputError, match=message):
        pavp.schedule(case, [ALPHA, *bravo])


def test_an_arm_that_cannot_reach_its_tank_is_named():
    case = with_one_berth(sketch(["a1 T1 0", "a2 T2 0"], [("Alpha", 0, 1000)]))
    with pytest.raises(InputError, match="between arm a1 and tank T2"):
        pavp.schedule(case, [Decision(0, ["a1"], ["T2"])])
    with pytest.raises(InputError, match="between an arm of berth B and T1, T2"):
        pavp.schedule(case, [Decision(0, tanks=["T1", "T2"])])


@pytest.mark.parametrize("tanks", [["T1"], []])
def test_a_call_stays_at_one_berth(tanks):
    case = sketch(TWO_LINES, [("Alpha", 0, 1000)] * 2)
    with pytest.raises(InputError, match="at berth B-a2, but another parcel of its call is at berth B-a1"):
        pavp.schedule(case, [ALPHA, Decision(1, ["a2"], tanks)])


@pytest.mark.parametrize(
    "values",
    [
        {"parcel": "0"},
        {"arms": "a1"},
        {"arms": ["a1", "a1"]},
        {"tanks": {"T1": 1000}},
        {"tanks": ["T1"], "shares": [1, 2]},
        {"tanks": ["T1"], "shares": [0]},
        {"route": [("a1",)]},
        {"not_before_h": inf},
        {"not_before_h": True},
        {"sail_not_before_h": 1.7e12},
        {"strict_shares": "no"},
        {"waits_alongside": None},
        {"tanks": {"T1", "T2"}, "shares": [1, 2]},
        {"tanks": ["T1", "T2"], "shares": {1, 2}},
        {"route": {"a", "T"}},
    ],
)
def test_a_value_of_the_wrong_form_is_refused(values):
    with pytest.raises(InputError):
        Decision(**{"parcel": 0} | values)


def test_arrays_and_sets_give_the_same_decision_as_lists():
    pipes = [("a", "j"), ("j", "T")]
    from_arrays = Decision(
        np.int64(0), route=np.array(pipes), not_before_h=np.float32(2), strict_shares=np.False_
    )
    assert repr(from_arrays) == repr(Decision(0, route=pipes, not_before_h=2.0, strict_shares=False))
    names = [f"T{number}" for number in range(9)]
    assert Decision(0, arms=set(names), tanks=frozenset(names)) == Decision(0, names, names)


def test_a_pipe_that_is_listed_twice_is_in_the_plan_once():
    case = sketch(["a j 10", "j T1 0", "j T2 0"], [("Alpha", 0, 1000)])
    two_ways = [("a", "j"), ("j", "T1"), ("a", "j"), ("j", "T2")]
    (operation,) = pavp.schedule(case, [Decision(0, route=two_ways)]).operations
    assert operation.pipes == (("a", "j"), ("j", "T1"), ("j", "T2"))


def test_decisions_are_values():
    assert {ALPHA, Decision(0, ("a1",), ("T1",)), pickle.loads(pickle.dumps(ALPHA))} == {ALPHA}
    assert repr(ALPHA) == "Decision(parcel=0, arms=('a1',), tanks=('T1',))"


def test_what_does_not_fit_is_named_and_scored():
    case = with_parcel(TWO_SHIPS, 1, deadline_h=4.5)
    decisions = [ALPHA, Decision(1, ["a2"], ["T1"])]
    with pytest.raises(NoFeasiblePlanError, match=r"Bravo \(oil\): ends 1.50 h after its deadline"):
        pavp.schedule(case, decisions)
    score = Placer(Backlog(case)).score(decisions)
    assert (score.time_h, score.violation) == (3 + 5, 1.5)


def test_a_jetty_that_is_never_open_for_long_enough_is_named():
    case = sketch(["a T 0"], [("Heron", 0, 12_000)], outages=[Outage("B-a", 0, 12, every_h=24)])
    with pytest.raises(NoFeasiblePlanError, match=r"berth B-a for 14.00 h, but it is never open .* 12.00 h"):
        pavp.schedule(case, [Decision(0)])


def test_a_broken_plan_has_no_decisions():
    plan = first_come_first_served(TWO_SHIPS)
    with pytest.raises(InputError, match="re-time the plan first"):
        pavp.decisions(with_parcel(TWO_SHIPS, 0, arrival_h=2), plan)


def test_a_placer_gives_the_same_scores_after_it_has_forgotten_its_decisions(monkeypatch):
    monkeypatch.setattr("pavp.scheduling.records._MOST_REMEMBERED", 3)
    placer = Placer(Backlog(TWO_SHIPS))
    for hour in range(3, 300):
        assert placer.score([ALPHA, Decision(1, ["a2"], ["T1"], not_before_h=hour)]).time_h == hour + 5


@pytest.mark.parametrize("name", ["mesh", "hub"])
def test_a_solvers_plans_come_back_exactly(name):
    case = pavp.load_case(name)
    for plan in pavp.solve(case, evaluations=5000, plans=2).plans:
        assert pavp.schedule(case, pavp.decisions(case, plan)) == plan
        assert pavp.retime(case, plan) == plan
        assert_same_plan(schedule_of_plan(Backlog(case), plan).plan(), plan)


SEEDS = st.integers(0, 10**6)


@settings(max_examples=15)
@given(SEEDS, st.booleans(), st.booleans())
def test_any_decisions_pass_the_checker_exactly_when_they_score_no_violation(seed, has_all, replan):
    case = servable_case(seed, has_all, replan)
    placer = Placer(Backlog(case))
    rng = Random(seed)
    for _ in range(6):
        decisions = random_decisions(case, rng)
        score = placer.score(decisions)
        plan = placer.schedule(decisions).plan()
        assert (pavp.check(case, plan) == []) == (score.violation == 0)
        if score.violation == 0:
            assert (plan.cost_usd, plan.time_h) == pytest.approx(score[:2])
        else:
            with pytest.raises(NoFeasiblePlanError):
                placer.plan(decisions)


@settings(max_examples=15)
@given(SEEDS, st.booleans(), st.booleans())
def test_a_plans_own_decisions_give_it_again(seed, has_all, replan):
    case = servable_case(seed, has_all, replan)
    for plan in valid_plans(case, Random(seed), count=2):
        assert_same_plan(pavp.schedule(case, pavp.decisions(case, plan)), plan)
        assert_same_plan(pavp.retime(case, plan), plan)
        start = schedule_of_plan(Backlog(case), plan).plan()
        assert pavp.check(case, start) == []
        assert_same_plan(replace(start, calls=plan.calls, time_h=plan.time_h), plan)
