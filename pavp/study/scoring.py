"""`score_front`: the indicators of one front against a fixed reference."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pavp.errors import InputError
from pavp.io.cases.packaged import PACKAGED_NAMES
from pavp.io.conventions import Conventions
from pavp.io.mistakes import Mistakes, listed
from pavp.model import Plan
from pavp.model.objectives import COST_AND_TIME, check_rates, objective_values, read_objectives
from pavp.reading import load_case
from pavp.solution import Solution
from pavp.study.foreign import GIVEN
from pavp.study.front_tables import read_points
from pavp.study.indicators import Gap, Reference, Scores
from pavp.study.quantities import Front, Objectives, as_front, best_points, in_words
from pavp.study.references import best_known


def score_front(front: Any, reference: Any, *, objectives: Sequence[str] | None = None) -> Scores | Gap:
    """The indicators of a front, as `compare` works them out, against a reference that you fix.

    Args:
        front: A `Solution`, a list of plans, an array with a row for each point, or a DataFrame or file with
            a column for each objective. It may be empty.
        reference: The same; or the name of a study case such as "mixed-42", for its best-known front; or
            one of a study's `references`. Its dominated points are dropped.
        objectives: The names of the objectives, in the order of an array's columns. By default they are
            those of a study's reference, or else `cost_usd` and `time_h`.

    Returns:
        A named tuple of `hypervolume`, `igd_plus` and `epsilon`; for one objective, of `value` and `gap`.

    Raises:
        InputError: If the reference is empty, or a front lacks an objective or has a value that is no number.
    """
    if objectives is None:
        objectives = reference.objectives if isinstance(reference, Reference) else COST_AND_TIME
    names = (objectives,) if isinstance(objectives, str) else tuple(objectives)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"Give the objectives as one or more names, not {objectives!r}.")
    fixed = as_reference(reference, names, Conventions())
    return fixed.indicators(_points(front, names, Conventions(), "The front"))


def as_reference(given: Any, objectives: Objectives, conventions: Conventions) -> Reference:
    """A reference front from anything that `score_front` takes for one."""
    if isinstance(given, str) and given in PACKAGED_NAMES:
        reference = best_known(load_case(given), objectives)
        if reference is None:
            raise InputError(f"{given} has no best-known front for {in_words(objectives)}.")
    elif isinstance(given, Reference):
        if given.objectives != objectives:
            raise InputError(f"The reference is for {listed(given.objectives)}, not {listed(objectives)}.")
        reference = Reference(given.front, GIVEN, objectives=objectives)
    else:
        points = _points(given, objectives, conventions, "The reference")
        reference = Reference(points, GIVEN, objectives=objectives)
    if not len(reference.front):
        raise InputError("The reference has no points.")
    return reference


def _points(given: Any, objectives: Objectives, conventions: Conventions, subject: str) -> Front:
    """The points that no other of those given beats."""
    if isinstance(given, Solution):
        given = _points_of_solution(given, objectives)
    if isinstance(given, str | Path):
        given = _points_of_file(Path(given), objectives, conventions)
    elif isinstance(given, pd.DataFrame):
        if missing := [name for name in objectives if name not in given]:
            raise InputError(f"{subject} has no column {listed(missing)}; it has {listed(map(str, given))}.")
        if "case" in given:
            _refuse_several_cases(subject, set(given["case"]))
        given = given[list(objectives)].dropna(how="all")  # the row of a run with no plan
    elif isinstance(given, Sequence) and given and all(isinstance(each, Plan) for each in given):
        if not set(objectives) <= set(COST_AND_TIME):
            raise InputError(f"Plans alone give only cost and time. Give the values of {listed(objectives)}.")
        given = [[getattr(plan, name) for name in objectives] for plan in given]

    wanted = f"{subject} needs a row for each point, with a number for each of {listed(objectives)}"
    try:
        points = np.array(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{wanted}: {error}.") from error
    is_list_of_values = len(objectives) == 1 and points.ndim <= 1
    if points.size and not is_list_of_values and points.shape[1:] != (len(objectives),):
        raise InputError(f"{wanted}, but its shape is {points.shape}.")
    points = as_front(points, objectives)
    for row, point in enumerate(points):
        if not np.isfinite(point).all():
            raise InputError(f"{wanted}, but its row {row} is {point.tolist()}.")
    return best_points(points, objectives)


def _points_of_solution(solution: Solution, objectives: Objectives) -> list[tuple[float, ...]]:
    named = read_objectives(objectives)
    check_rates(solution.case, named)
    return [objective_values(solution.case, plan, named) for plan in solution.plans]


def _points_of_file(path: Path, objectives: Objectives, conventions: Conventions) -> list[Any]:
    mistakes = Mistakes()
    table = read_points(path, objectives, conventions, mistakes)
    points = [point for row in table.table.rows if (point := table.point(row))]
    mistakes.raise_if_any()
    _refuse_several_cases(path.name, {row.text("case") for row in table.table.rows})
    return points


def _refuse_several_cases(subject: str, cases: set[str]) -> None:
    if len(cases) > 1:
        raise InputError(
            f"{subject} has points of {listed(sorted(map(str, cases)))}. Give those of one case."
        )
