"""What a terminal can take and give at each berth, for drawing synthetic calls."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from pavp.errors import InputError
from pavp.model import Berth, Parcel, Tank, Terminal
from pavp.model.plan import DISCHARGE, LOAD
from pavp.routing.heap import heap_of
from pavp.routing.service import Service, opening_m3, recovers

_NEARLY_NONE = 0.05  # of the capacity
_LAST_ARRIVAL_H = 1e12  # a probe that arrives last of all shuns whatever closes for good
_OPPOSITE = {LOAD: DISCHARGE, DISCHARGE: LOAD}


@dataclass(frozen=True, eq=False)
class Trade:
    """The tanks of one cargo and owner that a berth has routes to or from, by direction."""

    berth: Berth
    tanks: Mapping[str, tuple[Tank, ...]]

    def recovering_m3(self, direction: str) -> float:
        """The capacity of the tanks whose own flow makes up for a call in this direction."""
        return sum(tank.capacity_m3 for tank in self.tanks[direction] if recovers(tank, direction == LOAD))

    def opening_m3(self, direction: str) -> float:
        """The room or the cargo that there is at hour 0, or will be by the tanks' own flow."""
        at_hour_zero_m3 = sum(opening_m3(tank, direction == LOAD) for tank in self.tanks[direction])
        return self.recovering_m3(direction) or at_hour_zero_m3


def trades_of(terminal: Terminal) -> Iterator[Trade]:
    """Every trade of every berth."""
    directions = [direction for direction in (DISCHARGE, LOAD) if heap_of(terminal, direction).paths]
    goods = dict.fromkeys((tank.cargo, tank.owner) for tank in terminal.tanks)
    probes_by_good = [[_probe(cargo, owner, direction) for direction in directions] for cargo, owner in goods]
    service = Service(terminal, [probe for probes in probes_by_good for probe in probes])
    for berth in terminal.berths:
        for probes in probes_by_good:
            reached = {probe.direction: _tanks_reached(terminal, service, probe, berth) for probe in probes}
            tanks = {direction: found for direction, found in reached.items() if found}
            if tanks:
                yield Trade(berth, tanks)


def _probe(cargo: str, owner: str, direction: str) -> Parcel:
    """A tiny parcel, which shows where a cargo can go."""
    return Parcel("probe", _LAST_ARRIVAL_H, 1.0, cargo, 1.0, 1.0, owner=owner, direction=direction)


def _tanks_reached(terminal: Terminal, service: Service, probe: Parcel, berth: Berth) -> tuple[Tank, ...]:
    """No call works against a tank's own flow, which may have used up the room or the cargo when it comes."""
    reached = max(service.reach(probe, berth.name).values(), key=len, default=frozenset())
    return tuple(
        tank for tank in terminal.tanks if tank.name in reached and not recovers(tank, not probe.is_load)
    )


def draw_trade(trades: Sequence[Trade], rng: Generator) -> Trade:
    """Any berth, and one of its trades by the size of its tanks."""
    berths = list(dict.fromkeys(trade.berth for trade in trades))
    if not berths:
        raise InputError(
            "No berth of this terminal has a route to a tank with room, or from one with cargo, "
            "so no vessel can call."
        )
    berth = berths[rng.integers(len(berths))]
    own = [trade for trade in trades if trade.berth is berth]
    sizes_m3 = np.array([sum(map(trade.opening_m3, trade.tanks)) or 1.0 for trade in own])
    return own[rng.choice(len(own), p=sizes_m3 / sizes_m3.sum())]


class Stock:
    """The levels of the tanks that have no flow of their own, if the calls are served in order."""

    def __init__(self, terminal: Terminal, drawn: Sequence[Trade]) -> None:
        self._levels_m3 = {tank.name: tank.level_m3 for tank in terminal.tanks}
        self._calls = Counter(drawn)

    def offers_m3(self, trade: Trade) -> dict[str, float]:
        """The room or the cargo that one call may count on, in each direction that has any."""
        offers_m3 = {direction: self._offer_m3(trade, direction) for direction in trade.tanks}
        return {direction: offer_m3 for direction, offer_m3 in offers_m3.items() if offer_m3}

    def book(self, trade: Trade, parcel: Parcel) -> None:
        """Share the parcel among the trade's tanks."""
        if trade.recovering_m3(parcel.direction):
            return
        spare_m3 = self._spare_m3(trade, parcel.direction)
        share = parcel.volume_m3 / sum(spare_m3.values())
        if parcel.is_load:
            share = -share
        for tank, tank_spare_m3 in spare_m3.items():
            self._levels_m3[tank] += share * tank_spare_m3

    def _offer_m3(self, trade: Trade, direction: str) -> float:
        if trade.recovering_m3(direction):
            return trade.recovering_m3(direction)
        tanks = set(trade.tanks[direction])
        sharers = self._calls_at(tanks, direction)
        restorers = self._calls_at(tanks, _OPPOSITE[direction])
        spare_m3 = sum(self._spare_m3(trade, direction).values())
        if not restorers:  # what there is at hour 0 must do for the whole line-up
            return min(spare_m3, trade.opening_m3(direction) / max(1, sharers))
        if spare_m3 <= _NEARLY_NONE * sum(tank.capacity_m3 for tank in tanks):
            return 0.0
        return spare_m3 / max(1, sharers / restorers)

    def _calls_at(self, tanks: set[Tank], direction: str) -> int:
        """How many of the drawn calls could use one of these tanks in this direction."""
        return sum(
            count
            for trade, count in self._calls.items()
            if tanks.intersection(trade.tanks.get(direction, ()))
        )

    def _spare_m3(self, trade: Trade, direction: str) -> dict[str, float]:
        """Each tank's cargo for a load, or its room for a discharge."""
        tanks = trade.tanks[direction]
        if direction == LOAD:
            return {tank.name: self._levels_m3[tank.name] for tank in tanks}
        return {tank.name: tank.capacity_m3 - self._levels_m3[tank.name] for tank in tanks}
