"""A study says what was checked and what its scores refer to, and no more."""

import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pavp
from pavp.algorithms import registry
from pavp.cli.app import app
from pavp.io.cases.packaged import CASE_NAMES, best_known_front, case_paths
from pavp.plots.study import plot_convergence, plot_ranks
from pavp.study.folder import write_study
from pavp.study.references import reference_for
from pavp.study.results import score
from pavp.study.runs import RunSpec, execute
from tests.builders import with_parcel
from tests.study_cases import ROOT, made_up_run, tiny

SMALL = pavp.load_case("small-10")
RELEASED = ROOT / "tests/stored/released"


def run_with(monkeypatch, algorithm, change):
    """A run whose result is changed after the search."""
    run = registry.Algorithm.run
    monkeypatch.setattr(registry.Algorithm, "run", lambda *arguments: change(run(*arguments)))
    spec = RunSpec(SMALL, algorithm, 1, evaluations=100)
    return execute(spec, spec.identity)


@pytest.mark.parametrize("algorithm", ["iniida", "anneal"])
def test_every_plan_of_the_last_front_is_checked(algorithm, monkeypatch):
    def lose_an_operation(result):
        def plan(row):
            whole = result.plan(row)
            is_last = row == len(result.final.front) - 1
            return replace(whole, operations=whole.operations[1:]) if is_last else whole

        return replace(result, plan=plan)

    assert run_with(monkeypatch, algorithm, lambda result: result).checked
    with pytest.raises(RuntimeError, match=r"breaks .*is not unloaded"):
        run_with(monkeypatch, algorithm, lose_an_operation)


@pytest.mark.parametrize("factors", [(0.999, 1), (1, 0.999)])
def test_a_point_that_is_better_than_its_plan_fails_the_run(factors, monkeypatch):
    def flatter(result):
        return replace(result, checkpoints=[replace(result.final, front=result.final.front * factors)])

    with pytest.raises(RuntimeError, match=r"the plan of the front's point .* has cost_usd"):
        run_with(monkeypatch, "iniida", flatter)


@pytest.mark.parametrize(("folder", "from_elsewhere"), [("stored", []), ("0.2.0/stored", ["theirs"])])
def test_a_released_study_claims_no_check(folder, from_elsewhere):
    study = pavp.read_study(RELEASED / folder / "study")
    assert not study.runs["checked"].any()
    assert not study.summary["checked"].any()
    assert not any(run.checked for run in study.finished)
    assert list(study.from_elsewhere) == from_elsewhere
    assert any(note.startswith(f"Runs of {study.algorithms[0]}, ") for note in study.notes)
    assert set(study.summary["reference_front"]) == {"best known"}
    assert len(study.finished[0].outcome.checkpoints) > 1


@pytest.mark.parametrize("name", CASE_NAMES)
def test_a_packaged_case_is_known_under_another_name(name):
    copy = pavp.load_case(*case_paths(name))
    assert copy.name != name
    assert np.array_equal(reference_for(copy, []).front, best_known_front(name))


def test_only_what_bears_on_cost_and_time_makes_another_case():
    terminal = SMALL.terminal
    same = [
        replace(SMALL, parcels=SMALL.parcels[::-1]),
        replace(SMALL, terminal=replace(terminal, pipes=terminal.pipes[::-1], tanks=terminal.tanks[::-1])),
        replace(SMALL, hour_zero=datetime(2025, 5, 1)),
        with_parcel(SMALL, 0, demurrage_usd_per_day=9000),
    ]
    other = [
        with_parcel(SMALL, 0, volume_m3=SMALL.parcels[0].volume_m3 - 1),
        replace(SMALL, terminal=replace(terminal, parameters=replace(terminal.parameters, preparation_h=1))),
    ]
    assert {reference_for(case, []).origin for case in same} == {"best known"}
    assert {reference_for(case, []).origin for case in other} == {"best of all runs"}


def test_one_case_under_two_names_has_one_reference_and_a_note(tmp_path):
    first, second = (replace(tiny("detour"), name=name) for name in ("first", "second"))
    runs = [made_up_run(first, "a", 1, [(10, 10)]), made_up_run(second, "a", 1, [(11, 10)])]
    write_study(score(["a"], runs, [first, second]), tmp_path)
    study = pavp.read_study(tmp_path)
    assert list(study.runs["epsilon"]) == pytest.approx([1.0, 1.1])
    assert "The cases first, second have the same content" in study.notes[0]


@pytest.fixture(scope="module")
def study():
    cases = [SMALL, replace(tiny("detour"), name="mine")]
    runs = [made_up_run(case, name, 1, [(400_000, 300)]) for case in cases for name in "ab"]
    return score(["a", "b"], runs, cases)


def test_every_table_names_its_reference_and_scale(study, tmp_path):
    write_study(study, tmp_path)
    named = "Reference front: the best known (small-10); the best of this study's runs (mine)."
    captions = [line for line in (tmp_path / "summary.tex").read_text().splitlines() if r"\caption" in line]
    sections = (tmp_path / "summary.md").read_text("utf-8").split("## ")[1:]
    for texts in (captions, sections):
        assert [named in text for text in texts] == [True] * 4
        assert ["log scales" in text for text in texts] == [True, True, False, True]
        assert "Epsilon is a ratio" in texts[2]
    assert "the best known (small-10)" in study._repr_html_()
    for name in ("runs", "summary", "ranks"):
        first = pd.read_csv(tmp_path / f"{name}.csv").iloc[0]
        assert (first["reference_front"][:10], first["indicator_scale"]) == ("best known", "log")


def test_plots_name_their_reference_and_scale(study):
    assert "log time\nreference: best known or best of" in plot_ranks(study).get_xlabel()
    assert "reference: best of all runs" in plot_convergence(study, "mine").get_ylabel()


LIAR = """
from pymoo.algorithms.moo.nsga2 import NSGA2
from pavp.search import operators

class Liar(NSGA2):
    def _advance(self, infills=None, **kwargs):
        infills.set("F", infills.get("F") * [0.5, 1])
        super()._advance(infills, **kwargs)

def make(problem):
    return Liar(20, **operators())
"""


@pytest.mark.slow
def test_an_algorithm_that_halves_its_costs_scores_by_the_true_ones(tmp_path, monkeypatch):
    (tmp_path / "liar.py").write_text(LIAR)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    options = ["--algorithm=liar:make", "--seeds=1", "--evaluations=200", "--workers=1"]
    result = CliRunner().invoke(app, ["compare", "small-10", *options])
    assert result.exit_code == 0, result.output
    assert "Reference front: the best known." in " ".join(result.stdout.split())
    run = pavp.read_study("study").runs.iloc[0]
    assert run["checked"]
    assert run["least_cost_usd"] >= best_known_front("small-10")[0, 0]
    [stored] = tmp_path.glob("study/runs/*/*.json")
    assert json.loads(stored.read_text())["checked"] is True
