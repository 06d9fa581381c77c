"""Where a table is kept: in a file of its own, a sheet of a workbook, or a file of a terminal's folder."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from pavp.errors import InputError
from pavp.io.cells.names import fold
from pavp.io.conventions import Conventions
from pavp.io.mistakes import Mistakes, listed, probably, shown, warn
from pavp.io.tables.columns import Layout
from pavp.io.tables.headers import Headings
from pavp.io.tables.sheets import Sheet, split_text
from pavp.io.tables.table import Table
from pavp.io.tables.text import decode, read_bytes
from pavp.io.tables.workbook import Workbook, is_workbook

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".toml")


def read_sheet(path: Path, headings: Headings, conventions: Conventions, name: str | None = None) -> Sheet:
    """A file's table. In a workbook, the sheet with the given or the table's `name`, or else its headings."""
    data = read_bytes(path)
    if not is_workbook(data):
        return split_text(decode(data, path.name, conventions.encoding), path.name, headings.likeness)
    workbook = Workbook(data, path.name)
    named = _called([name] if name else headings.layout.spellings, workbook.names)
    if named:
        return workbook.sheet(named[0])
    if name:
        raise InputError(f"{path.name} has no sheet {shown(name)}; it has {listed(workbook.names)}.")
    sheets = {title: sheet for title in workbook.visible if (sheet := workbook.sheet(title)).rows}
    if not sheets:
        raise InputError(f"{path.name} is empty.")
    likeness = {title: headings.likeness(s.rows[headings.header_row(s)]) for title, s in sheets.items()}
    best = max(likeness, key=likeness.__getitem__)
    needed = min(likeness[best], sum(column.is_required for column in headings.layout.columns))
    rivals = [title for title in sheets if likeness[title] >= needed]
    if needed and len(rivals) > 1:
        raise InputError(
            f"{path.name}: sheets {listed(rivals)} could each be the table. Rename the one to read as "
            f"'{headings.layout.name}', or choose it with `pavp import --sheet`."
        )
    return sheets[best]


class TerminalSource:
    """The tables of a terminal: the files of a folder, or the sheets of a workbook."""

    def __init__(self, path: Path, conventions: Conventions, mistakes: Mistakes) -> None:
        self.path, self.conventions, self._mistakes = path, conventions, mistakes
        self._workbook = None
        if path.is_dir():
            try:
                files = [file for file in sorted(path.iterdir()) if file.name.lower().endswith(_SUFFIXES)]
            except OSError as error:
                raise InputError(f"{path} cannot be read: {error.strerror}.") from None
            self._stems = {file.name: _stem(file.name) for file in files}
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
            raise InputError(f"{self.path} has no {wanted}" + (f"; is it {shown(near[0])}?" if near else "."))
        for entry in near:
            warn(f"{self.path}: {shown(entry)} is ignored; to have it read, call it '{layout.name}'.")
        return None

    def table(self, layout: Layout, entry: str | None = None) -> Table | None:
        """A table with all its required columns. None if it is left out, or cannot be read: that is noted."""
        with self._mistakes.gathering():
            if entry := entry or self.entry(layout):
                headings = Headings(layout)
                if self._workbook:
                    sheet = self._workbook.sheet(entry)
                else:
                    sheet = read_sheet(self.path / entry, headings, self.conventions)
                if layout.may_be_empty and not sheet.rows:
                    warn(f"{sheet.label} is empty.")
                    return None
                table = Table(sheet, headings, self.conventions, self._mistakes)
                if missing := table.missing_columns():
                    raise InputError(table.describe_lack(missing))
                table.check_size()
                return table
        return None


def _stem(name: str) -> str:
    """A name without its extensions; Windows hides them, which gives files such as `tanks.csv.txt`."""
    while name.lower().endswith(_SUFFIXES):
        name = name.rpartition(".")[0]
    return name


def _called(spellings: Sequence[str], names: Iterable[str]) -> list[str]:
    return [name for name in names if fold(name) in map(fold, spellings)]


def _is_near(stem: str, name: str) -> bool:
    return name.removesuffix("s") in fold(stem) or bool(probably(stem, [name], 0.8))
