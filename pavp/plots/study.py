"""Pictures of a study. Each `plot_` function draws on `ax`, or on a new figure, and returns its axes."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.axes import Axes

from pavp.plots.attainment import plot_attainment, plot_fronts
from pavp.plots.convergence import plot_convergence
from pavp.plots.pairs import plot_pairs, plot_parallel
from pavp.plots.panels import MOST_IN_ONE_FRAME
from pavp.plots.ranks import plot_ranks
from pavp.plots.style import save
from pavp.plots.sweep import plot_sweep
from pavp.plots.values import plot_values
from pavp.study import Study
from pavp.study.fingerprint import digest
from pavp.study.store import file_stem

__all__ = [
    "plot_attainment",
    "plot_convergence",
    "plot_fronts",
    "plot_pairs",
    "plot_parallel",
    "plot_ranks",
    "plot_sweep",
    "plot_values",
    "write_figures",
]


def write_figures(study: Study, folder: str | Path) -> None:
    """Write every picture that suits the study's number of objectives, as PNG and PDF.

    Args:
        study: What `compare` or `read_study` returned.
        folder: Where the files go. Each is named after its case, as in `mixed-10-fronts.pdf`.
    """
    for name, ax in _figures(study):
        for suffix in ("png", "pdf"):
            save(ax, Path(folder) / f"{name}.{suffix}", dpi=250)


def _figures(study: Study) -> Iterator[tuple[str, Axes]]:
    for case in study.references:
        for name, ax in _figures_of_case(study, case):
            yield f"{_stem(case)}-{name}", ax
    if len(study.ranks):
        yield "ranks", plot_ranks(study)


def _figures_of_case(study: Study, case: str) -> Iterator[tuple[str, Axes]]:
    if len(study.objectives) == 1:
        yield "values", plot_values(study, case)
    elif len(study.objectives) == 2:
        yield "fronts", plot_fronts(study, case, panels=len(study.algorithms_on(case)) > MOST_IN_ONE_FRAME)
        yield "attainment", plot_attainment(study, case)
    else:
        yield "pairs", plot_pairs(study, case)
        yield "parallel", plot_parallel(study, case)
    if any(not run.is_from_elsewhere for run in study.finished if run.case == case):
        yield "convergence-evaluations", plot_convergence(study, case)
        yield "convergence-seconds", plot_convergence(study, case, over="seconds")
    for setting in dict.fromkeys(setting for point in study.sweep.values() for setting in point.values):
        yield f"sweep-{_stem(setting)}", plot_sweep(study, case, setting)


def _stem(name: str) -> str:
    """A name for a file. One that had to be changed gets a hash, so that no two are alike."""
    if file_stem(name) == name:
        return name
    return f"{file_stem(name)}-{digest(name)[:6]}"
