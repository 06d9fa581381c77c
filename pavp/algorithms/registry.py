"""The algorithms by name, and their variants."""

import sys
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property, partial
from importlib import import_module
from inspect import Parameter
from math import inf
from pathlib import Path
from typing import Any, TypeAlias

from pymoo.core.algorithm import Algorithm as PymooAlgorithm

from pavp.algorithms import annealing, evolution, genetic
from pavp.algorithms.evolution import Builder, evolve, refuse_other_problem
from pavp.algorithms.functions import SearchFunction, is_search_function, run_function
from pavp.algorithms.local_search import local_search
from pavp.algorithms.metered import aims_of
from pavp.algorithms.settings import (
    KeepsArchive,
    Routing,
    Setting,
    Start,
    labelled,
    parse_settings,
    settings_of,
    storable,
)
from pavp.anneal import anneal
from pavp.errors import InputError
from pavp.harness.request import Request, SearchResult, check_request
from pavp.model import Case


@dataclass(frozen=True)
class Algorithm:
    """An algorithm with the settings `chosen` for it.

    `build` makes a pymoo algorithm, or is a function under `pavp.algorithm`. For the annealer it is None.
    """

    name: str
    summary: str
    build: Callable[..., Any] | None
    routing: str = "compiled"
    chosen: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @property
    def label(self) -> str:
        """The name and the chosen settings, as they are typed."""
        return labelled(self.name, self.chosen)

    @property
    def is_registered(self) -> bool:
        """Whether it runs none of the user's code."""
        return self.name in ALGORITHMS and self.build is ALGORITHMS[self.name].build

    @property
    def module(self) -> str | None:
        """The user's module, if it was named as "module:function" and another process can import it."""
        module, colon, _ = self.name.partition(":")
        if not colon or module == "__main__":
            return None
        return module

    @cached_property
    def settings(self) -> dict[str, Setting]:
        """Those of its function, then those that every genetic algorithm has."""
        if self.build is None:
            return settings_of(anneal, after=2)
        if is_search_function(self.build):
            return settings_of(self.build, after=2)
        own = settings_of(self.build)
        common = (
            Setting("routing", self.routing, Routing),
            Setting("start", "random", Start),
            Setting("archive", False, KeepsArchive),
        )
        return own | {each.name: each for each in common if each.name not in own}

    @property
    def values(self) -> dict[str, Any]:
        """The value of every setting."""
        return {name: each.default for name, each in self.settings.items()} | dict(self.chosen)

    def with_settings(self, given: Mapping[str, object]) -> "Algorithm":
        """A variant. Raises InputError with every wrong name and value."""
        chosen = dict(self.chosen)
        mistakes = []
        for name, value in given.items():
            if name not in self.settings:
                has = f"It has {', '.join(self.settings)}." if self.settings else "It has none."
                mistakes.append(f"{self.name} has no setting '{name}'.{hint(name, self.settings)} {has}")
            elif name in chosen:
                mistakes.append(f"{self.label}: the setting '{name}' is given twice.")
            else:
                try:
                    chosen[name] = self.settings[name].read(value)
                except InputError as error:
                    mistakes.append(f"{self.name}: {error}")
        if mistakes:
            raise InputError(*mistakes)
        return replace(self, chosen=chosen)

    def check(self, request: Request) -> None:
        """Raise InputError if it cannot run as it is, not within this budget, or not for these objectives."""
        values = self.values
        if lacking := [name for name, value in values.items() if value is Parameter.empty]:
            raise InputError(f"{self.label} needs a value for {', '.join(lacking)}.")
        if self.is_registered and (request.evaluations or inf) < values.get("population", 0):
            raise InputError(
                f"{self.label}: {request.evaluations} evaluations are fewer than "
                f"its first population of {values['population']}."
            )
        if reason := self._refusal(request):
            raise InputError(f"{self.label} {reason}.")

    def _refusal(self, request: Request) -> str:
        count = len(request.objectives)
        if self.build is None:
            return annealing.refusal(request)
        if is_search_function(self.build) and request.routing not in (None, "compiled"):
            return f"takes its routes from the compiled heap, not from '{request.routing}'"
        if isinstance(self.build, _Copies):
            return evolution.refusal(self.build.algorithm, count)
        if count == 1 and self.build in genetic.FOR_SEVERAL_OBJECTIVES:
            return "needs two objectives or more"
        return ""

    def check_case(self, case: Case, request: Request | None = None) -> None:
        """Raise InputError if it is a configured algorithm that was set up on another problem."""
        if isinstance(self.build, _Copies):
            aims = aims_of(request or Request())
            refuse_other_problem(self.build.algorithm, case, aims, self.values["routing"])

    def run(self, case: Case, request: Request) -> SearchResult:
        """Search the case once."""
        self.check(request)
        values = self.values
        if self.build is None:
            result = annealing.run_annealer(case, request, **self.chosen)
        elif is_search_function(self.build):
            result = run_function(self.build, case, request, self.chosen)
        else:
            own = settings_of(self.build)
            build = partial(self.build, **{name: value for name, value in self.chosen.items() if name in own})
            common = {name: value for name, value in values.items() if name not in own}
            result = evolve(build, case, request, **common)
        recorded = {
            name: storable(value)
            for name, value in values.items()
            if name in self.chosen or isinstance(value, int | float | str)
        }
        return replace(result, settings=recorded | dict(result.settings))

    def __reduce__(self) -> tuple[Any, ...]:
        if self.is_registered or self.module:  # by name, so that a worker reads the file as it is now
            return _named, (self.name, self.chosen)
        return Algorithm, (self.name, self.summary, self.build, self.routing, self.chosen)


