"""Decisions that do not fit a case as they are, made to fit by giving up as little of them as will do."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pavp.errors import InputError
from pavp.model import Call, Case
from pavp.planning.retiming import with_new_parcels, with_pins_met
from pavp.scheduling.backlog import QueuedCall
from pavp.scheduling.decision import Decision
from pavp.scheduling.faults import unservable_parcels
from pavp.scheduling.filling import is_complete
from pavp.scheduling.placer import Placer
from pavp.scheduling.validation import check_arms_reach_tanks, validated

Order = list[Decision]  # complete decisions, in turn

_NEAR_PLACES = 6  # in the order, that are tried one by one on either side of a call
_FAR_PLACES = 6  # and so many more, spread over the rest


class Mended(NamedTuple):
    """Complete decisions in turn, and by row of the line-up why a parcel's had to change.

    If they still do not fit, `Placer.plan` says why.
    """

    decisions: Order
    reasons: dict[int, str]


def mended(placer: Placer, wanted: Sequence[Decision]) -> Mended:
    """The wanted decisions, which may be incomplete or lack some parcels, changed only where they must be."""
    return _Mender(placer).mend(wanted)


class _Mender:
    """Goes through the parcels in turn, and mends each that does not fit without harm to those before it."""

    def __init__(self, placer: Placer) -> None:
        self._placer = placer
        self._backlog = placer.backlog
        self._reasons: dict[int, str] = {}

    def mend(self, wanted: Sequence[Decision]) -> Mended:
        order = with_new_parcels(self._placer, self._allowed(wanted))
        order = self._placer.in_turn(with_pins_met(self._placer, order))
        settled: set[int] = set()
        while broken := self._broken_rows(order):
            place = next(place for place, decision in enumerate(order) if decision.parcel in broken)
            row = order[place].parcel
            self._reasons.setdefault(row, self._misfit(order, row))
            settled.update(decision.parcel for decision in order[: place + 1])
            better = self._best_change(order, place, settled)
            if better is None:
                break
            order = better
        return Mended(order, self._reasons)

    # What the case rules out, whatever the other parcels do.

    def _allowed(self, wanted: Sequence[Decision]) -> list[Decision]:
        """Each decision without the parts that its parcel may not use. A call loses its berth as a whole."""
        allowed = {decision.parcel: self._allowed_at_berth(decision) for decision in wanted}
        for call in self._backlog.calls:
            rows = [row for row in call.call.parcels if row in allowed]
            lost = [row for row in rows if allowed[row] is None]
            if not lost:
                continue
            for decision in (each for each in wanted if each.parcel in rows):
                self._reasons.setdefault(decision.parcel, self._reasons[lost[0]])
                anywhere = replace(decision, arms=(), route=None, berth=None)
                allowed[decision.parcel] = anywhere if not self._fault(anywhere) else None
        return [decision or Decision(row) for row, decision in allowed.items()]

    def _allowed_at_berth(self, decision: Decision) -> Decision | None:
        fault = self._fault(decision)
        if not fault:
            return decision
        self._reasons[decision.parcel] = fault
        for looser in self._with_less_equipment(decision):
            if not self._fault(looser):
                return looser
        return None

    def _fault(self, decision: Decision) -> str:
        """Why the parcel cannot have this decision; empty if it can."""
        berth = self._berth_named(decision)
        if berth is not None and berth not in self._call_of(decision).berths:
            return _why_not_berth(self._backlog.case, self._call_of(decision).call, berth)
        try:
            check_arms_reach_tanks(self._backlog, validated(self._backlog, decision))
            if not is_complete(decision):
                self._placer.options([], [decision])
        except InputError as error:
            label = self._backlog.case.parcels[decision.parcel].label
            return error.mistakes[0].partition(f"{label}: ")[2].partition(". Give ")[0].removesuffix(".")
        return ""

    def _with_less_equipment(self, decision: Decision) -> Iterator[Decision]:
        """The decision at the same berth, with ever more left open."""
        unrouted = replace(decision, route=None, strict_shares=False, berth=self._berth_named(decision))
        yield unrouted
        yield replace(unrouted, arms=())
        yield replace(unrouted, tanks=(), shares=None)
        yield replace(unrouted, arms=(), tanks=(), shares=None)

    def _berth_named(self, decision: Decision) -> str | None:
        """The berth of its arms, unless the terminal has lost those."""
        if decision.arms:
            return self._backlog.network.berth_of.get(decision.arms[0], decision.berth)
        return decision.berth

    def _call_of(self, decision: Decision) -> QueuedCall:
        return self._backlog.call_of[self._backlog.operation_of[decision.parcel]]

    # What does not fit among the others.

    def _broken_rows(self, order: Order) -> set[int]:
        self._placer.score(order)
        placed = self._placer.scheduler.timetable.operations[self._backlog.operations]
        places = np.flatnonzero((placed["excess_h"] > 0) | (placed["idle_tanks"] > 0))
        return {self._backlog.rows[self._backlog.operations[place]] for place in places}

    def _misfit(self, order: Order, row: int) -> str:
        schedule = self._placer.schedule(order)
        prefix = f"{self._backlog.case.parcels[row].label}: "
        for misfit in (*schedule.misfits(), *schedule.unused_tanks()):
            if misfit.startswith(prefix):
                return f"otherwise it {misfit.removeprefix(prefix).removesuffix('.')}"
        return "otherwise it breaks a rule"

    def _best_change(self, order: Order, place: int, settled: set[int]) -> Order | None:
        """The best change of the mildest kind with which all the settled parcels fit."""
        for changes in self._kinds_of_change(order, place):
            candidates = [self._placer.in_turn(changed) for changed in changes]
            fitting = [each for each in candidates if settled.isdisjoint(self._broken_rows(each))]
            if fitting:
                return min(fitting, key=self._rating)
        return None

    def _rating(self, order: Order) -> tuple[float, float, float]:
        score = self._placer.score(order)
        return score.violation, round(score.time_h, 6), score.cost_usd

    def _kinds_of_change(self, order: Order, place: int) -> Iterator[list[Order]]:
        """Lists of changed orders, from the mildest kind of change to the harshest."""
        rows = set(self._call_of(order[place]).call.parcels)
        yield [_with(order, place, replace(order[place], strict_shares=False))]
        order = [_at_once(each) if each.parcel in rows else each for each in order]
        yield [order]
        yield [[*map(_at_once, order[:place]), *order[place:]]]

        for looser in self._with_less_equipment(order[place]):
            if looser.arms and not looser.tanks:
                yield [_with(order, place, each) for each in self._with_one_more_tank(order[place])]
            yield [_with(order, place, each) for (each,) in self._completions(order[:place], [looser])]

        of_call = [each for each in order if each.parcel in rows]
        others = [each for each in order if each.parcel not in rows]
        own_place = order.index(of_call[0])
        places = _places_around(own_place, len(others))
        for new_place in places:
            yield [[*others[:new_place], *of_call, *others[new_place:]]]

        berth = self._berth_named(of_call[0])
        at_same_berth = [Decision(each.parcel, berth=berth) for each in of_call]
        with_same_tanks = [Decision(each.parcel, tanks=each.tanks) for each in of_call]
        anyhow = [Decision(each.parcel) for each in of_call]
        for new_place in (own_place, *places):
            before = others[:new_place]
            for open_call in (at_same_berth, with_same_tanks, anyhow):
                options = self._completions(before, open_call)
                yield [[*before, *option, *others[new_place:]] for option in options]

    def _with_one_more_tank(self, decision: Decision) -> Iterator[Decision]:
        for tank in sorted(self._backlog.service.allowed_tanks(self._backlog.case.parcels[decision.parcel])):
            if tank not in decision.tanks:
                wider = replace(decision, tanks=(*decision.tanks, tank), shares=None, route=None)
                if not self._fault(wider):
                    yield wider

    def _completions(self, before: Order, of_call: list[Decision]) -> list[tuple[Decision, ...]]:
        if all(map(is_complete, of_call)):
            return [] if any(map(self._fault, of_call)) else [tuple(of_call)]
        try:
            return self._placer.options(before, of_call)
        except InputError:  # what is still given leaves no route
            return []


def _why_not_berth(case: Case, call: Call, name: str) -> str:
    """Why a berth is not among those that can serve a call."""
    parcels = [case.parcels[row] for row in call.parcels]
    if name not in case.terminal.berth_named:
        return f"the terminal has no berth {name}"
    if call.alongside_berth:
        return f"it lies at berth {call.alongside_berth}"
    if any(parcel.fixed_arms or (parcel.berths and name not in parcel.berths) for parcel in parcels):
        return f"the line-up does not allow it berth {name}"
    at_berth = [replace(each, berths=(name,)) if each in parcels else each for each in case.parcels]
    for fault in unservable_parcels(replace(case, parcels=tuple(at_berth))):
        for parcel in parcels:
            if fault.startswith(parcel.label):
                reason = fault.removeprefix(f"{parcel.label}: ").removesuffix(".")
                reason = reason.replace(f"; the largest, {name}, takes", ", which takes")
                return reason.replace("fits none of its designated berths", f"does not fit berth {name}")
    return f"berth {name} cannot serve it"


def _with(order: Order, place: int, decision: Decision) -> Order:
    return [*order[:place], decision, *order[place + 1 :]]


def _at_once(decision: Decision) -> Decision:
    """The decision with no wait of its own choosing."""
    return replace(
        decision,
        strict_shares=False,
        not_before_h=None,
        moor_not_before_h=None,
        sail_not_before_h=None,
        waits_alongside=False,
    )


def _places_around(own_place: int, last: int) -> list[int]:
    """Other places in the order, the nearest first."""
    near = range(max(0, own_place - _NEAR_PLACES), min(last, own_place + _NEAR_PLACES) + 1)
    far = range(0, last, max(1, last // _FAR_PLACES))
    places = {*near, *far, last} - {own_place}
    return sorted(places, key=lambda place: (abs(place - own_place), place))
