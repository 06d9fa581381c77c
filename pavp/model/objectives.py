"""What a search minimises, and what else it must keep: names, or functions of the case and the plan."""

from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from math import isfinite
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pavp.errors import InputError
from pavp.model.case import Case
from pavp.model.front import non_dominated
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD
from pavp.model.plan import Plan
from pavp.model.pricing import demurrage_usd, plan_visits, total

PlanFunction: TypeAlias = Callable[[Case, Plan], float]
Objective: TypeAlias = str | PlanFunction

# Values of an objective that agree within its tolerance are tied.
_TOLERANCES = {
    "cost_usd": TOLERANCE_USD,
    "time_h": TOLERANCE_H,
    "total_usd": TOLERANCE_USD,
    "waiting_h": TOLERANCE_H,
    "makespan_h": TOLERANCE_H,
    "valve_strokes": 0.0,
    "energy_kwh": 1e-6,
}
_FUNCTION_TOLERANCE = 1e-9

OBJECTIVE_NAMES = tuple(_TOLERANCES)
COST_AND_TIME = ("cost_usd", "time_h")
MOST_OBJECTIVES = 4


def read_objectives(given: Objective | Iterable[Objective] | None) -> tuple[Objective, ...]:
    """The objectives in a list, or in a text with commas. None is cost and time. Raises InputError."""
    if given is None:
        return COST_AND_TIME
    if isinstance(given, str):
        given = [name.strip() for name in given.split(",")]
    objectives = _listed(given, "objectives")
    if mistakes := [mistake for each in objectives if (mistake := _objective_mistake(each))]:
        raise InputError(*mistakes)
    if not 1 <= len(objectives) <= MOST_OBJECTIVES:
        raise InputError(f"Give from 1 to {MOST_OBJECTIVES} objectives, not {len(objectives)}.")
    names = names_of(objectives)
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"The objective '{name}' is given twice. Each needs a name of its own.")
    return objectives


def read_constraints(given: PlanFunction | Iterable[PlanFunction] | None) -> tuple[PlanFunction, ...]:
    """The constraints in a list. Raises InputError unless each is a function."""
    if given is None:
        return ()
    functions = []
    for each in _listed(given, "constraints"):
        if not callable(each):
            raise InputError(f"A constraint is a function of the case and the plan, not {each!r}.")
        functions.append(each)
    return tuple(functions)


def check_rates(case: Case, objectives: Sequence[Objective]) -> None:
    """Raise InputError if total_usd is asked of a case in which time has no price."""
    if "total_usd" in objectives and all(parcel.demurrage_usd_per_day is None for parcel in case.parcels):
        raise InputError(
            f"The objective total_usd needs the price of time, but {case.name or 'the case'} has none. "
            "Give the line-up a column demurrage_usd_per_day."
        )


def names_of(objectives: Sequence[Objective]) -> tuple[str, ...]:
    """The name of each objective. A function with no name is known by its place, as objective_3."""
    return tuple(function_name(each, f"objective_{place}") for place, each in enumerate(objectives, 1))


def function_name(objective: Objective, fallback: str) -> str:
    """The name of an objective or a constraint, or the fallback if it has none."""
    if isinstance(objective, str):
        return objective
    function = objective
    if not hasattr(function, "__name__"):
        function = getattr(function, "func", function)  # that of a `partial`
    name = getattr(function, "__name__", "<lambda>")
    return fallback if name == "<lambda>" else name


def objective_values(case: Case, plan: Plan, objectives: Sequence[Objective]) -> tuple[float, ...]:
    """A valid plan's value in each objective. Raises InputError if a function gives no finite number."""
    named = _named_values(case, plan)
    return tuple(
        named[each] if isinstance(each, str) else function_value(each, case, plan) for each in objectives
    )


def constraint_values(case: Case, plan: Plan, constraints: Sequence[PlanFunction]) -> tuple[float, ...]:
    """A valid plan's value in each constraint. It keeps those whose value is 0 or less."""
    return tuple(function_value(each, case, plan) for each in constraints)


def function_value(function: PlanFunction, case: Case, plan: Plan) -> float:
    """What an objective or a constraint gives for a plan. Raises InputError unless it is a finite number."""
    value: object = function(case, plan)
    if isinstance(value, Real) and not isinstance(value, bool) and isfinite(value):
        return float(value)
    raise InputError(
        f"The function {function_name(function, '<lambda>')} gave {value!r}, but must give a finite number. "
        "For an objective, less is better. A constraint gives 0 or less where it is kept, and otherwise "
        "by how much it is broken."
    )


def tolerances_of(objectives: Sequence[Objective]) -> NDArray[np.float64]:
    """For each objective, or its name, the difference within which two values are tied."""
    return np.array([_TOLERANCES.get(name, _FUNCTION_TOLERANCE) for name in names_of(objectives)])


def front_rows(points: ArrayLike, objectives: Sequence[Objective], *, settled: int = 0) -> list[int]:
    """The rows that no other beats, in order of the first objective. Of two that are tied, the earlier stays.

    The first `settled` rows are known to be a front already, which saves time.
    """
    if tuple(objectives) == COST_AND_TIME:
        return non_dominated(points)
    values = np.asarray(points, float).reshape(-1, len(objectives))
    tolerances = tolerances_of(objectives)
    rows = np.arange(settled)
    front = values[rows]
    for row in range(settled, len(values)):
        point = values[row]
        if (front <= point + tolerances).all(axis=1).any():
            continue
        is_beaten = (point <= front + tolerances).all(axis=1)
        rows = np.append(rows[~is_beaten], row)
        front = values[rows]
    return rows[np.lexsort(front.T[::-1])].tolist()


def _named_values(case: Case, plan: Plan) -> dict[str, float]:
    totals = total(case, plan.operations, plan.calls)
    return {
        "cost_usd": totals.cost_usd,
        "time_h": totals.time_h,
        "total_usd": totals.cost_usd + demurrage_usd(case, plan),
        "waiting_h": totals.waiting_h,
        "makespan_h": max(visit.stay.sail_h for visit in plan_visits(case, plan)),
        "valve_strokes": float(totals.valve_strokes),
        "energy_kwh": totals.energy_kwh,
    }


def _listed(given: Objective | Iterable[Objective], what: str) -> tuple[Objective, ...]:
    if isinstance(given, str) or callable(given):
        return (given,)
    if not isinstance(given, Iterable) or isinstance(given, set | frozenset | dict):
        raise InputError(f"The {what} must be a list, not {given!r}.")
    return tuple(given)


def _objective_mistake(objective: Objective) -> str:
    if callable(objective):
        name = function_name(objective, "")
        if name in OBJECTIVE_NAMES:
            return f"The function {name} has the name of one of pavp's own objectives. Give it another."
        return ""
    if not isinstance(objective, str):
        return f"An objective is a name, or a function of the case and the plan, not {objective!r}."
    if objective in OBJECTIVE_NAMES:
        return ""
    near = get_close_matches(objective.lower(), OBJECTIVE_NAMES, 1)
    hint = f" Did you mean '{near[0]}'?" if near else ""
    return f"There is no objective '{objective}'.{hint} Choose from {', '.join(OBJECTIVE_NAMES)}."
