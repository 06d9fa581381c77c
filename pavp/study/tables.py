"""A study's tables, as CSV and Markdown, and the words that they share with its LaTeX and its plots."""

import re
from collections.abc import Iterable, Sequence
from math import inf
from pathlib import Path

import pandas as pd

from pavp.errors import InputError
from pavp.io.atomic import write_whole
from pavp.io.cells.names import guard_formula
from pavp.model.objectives import COST_AND_TIME
from pavp.study.cells import TALLY, cells_by_case, indicator_cells, tally
from pavp.study.indicators import SCALES, normalisation, sentence_start
from pavp.study.latex_text import MATHS
from pavp.study.quantities import in_words, quantity
from pavp.study.results import Study
from pavp.study.statistics import METHOD, SIGNIFICANCE

TITLES = {"hypervolume": "Hypervolume", "igd_plus": "IGD+", "epsilon": "Epsilon", "gap": "Gap"}
_RANK_TESTS = {
    "exact": "exact",
    "permutation": "by random permutations",
    "approximate": "by the approximations for many cases",
}


def write_text(text: str, path: Path) -> None:
    """Write a file whole, in UTF-8."""
    with write_whole(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def write_csv(table: pd.DataFrame, path: Path, *, rounded: bool = True, marked: bool = False) -> None:
    """Write a table whole, with nine digits of each number or with all.

    Excel needs a byte order mark to see that a file is UTF-8. It gets one if it is `marked`, or not ASCII.
    """
    digits = "%.9g" if rounded else None
    inert = table.map(_inert).rename(columns=_inert)
    text = inert.to_csv(index=False, float_format=digits, lineterminator="\n")
    if marked or not text.isascii():
        text = "\ufeff" + text
    write_text(text, path)


def _inert(value: object) -> object:
    """Names stay text in a spreadsheet. A lone mark, such as `+`, is no formula."""
    return guard_formula(value) if isinstance(value, str) and len(value) > 1 else value


def summary_cells(study: Study, indicator: str, *, effect: bool = True) -> list[list[str]]:
    """A header, then a row for each algorithm: a cell for each case, and its count of each mark."""
    return indicator_cells(study.summary_of(indicator), study.title, effect=effect)


def markdown_table(rows: Iterable[Sequence[object]]) -> str:
    """The first row is the header. Every cell is plain text."""
    return _markdown_grid([list(map(_markdown_text, row)) for row in rows])


def _markdown_grid(rows: Sequence[Sequence[str]]) -> str:
    header, *body = rows
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *body])


def rank_cells(study: Study) -> list[list[str]]:
    """A header, then a row for each algorithm, best first: its mean rank by each indicator."""
    ranks = study.ranks.set_index(["algorithm", "indicator"])["mean_rank"]
    tests = study.ranks.groupby("indicator", sort=False)["p_friedman"].first()
    indicators = list(tests.index)
    rows = [["algorithm", *(TITLES[indicator] for indicator in indicators)]]
    for name in study.ranks["algorithm"].unique():
        rows.append([study.title(name), *(f"{ranks[name, indicator]:.2f}" for indicator in indicators)])
    rows.append(["Friedman's p", *(f"{p_value:.3g}" for p_value in tests)])
    return rows


def rank_caption(study: Study) -> str:
    """What the table of ranks shows, and what its indicators refer to."""
    tests = study.ranks.groupby("indicator", sort=False).first()
    methods = " or ".join(_RANK_TESTS[method] for method in tests["test"].unique())
    return (
        f"Mean ranks of the medians over {tests['cases'].iloc[0]} cases; 1 is best. "
        f"{_rule_of_ranks(tests['critical_distance'])} The tests are {methods}. "
        f"{study.basis()}"
    )


def _rule_of_ranks(distances: "pd.Series[float]") -> str:
    """When two algorithms differ, from the critical distance of each indicator. Ties make those unequal."""
    possible = distances[distances < inf]
    if possible.empty:
        return f"The cases are too few, or too many are tied, for any result at the {SIGNIFICANCE:g} level."
    if len(possible) == len(distances) and possible.nunique() == 1:
        apart = f"{possible.iloc[0]:.2f}"
    else:
        apart = " or ".join(f"{distance:.2f} by {TITLES[str(name)]}" for name, distance in possible.items())
    return (
        f"Two algorithms differ significantly if Friedman's p is below {SIGNIFICANCE:g} and their ranks are "
        f"apart by at least Nemenyi's critical distance, {apart}."
    )


