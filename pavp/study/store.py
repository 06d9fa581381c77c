"""Finished runs on disk: a folder for each algorithm, a JSON file for each run."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pavp.harness.request import Checkpoint
from pavp.io.atomic import write_whole
from pavp.study.runs import Outcome, Run, RunSpec

FORMAT = 1


def file_stem(name: str) -> str:
    """A name made safe for a file on any system."""
    return re.sub(r"[^\w-]", "_", name)[:60]


@dataclass(frozen=True)
class Store:
    """The runs in a folder. A file that is damaged, or of another format, counts as missing."""

    folder: Path

    def path(self, spec: RunSpec) -> Path:
        """Where this run is kept."""
        name = f"{file_stem(spec.case.name)}-seed{spec.seed}-{spec.key}.json"
        return self.folder / file_stem(spec.algorithm) / name

    def load(self, spec: RunSpec) -> Run | None:
        """The stored run."""
        run = _read(self.path(spec))
        return run and spec.finished(run.outcome)

    def versions_of(self, case: str, algorithm: str, seed: int) -> Iterator[Run]:
        """The stored runs with these names, whatever their budgets and whatever code made them."""
        paths = sorted((self.folder / file_stem(algorithm)).glob(f"{file_stem(case)}-seed{seed}-*.json"))
        return (run for run in map(_read, paths) if run and (run.case, run.algorithm) == (case, algorithm))

    def save(self, spec: RunSpec, outcome: Outcome) -> None:
        """Keep a run."""
        data = {"format": FORMAT, "case_name": spec.case.name} | spec.identity | asdict(outcome)
        with write_whole(self.path(spec)) as temporary:
            temporary.write_text(json.dumps(data, default=lambda value: value.tolist()), encoding="utf-8")

    def drop(self, algorithm: str) -> int:
        """Forget every run of an algorithm. Returns how many there were."""
        paths = list((self.folder / file_stem(algorithm)).glob("*-seed*.json"))
        for path in paths:
            path.unlink()
        return len(paths)


def _read(path: Path) -> Run | None:
    try:
        data = json.loads(path.read_text(encoding="utf-8"))
        checkpoints = tuple(map(_checkpoint, data["checkpoints"]))
        if data["format"] != FORMAT or not checkpoints:
            return None
        outcome = Outcome(checkpoints, data["settings"], data["rates"], data.get("checked", False))
        return Run(data["case_name"], data["algorithm"], data["seed"], outcome)
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def _checkpoint(data: Mapping[str, Any]) -> Checkpoint:
    front = np.array(data["front"], dtype=float).reshape(-1, 2)
    return Checkpoint(
        data["generation"], data["evaluations"], data["seconds"], front, data.get("searches", 0)
    )
