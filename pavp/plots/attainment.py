"""The fronts of two objectives: those of single runs, and what most runs attain."""

from collections.abc import Mapping, Sequence
from typing import Any

import moocore
import numpy as np
from matplotlib.axes import Axes

from pavp.errors import InputError
from pavp.plots.fonts import shortened
from pavp.plots.objective_axes import frame_fronts
from pavp.plots.pairs import plot_pairs
from pavp.plots.panels import OTHERS, OWN, finish_panels, new_panels, wants_panels
from pavp.plots.series import BAND_ALPHA, MOST_BANDS, MOST_MARKERS, finish, line_style, new_axes, style_among
from pavp.plots.style import styled
from pavp.plots.values import plot_values
from pavp.plots.wording import set_title
from pavp.study import Study
from pavp.study.quantities import Front

# With no marks, the dashes alone tell the surfaces apart in greyscale.
_DASHES = ("-", "--", "-.", ":", (0, (7, 2)), (0, (4, 1.2, 1, 1.2, 1, 1.2)), (0, (2, 2)))


@styled()
def plot_fronts(study: Study, case: str, *, ax: Axes | None = None, panels: bool = False) -> Axes:
    """The front of each algorithm's median run, over the reference front. Each mark is a plan.

    For one objective this is `plot_values`, and for three or four `plot_pairs`.

    Args:
        study: What `compare` or `read_study` returned.
        case: The name of one of its cases.
        ax: The axes to draw on. By default there is a new figure.
        panels: With two objectives, whether each algorithm gets a small panel.

    Returns:
        The axes; of several, the first.

    Raises:
        InputError: If the picture needs several axes, and an `ax` is given.
    """
    if panels:
        _require_two_objectives(study, "A panel for each algorithm")
    if len(study.objectives) == 1:
        return plot_values(study, case, ax=ax)
    if len(study.objectives) > 2:
        return plot_pairs(study, case, ax=ax)
    fronts = {name: study.median_run(case, name).final.front for name in study.algorithms_on(case)}
    titles = [study.title(name) + ("" if len(front) else " (no plan)") for name, front in fronts.items()]
    in_panels = wants_panels(panels, len(fronts), ax)
    grid = new_panels(len(fronts)) if in_panels else [ax or new_axes()] * len(fronts)
    for axes in dict.fromkeys(grid):
        frame_fronts(axes, study.references[case], list(fronts.values()))
    for axes, title, (name, front) in zip(grid, titles, fronts.items(), strict=True):
        style = line_style(OWN) if in_panels else style_among(study.algorithms, name)
        style["markevery"] = _spread_marks(front)
        axes.plot(*front.T, label=title, drawstyle="steps-post", **style)
    if in_panels:
        heading = f"{shortened(case)}: the median run's front, with the reference front in grey"
        return finish_panels(grid, titles, heading, with_maths=study.math_labels)
    set_title(grid[0], case, "the median run's front")
    return finish(grid[0], own_figure=ax is None, with_maths=study.math_labels)


@styled()
def plot_attainment(study: Study, case: str, *, ax: Axes | None = None, panels: bool | None = None) -> Axes:
    """What half of an algorithm's runs attain. The line has no marks, because its corners are not plans.

    A band spans what 25 to 75 % attain, unless more than four algorithms share the frame.

    Args:
        study: What `compare` or `read_study` returned.
        case: The name of one of its cases.
        ax: The axes to draw on. By default there is a new figure.
        panels: Whether each algorithm gets a small panel. By default it does if there are more than six.

    Returns:
        The axes; of several panels, the first.

    Raises:
        InputError: Unless the study has two objectives, or if panels are asked for on an `ax`.
    """
    _require_two_objectives(study, "An attainment surface")
    fronts = {
        name: [run.final.front for run in study.runs_of(case, name)] for name in study.algorithms_on(case)
    }
    if wants_panels(panels, len(fronts), ax):
        return _attainment_in_panels(study, case, fronts)
    axes = ax or new_axes()
    draw_attainment(axes, study, case, fronts)
    has_bands = len(fronts) <= MOST_BANDS
    set_title(axes, case, "median attainment and quartiles" if has_bands else "median attainment")
    return finish(axes, own_figure=ax is None, with_maths=study.math_labels)


