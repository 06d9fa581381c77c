"""The finished runs of a study, scored."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from math import nan

import numpy as np
import pandas as pd

from pavp.model import Case
from pavp.study.indicators import Reference, Scores, reference_for
from pavp.study.runs import Failure, Run
from pavp.study.statistics import least_seeds, mean_ranks, merit, summarise
from pavp.study.variants import SweepPoint

RUN_NAME = ["case", "algorithm", "seed"]
RUN_COLUMNS = [*RUN_NAME, *Scores._fields, "evaluations", "seconds", "plans"]
RUN_COLUMNS += ["least_cost_usd", "least_time_h", "checked"]
FRONT_COLUMNS = [*RUN_NAME, "cost_usd", "time_h"]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `compare` and `read_study` return. The first of `algorithms` is the baseline of the tests.

    `runs` has a row for each finished run. `summary` has one for each case, indicator and algorithm: median,
    IQR, and the test against the baseline. `sweep` has the settings of each variant that `vary` made.
    """

    algorithms: Sequence[str]
    finished: Sequence[Run]
    references: Mapping[str, Reference]
    runs: pd.DataFrame
    summary: pd.DataFrame
    failures: Sequence[Failure] = ()
    sweep: Mapping[str, SweepPoint] = field(default_factory=dict)

    @cached_property
    def fronts(self) -> pd.DataFrame:
        """A row for each point of each run's last front. A run with no plan has one row of NaN."""
        rows = [
            (run.case, run.algorithm, run.seed, *point)
            for run in self.finished
            for point in run.final.front.tolist() or [(nan, nan)]
        ]
        return pd.DataFrame(rows, columns=FRONT_COLUMNS)

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Friedman's mean ranks over the cases, by each indicator. It takes two cases and two algorithms."""
        return mean_ranks(self.summary)

    @cached_property
    def unchecked(self) -> list[str]:
        """The algorithms whose fronts came from elsewhere."""
        return list(dict.fromkeys(self.runs.loc[~self.runs["checked"].astype(bool), "algorithm"]))

    @cached_property
    def notes(self) -> list[str]:
        """What a reader of the tables must be told."""
        notes = list(self._unequal_budgets())
        if self.unchecked:
            notes.append(
                f"The fronts of {', '.join(self.unchecked)} came from elsewhere and are unchecked: "
                "pavp has not seen their plans."
            )
        seeds = self.runs.groupby(["case", "algorithm"]).size()
        if len(seeds) and (warning := too_few_seeds(seeds.max(), self.runs["algorithm"].nunique())):
            notes.append(warning)
        return notes

    def title(self, algorithm: str) -> str:
        """An algorithm's label as tables and plots show it."""
        return f"{algorithm} (unchecked)" if algorithm in self.unchecked else algorithm

    def algorithms_on(self, case: str) -> list[str]:
        """The algorithms that have a finished run on a case."""
        if case not in self.references:
            raise KeyError(f"The study has no runs on '{case}'; it has {', '.join(self.references)}.")
        return [name for name in self.algorithms if self.runs_of(case, name)]

    def runs_of(self, case: str, algorithm: str) -> list[Run]:
        """The finished runs of one algorithm on one case."""
        return [run for run in self.finished if (run.case, run.algorithm) == (case, algorithm)]

    def median_run(self, case: str, algorithm: str) -> Run:
        """The run of median hypervolume; of two in the middle, the worse."""
        rows = self.runs[(self.runs["case"] == case) & (self.runs["algorithm"] == algorithm)]
        order = np.lexsort((merit(rows, "epsilon"), merit(rows, "hypervolume")))
        seed = rows["seed"].iloc[order[(len(order) - 1) // 2]]
        return next(run for run in self.runs_of(case, algorithm) if run.seed == seed)

    def _unequal_budgets(self) -> Iterator[str]:
        spent = self.runs.groupby(["case", "algorithm"], sort=False)["evaluations"].agg(["min", "max"])
        unequal = [case for case, rows in spent.dropna().groupby("case") if len(rows.drop_duplicates()) > 1]
        if unequal:
            ranges = (
                spent.loc[unequal].dropna().groupby("algorithm", sort=False).agg({"min": "min", "max": "max"})
            )
            each = (
                f"{name} {least:,.0f}" + f" to {most:,.0f}" * (most > least)
                for name, least, most in ranges.itertuples()
            )
            yield f"The algorithms spent different numbers of evaluations: {'; '.join(each)}."
        if unknown := dict.fromkeys(self.runs.loc[self.runs["evaluations"].isna(), "algorithm"]):
            yield f"The number of evaluations is not known for {', '.join(unknown)}."

    def __repr__(self) -> str:
        counts = {"case": len(self.references), "algorithm": len(self.algorithms), "run": len(self.runs)}
        parts = [f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items()]
        return f"<Study: {', '.join(parts)}{f', {len(self.failures):,} failed' * bool(self.failures)}>"

    def _repr_html_(self) -> str:
        from pavp.study.tables import hypervolume_html

        return hypervolume_html(self) + "".join(f"<p>{escape(note)}</p>" for note in self.notes)


def score(
    algorithms: Sequence[str],
    finished: Sequence[Run],
    cases: Iterable[Case],
    failures: Sequence[Failure] = (),
    sweep: Mapping[str, SweepPoint] | None = None,
) -> Study:
    """Score runs on these cases against today's reference fronts."""
    references = {}
    for case in cases:
        if own := [run for run in finished if run.case == case.name]:
            reference = reference_for(case, (run.final.front for run in own))
            if reference.origin != "best known" and not all(run.checked for run in own):
                reference = replace(reference, origin=f"{reference.origin}, some unchecked")
            references[case.name] = reference
    rows = []
    for run in finished:
        final, front = run.final, run.final.front
        least = front.min(axis=0) if len(front) else (nan, nan)
        measures = *references[run.case].score(front), final.evaluations, final.seconds, len(front), *least
        rows.append((run.case, run.algorithm, run.seed, *measures, run.checked))
    runs, sweep = pd.DataFrame(rows, columns=RUN_COLUMNS), sweep or {}
    for setting in dict.fromkeys(name for point in sweep.values() for name in point.values):
        values = {label: point.values.get(setting) for label, point in sweep.items()}
        runs[f"setting_{setting}" if setting in RUN_COLUMNS else setting] = runs["algorithm"].map(values)
    return Study(algorithms, finished, references, runs, summarise(runs, algorithms[0]), failures, sweep)


def too_few_seeds(seeds: int, algorithms: int) -> str:
    """A warning if even an algorithm whose every run beats the baseline's may not be marked as better."""
    if algorithms < 2 or seeds >= (least := least_seeds(algorithms - 1)):
        return ""
    return (
        f"With {algorithms} algorithms, it takes {least} seeds for a difference to be significant "
        f"after Holm's correction; this study has {seeds}."
    )
