"""The finished runs of a study, scored."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from pavp.study.indicators import Reference, Scores, reference_for
from pavp.study.runs import Failure, Run
from pavp.study.statistics import merit, summarise

RUN_COLUMNS = ["case", "algorithm", "seed", *Scores._fields, "evaluations", "seconds", "plans"]


@dataclass(frozen=True, eq=False)
class Study:
    """What `compare` returns. The first of `algorithms` is the baseline of the tests."""

    algorithms: Sequence[str]
    finished: Sequence[Run] = field(repr=False)
    failures: Sequence[Failure] = ()

    @cached_property
    def references(self) -> dict[str, Reference]:
        """The reference front of each case, by name."""
        cases = {run.spec.case.name: run.spec.case for run in self.finished}
        return {
            name: reference_for(
                case, (run.final.front for run in self.finished if run.spec.case.name == name)
            )
            for name, case in cases.items()
        }

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each finished run."""
        rows = []
        for run in self.finished:
            spec, final = run.spec, run.final
            scores = self.references[spec.case.name].score(final.front)
            effort = final.evaluations, final.seconds
            rows.append((spec.case.name, spec.algorithm, spec.seed, *scores, *effort, len(final.front)))
        return pd.DataFrame(rows, columns=RUN_COLUMNS)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each case, indicator and algorithm: median, IQR, and the test against the baseline."""
        return summarise(self.runs, self.algorithms[0])

    def runs_of(self, case: str, algorithm: str) -> list[Run]:
        return [run for run in self.finished if (run.spec.case.name, run.spec.algorithm) == (case, algorithm)]

    def median_run(self, case: str, algorithm: str) -> Run:
        """The run of median hypervolume; of two in the middle, the worse."""
        rows = self.runs[(self.runs["case"] == case) & (self.runs["algorithm"] == algorithm)]
        order = np.lexsort((merit(rows, "epsilon"), merit(rows, "hypervolume")))
        return self.finished[rows.index[order[(len(order) - 1) // 2]]]
