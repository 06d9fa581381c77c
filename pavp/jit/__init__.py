"""How kernels are compiled and cached.

Kernels allocate nothing: they work in arrays that Python hands them, grouped in named tuples. That lets
numba drop reference counting, which would otherwise cost more than the work itself.
With NUMBA_DISABLE_JIT=1 the same source runs plainly, for a debugger.
"""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numba.core.event import Listener, install_listener
from numpy.typing import NDArray

from pavp.jit import shortcuts
from pavp.jit.cache import KernelCache, cache_folder

Records: TypeAlias = Any  # a structured array; kernels read its fields as attributes
Record: TypeAlias = Any
Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]

Function = TypeVar("Function", bound=Callable[..., Any])

_OBJECTS_PER_COLLECTION = 100_000

_ONCE = "This happens once; the result is cached."
_ALWAYS = "No cache can be written, so this happens at every start. Set NUMBA_CACHE_DIR to a writable folder."


def inlined(function: Function) -> Function:
    """A kernel that only kernels call, compiled into its callers."""
    return _inner_kernel(function, is_inlined=True)


def kernel(function: Function) -> Function:
    """A kernel that only kernels call, too large or too rarely run to inline."""
    return _inner_kernel(function, is_inlined=False)


def _inner_kernel(function: Function, is_inlined: bool) -> Function:
    compiled = numba.njit(function, forceinline=is_inlined, **shortcuts.INNER_OPTIONS)
    return shortcuts.closed_to_python(shortcuts.without_literals(compiled))


def entry_point(function: Function) -> Function:
    """A kernel that Python calls. It releases the GIL and is cached on disk."""
    compiled = numba.njit(function, nogil=True, **shortcuts.ENTRY_OPTIONS)
    if not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(compiled)
    return compiled


def record_type(**fields: type) -> np.dtype[np.void]:
    """The type of an array whose rows have these fields, as attributes in kernels and in Python."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def new_record(kind: np.dtype[np.void], **values: object) -> Record:
    """One record that kernels can change in place. Fields that are not given are zero."""
    record = np.zeros(1, kind)[0]
    for name, value in values.items():
        record[name] = value
    return record


def plain(function: Function) -> Function:
    """A kernel as the Python that it was written in."""
    return getattr(function, "py_func", function)


def constants(count: int, first: int = 0) -> list[Any]:
    """Consecutive numbers, to name the members of an enumeration."""
    return list(np.arange(first, first + count, dtype=np.int64))


NONE: Any = np.int64(-1)  # in place of an index
ZERO: Any = np.int64(0)


def warm_up(what: str, call: Callable[[], object]) -> None:
    """Make a first call to an entry point, and say so if that has to compile it."""

    class Notice(Listener):
        given = False

        def on_start(self, event: object) -> None:
            if not self.given:
                how_often = _ONCE if cache_folder() else _ALWAYS
                logging.getLogger("pavp").info("Compiling %s. %s", what, how_often)
            self.given = True

        def on_end(self, event: object) -> None:
            pass

    with install_listener("numba:compile", Notice()), _fewer_collections():
        call()


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """Compiling makes millions of objects, and Python would spend seconds searching them for garbage."""
    thresholds = gc.get_threshold()
    if not 0 < thresholds[0] < _OBJECTS_PER_COLLECTION:  # it is switched off, or another thread is in here
        yield
        return
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
