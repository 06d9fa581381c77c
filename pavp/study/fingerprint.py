"""What a run's result depends on besides its settings: the input, the libraries and pavp's own code."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path

from pavp.model import Case
from pavp.version import __version__

LIBRARIES = ("moocore", "networkx", "numba", "numpy", "pymoo")
SEARCH_CODE = ("jit", "model", "routing", "scheduling", "harness", "search", "anneal", "algorithms")
_HOME = Path(__file__).parents[1]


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
    """A hash of a terminal and its line-up."""
    return digest(case)


@cache
def versions() -> dict[str, str]:
    """Those of pavp and of the libraries that a search uses."""
    return {"pavp": __version__} | {name: metadata.version(name) for name in LIBRARIES}


@cache
def code_digest(*, with_annealer: bool) -> str:
    """A hash of the packages that a search runs, and of any other module of pavp that they import.

    An edit to the annealer is nothing to the other algorithms.
    """
    unread = [path for name in SEARCH_CODE for path in (_HOME / name, *(_HOME / name).rglob("*.py"))]
    hashes = {}
    while unread:
        path = unread.pop()
        name = path.relative_to(_HOME)
        is_left_out = "anneal" in name.parts and not with_annealer
        if is_left_out or not path.is_file() or name.as_posix() in hashes:
            continue
        hashes[name.as_posix()] = file_digest(path)
        imported = re.findall(r"^from pavp\.([\w.]+) import", path.read_text("utf-8"), re.MULTILINE)
        unread += [_HOME / f"{module.replace('.', '/')}.py" for module in imported]
    return digest(hashes)


def file_digest(path: Path) -> str:
    """A hash of a source file, the same with Windows's line ends."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
