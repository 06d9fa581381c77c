"""A hash of the user's own algorithm: of its files, or of its code and values if it has none."""

import ast
import copyreg
import dis
import sys
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from pavp.study.fingerprint import LIBRARIES, digest, file_digest

_NOT_THE_USERS = {"pavp", "matplotlib", "pandas", "scipy", *LIBRARIES, *sys.stdlib_module_names}
_NOT_BEHAVIOUR = ("__dict__", "__weakref__", "__doc__", "__slotnames__", "__firstlineno__", "_abc_impl")


def describe(value: object) -> tuple[str, dict[str, str]]:
    """A hash that is the same in another session, and `module_digest` of each module that the value needs.

    One of them changes with the code, or with a value that the code reads.
    """
    description = _Description()
    own = digest(description.of(value))
    return own, {name: hashed for name in sorted(description.modules) if (hashed := module_digest(name))}


class _Description:
    """Follows what pickling would send to a worker, and leaves out file names, line numbers and addresses."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[int, object]] = {}
        self.modules: set[str] = set()

    def of(self, value: Any) -> object:
        if value is None or isinstance(value, str | bytes | int | float | complex):
            return repr(value)
        if isinstance(value, tuple):
            return [type(value).__name__, *map(self.of, value)]
        if isinstance(value, set | frozenset):
            return sorted(digest(self.of(item)) for item in sorted(value, key=repr))
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return [value.__name__]
        if isinstance(value, type | FunctionType) and _is_importable(value):
            self.modules.add(value.__module__)
            return [value.__module__, value.__qualname__]
        if id(value) in self._seen:
            return self._seen[id(value)][0]
        self._seen[id(value)] = len(self._seen), value  # held, so that its id is not used again
        return self.of(_parts(value))


def _parts(value: Any) -> tuple[object, ...]:
    if type(value) is list:
        return tuple(value)
    if type(value) is dict:
        return tuple(value.items())
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names, value.co_varnames
    if isinstance(value, FunctionType):
        read = {name: value.__globals__.get(name) for name in _globals_read(value.__code__)}
        held = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, value.__kwdefaults__, held, read
    if isinstance(value, type):
        return (
            value.__name__,
            value.__bases__,
            {k: v for k, v in vars(value).items() if k not in _NOT_BEHAVIOUR},
        )
    if isinstance(value, staticmethod | classmethod):
        return (value.__func__,)
    if isinstance(value, property):
        return value.fget, value.fset
    if isinstance(value, Mapping):
        return type(value).__name__, *value.items()
    reduce = copyreg.dispatch_table.get(type(value))
    try:
        reduced = reduce(value) if reduce else value.__reduce_ex__(4)
    except TypeError:  # such as a descriptor in a class
        return (type(value).__qualname__,)
    parts = (reduced,) if isinstance(reduced, str) else reduced
    return tuple(list(part) if isinstance(part, Iterator) else part for part in parts)


def _globals_read(code: CodeType) -> Iterator[str]:
    yield from (
        step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
    )
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals_read(inner)


def _is_importable(value: type | FunctionType) -> bool:
    found: object = sys.modules.get(value.__module__)
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return value.__module__ == "builtins" or (found is value and value.__module__ != "__main__")


def module_digest(name: str) -> str:
    """A hash of a module's file and of its imports from beside it. Empty for pavp's libraries."""
    package = name.partition(".")[0]
    file = getattr(import_module(name), "__file__", None)
    if file is None or package in _NOT_THE_USERS:
        return ""
    depth = name.count(".")
    if Path(file).stem == "__init__":
        depth += 1
    root = Path(file).parents[depth]
    is_installed = root.name.endswith("-packages")
    sources = {name: file_digest(Path(file))}
    unread = [(name, Path(file))] if file.endswith(".py") else []
    while unread:
        for module in _imports(*unread.pop()):
            top = module.partition(".")[0]
            if module in sources or top == "pavp" or (is_installed and top != package):
                continue
            stem = root.joinpath(*module.split("."))
            for path in filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py")):
                sources[module] = file_digest(path)
                unread.append((module, path))
    return digest(sources)


def _imports(module: str, path: Path) -> Iterator[str]:
    """Every dotted name that this file's import statements could mean, with the packages above it."""
    package = module.split(".") if path.stem == "__init__" else module.split(".")[:-1]
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError:  # the file is hashed all the same, and a run that imports it reports the error
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = []
            if isinstance(node, ast.ImportFrom):
                base = package[: len(package) - node.level + 1] if node.level else []
                base += node.module.split(".") if node.module else []
            for alias in node.names:
                parts = base + alias.name.split(".")
                yield from (".".join(parts[: count + 1]) for count in range(len(parts)))
