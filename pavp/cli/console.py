"""Results to standard output, everything else to standard error. Names are never read as markup."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL_CHARACTERS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def say(text: str = "", style: str | None = None) -> None:
    """Print a result."""
    _console(stderr=False).print(_printable(text), style=style, soft_wrap=True)


def note(text: str, style: str | None = None) -> None:
    """Print progress, a warning or an error."""
    _console(stderr=True).print(_printable(text), style=style, soft_wrap=True)


def heading(text: str) -> None:
    """Print a section's title."""
    say()
    say(text, "bold")


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 plan", "2 plans". The model's own would make `--help` load NumPy."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print aligned columns, never cut short. A column whose name starts with ">" is aligned right."""
    from rich.cells import cell_len

    names = [name.removeprefix(">") for name in columns]
    lines = [names, *([_printable(cell).replace("\n", " ") for cell in row] for row in rows)]
    widths = [max(map(cell_len, cells)) for cells in zip(*lines, strict=True)]
    for line in lines:
        cells = []
        for column, width, cell in zip(columns, widths, line, strict=True):
            padding = " " * (width - cell_len(cell))
            cells.append(padding + cell if column.startswith(">") else cell + padding)
        say(f"  {'  '.join(cells)}".rstrip(), "dim" if line is names else None)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done, from 0 to 1. The bar shows only on a terminal."""
    from rich.progress import Progress, TimeElapsedColumn

    console = _console(stderr=True)
    columns = (*Progress.get_default_columns()[:-1], TimeElapsedColumn())
    hidden = not console.is_terminal
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=False, disable=hidden
    ) as progress:
        task = progress.add_task(description, total=1.0)
        yield lambda share_done: progress.update(task, completed=share_done)


def _printable(text: str) -> str:
    """Control characters, and those that the terminal cannot encode, are spelled out."""
    text = _CONTROL_CHARACTERS.sub(lambda match: ascii(match[0])[1:-1], text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


@cache
def _console(*, stderr: bool) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)
