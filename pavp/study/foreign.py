"""Fronts that were found elsewhere, read from a long table."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from math import nan
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pavp.errors import InputError
from pavp.harness.request import Checkpoint
from pavp.io.cells.names import Names
from pavp.io.cells.units import COUNT, HOURS, USD
from pavp.io.conventions import Conventions
from pavp.io.limits import MAX_ROWS
from pavp.io.mistakes import Mistakes
from pavp.io.tables.columns import Column, Layout, Range
from pavp.io.tables.headers import Headings
from pavp.io.tables.row import Row
from pavp.io.tables.sheets import split_text
from pavp.io.tables.sources import read_sheet
from pavp.io.tables.table import Table
from pavp.model.front import non_dominated
from pavp.study.runs import Outcome, Run

FRONTS = Layout(
    "fronts",
    "front",
    MAX_ROWS,
    (
        Column("case", "instance, problem", is_required=True),
        Column("algorithm", "method", is_required=True),
        Column("seed", "run", Range(COUNT, 0, 2**53), is_required=True),
        Column("cost_usd", "cost", Range(USD), is_required=True),
        Column("time_h", "time", Range(HOURS), is_required=True),
        Column("evaluations", "", Range(COUNT, 1), is_whole=True),
        Column("seconds", "", Range(replace(COUNT, unit="s"))),
    ),
    name_width=0,
)


def read_fronts(
    source: str | Path | pd.DataFrame, cases: Collection[str], conventions: Conventions
) -> list[Run]:
    """An unchecked run for each case, algorithm and seed. A row with no cost and time stands for no plan."""
    headings = Headings(FRONTS)
    mistakes = Mistakes()
    known = Names("a case of this study", cases)
    if isinstance(source, pd.DataFrame):
        sheet = split_text(source.to_csv(index=False), "The table of fronts", headings.likeness, ",")
        conventions = Conventions(decimal="point")
    else:
        sheet = read_sheet(Path(source), headings, conventions)
    table = Table(sheet, headings, conventions, mistakes)
    if missing := table.missing_columns():
        raise InputError(table.describe_lack(missing))
    table.check_size()
    points: dict[tuple[str, str, int], list[object]] = defaultdict(list)
    efforts: dict[tuple[str, str, int], dict[str, Any]] = defaultdict(dict)
    for row in table.rows:
        name = row.name("case", known), row.text("algorithm"), int(_whole(row, "seed") or 0)
        front = points[name]  # a run with no plan has an empty one
        if not (row.is_blank("cost_usd") and row.is_blank("time_h")):
            front.append((row.number("cost_usd"), row.number("time_h")))
        effort = {"evaluations": _whole(row, "evaluations"), "seconds": row.number("seconds")}
        for column, value in effort.items():
            if value is not None and efforts[name].setdefault(column, value) != value:
                row.refuse(column, f"differs from the {efforts[name][column]:,.10g} in this run's first row")
    mistakes.raise_if_any()
    return [
        Run(*name, _outcome(rows, **efforts[name]), is_from_elsewhere=True) for name, rows in points.items()
    ]


def _whole(row: Row, column: str) -> float | None:
    if (value := row.number(column)) is not None and value % 1:
        row.refuse(column, "is not a whole number")
    return value


def _outcome(points: list[object], evaluations: Any = nan, seconds: float = nan) -> Outcome:
    front = np.array(points, dtype=float).reshape(-1, 2)
    return Outcome([Checkpoint(0, evaluations, seconds, front[non_dominated(front)])])
