"""Which reference front a case has. A case is known by its content, whatever its name."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from pavp.io.cases.packaged import CASE_NAMES, best_known_front
from pavp.model import Case
from pavp.model.front import non_dominated
from pavp.reading import load_case
from pavp.study.fingerprint import digest
from pavp.study.indicators import BEST_KNOWN, BEST_OF_RUNS, Front, Reference
from pavp.study.runs import Run


def references_for(cases: Iterable[Case], runs: Sequence[Run]) -> dict[str, Reference]:
    """The reference of each case that has runs, by its name. Cases of the same content share one."""
    names_with_runs = {run.case for run in runs}
    scored = [case for case in cases if case.name in names_with_runs]
    content_of = {case.name: content_digest(case) for case in scored}
    runs_on = defaultdict(list)
    for run in runs:
        runs_on[content_of[run.case]].append(run)

    references = {}
    for case in scored:
        own = runs_on[content_of[case.name]]
        reference = reference_for(case, [run.final.front for run in own])
        origin = reference.origin
        if origin == BEST_OF_RUNS and any(run.is_from_elsewhere for run in own):
            origin += ", some unchecked"
        references[case.name] = replace(reference, origin=origin, content=content_of[case.name])
    return references


def reference_for(case: Case, fronts: Iterable[Front]) -> Reference:
    """The best-known front of a packaged case's content; for any other, the best points of these fronts."""
    count_waiting = case.terminal.parameters.count_waiting
    for name in CASE_NAMES:
        # A name ends in its number of parcels, which spares reading most of them.
        if name.endswith(f"-{len(case.parcels)}") and _packaged_digest(name) == content_digest(case):
            return Reference(best_known_front(name), BEST_KNOWN, count_waiting)
    return best_of(fronts, count_waiting)


def best_of(fronts: Iterable[Front], count_waiting: bool = True) -> Reference:
    """The points of these fronts that no other beats."""
    points = np.vstack([np.empty((0, 2)), *fronts])
    return Reference(points[non_dominated(points)], BEST_OF_RUNS, count_waiting)


def content_digest(case: Case) -> str:
    """A hash of all that bears on the costs and times of a case's plans.

    It leaves out the case's name, the date of hour 0, demurrage, and any order of rows that means nothing.
    """
    terminal = case.terminal
    in_order = replace(
        terminal,
        berths=tuple(sorted(terminal.berths, key=repr)),
        nodes=tuple(sorted(terminal.nodes, key=repr)),
        pipes=tuple(sorted(terminal.pipes, key=repr)),
        tanks=tuple(sorted(terminal.tanks, key=repr)),
        outages=tuple(sorted(terminal.outages, key=repr)),
    )
    parcels = [
        replace(
            case.parcels[row],
            arrival_h=round(call.arrival_h, 6),  # dates and hours give other last digits
            demurrage_usd_per_day=None,
            laytime_h=0.0,
        )
        for call in case.calls
        for row in call.parcels
    ]
    return digest(replace(case, terminal=in_order, parcels=tuple(parcels), hour_zero=None))


@cache
def _packaged_digest(name: str) -> str:
    return content_digest(load_case(name))
