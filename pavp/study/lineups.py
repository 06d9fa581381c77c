"""Synthetic line-ups for any terminal."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import floor, inf, log10

import numpy as np
from numpy.random import Generator

from pavp.errors import InputError
from pavp.model import Berth, Case, Parcel, Tank, Terminal
from pavp.model.plan import DISCHARGE, LOAD
from pavp.model.pricing import quote
from pavp.routing.heap import heap_of
from pavp.routing.service import Service, opening_m3, recovers

LARGEST_DWT = 320_000.0  # a very large crude carrier, for berths with no real limit
PUMPS = ((100_000, 4000.0), (20_000, 2250.0), (0, 1560.0))  # from this DWT up: the paper's three rates
# The volume in m³ and the flow in m³/h of what is no ship. Any other mode is taken for a barge.
CARRIERS = {"barge": (3000, 600.0), "rail": (2500, 600.0), "truck": (35, 90.0), "pipeline": (10_000, 900.0)}
DEFAULT_BERTH_LOAD = 0.3
ROOM_USED = 0.5  # of what the tanks can take or give, so that a line-up leaves the solver choices
LADEN_DRAUGHT_M = 0.31  # times the cube root of the DWT
BALLAST_SHARE = 0.6  # of the laden draught
TIDES_AHEAD_H = 14 * 24  # a ship counts on the tide only if the table runs this long after its arrival
_NEARLY_NONE = 0.05  # of the capacity


@dataclass(frozen=True, eq=False)
class _Trade:
    """The tanks of one cargo and owner that a berth has routes to or from, by direction."""

    berth: Berth
    tanks: Mapping[str, tuple[Tank, ...]]

    def recovering_m3(self, direction: str) -> float:
        return sum(tank.capacity_m3 for tank in self.tanks[direction] if recovers(tank, direction == LOAD))

    def opening_m3(self, direction: str) -> float:
        tanks = self.tanks[direction]
        return self.recovering_m3(direction) or sum(opening_m3(tank, direction == LOAD) for tank in tanks)


def generate(terminal: Terminal, vessels: int, *, per_day: float | None = None, seed: int = 1) -> Case:
    """A synthetic line-up of `vessels` calls that the terminal can serve. The same seed gives the same one.

    Each is of its berth's mode, and loads or discharges as the routes and the stock allow. Arrivals are
    random (Poisson) at `per_day` vessels a day; by default at the rate that would keep the berths busy 30 %
    of the time if every vessel used two arms.
    """
    if vessels < 1:
        raise InputError(f"A line-up needs at least 1 vessel, not {vessels}.")
    if per_day is not None and not 0 < per_day < inf:
        raise InputError(f"The traffic must be a number of vessels a day above zero, not {per_day}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    rng = np.random.default_rng(seed)
    trades = list(_trades(terminal))
    drawn = [_draw(trades, rng) for _ in range(vessels)]
    stock, calls = _Stock(terminal, drawn), []
    for trade in drawn:
        if not stock.offers_m3(trade):
            trade = _draw([other for other in trades if stock.offers_m3(other)], rng)
        calls.append((_parcel(terminal, trade, stock, rng), trade.berth))

    if per_day is None:
        berth_count = len({trade.berth for trade in trades})
        per_day = (
            24 * DEFAULT_BERTH_LOAD * berth_count / np.mean([_stay_h(terminal, *each) for each in calls])
        )
    arrivals_h = np.cumsum([0.0, *rng.exponential(24 / per_day, vessels - 1)]).round(1).tolist()
    digits = max(2, len(str(vessels)))
    lineup = tuple(
        _with_draughts(terminal, replace(parcel, vessel=f"V{number:0{digits}}", arrival_h=arrival_h), berth)
        for number, ((parcel, berth), arrival_h) in enumerate(zip(calls, arrivals_h, strict=True), 1)
    )
    return Case(terminal, lineup, name=f"synthetic-{vessels}-seed{seed}")


def _trades(terminal: Terminal) -> Iterator[_Trade]:
    """No call works against a tank's own flow, which may have used up the room or the cargo when it comes."""
    directions = [direction for direction in (DISCHARGE, LOAD) if heap_of(terminal, direction).paths]
    # A probe arrives last of all, so it shuns whatever closes for good.
    probes = [
        [Parcel("probe", 1e12, 1.0, cargo, 1.0, 1.0, owner=owner, direction=each) for each in directions]
        for cargo, owner in dict.fromkeys((tank.cargo, tank.owner) for tank in terminal.tanks)
    ]
    service = Service(terminal, [probe for each in probes for probe in each])

    def tanks(probe: Parcel, berth: Berth) -> tuple[Tank, ...]:
        reached = max(service.reach(probe, berth.name).values(), key=len, default=frozenset())
        return tuple(t for t in terminal.tanks if t.name in reached and not recovers(t, not probe.is_load))

    for berth in terminal.berths:
        for each in probes:
            if ways := {probe.direction: found for probe in each if (found := tanks(probe, berth))}:
                yield _Trade(berth, ways)


def _draw(trades: list[_Trade], rng: Generator) -> _Trade:
    """Any berth, and one of its trades by the size of its tanks."""
    if not (berths := list(dict.fromkeys(trade.berth for trade in trades))):
        raise InputError(
            "No berth of this terminal has a route to a tank with room, or from one with cargo, "
            "so no vessel can call."
        )
    berth = berths[rng.integers(len(berths))]
    own = [trade for trade in trades if trade.berth is berth]
    sizes_m3 = np.array([sum(map(trade.opening_m3, trade.tanks)) or 1.0 for trade in own])
    return own[rng.choice(len(own), p=sizes_m3 / sizes_m3.sum())]


