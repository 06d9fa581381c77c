"""INIIDA's three settings, one at a time, at equal evaluations."""

from collections.abc import Iterator, Sequence

import pandas as pd

from experiments.paper.claims import leads
from experiments.paper.comparison import Comparison
from experiments.paper.drawing import column_of, save_figure
from experiments.paper.protocol import INIIDA, Protocol, as_run
from pavp.harness.request import POPULATION
from pavp.plots.study import plot_sweep
from pavp.plots.style import styled
from pavp.study.runs import RunSpec
from pavp.study.tables import write_csv

CASE = "mixed-42"
VALUES = {
    "rank_decay": (0.2, 0.5, 0.8, 0.95, 1),
    "mutation_factor": (0.05, 0.1, 0.2, 0.5, 1),
    "population": (10, 20, 50, 100),
}


def comparisons(protocol: Protocol) -> dict[str, Comparison]:
    """One for each setting, at the evaluations of the paper's longest runs."""
    evaluations = max(POPULATION * protocol.budget(CASE), int(max(VALUES["population"])))
    return {
        setting: Comparison([CASE], [INIIDA], protocol.study_seeds, evaluations, {setting: values})
        for setting, values in VALUES.items()
    }


def runs(protocol: Protocol) -> list[RunSpec]:
    """Those of every comparison."""
    return [spec for comparison in comparisons(protocol).values() for spec in comparison.runs()]


def rows(protocol: Protocol) -> Iterator[Sequence[object]]:
    """A header, then each value's medians, and its lead over the paper's value."""
    yield "setting", "value", "hypervolume", "epsilon", "lead over the paper's value"
    for setting, comparison in comparisons(protocol).items():
        study = comparison.study(protocol)
        papers = next(spec.algorithm for spec in comparison.runs() if as_run(spec).algorithm == INIIDA)
        others = [label for label in study.algorithms if label != papers]
        lead = dict(zip(others, leads(study, [CASE], others, papers), strict=True))
        medians = study.runs.groupby("algorithm")[["hypervolume", "epsilon"]].median()
        for label, value in zip(study.algorithms, VALUES[setting], strict=True):
            yield setting, value, *map("{:.4f}".format, medians.loc[label]), lead.get(label, "the paper's")


@styled()
def write(protocol: Protocol) -> None:
    """Write sweep.csv, with each run, and sweep.png."""
    studies = {setting: each.study(protocol) for setting, each in comparisons(protocol).items()}
    every_run = pd.concat(study.runs for study in studies.values())
    write_csv(every_run.drop(columns="seconds"), protocol.out / "sweep.csv")
    figure, panels = column_of(len(studies), height_in=1.7, sharey=True)
    for ax, (setting, study) in zip(panels, studies.items(), strict=True):
        plot_sweep(study, CASE, setting, ax=ax).legend([]).remove()
        ax.set(title="", ylabel="Hypervolume")
    panels[0].set_title(f"INIIDA on {CASE}: median and quartiles", size=9)
    save_figure(figure, protocol.out / "sweep.png")
