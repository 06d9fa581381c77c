"""Schedules from files: pavp's own, as written and as edited, and planners' sheets."""

import csv
from dataclasses import replace
from datetime import datetime

import pytest
from typer.testing import CliRunner

import pavp
from pavp.cli import app
from pavp.io.cases.case_writer import write_case
from pavp.io.cases.packaged import case_paths
from pavp.io.results.plan_tables import write_csv
from pavp.io.results.plan_workbook import write_workbook
from pavp.io.results.plans_json import read_plans, write_solution
from pavp.model import Berth, Tank
from pavp.model.left_out import LeftOut
from pavp.planning.tables import left_out_rows, schedule_rows
from pavp.solution import RunRecord, Solution
from tests.builders import sketch, with_parcel, with_terminal

SHAPES = ["exchange", "export", "full-tanks", "hub", "mesh", "parcels", "santos"]


def three_ships():
    """Each takes 3 h. Either berth reaches either tank."""
    pipes = ["a1 T1 0", "a1 T2 0", "a2 T1 0", "a2 T2 0"]
    return sketch(pipes, [("Alpha", 0, 1000), ("Bravo", 1, 1000), ("Charlie", 2, 1000)])


def retimed(case, tmp_path, text, **options):
    (tmp_path / "sheet.csv").write_text(text)
    return pavp.retime_schedule(case, tmp_path / "sheet.csv", **options)


def outline(result):
    return [(each.vessel, each.berth, each.start_h) for each in result.solution.plan(1).operations]


def as_solution(case, plan):
    return Solution(case, (plan,), RunRecord("hand", 1, None, None, 0, 0.0))


def own_rows(case):
    decisions = [pavp.Decision(row, ["a1"], ["T1"]) for row in range(3)]
    return [dict(row) for row in schedule_rows(as_solution(case, pavp.schedule(case, decisions)), 1)]


def test_a_vessel_and_a_berth_are_enough_and_the_rows_give_the_order(tmp_path):
    result = retimed(three_ships(), tmp_path, "Ship;Jetty\nbravo;B-a1\nAlpha;B-a1\nCharlie;B-a2\n")
    assert outline(result) == [("Bravo", "B-a1", 1), ("Charlie", "B-a2", 2), ("Alpha", "B-a1", 4)]
    assert result.moved == result.added == ()


def test_a_start_is_kept_if_it_can_be_and_otherwise_explained(tmp_path):
    text = "vessel,berth,start\nAlpha,B-a1,5\nBravo,B-a1,6\nCharlie,B-a2,0\n"
    result = retimed(three_ships(), tmp_path, text)
    assert outline(result) == [("Charlie", "B-a2", 2), ("Alpha", "B-a1", 5), ("Bravo", "B-a1", 8)]
    assert result.moved == (
        "Charlie (oil): starts at hour 2.00, not hour 0.00: it arrives only at hour 2.00.",
        "Bravo (oil): starts at hour 8.00, not hour 6.00: it waits for berth B-a1, held by Alpha.",
    )


def test_a_call_with_no_start_makes_way_for_a_given_one(tmp_path):
    result = retimed(three_ships(), tmp_path, "vessel,berth,start,tank\nAlpha,B-a1,,T1\nBravo,B-a2,1,T1\n")
    assert ("Bravo", "B-a2", 1) in outline(result)
    assert result.moved == ()
    assert result.added[0].startswith("Charlie (oil): starts at")


def with_mooring(case):
    return with_terminal(case, berths=(Berth("B-a1", mooring_h=2.0), Berth("B-a2", mooring_h=2.0)))


def test_a_start_that_is_too_soon_by_less_than_the_mooring_has_its_true_reason(tmp_path):
    text = "vessel,berth,start\nAlpha,B-a1,2\nBravo,B-a1,6\nCharlie,B-a2,3\n"
    case = with_parcel(with_mooring(three_ships()), 2, tanks=["T2"])
    assert retimed(case, tmp_path, text).moved == (
        "Charlie (oil): starts at hour 4.00, not hour 3.00: it arrives at hour 2.00, and mooring takes 2 h.",
        "Bravo (oil): starts at hour 7.00, not hour 6.00: it waits for berth B-a1, held by Alpha.",
    )


def test_a_time_to_moor_counts_once_for_its_call(tmp_path):
    case = with_mooring(sketch(["a1 T1 0", "a2 T1 0"], [("Alpha", 0, 1000), ("Alpha", 0, 1000)]))
    result = retimed(case, tmp_path, "vessel,berth,ETB\nAlpha,B-a2,5\nAlpha,B-a2,5\n")
    assert outline(result) == [("Alpha", "B-a2", 7), ("Alpha", "B-a2", 10)]
    assert (result.solution.plan(1).calls[0].moor_h, result.moved) == (5, ())


