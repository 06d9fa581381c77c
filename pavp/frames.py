"""A case as pandas DataFrames, and back. They have the columns of the files, and are read as those are."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from math import inf
from numbers import Real

import numpy as np
import pandas as pd

from pavp.errors import InputError
from pavp.io.cases.case_writer import Grid, clock_rows, lineup_grid, parameters_grid, terminal_grids
from pavp.io.conventions import Conventions, DateOrder
from pavp.io.mistakes import probably
from pavp.io.tables.sheets import Cell, Sheet, text_of, tidy_cell
from pavp.model import Case, Parameters, Terminal
from pavp.reading import read_case

_NEEDED = ("berths", "nodes", "pipes", "tanks")
_TABLES = (*_NEEDED, "outages", "tides", "changeovers", "parameters")
_MOMENTS = {
    "arrival",
    "deadline",
    "start",
    "end",
    "time",
    "fixed_start",
    "not_before",
    "settling_until",
    "last_used",
}


def to_frames(case: Case) -> dict[str, pd.DataFrame]:
    """The line-up, as "vessels", and each table of the terminal. Moments are dates if the case has dates.

    As in the files, a default is left blank, and a column of nothing but defaults is left out. The parameters
    of a case that gives today's state, or was advanced, also state its clock.
    """
    grids = {"vessels": lineup_grid(case.parcels, case.hour_zero)}
    grids |= terminal_grids(case.terminal, case.hour_zero)
    if case.state_features or case.clock_offset_h:
        grids["parameters"] += clock_rows(case.clock)
    frames = {}
    for name, (header, *rows) in grids.items():
        cells = [[np.nan if cell == "" else cell for cell in row] for row in rows]
        frames[name] = frame = pd.DataFrame(cells, columns=header)
        for column in _MOMENTS.intersection(frame.columns) if case.hour_zero else ():
            frame[column] = pd.to_datetime(frame[column], format="ISO8601")
    return frames


def from_frames(
    vessels: pd.DataFrame,
    terminal: Terminal | None = None,
    *,
    name: str = "vessels",
    hour_zero: datetime | str | None = None,
    date_order: DateOrder | None = None,
    **tables: pd.DataFrame | Parameters,
) -> Case:
    """The case of a line-up and a terminal, or its tables: `berths`, `nodes`, `pipes`, `tanks` and so on.

    A table given beside a terminal takes the place of its own. `parameters` may also be a `Parameters`.
    Mistakes are reported as by `load_case`, with rows counted from 1.
    """
    if unknown := sorted(tables.keys() - set(_TABLES)):
        hint = probably(unknown[0], _TABLES) or f"; there are {', '.join(_TABLES)}"
        raise InputError(f"A terminal has no table '{unknown[0]}'{hint}.")
    if not isinstance(terminal, Terminal | None):
        raise InputError(f"terminal must be a Terminal, not a {type(terminal).__name__}.")
    grids = terminal_grids(terminal) if terminal else {}
    for title, table in tables.items():
        is_parameters = isinstance(table, Parameters) and title == "parameters"
        grids[title] = parameters_grid(table) if is_parameters else _grid(title, table)  # type: ignore[arg-type]
    if lacking := [title for title in _NEEDED if title not in grids]:
        raise InputError(f"Give a terminal, or its {', '.join(lacking)} too.")
    sheets = {title: _sheet(title, grid) for title, grid in grids.items() if grid[1:] or title in _NEEDED}
    lineup = _sheet("vessels", _grid("vessels", vessels))
    return read_case(sheets, lineup, name, hour_zero, Conventions(date_order))


def _grid(title: str, frame: object) -> Grid:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{title} must be a DataFrame, not a {type(frame).__name__}.")
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    rows: Iterable[Sequence[object]] = frame.itertuples(index=False, name=None)
    return [[str(column) for column in frame.columns], *([_cell(value) for value in row] for row in rows)]


def _cell(value: object) -> Cell:
    """The cell that a spreadsheet would hold. An infinite limit is no limit, and so is blank."""
    if isinstance(value, list | tuple | np.ndarray):
        return "|".join(text_of(_cell(item)) for item in value)
    if pd.isna(value) or value == inf:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and value != -inf:
        return float(value)
    if isinstance(value, timedelta):
        return f"{value / timedelta(hours=1):.9f} h"
    return value.isoformat() if isinstance(value, date) else tidy_cell(str(value))


def _sheet(title: str, grid: Grid) -> Sheet:
    return Sheet(title, {number: row for number, row in enumerate(grid) if any(cell != "" for cell in row)})
