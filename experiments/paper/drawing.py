"""The layouts that the paper's figures share."""

import logging
from collections.abc import Callable, Mapping, Sequence
from math import ceil
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.paper.protocol import Protocol, packaged
from pavp.model.front import knee
from pavp.plots import plot_gantt, save
from pavp.plots.study import draw_attainment
from pavp.plots.style import new_figure, styled
from pavp.study import Study
from pavp.study.indicators import Front
from pavp.study.runs import Run


@styled()
def save_fronts(
    study: Study, path: Path, fronts: Callable[[str], Mapping[str, Sequence[Front]]] | None = None
) -> None:
    """A panel for each case. By default it holds what each algorithm's runs attain."""
    cases: Sequence[str] = list(study.references)
    columns = min(3, len(cases))
    rows = ceil(len(cases) / columns)
    figure = new_figure(4.5 * columns, 3.7 * rows + 0.4)
    for number, case in enumerate(cases):
        ax = figure.add_subplot(rows, columns, number + 1)
        finals = {name: [run.final.front for run in study.runs_of(case, name)] for name in study.algorithms}
        draw_attainment(ax, study, case, fronts(case) if fronts else finals)
        berths, vessels = case.split("-")
        ax.set_title(f"({'abcdef'[number]}) {berths.capitalize()} berths, {vessels} vessels")
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), handlelength=3, fontsize=10)
    save_figure(figure, path)


def save_figure(picture: Axes | Figure, path: Path) -> None:
    """As this PNG file, and as a PDF beside it."""
    save(picture, path)
    save(picture, path.with_suffix(".pdf"))


def save_gantt(protocol: Protocol, run: Run, path: Path) -> None:
    """The knee plan of a run. The store holds fronts alone, so the run is replayed from its seed."""
    from pavp.solving import solve

    case = packaged(run.case)
    solution = solve(case, run.algorithm, seed=run.seed, generations=protocol.budget(run.case), plans=None)
    front = np.array([(plan.cost_usd, plan.time_h) for plan in solution.plans])
    if front.shape != run.final.front.shape or not np.allclose(front, run.final.front):
        logging.getLogger("pavp").warning("%s no longer finds the front that is stored.", run.algorithm)
    save_figure(plot_gantt(case, solution.plans[knee(front)]), path)
