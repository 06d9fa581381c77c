"""A digest of everything that goes into an entry point's machine code.

It follows the names that the entry point uses, to the kernels that it calls and the constants that they
read, wherever those are written. Comments, docstrings and code that no kernel calls play no part.
"""

import re
import sys
from collections.abc import Iterator, Sequence
from hashlib import sha256
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

_LIBRARIES = ("numba", "numpy", "math")  # these are known by their versions
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def fingerprint(entry_point: Any, argument_types: Sequence[Any], machine: object) -> str:
    """A text that changes whenever the entry point has to be compiled again.

    Args:
        entry_point: The function as numba wraps it.
        argument_types: numba's types of its arguments.
        machine: What numba says of the processor.
    """
    config = numba.config
    tools = (sys.version, numba.__version__, np.__version__, config.OPT, config.BOUNDSCHECK, machine)
    parts = [repr(tools), *_describe(entry_point, {})]
    for kind in argument_types:
        parts.extend(_describe_type(kind))
    return sha256("\n".join(parts).encode()).hexdigest()


def _describe_type(kind: Any) -> Iterator[str]:
    """numba's name for a record has its fields, but that for a named tuple does not."""
    if isinstance(kind, numba.types.BaseNamedTuple):
        yield from _describe(kind.instance_class, {})
    if isinstance(kind, numba.types.BaseTuple):
        yield f"tuple of {len(kind)}"
        for member in kind:
            yield from _describe_type(member)
    else:
        yield _ADDRESS.sub("", str(kind))


def _describe(value: Any, seen: dict[FunctionType, int]) -> Iterator[str]:
    """Texts that say all that a kernel can learn from a value. `seen` numbers the functions met so far."""
    if hasattr(value, "py_func"):
        yield repr(sorted(value.targetoptions.items()))
        yield from _describe(value.py_func, seen)
    elif isinstance(value, FunctionType):
        yield from _describe_function(value, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, type):
        yield repr(value)
        yield repr(getattr(value, "_fields", None))  # of a named tuple
        yield repr(getattr(value, "_field_defaults", None))
        yield repr(getattr(value, "__members__", None))  # of an enumeration
    elif isinstance(value, tuple):
        yield f"tuple of {len(value)}"
        yield from _describe(type(value), seen)
        for member in value:
            yield from _describe(member, seen)
    elif isinstance(value, np.ndarray | np.generic):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    else:
        yield _ADDRESS.sub("", repr(value))


def _describe_function(function: FunctionType, seen: dict[FunctionType, int]) -> Iterator[str]:
    if function in seen:
        yield f"function {seen[function]}"
        return
    seen[function] = len(seen)
    yield f"{function.__module__}.{function.__qualname__}"
    if _is_library(function.__module__):
        return
    yield from _describe_code(function.__code__, function, seen)
    yield from _describe(function.__defaults__, seen)
    for cell in function.__closure__ or ():
        yield from _describe(cell.cell_contents, seen)
        if isinstance(cell.cell_contents, ModuleType):
            yield from _describe_names(function.__code__.co_names, vars(cell.cell_contents), seen)


def _describe_code(code: CodeType, function: FunctionType, seen: dict[FunctionType, int]) -> Iterator[str]:
    yield code.co_code.hex()
    yield repr((code.co_names, code.co_varnames[: code.co_argcount]))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _describe_code(constant, function, seen)
        elif constant is function.__doc__:
            yield "docstring"
        else:
            yield repr(constant)
    yield from _describe_names(code.co_names, function.__globals__, seen)


def _describe_names(
    names: Sequence[str], namespace: dict[str, Any], seen: dict[FunctionType, int]
) -> Iterator[str]:
    """The values of those names that a module has. A module among them is searched for the other names."""
    for name in names:
        if name in namespace:
            value = namespace[name]
            yield name
            yield from _describe(value, seen)
            if isinstance(value, ModuleType) and not _is_library(value.__name__):
                other_names = [other for other in names if other != name]
                yield from _describe_names(other_names, vars(value), seen)


def _is_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES
