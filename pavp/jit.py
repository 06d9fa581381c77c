"""How kernels are compiled and cached.

Kernels allocate nothing: they work in arrays that Python hands them, grouped in named tuples. That lets
numba drop reference counting, which would otherwise cost more than the work itself.
With NUMBA_DISABLE_JIT=1 the same source runs plainly, for a debugger.
"""

import logging
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numba.core.event import Listener, install_listener
from numpy.typing import NDArray
from platformdirs import user_cache_path

Records: TypeAlias = Any  # a structured array; kernels read its fields as attributes
Record: TypeAlias = Any
Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]

Function = TypeVar("Function", bound=Callable[..., Any])

# Where kernels and their constants are written.
_KERNEL_SOURCES = (
    "jit.py",
    "model/equations.py",
    "model/parameters.py",
    "routing/*.py",
    "scheduling/*.py",
    "anneal/*.py",
    "bounds/kernel/*.py",
)


def _known(**options: object) -> dict[str, object]:
    """Those that this numba has. They are not public, and without them kernels are only slower."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


_OPTIONS = {"error_model": "numpy"} | _known(_nrt=False, no_cfunc_wrapper=True)
_INNER_OPTIONS = _OPTIONS | _known(no_cpython_wrapper=True)

_ONCE = "This happens once; the result is cached."
_ALWAYS = "No cache can be written, so this happens at every start. Set NUMBA_CACHE_DIR to a writable folder."


def inlined(function: Function) -> Function:
    """A kernel that only kernels call, compiled into its callers."""
    return numba.njit(function, forceinline=True, **_INNER_OPTIONS)


def kernel(function: Function) -> Function:
    """A kernel that only kernels call, too large or too rarely run to inline."""
    return numba.njit(function, forceinline=False, **_INNER_OPTIONS)


def entry_point(function: Function) -> Function:
    """A kernel that Python calls. It releases the GIL and is cached on disk."""
    if _cache_folder() is None:
        return numba.njit(function, nogil=True, **_OPTIONS)
    default_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder())
    try:
        return numba.njit(function, cache=True, nogil=True, **_OPTIONS)
    except RuntimeError:  # its source is not a file
        return numba.njit(function, nogil=True, **_OPTIONS)
    finally:
        numba.config.CACHE_DIR = default_folder


def record_type(**fields: type) -> np.dtype[np.void]:
    """The type of an array whose rows have these fields, as attributes in kernels and in Python."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def plain(function: Function) -> Function:
    """A kernel as the Python that it was written in."""
    return getattr(function, "py_func", function)


def constants(count: int, first: int = 0) -> list[Any]:
    """Consecutive numbers, as NumPy's: given Python's own, numba compiles a callee again for each value."""
    return list(np.arange(first, first + count, dtype=np.int64))


NONE, ZERO = constants(2, first=-1)


def warm_up(what: str, call: Callable[[], object]) -> None:
    """Make a first call to an entry point, and say so if that has to compile it."""

    class Notice(Listener):
        given = False

        def on_start(self, event: object) -> None:
            if not self.given:
                logging.getLogger("pavp").info(
                    "Compiling %s. %s", what, _ONCE if _cache_folder() else _ALWAYS
                )
            self.given = True

        def on_end(self, event: object) -> None:
            pass

    with install_listener("numba:compile", Notice()):
        call()


@cache
def _cache_folder() -> Path | None:
    """A writable folder for this very source: numba itself would not notice a change in a kernel's callee."""
    digest, package = sha256(), Path(__file__).parent
    for pattern in _KERNEL_SOURCES:
        for path in sorted(package.glob(pattern)):
            digest.update(path.read_bytes())
    for home in (os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("pavp"), package / "__pycache__"):
        folder = Path(home) / digest.hexdigest()[:16]
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None
