"""What a run's result depends on besides its settings: the input, the libraries and the user's code."""

import ast
import hashlib
import json
import sys
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache, lru_cache
from importlib import import_module, metadata
from pathlib import Path

from pavp.errors import InputError
from pavp.model import Case
from pavp.version import __version__

LIBRARIES = ("moocore", "networkx", "numba", "numpy", "pymoo")


def digest(value: object) -> str:
    """A hash of a value's content, without the fields that equality ignores, such as a case's name."""
    return hashlib.sha256(json.dumps(_plain(value), sort_keys=True).encode()).hexdigest()[:20]


def _plain(value: object) -> object:
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value) if field.compare}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, float) and value.is_integer():
        return str(int(value))  # 2.0 is 2
    return None if value is None else str(value)


@lru_cache(maxsize=256)
def case_digest(case: Case) -> str:
    return digest(case)


@cache
def versions() -> dict[str, str]:
    return {"pavp": __version__} | {name: metadata.version(name) for name in LIBRARIES}


def source_digest(algorithm: str) -> str:
    """For `module:function`, a hash of the module and of the user's other modules that it imports."""
    if ":" not in algorithm:
        return ""
    name = algorithm.partition(":")[0]
    file = None if name == "__main__" else getattr(import_module(name), "__file__", None)
    if file is None:
        raise InputError(f"{algorithm}: put the function in a .py file of its own, which workers can import.")
    root = Path(file).parents[name.count(".") + (Path(file).stem == "__init__")]
    installed = root.is_relative_to(sys.prefix) and root.name.endswith("-packages")
    sources = {name: Path(file).read_bytes()}
    unread = [(name, Path(file))] if file.endswith(".py") else []
    while unread:
        for module in _imports(*unread.pop()):
            package = module.partition(".")[0]
            if module in sources or package == "pavp" or (installed and package != name.partition(".")[0]):
                continue
            stem = root.joinpath(*module.split("."))
            for path in filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py")):
                sources[module] = path.read_bytes()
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
