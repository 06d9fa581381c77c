"""Choosing a plan, explaining its waits and lining up its valves."""

from dataclasses import replace

import pytest

from pavp.errors import InputError
from pavp.model import Outage, Plan, Tank
from pavp.model.front import shortlist
from pavp.planning.choose import recommend, thin, usd_per_hour_saved
from pavp.planning.use import asset_use
from pavp.planning.valves import contested_valves, valve_lineup
from pavp.scheduling.explanation import explain
from pavp.solution import Solution
from tests.planning_cases import (
    BOTH_ARMS_T1,
    N_T1,
    N_T2,
    PIPES,
    RUN,
    S_T2,
    S_T3,
    TANKS,
    parcel,
    planned,
    terminal,
    three_plans,
)

# A second arm costs 1,000 + 20 m × 30 + 2 strokes × 8 = 1,616 USD. It saves Alpha 5 h and Bravo 2 h,
# so it pays from 1,616 / 5 × 24 = 7,756.8 and 1,616 / 2 × 24 = 19,392 USD a day.


@pytest.mark.parametrize(
    ("usd_per_day", "number"), [(None, 2), (0, 1), (7756, 1), (7757, 2), (19_391, 2), (19_393, 3)]
)
def test_demurrage_buys_the_steps_that_pay(usd_per_day, number):
    assert recommend(three_plans(), usd_per_day) == number


@pytest.mark.parametrize(
    ("baseline", "number"),
    [((9700, 8), 3), ((7000, 20), 1), ((9700, 20), 2), ((9628, 7), 3), ((8000, 8), 2)],
)
def test_with_no_rate_the_plan_is_no_worse_than_the_baseline_or_else_the_knee(baseline, number):
    # The plans are (6,396 USD, 14 h), (8,012, 9) and (9,628, 7).
    assert recommend(three_plans(), None, Plan(*baseline, ())) == number


def test_a_step_is_priced_per_hour_saved():
    assert usd_per_hour_saved(*three_plans().plans[:2]) == pytest.approx(1616 / 5)


def test_a_vessels_own_rate_overrides_the_general_one():
    assert recommend(three_plans(bravo=0.0), 1e6) == 2
    assert recommend(three_plans(alpha=100.0)) == 1
    assert recommend(three_plans(alpha=1e5, bravo=1e5), 0) == 3


@pytest.mark.parametrize("usd_per_day", [-1, float("nan"), float("inf")])
def test_a_senseless_demurrage_is_refused(usd_per_day):
    with pytest.raises(InputError, match="Demurrage"):
        recommend(three_plans(), usd_per_day)


@pytest.mark.parametrize("keep", [1, 2, 17, 39, 40])
def test_thinning_keeps_both_ends_and_the_chosen_plan(keep):
    solution = Solution(None, tuple(Plan(100.0 + step, 1000 / (step + 1), ()) for step in range(40)), RUN)
    plans = thin(solution, 5, keep=keep).plans
    assert len(set(plans)) == 5
    assert {solution.plan(1), solution.plan(keep), solution.plan(40)} <= set(plans)
    assert list(plans) == sorted(plans, key=lambda plan: plan.cost_usd)
    assert thin(solution, 1, keep=keep).plans == (solution.plan(keep),)
    assert thin(solution, 2, keep=keep).plans == (solution.plan(1), solution.plan(40))


def test_thinning_keeps_the_cheapest_plan_alone_of_a_long_tail():
    tail = [(1000 + step, 9000 - 400 * step) for step in range(20)]
    rest = [(1020 + 5 * step, 600 - 3 * step) for step in range(100)]
    chosen = shortlist(tail + rest, 12, keep=50)
    assert (chosen[:2], chosen[-1], len(set(chosen))) == ([0, 20], 119, 12)
    assert 50 in chosen
    assert shortlist(tail + rest[:5], 12, keep=0)[-6:] == [19, 20, 21, 22, 23, 24]  # places to spare
    assert len(set(shortlist(tail + rest[:5], 12, keep=0))) == 12


def waits(case, plan):
    return [(w.vessel, round(w.start_h, 2), round(w.end_h, 2), w.cause) for w in explain(case, plan).waits]


def test_a_queue_names_each_vessel_ahead():
    rows = (parcel("A", 0, 10), 0, N_T1), (parcel("B", 1, 5), 10, N_T2), (parcel("C", 2, 1), 15, N_T1)
    assert waits(*planned(*rows)) == [
        ("B", 1, 10, "berth North, held by A"),
        ("C", 2, 10, "berth North, held by A"),
        ("C", 10, 15, "berth North, held by B"),
    ]


def test_a_wait_for_a_line_names_it_and_its_holder():
    rows = (parcel("A", 0, 10), 0, N_T2), (parcel("B", 3, 5), 10, S_T2)
    assert waits(*planned(*rows)) == [("B", 3, 10, "line trunk to v2, held by A")]


