"""Quality against a setting."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from matplotlib.transforms import offset_copy

from pavp.algorithms.settings import labelled, value_text
from pavp.errors import InputError
from pavp.plots.series import finish, line_style, new_axes
from pavp.plots.style import figure_of, styled
from pavp.plots.wording import set_title
from pavp.study import Study
from pavp.study.statistics import quantile
from pavp.study.tables import indicator_title, short_basis

_APART_PT = 4  # between the bars of neighbouring lines


@styled()
def plot_sweep(
    study: Study, case: str, setting: str, *, indicator: str | None = None, ax: Axes | None = None
) -> Axes:
    """The median at each value of a varied setting, with bars between the quartiles.

    An algorithm that lacks the setting is a level line.

    Args:
        study: What `compare` or `read_study` returned.
        case: The name of one of its cases.
        setting: One that `vary` named.
        indicator: One of the study's `indicators`. By default the hypervolume, or for one objective the gap.
        ax: The axes to draw on. By default there is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If the study has no such indicator, or did not vary the setting.
    """
    indicator = indicator or study.main_indicator
    title = indicator_title(study, indicator)
    swept = {name: point for name, point in study.sweep.items() if setting in point.values}
    if not swept:
        raise InputError(f"The study did not vary '{setting}'.")
    places = _places(list(dict.fromkeys(point.values[setting] for point in swept.values())))
    lines: dict[str, list[list[float]]] = defaultdict(list)
    for name in study.algorithms_on(case):
        scores = study.runs.loc[(study.runs["case"] == case) & (study.runs["algorithm"] == name), indicator]
        quartiles = [quantile(scores, share) for share in (0.25, 0.5, 0.75)]
        if point := swept.get(name):
            others = {other: value for other, value in point.values.items() if other != setting}
            lines[labelled(point.family, others)].append([places[point.values[setting]], *quartiles])
        else:
            lines[study.title(name)].append([np.nan, *quartiles])
    axes = ax or new_axes()
    for index, (label, rows) in enumerate(lines.items()):
        x, low, median, high = np.array(sorted(rows)).T
        style = line_style(index)
        if np.isnan(x[0]):
            style["marker"] = ""
            axes.plot(sorted(places.values()), [median[0]] * len(places), label=label, **style)
            continue
        axes.update_datalim(
            [(at, y) for ends in (low, high) for at, y in zip(x, ends, strict=True) if y < np.inf]
        )
        shift = _APART_PT * (index - (len(lines) - 1) / 2)
        beside = offset_copy(axes.transData, figure_of(axes), shift, units="points")
        axes.plot(x, median, label=label, transform=beside, **style)
        axes.vlines(x, low, high, color=style["color"], linewidth=0.8, transform=beside)
    axes.margins(0.08)
    axes.set_xticks(list(places.values()), [value_text(value) for value in places])
    axes.set(xlabel=setting, ylabel=f"{title}\n{short_basis(study, indicator, case)}".strip())
    if indicator == "gap":
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(True)
    set_title(axes, case, "median and quartiles")
    return finish(axes, own_figure=ax is None, with_maths=study.math_labels)


def _places(values: list[Any]) -> dict[Any, float]:
    """Numbers stand to scale unless two would crowd each other. Those, and words, stand evenly."""
    if not any(isinstance(value, str) for value in values):
        values = sorted(values)
        if len(values) > 1 and np.diff(values).min() >= (values[-1] - values[0]) / 12:
            return dict(zip(values, values, strict=True))
    return {value: place for place, value in enumerate(values)}
