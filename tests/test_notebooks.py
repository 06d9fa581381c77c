"""The example notebooks run. Here their cells share this process; the site's build runs them in Jupyter."""

import json
import shlex
from pathlib import Path

import pytest
from matplotlib import pyplot
from typer.testing import CliRunner

import pavp
from pavp.cli import app
from pavp.plots.style import styled

pytestmark = pytest.mark.slow  # these run whole studies

EXAMPLES = Path(__file__).parents[1] / "docs/examples"
COMMAND = "%run -m pavp "


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a notebook in an empty folder, and gives its variables."""

    def run(name):
        variables = {}
        for cell in json.loads((EXAMPLES / name).read_text("utf-8"))["cells"]:
            source = "".join(cell["source"]).replace("\\\n", "")
            assert not cell.get("outputs"), "Clear the outputs: stored figures go stale."
            if source.startswith(COMMAND):
                result = CliRunner().invoke(app, shlex.split(source.removeprefix(COMMAND)))
                assert result.exit_code == 0, result.output
            elif cell["cell_type"] == "code":
                exec(source, variables)
        return variables

    monkeypatch.chdir(tmp_path)
    yield run
    pyplot.close("all")


def test_the_researcher_gets_a_table_of_three_variants(run):
    variables = run("researcher.ipynb")
    runs, figure, legend = variables["runs"], variables["ax"].figure, variables["ax"].get_legend()
    figure.draw_without_rendering()
    assert figure.get_tightbbox().y0 * figure.dpi <= legend.get_window_extent().y0, "a notebook would crop it"
    assert runs.groupby("mutation_factor").size().to_dict() == {0.2: 5, 0.5: 5, 1.0: 5}
    assert r"\begin{tabular}" in Path("out/study/summary.tex").read_text("utf-8")


def test_the_planner_gains_by_the_what_if_and_replans(run):
    variables = run("planner.ipynb")
    monday, tuesday = variables["monday"], pavp.read_solution("out/tuesday")
    assert variables["answer"].table.difference_usd["always open"] < 0
    begun = {(each.vessel, each.start_h) for each in monday.plan(1).operations if each.start_h < 12}
    assert begun and begun == {(each.vessel, each.start_h) for each in tuesday.case.kept}
    delays_h = {
        late.vessel: late.arrival_h - due.arrival_h
        for due, late in zip(monday.case.parcels, tuesday.case.parcels, strict=True)
        if late.arrival_h != due.arrival_h
    }
    assert delays_h == {"Calypso": 6}


def test_a_picture_leaves_on_what_the_notebooks_backend_has_turned_on():
    """Jupyter's backend turns interactive mode on at the first figure. Without it, no later one is shown."""
    with pyplot.rc_context({"interactive": False, "font.size": 31}):
        with styled():
            pyplot.rcParams["interactive"] = True
        assert (pyplot.rcParams["interactive"], pyplot.rcParams["font.size"]) == (True, 31)
