"""The layouts that the figures share. Most are as wide as one column of a journal."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.paper.protocol import BASELINE, INIIDA, Protocol, packaged
from pavp.io.cases.packaged import known_bound
from pavp.io.results.plans_json import read_solution, write_solution
from pavp.model import Plan
from pavp.model.bound import Bound
from pavp.model.front import knee
from pavp.plots import plot_gantt, save
from pavp.plots.attainment import draw_attainment
from pavp.plots.convergence import Effort, plot_convergence
from pavp.plots.series import line_style, named_lines
from pavp.plots.style import INK, figure_of, new_figure, styled
from pavp.study import Study
from pavp.study.quantities import Front
from pavp.study.runs import Run

COLUMN_IN = 4.0  # so that text of 9 points is still 8 in a column of 3.5 inches
_TITLES = {BASELINE: "NSGA-II-Dijkstra", INIIDA: "INIIDA"}
_DPI = 170


class Series(NamedTuple):
    """An algorithm's runs, at their end or after so many generations."""

    algorithm: str
    generations: int | None = None

    def front(self, run: Run) -> Front:
        """That of one of the runs."""
        checkpoint = run.final if self.generations is None else run.after(self.generations)
        return checkpoint.front


def column_of(count: int, *, height_in: float = 2.4, sharey: bool = False) -> tuple[Figure, list[Axes]]:
    """A figure with panels of this height, one below the other."""
    figure = new_figure(COLUMN_IN, height_in * count)
    return figure, list(figure.subplots(count, sharey=sharey, squeeze=False).flat)


@styled()
def save_fronts(
    study: Study, path: Path, series: Mapping[str, Series] | None = None, *, with_plans: bool = True
) -> None:
    """A panel for each case: what the runs of each series attain, and the median run's plans as points.

    By default each algorithm is a series.
    """
    series = series or {_TITLES.get(name, name): Series(name) for name in study.algorithms}
    figure, panels = column_of(len(study.references))
    for ax, letter, case in zip(panels, "abc", study.references, strict=False):
        fronts = {
            label: [each.front(run) for run in study.runs_of(case, each.algorithm)]
            for label, each in series.items()
        }
        draw_attainment(ax, study, case, fronts)
        if with_plans:
            _draw_plans(ax, [each.front(study.median_run(case, each.algorithm)) for each in series.values()])
        _draw_bound(ax, known_bound(case))
        ax.xaxis.set_major_formatter(lambda cost_usd, _: f"{cost_usd / 1000:,g}")
        ax.set_xlabel(ax.get_xlabel().replace("USD", "thousand USD"))
        berths, vessels = case.split("-")
        ax.set_title(f"({letter}) {berths.capitalize()} berths, {vessels} vessels", size=9)
    _add_legend(figure, panels[-1])
    save_figure(figure, path)


@styled()
def save_convergence(
    study: Study, case: str, over: Effort, path: Path, titles: Mapping[str, str] | None = None
) -> None:
    """A small panel for each algorithm, across a journal's page. `titles` replace some of their labels."""
    figure = figure_of(plot_convergence(study, case, over=over, panels=True))
    for ax, name in zip(figure.axes, study.algorithms, strict=True):
        if titles and name in titles:
            ax.set_title(titles[name], size=8.5, weight="normal")
    save_figure(figure, path)


def save_figure(picture: Axes | Figure, path: Path) -> None:
    """As this PNG file, and as a PDF beside it."""
    save(picture, path, dpi=_DPI)
    save(picture, path.with_suffix(".pdf"))


@styled()
def save_gantt(protocol: Protocol, run: Run, path: Path) -> None:
    """The knee plan of a run."""
    case = packaged(run.case)
    figure = new_figure(COLUMN_IN, 3.0 + 0.6 * len(case.terminal.berths))
    save_figure(plot_gantt(case, _knee_plan(protocol, run), ax=figure.add_subplot()), path)


def _draw_plans(ax: Axes, fronts: Sequence[Front]) -> None:
    """A mark for each plan of each front, in the colour of its series, and a note of those cut off."""
    corner = (ax.get_xlim()[1], ax.get_ylim()[1])
    note_top = 0.97
    for index, front in enumerate(fronts):
        look = line_style(index)
        look.update(linestyle="none", markersize=4, markeredgewidth=0.9)
        ax.plot(*front.T, **look)
        if outside := int((front > corner).any(axis=1).sum()):
            note = f"{outside} of {len(front)} plans\noutside the frame"
            ax.text(
                1, note_top, note, color=look["color"], size=7, ha="right", va="top", transform=ax.transAxes
            )
            note_top -= 0.16


def _draw_bound(ax: Axes, bound: Bound) -> None:
    """The edge below which no plan lies. The frame widens to show it."""
    if not bound.lines:
        return
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    times_h = np.geomspace(max(bottom, top / 1000), top, 400)
    costs_usd = np.array([bound.least_cost_usd(time_h) for time_h in times_h])
    ax.plot(costs_usd, times_h, color=INK, linewidth=0.8, linestyle=":", label="lower bound")
    ax.set_xlim(min(left, max(costs_usd.min() - (right - left) / 50, left - (right - left) / 4)), right)


def _add_legend(figure: Figure, ax: Axes) -> None:
    """A series is shown by its line, with the mark of its plans on it."""
    lines = named_lines(ax)
    labels = [str(line.get_label()) for line in lines]
    marks = [line for line in ax.lines if line.get_linestyle() == "None"]
    handles: list[Any] = [
        (line, *(mark for mark in marks if mark.get_color() == line.get_color())) for line in lines
    ]
    figure.set_figheight(figure.get_figheight() + 0.18 * ceil(len(labels) / 2) + 0.1)
    figure.legend(handles, labels, loc="outside lower center", ncols=2, handlelength=3, labelspacing=0.3)


def _knee_plan(protocol: Protocol, run: Run) -> Plan:
    """Runs hold fronts alone, so the plan is found once more from its seed, and then kept beside them."""
    point = run.final.front[knee(run.final.front)]

    def is_the_knee(plan: Plan) -> bool:
        return bool(np.allclose((plan.cost_usd, plan.time_h), point, rtol=1e-6))

    path = protocol.archive.folder / f"{run.case}-knee.json"
    if path.exists() and is_the_knee(plan := read_solution(path).plan(1)):
        return plan
    from pavp.solving import solve

    generations = protocol.budget(run.case)
    solution = solve(packaged(run.case), run.algorithm, seed=run.seed, generations=generations, plans=None)
    plan = solution.plans[knee([(plan.cost_usd, plan.time_h) for plan in solution.plans])]
    if not is_the_knee(plan):
        logging.getLogger("pavp").warning("%s no longer finds the front that is stored.", run.algorithm)
    write_solution(replace(solution, plans=(plan,)), path)
    return plan
