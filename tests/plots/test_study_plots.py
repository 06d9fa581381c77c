"""The pictures of a study, for many algorithms and for any number of objectives."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from pavp import InputError
from pavp.harness.request import Checkpoint
from pavp.plots import save
from pavp.plots.convergence import convergence
from pavp.plots.study import (
    plot_attainment,
    plot_convergence,
    plot_fronts,
    plot_pairs,
    plot_parallel,
    plot_values,
)
from pavp.study.indicators import Reference
from pavp.study.results import score
from pavp.study.runs import Outcome, Run
from tests.study_cases import made_up_run, made_up_study, tiny

CASE = tiny("one-vessel")


def many(count):
    return made_up_study(
        CASE, {f"a{index}": [[(10 + index, 30), (20, 20 + index)]] for index in range(count)}
    )


def study_of(objectives, **fronts):
    runs = []
    for name, front in fronts.items():
        last = Checkpoint(1, 20, 0.1, np.array(front, float).reshape(-1, len(objectives)))
        runs.append(Run(CASE.name, name, 1, Outcome([last], checked=True)))
    return score(list(fronts), runs, [CASE], objectives=objectives)


@pytest.mark.slow
@pytest.mark.parametrize("plot", [plot_convergence, plot_attainment])
def test_more_than_six_algorithms_get_a_panel_each(plot):
    assert len(plot(many(6), CASE.name).figure.axes) == 1
    panels = plot(many(7), CASE.name).figure.axes
    assert [panel.get_title("left") for panel in panels] == [f"a{index}" for index in range(7)]
    assert [panel.lines[-1].get_label() for panel in panels] == [f"a{index}" for index in range(7)]
    assert len({(panel.get_xlim(), panel.get_ylim()) for panel in panels}) == 1
    own = Figure().add_subplot()
    assert plot(many(7), CASE.name, ax=own) is own
    with pytest.raises(InputError, match="a figure of their own"):
        plot(many(2), CASE.name, ax=own, panels=True)


def test_an_attainment_surface_has_no_marks():
    _, *surfaces = plot_attainment(many(6), CASE.name).lines
    assert {line.get_marker() for line in surfaces} == {"None"}


def test_runs_that_record_at_other_counts_are_aligned_by_evaluations():
    full = made_up_run(CASE, "a", 1, [], [], [(1, 1)])
    sparse = replace(full, outcome=Outcome(full.outcome.checkpoints[::2]))
    _, quartiles = convergence([full, sparse], Reference(np.array([[1.0, 1.0]]), ""), "evaluations")
    assert quartiles[1].tolist() == [0, 0, 1]


def test_three_objectives_are_drawn_in_pairs_and_in_parallel(tmp_path):
    study = study_of(("cost_usd", "waiting_h", "mine"), a=[(1, 0, -4), (3, 2, -8)], b=[(2, 4, -5)], c=[])
    panels = plot_pairs(study, CASE.name).figure.axes
    labels = [(panel.get_xlabel(), panel.get_ylabel()) for panel in panels]
    assert labels == [("Cost (USD)", "Waiting (h)"), ("Cost (USD)", "mine"), ("Waiting (h)", "mine")]
    assert panels[2].lines[1].get_xydata().tolist() == [[0, -4], [2, -8]]
    assert plot_pairs(study, CASE.name, pair=["mine", "cost_usd"]).lines[2].get_xydata().tolist() == [[-5, 2]]
    parallel = plot_parallel(study, CASE.name)
    assert parallel.collections[1].get_segments()[0].tolist() == [[0, 0.5], [1, 1], [2, 0.75]]
    assert parallel.get_legend().get_texts()[-1].get_text() == "c (no plan)"
    save(parallel, tmp_path / "parallel.png", dpi=30)
    with pytest.raises(InputError, match="needs two objectives, and this study has 3"):
        plot_attainment(study, CASE.name)


def test_two_other_objectives_have_their_own_axes():
    ax = plot_fronts(study_of(("makespan_h", "energy_kwh"), a=[(1, 900), (2, 20), (3, 0)]), CASE.name)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_yscale()) == ("Makespan (h)", "Energy (kWh)", "linear")


def test_one_objective_is_drawn_as_values_and_gaps(tmp_path):
    study = study_of(("total_usd",), a=[100], b=[125], c=[])
    ax = plot_values(study, CASE.name)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a", "b", "c\n(1 of 1 found no plan)"]
    assert list(ax.lines[2].get_xdata()) == [125]
    curves = plot_convergence(study, CASE.name)
    assert [line.get_ydata()[0] for line in curves.lines] == [0, 0.25, np.inf]
    save(curves, tmp_path / "gaps.png", dpi=30)
