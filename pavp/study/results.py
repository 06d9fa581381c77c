"""The finished runs of a study, scored."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from math import nan

import numpy as np
import pandas as pd

from pavp.model import Case
from pavp.model.display import counted
from pavp.study.cells import basis_caption, indicator_cells
from pavp.study.indicators import SCALES, Reference, Scores
from pavp.study.references import references_for
from pavp.study.runs import Failure, Run
from pavp.study.statistics import least_seeds, mean_ranks, merit, summarise
from pavp.study.variants import SweepPoint

RUN_NAME = ["case", "algorithm", "seed"]
RUN_COLUMNS = [
    *RUN_NAME,
    *Scores._fields,
    *("evaluations", "seconds", "plans", "least_cost_usd", "least_time_h", "checked"),
    *("reference_front", "indicator_scale"),
]
FRONT_COLUMNS = [*RUN_NAME, "cost_usd", "time_h"]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `compare` and `read_study` return. The first of `algorithms` is the baseline of the tests.

    `runs` has a row for each finished run. `summary` has one for each case, indicator and algorithm: median,
    IQR, and the test against the baseline. `sweep` has the settings of each variant that `vary` made.
    `from_elsewhere` names the algorithms whose fronts were given, and not found by a run.
    """

    algorithms: Sequence[str]
    finished: Sequence[Run]
    references: Mapping[str, Reference]
    runs: pd.DataFrame
    summary: pd.DataFrame
    failures: Sequence[Failure] = ()
    sweep: Mapping[str, SweepPoint] = field(default_factory=dict)
    from_elsewhere: Sequence[str] = ()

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
        """The algorithms with a run whose plans were never checked."""
        return list(dict.fromkeys(self.runs.loc[~self.runs["checked"].astype(bool), "algorithm"]))

    @cached_property
    def notes(self) -> list[str]:
        """What a reader of the tables must be told."""
        notes = [*self._unequal_budgets(), *self._missing_checks(), *self._repeated_cases()]
        seeds = self.runs.groupby(["case", "algorithm"]).size()
        if len(seeds) and (warning := too_few_seeds(seeds.max(), self.runs["algorithm"].nunique())):
            notes.append(warning)
        return notes

    def title(self, algorithm: str) -> str:
        """An algorithm's label as tables and plots show it."""
        return f"{algorithm} (unchecked)" if algorithm in self.from_elsewhere else algorithm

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
        is_known = self.runs["evaluations"].notna()
        known = self.runs[is_known]
        spent = known.groupby(["case", "algorithm"], sort=False)["evaluations"].agg(["min", "max"])
        unequal_cases = [case for case, rows in spent.groupby("case") if len(rows.drop_duplicates()) > 1]
        if unequal_cases:
            by_algorithm = known[known["case"].isin(unequal_cases)].groupby("algorithm", sort=False)
            ranges = [f"{name} {_range(counts)}" for name, counts in by_algorithm["evaluations"]]
            yield f"The algorithms spent different numbers of evaluations: {'; '.join(ranges)}."
        if not is_known.all():
            unknown = self.runs.loc[~is_known, "algorithm"].unique()
            yield f"The number of evaluations is not known for {', '.join(unknown)}."

    def _missing_checks(self) -> Iterator[str]:
        if self.from_elsewhere:
            yield (
                f"The fronts of {', '.join(self.from_elsewhere)} came from elsewhere and are unchecked: "
                "pavp has not seen their plans."
            )
        if older := [name for name in self.unchecked if name not in self.from_elsewhere]:
            yield (
                f"Runs of {', '.join(older)} are unchecked: the version of pavp that made them took each "
                "algorithm's word for its front and its evaluations. Make them again to have them checked."
            )

    def _repeated_cases(self) -> Iterator[str]:
        names_of = defaultdict(list)
        for case, reference in self.references.items():
            names_of[reference.content or case].append(case)
        for names in names_of.values():
            if len(names) > 1:
                yield (
                    f"The cases {', '.join(names)} have the same content, and share a reference front. "
                    "The ranks count each as a case of its own, which overstates their significance."
                )

    def __repr__(self) -> str:
        parts = [
            counted(len(self.references), "case"),
            counted(len(self.algorithms), "algorithm"),
            counted(len(self.runs), "run"),
        ]
        if self.failures:
            parts.append(f"{len(self.failures):,} failed")
        return f"<Study: {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        rows = self.summary[self.summary["indicator"] == "hypervolume"]
        header, *body = indicator_cells(rows, self.title, effect=False)
        table = pd.DataFrame(body, columns=header).to_html(index=False, border=0, max_rows=40, max_cols=12)
        heading = f"<p><b>{repr(self).strip('<>')}.</b> Hypervolume: median (IQR), against the first row.</p>"
        notes = [f"<p>{escape(note)}</p>" for note in [basis_caption(rows), *self.notes]]
        return heading + table + "".join(notes)


def _range(counts: "pd.Series[float]") -> str:
    if counts.min() == counts.max():
        return f"{counts.min():,.0f}"
    return f"{counts.min():,.0f} to {counts.max():,.0f}"


def score(
    algorithms: Sequence[str],
    finished: Sequence[Run],
    cases: Iterable[Case],
    failures: Sequence[Failure] = (),
    sweep: Mapping[str, SweepPoint] | None = None,
) -> Study:
    """Score runs on these cases against today's reference fronts."""
    sweep = sweep or {}
    references = references_for(cases, finished)
    runs = pd.DataFrame([_row(run, references[run.case]) for run in finished], columns=RUN_COLUMNS)
    for setting in dict.fromkeys(name for point in sweep.values() for name in point.values):
        values = {label: point.values.get(setting) for label, point in sweep.items()}
        column = f"setting_{setting}" if setting in RUN_COLUMNS else setting
        runs[column] = runs["algorithm"].map(values)
    summary = summarise(runs, algorithms[0])
    from_elsewhere = list(dict.fromkeys(run.algorithm for run in finished if run.is_from_elsewhere))
    return Study(algorithms, finished, references, runs, summary, failures, sweep, from_elsewhere)


def _row(run: Run, reference: Reference) -> dict[str, object]:
    front = run.final.front
    return {
        "case": run.case,
        "algorithm": run.algorithm,
        "seed": run.seed,
        **reference.score(front)._asdict(),
        "evaluations": run.final.evaluations,
        "seconds": run.final.seconds,
        "plans": len(front),
        "least_cost_usd": min(front[:, 0], default=nan),
        "least_time_h": min(front[:, 1], default=nan),
        "checked": run.checked,
        "reference_front": reference.origin,
        "indicator_scale": SCALES["hypervolume"],
    }


def too_few_seeds(seeds: int, algorithms: int) -> str:
    """A warning if even an algorithm whose every run beats the baseline's may not be marked as better."""
    if algorithms < 2:
        return ""
    least = least_seeds(algorithms - 1)
    if seeds >= least:
        return ""
    return (
        f"With {algorithms} algorithms, it takes {least} seeds for a difference to be significant "
        f"after Holm's correction; this study has {seeds}."
    )
