"""performance.md: the median and the worst seed of each case, in one table."""

from collections.abc import Iterator, Sequence
from math import inf

import pandas as pd

from experiments.benchmarks.measuring import FIRST_COME
from experiments.benchmarks.works import ROWS, Row
from experiments.paper.protocol import ANNEAL
from pavp.model.display import counted
from pavp.study.statistics import quantile
from pavp.study.tables import markdown_table

_HEADER = ("row", "case", "budget", "seeds", "against", "median", "worst seed", "remarks", "second check")
_FORMATS = {"gap_percent": "{:.2f} %", "command_s": "{:.0f} s", "generation_ms": "{:.2f} ms"}
_INTRODUCTION = """# Measured performance

Each line gives the gap of the default solver, unless it names another solver or a time. For a front, the gap
is epsilon less one. The last column counts the runs whose plans an independent checker accepted too.
[Performance](../docs/performance.md) has the method, the sources of the benchmarks and of their optima, and
the cases on which the solver was tuned. `python -m experiments.performance` writes this page, and
`performance.csv` holds each run."""


def markdown(runs: pd.DataFrame) -> str:
    """The page for these lines of performance.csv."""
    machines = sorted(set(runs["machine"]) - {""})
    table = markdown_table([_HEADER, *_lines(runs)])
    return f"{_INTRODUCTION}\n\n{table}\n\nMachine: {' / '.join(machines)}.\n"


def _lines(runs: pd.DataFrame) -> Iterator[Sequence[str]]:
    is_summed_up = runs["row"].isin([row for row, spec in ROWS.items() if spec.is_one_line])
    keys = [runs["row"], runs["case"].mask(is_summed_up, ""), runs["solver"], runs["budget_s"].fillna(0)]
    for _, group in runs.groupby(keys, sort=False):
        row = group["row"].iloc[0]
        spec = ROWS[row]
        yield (
            row,
            _subject(group),
            _budget(group),
            _seeds(group),
            _against(spec, group),
            *_median_and_worst(spec, group),
            "; ".join(_remarks(spec, group)),
            _second_check(group),
        )


def _subject(runs: pd.DataFrame) -> str:
    cases = runs["case"].unique()
    subject = cases[0] if len(cases) == 1 else counted(len(cases), "case")
    solver = runs["solver"].iloc[0]
    return subject if solver == ANNEAL else f"{subject}, by {solver}"


def _budget(runs: pd.DataFrame) -> str:
    first = runs.iloc[0]
    if first["solver"] == FIRST_COME:
        return ""
    return f"{first['budget_s']:g} s" if pd.notna(first["budget_s"]) else "default"


def _seeds(runs: pd.DataFrame) -> str:
    counts = runs["case"].value_counts()
    return f"{counts.min()}" if counts.nunique() == 1 else f"{counts.min()} to {counts.max()}"


def _against(spec: Row, runs: pd.DataFrame) -> str:
    first = runs.iloc[0]
    if pd.notna(first["best_usd"]):
        return f"{spec.against}, {first['best_usd']:,.0f} USD"
    if pd.notna(first["bound_h"]):
        return f"{spec.against}, {first['bound_h']:,.0f} h"
    if pd.notna(first["points"]) and not spec.is_one_line:
        return f"{spec.against}, {counted(int(first['points']), 'point')}"
    return spec.against


def _median_and_worst(spec: Row, runs: pd.DataFrame) -> list[str]:
    values = runs[spec.figure].dropna()
    if values.empty:
        return ["", ""]
    figures = [quantile(values, 0.5), values.max()]
    return ["no plan" if figure == inf else _FORMATS[spec.figure].format(figure) for figure in figures]


def _remarks(spec: Row, runs: pd.DataFrame) -> Iterator[str]:
    of_all = f"of {counted(len(runs), 'run')}"
    with_plan = (runs["plans"] > 0).sum()
    has_no_figure = runs[spec.figure].isna().all()
    if has_no_figure or (with_plan < len(runs) and spec.figure != "generation_ms"):
        yield f"a plan in {with_plan} {of_all}"
    if "optimum" in spec.against:
        yield f"optimal in {(runs['gap_percent'] <= 0).sum()} {of_all}"
    found = runs["points_found"].dropna()
    if len(found):
        is_whole = runs["points_found"] == runs["points"]
        if is_whole.all() or spec.is_one_line:
            yield f"every point in {is_whole.sum()} {of_all}"
        else:
            yield f"{quantile(found, 0.5):g} points found, and {found.min():g} by the worst seed"
    if spec.against == "lower bound" and spec.objective == "total" and with_plan == len(runs):
        yield f"{quantile(runs['total_usd'], 0.5):,.0f} USD"
    if spec.is_whole_command and runs["peak_mb"].notna().all():
        if spec.figure != "command_s":
            yield f"the whole command takes {quantile(runs['command_s'], 0.5):.0f} s"
        yield f"{quantile(runs['peak_mb'], 0.5):,.0f} MB"


def _second_check(runs: pd.DataFrame) -> str:
    answers = runs["checker"][runs["plans"] > 0]
    text = f"{(answers == 'accepted').sum()} of {len(answers)}"
    rejected = (~answers.isin(["", "accepted"])).sum()
    return f"{text}, {rejected} REJECTED" if rejected else text
