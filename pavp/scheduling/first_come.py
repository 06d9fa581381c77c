"""First come, first served: the yardstick for a recommended plan, and where the default solver starts."""

from collections.abc import Sequence
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

from pavp.jit import NONE, Record, Records
from pavp.model import Case
from pavp.scheduling.backlog import Backlog, Choice
from pavp.scheduling.offers import Offers
from pavp.scheduling.queueing import begin, end_turn, next_leg, note_trial, occupant
from pavp.scheduling.schedule import Schedule
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.serving import ONE_CALL

FIRST_COME_RULE = (
    "Vessels are served in order of arrival, but one whose cargo or room comes with a later vessel waits for "
    "that one. Each takes the berth, arms and tanks with which it leaves soonest, to within six minutes, and "
    "of those the cheapest; its tanks are the nearest with room or cargo, or those with most."
)


@lru_cache(maxsize=1)  # the default solver starts from it, and the summary compares with it
def first_come_schedule(case: Case) -> Schedule:
    """The schedule that the rule gives. It may break rules."""
    return _in_order_of_arrival(Backlog(case), is_hurried=True)


def cheapest_first_schedule(backlog: Backlog) -> Schedule:
    """The same order, but each call takes one arm and its cheapest tanks, however long it has to wait."""
    return _in_order_of_arrival(backlog, is_hurried=False)


def _in_order_of_arrival(backlog: Backlog, is_hurried: bool) -> Schedule:
    scheduler = Scheduler(backlog)
    offers = Offers(scheduler, is_hurried)
    timetable = scheduler.timetable
    (queue,), legs = map(_as_objects, scheduler.queue)

    begin(queue, legs)
    while (turn := next_leg(queue, legs)) != NONE:
        leg = legs[turn]
        operations = range(leg.first, leg.last + 1)
        candidates: list[list[Choice]] = []
        for berth in _berths_to_try(backlog, queue, legs, turn):
            accesses = [backlog.access[backlog.place_of[number]][berth] for number in operations]
            candidates += offers.at_berth(berth, operations, accesses)
        choices, picks = scheduler.encode(candidates)
        best = offers.best(scheduler.score(operations, choices, picks, ONE_CALL))
        scheduler.add(operations, choices[best], picks[best], ONE_CALL)
        note_trial(leg, timetable.operations, timetable.choices)
        if end_turn(queue, legs, turn, occupant(queue, legs, turn, leg.berth)):
            continue
        scheduler.take_back(len(operations))
        if queue.withdrawn != NONE:
            withdrawn = legs[queue.withdrawn]
            scheduler.take_back(withdrawn.last - withdrawn.first + 1)
    return scheduler.schedule()


def _as_objects(rows: Records) -> Any:
    """Plain objects are much quicker to read in Python than NumPy's records."""
    return [SimpleNamespace(**dict(zip(rows.dtype.names, row, strict=True))) for row in rows.tolist()]


def _berths_to_try(backlog: Backlog, queue: Record, legs: Records, turn: int) -> Sequence[str]:
    """The berth that the leg's call has. Or else those at which no other call lies, if there are any."""
    leg = legs[turn]
    if leg.has_berth:
        return [backlog.assets[leg.berth]]
    berths = backlog.call_of[leg.first].berths
    free = [berth for berth in berths if occupant(queue, legs, turn, backlog.asset_number[berth]) == NONE]
    return free or berths
