"""Planning again from a previous plan: the charges, what no longer fits, and the freeze."""

from dataclasses import replace
from math import inf

import pytest

import pavp
from pavp.io.cases.packaged import SHAPE_NAMES, case_paths
from pavp.io.results.plans_json import read_plans
from pavp.model import Outage, Parcel, Tank
from pavp.planning.choose import total_usd
from tests.builders import sketch, with_parcel, with_terminal

RATE = {"objective": "total", "demurrage_usd_per_day": 24_000, "generations": 100}  # 1,000 USD an hour


def far_and_near():
    """Alpha was planned at the berth whose pipe costs 3,000 USD more."""
    case = sketch(["a1 T1 200", "a2 T1 100"], [("Alpha", 0, 1000)])
    return case, pavp.schedule(case, [pavp.Decision(0, ["a1"], ["T1"])])


def berths(plan):
    return {operation.vessel: operation.berth for operation in plan.operations}


@pytest.mark.parametrize("algorithm", ["anneal", "iniida", "nsga2-dijkstra"])
@pytest.mark.parametrize(("change_usd", "berth", "charges_usd"), [(None, "B-a1", 0), (2000, "B-a2", 2000)])
def test_a_call_moves_only_if_that_gains_more_than_its_charge(algorithm, change_usd, berth, charges_usd):
    case, old = far_and_near()
    options = RATE | {"generations": 5}
    solution = pavp.solve(case, algorithm, previous=old, change_usd=change_usd, **options)
    assert berths(solution.plan(1)) == {"Alpha": berth}
    assert solution.previous.retimed == old
    assert solution.previous.charges_usd(solution.plan(1)) == charges_usd
    assert solution.case == case
    assert pavp.check(case, solution.plan(1)) == []  # so its cost has no charges in it


def test_the_search_itself_weighs_the_charges():
    """Moving both ships has the least total, but only Bravo's move is worth its charge."""
    pipes = ["a1 T1 200", "a2 T1 100", "a3 T2 900", "a4 T2 100"]
    case = sketch(pipes, [("Alpha", 0, 1000), ("Bravo", 0, 1000)])
    case = with_parcel(with_parcel(case, 0, tanks=("T1",)), 1, tanks=("T2",))
    old = pavp.schedule(case, [pavp.Decision(0, ["a1"]), pavp.Decision(1, ["a3"])])
    assert berths(pavp.solve(case, previous=old, **RATE).plan(1)) == {"Alpha": "B-a1", "Bravo": "B-a4"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"change_usd": 100, "previous": None}, "needs a plan to compare with"),
        ({"freeze_h": 12, "previous": None}, "needs a plan to compare with"),
        ({"change_usd": 100}, "counts only with --objective total"),
        ({"freeze_h": -1}, "must be a number, zero or more"),
        ({"change_usd": inf}, "must be a number, zero or more"),
        ({"previous": "plans.json"}, "previous needs a Plan"),
    ],
)
def test_no_option_is_ignored(options, message):
    case, old = far_and_near()
    with pytest.raises(pavp.InputError, match=message):
        pavp.solve(case, **{"previous": old} | options)


def two_ships():
    tanks = [Tank("T1", 5000, "oil"), Tank("T2", 5000, "oil"), Tank("T3", 5000, "oil")]
    pipes = ["a1 T1 200", "a1 T2 300", "a2 T1 100", "a2 T2 100", "a1 T3 300"]
    case = sketch(pipes, [("Alpha", 0, 4000), ("Bravo", 20, 4000)], tanks)
    return case, pavp.schedule(case, [pavp.Decision(0, ["a1"], ["T1"]), pavp.Decision(1, ["a1"], ["T2"])])


def test_a_fuller_tank_changes_only_the_parcel_that_no_longer_fits():
    case, old = two_ships()
    first, second, third = case.terminal.tanks
    today = with_terminal(case, tanks=(first, replace(second, level_m3=3000), third))
    previous = pavp.solve(today, previous=old, **RATE).previous
    assert previous.retimed.operations[0] == old.operations[0]
    assert previous.retimed.operations[1].berth == "B-a1"
    [sentence] = previous.given_up
    assert sentence.startswith("Bravo (oil): into ")
    assert sentence.endswith("was T2: otherwise it finds no room for 2,000 m³ in T2.")


