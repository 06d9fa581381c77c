"""Quality against effort."""

from collections.abc import Sequence
from math import inf
from typing import Any, Literal, get_args

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, PercentFormatter

from pavp.errors import InputError
from pavp.harness.request import Checkpoint
from pavp.plots.fonts import shortened
from pavp.plots.panels import OTHERS, OWN, finish_panels, new_panels, wants_panels
from pavp.plots.series import BAND_ALPHA, MOST_BANDS, finish, line_style, new_axes, style_among
from pavp.plots.style import number_axis, styled
from pavp.plots.wording import set_title
from pavp.study import Study
from pavp.study.indicators import Reference
from pavp.study.quantities import Front
from pavp.study.runs import Run
from pavp.study.statistics import quantile
from pavp.study.tables import TITLES, short_basis

Effort = Literal["evaluations", "seconds"]
_MOST_MARKED = 12  # checkpoints of one curve


@styled()
def plot_convergence(
    study: Study,
    case: str,
    *,
    over: Effort = "evaluations",
    ax: Axes | None = None,
    panels: bool | None = None,
) -> Axes:
    """Median hypervolume against effort; for one objective, the median gap.

    A band spans the quartiles, unless more than four algorithms share the frame. Fronts from elsewhere are a
    single point, or are left out if their effort is not known.

    Args:
        study: What `compare` or `read_study` returned.
        case: The name of one of its cases.
        over: "evaluations" or "seconds".
        ax: The axes to draw on. By default there is a new figure.
        panels: Whether each algorithm gets a small panel. By default it does if there are more than six.

    Returns:
        The axes; of several panels, the first.

    Raises:
        InputError: If `over` is neither, or panels are asked for on an `ax`.
    """
    if over not in get_args(Effort):
        raise InputError(f"Convergence is drawn over 'evaluations' or 'seconds', not {over!r}.")
    curves = {}
    for name in study.algorithms_on(case):
        efforts, quartiles = convergence(study.runs_of(case, name), study.references[case], over)
        if not np.isnan(efforts).any():
            curves[name] = (efforts, quartiles)
    subject = f"median {study.main_indicator}"

    if wants_panels(panels, len(curves), ax):
        grid = new_panels(len(curves))
        for panel, name in zip(grid, curves, strict=True):
            for efforts, quartiles in curves.values():
                panel.plot(efforts, quartiles[1], **OTHERS)
            _draw_curve(panel, study.title(name), line_style(OWN), curves[name], with_band=True)
        _label_axes(grid[0], study, case, over, is_small=True)
        heading = f"{shortened(case)}: {subject} and quartiles, with the others in grey"
        return finish_panels(grid, list(map(study.title, curves)), heading, with_maths=study.math_labels)

    axes = ax or new_axes()
    for name, curve in curves.items():
        style = style_among(study.algorithms, name)
        _draw_curve(axes, study.title(name), style, curve, with_band=len(curves) <= MOST_BANDS)
    _label_axes(axes, study, case, over, is_small=False)
    set_title(axes, case, subject)
    return finish(axes, own_figure=ax is None, with_maths=study.math_labels)


def convergence(runs: Sequence[Run], reference: Reference, over: Effort) -> tuple[Front, Front]:
    """At each checkpoint, the median effort and the quartiles of quality. An ended run keeps its last.

    Runs may record at different counts, so each gives its latest front at the counts of the fullest record.
    """
    fullest = max((run.outcome.checkpoints for run in runs), key=len)
    counts = [*(checkpoint.evaluations for checkpoint in fullest[:-1]), inf]
    efforts = []
    quartiles = []
    for count in counts:
        checkpoints = [_latest(run, count) for run in runs]
        efforts.append(np.median([getattr(each, over) for each in checkpoints]))
        scores = [reference.progress(each.front) for each in checkpoints]
        quartiles.append([quantile(scores, share) for share in (0.25, 0.5, 0.75)])
    return np.array(efforts), np.array(quartiles).T


def _latest(run: Run, evaluations: float) -> Checkpoint:
    within = [each for each in run.outcome.checkpoints if each.evaluations <= evaluations]
    return within[-1] if within else run.outcome.checkpoints[0]


def _draw_curve(
    ax: Axes, label: str, style: dict[str, Any], curve: tuple[Front, Front], *, with_band: bool
) -> None:
    efforts, (low, median, high) = curve
    if len(efforts) > _MOST_MARKED:
        style["markevery"] = 0.1
    ax.plot(efforts, median, label=label, **style)
    if with_band:
        ax.fill_between(efforts, low, high, color=style["color"], alpha=BAND_ALPHA, linewidth=0)


def _label_axes(ax: Axes, study: Study, case: str, over: Effort, *, is_small: bool) -> None:
    has_points = any(np.isfinite(line.get_xydata()).all(axis=1).any() for line in ax.lines)
    number_axis(ax.xaxis, log=has_points)
    low, high = ax.get_xlim()
    if has_points and high > 100 * low:
        ax.xaxis.set_major_locator(LogLocator(numticks=4 if is_small else 11))
    elif has_points and is_small and high > 10 * low:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3), numticks=6))
    ax.set_xlabel("Evaluations (log scale)" if over == "evaluations" else "Search time (s, log scale)")
    indicator = study.main_indicator
    if indicator == "gap":
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_ylabel(f"{TITLES[indicator]} {short_basis(study, indicator, case)}")
    ax.grid(True)
