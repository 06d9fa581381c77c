"""Runs and reference fronts that were found elsewhere."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import nan
from typing import Any

from pavp.errors import InputError
from pavp.harness.request import Checkpoint
from pavp.io.cells.names import Names, fold
from pavp.io.conventions import Conventions
from pavp.io.mistakes import Mistakes, listed, notice, warn
from pavp.io.tables.row import Row
from pavp.model.objectives import COST_AND_TIME
from pavp.study.front_tables import PointTable, Source, read_points
from pavp.study.indicators import Reference
from pavp.study.quantities import Objectives, best_points
from pavp.study.runs import Outcome, Run

GIVEN = "given"  # the origin of a reference front that the user gave


def read_fronts(
    source: Source, cases: Sequence[str], conventions: Conventions, objectives: Objectives = COST_AND_TIME
) -> list[Run]:
    """An unchecked run for each case, algorithm and seed. A row with no values stands for no plan."""
    mistakes = Mistakes()
    points = read_points(source, objectives, conventions, mistakes)
    rows = points.table.rows
    if not points.has("algorithm") and not points.stem:
        raise InputError(points.table.describe_lack(["no column 'algorithm'"]))
    known = Names("a case of this study", cases)
    only_case = "" if points.has("case") else _case_of_file(points, cases)
    file_label = _without_case(points.stem, only_case)
    labels = _one_spelling(row.text("algorithm") for row in rows)

    fronts: dict[tuple[str, str, int], list[Any]] = defaultdict(list)
    efforts: dict[tuple[str, str, int], dict[str, Any]] = defaultdict(dict)
    for row in rows:
        _refuse_blanks(points, row, "case", "algorithm", "seed")
        seed = _whole(row, "seed") if points.has("seed") else 1
        label = labels[row.text("algorithm")] or file_label
        name = (only_case or row.name("case", known), label, int(seed or 0))
        front = fronts[name]  # a run with no plan has an empty one
        if point := points.point(row):
            front.append(point)
        effort = {"evaluations": _whole(row, "evaluations"), "seconds": row.number("seconds")}
        for column, value in effort.items():
            if value is not None and efforts[name].setdefault(column, value) != value:
                row.refuse(column, f"differs from the {efforts[name][column]:,.10g} in this run's first row")
    mistakes.raise_if_any()

    runs = []
    for name, front in fronts.items():
        effort = {"evaluations": nan, "seconds": nan} | efforts[name]
        last = Checkpoint(generation=0, front=best_points(front, objectives), **effort)  # type: ignore[arg-type]
        runs.append(Run(*name, Outcome([last]), is_from_elsewhere=True))
    return runs


def under_one_spelling(runs: Sequence[Run]) -> list[Run]:
    """The runs of several tables, with one label for each algorithm."""
    labels = _one_spelling(run.algorithm for run in runs)
    return [replace(run, algorithm=labels[run.algorithm]) for run in runs]


def read_references(
    source: Source, cases: Sequence[str], conventions: Conventions, objectives: Objectives
) -> dict[str, Reference]:
    """The best of a table's points for each of these cases that it has any for."""
    mistakes = Mistakes()
    points = read_points(source, objectives, conventions, mistakes)
    known = Names("a case of this study", cases)
    only_case = "" if points.has("case") else _case_of_file(points, cases)
    fronts: dict[str, list[Any]] = defaultdict(list)
    other_cases: dict[str, None] = {}
    for row in points.table.rows:
        _refuse_blanks(points, row, "case")
        if not only_case and row.text("case") not in known:
            other_cases[row.text("case")] = None
        elif point := points.point(row):
            fronts[only_case or row.name("case", known)].append(point)
    mistakes.raise_if_any()

    label = points.table.label
    if not fronts:
        has = f" Its cases are {listed(other_cases)}." if other_cases else ""
        raise InputError(f"{label} has no point for {listed(cases)}, so it cannot be the reference.{has}")
    if other_cases:
        notice(f"{label}: the reference fronts of other cases are not used: {listed(other_cases)}.")
    origin = f"{GIVEN} in {label}" if points.stem else GIVEN
    return {
        case: Reference(best_points(front, objectives), origin, objectives=objectives)
        for case, front in fronts.items()
    }


def _case_of_file(points: PointTable, cases: Sequence[str]) -> str:
    """The case of a table that has no column for it: the only one, or the one in the file's name."""
    if len(cases) == 1:
        return cases[0]
    named = [case for case in cases if _as_word(case).search(points.stem)]
    longest = max(named, key=len, default="")
    if not named or any(case not in longest for case in named):
        raise InputError(
            f"{points.table.label} does not say which case its points are for. Give it a column 'case', "
            f"or put one of these in the file's name: {listed(cases)}."
        )
    return longest


def _without_case(stem: str, case: str) -> str:
    """An algorithm's label from its file's name: `myga-mixed-10` gives `myga`."""
    if not case:
        return stem
    return _as_word(case).sub("", stem).strip(" ._-") or stem


def _as_word(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", re.IGNORECASE)


def _one_spelling(labels: Iterable[str]) -> dict[str, str]:
    """Each label's commonest spelling among these. It warns where there are several."""
    spellings = defaultdict(list)
    for label, _ in Counter(labels).most_common():
        # Among settings a dash is a minus sign, and counts.
        spellings[label.casefold() if "=" in label else fold(label)].append(label)
    for first, *others in spellings.values():
        if others:
            warn(f"Fronts labelled {listed(others)} are taken as those of the algorithm {first}.")
    return {label: alike[0] for alike in spellings.values() for label in alike}


def _refuse_blanks(points: PointTable, row: Row, *columns: str) -> None:
    for column in columns:
        if points.has(column) and row.is_blank(column):
            row.refuse(column, "is blank; fill it in, or delete the row")


def _whole(row: Row, column: str) -> float | None:
    value = row.number(column)
    if value is not None and value % 1:
        row.refuse(column, "is not a whole number")
    return value
