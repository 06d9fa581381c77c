"""First come, first served: the yardstick for a recommended plan, and where the default solver starts."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, product
from math import inf
from types import SimpleNamespace

import numpy as np

from pavp.jit import NONE, Floats
from pavp.model import Case, Parcel
from pavp.routing.service import Access, recovers
from pavp.scheduling.backlog import Backlog, Choice, QueuedCall
from pavp.scheduling.closures import outage_spans
from pavp.scheduling.queueing import SERVED, WAITING, next_call, settle_turn
from pavp.scheduling.schedule import Schedule
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.serving import ONE_CALL

FIRST_COME_RULE = (
    "Vessels are served in order of arrival, but one whose cargo or room comes with a later vessel waits for "
    "that one. Each takes the berth, arms and tanks with which it leaves soonest, to within six minutes, and "
    "of those the cheapest; its tanks are the nearest with room or cargo, or those with most."
)
_TIE_H = 0.1
_MOST_COMBINATIONS = 64  # of groups of arms, over a call's parcels

# Ways to rank tanks. The last two wait for a tank to recover rather than go further.
_NEAREST_FREE, _ROOMIEST, _NEAREST, _NEAREST_WHOLE = range(4)


@lru_cache(maxsize=1)  # the default solver starts from it, and the summary compares with it
def first_come_schedule(case: Case) -> Schedule:
    """The schedule that the rule gives. It may break rules."""
    return _Dispatcher(Backlog(case), is_hurried=True).run()


def cheapest_first_schedule(backlog: Backlog) -> Schedule:
    """The same order, but each call takes one arm and its cheapest tanks, however long it has to wait."""
    return _Dispatcher(backlog, is_hurried=False).run()


class _Dispatcher:
    def __init__(self, backlog: Backlog, is_hurried: bool) -> None:
        self.backlog, self.is_hurried, self.scheduler = backlog, is_hurried, Scheduler(backlog)
        self._efforts: dict[tuple[str, str, str], float] = {}
        self._levels_m3: list[float] = []
        self._is_held: list[bool] = []

    def run(self) -> Schedule:
        scheduler, rows = self.scheduler, self.scheduler.timetable.calls
        calls = [SimpleNamespace(**dict(zip(rows.dtype.names, row, strict=True))) for row in rows.tolist()]
        for call, queued in zip(calls, self.backlog.all_calls, strict=True):
            call.turn = WAITING if queued.parcels else SERVED
        while (turn := next_call(calls, 0)) != NONE:
            queued = self.backlog.all_calls[turn]
            operations = queued.operations[-len(queued.parcels) :]
            choices, picks = scheduler.encode(list(self._offers(queued, calls[turn].earliest_moor_h)))
            scores = scheduler.score(operations, choices, picks, ONE_CALL)
            best = self._best(scores)
            if settle_turn(calls, 0, turn, int(scores[best, -1])):
                scheduler.add(operations, choices[best], picks[best], ONE_CALL)
        return scheduler.schedule()

    def _best(self, scores: Floats) -> int:
        cost_usd, _, late_h, overwait_h, unplaced_h, closed_h, unrouted, gone_h, _ = scores.T
        excess_h = (late_h + overwait_h) * self.is_hurried + unplaced_h + closed_h + unrouted
        first = np.lexsort((gone_h, excess_h, unrouted))[0]  # having no route is worse than any delay
        is_tied = (unrouted == unrouted[first]) & (excess_h == excess_h[first])
        if self.is_hurried:
            is_tied &= gone_h <= gone_h[first] + _TIE_H
        return int(np.argmin(np.where(is_tied, cost_usd, inf)))

    def _offers(self, call: QueuedCall, earliest_h: float) -> Iterator[list[Choice]]:
        backlog = self.backlog
        parcels = [backlog.parcels[parcel] for parcel in call.parcels]
        slowest_h = sum(
            backlog.parameters.preparation_h + parcel.volume_m3 / (parcel.pump_efficiency * parcel.pump_m3h)
            for parcel in parcels
        )
        rankings = (_NEAREST_FREE, _ROOMIEST) if self.is_hurried else (_NEAREST, _NEAREST_WHOLE)
        for berth in call.berths:
            hour = max(earliest_h, backlog.case.now_h, self.scheduler.frees_berth_h(berth))
            self._levels_m3, self._is_held = (each.tolist() for each in self.scheduler.survey(hour))
            accesses = [backlog.access[parcel][berth] for parcel in call.parcels]
            groups = [self._arm_groups(access, hour, hour + slowest_h) for access in accesses]
            for leads, ranking in product(islice(product(*groups), _MOST_COMBINATIONS), rankings):
                widest, promised = [], set[str]()
                for parcel, access, group in zip(parcels, accesses, leads, strict=True):
                    widest.append(self._widest(parcel, access, group, ranking, promised))
                    promised.update(widest[-1].tanks)
                most = max(len(choice.arms) for choice in widest) if self.is_hurried else 1
                for count in range(1, min(most, backlog.max_arms) + 1):
                    yield [Choice(arms[:count], tanks) for arms, tanks in widest]
                    if call.call.parallel > 1 and len(parcels) > 1:
                        yield list(_side_by_side(widest, count))

    def _arm_groups(self, access: Access, from_h: float, to_h: float) -> list[list[str]]:
        """Arms that reach the same tanks and are out alike in these hours, those that reach most first."""
        terminal, groups = self.backlog.terminal, defaultdict(list)
        for arm, tanks in access.items():
            spans = outage_spans(terminal, arm, to_h) if arm in terminal.outages_of else ()
            groups[
                tanks, *(span for span in spans if span[1] == inf or (span[0] < to_h and from_h < span[1]))
            ].append(arm)
        return sorted(groups.values(), key=lambda group: -len(access[group[0]]))

    def _widest(
        self, parcel: Parcel, access: Access, group: list[str], ranking: int, promised: set[str]
    ) -> Choice:
        """Tanks for the group's first arm, and every arm that reaches them, those of the group first.

        Tanks `promised` to the call's other parcels go last.
        """
        backlog, lead, keys, offered_m3 = self.backlog, group[0], [], {}
        for name in access[lead]:
            tank, number = backlog.terminal.tank_named[name], backlog.asset_number[name]
            m3 = self._levels_m3[number] if parcel.is_load else tank.capacity_m3 - self._levels_m3[number]
            offered_m3[name] = m3 = (
                tank.capacity_m3 if not self.is_hurried and recovers(tank, parcel.is_load) else m3
            )
            is_last = m3 <= 0 or (
                self._is_held[number]
                if self.is_hurried
                else ranking == _NEAREST_WHOLE and m3 < parcel.volume_m3
            )
            keys.append(
                (
                    is_last,
                    name in promised,
                    -m3 if ranking == _ROOMIEST else self._effort(parcel, lead, name),
                    name,
                )
            )
        tanks, short_m3 = list[str](), parcel.volume_m3
        for *_, name in sorted(keys)[: backlog.max_tanks]:
            if short_m3 > 0:
                tanks.append(name)
                short_m3 -= 0.0 if name in promised else offered_m3[name]
        arms = sorted(
            (arm for arm in access if access[arm].issuperset(tanks)),
            key=lambda arm: (arm not in group, self._effort(parcel, arm, tanks[0])),
        )
        return Choice(tuple(arms), tuple(tanks))

    def _effort(self, parcel: Parcel, arm: str, tank: str) -> float:
        key = parcel.direction, arm, tank
        if key not in self._efforts:
            heap = self.backlog.service.heap(parcel)
            self._efforts[key] = heap.effort(heap.paths[arm, tank][0])
        return self._efforts[key]


def _side_by_side(widest: list[Choice], count: int) -> Iterator[Choice]:
    """Up to `count` arms for each parcel, other than those of the parcel before if it has any."""
    taken: tuple[str, ...] = ()
    for arms, tanks in widest:
        taken = tuple(arm for arm in arms if arm not in taken)[:count] or arms[:count]
        yield Choice(taken, tanks)
