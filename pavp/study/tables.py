"""A study's tables, as CSV, Markdown and LaTeX."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from pavp.errors import InputError
from pavp.io.atomic import write_whole
from pavp.io.cells.names import guard_formula
from pavp.study.indicators import NORMALISATION
from pavp.study.results import Study
from pavp.study.statistics import BETTER, METHOD, SIGNIFICANCE, TIED, WORSE

TITLES = {"hypervolume": "Hypervolume", "igd_plus": "IGD+", "epsilon": "Epsilon"}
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
    rows = study.summary[study.summary["indicator"] == indicator]
    cases = list(rows["case"].unique())
    table = [["algorithm", *cases, f"{BETTER} / {WORSE} / {TIED}"]]
    for algorithm, own in rows.groupby("algorithm", sort=False):
        cells = {}
        for row in own.to_dict("records"):
            cell = f"{row['median']:.4f} ({row['iqr']:.4f}) {row['mark']}".strip()
            if effect and row["mark"]:
                cell += f" A12 {row['a12']:.2f}"
            if row["feasible"] < row["runs"]:
                cell += f", {row['runs'] - row['feasible']} of {row['runs']} found no plan"
            cells[row["case"]] = cell
        counts = [int((own["mark"] == mark).sum()) for mark in (BETTER, WORSE, TIED)]
        tally = " / ".join(map(str, counts)) if any(counts) else ""
        table.append([study.title(str(algorithm)), *(cells.get(case, "no runs") for case in cases), tally])
    return table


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
        ["Friedman's p", *(f"{tests[indicator]:.2g}" for indicator in TITLES)],
    ]


def rank_caption(study: Study) -> str:
    """What the table of ranks shows."""
    cases, distance = study.ranks.iloc[0][["cases", "critical_distance"]]
    return (
        f"Mean ranks of the medians over {cases} cases; 1 is best. Two algorithms differ significantly if "
        f"their ranks are {distance:.2f} or more apart (Nemenyi's critical distance at {SIGNIFICANCE:g})."
    )


def summary_markdown(study: Study) -> str:
    """A table for each indicator, and the mean ranks."""
    parts = ["# Summary", METHOD, NORMALISATION + " `references.csv` gives each case's reference."]
    parts += [f"**{_markdown_text(note)}**" for note in study.notes]
    for indicator in TITLES:
        parts += [f"## {indicator_title(indicator)}", markdown_table(summary_cells(study, indicator))]
    if len(study.ranks):
        parts += ["## Across cases", rank_caption(study), markdown_table(rank_cells(study))]
    if study.failures:
        failures = [(failure.run, failure.error) for failure in study.failures]
        parts += ["## Failed runs, which the tables leave out", markdown_table([("run", "error"), *failures])]
    return "\n\n".join(parts) + "\n"


def summary_latex(study: Study) -> str:
    """The same tables, each with the study's notes in its caption."""
    tables = [
        (f"{indicator_title(indicator)}. {METHOD}", summary_cells(study, indicator)) for indicator in TITLES
    ]
    tables += [(rank_caption(study), rank_cells(study))] if len(study.ranks) else []
    failed = [f"Failed runs are left out: {len(study.failures)}."] if study.failures else []
    escapes = str.maketrans(_LATEX)
    lines = [r"% Needs \usepackage{booktabs} and \usepackage{adjustbox}."]
    for caption, cells in tables:
        header, *body = (" & ".join(cell.translate(escapes) for cell in row) + r" \\" for row in cells)
        lines += [
            r"\begin{table}\centering",
            rf"\caption{{{' '.join([caption, *study.notes, *failed]).translate(escapes)}}}",
            r"\begin{adjustbox}{max width=\linewidth}",
            rf"\begin{{tabular}}{{{'l' * len(cells[0])}}}",
            *(r"\toprule", header, r"\midrule", *body, r"\bottomrule"),
            *(r"\end{tabular}", r"\end{adjustbox}", r"\end{table}", ""),
        ]
    return "\n".join(lines)


def hypervolume_html(study: Study) -> str:
    """The first table, for a notebook."""
    header, *body = summary_cells(study, "hypervolume", effect=False)
    table = pd.DataFrame(body, columns=header).to_html(index=False, border=0, max_rows=40, max_cols=12)
    return (
        f"<p><b>{repr(study).strip('<>')}.</b> Hypervolume: median (IQR), against the first row.</p>{table}"
    )


def _markdown_text(value: object) -> str:
    return re.sub(r"([\\|*_`<\[&$~])", r"\\\1", " ".join(str(value).split()))


def indicator_title(indicator: str) -> str:
    """An indicator's name, and which way is better."""
    if indicator not in TITLES:
        raise InputError(f"There is no indicator '{indicator}'; choose from {', '.join(TITLES)}.")
    return f"{TITLES[indicator]} ({'more' if indicator == 'hypervolume' else 'less'} is better)"
