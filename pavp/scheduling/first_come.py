"""First come, first served: the yardstick for a recommended plan, and where the default solver starts."""

from functools import lru_cache
from types import SimpleNamespace

from pavp.jit import NONE
from pavp.model import Case
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.offers import Offers
from pavp.scheduling.queueing import SERVED, WAITING, end_turn, next_call
from pavp.scheduling.schedule import Schedule
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.serving import ONE_CALL, SHORT_CARGOES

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
    rows = scheduler.timetable.calls
    # Plain objects are much quicker to read in Python than NumPy's records.
    calls = [SimpleNamespace(**dict(zip(rows.dtype.names, row, strict=True))) for row in rows.tolist()]
    for call, queued in zip(calls, backlog.all_calls, strict=True):
        call.turn = WAITING if queued.parcels else SERVED

    while (turn := next_call(calls, 0)) != NONE:
        queued = backlog.all_calls[turn]
        operations = queued.operations[-len(queued.parcels) :]
        candidates = []
        for berth in queued.berths:
            accesses = [backlog.access[parcel][berth] for parcel in queued.parcels]
            candidates += offers.at_berth(berth, operations, accesses)
        choices, picks = scheduler.encode(candidates)
        scores = scheduler.score(operations, choices, picks, ONE_CALL)
        best = offers.best(scores)
        if end_turn(calls, 0, turn, int(scores[best, SHORT_CARGOES])):
            scheduler.add(operations, choices[best], picks[best], ONE_CALL)
    return scheduler.schedule()
