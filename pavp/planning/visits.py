"""A plan, call by call."""

from typing import NamedTuple

from pavp.model import Call, Case, Operation, Plan


class Visit(NamedTuple):
    """A call at its berth, with an operation for each of its parcels, in the order listed."""

    call: Call
    operations: list[Operation]
    moor_h: float
    sail_h: float

    @property
    def berth(self) -> str:
        """Where it lies."""
        return self.operations[0].berth


def visits_of(case: Case, plan: Plan) -> list[Visit]:
    """The calls of a valid plan, in the order of `case.calls`."""
    operation_of, _ = case.match(plan.operations)
    stays = {(stay.vessel, round(stay.arrival_h, 4)): stay for stay in plan.calls}
    visits = []
    for call in case.calls:
        operations = [operation_of[row] for row in call.parcels]
        stay = stays.get((call.vessel, round(call.arrival_h, 4)))
        span = (stay.moor_h, stay.sail_h) if stay else (operations[0].start_h, operations[-1].end_h)
        visits.append(Visit(call, operations, *span))
    return visits
