"""One run of a study: what is asked, and what comes of it."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field, fields
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from pavp.algorithms.registry import Algorithm, find_algorithm
from pavp.harness.request import Checkpoint, GenerationRates, Request
from pavp.harness.verifying import verify_front
from pavp.model import Case
from pavp.model.objectives import COST_AND_TIME, Objective, PlanFunction, names_of
from pavp.study.fingerprint import case_digest, code_digest, digest, versions
from pavp.study.stored_plans import pack
from pavp.study.user_code import describe, module_digest


@dataclass(frozen=True)
class RunSpec:
    """A run to make. A `timed` one is kept apart from its untimed twin, whose seconds mean little.

    `algorithm` is the label of the one that is `given`, or else a text such as "iniida,population=50".
    """

    case: Case
    algorithm: str
    seed: int
    generations: int | None = None
    time_limit_s: float | None = None
    routing: str | None = None
    threads: int = 1
    timed: bool = False
    evaluations: int | None = None
    given: Algorithm | None = field(default=None, compare=False)
    objectives: tuple[Objective, ...] = COST_AND_TIME
    constraints: tuple[PlanFunction, ...] = ()

    @property
    def functions(self) -> tuple[PlanFunction, ...]:
        """The user's own objectives and constraints."""
        return (*(each for each in self.objectives if callable(each)), *self.constraints)

    @property
    def request(self) -> Request:
        """What the algorithm is asked."""
        return Request(
            seed=self.seed,
            generations=self.generations,
            evaluations=self.evaluations,
            time_limit_s=self.time_limit_s,
            threads=self.threads,
            routing=self.routing,
            objectives=self.objectives,
            constraints=self.constraints,
        )

    @cached_property
    def method(self) -> Algorithm:
        """The algorithm itself."""
        return self.given or find_algorithm(self.algorithm)

    @cached_property
    def identity(self) -> dict[str, object]:
        """Everything that the result depends on."""
        method = self.method
        build = method.name if method.is_registered or method.module else method.build
        module = method.module and import_module(method.module)
        source, modules = describe((build, module, sorted(method.chosen.items()), *self.functions))
        asked = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        return asked | {
            "case": case_digest(self.case),
            "objectives": names_of(self.objectives),
            "constraints": len(self.constraints),
            "versions": versions(),
            "code": code_digest(with_annealer=method.build is None),
            "source": source,
            "modules": modules,
        }

    @cached_property
    def key(self) -> str:
        """A hash of the identity."""
        return digest(self.identity)

    def finished(self, outcome: "Outcome") -> "Run":
        """This run, with what came of it."""
        return Run(self.case.name, self.algorithm, self.seed, outcome)

    def __str__(self) -> str:
        return f"{self.case.name}, {self.algorithm}, seed {self.seed}"


@dataclass(frozen=True)
class Outcome:
    """A run's fronts and settings. `rates` is empty, or holds the mean of each field of `GenerationRates`.

    It is `checked` if the plans of its last front went through the checker. `decisions` are theirs, packed;
    they are empty if they were not kept.
    """

    checkpoints: Sequence[Checkpoint]
    settings: Mapping[str, float | str] = field(default_factory=dict)
    rates: Mapping[str, float] = field(default_factory=dict)
    checked: bool = False
    decisions: bytes = field(default=b"", repr=False)


@dataclass(frozen=True)
class Run:
    """A finished run. The effort of one that was made elsewhere may be NaN."""

    case: str
    algorithm: str
    seed: int
    outcome: Outcome = field(repr=False)
    is_from_elsewhere: bool = False

    @property
    def checked(self) -> bool:
        """Whether the plans of its last front went through the checker."""
        return self.outcome.checked

    @property
    def final(self) -> Checkpoint:
        """The last checkpoint."""
        return self.outcome.checkpoints[-1]

    def after(self, generations: int) -> Checkpoint:
        """The last checkpoint within this many generations, or else the first."""
        checkpoints = self.outcome.checkpoints
        within = [each for each in checkpoints if each.generation <= generations]
        return within[-1] if within else checkpoints[0]


@dataclass(frozen=True)
class Failure:
    """A run that raised an error, or whose process died."""

    run: str
    error: str
    traceback: str = field(repr=False)

    def __str__(self) -> str:
        return f"{self.run}: {self.error}"


def execute(spec: RunSpec, identity: Mapping[str, Any]) -> Outcome:
    """Make a run on a worker, and check it. `identity` is the one that it will be stored under."""
    if identity["versions"] != versions():
        raise RuntimeError(f"the worker has {versions()}, but the study has {identity['versions']}")
    if identity["code"] != code_digest(with_annealer=spec.method.build is None):
        raise RuntimeError("the worker has other code of pavp than the study; update and restart it")
    if any(module_digest(name) != hashed for name, hashed in identity["modules"].items()):
        raise RuntimeError(f"the worker has other files for {spec.algorithm} than the study; update them")
    request = spec.request
    result = spec.method.run(spec.case, request)
    verify_front(spec.case, result, request)
    return Outcome(
        checkpoints=tuple(result.checkpoints),
        settings=dict(result.settings),
        rates=_means(result.rates),
        checked=True,
        decisions=pack(result.all_decisions(spec.case)),
    )


def _means(rates: Sequence[GenerationRates]) -> dict[str, float]:
    if not rates:
        return {}
    means = np.mean([astuple(each) for each in rates], axis=0).tolist()
    return {each.name: mean for each, mean in zip(fields(GenerationRates), means, strict=True)}
