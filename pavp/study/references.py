"""Which reference front a case has. A case is known by its content, whatever its name."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from warnings import catch_warnings

import numpy as np

from pavp.io.cases.packaged import CASE_NAMES, SHAPE_NAMES, best_known_front, best_known_total_usd
from pavp.model import Case
from pavp.model.objectives import COST_AND_TIME
from pavp.reading import load_case
from pavp.study.fingerprint import digest
from pavp.study.indicators import BEST_KNOWN, BEST_OF_RUNS, Reference
from pavp.study.quantities import Front, Objectives, as_front, best_points
from pavp.study.runs import Run


def references_for(
    cases: Iterable[Case],
    runs: Sequence[Run],
    objectives: Objectives = COST_AND_TIME,
    *,
    is_constrained: bool = False,
    given: Mapping[str, Reference] | None = None,
) -> dict[str, Reference]:
    """The reference of each case that has runs, by its name. Cases of the same content share one.

    The best-known plans need not keep a constraint of the user's, so they are no reference under one.
    """
    names_with_runs = {run.case for run in runs}
    scored = [case for case in cases if case.name in names_with_runs]
    content_of = {case.name: content_digest(case, objectives) for case in scored}
    runs_on = defaultdict(list)
    for run in runs:
        runs_on[content_of[run.case]].append(run)

    references = {}
    for case in scored:
        own = runs_on[content_of[case.name]]
        fronts = [run.final.front for run in own]
        if given and case.name in given:
            reference = given[case.name]
        elif is_constrained:
            reference = best_of(fronts, objectives)
        else:
            reference = reference_for(case, fronts, objectives)
        origin = reference.origin
        if origin == BEST_OF_RUNS and any(run.is_from_elsewhere for run in own):
            origin += ", some unchecked"
        references[case.name] = replace(
            reference,
            origin=origin,
            count_waiting=case.terminal.parameters.count_waiting,
            content=content_of[case.name],
        )
    return references


def reference_for(case: Case, fronts: Iterable[Front], objectives: Objectives = COST_AND_TIME) -> Reference:
    """The best-known front of a packaged case's content; for any other, the best points of these fronts."""
    return best_known(case, objectives) or best_of(fronts, objectives)


def best_known(case: Case, objectives: Objectives) -> Reference | None:
    """The front that pavp holds for this content and these objectives, if it holds one."""
    points = None
    if set(objectives) <= set(COST_AND_TIME) and (name := study_case_name(case)):
        points = best_known_front(name)[:, [COST_AND_TIME.index(each) for each in objectives]]
        if objectives != COST_AND_TIME:
            points = best_points(points, objectives)
    elif objectives == ("total_usd",) and (total_usd := _best_known_total_usd(case)) is not None:
        points = as_front([total_usd], objectives)
    if points is None:
        return None
    return Reference(points, BEST_KNOWN, objectives=objectives)


def best_of(fronts: Iterable[Front], objectives: Objectives = COST_AND_TIME) -> Reference:
    """The points of these fronts that no other beats."""
    points = np.vstack([as_front([], objectives), *fronts])
    return Reference(best_points(points, objectives), BEST_OF_RUNS, objectives=objectives)


def study_case_name(case: Case) -> str | None:
    """The name of the packaged study case that has this content."""
    for name in CASE_NAMES:
        # A name ends in its number of parcels, which spares reading most of them.
        is_as_long = name.endswith(f"-{len(case.parcels)}")
        if is_as_long and _packaged_digest(name, COST_AND_TIME) == content_digest(case):
            return name
    return None


def content_digest(case: Case, objectives: Objectives = COST_AND_TIME) -> str:
    """A hash of all that bears on these objectives of a case's plans.

    It leaves out the case's name, the date of hour 0, and any order of rows that means nothing. For cost
    and time, it leaves out demurrage too.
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
        replace(case.parcels[row], arrival_h=round(call.arrival_h, 6))  # dates give other last digits
        for call in case.calls
        for row in call.parcels
    ]
    if set(objectives) <= set(COST_AND_TIME):
        parcels = [replace(parcel, demurrage_usd_per_day=None, laytime_h=0.0) for parcel in parcels]
    return digest(replace(case, terminal=in_order, parcels=tuple(parcels), hour_zero=None))


def _best_known_total_usd(case: Case) -> float | None:
    if any(call.demurrage_usd_per_day is None for call in case.calls):
        return None  # the records give such a call a rate, and a study does not
    objectives = ("total_usd",)
    content = content_digest(case, objectives)
    for name in SHAPE_NAMES:
        if _packaged_digest(name, objectives) == content:
            return best_known_total_usd(name, case)
    return None


@cache
def _packaged_digest(name: str, objectives: Objectives) -> str:
    with catch_warnings(action="ignore"):  # they would be about a case that the user did not name
        return content_digest(load_case(name), objectives)
