"""Parcels that no plan could serve, named with the reason before any search."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from math import inf
from operator import attrgetter

import networkx as nx

from pavp.model import Berth, Call, Case, Parcel, Terminal
from pavp.model.case import call_key
from pavp.model.equations import interference
from pavp.model.plan import DISCHARGE, LOAD
from pavp.model.terminal import TerminalHandle
from pavp.routing.heap import heap_of
from pavp.routing.service import SLACK_M3, Service, opening_m3, recovers
from pavp.scheduling.closures import low_water_spans
from pavp.scheduling.pins import CLEAR_UNDER_WAY, pin_faults
from pavp.scheduling.timetable import SLACK_H

_FIRST_TIDES = 500  # two days of heights at six minutes
_SLACK_M = 1e-6


def service_faults(case: Case) -> list[str]:
    """Why the engine cannot plan this case. Every search asks before it starts."""
    return unservable_parcels(case) or list(pin_faults(case))


def unservable_parcels(case: Case) -> list[str]:
    """A message for each parcel that no plan could serve, with the reason."""
    service = Service(case.terminal, case.parcels)
    kept, _ = case.match(case.kept)
    alongside = {call_key(stay): {stay.berth} for stay in case.kept_stays if stay.berth}
    faults = []
    servable = []
    for call in case.calls:
        parcels = [case.parcels[row] for row in call.parcels if row not in kept]
        berths = [set(service.berths(parcel)) for parcel in parcels]
        for parcel, its_berths in zip(parcels, berths, strict=True):
            if its_berths:
                servable.append(parcel)
            else:
                advice = f" {CLEAR_UNDER_WAY}." if parcel.under_way else ""
                faults += [f"{parcel.label}: {reason}.{advice}" for reason in _reasons(service, parcel)]
        if berths and all(berths):
            common = set.intersection(*berths, *({kept[row].berth} for row in call.parcels if row in kept))
            common &= alongside.get(call_key(call), common)
            if not common:
                faults.append(
                    f"{parcels[0].label}: a call stays at one berth, but none serves all its parcels."
                )
            elif len(parcels) == len(call.parcels) and not afloat_at(case.terminal, call, common):
                faults.append(f"{parcels[0].label}: {_why_aground(case.terminal, call, common)}.")
    return faults + list(_shortfalls(service, servable, case.parcels))


def afloat_at(terminal: Terminal, call: Call, berths: Iterable[str]) -> list[str]:
    """Those of the berths at which some tide lets the call in, and a later one lets it out."""
    # Most calls float within days, so a long table is seldom read to its end.
    first = max(0, bisect_left(terminal.tides, max(call.arrival_h, 0.0), key=attrgetter("time_h")) - 1)
    first_days = Terminal(
        (), (), (), (), parameters=terminal.parameters, tides=terminal.tides[first : first + _FIRST_TIDES]
    )
    arriving_m = 0.0 if call.alongside_berth else call.draught_m
    needed_m = max(arriving_m, call.sailing_draught_m) + terminal.parameters.under_keel_m
    afloat = []
    for name in sorted(berths):
        berth = terminal.berth_named[name]
        if _comes_and_goes(first_days, call, berth):
            afloat.append(name)
            continue
        most_water_m = berth.approach_depth_m + _highest_tide_m(terminal.handle)
        if needed_m <= most_water_m + _SLACK_M and _comes_and_goes(terminal, call, berth):
            afloat.append(name)
    return afloat


def _comes_and_goes(terminal: Terminal, call: Call, berth: Berth) -> bool:
    def done_h(draught_m: float, hour: float, duration_h: float) -> float:
        for from_h, to_h in low_water_spans(terminal, berth, draught_m):
            if from_h < hour + duration_h - SLACK_H and hour < to_h:
                hour = to_h
        return hour + duration_h

    moored_h = 0.0
    if not call.alongside_berth:
        moored_h = done_h(call.draught_m, max(call.arrival_h, 0.0), berth.mooring_h)
    return done_h(call.sailing_draught_m, moored_h, berth.unmooring_h) < inf


@lru_cache(maxsize=8)
def _highest_tide_m(handle: TerminalHandle) -> float:
    return max((point.height_m for point in handle.terminal.tides), default=0.0)


def unreached(terminal: Terminal) -> list[str]:
    """A warning for each arm and tank that is on no route, in or out."""
    heaps = [heap_of(terminal, direction) for direction in (DISCHARGE, LOAD)]
    ends = {end for heap in heaps for pair in heap.paths for end in pair}
    network = heaps[0].network
    return [
        *(f"No route was found from arm {arm} to any tank." for arm in network.arms if arm not in ends),
        *(f"No route was found to tank {tank} from any arm." for tank in network.tanks if tank not in ends),
    ]


def _verb(parcel: Parcel) -> str:
    return "give" if parcel.is_load else "take"


def _reasons(service: Service, parcel: Parcel) -> Iterator[str]:
    terminal = service.terminal
    berths = [berth for berth in terminal.berths if parcel.may_use_berth(berth)]
    tanks = service.allowed_tanks(parcel)
    if not berths:
        yield _why_no_berth(terminal, parcel)
    if not tanks:
        yield _why_no_tank(terminal, parcel)
    elif not service.holds(tanks, parcel):
        most_m3 = sum(service.most_m3(parcel)[tank] for tank in tanks)
        yield (
            f"{parcel.volume_m3:,.0f} m³ of {parcel.cargo} is more than its tanks can ever {_verb(parcel)} "
            f"({most_m3:,.0f} m³)"
        )
    elif berths and parcel.fixed_arms and service.berths(replace(parcel, fixed_arms=())):
        yield _why_not_fixed_arms(service, parcel)
    elif berths:
        parcel = replace(parcel, fixed_arms=())
        yield _why_no_route(service, parcel, [berth.name for berth in berths])


def _why_no_berth(terminal: Terminal, parcel: Parcel) -> str:
    named = [berth for berth in terminal.berths if not parcel.berths or berth.name in parcel.berths]
    which = "none of its designated berths" if parcel.berths else "no berth"
    berths = [berth for berth in named if berth.mode == parcel.mode]
    if named and not berths:
        modes = ", ".join(sorted({berth.mode for berth in named}))
        return f"its mode '{parcel.mode}' fits {which}; they take {modes}"
    for size, limit, unit in (
        (parcel.dwt, "max_dwt", "dwt"),
        (max(parcel.draught_m, parcel.sailing_draught_m), "max_draught_m", "m of draught"),
        (parcel.length_m, "max_length_m", "m of length"),
    ):
        limits = {berth.name: getattr(berth, limit) for berth in berths}
        if limits and size > max(limits.values()):
            largest = max(limits, key=limits.__getitem__)
            return f"{size:,.10g} {unit} fits {which}; the largest, {largest}, takes {limits[largest]:,.10g}"
    return f"its dwt, draught and length together fit {which}"


def _why_not_fixed_arms(service: Service, parcel: Parcel) -> str:
    terminal = service.terminal
    berth = terminal.berth_named[terminal.node_named[parcel.fixed_arms[0]].berth]
    arms = f"its fixed_arms ({', '.join(parcel.fixed_arms)})"
    closed = sorted(service.closed_to(parcel).intersection((berth.name, *parcel.fixed_arms)))
    if not parcel.may_use_berth(berth):
        return f"{arms} are at berth {berth.name}, which the vessel does not fit"
    if interference(len(parcel.fixed_arms), terminal.parameters.arm_interference) <= 0:
        return f"{arms} are too many to work at once"
    if closed:
        return f"{arms} need {', '.join(closed)}, which is out for good"
    return f"no route was found on which all of {arms} reach tanks that can {_verb(parcel)} the parcel"


def _why_aground(terminal: Terminal, call: Call, berths: Iterable[str]) -> str:
    deepest = max(map(terminal.berth_named.__getitem__, sorted(berths)), key=lambda b: b.approach_depth_m)
    draught_m = max(0.0 if call.alongside_berth else call.draught_m, call.sailing_draught_m)
    moves = "sail" if call.alongside_berth else "come and go"
    needed_m = draught_m + terminal.parameters.under_keel_m - deepest.approach_depth_m
    heights_m = [point.height_m for point in terminal.tides if point.time_h >= call.arrival_h]
    tide = (
        f"the highest after its arrival is {max(heights_m):g} m" if heights_m else "no tide table covers it"
    )
    return (
        f"no tide floats it for long enough to {moves}: {draught_m:g} m of draught needs "
        f"{needed_m:.2f} m of tide at berth {deepest.name}, and {tide}"
    )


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
    terminal = service.terminal
    tanks = service.allowed_tanks(parcel)
    heap = service.heap(parcel)
    arms = [arm for berth in berths for arm in terminal.arms_of[berth]]
    ends = f"berth {' or '.join(berths)}", f"a tank of {parcel.cargo}"
    between = "from {} to {}".format(*(reversed(ends) if parcel.is_load else ends))
    reached = [each for berth in berths for each in service.reach(parcel, berth).values()]
    if not arms:
        return f"{ends[0]} has no arm"
    if most_m3 := max((sum(map(service.most_m3(parcel).__getitem__, each)) for each in reached), default=0):
        return (
            f"the tanks within reach of any one arm {_verb(parcel)} {most_m3:,.0f} m³ at most, "
            f"not {parcel.volume_m3:,.0f}"
        )
    if any((arm, tank) in heap.paths for arm in arms for tank in tanks):
        closed = ", ".join(sorted(service.closed_to(parcel)))
        useless = "starts at an empty tank" if parcel.is_load else "ends at a full tank"
        return f"every route found {between} {useless}" + f" or needs what is out for good: {closed}" * bool(
            closed
        )
    sources = [(arm, heap.network.passed_at_arm) for arm in arms]
    layers = nx.bfs_layers(heap.network.graph_to(min(tanks)), sources)
    if any(node in tanks for layer in layers for node, _ in layer):
        return f"no route found {between} that passes both a pressure gauge and a thermometer"
    return f"no pipes that can carry it lead {between}"


def _shortfalls(service: Service, parcels: Sequence[Parcel], line_up: Sequence[Parcel]) -> Iterator[str]:
    """Groups of parcels that together need more room, or more cargo, than their tanks will ever have."""
    groups = defaultdict(list)
    volumes_m3: dict[tuple[bool, frozenset[str]], float] = defaultdict(float)
    for parcel in parcels:
        groups[parcel.is_load, service.allowed_tanks(parcel)].append(parcel)
    for parcel in line_up:
        volumes_m3[parcel.is_load, service.allowed_tanks(parcel)] += parcel.volume_m3
    for (is_load, names), group in groups.items():
        tanks = [service.terminal.tank_named[name] for name in sorted(names)]
        if any(recovers(tank, is_load) for tank in tanks):
            continue
        within = [others for (way, its), others in groups.items() if way == is_load and its <= names]
        needed_m3 = sum(parcel.volume_m3 for others in within for parcel in others)
        most_m3 = sum(opening_m3(tank, is_load) for tank in tanks) + sum(
            volume_m3 for (way, its), volume_m3 in volumes_m3.items() if way != is_load and its & names
        )
        if needed_m3 > most_m3 + SLACK_M3:
            last = group[-1]
            wants, lack = ("loads {} from", "are not fed") if is_load else ("brings {} for", "do not drain")
            yield (
                f"{last.label}: the line-up {wants.format(f'{needed_m3:,.0f} m³ of {last.cargo}')} "
                f"{', '.join(sorted(names))}, which {lack} and can only ever {_verb(last)} {most_m3:,.0f} m³."
            )
