import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from experiments.__main__ import main
from experiments.paper import drawing, readme, stages, table6
from experiments.paper.archive import Archive
from experiments.paper.comparison import Comparison
from experiments.paper.protocol import TOKEN, Protocol, as_run, packaged
from pavp import read_study
from pavp.algorithms.registry import ALGORITHMS
from pavp.cli import app
from pavp.errors import InputError
from pavp.harness.request import Checkpoint
from pavp.study.results import score
from pavp.study.runs import Outcome, RunSpec
from tests.study_cases import made_up_run, tiny

RESULTS = Path(__file__).parents[2] / "results"


def token(folder):
    slow_to_start = "--without=age-moea"
    return ["--token", f"--out={folder}", f"--runs={folder / 'runs'}", slow_to_start]


def made(folder):
    return len(list(folder.glob("runs/*/*.json")))


@pytest.mark.slow
def test_every_study_runs_at_a_token_size(tmp_path):
    main(token(tmp_path))

    page = (tmp_path / "README.md").read_text("utf-8")
    assert len(re.findall(r"## Claim \d: (partly |not )?reproduced", page)) == 5
    assert "Of the 10 timed runs by Dijkstra or the heap in Python, 10 ended on exactly the front" in page
    pictures = set(re.findall(r"\(([\w-]+)\.png\)", page))
    assert pictures >= {f"fig{n:02}" for n in range(6, 12)}
    for suffix in ("png", "pdf"):
        assert pictures == {path.stem for path in tmp_path.glob(f"*.{suffix}")}
    counts = pd.read_csv(tmp_path / "variants.csv").groupby("algorithm").size()
    at_equal_time_alone = {"nsga2-heap": 1, "adaptive-dijkstra": 1}
    assert counts.to_dict() == dict.fromkeys(set(ALGORITHMS) - {"age-moea"}, 6 + 1) | at_equal_time_alone
    assert re.search(r"passed the final plans of all \d+ runs", page)
    assert "season" not in page

    shutil.copy(RESULTS / "season.csv", tmp_path)
    total_usd = pd.read_csv(RESULTS / "season.csv")["total_usd"].item()
    protocol = replace(TOKEN, out=tmp_path, without=("age-moea",))
    assert f"| Total of what was done | {total_usd:,.0f} USD |" in readme.text(protocol)


@pytest.mark.slow
def test_the_published_page_is_that_of_the_stored_runs():
    assert (RESULTS / "README.md").read_text("utf-8") == readme.text(Protocol(out=RESULTS))


@pytest.mark.parametrize("name", ["runs", "head-start", "adapting"])
def test_at_the_papers_budgets_every_algorithm_has_the_same_ten_seeds_or_more(name):
    runs = pd.read_csv(RESULTS / f"{name}.csv")
    if "budget" in runs:
        runs = runs[runs["budget"] == "equal evaluations"]
    seeds = runs.groupby(["case", "algorithm"]).size()
    assert seeds.min() == seeds.max() >= 10


def test_the_points_of_a_figure_are_the_plans_of_the_median_run(monkeypatch, tmp_path):
    case = replace(tiny("detour"), name="small-10")
    runs = [
        made_up_run(case, "iniida", seed, [(110 + extra, 9)], [(100 + extra, 9), (120 + extra, 5)])
        for seed, extra in enumerate((0, 7, 3))
    ]
    figures = []
    monkeypatch.setattr(drawing, "save_figure", lambda figure, path: figures.append(figure))
    series = {"early": drawing.Series("iniida", 1), "late": drawing.Series("iniida")}
    drawing.save_fronts(score(["iniida"], runs, [case]), tmp_path / "fronts.png", series)
    points = [
        line.get_xydata().tolist() for line in figures[0].axes[0].lines if line.get_linestyle() == "None"
    ]
    assert points == [[[113, 9]], [[103, 9], [123, 5]]]


@pytest.mark.slow
def test_a_reduced_table_6_is_printed_without_the_papers_times(tmp_path, capsys):
    main(["table6", *token(tmp_path)])
    table = pd.read_csv(tmp_path / "table6.csv")
    assert len(table) == 9
    assert not table.columns.str.startswith("paper").any()
    assert (table["dijkstra_searches_per_evaluation"] >= table["vessels"]).all()
    printed = capsys.readouterr().out
    assert "like for like: heap (s)" in printed
    assert "3,739" not in printed + (tmp_path / "table6.tex").read_text("utf-8")


