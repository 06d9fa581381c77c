"""The compiled twin of `stocks`. `fills` are the stocks of the tanks in `numbers`."""

from math import inf

from pavp.jit import Ints, Record, Records, inlined
from pavp.model import equations
from pavp.scheduling.stocks import SLACK_M3

_drained_m3 = inlined(equations.drained_m3)


@inlined
def level_at(tank: Record, fill: Record, hour: float) -> float:
    return _drained_m3(fill.level_m3, tank.drain_m3h, fill.drains_from_h, hour)


@inlined
def first_room_h(tanks: Records, numbers: Ints, fills: Records, volume_m3: float, earliest_h: float) -> float:
    hour = earliest_h
    while True:
        short_m3, flow_m3h, bend_h = volume_m3, 0.0, inf
        for slot in range(len(numbers)):
            tank = tanks[numbers[slot]]
            short_m3 -= max(0.0, tank.capacity_m3 - level_at(tank, fills[slot], hour))
        if short_m3 <= SLACK_M3:
            return hour
        for slot in range(len(numbers)):
            tank, fill = tanks[numbers[slot]], fills[slot]
            if tank.drain_m3h > 0:
                empty_h = fill.drains_from_h + fill.level_m3 / tank.drain_m3h
                if hour < fill.drains_from_h:
                    bend_h = min(bend_h, fill.drains_from_h)
                elif hour < empty_h:
                    flow_m3h += tank.drain_m3h
                    bend_h = min(bend_h, empty_h)
        if bend_h == inf:
            return hour
        if flow_m3h * (bend_h - hour) >= short_m3:
            return hour + short_m3 / flow_m3h
        hour = bend_h


@inlined
def fill_in_order(
    tanks: Records, numbers: Ints, fills: Records, volume_m3: float, hour: float
) -> tuple[int, float]:
    """Set each fill's share. Return how many tanks receive nothing, and the volume that found no room."""
    idle_count, left_m3 = 0, volume_m3
    for slot in range(len(numbers)):
        tank = tanks[numbers[slot]]
        room_m3 = tank.capacity_m3 - level_at(tank, fills[slot], hour)
        share_m3 = left_m3 if left_m3 <= room_m3 + 2 * SLACK_M3 else room_m3 if room_m3 > SLACK_M3 else 0.0
        fills[slot].share_m3 = share_m3
        idle_count += share_m3 == 0
        left_m3 -= share_m3
    return idle_count, left_m3
