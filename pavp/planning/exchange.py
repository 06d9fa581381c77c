"""Cases trade their plans, so that a difference between them is not the luck of one search."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pavp.checking.operations import unknowns
from pavp.checking.rules import check
from pavp.errors import InputError, NoFeasiblePlanError
from pavp.model import Case, Operation, Plan
from pavp.model.front import no_worse, non_dominated
from pavp.model.pricing import priced_plan
from pavp.planning.choose import total_usd
from pavp.planning.remainder import match_operations
from pavp.planning.retiming import loosened, with_new_parcels, with_pins_met
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decision import Decision
from pavp.scheduling.placer import Placer
from pavp.scheduling.replay import decisions_of
from pavp.scheduling.validation import validated

_MOST_RETIMINGS = 3  # of one plan, as it is handed from case to case


def exchanged(
    cases: Mapping[str, Case], plans: Mapping[str, Sequence[Plan]], objective: str, usd_per_day: float | None
) -> dict[str, list[Plan]]:
    """Each case's best plans, once it has been offered those of all the others.

    Whenever a plan of the result is valid as it stands in another case, that case has one that is no worse.
    For that, a plan that a case gains is offered in its turn, and the last round makes no new plans.
    """
    traders = {
        label: _Trader(case, plans.get(label, ()), objective, usd_per_day) for label, case in cases.items()
    }
    for handovers in range(_MOST_RETIMINGS + 1):
        offers = [offer for trader in traders.values() for offer in trader.new_offers()]
        for trader in traders.values():
            for offer in offers:
                trader.consider(offer, may_retime=handovers < _MOST_RETIMINGS)
    return {label: trader.plans for label, trader in traders.items()}


@dataclass
class _Offer:
    """A plan, and the engine of the case that it is for."""

    plan: Plan
    placer: Placer

    @cached_property
    def decisions(self) -> dict[Operation, Decision]:
        """In turn. Only the plan's own case can tell which waits were chosen, and which were forced."""
        operations, _ = self.placer.backlog.case.match(self.plan.operations)
        return {operations[each.parcel]: each for each in decisions_of(self.placer, self.plan)}


class _Trader:
    """One case, and its best plans so far."""

    def __init__(self, case: Case, plans: Sequence[Plan], objective: str, usd_per_day: float | None) -> None:
        self._case = case
        self._is_front = objective == "front"
        self._usd_per_day = usd_per_day
        self._placer = Placer(Backlog(case))
        self._offered: set[Plan] = set()
        self.plans = self._best(plans)

    def new_offers(self) -> list[_Offer]:
        """The plans that it has not offered yet."""
        offers = [_Offer(plan, self._placer) for plan in self.plans if plan not in self._offered]
        self._offered.update(self.plans)
        return offers

    def consider(self, offer: _Offer, may_retime: bool) -> None:
        """Keep another case's plan, as it stands or else re-timed, if it is among the best here."""
        if offer.placer is self._placer:
            return
        plan = self._as_it_stands(offer.plan)
        if plan is None and may_retime:
            plan = self._retimed(offer)
        if plan is not None:
            self.plans = self._best([*self.plans, plan])

    def _best(self, plans: Sequence[Plan]) -> list[Plan]:
        if self._is_front:
            return [plans[row] for row in non_dominated([(plan.cost_usd, plan.time_h) for plan in plans])]

        def rank(plan: Plan) -> tuple[float, float, float]:
            """Cost and time break a tie, so that equal cases end with equal figures."""
            return total_usd(self._case, plan, self._usd_per_day), plan.cost_usd, plan.time_h

        return sorted(plans, key=rank)[:1]

    def _is_matched(self, cost_usd: float, time_h: float) -> bool:
        """Whether the front has a plan that is no worse. That saves building and checking most offers."""
        points = [(plan.cost_usd, plan.time_h) for plan in self.plans]
        return self._is_front and bool(points) and bool(no_worse(points, (cost_usd, time_h)).any())

    def _as_it_stands(self, plan: Plan) -> Plan | None:
        """The same operations at this case's prices, if they keep its rules."""
        if any(any(unknowns(self._case.terminal, operation)) for operation in plan.operations):
            return None
        try:
            priced = priced_plan(self._case, plan.operations, plan.calls)
        except ZeroDivisionError:  # here, nothing flows through so many arms at once
            return None
        if self._is_matched(priced.cost_usd, priced.time_h) or check(self._case, priced):
            return None
        return priced

    def _retimed(self, offer: _Offer) -> Plan | None:
        """As `retime`, but a call whose equipment this case lacks keeps its turn, and is given other."""
        placer = self._placer
        backlog = placer.backlog
        row_of = {operation: row for row, operation in match_operations(self._case, offer.plan).items()}
        carried = [
            decision if decision.parcel == row_of[operation] else replace(decision, parcel=row_of[operation])
            for operation, decision in offer.decisions.items()
            if operation in row_of and backlog.operation_of[row_of[operation]] not in backlog.kept
        ]
        try:
            decisions = with_new_parcels(placer, _within_reach(backlog, carried))
            decisions = loosened(placer, with_pins_met(placer, decisions))
            score = placer.score(decisions)
            if score.violation > 0 or self._is_matched(score.cost_usd, score.time_h):
                return None
            return placer.plan(decisions)
        except (InputError, NoFeasiblePlanError):
            return None


def _within_reach(backlog: Backlog, decisions: list[Decision]) -> list[Decision]:
    """The decisions, each call's with as little left open as makes this case allow them."""
    of_call = defaultdict(list)
    for decision in decisions:
        of_call[backlog.call_of[backlog.operation_of[decision.parcel]]].append(decision)
    allowed: dict[int, Decision] = {}
    for its_decisions in of_call.values():
        for option in zip(*map(_ever_more_open, its_decisions), strict=True):
            if all(_is_allowed(backlog, decision) for decision in option):
                break
        allowed |= {decision.parcel: decision for decision in option}
    return [allowed[decision.parcel] for decision in decisions]


def _ever_more_open(decision: Decision) -> Iterator[Decision]:
    yield decision
    yield replace(decision, route=None)
    yield Decision(decision.parcel, decision.arms)
    yield Decision(decision.parcel, tanks=decision.tanks, shares=decision.shares)
    yield Decision(decision.parcel)


def _is_allowed(backlog: Backlog, decision: Decision) -> bool:
    try:
        validated(backlog, decision)
    except InputError:
        return False
    return True
