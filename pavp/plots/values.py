"""The runs of a study that has one objective."""

import numpy as np
from matplotlib.axes import Axes

from pavp.errors import InputError
from pavp.plots.fonts import fit_fonts, width_in
from pavp.plots.objective_axes import objective_axis
from pavp.plots.series import set_as_maths, style_among
from pavp.plots.style import INK, MUTED, figure_of, new_figure, styled
from pavp.plots.wording import set_title
from pavp.study import Study
from pavp.study.statistics import quantile


@styled()
def plot_values(study: Study, case: str, *, ax: Axes | None = None) -> Axes:
    """A row for each algorithm, with a mark for each run's value and a bar at their median.

    Args:
        study: What `compare` or `read_study` returned, for one objective.
        case: The name of one of its cases.
        ax: The axes to draw on. By default there is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If the study has several objectives.
    """
    if len(study.objectives) != 1:
        raise InputError(f"A plot of values needs one objective, and this study has {len(study.objectives)}.")
    names = study.algorithms_on(case)
    runs = study.runs[study.runs["case"] == case]
    values_of = {name: runs.loc[runs["algorithm"] == name, "value"].to_numpy() for name in names}
    labels = [_label(study.title(name), values) for name, values in values_of.items()]
    figure_in = max(5.0, 3.6 + max(width_in(label, 9) for label in labels))
    ax = ax or new_figure(figure_in, 1.5 + 0.36 * len(names)).add_subplot()

    for row, (name, values) in enumerate(values_of.items()):
        spread = np.linspace(-0.25, 0.25, len(values) + 2)[1:-1]  # so that equal runs do not hide each other
        style = style_among(study.algorithms, name)
        style["linestyle"] = ""
        ax.plot(values, row + spread, **style)
        ax.plot([quantile(values, 0.5)] * 2, [row - 0.35, row + 0.35], color=INK, linewidth=1.6)
    reference = study.references[case]
    for best in reference.front.flat:
        ax.axvline(best, color=MUTED, linestyle=":", linewidth=1)

    shown = np.concatenate([reference.front.ravel(), *values_of.values()])
    objective_axis(ax.xaxis, reference, study.objectives[0], shown[np.isfinite(shown)], ticks=4)
    ax.set_xlabel(f"{ax.get_xlabel()}\nbar: median; dotted line: {reference.origin}")
    ax.set_yticks(range(len(names)), labels, color=INK)
    if study.math_labels:
        set_as_maths(ax.get_yticklabels())
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(True, axis="x")
    set_title(ax, case, "each run's best plan")
    fit_fonts(figure_of(ax))
    return ax


def _label(title: str, values: np.ndarray) -> str:
    failed = int(np.isinf(values).sum())
    return f"{title}\n({failed} of {len(values)} found no plan)" if failed else title
