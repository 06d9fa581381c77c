"""Room in tanks that drain (rules 6 and 7)."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from pavp.model import Tank
from pavp.model.equations import drained_m3

SLACK_M3 = 1e-6


class Stock(NamedTuple):
    """A tank as its last receipt left it."""

    tank: Tank
    level_m3: float
    drains_from_h: float

    def level_at(self, hour: float) -> float:
        return drained_m3(self.level_m3, self.tank.drain_m3h, self.drains_from_h, hour)


def first_room_h(stocks: Sequence[Stock], volume_m3: float, earliest_h: float) -> float:
    """The first hour at which the tanks have room for the volume, or else as much as they ever will.

    Room is piecewise linear in time: it bends where a tank starts to drain or runs empty.
    """
    hour = earliest_h
    while True:
        short_m3, flow_m3h, bend_h = volume_m3, 0.0, inf
        for stock in stocks:
            short_m3 -= max(0.0, stock.tank.capacity_m3 - stock.level_at(hour))
            if stock.tank.drain_m3h > 0:
                empty_h = stock.drains_from_h + stock.level_m3 / stock.tank.drain_m3h
                if hour < stock.drains_from_h:
                    bend_h = min(bend_h, stock.drains_from_h)
                elif hour < empty_h:
                    flow_m3h += stock.tank.drain_m3h
                    bend_h = min(bend_h, empty_h)
        if short_m3 <= SLACK_M3 or bend_h == inf:
            return hour
        if flow_m3h * (bend_h - hour) >= short_m3:
            return hour + short_m3 / flow_m3h
        hour = bend_h


def fill_in_order(stocks: Sequence[Stock], volume_m3: float, hour: float) -> tuple[list[float], float]:
    """Each tank's share when they fill one after another, and the volume that found no room."""
    shares, left_m3 = [], volume_m3
    for stock in stocks:
        room_m3 = stock.tank.capacity_m3 - stock.level_at(hour)
        share_m3 = left_m3 if left_m3 <= room_m3 + 2 * SLACK_M3 else room_m3 if room_m3 > SLACK_M3 else 0.0
        shares.append(share_m3)
        left_m3 -= share_m3
    return shares, left_m3
