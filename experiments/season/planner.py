"""A planner's loop: hear the news, plan again, and follow the plan until there is a reason for another."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from random import Random

import pavp
from experiments.season.announcements import ARRIVED, CANCELLED, EXPECTED, HOUR, News
from experiments.season.logbook import Logbook, stays
from pavp.model import Case, Parcel, Plan, Terminal

MORNING = time(8)
OVERDUE_COMES_IN = timedelta(hours=6)
# After the last news, expected ships are awaited only this long, or a berth might be kept free for ever.
PATIENCE = timedelta(days=7)


@dataclass(frozen=True)
class Settings:
    """How each plan is searched for. `evaluations` is the budget of one search."""

    seed: int = 1
    evaluations: int = 100_000
    change_usd: float = 5000.0


def replay(terminal: Terminal, announcements: Sequence[News], settings: Settings) -> Logbook:
    """Live through a season, until every ship that came is served.

    Args:
        terminal: The terminal as it is when the first news comes.
        announcements: The news, in the order in which it was known.
        settings: The seed, the budget and the price of a change.

    Returns:
        What was done, and each morning's plan.

    Raises:
        NoFeasiblePlanError: If a ship that came can never be served.
    """
    unheard = deque(announcements)
    planner = Planner(terminal, announcements[0], settings)
    end_of_patience = announcements[-1].known + PATIENCE
    while True:
        while unheard and unheard[0].known <= planner.now:
            planner.hear(unheard.popleft())
        if planner.now >= end_of_patience:
            planner.forget_expected_calls()
        if not unheard and not planner.has_ships_in_port():
            return planner.logbook

        planner.plan_again()
        if planner.now >= end_of_patience and planner.plan is None:
            raise pavp.NoFeasiblePlanError(*planner.misfits)
        if planner.now.time() == MORNING:
            planner.logbook.note_morning(planner.now, planner.plan)

        moments = [_next_morning(planner.now), *planner.moorings_of_expected_calls()]
        if unheard:
            moments.append(unheard[0].known)
        planner.work_until(min(moments))


def _next_morning(now: datetime) -> datetime:
    morning = datetime.combine(now.date(), MORNING)
    if morning <= now:
        morning += timedelta(days=1)
    return morning


class Planner:
    """Knows the terminal as it is `now`, and the news so far. Hour 0 of its case and its plan is `now`."""

    def __init__(self, terminal: Terminal, first: News, settings: Settings) -> None:
        self.now = first.known
        self.plan: Plan | None = None  # None while there is no ship that can be served
        self.misfits: tuple[str, ...] = ()  # why not
        self.logbook = Logbook()
        self._case = Case(terminal, (first.parcel_from(self.now),), hour_zero=self.now)
        self._unmoored: dict[str, News] = {}  # the latest news of each call that is still to moor
        self._settings = settings
        self._seeds = Random(settings.seed)

    def hear(self, news: News) -> None:
        """Let this news replace what was known of its call."""
        if news.call in self.logbook.visits:
            self._correct_moored_call(news)
        elif news.status == CANCELLED:
            self._unmoored.pop(news.call, None)
        else:
            self._unmoored[news.call] = news

    def forget_expected_calls(self) -> None:
        """Plan no longer for the ships that have not come."""
        self._unmoored = {call: news for call, news in self._unmoored.items() if news.status == ARRIVED}

    def has_ships_in_port(self) -> bool:
        """Whether a ship is at anchor, or at a berth with cargo left to pump."""
        return bool(self._alongside()) or any(news.status == ARRIVED for news in self._unmoored.values())

    def plan_again(self) -> None:
        """Plan for the least total, changing little. A call that does not fit waits for a later plan."""
        previous = self.plan
        self.plan = None
        line_up = (*self._alongside(), *map(self._as_planned_for, self._unmoored.values()))
        if not line_up:
            return
        case = replace(self._case, parcels=line_up)
        try:
            solution = pavp.solve(
                case,
                objective="total",
                previous=previous,
                change_usd=self._settings.change_usd if previous else None,
                partial=True,
                evaluations=self._settings.evaluations,
                seed=self._seeds.randrange(2**31),
            )
        except (pavp.InputError, pavp.NoFeasiblePlanError) as error:  # not even one call fits
            if self._alongside():
                raise
            self.misfits = error.args
            return
        self._case = solution.case
        self.plan = solution.plan(1)
        self.logbook.plans_made += 1
        self.logbook.evaluations += solution.run.evaluations

    def moorings_of_expected_calls(self) -> Iterator[datetime]:
        """The moments at which the plan fails, unless a ship has arrived by then."""
        for stay in stays(self.plan):
            news = self._unmoored.get(stay.vessel)
            if news and news.status == EXPECTED:
                yield self.now + stay.moor_h * HOUR

    def work_until(self, moment: datetime) -> None:
        """Let everything go as planned."""
        hours = (moment - self.now) / HOUR
        self._case = pavp.advance(self._case, self.plan, hours)
        if self.plan:
            still_to_moor = {parcel.vessel for parcel in self._case.parcels if not parcel.alongside_berth}
            for stay in stays(self.plan):
                if stay.vessel in self._unmoored and stay.vessel not in still_to_moor:
                    self.logbook.note_mooring(self._unmoored.pop(stay.vessel), self.now + stay.moor_h * HOUR)
            self.logbook.note_work(self.now, self.plan, hours)
        self.now = moment

    def _alongside(self) -> list[Parcel]:
        return [parcel for parcel in self._case.parcels if parcel.alongside_berth]

    def _as_planned_for(self, news: News) -> Parcel:
        if news.status == EXPECTED and news.arrival <= self.now:
            news = replace(news, arrival=self.now + OVERDUE_COMES_IN)
        return news.parcel_from(self.now)

    def _correct_moored_call(self, news: News) -> None:
        """Take a new quantity if it is not too late, and a new arrival if it is before the mooring."""
        visit = self.logbook.visits[news.call]
        taken = visit.news
        if news.status == ARRIVED:
            if news.arrival <= visit.moor:
                taken = replace(taken, arrival=news.arrival)
            if self._pump_more(news.call, news.parcel.volume_m3 - taken.parcel.volume_m3):
                taken = replace(taken, parcel=replace(taken.parcel, volume_m3=news.parcel.volume_m3))
        visit.news = taken
        if replace(news, known=taken.known) != taken:
            self.logbook.remarks.append(
                f"{news.parcel.label}: the call has already moored, and some of this news comes too late."
            )

    def _pump_more(self, call: str, extra_m3: float) -> bool:
        """Change what a ship alongside has left. Returns False if it has finished, or has pumped too much."""
        parcels = list(self._case.parcels)
        for row, parcel in enumerate(parcels):
            if parcel.vessel == call and parcel.volume_m3 + extra_m3 > 0:
                parcels[row] = replace(parcel, volume_m3=parcel.volume_m3 + extra_m3)
                self._case = replace(self._case, parcels=tuple(parcels))
                return True
        return False