class _Stock:
    """The levels of the tanks that have no flow of their own, if the calls are served in order."""

    def __init__(self, terminal: Terminal, drawn: list[_Trade]) -> None:
        self._levels_m3 = {tank.name: tank.level_m3 for tank in terminal.tanks}
        self._calls = Counter(drawn)

    def offers_m3(self, trade: _Trade) -> dict[str, float]:
        """The room or the cargo that one call may count on, in each direction that has any."""
        return {direction: m3 for direction in trade.tanks if (m3 := self._offer_m3(trade, direction))}

    def book(self, trade: _Trade, parcel: Parcel) -> None:
        """Share the parcel among the trade's tanks."""
        if not trade.recovering_m3(parcel.direction):
            spare_m3 = self._spare_m3(trade, parcel.direction)
            share = parcel.volume_m3 / sum(spare_m3.values()) * (-1 if parcel.is_load else 1)
            for tank, m3 in spare_m3.items():
                self._levels_m3[tank] += share * m3

    def _offer_m3(self, trade: _Trade, direction: str) -> float:
        if trade.recovering_m3(direction):
            return trade.recovering_m3(direction)
        tanks, opposite = set(trade.tanks[direction]), DISCHARGE if direction == LOAD else LOAD
        sharers, restorers = (
            sum(n for other, n in self._calls.items() if not tanks.isdisjoint(other.tanks.get(way, ())))
            for way in (direction, opposite)
        )
        spare_m3 = sum(self._spare_m3(trade, direction).values())
        if not restorers:  # what there is at hour 0 must do for the whole line-up
            return min(spare_m3, trade.opening_m3(direction) / max(1, sharers))
        is_worthwhile = spare_m3 > _NEARLY_NONE * sum(tank.capacity_m3 for tank in tanks)
        return is_worthwhile * spare_m3 / max(1, sharers / restorers)

    def _spare_m3(self, trade: _Trade, direction: str) -> dict[str, float]:
        levels_m3 = self._levels_m3
        return {
            tank.name: levels_m3[tank.name] if direction == LOAD else tank.capacity_m3 - levels_m3[tank.name]
            for tank in trade.tanks[direction]
        }


def _parcel(terminal: Terminal, trade: _Trade, stock: _Stock, rng: Generator) -> Parcel:
    """Where both directions are open, the fuller the tanks, the likelier a load."""
    berth, offers_m3 = trade.berth, stock.offers_m3(trade)
    direction = next(iter(offers_m3))
    if len(offers_m3) > 1 and rng.random() * sum(offers_m3.values()) < offers_m3[LOAD]:
        direction = LOAD
    if berth.mode == "ship":
        dwt = size_m3 = _dwt(terminal, berth, rng)
        pump_m3h = next(rate_m3h for from_dwt, rate_m3h in PUMPS if dwt >= from_dwt)
    else:
        size_m3, pump_m3h = CARRIERS.get(berth.mode, CARRIERS["barge"])
        dwt, size_m3 = 0.0, min(size_m3, berth.max_dwt)
    parcel = Parcel(
        vessel="unnamed",
        arrival_h=0.0,
        dwt=dwt,
        cargo=trade.tanks[direction][0].cargo,
        volume_m3=_three_digits(min(size_m3, ROOM_USED * offers_m3[direction]) * rng.uniform(0.7, 1.05)),
        pump_m3h=pump_m3h,
        pump_efficiency=round(rng.uniform(0.8, 0.98), 2),
        owner=trade.tanks[direction][0].owner,
        direction=direction,
        mode=berth.mode,
    )
    stock.book(trade, parcel)
    return parcel


def _dwt(terminal: Terminal, berth: Berth, rng: Generator) -> float:
    """Too large for the next smaller berth, and no less than a third of what its own berth takes."""
    largest = min(berth.max_dwt, LARGEST_DWT)
    smaller = (each.max_dwt for each in terminal.berths if each.mode == "ship" and each.max_dwt < largest)
    return _three_digits(rng.uniform(max([largest / 3, *smaller]), largest))


def _with_draughts(terminal: Terminal, parcel: Parcel, berth: Berth) -> Parcel:
    """Where depth counts: laden one way, in ballast the other, and no deeper than half tide floats it."""
    if not parcel.dwt or all(each.approach_depth_m == inf for each in terminal.berths):
        return parcel
    heights_m = [point.height_m for point in terminal.tides]
    is_covered = terminal.tides and parcel.arrival_h + TIDES_AHEAD_H <= terminal.tides[-1].time_h
    tide_m = (min(heights_m) + max(heights_m)) / 2 if is_covered else 0.0
    water_m = berth.approach_depth_m + tide_m - terminal.parameters.under_keel_m
    deepest_m = max(0.0, min(LADEN_DRAUGHT_M * parcel.dwt ** (1 / 3), water_m, berth.max_draught_m))
    laden_m, ballast_m = (floor(10 * share * deepest_m) / 10 for share in (1, BALLAST_SHARE))
    arriving_m, sailing_m = (ballast_m, laden_m) if parcel.is_load else (laden_m, ballast_m)
    return replace(parcel, draught_m=arriving_m, sailing_draught_m=sailing_m)


def _stay_h(terminal: Terminal, parcel: Parcel, berth: Berth) -> float:
    arms = min(2, len(terminal.arms_of[berth.name])) if terminal.parameters.arm_interference < 1 else 1
    duration_h = quote(terminal.parameters, parcel, berth, arms, 0.0, 0.0).duration_h
    return berth.mooring_h + duration_h + berth.unmooring_h


def _three_digits(value: float) -> float:
    """Rounded down, so that a limit stays kept."""
    places = 2 - floor(log10(value))
    return round(floor(value * 10.0**places) / 10.0**places, places)
