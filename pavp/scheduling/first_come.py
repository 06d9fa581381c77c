"""First come, first served: the yardstick for a recommended plan."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, product

from pavp.model import Case
from pavp.routing.heap_router import HeapRouter
from pavp.routing.service import Access
from pavp.scheduling.backlog import Backlog, PendingCall
from pavp.scheduling.decoder import Timetable
from pavp.scheduling.schedule import Choice, Placement, Schedule

FIRST_COME_RULE = (
    "Vessels are served in order of arrival. Each takes the berth, arms and tanks with which it leaves "
    "soonest, to within six minutes, and of those the cheapest; its tanks are the nearest with room, "
    "or the emptiest."
)
_TIE_H = 0.1
_MOST_COMBINATIONS = 64  # of groups of arms, over a call's parcels


@lru_cache(maxsize=1)  # the default solver starts from it, and the summary compares with it
def first_come_schedule(case: Case) -> Schedule:
    """The schedule that the rule gives. It may break rules."""
    backlog = Backlog(case)
    timetable = Timetable(backlog, HeapRouter(backlog.heap))
    for call in backlog.calls:
        offers = [timetable.try_call(call, choices) for choices in _offers(backlog, timetable, call)]
        least_excess, soonest_h = min((_excess(offer), offer[-1].end_h) for offer in offers)
        soonest = [
            offer
            for offer in offers
            if offer[-1].end_h <= soonest_h + _TIE_H and _excess(offer) == least_excess
        ]
        timetable.commit(call, min(soonest, key=lambda offer: sum(each.cost_usd for each in offer)))
    return timetable.schedule()


def _excess(placements: list[Placement]) -> tuple[float, float]:
    """Having no route is worse than any delay."""
    return (
        sum(placement.violations.unrouted for placement in placements),
        sum(sum(placement.violations) for placement in placements),
    )


def _offers(backlog: Backlog, timetable: Timetable, call: PendingCall) -> Iterator[list[Choice]]:
    slowest_h = sum(
        backlog.parameters.preparation_h + parcel.volume_m3 / (parcel.pump_efficiency * parcel.pump_m3h)
        for parcel in map(backlog.parcels.__getitem__, call.parcels)
    )
    for berth in call.berths:
        hour = timetable.earliest_h(call, berth)
        span_h = hour, hour + slowest_h
        groups = [_arm_groups(backlog, backlog.access[parcel][berth], *span_h) for parcel in call.parcels]
        for leads, nearest_first in product(islice(product(*groups), _MOST_COMBINATIONS), (True, False)):
            by_parcel, promised = [], set[str]()
            for parcel, group in zip(call.parcels, leads, strict=True):
                by_parcel.append(
                    _parcel_offers(backlog, timetable, hour, parcel, group, nearest_first, promised)
                )
                promised.update(by_parcel[-1][0].tanks)
            for extra_arms in range(max(map(len, by_parcel))):
                yield [offers[min(extra_arms, len(offers) - 1)] for offers in by_parcel]


def _arm_groups(backlog: Backlog, access: Access, from_h: float, to_h: float) -> list[list[str]]:
    """Arms that reach the same tanks and are out alike in these hours, those that reach most first."""
    groups = defaultdict(list)
    for arm, tanks in access.items():
        out = [window for window in backlog.windows.get(arm, ()) if window[0] < to_h and from_h < window[1]]
        groups[tanks, backlog.closes_h.get(arm), *out].append(arm)
    return sorted(groups.values(), key=lambda group: -len(access[group[0]]))


def _parcel_offers(
    backlog: Backlog,
    timetable: Timetable,
    hour: float,
    parcel: int,
    group: list[str],
    nearest_first: bool,
    promised: set[str],
) -> list[Choice]:
    """One set of tanks with one arm of the group, with two, and so on, then with other arms as well.

    Tanks `promised` to the call's other parcels go last.
    """
    lead, heap = group[0], backlog.heap
    access = backlog.access[parcel][backlog.network.berth_of[lead]]
    room_m3 = {
        t: timetable.stocks[t].tank.capacity_m3 - timetable.stocks[t].level_at(hour) for t in access[lead]
    }

    def preference(tank: str) -> tuple[bool, bool, float, str]:
        rank = heap.effort(heap.paths[lead, tank][0]) if nearest_first else -room_m3[tank]
        return timetable.is_held(tank, hour) or room_m3[tank] <= 0, tank in promised, rank, tank

    tanks, short_m3 = list[str](), backlog.parcels[parcel].volume_m3
    for tank in sorted(room_m3, key=preference)[: backlog.max_tanks]:
        if short_m3 > 0:
            tanks.append(tank)
            short_m3 -= 0.0 if tank in promised else room_m3[tank]
    arms = sorted(
        (arm for arm in access if access[arm].issuperset(tanks)),
        key=lambda arm: (arm not in group, heap.effort(heap.paths[arm, tanks[0]][0])),
    )
    return [
        Choice(tuple(arms[:count]), tuple(tanks)) for count in range(1, min(len(arms), backlog.max_arms) + 1)
    ]
