"""Where a round's walks are aimed: each one's price of time, its start, and how hot it runs."""

from dataclasses import replace
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from pavp.anneal.cooling import WalkSettings
from pavp.anneal.rounds import Rounds
from pavp.anneal.settings import Settings
from pavp.scheduling.schedule import Schedule


class Pace(NamedTuple):
    """How a round is spent. A heat is a temperature, as a share of what a typical move changes."""

    walks: int
    round_share: float  # of the budget, at most
    least_heat: float  # a walk starts between this and the next
    most_heat: float
    last_heat: float


SWEEPING = Pace(walks=8, round_share=0.015, least_heat=0.01, most_heat=0.2, last_heat=0.008)
# In a long line-up, a short walk cannot cool all that it has heated.
LONG_SWEEPING = Pace(walks=8, round_share=0.1, least_heat=0.03, most_heat=0.4, last_heat=0.004)
# Where no move changes the cost, one price is enough. A few long walks beat many short ones.
ONE_PRICE = Pace(walks=2, round_share=0.5, least_heat=0.06, most_heat=0.1, last_heat=0.015)

_LONG_PARCELS = 100
_GUESSED_CHANGE = 0.1  # what a move changes, as a share of an operation's cost, until that is measured
_FINEST_CHANGE = 0.1  # the smallest change that a walk cools down for, as a share of a typical one
_QUEUE_WEIGHT = 4.0  # on the mean wait, in the heat at which a walk starts
_GAIN_WEIGHT = 2.0  # on the length of the queue, in what an hour gained at its head may be worth
_PENALTY_RANGE = 1e4  # the highest price of a broken rule, over the lowest

_GUESSED_PRICE_FACTOR = 100  # either way from the typical price of time, until the front has two ends
_BELOW_CHEAPEST = 2  # prices of time go this many times below the front's lowest
_ABOVE_FASTEST = 4  # and this many times above its highest
_GOLDEN_SHARE = (sqrt(5) - 1) / 2
_FIRST_ROUND_INTO_GAPS = 2
_KINK = 2.0  # for a walk into a gap: how much dearer time is beyond its limit, and cheaper within it
_HEAT_AROUND = 0.5  # times the usual, for a walk around one plan


