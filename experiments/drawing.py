"""The layouts that the paper's figures share."""

import logging
from collections.abc import Callable, Mapping, Sequence
from math import ceil
from pathlib import Path

import numpy as np

from pavp.model.front import knee
from pavp.plots import plot_gantt, save
from pavp.plots.study import draw_fronts
from pavp.plots.style import new_figure, styled
from pavp.study import Study
from pavp.study.indicators import Front
from pavp.study.runs import Run


@styled()
def save_fronts(study: Study, path: Path, fronts: Callable[[str], Mapping[str, Front]] | None = None) -> None:
    """A panel for each case. By default it holds the front of each algorithm's median run."""
    cases: Sequence[str] = list(study.references)
    columns = min(3, len(cases))
    rows = ceil(len(cases) / columns)
    figure = new_figure(4.5 * columns, 3.7 * rows + 0.4)
    for number, case in enumerate(cases):
        ax = figure.add_subplot(rows, columns, number + 1)
        medians = {name: study.median_run(case, name).final.front for name in study.algorithms}
        draw_fronts(ax, study, case, fronts(case) if fronts else medians)
        berths, vessels = case.split("-")
        ax.set_title(f"({'abcdef'[number]}) {berths.capitalize()} berths, {vessels} vessels")
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), handlelength=3, fontsize=10)
    save(figure, path)


def save_gantt(run: Run, path: Path) -> None:
    """The knee plan of a run. The store holds fronts alone, so the run is replayed from its seed."""
    from pavp.solving import solve

    spec = run.spec
    solution = solve(spec.case, spec.algorithm, seed=spec.seed, generations=spec.generations, plans=None)
    front = np.array([(plan.cost_usd, plan.time_h) for plan in solution.plans])
    if front.shape != run.final.front.shape or not np.allclose(front, run.final.front):
        logging.getLogger("pavp").warning("%s has changed since it was stored: use --drop.", spec)
    save(plot_gantt(spec.case, solution.plans[knee(front)]), path)
