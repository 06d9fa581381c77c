"""Compiled entry points on disk, one file for each.

numba's own cache does not notice a change in a kernel that the entry point calls, and it hands a damaged
file to LLVM, which aborts the process. So here a file is named by a `fingerprint`, and has a checksum.
"""

import os
import pickle
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any
from uuid import uuid4

from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path

from pavp.jit.fingerprint import fingerprint

_CHECKSUM_BYTES = sha256().digest_size
_NAME_DIGITS = 24


@cache
def cache_folder() -> Path | None:
    """The user's cache folder, or else one beside the package; None if neither can be written."""
    users = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("pavp"))
    for home in (users, Path(__file__).parent / "__pycache__"):
        folder = home / "kernels"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


class KernelCache(NullCache):
    """The cache of one entry point. numba asks it before compiling, and tells it afterwards."""

    def __init__(self, entry_point: Any) -> None:
        self._entry_point = entry_point

    @property
    def cache_path(self) -> Path | None:
        """The folder, for numba's statistics."""
        return cache_folder()

    def load_overload(self, argument_types: Any, context: Any) -> Any:
        """The compiled entry point, or None if its file is missing or damaged."""
        path = self._path(argument_types, context)
        if path is None:
            return None
        try:
            content = path.read_bytes()
        except OSError:
            return None
        payload = content[_CHECKSUM_BYTES:]
        if content[:_CHECKSUM_BYTES] != _checksum(path, payload):
            return None
        context.refresh()
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, argument_types: Any, compiled: Any) -> None:
        """Write the file whole or not at all, since other processes may be reading it."""
        path = self._path(argument_types, compiled.target_context)
        if path is None or compiled.library.has_dynamic_globals:  # addresses hold only in this process
            return
        payload = dumps(compiled._reduce())
        unfinished = path.with_suffix(f".{uuid4().hex}")
        with suppress(OSError):  # a full disk must not end the run
            try:
                unfinished.write_bytes(_checksum(path, payload) + payload)
                unfinished.replace(path)
            finally:
                unfinished.unlink(missing_ok=True)

    def _path(self, argument_types: Any, context: Any) -> Path | None:
        folder = cache_folder()
        if folder is None:
            return None
        digest = fingerprint(self._entry_point, argument_types, context.codegen().magic_tuple())
        return folder / f"{self._entry_point.__name__}-{digest[:_NAME_DIGITS]}.bin"


def _checksum(path: Path, payload: bytes) -> bytes:
    """It covers the name too, so that one entry point's file cannot pass for another's."""
    return sha256(path.name.encode() + payload).digest()
