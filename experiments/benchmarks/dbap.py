"""Benchmarks of the discrete dynamic berth allocation problem (DBAP), as ordinary cases.

Reads the layouts of Cordeau, Laporte, Legato and Moccia (2005) and of Kramer, Lalla-Ruiz, Iori and
Voss (2019). The objective, the sum of completion minus arrival, is a plan's `time_h`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from pavp.errors import InputError
from pavp.model import Berth, Case, Node, Outage, Parameters, Parcel, Pipe, Tank, Terminal

FORBIDDEN_H = (0, 99999)  # how the two layouts mark a berth that a vessel may not use

# A metre of pipe takes an hour to empty (0.9 / 0.25 / 0.001 = 3600 s), and every plan costs the same.
PARAMETERS = Parameters(
    pipe_usd_per_m=0.0,
    arm_fixed_usd=1.0,
    arm_usd_per_h=0.0,
    preparation_h=0.0,
    pipe_fill=0.9,
    speed_factor=0.25,
    max_velocity_m_s=0.001,
    require_instruments=False,
)


@dataclass(frozen=True)
class Instance:
    """`handling_h[vessel]` gives the hours at each berth that the vessel may use."""

    name: str
    arrival_h: list[int]
    deadline_h: list[int]
    opens_h: list[int]
    closes_h: list[int]
    handling_h: list[dict[int, int]]


def read_instance(path: str | Path) -> Instance:
    """Either layout: Cordeau's has both counts on its first line, Kramer's has one."""
    path = Path(path)
    try:
        text = path.read_text(encoding="utf-8").strip()
        vessels, berths, *rest = map(int, text.split())
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a berth allocation instance ({error}).") from error
    numbers: Iterator[int] = iter(rest)

    def take(count: int) -> list[int]:
        taken = list(islice(numbers, count))
        if len(taken) < count:
            raise InputError(f"{path}: too few numbers for {vessels} vessels and {berths} berths.")
        return taken

    if len(text.splitlines()[0].split()) == 2:
        table = [list(row) for row in zip(*(take(vessels) for _ in range(berths)), strict=True)]
        hours = take(2 * berths)
        opens_h, closes_h = hours[0::2], hours[1::2]
        arrival_h, deadline_h = take(vessels), take(vessels)
    else:
        arrival_h, opens_h = take(vessels), take(berths)
        table = [take(berths) for _ in range(vessels)]
        closes_h, deadline_h = take(berths), take(vessels)
        if set(numbers) - {1}:
            raise InputError(f"{path}: vessels have weights other than 1, which a case cannot express.")
    handling_h = [{berth: h for berth, h in enumerate(row) if h not in FORBIDDEN_H} for row in table]
    return Instance(path.stem, arrival_h, deadline_h, opens_h, closes_h, handling_h)


def to_case(instance: Instance) -> Case:
    """An arm for each berth and a tank for each vessel. Pumping takes an hour, and the pipe the rest."""
    berths = [f"B{number + 1:02}" for number in range(len(instance.opens_h))]
    vessels = [f"V{number + 1:03}" for number in range(len(instance.arrival_h))]
    outages = []
    for berth, opens_h, closes_h in zip(berths, instance.opens_h, instance.closes_h, strict=True):
        if opens_h > 0:
            outages.append(Outage(berth, 0.0, float(opens_h)))
        outages.append(Outage(berth, float(closes_h)))
    terminal = Terminal(
        berths=tuple(Berth(berth, max_dwt=1.0) for berth in berths),
        nodes=tuple(Node(f"{berth}-arm", "arm", berth) for berth in berths),
        pipes=tuple(
            Pipe(f"{berths[berth]}-arm", f"{vessel}-tank", hours - 1.0)
            for vessel, handling_h in zip(vessels, instance.handling_h, strict=True)
            for berth, hours in handling_h.items()
        ),
        tanks=tuple(Tank(f"{vessel}-tank", capacity_m3=1000.0, cargo="cargo") for vessel in vessels),
        outages=tuple(outages),
        parameters=PARAMETERS,
    )
    parcels = tuple(
        Parcel(
            vessel,
            float(arrival_h),
            dwt=1.0,
            cargo="cargo",
            volume_m3=1000.0,
            pump_m3h=1000.0,
            tanks=(f"{vessel}-tank",),
            deadline_h=float(deadline_h),
        )
        for vessel, arrival_h, deadline_h in zip(
            vessels, instance.arrival_h, instance.deadline_h, strict=True
        )
    )
    return Case(terminal, parcels, name=instance.name)
