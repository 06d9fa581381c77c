"""A wait is put down to what really holds the call back, and the plan says what it turns away."""

from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pavp
from pavp.cli.plan_view import print_bottleneck
from pavp.model import Outage, Tank
from pavp.model.pricing import plan_visits
from pavp.planning.tables import plan_sheets, schedule_rows
from pavp.report.data import page_data
from pavp.scheduling.explanation import explain
from pavp.scheduling.explanation.levels import level_at
from pavp.solution import Solution
from pavp.solving import first_come_first_served
from tests.builders import sketch
from tests.planning_cases import (
    N_T1,
    N_T2,
    RUN,
    S_T2,
    S_T3,
    TANKS,
    parcel,
    planned,
    terminal,
    three_plans,
    whole_terminal,
)
from tests.scheduling.test_engine import any_case

ROUNDING_H = 0.005


def waits(case, plan):
    return [(w.vessel, round(w.start_h, 1), round(w.end_h, 1), w.cause) for w in explain(case, plan).waits]


def slow_feed(ships=2):
    """Ships that each load 10,000 m³ in 7 h, from an empty tank that is fed 100 m³ an hour."""
    names = [f"S{number + 1}" for number in range(ships)]
    tank = Tank("T", 50_000, "oil", feed_m3h=100)
    case = sketch(["T a 0"], [(name, 0, 10_000) for name in names], [tank])
    loads = tuple(replace(each, direction="load", pump_m3h=2000.0) for each in case.parcels)
    case = replace(case, parcels=loads)
    return case, first_come_first_served(case)


def test_an_empty_berth_is_not_blamed_for_a_slow_feed():
    assert waits(*slow_feed(3)) == [
        ("S1", 0, 100, "cargo in T"),
        ("S2", 0, 100, "cargo in T, behind S1"),
        ("S2", 100, 107, "berth B-a, held by S1"),
        ("S2", 107, 207, "cargo in T"),
        ("S3", 0, 100, "cargo in T, behind S1"),
        ("S3", 100, 107, "berth B-a, held by S1"),
        ("S3", 107, 207, "cargo in T, behind S2"),
        ("S3", 207, 214, "berth B-a, held by S2"),
        ("S3", 214, 314, "cargo in T"),
    ]


def test_the_summary_the_workbook_the_report_and_python_agree(capsys):
    case, plan = slow_feed()
    solution = Solution(case, (plan,), RUN)
    sentence = "Vessels wait 300.0 h for cargo to come, 7.0 h for berths."
    print_bottleneck(case, plan)
    assert sentence in capsys.readouterr().out.splitlines()
    assert page_data(solution, 1, None)["plans"][0]["waiting"] == sentence
    hours = pytest.approx({"cargo": 300, "berth": 7})
    sheets = plan_sheets(solution, 1, None)
    assert {row["kind"]: row["wait_h"] for row in sheets["Causes"]} == hours
    assert sheets["Use"][0]["waited_h"] == pytest.approx(7)
    assert pavp.waits(case, plan).groupby("kind").wait_h.sum().to_dict() == hours


def test_a_cause_passes_down_a_chain_of_berths_and_lines():
    plant = terminal(outages=(Outage("v1", 0, 20),))
    rows = (parcel("A", 0, 10), 20, N_T1), (parcel("B", 1, 5), 30, S_T2), (parcel("C", 2, 1), 35, S_T3)
    assert waits(*planned(*rows, plant=plant))[3:] == [
        ("C", 2, 20, "the outage of v1, behind B"),
        ("C", 20, 30, "line trunk, held by A, behind B"),
        ("C", 30, 35, "berth South, held by B"),
    ]


def test_a_call_that_lies_idle_at_the_berth_passes_its_cause_on():
    plant = terminal(outages=(Outage("v2", 0, 8),))
    rows = (parcel("A", 0, 2), 0, N_T1), (parcel("A", 0, 2), 8, N_T2), (parcel("B", 1, 1), 10, N_T1)
    assert waits(*planned(*rows, plant=plant))[1:] == [
        ("B", 1, 2, "berth North, held by A"),
        ("B", 2, 8, "the outage of v2, behind A"),
        ("B", 8, 10, "berth North, held by A"),
    ]


def test_a_vessels_second_call_has_the_cause_of_its_first():
    plant = terminal(outages=(Outage("v1", 0, 8),))
    rows = (parcel("A", 0, 2), 8, N_T1), (parcel("A", 1, 2), 10, S_T3)
    assert waits(*planned(*rows, plant=plant))[1:] == [
        ("A", 1, 8, "the outage of v1, behind its earlier call"),
        ("A", 8, 10, "the end of its earlier call"),
    ]


