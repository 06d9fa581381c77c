"""The tables and workbook of a saved solution, and writing whole or not at all."""

import csv
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

from pavp.errors import InputError
from pavp.io.atomic import write_whole
from pavp.io.results.plan_tables import write_csv
from pavp.io.results.plan_workbook import write_workbook
from pavp.io.results.plans_json import read_solution
from pavp.model import Terminal
from pavp.outputs import SOLUTION_FILES, save
from pavp.reading import load_case
from pavp.solving import solve
from tests.planning_cases import three_plans

FORMULA = "=SUM(1,2) 油轮"


@pytest.fixture(scope="module")
def solution():
    plain = three_plans(FORMULA)
    return replace(
        plain, case=replace(plain.case, hour_zero=datetime.fromisoformat("2025-03-04T06:00+01:00"))
    )


@pytest.fixture(scope="module")
def folder(solution, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "new" / "folder"
    save(solution, path, demurrage_usd_per_day=24_000)
    return path


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def sheet(folder, name):
    header, *lines = openpyxl.load_workbook(folder / "plans.xlsx")[name].values
    return [dict(zip(header, line, strict=True)) for line in lines]


def test_a_saved_solution_reopens(solution, folder):
    assert {path.name for path in folder.iterdir()} == set(SOLUTION_FILES)
    assert read_solution(folder) == solution


def test_the_front_splits_cost_and_time(folder):
    front = rows(folder / "front.csv")
    # Two operations: 2 × 1,000 + 14 h × 50 for arms, 2 × 60 m × 30 for pipes, 12 strokes × 8 for valves.
    expected = {"arm_usd": 2700, "pipe_usd": 3600, "valve_usd": 96, "cost_usd": 6396, "valve_strokes": 12}
    expected |= {"time_h": 14, "service_h": 14, "waiting_h": 0, "energy_kwh": 0, "total_usd": 20_396}
    assert {column: float(front[0][column]) for column in expected} == expected
    assert [row["usd_per_h_saved"] for row in front] == ["", "323.2", "808.0"]
    assert [row["recommended"] for row in front] == ["", "", "yes"]


def test_the_schedule_has_every_plan_with_dates(folder):
    schedule = rows(folder / "schedule.csv")
    assert [row["plan"] for row in schedule] == list("112233")
    assert schedule[0]["vessel"] == f"'{FORMULA}"
    last = [schedule[-1][column] for column in ("start", "end", "start_h", "arms", "shares_m3", "length_m")]
    assert last == ["2025-03-08 10:00+01:00", "2025-03-08 12:00+01:00", "100.0", "n1|n2", "4000", "80.0"]


def test_the_workbook_holds_the_recommended_plan(folder):
    assert [row["plan"] for row in sheet(folder, "Front")] == [1, 2, 3]
    first = sheet(folder, "Schedule")[0]
    assert (first["plan"], first["vessel"], first["end"]) == (3, FORMULA, datetime(2025, 3, 4, 11))
    valves = [(row["action"], row["node"]) for row in sheet(folder, "Valves") if row["vessel"] == "Bravo"]
    assert valves == [
        ("keep shut", "v2"),
        ("keep shut", "vs"),
        *(("open", v) for v in ("vn1", "vn2", "vn", "v1")),
    ]
    levels = [(row["at_h"], row["level_m3"]) for row in sheet(folder, "Tank levels") if row["tank"] == "T1"]
    assert levels == [(0, 0), (0, 0), (5, 10_000), (100, 10_000), (102, 14_000)]


@pytest.mark.parametrize("name", ["=1+1", "{=A1}", "01", "http://example.com", "<r><t>x</t></r>", "<r>&</r>"])
def test_a_name_in_the_workbook_stays_text(tmp_path, name):
    write_workbook({"Sheet": [{"vessel": name}]}, tmp_path / "book.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "book.xlsx")["Sheet"]["A2"]
    assert (cell.value.rstrip(), cell.data_type, cell.hyperlink) == (name, "s", None)


@pytest.mark.parametrize("name", ["=A1", "+A1", "-A1", "@A1", "\t=A1"])
def test_a_name_in_a_csv_file_is_no_formula_but_a_number_keeps_its_sign(tmp_path, name):
    write_csv([{"vessel": name, "start_h": -1.5}], tmp_path / "table.csv")
    assert rows(tmp_path / "table.csv") == [{"vessel": f"'{name}", "start_h": "-1.5"}]


def test_an_interrupted_file_leaves_the_old_one(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), write_whole(tmp_path / "a.txt") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old"}


def test_a_file_is_made_in_an_ordinary_folder_whose_permissions_it_inherits_on_windows(tmp_path):
    (tmp_path / "ordinary").mkdir()
    with write_whole(tmp_path / "a.txt") as temporary:
        temporary.touch()
        assert temporary.parent.stat().st_mode == (tmp_path / "ordinary").stat().st_mode


def test_one_file_that_cannot_be_replaced_stops_them_all(solution, tmp_path):
    (tmp_path / "front.csv").write_text("old")
    (tmp_path / "schedule.csv").mkdir()
    with pytest.raises(InputError, match=r"schedule\.csv: cannot write"):
        save(solution, tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["front.csv", "schedule.csv"]
    assert (tmp_path / "front.csv").read_text() == "old"


def test_saving_does_not_hash_the_whole_terminal_for_each_route(tmp_path, monkeypatch):
    many = solve(load_case("mixed-10"), generations=200)
    hashed, plain_hash = [], Terminal.__hash__
    monkeypatch.setattr(Terminal, "__hash__", lambda terminal: hashed.append(1) or plain_hash(terminal))
    save(many, tmp_path)
    assert len(hashed) < 2 * len(many.plans)  # each has ten routes


def test_one_plan_gets_a_picture_of_its_tanks_which_never_goes_stale(solution, tmp_path):
    save(replace(solution, plans=solution.plans[:1]), tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {*SOLUTION_FILES, "tanks.png"}
    first = (tmp_path / "tanks.png").read_bytes()
    save(solution, tmp_path)
    assert (tmp_path / "tanks.png").read_bytes() != first
