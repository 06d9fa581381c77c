"""Pictures of a study. Each `plot_` function draws one case on `ax`, or on a new figure, and returns it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import moocore
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from pavp.plots.style import MUTED, front_axes, new_figure, number_axis, save, series_style, styled
from pavp.study import Study
from pavp.study.fingerprint import digest
from pavp.study.indicators import Front, Reference
from pavp.study.runs import Run
from pavp.study.store import file_stem

__all__ = ["plot_attainment", "plot_convergence", "plot_fronts", "write_figures"]

Effort = Literal["evaluations", "seconds"]
_MOST_BANDS = 3  # more shaded bands than this hide each other
_MOST_MARKERS = 25


def write_figures(study: Study, folder: str | Path) -> None:
    """Fronts, attainment surfaces and both convergence plots of each case, as PNG and PDF."""
    for case in study.references:
        stem = case if file_stem(case) == case else f"{file_stem(case)}-{digest(case)[:6]}"
        for name, ax in {
            "fronts": plot_fronts(study, case),
            "attainment": plot_attainment(study, case),
            "convergence-evaluations": plot_convergence(study, case, over="evaluations"),
            "convergence-seconds": plot_convergence(study, case, over="seconds"),
        }.items():
            for suffix in ("png", "pdf"):
                save(ax, Path(folder) / f"{stem}-{name}.{suffix}", dpi=200)


@styled()
def plot_fronts(study: Study, case: str, *, ax: Axes | None = None) -> Axes:
    """The front of each algorithm's median run, over the reference front."""
    fronts = {name: study.median_run(case, name).final.front for name in _algorithms(study, case)}
    axes = ax or _new_axes()
    draw_fronts(axes, study, case, fronts)
    return _finish(axes, f"{case}: the median run's front", own_figure=ax is None)


@styled()
def plot_attainment(study: Study, case: str, *, ax: Axes | None = None) -> Axes:
    """What half of an algorithm's runs attain. Up to three algorithms also get a band from 25 to 75 %."""
    axes, names = ax or _new_axes(), _algorithms(study, case)
    surfaces = {
        name: [attained([run.final.front for run in study.runs_of(case, name)], p) for p in (25, 50, 75)]
        for name in names
    }
    banded = len(names) <= _MOST_BANDS
    shown = [each for three in surfaces.values() for each in (three if banded else three[1:2])]
    points = np.vstack([_draw_reference(axes, study.references[case]), *shown])
    far = points.max(axis=0, initial=0.0)
    for name, (best, median, worst) in surfaces.items():
        style = _style(study, name)
        label = name if len(median) else f"{name} (no plan in most runs)"
        axes.plot(*_stairs(median, far).T, label=label, markevery=0.15, **style)
        if banded and len(best):
            outline = np.vstack([_stairs(best, far), _stairs(worst, far)[::-1] if len(worst) else [far]])
            axes.fill(*outline.T, color=style["color"], alpha=0.15, linewidth=0)
    _front_axes(axes, study, case, points)
    title = f"{case}: attained by half the runs" + (" (shaded: 25 to 75 %)" if banded else "")
    return _finish(axes, title, own_figure=ax is None)


@styled()
def plot_convergence(
    study: Study, case: str, *, over: Effort = "evaluations", ax: Axes | None = None
) -> Axes:
    """Median hypervolume against effort. Up to three algorithms also get a band between the quartiles."""
    axes, names = ax or _new_axes(), _algorithms(study, case)
    for name in names:
        efforts, quartiles = convergence(study.runs_of(case, name), study.references[case], over)
        style = _style(study, name)
        axes.plot(efforts, quartiles[1], label=name, **style)
        if len(names) <= _MOST_BANDS:
            axes.fill_between(efforts, *quartiles[::2], color=style["color"], alpha=0.15, linewidth=0)
    number_axis(axes.xaxis, log=True)
    low, high = axes.get_xlim()
    if high > 30 * low:
        axes.xaxis.set_major_locator(LogLocator())
    axes.set_xlabel("Evaluations (log scale)" if over == "evaluations" else "Search time (s, log scale)")
    axes.set_ylabel("Hypervolume (share of the reference front's)")
    axes.grid(True)
    return _finish(axes, f"{case}: median hypervolume", own_figure=ax is None)


