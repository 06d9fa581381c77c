"""The price of a change against a previous plan. It steers a search, and is no part of any plan's cost."""

from dataclasses import dataclass, fields
from typing import Annotated, NamedTuple

from pavp.model.case import Case
from pavp.model.parameters import TOLERANCE_H
from pavp.model.plan import Operation, Plan
from pavp.model.values import instance

CHANGE_USD = 5000.0  # for a call at another berth, unless another price is given
SMALL_CHANGE_SHARE = 0.2  # of that price: for other arms, tanks or pipes, and again for another start
FREE_SHIFT_H = 1.0  # a start may move this far at no charge


class Planned(NamedTuple):
    """What a previous plan has for one parcel. What it leaves as None may change at no charge.

    The pipes stand for the arms and the tanks too, since a route touches no others.
    """

    berth: str | None = None
    pipes: frozenset[tuple[str, str]] | None = None
    start_h: float | None = None
    is_frozen: bool = False  # it may have no other pipes, at any price


@dataclass(frozen=True)
class Charges:
    """What was planned for each parcel of a case, and the price of departing from it."""

    planned: tuple[Planned, ...] = ()
    change_usd: float = CHANGE_USD
    free_shift_h: float = FREE_SHIFT_H

    def usd(self, case: Case, plan: Plan) -> float:
        """The charges for all that a plan of the case changes."""
        operations, _ = case.match(plan.operations)
        charges_usd = 0.0
        for call in case.calls:
            berth = operations[call.parcels[0]].berth
            if any(self.planned[row].berth not in (None, berth) for row in call.parcels):
                charges_usd += self.change_usd
                continue
            for row in call.parcels:
                count = self._small_changes(self.planned[row], operations[row])
                charges_usd += count * SMALL_CHANGE_SHARE * self.change_usd
        return charges_usd

    def _small_changes(self, planned: Planned, operation: Operation) -> int:
        count = 0
        if planned.pipes is not None and planned.pipes != frozenset(operation.pipes):
            count += 1
        shift_h = 0.0 if planned.start_h is None else abs(operation.start_h - planned.start_h)
        if shift_h > self.free_shift_h + TOLERANCE_H:
            count += 1
        return count


@dataclass(frozen=True, repr=False)
class ChargedCase(Case):
    """A case for a search, in which the engine adds the charges to the costs. It is never stored."""

    charges: Annotated[Charges, instance(Charges)] = Charges()

    @classmethod
    def of(cls, case: Case, charges: Charges) -> "ChargedCase":
        """The case with these charges."""
        return cls(**{each.name: getattr(case, each.name) for each in fields(Case)}, charges=charges)
