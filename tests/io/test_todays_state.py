"""Today's state, pins and the clock go through files, frames, graphs and plans.json unchanged."""

import json
import warnings
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

import pavp
from pavp.io.cases.case_writer import write_case
from pavp.io.results.plans_json import read_plans, write_solution
from tests.builders import tiny, with_parcel, with_terminal
from tests.io.input_files import HEADER, load, mistakes, run, written
from tests.state_cases import ALONGSIDE, ALPHA, BRAVO, alongside_case, alongside_plan

STORED = Path(__file__).parents[1] / "stored" / "format-1.json"
TUESDAY = datetime(2025, 3, 4, 8)


def with_every_column(**clock):
    case = with_parcel(alongside_case(), BRAVO, not_before_h=1 / 7, fixed_arms=["a2"], preparation_h=2)
    first, *others = case.terminal.nodes
    case = with_terminal(case, nodes=[replace(first, last_used_h=-1e-5), *others])
    return replace(case, **clock)


def reread(folder, **options):
    with warnings.catch_warnings(action="error"):
        return pavp.load_case(folder / "terminal", folder / "vessels.csv", **options)


def stored(case, plan, folder):
    solution = replace(pavp.read_solution(STORED), case=case, plans=(plan,))
    write_solution(solution, folder / "plans.json")
    return json.loads((folder / "plans.json").read_text())


@pytest.mark.parametrize("as_dates", [False, True])
@pytest.mark.parametrize("hour_zero", [None, TUESDAY, datetime.fromisoformat("2025-03-04T08:00-03:00")])
def test_a_written_case_carries_its_clock(tmp_path, hour_zero, as_dates):
    case = with_every_column(hour_zero=hour_zero, clock_offset_h=26.125)
    write_case(case, tmp_path, as_dates=as_dates)
    assert reread(tmp_path) == case
    lineup = (tmp_path / "vessels.csv").read_text()
    assert ("2025-03-03" in lineup) == bool(as_dates and hour_zero)
    assert "-0.00001" in (tmp_path / "terminal/nodes.csv").read_text()


def test_a_written_case_has_blank_columns_to_fill_in(tmp_path):
    write_case(tiny("one-vessel"), tmp_path)
    assert "alongside_berth,under_way,fixed_start" in (tmp_path / "vessels.csv").read_text()
    assert reread(tmp_path) == tiny("one-vessel")


def test_a_scheduler_may_type_dates_among_the_hours(tmp_path):
    write_case(replace(alongside_case(), hour_zero=TUESDAY), tmp_path)
    lineup = tmp_path / "vessels.csv"
    edited = lineup.read_text().replace("Charlie,1,", "Charlie,2025-03-04 10:30,").replace("yes", "TRUE")
    lineup.write_text(edited.replace(",", ";").replace(".5", ",5"), encoding="utf-8-sig")
    case = reread(tmp_path)
    assert [parcel.arrival_h for parcel in case.parcels] == [-10, -2, 2.5]
    assert case.hour_zero == TUESDAY and case.parcels[ALPHA].under_way


def test_another_hour_0_than_the_terminals_is_refused(tmp_path):
    write_case(replace(alongside_case(), hour_zero=TUESDAY), tmp_path)
    assert reread(tmp_path, hour_zero="2025-03-04 08:00").hour_zero == TUESDAY
    with pytest.raises(pavp.InputError, match="give hour_zero as 2025-03-04 08:00"):
        reread(tmp_path, hour_zero="2025-03-03 08:00")


def test_an_hour_0_that_is_no_date_is_refused(tmp_path):
    [mistake] = mistakes(tmp_path, parameters="hour_zero = 24")
    assert mistake.startswith("parameters.toml, line 1 (hour_zero): '24' is not a date")


@pytest.mark.parametrize("hour_zero", [None, TUESDAY])
def test_frames_and_graphs_keep_the_state(hour_zero):
    case = with_parcel(with_every_column(hour_zero=hour_zero, clock_offset_h=24), BRAVO, not_before_h=0.25)
    assert pavp.from_frames(**pavp.to_frames(case)) == case
    assert pavp.from_graph(pavp.to_graph(case.terminal)) == case.terminal


