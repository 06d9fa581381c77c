"""Every registered algorithm: on all six cases at equal evaluations, and on mixed-42 at equal time."""

from collections.abc import Sequence
from math import nan

import pandas as pd

from experiments.paper import timing
from experiments.paper.drawing import save_figure, save_fronts
from experiments.paper.protocol import ANNEAL, BASELINE, INIIDA, MIXED, SMALL, Protocol, packaged
from pavp.plots.study import plot_convergence
from pavp.plots.style import new_figure, styled
from pavp.study import Study
from pavp.study.runs import RunSpec
from pavp.study.tables import write_csv

EQUAL_TIME_CASE = "mixed-42"
_SHORTEST_S = 0.01


def runs(protocol: Protocol) -> list[RunSpec]:
    return protocol.quality_runs(SMALL + MIXED, protocol.algorithms)


def equal_time_s(protocol: Protocol, case: str) -> float:
    """The time INIIDA takes for 1000 generations."""
    return max(_SHORTEST_S, round(timing.seconds(protocol, case, timing.COMPILED, 1000), 2))


def equal_time_runs(
    protocol: Protocol, case: str = EQUAL_TIME_CASE, algorithms: Sequence[str] = (), seeds: int = 0
) -> list[RunSpec]:
    limit_s = equal_time_s(protocol, case)
    return [
        RunSpec(packaged(case), algorithm, seed, time_limit_s=limit_s, timed=True)
        for algorithm in algorithms or protocol.algorithms
        for seed in range(1, (seeds or protocol.seeds) + 1)
    ]


def write(protocol: Protocol) -> None:
    studies = {
        "equal evaluations": protocol.study(runs(protocol)),
        "equal time": protocol.study(equal_time_runs(protocol)),
    }
    write_csv(pd.concat(_rows(protocol, *item) for item in studies.items()), protocol.out / "variants.csv")
    every_run = pd.concat([study.runs for study in studies.values()], keys=list(studies), names=["budget"])
    every_run = every_run.reset_index("budget")
    every_run.loc[every_run["budget"] == "equal evaluations", "seconds"] = nan  # those runs are untimed
    write_csv(every_run, protocol.out / "runs.csv")
    _save_convergence(protocol, *studies.values())
    if ANNEAL in protocol.algorithms:
        three = protocol.study(protocol.quality_runs(SMALL + MIXED, [BASELINE, INIIDA, ANNEAL]))
        save_fronts(three, protocol.out / "anneal.png")


def _rows(protocol: Protocol, budget: str, study: Study) -> pd.DataFrame:
    """A row for each case and algorithm, with the median of each indicator under the indicator's name."""
    keys = ["case", "algorithm"]
    rows = study.runs.groupby(keys, sort=False).agg(
        runs=("seed", "size"),
        feasible=("plans", lambda plans: (plans > 0).sum()),
        evaluations=("evaluations", "median"),
    )
    rows["time_limit_s"] = equal_time_s(protocol, EQUAL_TIME_CASE) if budget == "equal time" else nan
    for indicator, summary in study.summary.groupby("indicator", sort=False):
        columns = summary.set_index(keys)[["median", "iqr", "p_holm", "a12", "mark"]]
        rows = rows.join(
            columns.add_prefix(f"{indicator}_").rename(columns={f"{indicator}_median": indicator})
        )
    rows.insert(0, "budget", budget)
    return rows.reset_index()


@styled()
def _save_convergence(protocol: Protocol, equal_evaluations: Study, equal_time: Study) -> None:
    figure = new_figure(12, 4.8)
    left, right = figure.subplots(1, 2, sharey=True)
    plot_convergence(equal_evaluations, EQUAL_TIME_CASE, ax=left).set_title("(a) Equal evaluations")
    plot_convergence(equal_time, EQUAL_TIME_CASE, over="seconds", ax=right).set_title("(b) Equal time")
    for ax in (left, right):
        ax.get_legend().remove()
    right.set_ylabel("")
    figure.legend(*right.get_legend_handles_labels(), loc="outside right upper", handlelength=3)
    save_figure(figure, protocol.out / "variants.png")
