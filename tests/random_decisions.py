"""Random decisions for random terminals: any sound route, any shares, any order and every kind of delay."""

from math import inf

import pytest

import pavp
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.faults import service_faults
from pavp.scheduling.placer import Placer
from pavp.solving import first_come_first_served
from tests.exhaustive import ways
from tests.random_cases import FEATURES, random_case


def servable_case(seed, has_all, replan, state=False):
    """A case with every feature, or a random third. A replan is from the middle of some plan for it."""
    for step in range(1000):
        case = random_case(
            1000 * seed + step, FEATURES if has_all else None, 6, most_choices=inf, state=state
        )
        if not service_faults(case):
            break
    if replan and (plan := first_come_first_served(case)):
        return pavp.keep_started(case, plan, plan.operations[len(plan.operations) // 2].start_h)
    return case


def random_decisions(case, rng):
    backlog = Backlog(case)
    decisions = []
    for call in backlog.calls:
        berth = rng.choice(call.berths)
        for number in call.operations[-len(call.parcels) :]:
            decisions.append(_random_decision(backlog, number, berth, rng))
    rng.shuffle(decisions)
    return decisions


def _random_decision(backlog, number, berth, rng):
    parcel = backlog.all_parcels[number]
    values = {"berth": berth}
    at_berth = [way for way in ways(backlog.case, parcel) if way.berth == berth]
    if at_berth and rng.random() < 0.8:
        way = rng.choice(at_berth)
        values |= {"arms": way.arms, "tanks": way.tanks, "route": way.pipes}
        if rng.random() < 0.7:
            values["shares"] = [rng.randint(1, 4) for _ in way.tanks]
    delays = ["not_before_h"]
    if backlog.moors_with(number):
        delays.append("moor_not_before_h")
        values["waits_alongside"] = rng.random() < 0.3
    if number == backlog.call_of[number].operations[-1]:
        delays.append("sail_not_before_h")
    for delay in delays:
        if rng.random() < 0.2:
            values[delay] = parcel.arrival_h + rng.uniform(0, 25)
    return pavp.Decision(backlog.rows[number], **values)


def valid_plans(case, rng, count):
    """Up to so many valid plans of random decisions."""
    placer = Placer(Backlog(case))
    tried = (random_decisions(case, rng) for _ in range(4 * count))
    return [placer.plan(each) for each in tried if placer.score(each).violation == 0][:count]


def assert_same_plan(found, plan):
    """Equal but for rounding."""
    assert (found.cost_usd, found.time_h) == pytest.approx((plan.cost_usd, plan.time_h), abs=1e-3)
    for ours, theirs in zip(_by_call(found.operations), _by_call(plan.operations), strict=True):
        assert (set(ours.arms), set(ours.pipes)) == (set(theirs.arms), set(theirs.pipes))
        assert ours.tanks == pytest.approx(theirs.tanks, abs=1e-3)
        assert ours.start_h == pytest.approx(theirs.start_h, abs=1e-5)
    for ours, theirs in zip(_by_call(found.calls), _by_call(plan.calls), strict=True):
        assert (ours.moor_h, ours.sail_h) == pytest.approx((theirs.moor_h, theirs.sail_h), abs=1e-5)


def _by_call(items):
    return sorted(items, key=lambda item: (item.vessel, item.arrival_h))
