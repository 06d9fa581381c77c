"""Friedman's ranks of every algorithm over the library of cases, at equal evaluations."""

from experiments.paper.comparison import Comparison
from experiments.paper.drawing import COLUMN_IN, save_figure
from experiments.paper.protocol import HEAP_TWIN, Protocol
from pavp.harness.request import POPULATION
from pavp.plots.study import plot_ranks
from pavp.plots.style import new_figure, styled
from pavp.study.runs import RunSpec
from pavp.study.tables import write_csv

ITERATIONS = 100  # the paper's shortest runs in Table 6


def comparison(protocol: Protocol) -> Comparison:
    """Of two algorithms that differ only in routing, the one on the heap stands for both."""
    algorithms = [name for name in protocol.algorithms if name not in HEAP_TWIN]
    evaluations = POPULATION * protocol.iterations(ITERATIONS)
    return Comparison(protocol.library, algorithms, protocol.library_seeds, evaluations)


def runs(protocol: Protocol) -> list[RunSpec]:
    """Those of the comparison."""
    return comparison(protocol).runs()


@styled()
def write(protocol: Protocol) -> None:
    """Write ranks.csv, with each run, and ranks.png."""
    study = comparison(protocol).study(protocol)
    write_csv(study.runs.drop(columns="seconds"), protocol.out / "ranks.csv")
    figure = new_figure(COLUMN_IN, 1.3 + 0.2 * len(study.algorithms))
    ax = plot_ranks(study, ax=figure.add_subplot())
    figure.suptitle(ax.get_title("left"), size=9, weight="bold")
    ax.set_title("")
    ax.xaxis.label.set_fontsize(8.5)
    save_figure(figure, protocol.out / "ranks.png")
