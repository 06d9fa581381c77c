"""Files written whole or not at all."""

import os
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from shutil import rmtree
from uuid import uuid4

from pavp.errors import InputError

_STAGING_PATTERN = ".pavp-" + "[0-9a-f]" * 12
_ABANDONED_AFTER_S = 3600  # no write takes so long
_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]

_staging_folders: set[Path] = set()  # those in use by this process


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
    try:
        with _staging_folder(folder) as staging:
            yield staging
            staged = sorted(staging.iterdir())
            require_writable(folder, [file.name for file in staged])
            for file in staged:
                file.replace(folder / file.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot write here: {error.strerror or error}.") from error


@contextmanager
def _staging_folder(parent: Path) -> Iterator[Path]:
    """A new folder, which is removed after the block, and also if the process is terminated within it."""
    _remove_abandoned(parent)
    # Not tempfile's: on Windows, files moved out of its private folder stay private.
    staging = parent / f".pavp-{uuid4().hex[:12]}"
    taken_over = []
    if threading.current_thread() is threading.main_thread():  # no other may handle signals
        taken_over = [number for number in _ENDING_SIGNALS if signal.getsignal(number) is signal.SIG_DFL]
    _staging_folders.add(staging)
    try:
        for number in taken_over:
            signal.signal(number, _clean_up_and_end)
        staging.mkdir(parents=True)
        yield staging
    finally:
        rmtree(staging, ignore_errors=True)
        _staging_folders.discard(staging)
        for number in taken_over:
            signal.signal(number, signal.SIG_DFL)


def _clean_up_and_end(number: int, _: object) -> None:
    for staging in list(_staging_folders):
        rmtree(staging, ignore_errors=True)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _remove_abandoned(parent: Path) -> None:
    """Remove what an earlier process left when it was killed outright, with no chance to clean up."""
    with suppress(OSError):
        for staging in parent.glob(_STAGING_PATTERN):
            if time.time() - staging.stat().st_mtime > _ABANDONED_AFTER_S:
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
