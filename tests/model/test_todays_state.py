"""Today's state and pins refuse what cannot be true, and clocks compare."""

from dataclasses import replace
from datetime import datetime
from math import inf, nan

import pytest

from pavp import InputError
from pavp.model import Node, Tank
from pavp.model.clock import Clock
from tests.builders import tiny, with_parcel
from tests.state_cases import ALPHA, BRAVO, CHARLIE, alongside_case

CASE = alongside_case()


@pytest.mark.parametrize(
    ("row", "changes", "message"),
    [
        (ALPHA, {"alongside_berth": "J9"}, "berth J9, which the terminal does not have"),
        (ALPHA, {"alongside_berth": ""}, "needs an alongside_berth"),
        (ALPHA, {"arrival_h": 2}, "arrives only at hour 2"),
        (ALPHA, {"fixed_start_h": 3}, "under way at hour 0, but fixed_start is hour 3"),
        (ALPHA, {"not_before_h": 3}, "under way at hour 0, but not_before is hour 3"),
        (ALPHA, {"fixed_arms": ["a2"]}, "but the call is alongside at J1"),
        (ALPHA, {"under_way": "yes"}, "True or False"),
        (BRAVO, {"alongside_berth": "J1"}, "are both alongside at berth J1"),
        (BRAVO, {"vessel": "Alpha", "alongside_berth": "J2"}, "is an earlier call of that vessel"),
        (BRAVO, {"vessel": "Alpha", "arrival_h": -10, "alongside_berth": "J2"}, "another parcel of its call"),
        (BRAVO, {"vessel": "Alpha", "arrival_h": -10, "under_way": True}, "parcel 2 of a call that pumps 1"),
        (BRAVO, {"vessel": "Charlie", "arrival_h": 1, "fixed_start_h": 9}, "start in the order listed"),
        (BRAVO, {"fixed_start_h": -1}, "which is past"),
        (BRAVO, {"fixed_arms": ["line"]}, "which is no arm"),
        (BRAVO, {"fixed_arms": ["a1", "a1"]}, "an arm twice"),
        (BRAVO, {"fixed_arms": ["a1", "a2"]}, "fixed arm a1 is at J1"),
        (BRAVO, {"fixed_arms": ["a1"], "berths": ["J2"]}, "does not list its berth"),
        (BRAVO, {"fixed_arms": "a1"}, "a list of names"),
        (BRAVO, {"not_before_h": 9, "deadline_h": 9}, "its deadline is hour 9"),
        (BRAVO, {"not_before_h": inf}, "a number of hours"),
        (CHARLIE, {"fixed_start_h": 0.5}, "before its arrival"),
        (CHARLIE, {"fixed_start_h": nan}, "a finite number"),
        (CHARLIE, {"not_before_h": 7}, "but not_before is hour 7"),
        (CHARLIE, {"deadline_h": 6}, "its deadline is hour 6"),
        (CHARLIE, {"preparation_h": -1}, "zero or more"),
    ],
)
def test_a_contradiction_is_refused(row, changes, message):
    with pytest.raises(InputError, match=message):
        with_parcel(CASE, row, **changes)


def test_the_terminals_state_is_checked():
    with pytest.raises(InputError, match="counts only with a last_cargo"):
        Node("n", "junction", last_used_h=-2)
    with pytest.raises(InputError, match="settling_until_h is inf"):
        Tank("T", 100, "oil", settling_until_h=inf)


def test_one_row_puts_the_whole_call_alongside():
    case = with_parcel(CASE, BRAVO, vessel="Alpha", arrival_h=-10)
    assert [parcel.alongside_berth for parcel in case.parcels] == ["J1", "J1", ""]
    assert [call.alongside_berth for call in case.calls] == ["J1", ""]


def test_only_a_case_that_gives_state_has_its_features():
    assert len(CASE.state_features) == 6 and set(CASE.state_features) < set(CASE.features)
    assert tiny("load").state_features == ()


def test_clocks_compare_after_several_advances():
    monday = replace(CASE, clock_offset_h=5).clock
    wednesday = monday.advanced(24).advanced(26.5)
    assert wednesday == Clock(None, 55.5)
    assert (wednesday.hours_since(monday), monday.hours_since(wednesday)) == (50.5, -50.5)


def test_dates_decide_where_both_clocks_have_one():
    monday = Clock(datetime.fromisoformat("2025-03-10T08:00-03:00"))
    assert monday.advanced(24) == Clock(datetime.fromisoformat("2025-03-11T08:00-03:00"), 24)
    assert Clock(datetime.fromisoformat("2025-03-11T08:00Z"), 99).hours_since(monday) == 21
    assert Clock(datetime.fromisoformat("2025-03-11T08:00")).hours_since(monday) == 24
