"""The words of a study's tables, whatever they are written in."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import floor, inf, isfinite, log10
from typing import Any

import pandas as pd

from pavp.study.foreign import GIVEN
from pavp.study.indicators import BEST_KNOWN, BEST_OF_RUNS, CORNER_FACTOR, sentence_start
from pavp.study.quantities import Objectives, in_words
from pavp.study.statistics import BETTER, TIED, WORSE

TALLY = f"{BETTER} / {WORSE} / {TIED}"
_MOST_CASES_NAMED = 8
_VALUE_DIGITS = 5  # the least that are shown of an objective's value
_ORIGINS = {
    BEST_KNOWN: "the best known",
    BEST_OF_RUNS: "the best of this study's runs",
    f"{BEST_OF_RUNS}, some unchecked": "the best of this study's runs, some of them unchecked",
    GIVEN: "one that was given",
}


@dataclass(frozen=True)
class Cell:
    """What a table says of one algorithm on one case, by one indicator. What does not apply is blank."""

    median: str
    iqr: str
    mark: str
    a12: str
    without_plan: str  # such as "2 of 10"
    is_best: bool  # as it is printed, no median on the case is better

    def text(self, *, effect: bool, best: str = "{}") -> str:
        """All of it on one line. `best` is the pattern in which a best median is set."""
        median = best.format(self.median) if self.is_best else self.median
        text = f"{median} ({self.iqr}) {self.mark}".strip()
        if effect and self.mark:
            text += f" A12 {self.a12}"
        if self.without_plan:
            text += f", {self.without_plan} found no plan"
        return text


def cells_by_case(rows: pd.DataFrame) -> dict[str, dict[str, Cell]]:
    """The cell of each case and algorithm. `rows` are the summary's rows of one indicator."""
    cells = {}
    for case, of_case in rows.groupby("case", sort=False):
        indicator = of_case["indicator"].iloc[0]
        medians = of_case["median"]
        best = medians.max() if indicator == "hypervolume" else medians.min()
        number = _number_format(indicator, best)
        has_winner = len(of_case) > 1 and isfinite(best)
        cells[str(case)] = {
            row["algorithm"]: _cell(row, number, number(best) if has_winner else "")
            for row in of_case.to_dict("records")
        }
    return cells


def _number_format(indicator: str, best: float) -> Callable[[float], str]:
    """How the numbers of one case are printed."""
    pattern = "{:.4f}"
    if indicator == "gap":
        pattern = "{:.2%}"
    elif indicator == "value":
        whole_digits = 1 + floor(log10(abs(best))) if 0 < abs(best) < inf else 1
        pattern = f"{{:,.{max(0, _VALUE_DIGITS - whole_digits)}f}}"
    pattern = pattern.replace(":", ":z")  # no minus sign on a zero
    return lambda value: pattern.format(value) if isfinite(value) else "inf"


def _cell(row: Mapping[Any, Any], number: Callable[[float], str], best: str) -> Cell:
    failed = row["runs"] - row["feasible"]
    return Cell(
        median=number(row["median"]),
        iqr=number(row["iqr"]),
        mark=row["mark"],
        a12=f"{row['a12']:.2f}" if row["mark"] else "",
        without_plan=f"{failed} of {row['runs']}" if failed else "",
        is_best=row["feasible"] > 0 and number(row["median"]) == best,
    )


def tally(cells: Mapping[str, Mapping[str, Cell]], algorithm: str) -> str:
    """On how many cases an algorithm has each mark. It is blank for the baseline."""
    marks = [of_case[algorithm].mark for of_case in cells.values() if algorithm in of_case]
    if not any(marks):
        return ""
    return " / ".join(str(marks.count(mark)) for mark in (BETTER, WORSE, TIED))


def indicator_cells(rows: pd.DataFrame, title: Callable[[str], str], *, effect: bool) -> list[list[str]]:
    """A header, then a row for each algorithm: a cell for each case, and its count of each mark.

    `rows` are the summary's rows of one indicator, and `title` gives an algorithm's label.
    """
    cells = cells_by_case(rows)
    table = [["algorithm", *cells, TALLY]]
    for algorithm in rows["algorithm"].unique():
        texts = [
            of_case[algorithm].text(effect=effect) if algorithm in of_case else "no runs"
            for of_case in cells.values()
        ]
        table.append([title(algorithm), *texts, tally(cells, algorithm)])
    return table


def basis_caption(rows: pd.DataFrame, objectives: Objectives) -> str:
    """Which reference fronts and scales stand behind some rows of the summary."""
    indicators = set(rows["indicator"])
    if indicators <= {"value"}:
        return ""
    cases_of = rows.groupby("reference_front", sort=False)["case"].unique()
    parts = []
    for origin, cases in cases_of.items():
        words = _ORIGINS.get(str(origin), str(origin))
        parts.append(words if len(cases_of) == 1 else f"{words} ({named(list(cases))})")
    sentences = [f"Reference {'value' if len(objectives) == 1 else 'front'}: {'; '.join(parts)}."]
    if any(str(origin).startswith(BEST_OF_RUNS) for origin in cases_of.index):
        sentences.append("Scores against a study's own runs cannot be compared with another study's.")
    if indicators & {"hypervolume", "igd_plus"}:
        sentences.append(
            f"{sentence_start(objectives)} are on log scales, from the reference front's best value to "
            f"{CORNER_FACTOR:g} times its worst."
        )
    if "epsilon" in indicators:
        sentences.append(f"Epsilon is a ratio to the reference front's {in_words(objectives)}.")
    if "gap" in indicators:
        sentences.append(f"The gap is the share by which the least {in_words(objectives)} lies above it.")
    return " ".join(sentences)


def named(cases: Sequence[str]) -> str:
    """The names of a few cases, or the number of many."""
    return ", ".join(cases) if len(cases) <= _MOST_CASES_NAMED else f"{len(cases)} cases"
