"""The plain decoder: places calls one by one, each behind whatever already holds what it needs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import NamedTuple, Protocol

from pavp.model import Parcel
from pavp.model.pricing import quote
from pavp.routing.network import Route
from pavp.scheduling.backlog import Backlog, PendingCall
from pavp.scheduling.schedule import SLACK_H, Choice, Placement, Schedule, Violations, excess_h
from pavp.scheduling.stocks import Stock, fill_in_order, first_room_h

_NO_ROUTE = Route((), (), 0.0, 0.0)


class Router(Protocol):
    def routes(
        self, arms: Sequence[str], tanks: Sequence[str], holding_back: Callable[[Route], Iterable[str]]
    ) -> Iterable[Route]: ...


class _Slot(NamedTuple):
    """When an operation could run on one route. The best slot sorts first."""

    closed_h: float
    end_h: float
    cost_usd: float
    start_h: float
    route: Route


def decode(
    backlog: Backlog, router: Router, choices: Sequence[Choice], order: Iterable[int] | None = None
) -> Schedule:
    """Time a choice for each parcel of the backlog. Calls go in `order`, or else as they arrive."""
    timetable = Timetable(backlog, router)
    for call in backlog.calls if order is None else map(backlog.calls.__getitem__, order):
        timetable.commit(call, timetable.try_call(call, choices[call.parcels.start : call.parcels.stop]))
    return timetable.schedule()


class Timetable:
    """The terminal's state as calls are added."""

    def __init__(self, backlog: Backlog, router: Router) -> None:
        self._backlog = backlog
        self._router = router
        self._free_h: dict[str, float] = defaultdict(lambda: -inf)
        tanks = backlog.terminal.tank_named
        self.stocks = {name: Stock(tanks[name], *stock) for name, stock in backlog.stocks.items()}
        self._placed: dict[int, Placement] = {}

    def earliest_h(self, call: PendingCall, berth: str) -> float:
        return max(call.earliest_h, self._free_h[berth])

    def is_held(self, asset: str, hour: float) -> bool:
        """Whether an operation or an outage has the asset at that hour."""
        is_out = (
            self._backlog.closes_h.get(asset, inf) <= hour or self._clear_start_h([asset], hour, 1.0) > hour
        )
        return is_out or self._free_h[asset] > hour

    def try_call(self, call: PendingCall, choices: Sequence[Choice]) -> list[Placement]:
        """Where the call's parcels would fall if it came next. Changes nothing."""
        berth = self._backlog.network.berth_of[choices[0].arms[0]]
        earliest_h = self.earliest_h(call, berth)
        while True:
            placements = self._place_parcels(call, berth, choices, earliest_h)
            # Rule 9: the call holds its berth between parcels too, so no outage may fall in a gap.
            from_h, to_h = min(call.moored_since_h, placements[0].start_h), placements[-1].end_h
            reopens_h = self._clear_start_h([berth], from_h, to_h - from_h)
            if reopens_h == from_h or call.moored_since_h < inf:
                break
            earliest_h = self._first_reopening_h(berth, from_h)
        overwait_h = excess_h(placements[0].start_h, call.latest_start_h)
        closed_h = placements[0].violations.closed_h
        if call.moored_since_h < inf:  # it cannot make way for an outage, or for another vessel
            closed_h += max(reopens_h, self._free_h[berth]) - from_h
        if overwait_h or closed_h:
            violations = placements[0].violations._replace(overwait_h=overwait_h, closed_h=closed_h)
            placements[0] = placements[0]._replace(violations=violations)
        return placements

    def commit(self, call: PendingCall, placements: Sequence[Placement]) -> None:
        for parcel, placement in zip(call.parcels, placements, strict=True):
            self._placed[parcel] = placement
            held = placement.berth, *(placement.route.nodes or placement.stocks)
            self._free_h.update(dict.fromkeys(held, placement.end_h))
            self.stocks.update(placement.stocks)

    def schedule(self) -> Schedule:
        return Schedule(self._backlog, [self._placed[parcel] for parcel in range(len(self._placed))])

    def _place_parcels(
        self, call: PendingCall, berth: str, choices: Sequence[Choice], earliest_h: float
    ) -> list[Placement]:
        placements = []
        filled: dict[str, Stock] = {}
        for position, choice in zip(call.parcels, choices, strict=True):
            stocks = [filled.get(tank) or self.stocks[tank] for tank in choice.tanks]
            placements.append(self._place(self._backlog.parcels[position], berth, choice, stocks, earliest_h))
            filled.update(placements[-1].stocks)
            earliest_h = placements[-1].end_h
        return placements

    def _place(
        self, parcel: Parcel, berth: str, choice: Choice, stocks: list[Stock], earliest_h: float
    ) -> Placement:
        tanks = [stock.tank.name for stock in stocks]
        ready_h = max(earliest_h, *(self._free_h[tank] for tank in tanks))
        ready_h = first_room_h(stocks, parcel.volume_m3, ready_h)
        slot = self._best_slot(parcel, berth, choice, tanks, ready_h)
        shares, unplaced_m3 = fill_in_order(stocks, parcel.volume_m3, slot.start_h)
        used = [stock for stock, share_m3 in zip(stocks, shares, strict=True) if share_m3 > 0]
        if choice.route is None and 0 < len(used) < len(stocks):
            # Rule 6: a tank that would receive nothing is left out of the route.
            return self._place(parcel, berth, choice, used, earliest_h)
        return Placement(
            berth=berth,
            arms=choice.arms,
            shares_m3=dict(zip(tanks, shares, strict=True)),
            route=slot.route,
            start_h=slot.start_h,
            end_h=slot.end_h,
            cost_usd=slot.cost_usd,
            stocks={
                tank: Stock(
                    stock.tank, stock.level_at(slot.start_h) + share, slot.end_h + stock.tank.settle_h
                )
                for tank, stock, share in zip(tanks, stocks, shares, strict=True)
            },
            violations=Violations(
                late_h=excess_h(slot.end_h, parcel.deadline_h),
                unplaced_h=unplaced_m3 / parcel.pump_m3h,
                closed_h=slot.closed_h,
                unrouted=float(slot.route is _NO_ROUTE),
            ),
        )

    def _best_slot(
        self, parcel: Parcel, berth: str, choice: Choice, tanks: list[str], ready_h: float
    ) -> _Slot:
        """Of the routes on offer, the one that ends earliest; ties go to the cheaper."""
        backlog, slots = self._backlog, list[_Slot]()
        limits = backlog.terminal.berth_named[berth]

        def slot_on(route: Route) -> _Slot:
            price = quote(
                backlog.parameters, parcel, limits, len(choice.arms), route.length_m, route.valve_usd
            )
            assets = (berth, *(route.nodes or tanks))
            start_h = max(ready_h, max(map(self._free_h.__getitem__, assets)))
            start_h = self._clear_start_h(assets, start_h, price.duration_h)
            end_h = start_h + price.duration_h
            closes_h = min(backlog.closes_h.get(asset, inf) for asset in assets) if backlog.closes_h else inf
            return _Slot(excess_h(end_h, closes_h), end_h, price.cost_usd, start_h, route)

        routes = self._router.routes(choice.arms, tanks, lambda _: self._holding_back(slots[-1], ready_h))
        for route in routes if choice.route is None else [list(routes)[choice.route]]:
            slots.append(slot_on(route))
        if not slots:
            return slot_on(_NO_ROUTE)
        # Routes can tie in both; the last key makes every router agree even then.
        return min(slots, key=lambda slot: (slot[:3], sum(slot.route.segments)))

    def _holding_back(self, slot: _Slot, ready_h: float) -> list[str]:
        """The nodes that keep a slot from starting sooner, or that close for good before it ends."""
        backlog, nodes = self._backlog, slot.route.nodes
        if slot.closed_h:
            return [node for node in nodes if backlog.closes_h.get(node, inf) < slot.end_h]
        if slot.start_h == ready_h:
            return []
        busy = [node for node in nodes if self._free_h[node] == slot.start_h]
        return busy or [
            node for node in nodes if any(end_h == slot.start_h for _, end_h in backlog.windows.get(node, ()))
        ]

    def _clear_start_h(self, assets: Iterable[str], start_h: float, duration_h: float) -> float:
        """Rule 11: the first start from `start_h` on at which the whole duration misses every window."""
        if windows := self._backlog.windows:
            for from_h, to_h in sorted(window for asset in assets for window in windows.get(asset, ())):
                if from_h < start_h + duration_h - SLACK_H and start_h < to_h - SLACK_H:
                    start_h = to_h
        return start_h

    def _first_reopening_h(self, berth: str, hour: float) -> float:
        return next(to_h for _, to_h in self._backlog.windows[berth] if hour < to_h - SLACK_H)