def test_format_3_opens_whole(tmp_path):
    case = with_every_column(hour_zero=TUESDAY, clock_offset_h=24)
    assert stored(case, alongside_plan(), tmp_path)["format"] == 3
    assert pavp.read_solution(tmp_path).case == case
    assert read_plans(tmp_path).clock == case.clock


def test_a_case_without_state_keeps_its_format(tmp_path):
    solution = pavp.read_solution(STORED)
    document = stored(solution.case, solution.plans[0], tmp_path)
    assert document["format"] == 1
    text = json.dumps(document)
    assert not any(
        name in text for name in ("alongside", "fixed_arms", "last_", "settling", "clock", "under_way")
    )
    assert text.count("preparation_h") == 1
    assert stored(replace(solution.case, clock_offset_h=24), solution.plans[0], tmp_path)["format"] == 3


def test_mistakes_of_state_name_their_rows(tmp_path):
    vessels = (
        f"{HEADER},alongside_berth,under_way,fixed_start,fixed_arms\n"
        "A,-5,9000,fuel_oil,8000,1560,03,yes,,\n"
        "B,-4,9000,fuel_oil,8000,1560,,yes,,\n"
        "C,3,9000,fuel_oil,8000,1560,,,2,Gate\n"
        "D,3,9000,fuel_oil,8000,1560,1,perhaps,,\n"
    )
    assert mistakes(tmp_path, vessels=vessels) == [
        "vessels.csv, row 2 (A), column alongside_berth: '03' is not a berth; there are 01, 02.",
        "vessels.csv, row 4 (C), column fixed_arms: 'Gate' is not an arm; there are A1, A2.",
        "vessels.csv, row 5 (D), column under_way: 'perhaps' is neither yes nor no.",
        "vessels.csv, row 4 (C): fixed_start is hour 2, before its arrival at hour 3.",
        "vessels.csv, row 3 (B) is under way, so its call needs an alongside_berth.",
        "vessels.csv, row 5 (D) is alongside at hour 0, but arrives only at hour 3.",
    ]


def test_little_may_be_left_of_a_parcel_under_way(tmp_path):
    vessels = f"{HEADER},alongside_berth,under_way\nA,-5,90000,fuel_oil,12,1560,01,yes\n"
    with warnings.catch_warnings(action="error"):
        assert load(tmp_path, vessels=vessels).parcels[0].volume_m3 == 12


def test_a_dated_line_up_with_a_call_alongside_asks_for_the_present(tmp_path):
    vessels = f"{HEADER},alongside_berth\nA,2025-03-03 22:00,9000,fuel_oil,8000,1560,01\n"
    with pytest.warns(pavp.InputWarning, match="hour 0 should be the present"):
        load(tmp_path, vessels=vessels)
    assert load(tmp_path, {"hour_zero": TUESDAY}, vessels=vessels).parcels[0].arrival_h == -10


def test_a_last_cargo_takes_the_tanks_spelling_and_a_slip_is_named(tmp_path):
    nodes = (
        "node,kind,berth,last_cargo,last_used\nA1,arm,01,Fuel Oil,-2\nA2,arm,02,deisel,\n"
        "Gate,electric_gate_valve,,,-3\nP,pressure_gauge,,,\nH,thermometer,,,\n"
    )
    with pytest.warns(pavp.InputWarning) as caught:
        first, _, gate, *_ = load(tmp_path, nodes=nodes).terminal.nodes
    assert (first.last_cargo, first.last_used_h, gate.last_used_h) == ("fuel_oil", -2, 0)
    assert "only with a last_cargo" in str(caught[0].message)
    assert "probably 'diesel'" in str(caught[1].message)


def test_an_import_keeps_the_state(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = "Ship,ETA,Product,Volume,At,Under way,Not before\nA,2025-03-03 22:00,jet,9000,J1,Y,\n"
    table += "B,2025-03-04 10:00,jet,9000,,,2025-03-04 18:00\n"
    assert run("import port.csv --column alongside_berth=At", table).exit_code == 0
    assert [row[-3:] for row in written()] == [
        ["alongside_berth", "under_way", "not_before"],
        ["J1", "yes", ""],
        ["", "", "2025-03-04 18:00"],
    ]


def test_pavp_check_takes_the_worked_example(monkeypatch):
    monkeypatch.chdir(ALONGSIDE)
    assert "1 valid plan" in run("check terminal vessels.csv plans.json").output
