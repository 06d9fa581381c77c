"""Yesterday's plan as the start of today's search: re-timed, mended where it must be, and charged against."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from math import isfinite
from numbers import Real
from typing import NamedTuple

from pavp.errors import InputError, NoFeasiblePlanError
from pavp.model import Case, Operation, Parcel, Plan
from pavp.model.charges import CHANGE_USD, FREE_SHIFT_H, ChargedCase, Charges, Planned
from pavp.model.parameters import TOLERANCE_H
from pavp.model.pricing import priced_plan
from pavp.planning.changes import equipment_change, parcel_name
from pavp.planning.clock import when
from pavp.planning.left_out import only
from pavp.planning.mending import mended
from pavp.planning.remainder import match_operations, remainder
from pavp.planning.retiming import carried_over, retime
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.faults import service_faults
from pavp.scheduling.placer import Placer
from pavp.solution import Previous


class Refitted(NamedTuple):
    """An earlier plan on a changed case. Parcels go by their rows in its line-up."""

    plan: Plan | None  # None if it could not be mended
    operations: dict[int, Operation]  # those that fit, even then
    reasons: dict[int, str]  # why a parcel's decision had to change


def refitted(case: Case, plan: Plan) -> Refitted:
    """The plan re-timed; or, if its decisions no longer fit as a whole, with as few changed as will do."""
    try:
        retimed = retime(case, plan)
        return Refitted(retimed, case.match(retimed.operations)[0], {})
    except NoFeasiblePlanError:
        pass
    placer = Placer(Backlog(case))
    decisions, reasons = mended(placer, carried_over(placer.backlog, remainder(case, plan)))
    if placer.score(decisions).violation == 0:
        retimed = placer.plan(decisions)
        return Refitted(retimed, case.match(retimed.operations)[0], reasons)
    schedule = placer.schedule(decisions)
    fitting = [number for number, excess_h in enumerate(schedule.operations["excess_h"]) if excess_h == 0]
    return Refitted(None, {placer.backlog.rows[each]: schedule.operation(each) for each in fitting}, reasons)


def check_terms(previous: object, change_usd: object, freeze_h: object, objective: str) -> None:
    """Raise InputError if the price of a change, or the freeze, is wrong or would count for nothing."""
    mistakes = []
    for name, flag, value in (("change_usd", "--change-usd", change_usd), ("freeze_h", "--freeze", freeze_h)):
        if value is None:
            continue
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and isfinite(value) and value >= 0):  # type: ignore[arg-type,operator]
            mistakes.append(f"{flag} ({name}) must be a number, zero or more, not {value!r}.")
        elif previous is None:
            mistakes.append(f"{flag} ({name}) needs a plan to compare with: give --previous (previous=).")
    if change_usd is not None and previous is not None and objective != "total":
        mistakes.append(
            '--change-usd (change_usd) counts only with --objective total (objective="total"). '
            "A front has no total to add the charges to."
        )
    if mistakes:
        raise InputError(*mistakes)


class Anchor:
    """What ties a search of one case to a previous plan. `start` is that plan re-timed, if it fits."""

    def __init__(self, case: Case, plan: Plan, change_usd: float | None, freeze_h: float | None) -> None:
        self._case = case
        self._plan = plan
        self._change_usd = CHANGE_USD if change_usd is None else float(change_usd)
        kept, _ = case.match(case.kept)
        earlier = match_operations(case, remainder(case, plan))
        self._earlier = {row: operation for row, operation in earlier.items() if row not in kept}
        self._thaw_h = max(0.0, case.now_h) + freeze_h if freeze_h else None
        self._refitted = refitted(case, plan)
        self._frozen: set[int] = set()
        self._held_back: set[int] = set()  # these may not move into the frozen hours
        if self._thaw_h is not None:
            self._keep_new_calls_out_of_the_way()
            retimed = self._refitted.operations
            self._frozen = self._rows_to_freeze(retimed)
            self._held_back = {
                row for row in self._earlier if row in retimed and not self._is_soon(retimed[row])
            }
        if self._change_usd:
            self._frozen |= self._rows_that_go_on()
        self.start = self._refitted.plan

    @property
    def charges(self) -> Charges:
        """The previous plan's equipment, and its starts as re-timed."""
        planned = [Planned()] * len(self._case.parcels)
        for row, operation in self._earlier.items():
            retimed = self._refitted.operations.get(row)
            start_h = retimed.start_h if retimed else None
            planned[row] = Planned(operation.berth, frozenset(operation.pipes), start_h, row in self._frozen)
        return Charges(tuple(planned), self._change_usd)

    def case_to_search(self, case: Case) -> Case:
        """The case, which may have been given demurrage rates, with the charges and the freeze."""
        frozen = {row: self._refitted.operations[row] for row in self._frozen}
        return ChargedCase.of(self._pinned(case, frozen, self._held_back), self.charges)

    def thaw(self) -> bool:
        """Give up a freeze that no plan is known to keep. Returns whether there was one."""
        if self.start is not None or not (self._frozen or self._held_back):
            return False
        self._frozen = set()
        self._held_back = set()
        return True

    def keeps_freeze(self, plan: Plan) -> bool:
        """Whether a plan of the case leaves all that is frozen as it is."""
        operations, _ = self._case.match(plan.operations)
        for row in self._frozen:
            frozen = self._refitted.operations[row]
            if set(operations[row].pipes) != set(frozen.pipes):
                return False
            if self._is_soon(frozen) and abs(operations[row].start_h - frozen.start_h) > TOLERANCE_H:
                return False
        return not any(self._is_soon(operations[row]) for row in self._held_back)

    def record(self, plan: Plan) -> Previous:
        """What became of the previous plan, for a solution that has this plan."""
        return Previous(
            self._case,
            self.charges,
            self.start,
            given_up=tuple(self._given_up()),
            unfrozen=tuple(self._unfrozen(plan)),
        )

    def _is_soon(self, operation: Operation) -> bool:
        return self._thaw_h is not None and operation.start_h < self._thaw_h - TOLERANCE_H

    def _rows_to_freeze(self, retimed: Mapping[int, Operation]) -> set[int]:
        """The parcels that start soon, as planned or as re-timed, and that can keep their equipment."""
        return {
            row
            for row, earlier in self._earlier.items()
            if row in retimed
            and set(retimed[row].pipes) == set(earlier.pipes)
            and (self._is_soon(earlier) or self._is_soon(retimed[row]))
        }

    def _rows_that_go_on(self) -> set[int]:
        """The parcels under way that the line-up holds to their planned tanks, and that still fit so.

        Such a parcel is priced as a new operation. Dropping a tank would thus seem to save the price of pipes
        that are in use already, and would be worth any charge.
        """
        retimed = self._refitted.operations
        return {
            row
            for row, earlier in self._earlier.items()
            if self._case.parcels[row].under_way
            and set(self._case.parcels[row].tanks) == earlier.tanks.keys()
            and row in retimed
            and set(retimed[row].pipes) == set(earlier.pipes)
        }

    def _keep_new_calls_out_of_the_way(self) -> None:
        """Re-timing may put a new call ahead of a frozen one. Pin those as they are without new calls."""
        case = self._case
        known = {*self._earlier, *case.match(case.kept)[0]}
        calls = [call for call in case.calls if known.intersection(call.parcels)]
        if len(calls) in (0, len(case.calls)):
            return
        known_case = only(case, calls)
        rows = sorted(row for call in calls for row in call.parcels)
        if service_faults(known_case):  # a new call brings the cargo or makes the room
            return
        alone = {rows[place]: each for place, each in refitted(known_case, self._plan).operations.items()}
        pinned = self._pinned(case, {row: alone[row] for row in self._rows_to_freeze(alone)})
        plan, operations, reasons = refitted(pinned, self._plan)
        if plan is not None:
            self._refitted = Refitted(priced_plan(case, plan.operations, plan.calls), operations, reasons)
        else:  # the freeze cannot hold for those that the new calls move
            moved = self._refitted.operations
            for row in self._rows_to_freeze(alone).intersection(moved):
                if moved[row].start_h > alone[row].start_h + TOLERANCE_H:
                    self._refitted.reasons.setdefault(row, "a new call cannot wait")

    def _pinned(self, case: Case, frozen: Mapping[int, Operation], held_back: Iterable[int] = ()) -> Case:
        """The case with these parcels held to their operations, so that a search need not try others."""
        parcels = list(case.parcels)
        try:
            for row, operation in frozen.items():
                parcels[row] = self._held_to(parcels[row], operation)
            for row in held_back:
                not_before_h = max(parcels[row].not_before_h, self._thaw_h or 0.0)
                parcels[row] = replace(parcels[row], not_before_h=not_before_h)
            pinned = replace(case, parcels=tuple(parcels))
        except InputError:  # the hours are those of a plan that could not be mended
            return case
        return case if service_faults(pinned) else pinned

    def _held_to(self, parcel: Parcel, operation: Operation) -> Parcel:
        parcel = replace(parcel, fixed_arms=operation.arms, tanks=tuple(operation.tanks))
        if self._is_soon(operation) and parcel.pinned_start_h is None:
            return replace(parcel, fixed_start_h=operation.start_h)
        return parcel

    def _given_up(self) -> Iterator[str]:
        _, operations, reasons = self._refitted
        for row, earlier in self._earlier.items():
            change = equipment_change(earlier, operations[row]) if row in operations else "does not fit"
            if change:
                yield f"{parcel_name(earlier)}: {change}: {self._reason(row)}."
            elif row in reasons and self.start is not None:
                yield f"{parcel_name(earlier)}: other shares, waits or place in the order: {reasons[row]}."

    def _reason(self, row: int) -> str:
        """Why a parcel has other equipment. That may be for the sake of another parcel of its call."""
        reasons = self._refitted.reasons
        call = next(call for call in self._case.calls if row in call.parcels)
        if row in reasons:
            return reasons[row]
        if any(other in reasons for other in call.parcels):
            return "another parcel of its call does not fit otherwise"
        if row not in self._refitted.operations:
            return "it breaks a rule behind those before it"
        return "the line-up now asks for that"

    def _unfrozen(self, plan: Plan) -> Iterator[str]:
        """The parcels that were to start soon, and that this plan changes all the same."""
        operations, _ = self._case.match(plan.operations)
        for row, earlier in self._earlier.items():
            retimed = self._refitted.operations.get(row, earlier)
            if not (self._is_soon(earlier) or self._is_soon(retimed)):
                continue
            operation = operations[row]
            if change := equipment_change(earlier, operation):
                is_forced = self.start is not None or row in self._refitted.reasons
                reason = self._reason(row) if is_forced else "no plan was found that keeps the freeze"
                yield f"{parcel_name(operation)}: {change}: {reason}."
            elif abs(operation.start_h - max(0.0, earlier.start_h)) > FREE_SHIFT_H:
                reason = self._refitted.reasons.get(row, "that follows from today's arrivals and state")
                hours = f"{when(self._case, operation.start_h)}, not {when(self._case, earlier.start_h)}"
                yield f"{parcel_name(operation)}: starts at {hours}: {reason}."
