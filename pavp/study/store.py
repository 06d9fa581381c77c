"""Finished runs on disk: a folder for each algorithm, and for each run its fronts and its decisions."""

import gzip
import json
import re
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pavp.harness.request import Checkpoint
from pavp.io.atomic import write_whole
from pavp.model.objectives import COST_AND_TIME
from pavp.study.quantities import Objectives, as_front
from pavp.study.runs import Outcome, Run, RunSpec

FORMAT = 2  # format 1 has cost and time alone, and no decisions
_DECISIONS = ".decisions.gz"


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
        """The stored run, unless it has lost its decisions."""
        run = _read(self.path(spec))
        if run is None or not run.outcome.decisions:
            return None
        return spec.finished(run.outcome)

    def versions_of(self, case: str, algorithm: str, seed: int) -> Iterator[Run]:
        """The stored runs with these names, whatever their budgets and whatever code made them."""
        paths = sorted((self.folder / file_stem(algorithm)).glob(f"{file_stem(case)}-seed{seed}-*.json"))
        return (run for run in map(_read, paths) if run and (run.case, run.algorithm) == (case, algorithm))

    def save(self, spec: RunSpec, outcome: Outcome) -> None:
        """Keep a run."""
        data: dict[str, Any] = (
            {"format": FORMAT, "case_name": spec.case.name} | spec.identity | asdict(outcome)
        )
        with write_whole(self.path(spec).with_suffix(_DECISIONS)) as temporary:
            temporary.write_bytes(data.pop("decisions"))
        with write_whole(self.path(spec)) as temporary:
            temporary.write_text(json.dumps(data, default=lambda value: value.tolist()), encoding="utf-8")

    def drop(self, algorithm: str) -> int:
        """Forget every run of an algorithm. Returns how many there were."""
        paths = list((self.folder / file_stem(algorithm)).glob("*-seed*.json"))
        for path in paths:
            path.unlink()
            path.with_suffix(_DECISIONS).unlink(missing_ok=True)
        return len(paths)


def _read(path: Path) -> Run | None:
    try:
        data = json.loads(path.read_text(encoding="utf-8"))
        objectives = tuple(data.get("objectives", COST_AND_TIME))
        checkpoints = tuple(_checkpoint(each, objectives) for each in data["checkpoints"])
        if data["format"] not in (1, FORMAT) or not checkpoints:
            return None
        is_checked = data.get("checked", False)
        outcome = Outcome(checkpoints, data["settings"], data["rates"], is_checked, _decisions(path))
        return Run(data["case_name"], data["algorithm"], data["seed"], outcome)
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _decisions(path: Path) -> bytes:
    """Those of the run in this file, if they are there and whole."""
    try:
        packed = path.with_suffix(_DECISIONS).read_bytes()
        gzip.decompress(packed)  # which tests their checksum
    except (OSError, EOFError, zlib.error):
        return b""
    return packed


def _checkpoint(data: Mapping[str, Any], objectives: Objectives) -> Checkpoint:
    front = as_front(data["front"], objectives)
    return Checkpoint(
        data["generation"], data["evaluations"], data["seconds"], front, data.get("searches", 0)
    )
