"""Files written whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from shutil import rmtree
from uuid import uuid4

from pavp.errors import InputError


@contextmanager
def write_whole(path: str | Path) -> Iterator[Path]:
    """Yield a temporary file of the same name, which replaces `path` if the block succeeds."""
    path = Path(path)
    with write_together(path.parent) as staging:
        yield staging / path.name


@contextmanager
def write_together(folder: str | Path) -> Iterator[Path]:
    """Yield an empty folder, whose files all move into `folder` if the block succeeds."""
    folder = Path(folder)
    require_writable(folder)
    # Not tempfile's: on Windows, files moved out of its private folder stay private.
    staging = folder / f".pavp-{uuid4().hex[:12]}"
    try:
        staging.mkdir(parents=True)
        yield staging
        staged = sorted(staging.iterdir())
        require_writable(folder, [file.name for file in staged])
        for file in staged:
            file.replace(folder / file.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot write here: {error.strerror or error}.") from error
    finally:
        rmtree(staging, ignore_errors=True)


def require_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Raise InputError unless these files could be written in `folder`. Changes nothing."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{folder}: cannot write here: {nearest.name} is a file, not a folder.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{folder}: cannot write here: permission denied.")
        for name in names:
            if (folder / name).exists():
                (folder / name).open("ab").close()  # fails on a folder, or a file that Excel has open
    except OSError as error:
        raise InputError(f"{error.filename}: cannot write here: {error.strerror}.") from error


def refuse_to_overwrite(inputs: Iterable[Path | None], outputs: Iterable[Path]) -> None:
    """Raise InputError if one of the outputs is an input."""
    existing = [path for path in inputs if path is not None and path.exists()]
    for output in outputs:
        if output.exists() and any(map(output.samefile, existing)):
            raise InputError(f"{output} is an input, and would be overwritten. Choose another --out.")
