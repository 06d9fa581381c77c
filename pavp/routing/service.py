"""Which berths, arms and tanks can serve each parcel, and why when none can."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import inf

import networkx as nx

from pavp.model import Berth, Case, Parcel, Tank, Terminal
from pavp.routing.heap import heap_of

Access = dict[str, frozenset[str]]  # the tanks that each arm of one berth can fill with one parcel

_SLACK_M3 = 1e-6


def most_room_m3(tank: Tank) -> float:
    """The most that one receipt can ever put in a tank."""
    return tank.capacity_m3 if tank.drain_m3h > 0 else tank.capacity_m3 - tank.level_m3


class Service:
    """What a terminal can offer a parcel, whatever the other parcels do."""

    def __init__(self, terminal: Terminal) -> None:
        self.terminal = terminal
        self.heap = heap_of(terminal)
        self.room_m3 = {tank.name: most_room_m3(tank) for tank in terminal.tanks}
        self._closures = [outage for outage in terminal.outages if outage.end_h == inf]
        self._reach: dict[tuple[object, ...], Access] = {}
        self._allowed: dict[tuple[object, ...], frozenset[str]] = {}

    def berths(self, parcel: Parcel) -> list[str]:
        """The berths that can serve the parcel, by name."""
        fitting = [berth.name for berth in self.terminal.berths if parcel.may_use_berth(berth)]
        return sorted(berth for berth in fitting if self.access(parcel, berth))

    def access(self, parcel: Parcel, berth: str) -> Access:
        """The arms that reach enough tanks for the whole parcel, with those tanks."""
        return {arm: tanks for arm, tanks in self.reach(parcel, berth).items() if self.holds(tanks, parcel)}

    def holds(self, tanks: Iterable[str], parcel: Parcel) -> bool:
        """Constraint 13: whether these tanks, at their emptiest, take the parcel."""
        needed_m3 = parcel.volume_m3 - _SLACK_M3
        for tank in tanks:
            needed_m3 -= self.room_m3[tank]
            if needed_m3 <= 0:
                return True
        return False

    def allowed_tanks(self, parcel: Parcel) -> frozenset[str]:
        key = parcel.cargo, parcel.owner, parcel.tanks
        if key not in self._allowed:
            self._allowed[key] = frozenset(t.name for t in self.terminal.tanks if parcel.may_use_tank(t))
        return self._allowed[key]

    def closed_to(self, parcel: Parcel) -> frozenset[str]:
        """What is out for good by the time the parcel arrives."""
        return frozenset(outage.asset for outage in self._closures if outage.start_h <= parcel.arrival_h)

    def reach(self, parcel: Parcel, berth: str) -> Access:
        allowed, closed = self.allowed_tanks(parcel), self.closed_to(parcel)
        if (berth, allowed, closed) not in self._reach:
            self._reach[berth, allowed, closed] = {
                arm: frozenset(t for t in allowed if self.room_m3[t] > 0 and self._is_open(arm, t, closed))
                for arm in sorted(self.terminal.arms_of[berth])
                if closed.isdisjoint((arm, berth))
            }
        return self._reach[berth, allowed, closed]

    def _is_open(self, arm: str, tank: str, closed: frozenset[str]) -> bool:
        segments = self.heap.network.segments
        return any(
            not closed or all(closed.isdisjoint(segments[number].nodes) for number in path)
            for path in self.heap.paths.get((arm, tank), ())
        )


def service_faults(case: Case) -> list[str]:
    """A message for each parcel that no plan could serve, with the reason."""
    service = Service(case.terminal)
    kept, _ = case.match(case.kept)
    faults, servable = [], []
    for call in case.calls:
        parcels = [case.parcels[row] for row in call.parcels if row not in kept]
        berths = [set(service.berths(parcel)) for parcel in parcels]
        for parcel, its_berths in zip(parcels, berths, strict=True):
            if its_berths:
                servable.append(parcel)
            else:
                faults += [f"{parcel.label}: {reason}." for reason in _reasons(service, parcel)]
        moored = [{kept[row].berth} for row in call.parcels if row in kept]
        if berths and all(berths) and not set.intersection(*berths, *moored):
            faults.append(f"{parcels[0].label}: a call stays at one berth, but none serves all its parcels.")
    return faults + list(_shortfalls(service, servable))


def unreached(terminal: Terminal) -> list[str]:
    """A warning for each arm and tank that is on no route."""
    heap = heap_of(terminal)
    ends = {end for pair in heap.paths for end in pair}
    return [
        *(f"No route was found from arm {arm} to any tank." for arm in heap.network.arms if arm not in ends),
        *(
            f"No route was found to tank {tank} from any arm."
            for tank in heap.network.tanks
            if tank not in ends
        ),
    ]


def _reasons(service: Service, parcel: Parcel) -> Iterator[str]:
    terminal = service.terminal
    berths = [berth for berth in terminal.berths if parcel.may_use_berth(berth)]
    tanks = service.allowed_tanks(parcel)
    if not berths:
        yield _why_no_berth(terminal, parcel)
    if not tanks:
        yield _why_no_tank(terminal, parcel)
    elif not service.holds(tanks, parcel):
        room_m3 = sum(service.room_m3[tank] for tank in tanks)
        yield (
            f"{parcel.volume_m3:,.0f} m³ of {parcel.cargo} is more than its tanks can ever take "
            f"({room_m3:,.0f} m³)"
        )
    elif berths:
        yield _why_no_route(service, parcel, [berth.name for berth in berths])


def _why_no_berth(terminal: Terminal, parcel: Parcel) -> str:
    berths: list[Berth] = [b for b in terminal.berths if not parcel.berths or b.name in parcel.berths]
    which = "none of its designated berths" if parcel.berths else "no berth"
    for size, unit in (("dwt", "dwt"), ("draught_m", "m of draught"), ("length_m", "m of length")):
        limits = {berth.name: getattr(berth, f"max_{size}") for berth in berths}
        if limits and getattr(parcel, size) > max(limits.values()):
            largest = max(limits, key=limits.__getitem__)
            return (
                f"{getattr(parcel, size):,.10g} {unit} fits {which}; "
                f"the largest, {largest}, takes {limits[largest]:,.10g}"
            )
    return f"its dwt, draught and length together fit {which}"


def _why_no_tank(terminal: Terminal, parcel: Parcel) -> str:
    holding = [tank for tank in terminal.tanks if tank.cargo == parcel.cargo]
    if not holding:
        cargoes = ", ".join(sorted({tank.cargo for tank in terminal.tanks}))
        return f"no tank holds cargo '{parcel.cargo}'; the tanks hold {cargoes}"
    whose = f"belongs to owner '{parcel.owner}'" if parcel.owner else "is public"
    if not any(tank.owner == parcel.owner for tank in holding):
        owners = ", ".join(sorted({tank.owner or "the public" for tank in holding}))
        return f"no tank of {parcel.cargo} {whose}; they belong to {owners}"
    return f"none of its designated tanks ({', '.join(parcel.tanks)}) both holds {parcel.cargo} and {whose}"


def _why_no_route(service: Service, parcel: Parcel, berths: list[str]) -> str:
    terminal, tanks = service.terminal, service.allowed_tanks(parcel)
    arms = [arm for berth in berths for arm in terminal.arms_of[berth]]
    between = f"from berth {' or '.join(berths)} to a tank of {parcel.cargo}"
    reached = [each for berth in berths for each in service.reach(parcel, berth).values()]
    if not arms:
        return f"berth {' or '.join(berths)} has no arm"
    if room_m3 := max((sum(map(service.room_m3.__getitem__, each)) for each in reached), default=0):
        return (
            f"the tanks within reach of any one arm take {room_m3:,.0f} m³ at most, "
            f"not {parcel.volume_m3:,.0f}"
        )
    if any((arm, tank) in service.heap.paths for arm in arms for tank in tanks):
        closed = ", ".join(sorted(service.closed_to(parcel)))
        return (
            f"every route found {between} ends at a full tank"
            + f" or needs what is out for good: {closed}" * bool(closed)
        )
    graph = service.heap.network.graph_to(min(tanks))
    sources = [(arm, service.heap.network.passed_at_arm) for arm in arms]
    if any(node in tanks for layer in nx.bfs_layers(graph, sources) for node, _ in layer):
        return f"no route found {between} that passes both a pressure gauge and a thermometer"
    return f"no pipes that can carry it lead {between}"


def _shortfalls(service: Service, parcels: list[Parcel]) -> Iterator[str]:
    """Groups of parcels that together overfill tanks that never drain."""
    by_tanks = defaultdict(list)
    for parcel in parcels:
        by_tanks[service.allowed_tanks(parcel)].append(parcel)
    for tanks, its_parcels in by_tanks.items():
        if any(service.terminal.tank_named[tank].drain_m3h > 0 for tank in tanks):
            continue
        volume_m3 = sum(p.volume_m3 for others, group in by_tanks.items() if others <= tanks for p in group)
        room_m3 = sum(service.room_m3[tank] for tank in tanks)
        if volume_m3 > room_m3 + _SLACK_M3:
            last = its_parcels[-1]
            yield (
                f"{last.label}: the line-up brings {volume_m3:,.0f} m³ of {last.cargo} for "
                f"{', '.join(sorted(tanks))}, which do not drain and can only ever take {room_m3:,.0f} m³."
            )
