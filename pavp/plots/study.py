"""Pictures of a study. Each `plot_` function draws on `ax`, or on a new figure, and returns it."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, get_args

import moocore
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from pavp.errors import InputError
from pavp.model.front import frame_of
from pavp.plots.ranks import plot_ranks
from pavp.plots.series import MOST_MARKERS, finish, line_style, new_axes
from pavp.plots.style import MUTED, front_axes, number_axis, save, styled
from pavp.plots.sweep import plot_sweep
from pavp.plots.wording import set_title
from pavp.study import Study
from pavp.study.fingerprint import digest
from pavp.study.indicators import Front, Reference
from pavp.study.runs import Run
from pavp.study.store import file_stem

__all__ = ["plot_attainment", "plot_convergence", "plot_fronts", "plot_ranks", "plot_sweep", "write_figures"]

Effort = Literal["evaluations", "seconds"]
_MOST_BANDS = 4  # more shaded bands than this hide each other


def write_figures(study: Study, folder: str | Path) -> None:
    """Every picture of a study, as PNG and PDF."""
    for name, ax in _figures(study):
        for suffix in ("png", "pdf"):
            save(ax, Path(folder) / f"{name}.{suffix}", dpi=250)


def _figures(study: Study) -> Iterator[tuple[str, Axes]]:
    varied = dict.fromkeys(setting for point in study.sweep.values() for setting in point.values)
    for case in study.references:
        yield f"{_stem(case)}-fronts", plot_fronts(study, case)
        yield f"{_stem(case)}-attainment", plot_attainment(study, case)
        if any(not run.is_from_elsewhere for run in study.finished if run.case == case):
            yield f"{_stem(case)}-convergence-evaluations", plot_convergence(study, case)
            yield f"{_stem(case)}-convergence-seconds", plot_convergence(study, case, over="seconds")
        for setting in varied:
            yield f"{_stem(case)}-sweep-{_stem(setting)}", plot_sweep(study, case, setting)
    if len(study.ranks):
        yield "ranks", plot_ranks(study)


@styled()
def plot_fronts(study: Study, case: str, *, ax: Axes | None = None) -> Axes:
    """The front of each algorithm's median run, over the reference front."""
    fronts = {name: study.median_run(case, name).final.front for name in study.algorithms_on(case)}
    axes = ax or new_axes()
    _frame(axes, study.references[case], list(fronts.values()))
    for name, front in fronts.items():
        label = study.title(name) + " (no plan)" * (not len(front))
        every = 0.04 if len(front) > MOST_MARKERS else None
        axes.plot(*front.T, label=label, drawstyle="steps-post", markevery=every, **_style(study, name))
    set_title(axes, case, "the median run's front")
    return finish(axes, own_figure=ax is None)


@styled()
def plot_attainment(study: Study, case: str, *, ax: Axes | None = None) -> Axes:
    """What half of an algorithm's runs attain. Up to four algorithms also get a band from 25 to 75 %."""
    fronts = {
        name: [run.final.front for run in study.runs_of(case, name)] for name in study.algorithms_on(case)
    }
    axes = ax or new_axes()
    draw_attainment(axes, study, case, fronts)
    set_title(axes, case, "median attainment" + " and quartiles" * (len(fronts) <= _MOST_BANDS))
    return finish(axes, own_figure=ax is None)


@styled()
def plot_convergence(
    study: Study, case: str, *, over: Effort = "evaluations", ax: Axes | None = None
) -> Axes:
    """Median hypervolume against effort. Up to four algorithms also get a band between the quartiles.

    Fronts from elsewhere are a single point, or are left out if their effort is not known.
    """
    if over not in get_args(Effort):
        raise InputError(f"Convergence is drawn over 'evaluations' or 'seconds', not {over!r}.")
    names, axes = study.algorithms_on(case), ax or new_axes()
    for name in names:
        efforts, quartiles = convergence(study.runs_of(case, name), study.references[case], over)
        if np.isnan(efforts).any():
            continue
        style = _style(study, name)
        axes.plot(efforts, quartiles[1], label=study.title(name), **style)
        if len(names) <= _MOST_BANDS:
            axes.fill_between(efforts, *quartiles[::2], color=style["color"], alpha=0.13, linewidth=0)
    number_axis(axes.xaxis, log=bool(axes.lines))
    low, high = axes.get_xlim()
    if axes.lines and high > 30 * low:
        axes.xaxis.set_major_locator(LogLocator())
    axes.set_xlabel("Evaluations (log scale)" if over == "evaluations" else "Search time (s, log scale)")
    axes.set_ylabel(f"Hypervolume on log cost and log time\nreference: {study.references[case].origin}")
    axes.grid(True)
    set_title(axes, case, "median hypervolume")
    return finish(axes, own_figure=ax is None)


def draw_attainment(ax: Axes, study: Study, case: str, fronts: Mapping[str, Sequence[Front]]) -> None:
    """The median attainment surface of each labelled set of fronts, over the case's reference front."""
    surfaces = {
        label: [attained(each, percent) for percent in (25, 50, 75)] for label, each in fronts.items()
    }
    shown = [median if len(median) else best for best, median, _ in surfaces.values()]
    far = _frame(ax, study.references[case], shown)
    for index, (label, (best, median, worst)) in enumerate(surfaces.items()):
        style = _style(study, label) if label in study.algorithms else line_style(index)
        label = study.title(label) + " (no plan in most runs)" * (not len(median))
        ax.plot(*_stairs(median, far).T, label=label, markevery=(0.03 * index, 0.15), **style)
        if len(fronts) <= _MOST_BANDS and len(best):
            end = np.vstack([far, best, worst]).max(axis=0)
            outline = np.vstack([_stairs(best, end), _stairs(worst, end)[::-1] if len(worst) else [end]])
            ax.fill(*outline.T, color=style["color"], alpha=0.13, linewidth=0)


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


def _style(study: Study, algorithm: str) -> dict[str, Any]:
    return line_style(list(study.algorithms).index(algorithm))


def _frame(ax: Axes, reference: Reference, fronts: Sequence[Front]) -> Front:
    """Draw the reference front, and scale the axes. Returns their far corner.

    The frame holds these fronts, and of the reference only what lies within their range.
    """
    front = reference.front
    if len(front):
        look: dict[str, Any] = {"color": MUTED, "alpha": 0.35, "linewidth": 3, "markersize": 14, "zorder": 1}
        marker = "." if len(front) <= MOST_MARKERS else ""
        ax.plot(*front.T, marker=marker, label=reference.origin, drawstyle="steps-post", **look)
    frame = frame_of(*fronts)
    near = front[(front <= frame.points.max(axis=0, initial=-np.inf)).all(axis=1)]
    frame = frame_of(*fronts, near if len(near) else front)
    front_axes(ax, frame, count_waiting=reference.count_waiting)
    if ax.get_xscale() == "linear":
        ax.locator_params(axis="x", nbins=5, steps=[1, 2, 2.5, 4, 5, 10])
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    return np.array([ax.get_xlim()[1], ax.get_ylim()[1]])


def _stairs(corners: Front, far: Front) -> Front:
    """The outline of what these corners dominate, up to the point `far`."""
    if not len(corners):
        return corners
    far = np.maximum(far, corners.max(axis=0))  # or the line would turn back into the frame
    costs, times = np.repeat(corners, 2, axis=0).T
    return np.column_stack([[*costs, far[0]], [far[1], *times]])


def _stem(name: str) -> str:
    return name if file_stem(name) == name else f"{file_stem(name)}-{digest(name)[:6]}"
