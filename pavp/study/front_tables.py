"""Tables of points from elsewhere: with a header, or bare, as jMetal and moocore write them."""

import re
from dataclasses import dataclass, replace
from functools import cache
from math import inf
from pathlib import Path

import pandas as pd

from pavp.errors import InputError
from pavp.io.cells.units import COUNT, HOURS, USD
from pavp.io.cells.words import TRUTH
from pavp.io.conventions import Conventions
from pavp.io.limits import MAX_ROWS
from pavp.io.mistakes import Mistakes, listed, warn
from pavp.io.tables.columns import Column, Layout, Range
from pavp.io.tables.headers import Headings
from pavp.io.tables.row import Row
from pavp.io.tables.sheets import Cell, Sheet, split_text
from pavp.io.tables.sources import read_sheet
from pavp.io.tables.table import Table
from pavp.io.tables.text import decode, read_bytes
from pavp.io.tables.unread import report_unread
from pavp.io.tables.workbook import is_workbook
from pavp.model.display import counted
from pavp.study.quantities import QUANTITIES, Objectives

Source = str | Path | pd.DataFrame

_MEASURES = {"USD": USD, "h": HOURS}
_ANY_NUMBER = Range(COUNT, -inf, inf)
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class PointTable:
    """The rows of a table of points. `stem` is its file's name without the ending, if it is a file."""

    table: Table
    objectives: Objectives
    stem: str

    def has(self, column: str) -> bool:
        """Whether the table has this column."""
        return column in self.table.places

    def point(self, row: Row) -> list[float | None] | None:
        """A row's values, or None if they are all blank or it is infeasible. A wrong one is noted."""
        if all(row.is_blank(name) for name in self.objectives) or _is_infeasible(row):
            return None
        return [row.number(name) for name in self.objectives]


def read_points(
    source: Source, objectives: Objectives, conventions: Conventions, mistakes: Mistakes
) -> PointTable:
    """Open a table, and warn of its columns that are not read and its rows that are infeasible."""
    headings = Headings(_layout(objectives))
    if isinstance(source, pd.DataFrame):
        sheet = split_text(source.to_csv(index=False), "The table of fronts", headings.likeness, ",")
        conventions = Conventions(decimal="point")
        stem = ""
    else:
        path = Path(source)
        sheet = _bare_points(path, objectives, conventions) or read_sheet(path, headings, conventions)
        stem = path.stem
    table = Table(sheet, headings, conventions, mistakes)
    if missing := table.missing_columns():
        raise InputError(table.describe_lack(missing))
    table.check_size()
    report_unread(table)
    if infeasible := [str(row.line) for row in table.rows if _is_infeasible(row)]:
        rows = "row" if len(infeasible) == 1 else "rows"
        columns = [table.places[name].heading for name in ("violation", "feasible") if name in table.places]
        warn(
            f"{table.label}: left out as infeasible, by column {' or '.join(columns)}: "
            f"{rows} {listed(infeasible)}."
        )
    return PointTable(table, objectives, stem)


def _is_infeasible(row: Row) -> bool:
    return (row.number("violation") or 0) > 0 or row.word("feasible", TRUTH) is False


@cache
def _layout(objectives: Objectives) -> Layout:
    others = (
        Column("case", "instance, problem"),
        Column("algorithm", "method"),
        Column("seed", "run", Range(COUNT, 0, 2**53)),
        Column("evaluations", "", Range(COUNT, 1), is_whole=True),
        Column("seconds", "", Range(replace(COUNT, unit="s"))),
        Column("violation", "cv, constraint violation, violations, g, con, cons", _ANY_NUMBER),
        Column("feasible", "is feasible, feas, valid"),
    )
    # Of two columns that go by one name the later is read, and a function may be called anything.
    columns = (*(each for each in others if each.name not in objectives), *map(_column, objectives))
    return Layout("fronts", "front", MAX_ROWS, columns, name_width=0, separators=",;\t ", is_small=True)


def _column(objective: str) -> Column:
    if objective not in QUANTITIES:
        return Column(objective, "", _ANY_NUMBER, is_required=True)
    words, unit = QUANTITIES[objective]
    measure = _MEASURES.get(unit, replace(COUNT, unit=unit))
    return Column(objective, words, Range(measure), is_required=True)


def _bare_points(path: Path, objectives: Objectives, conventions: Conventions) -> Sheet | None:
    """A file of numbers alone, as a sheet with a header. A blank line or a comment ends a run."""
    data = read_bytes(path)
    if is_workbook(data):
        return None
    lines = [line.strip() for line in decode(data, path.name, conventions.encoding).splitlines()]
    first = next(filter(_has_values, lines), "")
    separator = _separator(first)
    if not first or not all(map(_NUMBER.fullmatch, _split(first, separator))):
        return None

    rows: dict[int, list[Cell]] = {0: [*objectives, "seed"]}
    run = 0
    for number, line in enumerate(lines, 1):
        if not _has_values(line):
            continue
        if not run or number - 1 not in rows:
            run += 1
        cells = _split(line, separator)
        if len(cells) != len(objectives):
            raise InputError(
                f"{path.name}, row {number} has {counted(len(cells), 'value')}, but a file with no header "
                f"needs just one for each objective: {', '.join(objectives)}. Or give it a header."
            )
        rows[number] = [*cells, str(run)]
    return Sheet(path.name, rows, separator)


def _has_values(line: str) -> bool:
    return bool(line.strip(",;")) and not line.startswith(("#", "%"))


def _separator(line: str) -> str:
    """Between numbers that spaces part, a comma is a decimal mark."""
    if ";" in line:
        return ";"
    if re.search(r"\d\s+[\d.+-]", line):
        return " "
    return ","


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    return [cell.strip() for cell in line.rstrip(separator).split(separator)]
