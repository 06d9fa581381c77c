"""Synthetic line-ups for any terminal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import floor, inf, log10

import numpy as np

from pavp.errors import InputError
from pavp.model import Berth, Case, Parcel, Tank, Terminal
from pavp.model.pricing import quote
from pavp.routing.service import Service

LARGEST_DWT = 320_000.0  # a very large crude carrier, for berths with no real limit
PUMPS = ((100_000, 4000.0), (20_000, 2250.0), (0, 1560.0))  # from this DWT up: the paper's three rates
DEFAULT_BERTH_LOAD = 0.3
ROOM_USED = 0.5  # of what the tanks can take, so that a line-up leaves the solver choices


@dataclass(frozen=True)
class _Trade:
    """The tanks of one cargo and owner that a berth has routes to."""

    berth: Berth
    tanks: tuple[Tank, ...]

    @property
    def draining_m3(self) -> float:
        return sum(tank.capacity_m3 for tank in self.tanks if tank.drain_m3h > 0)

    @property
    def room_m3(self) -> float:
        return self.draining_m3 or sum(tank.capacity_m3 - tank.level_m3 for tank in self.tanks)


def generate(terminal: Terminal, vessels: int, *, per_day: float | None = None, seed: int = 1) -> Case:
    """A synthetic line-up of `vessels` calls that the terminal can serve. The same seed gives the same one.

    Arrivals are random (Poisson) at `per_day` vessels a day; by default at the rate that would keep the
    berths busy 30 % of the time if every vessel used two arms.
    """
    if vessels < 1:
        raise InputError(f"A line-up needs at least 1 vessel, not {vessels}.")
    if per_day is not None and not 0 < per_day < inf:
        raise InputError(f"The traffic must be a number of vessels a day above zero, not {per_day}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    service = Service(terminal)
    trades = {berth: own for berth in terminal.berths if (own := list(_trades(service, berth)))}
    if not trades:
        raise InputError("No berth of this terminal has a route to a tank with room, so no vessel can call.")

    random = np.random.default_rng(seed)
    drawn = []
    for _ in range(vessels):
        choices = list(trades.values())[random.integers(len(trades))]
        rooms_m3 = np.array([trade.room_m3 for trade in choices])
        drawn.append(choices[random.choice(len(choices), p=rooms_m3 / rooms_m3.sum())])
    parcels = [_parcel(terminal, trade, drawn, random) for trade in drawn]

    if per_day is None:
        per_day = 24 * DEFAULT_BERTH_LOAD * len(trades) / _mean_service_h(terminal, parcels, drawn)
    arrivals_h = np.cumsum([0.0, *random.exponential(24 / per_day, vessels - 1)]).round(1).tolist()
    digits = max(2, len(str(vessels)))
    lineup = tuple(
        replace(parcel, vessel=f"V{number:0{digits}}", arrival_h=arrival_h)
        for number, (parcel, arrival_h) in enumerate(zip(parcels, arrivals_h, strict=True), 1)
    )
    return Case(terminal, lineup, name=f"synthetic-{vessels}-seed{seed}")


def _trades(service: Service, berth: Berth) -> Iterator[_Trade]:
    tanks = service.terminal.tanks
    for cargo, owner in dict.fromkeys((tank.cargo, tank.owner) for tank in tanks):
        # The probe arrives last of all, so it shuns whatever closes for good.
        probe = Parcel("probe", 1e12, dwt=1.0, cargo=cargo, volume_m3=1.0, pump_m3h=1.0, owner=owner)
        if reached := max(service.reach(probe, berth.name).values(), key=len, default=None):
            yield _Trade(berth, tuple(tank for tank in tanks if tank.name in reached))


def _parcel(terminal: Terminal, trade: _Trade, drawn: list[_Trade], random: np.random.Generator) -> Parcel:
    """A vessel too large for the next smaller berth, and no less than a third of what its own berth takes."""
    largest = min(trade.berth.max_dwt, LARGEST_DWT)
    smallest = max([largest / 3, *(berth.max_dwt for berth in terminal.berths if berth.max_dwt < largest)])
    dwt = _three_digits(random.uniform(smallest, largest))
    # Tanks that never drain must hold everything that the line-up brings them.
    sharers = 1 if trade.draining_m3 else sum(not set(trade.tanks).isdisjoint(other.tanks) for other in drawn)
    return Parcel(
        vessel="unnamed",
        arrival_h=0.0,
        dwt=dwt,
        cargo=trade.tanks[0].cargo,
        volume_m3=_three_digits(min(dwt, ROOM_USED * trade.room_m3 / sharers) * random.uniform(0.7, 1.05)),
        pump_m3h=next(rate_m3h for from_dwt, rate_m3h in PUMPS if dwt >= from_dwt),
        pump_efficiency=round(random.uniform(0.8, 0.98), 2),
        owner=trade.tanks[0].owner,
    )


def _mean_service_h(terminal: Terminal, parcels: list[Parcel], drawn: list[_Trade]) -> float:
    durations_h = []
    for parcel, trade in zip(parcels, drawn, strict=True):
        arms = (
            min(2, len(terminal.arms_of[trade.berth.name])) if terminal.parameters.arm_interference < 1 else 1
        )
        durations_h.append(quote(terminal.parameters, parcel, trade.berth, arms, 0.0, 0.0).duration_h)
    return float(np.mean(durations_h))


def _three_digits(value: float) -> float:
    """Rounded down, so that a limit stays kept."""
    places = 2 - floor(log10(value))
    return round(floor(value * 10.0**places) / 10.0**places, places)
