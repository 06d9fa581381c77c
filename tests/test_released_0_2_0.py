"""What release 0.2.0 made, and a program written against it, go on working. Never make them again."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from pavp import load_case, read_solution, read_study, solve
from pavp.cli import app
from pavp.io.results.plans_json import write_solution

RELEASED = Path(__file__).parent / "stored" / "released" / "0.2.0"
STORED = RELEASED / "stored"
PORT = RELEASED / "port"
FRONTS = json.loads((RELEASED / "fronts.json").read_text())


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
    assert (solution.bound is not None) == (day == "monday")
    options = {name: before.get(name) for name in ("recommended", "demurrage_usd_per_day")}
    write_solution(solution, tmp_path / "plans.json", **options)
    after = json.loads((tmp_path / "plans.json").read_text())
    assert before.pop("run").items() <= after.pop("run").items()
    assert {name: after[name] for name in before} == before
    shown = pavp("show", shutil.copytree(STORED / day, tmp_path / day))  # it writes beside the plans
    assert shown.exit_code == 0
    assert solution.case.parcels[0].vessel in shown.stdout


@pytest.mark.parametrize("day", ["monday", "tuesday"])
def test_stored_plans_can_be_kept(day, tmp_path):
    earlier = read_solution(STORED / day).plan(1)
    begun = {operation for operation in earlier.operations if operation.start_h < 40}
    replan = ("--keep", STORED / day / "plans.json", "--plan=1", "--now=40", "--generations=50", "--plans=1")
    result = pavp("solve", PORT / "terminal", PORT / "vessels.csv", *replan, "--out", tmp_path)
    assert result.exit_code == 0, result.output
    assert begun
    assert begun <= set(read_solution(tmp_path).plan(1).operations)


def test_the_study_opens_with_its_scores():
    columns = ["case", "algorithm", "seed", "hypervolume", "igd_plus", "epsilon"]
    stored = pd.read_csv(STORED / "study" / "runs.csv")
    opened = read_study(STORED / "study").runs
    assert len(opened) == 16
    pd.testing.assert_frame_equal(opened[columns], stored[columns], check_dtype=False)


@pytest.mark.parametrize("algorithm", FRONTS)
def test_default_settings_give_the_released_fronts(algorithm):
    solution = solve(load_case("mixed-10"), algorithm, seed=1, evaluations=400, plans=None)
    front = np.array([(plan.cost_usd, plan.time_h) for plan in solution.plans])
    assert front == pytest.approx(np.array(FRONTS[algorithm]))
