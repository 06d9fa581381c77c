"""Synthetic line-ups for any terminal."""

from collections.abc import Sequence
from dataclasses import replace
from math import floor, inf, log10
from numbers import Real

import numpy as np
from numpy.random import Generator

from pavp.errors import InputError
from pavp.model import Berth, Case, Parcel, Terminal
from pavp.model.plan import LOAD
from pavp.model.pricing import quote
from pavp.study.trades import Stock, Trade, draw_trade, trades_of

LARGEST_DWT = 320_000.0  # a very large crude carrier, for berths with no real limit
PUMPS = ((100_000, 4000.0), (20_000, 2250.0), (0, 1560.0))  # from this DWT up: the paper's three rates
# The volume in m³ and the flow in m³/h of what is no ship. Any other mode is taken for a barge.
CARRIERS = {"barge": (3000, 600.0), "rail": (2500, 600.0), "truck": (35, 90.0), "pipeline": (10_000, 900.0)}
DEFAULT_BERTH_USE = 0.3
MOST_BERTH_USE = 3.0  # above 1 a queue builds up; a larger number is a percentage by mistake
USUAL_ARMS = 2
ROOM_USED = 0.5  # of what the tanks can take or give, so that a line-up leaves the solver choices
LADEN_DRAUGHT_M = 0.31  # times the cube root of the DWT
BALLAST_SHARE = 0.6  # of the laden draught
TIDES_AHEAD_H = 14 * 24  # a ship counts on the tide only if the table runs this long after its arrival


def generate(
    terminal: Terminal,
    vessels: int,
    *,
    per_day: float | None = None,
    berth_use: float | None = None,
    seed: int = 1,
) -> Case:
    """A synthetic line-up that the terminal can serve, with random (Poisson) arrivals.

    Each call is of its berth's mode, and loads or discharges as the routes and the stock allow.

    Args:
        terminal: The terminal, such as `pavp.load_case("mixed-10").terminal`.
        vessels: The number of calls.
        per_day: The traffic, as a mean number of arrivals a day.
        berth_use: The traffic, as the mean share of the time for which the berths would be busy if every
            vessel used two arms. With neither this nor `per_day`, it is 0.3.
        seed: The same seed gives the same vessels at any traffic; only their arrivals move.

    Returns:
        The case. Its name has the arguments, as in `synthetic-20-use0.5-seed1`.

    Raises:
        InputError: If an argument is out of its range, or no vessel can call at the terminal.
    """
    _check_request(vessels, per_day, berth_use, seed)
    name = _name(vessels, per_day, berth_use, seed)
    rng = np.random.default_rng(seed)
    trades = list(trades_of(terminal))
    calls = _draw_calls(terminal, trades, vessels, rng)
    if per_day is None:
        berth_count = len({trade.berth for trade in trades})
        mean_stay_h = float(np.mean([_stay_h(terminal, parcel, berth) for parcel, berth in calls]))
        per_day = 24 * (berth_use or DEFAULT_BERTH_USE) * berth_count / mean_stay_h
    gaps_h = rng.exponential(24 / per_day, vessels - 1)
    arrivals_h = np.cumsum([0.0, *gaps_h]).round(1).tolist()

    digits = max(2, len(str(vessels)))
    lineup = []
    for index, (parcel, berth) in enumerate(calls):
        parcel = replace(parcel, vessel=f"V{index + 1:0{digits}}", arrival_h=arrivals_h[index])
        lineup.append(_with_draughts(terminal, parcel, berth))
    return Case(terminal, tuple(lineup), name=name)


def _check_request(vessels: int, per_day: float | None, berth_use: float | None, seed: int) -> None:
    if vessels < 1:
        raise InputError(f"A line-up needs at least 1 vessel, not {vessels}.")
    if per_day is not None and berth_use is not None:
        raise InputError("Give the traffic as vessels a day or as the use of the berths, not both.")
    if per_day is not None and not 0 < per_day < inf:
        raise InputError(f"The traffic must be a number of vessels a day above zero, not {per_day}.")
    if berth_use is not None and not (isinstance(berth_use, Real) and 0 < berth_use <= MOST_BERTH_USE):
        raise InputError(
            f"The use of the berths must be a share above 0 and at most {MOST_BERTH_USE:g}, "
            f"such as 0.6 for 60 %, not {berth_use!r}."
        )
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")


def _name(vessels: int, per_day: float | None, berth_use: float | None, seed: int) -> str:
    traffic = ""
    if per_day is not None:
        traffic = f"-{per_day:.12g}perday"
    if berth_use is not None:
        traffic = f"-use{berth_use:.12g}"
    return f"synthetic-{vessels}{traffic}-seed{seed}"


