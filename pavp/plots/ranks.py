"""The critical-distance plot of a study's mean ranks."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from pavp.errors import InputError
from pavp.plots.fonts import fit_fonts, width_in
from pavp.plots.style import BLUE, INK, figure_of, new_figure, styled
from pavp.study import Study
from pavp.study.tables import TITLES, indicator_title


@styled()
def plot_ranks(study: Study, *, indicator: str = "hypervolume", ax: Axes | None = None) -> Axes:
    """Each algorithm's mean rank over the cases. A bar joins those within the critical distance."""
    indicator_title(indicator)
    rows = study.ranks[study.ranks["indicator"] == indicator]
    if rows.empty:
        raise InputError("Mean ranks need two algorithms that both have runs on two cases.")
    names, ranks = list(map(study.title, rows["algorithm"])), list(rows["mean_rank"])
    cases, p_value, distance = rows.iloc[0][["cases", "p_friedman", "critical_distance"]]
    width = max(5.0, 3.6 + max(width_in(name, 9) for name in names))
    ax = ax or new_figure(width, 1.6 + 0.27 * len(names)).add_subplot()
    places = range(len(names))
    ax.plot(ranks, places, "o", color=INK, zorder=3)
    for place, rank in enumerate(ranks):
        ax.annotate(f"{rank:.2f}", (rank, place), (7, 0), textcoords="offset points", size=8, va="center")
    step = len(names) / 28
    groups = alike(ranks, distance)
    for number, (first, last) in enumerate(groups):
        ax.plot(
            [1 - step * (len(groups) - number + 1)] * 2, [first - 0.2, last + 0.2], color=BLUE, linewidth=3
        )
    ax.plot([1, 1 + distance], [-1, -1], color=INK, marker="|", linewidth=1)
    ax.annotate(f"critical distance {distance:.2f}", (1, -1), (3, 4), textcoords="offset points", size=8)
    ax.set_yticks(places, names, color=INK)
    ax.set_xticks(range(1, len(names) + 1))
    ax.set_xlim(1 - step * (len(groups) + 2), max(len(names), 1 + distance) + 3 * step)
    ax.set_ylim(len(names) - 0.4, -1.9)
    ax.set_xlabel(
        "Mean rank (1 is best)" + "\nA bar joins those that do not differ significantly" * bool(groups)
    )
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(True, axis="x")
    ax.set_title(f"{TITLES[indicator]}, {cases} cases (Friedman p = {p_value:.2g})", size=10)
    fit_fonts(figure_of(ax))
    return ax


def alike(ranks: Sequence[float], distance: float) -> list[tuple[int, int]]:
    """The first and last place of each longest run of rising ranks that spans less than the distance."""
    groups: list[tuple[int, int]] = []
    for first, rank in enumerate(ranks):
        last = sum(other - rank < distance for other in ranks) - 1
        if last > max([first, *(end for _, end in groups)]):
            groups.append((first, last))
    return groups
