"""A study's tables, as CSV, Markdown and LaTeX."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from pavp.io.atomic import write_whole
from pavp.io.cells.names import guard_formula
from pavp.study.indicators import NORMALISATION
from pavp.study.results import Study
from pavp.study.statistics import BETTER, METHOD, TIED, WORSE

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


def write_tables(study: Study, folder: Path) -> None:
    write_csv(study.runs, folder / "runs.csv")
    write_csv(study.summary, folder / "summary.csv")
    write_csv(_references(study), folder / "references.csv")
    write_text(summary_markdown(study), folder / "summary.md")
    write_text(summary_latex(study), folder / "summary.tex")
    log = folder / "failures.txt"
    if study.failures:
        write_text("\n".join(f"{failure}\n{failure.traceback}" for failure in study.failures), log)
    else:
        log.unlink(missing_ok=True)


def write_text(text: str, path: Path) -> None:
    with write_whole(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    write_text(table.map(_inert).to_csv(index=False, float_format="%.9g", lineterminator="\n"), path)


def _inert(value: object) -> object:
    """Names stay text in a spreadsheet. A lone mark, such as `+`, is no formula."""
    return guard_formula(value) if isinstance(value, str) and len(value) > 1 else value


def _references(study: Study) -> pd.DataFrame:
    rows = [
        (case, reference.origin, len(reference.front), *reference.best, *reference.corner)
        for case, reference in study.references.items()
        if len(reference.front)
    ]
    columns = ["case", "reference", "points", "best_cost_usd", "best_time_h", "corner_usd", "corner_h"]
    return pd.DataFrame(rows, columns=columns)


def summary_cells(summary: pd.DataFrame, indicator: str, *, effect: bool = True) -> list[list[str]]:
    """A header, then a row for each algorithm: a cell for each case, and its count of each mark."""
    rows = summary[summary["indicator"] == indicator]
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
        table.append([str(algorithm), *(cells.get(case, "no runs") for case in cases), tally])
    return table


def markdown_table(rows: Iterable[Sequence[object]]) -> str:
    """The first row is the header. Every cell is plain text."""
    header, *body = (
        [re.sub(r"([\\|*_`<\[&$~])", r"\\\1", " ".join(str(cell).split())) for cell in row] for row in rows
    )
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *body])


def summary_markdown(study: Study) -> str:
    parts = ["# Summary", METHOD, NORMALISATION + " `references.csv` gives each case's reference."]
    for indicator in TITLES:
        parts += [f"## {_caption(indicator)}", markdown_table(summary_cells(study.summary, indicator))]
    if study.failures:
        failures = [(failure.spec, failure.error) for failure in study.failures]
        parts += ["## Failed runs, which the tables leave out", markdown_table([("run", "error"), *failures])]
    return "\n\n".join(parts) + "\n"


def summary_latex(study: Study) -> str:
    escapes = str.maketrans(_LATEX)
    lines = [r"% Needs \usepackage{booktabs} and \usepackage{adjustbox}."]
    for indicator in TITLES:
        cells = summary_cells(study.summary, indicator)
        header, *body = (" & ".join(cell.translate(escapes) for cell in row) + r" \\" for row in cells)
        lines += [
            r"\begin{table}\centering",
            rf"\caption{{{_caption(indicator)}. {METHOD.translate(escapes)}}}",
            r"\begin{adjustbox}{max width=\linewidth}",
            rf"\begin{{tabular}}{{{'l' * len(cells[0])}}}",
            *(r"\toprule", header, r"\midrule", *body, r"\bottomrule"),
            *(r"\end{tabular}", r"\end{adjustbox}", r"\end{table}", ""),
        ]
    return "\n".join(lines)


def _caption(indicator: str) -> str:
    return f"{TITLES[indicator]} ({'more' if indicator == 'hypervolume' else 'less'} is better)"
