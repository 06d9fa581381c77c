"""Today's state and pins (rules 20 to 23), in the engine and in every algorithm."""

from dataclasses import replace
from random import Random

import pytest

import pavp
from pavp import Decision, InputError, NoFeasiblePlanError
from pavp.io.cases.packaged import best_known_plans
from pavp.io.results.plans_json import read_plans
from pavp.model import Changeover, Outage
from pavp.model.pricing import total
from pavp.planning.choose import total_usd
from pavp.routing.lines import shared_lines
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.explanation import explain
from pavp.scheduling.faults import service_faults
from pavp.scheduling.first_come import first_come_schedule
from pavp.scheduling.placer import Placer
from pavp.search import PavpProblem
from pavp.solving import first_come_first_served
from tests.builders import points, sketch, with_one_berth, with_parameters, with_parcel, with_terminal
from tests.exhaustive import least_total
from tests.planted import planted
from tests.random_cases import random_case
from tests.random_decisions import assert_same_plan, random_decisions, servable_case
from tests.state_cases import ALPHA, BRAVO, CHARLIE, alongside_case, alongside_plan

ALGORITHMS = ["anneal", "iniida", "nsga2-dijkstra"]
ONE_LINE = ["a1 line 0", "a2 line 0", "line T 0"]


def starts_h(plan):
    return [(operation.vessel, round(operation.start_h, 6)) for operation in plan.operations]


def with_node(case, name, **changes):
    nodes = [replace(node, **changes) if node.name == name else node for node in case.terminal.nodes]
    return with_terminal(case, nodes=tuple(nodes))


def every_plan(case):
    """That of first come, first served, and the cheapest of each algorithm."""
    solved = [pavp.solve(case, algorithm, generations=5).plan(1) for algorithm in ALGORITHMS]
    return [first_come_first_served(case), *solved]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_worked_example_gives_its_front(algorithm):
    plans = pavp.solve(alongside_case(), algorithm, generations=10).plans
    assert points(plans).tolist() == [[3900, 42.5]]


def test_first_come_lets_a_pinned_call_pass():
    assert starts_h(first_come_first_served(alongside_case())) == [
        ("Alpha", 0),
        ("Charlie", 6),
        ("Bravo", 12),
    ]


def test_a_call_that_is_done_just_in_time_keeps_its_turn():
    case = with_parcel(sketch(ONE_LINE, [("Alpha", 0, 1000), ("Bravo", 1, 1000)]), 1, fixed_start_h=3.0)
    for plan in every_plan(case):
        assert starts_h(plan) == [("Alpha", 0), ("Bravo", 3)]


def test_a_call_gives_way_if_the_pinned_one_could_not_moor_behind_it():
    case = with_one_berth(sketch(["a T 0"], [("Alpha", 0, 1000), ("Bravo", 1, 1000)]))
    case = with_terminal(case, berths=(replace(case.terminal.berths[0], mooring_h=1.0),))
    for plan in every_plan(with_parcel(case, 1, fixed_start_h=4.5)):
        assert starts_h(plan) == [("Bravo", 4.5), ("Alpha", 8.5)]


def test_a_pinned_call_comes_between_the_parcels_of_one_alongside():
    case = sketch(
        ONE_LINE, [("Alpha", -5, 1000), ("Alpha", -5, 4000), ("Bravo", 0, 1000), ("Charlie", 0, 1000)]
    )
    case = with_parcel(case, 0, alongside_berth="B-a1", under_way=True)
    case = with_parcel(case, 2, berths=("B-a1",))
    case = with_parcel(case, 3, fixed_start_h=5.0)
    for plan in every_plan(case):
        assert starts_h(plan) == [("Alpha", 0), ("Charlie", 5), ("Alpha", 8), ("Bravo", 14)]


def test_parcels_under_way_share_out_the_lines():
    pipes = ["a1 short 0", "a1 long 100", "a2 short 0", "short T1 0", "short T2 0", "long T1 0"]
    case = sketch(pipes, [("Alpha", -2, 1000), ("Bravo", -1, 1000)])
    case = with_parcel(case, 0, alongside_berth="B-a1", under_way=True, tanks=("T1",))
    case = with_parcel(case, 1, alongside_berth="B-a2", under_way=True, tanks=("T2",))
    for plan in every_plan(case):
        assert starts_h(plan) == [("Alpha", 0), ("Bravo", 0)]


