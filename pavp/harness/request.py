"""What every algorithm is asked, and what it answers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from numbers import Integral, Real
from threading import Event

import numpy as np
from numpy.typing import NDArray

from pavp.errors import InputError
from pavp.model import Case, Plan
from pavp.model.objectives import COST_AND_TIME, Objective, PlanFunction, read_constraints, read_objectives
from pavp.model.settledness import Settledness
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decision import Decision
from pavp.scheduling.placer import Placer
from pavp.scheduling.replay import decisions_of

OBJECTIVES = ("front", "total")
POPULATION = 20  # the paper's; a generation of any algorithm stands for this many evaluations
DEFAULT_GENERATIONS = 1000  # the paper's longest runs


@dataclass(frozen=True)
class Request:
    """One run. With no `generations`, `evaluations` or `time_limit_s`, the algorithm picks a budget."""

    seed: int = 1
    generations: int | None = None
    time_limit_s: float | None = None
    threads: int | None = None  # all cores; only the annealer uses more than one
    routing: str | None = None  # "dijkstra", "heap" or "compiled", in place of the algorithm's own
    on_progress: Callable[[float], None] = lambda share_done: None
    stop: Event = field(default_factory=Event)  # once set, the run ends with its best front so far
    evaluations: int | None = None
    objective: str = "front"  # or "total": the least cost plus demurrage
    initial: tuple[Plan, ...] = ()  # valid plans of the case, to start from
    objectives: tuple[Objective, ...] = COST_AND_TIME  # the columns of the fronts, as `read_objectives` gives
    constraints: tuple[PlanFunction, ...] = ()


def check_request(request: Request) -> None:
    """Raise InputError with every number of the request that is wrong."""
    mistakes = count_mistakes("The seed", request.seed, least=0)
    mistakes += budget_mistakes(request.generations, request.evaluations, request.time_limit_s)
    if request.threads is not None:
        mistakes += count_mistakes("The number of threads", request.threads)
    if mistakes:
        raise InputError(*mistakes)
    check_one_aim(request.objective, read_objectives(request.objectives))
    read_constraints(request.constraints)


def check_one_aim(objective: str, objectives: Sequence[Objective]) -> None:
    """Raise InputError if both the least total and other objectives are asked for."""
    if objective == "total" and tuple(objectives) != COST_AND_TIME:
        raise InputError("Give objective='total' or a list of objectives, not both.")


def budget_mistakes(generations: object, evaluations: object, time_limit_s: object) -> list[str]:
    """What is wrong with a budget, which is at most one of these three."""
    mistakes = []
    given = []
    if generations is not None:
        given.append("a number of generations")
        mistakes += count_mistakes("The number of generations", generations)
    if evaluations is not None:
        given.append("a number of evaluations")
        mistakes += count_mistakes("The number of evaluations", evaluations)
    if time_limit_s is not None:
        given.append("a time limit")
        is_number = isinstance(time_limit_s, Real) and not isinstance(time_limit_s, bool)
        if not (is_number and 0 < time_limit_s < inf):  # type: ignore[operator]
            mistakes.append(f"The time limit must be a number of seconds above zero, not {time_limit_s!r}.")
    if len(given) > 1:
        too_many = "both" if len(given) == 2 else "all three"
        mistakes.append(f"Give one budget: {' or '.join(given)}, not {too_many}.")
    return mistakes


def count_mistakes(subject: str, value: object, least: int = 1) -> list[str]:
    """A message about the subject, unless its value is a whole number of at least `least`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least:
        return []
    return [f"{subject} must be a whole number of at least {least}, not {value!r}."]


def check_objective(case: Case, objective: str) -> None:
    """Raise InputError unless the case can be searched for this objective."""
    if objective not in OBJECTIVES:
        raise InputError(f"There is no objective '{objective}'; choose from {', '.join(OBJECTIVES)}.")
    if objective == "total" and all(parcel.demurrage_usd_per_day is None for parcel in case.parcels):
        raise InputError(
            "The objective 'total' needs the price of time. Give the line-up a column demurrage_usd_per_day, "
            "or give one rate for all with --demurrage (demurrage_usd_per_day= in Python)."
        )


@dataclass(frozen=True)
class Checkpoint:
    """The feasible front at one moment. It has a column for each objective, is sorted, and may be empty.

    Runs record generations 1, 2, 5, 10, 20, 50 and so on, or their nearest match, and their end.
    `searches` counts the runs of Dijkstra's algorithm so far; it is 0 where they were not counted.
    """

    generation: int
    evaluations: int
    seconds: float
    front: NDArray[np.float64]
    searches: int = 0


@dataclass(frozen=True)
class GenerationRates:
    """The mean probabilities applied to one generation's matings, and how often each came true."""

    crossover: float
    mutation: float
    realised_crossover: float
    realised_mutation: float
    ranks_differ: bool


@dataclass(frozen=True)
class SearchResult:
    """What an algorithm returns: its fronts along the way, and the plans of the last."""

    checkpoints: Sequence[Checkpoint]
    plan: Callable[[int], Plan]  # decodes a row of the last front
    settings: Mapping[str, float | str]
    misfits: Sequence[str] = ()  # when the front is empty: what the nearest plan could not fit
    rates: Sequence[GenerationRates] = ()
    settledness: Settledness | None = None

    @property
    def final(self) -> Checkpoint:
        """The last checkpoint."""
        return self.checkpoints[-1]

    def decisions(self, case: Case, row: int) -> list[Decision]:
        """The decisions from which `pavp.schedule` makes the plan of a row of the last front again."""
        return decisions_of(Placer(Backlog(case)), self.plan(row))

    def all_decisions(self, case: Case) -> list[list[Decision]]:
        """The `decisions` of each row of the last front."""
        placer = Placer(Backlog(case))
        return [decisions_of(placer, self.plan(row)) for row in range(len(self.final.front))]
