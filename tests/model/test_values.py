"""A case made in Python refuses bad values, takes NumPy's, and shows itself briefly."""

from dataclasses import fields, replace
from math import inf, nan

import numpy as np
import pytest

from pavp import InputError, Solution, load_case, read_solution
from pavp.io.cases.packaged import PACKAGED_NAMES
from pavp.io.results.plans_json import write_solution
from pavp.model import (
    Berth,
    Case,
    Changeover,
    Node,
    Outage,
    Parameters,
    Parcel,
    Pipe,
    Tank,
    Terminal,
    TidePoint,
)
from pavp.solution import RunRecord
from tests.builders import tiny, with_parcel, with_terminal
from tests.exhaustive import exact_front

PARCEL = Parcel("Alpha", 0, 5e4, "oil", 3000, 1000)
BERTH, ARM, PIPE, TANK = Berth("B"), Node("arm", "arm", "B"), Pipe("arm", "T", 10), Tank("T", 9000, "oil")
TERMINAL = Terminal([BERTH], [ARM], [PIPE], [TANK], parameters=Parameters(require_instruments=False))
CASE = Case(TERMINAL, [PARCEL])
OUTAGE = Outage("B", 5, 10)
VALUES = (PARCEL, BERTH, ARM, PIPE, TANK, OUTAGE, TidePoint(0, 1), Changeover(), Parameters(), TERMINAL, CASE)
SIGNED = {"arrival_h", "deadline_h", "start_h", "time_h", "height_m", "now_h"}
SIGNED |= {"fixed_start_h", "not_before_h", "settling_until_h", "last_used_h", "clock_offset_h"}


@pytest.mark.parametrize("value", VALUES, ids=lambda value: type(value).__name__)
def test_no_field_takes_nonsense(value):
    for name in {field.name for field in fields(value)} - {"source"}:
        is_number = type(getattr(value, name)) in (int, float)
        for wrong in (nan, object(), [0], *(["12", True] if is_number else []), *[-1000][name in SIGNED :]):
            with pytest.raises(InputError, match=f"{name} is"):
                replace(value, **{name: wrong})


@pytest.mark.parametrize(
    ("value", "changes", "message"),
    [
        (
            PARCEL,
            {"pump_m3h": -1000},
            r"Alpha \(oil\): pump_m3h is -1000; it must be a finite number above zero",
        ),
        (PARCEL, {"volume_m3": 0, "arrival_h": inf}, "arrival_h is inf.*\n.*volume_m3 is 0"),
        (PARCEL, {"pump_efficiency": 80}, "at most 1"),
        (PARCEL, {"berths": "North"}, "a list of names"),
        (PARCEL, {"direction": "export"}, "one of discharge, load"),
        (PARCEL, {"parallel": 1.5}, "a whole number"),
        (PARCEL, {"dwt": 0}, "a ship needs a dwt"),
        (ARM, {"kind": "valve"}, "Node arm: kind is 'valve'; it must be one of arm, junction"),
        (ARM, {"berth": ""}, "an arm needs a berth"),
        (ARM, {"power_kw": 5}, "only for a pump"),
        (PIPE, {"target": "arm"}, "ends where it starts"),
        (TANK, {"level_m3": 9001}, "Tank T: level_m3 is 9,001, above its capacity of 9,000"),
        (OUTAGE, {"end_h": 5}, "not after its start"),
        (OUTAGE, {"every_h": 5}, "the outage lasts 5 h"),
        (Parameters(), {"valve_usd": {"valve": 3}}, "keys are among"),
        (Parameters(), {"count_waiting": "no"}, "True or False"),
        (TERMINAL, {"tanks": [TANK, Tank("B", 1, "oil")]}, "2 things are called B"),
        (TERMINAL, {"berths": [Berth("C")]}, "arm arm is at B, which is no berth"),
        (TERMINAL, {"pipes": [Pipe("arm", "t", 1)]}, "joins t, which is no node or tank"),
        (TERMINAL, {"pipes": [PIPE, Pipe("T", "arm", 1, two_way=True)]}, "2 pipes run from arm to T"),
        (TERMINAL, {"outages": [Outage("b", 1)]}, "outage is of b"),
        (TERMINAL, {"outages": [Outage("T", 1, stops="mooring")]}, "T, which is no berth"),
        (TERMINAL, {"tides": [TidePoint(2, 0), TidePoint(1, 0)]}, "hour 1 is listed after"),
        (CASE, {"parcels": []}, "line-up is empty"),
        (CASE, {"parcels": [replace(PARCEL, berths=["B", "C"])]}, "lists berth C"),
        (CASE, {"parcels": [replace(PARCEL, tanks=["U"])]}, "lists tank U"),
        (CASE, {"parcels": [PARCEL, replace(PARCEL, mode="rail")]}, "another parcel of its call has ship"),
    ],
)
def test_a_mistake_is_named(value, changes, message):
    with pytest.raises(InputError, match=message):
        replace(value, **changes)