def test_a_freeze_releases_what_the_rules_do_not_allow_and_says_so():
    case, old = two_ships()
    today = with_terminal(case, outages=(Outage("a1", 10, inf),))
    solution = pavp.solve(today, previous=old, change_usd=0, freeze_h=48, **RATE)
    assert solution.plan(1).operations[0] == old.operations[0]
    [sentence] = solution.previous.unfrozen
    assert sentence.startswith("Bravo (oil): berth B-a2, was B-a1: ")
    assert "out for good" in sentence


@pytest.mark.parametrize("algorithm", ["anneal", "iniida"])
@pytest.mark.parametrize("options", [RATE | {"change_usd": 0}, {}], ids=["total", "front"])
def test_a_freeze_holds_what_starts_soon_and_nothing_else(algorithm, options):
    case, old = two_ships()
    solution = pavp.solve(case, algorithm, previous=old, freeze_h=12, **options | {"generations": 20})
    for plan in solution.plans:
        assert plan.operations[0] == old.operations[0]
        assert plan.calls == ()
    assert berths(solution.plan(1))["Bravo"] == "B-a2"
    assert solution.previous.unfrozen == ()


@pytest.mark.parametrize(("change_usd", "tanks"), [(5000, {"T1", "T2"}), (0, {"T1"})])
def test_a_parcel_under_way_does_not_drop_a_tank_to_save_a_pipe_that_is_in_use(change_usd, tanks):
    case = sketch(["a T1 0", "a T2 500"], [("Alpha", 0, 4000)])
    old = pavp.schedule(case, [pavp.Decision(0, ["a"], ["T1", "T2"], shares=[2000, 2000])])
    solution = pavp.solve(pavp.advance(case, old, 4), previous=old, change_usd=change_usd, **RATE)
    assert solution.plan(1).operations[0].tanks.keys() == tanks


def test_a_new_call_waits_for_a_frozen_one():
    case = sketch(["a T 10"], [("Alpha", 1, 20_000)])
    old = pavp.schedule(case, [pavp.Decision(0)])
    today = replace(case, parcels=(*case.parcels, Parcel("Quick", 0, 1e4, "oil", 1000, 1000)))
    assert pavp.solve(today, previous=old, **RATE).plan(1).operations[0].vessel == "Quick"
    assert pavp.solve(today, previous=old, freeze_h=6, **RATE).plan(1).operations[0] == old.operations[0]


def test_nothing_is_brought_forward_into_the_frozen_hours():
    case = sketch(["a T 10"], [("Alpha", 0, 1000)])
    old = pavp.schedule(case, [pavp.Decision(0, not_before_h=30)])
    assert pavp.solve(case, previous=old, **RATE).plan(1).operations[0].start_h == 0
    assert pavp.solve(case, previous=old, freeze_h=12, **RATE).plan(1).operations[0].start_h == 12


@pytest.mark.slow
def test_a_bound_does_not_replace_the_plan_by_one_that_ignores_the_charges():
    case, old = far_and_near()
    solution = pavp.solve(case, previous=old, bound_s=2, threads=1, **RATE)
    assert solution.plans == (old,)
    assert solution.bound.total_usd < total_usd(case, old, 24_000)


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPE_NAMES)
@pytest.mark.parametrize("share", [0.1, 0.45])
def test_a_best_plan_that_is_advanced_and_planned_again_changes_little(name, share):
    case = pavp.load_case(name)
    best = read_plans(case_paths(name)[1].parent / "best.json").plans[0]
    today = pavp.advance(case, best, share * best.operations[-1].start_h)
    solution = pavp.solve(today, objective="total", previous=best, evaluations=200_000)
    retimed = solution.previous.retimed
    plan = solution.plan(1)
    before, _ = today.match(retimed.operations)
    after, _ = today.match(plan.operations)
    changed = [
        row
        for row in before
        if before[row].berth != after[row].berth or before[row].tanks.keys() != after[row].tanks.keys()
    ]
    assert solution.previous.given_up == ()
    assert len(changed) <= len(today.parcels) / 10
    assert total_usd(today, plan, None) + solution.previous.charges_usd(plan) <= total_usd(
        today, retimed, None
    )
