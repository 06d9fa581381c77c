"""A line-up that does not fit as a whole."""

import json
from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook

import pavp
from pavp.model import Tank
from tests.builders import sketch, with_parcel


def overbooked():
    """Either Large meets its deadline, or the three small ships meet theirs."""
    case = sketch(["a T 0"], [("Large", 0, 10_000), ("S1", 1, 1000), ("S2", 4, 1000), ("S3", 7, 1000)])
    for row, deadline_h in enumerate((12, 4, 7, 10)):
        case = with_parcel(case, row, deadline_h=deadline_h)
    return case


def vessels(solution):
    return [each.vessel for each in solution.left_out]


def test_the_error_says_which_calls_to_leave_out():
    with pytest.raises(
        pavp.NoFeasiblePlanError, match="leave out 1 call: Large, arriving at hour 0"
    ) as caught:
        pavp.solve(overbooked(), generations=20)
    assert vessels(caught.value) == ["Large"]


@pytest.mark.parametrize("algorithm", ["anneal", "iniida"])
def test_as_few_calls_as_possible_are_left_out(algorithm):
    solution = pavp.solve(overbooked(), algorithm, partial=True, generations=20)
    assert vessels(solution) == ["Large"]
    assert "after its deadline" in solution.left_out[0].reason
    assert [call.vessel for call in solution.case.calls] == ["S1", "S2", "S3"]


def test_a_call_alongside_is_never_left_out():
    case = with_parcel(overbooked(), 0, alongside_berth="B-a")
    assert vessels(pavp.solve(case, partial=True, generations=20)) == ["S1", "S2", "S3"]
    with pytest.raises(pavp.NoFeasiblePlanError, match="those are never left out"):
        pavp.solve(with_parcel(case, 0, deadline_h=5), partial=True, generations=20)


def test_a_line_up_that_fits_is_planned_as_without_partial():
    case = pavp.load_case("small-10")
    assert pavp.solve(case, partial=True, generations=20) == pavp.solve(case, generations=20)


def test_one_large_parcel_gives_way_where_the_room_runs_out():
    parcels = [("Large", 0, 8000), ("S1", 20, 3000), ("S2", 40, 3000), ("S3", 60, 3000), ("Huge", 80, 1000)]
    case = with_parcel(sketch(["a T 0"], parcels, [Tank("T", 10_000, "oil")]), 4, dwt=3e5)
    with pytest.raises(pavp.InputError):
        pavp.solve(case, generations=20)
    solution = pavp.solve(case, partial=True, generations=20)
    assert vessels(solution) == ["Large", "Huge"]
    assert solution.left_out[1].reason.startswith("300,000 dwt fits no berth")


def test_a_new_call_gives_way_to_one_of_the_previous_plan():
    case = sketch(["a T 0"], [("Promised", 0, 5000), ("New", 0, 1000)])
    case = with_parcel(with_parcel(case, 0, deadline_h=7), 1, deadline_h=7)
    yesterday = pavp.solve(replace(case, parcels=case.parcels[:1]), generations=5)
    assert vessels(pavp.solve(case, previous=yesterday, partial=True, generations=20)) == ["New"]


@pytest.mark.slow
def test_every_output_names_what_is_left_out(tmp_path):
    solution = pavp.solve(overbooked(), partial=True, generations=20)
    pavp.save(solution, tmp_path)
    assert pavp.read_solution(tmp_path) == solution
    [entry] = json.loads((tmp_path / "plans.json").read_text())["left_out"]
    assert entry == {"vessel": "Large", "arrival_h": 0, "reason": solution.left_out[0].reason}
    assert CalamineWorkbook.from_path(tmp_path / "plans.xlsx").sheet_names[0] == "Left out"
    assert "<li>Large, arriving at hour 0.00." in (tmp_path / "report.html").read_text("utf-8")
    for name in ("front.csv", "schedule.csv"):
        assert (tmp_path / name).read_text().splitlines()[1].endswith(",Large")
