"""One path that stands for a changed case: it is a terminal, a line-up, or both."""

from pathlib import Path

from pavp.errors import InputError
from pavp.io.cases.packaged import PACKAGED_NAMES, case_paths
from pavp.io.conventions import Conventions
from pavp.io.mistakes import Mistakes
from pavp.io.tables import columns
from pavp.io.tables.sources import TerminalSource


def paths_of_other_case(path: Path, terminal: Path, vessels: Path) -> tuple[Path, Path]:
    """The terminal and the line-up, with what `path` holds in place of the one, the other or both.

    A folder holds both as `pavp init` writes them. A workbook is a terminal if it has a sheet of pipes.
    The name of a packaged case stands for both, unless there is a file or folder of that name.
    """
    if not path.exists():
        if str(path) in PACKAGED_NAMES:
            return case_paths(str(path))
        raise InputError(f"{path}: there is no such terminal or line-up.")
    if not path.is_dir():
        if not _has_table(path, columns.PIPES):
            return terminal, path
        return path, path if _has_table(path, columns.LINEUP) else vessels
    own_terminal = _only_one(path, "terminal")
    own_vessels = _only_one(path, "vessels")
    if _has_table(path, columns.PIPES) or not (own_terminal or own_vessels):
        return path, own_vessels or vessels
    return own_terminal or terminal, own_vessels or vessels


def _has_table(path: Path, layout: columns.Layout) -> bool:
    try:
        return TerminalSource(path, Conventions(), Mistakes()).entry(layout) is not None
    except InputError:  # whatever else is wrong is said when the case is read
        return False


def _only_one(folder: Path, stem: str) -> Path | None:
    found = sorted(entry for entry in folder.iterdir() if entry.stem.casefold() == stem)
    if len(found) > 1:
        raise InputError(f"{folder} has {' and '.join(each.name for each in found)}; name the one to read.")
    return found[0] if found else None
