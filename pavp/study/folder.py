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
from pavp.model.objectives import COST_AND_TIME
from pavp.study.indicators import SCALES, Reference, indicators_of
from pavp.study.latex import latex_tables
from pavp.study.quantities import Front, Objectives, as_front
from pavp.study.references import best_of
from pavp.study.results import RUN_NAME, Study
from pavp.study.runs import Failure, Outcome, Run
from pavp.study.store import Store
from pavp.study.stored_plans import cases_as_text, read_cases
from pavp.study.tables import summary_markdown, write_csv, write_text
from pavp.study.variants import SweepPoint

# Of study.json. Release 0.1.0 wrote none. In format 1, a run is marked as checked although it was not.
# Format 3 names the objectives and the constraints, and has the cases beside it.
FORMAT = 3
STUDY_FILES = (
    *("runs.csv", "fronts.csv", "references.csv", "ranks.csv", "failures.txt", "study.json"),
    *("cases.json", "summary.csv", "summary.md", "summary.tex"),
)
TEXT_COLUMNS = ("case", "algorithm", "indicator", "mark")
_CORNERS = {"cost_usd": "corner_usd", "time_h": "corner_h"}  # these columns of references.csv are the oldest


def write_study(study: Study, folder: Path) -> None:
    """Write every table, in place of an earlier study's."""
    with write_together(folder) as staging:
        write_csv(study.runs, staging / "runs.csv")
        write_csv(study.fronts, staging / "fronts.csv", rounded=False)
        write_csv(study.summary, staging / "summary.csv", marked=True)
        write_csv(_scales(study), staging / "references.csv")
        write_text(summary_markdown(study), staging / "summary.md")
        write_text(latex_tables(study), staging / "summary.tex")
        write_text(json.dumps(_about(study), default=np.ndarray.tolist), staging / "study.json")
        write_text(cases_as_text(study.cases), staging / "cases.json")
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

    No run is made, and it does not matter which versions made it. Releases 0.1.0 and 0.2.0 checked no plans,
    so their runs are not `checked`, whatever their files say. Nor did they keep any.

    Args:
        folder: The `out` of `compare`.

    Returns:
        The study.

    Raises:
        InputError: The folder holds no finished study, or one of its files is damaged.
    """
    folder = Path(folder)
    if not (folder / "runs.csv").is_file():
        message = f"{folder} holds no finished study: it has no runs.csv."
        if (folder / "runs").is_dir():
            message += " Give the `compare` that began it again, to finish it."
        raise InputError(message)
    path = folder / "study.json"
    if not path.exists():
        return _study_of_first_release(folder)
    try:
        return _study(folder, json.loads(path.read_text(encoding="utf-8")))
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from error


def _study(folder: Path, about: Mapping[str, Any]) -> Study:
    if about["format"] not in range(1, FORMAT + 1):
        raise ValueError(f"it has format {about['format']}, and this version of pavp reads 1 to {FORMAT}")
    objectives = tuple(about.get("objectives", COST_AND_TIME))
    runs, summary = _scores(folder, objectives)
    references = {case: _reference(stored, objectives) for case, stored in about["references"].items()}
    if about["format"] == 1:
        from_elsewhere = list(runs.loc[~runs["checked"].astype(bool), "algorithm"].unique())
        _bring_up_to_date(runs, summary, {case: each.origin for case, each in references.items()})
    else:
        from_elsewhere = about["from_elsewhere"]
    has_cases = about["format"] >= 3 and (folder / "cases.json").exists()
    return Study(
        algorithms=about["algorithms"],
        finished=list(_finished(folder, runs, from_elsewhere, objectives)),
        references=references,
        runs=runs,
        summary=summary,
        failures=[Failure(**each) for each in about["failures"]],
        sweep={label: SweepPoint(**point) for label, point in about["sweep"].items()},
        from_elsewhere=from_elsewhere,
        objectives=objectives,
        constraints=about.get("constraints", ()),
        cases=read_cases(folder / "cases.json") if has_cases else {},
        doubts=about.get("doubts", ()),
        math_labels=about.get("math_labels", False),
    )


def _scores(folder: Path, objectives: Objectives) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of the runs and of their summary."""
    run_columns = [*RUN_NAME, *indicators_of(objectives), "evaluations", "seconds", "plans"]
    summary_columns = [*TEXT_COLUMNS, "runs", "feasible", "median", "iqr", "a12"]
    return _read_csv(folder / "runs.csv", run_columns), _read_csv(folder / "summary.csv", summary_columns)


def _reference(stored: Mapping[str, Any], objectives: Objectives) -> Reference:
    front = as_front(stored["front"], objectives)
    return Reference(front, stored["origin"], stored["count_waiting"], stored.get("content", ""), objectives)


