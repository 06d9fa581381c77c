"""The researcher's pages run as they are printed, and show what their text says."""

import shlex
import subprocess
import sys

import pytest

import pavp
from tests.test_docs import blocks

pytestmark = pytest.mark.slow


def run_page(page, folder):
    """Run a page's Python as one script, and return what it prints. `# mine.py` heads a file of that name."""
    script = []
    for block in blocks(page, "python"):
        if block.startswith("# mine.py"):
            (folder / "mine.py").write_text(block)
        else:
            script.append(block)
    (folder / "script.py").write_text("\n".join(script))
    return run([sys.executable, "script.py"], folder)


def run(command, folder):
    result = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_four_ideas_each_end_in_a_table_and_a_plot(tmp_path):
    printed = run_page("docs/new-algorithm.md", tmp_path)
    [command] = blocks("docs/new-algorithm.md", "sh")
    run([sys.executable, "-m", *shlex.split(command)], tmp_path)
    assert (tmp_path / "first/plots/mixed-27-attainment.pdf").exists()
    assert "Memetic,steps=8" in printed
    for name, runs in {"first": 10, "order": 10, "memetic": 15, "valves": 15, "two-arms": 10}.items():
        study = pavp.read_study(tmp_path / name)
        assert list(study.runs["evaluations"]) == [1000] * runs
        assert study.runs["checked"].all()
        assert r"\label{tab:hypervolume}" in (tmp_path / name / "summary.tex").read_text()
        assert list((tmp_path / name).rglob("*.png"))
    assert "valve_strokes" in pavp.read_study(tmp_path / "valves").fronts


def test_iniida_is_tuned_on_some_lineups_and_tested_on_others(tmp_path):
    pytest.importorskip("optuna")
    printed = run_page("docs/tuning.md", tmp_path)
    assert "mutation_factor" in printed
    assert "no_longer_fits" in printed
    study = pavp.read_study(tmp_path / "tested")
    assert list(study.cases) == ["synthetic-12-use0.3-seed3", "synthetic-12-use0.6-seed4"]
    assert set(study.runs["reference_front"]) == {"given"}
    assert study.runs.query("algorithm == 'Random'")["hypervolume"].max() < 0.9
