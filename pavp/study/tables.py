"""A study's tables, as CSV, Markdown and LaTeX."""

import re
from collections.abc import Iterable, Sequence
from math import inf
from pathlib import Path

import pandas as pd

from pavp.errors import InputError
from pavp.io.atomic import write_whole
from pavp.io.cells.names import guard_formula
from pavp.study.cells import basis_caption, indicator_cells
from pavp.study.indicators import NORMALISATION, SCALES
from pavp.study.results import Study
from pavp.study.statistics import METHOD, SIGNIFICANCE

TITLES = {"hypervolume": "Hypervolume", "igd_plus": "IGD+", "epsilon": "Epsilon"}
_RANK_TESTS = {
    "exact": "exact",
    "permutation": "by random permutations",
    "approximate": "by the approximations for many cases",
}
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "−": "$-$",
    "–": "--",
}


def write_text(text: str, path: Path) -> None:
    """Write a file whole, in UTF-8."""
    with write_whole(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def write_csv(table: pd.DataFrame, path: Path, *, rounded: bool = True) -> None:
    """Write a table whole, with nine digits of each number or with all."""
    digits = "%.9g" if rounded else None
    write_text(table.map(_inert).to_csv(index=False, float_format=digits, lineterminator="\n"), path)


def _inert(value: object) -> object:
    """Names stay text in a spreadsheet. A lone mark, such as `+`, is no formula."""
    return guard_formula(value) if isinstance(value, str) and len(value) > 1 else value


def summary_cells(study: Study, indicator: str, *, effect: bool = True) -> list[list[str]]:
    """A header, then a row for each algorithm: a cell for each case, and its count of each mark."""
    return indicator_cells(_rows_of(study, indicator), study.title, effect=effect)


def _rows_of(study: Study, indicator: str) -> pd.DataFrame:
    return study.summary[study.summary["indicator"] == indicator]


def markdown_table(rows: Iterable[Sequence[object]]) -> str:
    """The first row is the header. Every cell is plain text."""
    header, *body = (list(map(_markdown_text, row)) for row in rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *body])


def rank_cells(study: Study) -> list[list[str]]:
    """A header, then a row for each algorithm, best first: its mean rank by each indicator."""
    ranks = study.ranks.set_index(["algorithm", "indicator"])["mean_rank"]
    tests = study.ranks.groupby("indicator")["p_friedman"].first()
    return [
        ["algorithm", *TITLES.values()],
        *(
            [study.title(name), *(f"{ranks[name, indicator]:.2f}" for indicator in TITLES)]
            for name in study.ranks["algorithm"].unique()
        ),
        ["Friedman's p", *(f"{tests[indicator]:.3g}" for indicator in TITLES)],
    ]


def rank_caption(study: Study) -> str:
    """What the table of ranks shows, and what its indicators refer to."""
    tests = study.ranks.groupby("indicator", sort=False).first()
    methods = " or ".join(_RANK_TESTS[method] for method in tests["test"].unique())
    return (
        f"Mean ranks of the medians over {tests['cases'].iloc[0]} cases; 1 is best. "
        f"{_rule_of_ranks(tests['critical_distance'])} The tests are {methods}. "
        f"{basis_caption(study.summary)}"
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
    parts = ["# Summary", METHOD, NORMALISATION + " `references.csv` gives each case's reference."]
    parts += [f"**{_markdown_text(note)}**" for note in study.notes]
    for indicator in TITLES:
        parts.append(f"## {indicator_title(indicator)}")
        parts.append(_markdown_text(basis_caption(_rows_of(study, indicator))))
        parts.append(markdown_table(summary_cells(study, indicator)))
    if len(study.ranks):
        parts += ["## Across cases", _markdown_text(rank_caption(study)), markdown_table(rank_cells(study))]
    if study.failures:
        failures = [(failure.run, failure.error) for failure in study.failures]
        parts += ["## Failed runs, which the tables leave out", markdown_table([("run", "error"), *failures])]
    return "\n\n".join(parts) + "\n"


def summary_latex(study: Study) -> str:
    """The same tables, each with the study's notes in its caption."""
    notes = list(study.notes)
    if study.failures:
        notes.append(f"Failed runs are left out: {len(study.failures)}.")
    lines = [r"% Needs \usepackage{booktabs} and \usepackage{adjustbox}."]
    for indicator in TITLES:
        caption = [f"{indicator_title(indicator)}.", basis_caption(_rows_of(study, indicator)), METHOD]
        lines += _latex_table(" ".join(caption + notes), summary_cells(study, indicator))
    if len(study.ranks):
        lines += _latex_table(" ".join([rank_caption(study), *notes]), rank_cells(study))
    return "\n".join(lines)


def _latex_table(caption: str, cells: Sequence[Sequence[str]]) -> list[str]:
    escapes = str.maketrans(_LATEX)
    header, *body = (" & ".join(cell.translate(escapes) for cell in row) + r" \\" for row in cells)
    return [
        r"\begin{table}\centering",
        rf"\caption{{{caption.translate(escapes)}}}",
        r"\begin{adjustbox}{max width=\linewidth}",
        rf"\begin{{tabular}}{{{'l' * len(cells[0])}}}",
        *(r"\toprule", header, r"\midrule", *body, r"\bottomrule"),
        *(r"\end{tabular}", r"\end{adjustbox}", r"\end{table}", ""),
    ]


def _markdown_text(value: object) -> str:
    return re.sub(r"([\\|*_`<\[&$~])", r"\\\1", " ".join(str(value).split()))


def indicator_title(indicator: str) -> str:
    """An indicator's name, and which way is better."""
    if indicator not in TITLES:
        raise InputError(f"There is no indicator '{indicator}'; choose from {', '.join(TITLES)}.")
    return f"{TITLES[indicator]} ({'more' if indicator == 'hypervolume' else 'less'} is better)"


def short_basis(study: Study, indicator: str, case: str | None = None) -> str:
    """An indicator's scale and reference front in two short lines, for a plot of one case or of all."""
    rows = study.summary if case is None else study.summary[study.summary["case"] == case]
    origins = " or ".join(rows["reference_front"].unique())
    scale = "log cost and log time" if SCALES[indicator] == "log" else "ratios of cost and of time"
    return f"on {scale}\nreference: {origins}"