class _Copies:
    """The builder of a configured algorithm. Each run gets a copy."""

    def __init__(self, algorithm: PymooAlgorithm) -> None:
        self.algorithm = algorithm

    def __call__(self, problem: object) -> PymooAlgorithm:
        return deepcopy(self.algorithm)


ALGORITHMS = {
    each.name: each
    for each in (
        Algorithm("anneal", "the default: simulated annealing over a sweep of prices of time", None),
        Algorithm("local-search", "a simple baseline: hill climbing from the front so far", local_search),
        Algorithm(
            "nsga2-dijkstra", "the paper's baseline: fixed rates, Dijkstra", genetic.fixed_nsga2, "dijkstra"
        ),
        Algorithm("iniida", "the paper's INIIDA: adaptive rates, the heap", genetic.adaptive_nsga2),
        Algorithm("nsga2-heap", "fixed rates, the heap", genetic.fixed_nsga2),
        Algorithm("adaptive-dijkstra", "adaptive rates, Dijkstra", genetic.adaptive_nsga2, "dijkstra"),
        Algorithm("nsga2-control", "fixed at INIIDA's highest rates", genetic.control_nsga2),
        Algorithm("sms-emoa", "pymoo's SMS-EMOA", genetic.sms_emoa),
        Algorithm("spea2", "pymoo's SPEA2", genetic.spea2),
        Algorithm("nsga3", "pymoo's NSGA-III", genetic.nsga3),
        Algorithm("age-moea", "pymoo's AGE-MOEA", genetic.age_moea),
        Algorithm("moead", "pymoo's MOEA/D, on scaled objectives", genetic.moead),
        Algorithm("rvea", "pymoo's RVEA, on scaled objectives", genetic.rvea),
        Algorithm("random", "random search, the floor", genetic.random_search),
    )
}

AlgorithmLike: TypeAlias = str | SearchFunction | Builder | PymooAlgorithm | Algorithm


def find_algorithm(given: AlgorithmLike) -> Algorithm:
    """An algorithm from a text such as "iniida,population=50" or "module:function", or from Python.

    From Python it is a function under `pavp.algorithm`, a function that takes the problem and returns a pymoo
    algorithm, or such an algorithm.
    """
    if isinstance(given, Algorithm):
        return given
    if isinstance(given, PymooAlgorithm):
        if given.is_initialized:
            raise InputError(f"This {type(given).__name__} has already run. Give one that has not.")
        return Algorithm(type(given).__name__, "a configured pymoo algorithm", _Copies(given))
    if isinstance(given, type) and given.__module__.startswith("pymoo."):
        raise InputError(
            f"Give a configured algorithm, such as {given.__name__}(**operators()), not its class."
        )
    if callable(given):
        return _of_function(given)
    if not isinstance(given, str):
        raise InputError(f"An algorithm is a name, a function or a pymoo algorithm, not {given!r}.")
    name, *pairs = map(str.strip, given.split(","))
    if name in ALGORITHMS:
        algorithm = ALGORITHMS[name]
    elif ":" in name:
        algorithm = replace(find_algorithm(_imported(name)), name=name)
    else:
        raise InputError(
            f"There is no algorithm '{name}'.{hint(name, ALGORITHMS)} "
            f"Choose from {', '.join(ALGORITHMS)}, or give module:function."
        )
    return algorithm.with_settings(parse_settings(pairs, f"{name},population=50"))


def search(case: Case, algorithm: AlgorithmLike, request: Request) -> SearchResult:
    """Check the request, and run it."""
    check_request(request)
    return find_algorithm(algorithm).run(case, request)


def hint(name: str, known: Mapping[str, object]) -> str:
    """A sentence that offers the nearest known name, if one is near."""
    near = get_close_matches(str(name).lower(), known, 1)
    if not near:
        return ""
    return f" Did you mean '{near[0]}'?"


def _of_function(given: Builder | SearchFunction) -> Algorithm:
    function = getattr(given, "func", given)  # that of a `partial`
    name = getattr(function, "__name__", "function")
    first_parameter = next(iter(settings_of(given, after=0)), "")
    if first_parameter == "evaluator" and not is_search_function(given):
        raise InputError(f"The function {name} takes an evaluator, so write @pavp.algorithm above it.")
    return Algorithm(name, "a function", given)


def _named(name: str, chosen: Mapping[str, Any]) -> Algorithm:
    return find_algorithm(name).with_settings(chosen)


def _imported(name: str) -> Builder | SearchFunction | PymooAlgorithm:
    module, _, function = name.partition(":")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # an installed command does not look in the working folder
    try:
        found = getattr(import_module(module), function)
    except Exception as error:  # the user's module may fail in any way
        raise InputError(f"Cannot load the algorithm '{name}': {type(error).__name__}: {error}") from error
    if not callable(found) and not isinstance(found, PymooAlgorithm):
        raise InputError(f"The algorithm '{name}' is not a function.")
    return found