@pytest.mark.parametrize("arms", [("a2",), ("a2", "a3")])
def test_fixed_arms_hold_on_the_whole_front(arms):
    case = with_one_berth(sketch(["a1 T 1", "a2 T 50", "a3 T 90"], [("Alpha", 0, 9000), ("Bravo", 1, 9000)]))
    case = with_parcel(case, 0, fixed_arms=arms)
    for algorithm in ALGORITHMS:
        plans = pavp.solve(case, algorithm, generations=5).plans
        assert len(plans) > 1
        assert {each.arms for plan in plans for each in plan.operations if each.vessel == "Alpha"} == {arms}
    with pytest.raises(InputError, match="it has arms a1, but its fixed_arms are a2"):
        pavp.schedule(case, [Decision(0, ["a1"]), Decision(1)])


def test_a_call_alongside_is_free_of_rule_1_the_longest_wait_and_mooring():
    case = with_parcel(alongside_case(), ALPHA, dwt=9e5, under_way=False)
    case = with_parameters(replace(case, parcels=case.parcels[:1]), max_wait_h=0.0, count_waiting=False)
    plan = first_come_first_served(case)
    assert (plan.calls[0].moor_h, plan.operations[0].start_h, plan.time_h) == (0, 0, 2 + 4 + 1)


def test_a_node_that_is_no_line_otherwise_is_flushed():
    case = sketch(["a valve 0", "valve pipe 0", "pipe T 0"], [("Alpha", 0, 1000)])
    case = with_terminal(case, changeovers=(Changeover((), (), 3.0, 500.0),))
    case = with_node(case, "valve", last_cargo="tar", last_used_h=-1.0)
    for plan in every_plan(with_node(case, "pipe", last_cargo="oil")):
        assert (plan.operations[0].start_h, plan.cost_usd) == (2, 1000 + 50 + 500)


def test_last_cargoes_that_cannot_matter_add_no_lines():
    case = pavp.load_case("mixed-10")
    cargo = case.parcels[0].cargo
    used = with_terminal(case, nodes=tuple(replace(node, last_cargo=cargo) for node in case.terminal.nodes))
    lines = [shared_lines((Backlog(each).network,), False) for each in (case, used)]
    assert lines[0] == lines[1]


def test_what_is_under_way_goes_first_wherever_it_is_listed():
    plan = pavp.schedule(alongside_case(), [Decision(CHARLIE), Decision(BRAVO), Decision(ALPHA)])
    assert (plan.cost_usd, plan.time_h) == (3900, 42.5)


def test_an_order_that_misses_a_pin_is_named():
    with pytest.raises(
        NoFeasiblePlanError, match=r"Charlie.*only at hour 20.00, after its fixed_start at hour 6"
    ):
        pavp.schedule(alongside_case(), [Decision(ALPHA), Decision(BRAVO), Decision(CHARLIE)])


@pytest.mark.parametrize("now_h", [0, 2, 5.5, 7])
def test_a_replan_keeps_the_state(now_h):
    case = pavp.keep_started(alongside_case(), alongside_plan(), now_h)
    for plan in every_plan(case):
        assert (plan.cost_usd, plan.time_h) == (3900, 42.5)


def test_errors_say_what_to_change():
    case = alongside_case()
    for changed, message in [
        (with_terminal(case, outages=(Outage("line", -1, 2),)), "line is out from hour -1.*clear under_way"),
        (with_terminal(case, outages=(Outage("line", 3, 5),)), "line is out from hour 3.*clear under_way"),
        (with_terminal(case, outages=(Outage("a1", 0),)), "out for good.*clear under_way"),
        (with_node(case, "line", last_cargo="gasoline"), "line has to be flushed.*clear under_way"),
        (with_parcel(case, CHARLIE, fixed_start_h=1.5), "cannot be moored before hour 2"),
        (with_parcel(case, CHARLIE, fixed_arms=("a2",), dwt=9e5), "fits no berth"),
    ]:
        with pytest.raises(InputError, match=message):
            pavp.solve(changed, generations=1)
    with pytest.raises(NoFeasiblePlanError, match="outage of the berth's arms"):
        pavp.solve(with_terminal(case, outages=(Outage("J1", 4.5, 5.5),)), generations=1)


