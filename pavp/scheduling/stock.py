"""Room for a receipt and cargo for a load (rules 6, 7, 12 and 13).

What a tank *offers* is its cargo to a load, and its room to a receipt. A function with `first` and `end`
works on an operation's holds on its tanks, from the one up to the other.
"""

from math import inf

from pavp.jit import Record, Records, inlined, kernel
from pavp.model.parameters import TOLERANCE_M3
from pavp.routing.service import SLACK_M3

# A share that was given may have been rounded. This much too much still passes the checker.
_GIVEN_SHARE_SLACK_M3 = 0.9 * TOLERANCE_M3


@inlined
def level_m3(tank: Record, previous: Record, hour: float) -> float:
    """The level at this hour of a tank whose last hold was `previous`."""
    flowed_m3 = tank.inflow_m3h * max(0.0, hour - previous.rests_until_h)
    return min(tank.capacity_m3, max(0.0, previous.level_m3 + flowed_m3))


@inlined
def stops_h(tank: Record, previous: Record) -> float:
    """When a tank with a flow of its own runs full or empty."""
    if tank.inflow_m3h > 0:
        return previous.rests_until_h + (tank.capacity_m3 - previous.level_m3) / tank.inflow_m3h
    return previous.rests_until_h - previous.level_m3 / tank.inflow_m3h


@inlined
def gain_m3h(operation: Record, tank: Record) -> float:
    """How fast the tank's own flow adds to what it offers the operation. It may be below zero."""
    if operation.is_load:
        return tank.inflow_m3h
    return -tank.inflow_m3h


@inlined
def _offered_m3(operation: Record, tank: Record, held_m3: float) -> float:
    if operation.is_load:
        return held_m3
    return tank.capacity_m3 - held_m3


@inlined
def first_stock_h(
    operation: Record, assets: Records, holds: Records, first: int, end: int, hour: float
) -> float:
    """The first hour from this one at which the tanks suffice, or else the last at which any of them gains.

    What they offer is piecewise linear in time: it bends where a tank's own flow starts or stops.
    """
    while True:
        short_m3 = operation.volume_m3
        for hold in range(first, end):
            tank = assets[holds[hold].asset]
            short_m3 -= _offered_m3(operation, tank, level_m3(tank, holds[holds[hold].before], hour))
        if short_m3 <= SLACK_M3:
            return hour

        total_gain_m3h = 0.0
        bend_h = inf
        can_gain = False
        for hold in range(first, end):
            tank = assets[holds[hold].asset]
            previous = holds[holds[hold].before]
            rate_m3h = gain_m3h(operation, tank)
            if rate_m3h != 0 and hour < stops_h(tank, previous):
                can_gain = can_gain or rate_m3h > 0
                if hour < previous.rests_until_h:
                    bend_h = min(bend_h, previous.rests_until_h)
                else:
                    total_gain_m3h += rate_m3h
                    bend_h = min(bend_h, stops_h(tank, previous))
        if not can_gain:
            return hour
        if total_gain_m3h * (bend_h - hour) >= short_m3:
            return hour + short_m3 / total_gain_m3h
        hour = bend_h


@kernel
def first_shares_h(
    operation: Record, assets: Records, holds: Records, first: int, end: int, picks: Records, hour: float
) -> float:
    """The first hour from this one at which each tank that gains offers the share that its pick wants.

    `picks` begins with the operation's own.
    """
    for hold in range(first, end):
        tank = assets[holds[hold].asset]
        previous = holds[holds[hold].before]
        offered_m3 = _offered_m3(operation, tank, level_m3(tank, previous, hour))
        short_m3 = picks[hold - first].wanted_m3 - offered_m3
        rate_m3h = gain_m3h(operation, tank)
        if short_m3 > _GIVEN_SHARE_SLACK_M3 and rate_m3h > 0:
            enough_h = max(hour, previous.rests_until_h) + short_m3 / rate_m3h
            hour = max(hour, min(enough_h, stops_h(tank, previous)))
    return hour


@inlined
def open_tanks(operation: Record, assets: Records, holds: Records, first: int, end: int) -> None:
    """Give each hold its tank's level at the operation's start, and no share yet."""
    for number in range(first, end):
        hold = holds[number]
        tank = assets[hold.asset]
        hold.level_m3 = level_m3(tank, holds[hold.before], operation.start_h)
        hold.share_m3 = 0.0
        hold.rests_until_h = operation.end_h
        if not operation.is_load:
            hold.rests_until_h += tank.settle_h


@inlined
def share_out(
    operation: Record, assets: Records, holds: Records, first: int, end: int, picks: Records, first_pick: int
) -> float:
    """Give each tank what its pick wants and it can take, then the rest in order. Returns what is left."""
    left_m3 = operation.volume_m3
    for is_second_round in (False, True):
        for number in range(first, end):
            hold = holds[number]
            most_m3 = inf
            if not is_second_round:
                most_m3 = picks[first_pick + number - first].wanted_m3
            if not operation.is_kept:
                most_m3 = min(most_m3, _offered_m3(operation, assets[hold.asset], hold.level_m3))
            if left_m3 <= most_m3 + 2 * SLACK_M3:
                _pump(operation, hold, left_m3)
                return 0.0
            if most_m3 > SLACK_M3:
                _pump(operation, hold, most_m3)
                left_m3 -= most_m3
    return left_m3


@kernel
def give_strict_shares(
    operation: Record, assets: Records, holds: Records, first: int, end: int, picks: Records, first_pick: int
) -> float:
    """Give each tank what its pick wants, and no more. Returns the volume that they cannot take or give."""
    left_m3 = 0.0
    for number in range(first, end):
        hold = holds[number]
        share_m3 = picks[first_pick + number - first].wanted_m3
        offered_m3 = _offered_m3(operation, assets[hold.asset], hold.level_m3)
        if share_m3 > offered_m3 + _GIVEN_SHARE_SLACK_M3:
            left_m3 += share_m3 - offered_m3
            share_m3 = offered_m3
        _pump(operation, hold, share_m3)
    return left_m3


@inlined
def _pump(operation: Record, hold: Record, volume_m3: float) -> None:
    hold.share_m3 += volume_m3
    if operation.is_load:
        hold.level_m3 -= volume_m3
    else:
        hold.level_m3 += volume_m3
