"""The finished runs of a study, scored."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from math import isclose, nan

import numpy as np
import pandas as pd

from pavp.errors import InputError
from pavp.harness.request import count_mistakes
from pavp.io.mistakes import listed, warn
from pavp.model import Case, Plan
from pavp.model.display import counted
from pavp.model.objectives import COST_AND_TIME, objective_values
from pavp.scheduling.decision import Decision
from pavp.scheduling.placer import schedule
from pavp.study.cells import basis_caption, indicator_cells
from pavp.study.indicators import SCALES, Reference, indicators_of
from pavp.study.notes import (
    missing_checks,
    repeated_cases,
    shifted_objectives,
    too_few_seeds,
    unequal_budgets,
)
from pavp.study.quantities import QUANTITIES, Objectives
from pavp.study.references import references_for
from pavp.study.runs import Failure, Run
from pavp.study.statistics import mean_ranks, merit, summarise
from pavp.study.stored_plans import unpack
from pavp.study.variants import SweepPoint

RUN_NAME = ["case", "algorithm", "seed"]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `compare` and `read_study` return. The first of `algorithms` is the baseline of the tests.

    `runs` has a row for each finished run. `summary` has one for each case, indicator and algorithm: median,
    IQR, and the test against the baseline. `sweep` has the settings of each variant that `vary` made.
    `from_elsewhere` names the algorithms whose fronts were given, and not found by a run.
    `objectives` and `constraints` are names. `cases` has each `Case` by its name, except in a study of
    release 0.1.0 or 0.2.0. `doubts` are warnings about the scale of points that were given.
    With `math_labels`, what a label has between dollar signs is set as mathematics.
    """

    algorithms: Sequence[str]
    finished: Sequence[Run]
    references: Mapping[str, Reference]
    runs: pd.DataFrame
    summary: pd.DataFrame
    failures: Sequence[Failure] = ()
    sweep: Mapping[str, SweepPoint] = field(default_factory=dict)
    from_elsewhere: Sequence[str] = ()
    objectives: Objectives = COST_AND_TIME
    constraints: Sequence[str] = ()
    cases: Mapping[str, Case] = field(default_factory=dict)
    doubts: Sequence[str] = ()
    math_labels: bool = False

    @property
    def indicators(self) -> tuple[str, ...]:
        """The scores of each run: hypervolume, IGD+ and epsilon, or for one objective value and gap."""
        return indicators_of(self.objectives)

    @property
    def main_indicator(self) -> str:
        """The one that plots show by default: the hypervolume, or for one objective the gap."""
        return "gap" if len(self.objectives) == 1 else "hypervolume"

    @cached_property
    def fronts(self) -> pd.DataFrame:
        """A row for each point of each run's last front. A run with no plan has one row of NaN."""
        no_plan = [[nan] * len(self.objectives)]
        rows = [
            (run.case, run.algorithm, run.seed, *point)
            for run in self.finished
            for point in run.final.front.tolist() or no_plan
        ]
        return pd.DataFrame(rows, columns=[*RUN_NAME, *self.objectives])

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Friedman's mean ranks over the cases, by each indicator. It takes two cases and two algorithms."""
        return mean_ranks(self.summary[self.summary["indicator"] != "value"])  # they rank as their gaps do

    @cached_property
    def unchecked(self) -> list[str]:
        """The algorithms with a run whose plans were never checked."""
        return list(dict.fromkeys(self.runs.loc[~self.runs["checked"].astype(bool), "algorithm"]))

    @cached_property
    def notes(self) -> list[str]:
        """What a reader of the tables must be told."""
        found = [
            *unequal_budgets(self.runs),
            *missing_checks(self.unchecked, self.from_elsewhere),
            *self.doubts,
            *repeated_cases(self.references),
            *shifted_objectives(self.references),
        ]
        if self.constraints:
            found.append(f"Every checked plan also keeps these constraints: {', '.join(self.constraints)}.")
        seeds = self.runs.groupby(["case", "algorithm"]).size()
        if len(seeds) and (warning := too_few_seeds(seeds.max(), self.runs["algorithm"].nunique())):
            found.append(warning)
        return found

    def title(self, algorithm: str) -> str:
        """An algorithm's label as tables and plots show it."""
        return f"{algorithm} (unchecked)" if algorithm in self.from_elsewhere else algorithm

    def summary_of(self, indicator: str) -> pd.DataFrame:
        """The rows of `summary` for one indicator."""
        return self.summary[self.summary["indicator"] == indicator]

    def basis(self, indicator: str | None = None) -> str:
        """In words, the reference fronts and scales of one indicator, or of all."""
        return basis_caption(self.summary_of(indicator) if indicator else self.summary, self.objectives)

    def algorithms_on(self, case: str) -> list[str]:
        """The algorithms that have a finished run on a case."""
        if case not in self.references:
            raise KeyError(f"The study has no runs on '{case}'; it has {', '.join(self.references)}.")
        return [name for name in self.algorithms if self.runs_of(case, name)]

    def runs_of(self, case: str, algorithm: str) -> list[Run]:
        """The finished runs of one algorithm on one case."""
        return [run for run in self.finished if (run.case, run.algorithm) == (case, algorithm)]

    def median_run(self, case: str, algorithm: str) -> Run:
        """The run of median hypervolume, or for one objective of median value. Of two, it is the worse."""
        rows = self.runs[(self.runs["case"] == case) & (self.runs["algorithm"] == algorithm)]
        order = np.lexsort((merit(rows, self.indicators[-1]), merit(rows, self.indicators[0])))
        seed = rows["seed"].iloc[order[(len(order) - 1) // 2]]
        return next(run for run in self.runs_of(case, algorithm) if run.seed == seed)

    def plans(self, case: str, algorithm: str, seed: int | None = None) -> list[Plan]:
        """The plans of a run's last front, made again from their stored decisions and checked.

        No search is run. The case itself, which a Gantt chart needs too, is `cases[case]`.

        Args:
            case: The name of a case.
            algorithm: The label of an algorithm.
            seed: The run's seed. By default it is the median run.

        Returns:
            A plan for each of the run's rows in `fronts`, in the same order.

        Raises:
            InputError: If there is no such run, or it has no stored decisions.
        """
        run = self._run(case, algorithm, seed)
        return [self._replayed(run, *each) for each in enumerate(self._decisions(run))]

    def plan(self, row: int) -> Plan:
        """The plan of one point, made again from its stored decisions and checked.

        Args:
            row: The point's row in `fronts`, counted from 0, as in `study.fronts["time_h"].idxmin()`.

        Returns:
            The plan. Its case is `cases[fronts.case[row]]`.

        Raises:
            InputError: If there is no such row, or its run has no plan or no stored decisions.
        """
        if count_mistakes("A row", row, least=0) or row >= len(self.fronts):
            raise InputError(f"The rows of the study's fronts are 0 to {len(self.fronts) - 1}, not {row!r}.")
        run = self._run(*self.fronts.loc[row, RUN_NAME])
        if not len(run.final.front):
            raise InputError(f"Row {row} stands for a run that found no plan.")
        point = self.fronts.groupby(RUN_NAME).cumcount()[row]
        return self._replayed(run, point, self._decisions(run)[point])

    def _replayed(self, run: Run, point: int, decisions: Sequence[Decision]) -> Plan:
        """Another version of pavp may time the same decisions otherwise, so the plan is held to its point."""
        case = self.cases[run.case]
        plan = schedule(case, decisions)
        values = zip(self.objectives, run.final.front[point], strict=True)
        stored = {name: value for name, value in values if name in QUANTITIES}  # functions are not stored
        for name, value in zip(stored, objective_values(case, plan, tuple(stored)), strict=True):
            if value > stored[name] and not isclose(value, stored[name], rel_tol=1e-6, abs_tol=0.01):
                warn(
                    f"{run.case}, {run.algorithm}, seed {run.seed}: a plan now has {name} {value:,.2f}, and "
                    f"not the {stored[name]:,.2f} of its point. Give its `compare` again."
                )
        return plan

    def _run(self, case: str, algorithm: str, seed: int | None) -> Run:
        if case not in self.references:
            raise InputError(f"The study has no runs on '{case}'; it has {listed(self.references)}.")
        runs = {run.seed: run for run in self.runs_of(case, algorithm)}
        if not runs:
            raise InputError(
                f"{case} has no runs of '{algorithm}'; it has {listed(self.algorithms_on(case))}."
            )
        if seed is None:
            return self.median_run(case, algorithm)
        if seed not in runs:
            raise InputError(
                f"{case} has no run of {algorithm} with seed {seed!r}: {listed(map(str, runs))}."
            )
        return runs[seed]

    def _decisions(self, run: Run) -> list[list[Decision]]:
        name = f"{run.case}, {run.algorithm}, seed {run.seed}"
        if run.is_from_elsewhere:
            raise InputError(f"{name} came from elsewhere, as points alone, so it has no plans.")
        if not run.outcome.decisions or run.case not in self.cases:
            raise InputError(
                f"The plans of {name} are not stored: release 0.1.0 or 0.2.0 made it, or its files are gone. "
                "Give its `compare` again."
            )
        return unpack(run.outcome.decisions)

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
        indicator = self.indicators[0]
        header, *body = indicator_cells(self.summary_of(indicator), self.title, effect=False)
        table = pd.DataFrame(body, columns=header).to_html(index=False, border=0, max_rows=40, max_cols=12)
        subject = escape(self.objectives[0]) if indicator == "value" else "Hypervolume"
        heading = f"<p><b>{repr(self).strip('<>')}.</b> {subject}: median (IQR), against the first row.</p>"
        paragraphs = [f"<p>{escape(note)}</p>" for note in [self.basis(indicator), *self.notes] if note]
        return heading + table + "".join(paragraphs)


def score(
    algorithms: Sequence[str],
    finished: Sequence[Run],
    cases: Iterable[Case],
    failures: Sequence[Failure] = (),
    sweep: Mapping[str, SweepPoint] | None = None,
    *,
    objectives: Objectives = COST_AND_TIME,
    constraints: Sequence[str] = (),
    given: Mapping[str, Reference] | None = None,
) -> Study:
    """Score runs on these cases against the `given` reference fronts, or else against today's."""
    sweep = sweep or {}
    by_name = {case.name: case for case in cases}
    references = references_for(
        by_name.values(), finished, objectives, is_constrained=bool(constraints), given=given
    )
    columns = _run_columns(objectives)
    runs = pd.DataFrame([_row(run, references[run.case]) for run in finished], columns=columns)
    for setting in dict.fromkeys(name for point in sweep.values() for name in point.values):
        values = {label: point.values.get(setting) for label, point in sweep.items()}
        column = f"setting_{setting}" if setting in columns else setting
        runs[column] = runs["algorithm"].map(values)
    return Study(
        algorithms=algorithms,
        finished=finished,
        references=references,
        runs=runs,
        summary=summarise(runs, algorithms[0], indicators_of(objectives)),
        failures=failures,
        sweep=sweep,
        from_elsewhere=list(dict.fromkeys(run.algorithm for run in finished if run.is_from_elsewhere)),
        objectives=objectives,
        constraints=list(constraints),
        cases=by_name,
    )


def _run_columns(objectives: Objectives) -> list[str]:
    return [
        *RUN_NAME,
        *indicators_of(objectives),
        *("evaluations", "seconds", "plans"),
        *(f"least_{name}" for name in objectives),
        *("checked", "reference_front", "indicator_scale"),
    ]


def _row(run: Run, reference: Reference) -> dict[str, object]:
    front = run.final.front
    objectives = reference.objectives
    return {
        "case": run.case,
        "algorithm": run.algorithm,
        "seed": run.seed,
        **reference.indicators(front)._asdict(),
        "evaluations": run.final.evaluations,
        "seconds": run.final.seconds,
        "plans": len(front),
        **{f"least_{name}": min(front[:, column], default=nan) for column, name in enumerate(objectives)},
        "checked": run.checked,
        "reference_front": reference.origin,
        "indicator_scale": SCALES["gap" if len(objectives) == 1 else "hypervolume"],
    }
