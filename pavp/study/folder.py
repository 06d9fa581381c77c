"""A study's folder: written whole, and opened again with no run made."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from math import isclose
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pavp.errors import InputError
from pavp.harness.request import Checkpoint
from pavp.io.atomic import write_together
from pavp.io.cells.names import unguard_formula
from pavp.study.indicators import Reference, Scores, best_of
from pavp.study.results import FRONT_COLUMNS, RUN_NAME, Study
from pavp.study.runs import Failure, Outcome, Run
from pavp.study.store import Store
from pavp.study.tables import summary_latex, summary_markdown, write_csv, write_text
from pavp.study.variants import SweepPoint

FORMAT = 1  # of study.json, which 0.1.0 did not write
STUDY_FILES = (
    *("runs.csv", "fronts.csv", "references.csv", "ranks.csv", "failures.txt", "study.json"),
    *("summary.csv", "summary.md", "summary.tex"),
)
_TEXT_COLUMNS = ("case", "algorithm", "indicator", "mark")


def write_study(study: Study, folder: Path) -> None:
    """Write every table, in place of an earlier study's."""
    with write_together(folder) as staging:
        write_csv(study.runs, staging / "runs.csv")
        write_csv(study.fronts, staging / "fronts.csv", rounded=False)
        write_csv(study.summary, staging / "summary.csv")
        write_csv(_scales(study), staging / "references.csv")
        write_text(summary_markdown(study), staging / "summary.md")
        write_text(summary_latex(study), staging / "summary.tex")
        write_text(json.dumps(_about(study), default=np.ndarray.tolist), staging / "study.json")
        if len(study.ranks):
            write_csv(study.ranks, staging / "ranks.csv")
        if study.failures:
            tracebacks = (f"{failure}\n{failure.traceback}" for failure in study.failures)
            write_text("\n".join(tracebacks), staging / "failures.txt")
        for name in STUDY_FILES:
            if not (staging / name).exists():
                (folder / name).unlink(missing_ok=True)


def read_study(folder: str | Path) -> Study:
    """The study that `compare` last wrote to a folder, with its scores as they were stored.

    No run is made, and it does not matter which versions made it. Raises InputError if there is none.
    """
    folder = Path(folder)
    if not (folder / "runs.csv").is_file():
        again = " Give the `compare` that began it again, to finish it." * (folder / "runs").is_dir()
        raise InputError(f"{folder} holds no finished study: it has no runs.csv.{again}")
    runs = _read_csv(folder / "runs.csv", [*RUN_NAME, *Scores._fields, "evaluations", "seconds", "plans"])
    summary = _read_csv(folder / "summary.csv", [*_TEXT_COLUMNS, "runs", "feasible", "median", "iqr", "a12"])
    if "checked" not in runs:
        runs["checked"] = True
    finished = list(_finished(folder, runs))
    algorithms = list(dict.fromkeys(runs["algorithm"]))
    if not (path := folder / "study.json").exists():
        fronts = {
            case: [run.final.front for run in finished if run.case == case] for case in runs["case"].unique()
        }
        return Study(
            algorithms, finished, {case: best_of(each) for case, each in fronts.items()}, runs, summary
        )
    try:
        about = json.loads(path.read_text(encoding="utf-8"))
        if about["format"] != FORMAT:
            raise ValueError(f"it has format {about['format']}, and this version of pavp reads {FORMAT}")
        references = {
            case: Reference(
                np.array(each["front"], float).reshape(-1, 2), each["origin"], each["count_waiting"]
            )
            for case, each in about["references"].items()
        }
        failures = [Failure(**each) for each in about["failures"]]
        sweep = {label: SweepPoint(**point) for label, point in about["sweep"].items()}
        return Study(about["algorithms"], finished, references, runs, summary, failures, sweep)
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from error


def _about(study: Study) -> dict[str, object]:
    return {
        "format": FORMAT,
        "algorithms": study.algorithms,
        "sweep": {label: asdict(point) for label, point in study.sweep.items()},
        "failures": list(map(asdict, study.failures)),
        "references": {case: asdict(reference) for case, reference in study.references.items()},
    }


def _scales(study: Study) -> pd.DataFrame:
    rows = [
        (case, reference.origin, len(reference.front), *reference.best, *reference.corner)
        for case, reference in study.references.items()
        if len(reference.front)
    ]
    columns = ["case", "reference", "points", "best_cost_usd", "best_time_h", "corner_usd", "corner_h"]
    return pd.DataFrame(rows, columns=columns)


def _read_csv(path: Path, needed: Sequence[str]) -> pd.DataFrame:
    """A table as `write_csv` wrote it. A case called 01 or NA keeps its name."""
    try:
        texts = dict.fromkeys(_TEXT_COLUMNS, unguard_formula)
        table = pd.read_csv(path, converters=texts, keep_default_na=False, na_values="")
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from error
    if missing := [column for column in needed if column not in table]:
        raise InputError(f"{path} is not as pavp wrote it: it has no column {', '.join(missing)}.")
    for column in (column for column in needed if column not in texts):
        wrong = table[column].notna() & pd.to_numeric(table[column], errors="coerce").isna()
        for row, value in table.loc[wrong, column].reset_index().itertuples(index=False):
            raise InputError(f"{path}, row {row + 2}, column {column}: '{value}' is not a number.")
    return table.fillna({column: "" for column in texts if column in table})


def _finished(folder: Path, runs: pd.DataFrame) -> Iterator[Run]:
    """Each row's run with all its checkpoints, or else with its last front alone, if either is there."""
    store, fronts = Store(folder / "runs"), {}
    if (folder / "fronts.csv").exists():
        points = _read_csv(folder / "fronts.csv", FRONT_COLUMNS).groupby(RUN_NAME)
        fronts = {name: rows[["cost_usd", "time_h"]].dropna().to_numpy(float) for name, rows in points}
    for row in runs.to_dict("records"):
        name = row["case"], row["algorithm"], row["seed"]
        if run := next((run for run in store.versions_of(*name) if _is_of_row(run, row)), None):
            yield run
        elif name in fronts:
            last = Checkpoint(0, row["evaluations"], row["seconds"], fronts[name])
            yield Run(*name, Outcome([last]), row["checked"])


def _is_of_row(run: Run, row: Mapping[Any, Any]) -> bool:
    """The folder may hold the same run under other budgets, or from other versions."""
    final = run.final
    same_counts = (final.evaluations, len(final.front)) == (row["evaluations"], row["plans"])
    return row["checked"] and same_counts and isclose(final.seconds, row["seconds"], rel_tol=1e-7)
