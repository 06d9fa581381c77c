"""Room for a receipt and cargo for a load (rules 6, 7, 12 and 13).

Each function takes an operation's holds on its tanks, from `first` up to `end`.
"""

from math import inf

from pavp.jit import Record, Records, inlined
from pavp.routing.service import SLACK_M3


@inlined
def level_m3(tank: Record, left: Record, hour: float) -> float:
    """The level at this hour of a tank whose last hold was `left`."""
    flowed_m3 = tank.inflow_m3h * max(0.0, hour - left.rests_until_h)
    return min(tank.capacity_m3, max(0.0, left.level_m3 + flowed_m3))


@inlined
def stops_h(tank: Record, left: Record) -> float:
    """When a tank with a flow of its own runs full or empty."""
    to_go_m3 = tank.capacity_m3 - left.level_m3 if tank.inflow_m3h > 0 else -left.level_m3
    return left.rests_until_h + to_go_m3 / tank.inflow_m3h


@inlined
def first_stock_h(
    operation: Record, assets: Records, holds: Records, first: int, end: int, hour: float
) -> float:
    """The first hour from this one at which the tanks suffice, or else the last at which any of them gains.

    What they offer is piecewise linear in time: it bends where a tank's own flow starts or stops.
    """
    while True:
        short_m3, gain_m3h, bend_h, can_gain = operation.volume_m3, 0.0, inf, False
        for hold in range(first, end):
            tank, left = assets[holds[hold].asset], holds[holds[hold].before]
            now_m3 = level_m3(tank, left, hour)
            short_m3 -= now_m3 if operation.is_load else tank.capacity_m3 - now_m3
        if short_m3 <= SLACK_M3:
            return hour
        for hold in range(first, end):
            tank, left = assets[holds[hold].asset], holds[holds[hold].before]
            rate_m3h = tank.inflow_m3h if operation.is_load else -tank.inflow_m3h
            if rate_m3h != 0 and hour < stops_h(tank, left):
                can_gain = can_gain or rate_m3h > 0
                if hour < left.rests_until_h:
                    bend_h = min(bend_h, left.rests_until_h)
                else:
                    gain_m3h, bend_h = gain_m3h + rate_m3h, min(bend_h, stops_h(tank, left))
        if not can_gain:
            return hour
        if gain_m3h * (bend_h - hour) >= short_m3:
            return hour + short_m3 / gain_m3h
        hour = bend_h


@inlined
def share_out(
    operation: Record, assets: Records, holds: Records, first: int, end: int, picks: Records, first_pick: int
) -> float:
    """Give each tank what it wants and can take, then the rest in order. Returns the volume left over."""
    left_m3, sign = operation.volume_m3, -1.0 if operation.is_load else 1.0
    for hold in range(first, end):
        mine = holds[hold]
        tank = assets[mine.asset]
        mine.level_m3, mine.share_m3 = level_m3(tank, holds[mine.before], operation.start_h), 0.0
        mine.rests_until_h = operation.end_h + (0.0 if operation.is_load else tank.settle_h)
    for is_rest in (False, True):
        for hold in range(first, end):
            mine = holds[hold]
            most_m3 = mine.level_m3 if operation.is_load else assets[mine.asset].capacity_m3 - mine.level_m3
            wanted_m3 = inf if is_rest else picks[first_pick + hold - first].wanted_m3
            most_m3 = wanted_m3 if operation.is_kept else min(most_m3, wanted_m3)
            more_m3 = left_m3 if left_m3 <= most_m3 + 2 * SLACK_M3 else most_m3 if most_m3 > SLACK_M3 else 0.0
            mine.share_m3 += more_m3
            mine.level_m3 += sign * more_m3
            left_m3 -= more_m3
        if left_m3 == 0:
            break
    operation.idle_tanks = 0
    for hold in range(first, end):
        operation.idle_tanks += holds[hold].share_m3 == 0
    return left_m3
