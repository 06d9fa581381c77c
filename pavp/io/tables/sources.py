"""Where a table is kept: in a file of its own, a sheet of a workbook, or a file of a terminal's folder."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path

from pavp.errors import InputError
from pavp.io.cells.names import fold
from pavp.io.conventions import Conventions
from pavp.io.mistakes import Mistakes, listed, notice, probably, shown, warn
from pavp.io.tables import columns
from pavp.io.tables.columns import Layout
from pavp.io.tables.headers import Headings
from pavp.io.tables.sense import judge_sizes
from pavp.io.tables.sheets import HEADER_WITHIN_ROWS, Cell, Sheet, split_text, text_of
from pavp.io.tables.table import Table
from pavp.io.tables.text import decode, read_bytes
from pavp.io.tables.unread import report_unread
from pavp.io.tables.workbook import Workbook, is_workbook

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".toml")
_TERMINAL = (
    columns.BERTHS,
    columns.NODES,
    columns.PIPES,
    columns.TANKS,
    columns.OUTAGES,
    columns.TIDES,
    columns.CHANGEOVERS,
    columns.PARAMETERS,
)
_MOST_EXAMINED = 30  # of the files or sheets that are not read
_START_BYTES = 8000


def read_sheet(path: Path, headings: Headings, conventions: Conventions, name: str | None = None) -> Sheet:
    """A file's table. In a workbook, the sheet with the given or the table's `name`, or else its headings."""
    data = read_bytes(path)
    if not is_workbook(data):
        if name:
            raise InputError(
                f"{path.name} is not a workbook, so it has no sheet {shown(name)}; drop --sheet."
            )
        text = decode(data, path.name, conventions.encoding)
        return split_text(text, path.name, headings.likeness, headings.layout.separators)
    workbook = Workbook(data, path.name)
    if name:
        if not (named := _called([name], workbook.names)):
            raise InputError(f"{path.name} has no sheet {shown(name)}; it has {listed(workbook.names)}.")
        return workbook.sheet(named[0])
    chosen = next(iter(_called(headings.layout.spellings, workbook.names)), None)
    known = (
        _called([name for layout in _TERMINAL for name in layout.spellings], workbook.names) if chosen else []
    )
    sheets = {}
    for title in workbook.visible:
        with suppress(InputError) if chosen else nullcontext():
            if title != chosen and title not in known and (sheet := workbook.sheet(title)).rows:
                sheets[title] = sheet
    if not (sheets or chosen):
        raise InputError(f"{path.name} is empty.")
    likeness = {title: headings.likeness(s.rows[headings.header_row(s)]) for title, s in sheets.items()}
    needed = sum(column.is_required for column in headings.layout.columns)
    if chosen is None:
        chosen = max(likeness, key=likeness.__getitem__)
        needed = min(likeness[chosen], needed)
        if needed and len(rivals := [title for title in sheets if likeness[title] >= needed]) > 1:
            raise InputError(
                f"{path.name}: sheets {listed(rivals)} could each be the table. Rename the one to read as "
                f"'{headings.layout.name}', or choose it with `pavp import --sheet`."
            )
    others = [title for title in sheets if title != chosen]
    for title in (alike := [title for title in others if likeness[title] >= max(needed - 2, 2)]):
        warn(
            f"{path.name}: sheet {shown(title)} is ignored; if its rows count, move them to {shown(chosen)}."
        )
    if others := [title for title in others if title not in alike]:
        notice(f"{path.name}: sheets not read: {listed(others)}.")
    return sheets.get(chosen) or workbook.sheet(chosen)


class TerminalSource:
    """The tables of a terminal: the files of a folder, the sheets of a workbook, or sheets by name."""

    def __init__(
        self, path: Path | Mapping[str, Sheet], conventions: Conventions, mistakes: Mistakes
    ) -> None:
        self.path, self._given = (path, {}) if isinstance(path, Path) else (Path(), dict(path))
        self.conventions, self._mistakes = conventions, mistakes
        self._workbook = None
        self._tables: list[Table] = []
        self._strays: list[str] = []  # folders, and files of no stated type
        if not isinstance(path, Path):
            self._stems = {name: name for name in path}
        elif path.is_dir():
            try:
                entries = [entry for entry in sorted(path.iterdir()) if entry.name[0] not in ".~"]
            except OSError as error:
                raise InputError(f"{path} cannot be read: {error.strerror}.") from None
            self._stems = {each.name: _stem(each.name) for each in entries if each.suffix and each.is_file()}
            self._strays = [
                each.name + "/" * each.is_dir() for each in entries if each.name not in self._stems
            ]
        elif not path.exists():
            raise InputError(f"{path}: there is no such terminal folder or workbook.")
        elif is_workbook(data := read_bytes(path)):
            self._workbook = Workbook(data, path.name)
            self._stems = {name: _stem(name) for name in self._workbook.names}
        else:
            raise InputError(
                f"{path} is not a terminal. A terminal is a folder with berths.csv, nodes.csv, pipes.csv and "
                "tanks.csv, or an xlsx workbook with those sheets, and it comes before the line-up."
            )

    def entry(self, layout: Layout) -> str | None:
        """The name of the file or sheet that holds a table, or None for an optional one that is left out."""
        stems = _called(layout.spellings, self._stems.values())
        entries = [entry for entry, stem in self._stems.items() if stem in stems]
        if len(entries) > 1:
            raise InputError(f"{self.path} has {' and '.join(entries)}; keep only the one to read.")
        if entries:
            return entries[0]
        wanted = f"sheet '{layout.name}'" if self._workbook else f"{layout.name}.csv"
        near = [entry for entry, stem in self._stems.items() if _is_near(stem, layout.name)]
        if not layout.may_be_empty:
            raise InputError(
                f"{self.path} has no {wanted}"
                + (f"; is it {shown(near[0])}? Rename it." if near else "; `pavp init` writes an example.")
            )
        return None

    def table(self, layout: Layout, entry: str | None = None) -> Table | None:
        """A table with all its required columns. None if it is left out, or cannot be read: that is noted."""
        with self._mistakes.gathering():
            if entry := entry or self.entry(layout):
                headings = Headings(layout)
                if entry in self._given:
                    sheet = self._given[entry]
                elif self._workbook:
                    sheet = self._workbook.sheet(entry)
                else:
                    sheet = read_sheet(self.path / entry, headings, self.conventions)
                if layout.may_be_empty and not sheet.rows:
                    warn(f"{sheet.label} is empty.")
                    return None
                table = Table(sheet, headings, self.conventions, self._mistakes)
                if missing := table.missing_columns():
                    raise InputError(f"{table.describe_lack(missing)} `pavp init` writes an example.")
                table.check_size()
                self._tables.append(table)
                return table
        return None

    def review(self) -> None:
        """Once the tables are read: judge their sizes, and name each column, file and sheet that was not."""
        for table in self._tables:
            judge_sizes(table)
            report_unread(table)
        names = [name for layout in (*_TERMINAL, columns.LINEUP) for name in layout.spellings]
        unread = [entry for entry, stem in self._stems.items() if not _called(names, [stem])]
        others = list(self._strays)
        for count, entry in enumerate(unread):
            if layout := self._resembled(entry, may_open=count < _MOST_EXAMINED):
                is_there = _called(layout.spellings, self._stems.values())
                name = (
                    layout.name
                    if self._workbook
                    else layout.name + (".toml" if entry.endswith(".toml") else ".csv")
                )
                remedy = f"move its rows to '{is_there[0]}'" if is_there else f"save it as '{name}'"
                warn(f"{self.path}: {shown(entry)} is ignored; to have it read, {remedy}.")
            else:
                others.append(entry)
        if others:
            notice(f"{self.path}: not read: {listed(others)}.")

    def _resembled(self, entry: str, *, may_open: bool) -> Layout | None:
        """The table that a file or sheet is like, by its name or its header."""
        for layout in _TERMINAL:
            if _is_near(self._stems[entry], layout.name):
                return layout
        if self._workbook is None and entry.lower().endswith(".toml"):
            return columns.PARAMETERS if re.search("(?i)setting|config|option|param", entry) else None
        rows = self._first_rows(entry) if may_open else []
        for layout in (columns.LINEUP, *_TERMINAL):
            headings, needed = (
                Headings(layout),
                {column.name for column in layout.columns if column.is_required},
            )
            for cells in rows:
                found = {named[0].name for cell in cells if (named := headings.recognise(text_of(cell)))}
                if needed <= found or (layout is columns.LINEUP and {"vessel", "arrival"} <= found):
                    return None if layout is columns.LINEUP else layout
        return None

    def _first_rows(self, entry: str) -> Sequence[Sequence[Cell]]:
        with suppress(InputError, OSError):
            if self._workbook:
                return list(self._workbook.sheet(entry).rows.values())[:HEADER_WITHIN_ROWS]
            if entry.lower().endswith((".csv", ".tsv", ".txt")):
                with (self.path / entry).open(encoding="utf-8-sig", errors="replace") as file:
                    lines = file.read(_START_BYTES).splitlines()[:HEADER_WITHIN_ROWS]
                return [re.split("[,;\t]", line) for line in lines]
        return []


def _stem(name: str) -> str:
    """A name without its extensions; Windows hides them, which gives files such as `tanks.csv.txt`."""
    while name.lower().endswith(_SUFFIXES):
        name = name.rpartition(".")[0]
    return name


def _called(spellings: Sequence[str], names: Iterable[str]) -> list[str]:
    return [name for name in names if fold(name) in map(fold, spellings)]


def _is_near(stem: str, name: str) -> bool:
    return name.removesuffix("s") in fold(stem) or (
        fold(stem) != "notes" and bool(probably(stem, [name], 0.8))
    )
