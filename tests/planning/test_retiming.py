"""`retime`, and `solve` from an earlier plan."""

from dataclasses import replace
from datetime import datetime
from itertools import combinations
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pavp
from pavp import Decision, InputError, NoFeasiblePlanError
from pavp.model import Outage, Tank
from pavp.model.front import no_worse
from pavp.planning.choose import total_usd
from pavp.planning.initial import initial_plans
from pavp.scheduling.faults import service_faults
from tests.builders import points, sketch, with_parcel, with_terminal
from tests.random_decisions import servable_case, valid_plans

QUEUE = sketch(["a T 0"], [("Alpha", 2, 1000), ("Bravo", 3, 1000), ("Charlie", 20, 1000)])


def in_order(case):
    return pavp.schedule(case, map(Decision, range(len(case.parcels))))


def starts(plan):
    return {each.vessel: each.start_h for each in plan.operations}


@pytest.mark.parametrize(
    ("changes", "alpha_h", "bravo_h"),
    [
        ({"arrival_h": 6}, 6, 9),
        ({"arrival_h": 0}, 0, 3),
        ({"volume_m3": 3000}, 2, 7),
        ({"pump_m3h": 2000}, 2, 4.5),
    ],
)
def test_the_order_is_kept_and_forced_waits_follow_the_change(changes, alpha_h, bravo_h):
    plan = pavp.retime(with_parcel(QUEUE, 0, **changes), in_order(QUEUE))
    assert starts(plan) == {"Alpha": alpha_h, "Bravo": bravo_h, "Charlie": 20}


def test_a_chosen_wait_is_kept_unless_it_leaves_no_plan():
    plan = pavp.schedule(QUEUE, [Decision(0), Decision(1, not_before_h=10), Decision(2)])
    assert starts(pavp.retime(with_parcel(QUEUE, 0, arrival_h=0), plan))["Bravo"] == 10
    assert starts(pavp.retime(with_parcel(QUEUE, 1, deadline_h=9), plan))["Bravo"] == 5


def test_a_call_that_is_gone_is_dropped_and_the_next_moves_up():
    plan = pavp.retime(replace(QUEUE, parcels=QUEUE.parcels[1:]), in_order(QUEUE))
    assert starts(plan) == {"Bravo": 3, "Charlie": 20}


def test_a_new_call_is_fitted_into_a_gap():
    delta = replace(QUEUE.parcels[0], vessel="Delta", arrival_h=7)
    plan = pavp.retime(replace(QUEUE, parcels=(delta, *QUEUE.parcels)), in_order(QUEUE))
    assert starts(plan) == {"Alpha": 2, "Bravo": 5, "Delta": 8, "Charlie": 20}


def test_a_new_parcel_joins_its_call_whatever_the_letter_case():
    alpha = replace(QUEUE.parcels[0], vessel="ALPHA")
    plan = pavp.retime(replace(QUEUE, parcels=(alpha, alpha, *QUEUE.parcels[1:])), in_order(QUEUE))
    assert [each.start_h for each in plan.operations] == [2, 5, 8, 20]


@pytest.mark.parametrize(("volume_m3", "shares_m3"), [(500, (375, 125)), (2000, (800, 1200))])
def test_a_changed_quantity_scales_the_shares_as_far_as_there_is_room(volume_m3, shares_m3):
    case = sketch(["a T1 0", "a T2 0"], [("Alpha", 0, 1000)], [Tank("T1", 800, "oil")])
    plan = pavp.schedule(case, [Decision(0, ["a"], ["T1", "T2"], [750, 250])])
    (alpha,) = pavp.retime(with_parcel(case, 0, volume_m3=volume_m3), plan).operations
    assert tuple(alpha.tanks.values()) == shares_m3


def test_an_order_that_cannot_be_kept_names_the_operation():
    late = with_parcel(with_parcel(QUEUE, 0, arrival_h=6), 1, deadline_h=10)
    with pytest.raises(NoFeasiblePlanError, match=r"Bravo \(oil\): ends 2.00 h after its deadline"):
        pavp.retime(late, in_order(QUEUE))


def test_a_route_that_is_gone_or_out_is_named():
    case = sketch(["a x 0", "x T 0", "a y 9", "y T 9"], [("Alpha", 0, 1000)])
    with pytest.raises(NoFeasiblePlanError, match=r"Alpha \(oil\): the terminal has no pipe a → x"):
        pavp.retime(with_terminal(case, pipes=case.terminal.pipes[1:]), in_order(case))
    with pytest.raises(NoFeasiblePlanError, match=r"needs x until hour 3.00, but it is out for good"):
        pavp.retime(with_terminal(case, outages=(Outage("x", 1),)), in_order(case))


@pytest.mark.parametrize("now", [4, "2030-01-01 04:00", datetime(2030, 1, 1, 4)])
def test_a_replan_is_retimed_from_its_hour(now):
    plan = in_order(QUEUE)
    changed = replace(with_parcel(QUEUE, 1, arrival_h=8), hour_zero=datetime(2030, 1, 1))
    case = pavp.keep_started(changed, plan, now)
    assert (case.now_h, case.kept) == (4, plan.operations[:1])
    assert starts(pavp.retime(case, plan)) == {"Alpha": 2, "Bravo": 8, "Charlie": 20}
    with pytest.raises(InputError, match="is kept, so it takes no decision"):
        in_order(case)


