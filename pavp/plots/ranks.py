"""The critical-distance plot of a study's mean ranks."""

from collections.abc import Sequence
from math import inf

from matplotlib.axes import Axes

from pavp.errors import InputError
from pavp.plots.fonts import fit_fonts, width_in
from pavp.plots.series import set_as_maths
from pavp.plots.style import BLUE, INK, figure_of, new_figure, styled
from pavp.study import Study
from pavp.study.statistics import SIGNIFICANCE
from pavp.study.tables import TITLES, indicator_name, short_basis

_ROUNDING = 1e-9  # two ranks can be exactly the critical distance apart


@styled()
def plot_ranks(study: Study, *, indicator: str | None = None, ax: Axes | None = None) -> Axes:
    """Each algorithm's mean rank over the cases. A bar joins those within the critical distance.

    Args:
        study: What `compare` or `read_study` returned.
        indicator: One of the study's `indicators`. By default the hypervolume, or for one objective the gap.
        ax: The axes to draw on. By default there is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If the study has no such indicator, or too few cases or algorithms.
    """
    indicator = indicator or study.main_indicator
    indicator_name(study, indicator)  # refuses an unknown one
    if indicator == "value":
        indicator = "gap"  # they rank alike
    rows = study.ranks[study.ranks["indicator"] == indicator]
    if rows.empty:
        raise InputError("Mean ranks need two algorithms that both have runs on two cases.")
    names = [study.title(name) for name in rows["algorithm"]]
    ranks = list(rows["mean_rank"])
    cases, p_value, distance = rows.iloc[0][["cases", "p_friedman", "critical_distance"]]
    width = max(5.0, 3.6 + max(width_in(name, 9) for name in names))
    ax = ax or new_figure(width, 1.9 + 0.27 * len(names)).add_subplot()

    places = range(len(names))
    ax.plot(ranks, places, "o", color=INK, zorder=3)
    for place, rank in enumerate(ranks):
        ax.annotate(f"{rank:.2f}", (rank, place), (7, 0), textcoords="offset points", size=8, va="center")
    step = len(names) / 28
    # Unless Friedman's test finds a difference, no pair counts as different.
    groups = alike(ranks, distance if p_value < SIGNIFICANCE else inf)
    for number, (first, last) in enumerate(groups):
        x = 1 - step * (len(groups) - number + 1)
        ax.plot([x, x], [first - 0.2, last + 0.2], color=BLUE, linewidth=3)
    right = _draw_distance(ax, distance)

    ax.set_yticks(places, names, color=INK)
    if study.math_labels:
        set_as_maths(ax.get_yticklabels())
    ax.set_xticks(range(1, len(names) + 1))
    ax.set_xlim(1 - step * (len(groups) + 2), max(len(names), right) + 3 * step)
    ax.set_ylim(len(names) - 0.4, -1.9)
    label = ["Mean rank (1 is best)", short_basis(study, indicator)]
    if groups:
        label.append("A bar joins those not shown to differ")
    ax.set_xlabel("\n".join(label))
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(True, axis="x")
    ax.set_title(f"{TITLES[indicator]}, {cases} cases (Friedman p = {p_value:.3g})", size=10)
    fit_fonts(figure_of(ax))
    return ax


def _draw_distance(ax: Axes, distance: float) -> float:
    """Draw the critical distance from rank 1, if there is one. Returns where it ends."""
    if distance == inf:
        ax.annotate("too few untied cases for a critical distance", (1, -1), size=8)
        return 1.0
    ax.plot([1, 1 + distance], [-1, -1], color=INK, marker="|", linewidth=1)
    ax.annotate(f"critical distance {distance:.2f}", (1, -1), (3, 4), textcoords="offset points", size=8)
    return 1 + distance


def alike(ranks: Sequence[float], distance: float) -> list[tuple[int, int]]:
    """The first and last place of each longest run of rising ranks that spans less than the distance."""
    groups: list[tuple[int, int]] = []
    for first, rank in enumerate(ranks):
        last = sum(other - rank < distance - _ROUNDING for other in ranks) - 1
        is_new = not groups or last > groups[-1][1]
        if last > first and is_new:
            groups.append((first, last))
    return groups
