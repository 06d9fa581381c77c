"""A short search for the plan that keeps most of a schedule, where filling in call by call loses some."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pavp.errors import InputError, NoFeasiblePlanError
from pavp.model import Case, Parcel, Plan
from pavp.model.charges import ChargedCase, Charges, Planned
from pavp.model.pricing import priced_plan
from pavp.planning.moves import SAME_START_H, moves
from pavp.planning.quick import quick_plan
from pavp.planning.wishes import Wishes
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decision import Decision
from pavp.scheduling.faults import service_faults
from pavp.scheduling.placer import Placer, checked
from pavp.scheduling.replay import decisions_of

_EVALUATIONS_PER_PARCEL = 20_000
_MOST_EVALUATIONS = 1_000_000
# In these searches, time is dear for every call alike, so that a late start shows long before it is mended.
_USD_PER_DAY = 240_000.0
_CHANGE_USD = 250_000.0


def closest_plan(case: Case, wishes: Wishes, in_hand: Plan | None) -> Plan:
    """The plan that keeps most, of any in hand and those found. With none, raises NoFeasiblePlanError."""
    evaluations = min(_EVALUATIONS_PER_PARCEL * len(case.parcels), _MOST_EVALUATIONS)
    charges = _charges(case, wishes)
    losses: dict[Plan, int] = {}
    if in_hand is not None:
        losses[in_hand] = len(moves(case, wishes, in_hand, {}))
    failure = NoFeasiblePlanError()
    for searched in _ever_freer(case, wishes):
        if 0 in losses.values() or (searched is case and losses):
            break
        try:
            found = quick_plan(ChargedCase.of(_hurried(searched), charges), evaluations)
        except NoFeasiblePlanError as error:
            failure = error
            continue
        found = checked(case, priced_plan(case, found.operations, found.calls))
        plan = _with_given_shares(case, wishes, found)
        losses[plan] = len(moves(case, wishes, plan, {}))
    if not losses:
        raise failure
    return min(losses, key=losses.__getitem__)


def _charges(case: Case, wishes: Wishes) -> Charges:
    planned = [Planned()] * len(case.parcels)
    for decision in wishes.decisions:
        pipes = frozenset(decision.route) if decision.route else None
        planned[decision.parcel] = Planned(decision.berth, pipes, decision.not_before_h)
    return Charges(tuple(planned), _CHANGE_USD, SAME_START_H)


def _hurried(case: Case) -> Case:
    parcels = (replace(each, demurrage_usd_per_day=_USD_PER_DAY, laytime_h=0.0) for each in case.parcels)
    return replace(case, parcels=tuple(parcels))


def _ever_freer(case: Case, wishes: Wishes) -> Iterator[Case]:
    """The case held to all that is given; then free to start later; and last the case itself."""
    has_starts = any(decision.not_before_h is not None for decision in wishes.decisions)
    for pins_starts in (True, False):
        if pins_starts and not has_starts:
            continue
        parcels = list(case.parcels)
        try:
            for decision in wishes.decisions:
                parcels[decision.parcel] = _held_to(parcels[decision.parcel], decision, pins_starts)
            held = replace(case, parcels=tuple(parcels))
        except InputError:  # what is given contradicts the line-up
            continue
        if not service_faults(held):
            yield held
    yield case


def _held_to(parcel: Parcel, decision: Decision, pins_start: bool) -> Parcel:
    parcel = replace(
        parcel,
        berths=_narrowed(parcel.berths, [decision.berth] if decision.berth else []),
        tanks=_narrowed(parcel.tanks, decision.tanks),
        fixed_arms=parcel.fixed_arms or tuple(decision.arms),
    )
    if decision.not_before_h is None or parcel.pinned_start_h is not None:
        return parcel
    if pins_start:
        return replace(parcel, fixed_start_h=decision.not_before_h)
    return replace(parcel, not_before_h=max(parcel.not_before_h, decision.not_before_h))


def _narrowed(allowed: tuple[str, ...], given: Sequence[str]) -> tuple[str, ...]:
    """The given names, unless there are none or the line-up does not allow them."""
    if given and (not allowed or set(given) <= set(allowed)):
        return tuple(given)
    return allowed


def _with_given_shares(case: Case, wishes: Wishes, plan: Plan) -> Plan:
    """A search cannot be held to shares, so they are put back where the plan allows that."""
    given = {decision.parcel: decision for decision in wishes.decisions if decision.shares}
    if not given:
        return plan
    placer = Placer(Backlog(case))
    decisions = []
    for decision in decisions_of(placer, plan):
        wish = given.get(decision.parcel)
        if wish and set(wish.tanks) == set(decision.tanks):
            decision = replace(decision, tanks=wish.tanks, shares=wish.shares, strict_shares=False)
        decisions.append(decision)
    if placer.score(decisions).violation > 0:
        return plan
    return min(plan, placer.plan(decisions), key=lambda each: len(moves(case, wishes, each, {})))
