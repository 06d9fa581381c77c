"""Keeping what has started, and saying what has changed."""

from dataclasses import replace
from math import inf

import pytest

from pavp.errors import InputError
from pavp.model import Case, Outage, Stay
from pavp.planning.changes import plan_changes, terminal_changes
from pavp.planning.replan import keep_started, match_calls
from tests.planning_cases import N_T1, N_T2, S_T2, S_T3, parcel, planned, terminal, whole_terminal

A, B, C = parcel("A", 0, 10), parcel("B", 2, 5), parcel("C", 20, 5)
CASE, PLAN = planned((A, 0, N_T1), (B, 10, N_T2), (C, 20, S_T3))


@pytest.mark.parametrize(("now_h", "count"), [(0, 0), (5, 1), (10, 1), (10.01, 2), (99, 3)])
def test_operations_that_started_before_now_are_kept_exactly(now_h, count):
    case = keep_started(CASE, PLAN, now_h)
    assert (case.kept, case.now_h) == (PLAN.operations[:count], now_h)


def test_a_vessel_is_matched_by_name_though_its_arrival_moved():
    case = keep_started(replace(CASE, parcels=(A, parcel("b", 6, 5), C)), PLAN, 12)
    assert case.kept[1] == replace(PLAN.operations[1], vessel="b", arrival_h=6)


@pytest.mark.parametrize(
    ("arrivals_h", "expected"),
    [
        ((60, 160), {0: 60, 100: 160}),  # both late: the nearest alone would pair 100 with 60
        ((95,), {100: 95}),
        ((0, 40, 104), {0: 0, 100: 104}),
    ],
)
def test_repeated_calls_are_matched_in_order(arrivals_h, expected):
    _, plan = planned((parcel("A", 0, 1), 0, N_T1), (parcel("A", 100, 1), 100, N_T1))
    case = Case(terminal(), tuple(parcel("A", hour, 1) for hour in arrivals_h))
    assert {old_h: call.arrival_h for (_, old_h), call in match_calls(plan, case).items()} == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parcels": (B, C)}, r"A \(oil\) started at hour 0.00, but its call is not in the line-up"),
        ({"parcels": (A, parcel("B", 11, 5), C)}, "B starts 1.00 h before it arrives"),
        ({"parcels": (parcel("A", 0, 12), B, C)}, r"A \(oil\): the tanks receive 10,000.00 m³ of 12,000"),
        ({"terminal": terminal(outages=(Outage("v2", 13, 30),))}, r"B \(oil\) holds v2 in its outage"),
        ({"parcels": (replace(B, cargo="jet"), A, B)}, r"B \(oil\) has started, but the line-up lists"),
        ({"parcels": (A, replace(A, cargo="jet"), B)}, "A and B both hold North at hour 10.00"),
    ],
)
def test_a_contradicted_operation_is_named(change, message):
    with pytest.raises(InputError, match=message):
        keep_started(replace(CASE, **change), PLAN, 12)


def test_changes_are_listed_for_the_parcels_that_have_any():
    case, plan = planned((A, 0, N_T1), (parcel("B", 14, 5), 14, S_T2), (parcel("D", 30, 1), 30, N_T1))
    assert plan_changes(PLAN, case, plan) == [
        "C (oil): no longer in the line-up",
        "B (oil): arrives 12.00 h later, at hour 14.00; starts 4.00 h later, at hour 14.00; "
        "berth South, was North",
        "D (oil): new, starts at hour 30.00 at berth North",
    ]
    assert plan_changes(PLAN, CASE, PLAN) == []


def test_new_and_lifted_outages_are_listed():
    old = replace(CASE, terminal=terminal(outages=(Outage("v1", 50, 60),)))
    new = replace(CASE, terminal=terminal(outages=(Outage("South", 70),)))
    assert terminal_changes(old, new) == [
        "new outage: South from hour 70.00 for good",
        "outage lifted: v1 from hour 50.00 to hour 60.00",
    ]


WHOLE = whole_terminal()


@pytest.mark.parametrize(
    ("now_h", "kept", "stays"),
    [
        (4, 0, []),
        (5, 0, [Stay("Tanker", 0, 4, inf, "Jetty")]),  # mooring, with nothing pumped yet
        (19, 3, [Stay("Tanker", 0, 4, inf, "Jetty"), Stay("Train", 8, 15, 18, "Siding")]),
        (20.5, 3, [Stay("Tanker", 0, 4, 21, "Jetty"), Stay("Train", 8, 15, 18, "Siding")]),
    ],
)
def test_a_ship_that_is_alongside_stays_until_it_has_begun_to_leave(now_h, kept, stays):
    case = keep_started(WHOLE.case, WHOLE.plan(1), now_h)
    assert (len(case.kept), list(case.kept_stays)) == (kept, stays)


def test_a_plan_without_stays_gets_them_when_the_case_comes_to_need_them():
    case = keep_started(replace(CASE, parcels=(A, B, replace(C, laytime_h=6.0))), PLAN, 12)
    assert case.kept_stays == (Stay("A", 0, 0, 10, "North"), Stay("B", 2, 10, inf, "North"))


OIL, JET, TRAIN = WHOLE.case.parcels


@pytest.mark.parametrize(
    ("parcels", "now_h", "message"),
    [
        ((TRAIN,), 5, "Tanker moored at hour 4.00, but its call is not in the line-up"),
        ((replace(OIL, draught_m=12.0), JET, TRAIN), 5, "Tanker moors at hour 4.00 with 12.00 m of water"),
        ((OIL, replace(JET, berths=("Siding",)), TRAIN), 5, "Tanker lies at berth Jetty, which"),
        ((OIL, JET, replace(JET, direction="load"), TRAIN), 22, "Tanker has left berth Jetty, but"),
    ],
)
def test_a_contradicted_stay_is_named(parcels, now_h, message):
    with pytest.raises(InputError, match=message):
        keep_started(replace(WHOLE.case, parcels=parcels), WHOLE.plan(1), now_h)


def test_a_later_sailing_is_a_change_though_the_pumping_is_the_same():
    plan = WHOLE.plan(1)
    later = replace(plan, calls=(replace(plan.calls[0], sail_h=23.0), plan.calls[1]))
    assert plan_changes(plan, WHOLE.case, later)[0] == "Tanker (oil): sails 2.00 h later, at hour 23.00"