class Aim:
    """Scales walks to a case, from a first schedule of it and the front so far."""

    def __init__(self, first: Schedule, rounds: Rounds, settings: Settings) -> None:
        calls = rounds.scheduler.timetable.calls
        self.backlog = first.backlog
        self.front = rounds.front
        self.settings = settings
        self.rng = np.random.default_rng(rounds.request.seed)
        placed = first.operations[first.backlog.operations]
        # What a move typically changes. The first round measures the cost.
        self.typical_h = float(placed["duration_h"].mean())
        self.typical_usd = _GUESSED_CHANGE * float(placed["cost_usd"].mean())
        self.delay_per_h = float((calls["per_hour"] + calls["per_any_hour"]).mean())

    @property
    def pace(self) -> Pace:
        """The pace that suits what is searched for."""
        if self.typical_usd == 0:
            return ONE_PRICE
        if len(self.backlog.parcels) >= _LONG_PARCELS:
            return LONG_SWEEPING
        return SWEEPING

    @property
    def typical_usd_per_h(self) -> float:
        """The price of an hour at which a typical move changes cost and time alike."""
        return (self.typical_usd or 1.0) / self.typical_h

    def move_usd(self, usd_per_delay: float) -> float:
        """What a typical move changes, in cost and time together."""
        return self.typical_usd + usd_per_delay * self.delay_per_h * self.typical_h

    def walks(self, round_number: int, lengths: list[int]) -> list[WalkSettings]:
        """A walk for each length in evaluations."""
        has_gaps = round_number >= _FIRST_ROUND_INTO_GAPS and len(self.front.points) > 1
        walks = []
        for price, length in zip(self._prices(round_number, len(lengths)), lengths, strict=True):
            if has_gaps and self.rng.random() < self.settings.gap_share:
                walks.append(self._into_gap(length))
            else:
                walks.append(self.at_price(price, length))
        return walks

    def _prices(self, round_number: int, count: int) -> list[float]:
        """Prices of an hour, evenly spread on a log scale to a little beyond the front's ends.

        Each round's fall between those of the rounds before.
        """
        typical = self.typical_usd_per_h
        guess = (typical / _GUESSED_PRICE_FACTOR, typical * _GUESSED_PRICE_FACTOR)
        lowest, highest = self.front.price_range() or guess
        offset = (0.5 + round_number * _GOLDEN_SHARE) % 1
        shares = (np.arange(count) + offset) / count
        span = _BELOW_CHEAPEST * _ABOVE_FASTEST * highest / lowest
        return (lowest / _BELOW_CHEAPEST * span**shares).tolist()

    def _into_gap(self, evaluations: int) -> WalkSettings:
        """A walk for the plans above the front's convex hull, which no single price makes best."""
        front = self.front
        gaps = front.gaps()
        row = int(self.rng.choice(len(gaps), p=gaps / gaps.sum()))
        middle_h = float(front.points[row : row + 2, 1].mean())
        walk = self._held_at(front.slope_around(row), middle_h, evaluations)
        either_side = row + int(self.rng.integers(2))
        return replace(walk, start=front.genomes[either_side])

    def around(self, row: int, evaluations: int) -> WalkSettings:
        """A cool walk that stays near one plan of the front, and so tries its neighbours."""
        front = self.front
        price = front.slope_around(min(row, len(front.points) - 2))
        walk = self._held_at(price, float(front.points[row, 1]), evaluations)
        return replace(
            walk, start=front.genomes[row], first_temperature_usd=_HEAT_AROUND * walk.first_temperature_usd
        )

    def _held_at(self, price: float, delay_limit: float, evaluations: int) -> WalkSettings:
        """A walk whose time is cheaper than the price up to a limit, and dearer beyond it."""
        return replace(
            self.at_price(price, evaluations),
            usd_per_delay=price / _KINK,
            usd_per_overrun=price * (_KINK - 1 / _KINK),
            delay_limit=delay_limit,
        )

    def at_price(self, usd_per_delay: float, evaluations: int) -> WalkSettings:
        """A walk from the plan that is best at a price of time."""
        pace = self.pace
        usd_per_h = usd_per_delay * self.delay_per_h
        time_usd = usd_per_h * self.typical_h
        move_usd = self.move_usd(usd_per_delay)
        # Cool until the smaller of the two objectives counts too.
        finest_usd = max(min(self.typical_usd or inf, time_usd), _FINEST_CHANGE * move_usd)
        # A move shifts the whole queue behind it, so long queues need more heat to loosen.
        stay_h = self.front.delay_at(usd_per_delay) / self.delay_per_h / len(self.backlog.all_calls)
        wait_h = max(0.0, stay_h - self.typical_h)
        heat = pace.least_heat * (pace.most_heat / pace.least_heat) ** self.rng.random()
        first_temperature_usd = heat * (move_usd + _QUEUE_WEIGHT * usd_per_h * wait_h)
        usd_per_excess_h = move_usd / self.typical_h
        return WalkSettings(
            seed=int(self.rng.integers(2**63)),
            start=self.front.best_at(usd_per_delay),
            movers=self.backlog.operations,
            usd_per_delay=usd_per_delay,
            usd_per_h=usd_per_h,
            delay_per_gain_h=self.delay_per_h * _GAIN_WEIGHT * (1 + wait_h / self.typical_h),
            least_usd_per_excess_h=usd_per_excess_h,
            most_usd_per_excess_h=_PENALTY_RANGE * usd_per_excess_h,
            first_temperature_usd=self.settings.start_heat * first_temperature_usd,
            last_temperature_usd=self.settings.end_heat * pace.last_heat * finest_usd,
            evaluations=evaluations,
        )
