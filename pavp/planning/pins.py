"""Which operations had no choice of their start, for schedules to say so."""

from pavp.model import Case, Operation, Parcel, Plan

UNDER_WAY = "under way"


def pin_note(parcel: Parcel) -> str:
    """A word for a parcel that is under way at hour 0, or has a fixed start; empty for any other."""
    if parcel.under_way:
        return UNDER_WAY
    return "" if parcel.fixed_start_h is None else "pinned"


def pin_notes(case: Case, plan: Plan) -> dict[Operation, str]:
    """The note of each operation that has one."""
    operations, _ = case.match(plan.operations)
    return {each: note for row, each in operations.items() if (note := pin_note(case.parcels[row]))}