def _study_of_first_release(folder: Path) -> Study:
    """It names its reference fronts but does not hold them, so its plots use the best of its runs."""
    runs, summary = _scores(folder, COST_AND_TIME)
    cases = list(runs["case"].unique())
    origins = dict.fromkeys(cases, "not recorded")
    if (folder / "references.csv").exists():
        named = _read_csv(folder / "references.csv", ["case"])
        origins |= dict(zip(named["case"], named.get("reference", ()), strict=False))
    _bring_up_to_date(runs, summary, origins)
    finished = list(_finished(folder, runs, from_elsewhere=(), objectives=COST_AND_TIME))
    references = {case: best_of(run.final.front for run in finished if run.case == case) for case in cases}
    return Study(list(runs["algorithm"].unique()), finished, references, runs, summary)


def _bring_up_to_date(runs: pd.DataFrame, summary: pd.DataFrame, origins: Mapping[str, str]) -> None:
    """Give the tables of an earlier release the columns that say what their scores rest on."""
    for table in (runs, summary):
        table["checked"] = False
        table["reference_front"] = table["case"].map(origins)
    runs["indicator_scale"] = SCALES["hypervolume"]
    summary["indicator_scale"] = summary["indicator"].map(SCALES)


def _about(study: Study) -> dict[str, object]:
    return {
        "format": FORMAT,
        "algorithms": study.algorithms,
        "from_elsewhere": study.from_elsewhere,
        "objectives": study.objectives,
        "constraints": study.constraints,
        "doubts": study.doubts,
        "math_labels": study.math_labels,
        "sweep": {label: asdict(point) for label, point in study.sweep.items()},
        "failures": list(map(asdict, study.failures)),
        "references": {case: asdict(reference) for case, reference in study.references.items()},
    }


def _scales(study: Study) -> pd.DataFrame:
    """Each case's reference, the ends of its scales, and what is added to an objective that reaches zero."""
    objectives = study.objectives
    columns = ["case", "reference", "points", *(f"best_{name}" for name in objectives)]
    columns += [_CORNERS.get(name, f"corner_{name}") for name in objectives]
    columns += [*(f"shift_{name}" for name in objectives), "indicator_scale"]
    rows = []
    for case, reference in study.references.items():
        if len(reference.front):
            shifts = reference.shifts
            ends = [*(reference.best - shifts), *(reference.corner - shifts)]
            scale = SCALES[study.main_indicator]
            rows.append((case, reference.origin, len(reference.front), *ends, *shifts, scale))
    return pd.DataFrame(rows, columns=columns)


def _read_csv(path: Path, needed: Sequence[str]) -> pd.DataFrame:
    """A table as `write_csv` wrote it. A case called 01 or NA keeps its name."""
    try:
        texts = dict.fromkeys(TEXT_COLUMNS, unguard_formula)
        table = pd.read_csv(path, converters=texts, keep_default_na=False, na_values="")
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from error
    if missing := [column for column in needed if column not in table]:
        raise InputError(f"{path} is not as pavp wrote it: it has no column {', '.join(missing)}.")
    for column in (column for column in needed if column not in texts):
        wrong = table[column].notna() & pd.to_numeric(table[column], errors="coerce").isna()
        if wrong.any():
            row = int(wrong.argmax())
            value = table[column].iloc[row]
            raise InputError(f"{path}, row {row + 2}, column {column}: '{value}' is not a number.")
    for column in texts.keys() & set(table.columns):
        table[column] = [text if isinstance(text, str) else "" for text in table[column]]
    return table


def _finished(
    folder: Path, runs: pd.DataFrame, from_elsewhere: Sequence[str], objectives: Objectives
) -> Iterator[Run]:
    """Each row's run with all its checkpoints, or else with its last front alone, if either is there."""
    store = Store(folder / "runs")
    fronts = {}
    if (folder / "fronts.csv").exists():
        points = _read_csv(folder / "fronts.csv", [*RUN_NAME, *objectives]).groupby(RUN_NAME)
        fronts = {name: rows[list(objectives)].dropna().to_numpy(float) for name, rows in points}
    for row in runs.to_dict("records"):
        name = (row["case"], row["algorithm"], row["seed"])
        is_from_elsewhere = row["algorithm"] in from_elsewhere
        stored = [run for run in store.versions_of(*name) if _is_of_row(run, row, fronts.get(name))]
        if stored and not is_from_elsewhere:
            yield stored[0]
        elif name in fronts:
            last = Checkpoint(0, row["evaluations"], row["seconds"], fronts[name])
            yield Run(*name, Outcome([last], checked=bool(row.get("checked"))), is_from_elsewhere)


def _is_of_row(run: Run, row: Mapping[Any, Any], front: Front | None) -> bool:
    """The folder may hold the same run under other budgets or objectives, or from other versions."""
    final = run.final
    if front is not None and not (final.front.shape == front.shape and np.allclose(final.front, front)):
        return False
    same_counts = (final.evaluations, len(final.front)) == (row["evaluations"], row["plans"])
    return same_counts and isclose(final.seconds, row["seconds"], rel_tol=1e-7)
