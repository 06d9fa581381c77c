"""A start at the cheap end of the front: one arm, and the nearest berth and tanks, whatever the wait."""

from math import inf
from typing import NamedTuple

from pavp.jit import Ints
from pavp.model.pricing import quote
from pavp.routing.heap_router import HeapRouter
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.schedule import Choice
from pavp.search.anneal.menu import Menu
from pavp.search.anneal.walker import write_choice


class Thrift(NamedTuple):
    genome: Ints
    cost_usd: float


class _Pick(NamedTuple):
    cost_usd: float
    choice: Choice


def thrifty_start(backlog: Backlog, router: HeapRouter, menu: Menu, first_come: Ints) -> Thrift:
    """It keeps the order of `first_come` and ignores deadlines. Its cost is infinite if a call has no way."""
    picker, genome, cost_usd = _Picker(backlog, router, menu), first_come.copy(), backlog.kept_cost_usd
    room_m3 = {
        tank.name: tank.capacity_m3 - (0.0 if tank.drain_m3h > 0 else backlog.stocks[tank.name][0])
        for tank in backlog.terminal.tanks
    }
    for call in backlog.calls:
        offers = []
        for berth in call.berths:
            left_m3 = room_m3.copy()
            picks = [picker.pick(parcel, berth, left_m3) for parcel in call.parcels]
            offers.append((sum(pick.cost_usd for pick in picks), picks, left_m3))
        call_usd, picks, room_m3 = min(offers, key=lambda offer: offer[0])
        if call_usd == inf:
            return Thrift(first_come, inf)
        cost_usd += call_usd
        for parcel, pick in zip(call.parcels, picks, strict=True):
            write_choice(backlog, pick.choice, genome[parcel])
    return Thrift(genome, cost_usd)


class _Picker:
    def __init__(self, backlog: Backlog, router: HeapRouter, menu: Menu) -> None:
        self.backlog, self.router, self.menu = backlog, router, menu
        self.berth_number = {berth: n for n, berth in enumerate(sorted(backlog.terminal.berth_named))}

    def pick(self, position: int, berth: str, room_m3: dict[str, float]) -> _Pick:
        """The cheapest arm, with the nearest tanks or the nearest that holds it all. Takes up their room."""
        backlog, menu, parcel = self.backlog, self.menu, self.backlog.parcels[position]
        item = menu.arms.starts[menu.offer_of[position, self.berth_number[berth]]]
        arms = (backlog.network.arms[menu.arms.items[item]],)
        reach = menu.reach.items[menu.reach.starts[item] : menu.reach.starts[item + 1]].tolist()
        nearest = [tank for tank in map(backlog.network.tanks.__getitem__, reach) if room_m3[tank] > 0]
        roomy = [tank for tank in nearest if room_m3[tank] >= parcel.volume_m3]
        limits, best = backlog.terminal.berth_named[berth], _Pick(inf, Choice((), ()))
        for candidates in (nearest[: backlog.max_tanks], roomy):
            tanks = _enough(candidates, room_m3, parcel.volume_m3)
            for number, route in enumerate(self.router.routes(arms, tanks) if tanks else ()):
                price = quote(backlog.parameters, parcel, limits, 1, route.length_m, route.valve_usd)
                best = min(best, _Pick(price.cost_usd, Choice(arms, tanks, number)))
        short_m3 = parcel.volume_m3
        for tank in best.choice.tanks:
            share_m3 = min(short_m3, room_m3[tank])
            short_m3 -= share_m3
            if backlog.terminal.tank_named[tank].drain_m3h == 0:
                room_m3[tank] -= share_m3
        return best


def _enough(tanks: list[str], room_m3: dict[str, float], volume_m3: float) -> tuple[str, ...]:
    """The first tanks that together hold the volume; none if even all do not."""
    for count, tank in enumerate(tanks, 1):
        volume_m3 -= room_m3[tank]
        if volume_m3 <= 0:
            return tuple(tanks[:count])
    return ()
