"""Where a round's walks are aimed: each one's price of time, its start, and how hot it runs."""

from dataclasses import replace
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from pavp.anneal.cooling import WalkSettings
from pavp.anneal.front import Front
from pavp.jit import Records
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
# With one price to try, a few long walks beat many short ones.
ONE_PRICE = Pace(walks=2, round_share=0.5, least_heat=0.06, most_heat=0.1, last_heat=0.015)
LEAST_TOTAL = Pace(walks=2, round_share=0.25, least_heat=0.03, most_heat=0.2, last_heat=0.004)

_LONG_PARCELS = 100
_QUEUE_WEIGHT = 4.0  # on the mean wait, in the heat at which a walk starts
_GAIN_WEIGHT = 2.0  # on the length of the queue, in what an hour gained at its head may be worth
_GAP_SHARE = 0.3  # of the walks, aimed between two plans of the front
_KINK = 2.0  # how much dearer time is beyond such a walk's limit, and cheaper within it
_GOLDEN_SHARE = (sqrt(5) - 1) / 2


class Aim:
    """Scales walks to a case, from a first schedule of it and the front so far."""

    def __init__(
        self, first: Schedule, calls: Records, front: Front, is_total: bool, rng: np.random.Generator
    ) -> None:
        self.backlog, self.front, self.is_total, self.rng = first.backlog, front, is_total, rng
        placed = first.operations[first.backlog.operations]
        # What a move typically changes. The first round measures the cost; this is a guess for that round.
        self.typical_h = float(placed["duration_h"].mean())
        self.typical_usd = 0.1 * float(placed["cost_usd"].mean())
        self.delay_per_h = float((calls["per_hour"] + calls["per_any_hour"]).mean())

    @property
    def pace(self) -> Pace:
        """The pace that suits what is searched for."""
        if self.typical_usd == 0:
            return ONE_PRICE
        if self.is_total:
            return LEAST_TOTAL
        return LONG_SWEEPING if len(self.backlog.parcels) >= _LONG_PARCELS else SWEEPING

    def walks(self, round_number: int, lengths: list[float], seconds: float) -> list[WalkSettings]:
        """A walk for each length in evaluations."""
        if self.is_total:
            best_usd = float(self.front.points.sum(axis=1).min(initial=inf))
            return [replace(self._at(1.0, length, seconds), best_total_usd=best_usd) for length in lengths]
        has_gaps = round_number > 1 and len(self.front.points) > 1
        return [
            self._into_gap(length, seconds)
            if has_gaps and self.rng.random() < _GAP_SHARE
            else self._at(price, length, seconds)
            for price, length in zip(self._prices(round_number, len(lengths)), lengths, strict=True)
        ]

    def _prices(self, round_number: int, count: int) -> list[float]:
        """Prices of an hour, evenly spread on a log scale to a little beyond the front's ends.

        Each round's fall between those of the rounds before.
        """
        par = (self.typical_usd or 1.0) / self.typical_h
        lowest, highest = self.front.price_range() or (par / 100, par * 100)
        shares = (np.arange(count) + (0.5 + round_number * _GOLDEN_SHARE) % 1) / count
        return (lowest / 2 * (8 * highest / lowest) ** shares).tolist()

    def _into_gap(self, evaluations: float, seconds: float) -> WalkSettings:
        """A walk for the plans between the hull's points, which no single price makes best."""
        front, gaps = self.front, self.front.gaps()
        row = int(self.rng.choice(len(gaps), p=gaps / gaps.sum()))
        price = front.slope_around(row)
        return replace(
            self._at(price, evaluations, seconds),
            start=front.genomes[row + int(self.rng.integers(2))],
            usd_per_delay=price / _KINK,
            usd_per_overrun=price * (_KINK - 1 / _KINK),
            delay_limit=float(front.points[row : row + 2, 1].mean()),
        )

    def _at(self, usd_per_delay: float, evaluations: float, seconds: float) -> WalkSettings:
        pace, usd_per_h = self.pace, usd_per_delay * self.delay_per_h
        time_usd = usd_per_h * self.typical_h
        move_usd = self.typical_usd + time_usd
        # Cool until the smaller of the two objectives counts too.
        finest_usd = max(min(self.typical_usd or inf, time_usd), 0.1 * move_usd)
        # A move shifts the whole queue behind it, so long queues need more heat to loosen.
        stay_h = self.front.delay_at(usd_per_delay) / self.delay_per_h / len(self.backlog.all_calls)
        wait_h = max(0.0, stay_h - self.typical_h)
        heat = pace.least_heat * (pace.most_heat / pace.least_heat) ** self.rng.random()
        usd_per_excess_h = move_usd / self.typical_h
        return WalkSettings(
            seed=int(self.rng.integers(2**63)),
            start=self.front.best_at(usd_per_delay),
            movers=self.backlog.operations,
            usd_per_delay=usd_per_delay,
            usd_per_h=usd_per_h,
            delay_per_gain_h=self.delay_per_h * _GAIN_WEIGHT * (1 + wait_h / self.typical_h),
            least_usd_per_excess_h=usd_per_excess_h,
            most_usd_per_excess_h=1e4 * usd_per_excess_h,
            first_temperature_usd=heat * (move_usd + _QUEUE_WEIGHT * usd_per_h * wait_h),
            last_temperature_usd=pace.last_heat * finest_usd,
            evaluations=evaluations,
            seconds=seconds,
        )