def test_a_line_that_is_kept_free_for_another_call_is_not_blamed():
    rows = (parcel("A", 3, 2), 3, S_T3), (parcel("A", 3, 4), 5, S_T2), (parcel("B", 0, 1), 9, N_T1)
    assert waits(*planned(*rows)) == [
        ("B", 0, 3, "the arrival of A, which goes first"),
        ("B", 3, 5, "A to be ready, as it goes first"),
        ("B", 5, 9, "line trunk, held by A"),
    ]


def test_the_order_is_not_blamed_while_the_call_has_no_room_anyway():
    # T1 is full, and has room for B's 2,000 m³ from hour 4.
    plant = terminal(tanks=(Tank("T1", 9000.0, "oil", level_m3=9000.0, drain_m3h=500.0), *TANKS[1:]))
    rows = (parcel("A", 6, 2), 6, N_T2), (parcel("B", 0, 2), 8, N_T1)
    assert waits(*planned(*rows, plant=plant)) == [
        ("B", 0, 4, "room in T1"),
        ("B", 4, 6, "the arrival of A, which goes first"),
        ("B", 6, 8, "berth North, held by A"),
    ]


def test_an_outage_that_only_a_delay_runs_into_is_not_blamed_for_that_delay():
    plant = terminal(outages=(Outage("South", 11, 14),))
    rows = (parcel("A", 0, 10), 0, N_T1), (parcel("B", 0, 2), 14, S_T2)
    assert waits(*planned(*rows, plant=plant)) == [
        ("B", 0, 10, "line trunk, held by A"),
        ("B", 10, 14, "the outage of berth South"),
    ]


def covers(spans, wait):
    """Whether these (from, to) pairs leave no part of a wait out."""
    hour = wait.start_h
    for from_h, to_h in sorted(spans):
        if from_h <= hour + ROUNDING_H:
            hour = max(hour, to_h)
    return hour >= wait.end_h - ROUNDING_H


def assert_true_causes(case, plan):
    visits = plan_visits(case, plan)
    found = explain(case, plan).waits
    for wait in found:
        if wait.kind == "berth":
            stays = [visit.stay for visit in visits if visit.berth.name in wait.assets]
            assert covers([(stay.moor_h, stay.sail_h) for stay in stays], wait), wait
        if wait.kind in ("line", "tank"):
            users = [each for each in plan.operations if each.nodes >= set(wait.assets)]
            assert wait.assets and covers([(each.start_h, each.end_h) for each in users], wait), wait
        if wait.behind:
            ahead = [each for each in found if each.vessel == wait.behind and each is not wait]
            alike = [each for each in ahead if (each.kind, each.assets) == (wait.kind, wait.assets)]
            assert covers([(each.start_h, each.end_h) for each in alike], wait), wait
    for visit in visits:
        own = [wait for wait in found if wait.parcel in visit.call.parcels]
        assert all(early.end_h <= late.start_h + ROUNDING_H for early, late in pairwise(own))
        hours = [
            sum(wait.duration_h for wait in own if wait.parcel == row and not wait.is_to_sail)
            for row in visit.call.parcels
        ]
        hours.append(sum(wait.duration_h for wait in own if wait.is_to_sail))
        assert hours == pytest.approx(visit.waits_h, abs=ROUNDING_H)


def assert_stock_balances(case, plan):
    """What flowed by itself, in less out, is the change in level that the operations do not account for."""
    lost = pavp.turned_away(case, plan)
    flowed_m3 = (lost.wanted_m3 - lost.lost_m3) * lost.flow.map({"feed": 1, "drain": -1})
    end_h = max(visit.stay.sail_h for visit in plan_visits(case, plan))
    levels = explain(case, plan).levels
    for tank in case.terminal.tanks:
        pumped_m3 = sum(
            each.tanks.get(tank.name, 0) * (-1 if each.is_load else 1) for each in plan.operations
        )
        change_m3 = level_at(levels[tank.name], end_h) - tank.level_m3
        assert flowed_m3[lost.tank == tank.name].sum() == pytest.approx(change_m3 - pumped_m3, abs=0.5)


@pytest.mark.filterwarnings("ignore:Planned movements")
@settings(max_examples=40)
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_nothing_free_is_blamed_and_the_causes_add_up(seed, is_whole_terminal, replan):
    case = any_case(seed, is_whole_terminal, replan)
    try:
        plans = pavp.solve(case, evaluations=300, plans=3, threads=1).plans
    except pavp.NoFeasiblePlanError:
        return
    for plan in plans:
        assert_true_causes(case, plan)
    assert_stock_balances(case, plans[0])