def test_a_wait_for_room_follows_the_wait_for_the_berth():
    # A leaves 10,000 of 12,000 m³ at hour 10. After 2 h of settling, 3,000 m³ drain in 6 h.
    plant = terminal(tanks=(Tank("T1", 12_000.0, "oil", drain_m3h=500.0, settle_h=2.0), *TANKS[1:]))
    rows = (parcel("A", 0, 10), 0, N_T1), (parcel("B", 1, 5), 18, N_T1)
    assert waits(*planned(*rows, plant=plant)) == [
        ("B", 1, 10, "berth North, held by A"),
        ("B", 10, 18, "room in T1"),
    ]


def test_an_outage_that_would_interrupt_is_waited_for_from_arrival():
    plant = terminal(outages=(Outage("v1", 4, 20), Outage("v2", 0, 20), Outage("North", 90)))
    assert waits(*planned((parcel("A", 0, 10), 20, N_T1), plant=plant)) == [("A", 0, 20, "the outage of v1")]


def test_a_second_parcel_waits_from_the_end_of_the_first():
    rows = (parcel("A", 0, 2), 0, S_T3), (parcel("A", 0, 3), 10, S_T2), (parcel("B", 0, 10), 0, N_T1)
    assert waits(*planned(*rows)) == [("A", 2, 10, "line trunk, held by B")]


def test_needless_waiting_is_not_blamed_on_anything():
    case, plan = planned((parcel("A", 0, 10), 7, N_T1))
    assert waits(case, plan) == [("A", 0, 7, "nothing that the rules require")]
    assert waits(replace(case, now_h=7), plan) == [("A", 0, 7, "the new plan to begin")]


def test_the_shared_line_shows_as_the_bottleneck():
    case, plan = planned((parcel("A", 0, 12), 0, N_T1), (parcel("B", 3, 4), 12, S_T2))
    assert asset_use(case, plan, explain(case, plan).waits) == [
        ("line trunk", 2, 16, 1.0, 9),
        ("berth North", 1, 12, 0.75, 0),
        ("berth South", 1, 4, 0.25, 0),
    ]


def lineup(route, pipes=PIPES):
    case, plan = planned((parcel("A", 0, 1), 0, route), plant=terminal(pipes))
    return valve_lineup(case.terminal, plan.operations[0])


def test_valves_open_with_the_flow_and_every_other_branch_is_shut():
    assert lineup(N_T1) == (("vn1", "vn", "v1"), ("vn2", "v2", "vs"), (), ())
    assert lineup(BOTH_ARMS_T1) == (("vn1", "vn2", "vn", "v1"), ("v2", "vs"), (), ())


@pytest.mark.parametrize("fitting", ["exhaust", "relief"])
def test_vents_and_relief_valves_are_neither_opened_nor_counted_on(fitting):
    assert lineup(f"n1 {fitting} v1 T1", f"n1-{fitting} {fitting}-v1 v1-T1") == (("v1",), (), (), ())
    line = f"n1-tee tee-v1 v1-T1 tee-{fitting}"
    assert lineup("n1 tee v1 T1", line) == (("v1",), (), (), ())
    assert lineup("n1 tee v1 T1", f"{line} {fitting}-v2 v2-T2") == (("v1",), ("v2",), (), ())
    assert lineup("n1 tee v1 T1", f"{line} {fitting}-T2") == (("v1",), (), ("T2",), ())


def test_only_the_first_valve_of_a_branch_is_shut_even_past_a_fork():
    pipes = "n1-v1 v1-T1 n1-fork fork-va fork-vb va-vc vc-T2 vb-T3"
    assert lineup("n1 v1 T1", pipes) == (("v1",), ("va", "vb"), (), ())


@pytest.mark.parametrize(
    ("more_pipes", "unguarded"),
    [
        ("trunk-T3", ("T3",)),
        ("n2-head", ("n2",)),
        ("head-around around-trunk", ("around",)),
        ("head-trunk", ("head → trunk",)),
        ("trunk-stub", ("stub",)),
        ("trunk-vn", ()),  # the same pipe, the other way
    ],
)
def test_a_branch_with_no_valve_is_reported(more_pipes, unguarded):
    assert lineup(N_T1, f"{PIPES} {more_pipes}").unguarded == unguarded


@pytest.mark.parametrize(("start_h", "expected"), [(5, [{"v3": "B"}, {"v1": "A"}]), (10, [])])
def test_a_valve_that_must_be_shut_and_open_at_once_is_reported(start_h, expected):
    rows = (parcel("A", 0, 10), 0, "n1 v1 T1"), (parcel("B", 0, 10), start_h, S_T3)
    case, plan = planned(*rows, plant=terminal("n1-v1 v1-T1 s1-v3 v3-T3 v1-v3"))
    contested = contested_valves(case.terminal, plan)
    assert [contested[each] for each in plan.operations if each in contested] == expected
