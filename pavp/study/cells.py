"""The words of a study's tables, whatever they are written in."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from pavp.study.indicators import BEST_KNOWN, BEST_OF_RUNS, CORNER_FACTOR
from pavp.study.statistics import BETTER, TIED, WORSE

_MOST_CASES_NAMED = 8
_ORIGINS = {
    BEST_KNOWN: "the best known",
    BEST_OF_RUNS: "the best of this study's runs",
    f"{BEST_OF_RUNS}, some unchecked": "the best of this study's runs, some of them unchecked",
}


def indicator_cells(rows: pd.DataFrame, title: Callable[[str], str], *, effect: bool) -> list[list[str]]:
    """A header, then a row for each algorithm: a cell for each case, and its count of each mark.

    `rows` are the summary's rows of one indicator, and `title` gives an algorithm's label.
    """
    cases = list(rows["case"].unique())
    table = [["algorithm", *cases, f"{BETTER} / {WORSE} / {TIED}"]]
    for algorithm, own in rows.groupby("algorithm", sort=False):
        cells = {row["case"]: _cell(row, effect) for row in own.to_dict("records")}
        counts = [int((own["mark"] == mark).sum()) for mark in (BETTER, WORSE, TIED)]
        tally = " / ".join(map(str, counts)) if any(counts) else ""
        table.append([title(str(algorithm)), *(cells.get(case, "no runs") for case in cases), tally])
    return table


def _cell(row: Mapping[Any, Any], effect: bool) -> str:
    cell = f"{row['median']:.4f} ({row['iqr']:.4f}) {row['mark']}".strip()
    if effect and row["mark"]:
        cell += f" A12 {row['a12']:.2f}"
    if row["feasible"] < row["runs"]:
        cell += f", {row['runs'] - row['feasible']} of {row['runs']} found no plan"
    return cell


def basis_caption(rows: pd.DataFrame) -> str:
    """Which reference fronts and scales stand behind some rows of the summary."""
    if rows.empty:
        return ""
    cases_of = rows.groupby("reference_front", sort=False)["case"].unique()
    parts = []
    for origin, cases in cases_of.items():
        words = _ORIGINS.get(str(origin), str(origin))
        parts.append(words if len(cases_of) == 1 else f"{words} ({_named(list(cases))})")
    sentences = [f"Reference front: {'; '.join(parts)}."]
    if any(str(origin).startswith(BEST_OF_RUNS) for origin in cases_of.index):
        sentences.append("Scores against a study's own runs cannot be compared with another study's.")
    indicators = set(rows["indicator"])
    if indicators - {"epsilon"}:
        sentences.append(
            "Cost and time are on log scales, from the reference front's best value to "
            f"{CORNER_FACTOR:g} times its worst."
        )
    if "epsilon" in indicators:
        sentences.append("Epsilon is a ratio to the reference front's costs and times.")
    return " ".join(sentences)


def _named(cases: Sequence[str]) -> str:
    return ", ".join(cases) if len(cases) <= _MOST_CASES_NAMED else f"{len(cases)} cases"
