"""A few sensible sets of arms and tanks for a call, given what is placed before it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import islice, product
from math import inf

import numpy as np

from pavp.jit import Floats
from pavp.model import Parcel
from pavp.model.pricing import preparation_h
from pavp.routing.service import Access, recovers
from pavp.scheduling import serving
from pavp.scheduling.backlog import Choice
from pavp.scheduling.closures import outage_spans
from pavp.scheduling.scheduler import Scheduler

_TIE_H = 0.1  # offers with which a call leaves within this of each other are equally quick
_MOST_COMBINATIONS = 64  # of groups of arms, over a call's parcels


class _Ranking(Enum):
    """Ways to rank tanks. The last two wait for a tank to drain or fill rather than go further."""

    NEAREST_FREE = auto()
    ROOMIEST = auto()
    NEAREST = auto()
    NEAREST_THAT_SUFFICES = auto()


class Offers:
    """Makes offers for the next call in a scheduler. If `is_hurried` they aim at time, and else at cost."""

    def __init__(self, scheduler: Scheduler, is_hurried: bool) -> None:
        self._scheduler = scheduler
        self._backlog = scheduler.backlog
        self._is_hurried = is_hurried
        self._rankings = (_Ranking.NEAREST, _Ranking.NEAREST_THAT_SUFFICES)
        if is_hurried:
            self._rankings = (_Ranking.NEAREST_FREE, _Ranking.ROOMIEST)
        self._efforts: dict[tuple[str, str, str], float] = {}
        self._levels_m3: list[float] = []  # by tank, when the call in hand can come to the berth in hand
        self._is_held: list[bool] = []

    def at_berth(
        self, berth: str, numbers: Sequence[int], accesses: Sequence[Access]
    ) -> Iterator[list[Choice]]:
        """Offers for these operations of one call. `accesses` are the arms and tanks that each may use."""
        backlog = self._backlog
        timetable = self._scheduler.timetable
        call = timetable.calls[timetable.operations["call"][numbers[0]]]
        parcels = [backlog.all_parcels[number] for number in numbers]
        hour = max(call["earliest_moor_h"], backlog.case.now_h, self._scheduler.frees_berth_h(berth))
        hour = max(hour, timetable.operations["earliest_start_h"][numbers[0]])
        levels_m3, is_held = self._scheduler.survey(hour)
        self._levels_m3 = levels_m3.tolist()
        self._is_held = is_held.tolist()

        slowest_h = sum(
            preparation_h(backlog.parameters, parcel)
            + parcel.volume_m3 / (parcel.pump_efficiency * parcel.pump_m3h)
            for parcel in parcels
        )
        groups = [self._arm_groups(access, hour, hour + slowest_h) for access in accesses]
        combinations = islice(product(*groups), _MOST_COMBINATIONS)
        for combination, ranking in product(combinations, self._rankings):
            widest = []
            promised: set[str] = set()
            for parcel, access, group in zip(parcels, accesses, combination, strict=True):
                widest.append(self._widest(parcel, access, group, ranking, promised))
                promised.update(widest[-1].tanks)
            most_arms = 1
            if self._is_hurried:
                most_arms = min(backlog.max_arms, max(len(choice.arms) for choice in widest))
            for count in range(1, most_arms + 1):
                yield [
                    Choice(parcel.fixed_arms or arms[:count], tanks)
                    for parcel, (arms, tanks) in zip(parcels, widest, strict=True)
                ]
                if call["parallel"] > 1 and len(parcels) > 1:
                    yield list(_side_by_side(parcels, widest, count))

    def best(self, scores: Floats) -> int:
        """The row of the best offer: it breaks rules least, leaves soonest if hurried, and costs least."""
        unrouted = scores[:, serving.UNROUTED]
        gone_h = scores[:, serving.GONE_H]
        excess_h = np.zeros(len(scores))
        if self._is_hurried:
            excess_h = scores[:, serving.LATE_H] + scores[:, serving.OVERWAIT_H]
        excess_h = excess_h + scores[:, serving.UNPLACED_H] + scores[:, serving.CLOSED_H] + unrouted
        first = np.lexsort((gone_h, excess_h, unrouted))[0]  # having no route is worse than any delay
        is_tied = (unrouted == unrouted[first]) & (excess_h == excess_h[first])
        if self._is_hurried:
            is_tied &= gone_h <= gone_h[first] + _TIE_H
        return int(np.argmin(np.where(is_tied, scores[:, serving.COST_USD], inf)))

    def _arm_groups(self, access: Access, from_h: float, to_h: float) -> list[list[str]]:
        """Arms that reach the same tanks and are out alike in these hours, those that reach most first."""
        terminal = self._backlog.terminal
        groups = defaultdict(list)
        for arm, tanks in access.items():
            outages = []
            if arm in terminal.outages_of:
                outages = [
                    (out_h, back_h)
                    for out_h, back_h in outage_spans(terminal, arm, to_h)
                    if back_h == inf or (out_h < to_h and from_h < back_h)
                ]
            groups[tanks, tuple(outages)].append(arm)
        return sorted(groups.values(), key=lambda group: -len(access[group[0]]))

    def _widest(
        self, parcel: Parcel, access: Access, group: list[str], ranking: _Ranking, promised: set[str]
    ) -> Choice:
        """Tanks for the group's first arm, and every arm that reaches them, those of the group first.

        Tanks `promised` to the call's other parcels go last.
        """
        first_arm = group[0]
        offered_m3 = {tank: self._offered_m3(parcel, tank) for tank in access[first_arm]}

        def rank(tank: str) -> tuple[bool, bool, float, str]:
            is_last_resort = offered_m3[tank] <= 0
            if self._is_hurried:
                is_last_resort |= self._is_held[self._backlog.asset_number[tank]]
            if ranking is _Ranking.NEAREST_THAT_SUFFICES:
                is_last_resort |= offered_m3[tank] < parcel.volume_m3
            if ranking is _Ranking.ROOMIEST:
                return is_last_resort, tank in promised, -offered_m3[tank], tank
            return is_last_resort, tank in promised, self._effort(parcel, first_arm, tank), tank

        tanks = []
        short_m3 = parcel.volume_m3
        for tank in sorted(offered_m3, key=rank)[: self._backlog.max_tanks]:
            tanks.append(tank)
            if tank not in promised:
                short_m3 -= offered_m3[tank]
            if short_m3 <= 0:
                break
        arms = sorted(
            (arm for arm in access if access[arm].issuperset(tanks)),
            key=lambda arm: (arm not in group, self._effort(parcel, arm, tanks[0])),
        )
        return Choice(tuple(arms), tuple(tanks))

    def _offered_m3(self, parcel: Parcel, name: str) -> float:
        """The cargo or the room in a tank: now, or with no hurry, once its own flow has done all it can."""
        tank = self._backlog.terminal.tank_named[name]
        level_m3 = self._levels_m3[self._backlog.asset_number[name]]
        if not self._is_hurried and recovers(tank, parcel.is_load):
            return tank.capacity_m3
        if parcel.is_load:
            return level_m3
        return tank.capacity_m3 - level_m3

    def _effort(self, parcel: Parcel, arm: str, tank: str) -> float:
        key = parcel.direction, arm, tank
        if key not in self._efforts:
            heap = self._backlog.service.heap(parcel)
            self._efforts[key] = heap.effort(heap.paths[arm, tank][0])
        return self._efforts[key]


def _side_by_side(parcels: Sequence[Parcel], widest: list[Choice], count: int) -> Iterator[Choice]:
    """Up to `count` arms for each parcel, other than those of the parcel before if it has any."""
    taken: tuple[str, ...] = ()
    for parcel, (arms, tanks) in zip(parcels, widest, strict=True):
        others = tuple(arm for arm in arms if arm not in taken)
        taken = parcel.fixed_arms or (others or arms)[:count]
        yield Choice(taken, tanks)