def _draw_calls(
    terminal: Terminal, trades: Sequence[Trade], count: int, rng: Generator
) -> list[tuple[Parcel, Berth]]:
    """Each call's parcel, with no name or arrival yet, and the berth that it was drawn for."""
    drawn = [draw_trade(trades, rng) for _ in range(count)]
    stock = Stock(terminal, drawn)
    calls = []
    for trade in drawn:
        if not stock.offers_m3(trade):
            trade = draw_trade([other for other in trades if stock.offers_m3(other)], rng)
        parcel = _draw_parcel(terminal, trade, stock, rng)
        stock.book(trade, parcel)
        calls.append((parcel, trade.berth))
    return calls


def _draw_parcel(terminal: Terminal, trade: Trade, stock: Stock, rng: Generator) -> Parcel:
    """Where both directions are open, the fuller the tanks, the likelier a load."""
    berth = trade.berth
    offers_m3 = stock.offers_m3(trade)
    direction = next(iter(offers_m3))
    if len(offers_m3) > 1 and rng.random() * sum(offers_m3.values()) < offers_m3[LOAD]:
        direction = LOAD
    if berth.mode == "ship":
        dwt = _draw_dwt(terminal, berth, rng)
        size_m3 = dwt
        pump_m3h = next(rate_m3h for from_dwt, rate_m3h in PUMPS if dwt >= from_dwt)
    else:
        dwt = 0.0
        usual_m3, pump_m3h = CARRIERS.get(berth.mode, CARRIERS["barge"])
        size_m3 = min(usual_m3, berth.max_dwt)
    volume_m3 = min(size_m3, ROOM_USED * offers_m3[direction]) * rng.uniform(0.7, 1.05)
    tank = trade.tanks[direction][0]
    return Parcel(
        vessel="unnamed",
        arrival_h=0.0,
        dwt=dwt,
        cargo=tank.cargo,
        volume_m3=_three_digits(volume_m3),
        pump_m3h=pump_m3h,
        pump_efficiency=round(rng.uniform(0.8, 0.98), 2),
        owner=tank.owner,
        direction=direction,
        mode=berth.mode,
    )


def _draw_dwt(terminal: Terminal, berth: Berth, rng: Generator) -> float:
    """Too large for the next smaller berth, and no less than a third of what its own berth takes."""
    largest = min(berth.max_dwt, LARGEST_DWT)
    smaller = (each.max_dwt for each in terminal.berths if each.mode == "ship" and each.max_dwt < largest)
    least = max([largest / 3, *smaller])
    return _three_digits(rng.uniform(least, largest))


def _with_draughts(terminal: Terminal, parcel: Parcel, berth: Berth) -> Parcel:
    """Where depth counts: laden one way, in ballast the other, and no deeper than half tide floats it."""
    if not parcel.dwt or all(each.approach_depth_m == inf for each in terminal.berths):
        return parcel
    tide_m = 0.0
    if terminal.tides and parcel.arrival_h + TIDES_AHEAD_H <= terminal.tides[-1].time_h:
        heights_m = [point.height_m for point in terminal.tides]
        tide_m = (min(heights_m) + max(heights_m)) / 2
    water_m = berth.approach_depth_m + tide_m - terminal.parameters.under_keel_m
    deepest_m = max(0.0, min(LADEN_DRAUGHT_M * parcel.dwt ** (1 / 3), water_m, berth.max_draught_m))
    laden_m = floor(10 * deepest_m) / 10
    ballast_m = floor(10 * BALLAST_SHARE * deepest_m) / 10
    if parcel.is_load:
        return replace(parcel, draught_m=ballast_m, sailing_draught_m=laden_m)
    return replace(parcel, draught_m=laden_m, sailing_draught_m=ballast_m)


def _stay_h(terminal: Terminal, parcel: Parcel, berth: Berth) -> float:
    """How long the call would hold its berth."""
    arms = 1
    if terminal.parameters.arm_interference < 1:  # otherwise a second arm adds no flow
        arms = min(USUAL_ARMS, len(terminal.arms_of[berth.name]))
    duration_h = quote(terminal.parameters, parcel, berth, arms, 0.0, 0.0).duration_h
    return berth.mooring_h + duration_h + berth.unmooring_h


def _three_digits(value: float) -> float:
    """Rounded down, so that a limit stays kept."""
    places = 2 - floor(log10(value))
    return round(floor(value * 10.0**places) / 10.0**places, places)
