"""What the first release made, and a program written against it, go on working. Never make them again."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from pavp import InputError, InputWarning, load_case, read_solution
from pavp.cli import app
from pavp.io.results.plans_json import write_solution
from pavp.model import Operation
from pavp.model.pricing import priced_plan
from pavp.search import PavpProblem
from pavp.solution import RunRecord, Solution
from tests.builders import TINY, sketch

RELEASED = Path(__file__).parent / "stored" / "released"
STORED, PORT = RELEASED / "stored", RELEASED / "port"


def pavp(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.mark.slow
def test_the_program_runs_to_its_end(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(RELEASED / "program.py"), run_name="__main__")
    assert "works, with pavp" in capsys.readouterr().out


@pytest.mark.parametrize("day", ["monday", "tuesday"])
def test_stored_plans_open_whole_and_are_written_back_as_they_were(day, tmp_path):
    before = json.loads((STORED / day / "plans.json").read_text())
    solution = read_solution(STORED / day)
    assert bool(solution.case.kept) == (day == "tuesday")
    options = {name: before[name] for name in ("recommended", "demurrage_usd_per_day")}
    write_solution(solution, tmp_path / "plans.json", **options)
    after = json.loads((tmp_path / "plans.json").read_text())
    assert before["run"].items() <= after.pop("run").items()
    assert {name: after[name] for name in before if name != "run"} | {"run": before["run"]} == before
    shown = pavp("show", shutil.copytree(STORED / day, tmp_path / day))  # it writes beside the plans
    assert shown.exit_code == 0 and solution.case.parcels[0].vessel in shown.stdout


@pytest.mark.parametrize("day", ["monday", "tuesday"])
def test_stored_plans_can_be_kept(day, tmp_path):
    earlier = read_solution(STORED / day).plan(1)
    begun = {operation for operation in earlier.operations if operation.start_h < 20}
    replan = ("--keep", STORED / day / "plans.json", "--plan=1", "--now=20", "--generations=50", "--plans=1")
    result = pavp("solve", PORT / "terminal", PORT / "vessels.csv", *replan, "--out", tmp_path)
    assert result.exit_code == 0, result.output
    assert begun and begun <= set(read_solution(tmp_path).plan(1).operations)


def test_a_ship_at_two_berths_opens_with_a_warning_and_fails_the_check():
    with pytest.warns(InputWarning, match="rule 9 .* Solve the case again"):
        assert read_solution(STORED / "shuttle").plans
    shuttle = TINY / "shuttle"
    checked = pavp("check", shuttle / "terminal", shuttle / "vessels.csv", STORED / "shuttle" / "plans.json")
    assert checked.exit_code == 1 and "rule 9" in checked.output


def test_a_start_before_hour_0_opens_with_a_warning_but_only_in_format_1(tmp_path):
    case = sketch(["a1 T1 0"], [("Alpha", -5, 1000)])
    early = Operation("Alpha", -5, "oil", "B-a1", ("a1",), {"T1": 1000}, (("a1", "T1"),), -1, 2)
    run = RunRecord("anneal", 1, None, None, 0, 0.0)
    write_solution(Solution(case, (priced_plan(case, [early]),), run), tmp_path / "plans.json")
    stored = json.loads((tmp_path / "plans.json").read_text())
    with pytest.warns(InputWarning, match="rule 10 .* 1.00 h before hour 0"):
        assert read_solution(tmp_path).plan(1).operations[0].start_h == -1
    (tmp_path / "plans.json").write_text(json.dumps(stored | {"format": 2}))
    with pytest.raises(InputError, match="before hour 0"):
        read_solution(tmp_path)


def test_the_workbooks_are_the_same_case_as_the_folder():
    assert load_case(STORED / "terminal.xlsx", STORED / "vessels.xlsx") == load_case(
        PORT / "terminal", PORT / "vessels.csv"
    )


@pytest.mark.parametrize("routing", ["dijkstra", "heap", "compiled"])
def test_chromosomes_decode_as_they_did(routing):
    for name, samples in json.loads((RELEASED / "chromosomes.json").read_text()).items():
        problem = PavpProblem(load_case(name), routing)
        plans = [problem.plan(np.array(sample["x"])) for sample in samples]
        assert [plan.cost_usd for plan in plans] == pytest.approx([s["cost_usd"] for s in samples], abs=0.01)
        assert [plan.time_h for plan in plans] == pytest.approx([s["time_h"] for s in samples], abs=1e-5)
