"""Variants, sweeps, results from elsewhere, and opening a study again."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from typer.testing import CliRunner

import pavp
from pavp.cli.app import app
from pavp.plots.study import plot_convergence, plot_fronts, plot_sweep
from pavp.search import operators
from pavp.study import references, running

pytestmark = pytest.mark.filterwarnings("ignore:With . algorithms")

RELEASED = Path(__file__).parents[1] / "stored/released/stored/study"  # written by 0.1.0
HEADER = "case,algorithm,seed,cost_usd,time_h\n"
ELSEWHERE = (
    HEADER + "small-10,01,1,330000,400\nsmall-10,01,1,350000,250\nsmall-10,01,1,360000,500\nsmall-10,01,2,,\n"
)


def compare(folder):
    size = 6
    return pavp.compare(
        "small-10",
        [
            "iniida",
            ("=function", lambda problem: NSGA2(size, **operators())),
            ("configured", NSGA2(size, **operators())),
        ],
        vary={"population": [4, 10], "selection": ["random", "tournament"]},
        fronts=folder / "elsewhere.csv",
        seeds=[7, 3],
        evaluations=30,
        workers=1,
        out=folder,
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "elsewhere.csv").write_text(ELSEWHERE)
    return folder


@pytest.fixture(scope="module")
def study(folder):
    return compare(folder)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_sweep_is_a_grid_over_the_algorithms_that_have_its_settings(study):
    grid = [(size, way) for size in (4, 10) for way in ("random", "tournament")]
    labels = [f"iniida,population={size},selection={way}" for size, way in grid]
    assert study.algorithms == [*labels, "=function", "configured", "01"]
    settings = [study.runs_of("small-10", label)[0].outcome.settings for label in labels]
    assert [(each["population"], each["selection"]) for each in settings] == grid
    assert list(study.runs["population"][:8:2]) == [4, 4, 10, 10]
    ax = plot_sweep(study, "small-10", "population")
    assert legend(ax)[:3] == ["iniida,selection=random", "iniida,selection=tournament", "=function"]
    medians = study.summary.query("indicator == 'hypervolume'")["median"]
    assert ax.lines[0].get_xydata().tolist() == [[4, medians[0]], [10, medians[2]]]
    assert ax.get_ylim()[0] < medians.min() < medians.max() < ax.get_ylim()[1]


def test_a_function_and_a_configured_algorithm_run_under_labels_with_the_listed_seeds(study):
    function, configured = (study.runs_of("small-10", label) for label in ("=function", "configured"))
    assert [(run.seed, run.final.evaluations) for run in function] == [(7, 30), (3, 30)]
    alone = pavp.solve(pavp.load_case("small-10"), NSGA2(6, **operators()), seed=7, evaluations=30)
    assert function[0].final.front.tolist() == configured[0].final.front.tolist()
    assert list(function[0].final.front[:, 0]) == pytest.approx([plan.cost_usd for plan in alone.plans])


def test_fronts_from_elsewhere_are_scored_and_marked(study, folder):
    rows = study.runs.query("not checked")
    assert list(rows["plans"]) == [2, 0]
    assert list(rows.iloc[0][["least_cost_usd", "least_time_h"]]) == [330000, 250]
    assert 0.5 < rows["hypervolume"].iloc[0] < 1
    for name in ("summary.md", "summary.tex"):
        assert "01 (unchecked)" in (folder / name).read_text("utf-8")
    assert legend(plot_fronts(study, "small-10"))[-1].startswith("01 (unchecked)")
    assert legend(plot_convergence(study, "small-10"))[-1] == "configured"


def test_the_long_table_of_one_study_can_enter_another(study, folder, tmp_path):
    for fronts in (folder / "fronts.csv", study.fronts):
        other = pavp.compare("small-10", [], fronts=fronts, out=tmp_path)
        pd.testing.assert_frame_equal(other.fronts, study.fronts)
        assert list(other.runs["hypervolume"]) == list(study.runs["hypervolume"])
    with pytest.raises(pavp.InputError, match="would be overwritten"):
        pavp.compare("small-10", [], fronts=tmp_path / "fronts.csv", out=tmp_path)


def test_a_better_reference_costs_no_run_and_leaves_a_stored_study_as_it_was(
    study, folder, tmp_path, monkeypatch
):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    better = 0.9 * references.best_known_front("small-10")
    monkeypatch.setattr(references, "best_known_front", lambda name: better)
    monkeypatch.setattr(running, "open_workers", None)
    stored = pavp.read_study(tmp_path)
    for table in ("runs", "summary", "fronts"):
        pd.testing.assert_frame_equal(getattr(stored, table), getattr(study, table), check_dtype=False)
    assert (stored.sweep, stored.notes) == (study.sweep, study.notes)
    lines = (plot_convergence(each, "small-10").lines[0].get_xydata().tolist() for each in (stored, study))
    assert next(lines) == next(lines)
    assert list(compare(tmp_path).runs["epsilon"]) == pytest.approx(list(study.runs["epsilon"] / 0.9))


def test_a_released_study_opens_with_its_own_scores():
    study = pavp.read_study(RELEASED)
    assert list(study.runs["hypervolume"]) == [0.853465509, 0.805602643, 0.875176093, 0.823427649]
    assert list(study.summary["mark"]) == ["", "="] * 3
    assert [len(run.final.front) for run in study.finished] == [12, 10, 14, 13]
    assert legend(plot_fronts(study, "small-10"))[1:] == ["iniida", "sms-emoa"]
    assert repr(study) == "<Study: 1 case, 2 algorithms, 4 runs>"
    assert "<td>0.8295 (0.0239)</td>" in study._repr_html_()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("runs.csv", None, "holds no finished study"),
        ("summary.csv", "case,algorithm\n", "has no column indicator"),
        ("runs.csv", (RELEASED / "runs.csv").read_text().replace("0.8056", "x"), "row 3, column hypervolume"),
        ("study.json", '{"format": 9}', "has format 9"),
    ],
    ids=["missing", "column", "number", "format"],
)
def test_a_damaged_study_is_named(name, text, message, tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text(text) if text else (tmp_path / name).unlink()
    with pytest.raises(pavp.InputError, match=message):
        pavp.read_study(tmp_path)


@pytest.mark.parametrize(
    ("options", "rows", "message"),
    [
        ("--vary=populaton=4,8", "", "setting 'populaton' to vary. Did you mean 'population'?"),
        ("--vary=rank_decay=0.5,2", "", "rank_decay is '2'"),
        ("--vary=rank_decay=0.5,0.50", "", "'iniida,rank_decay=0.5' is given 2 times"),
        ("--vary=population", "", "not a setting with a value"),
        ("--vary=population=4,400", "", "fewer than its first population"),
        ("--seeds=5-3", "", "--seeds is '5-3'"),
        ("--seeds=1-3,2", "", "Seed 2 is given more than once"),
        ("--generations=5", "", "one budget"),
        ("", "small-11,x,1,5,5", "row 2, column case: 'small-11' is not a case of this study"),
        ("", "small-10,x,1.5,5,5", "row 2, column seed: '1.5' is not a whole number"),
        ("", "small-10,x,1,-5,5", "row 2, column cost_usd: '-5' must not be negative"),
        ("", "small-10,x,1,5,", "row 2, column time_h: the cell is blank"),
        ("", "small-10,iniida,1,5,5", "'iniida' is given 2 times"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(options, rows, message, tmp_path):
    (tmp_path / "f.csv").write_text(HEADER + rows)
    arguments = ["compare", "small-10", "--algorithm=iniida", "--evaluations=50", f"--out={tmp_path / 'out'}"]
    result = CliRunner().invoke(app, [*arguments, options or f"--fronts={tmp_path / 'f.csv'}"])
    assert (result.exit_code, message in result.stderr) == (2, True), result.output
    assert not (tmp_path / "out").exists()


def test_too_few_seeds_are_warned_of_before_any_run(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "open_workers", None)
    with pytest.warns(pavp.InputWarning, match="3 algorithms, it takes 5 seeds"), pytest.raises(TypeError):
        pavp.compare("small-10", ["iniida", "spea2", "rvea"], seeds=4, generations=1, out=tmp_path)


def test_several_solutions_are_drawn_over_each_other():
    case = pavp.load_case("small-10")
    first, second = (pavp.solve(case, "iniida", seed=seed, generations=2) for seed in (1, 2))
    assert legend(pavp.plot_front([first, second])) == ["iniida, seed 1", "iniida, seed 2"]
    ax = pavp.plot_front({"_a": first, "b": second})
    assert legend(ax) == legend(pavp.plot_front([first, second], labels=["_a", "b"])) == ["_a", "b"]
    assert ax.lines[1].get_xydata().tolist() == [[plan.cost_usd, plan.time_h] for plan in second.plans]
    with pytest.raises(pavp.InputError, match="2 labels"):
        pavp.plot_front([first, second], labels=["a"])


@pytest.mark.slow
def test_the_study_package_comes_with_pavp():
    subprocess.run([sys.executable, "-c", "import pavp; pavp.study.generate"], check=True)