@pytest.mark.slow
def test_the_published_table_6_is_that_of_the_stored_runs():
    protocol = Protocol(out=RESULTS)
    assert (RESULTS / "table6.tex").read_text("utf-8") == table6.latex(protocol)
    assert table6.text(protocol) in (RESULTS / "README.md").read_text("utf-8")
    table = table6.table(protocol)
    savings = 100 * (1 - table["paper_iniida_s"] / table["paper_dijkstra_s"])
    assert list(savings) == pytest.approx(list(table["paper_saving_pct"]), abs=0.02)


@pytest.mark.slow
def test_a_name_makes_one_thing_and_only_its_runs(tmp_path, capsys, monkeypatch):
    options = token(tmp_path)
    main(["fig09", *options])
    assert sorted(path.name for path in tmp_path.glob("*.*")) == ["fig09.pdf", "fig09.png"]
    assert made(tmp_path) == 1
    main(["--list", *options])
    assert re.search(r"fig08 .* 4 +1 +< 1 min +< 1 min", capsys.readouterr().out)
    with pytest.raises(SystemExit):
        main(["draw", *options])
    assert "Run the stage 'quality' first" in capsys.readouterr().err
    assert not (tmp_path / "fig06.png").exists()

    picture = (tmp_path / "fig09.png").read_bytes()
    shutil.rmtree(tmp_path / "runs")
    with monkeypatch.context() as patch:
        patch.delattr("pavp.solving.solve")
        main(["fig09", *options])
    assert (made(tmp_path), (tmp_path / "fig09.png").read_bytes()) == (0, picture)
    main(["fig09", "--fresh", *options])
    assert made(tmp_path) == 1
    main(["fig09", "--drop=iniida", *options])
    assert re.search(r"Dropped 1 runs of iniida.*0 of 1 runs", capsys.readouterr().err, re.DOTALL)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fig12"], "there is no 'fig12'"),
        (["fig06", "--drop=inida"], "there is no algorithm 'inida'"),
        (["anneal", "--without=anneal"], "anneal needs anneal"),
        (["fig06", "--without=iniida"], "claims need iniida"),
        (["draw", "--fresh"], "takes no --fresh"),
        (["--list", "fig06"], "--list makes and drops nothing"),
    ],
)
def test_what_cannot_be_done_is_refused(arguments, message, tmp_path, capsys):
    with pytest.raises(SystemExit):
        main([*arguments, *token(tmp_path)])
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_comparison_has_the_fronts_of_its_command(tmp_path):
    protocol = replace(TOKEN, out=tmp_path, runs=tmp_path / "runs")
    comparison = Comparison(["small-10"], ["iniida", "anneal"], 1, 200, {"population": (10, 20)})
    shared = [(spec.algorithm, spec.generations) for spec in map(as_run, comparison.runs())]
    assert shared == [("iniida,population=10", None), ("iniida", 10), ("anneal", 10)]
    stages.make(protocol, comparison.runs(), workers=1)

    arguments = [*shlex.split(comparison.command)[1:], "--workers=1", f"--out={tmp_path / 'study'}"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    ours, its = comparison.study(protocol), read_study(tmp_path / "study")
    pd.testing.assert_frame_equal(ours.fronts, its.fronts, rtol=1e-6)
    assert ours.sweep == its.sweep


def test_the_archive_keeps_runs_apart_and_refuses_damage(tmp_path):
    spec = RunSpec(packaged("small-10"), "iniida", 1, time_limit_s=2.0, timed=True)
    checkpoints = [
        Checkpoint(1, 20, 0.5, np.empty((0, 2))),
        Checkpoint(9, 180, 2.0, np.array([[10.126, 3.0]])),
    ]
    Archive(tmp_path).save({spec: Outcome(checkpoints)})
    Archive(tmp_path).save({replace(spec, seed=2): Outcome(checkpoints[:1])})

    archive = Archive(tmp_path)
    first, last = archive.load(spec).checkpoints
    assert (first.front.shape, last.front.tolist(), last.seconds) == ((0, 2), [[10.13, 3.0]], 2.0)
    for change in (
        {"seed": 3},
        {"time_limit_s": 3.0},
        {"timed": False},
        {"algorithm": "iniida,population=5"},
    ):
        assert archive.load(replace(spec, **change)) is None
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match=r"iniida\.jsonl\.xz is damaged"):
        Archive(tmp_path).load(spec)
