"""Which berths, arms and tanks can serve each parcel, whatever the other parcels do."""

from collections.abc import Iterable
from math import inf

from pavp.model import Parcel, Tank, Terminal
from pavp.model.equations import interference
from pavp.routing.heap import Heap, heap_of

Access = dict[str, frozenset[str]]  # the tanks that each arm of one berth can use for one parcel

SLACK_M3 = 1e-6


class Service:
    """What a terminal can offer a parcel. The `line_up` matters where loads make room, or receipts cargo."""

    def __init__(self, terminal: Terminal, line_up: Iterable[Parcel] = ()) -> None:
        self.terminal = terminal
        self._closures = [outage for outage in terminal.outages if outage.end_h == inf]
        self._heaps: dict[str, Heap] = {}
        self._reach: dict[tuple[object, ...], Access] = {}
        self._allowed: dict[tuple[object, ...], frozenset[str]] = {}
        used = {(parcel.is_load, self.allowed_tanks(parcel)) for parcel in line_up}
        self._most_m3 = {}
        for is_load in (False, True):
            restored = {tank for other_way, tanks in used if other_way != is_load for tank in tanks}
            self._most_m3[is_load] = {
                tank.name: tank.capacity_m3
                if tank.name in restored or recovers(tank, is_load)
                else opening_m3(tank, is_load)
                for tank in terminal.tanks
            }

    def heap(self, parcel: Parcel) -> Heap:
        """The paths for the parcel's direction."""
        if parcel.direction not in self._heaps:  # looking a terminal up takes as long as reading it
            self._heaps[parcel.direction] = heap_of(self.terminal, parcel.direction)
        return self._heaps[parcel.direction]

    def most_m3(self, parcel: Parcel) -> dict[str, float]:
        """The most that each tank can ever take, or give, in one operation of this direction."""
        return self._most_m3[parcel.is_load]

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
        most_m3 = self._most_m3[parcel.is_load]
        for tank in tanks:
            needed_m3 -= most_m3[tank]
            if needed_m3 <= 0:
                return True
        return False

    def allowed_tanks(self, parcel: Parcel) -> frozenset[str]:
        """The tanks that rule 3 allows."""
        key = parcel.cargo, parcel.owner, parcel.tanks
        if key not in self._allowed:
            self._allowed[key] = frozenset(t.name for t in self.terminal.tanks if parcel.may_use_tank(t))
        return self._allowed[key]

    def closed_to(self, parcel: Parcel) -> frozenset[str]:
        """What is out for good by the time the parcel arrives."""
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
        return dict.fromkeys(arms, frozenset.intersection(*(reach[arm] for arm in arms)))

    def _reach_of_each_arm(self, parcel: Parcel, berth: str) -> Access:
        allowed = self.allowed_tanks(parcel)
        closed = self.closed_to(parcel)
        key = berth, allowed, closed, parcel.direction
        if key not in self._reach:
            heap = self.heap(parcel)
            useful = [tank for tank in allowed if self.most_m3(parcel)[tank] > 0]
            self._reach[key] = {
                arm: frozenset(
                    tank
                    for tank in useful
                    if any(heap.is_open(path, closed) for path in heap.paths.get((arm, tank), ()))
                )
                for arm in sorted(self.terminal.arms_of[berth])
                if closed.isdisjoint((arm, berth))
            }
        return self._reach[key]


def recovers(tank: Tank, is_load: bool) -> bool:
    """Whether the tank's own flow brings new cargo for a load, or new room for a receipt."""
    return tank.feed_m3h > tank.drain_m3h if is_load else tank.drain_m3h > tank.feed_m3h


def opening_m3(tank: Tank, is_load: bool) -> float:
    """The cargo for a load, or the room for a receipt, at hour 0."""
    return tank.level_m3 if is_load else tank.capacity_m3 - tank.level_m3