def summary_markdown(study: Study) -> str:
    """A table for each indicator, and the mean ranks."""
    parts = [
        "# Summary",
        f"{METHOD} The best median on a case is in bold.",
        f"{_markdown_text(normalisation(study.objectives))} `references.csv` gives each case's reference.",
    ]
    parts += [f"**{_markdown_text(note)}**" for note in study.notes]
    for indicator in study.indicators:
        parts.append(f"## {_markdown_text(indicator_title(study, indicator))}")
        parts.append(_markdown_text(study.basis(indicator)))
        parts.append(_markdown_by_case(study, indicator))
    if len(study.ranks):
        ranks = [[_markdown_label(study, name), *values] for name, *values in rank_cells(study)]
        parts += ["## Across cases", _markdown_text(rank_caption(study)), _markdown_grid(ranks)]
    if study.failures:
        failures = [(failure.run, failure.error) for failure in study.failures]
        parts += ["## Failed runs, which the tables leave out", markdown_table([("run", "error"), *failures])]
    return "\n\n".join(filter(None, parts)) + "\n"


def _markdown_by_case(study: Study, indicator: str) -> str:
    cells = cells_by_case(study.summary_of(indicator))
    algorithms = [name for name in study.algorithms if any(name in of_case for of_case in cells.values())]
    rows = [["case", *(_markdown_label(study, study.title(name)) for name in algorithms)]]
    for case, of_case in cells.items():
        texts = {name: cell.text(effect=True, best="**{}**") for name, cell in of_case.items()}
        rows.append([_markdown_label(study, case), *(texts.get(name, "no runs") for name in algorithms)])
    tallies = [tally(cells, name) for name in algorithms]
    if any(tallies):
        rows.append([TALLY, *tallies])
    return _markdown_grid(rows)


def _markdown_label(study: Study, label: str) -> str:
    if not study.math_labels:
        return _markdown_text(label)
    parts = MATHS.split(" ".join(label.split()))
    parts[::2] = map(_markdown_escaped, parts[::2])
    parts[1::2] = (maths.replace("|", r"\vert ") for maths in parts[1::2])
    return "".join(parts)


def _markdown_text(value: object) -> str:
    return _markdown_escaped(" ".join(str(value).split()))


def _markdown_escaped(text: str) -> str:
    return re.sub(r"([\\|*_`<\[&$~])", r"\\\1", text)


def indicator_name(study: Study, indicator: str) -> str:
    """What heads an indicator's column. Raises InputError if the study has no such indicator."""
    if indicator not in study.indicators:
        raise InputError(f"There is no indicator '{indicator}'; choose from {', '.join(study.indicators)}.")
    if indicator != "value":
        return TITLES[indicator]
    unit = quantity(study.objectives[0]).unit
    return sentence_start(study.objectives) + (f" in {unit}" if unit else "")


def indicator_title(study: Study, indicator: str) -> str:
    """An indicator's name, and which way is better."""
    better = "more" if indicator == "hypervolume" else "less"
    return f"{indicator_name(study, indicator)} ({better} is better)"


def short_basis(study: Study, indicator: str, case: str | None = None) -> str:
    """An indicator's scale and reference front in two short lines, for a plot of one case or of all."""
    if indicator == "value":
        return ""
    rows = study.summary if case is None else study.summary[study.summary["case"] == case]
    origins = " or ".join(rows["reference_front"].unique())
    count = len(study.objectives)
    words = in_words(study.objectives) if count <= 2 else f"{count} objectives"
    if indicator == "gap":
        scale = f"in {words}"
    elif SCALES[indicator] == "ratio":
        scale = f"on ratios of {words}"
    elif study.objectives == COST_AND_TIME:
        scale = "on log cost and log time"
    else:
        scale = f"on logs of {words}"
    return f"{scale}\nreference: {origins}"