def test_a_call_that_the_sheet_lacks_does_not_wait_for_a_later_one_that_took_its_tank(tmp_path):
    tanks = [Tank("T1", 1000, "oil", drain_m3h=1), Tank("T2", 1000, "oil")]
    case = sketch(["a T1 0", "a T2 10"], [("Alpha", 0, 1000), ("Bravo", 20, 1000)], tanks)
    case = with_parcel(case, 0, tanks=["T1"])
    result = retimed(case, tmp_path, "vessel,berth\nBravo,B-a\n")
    assert outline(result) == [("Alpha", "B-a", 0), ("Bravo", "B-a", 20)]


def test_a_berth_that_is_too_small_is_changed_with_the_reason(tmp_path):
    case = with_terminal(three_ships(), berths=(Berth("B-a1", 5000), Berth("B-a2", 1e5)))
    [sentence] = retimed(case, tmp_path, "vessel,berth\nAlpha,B-a1\n").moved
    assert sentence.endswith("berth B-a2, not B-a1: 10,000 dwt does not fit berth B-a1, which takes 5,000.")


def test_a_deadline_changes_the_order_and_that_is_said(tmp_path):
    case = with_parcel(three_ships(), 1, deadline_h=4)
    result = retimed(case, tmp_path, "vessel,berth\nAlpha,B-a1\nBravo,B-a1\nCharlie,B-a2\n")
    assert result.moved == (
        "Bravo goes before Alpha at berth B-a1: otherwise Bravo ends 2.00 h after its deadline.",
    )


def test_a_tank_with_too_little_room_gets_help(tmp_path):
    case = with_terminal(three_ships(), tanks=(Tank("T1", 600, "oil"), Tank("T2", 9000, "oil")))
    [sentence] = retimed(case, tmp_path, "vessel,berth,tanks\nAlpha,B-a1,T1\n").moved
    assert sentence.startswith("Alpha (oil): tanks T1, T2, not T1: ")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vessel,berth\nAlfa,B-a1\n", "row 2 .Alfa., column vessel: 'Alfa' is not a vessel of the line-up"),
        ("vessel,berth\nAlpha,B-a9\n", "column berth: 'B-a9' is not a berth"),
        ("vessel,tanks\nAlpha,T1|T7\n", "column tanks: 'T7' is not a tank"),
        ("vessel,berth\nAlpha,B-a1\nAlpha,B-a2\n", "row 3 .Alpha.: the rows above it already plan"),
        ("vessel,berth,cargo\nAlpha,B-a1,jet\n", "no such parcel; it has oil to discharge"),
        ("vessel,quay\nAlpha,B-a1\n", "has no column 'berth'"),
        ("vessel,berth,start\nAlpha,B-a1,soon\n", "column start: 'soon'"),
        ("vessel,berth,moor\nAlpha,,4\n", "row 2 .Alpha.: it has a time to moor, but no berth"),
    ],
)
def test_mistakes_are_named(text, message, tmp_path):
    with pytest.raises(pavp.InputError, match=message):
        retimed(three_ships(), tmp_path, text)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ({}, ("B-a1", 6)),
        ({"berth": "B-a2"}, ("B-a2", 6)),
        ({"arms": "a2"}, ("B-a2", 6)),
        ({"start_h": 9.5}, ("B-a1", 9.5)),
        ({"start": datetime(2025, 3, 14, 16, 30)}, ("B-a1", 10.5)),
    ],
)
def test_one_edited_cell_of_pavps_own_table_counts(edit, expected, suffix, tmp_path):
    case = replace(three_ships(), hour_zero=datetime(2025, 3, 14, 6))
    rows = own_rows(case)
    rows[2] |= edit
    write_csv(rows, tmp_path / "own.csv")
    write_workbook({"Front": [{"plan": 1}], "Schedule": rows}, tmp_path / "own.xlsx")
    result = pavp.retime_schedule(case, tmp_path / f"own.{suffix}")
    assert outline(result) == [("Alpha", "B-a1", 0), ("Bravo", "B-a1", 3), ("Charlie", *expected)]
    assert result.moved == ()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"end": datetime(2025, 3, 15)}, "end and end_h differ, but neither counts. To move the call, edit"),
        ({"arrival_h": 5}, "arrival and arrival_h differ, but neither counts. Change it in the line-up"),
        ({"volume_m3": 800}, "volume_m3 is 800, but shares_m3 add up to 1,000"),
    ],
)
def test_an_edit_that_does_not_count_is_not_passed_over_in_silence(edit, message, tmp_path):
    case = replace(three_ships(), hour_zero=datetime(2025, 3, 14, 6))
    rows = own_rows(case)
    rows[2] |= edit
    write_csv(rows, tmp_path / "own.csv")
    with pytest.warns(pavp.InputWarning, match=f"row 4 .Charlie.: {message}"):
        assert outline(pavp.retime_schedule(case, tmp_path / "own.csv"))[2] == ("Charlie", "B-a1", 6)


