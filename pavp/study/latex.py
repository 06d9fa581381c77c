"""A study's tables for a paper. They are never shrunk: one that is too large is split."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product, zip_longest
from math import ceil
from typing import TypeVar

from pavp.errors import InputError
from pavp.study.cells import TALLY, Cell, cells_by_case, tally
from pavp.study.latex_text import escaped, width_pt, wrapped
from pavp.study.results import Study
from pavp.study.statistics import METHOD
from pavp.study.tables import indicator_title, rank_caption, rank_cells

T = TypeVar("T")

# Those of LaTeX's article with two columns. Most journals' are a little wider.
COLUMN_PT = 229.0
PAGE_PT = 469.0
_GAP_PT = 8  # between two columns of a table
_NAME_PT = 90  # a longer name in the first column takes several lines
_HEADING_PT = 62  # likewise for an algorithm above its column
_MOST_LINES = 38  # so that a table fits on a page with its caption and notes


@dataclass(frozen=True)
class _Line:
    """One line of a cell: its LaTeX, and its width."""

    latex: str = ""
    width_pt: float = 0.0


_Row = list[list[_Line]]  # the lines of each cell


@dataclass(frozen=True)
class _Table:
    """A table of any size. Each part of it repeats the `header`, the `footer` and the first column."""

    label: str
    caption: str
    notes: str
    header: _Row
    body: Sequence[_Row]
    footer: Sequence[_Row]


def latex_tables(
    study: Study, *, column_pt: float = COLUMN_PT, page_pt: float = PAGE_PT, prefix: str = "tab:"
) -> str:
    """The text of `summary.tex`: a table for each indicator, and one of the mean ranks.

    A table that is wider than a column is a `table*`. One that is wider or longer than a page is split.

    Args:
        study: What `compare` or `read_study` returned.
        column_pt: The width of a column of the paper, which `\\\\the\\\\columnwidth` prints.
        page_pt: The width of its text, which `\\\\the\\\\textwidth` prints.
        prefix: What each label starts with, before `hypervolume`, `igd-plus`, `epsilon` or `ranks`.

    Returns:
        LaTeX that needs the package booktabs.

    Raises:
        InputError: If the prefix has a character that a label cannot have.
    """
    if not re.fullmatch(r"[A-Za-z0-9:._-]*", prefix):
        raise InputError(f"A label may have letters, digits and the signs : . _ -, but not '{prefix}'.")
    lines = [r"% Needs \usepackage{booktabs}."]
    for table in _tables(study, prefix):
        lines += _floats(table, min(column_pt, page_pt), page_pt)
    return "\n".join(lines)


def _tables(study: Study, prefix: str) -> Iterator[_Table]:
    if study.summary.empty:
        return
    notes = list(study.notes)
    if study.failures:
        notes.append(f"Failed runs are left out: {len(study.failures)}.")
    notes_latex = _sentences(study, " ".join(notes))
    labels = [prefix + indicator.replace("_", "-") for indicator in study.indicators]
    method = escaped(f"{METHOD} It stands after the brackets. The best median on a case is in bold.")
    for indicator, label in zip(study.indicators, labels, strict=True):
        yield _indicator_table(study, indicator, label, f"{method} {notes_latex}")
        method = rf"The cells are as in Table~\ref{{{labels[0]}}}."
    if len(study.ranks):
        yield _rank_table(study, f"{prefix}ranks", notes_latex)


def _indicator_table(study: Study, indicator: str, label: str, notes: str) -> _Table:
    rows = study.summary_of(indicator)
    cells = cells_by_case(rows)
    algorithms = [name for name in study.algorithms if name in set(rows["algorithm"])]
    header = [_name(study, "Case"), *(_name(study, study.title(name), _HEADING_PT) for name in algorithms)]
    body = [
        [_name(study, case), *(_cell(of_case.get(name)) for name in algorithms)]
        for case, of_case in cells.items()
    ]
    tallies = [tally(cells, name) for name in algorithms]
    footer = [[[_figures(text)] for text in (TALLY, *tallies)]] if any(tallies) else []
    caption = f"{indicator_title(study, indicator)}. {study.basis(indicator)}"
    return _Table(label, _sentences(study, caption), notes, header, body, footer)


def _rank_table(study: Study, label: str, notes: str) -> _Table:
    header, *ranks, test = rank_cells(study)
    best = [min(column, key=float) for column in list(zip(*ranks, strict=True))[1:]]
    body = []
    for name, *values in ranks:
        cells = [[_figures(value, is_bold=value == least)] for value, least in zip(values, best, strict=True)]
        body.append([_name(study, name), *cells])
    header_row = [[_figures(text)] for text in ("Algorithm", *header[1:])]
    footer = [[[_figures(test[0])], *([_p_value(text)] for text in test[1:])]]
    return _Table(label, _sentences(study, rank_caption(study)), notes, header_row, body, footer)


def _sentences(study: Study, text: str) -> str:
    """Text that may quote labels. A dollar sign elsewhere in it is never mathematics."""
    labels = [name for name in (*study.algorithms, *study.references) if "$" in name]
    if not (study.math_labels and labels):
        return escaped(text)
    longest_first = sorted(labels, key=len, reverse=True)
    parts = re.split(f"({'|'.join(map(re.escape, longest_first))})", text)
    return "".join(escaped(part, with_maths=part in labels) for part in parts)


def _name(study: Study, name: str, most_pt: float = _NAME_PT) -> list[_Line]:
    with_maths = study.math_labels
    return [
        _Line(escaped(line, with_maths=with_maths), width_pt(line, with_maths=with_maths))
        for line in wrapped(name, most_pt, with_maths=with_maths)
    ]


def _figures(text: str, *, is_bold: bool = False) -> _Line:
    latex = escaped(re.sub(r"^-", "−", text.replace("inf", "∞")))
    if is_bold:
        return _Line(rf"\textbf{{{latex}}}", 1.15 * width_pt(text))
    return _Line(latex, width_pt(text))


def _p_value(text: str) -> _Line:
    """A small one is printed with a power of ten, not as 1e-05."""
    digits, _, exponent = text.partition("e")
    if not exponent:
        return _figures(text)
    power = f"10^{{{int(exponent)}}}"
    latex = f"${power}$" if digits == "1" else rf"${digits}\times{power}$"
    return _Line(latex, width_pt(f"{digits}M10{int(exponent)}"))


def _cell(cell: Cell | None) -> list[_Line]:
    """The median and its mark, and below them the interquartile range and the effect size."""
    if cell is None:
        return [_figures("no runs")]
    median = _figures(cell.median, is_bold=cell.is_best)
    mark = _figures(f" {cell.mark}".rstrip())
    lines = [
        _Line(median.latex + mark.latex, median.width_pt + mark.width_pt),
        _figures(f"({cell.iqr}) {cell.a12}".strip()),
    ]
    if cell.without_plan:
        lines.append(_figures(f"{cell.without_plan}: no plan"))
    return lines


def _floats(table: _Table, column_pt: float, page_pt: float) -> Iterator[str]:
    """The lines of LaTeX for each part of a table."""
    columns = zip(table.header, *table.body, *table.footer, strict=True)
    first_pt, *others_pt = (max(line.width_pt for cell in cells for line in cell) for cells in columns)
    widths_pt = {column: width + _GAP_PT for column, width in enumerate(others_pt, 1)}
    column_groups = _groups(list(widths_pt), list(widths_pt.values()), page_pt - first_pt)
    row_groups = _groups(table.body, list(map(_height, table.body)), _MOST_LINES)

    for number, (shown, body) in enumerate(product(column_groups, row_groups), 1):
        is_wide = first_pt + sum(widths_pt[column] for column in shown) > column_pt
        kind = "table*" if is_wide else "table"
        yield rf"\begin{{{kind}}}[tp]"
        if number == 1:
            yield rf"\caption{{{table.caption}}}"
            yield rf"\label{{{table.label}}}"
        else:
            yield rf"\caption{{Table~\ref{{{table.label}}}, continued.}}"
            yield rf"\label{{{table.label}-{number}}}"
        yield rf"\smallskip\centering\footnotesize\setlength{{\tabcolsep}}{{{_GAP_PT / 2:g}pt}}"
        is_last = body is row_groups[-1]  # the footer sums up all rows
        yield from _tabular(table.header, body, table.footer if is_last else [], [0, *shown])
        if number == 1 and table.notes.strip():
            yield rf"\par\smallskip\parbox{{\linewidth}}{{\raggedright {table.notes.strip()}}}"
        yield rf"\end{{{kind}}}"
        yield ""


def _groups(items: Sequence[T], sizes: Sequence[float], most: float) -> list[Sequence[T]]:
    """The items in as few groups as fit, with about as many in each."""
    for count in range(1, len(items)):
        step = ceil(len(items) / count)
        starts = range(0, len(items), step)
        if all(sum(sizes[start : start + step]) <= most for start in starts):
            return [items[start : start + step] for start in starts]
    return [[item] for item in items]


def _height(row: _Row) -> int:
    return max(map(len, row))


def _tabular(
    header: _Row, body: Sequence[_Row], footer: Sequence[_Row], columns: Sequence[int]
) -> Iterator[str]:
    yield rf"\begin{{tabular}}{{@{{}}{'l' * len(columns)}@{{}}}}"
    yield r"\toprule"
    yield from _row_lines(header, columns)
    yield r"\midrule"
    is_spaced = any(_height(row) > 1 for row in body)
    for number, row in enumerate(body):
        if number and is_spaced:
            yield r"\addlinespace[2pt]"
        yield from _row_lines(row, columns)
    for row in footer:
        yield r"\midrule"
        yield from _row_lines(row, columns)
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _row_lines(row: _Row, columns: Sequence[int]) -> Iterator[str]:
    for lines in zip_longest(*(row[column] for column in columns), fillvalue=_Line()):
        yield " & ".join(line.latex for line in lines) + r" \\"
