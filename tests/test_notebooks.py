"""The example notebooks run. Here their cells share this process; the site's build runs them in Jupyter."""

import json
from pathlib import Path

import pytest
from matplotlib import pyplot

import pavp
from pavp.plots.style import styled

pytestmark = pytest.mark.slow  # these run whole studies

EXAMPLES = Path(__file__).parents[1] / "docs/examples"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a notebook in an empty folder, and gives its variables."""

    def run(name):
        variables = {}
        for cell in json.loads((EXAMPLES / name).read_text("utf-8"))["cells"]:
            assert not cell.get("outputs"), "Clear the outputs: stored figures go stale."
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), variables)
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
    assert variables["answer"].table.difference_usd["always open"] < 0
    tuesday = pavp.read_solution("out/tuesday")
    assert tuesday.case.clock_offset_h == 24
    due_h = {call.vessel: call.arrival_h - 24 for call in variables["case"].calls}
    delays_h = {call.vessel: round(call.arrival_h - due_h[call.vessel], 6) for call in tuesday.case.calls}
    assert {vessel: hours for vessel, hours in delays_h.items() if hours} == {"V03": 12}


def test_a_picture_leaves_on_what_the_notebooks_backend_has_turned_on():
    """Jupyter's backend turns interactive mode on at the first figure. Without it, no later one is shown."""
    with pyplot.rc_context({"interactive": False, "font.size": 31}):
        with styled():
            pyplot.rcParams["interactive"] = True
        assert (pyplot.rcParams["interactive"], pyplot.rcParams["font.size"]) == (True, 31)