def test_values_are_checked_again_after_a_file_was_refused(tmp_path):
    with pytest.raises(InputError):
        load_case(tmp_path, tmp_path / "vessels.csv")
    with pytest.raises(InputError):
        replace(PARCEL, pump_m3h=0)


@pytest.mark.parametrize("name", sorted(set(PACKAGED_NAMES) - {"mixed-420", "hub-400"}))
def test_what_the_readers_accept_the_model_accepts(name):
    case = load_case(name)
    terminal = replace(case.terminal, pipes=map(replace, case.terminal.pipes))
    assert replace(case, terminal=terminal, parcels=map(replace, case.parcels)) == case


def solution_of(case, seed=1):
    return Solution(case, tuple(exact_front(case)), RunRecord("exhaustive", seed, None, None, 0, 0.0))


def test_numpy_values_are_stored_as_plain_ones(tmp_path):
    case = with_parcel(
        CASE, 0, volume_m3=np.int64(3000), dwt=np.float32(5e4), parallel=np.int8(1), berths=np.array(["B"])
    )
    case = with_terminal(
        case, parameters=Parameters(require_instruments=np.False_, preparation_h=np.int32(2))
    )
    assert repr(case.parcels) == repr(with_parcel(CASE, 0, berths=("B",)).parcels)
    solution = solution_of(case, seed=np.int64(4))
    write_solution(
        solution, tmp_path / "plans.json", recommended=np.int64(1), demurrage_usd_per_day=np.int64(9)
    )
    assert read_solution(tmp_path) == solution
    assert solution.plan(np.int64(1)) == solution.plans[0]
    with pytest.raises(InputError, match=r"no plan 1\.5"):
        solution.plan(1.5)


def test_reprs_are_short():
    solution = solution_of(replace(tiny("one-vessel"), name="one"))
    assert repr(solution.case) == "<Case one: 1 parcel in 1 call; 1 berth, 1 tank>"
    assert repr(solution.plan(1)) == "<Plan: 16,406.06 USD, 22.03 h, 1 operation>"
    assert repr(solution) == (
        "<Solution of one by exhaustive, seed 1: 2 plans, 16,406 to 18,059 USD, 22.0 to 12.6 h>"
    )
    assert repr(TERMINAL) == "<Terminal: 1 berth, 1 node, 1 pipe, 1 tank>"


def test_html_is_short_and_keeps_names_as_text():
    page = load_case("mixed-42")._repr_html_()
    assert page.count("<tr>") == 1 + 20 and page.endswith("<p>and 22 more</p>")
    solution = solution_of(replace(with_parcel(CASE, 0, vessel="<i>"), name="<i>"))
    for value in (solution, solution.case, solution.plan(1)):
        assert "<i>" not in value._repr_html_() and "&lt;i&gt;" in value._repr_html_()