def draw_attainment(ax: Axes, study: Study, case: str, fronts: Mapping[str, Sequence[Front]]) -> None:
    """The median attainment surface of each labelled set of fronts, over the case's reference front."""
    surfaces = {label: _Surfaces(each) for label, each in fronts.items()}
    far = frame_fronts(ax, study.references[case], [each.framed for each in surfaces.values()])
    for index, (label, surface) in enumerate(surfaces.items()):
        if label in study.algorithms:
            index = list(study.algorithms).index(label)
        surface.draw(ax, far, index, study.title(label), with_band=len(fronts) <= MOST_BANDS)


def attained(fronts: Sequence[Front], percent: float) -> Front:
    """The corners of the region that this percentage of runs reach, counting runs with no plan."""
    found = [front for front in fronts if len(front)]
    needed = int(np.ceil(percent / 100 * len(fronts)))
    if needed > len(found):
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(found)), [len(front) for front in found])
    corners = moocore.eaf(np.vstack(found), sets, percentiles=[100 * (needed - 0.5) / len(found)])[:, :2]
    return corners[np.argsort(corners[:, 0])]


class _Surfaces:
    """What a quarter, a half and three quarters of some runs attain."""

    def __init__(self, fronts: Sequence[Front]) -> None:
        self.best = attained(fronts, 25)
        self.median = attained(fronts, 50)
        self.worst = attained(fronts, 75)
        self.framed = self.median if len(self.median) else self.best

    def title(self, label: str) -> str:
        return label if len(self.median) else f"{label} (no plan in most runs)"

    def draw(self, ax: Axes, far: Front, index: int, label: str, *, with_band: bool) -> None:
        colour = line_style(index)["color"]
        look: dict[str, Any] = {"color": colour, "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.4}
        ax.plot(*_stairs(self.median, far).T, label=self.title(label), **look)
        if with_band and len(self.best):
            end = np.vstack([far, self.best, self.worst]).max(axis=0)
            back = _stairs(self.worst, end)[::-1] if len(self.worst) else [end]
            outline = np.vstack([_stairs(self.best, end), back])
            ax.fill(*outline.T, color=colour, alpha=BAND_ALPHA, linewidth=0)


def _attainment_in_panels(study: Study, case: str, fronts: Mapping[str, Sequence[Front]]) -> Axes:
    surfaces = {name: _Surfaces(each) for name, each in fronts.items()}
    grid = new_panels(len(surfaces))
    for panel, (name, surface) in zip(grid, surfaces.items(), strict=True):
        far = frame_fronts(panel, study.references[case], [each.framed for each in surfaces.values()])
        for other in surfaces.values():
            panel.plot(*_stairs(other.median, far).T, **OTHERS)
        surface.draw(panel, far, OWN, study.title(name), with_band=True)
    titles = [surface.title(study.title(name)) for name, surface in surfaces.items()]
    heading = f"{shortened(case)}: median attainment and quartiles; the reference is the thick line"
    return finish_panels(grid, titles, heading, with_maths=study.math_labels)


def _stairs(corners: Front, far: Front) -> Front:
    """The outline of what these corners dominate, up to the point `far`."""
    if not len(corners):
        return corners
    far = np.maximum(far, corners.max(axis=0))  # or the line would turn back into the frame
    across, upward = np.repeat(corners, 2, axis=0).T
    return np.column_stack([[*across, far[0]], [far[1], *upward]])


def _spread_marks(front: Front) -> float | None:
    """For `markevery`: every plan of a short front, and of a long one those some way apart."""
    return 0.04 if len(front) > MOST_MARKERS else None


def _require_two_objectives(study: Study, subject: str) -> None:
    if len(study.objectives) != 2:
        raise InputError(f"{subject} needs two objectives, and this study has {len(study.objectives)}.")
