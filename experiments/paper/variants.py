"""Every registered algorithm: on all six cases at equal evaluations, and on mixed-42 at equal time."""

from collections.abc import Sequence
from math import nan

import pandas as pd

from experiments.paper.drawing import save_convergence, save_fronts
from experiments.paper.protocol import (
    ANNEAL,
    BASELINE,
    INIIDA,
    MIXED,
    SMALL,
    Protocol,
    as_run,
    packaged,
)
from pavp.study import Study
from pavp.study.runs import RunSpec
from pavp.study.tables import write_csv

CONVERGENCE_CASE = "mixed-42"
_SHORTEST_S = 0.01


def runs(protocol: Protocol) -> list[RunSpec]:
    """At equal evaluations. Of algorithms that share their runs, the first stands for all."""
    by_run: dict[RunSpec, RunSpec] = {}
    for spec in protocol.quality_runs(SMALL + MIXED, protocol.algorithms, protocol.study_seeds):
        by_run.setdefault(as_run(spec), spec)
    return list(by_run.values())


def all_runs(protocol: Protocol) -> list[RunSpec]:
    """Those, INIIDA's timed run and, once that has set the budget, the runs at equal time."""
    pace = pace_run(protocol, CONVERGENCE_CASE)
    specs = [*runs(protocol), pace]
    if protocol.stored(pace):
        specs += equal_time_runs(protocol)
    return specs


def anneal_runs(protocol: Protocol, cases: Sequence[str] = SMALL + MIXED) -> list[RunSpec]:
    """The default solver and the paper's two."""
    return protocol.quality_runs(cases, [BASELINE, INIIDA, ANNEAL])


def pace_run(protocol: Protocol, case: str) -> RunSpec:
    """The run that sets the equal time. It is not one of Table 6's, so that each can be remade alone."""
    return RunSpec(packaged(case), INIIDA, 1, protocol.iterations(1000), timed=True)


def equal_time_s(protocol: Protocol, case: str) -> float:
    """The time INIIDA takes for 1000 generations."""
    (run,) = protocol.study([pace_run(protocol, case)]).finished
    return max(_SHORTEST_S, round(run.final.seconds, 2))


def equal_time_runs(
    protocol: Protocol, case: str = CONVERGENCE_CASE, algorithms: Sequence[str] = (), seeds: int = 0
) -> list[RunSpec]:
    """Each algorithm, in its own routing, for INIIDA's time."""
    limit_s = equal_time_s(protocol, case)
    return [
        RunSpec(packaged(case), algorithm, seed, time_limit_s=limit_s, timed=True)
        for algorithm in algorithms or protocol.algorithms
        for seed in range(1, (seeds or protocol.equal_time_seeds) + 1)
    ]


def write(protocol: Protocol) -> None:
    """Write variants.csv, runs.csv, variants.png and variants-time.png."""
    studies = {
        "equal evaluations": protocol.study(runs(protocol)),
        "equal time": protocol.study(equal_time_runs(protocol)),
    }
    write_csv(pd.concat(_rows(protocol, *item) for item in studies.items()), protocol.out / "variants.csv")
    every_run = pd.concat([study.runs for study in studies.values()], keys=list(studies), names=["budget"])
    every_run = every_run.reset_index("budget")
    every_run.loc[every_run["budget"] == "equal evaluations", "seconds"] = nan  # those runs are untimed
    write_csv(every_run, protocol.out / "runs.csv")
    by_evaluations, by_time = studies.values()
    save_convergence(by_evaluations, CONVERGENCE_CASE, "evaluations", protocol.out / "variants.png")
    save_convergence(by_time, CONVERGENCE_CASE, "seconds", protocol.out / "variants-time.png")


def write_anneal(protocol: Protocol) -> None:
    """Write anneal.png and anneal-small.png."""
    for name, cases in (("anneal", MIXED), ("anneal-small", SMALL)):
        study = protocol.study(anneal_runs(protocol, cases))
        save_fronts(study, protocol.out / f"{name}.png", with_plans=False)


def _rows(protocol: Protocol, budget: str, study: Study) -> pd.DataFrame:
    """A row for each case and algorithm, with the median of each indicator under the indicator's name."""
    keys = ["case", "algorithm"]
    rows = study.runs.groupby(keys, sort=False).agg(
        runs=("seed", "size"),
        feasible=("plans", lambda plans: (plans > 0).sum()),
        evaluations=("evaluations", "median"),
    )
    rows["time_limit_s"] = equal_time_s(protocol, CONVERGENCE_CASE) if budget == "equal time" else nan
    for indicator, summary in study.summary.groupby("indicator", sort=False):
        columns = summary.set_index(keys)[["median", "iqr", "p_holm", "a12", "mark"]]
        rows = rows.join(
            columns.add_prefix(f"{indicator}_").rename(columns={f"{indicator}_median": indicator})
        )
    rows.insert(0, "budget", budget)
    return rows.reset_index()