@pytest.mark.parametrize("seed", range(40))
def test_the_engine_calls_valid_what_the_checker_does(seed):
    case = servable_case(seed, has_all=seed % 2, replan=seed % 5 == 0, state=True)
    placer = Placer(Backlog(case))
    rng = Random(seed)
    for _ in range(8):
        decisions = random_decisions(case, rng)
        score = placer.score(decisions)
        schedule = placer.schedule(decisions)
        if schedule.violations().unrouted:
            continue
        plan = schedule.plan()
        assert (score.violation == 0) == (not pavp.check(case, plan))
        if score.violation == 0:
            assert (score.cost_usd, score.time_h) == pytest.approx((plan.cost_usd, plan.time_h))


@pytest.mark.parametrize("seed", range(30))
def test_a_planted_plan_is_made_again_from_its_decisions(seed):
    case, plan = planted(seed, calls=4, magnitudes=False, state=True)
    assert_same_plan(pavp.schedule(case, pavp.decisions(case, plan)), plan)


@pytest.mark.parametrize("seed", range(12))
def test_the_queue_serves_every_call_whatever_the_pins(seed):
    case, _ = planted(seed, calls=14, tightness=0, magnitudes=False, state=True)
    schedule = first_come_schedule(case)
    assert sorted(schedule.choices["rank_h"]) == list(range(len(case.parcels)))
    problem = PavpProblem(case)
    decoded = problem.schedule(problem.first_come_chromosome())
    for each in (schedule, decoded):
        assert any(each.violations()) == bool(pavp.check(case, each.plan()))


@pytest.mark.parametrize(("name", "now_h"), [("mesh", 84.8), ("santos", 644.6)])
def test_parcels_under_way_find_routes_that_the_heap_lacks(name, now_h):
    plan = read_plans(best_known_plans(name)).plans[0]
    assert first_come_first_served(pavp.advance(pavp.load_case(name), plan, now_h))


def test_the_waits_have_their_causes():
    case = with_node(with_parcel(alongside_case(), BRAVO, not_before_h=4.0), "a2", last_cargo="tar")
    waits = pavp.waits(case, first_come_first_served(case))
    hours = waits.groupby(["vessel", "kind"])["wait_h"].sum()
    assert (hours["Alpha", "past"], hours["Charlie", "pin"], hours["Bravo", "replan"]) == (10, 4, 2)
    assert "slack" not in set(waits["kind"])


@pytest.mark.parametrize("seed", range(15))
def test_a_plan_that_hurries_has_a_cause_for_every_wait(seed):
    case = servable_case(seed, has_all=seed % 2, replan=False, state=True)
    if plan := first_come_first_served(case):
        waits = explain(case, plan).waits
        assert sum(wait.duration_h for wait in waits) == pytest.approx(
            total(case, plan.operations, plan.calls).waiting_h, abs=0.01
        )
        assert all(wait.kind != "slack" for wait in waits)


def test_a_flush_after_a_last_cargo_is_named():
    case = with_terminal(sketch(["a T 0"], [("Alpha", 0, 1000)]), changeovers=(Changeover((), (), 3.0, 0.0),))
    case = with_node(case, "a", last_cargo="tar", last_used_h=1.0)
    plan = first_come_first_served(case)
    assert [(wait.cause, wait.duration_h) for wait in explain(case, plan).waits] == [
        ("the end of the last use of a", 1),
        ("the flush of a after its last cargo", 3),
    ]
    assert pavp.valve_lineup(case, plan)["warning"][0] == "3 h after the last cargo (tar)"


@pytest.mark.parametrize("seed", range(10))
def test_the_annealer_meets_planted_pins(seed):
    case, _ = planted(seed, calls=8, tightness=0, magnitudes=False, state=True)
    assert pavp.solve(case, objective="total", evaluations=30_000).plans


@pytest.mark.parametrize("seed", range(20))
def test_the_annealer_matches_the_exhaustive_search(seed):
    case = random_case(seed, most_parcels=3, most_choices=200, state=True)
    best = least_total(case)
    if best is None:
        return
    assert not service_faults(case)
    found = pavp.solve(case, objective="total", evaluations=20_000).plan(1)
    assert total_usd(case, found, None) <= total_usd(case, best, None) + 0.01
