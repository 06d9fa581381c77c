"""Arms and tanks for decisions that leave them out: those with which the call leaves soonest."""

from collections.abc import Sequence
from dataclasses import replace

from pavp.routing.service import Access
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decision import Decision
from pavp.scheduling.offers import Offers
from pavp.scheduling.validation import berth_of, mistake


def is_complete(decision: Decision) -> bool:
    """Whether it names both its arms and its tanks."""
    return bool(decision.arms and decision.tanks)


def berths_left(backlog: Backlog, of_call: Sequence[Decision]) -> Sequence[str]:
    """The berths that one call's decisions leave open. Raises InputError if they name more than one."""
    named = None
    for decision in of_call:
        berth = berth_of(backlog, decision)
        if named and berth and berth != named:
            fault = f"it is at berth {berth}, but another parcel of its call is at berth {named}"
            raise mistake(backlog, decision, fault)
        named = named or berth
    if named:
        return [named]
    return backlog.call_of[backlog.operation_of[of_call[0].parcel]].berths


def completions(backlog: Backlog, offers: Offers, of_call: Sequence[Decision]) -> list[tuple[Decision, ...]]:
    """Sensible ways to complete the valid decisions of one call, behind what the offers' scheduler holds.

    Raises InputError if what the decisions name leaves no arm that reaches a tank.
    """
    incomplete = [decision for decision in of_call if not is_complete(decision)]
    numbers = [backlog.operation_of[decision.parcel] for decision in incomplete]
    berths = berths_left(backlog, of_call)
    found: dict[tuple[Decision, ...], None] = {}  # a set that keeps its order
    stuck = incomplete[0]
    for berth in berths:
        accesses = [_access(backlog, decision, berth) for decision in incomplete]
        if not all(accesses):
            stuck = incomplete[accesses.index({})]
            continue
        for offer in offers.at_berth(berth, numbers, accesses):
            filled = {
                decision: replace(decision, arms=decision.arms or arms, tanks=decision.tanks or tanks)
                for decision, (arms, tanks) in zip(incomplete, offer, strict=True)
            }
            found[tuple(filled.get(decision, decision) for decision in of_call)] = None
    if not found:
        arms = ", ".join(stuck.arms) or f"an arm of berth {' or '.join(berths)}"
        tanks = ", ".join(stuck.tanks) or "a tank that it may use"
        raise mistake(backlog, stuck, f"no route was found between {arms} and {tanks}")
    return list(found)


def _access(backlog: Backlog, decision: Decision, berth: str) -> Access:
    """The arms and tanks at a berth that go with what the decision names."""
    parcel = backlog.case.parcels[decision.parcel]
    if not decision.arms and not decision.tanks:
        return backlog.service.access(parcel, berth)
    reach = backlog.service.reach(parcel, berth)
    if decision.tanks:
        tanks = frozenset(decision.tanks)
        return {arm: tanks for arm in reach if tanks <= reach[arm]}
    tanks = frozenset.intersection(*(reach.get(arm, frozenset()) for arm in decision.arms))
    if not tanks:
        return {}
    return dict.fromkeys(decision.arms, tanks)
