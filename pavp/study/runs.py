"""One run of a study: what is asked, and what comes of it."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field, fields
from functools import cache, cached_property

import numpy as np

from pavp.model import Case
from pavp.search.run import Checkpoint, GenerationRates, Request
from pavp.study.fingerprint import case_digest, digest, source_digest, versions


@dataclass(frozen=True)
class RunSpec:
    """A run to make. A `timed` one is kept apart from its untimed twin, whose seconds mean little."""

    case: Case
    algorithm: str
    seed: int
    generations: int | None = None
    time_limit_s: float | None = None
    routing: str | None = None
    threads: int = 1
    timed: bool = False

    @cached_property
    def identity(self) -> dict[str, object]:
        """Everything that the result depends on."""
        settings = {each.name: getattr(self, each.name) for each in fields(self)}
        return settings | {
            "case": case_digest(self.case),
            "versions": versions(),
            "source": source_digest(self.algorithm),
        }

    @cached_property
    def key(self) -> str:
        return digest(self.identity)

    def __str__(self) -> str:
        return f"{self.case.name}, {self.algorithm}, seed {self.seed}"


@dataclass(frozen=True)
class Outcome:
    """A run's fronts and settings. `rates` is empty, or holds the mean of each field of `GenerationRates`."""

    checkpoints: Sequence[Checkpoint]
    settings: Mapping[str, float | str] = field(default_factory=dict)
    rates: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    spec: RunSpec
    outcome: Outcome

    @property
    def final(self) -> Checkpoint:
        return self.outcome.checkpoints[-1]

    def after(self, generations: int) -> Checkpoint:
        """The last checkpoint within this many generations, or else the first."""
        checkpoints = self.outcome.checkpoints
        return next(
            (each for each in reversed(checkpoints) if each.generation <= generations), checkpoints[0]
        )


@dataclass(frozen=True)
class Failure:
    spec: RunSpec
    error: str
    traceback: str

    def __str__(self) -> str:
        return f"{self.spec}: {self.error}"


# A worker keeps the modules it has imported, so it goes by the source as it first saw it.
_source_as_imported = cache(source_digest)


def execute(spec: RunSpec, identity: Mapping[str, object]) -> Outcome:
    """Make a run, on a worker. `identity` is the one that it will be stored under."""
    from pavp.search.algorithms import find_algorithm, search

    find_algorithm(spec.algorithm)
    if identity["versions"] != versions():
        raise RuntimeError(f"the worker has {versions()}, but the study has {identity['versions']}")
    if identity["source"] != _source_as_imported(spec.algorithm):
        raise RuntimeError(f"the worker has another version of {spec.algorithm}; update and restart it")
    request = Request(spec.seed, spec.generations, spec.time_limit_s, spec.threads, spec.routing)
    result = search(spec.case, spec.algorithm, request)
    means = np.mean([astuple(each) for each in result.rates], axis=0).tolist() if result.rates else []
    rates = {each.name: mean for each, mean in zip(fields(GenerationRates), means, strict=False)}
    return Outcome(tuple(result.checkpoints), dict(result.settings), rates)