@pytest.mark.filterwarnings("error")
def test_pavps_table_is_known_with_its_headings_in_capitals(tmp_path):
    case = replace(three_ships(), hour_zero=datetime(2025, 3, 14, 6))
    rows = own_rows(case)
    rows[2]["start_h"] = 9.5
    write_csv([{name.upper(): cell for name, cell in row.items()} for row in rows], tmp_path / "own.csv")
    assert outline(pavp.retime_schedule(case, tmp_path / "own.csv"))[2] == ("Charlie", "B-a1", 9.5)


@pytest.mark.filterwarnings("error")
def test_pavps_workbook_is_read_with_what_it_leaves_out_and_with_no_warning(tmp_path):
    case = three_ships()
    rows = own_rows(case)[:2]
    partial = Solution(case, (), None, left_out=(LeftOut("Charlie", 2.0, "It is late."),))
    sheets = {"Left out": left_out_rows(partial), "Front": [{"plan": 1}], "Schedule": rows, "Calls": rows}
    write_workbook(sheets, tmp_path / "own.xlsx")
    solution, _, added = pavp.retime_schedule(case, tmp_path / "own.xlsx")
    assert ([each.vessel for each in solution.left_out], added) == (["Charlie"], ())


def test_a_call_that_was_left_out_is_not_taken_for_another_of_its_vessel(tmp_path):
    case = sketch(["a T 0"], [("Shuttle", 30, 1000)])
    solution = as_solution(case, pavp.schedule(case, [pavp.Decision(0)]))
    write_solution(replace(solution, left_out=(LeftOut("Shuttle", 0.0, "Late."),)), tmp_path / "plans.json")
    assert pavp.retime_schedule(case, tmp_path).solution.plans == solution.plans
    both = sketch(["a T 0"], [("Shuttle", 2, 1000), ("Shuttle", 30, 1000)])
    assert [each.arrival_h for each in pavp.retime_schedule(both, tmp_path).solution.left_out] == [2]


@pytest.mark.parametrize("hour_zero", [None, datetime(2025, 3, 14, 6)])
def test_yesterdays_table_is_moved_to_todays_clock(hour_zero, tmp_path):
    case = replace(three_ships(), hour_zero=hour_zero)
    write_csv(own_rows(case), tmp_path / "own.csv")
    plan = pavp.retime_schedule(case, tmp_path / "own.csv").solution.plan(1)
    result = pavp.retime_schedule(pavp.advance(case, plan, 5.5), tmp_path / "own.csv")
    assert outline(result) == [("Bravo", "B-a1", 0), ("Charlie", "B-a1", 0.5)]
    assert result.moved == ()


def test_a_plans_json_is_retimed_for_a_late_ship(tmp_path):
    case = three_ships()
    plan = pavp.schedule(case, [pavp.Decision(row, ["a1"], ["T1"]) for row in range(3)])
    write_solution(as_solution(case, plan), tmp_path / "plans.json")
    assert pavp.retime_schedule(case, tmp_path).solution.plans == (plan,)
    assert pavp.retime_schedule(with_parcel(case, 1, arrival_h=4), tmp_path).moved == (
        "Bravo (oil): starts at hour 4.00, not hour 3.00: it arrives only at hour 4.00.",
        "Charlie (oil): starts at hour 7.00, not hour 6.00: it waits for berth B-a1, held by Bravo.",
    )


def test_check_takes_a_schedule(tmp_path):
    write_case(three_ships(), tmp_path)
    command = ["check", *(str(tmp_path / name) for name in ("terminal", "vessels.csv", "own.csv"))]
    rows = own_rows(three_ships())
    write_csv(rows, tmp_path / "own.csv")
    assert CliRunner().invoke(app, command).exit_code == 0
    rows[1]["start_h"] = 2
    write_csv(rows, tmp_path / "own.csv")
    result = CliRunner().invoke(app, command)
    assert result.exit_code == 1
    assert "Bravo (oil): starts at hour 3.00, not hour 2.00" in result.stdout
    result = CliRunner().invoke(app, ["solve", *command[1:3], "--previous", command[3]])
    assert "`pavp retime` makes one" in " ".join(result.stderr.split())


def best_of(name):
    case = pavp.load_case(name)
    return case, read_plans(case_paths(name)[1].parent / "best.json").plans[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_the_schedule_of_a_best_plan_gives_that_plan_again(name, tmp_path):
    case, best = best_of(name)
    write_csv(schedule_rows(as_solution(case, best), 1), tmp_path / "schedule.csv")
    solution, moved, added = pavp.retime_schedule(case, tmp_path / "schedule.csv")
    assert moved == added == ()
    assert solution.plan(1).cost_usd == pytest.approx(best.cost_usd)
    assert solution.plan(1).time_h <= best.time_h + 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_the_berths_of_a_best_plan_are_kept(name, tmp_path):
    case, best = best_of(name)
    berths = {(each.vessel, each.arrival_h): each.berth for each in best.operations}
    with (tmp_path / "sheet.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("vessel", "berth"), *((key[0], berth) for key, berth in berths.items())])
    plan = pavp.retime_schedule(case, tmp_path / "sheet.csv").solution.plan(1)
    assert sorted(each.berth for each in plan.operations) == sorted(each.berth for each in best.operations)
