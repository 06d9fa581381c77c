"""A search's objectives and constraints, from the engine's measures and from the user's functions."""

from collections.abc import Iterable, Sequence

from pavp.model import Case, Plan
from pavp.model.objectives import (
    OBJECTIVE_NAMES,
    Objective,
    PlanFunction,
    check_rates,
    constraint_values,
    function_name,
    function_value,
    read_constraints,
    read_objectives,
)

# Functions see only valid plans. For any other they count as this, so that every valid plan ranks above it.
UNKNOWN = 1e9


class Goals:
    """What is asked of the plans of one case. Raises InputError if it cannot be asked."""

    def __init__(
        self,
        case: Case,
        objectives: Objective | Iterable[Objective] | None,
        constraints: PlanFunction | Iterable[PlanFunction] | None,
    ) -> None:
        self.case = case
        self.objectives = read_objectives(objectives)
        self.constraints = read_constraints(constraints)
        check_rates(case, self.objectives)
        # In the engine's measures, the column of each objective that has a name.
        self.columns = [OBJECTIVE_NAMES.index(each) for each in self.objectives if isinstance(each, str)]
        self.needs_plans = bool(self.constraints) or len(self.columns) < len(self.objectives)

    def objective_values(self, measures: Sequence[float], plan: Plan | None) -> tuple[float, ...]:
        """The value in each objective. `plan` is None if it is not valid, or if no function needs it."""
        values = []
        for objective in self.objectives:
            if isinstance(objective, str):
                values.append(measures[OBJECTIVE_NAMES.index(objective)])
            elif plan is None:
                values.append(UNKNOWN)
            else:
                values.append(function_value(objective, self.case, plan))
        return tuple(values)

    def constraint_values(self, plan: Plan | None) -> tuple[float, ...]:
        """The value in each constraint. `plan` is None if it is not valid."""
        if plan is None:
            return (UNKNOWN,) * len(self.constraints)
        return constraint_values(self.case, plan, self.constraints)

    def misfits(self, plan: Plan) -> list[str]:
        """Each constraint that a valid plan breaks, and by how much."""
        values = zip(self.constraints, self.constraint_values(plan), strict=True)
        return [
            f"the constraint {function_name(constraint, str(place))}: it gives {value:g}, which is above 0."
            for place, (constraint, value) in enumerate(values, 1)
            if value > 0
        ]
