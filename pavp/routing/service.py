"""Which berths, arms and tanks can serve each parcel, whatever the other parcels do."""

from collections.abc import Iterable
from math import inf

from pavp.model import Parcel, Tank, Terminal
from pavp.model.equations import interference
from pavp.routing.heap import Heap, heap_of

Access = dict[str, frozenset[str]]  # the tanks that each arm of one berth can use for one parcel

SLACK_M3 = 1e-6  # rounding error


class Service:
    """What a terminal can offer a parcel.

    The `line_up` matters because a load makes room in a tank, and a receipt brings cargo for a later load.
    """

    def __init__(self, terminal: Terminal, line_up: Iterable[Parcel] = ()) -> None:
        self.terminal = terminal
        self._closures = [outage for outage in terminal.outages if outage.end_h == inf]
        self._heaps: dict[str, Heap] = {}
        self._reach: dict[tuple[object, ...], Access] = {}
        self._allowed: dict[tuple[object, ...], frozenset[str]] = {}
        may_fill: set[str] = set()
        may_empty: set[str] = set()
        for parcel in line_up:
            if parcel.is_load:
                may_empty |= self.allowed_tanks(parcel)
            else:
                may_fill |= self.allowed_tanks(parcel)
        self._most_room_m3 = _most_m3(terminal, is_load=False, restored=may_empty)
        self._most_cargo_m3 = _most_m3(terminal, is_load=True, restored=may_fill)

    def heap(self, parcel: Parcel) -> Heap:
        """The paths for the parcel's direction."""
        if parcel.direction not in self._heaps:  # `heap_of` is cached too, but compares whole terminals
            self._heaps[parcel.direction] = heap_of(self.terminal, parcel.direction)
        return self._heaps[parcel.direction]

    def most_m3(self, parcel: Parcel) -> dict[str, float]:
        """The most that each tank can ever take, or give, in one operation of this direction."""
        if parcel.is_load:
            return self._most_cargo_m3
        return self._most_room_m3

    def berths(self, parcel: Parcel) -> list[str]:
        """The berths that can serve the parcel, by name."""
        fitting = [berth.name for berth in self.terminal.berths if parcel.may_use_berth(berth)]
        return sorted(berth for berth in fitting if self.access(parcel, berth))

    def access(self, parcel: Parcel, berth: str) -> Access:
        """The arms that reach enough tanks for the whole parcel, with those tanks."""
        return {arm: tanks for arm, tanks in self.reach(parcel, berth).items() if self.holds(tanks, parcel)}

    def holds(self, tanks: Iterable[str], parcel: Parcel) -> bool:
        """Constraint 13: whether these tanks, at their best, have the room or the cargo for the parcel."""
        needed_m3 = parcel.volume_m3 - SLACK_M3
        most_m3 = self.most_m3(parcel)
        for tank in tanks:
            needed_m3 -= most_m3[tank]
            if needed_m3 <= 0:
                return True
        return False

    def allowed_tanks(self, parcel: Parcel) -> frozenset[str]:
        """The tanks that rule 3 allows."""
        key = (parcel.cargo, parcel.owner, parcel.tanks)
        if key not in self._allowed:
            tanks = self.terminal.tanks
            self._allowed[key] = frozenset(tank.name for tank in tanks if parcel.may_use_tank(tank))
        return self._allowed[key]

    def closed_to(self, parcel: Parcel) -> frozenset[str]:
        """The assets whose endless outage has begun by the time the parcel arrives."""
        hour = max(parcel.arrival_h, 0.0)
        return frozenset(outage.asset for outage in self._closures if outage.start_h <= hour)

    def reach(self, parcel: Parcel, berth: str) -> Access:
        """Every open arm of the berth that the parcel may use, with the parcel's tanks that it reaches.

        Fixed arms work together (rule 22), so each has only the tanks that all of them reach.
        """
        reach = self._reach_of_each_arm(parcel, berth)
        arms = sorted(parcel.fixed_arms)
        if not arms:
            return reach
        can_flow = interference(len(arms), self.terminal.parameters.arm_interference) > 0
        if not can_flow or not all(arm in reach for arm in arms):
            return {}
        common_tanks = frozenset.intersection(*(reach[arm] for arm in arms))
        return dict.fromkeys(arms, common_tanks)

    def _reach_of_each_arm(self, parcel: Parcel, berth: str) -> Access:
        allowed = self.allowed_tanks(parcel)
        closed = self.closed_to(parcel)
        key = (berth, allowed, closed, parcel.direction)
        if key not in self._reach:
            heap = self.heap(parcel)
            most_m3 = self.most_m3(parcel)
            useful = [tank for tank in allowed if most_m3[tank] > 0]
            self._reach[key] = {
                arm: _reached_tanks(heap, arm, useful, closed)
                for arm in sorted(self.terminal.arms_of[berth])
                if arm not in closed and berth not in closed
            }
        return self._reach[key]


def _reached_tanks(heap: Heap, arm: str, tanks: list[str], closed: frozenset[str]) -> frozenset[str]:
    """Those of the tanks to which the arm has a path that passes no closed node."""
    reached = []
    for tank in tanks:
        paths = heap.paths.get((arm, tank), ())
        if any(heap.is_open(path, closed) for path in paths):
            reached.append(tank)
    return frozenset(reached)


def _most_m3(terminal: Terminal, is_load: bool, restored: set[str]) -> dict[str, float]:
    """The most cargo, or room, that each tank can have. Other parcels may bring more to those `restored`."""
    most_m3 = {}
    for tank in terminal.tanks:
        if tank.name in restored or recovers(tank, is_load):
            most_m3[tank.name] = tank.capacity_m3
        else:
            most_m3[tank.name] = opening_m3(tank, is_load)
    return most_m3


def recovers(tank: Tank, is_load: bool) -> bool:
    """Whether the tank's own flow brings new cargo for a load, or new room for a receipt."""
    if is_load:
        return tank.feed_m3h > tank.drain_m3h
    return tank.drain_m3h > tank.feed_m3h


def opening_m3(tank: Tank, is_load: bool) -> float:
    """The cargo for a load, or the room for a receipt, at hour 0."""
    if is_load:
        return tank.level_m3
    return tank.capacity_m3 - tank.level_m3