def with_moved_calls(case, rng):
    """Calls come earlier or later, in each vessel's old order, and some quantities change."""
    shifts_h = {call.vessel: rng.choice([0, -3, 1, 8]) for call in case.calls}
    parcels = [
        replace(
            parcel,
            arrival_h=parcel.arrival_h + shifts_h[parcel.vessel],
            volume_m3=parcel.volume_m3 * rng.choice([1, 1, 0.8, 1.1]),
        )
        for parcel in case.parcels
    ]
    return replace(case, parcels=tuple(parcels))


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.booleans())
def test_retiming_keeps_equipment_and_order_and_passes_the_checker(seed, has_all):
    rng = Random(seed)
    case = servable_case(seed, has_all, replan=False)
    changed = with_moved_calls(case, rng)
    for plan in valid_plans(case, rng, count=0 if service_faults(changed) else 2):
        try:
            retimed = pavp.retime(changed, plan)
        except NoFeasiblePlanError as error:
            assert error.misfits
            continue
        assert pavp.check(changed, retimed) == []
        old = case.match(plan.operations)[0]
        new = changed.match(retimed.operations)[0]
        for row, was in old.items():
            assert (new[row].arms, list(new[row].tanks), new[row].pipes) == (
                was.arms,
                list(was.tanks),
                was.pipes,
            )
        for first, second in combinations(old, 2):
            if old[first].nodes & old[second].nodes or old[first].berth == old[second].berth:
                assert new[first].start_h <= new[second].start_h


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.booleans())
def test_parcels_can_come_and_go(seed, has_all):
    rng = Random(seed)
    case = servable_case(seed, has_all, replan=False)
    fewer = replace(case, parcels=tuple(each for each in case.parcels if rng.random() < 0.6) or case.parcels)
    if service_faults(fewer):
        return
    for before, after in ((case, fewer), (fewer, case)):
        for plan in valid_plans(before, rng, count=1):
            try:
                assert pavp.check(after, pavp.retime(after, plan)) == []
            except NoFeasiblePlanError as error:
                assert error.misfits


@pytest.fixture(scope="module")
def good():
    return pavp.solve(pavp.load_case("mixed-10"), evaluations=30_000, plans=8)


@pytest.mark.parametrize("count", [None, 8, 3])
def test_a_search_is_no_worse_than_each_plan_that_it_is_given(good, count):
    found = points(pavp.solve(good.case, initial=good, evaluations=200, seed=5, plans=count).plans)
    assert all(no_worse(found, point).any() for point in points(good.plans))
    assert count is None or len(found) <= 8


def test_thinning_keeps_to_the_count_where_it_can(good):
    plan = good.plan(4)
    found = points(pavp.solve(good.case, initial=[plan], evaluations=2000, plans=3).plans)
    assert len(found) == 3 and no_worse(found, (plan.cost_usd, plan.time_h)).any()


def test_the_least_total_is_no_worse_than_the_earlier_plans_retimed(good):
    case = with_parcel(good.case, 3, arrival_h=good.case.parcels[3].arrival_h + 1)
    best = pavp.solve(case, objective="total", demurrage_usd_per_day=30_000, initial=good, evaluations=20)
    least_usd = min(total_usd(case, pavp.retime(case, plan), 30_000) for plan in good.plans)
    assert total_usd(case, best.plan(1), 30_000) <= least_usd


def test_a_solution_is_moved_to_the_clock_of_the_new_case():
    monday = replace(QUEUE, hour_zero=datetime(2030, 1, 1))
    plan = pavp.schedule(monday, [Decision(0, not_before_h=10), Decision(1), Decision(2)])
    parcels = tuple(replace(each, arrival_h=each.arrival_h - 2) for each in QUEUE.parcels)
    later = replace(QUEUE, parcels=parcels, hour_zero=datetime(2030, 1, 1, 2))
    (moved,) = initial_plans(later, pavp.Solution(monday, (plan,), run=None))
    assert starts(moved) == {"Alpha": 8, "Bravo": 11, "Charlie": 18}


def test_a_first_ship_that_is_late_keeps_its_tank_and_turn_though_hour_zero_moves_past_its_stay():
    pipes = ["a T1 0", "a T2 100"]
    before = sketch(pipes, [("Alpha", 0, 1000), ("Bravo", 10, 1000)])
    before = replace(before, hour_zero=datetime(2030, 1, 1))
    plan = pavp.schedule(before, [Decision(0, tanks=["T2"]), Decision(1, tanks=["T1"])])
    # Alpha is 11 h late, so hour 0 is now Bravo's arrival.
    after = sketch(pipes, [("Alpha", 1, 1000), ("Bravo", 0, 1000)])
    after = replace(after, hour_zero=datetime(2030, 1, 1, 10))
    operations = pavp.retime(after, plan).operations
    assert [(each.vessel, *each.tanks) for each in operations] == [("Alpha", "T2"), ("Bravo", "T1")]


def test_an_initial_plan_that_does_not_fit_is_reported():
    late = with_parcel(with_parcel(QUEUE, 0, arrival_h=6), 1, deadline_h=10)
    with pytest.warns(pavp.InputWarning, match=r"Initial plan 1 does not fit .* Bravo"):
        assert starts(pavp.solve(late, initial=in_order(QUEUE), evaluations=50).plan(1))["Bravo"] == 3
    with pytest.raises(InputError, match="initial takes a Plan"):
        pavp.solve(QUEUE, initial="plans.json")


def test_a_full_tank_is_not_left_out_together_with_its_strict_share():
    case = sketch(["a T1 0", "a T2 0"], [("Alpha", 0, 1000)], [Tank("T1", 500, "oil", level_m3=500)])
    with pytest.raises(NoFeasiblePlanError):
        pavp.schedule(case, [Decision(0, ["a"], ["T1", "T2"], shares=[400, 600])])