def draw_fronts(ax: Axes, study: Study, case: str, fronts: Mapping[str, Front]) -> None:
    """Labelled fronts of one case, over its reference front."""
    reference = _draw_reference(ax, study.references[case])
    for index, (label, front) in enumerate(fronts.items()):
        style = _style(study, label) if label in study.algorithms else _series(index)
        every = 0.04 if len(front) > _MOST_MARKERS else None
        ax.plot(*front.T, label=label if len(front) else f"{label} (no plan)", markevery=every, **style)
    _front_axes(ax, study, case, np.vstack([reference, *fronts.values()]))


def attained(fronts: Sequence[Front], percent: float) -> Front:
    """The corners of the region that this percentage of runs reach, counting runs with no plan."""
    found = [front for front in fronts if len(front)]
    needed = int(np.ceil(percent / 100 * len(fronts)))
    if needed > len(found):
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(found)), [len(front) for front in found])
    corners = moocore.eaf(np.vstack(found), sets, percentiles=[100 * (needed - 0.5) / len(found)])[:, :2]
    return corners[np.argsort(corners[:, 0])]


def convergence(runs: Sequence[Run], reference: Reference, over: Effort) -> tuple[Front, Front]:
    """At each checkpoint, the median effort and the quartiles of hypervolume. An ended run keeps its last."""
    longest = max(len(run.outcome.checkpoints) for run in runs)
    padded = [[*run.outcome.checkpoints, *[run.final] * longest][:longest] for run in runs]
    efforts = np.median([[getattr(each, over) for each in run] for run in padded], axis=0)
    volumes = [[reference.score(each.front).hypervolume for each in run] for run in padded]
    return efforts, np.percentile(volumes, [25, 50, 75], axis=0)


def _algorithms(study: Study, case: str) -> list[str]:
    if case not in study.references:
        raise KeyError(f"The study has no runs on '{case}'; it has {', '.join(study.references)}.")
    return [name for name in study.algorithms if study.runs_of(case, name)]


def _style(study: Study, algorithm: str) -> dict[str, Any]:
    return _series(list(study.algorithms).index(algorithm))


def _series(index: int) -> dict[str, Any]:
    return series_style(index) | {"linewidth": 1.1, "markersize": 5, "markerfacecolor": "none"}


def _draw_reference(ax: Axes, reference: Reference) -> Front:
    if len(reference.front):
        marker = "." if len(reference.front) <= _MOST_MARKERS else ""
        look: dict[str, Any] = {"color": MUTED, "alpha": 0.35, "linewidth": 3, "markersize": 14}
        ax.plot(*reference.front.T, marker=marker, label=reference.origin, **look)
    return reference.front


def _front_axes(ax: Axes, study: Study, case: str, points: Front) -> None:
    terminal = next(run.spec.case.terminal for run in study.finished if run.spec.case.name == case)
    front_axes(ax, points, count_waiting=terminal.parameters.count_waiting)


def _stairs(corners: Front, far: Front) -> Front:
    """The outline of what these corners dominate, up to the point `far`."""
    if not len(corners):
        return corners
    costs, times = np.repeat(corners, 2, axis=0).T
    return np.column_stack([[*costs, far[0]], [far[1], *times]])


def _new_axes() -> Axes:
    return new_figure(7.6, 4.4).add_subplot()


def _finish(ax: Axes, title: str, *, own_figure: bool) -> Axes:
    ax.set_title(title)
    # Named one by one, because a legend left to itself drops names that begin with an underscore.
    labels = [str(line.get_label()) for line in ax.lines]
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)} if own_figure else {}
    ax.legend(list(ax.lines), labels, handlelength=3, **beside)
    return ax
