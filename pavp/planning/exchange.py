"""Cases trade their plans, so that a difference between them is not the luck of one search."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from pavp.checking.rules import check, check_operations
from pavp.errors import InputError, NoFeasiblePlanError
from pavp.model import Case, Plan
from pavp.model.front import non_dominated
from pavp.model.pricing import priced_plan
from pavp.planning.choose import total_usd
from pavp.planning.retiming import carried_over, loosened, with_new_parcels, with_pins_met
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decision import Decision
from pavp.scheduling.placer import Placer
from pavp.scheduling.validation import validated

_MOST_RETIMINGS = 3  # of one plan, as it is handed from case to case


def exchanged(
    cases: Mapping[str, Case], plans: Mapping[str, Sequence[Plan]], objective: str, usd_per_day: float | None
) -> dict[str, list[Plan]]:
    """Each case's best plans, once it has been offered those of all the others.

    Whenever a plan of the result is valid as it stands in another case, that case has one that is no worse.
    For that, a plan that a case gains is offered in its turn, and the last round makes no new plans.
    """
    takers = {label: _Taker(case) for label, case in cases.items()}
    held = {label: list(plans.get(label, ())) for label in cases}
    gained = dict(held)
    for handovers in range(_MOST_RETIMINGS + 1):
        offers = gained
        gained = {}
        for label, taker in takers.items():
            offered = [plan for giver, given in offers.items() if giver != label for plan in given]
            taken = taker.take(offered, may_retime=handovers < _MOST_RETIMINGS)
            best = _best(cases[label], [*held[label], *taken], objective, usd_per_day)
            gained[label] = [plan for plan in best if plan not in held[label]]
            held[label] = best
    return held


def _best(case: Case, plans: list[Plan], objective: str, usd_per_day: float | None) -> list[Plan]:
    if objective == "total" and plans:
        # Cost and time break a tie, so that equal cases end with equal figures.
        return [min(plans, key=lambda plan: (total_usd(case, plan, usd_per_day), plan.cost_usd, plan.time_h))]
    return [plans[row] for row in non_dominated([(plan.cost_usd, plan.time_h) for plan in plans])]


class _Taker:
    """Makes plans of one case from those of others."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._placer = Placer(Backlog(case))
        self._seen: set[object] = set()

    def take(self, offered: Sequence[Plan], may_retime: bool) -> Iterator[Plan]:
        for plan in offered:
            if (key := (plan.operations, plan.calls)) in self._seen:
                continue
            self._seen.add(key)
            taken = self._as_it_stands(plan)
            if taken is None and may_retime:
                taken = self._retimed(plan)
            if taken is not None:
                yield taken

    def _as_it_stands(self, plan: Plan) -> Plan | None:
        """The same operations at this case's prices, if they keep its rules."""
        if check_operations(self._case, plan.operations, plan.calls):
            return None  # and it may not even have a price
        priced = priced_plan(self._case, plan.operations, plan.calls)
        return None if check(self._case, priced) else priced

    def _retimed(self, plan: Plan) -> Plan | None:
        """As `retime`, but a call whose equipment this case lacks keeps its turn, and is given other."""
        placer = self._placer
        try:
            carried = _within_reach(placer.backlog, carried_over(placer.backlog, plan))
            decisions = with_pins_met(placer, with_new_parcels(placer, carried))
            return placer.plan(loosened(placer, decisions))
        except (InputError, NoFeasiblePlanError):
            return None


def _within_reach(backlog: Backlog, decisions: list[Decision]) -> list[Decision]:
    """The decisions, each call's with as little left open as makes this case allow them."""
    of_call = defaultdict(list)
    for decision in decisions:
        of_call[backlog.call_of[backlog.operation_of[decision.parcel]]].append(decision)
    allowed = {}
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
