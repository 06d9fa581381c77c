"""A tank's room and cargo at the start, and how it can gain more."""

from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from pavp.bounds.slack import SLACK_M3
from pavp.jit import Floats
from pavp.model import Operation, Tank


class Stock(NamedTuple):
    """A tank as the kept operations leave it.

    Left alone, it has settled at `settled_h`. Its own flow never runs again before `flows_from_h`, which is
    earlier only where a receipt may cut the first settling short.
    """

    tank: Tank
    level_m3: float
    flows_from_h: float
    settled_h: float
    receivers: frozenset[int]  # the numbers of the open calls that may discharge into it
    loaders: frozenset[int]  # and of those that may load from it

    @classmethod
    def after(
        cls, tank: Tank, kept: Iterable[Operation], receivers: Iterable[int], loaders: Iterable[int]
    ) -> "Stock":
        """The tank after those of the kept operations that use it."""
        level_m3 = tank.level_m3
        operations = [operation for operation in kept if tank.name in operation.tanks]
        flows_from_h = max(0.0, tank.settling_until_h)
        for operation in sorted(operations, key=attrgetter("start_h")):
            level_m3 += (tank.feed_m3h - tank.drain_m3h) * max(0.0, operation.start_h - flows_from_h)
            level_m3 = min(max(level_m3, 0.0), tank.capacity_m3)
            if operation.is_load:
                level_m3 -= operation.tanks[tank.name]
                flows_from_h = operation.end_h
            else:
                level_m3 += operation.tanks[tank.name]
                flows_from_h = operation.end_h + tank.settle_h
        level_m3 = min(level_m3, tank.capacity_m3)
        settled_h = flows_from_h
        receivers = frozenset(receivers)
        if receivers and not operations:
            flows_from_h = min(flows_from_h, tank.settle_h)
        return cls(tank, level_m3, flows_from_h, settled_h, receivers, frozenset(loaders))

    def gain_m3h(self, is_load: bool) -> float:
        """How fast the tank's own flow makes room, or for a load cargo."""
        if is_load:
            return max(0.0, self.tank.feed_m3h - self.tank.drain_m3h)
        return max(0.0, self.tank.drain_m3h - self.tank.feed_m3h)

    @property
    def recovery_m3h(self) -> float:
        """The most that the tank's own flow makes up for in each hour between two operations.

        After a receipt it first settles, and then drains a tankful at most.
        This is zero for a tank that both receives and loads.
        """
        if not self.receivers:
            return self.gain_m3h(is_load=True)
        if self.loaders:
            return 0.0
        drain_m3h = self.gain_m3h(is_load=False)
        return drain_m3h / (1 + drain_m3h * self.tank.settle_h / (self.tank.capacity_m3 + SLACK_M3))

    def spare_m3(self, is_load: bool) -> float:
        """Its room, or for a load its cargo."""
        if is_load:
            return max(0.0, self.level_m3)
        return max(0.0, self.tank.capacity_m3 - self.level_m3)

    def most_m3(self, is_load: bool, by_h: Floats) -> Floats:
        """The largest share of an operation that starts by each of these hours."""
        if self.providers(is_load):
            return np.full(len(by_h), self.tank.capacity_m3 + SLACK_M3)
        spare_m3 = np.full(len(by_h), self.spare_m3(is_load))
        if gain_m3h := self.gain_m3h(is_load):
            spare_m3 += gain_m3h * np.maximum(0.0, by_h - self.flows_from_h)
        return np.minimum(self.tank.capacity_m3, spare_m3) + SLACK_M3

    def providers(self, is_load: bool) -> frozenset[int]:
        """The calls that may make room, or for a load bring cargo."""
        return self.receivers if is_load else self.loaders
