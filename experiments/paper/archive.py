"""The runs behind the tables and figures, small enough to commit: compressed JSON lines for each algorithm.

Unlike a study's store, it knows a run by its names and budget alone, whatever code made it.
"""

import json
import lzma
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from experiments import machine
from pavp.errors import InputError
from pavp.harness.request import Checkpoint
from pavp.io.atomic import write_whole
from pavp.study.runs import Outcome, RunSpec
from pavp.study.store import file_stem

Line = dict[str, Any]
_KEY = ("case", "algorithm", "generations", "evaluations", "routing", "timed", "seed")


class Archive:
    """The runs in a folder. Costs are kept to the cent, and times to a millionth of an hour."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._files: dict[Path, dict[str, Line]] = {}

    def load(self, spec: RunSpec) -> Outcome | None:
        """What came of a run, if it is here."""
        line = self._line(spec)
        if line is None or line["time_limit_s"] != spec.time_limit_s:
            return None
        checkpoints = [_checkpoint(*each) for each in line["checkpoints"]]
        return Outcome(checkpoints, rates=line["rates"], checked=line.get("checked", False))

    def machines(self, specs: Iterable[RunSpec]) -> list[str]:
        """The machines and versions that made these runs."""
        return sorted({line["machine"] for line in map(self._line, specs) if line})

    def save(self, outcomes: Mapping[RunSpec, Outcome]) -> None:
        """Keep these runs, in place of any with the same names and budget."""
        made_on = machine.describe()
        added: dict[Path, dict[str, Line]] = defaultdict(dict)
        for spec, outcome in outcomes.items():
            line = _names(spec) | {
                "machine": made_on,
                "checked": outcome.checked,
                "rates": {name: round(rate, 6) for name, rate in outcome.rates.items()},
                "checkpoints": [_rounded(each, spec.timed) for each in outcome.checkpoints],
            }
            added[self._path(spec.algorithm)][_key(line)] = line
        for path, lines in added.items():
            self._files[path] = every = _read(path) | lines
            text = "".join(json.dumps(every[key], separators=(",", ":")) + "\n" for key in sorted(every))
            with write_whole(path) as temporary:
                temporary.write_bytes(lzma.compress(text.encode()))

    def drop(self, algorithm: str) -> list[str]:
        """Forget every run of an algorithm and of its variants. Returns the label of each."""
        path = self._path(algorithm)
        labels = [line["algorithm"] for line in _read(path).values()]
        path.unlink(missing_ok=True)
        self._files.pop(path, None)
        return labels

    def _path(self, algorithm: str) -> Path:
        return self.folder / f"{file_stem(algorithm.partition(',')[0])}.jsonl.xz"

    def _line(self, spec: RunSpec) -> Line | None:
        if (path := self._path(spec.algorithm)) not in self._files:
            self._files[path] = _read(path)
        return self._files[path].get(_key(_names(spec)))


def _names(spec: RunSpec) -> Line:
    return {name: getattr(spec, name) for name in (*_KEY, "time_limit_s")} | {"case": spec.case.name}


def _key(line: Line) -> str:
    return json.dumps([line[name] for name in _KEY])


def _rounded(checkpoint: Checkpoint, timed: bool) -> list[Any]:
    costs, times = checkpoint.front.T
    seconds = round(checkpoint.seconds, 5) if timed else 0.0
    effort = int(checkpoint.generation), int(checkpoint.evaluations), seconds
    row = [*effort, costs.round(2).tolist(), times.round(6).tolist()]
    if timed:
        row.append(checkpoint.searches)
    return row


def _checkpoint(
    generation: int,
    evaluations: int,
    seconds: float,
    costs: list[float],
    times: list[float],
    searches: int = 0,
) -> Checkpoint:
    front = np.column_stack([costs, times]).astype(float)
    return Checkpoint(generation, evaluations, seconds, front, searches)


def _read(path: Path) -> dict[str, Line]:
    try:
        lines = map(json.loads, lzma.decompress(path.read_bytes()).splitlines())
        return {_key(line): line for line in lines}
    except FileNotFoundError:
        return {}
    except (OSError, lzma.LZMAError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged ({error}). Restore it, or delete it to make its runs again."
        ) from error