def turned_away(tank, start_h):
    """A receipt of 2,000 m³ into T1 that takes 2 h, in a plan that ends at hour 40."""
    rows = (parcel("A", start_h, 2), start_h, N_T1), (parcel("Last", 39, 1), 39, S_T3)
    lost = pavp.turned_away(*planned(*rows, plant=terminal(tanks=(tank, *TANKS[1:]))))
    return lost[["flow", "lost_m3", "lost_h", "busy_h", "settling_h", "full_h", "empty_h"]].values.tolist()


def test_a_drain_is_lost_while_its_tank_is_empty_busy_or_settling():
    # It is empty from hour 5 to 10, busy to 12, settling to 15, and empty again from 25.
    tank = Tank("T1", 9000.0, "oil", level_m3=1000.0, drain_m3h=200.0, settle_h=3.0)
    assert turned_away(tank, 10) == [["drain", 25 * 200, 25, 2, 3, 0, 20]]


def test_a_full_tank_still_takes_as_much_feed_as_it_drains():
    # It gains 200 m³ an hour after the receipt, and so is full from hour 12.
    tank = Tank("T1", 4000.0, "oil", feed_m3h=300.0, drain_m3h=100.0)
    assert turned_away(tank, 0) == [
        ["feed", 2 * 300 + 28 * 200, 30, 2, 0, 28, 0],
        ["drain", 200, 2, 2, 0, 0, 0],
    ]


@pytest.mark.parametrize(
    ("capacity_m3", "lines"),
    [
        (90_000.0, []),
        (
            3000.0,
            ["Feed turned away in the plan's 40 h: 2,000 m³ (50%). T1: 2,000 m³ in 20.0 h, mostly full."],
        ),
    ],
)
def test_the_summary_speaks_of_a_loss_only_if_it_is_more_than_a_little(capsys, capacity_m3, lines):
    plant = terminal(tanks=(Tank("T1", capacity_m3, "oil", feed_m3h=100.0), *TANKS[1:]))
    print_bottleneck(*planned((parcel("A", 0, 1), 0, N_T1), (parcel("B", 39, 1), 39, S_T3), plant=plant))
    assert capsys.readouterr().out.splitlines()[2:] == lines


@pytest.mark.parametrize("hour_zero", [None, datetime(2025, 3, 1)])
def test_the_public_tables_are_the_workbooks(hour_zero):
    solution = whole_terminal()
    solution = replace(solution, case=replace(solution.case, hour_zero=hour_zero))
    sheets = plan_sheets(solution, 1, None)
    for function, name in (pavp.waits, "Waits"), (pavp.valve_lineup, "Valves"):
        frame = function(solution.case, solution.plan(1))
        assert list(frame.columns) == list(sheets[name][0])
        assert list(frame.vessel) == [row["vessel"] for row in sheets[name]]


def test_the_schedule_holds_every_hour_of_waiting():
    rows = schedule_rows(whole_terminal(), 1)
    assert [(row["wait_h"], row["wait_to_sail_h"]) for row in rows] == [(4, 0), (0, 8), (7, 0)]


def test_a_table_with_no_rows_keeps_its_columns():
    solution = three_plans()
    assert pavp.waits(solution.case, solution.plan(1)).wait_h.sum() == 0
    assert pavp.turned_away(solution.case, solution.plan(1)).lost_m3.sum() == 0


def test_the_line_up_of_one_vessel():
    solution = whole_terminal()
    steps = pavp.valve_lineup(solution.case, solution.plan(1), "train").dropna(subset="step")
    assert steps[["step", "node"]].values.tolist() == [[1, "vj"], [2, "vr"], [3, "pump"]]
    with pytest.raises(pavp.InputError, match=r"no vessel Trian\. Did you mean Train"):
        pavp.valve_lineup(solution.case, solution.plan(1), "Trian")


@pytest.mark.parametrize("name", ["waits", "valve_lineup", "turned_away"])
def test_a_plan_of_another_case_is_refused(name):
    solution = three_plans()
    with pytest.raises(pavp.InputError, match="no valid plan of the case"):
        getattr(pavp, name)(solution.case, whole_terminal().plan(1))
    with pytest.raises(pavp.InputError, match=r"such as solution\.plan\(1\), not a Solution"):
        getattr(pavp, name)(solution.case, solution)
