"""The algorithms by name."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from importlib import import_module
from math import inf
from pathlib import Path

from pavp.errors import InputError
from pavp.model import Case
from pavp.search import genetic
from pavp.search.anneal import anneal
from pavp.search.evolution import Builder, evolve
from pavp.search.run import Request, SearchResult


@dataclass(frozen=True)
class Algorithm:
    summary: str
    routing: str
    run: Callable[[Case, Request], SearchResult]


def _pymoo(summary: str, build: Builder, routing: str = "compiled") -> Algorithm:
    return Algorithm(summary, routing, partial(evolve, build, routing))


ALGORITHMS = {
    "anneal": Algorithm(
        "the default: simulated annealing over a sweep of prices of time", "compiled", anneal
    ),
    "nsga2-dijkstra": _pymoo("the paper's baseline: fixed rates, Dijkstra", genetic.fixed_nsga2, "dijkstra"),
    "iniida": _pymoo("the paper's INIIDA: adaptive rates, the heap", genetic.adaptive_nsga2),
    "nsga2-heap": _pymoo("fixed rates, the heap", genetic.fixed_nsga2),
    "adaptive-dijkstra": _pymoo("adaptive rates, Dijkstra", genetic.adaptive_nsga2, "dijkstra"),
    "nsga2-control": _pymoo("fixed at crossover 1.0 and mutation 0.2", genetic.control_nsga2),
    "sms-emoa": _pymoo("pymoo's SMS-EMOA", genetic.sms_emoa),
    "spea2": _pymoo("pymoo's SPEA2", genetic.spea2),
    "nsga3": _pymoo("pymoo's NSGA-III", genetic.nsga3),
    "age-moea": _pymoo("pymoo's AGE-MOEA", genetic.age_moea),
    "random": _pymoo("random search, the floor", genetic.RandomSearch),
}


def find_algorithm(name: str) -> Algorithm:
    """A registered algorithm, or the user's own as `module:function`."""
    if name in ALGORITHMS:
        return ALGORITHMS[name]
    if ":" in name:
        return _pymoo(f"the function {name}", _import_builder(name))
    hint = "".join(f" Did you mean '{near}'?" for near in get_close_matches(name.lower(), ALGORITHMS, 1))
    raise InputError(
        f"There is no algorithm '{name}'.{hint} Choose from {', '.join(ALGORITHMS)}, or give module:function."
    )


def search(case: Case, algorithm: str, request: Request) -> SearchResult:
    check_request(request)
    return find_algorithm(algorithm).run(case, request)


def check_request(request: Request) -> None:
    mistakes = [
        f"{name} must be a whole number of at least {least}, not {value!r}."
        for name, least in (("seed", 0), ("generations", 1), ("threads", 1))
        if (value := getattr(request, name)) is not None
        and not (hasattr(value, "__index__") and value >= least)
    ]
    if request.time_limit_s is not None and not 0 < request.time_limit_s < inf:
        mistakes.append(f"The time limit must be a number of seconds above zero, not {request.time_limit_s}.")
    if request.generations is not None and request.time_limit_s is not None:
        mistakes.append("Give a number of generations or a time limit, not both.")
    if mistakes:
        raise InputError(*mistakes)


def _import_builder(name: str) -> Builder:
    module, _, function = name.partition(":")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # an installed command does not look in the working folder
    try:
        builder = getattr(import_module(module), function)
    except Exception as error:  # the user's module may fail in any way
        raise InputError(f"Cannot load the algorithm '{name}': {type(error).__name__}: {error}") from error
    if not callable(builder):
        raise InputError(f"The algorithm '{name}' is not a function.")
    return builder
